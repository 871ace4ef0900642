#![doc = include_str!("../README.md")]

mod formulation;
mod functions;
mod lab;
mod niching;
mod planted;
mod printer;
mod score;

pub use formulation::{Additive, Formulation};
pub use functions::{TestFunction, four_branch, gramacy_constraints, two_humps, wavy};
pub use lab::Lab;
pub use niching::Niching;
pub use planted::{Landscape, Planted, Shape};
pub use printer::{Faults, Printer};
pub use score::{Score, score};
pub use simplex_geom::{Error, Result};
