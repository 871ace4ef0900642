//! How alike the options of a choice are, by their descriptors.
//!
//! With the standardised descriptors as the rows of Z, options have the inner products
//! (1 − ρ)·I + ρ·ZZᵀ, scaled so that their mean distance is that between two plain names. The share ρ
//! is learned, so descriptors that prove useless fade. Their principal axes stand for any number of
//! columns.

use std::ops::Range;

use search_space::SearchSpace;
use simplex_geom::vector::{add_scaled, dot, scaled};
use simplex_geom::{PrincipalAxis, principal_axes};
use zombi_internal::statistics::{extent, mean};

use crate::Result;

#[derive(Debug, Clone)]
pub(crate) struct Likeness {
    /// The choice's indicators.
    pub axes: Range<usize>,
    /// Those of ZZᵀ.
    principal: Vec<PrincipalAxis>,
}

/// With a gap at the mean. It is `None` if the column does not vary.
fn standardised(column: Vec<f64>) -> Option<Vec<f64>> {
    let known = || column.iter().copied().filter(|own| own.is_finite());
    let ((low, high), centre) = (extent(known()), mean(known()));
    let spread =
        (high - low) * mean(known().map(|own| ((own - centre) / (high - low)).powi(2))).sqrt();
    let score = |own: &f64| if own.is_finite() { (own - centre) / spread } else { 0.0 };
    (high - low > 1e-12 * high.abs()).then(|| column.iter().map(score).collect())
}

/// The inner products of the `count` rows of these `columns`, scaled as those of centred names are.
fn products(columns: &[Vec<f64>], count: usize) -> Vec<Vec<f64>> {
    let scale = (count - 1) as f64 / columns.iter().map(|column| dot(column, column)).sum::<f64>();
    let mut products = vec![vec![0.0; count]; count];
    for column in columns {
        products.iter_mut().zip(column).for_each(|(row, own)| add_scaled(row, scale * own, column));
    }
    products
}

fn share(log_odds: f64) -> f64 {
    1.0 / (1.0 + (-log_odds).exp())
}

impl Likeness {
    /// One for each choice whose descriptors vary.
    pub fn of_each(space: &SearchSpace) -> Result<Vec<Self>> {
        let mut all = Vec::new();
        for (input, variable) in (space.components().len()..).zip(space.variables()) {
            let columns =
                variable.descriptors.iter().flat_map(|own| own.values_of(&variable.choices));
            let (columns, count): (Vec<Vec<f64>>, _) =
                (columns.filter_map(standardised).collect(), variable.choices.len());
            if columns.is_empty() {
                continue;
            }
            // Fifty measures of size say little more than one, so each column is divided by the sum of its
            // squared correlations with them all.
            let plain = products(&columns, count);
            let discounted = |column: &Vec<f64>| {
                let overlap: f64 =
                    plain.iter().zip(column).map(|(row, own)| own * dot(row, column)).sum();
                scaled(column, overlap.sqrt().recip())
            };
            let products = products(&columns.iter().map(discounted).collect::<Vec<_>>(), count);
            let mut principal = principal_axes(&products)?;
            principal.iter_mut().for_each(|axis| axis.size = axis.size.max(0.0));
            let first = space.chart().axes().partition_point(|axis| axis.input < input);
            all.push(Self { axes: first..first + count, principal });
        }
        Ok(all)
    }

    /// How much each principal axis is stretched, for the log odds of ρ.
    pub fn stretches(&self, log_odds: f64) -> Vec<f64> {
        self.principal
            .iter()
            .map(|axis| (1.0 + share(log_odds) * (axis.size - 1.0)).sqrt())
            .collect()
    }

    /// The derivatives of the logarithms of those.
    pub fn slopes(&self, log_odds: f64) -> impl Iterator<Item = f64> {
        let share = share(log_odds);
        self.principal.iter().map(move |axis| {
            0.5 * share * (1.0 - share) * (axis.size - 1.0) / (1.0 + share * (axis.size - 1.0))
        })
    }

    /// Turns indicators into places along the stretched principal axes.
    pub fn turn(&self, indicators: &mut [f64], stretches: &[f64]) {
        let taken: Vec<(usize, f64)> =
            indicators.iter().copied().enumerate().filter(|own| own.1 != 0.0).collect();
        for ((place, axis), stretch) in indicators.iter_mut().zip(&self.principal).zip(stretches) {
            *place =
                stretch * taken.iter().map(|&(k, weight)| weight * axis.direction[k]).sum::<f64>();
        }
    }
}
