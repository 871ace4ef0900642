//! The campaign's SQLite file: its layout, its rows, its locks and its transactions.

mod database;
#[cfg_attr(not(any(target_os = "linux", target_os = "macos")), path = "lock_by_sqlite.rs")]
mod lock;
mod output;
mod past;
mod points;
mod records;
mod schema;
mod state;

pub(crate) use database::Database;
pub(crate) use output::create_file;
pub use output::{replace_file, replace_file_if};
pub use records::NeedleSighting;
pub(crate) use records::{Version, status};
pub(crate) use state::{Draft, Store};
