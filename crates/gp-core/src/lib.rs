#![doc = include_str!("../README.md")]

mod builder;
mod derivatives;
mod diagnostics;
mod draws;
mod error;
mod exact;
mod fit;
mod gp;
mod highest;
mod kernel;
mod likelihood;
mod linalg;
mod marginal;
mod mean;
mod model;
mod noise;
mod param;
mod points;
mod posterior;
mod predict;
mod quasi_newton;
mod simd;
#[cfg(feature = "serde")]
mod snapshot;
mod sparse;
mod update;
mod warp;

pub use builder::{GpBuilder, Objective};
pub use derivatives::{Gradient, Hessian};
pub use diagnostics::Calibration;
pub use draws::FunctionDraw;
pub use error::{Error, Result};
pub use fit::FitReport;
pub use gp::Gp;
pub use kernel::{CustomKernel, Kernel};
pub use likelihood::Likelihood;
pub use marginal::Ensemble;
pub use mean::Mean;
pub use noise::Noise;
pub use param::{Hyperparameter, Param, Prior};
pub use predict::{JointPrediction, Prediction};
/// The version of `rand` that this crate's signatures mention.
pub use rand;
#[cfg(feature = "serde")]
pub use snapshot::Snapshot;
pub use warp::Warp;
