//! Finding the hyperparameters.

mod fitter;
mod report;

pub(crate) use fitter::Fitter;
pub use report::FitReport;
