#![doc = include_str!("../README.md")]

pub mod checkpoint;
pub mod history;
pub mod penalties;
pub mod refit;
pub mod streak;
pub mod surrogate;

/// For the code that [`saved!`] writes.
pub use serde;

/// The one generator that a method owns and saves.
pub type Generator = rand_xoshiro::Xoshiro256PlusPlus;

/// An argument that seals a method: programs that do not depend on this crate can neither call
/// nor implement it.
#[derive(Debug, Clone, Copy)]
pub struct Seal;
