#![doc = include_str!("../README.md")]

mod embedding;
mod models;
mod optimizer;
mod ranking;
mod settings;
mod state;
mod stored;
mod trust_region;

pub use ask_tell::{
    Axis, Bounds, Domain, Error, Evaluation, Goal, History, Next, Optimizer, Result, Rule,
    StopReason, Trial,
};
pub use optimizer::BoxBo;
pub use settings::{Acquisition, BoxBoBuilder, Method};
