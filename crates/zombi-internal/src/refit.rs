//! When a model is fitted again, and from which start.

use std::collections::BTreeMap;

use gp_core::{Gp, GpBuilder, Result};

/// Hyperparameter values by name.
pub type Hyperparameters = BTreeMap<String, f64>;

crate::saved! {
    /// What a method keeps of a model between steps. The default has never been fitted.
    #[derive(Debug, Clone, Default, PartialEq)]
    pub struct LastFit {
        hyperparameters: Hyperparameters,
        /// The rows at the last fit.
        rows: usize,
        /// The rows at the last fit from a cold start.
        cold_rows: usize,
    }
}

impl LastFit {
    /// The model with these hyperparameters, unchanged.
    ///
    /// # Errors
    /// As [`GpBuilder::condition`].
    pub fn condition(&self, builder: &GpBuilder, x: &[impl AsRef<[f64]>], y: &[f64]) -> Result<Gp> {
        self.warm(builder).condition(x, y)
    }

    fn warm(&self, builder: &GpBuilder) -> GpBuilder {
        builder.clone().warm_start_by_name(self.hyperparameters.clone())
    }
}

/// How often something is due, by the rows that a model has.
#[derive(Debug, Clone, Copy)]
pub enum Cadence {
    /// At every step.
    Always,
    /// Once the rows have grown by this factor.
    Growth(f64),
    /// Once this many have been added.
    Added(usize),
    /// When their number is a multiple of this.
    Multiple(usize),
}

impl Cadence {
    /// Whether it is due at `rows`, having last been done at `since`.
    pub fn is_due(self, since: usize, rows: usize) -> bool {
        match self {
            Self::Always => true,
            Self::Growth(factor) => rows as f64 >= factor * since as f64,
            Self::Added(count) => rows >= since.saturating_add(count),
            Self::Multiple(count) => rows.is_multiple_of(count),
        }
    }
}

/// When to start cold again, in case the warm start is stuck on a poor peak.
#[derive(Debug, Clone, Copy)]
pub enum Cold {
    /// Only for the first fit.
    Never,
    /// Beside the warm start. The likelier fit is kept.
    Beside(Cadence),
    /// In place of the warm start.
    Instead(Cadence),
}

/// A method's rule for fitting.
#[derive(Debug, Clone, Copy)]
pub struct Schedule {
    /// When to fit. In between, the hyperparameters are kept.
    pub refit: Cadence,
    /// When a fit starts cold.
    pub cold: Cold,
}

impl Schedule {
    /// A fit at every step, from the last one.
    pub const ALWAYS_WARM: Self = Self { refit: Cadence::Always, cold: Cold::Never };

    /// The model of these data, fitted if that is due.
    ///
    /// # Errors
    /// As [`GpBuilder::fit`]. `last` is then unchanged.
    pub fn model(
        self,
        last: &mut LastFit,
        builder: &GpBuilder,
        x: &[impl AsRef<[f64]>],
        y: &[f64],
    ) -> Result<Gp> {
        let rows = y.len();
        let is_first = last.hyperparameters.is_empty();
        if !is_first && !self.refit.is_due(last.rows, rows) {
            return last.condition(builder, x, y);
        }
        let warm = || last.warm(builder).fit(x, y);
        let (model, cold_rows) = match self.cold {
            _ if is_first => (builder.fit(x, y)?, rows),
            Cold::Instead(cadence) if cadence.is_due(last.cold_rows, rows) => {
                (builder.fit(x, y)?, rows)
            }
            Cold::Beside(cadence) if cadence.is_due(last.cold_rows, rows) => {
                (likelier(warm()?, builder.fit(x, y)?), rows)
            }
            _ => (warm()?, last.cold_rows),
        };
        *last = LastFit { hyperparameters: model.named_hyperparameters(), rows, cold_rows };
        Ok(model)
    }
}

fn likelier(warm: Gp, cold: Gp) -> Gp {
    if warm.log_likelihood() > cold.log_likelihood() { warm } else { cold }
}

/// Version 1 checkpoints kept hyperparameters by position. These are the names that they had.
pub mod v1 {
    use super::LastFit;

    /// A sum of ARD terms of one `family`, one on each group of columns, and then the noise.
    pub fn of_groups(values: Vec<f64>, family: &str, groups: &[Vec<usize>]) -> LastFit {
        let mut names = Vec::new();
        for (index, group) in groups.iter().enumerate() {
            let label =
                if index == 0 { family.to_owned() } else { format!("{family}_{}", index + 1) };
            names.push(format!("{label}.variance"));
            names.extend(group.iter().map(|column| format!("{label}.length_scale[{column}]")));
        }
        names.push("noise.variance".to_owned());
        LastFit { hyperparameters: names.into_iter().zip(values).collect(), ..LastFit::default() }
    }

    /// One ARD term on every column, and then the noise.
    pub fn of_all_columns(values: Vec<f64>, family: &str) -> LastFit {
        const VARIANCE_AND_NOISE: usize = 2;
        let columns = (0..values.len().saturating_sub(VARIANCE_AND_NOISE)).collect();
        of_groups(values, family, &[columns])
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::surrogate;

    fn data(rows: usize) -> (Vec<[f64; 3]>, Vec<f64>) {
        let x: Vec<_> =
            (0..rows).map(|i| [1.0, 2.3, 5.1].map(|rate| (rate * i as f64).sin())).collect();
        let y = x.iter().map(|x| x[0] + x[1] * x[2]).collect();
        (x, y)
    }

    #[test]
    fn fits_and_cold_starts_come_when_they_are_due() {
        let schedule =
            Schedule { refit: Cadence::Added(3), cold: Cold::Beside(Cadence::Growth(1.5)) };
        let builder = surrogate::model(&[vec![0, 1, 2]]);
        let mut last = LastFit::default();
        for (rows, fitted, cold) in
            [(10, 10, 10), (12, 10, 10), (13, 13, 10), (15, 13, 10), (16, 16, 16)]
        {
            let (x, y) = data(rows);
            let model = schedule.model(&mut last, &builder, &x, &y).unwrap();
            assert_eq!((last.rows, last.cold_rows), (fitted, cold));
            assert_eq!(model.fit_report().is_some(), rows == fitted);
            assert_eq!(model.named_hyperparameters(), last.hyperparameters);
        }
    }

    #[test]
    fn version_1_positions_get_the_names_that_the_model_gives_them() {
        let (x, y) = data(12);
        let groups = [vec![0, 2], vec![1]];
        let model = surrogate::model(&groups).fit(&x, &y).unwrap();
        let upgraded = v1::of_groups(model.hyperparameter_values(), "matern52", &groups);
        assert_eq!(upgraded.hyperparameters, model.named_hyperparameters());
    }
}
