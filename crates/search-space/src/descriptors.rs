//! Numbers that describe each option of a choice, such as the properties of ligands.

use serde::{Deserialize, Serialize};

use crate::spelling::spreadsheet_form;

const MOST_COLUMNS: usize = 2000;
const MOST_ROWS: usize = 2000;

/// A table with a row for each option of a choice. It may have further rows, for options that are
/// added later.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
#[must_use]
pub struct Descriptors {
    /// The name of each descriptor.
    pub columns: Vec<String>,
    /// Each option's name and its values, with `None` for a gap.
    pub rows: Vec<(String, Vec<Option<f64>>)>,
}

impl Descriptors {
    /// A table with these columns, and no rows yet.
    pub fn new(columns: impl IntoIterator<Item = impl Into<String>>) -> Self {
        Self { columns: columns.into_iter().map(Into::into).collect(), rows: Vec::new() }
    }

    /// Adds an option's row. A value that is not finite is a gap.
    pub fn row(mut self, option: impl Into<String>, values: impl IntoIterator<Item = f64>) -> Self {
        let values = values.into_iter().map(|value| value.is_finite().then_some(value));
        self.rows.push((option.into(), values.collect()));
        self
    }

    /// This table, with the rows of an `earlier` one that it lacks. If it lacks none, it stands alone.
    pub fn completed_by(mut self, earlier: &Self) -> Self {
        let kept: Vec<_> =
            earlier.rows.iter().filter(|(name, _)| self.row_of(name).is_none()).collect();
        for column in earlier.columns.iter().filter(|_| !kept.is_empty()) {
            let is_respelled =
                |own: &String| own.eq_ignore_ascii_case(column) && !earlier.columns.contains(own);
            match self
                .columns
                .iter()
                .position(|own| own == column)
                .or(self.columns.iter().position(is_respelled))
            {
                Some(place) => self.columns[place].clone_from(column),
                None => self.columns.push(column.clone()),
            }
        }
        let places: Vec<Option<usize>> = self
            .columns
            .iter()
            .map(|name| earlier.columns.iter().position(|own| own == name))
            .collect();
        let moved = |values: &[Option<f64>]| {
            places.iter().map(|place| *values.get((*place)?)?).collect::<Vec<_>>()
        };
        if !kept.is_empty() {
            for (name, values) in &mut self.rows {
                let before = moved(earlier.row_of(name).unwrap_or_default());
                values.extend(before.into_iter().skip(values.len()));
            }
        }
        self.rows.extend(kept.into_iter().map(|(name, values)| (name.clone(), moved(values))));
        self
    }

    /// The values of an option, however a spreadsheet has spelled its name.
    pub fn row_of(&self, option: &str) -> Option<&[Option<f64>]> {
        let found = self.rows.iter().find(|(name, _)| name == option).or_else(|| {
            let form = spreadsheet_form(option);
            self.rows.iter().find(|(name, _)| spreadsheet_form(name) == form)
        });
        found.map(|(_, values)| &values[..])
    }

    /// Each column's values for these `options`, with NaN for a gap.
    pub fn values_of(&self, options: &[String]) -> Vec<Vec<f64>> {
        let rows: Vec<&[Option<f64>]> =
            options.iter().map(|own| self.row_of(own).unwrap_or_default()).collect();
        let column = |k: usize| {
            rows.iter().map(|row| row.get(k).copied().flatten().unwrap_or(f64::NAN)).collect()
        };
        (0..self.columns.len()).map(column).collect()
    }

    /// Why they cannot describe these `options`, if they cannot.
    pub(crate) fn flaw(&self, options: &[String]) -> Option<String> {
        let (width, names) =
            (self.columns.len(), Vec::from_iter(self.rows.iter().map(|row| row.0.clone())));
        let is_malformed = |values: &[Option<f64>]| {
            values.len() != width
                || values.iter().flatten().any(|own| own.is_nan() || own.abs() > 1e60)
        };
        Some(if !(1..=MOST_COLUMNS).contains(&width) || names.len() > MOST_ROWS {
            format!(
                "has {width} descriptors in {} rows; give 1 to {MOST_COLUMNS} in at most {MOST_ROWS}",
                names.len()
            )
        } else if let Some(name) = crate::spelling::empty_or_repeated(&names) {
            format!("in its descriptors, the name `{name}` is empty or repeated")
        } else if let Some((name, _)) = self.rows.iter().find(|(_, values)| is_malformed(values)) {
            format!("the descriptors of `{name}` are not {width} numbers below 1e60")
        } else {
            let lacking = options.iter().find(|option| self.row_of(option).is_none())?;
            let nearest = crate::spelling::nearest(lacking, &names);
            format!("its descriptors have no row for `{lacking}`; the nearest is `{nearest}`")
        })
    }
}
