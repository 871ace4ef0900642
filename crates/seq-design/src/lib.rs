#![doc = include_str!("../README.md")]

pub mod criteria;
mod design;
mod estimate;
mod inputs;
mod levels;
mod particles;
mod predictor;
mod settings;
mod stored;

pub use ask_tell::{Error, Goal, Next, Result, StopReason};
pub use design::{Design, failure_probability};
pub use estimate::SetEstimate;
pub use inputs::{Distribution, Inputs, Marginal};
pub use particles::{Particles, next_level};
pub use predictor::Predictor;
/// The version of `rand` that this crate's signatures mention.
pub use rand;
pub use settings::{DesignBuilder, Target};
