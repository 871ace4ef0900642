//! Several objectives as one: the geometric mean D of their desirabilities (Derringer and Suich, 1980).
//!
//! Each is a ramp from 0 at its worst value to 1 at its best. The surface is D of the outcomes'
//! posterior means, with its corners rounded, and its covariance is that of D's linearisation.

use gp_core::JointPrediction;
use simplex_geom::vector::add_scaled;

use super::response::Response;
use crate::adaptive::space::{Metric, Scaling};
use crate::adaptive::tuning::wants::ROUNDING;
use crate::statistics::best_by;
use crate::{Outcome, Result};

#[derive(Debug)]
pub(in crate::adaptive) struct Desirability {
    /// Each has a desirable range.
    pub objectives: Vec<(Outcome, Response)>,
    pub metric: Metric,
    pub length_scale: f64,
}

/// How far a `value` is from the outcome's worst to its best, where corners are this `round`.
fn progress(outcome: &Outcome, value: f64, round: f64) -> f64 {
    let (worst, best) = outcome.desirable.unwrap_or((0.0, 1.0));
    let (low, span) = (outcome.merit(worst), outcome.merit(best) - outcome.merit(worst));
    let merit = match outcome.target {
        Some(target) => round * span - (value - target).hypot(round * span),
        None => outcome.merit(value),
    };
    (merit - low) / span
}

/// ln of `u` held between 0 and 1, as a difference of two softplus functions.
fn log_ramp(u: f64) -> f64 {
    /// Below this, softplus is the exponential.
    const TAIL: f64 = -30.0;
    let softplus = |t: f64| t.max(0.0) + (-t.abs()).exp().ln_1p();
    let (rise, cap) = (u / ROUNDING, (u - 1.0) / ROUNDING);
    match u {
        _ if rise < TAIL => ROUNDING.ln() + rise,
        _ if cap > -TAIL => 0.0,
        _ => (ROUNDING * (softplus(rise) - softplus(cap))).ln(),
    }
}

impl Desirability {
    pub(super) fn new(objectives: Vec<(Outcome, Response)>) -> Self {
        let responses = || objectives.iter().map(|(_, response)| response);
        let length_scale = responses().map(|r| r.length_scale).fold(f64::INFINITY, f64::min);
        // Each axis takes the scale of the outcome that changes fastest along it.
        let scaling = |k: usize| {
            let rescaled = |response: &Response| {
                let own = response.metric.axes()[k].scaling;
                Scaling { weight: own.weight * length_scale / response.length_scale, ..own }
            };
            best_by(responses().map(rescaled), |scaling| scaling.weight)
        };
        let metric = objectives[0].1.metric.clone();
        let scalings: Vec<Scaling> = (0..metric.axes().len()).filter_map(scaling).collect();
        Self { metric: metric.with_scalings(&scalings), objectives, length_scale }
    }

    /// D, from a level of each objective.
    pub fn of_levels(&self, levels: &[f64]) -> f64 {
        let log = |((outcome, response), level): (&(Outcome, Response), &f64)| {
            log_ramp(progress(outcome, response.value(*level), ROUNDING))
        };
        (self.objectives.iter().zip(levels).map(log).sum::<f64>() / levels.len() as f64).exp()
    }

    /// D as it is defined, with its corners.
    pub fn exactly(&self, points: &[impl AsRef<[f64]>]) -> Result<Vec<f64>> {
        let share = (self.objectives.len() as f64).recip();
        let combined = |levels: Vec<f64>| {
            let each = self.objectives.iter().zip(levels).map(|((outcome, response), level)| {
                progress(outcome, response.value(level), 0.0).clamp(0.0, 1.0).powf(share)
            });
            each.product()
        };
        Ok(self.mean_levels(points)?.into_iter().map(combined).collect())
    }

    /// The derivative of D in each objective's level.
    pub fn sensitivities(&self, levels: &[f64]) -> Vec<f64> {
        const STEP: f64 = 1e-5;
        let moved = |k: usize, by: f64| {
            let mut levels = levels.to_vec();
            levels[k] += by;
            self.of_levels(&levels)
        };
        (0..levels.len()).map(|k| (moved(k, STEP) - moved(k, -STEP)) / (2.0 * STEP)).collect()
    }

    /// For each point, the mean level of each objective.
    pub fn mean_levels(&self, points: &[impl AsRef<[f64]>]) -> Result<Vec<Vec<f64>>> {
        let mut rows = vec![Vec::new(); points.len()];
        for (_, response) in &self.objectives {
            rows.iter_mut().zip(response.levels(points)?).for_each(|(row, level)| row.push(level));
        }
        Ok(rows)
    }

    fn coordinates(&self, places: &[impl AsRef<[f64]>]) -> Vec<Vec<f64>> {
        places.iter().map(|place| self.metric.coordinates(place.as_ref())).collect()
    }

    pub(super) fn levels(&self, places: &[impl AsRef<[f64]>]) -> Result<Vec<f64>> {
        Ok(self
            .mean_levels(&self.coordinates(places))?
            .iter()
            .map(|row| self.of_levels(row))
            .collect())
    }

    pub(super) fn slope(&self, place: &[f64]) -> Result<(f64, Vec<f64>)> {
        let x = self.metric.coordinates(place);
        let slopes = self.objectives.iter().map(|(_, response)| response.slope(&x, &self.metric));
        let (levels, gradients): (Vec<f64>, Vec<Vec<f64>>) = slopes.collect::<Result<_>>()?;
        let mut gradient = vec![0.0; place.len()];
        for (sensitivity, own) in self.sensitivities(&levels).into_iter().zip(&gradients) {
            add_scaled(&mut gradient, sensitivity, own);
        }
        Ok((self.of_levels(&levels), gradient))
    }

    pub(super) fn joint(&self, places: &[Vec<f64>]) -> Result<JointPrediction> {
        let points = self.coordinates(places);
        let joints = self.objectives.iter().map(|(_, response)| response.joint(&points));
        let joints = joints.collect::<Result<Vec<_>>>()?;
        let levels = |i: usize| joints.iter().map(|joint| joint.mean[i]).collect::<Vec<_>>();
        let slopes: Vec<Vec<f64>> =
            (0..points.len()).map(|i| self.sensitivities(&levels(i))).collect();
        let mut combined = joints[0].clone();
        for i in 0..points.len() {
            combined.mean[i] = self.of_levels(&levels(i));
            for j in 0..points.len() {
                let part = |k: usize| slopes[i][k] * slopes[j][k] * joints[k].covariance[i][j];
                combined.covariance[i][j] = (0..joints.len()).map(part).sum();
            }
        }
        Ok(combined)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_rounded_ramp_is_the_ramp_away_from_its_corners() {
        for (u, ramp) in [(-5.0, 0.0), (-0.2, 0.0), (0.3, 0.3), (0.7, 0.7), (1.2, 1.0), (1e9, 1.0)]
        {
            approx::assert_abs_diff_eq!(log_ramp(u).exp(), ramp, epsilon = 1e-5);
        }
        let gap = Outcome::new("gap").target(1.7).desirable(1.5, 1.65);
        for (value, expected) in [(1.5, 0.0), (1.9, 0.0), (1.75, 1.0), (1.825, 0.5)] {
            approx::assert_abs_diff_eq!(progress(&gap, value, 0.0), expected, epsilon = 1e-12);
        }
    }
}
