//! The samples that top all their neighbours.
//!
//! Two samples are neighbours if no other lies in the ball that has them at its poles (Gabriel and
//! Sokal, 1969). Unlike the nearest few, those lie all around a sample however they crowd.

use std::collections::HashSet;

use simplex_geom::vector::squared_distance;

use super::notice::codes;
use crate::evidence::Evidence;

#[derive(Debug, Clone, Copy)]
pub(super) struct Site<'a> {
    pub id: u64,
    pub x: &'a [f64],
    /// Minus infinity for a failure.
    pub y: f64,
}

/// Every different point that was tried, in order along one axis.
pub(super) struct Sites<'a> {
    pub all: Vec<Site<'a>>,
    axis: usize,
}

impl<'a> Sites<'a> {
    pub fn new(evidence: &Evidence<'a>) -> Self {
        let codes: HashSet<u64> = codes(evidence).into_iter().collect();
        let read = evidence.observations.iter().map(|o| Site {
            id: o.id,
            x: o.x,
            y: if codes.contains(&o.id) { f64::NEG_INFINITY } else { o.y },
        });
        let failed =
            evidence.failed.iter().map(|(_, x)| Site { id: u64::MAX, x, y: f64::NEG_INFINITY });
        let mut seen = HashSet::new();
        let is_new =
            |site: &Site<'_>| seen.insert(site.x.iter().map(|v| v.to_bits()).collect::<Vec<_>>());
        let mut all: Vec<Site<'a>> = read.chain(failed).filter(is_new).collect();
        let is_smooth = |axis: &search_space::Axis| {
            axis.kind == search_space::AxisKind::Share && axis.step.is_none()
        };
        let axis = evidence.chart().axes().iter().position(is_smooth).unwrap_or(0);
        all.sort_by(|a, b| a.x[axis].total_cmp(&b.x[axis]));
        Self { all, axis }
    }

    /// The `count` sites nearest to `x`, the nearest first, each with its squared distance.
    pub fn nearest(&self, x: &[f64], count: usize) -> Vec<(f64, &Site<'a>)> {
        let middle = self.all.partition_point(|site| site.x[self.axis] < x[self.axis]);
        let (mut below, mut above) = (self.all[..middle].iter().rev(), self.all[middle..].iter());
        let mut found: Vec<(f64, &Site<'a>)> = Vec::with_capacity(count + 1);
        loop {
            let worst = found.get(count - 1).map_or(f64::INFINITY, |(squared, _)| *squared);
            let could_be_nearer =
                |site: &&Site<'a>| (site.x[self.axis] - x[self.axis]).powi(2) < worst;
            let next = [below.next(), above.next()].map(|site| site.filter(could_be_nearer));
            if next.iter().all(Option::is_none) {
                return found;
            }
            for site in next.into_iter().flatten() {
                let squared = squared_distance(site.x, x);
                if squared < worst {
                    found.insert(
                        found.partition_point(|(other, _)| *other <= squared),
                        (squared, site),
                    );
                    found.truncate(count);
                }
            }
        }
    }

    fn has_a_better_neighbour(&self, site: &Site<'a>, among: usize) -> bool {
        // Of equal readings, the first counts as the better.
        let is_better = |other: &Site<'a>| (other.y, site.id) > (site.y, other.id);
        let near = self.nearest(site.x, among + 1);
        near.iter().enumerate().filter(|(_, (_, other))| is_better(other)).any(
            |(rank, (squared, better))| {
                let is_between = |(own, other): &(f64, &Site<'a>)| {
                    *own > 0.0 && own + squared_distance(other.x, better.x) < *squared
                };
                !near[..rank].iter().any(is_between)
            },
        )
    }

    /// The best first.
    pub fn heads(&self, dimension: usize) -> Vec<Site<'a>> {
        /// Most samples are beaten by one of their nearest few, which is cheap to see.
        const FEW: usize = 3;
        let is_head = |site: &&Site<'a>| {
            let many = 4 * dimension + 8;
            site.y.is_finite()
                && [FEW, many].iter().all(|&among| !self.has_a_better_neighbour(site, among))
        };
        let mut heads: Vec<Site<'a>> = self.all.iter().filter(is_head).copied().collect();
        heads.sort_by(|a, b| b.y.total_cmp(&a.y).then(a.id.cmp(&b.id)));
        heads
    }
}
