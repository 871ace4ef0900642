#![doc = include_str!("../README.md")]

mod codec;
mod data;
mod diagnostics;
mod model;
mod optimizer;
mod settings;
mod sizes;
pub mod sphere;
mod stored;
mod subspace;
mod trust;

pub use ask_tell::{Error, Goal, Next, Result, StopReason};
pub use codec::{Codec, Oracle, PoolCodec};
pub use diagnostics::{Diagnostics, Warning};
pub use optimizer::SubspaceOptimizer;
/// The version of `rand` that this crate's signatures mention.
pub use rand;
pub use settings::{Acquisition, Preset, SphereKernel, Strategy, SubspaceBuilder, TrustRegion};
pub use trust::Event;
