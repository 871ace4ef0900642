#![doc = include_str!("../README.md")]

mod bounds;
mod design;

pub use bounds::{Axis, Bounds};
pub use design::{latin_hypercube, maximin_latin_hypercube, sobol};
/// The version of `rand` that this crate's signatures mention.
pub use rand;

/// The result of a fallible call.
pub type Result<T> = std::result::Result<T, Error>;

/// Why a call failed.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// An argument cannot be used.
    #[error("{argument}: {problem}")]
    #[non_exhaustive]
    InvalidInput {
        /// The argument at fault.
        argument: String,
        /// What is wrong with it, and the remedy.
        problem: String,
    },
}
