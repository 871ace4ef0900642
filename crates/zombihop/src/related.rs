//! The results of similar campaigns, and their rows in this campaign's coordinates.

use std::collections::HashMap;

use serde::{Deserialize, Serialize};

use crate::error::{Result, invalid};
use crate::{SearchSpace, Value};

const MOST_CAMPAIGNS: usize = 50;
const MOST_ROWS: usize = 100_000;

/// The results of a similar campaign, such as one with another substrate. The search leans on them
/// as far as its own results bear them out. They never count as its samples.
///
/// The readings are of the objective, in any unit, and good in the same direction. It may lack some
/// of the campaign's inputs, and have choices that the campaign lacks. A component that it lacks was absent.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
#[must_use]
pub struct Related {
    /// What to call it.
    pub name: String,
    /// The names of its inputs.
    pub inputs: Vec<String>,
    /// The value of each input, and the reading.
    pub rows: Vec<(Vec<Value>, f64)>,
}

/// A related campaign in the coordinates of a chart.
pub(crate) struct RelatedRows {
    /// Each one's coordinates and reading. Rows share a batch if they have the same foreign choices.
    pub rows: Vec<(Vec<f64>, f64, usize)>,
    /// The coordinates that it lacks, each with the value that its rows have there.
    pub masked: Vec<(usize, f64)>,
}

impl Related {
    /// A campaign with these inputs, and no rows yet.
    pub fn new(
        name: impl Into<String>,
        inputs: impl IntoIterator<Item = impl Into<String>>,
    ) -> Self {
        Self {
            name: name.into(),
            inputs: inputs.into_iter().map(Into::into).collect(),
            rows: Vec::new(),
        }
    }

    /// Adds a result.
    pub fn row(mut self, values: impl IntoIterator<Item = impl Into<Value>>, reading: f64) -> Self {
        self.rows.push((values.into_iter().map(Into::into).collect(), reading));
        self
    }

    fn refusal(&self, problem: impl Into<String>) -> crate::Error {
        invalid(format!("related `{}`", self.name), problem)
    }

    /// For each entry of a point, its place in a row.
    fn columns(&self, space: &SearchSpace) -> Vec<Option<usize>> {
        space.names().iter().map(|name| self.inputs.iter().position(|own| own == name)).collect()
    }

    pub(crate) fn charted(&self, space: &SearchSpace) -> Result<RelatedRows> {
        let (chart, columns, first) =
            (space.chart(), self.columns(space), space.components().len());
        let lacks_mixture = |input: usize| {
            space
                .mixtures()
                .iter()
                .any(|own| own.contains(&input) && own.clone().all(|k| columns[k].is_none()))
        };
        let is_masked = |input: usize| {
            if input < first { lacks_mixture(input) } else { columns[input].is_none() }
        };
        let masked = (0..chart.axes().len()).filter(|&k| is_masked(chart.axes()[k].input));
        let stand_in = |k: usize| {
            if chart.axes()[k].kind == search_space::AxisKind::Indicator {
                0.0
            } else {
                chart.centre()[k]
            }
        };
        let (masked, centre): (Vec<(usize, f64)>, _) =
            (masked.map(|k| (k, stand_in(k))).collect(), chart.point(chart.centre())?);
        let (mut rows, mut batches) = (Vec::new(), HashMap::new());
        for (index, (values, reading)) in self.rows.iter().enumerate() {
            let refusal = |problem: String| self.refusal(format!("row {}: {problem}", index + 1));
            let (mut point, mut foreign) = (centre.clone(), Vec::new());
            for (input, column) in
                columns.iter().enumerate().filter(|(input, _)| !is_masked(*input))
            {
                point[input] = match (
                    column.map(|column| &values[column]),
                    input.checked_sub(first).map(|k| &space.variables()[k]),
                ) {
                    (Some(value), Some(choice)) if choice.is_choice() => {
                        choice.find_choice(&value.to_string()).unwrap_or_else(|| {
                            foreign.push((input, value.to_string()));
                            0
                        }) as f64
                    }
                    (Some(value), Some(number)) => {
                        number.entry(value).map_err(|error| refusal(error.problem()))?
                    }
                    (Some(Value::Number(amount)), None) => *amount,
                    (Some(other), None) => return Err(refusal(format!("`{other}` is no amount"))),
                    (None, _) => 0.0,
                };
            }
            for mixture in space.mixtures() {
                let total: f64 = point[mixture.clone()].iter().sum();
                point[mixture.clone()].iter_mut().for_each(|amount| *amount /= total);
            }
            space.check(&point).map_err(|error| refusal(error.problem()))?;
            let mut x = chart.coordinates(&point)?;
            // A choice that this campaign lacks is none of its own.
            (0..x.len())
                .filter(|&k| foreign.iter().any(|own| own.0 == chart.axes()[k].input))
                .for_each(|k| x[k] = 0.0);
            masked.iter().for_each(|&(k, value)| x[k] = value);
            let count = batches.len();
            rows.push((x, *reading, *batches.entry(foreign).or_insert(count)));
        }
        Ok(RelatedRows { rows, masked })
    }
}

/// What can be checked without going through the rows' values.
pub(crate) fn validate(all: &[Related], space: &SearchSpace) -> Result<()> {
    let rows: usize = all.iter().map(|own| own.rows.len()).sum();
    if all.len() > MOST_CAMPAIGNS || rows > MOST_ROWS {
        let problem = format!(
            "there are {} with {rows} rows; give at most {MOST_CAMPAIGNS}, with {MOST_ROWS} rows in all",
            all.len()
        );
        return Err(invalid("related", problem));
    }
    for (index, related) in all.iter().enumerate() {
        let Related { name, inputs, rows } = related;
        let is_malformed = |(values, reading): &(Vec<Value>, f64)| {
            values.len() != inputs.len() || reading.is_nan() || reading.abs() > 1e60
        };
        let problem = if name.trim().is_empty()
            || name.contains(char::is_control)
            || all[..index].iter().any(|own| own.name == *name)
        {
            "its name is empty or repeated, or has control characters".into()
        } else if rows.is_empty() {
            "has no rows; give its `table`".into()
        } else if related.columns(space).iter().all(Option::is_none) {
            format!(
                "has no input in common with this campaign, whose inputs are {}",
                space.names().join(", ")
            )
        } else if let Some(row) = rows.iter().position(is_malformed) {
            format!("row {} needs {} values and a finite reading", row + 1, inputs.len())
        } else if rows.iter().all(|row| row.1 == rows[0].1) {
            "its readings are all the same, so it shows nothing".into()
        } else {
            continue;
        };
        return Err(related.refusal(problem));
    }
    Ok(())
}
