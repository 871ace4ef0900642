#![doc = include_str!("../README.md")]

mod acquisition;
mod ascent;
mod box_ascent;
mod combined;
mod criterion;
mod error;
mod fence;
mod monte_carlo;
pub mod normal;
pub mod pareto;

pub use acquisition::{Acquisition, Analytic, InIlr, Scored};
pub use ascent::NaturalAscent;
pub use box_ascent::BoxAscent;
pub use combined::{Averaged, Feasible, LogSatisfied};
pub use criterion::{Criterion, Ei, LogEi, Pi, Score, Ucb};
pub use error::{Error, Result};
pub use fence::{HessianEllipsoid, Repulsive};
pub use monte_carlo::{fantasies, q_expected_improvement, thompson};
/// The version of `rand` that this crate's signatures mention.
pub use rand;
