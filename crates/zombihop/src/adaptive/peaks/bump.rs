//! A local model of one peak, which can tell where the top is from a flank.
//!
//! level = ground + height·2^(−s^κ), with s = |(I + A)(z − centre)|²/radius² for the offset z
//! along the peak's axes. The symmetric A tilts and stretches the bump, and κ sharpens or flattens
//! its top. The parameters have normal priors. Levenberg–Marquardt finds their mode, and the
//! Laplace approximation their covariance. Each batch may still be shifted a little.

use std::f64::consts::LN_2;

use simplex_geom::vector::{add_scaled, difference, dot, moved};

use crate::adaptive::symmetric::{Cholesky, Symmetric};
use crate::adaptive::tuning::bump::{
    AXIS_SPREAD, EXPONENT_SPREAD, GROUND_SPREAD, HEIGHT_SPREAD, ITERATIONS, MOST_TILTED,
    RADIUS_SPREAD,
};

/// The parameters that every bump has. The centre and then the entries of A follow.
const GROUND: usize = 0;
const LOG_HEIGHT: usize = 1;
const LOG_RADIUS: usize = 2;
const LOG_EXPONENT: usize = 3;
const CENTRE: usize = 4;
/// The centre's prior deviation, in radii. It only keeps an unseen direction finite.
const CENTRE_SPREAD: f64 = 1.0;

/// The readings of one batch near the peak.
pub(super) struct Run {
    /// Each sample's offset along the axes, and its level.
    pub samples: Vec<(Vec<f64>, f64)>,
    /// The variance of what is left of the batch's shift.
    pub shift_variance: f64,
}

/// What is expected of the bump before its samples are seen.
#[derive(Clone, Copy)]
pub(super) struct Expected {
    pub dimension: usize,
    pub ground: f64,
    pub height: f64,
    pub radius: f64,
    /// The surface's range, for scale.
    pub range: f64,
    pub noise_variance: f64,
}

#[derive(Debug, Clone)]
pub(super) struct Bump {
    dimension: usize,
    parameters: Vec<f64>,
    /// Of the parameters' precision.
    factor: Cholesky,
    /// The mean squared residual, in noise variances.
    pub misfit: f64,
}

/// The entries of A that are parameters.
fn entries(dimension: usize) -> impl Iterator<Item = (usize, usize)> {
    let tilted = if (2..=MOST_TILTED).contains(&dimension) { dimension } else { 0 };
    (0..tilted).flat_map(|i| (0..=i).map(move |j| (i, j)))
}

/// (I + A)v.
fn tilt(parameters: &[f64], v: &[f64]) -> Vec<f64> {
    let mut tilted = v.to_vec();
    for ((i, j), entry) in entries(v.len()).zip(&parameters[CENTRE + v.len()..]) {
        tilted[i] += entry * v[j];
        if i != j {
            tilted[j] += entry * v[i];
        }
    }
    tilted
}

/// The level at `z`. With `slopes`, also writes its gradient in the parameters.
fn level(parameters: &[f64], z: &[f64], slopes: Option<&mut [f64]>) -> f64 {
    let offset = difference(z, &parameters[CENTRE..][..z.len()]);
    let tilted = tilt(parameters, &offset);
    let per_radius = (-2.0 * parameters[LOG_RADIUS]).exp();
    // The small addition rounds a cusp's tip, where the slope would be infinite.
    let s = per_radius * dot(&tilted, &tilted) + 1e-3;
    let exponent = parameters[LOG_EXPONENT].exp();
    let halvings = s.powf(exponent);
    let rise = (parameters[LOG_HEIGHT] - LN_2 * halvings).exp();
    if let Some(slopes) = slopes {
        let by_log_s = -LN_2 * rise * exponent * halvings;
        let by_square = 2.0 * per_radius * by_log_s / s;
        slopes[GROUND] = 1.0;
        slopes[LOG_HEIGHT] = rise;
        slopes[LOG_RADIUS] = -by_square * dot(&tilted, &tilted);
        slopes[LOG_EXPONENT] = by_log_s * s.ln();
        let (by_centre, by_entry) = slopes[CENTRE..].split_at_mut(z.len());
        by_centre
            .iter_mut()
            .zip(tilt(parameters, &tilted))
            .for_each(|(slope, t)| *slope = -by_square * t);
        for (slope, (i, j)) in by_entry.iter_mut().zip(entries(z.len())) {
            let mirrored = if i == j { 0.0 } else { tilted[j] * offset[i] };
            *slope = by_square * (tilted[i] * offset[j] + mirrored);
        }
    }
    parameters[GROUND] + rise
}

struct Problem<'a> {
    runs: &'a [Run],
    noise_variance: f64,
    /// Each parameter's prior mean and precision.
    means: Vec<f64>,
    precisions: Vec<f64>,
}

impl<'a> Problem<'a> {
    fn new(runs: &'a [Run], expected: Expected) -> Self {
        let Expected { dimension, ground, height, radius, range, noise_variance } = expected;
        let mut priors = vec![
            (ground, GROUND_SPREAD * range),
            (height.ln(), HEIGHT_SPREAD),
            (radius.ln(), RADIUS_SPREAD),
            (0.0, EXPONENT_SPREAD),
        ];
        priors.extend(vec![(0.0, CENTRE_SPREAD * radius); dimension]);
        // The Gaussian orthogonal ensemble, whose eigenvalues have the deviation `AXIS_SPREAD`.
        let spread =
            |(i, j)| AXIS_SPREAD * ((1.0 + f64::from(i == j)) / (dimension + 1) as f64).sqrt();
        priors.extend(entries(dimension).map(|entry| (0.0, spread(entry))));
        let (means, precisions) =
            priors.into_iter().map(|(mean, spread)| (mean, spread.powi(-2))).unzip();
        Self { runs, noise_variance, means, precisions }
    }

    /// The weight of a batch's summed residual that its shift takes up.
    fn shared(&self, run: &Run) -> f64 {
        run.shift_variance / (self.noise_variance + run.shift_variance * run.samples.len() as f64)
    }

    /// χ² of the samples.
    fn misfit(&self, parameters: &[f64]) -> f64 {
        let of_run = |run: &Run| {
            let residuals = run.samples.iter().map(|(z, found)| found - level(parameters, z, None));
            let (sum, squares) =
                residuals.fold((0.0, 0.0), |(sum, squares), r| (sum + r, squares + r * r));
            squares - self.shared(run) * sum * sum
        };
        self.runs.iter().map(of_run).sum::<f64>() / self.noise_variance
    }

    fn cost(&self, parameters: &[f64]) -> f64 {
        let departures = difference(parameters, &self.means);
        self.misfit(parameters)
            + departures.iter().zip(&self.precisions).map(|(d, p)| p * d * d).sum::<f64>()
    }

    /// The Gauss–Newton precision, and the direction of steepest descent.
    fn linearised(&self, parameters: &[f64]) -> (Symmetric, Vec<f64>) {
        let mut precision = Symmetric::diagonal(self.precisions.iter().copied());
        let departures = difference(&self.means, parameters);
        let mut descent: Vec<f64> =
            departures.iter().zip(&self.precisions).map(|(d, p)| p * d).collect();
        let (weight, mut slopes) = (self.noise_variance.recip(), vec![0.0; parameters.len()]);
        for run in self.runs {
            let (mut summed_slopes, mut summed_residual) = (vec![0.0; parameters.len()], 0.0);
            for (z, found) in &run.samples {
                let residual = found - level(parameters, z, Some(&mut slopes));
                precision.add_outer(weight, &slopes);
                add_scaled(&mut descent, weight * residual, &slopes);
                add_scaled(&mut summed_slopes, 1.0, &slopes);
                summed_residual += residual;
            }
            precision.add_outer(-weight * self.shared(run), &summed_slopes);
            add_scaled(&mut descent, -weight * self.shared(run) * summed_residual, &summed_slopes);
        }
        (precision, descent)
    }
}

impl Bump {
    /// Starts from a round bump of this `height` at the origin.
    pub fn fit(runs: &[Run], expected: Expected, height: f64) -> Option<Self> {
        const FIRST_DAMPING: f64 = 0.1;
        const DAMPING_CHANGE: f64 = 5.0;
        const RETRIES: usize = 6;
        const CONVERGED: f64 = 0.1;
        let problem = Problem::new(runs, expected);
        let mut parameters = problem.means.clone();
        parameters[LOG_HEIGHT] = height.ln();
        let (mut cost, mut damping) = (problem.cost(&parameters), FIRST_DAMPING);
        for _ in 0..ITERATIONS {
            let (precision, descent) = problem.linearised(&parameters);
            let improved = (0..RETRIES).find_map(|_| {
                let mut damped = precision.clone();
                damped.scale_diagonal(1.0 + damping);
                damping *= DAMPING_CHANGE;
                let trial = moved(&parameters, 1.0, &damped.cholesky()?.solve(descent.clone()));
                Some((problem.cost(&trial), trial)).filter(|(trial_cost, _)| *trial_cost < cost)
            });
            let Some((lower, trial)) = improved else { break };
            let gain = cost - lower;
            (cost, parameters, damping) = (lower, trial, damping / DAMPING_CHANGE.powi(2));
            if gain < CONVERGED {
                break;
            }
        }
        let count: usize = runs.iter().map(|run| run.samples.len()).sum();
        // The whole cost counts, since a bump that strains its priors is no bump either.
        let misfit = cost / count as f64;
        let factor = problem.linearised(&parameters).0.cholesky()?;
        Some(Self { dimension: expected.dimension, parameters, factor, misfit })
    }

    pub fn centre(&self) -> &[f64] {
        &self.parameters[CENTRE..][..self.dimension]
    }

    /// By rows.
    pub fn centre_covariance(&self) -> Vec<Vec<f64>> {
        let whitened: Vec<_> =
            (0..self.dimension).map(|i| self.factor.whitened_axis(CENTRE + i)).collect();
        whitened
            .iter()
            .map(|a| whitened.iter().map(|b| self.misfit.max(1.0) * dot(a, b)).collect())
            .collect()
    }

    /// M, by rows, with s = δᵀMδ for an offset δ from the centre.
    pub fn form(&self) -> Vec<Vec<f64>> {
        let per_radius = (-self.parameters[LOG_RADIUS]).exp();
        let axis = |i: usize| {
            (0..self.dimension).map(|j| per_radius * f64::from(i == j)).collect::<Vec<_>>()
        };
        let tilted: Vec<_> =
            (0..self.dimension).map(|i| tilt(&self.parameters, &axis(i))).collect();
        tilted.iter().map(|a| tilted.iter().map(|b| dot(a, b)).collect()).collect()
    }

    /// The level at `z`, and its standard deviation.
    pub fn level(&self, z: &[f64]) -> (f64, f64) {
        let mut slopes = vec![0.0; self.parameters.len()];
        let mean = level(&self.parameters, z, Some(&mut slopes));
        let whitened = self.factor.whiten(slopes);
        (mean, (self.misfit.max(1.0) * dot(&whitened, &whitened)).sqrt())
    }
}

/// A fitted bump, with the chart that it was fitted in.
#[derive(Debug, Clone)]
pub(crate) struct LocalModel {
    pub(super) bump: Bump,
    pub(super) origin: Vec<f64>,
    pub(super) directions: Vec<Vec<f64>>,
}

impl LocalModel {
    /// The level at a place, and its standard deviation.
    pub fn level(&self, place: &[f64]) -> (f64, f64) {
        self.bump.level(&offsets(&self.directions, &self.origin, place))
    }
}

pub(super) fn offsets(directions: &[Vec<f64>], origin: &[f64], place: &[f64]) -> Vec<f64> {
    let offset = difference(place, origin);
    directions.iter().map(|direction| dot(direction, &offset)).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_slopes_match_finite_differences() {
        let parameters =
            [0.1, -0.2, -2.0, 0.15, 0.02, -0.03, 0.01, 0.1, -0.2, 0.05, 0.15, 0.1, -0.1];
        let (z, mut slopes) = ([0.1, 0.04, -0.06], [0.0; 13]);
        level(&parameters, &z, Some(&mut slopes));
        for (k, slope) in slopes.into_iter().enumerate() {
            let at = |step: f64| {
                let mut moved = parameters;
                moved[k] += step;
                level(&moved, &z, None)
            };
            approx::assert_relative_eq!(slope, (at(1e-6) - at(-1e-6)) / 2e-6, epsilon = 1e-7);
        }
    }

    #[test]
    fn a_flank_points_to_the_top() {
        let top = [0.0, 0.08];
        let sample = |i: i32| {
            let z = vec![0.02 * f64::from(i), 0.015 * f64::from(i % 2)];
            let level = 0.8 * (-dot(&difference(&z, &top), &difference(&z, &top)) / 0.01).exp2();
            (z, level)
        };
        let runs = [Run { samples: (-12..=12).map(sample).collect(), shift_variance: 1e-4 }];
        let expected = Expected {
            dimension: 2,
            ground: 0.0,
            height: 0.8,
            radius: 0.1,
            range: 1.0,
            noise_variance: 1e-4,
        };
        let bump = Bump::fit(&runs, expected, 0.5).unwrap();
        approx::assert_abs_diff_eq!(bump.centre(), &top[..], epsilon = 0.01);
    }
}
