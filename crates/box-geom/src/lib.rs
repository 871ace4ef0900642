#![doc = include_str!("../README.md")]

mod axis;
mod bounds;
mod design;
mod polytope;
mod rule;

pub use axis::Axis;
pub use bounds::Bounds;
pub use design::{latin_hypercube, maximin_latin_hypercube, sobol};
pub use polytope::Polytope;
/// The version of `rand` that this crate's signatures mention.
pub use rand;
pub use rule::Rule;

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

fn invalid(argument: impl Into<String>, problem: impl Into<String>) -> Error {
    Error::InvalidInput { argument: argument.into(), problem: problem.into() }
}
