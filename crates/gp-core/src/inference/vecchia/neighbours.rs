//! The order of the rows, and each one's nearest earlier rows.
//!
//! In the max-min order, each row is the farthest from those before it, so that early rows see the
//! long scales and late ones the short (Guinness, 2018).

use std::collections::BinaryHeap;
use std::ops::Range;

use kdtree::KdTree;
use kdtree::distance::squared_euclidean;
use rand::{RngExt, SeedableRng};
use rand_xoshiro::SplitMix64;

use super::over_runs;
use crate::error::{Result, invalid};
use crate::model::{Data, Model};
use crate::numeric::points::Spread;

/// A row is taken once its squared distance is this share of the most that any other can have.
const NEARLY_FARTHEST: f64 = 0.25;
/// Rows are moved by this share of their spread, since a tree cannot split equal ones.
const JIGGLE: f64 = 1e-9;
/// A prediction is made once, so it can afford this many times the neighbours of a row.
const PREDICTION_FACTOR: usize = 5;
/// Neighbours are sought again if one column's weight grows this much against another's.
const STALE: f64 = 2.0;

/// The columns that set distance, each with the inverse of its shortest length scale.
#[derive(Debug, Clone)]
pub(crate) struct Metric(Vec<(usize, f64)>);

impl Metric {
    pub fn of(model: &Model) -> Self {
        let terms = model.covariance.tree.leaves();
        let axes = terms.iter().filter(|term| term.family.is_radial()).flat_map(|term| &term.axes);
        let mut weights: Vec<_> = axes.map(|axis| (axis.column, axis.weight.sqrt())).collect();
        weights.sort_by(|a, b| a.0.cmp(&b.0).then(b.1.total_cmp(&a.1)));
        weights.dedup_by_key(|(column, _)| *column);
        Self(weights)
    }

    /// Whether the two would choose much the same neighbours.
    pub fn is_like(&self, other: &Self) -> bool {
        let ratios = || self.0.iter().zip(&other.0).map(|(a, b)| a.1 / b.1);
        ratios().fold(0.0, f64::max) <= STALE * ratios().fold(f64::INFINITY, f64::min)
    }
}

#[derive(Debug)]
pub(crate) struct Neighbours {
    metric: Metric,
    centres: Vec<f64>,
    tree: KdTree<f64, usize, Vec<f64>>,
    /// The most neighbours that a row has.
    pub(super) most: usize,
    /// For each place in turn, its neighbours' rows and then its own.
    members: Vec<usize>,
}

impl Neighbours {
    pub fn new(model: &Model, data: &Data) -> Result<Self> {
        let metric = Metric::of(model);
        let spreads: Vec<_> = metric.0.iter().map(|(k, _)| Spread::of(data.x.column(*k))).collect();
        let sizes = spreads.iter().zip(&metric.0).filter(|(spread, _)| !spread.is_constant);
        let size = sizes.map(|(spread, (_, weight))| spread.scale * weight).reduce(f64::max);
        let mut found = Self {
            centres: spreads.iter().map(|spread| spread.centre).collect(),
            tree: KdTree::new(metric.0.len()),
            most: model.neighbours.min(data.len() - 1),
            members: Vec::new(),
            metric,
        };
        let (rng, jiggle) = (&mut SplitMix64::seed_from_u64(0), JIGGLE * size.unwrap_or(1.0));
        let scaled = data.x.rows().flat_map(|x| found.scaled(x));
        let points: Vec<f64> = scaled.map(|value| value + jiggle * rng.random::<f64>()).collect();
        found.arrange(model, &points)?;
        Ok(found)
    }

    fn scaled(&self, x: &[f64]) -> Vec<f64> {
        self.metric
            .0
            .iter()
            .zip(&self.centres)
            .map(|((k, w), centre)| (x[*k] - centre) * w)
            .collect()
    }

    fn nearest(&self, point: &[f64], count: usize) -> Result<Vec<(f64, &usize)>> {
        let found = self.tree.nearest(point, count, &squared_euclidean);
        found.map_err(|_| invalid("x", "lies too many length scales away to be compared"))
    }

    /// Distances only fall as rows are taken, so an old one is a bound, and few need a new look.
    fn arrange(&mut self, model: &Model, points: &[f64]) -> Result<()> {
        let dimension = self.centres.len();
        let (rows, point) =
            (points.len() / dimension, |row| &points[row * dimension..][..dimension]);
        // The bits of numbers that are not negative sort as the numbers do.
        let bound = |row| (squared_euclidean(point(row), point(0)).to_bits(), row);
        let mut waiting: BinaryHeap<_> = (1..rows).map(bound).collect();
        waiting.push((u64::MAX, 0));
        let (mut order, mut places, mut done) = (Vec::with_capacity(rows), vec![0; rows], 0);
        while let Some((_, row)) = waiting.pop() {
            let distance = self.nearest(point(row), 1)?.first().map_or(f64::INFINITY, |n| n.0);
            if waiting
                .peek()
                .is_some_and(|next| distance < NEARLY_FARTHEST * f64::from_bits(next.0))
            {
                waiting.push((distance.to_bits(), row));
                continue;
            }
            let added = self.tree.add(point(row).to_vec(), row);
            added.map_err(|_| invalid("x", "spans too many length scales"))?;
            places[row] = order.len();
            order.push(row);
            // Neighbours are sought for many rows at once, while few of the tree's rows are later.
            if 8 * order.len() > 9 * done || waiting.is_empty() {
                let runs = over_runs(model, order.len() - done, |run| {
                    let mut members = Vec::new();
                    for &row in &order[done..][run] {
                        members.extend(self.earlier(point(row), places[row], &places)?);
                        members.push(row);
                    }
                    Ok(members)
                })?;
                self.members.extend(runs.into_iter().flatten());
                done = order.len();
            }
        }
        Ok(())
    }

    /// The nearest rows that come before a `place`.
    fn earlier(&self, point: &[f64], place: usize, places: &[usize]) -> Result<Vec<usize>> {
        let needed = self.most.min(place);
        let mut asked = needed + needed / 3 + 1;
        loop {
            let rows = self.nearest(point, asked)?.into_iter().map(|(_, row)| *row);
            let rows: Vec<usize> = rows.filter(|row| places[*row] < place).take(needed).collect();
            if rows.len() == needed {
                return Ok(rows);
            }
            if asked >= self.tree.size() {
                return Err(invalid("x", "spans too many length scales"));
            }
            asked *= 2;
        }
    }

    pub(super) fn len(&self) -> usize {
        self.tree.size()
    }

    /// Where a place's members are. The first places have fewer.
    pub(super) fn span(&self, place: usize) -> Range<usize> {
        let short = place.min(self.most);
        let start = short * (short + 1) / 2 + (place - short) * (self.most + 1);
        start..start + short + 1
    }

    pub(super) fn members(&self, place: usize) -> &[usize] {
        &self.members[self.span(place)]
    }

    /// The rows that predictions at these points are made from.
    pub fn around(&self, x: &[&[f64]]) -> Result<Vec<usize>> {
        let mut rows = Vec::new();
        for x in x {
            let nearest = self.nearest(&self.scaled(x), PREDICTION_FACTOR * self.most.max(1))?;
            rows.extend(nearest.into_iter().map(|(_, row)| *row));
        }
        rows.sort_unstable();
        rows.dedup();
        Ok(rows)
    }
}
