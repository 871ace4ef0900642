#![doc = include_str!("../README.md")]

mod cube;
mod embedding;
mod estimate;
mod maximiser;
mod models;
mod optimizer;
mod ranking;
mod settings;
mod state;
mod stored;
mod surrogate;
mod thompson;
mod tpe;
mod trust_region;
mod warp;
mod worth;

pub use ask_tell::{
    Axis, Bounds, Domain, Error, Evaluation, Goal, History, Next, Optimizer, Result, Rule,
    StopReason, Trial,
};
pub use estimate::{Estimate, estimate};
pub use optimizer::BoxBo;
pub use settings::{Acquisition, BoxBoBuilder, Method};
