#![doc = include_str!("../README.md")]

mod domain;
mod error;
mod history;
mod optimizer;
mod rounding;
mod stored;
mod verbs;

pub use box_geom::{Axis, Bounds, Rule};
pub use domain::Domain;
pub use error::{Error, Result};
pub use history::{Evaluation, History, Trial};
pub use optimizer::Optimizer;
pub use verbs::{Goal, Next, StopReason};
