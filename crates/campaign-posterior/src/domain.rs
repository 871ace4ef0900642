//! What can be varied, seen through the metric: sampling, projection and local directions.
//!
//! `x` is always a point's coordinates in the space's chart, which for one mixture are its
//! fractions. Its *place* is in the metric's coordinates, in which the model, the peaks and the
//! planner take every distance.

use std::sync::Arc;

use rand::RngExt;
use rand::seq::IndexedRandom;
use search_space::{Chart, Face, SearchSpace};
use simplex_geom::vector::{add_scaled, between, norm, scaled};
use zombi_internal::Generator;

use crate::Result;
use crate::metric::{Metric, Role, Scaling};

/// A space with a metric. Its methods fail only if a point has the wrong length or is not finite.
#[derive(Debug, Clone)]
pub struct Domain {
    /// What can be varied.
    pub space: SearchSpace,
    /// The distance between points.
    pub metric: Metric,
    /// The coordinates of the candidates, if only those can be made.
    pub rows: Option<Arc<[Vec<f64>]>>,
}

/// Below this weight, a component begins to count as a filler.
pub const FILLER_WEIGHT: f64 = 0.35;

/// How fully an axis of this weight counts as one that matters.
fn presence(weight: f64) -> f64 {
    (weight / FILLER_WEIGHT).min(1.0).powi(2)
}

impl Domain {
    /// With the metric that the bounds suggest, and fractions on a logarithmic scale if
    /// `in_log_ratios`. On lines, a batch has one value of each choice.
    pub fn new(
        space: SearchSpace,
        rows: Option<Arc<[Vec<f64>]>>,
        in_log_ratios: bool,
        is_on_lines: bool,
    ) -> Self {
        let mut metric = Metric::new(space.chart(), in_log_ratios, is_on_lines);
        if let Some(rows) = &rows {
            metric = metric.for_table(rows);
        }
        Self { space, metric, rows }
    }

    /// With a metric that has been learned.
    pub fn with_scalings(&self, scalings: &[Scaling]) -> Self {
        Self { metric: self.metric.clone().with_scalings(scalings), ..self.clone() }
    }

    /// The space's chart.
    pub fn chart(&self) -> &Chart {
        self.space.chart()
    }

    fn units(&self, x: &[f64]) -> Vec<f64> {
        self.metric.stretches(x).into_iter().map(f64::recip).collect()
    }

    /// The point of `face` that is nearest to `x` in the metric.
    pub fn project_onto(&self, face: &Face, x: &[f64]) -> Result<Vec<f64>> {
        Ok(face.project(x, &self.units(x))?)
    }

    /// The same, among those that agree with `other` on the `held` axes.
    pub fn project_beside(
        &self,
        face: &Face,
        x: &[f64],
        other: &[f64],
        held: &[usize],
    ) -> Result<Vec<f64>> {
        match held {
            [] => self.project_onto(face, x),
            _ => Ok(face.project_beside(x, &self.units(x), other, held)?),
        }
    }

    /// The same in the whole space, with few enough components.
    pub fn project(&self, x: &[f64]) -> Result<Vec<f64>> {
        Ok(self.chart().project(x, &self.units(x))?)
    }

    /// `x` moved by a `step` of its place, and kept in the space.
    pub fn stepped(&self, x: &[f64], step: Vec<f64>) -> Result<Vec<f64>> {
        let mut moved = x.to_vec();
        add_scaled(&mut moved, 1.0, &self.metric.in_coordinates(x, &self.metric.continuous(step)));
        self.project(&moved)
    }

    /// The coordinates of the recipe that would be made for `x`.
    pub fn rounded(&self, x: &[f64]) -> Result<Vec<f64>> {
        Ok(self.chart().coordinates(&self.chart().recipe(x)?)?)
    }

    /// The widest step by which any coordinate moves, if one does.
    pub fn widest_step(&self) -> Option<f64> {
        self.chart().axes().iter().filter_map(|axis| axis.step).reduce(f64::max)
    }

    /// Random points, whose places are about uniform, or random candidates.
    pub fn sample(&self, count: usize, rng: &mut Generator) -> Result<Vec<Vec<f64>>> {
        if let Some(rows) = &self.rows {
            return Ok((0..count).filter_map(|_| rows.choose(rng).cloned()).collect());
        }
        /// This share of them ignores the metric, in case that is wrong.
        const PLAIN_SHARE: f64 = 0.15;
        let mut points = self.chart().sample(count, rng);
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

    /// Random points where optima are expected: many lie on a face, an edge or a corner.
    pub fn likely_places(&self, count: usize, rng: &mut Generator) -> Result<Vec<Vec<f64>>> {
        let mut points = self.sample(count, rng)?;
        for x in points.iter_mut().filter(|_| self.rows.is_none()) {
            match rng.random_range(0..20) {
                0..5 => *x = self.onto_a_face(x, rng)?,
                5 => *x = self.outwards(x, rng)?,
                _ => {}
            }
        }
        Ok(points)
    }

    /// Spreads amounts on logarithmic scales, and leaves one filler of a mixture to stand for all.
    fn changes_for_metric(&self, x: &[f64], rng: &mut Generator) -> Vec<(usize, f64)> {
        let (axes, mut changes) = (self.metric.axes(), Vec::new());
        for group in self.metric.groups() {
            let mut fillers = Vec::new();
            for (k, axis) in group.clone().map(|k| (k, &axes[k])) {
                if axis.role == Role::Main && !rng.random_bool(presence(axis.scaling.weight)) {
                    fillers.push(k);
                } else if axis.scaling.bend.abs() > 1.0 {
                    changes.push((k, axis.amount_at(axis.linear_share(x[k]).clamp(0.0, 1.0))));
                }
            }
            let kept = fillers.choose(rng).copied();
            let dropped = fillers.into_iter().filter(|k| Some(*k) != kept);
            changes.extend(dropped.map(|k| (k, axes[k].lower)));
        }
        changes
    }

    /// `x` with some coordinates set, and the other main components in their old proportions.
    pub fn with_amounts(&self, x: &[f64], changes: &[(usize, f64)]) -> Result<Vec<f64>> {
        let (axes, mut changed) = (self.metric.axes(), x.to_vec());
        changes.iter().for_each(|&(k, amount)| changed[k] = amount);
        let gives = |k: &usize| axes[*k].role == Role::Main && changes.iter().all(|(j, _)| j != k);
        for mixture in self.space.mixtures() {
            let others: Vec<usize> = mixture.clone().filter(gives).collect();
            let slack: f64 = others.iter().map(|&k| x[k] - axes[k].lower).sum();
            if slack > 0.0 {
                let growth = (1.0 - changed[mixture.clone()].iter().sum::<f64>()) / slack;
                others
                    .iter()
                    .for_each(|&k| changed[k] += growth.max(-1.0) * (x[k] - axes[k].lower));
            }
        }
        self.project(&changed)
    }

    /// `x` with one random component at its least, or one number at its nearer end.
    pub fn onto_a_face(&self, x: &[f64], rng: &mut Generator) -> Result<Vec<f64>> {
        let axes = self.metric.axes();
        let can_move = |k: &usize| axes[*k].role != Role::Choice && x[*k] > axes[*k].lower;
        let movable: Vec<usize> = (0..x.len()).filter(can_move).collect();
        let Some((&k, axis)) = movable.choose(rng).map(|k| (k, &axes[*k])) else {
            return Ok(x.to_vec());
        };
        let end = if axis.role == Role::Number { axis.linear_share(x[k]).round() } else { 0.0 };
        self.with_amounts(x, &[(k, axis.lower + end * axis.range)])
    }

    /// `x` pushed out from the centre, which often brings it to an edge or a corner.
    pub fn outwards(&self, x: &[f64], rng: &mut Generator) -> Result<Vec<f64>> {
        self.project(&between(self.chart().centre(), x, rng.random_range(0.2..1.8f64).exp()))
    }

    /// A random point about this `distance` from `x` in the metric, with the same choices.
    pub fn near(&self, x: &[f64], distance: f64, rng: &mut Generator) -> Result<Vec<f64>> {
        let step = self.metric.continuous(x.iter().map(|_| rng.random_range(-1.0..1.0)).collect());
        self.stepped(x, scaled(&step, distance / norm(&step).max(f64::EPSILON)))
    }

    /// `x` with the choice on this axis taken.
    pub fn with_choice(&self, x: &[f64], axis: usize) -> Vec<f64> {
        let (axes, mut changed) = (self.chart().axes(), x.to_vec());
        let own = (0..x.len()).filter(|&k| axes[k].group == axes[axis].group);
        own.for_each(|k| changed[k] = f64::from(k == axis));
        changed
    }
}
