//! A table's cells, whatever they were read from.

pub mod cells;
pub mod limits;
pub mod number;
