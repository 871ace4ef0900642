//! Finding the hyperparameters.
//!
//! `fitter` decides where to start and keeps the best peak. `ascent` climbs from one start.
//! `variogram` and `periodogram` look at the data, and `starts` turns what they see into starts.

mod ascent;
mod fitter;
mod periodogram;
mod progress;
mod report;
mod starts;
mod variogram;

pub(crate) use ascent::Climber;
pub(crate) use fitter::{Fitted, Fitter};
pub(crate) use progress::Listener;
pub use progress::Progress;
pub use report::{Doubt, FitReport};
