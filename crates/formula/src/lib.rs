#![doc = include_str!("../README.md")]

mod input;
mod linear;
mod parse;
mod repair;
mod rule;
mod tree;

pub use input::Input;
/// Why a text cannot be used.
pub use invalid_input::InvalidInput as Error;
pub use linear::Linear;
pub use repair::{Motion, Repair};
pub use rule::{Formula, Rule};

/// The result of a fallible call.
pub type Result<T> = std::result::Result<T, Error>;
