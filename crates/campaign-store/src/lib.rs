#![doc = include_str!("../README.md")]

mod campaign;
mod columns;
mod config;
mod distance;
mod error;
mod export;
mod file;
mod listing;
mod names;
mod outcomes;
mod quoting;
mod remark;
mod table;
mod tell;

pub use campaign::Campaign;
pub use columns::{Column, Columns, Entry, Values};
pub use config::Config;
pub use error::{Error, Result};
pub use file::{NeedleSighting, replace_file};
pub use listing::{BatchStatus, LatestLine, NeedleList, OutcomeStatus, RecipeList, Status};
pub use remark::{OptionStyle, Remark};
pub use table::{Decimal, LeftOut, Pool, ReadOptions, Results, Row, Source, Summary, Table};
pub use tell::{Receipt, TellOptions};
