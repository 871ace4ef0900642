//! Uniform sampling of a region with linear constraints, by hit-and-run (Smith, 1984).
//!
//! Each step draws a direction, and moves to a uniform point of the chord along it. Directions are
//! sums of two spokes that take the region's own shape, first from its outline and then from a
//! pilot run, so that a thin region mixes as fast as a round one.
//!
//! The chain runs on the value of every rule: each fraction, and then each constraint's sum. Those
//! are linear, so a step costs one pass over them, whatever the constraints' coefficients.

use rand::{Rng, RngExt};
use rand_distr::StandardNormal;

use crate::Region;
use crate::vector::{add_scaled, centroid, difference, dot, norm};

/// A point is kept after this many steps for each dimension, and as many again.
const STEPS_FOR_A_DIMENSION: usize = 4;
/// A rule that changes more slowly than this along a unit direction does not limit it.
const NEGLIGIBLE_RATE: f64 = 1e-11;

struct Chain<'a> {
    region: &'a Region,
    /// Each constraint's coefficients, scaled so that the largest is one.
    constraints: Vec<Vec<f64>>,
    /// The limits of every rule.
    lower: Vec<f64>,
    upper: Vec<f64>,
    point: Vec<f64>,
}

/// A direction, as the rate at which each rule's value changes along it.
struct Spoke {
    rates: Vec<f64>,
    length: f64,
}

pub(crate) fn sample<R: Rng + ?Sized>(region: &Region, count: usize, rng: &mut R) -> Vec<Vec<f64>> {
    let mut chain = Chain::new(region);
    let pilot = chain.run(&region.hull.outline, chain.steps(), rng);
    chain.run(&pilot, count, rng)
}

impl<'a> Chain<'a> {
    fn new(region: &'a Region) -> Self {
        let mut chain = Self {
            region,
            constraints: Vec::new(),
            lower: region.lower().to_vec(),
            upper: region.upper().to_vec(),
            point: region.centre().to_vec(),
        };
        for constraint in region.constraints() {
            let scale = constraint.scale();
            chain.constraints.push(constraint.coefficients.iter().map(|c| c / scale).collect());
            chain.lower.push(constraint.lower / scale);
            chain.upper.push(constraint.upper / scale);
        }
        chain
    }

    fn steps(&self) -> usize {
        STEPS_FOR_A_DIMENSION * (self.region.basis().len() + 1)
    }

    fn rule_values(&self, x: &[f64]) -> Vec<f64> {
        x.iter().copied().chain(self.constraints.iter().map(|row| dot(row, x))).collect()
    }

    fn spoke(&self, direction: &[f64]) -> Spoke {
        // The spokes of a thin region carry rounding errors across it, which would add up.
        let mut along = vec![0.0; direction.len()];
        for axis in self.region.basis() {
            add_scaled(&mut along, dot(axis, direction), axis);
        }
        Spoke { rates: self.rule_values(&along), length: norm(&along) }
    }

    fn run<R: Rng + ?Sized>(
        &mut self,
        shape: &[Vec<f64>],
        count: usize,
        rng: &mut R,
    ) -> Vec<Vec<f64>> {
        let middle = centroid(shape);
        let spokes: Vec<Spoke> =
            shape.iter().map(|p| self.spoke(&difference(p, &middle))).collect();
        (0..count).map(|_| self.next_point(&spokes, rng)).collect()
    }

    fn next_point<R: Rng + ?Sized>(&mut self, spokes: &[Spoke], rng: &mut R) -> Vec<f64> {
        let mut values = self.rule_values(&self.point);
        let mut rates = vec![0.0; values.len()];
        for _ in 0..self.steps() {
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
        let reached = &values[..self.point.len()];
        self.point = self.region.project(reached).unwrap_or_else(|_| self.region.centre().to_vec());
        self.point.clone()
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
