#![doc = include_str!("../README.md")]

mod columns;
mod excerpt;
mod grid;
mod guard;
mod header;
mod options;
pub mod quoting;
mod remark;
mod results;
mod rows;
mod source;
mod table;
mod writing;

pub use columns::{Column, Columns, Entry, Values};
pub use grid::cells::tidy_text;
pub use header::names::{FAILURES_HEADER, RESERVED_NAMES};
pub use options::{Decimal, ReadOptions};
pub use remark::{OptionStyle, Remark, Remedy};
pub use results::{LeftOut, Results, Row, Source, Summary};
pub use source::decoded;
pub use table::Table;
