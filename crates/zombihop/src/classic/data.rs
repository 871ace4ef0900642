//! The classic policy's view of the data: log-ratios, fences, paring and training sets.

use std::collections::BTreeMap;

use rand::RngExt;
use simplex_geom::Ellipsoid;
use simplex_geom::vector::distance;
use zombi_internal::Generator;

use super::ClassicSettings;
use super::bounds::Bounds;
use super::log_ratios::LogRatios;
use crate::Result;
use crate::evidence::Evidence;
use zombi_internal::statistics::{best_by, median};

/// The local model around a needle takes this many points, from within this log-ratio distance.
const LOCAL_POINTS: usize = 500;
const LOCAL_RADIUS: f64 = 2.0;

pub(super) struct Point<'a> {
    pub id: u64,
    pub x: &'a [f64],
    pub z: Vec<f64>,
    pub y: f64,
}

/// The points that are kept for training, by id, each with its label.
pub(super) type Pared = BTreeMap<u64, f64>;

pub(super) struct Data<'a> {
    pub evidence: &'a Evidence<'a>,
    pub settings: &'a ClassicSettings,
    pub log_ratios: LogRatios,
    pub points: Vec<Point<'a>>,
    /// The dosing error in log-ratio units.
    pub input_noise: f64,
}

pub(super) fn is_free(fences: &[Ellipsoid], z: &[f64]) -> bool {
    !fences.iter().any(|fence| fence.contains(z))
}

impl<'a> Data<'a> {
    pub fn new(evidence: &'a Evidence<'a>) -> Result<Self> {
        let settings = &evidence.settings.classic;
        let log_ratios = LogRatios::new(evidence.space.region(), settings.zero_floor)?;
        let points = evidence
            .observations
            .iter()
            .map(|o| Ok(Point { id: o.id, x: o.x, z: log_ratios.forward(o.x)?, y: o.y }))
            .collect::<Result<_>>()?;
        let input_noise =
            settings.input_noise_ilr.unwrap_or((2.0 * evidence.settings.input_noise).max(1e-3));
        Ok(Self { evidence, settings, log_ratios, points, input_noise })
    }

    pub fn point(&self, id: u64) -> Option<&Point<'a>> {
        self.points.binary_search_by_key(&id, |p| p.id).ok().map(|index| &self.points[index])
    }

    fn are_neighbours(&self, a: &[f64], b: &[f64]) -> bool {
        distance(a, b) <= self.settings.paring_spatial_halfnoise * self.input_noise
    }

    pub fn median_around(&self, z: &[f64]) -> f64 {
        median(self.points.iter().filter(|p| self.are_neighbours(&p.z, z)).map(|p| p.y))
    }

    /// The points that could become a needle: outside every fence, and inside the space.
    pub fn eligible<'b>(&'b self, fences: &'b [Ellipsoid]) -> impl Iterator<Item = &'b Point<'a>> {
        self.points.iter().filter(|p| is_free(fences, &p.z) && self.evidence.is_in_space(p.x))
    }

    /// The best eligible point inside `bounds`, or failing that anywhere.
    pub fn best<'b>(
        &'b self,
        fences: &'b [Ellipsoid],
        bounds: Option<&Bounds>,
    ) -> Option<&'b Point<'a>> {
        let inside = self.eligible(fences).filter(|p| bounds.is_none_or(|b| b.contains(p.x)));
        best_by(inside, |p| p.y).or_else(|| best_by(self.eligible(fences), |p| p.y))
    }

    /// Adds a point, unless it duplicates one in place and reading: then a coin picks between them.
    pub fn pare(&self, pared: &mut Pared, new: &Point<'_>, output_noise: f64, rng: &mut Generator) {
        let alike = pared.iter().filter(|(_, y)| {
            (*y - new.y).abs() < self.settings.paring_y_noise_multiplier * output_noise
        });
        let twin = alike
            .map(|(id, _)| *id)
            .find(|id| self.point(*id).is_some_and(|old| self.are_neighbours(&old.z, &new.z)));
        if twin.is_none_or(|twin| rng.random::<bool>() && pared.remove(&twin).is_some()) {
            pared.insert(new.id, new.y);
        }
    }

    pub fn relabel(&self, pared: &mut Pared) {
        for (id, label) in pared {
            *label = self.point(*id).map_or(*label, |p| self.median_around(&p.z));
        }
    }

    /// Pared points, best first. Inside a zoom, only those in the box, then raw ones to fill up.
    pub fn training_set(
        &self,
        pared: &Pared,
        fences: &[Ellipsoid],
        bounds: Option<&Bounds>,
    ) -> Vec<(&[f64], f64)> {
        let best_first = |keep: &dyn Fn(&Point<'_>) -> Option<f64>| {
            let mut rows: Vec<(&[f64], f64)> =
                self.points.iter().filter_map(|p| Some((&p.z[..], keep(p)?))).collect();
            rows.sort_by(|a, b| b.1.total_cmp(&a.1));
            rows
        };
        let usable =
            |p: &Point<'_>| is_free(fences, &p.z) && bounds.is_none_or(|b| b.contains(p.x));
        let mut rows = best_first(&|p| pared.get(&p.id).copied().filter(|_| usable(p)));
        if bounds.is_some() || rows.len() < 2 {
            rows.extend(best_first(&|p| (usable(p) && !pared.contains_key(&p.id)).then_some(p.y)));
        }
        if rows.len() < 2 {
            rows = if bounds.is_some() {
                self.training_set(pared, fences, None)
            } else {
                best_first(&|p| Some(p.y))
            };
        }
        rows.truncate(self.settings.max_gp_points);
        rows
    }

    /// The points nearest to `z`, fenced ones included.
    pub fn local_set(&self, z: &[f64]) -> Vec<(&[f64], f64)> {
        let mut near: Vec<(f64, &Point<'_>)> =
            self.points.iter().map(|p| (distance(&p.z, z), p)).collect();
        near.sort_by(|a, b| a.0.total_cmp(&b.0));
        // Too few points within the radius could not show a curvature.
        let count = near.partition_point(|(gap, _)| *gap <= LOCAL_RADIUS).max(4 * z.len() + 4);
        near.iter()
            .take(count.min(LOCAL_POINTS).min(self.settings.max_gp_points))
            .map(|(_, p)| (&p.z[..], p.y))
            .collect()
    }
}
