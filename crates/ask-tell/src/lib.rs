#![doc = include_str!("../README.md")]

#[doc(hidden)]
pub mod checkpoint;
mod domain;
mod error;
mod history;
mod optimizer;
mod verbs;

pub use box_geom::{Axis, Bounds};
pub use domain::Domain;
pub use error::{Error, Result};
pub use history::{Evaluation, History, Trial};
pub use optimizer::Optimizer;
pub use verbs::{Goal, Next, StopReason};

/// The one generator that an optimiser owns and saves.
#[doc(hidden)]
pub type Generator = rand_xoshiro::Xoshiro256PlusPlus;
