//! From a grid to the column of each quantity.

pub mod layout;
pub mod mixture;
pub mod names;
pub mod picker;
pub mod sheet;
pub mod units;
pub mod variable;
pub mod wanted;
