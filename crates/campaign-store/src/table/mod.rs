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
mod inference;
mod layout;
mod mixture;
mod names;
mod number;
mod options;
mod outcomes;
mod picker;
mod point;
mod quantities;
mod results;
mod rows;
mod source;
mod statistics;
mod variable;

use std::path::Path;

use zombihop::Settings;

pub(crate) use names::{FAILURES_HEADER, RESERVED_NAMES};
pub use options::{Decimal, ReadOptions};
pub use results::{LeftOut, Pool, Results, Row, Source, Summary};
pub(crate) use source::decode_unicode;

use crate::columns::Columns;
use crate::error::{Error, Result, file_error, read_limited};
use grid::Read;
use header::Sheet;
use names::Wanted;
use quantities::Quantities;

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
        self.read_for(&Quantities::of_mixture(components, objective))
    }

    /// The same for a whole experiment: every mixture, variable and outcome of `settings`.
    ///
    /// # Errors
    /// As [`results`](Self::results), or if the table has none of the outcomes.
    pub fn results_for(&self, settings: &Settings, objective: &str) -> Result<Results> {
        self.read_for(&Quantities::of_results(settings, objective))
    }

    fn read_for(&self, quantities: &Quantities) -> Result<Results> {
        let wanted = quantities.wanted(&self.options);
        Ok(rows::read(&self.sheet(&wanted)?, &wanted)?)
    }

    /// The point in each row, for a table that needs no outcomes, such as one of candidates.
    /// A variable of `settings` that has neither a range nor choices gets those of its column.
    ///
    /// # Errors
    /// As [`results`](Self::results). The settings are then as they were.
    pub fn points(&self, settings: &mut Settings) -> Result<(Vec<Vec<f64>>, Summary)> {
        let mut quantities = Quantities::of_points(settings);
        if quantities.components.is_empty() && quantities.variables.is_empty() {
            return Err(Error::Input("name the components or the variables to read".into()));
        }
        let Results { rows, summary } = self.read_whole_rows(&mut quantities)?;
        settings.variables = quantities.variables;
        Ok((rows.into_iter().filter_map(|row| row.composition).collect(), summary))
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
        let mut quantities = Quantities::of_mixture(components, objective);
        let read = self.read_whole_rows(&mut quantities);
        let Results { rows, summary } = read.map_err(|remark| Error::from(remark).into_text())?;
        Ok(Pool { components: quantities.components, rows, summary })
    }

    /// The same for a whole experiment. It completes `settings` as [`points`](Self::points) does,
    /// and if they have no inputs at all, gives them the columns that make up a mixture.
    ///
    /// # Errors
    /// As [`results_for`](Self::results_for). The settings are then as they were.
    pub fn pool_for(&self, settings: &mut Settings, objective: &str) -> Result<Pool> {
        let mut quantities = Quantities::of_results(settings, objective);
        let is_guessed = quantities.components.is_empty();
        let Results { mut rows, summary } = self.read_whole_rows(&mut quantities)?;
        rows.retain(|row| row.results(objective).next().is_some());
        if is_guessed {
            settings.components.clone_from(&quantities.components);
        }
        settings.variables = quantities.variables;
        Ok(Pool { components: quantities.components, rows, summary })
    }

    /// Reads rows that each give their whole point, and settles what `quantities` leave open.
    fn read_whole_rows(&self, quantities: &mut Quantities) -> Read<Results> {
        let options = ReadOptions { ignore_ids: true, ..self.options.clone() };
        let sheet = self.sheet(&quantities.wanted(&options))?;
        if quantities.components.is_empty() && quantities.variables.is_empty() {
            let components = layout::guess_components(&sheet, &quantities.wanted(&options))?;
            quantities.add_mixture(&components);
        }
        let were_open: Vec<bool> = quantities.variables.iter().map(variable::is_open).collect();
        quantities.variables =
            inference::with_possible_choices(&sheet, &quantities.wanted(&options))?;
        let mut results = rows::read(&sheet, &quantities.wanted(&options))?;
        for (index, variable) in quantities.variables.iter_mut().enumerate() {
            if were_open[index] {
                let place = quantities.components.len() + index;
                inference::settle(variable, place, &mut results.rows)?;
            }
        }
        Ok(results)
    }

    fn sheet(&self, wanted: &Wanted<'_>) -> Read<Sheet> {
        let grid = match &self.data {
            Data::File(bytes) => source::from_file(bytes, wanted)?,
            Data::Frame(columns) => source::from_frame(columns)?,
        };
        Sheet::new(grid, wanted)
    }
}
