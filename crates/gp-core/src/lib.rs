#![doc = include_str!("../README.md")]

pub mod additive;
mod error;
mod fit;
mod gp;
mod inference;
mod kernel;
mod model;
mod numeric;
mod param;
mod rows;
#[cfg(feature = "serde")]
mod stored;

pub use error::{Error, Result};
pub use fit::{Doubt, FitReport, Progress};
pub use gp::Gp;
pub use gp::builder::GpBuilder;
pub use gp::derivatives::{Gradient, Hessian};
pub use gp::diagnostics::Calibration;
pub use gp::draws::FunctionDraw;
pub use gp::groups::GroupShift;
pub use gp::marginal::Ensemble;
pub use gp::predict::{JointPrediction, Prediction};
pub use inference::likelihood::Likelihood;
pub use kernel::{CustomKernel, Kernel};
pub use model::mean::Mean;
pub use model::noise::Noise;
pub use model::warp::Warp;
pub use model::{Form, Objective};
pub use param::{Hyperparameter, Param, Prior};
/// The version of `rand` that this crate's signatures mention.
pub use rand;
pub use rows::Rows;
#[cfg(feature = "serde")]
pub use stored::Snapshot;
