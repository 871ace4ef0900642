//! Choosing the box of the next zoom.

use simplex_geom::{Ellipsoid, Space, box_jaccard};

use super::data::Data;
use crate::Result;
use crate::statistics::extent;

#[derive(Debug, Clone, PartialEq)]
pub(super) struct Bounds {
    pub lower: Vec<f64>,
    pub upper: Vec<f64>,
}

impl Bounds {
    pub fn contains(&self, x: &[f64]) -> bool {
        x.iter()
            .zip(self.lower.iter().zip(&self.upper))
            .all(|(x, (lower, upper))| (lower - 1e-9..=upper + 1e-9).contains(x))
    }

    /// The part of `space` in this box, before doses are rounded.
    pub fn within(&self, space: &Space) -> Result<Space> {
        Ok(Space::from(space.region().with_bounds(&self.lower, &self.upper)?)
            .with_max_present(space.max_present())?)
    }

    fn around(points: &[Vec<f64>]) -> Self {
        // The margin keeps a box around one point from losing it to rounding.
        let sides = (0..points[0].len()).map(|k| extent(points.iter().map(|x| x[k])));
        let (lower, upper) = sides
            .map(|(low, high)| {
                ((low - 1e-11).max(0.0), if high > 0.0 { (high + 1e-11).min(1.0) } else { 0.0 })
            })
            .unzip();
        Self { lower, upper }
    }
}

/// Slides a window down the eligible points, best first, and takes the first whose box differs
/// enough from the recent ones, or else the one that differs most.
pub(super) fn next_bounds(
    data: &Data<'_>,
    fences: &[Ellipsoid],
    history: &[Bounds],
) -> Result<Option<Bounds>> {
    let (settings, space) = (data.settings, data.evidence.space);
    let mut ranked: Vec<_> = data.eligible(fences).collect();
    ranked.sort_by(|a, b| b.y.total_cmp(&a.y));
    let ranked =
        ranked.iter().map(|p| space.project(p.x)).collect::<simplex_geom::Result<Vec<_>>>()?;
    let size = settings
        .top_m_points
        .unwrap_or((space.region().components() + 1).max(4))
        .min(ranked.len())
        .max(1);

    let mut least: Option<(f64, Bounds)> = None;
    for bounds in ranked.windows(size).map(Bounds::around) {
        let mut overlap = 0.0f64;
        for recent in history.iter().rev().take(settings.jaccard_window) {
            overlap = overlap
                .max(box_jaccard((&bounds.lower, &bounds.upper), (&recent.lower, &recent.upper))?);
        }
        if overlap <= settings.jaccard_threshold {
            return Ok(Some(bounds));
        }
        least = least.filter(|least| least.0 <= overlap).or(Some((overlap, bounds)));
    }
    Ok(least.map(|least| least.1))
}
