#![doc = include_str!("../README.md")]

mod axis;
mod bounds;
mod branching;
mod design;
mod polytope;
mod rule;
pub mod vector;
mod walk;
mod written;

pub use axis::Axis;
pub use bounds::Bounds;
pub use branching::{Split, branch_and_bound};
pub use design::{latin_hypercube, maximin_latin_hypercube, sobol};
/// Why a call failed.
pub use invalid_input::InvalidInput as Error;
pub use polytope::Polytope;
/// The version of `rand` that this crate's signatures mention.
pub use rand;
pub use rule::Rule;
pub use walk::Walk;
pub use written::Names;

/// The result of a fallible call.
pub type Result<T> = std::result::Result<T, Error>;
