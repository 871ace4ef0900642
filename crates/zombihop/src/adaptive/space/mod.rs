//! What can be varied, seen through the metric: sampling, projection and local directions.
//!
//! A *composition* is in fractions. Its *place* is in the metric's coordinates, in which the
//! model, the peaks and the planner take every distance.

mod instrument;
mod metric;

pub(super) use instrument::Instrument;
pub(super) use metric::Metric;
pub(crate) use metric::Scaling;
use rand::RngExt;
use rand::seq::IndexedRandom;
use simplex_geom::vector::{between, norm, orthogonalise, scaled};
use simplex_geom::{Region, Space};
use zombi_internal::Generator;

use super::tuning::space::{FILLER_WEIGHT, PLAIN_SHARE};
use crate::Result;

#[derive(Debug, Clone)]
pub(super) struct Domain {
    pub space: Space,
    pub metric: Metric,
}

impl Domain {
    /// How many directions matter.
    pub fn dimension(&self) -> f64 {
        let axes = self.metric.axes();
        let idle: f64 = axes.iter().map(|axis| 1.0 - self.presence(axis.scaling.weight)).sum();
        let free = self.space.region().basis().len() as f64 - (idle - 1.0).max(0.0);
        free.min(self.space.max_present() as f64).max(1.0)
    }

    /// How fully a component of this weight counts as one of its own, rather than as a filler.
    fn presence(&self, weight: f64) -> f64 {
        (weight / FILLER_WEIGHT).min(1.0).powi(2)
    }

    /// The composition in `face` that is nearest to `x` in the metric.
    pub fn project_onto(&self, face: &Region, x: &[f64]) -> Result<Vec<f64>> {
        let units: Vec<f64> = self.metric.stretches(x).into_iter().map(f64::recip).collect();
        Ok(face.project_in_units(x, &units)?)
    }

    /// The same in the whole space, with few enough components.
    pub fn project(&self, x: &[f64]) -> Result<Vec<f64>> {
        let region = self.space.region();
        let nearest = self.project_onto(region, x)?;
        if self.space.max_present() < region.components() {
            return Ok(self.space.project(&nearest)?);
        }
        Ok(nearest)
    }

    /// Random compositions, whose places are about uniform.
    pub fn sample(&self, count: usize, rng: &mut Generator) -> Result<Vec<Vec<f64>>> {
        let mut points = self.space.sample(count, rng);
        for x in &mut points {
            if !rng.random_bool(PLAIN_SHARE) {
                let changes = self.changes_for_metric(x, rng);
                if !changes.is_empty() {
                    *x = self.with_amounts(x, &changes)?;
                }
            }
        }
        Ok(points)
    }

    /// Spreads amounts on logarithmic scales, and leaves one filler to stand for all.
    fn changes_for_metric(&self, x: &[f64], rng: &mut Generator) -> Vec<(usize, f64)> {
        let (mut changes, mut fillers) = (Vec::new(), Vec::new());
        for (k, axis) in self.metric.axes().iter().enumerate() {
            if !axis.is_additive && !rng.random_bool(self.presence(axis.scaling.weight)) {
                fillers.push(k);
            } else if axis.scaling.knee.is_some() {
                changes.push((k, axis.amount_at(axis.linear_share(x[k]).clamp(0.0, 1.0))));
            }
        }
        let kept = fillers.choose(rng).copied();
        let dropped = fillers.into_iter().filter(|k| Some(*k) != kept);
        changes.extend(dropped.map(|k| (k, self.metric.axes()[k].lower)));
        changes
    }

    /// `x` with some amounts set, and the other main components in their old proportions.
    fn with_amounts(&self, x: &[f64], changes: &[(usize, f64)]) -> Result<Vec<f64>> {
        let (axes, mut changed) = (self.metric.axes(), x.to_vec());
        changes.iter().for_each(|&(k, amount)| changed[k] = amount);
        let gives = |k: &usize| !axes[*k].is_additive && changes.iter().all(|(j, _)| j != k);
        let others: Vec<usize> = (0..x.len()).filter(gives).collect();
        let slack: f64 = others.iter().map(|&k| x[k] - axes[k].lower).sum();
        if slack > 0.0 {
            let growth = (1.0 - changed.iter().sum::<f64>()) / slack;
            others.iter().for_each(|&k| changed[k] += growth.max(-1.0) * (x[k] - axes[k].lower));
        }
        self.project(&changed)
    }

    /// `x` with one random component at its least.
    pub fn onto_a_face(&self, x: &[f64], rng: &mut Generator) -> Result<Vec<f64>> {
        let axes = self.metric.axes();
        let present: Vec<usize> = (0..x.len()).filter(|&k| x[k] > axes[k].lower).collect();
        present.choose(rng).map_or(Ok(x.to_vec()), |&k| self.with_amounts(x, &[(k, axes[k].lower)]))
    }

    /// `x` pushed out from the centre, which often brings it to an edge or a corner.
    pub fn outwards(&self, x: &[f64], rng: &mut Generator) -> Result<Vec<f64>> {
        const FACTORS: std::ops::Range<f64> = 1.3..3.0;
        self.project(&between(self.space.region().centre(), x, rng.random_range(FACTORS)))
    }

    /// Orthonormal directions of places, in which `x` can move without leaving `face`'s plane.
    pub fn tangents(&self, face: &Region, x: &[f64]) -> Vec<Vec<f64>> {
        let stretches = self.metric.stretches(x);
        let mut tangents: Vec<Vec<f64>> = Vec::new();
        for direction in face.basis() {
            let mut tangent: Vec<f64> =
                direction.iter().zip(&stretches).map(|(d, s)| d * s).collect();
            // Stretches can differ by many orders, and one pass would leave rounding error.
            orthogonalise(&mut tangent, &tangents);
            orthogonalise(&mut tangent, &tangents);
            tangents.push(scaled(&tangent, norm(&tangent).max(f64::MIN_POSITIVE).recip()));
        }
        tangents
    }
}
