//! What a campaign has found, as the command and the Python package both give it.

mod needles;
mod recipes;
mod status;

pub use needles::NeedleList;
pub use recipes::RecipeList;
pub use status::{BatchStatus, LatestLine, OutcomeStatus, RelatedStatus, Status};
