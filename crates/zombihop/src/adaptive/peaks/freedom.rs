//! What makes no difference at a peak: components that can stand in for each other, and variables.

use std::ops::Range;

use simplex_geom::vector::{between, difference, distance};

use super::peak::Peak;
use super::shape::between_differences;
use super::summits::Spot;
use crate::Result;
use crate::adaptive::model::{Model, Sample};
use crate::adaptive::space::Role;
use crate::adaptive::tuning::peaks::{
    EXPECTED_SHARE, FREE_DOUBT, FREE_LOSS, FREE_SPAN, STEP, VISITED,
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

/// A peak's top, with one choice changed to a value that no sample in its basin has had.
#[derive(Debug, Clone)]
pub(crate) struct Untried {
    /// The axis of that value.
    pub axis: usize,
    pub spot: Spot,
}

/// Those at which the model expects the peak too. It has that from other places, and a choice that
/// does nothing there may matter here.
pub(super) fn untried(model: &Model, peak: &Peak) -> Result<Vec<Untried>> {
    let (metric, mut found) = (&model.domain.metric, Vec::new());
    if metric.choices().is_empty() {
        return Ok(found);
    }
    let is_in_basin = |sample: &&Sample| {
        let offset = metric.continuous(difference(&sample.place, &peak.top.place));
        peak.shape.squared_radii(&offset) <= VISITED.powi(2)
            && !model.batches[sample.batch].is_spoiled
    };
    let near: Vec<&Sample> = model.samples.iter().filter(is_in_basin).collect();
    for axes in metric.choice_groups() {
        let points = variations(model, &peak.top, axes.clone())?;
        for ((axis, level), x) in axes.zip(model.levels_at(&points)?).zip(points) {
            let is_expected = level - model.typical >= EXPECTED_SHARE * peak.height;
            let is_tried = peak.top.x[axis] == 1.0 || near.iter().any(|s| s.x[axis] == 1.0);
            if is_expected && !is_tried {
                found.push(Untried { axis, spot: Spot { place: metric.place(&x), x, level } });
            }
        }
    }
    Ok(found)
}

/// The variables that make no difference at the peak, by index.
pub(super) fn indifferent(model: &Model, peak: &Peak) -> Result<Vec<usize>> {
    let variables = &model.domain.metric.groups()[model.domain.space.mixtures().len()..];
    let (untried, mut found) = (untried(model, peak)?, Vec::new());
    for (index, axes) in variables.iter().enumerate() {
        let (lower, upper) = model.domain.chart().extents()[axes.start];
        let (top, points) = (&peak.top, variations(model, &peak.top, axes.clone())?);
        let can_change = upper - lower > FREE_SPAN;
        let is_tried = !untried.iter().any(|untried| axes.contains(&untried.axis));
        if can_change
            && is_tried
            && are_as_high(model, top, &points)?
            && are_well_known(model, top, &points)?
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
