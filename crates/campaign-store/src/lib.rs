#![doc = include_str!("../README.md")]

mod campaign;
mod config;
mod error;
mod export;
mod file;
mod listing;
mod names;
mod outcomes;
mod tell;

pub use campaign::Campaign;
pub use campaign_table::{
    Column, Columns, Decimal, Entry, LeftOut, OptionStyle, ReadOptions, Remark, Results, Row,
    Source, Summary, Table, Values,
};
pub use config::{Config, RelatedTable};
pub use error::{Error, Result};
pub use file::{NeedleSighting, replace_file, replace_file_if};
pub use listing::{
    BatchStatus, LatestLine, NeedleList, OutcomeStatus, RecipeList, RelatedStatus, Status,
};
pub use tell::{Receipt, TellOptions};
