//! The rows that a model is conditioned on.

use std::collections::BTreeMap;

use crate::numeric::points::Points;

#[derive(Debug, Clone)]
pub(crate) struct Data {
    pub x: Points,
    pub y: Vec<f64>,
    /// Each row's multiple of the noise variance.
    pub factors: Vec<f64>,
    /// The part of each factor that a robust fit put there. It is 1 for a row that is believed.
    pub inflation: Vec<f64>,
    /// Each row's group, or nothing if the model has none.
    pub groups: Vec<Group>,
}

/// Rows that share a shift.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Group {
    pub label: usize,
    /// Its multiple of the groups' variance. It is 1 unless a robust fit discounts the group.
    pub inflation: f64,
}

impl Data {
    pub fn len(&self) -> usize {
        self.y.len()
    }

    pub fn select(&self, rows: &[usize]) -> Self {
        let pick = |values: &[f64]| rows.iter().map(|&i| values[i]).collect();
        Self {
            x: self.x.select(rows),
            y: pick(&self.y),
            factors: pick(&self.factors),
            inflation: pick(&self.inflation),
            groups: rows.iter().filter_map(|&i| self.groups.get(i).copied()).collect(),
        }
    }

    pub fn followed_by(&self, more: &Self) -> Self {
        Self {
            x: Points::collect(self.x.rows().chain(more.x.rows()), self.x.dim()),
            y: [&self.y[..], &more.y].concat(),
            factors: [&self.factors[..], &more.factors].concat(),
            inflation: [&self.inflation[..], &more.inflation].concat(),
            groups: [&self.groups[..], &more.groups].concat(),
        }
    }

    /// A row's factor as the user gave it.
    pub fn given_factor(&self, row: usize) -> f64 {
        self.factors[row] / self.inflation[row]
    }

    /// The rows of each group, by its label.
    pub fn members(&self) -> BTreeMap<usize, Vec<usize>> {
        let mut members = BTreeMap::<usize, Vec<usize>>::new();
        for (row, group) in self.groups.iter().enumerate() {
            members.entry(group.label).or_default().push(row);
        }
        members
    }
}
