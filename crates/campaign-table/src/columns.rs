//! Tables as typed columns: what a data frame holds, and what a campaign gives out.

use std::borrow::Cow;

use zombihop::SearchSpace;

use crate::remark::Remark;

/// Outside this range of sizes, a number is written with an exponent.
const PLAINLY_WRITTEN: std::ops::Range<f64> = 1e-5..1e16;

/// One cell of a column whose cells are not all of one type.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub enum Entry {
    /// NaN is an empty cell.
    Number(f64),
    /// It is read as the same text in a file would be.
    Text(String),
}

/// The cells of a column.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub enum Values {
    /// NaN is an empty cell.
    Numbers(Vec<f64>),
    /// Ids and counts.
    Integers(Vec<u64>),
    /// The same, where a cell may be empty.
    OptionalIntegers(Vec<Option<u64>>),
    /// True or false.
    Flags(Vec<bool>),
    /// Words.
    Text(Vec<String>),
    /// Numbers among words.
    Mixed(Vec<Entry>),
}

/// A named column.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Column {
    /// Its header.
    pub name: String,
    /// Its cells.
    pub values: Values,
}

/// A table, column by column. A column that is shorter than others ends in empty cells.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Columns(Vec<Column>);

impl Values {
    /// Numbers, with an empty cell for each `None`.
    pub fn numbers(cells: impl IntoIterator<Item = Option<f64>>) -> Self {
        Self::Numbers(cells.into_iter().map(|cell| cell.unwrap_or(f64::NAN)).collect())
    }

    pub(crate) fn len(&self) -> usize {
        match self {
            Self::Numbers(cells) => cells.len(),
            Self::Integers(cells) => cells.len(),
            Self::OptionalIntegers(cells) => cells.len(),
            Self::Flags(cells) => cells.len(),
            Self::Text(cells) => cells.len(),
            Self::Mixed(cells) => cells.len(),
        }
    }

    pub(crate) fn entry(&self, row: usize) -> Entry {
        let whole = |number: u64| Entry::Number(number as f64);
        let entry = match self {
            Self::Numbers(cells) => cells.get(row).copied().map(Entry::Number),
            Self::Integers(cells) => cells.get(row).copied().map(whole),
            Self::OptionalIntegers(cells) => cells.get(row).copied().flatten().map(whole),
            Self::Flags(cells) => cells.get(row).map(|flag| Entry::Text(flag.to_string())),
            Self::Text(cells) => cells.get(row).cloned().map(Entry::Text),
            Self::Mixed(cells) => cells.get(row).cloned(),
        };
        entry.unwrap_or(Entry::Number(f64::NAN))
    }
}

impl Columns {
    /// Adds a column on the right.
    pub fn push(&mut self, name: impl Into<String>, values: Values) {
        self.0.push(Column { name: name.into(), values });
    }

    /// Adds a column for each component and each variable, with choices by name.
    pub fn push_points(&mut self, space: &SearchSpace, points: &[impl AsRef<[f64]>]) {
        let components = space.components().len();
        for (k, name) in space.names().iter().enumerate() {
            let entries = points.iter().map(|x| x.as_ref().get(k).copied().unwrap_or(f64::NAN));
            let variable = k.checked_sub(components).map(|index| &space.variables()[index]);
            let values = match variable.filter(|variable| variable.is_choice()) {
                None => Values::Numbers(entries.collect()),
                Some(variable) => {
                    let choice = |entry: f64| variable.choices.get(entry as usize).cloned();
                    Values::Text(entries.map(|entry| choice(entry).unwrap_or_default()).collect())
                }
            };
            self.push(name, values);
        }
    }

    /// The columns, from the left.
    pub fn columns(&self) -> &[Column] {
        &self.0
    }

    pub(crate) fn rows(&self) -> usize {
        self.0.iter().map(|column| column.values.len()).max().unwrap_or(0)
    }

    /// CSV in which every number reads back exactly, and no text runs as a spreadsheet's formula.
    ///
    /// # Errors
    /// If the CSV cannot be formed.
    pub fn to_csv(&self) -> Result<String, Remark> {
        let failed = |cause: &dyn std::fmt::Display| Remark::new(cause.to_string());
        let mut writer = csv::Writer::from_writer(Vec::new());
        let header = self.0.iter().map(|column| spreadsheet_text(&column.name).into_owned());
        writer.write_record(header).map_err(|e| failed(&e))?;
        for row in 0..self.rows() {
            let cells = self.0.iter().map(|column| written(&column.values.entry(row)));
            writer.write_record(cells).map_err(|e| failed(&e))?;
        }
        let bytes = writer.into_inner().map_err(|e| failed(&e))?;
        Ok(String::from_utf8_lossy(&bytes).into_owned())
    }
}

fn written(entry: &Entry) -> String {
    match *entry {
        Entry::Text(ref text) => spreadsheet_text(text).into_owned(),
        Entry::Number(value) if value.is_nan() => String::new(),
        Entry::Number(value) if value == 0.0 || PLAINLY_WRITTEN.contains(&value.abs()) => {
            value.to_string()
        }
        Entry::Number(value) => format!("{value:e}"),
    }
}

/// Text that a spreadsheet will not run as a formula: an apostrophe goes before a leading
/// `=`, `+`, `-` or `@`. The table reader takes it off again.
pub(crate) fn spreadsheet_text(text: &str) -> Cow<'_, str> {
    if text.trim_start().starts_with(['=', '+', '-', '@']) || text.starts_with(['\t', '\r']) {
        format!("'{text}").into()
    } else {
        text.into()
    }
}
