//! From a top to the nearest recipe that a lab can rely on: inside the limits, and clear of edges.

use super::peak::Peak;
use crate::Result;
use crate::adaptive::model::Model;
use crate::adaptive::space::Role;
use crate::adaptive::tuning::wants::{DEAREST_RETREAT, INSIDE, LIKELY, RETREAT_RADII, SURELY};
use crate::sorting::sort_falling;

/// So many samples, and so many lines, offer a recipe to stand for a top.
const MOST_STAND_INS: usize = 200;

/// The recipe that stands for a peak. `None` if all of the peak is at an edge.
pub(super) fn safe_recipe(model: &Model, peak: &Peak) -> Result<Option<Vec<f64>>> {
    let inside = inside_limits(model, peak)?;
    if model.is_at_an_edge(&inside) { best_stand_in(model, peak) } else { Ok(Some(inside)) }
}

/// The peak's top, moved to where it surely meets the limits if that costs little.
fn inside_limits(model: &Model, peak: &Peak) -> Result<Vec<f64>> {
    let top = peak.top.x.clone();
    if model.limits.is_empty() || model.domain.rows.is_some() {
        return Ok(top);
    }
    let Some(inside) = model.limits.restored(&model.domain, top.clone(), INSIDE)? else {
        return Ok(top);
    };
    let cost = peak.top.level - model.levels_at(&[&inside])?[0];
    Ok(if cost <= DEAREST_RETREAT * peak.height { inside } else { top })
}

/// The highest samples around the top, and the top itself in each oven that the latest lines had.
fn stand_ins(model: &Model, peak: &Peak) -> Result<Vec<Vec<f64>>> {
    let mut samples = peak.support(model, RETREAT_RADII).samples;
    sort_falling(&mut samples, |sample| sample.level);
    let mut points: Vec<_> = samples.iter().take(MOST_STAND_INS).map(|s| s.x.clone()).collect();

    let metric = &model.domain.metric;
    let is_a_number = |k: &usize| metric.axes()[*k].role == Role::Number;
    let held: Vec<usize> = metric.per_line().iter().copied().filter(is_a_number).collect();
    let lines = model.samples.chunk_by(|a, b| held.iter().all(|&k| a.x[k] == b.x[k]));
    for line in lines.rev().take(MOST_STAND_INS) {
        let settings: Vec<(usize, f64)> = held.iter().map(|&k| (k, line[0].x[k])).collect();
        points.push(model.domain.with_amounts(&peak.top.x, &settings)?);
    }
    points.iter().map(|x| model.domain.rounded(x)).collect()
}

/// The highest that is clear of edges and surely meets the limits, or else probably does.
fn best_stand_in(model: &Model, peak: &Peak) -> Result<Option<Vec<f64>>> {
    let points = stand_ins(model, peak)?;
    let (levels, chances) = (model.levels_at(&points)?, model.limits.chances(&points)?);
    let mut order: Vec<usize> = (0..points.len()).collect();
    sort_falling(&mut order, |&i| levels[i]);
    let highest = |least_chance: f64| {
        order.iter().find(|&&i| chances[i] >= least_chance && !model.is_at_an_edge(&points[i]))
    };
    Ok(highest(SURELY).or_else(|| highest(LIKELY)).map(|&i| points[i].clone()))
}
