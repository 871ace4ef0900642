#![doc = include_str!("../README.md")]

mod functions;
mod planted;
mod printer;
mod score;

pub use functions::{TestFunction, four_branch, gramacy_constraints, two_humps, wavy};
pub use planted::{Landscape, Planted, Shape};
pub use printer::Printer;
pub use score::{Score, score};
pub use simplex_geom::{Error, Result};
