#![doc = include_str!("../README.md")]

pub mod checkpoint;
pub mod history;
pub mod lanes;
pub mod neighbours;
pub mod penalties;
pub mod refit;
pub mod statistics;
pub mod streak;
pub mod surrogate;
pub mod warp;

/// For the code that [`saved!`] writes.
pub use serde;

/// The one generator that a method owns and saves.
pub type Generator = rand_xoshiro::Xoshiro256PlusPlus;
