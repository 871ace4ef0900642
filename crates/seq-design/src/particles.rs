//! Sequential Monte Carlo: reweighting, residual resampling and adaptive random-walk moves.

use rand::{Rng, RngExt};
use rand_distr::StandardNormal;
use serde::{Deserialize, Serialize};
use simplex_geom::vector::dot;

use crate::criteria::log_sum;
use crate::{Error, Result};
use invalid_input::check_numbers;

/// The proposal's covariance is the particles', times a scale that is steered by this factor
/// towards this rate of acceptance.
const FIRST_SCALE: f64 = 0.5;
const SCALE_FACTOR: f64 = 1.4;
const ACCEPTANCE: std::ops::RangeInclusive<f64> = 0.15..=0.30;

/// Weighted points that stand for a distribution.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Particles {
    pub(crate) points: Vec<Vec<f64>>,
    /// They sum to one.
    pub(crate) weights: Vec<f64>,
    pub(crate) scale: f64,
}

impl Particles {
    /// With equal weights.
    ///
    /// # Errors
    /// If there are no points, or they are ragged or not finite.
    pub fn new(points: Vec<Vec<f64>>) -> Result<Self> {
        let dimension = points.first().ok_or_else(|| Error::invalid("points", "is empty"))?.len();
        points.iter().try_for_each(|x| check_numbers("point", x, dimension))?;
        Ok(Self {
            weights: vec![1.0 / points.len() as f64; points.len()],
            points,
            scale: FIRST_SCALE,
        })
    }

    /// The points.
    pub fn points(&self) -> &[Vec<f64>] {
        &self.points
    }

    /// Their weights, which sum to one.
    pub fn weights(&self) -> &[f64] {
        &self.weights
    }

    /// How many equally weighted points they are worth.
    pub fn effective_size(&self) -> f64 {
        self.weights.iter().map(|w| w * w).sum::<f64>().recip()
    }

    /// Multiplies each weight by the exponential of its entry, and returns the logarithm of the
    /// weighted mean factor.
    ///
    /// # Errors
    /// If the entries differ in number from the points, or leave no finite weight.
    pub fn reweight(&mut self, log_factors: &[f64]) -> Result<f64> {
        let logs: Vec<f64> =
            self.weights.iter().zip(log_factors).map(|(w, factor)| w.ln() + factor).collect();
        let total = log_sum(&logs);
        if log_factors.len() != self.points.len() || !total.is_finite() {
            return Err(Error::invalid(
                "log_factors",
                "give one for each particle, not NaN and not all −∞",
            ));
        }
        self.weights = logs.iter().map(|log| (log - total).exp()).collect();
        Ok(total)
    }

    /// Residual resampling: each point keeps the whole part of its share, and the rest are drawn.
    pub fn resample<R: Rng + ?Sized>(&mut self, rng: &mut R) {
        let count = self.points.len();
        let shares: Vec<f64> = self.weights.iter().map(|w| w * count as f64).collect();
        let mut chosen: Vec<usize> = (0..count)
            .flat_map(|i| std::iter::repeat_n(i, shares[i] as usize))
            .take(count)
            .collect();
        let remainders =
            rand::distr::weighted::WeightedIndex::new(shares.iter().map(|share| share.fract()));
        chosen.resize_with(count, || {
            remainders.as_ref().map_or(0, |remainders| rng.sample(remainders))
        });
        self.points = chosen.iter().map(|&i| self.points[i].clone()).collect();
        self.weights.fill(1.0 / count as f64);
    }

    /// Takes `steps` Metropolis steps that leave `log_density` invariant, and returns the share
    /// of the particles that moved.
    ///
    /// # Errors
    /// Those of `log_density`, or if it answers for too few or too many points.
    pub fn wander<R: Rng + ?Sized>(
        &mut self,
        log_density: impl Fn(&[Vec<f64>]) -> Result<Vec<f64>>,
        steps: usize,
        rng: &mut R,
    ) -> Result<f64> {
        let factor = self.covariance_factor();
        let step = |x: &[f64], noise: &[f64], scale: f64| {
            x.iter().zip(&factor).map(|(x, row)| x + scale.sqrt() * dot(row, noise)).collect()
        };
        self.metropolis(step, log_density, steps, rng)
    }

    /// Takes Crank–Nicolson steps, which leave a standard normal density times `log_factor`
    /// invariant. They owe nothing to the particles' covariance, which resampling narrows in
    /// many dimensions, and that would bias a probability downwards.
    pub(crate) fn drift<R: Rng + ?Sized>(
        &mut self,
        log_factor: impl Fn(&[Vec<f64>]) -> Result<Vec<f64>>,
        steps: usize,
        rng: &mut R,
    ) -> Result<()> {
        let step = |x: &[f64], noise: &[f64], scale: f64| {
            let fresh = scale / (1.0 + scale);
            x.iter().zip(noise).map(|(x, e)| (1.0 - fresh).sqrt() * x + fresh.sqrt() * e).collect()
        };
        let of_the_walk = std::mem::replace(&mut self.scale, FIRST_SCALE);
        let moved = self.metropolis(step, log_factor, steps, rng);
        self.scale = of_the_walk;
        moved.map(drop)
    }

    /// `step` makes a proposal of a point, standard normal noise and the scale.
    fn metropolis<R: Rng + ?Sized>(
        &mut self,
        step: impl Fn(&[f64], &[f64], f64) -> Vec<f64>,
        log_density: impl Fn(&[Vec<f64>]) -> Result<Vec<f64>>,
        steps: usize,
        rng: &mut R,
    ) -> Result<f64> {
        let count = self.points.len();
        let evaluate = |points: &[Vec<f64>]| {
            Some(log_density(points)?)
                .filter(|all| all.len() == count)
                .ok_or_else(|| Error::invalid("log_density", "must give one value for each point"))
        };
        let (mut current, mut has_moved) = (evaluate(&self.points)?, vec![false; count]);
        for _ in 0..steps {
            let propose = |x: &Vec<f64>| {
                let noise: Vec<f64> = x.iter().map(|_| rng.sample(StandardNormal)).collect();
                step(x, &noise, self.scale)
            };
            let proposals: Vec<Vec<f64>> = self.points.iter().map(propose).collect();
            let mut accepted = 0.0;
            for (i, (density, proposal)) in
                evaluate(&proposals)?.into_iter().zip(proposals).enumerate()
            {
                if rng.random::<f64>().ln() < density - current[i] {
                    (self.points[i], current[i], has_moved[i]) = (proposal, density, true);
                    accepted += 1.0 / count as f64;
                }
            }
            // The step's length changes by the factor, so its variance changes by the square.
            if !ACCEPTANCE.contains(&accepted) {
                self.scale *=
                    SCALE_FACTOR.powi(if accepted < *ACCEPTANCE.start() { -2 } else { 2 });
            }
        }
        Ok(has_moved.iter().filter(|moved| **moved).count() as f64 / count as f64)
    }

    /// The rows of a Cholesky factor of the covariance. A flat direction keeps a little spread.
    fn covariance_factor(&self) -> Vec<Vec<f64>> {
        let moment = |of: &dyn Fn(&[f64]) -> f64| {
            self.points.iter().zip(&self.weights).map(|(x, w)| w * of(x)).sum::<f64>()
        };
        let mean: Vec<f64> = (0..self.points[0].len()).map(|k| moment(&|x| x[k])).collect();
        let mut rows: Vec<Vec<f64>> = Vec::new();
        for i in 0..mean.len() {
            let (mut row, covariance) =
                (Vec::new(), |j: usize| moment(&|x| (x[i] - mean[i]) * (x[j] - mean[j])));
            rows.iter().enumerate().for_each(|(j, earlier)| {
                row.push((covariance(j) - dot(&row, earlier)) / earlier[j])
            });
            row.push(
                (covariance(i) - dot(&row, &row)).max(1e-10 * covariance(i)).max(1e-24).sqrt(),
            );
            rows.push(row);
        }
        rows
    }
}

/// The next level between 0 and the target at 1. `share` is the part of the particles' weight
/// that a level keeps, and falls as the level rises. The target is taken if it keeps `least_share`;
/// otherwise the level that keeps just that is found by bisection.
pub fn next_level(share: impl Fn(f64) -> f64, least_share: f64) -> f64 {
    if share(1.0) >= least_share {
        return 1.0;
    }
    let (mut low, mut high) = (0.0, 1.0);
    for _ in 0..50 {
        let middle = 0.5 * (low + high);
        match share(middle) / least_share {
            ratio if (1.0..1.02).contains(&ratio) => return middle,
            ratio if ratio > 1.0 => low = middle,
            _ => high = middle,
        }
    }
    low
}
