#![doc = include_str!("../README.md")]

mod axis;
mod block;
mod chart;
mod descriptors;
mod distance;
mod error;
mod face;
mod mixture;
mod rounding;
mod rules;
mod space;
mod spelling;
mod variable;

pub use axis::{Axis, AxisKind};
pub use chart::Chart;
pub use descriptors::Descriptors;
pub use error::{Error, Result};
pub use face::Face;
pub use mixture::Mixture;
pub use space::SearchSpace;
pub use spelling::spreadsheet_form;
pub use variable::{Value, Variable};
