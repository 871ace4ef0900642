//! Reads tables as people save them. Whatever is ambiguous is an error that names the place.
//!
//! `text` and `workbook` turn bytes into a grid of cells, `header` finds the columns, `number`
//! reads the cells, and `rows` makes samples of them.

mod grid;
mod header;
mod number;
mod rows;
mod text;
mod workbook;

use std::path::Path;

pub use number::Decimal;
pub use rows::{Pool, Row};
pub(crate) use text::decode_unicode;

use crate::error::{Error, Result, file_error, read_limited};
use grid::Grid;

/// What the table's own bytes cannot settle.
#[derive(Debug, Clone, Default, PartialEq)]
#[non_exhaustive]
pub struct ReadOptions {
    /// The decimal mark, for numbers such as `1,234` in a file that gives no other clue.
    pub decimal: Option<Decimal>,
    /// The encoding of text that is not Unicode, such as `windows-1250`.
    pub encoding: Option<String>,
    /// The sheet of a workbook, where several have the columns.
    pub sheet: Option<String>,
    /// Takes every row as a measurement made elsewhere, whatever its `id` column says.
    pub ignore_ids: bool,
}

/// The bytes of a CSV, TSV or xlsx file.
#[derive(Debug, Clone)]
pub struct Table {
    bytes: Vec<u8>,
    options: ReadOptions,
}

impl Table {
    /// Reads a file.
    ///
    /// # Errors
    /// If it cannot be read, or is over 64 MiB.
    pub fn read(path: impl AsRef<Path>, options: &ReadOptions) -> Result<Self> {
        let path = path.as_ref();
        Self::from_reader(std::fs::File::open(path).map_err(|e| file_error(path, e))?, options)
            .map_err(|e| file_error(path, e))
    }

    /// Reads a stream, or a slice of bytes.
    ///
    /// # Errors
    /// As [`read`](Self::read).
    pub fn from_reader(source: impl std::io::Read, options: &ReadOptions) -> Result<Self> {
        let bytes =
            read_limited(source, grid::MOST_BYTES).map_err(|e| Error::Input(e.to_string()))?;
        Ok(Self { bytes, options: options.clone() })
    }

    /// The results in the table: an optional `id`, the components as deposited, and the objective.
    ///
    /// # Errors
    /// If a column is missing, or a cell is ambiguous or cannot be used.
    pub fn rows(&self, components: &[String], objective: &str) -> Result<Vec<Row>> {
        rows::results(&self.grid(components, objective)?, components, objective, &self.options)
            .map_err(Error::Input)
    }

    /// The table as a pool of measured mixtures. With no `components`, they are the columns
    /// that sum to one or to 100.
    ///
    /// # Errors
    /// As [`rows`](Self::rows), or if no such columns are found.
    pub fn pool(&self, components: &[String], objective: &str) -> Result<Pool> {
        rows::pool(&self.grid(components, objective)?, components, objective, &self.options)
            .map_err(Error::Input)
    }

    /// The cells from the header on.
    fn grid(&self, components: &[String], objective: &str) -> Result<Grid> {
        let wanted = header::Wanted { components, objective };
        let grid = if self.bytes.starts_with(b"PK\x03\x04") {
            workbook::read(&self.bytes, &wanted, self.options.sheet.as_deref())
        } else if self.bytes.starts_with(b"\xd0\xcf\x11\xe0") {
            Err("this is an old or encrypted Excel file; save it as .xlsx or CSV".into())
        } else {
            text::read(&self.bytes, &wanted, self.options.encoding.as_deref())
        };
        grid.and_then(|grid| wanted.cut_to_header(grid)).map_err(Error::Input)
    }
}
