//! What can be varied, seen through the metric: sampling, projection and local directions.
//!
//! `x` is always a point's coordinates in the space's chart, which for one mixture are its
//! fractions. Its *place* is in the metric's coordinates, in which the model, the peaks and the
//! planner take every distance.

mod edge;
mod instrument;
mod metric;

use std::sync::Arc;

pub(super) use edge::Edge;
pub(super) use instrument::Instrument;
pub(crate) use metric::Scaling;
pub(super) use metric::{Metric, Role};
use rand::RngExt;
use rand::seq::IndexedRandom;
use search_space::{Chart, Face};
use simplex_geom::vector::{add_scaled, between, norm, orthogonalise, scaled};
use zombi_internal::Generator;

use super::tuning::space::{FILLER_WEIGHT, PLAIN_SHARE};
use crate::evidence::Evidence;
use crate::{Result, SearchSpace};

#[derive(Debug, Clone)]
pub(super) struct Domain {
    pub space: SearchSpace,
    pub metric: Metric,
    /// The coordinates of the candidates, if only those can be made.
    pub rows: Option<Arc<[Vec<f64>]>>,
}

/// How fully an axis of this weight counts as one that matters.
fn presence(weight: f64) -> f64 {
    (weight / FILLER_WEIGHT).min(1.0).powi(2)
}

impl Domain {
    /// With the metric that the bounds suggest, but for the `scalings` that have been learned.
    pub fn new(evidence: &Evidence<'_>, scalings: &[Scaling]) -> Self {
        let is_on_lines = !evidence.settings.is_free();
        let rows = evidence.shortlist.map(|shortlist| shortlist.coordinates.clone());
        let mut metric = Metric::new(evidence.chart(), evidence.settings.geometry, is_on_lines);
        if let Some(rows) = &rows {
            metric = metric.for_table(rows);
        }
        Self { space: evidence.setup.space.clone(), metric: metric.with_scalings(scalings), rows }
    }

    pub fn chart(&self) -> &Chart {
        self.space.chart()
    }

    /// How many directions matter, the choices aside.
    pub fn dimension(&self) -> f64 {
        let idle_in = |group: &std::ops::Range<usize>| {
            let axes = &self.metric.axes()[group.clone()];
            let idle: f64 = axes.iter().map(|axis| 1.0 - presence(axis.scaling.weight)).sum();
            match axes[0].role {
                Role::Choice => 0.0,
                Role::Number => idle,
                // The fillers' sum still matters.
                Role::Main | Role::Additive => (idle - 1.0).max(0.0),
            }
        };
        let idle: f64 = self.metric.groups().iter().map(idle_in).sum();
        let at_once = self.chart().dimension() as f64;
        (at_once + self.chart().always_absent() as f64 - idle).min(at_once).max(1.0)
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

    /// Spreads amounts on logarithmic scales, and leaves one filler of a mixture to stand for all.
    fn changes_for_metric(&self, x: &[f64], rng: &mut Generator) -> Vec<(usize, f64)> {
        let (axes, mut changes) = (self.metric.axes(), Vec::new());
        for group in self.metric.groups() {
            let mut fillers = Vec::new();
            for (k, axis) in group.clone().map(|k| (k, &axes[k])) {
                if axis.role == Role::Main && !rng.random_bool(presence(axis.scaling.weight)) {
                    fillers.push(k);
                } else if axis.scaling.knee.is_some() {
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
        const FACTORS: std::ops::Range<f64> = 1.3..3.0;
        self.project(&between(self.chart().centre(), x, rng.random_range(FACTORS)))
    }

    /// `x` with its main components in proportion to a `power` of their amounts, so that a few
    /// make up most of each mixture.
    pub fn sharpened(&self, x: &[f64], power: i32) -> Result<Vec<f64>> {
        let (axes, mut sharp) = (self.metric.axes(), x.to_vec());
        let spare = |k: usize| x[k] - axes[k].lower;
        for mixture in self.space.mixtures() {
            let main = || mixture.clone().filter(|&k| axes[k].role == Role::Main);
            let powers: f64 = main().map(|k| spare(k).powi(power)).sum();
            let scale = main().map(spare).sum::<f64>() / powers.max(f64::MIN_POSITIVE);
            main().for_each(|k| sharp[k] = axes[k].lower + scale * spare(k).powi(power));
        }
        self.project(&sharp)
    }

    /// A random point about this `distance` from `x` in the metric, with the same choices.
    pub fn near(&self, x: &[f64], distance: f64, rng: &mut Generator) -> Result<Vec<f64>> {
        let step = self.metric.continuous(x.iter().map(|_| rng.random_range(-1.0..1.0)).collect());
        self.stepped(x, scaled(&step, distance / norm(&step).max(f64::EPSILON)))
    }

    /// Orthonormal directions of places, in which `x` can move without leaving `face`'s plane.
    pub fn tangents(&self, face: &Face, x: &[f64]) -> Vec<Vec<f64>> {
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
