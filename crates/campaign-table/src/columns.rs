//! Tables as typed columns: what a data frame holds, and what a campaign gives out.

use zombihop::{SearchSpace, Value, Variable};

/// One cell of a column whose cells are not all of one type.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub enum Entry {
    /// NaN is an empty cell.
    Number(f64),
    /// It is read as the same text in a file would be.
    Text(String),
    /// True or false.
    Flag(bool),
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

    fn choices(variable: &Variable, indices: impl Iterator<Item = f64>) -> Self {
        let names = indices.map(|index| variable.choices.get(index as usize).cloned());
        let names = names.map(Option::unwrap_or_default);
        if variable.unquoted.is_empty() {
            return Self::Text(names.collect());
        }
        let entry = |name: String| match variable.as_given(&name) {
            Value::Number(number) => Entry::Number(number),
            Value::Flag(flag) => Entry::Flag(flag),
            _ => Entry::Text(name),
        };
        Self::Mixed(names.map(entry).collect())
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
            Self::Flags(cells) => cells.get(row).copied().map(Entry::Flag),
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

    /// Adds a column for each component and each variable, with choices as they were given.
    pub fn push_points(&mut self, space: &SearchSpace, points: &[impl AsRef<[f64]>]) {
        let components = space.components().len();
        for (k, name) in space.names().iter().enumerate() {
            let entries = points.iter().map(|x| x.as_ref().get(k).copied().unwrap_or(f64::NAN));
            let variable = k.checked_sub(components).map(|index| &space.variables()[index]);
            let values = match variable.filter(|variable| variable.is_choice()) {
                None => Values::Numbers(entries.collect()),
                Some(variable) => Values::choices(variable, entries),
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
}
