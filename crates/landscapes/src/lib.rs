#![doc = include_str!("../README.md")]

mod families;
mod formulation;
mod functions;
mod lab;
mod niching;
mod planted;
mod printer;
mod problem;
mod random;
mod score;
mod truth;
mod verdict;

pub use families::Family;
pub use formulation::{Additive, Formulation};
pub use functions::{TestFunction, four_branch, gramacy_constraints, two_humps, wavy};
pub use lab::Lab;
pub use niching::Niching;
pub use planted::{Landscape, Planted, Shape};
pub use printer::{Faults, Printer};
pub use problem::Problem;
pub use score::{Score, score};
pub use simplex_geom::{Error, Result};
pub use truth::{Domain, Peak, Truth};
pub use verdict::{Claim, Rate, Verdict};
