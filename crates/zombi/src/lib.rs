#![doc = include_str!("../README.md")]

mod optimizer;
mod settings;
mod stored;
mod untried;
mod zombi;
mod zoom;

pub use ask_tell::{
    Axis, Bounds, Domain, Error, Evaluation, Goal, History, Next, Optimizer, Result, StopReason,
    Trial,
};
pub use settings::{Acquisition, ZombiBuilder};
pub use zombi::Zombi;
