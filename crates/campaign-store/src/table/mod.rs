//! Reads tables as people save them. Whatever is ambiguous is an error that names the place.
//!
//! `source` turns a file or a frame into a `grid` of cells, and from there on all are read alike:
//! `header` finds the names, `layout` picks the columns, `body` sets aside the rows that are no
//! samples, `rows` makes samples of the rest, and `doubts` lists what the user should check.

mod body;
mod composition;
mod doubts;
mod formula;
mod grid;
mod header;
mod layout;
mod mixture;
mod names;
mod number;
mod options;
mod results;
mod rows;
mod source;
mod statistics;

use std::path::Path;

pub(crate) use names::RESERVED_NAMES;
pub use options::{Decimal, ReadOptions};
pub use results::{LeftOut, Pool, Results, Row, Source, Summary};
pub(crate) use source::decode_unicode;

use crate::columns::Columns;
use crate::error::{Error, Result, file_error, read_limited};
use grid::Read;
use header::Sheet;
use names::Wanted;

/// A table of results: a text file, an xlsx, xls or ods workbook, or typed columns.
#[derive(Debug, Clone)]
pub struct Table {
    data: Data,
    options: ReadOptions,
}

#[derive(Debug, Clone)]
enum Data {
    File(Vec<u8>),
    Frame(Columns),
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
        Ok(Self { data: Data::File(bytes), options: options.clone() })
    }

    /// Takes a data frame's columns, which then obey the same rules as a file. As in a
    /// spreadsheet, their names count as row 1 and their first cells as row 2.
    pub fn from_columns(columns: Columns, options: &ReadOptions) -> Self {
        Self { data: Data::Frame(columns), options: options.clone() }
    }

    /// The results in the table, with an account of how it was read. A row has an optional `id`,
    /// the components as deposited, and the objective.
    ///
    /// # Errors
    /// [`Error::Table`] if a column is missing, or a choice or a cell is ambiguous or unusable.
    pub fn results(&self, components: &[String], objective: &str) -> Result<Results> {
        let wanted = Wanted { components, objective, options: &self.options };
        Ok(rows::read(&self.sheet(&wanted)?, &wanted)?)
    }

    /// The rows of [`results`](Self::results), without the account and its warnings.
    ///
    /// # Errors
    /// If a column is missing, or a cell is ambiguous or cannot be used.
    pub fn rows(&self, components: &[String], objective: &str) -> Result<Vec<Row>> {
        Ok(self.results(components, objective).map_err(Error::into_text)?.rows)
    }

    /// The table as a pool of measured mixtures. With no `components`, they are the columns
    /// that sum to one or to 100.
    ///
    /// # Errors
    /// As [`rows`](Self::rows), or if no such columns are found.
    pub fn pool(&self, components: &[String], objective: &str) -> Result<Pool> {
        let options = ReadOptions { ignore_ids: true, ..self.options.clone() };
        let wanted = Wanted { components, objective, options: &options };
        self.read_pool(&wanted).map_err(|remark| Error::from(remark).into_text())
    }

    fn read_pool(&self, wanted: &Wanted<'_>) -> Read<Pool> {
        let sheet = self.sheet(wanted)?;
        let components = match wanted.components {
            [] => layout::guess_components(&sheet, wanted)?,
            named => named.to_vec(),
        };
        let Results { rows, summary } =
            rows::read(&sheet, &Wanted { components: &components, ..*wanted })?;
        Ok(Pool { components, rows, summary })
    }

    fn sheet(&self, wanted: &Wanted<'_>) -> Read<Sheet> {
        let grid = match &self.data {
            Data::File(bytes) => source::from_file(bytes, wanted)?,
            Data::Frame(columns) => source::from_frame(columns)?,
        };
        Sheet::new(grid, wanted)
    }
}
