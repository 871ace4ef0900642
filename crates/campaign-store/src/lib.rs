#![doc = include_str!("../README.md")]

mod campaign;
mod config;
mod error;
mod export;
#[doc(hidden)]
pub mod listing;
mod schema;
mod table;
mod tell;

pub use campaign::{Campaign, NeedleSighting};
pub use config::Config;
pub use error::{Error, Result};
pub use table::{Decimal, Pool, ReadOptions, Row, Table};
pub use tell::{Receipt, TellOptions};
