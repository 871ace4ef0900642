//! Fits a bump to the samples around a summit, and takes its word where it fits them.
//!
//! The process treats a peak as it treats the plain, so it pulls a top towards the samples that
//! happen to be near it. A bump knows that the flank goes on rising.

use std::collections::BTreeMap;

use simplex_geom::vector::{difference, distance, dot, moved, scaled};

use super::bump::{Bump, Expected, LocalModel, Run, offsets};
use super::peak::Peak;
use super::shape::{Axis, between_differences, combine, principal};
use super::summits::Spot;
use crate::Result;
use crate::adaptive::model::{Model, Sample};
use crate::adaptive::tuning::bump::{MOST_SAMPLES, REACH, SHAPE_ERROR, WORST_DROP, WORST_FIT};
use crate::sorting::sort_rising;

/// What the peaks that are known suggest of another.
#[derive(Debug, Clone, Copy)]
pub(super) struct Usual {
    pub height: f64,
    pub radius: Option<f64>,
    pub range: f64,
}

/// The samples near `peak` that none of the `others` raises much, by batch.
fn runs(
    model: &Model,
    peak: &Peak,
    others: &[&Peak],
    directions: &[Vec<f64>],
    radius: f64,
    range: f64,
) -> Vec<Run> {
    /// Samples under other choices count if those are within this many squared radii.
    const SAME_CHOICE: f64 = 0.1;
    /// A bump weighs its samples alike, so it leaves out those with errors this many times the usual.
    const VAGUEST_SAMPLE: f64 = 2.0;
    let origin = &peak.top.place;
    let reach = REACH * radius.max(peak.shape.radius());
    let neighbours: Vec<&&Peak> = others
        .iter()
        .filter(|other| distance(&other.top.place, origin) < reach + REACH * other.shape.radius())
        .collect();
    let is_own = |sample: &Sample| {
        let allowed = (0.5 * peak.rise_at(&sample.place)).max(SHAPE_ERROR * range);
        let choice_offset = peak.shape.squared_choice_radii(&difference(&sample.place, origin));
        choice_offset < SAME_CHOICE
            && sample.error_variance <= (VAGUEST_SAMPLE * model.noise).powi(2)
            && neighbours.iter().all(|other| other.rise_at(&sample.place) < allowed)
    };
    let gaps = model.samples.iter().map(|sample| (distance(&sample.place, origin), sample));
    let mut near: Vec<(f64, &Sample)> =
        gaps.filter(|(gap, sample)| *gap < reach && is_own(sample)).collect();
    sort_rising(&mut near, |(gap, _)| *gap);

    let mut runs = BTreeMap::new();
    for (_, sample) in near.into_iter().take(MOST_SAMPLES) {
        let shift_variance =
            model.batches[sample.batch].shift_variance + (SHAPE_ERROR * range).powi(2);
        let run = runs.entry(sample.batch).or_insert(Run { samples: Vec::new(), shift_variance });
        run.samples.push((offsets(directions, origin, &sample.place), sample.level));
    }
    runs.into_values().collect()
}

/// The peak as a bump, or `None` if no bump fits it.
pub(super) fn refine(
    model: &Model,
    peak: &Peak,
    others: &[&Peak],
    usual: Usual,
) -> Result<Option<Peak>> {
    const FEWEST_SAMPLES: usize = 6;
    let directions: Vec<Vec<f64>> =
        peak.shape.axes.iter().map(|axis| axis.direction.clone()).collect();
    let own_radius = peak.shape.radius();
    let radius = usual.radius.map_or(own_radius, |usual| (usual * own_radius).sqrt());
    let runs = runs(model, peak, others, &directions, radius, usual.range);
    if runs.iter().map(|run| run.samples.len()).sum::<usize>() < FEWEST_SAMPLES {
        return Ok(None);
    }
    let expected = Expected {
        dimension: directions.len(),
        ground: model.typical,
        height: (peak.height.max(usual.height) * usual.height).sqrt().max(peak.height),
        radius,
        range: usual.range,
        noise_variance: model.noise.powi(2) + (SHAPE_ERROR * usual.range).powi(2),
    };
    let Some(bump) = Bump::fit(&runs, expected, peak.height).filter(|bump| bump.misfit < WORST_FIT)
    else {
        return Ok(None);
    };

    let (metric, origin) = (&model.domain.metric, &peak.top.place);
    let form = bump.form();
    let axis = |(direction, bend): (Vec<f64>, f64)| Axis {
        direction,
        radius: bend.max(1.0).sqrt().recip(),
    };
    let axes: Vec<Axis> =
        principal(&directions, |i, j| form[i][j])?.into_iter().map(axis).collect();
    let centre = moved(origin, 1.0, &combine(&directions, bump.centre()));
    let x = highest_inside(model, peak, &centre, &axes)?;
    let place = metric.place(&x);

    let joint = model.surface.joint(&[origin.clone(), place.clone()])?;
    let error = between_differences(&joint, (0, 1), (0, 1)).max(0.0).sqrt();
    let allowed = WORST_DROP * error + SHAPE_ERROR * usual.range;
    let is_allowed = model.instrument.can_make(&place) && model.limits.breaches(&[&x])?[0] == 0.0;
    if joint.mean[0] - joint.mean[1] > allowed || !is_allowed {
        return Ok(None);
    }
    let covariance = bump.centre_covariance();
    let error =
        |(direction, variance): (Vec<f64>, f64)| scaled(&direction, variance.max(0.0).sqrt());
    let errors = principal(&directions, |i, j| covariance[i][j])?.into_iter().map(error).collect();

    let mut refined = peak.clone();
    refined.shape.errors = held_by_boundary(errors, &difference(&centre, &place));
    refined.shape.axes = axes;
    refined.top = Spot { x, place, level: peak.top.level };
    refined.local = Some(LocalModel { bump, origin: origin.clone(), directions });
    Ok(Some(refined))
}

/// The point at which a bump with this centre and these axes is highest.
fn highest_inside(model: &Model, peak: &Peak, centre: &[f64], axes: &[Axis]) -> Result<Vec<f64>> {
    const STEPS: usize = 20;
    let metric = &model.domain.metric;
    let shortest = axes.iter().map(|axis| axis.radius).fold(f64::INFINITY, f64::min);
    let mut x = peak.top.x.clone();
    for _ in 0..STEPS {
        let offset = difference(centre, &metric.place(&x));
        let pull = |axis: &Axis| dot(&offset, &axis.direction) * (shortest / axis.radius).powi(2);
        let step = axes
            .iter()
            .fold(vec![0.0; x.len()], |step, axis| moved(&step, pull(axis), &axis.direction));
        x = model
            .domain
            .project_onto(&peak.face, &moved(&x, 1.0, &metric.in_coordinates(&x, &step)))?;
    }
    Ok(x)
}

/// Where the centre lies `beyond` the boundary, errors that way hardly move the highest point.
fn held_by_boundary(errors: Vec<Vec<f64>>, beyond: &[f64]) -> Vec<Vec<f64>> {
    let squared = dot(beyond, beyond);
    let variance: f64 =
        errors.iter().map(|error| dot(error, beyond).powi(2)).sum::<f64>() / squared;
    if !(variance > 0.0 && variance.is_finite()) {
        return errors;
    }
    let removed = 1.0 - (-0.5 * squared / variance).exp();
    errors
        .iter()
        .map(|error| moved(error, -removed * dot(error, beyond) / squared, beyond))
        .collect()
}
