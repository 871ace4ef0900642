//! The best evaluations as a model sees them. Under noise the best reading is a lucky one, and
//! promises more than its point will give again.

use rand::SeedableRng;
use simplex_geom::vector::squared_distance;
use zombi_internal::Generator;

use crate::cube::{Cube, Row};
use crate::models::{Evidence, Standing};
use crate::settings::Settings;
use crate::{Evaluation, History, Result, Trial};

/// The half-width of a 90% interval, in standard deviations.
const DEVIATIONS: f64 = 1.645;
/// The model sees at most this many evaluations: those nearest to the best readings.
const MOST_ROWS: usize = 500;

/// A point that was evaluated, with what a model of all the evaluations expects there.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Estimate {
    /// The point.
    pub trial: Trial,
    /// For each objective, the median of its value without noise.
    pub values: Vec<f64>,
    /// For each objective, the lower and the upper end of a 90% interval for that value.
    pub intervals: Vec<(f64, f64)>,
}

/// The best feasible point of any optimiser's history, by a Gaussian process with fitted noise.
/// With several objectives, the points of the front. There are none until two evaluations have
/// succeeded and one is feasible.
///
/// # Errors
/// If the model cannot be fitted.
pub fn estimate(history: &History) -> Result<Vec<Estimate>> {
    let row = |evaluation| Row { evaluation, place: &evaluation.trial.unit };
    let rows = history.evaluations().iter().map(row).collect();
    from_rows(history, &Settings::default(), &Cube::of(history.domain().bounds()), rows)
}

pub(crate) fn from_rows(
    history: &History,
    settings: &Settings,
    cube: &Cube<'_>,
    mut rows: Vec<Row<'_>>,
) -> Result<Vec<Estimate>> {
    if cube.dimension() == 0 {
        return Ok(Vec::new());
    }
    if rows.len() > MOST_ROWS {
        let front = history.front();
        let gap = |row: &Row<'_>| {
            let to =
                |best: &&Evaluation| squared_distance(&best.trial.unit, &row.evaluation.trial.unit);
            front.iter().map(to).fold(f64::MAX, f64::min)
        };
        // The bits of positive numbers are in their order.
        rows.sort_by_cached_key(|row| gap(row).to_bits());
        rows.truncate(MOST_ROWS);
    }
    let evidence = Evidence { history, settings, cube, rows: &rows };
    let models = evidence.objectives(&mut Vec::new(), &mut Generator::seed_from_u64(0))?;
    let Some(models) = models else { return Ok(Vec::new()) };
    let estimate = |standing: &Standing| {
        let trial = rows[standing.row].evaluation.trial.clone();
        let mut estimate = Estimate { trial, values: Vec::new(), intervals: Vec::new() };
        for (objective, goal) in models.objectives.iter().zip(history.goals()) {
            let belief = objective.model.predict(std::slice::from_ref(&standing.place))?[0];
            let [worse, value, better] = [-DEVIATIONS, 0.0, DEVIATIONS].map(|shift| {
                goal.sign() * objective.warp.merit(belief.mean + shift * belief.std_dev)
            });
            estimate.values.push(value);
            estimate.intervals.push((worse.min(better), worse.max(better)));
        }
        Ok(estimate)
    };
    models.front.iter().map(estimate).collect()
}
