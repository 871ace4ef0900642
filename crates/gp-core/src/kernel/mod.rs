//! Covariance functions.
//!
//! A `Kernel` is the user's description. `bind` fits it to a data set, which gives a `Covariance`:
//! a `Tree` of `Term`s with named hyperparameters.

mod angular;
mod bind;
mod choice;
mod covariance;
pub(crate) mod custom;
mod description;
pub(crate) mod family;
mod features;
mod jet;
mod periodic;
pub(crate) mod profile;
mod radial;
mod run;
pub(crate) mod term;
pub(crate) mod tree;
#[cfg(test)]
mod vector_tests;

pub(crate) use bind::Bound;
pub(crate) use covariance::Covariance;
pub use custom::CustomKernel;
pub use description::Kernel;
pub(crate) use features::Feature;
