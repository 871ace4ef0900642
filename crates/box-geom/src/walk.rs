//! Uniform sampling of a set with flat faces, by hit-and-run (Smith, 1984).
//!
//! Each step draws a direction, and moves to a uniform point of the chord along it. Directions are
//! sums of two spokes that take the set's own shape, first from its outline and then from a
//! pilot run, so that a thin region mixes as fast as a round one.
//!
//! The chain runs on the value of every rule: each coordinate, and then each constraint's sum. Those
//! are linear, so a step costs one pass over them, whatever the constraints' coefficients.

use rand::{Rng, RngExt};
use rand_distr::StandardNormal;

use crate::vector::{add_scaled, centroid, difference, dot, norm};

/// A point is kept after this many steps for each dimension, and as many again.
const STEPS_FOR_A_DIMENSION: usize = 4;
/// A rule that changes more slowly than this along a unit direction does not limit it.
const NEGLIGIBLE_RATE: f64 = 1e-11;

/// A random walk in a convex set with flat faces.
#[derive(Debug, Clone)]
#[must_use]
pub struct Walk<'a> {
    basis: &'a [Vec<f64>],
    constraints: Vec<Vec<f64>>,
    /// The limits of every rule.
    lower: Vec<f64>,
    upper: Vec<f64>,
}

/// A direction, as the rate at which each rule's value changes along it.
struct Spoke {
    rates: Vec<f64>,
    length: f64,
}

impl<'a> Walk<'a> {
    /// It keeps each coordinate between its `ends`, and moves along the orthonormal `basis`.
    pub fn new(ends: impl IntoIterator<Item = (f64, f64)>, basis: &'a [Vec<f64>]) -> Self {
        let (lower, upper) = ends.into_iter().unzip();
        Self { basis, constraints: Vec::new(), lower, upper }
    }

    /// It also keeps `weights`·x between two limits. The largest weight should be about 1.
    pub fn between(mut self, weights: Vec<f64>, least: f64, most: f64) -> Self {
        self.constraints.push(weights);
        self.lower.push(least);
        self.upper.push(most);
        self
    }

    /// Nearly uniform points, from a `start` inside. The `outline` has some points that show the
    /// set's shape, and `settle` takes the rounding errors out of each point.
    pub fn sample<R: Rng + ?Sized>(
        &self,
        start: &[f64],
        outline: &[Vec<f64>],
        settle: impl Fn(&[f64]) -> Vec<f64>,
        count: usize,
        rng: &mut R,
    ) -> Vec<Vec<f64>> {
        let mut point = start.to_vec();
        let mut run = |shape: &[Vec<f64>], count: usize| -> Vec<Vec<f64>> {
            let middle = centroid(shape);
            let spokes: Vec<Spoke> =
                shape.iter().map(|p| self.spoke(&difference(p, &middle))).collect();
            let next = |_| {
                point = settle(&self.next_point(&point, &spokes, rng));
                point.clone()
            };
            (0..count).map(next).collect()
        };
        let pilot = run(outline, self.steps());
        run(&pilot, count)
    }

    fn steps(&self) -> usize {
        STEPS_FOR_A_DIMENSION * (self.basis.len() + 1)
    }

    fn rule_values(&self, x: &[f64]) -> Vec<f64> {
        x.iter().copied().chain(self.constraints.iter().map(|row| dot(row, x))).collect()
    }

    fn spoke(&self, direction: &[f64]) -> Spoke {
        // The spokes of a thin region carry rounding errors across it, which would add up.
        let mut along = vec![0.0; direction.len()];
        for axis in self.basis {
            add_scaled(&mut along, dot(axis, direction), axis);
        }
        Spoke { rates: self.rule_values(&along), length: norm(&along) }
    }

    fn next_point<R: Rng + ?Sized>(
        &self,
        point: &[f64],
        spokes: &[Spoke],
        rng: &mut R,
    ) -> Vec<f64> {
        let mut values = self.rule_values(point);
        let mut rates = vec![0.0; values.len()];
        for _ in (0..self.steps()).filter(|_| !spokes.is_empty()) {
            rates.fill(0.0);
            let mut longest = 0.0;
            for _ in 0..2 {
                let weight: f64 = rng.sample(StandardNormal);
                let spoke = &spokes[rng.random_range(0..spokes.len())];
                add_scaled(&mut rates, weight, &spoke.rates);
                longest += weight.abs() * spoke.length;
            }
            let (back, forth) = self.reach(&values, &rates, NEGLIGIBLE_RATE * longest);
            add_scaled(&mut values, back + (forth - back) * rng.random::<f64>(), &rates);
        }
        values.truncate(point.len());
        values
    }

    /// The least and the greatest t for which values + t·rates stay within their limits.
    fn reach(&self, values: &[f64], rates: &[f64], negligible: f64) -> (f64, f64) {
        let (mut back, mut forth) = (f64::NEG_INFINITY, f64::INFINITY);
        let limits = self.lower.iter().zip(&self.upper);
        for ((value, rate), (lower, upper)) in values.iter().zip(rates).zip(limits) {
            if rate.abs() > negligible {
                let time = rate.recip();
                let (to_lower, to_upper) = ((lower - value) * time, (upper - value) * time);
                // Plain comparisons are much faster than `min` and `max`, and nothing here is NaN.
                let behind = if to_lower < to_upper { to_lower } else { to_upper };
                let ahead = if to_lower < to_upper { to_upper } else { to_lower };
                back = if behind > back { behind } else { back };
                forth = if ahead < forth { ahead } else { forth };
            }
        }
        if back.is_finite() && forth.is_finite() {
            (back.min(0.0), forth.max(0.0))
        } else {
            (0.0, 0.0)
        }
    }
}
