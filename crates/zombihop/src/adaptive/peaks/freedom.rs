//! What makes no difference at a peak: components that can stand in for each other, and variables.

use std::ops::Range;

use simplex_geom::vector::{between, difference, distance};

use super::peak::Peak;
use super::shape::between_differences;
use super::summits::Spot;
use crate::Result;
use crate::adaptive::model::{Model, Sample};
use crate::adaptive::space::Role;
use crate::adaptive::tuning::Z_90;
use crate::adaptive::tuning::peaks::{
    EXPECTED_SHARE, FREE_DOUBT, FREE_LOSS, FREE_SPAN, STATIONARY_ERROR, STEP, TRIED_SHARE, VISITED,
};

/// Where along a change the surface is looked at.
const SHARES: [f64; 5] = [0.0, 0.25, 0.5, 0.75, 1.0];

/// Whether the surface is about as high at all these points as at `top`.
fn are_as_high(model: &Model, top: &Spot, points: &[Vec<f64>]) -> Result<bool> {
    let level = model.surface.levels(&[&top.place])?[0];
    let is_level = |other: f64| (other - level).abs() <= FREE_LOSS * (top.level - model.typical);
    let meet_limits = model.limits.breaches(points)?.into_iter().all(|breach| breach == 0.0);
    Ok(meet_limits && model.levels_at(points)?.into_iter().all(is_level))
}

/// The sets of components that can stand in for each other at the peak.
pub(super) fn interchangeable(model: &Model, peak: &Peak) -> Result<Vec<Vec<usize>>> {
    let (axes, count) = (model.domain.metric.axes(), model.domain.space.components().len());
    if peak.shape.flat.is_empty() {
        return Ok(Vec::new());
    }
    let mut sets: Vec<usize> = (0..count).collect();
    for (a, b) in (0..count).flat_map(|a| (0..a).map(move |b| (a, b))) {
        let Some([start, end]) = peak.face.exchange(&peak.top.x, a, b) else { continue };
        let is_short = (end[a] - start[a]).abs() < FREE_SPAN * axes[a].range.max(axes[b].range);
        if sets[a] == sets[b] || is_short {
            continue;
        }
        if are_as_high(model, &peak.top, &SHARES.map(|t| between(&start, &end, t)))? {
            let (old, new) = (sets[a].max(sets[b]), sets[a].min(sets[b]));
            sets.iter_mut().filter(|set| **set == old).for_each(|set| *set = new);
        }
    }
    let members = |set: usize| (0..count).filter(|&k| sets[k] == set).collect::<Vec<_>>();
    Ok((0..count).map(members).filter(|set| set.len() > 1).collect())
}

/// Whether the model is sure of how the levels at these points differ from that at `top`.
fn are_well_known(model: &Model, top: &Spot, points: &[Vec<f64>]) -> Result<bool> {
    let mut places = model.domain.metric.places(points);
    places.push(top.place.clone());
    let (joint, at_top) = (model.surface.joint(&places)?, points.len());
    let greatest = FREE_DOUBT * (top.level - model.typical);
    Ok((0..at_top)
        .all(|i| between_differences(&joint, (i, at_top), (i, at_top)) <= greatest.powi(2)))
}

/// `top`, with the variable that has these `axes` set to values all over its range.
fn variations(model: &Model, top: &Spot, axes: Range<usize>) -> Result<Vec<Vec<f64>>> {
    let (first, axis) = (axes.start, &model.domain.metric.axes()[axes.start]);
    let chosen = |choice: usize| {
        let mut x = top.x.clone();
        axes.clone().for_each(|k| x[k] = f64::from(k == choice));
        Ok(x)
    };
    let set = |share: f64| model.domain.with_amounts(&top.x, &[(first, axis.amount_at(share))]);
    match axis.role {
        Role::Choice => axes.clone().map(chosen).collect(),
        _ => SHARES.into_iter().map(set).collect(),
    }
}

/// A peak's top, with one variable set to a value that no sample in its basin has had.
#[derive(Debug, Clone)]
pub(crate) struct Untried {
    /// The axis of that value.
    pub axis: usize,
    pub spot: Spot,
    /// A place that is this near along that axis has the value.
    reach: f64,
}

impl Untried {
    pub fn has_the_value(&self, place: &[f64]) -> bool {
        (place[self.axis] - self.spot.place[self.axis]).abs() <= self.reach
    }
}

/// Those at which the model expects the peak too. It has that from other places, and a variable
/// that does nothing there may matter here.
pub(super) fn untried(model: &Model, peak: &Peak) -> Result<Vec<Untried>> {
    let mut found = Vec::new();
    for axes in variable_groups(model) {
        found.extend(untried_values(model, peak, axes.clone())?);
    }
    Ok(found)
}

/// Those of the one variable that has these `axes`.
fn untried_values(model: &Model, peak: &Peak, axes: Range<usize>) -> Result<Vec<Untried>> {
    match model.domain.metric.axes()[axes.start].role {
        Role::Choice => untried_choices(model, peak, axes),
        _ if can_change(model, axes.start) => untried_parts(model, peak, axes.start),
        _ => Ok(Vec::new()),
    }
}

fn variable_groups(model: &Model) -> &[Range<usize>] {
    &model.domain.metric.groups()[model.domain.space.mixtures().len()..]
}

fn can_change(model: &Model, axis: usize) -> bool {
    let (lower, upper) = model.domain.chart().extents()[axis];
    upper - lower > FREE_SPAN
}

/// The samples whose level can be trusted.
fn witnesses(model: &Model) -> impl Iterator<Item = &Sample> {
    model.samples.iter().filter(|sample| !model.batches[sample.batch].is_spoiled)
}

/// Whether a sample lies near the top, but for its choices and this axis.
fn is_beside(model: &Model, peak: &Peak, sample: &Sample, axis: usize) -> bool {
    let mut offset = model.domain.metric.continuous(difference(&sample.place, &peak.top.place));
    offset[axis] = 0.0;
    peak.shape.squared_radii(&offset) <= VISITED.powi(2)
}

fn is_high(model: &Model, peak: &Peak, level: f64) -> bool {
    level - model.typical >= EXPECTED_SHARE * peak.height
}

fn untried_choices(model: &Model, peak: &Peak, axes: Range<usize>) -> Result<Vec<Untried>> {
    let near: Vec<&Sample> =
        witnesses(model).filter(|sample| is_beside(model, peak, sample, axes.start)).collect();
    let (points, mut found) = (variations(model, &peak.top, axes.clone())?, Vec::new());
    for ((axis, level), x) in axes.zip(model.levels_at(&points)?).zip(points) {
        let is_tried = peak.top.x[axis] == 1.0 || near.iter().any(|s| s.x[axis] == 1.0);
        if is_high(model, peak, level) && !is_tried {
            let place = model.domain.metric.place(&x);
            found.push(Untried { axis, reach: 0.5 * place[axis], spot: Spot { place, x, level } });
        }
    }
    Ok(found)
}

/// A number may look idle only because it has stayed near the middle of a broad optimum, or on both
/// sides of a narrow one. So each part of its range that could be as high as the top must have been
/// tried, at this peak or at one that is about as high.
fn untried_parts(model: &Model, peak: &Peak, axis: usize) -> Result<Vec<Untried>> {
    let reach = TRIED_SHARE * model.domain.metric.axes()[axis].scaling.weight;
    let is_tried = |part: &Untried| {
        let mut there = witnesses(model).filter(|sample| part.has_the_value(&sample.place));
        there.any(|s| is_high(model, peak, s.level) || is_beside(model, peak, s, axis))
    };
    let mut found = Vec::new();
    for x in variations(model, &peak.top, axis..axis + 1)? {
        // With steps, a part may have no value that can be made.
        let x = model.domain.rounded(&x)?;
        let spot = Spot { place: model.domain.metric.place(&x), x, level: peak.top.level };
        let part = Untried { axis, spot, reach };
        if !is_tried(&part) && could_be_as_high(model, peak, &part.spot)? {
            found.push(part);
        }
    }
    Ok(found)
}

/// Whether the model expects the peak at this spot too, and cannot rule out that it is as good.
fn could_be_as_high(model: &Model, peak: &Peak, spot: &Spot) -> Result<bool> {
    let (mean, sd) = model.surface.marginal(&spot.place)?;
    let least = (1.0 - FREE_LOSS) * peak.height;
    let hoped_for = mean + Z_90 * STATIONARY_ERROR * sd - model.typical;
    let is_promising =
        peak.rise_at(&spot.place) >= least || (is_high(model, peak, mean) && hoped_for >= least);
    Ok(is_promising
        && model.instrument.can_make(&spot.place)
        && model.limits.breaches(&[&spot.x])?[0] == 0.0)
}

/// The variables that make no difference at the peak, by index.
pub(super) fn indifferent(model: &Model, peak: &Peak) -> Result<Vec<usize>> {
    let mut found = Vec::new();
    for (index, axes) in variable_groups(model).iter().enumerate() {
        let (top, points) = (&peak.top, variations(model, &peak.top, axes.clone())?);
        if can_change(model, axes.start)
            && are_as_high(model, top, &points)?
            && are_well_known(model, top, &points)?
            && untried_values(model, peak, axes.clone())?.is_empty()
        {
            found.push(index);
        }
    }
    Ok(found)
}

/// Drops each summit that repeats a higher one under choices that make no difference there.
pub(super) fn without_copies(model: &Model, tops: Vec<Spot>) -> Result<Vec<Spot>> {
    let metric = &model.domain.metric;
    let mut kept: Vec<(Spot, Vec<Range<usize>>)> = Vec::new();
    for top in tops {
        let repeats = |(higher, free): &(Spot, Vec<Range<usize>>)| {
            let mut place = top.place.clone();
            free.iter()
                .for_each(|axes| place[axes.clone()].copy_from_slice(&higher.place[axes.clone()]));
            place != top.place
                && metric.choice_gap(&place, &higher.place) == 0.0
                && distance(&place, &higher.place) < 2.0 * STEP * model.length_scale
        };
        if kept.iter().any(repeats) {
            continue;
        }
        let mut free = Vec::new();
        for axes in metric.choice_groups() {
            let points = variations(model, &top, axes.clone())?;
            free.extend(are_as_high(model, &top, &points)?.then_some(axes));
        }
        kept.push((top, free));
    }
    Ok(kept.into_iter().map(|(top, _)| top).collect())
}
