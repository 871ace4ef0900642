//! From readings to a posterior over the noise-free surface.
//!
//! `screen` sets aside what is no measurement, `warp` turns readings into levels, `pooling` makes
//! rows of them, and `process` models those. `batches` judges shifts and gains. `fitter` learns a
//! `Fit` of what changes slowly, and `measured` conditions on all of one outcome's data with that.
//!
//! `outcomes` holds every outcome's `response`, and makes of them the one `Model` whose peaks are
//! sought: of the objective or of a `desirability`, within the `limits`.

mod batches;
mod desirability;
mod fit;
mod fitter;
mod limits;
mod measured;
mod outcomes;
mod pooling;
mod process;
mod response;
mod rows;
mod screen;
mod surface;
mod terrain;
mod warp;

pub(crate) use batches::BatchFit;
pub(super) use desirability::Desirability;
pub(crate) use fit::Fit;
pub(super) use limits::Limit;
pub(crate) use measured::Check;
pub(super) use outcomes::Outcomes;
pub(crate) use process::{Hyperparameters, Term};
pub(super) use response::Response;
pub(super) use rows::{Cell, Sample};
pub(crate) use screen::sentinels;
pub(super) use surface::Surface;
pub(super) use terrain::Model;
pub(crate) use warp::Warp;
