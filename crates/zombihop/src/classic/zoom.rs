//! Choosing the box of the next zoom.

use simplex_geom::{Ellipsoid, box_jaccard};

use super::bounds::Bounds;
use super::data::Data;
use crate::Result;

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
