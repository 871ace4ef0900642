//! The one way through: `source` turns bytes or a frame into a `grid` of cells, `header` finds the
//! column of each quantity, and `rows` makes samples of what stands under it.

use crate::grid::cells::Grid;
use std::path::Path;

use zombihop::{Descriptors, Related, Settings};

use crate::columns::Columns;
use crate::grid::limits::MOST_BYTES;
use crate::header::layout::guess_components;
use crate::header::sheet::{Sheet, fit};
use crate::header::variable::is_open;
use crate::header::wanted::{Quantities, Wanted};
use crate::options::ReadOptions;
use crate::quoting::quoted;
use crate::remark::{Read, Remark};
use crate::results::Results;
use crate::results::{Row, Summary};
use crate::rows::{descriptors, inference, pooling, reader, related};
use crate::source;

/// A table of results: a text file, an xlsx, xlsb, xls or ods workbook, or typed columns.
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
    pub fn read(path: impl AsRef<Path>, options: &ReadOptions) -> Result<Self, Remark> {
        let file = std::fs::File::open(&path).map_err(|e| Remark::new(e.to_string()));
        file.and_then(|file| Self::from_reader(file, options))
            .map_err(|problem| Remark::new(format!("{}: {problem}", path.as_ref().display())))
    }

    /// Reads a stream, or a slice of bytes.
    ///
    /// # Errors
    /// As [`read`](Self::read).
    pub fn from_reader(source: impl std::io::Read, options: &ReadOptions) -> Result<Self, Remark> {
        let mut bytes = Vec::new();
        let read = std::io::Read::read_to_end(&mut source.take(MOST_BYTES + 1), &mut bytes);
        if read.map_err(|e| Remark::new(e.to_string()))? as u64 > MOST_BYTES {
            return Err(Remark::new(format!(
                "is larger than the limit of {} MiB",
                MOST_BYTES >> 20
            )));
        }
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
    /// If a column is missing, or a choice or a cell is ambiguous or unusable.
    pub fn results(&self, components: &[String], objective: &str) -> Result<Results, Remark> {
        self.read_for(&Quantities::of_mixture(components, objective))
    }

    /// The same for a whole experiment: every mixture, variable and outcome of `settings`.
    ///
    /// # Errors
    /// As [`results`](Self::results), or if the table has none of the outcomes.
    pub fn results_for(&self, settings: &Settings, objective: &str) -> Result<Results, Remark> {
        self.read_for(&Quantities::of_results(settings, objective))
    }

    fn read_for(&self, quantities: &Quantities) -> Result<Results, Remark> {
        let wanted = quantities.wanted(&self.options);
        let sheet = self.sheet(&wanted)?;
        let (groupings, mut results) = (pooling::groupings(&sheet), reader::read(sheet, &wanted)?);
        results.summary.warnings.extend(pooling::doubt(&groupings, &results));
        Ok(results)
    }

    /// The point in each row, for a table that needs no outcomes, such as one of candidates.
    /// A variable of `settings` that has neither a range nor choices gets those of its column.
    ///
    /// # Errors
    /// As [`results`](Self::results). The settings are then as they were.
    pub fn points(&self, settings: &mut Settings) -> Result<(Vec<Vec<f64>>, Summary), Remark> {
        let Results { rows, summary } = self.points_with(settings, &[])?;
        Ok((rows.into_iter().filter_map(|row| row.point).collect(), summary))
    }

    /// Makes the table's [`points`](Self::points) the candidates of `settings`, with the values of
    /// each outcome that is [`known`](zombihop::Outcome::known).
    ///
    /// # Errors
    /// As [`points`](Self::points), or if a row lacks a known value.
    pub fn read_candidates(&self, settings: &mut Settings) -> Result<Summary, Remark> {
        let listed = settings.outcomes.iter().filter(|own| own.known && own.formula.is_none());
        let (known, mut read): (Vec<String>, _) =
            (listed.map(|own| own.name.clone()).collect(), settings.clone());
        let Results { rows, summary } = self.points_with(&mut read, &known)?;
        let values_of = |name: &String| {
            let value = |row: &Row| {
                let found = row.results(&known[0]).find(|own| own.0 == name).and_then(|own| own.1);
                found.ok_or_else(|| {
                    Remark::new(format!(
                        "it has no value of {}, which is to be known",
                        quoted(name)
                    ))
                    .in_row(row.number)
                })
            };
            Ok((name.clone(), rows.iter().map(value).collect::<Read<_>>()?))
        };
        read.known_values = known.iter().map(values_of).collect::<Read<_>>()?;
        read.candidates = rows.into_iter().filter_map(|row| row.point).collect();
        *settings = read;
        Ok(summary)
    }

    /// A table whose first column names the options of this `variable`, and whose numeric columns describe them.
    ///
    /// # Errors
    /// If it has no numeric column, or a cell of one is ambiguous or no number.
    pub fn descriptors(&self, variable: &str) -> Result<Descriptors, Remark> {
        let sheet = Sheet::new(
            self.grid(&descriptors::fit)?,
            &Quantities::default().wanted(&self.options),
        )?;
        descriptors::read(&sheet, variable, &self.options)
    }

    /// The results of a campaign like that of `settings`. Components may be in any unit, and rows without a
    /// reading are left out.
    ///
    /// # Errors
    /// If it has no column for the objective or for any input, or a cell is ambiguous or unusable.
    pub fn related(
        &self,
        name: &str,
        settings: &Settings,
        objective: &str,
    ) -> Result<(Related, Summary), Remark> {
        let (all, options) = (
            related::quantities(settings, objective),
            ReadOptions { ignore_ids: true, amounts: true, ..self.options.clone() },
        );
        related::read(name, self.sheet(&all.wanted(&options))?, &all, &options)
    }

    fn points_with(&self, settings: &mut Settings, outcomes: &[String]) -> Read<Results> {
        let mut quantities = Quantities::of_points(settings);
        outcomes.iter().for_each(|name| quantities.add_outcome(name));
        if quantities.components.is_empty() && quantities.variables.is_empty() {
            return Err(Remark::new("name the components or the variables to read"));
        }
        let results = self.read_whole_rows(&mut quantities)?;
        settings.variables = quantities.variables;
        Ok(results)
    }

    /// The rows of [`results`](Self::results), without the account and its warnings.
    ///
    /// # Errors
    /// If a column is missing, or a cell is ambiguous or cannot be used.
    pub fn rows(&self, components: &[String], objective: &str) -> Result<Vec<Row>, Remark> {
        Ok(self.results(components, objective)?.rows)
    }

    /// The results of a table in which each row gives its whole point. It completes `settings` as
    /// [`points`](Self::points) does. If they have no inputs at all, they get the columns that sum
    /// to one or to 100.
    ///
    /// # Errors
    /// As [`results_for`](Self::results_for). The settings are then as they were.
    pub fn pool(&self, settings: &mut Settings, objective: &str) -> Result<Results, Remark> {
        let mut quantities = Quantities::of_results(settings, objective);
        let is_guessed = quantities.components.is_empty();
        let mut results = self.read_whole_rows(&mut quantities)?;
        results.rows.retain(|row| row.results(objective).next().is_some());
        if is_guessed {
            settings.components = quantities.components;
        }
        settings.variables = quantities.variables;
        Ok(results)
    }

    /// Reads rows that each give their whole point, and settles what `quantities` leave open.
    fn read_whole_rows(&self, quantities: &mut Quantities) -> Read<Results> {
        let options = ReadOptions { ignore_ids: true, ..self.options.clone() };
        let sheet = self.sheet(&quantities.wanted(&options))?;
        if quantities.components.is_empty() && quantities.variables.is_empty() {
            let components = guess_components(&sheet, &quantities.wanted(&options))?;
            quantities.add_mixture(&components);
        }
        let were_open: Vec<bool> = quantities.variables.iter().map(is_open).collect();
        quantities.variables =
            inference::with_possible_choices(&sheet, &quantities.wanted(&options))?;
        let mut results = reader::read(sheet, &quantities.wanted(&options))?;
        for (index, variable) in quantities.variables.iter_mut().enumerate() {
            if were_open[index] {
                let place = quantities.components.len() + index;
                inference::settle(variable, place, &mut results.rows)?;
                results.summary.warnings.extend(inference::doubt(variable));
            }
        }
        Ok(results)
    }

    fn sheet(&self, wanted: &Wanted<'_>) -> Read<Sheet> {
        Sheet::new(self.grid(&|lines| fit(lines, wanted))?, wanted)
    }

    fn grid(&self, judge: source::Judge<'_>) -> Read<Grid> {
        match &self.data {
            Data::File(bytes) => source::from_file(bytes, &self.options, judge),
            Data::Frame(columns) => source::from_frame(columns),
        }
    }
}
