//! A lead in the user's terms: a composition that can be made, with that composition's value.

use simplex_geom::Ellipsoid;
use simplex_geom::vector::{between, distance, dot, norm, scaled};

use super::{Lead, Peak, Peaks, radius_90};
use crate::adaptive::model::Model;
use crate::adaptive::tuning::Z_90;
use crate::adaptive::tuning::bump::{BUMP_TRUST, SHAPE_ERROR};
use crate::adaptive::tuning::peaks::{
    FREE_LOSS, FREE_SPAN, GAIN_ERROR, HEADROOM, STATIONARY_ERROR, SURELY_DISTINCT, TOLERANCE,
};
use crate::needle::Estimate;
use crate::statistics::{best_by, extent};
use crate::{Needle, NeedleStatus, Result, Settings};

pub(super) fn errors_in_fractions(model: &Model, peak: &Peak) -> Vec<Vec<f64>> {
    peak.shape
        .errors
        .iter()
        .map(|error| model.domain.metric.in_fractions(&peak.top.x, error))
        .collect()
}

impl Peaks {
    /// Every needle, and the weaker leads that are worth a look.
    pub fn needles(&self, settings: &Settings, model: &Model) -> Result<Vec<Needle>> {
        const LEAST_DISTINCT: f64 = 0.1;
        let is_worth_listing = |lead: &&Lead| {
            lead.is_believed
                || (lead.peak.height >= 0.5 * self.least_height && lead.distinct > LEAST_DISTINCT)
        };
        self.leads
            .iter()
            .filter(is_worth_listing)
            .map(|lead| self.needle(settings, model, lead))
            .collect()
    }

    fn needle(&self, settings: &Settings, model: &Model, lead: &Lead) -> Result<Needle> {
        let (peak, sign) = (&lead.peak, settings.goal.sign());
        let errors = errors_in_fractions(model, peak);
        let deviation = |k: usize| errors.iter().map(|error| error[k].powi(2)).sum::<f64>().sqrt();
        let deviations: Vec<f64> = (0..peak.top.x.len()).map(deviation).collect();
        let support = peak.support(model, 1.0).samples;
        let best = best_by(&support, |sample| sample.reading);

        // Among readings that repeat exactly, the best one is no fluke, and beats any estimate.
        let known = best.filter(|_| model.is_looked_up);
        let composition = match known {
            Some(sample) => model.domain.space.round(&sample.x)?,
            None => recipe(settings, model, &without_traces(model, peak, &deviations))?,
        };
        let [low, level, high] = self.level_interval(model, peak, &composition)?;
        let reading = |level: f64| sign * model.warp.reading(level);
        let value = known.map_or(reading(level), |sample| sign * sample.reading);

        let estimate = Estimate {
            position_radius: radius_90(&errors).hypot(distance(&composition, &peak.top.x)).min(1.0),
            composition_margins: deviations.iter().map(|sd| (Z_90 * sd).min(1.0)).collect(),
            value_interval: extent([value, reading(low), reading(high)]),
            prominence: (reading(peak.top.level) - reading(peak.top.level - peak.prominence)).abs(),
            interchangeable: interchangeable(model, peak)?,
        };
        let is_confirmed = lead.is_believed
            && lead.vagueness <= 1.0
            && lead.distinct >= SURELY_DISTINCT
            && lead.is_attested;
        Ok(Needle {
            composition,
            value,
            peak: best.map_or(value, |sample| sign * sample.reading),
            status: if is_confirmed { NeedleStatus::Confirmed } else { NeedleStatus::Lead },
            believed: lead.is_believed,
            basin: basin(model, peak)?,
            support: support.iter().map(|sample| sample.id).collect(),
            estimate: Some(estimate),
        })
    }

    /// The level of a composition, between the ends of a 90% interval.
    fn level_interval(&self, model: &Model, peak: &Peak, x: &[f64]) -> Result<[f64; 3]> {
        let place = model.domain.metric.place(x);
        let (mut mean, mut sd) = model.process.marginals(std::slice::from_ref(&place))?[0];
        sd *= STATIONARY_ERROR;
        if let Some((local_mean, local_sd)) = peak.local.as_ref().map(|local| local.level(&place)) {
            // A mixture of the two models, so that their disagreement counts as doubt.
            let local_sd = local_sd.hypot(SHAPE_ERROR * peak.height);
            let gap = local_mean - mean;
            let within = BUMP_TRUST * local_sd * local_sd + (1.0 - BUMP_TRUST) * sd * sd;
            sd = (within + BUMP_TRUST * (1.0 - BUMP_TRUST) * gap * gap).sqrt();
            mean += BUMP_TRUST * gap;
        }
        let margin = Z_90 * sd.hypot(GAIN_ERROR * model.gain_spread() * peak.height);
        let best = extent(model.samples.iter().map(|sample| sample.level)).1;
        let [highest_value, highest_end] =
            [HEADROOM.0, HEADROOM.1].map(|share| best + share * self.range);
        Ok([(mean - margin).min(best), mean.min(highest_value), (mean + margin).min(highest_end)])
    }
}

/// The top, where a trace that cannot be told from none is none.
fn without_traces(model: &Model, peak: &Peak, deviations: &[f64]) -> Vec<f64> {
    const NEGLIGIBLE: f64 = 0.3 * TOLERANCE;
    let (x, place, face) = (&peak.top.x, &peak.top.place, &peak.face);
    let is_trace = |k: usize| {
        face.lower()[k] == 0.0
            && x[k] < deviations[k]
            && place[k] < NEGLIGIBLE.min(0.15 * peak.shape.radius())
    };
    let upper: Vec<f64> =
        (0..x.len()).map(|k| if is_trace(k) { 0.0 } else { face.upper()[k] }).collect();
    let smaller = face.with_bounds(face.lower(), &upper).ok();
    smaller.and_then(|face| model.domain.project_onto(&face, x).ok()).unwrap_or_else(|| x.clone())
}

/// The best composition that can be dosed near `x`. With a dosing step that need not be the nearest.
fn recipe(settings: &Settings, model: &Model, x: &[f64]) -> Result<Vec<f64>> {
    let space = &model.domain.space;
    let nearest = space.round(x)?;
    let Some(step) = settings.dose_step else { return Ok(nearest) };
    let mut candidates = vec![nearest.clone()];
    // Moving a step from a component that was rounded up to one that was rounded down.
    for from in (0..x.len()).filter(|&k| nearest[k] > x[k]) {
        for to in (0..x.len()).filter(|&k| nearest[k] < x[k]) {
            let mut other = nearest.clone();
            (other[from], other[to]) = (other[from] - step, other[to] + step);
            candidates.push(space.round(&other)?);
        }
    }
    let levels = model.process.levels(&model.domain.metric.places(&candidates))?;
    Ok(best_by(candidates.into_iter().zip(levels), |(_, level)| *level)
        .map_or(nearest, |best| best.0))
}

/// The peak's half-height ellipsoid, in fractions.
fn basin(model: &Model, peak: &Peak) -> Result<Ellipsoid> {
    let x = &peak.top.x;
    let semi_axes = peak.shape.axes.iter().chain(&peak.shape.flat).map(|axis| {
        let semi_axis = model.domain.metric.in_fractions(x, &scaled(&axis.direction, axis.radius));
        scaled(&semi_axis, norm(&semi_axis).max(1.0).recip())
    });
    let semi_axes: Vec<Vec<f64>> = semi_axes.collect();
    let entry = |i: usize, j: usize| semi_axes.iter().map(|axis| axis[i] * axis[j]).sum::<f64>();
    // In the face's own basis, rounding cannot mistake a trace's tiny axis for the plane's normal.
    let basis = peak.face.basis();
    let spread: Vec<Vec<f64>> =
        (0..x.len()).map(|i| (0..x.len()).map(|j| entry(i, j)).collect()).collect();
    let image = |v: &Vec<f64>| spread.iter().map(|row| dot(row, v)).collect::<Vec<f64>>();
    let images: Vec<Vec<f64>> = basis.iter().map(image).collect();
    let axes = super::shape::principal(basis, |i, j| dot(&basis[i], &images[j]))?;
    let axes = axes
        .into_iter()
        .map(|(direction, squared)| (direction, squared.max(f64::EPSILON.powi(2)).sqrt()));
    Ok(Ellipsoid::from_axes(x, axes)?)
}

/// The sets of components that can stand in for each other at the peak.
fn interchangeable(model: &Model, peak: &Peak) -> Result<Vec<Vec<usize>>> {
    let (x, metric) = (&peak.top.x, &model.domain.metric);
    if peak.shape.flat.is_empty() {
        return Ok(Vec::new());
    }
    let least = model.process.levels(&[&peak.top.place])?[0] - FREE_LOSS * peak.height;
    let mut sets: Vec<usize> = (0..x.len()).collect();
    for (a, b) in (0..x.len()).flat_map(|a| (0..a).map(move |b| (a, b))) {
        let direction: Vec<f64> =
            (0..x.len()).map(|k| f64::from(k == a) - f64::from(k == b)).collect();
        let Ok(swap) = peak.face.chord(x, &direction) else { continue };
        let span = (swap.end()[a] - swap.start()[a]).abs();
        if sets[a] == sets[b]
            || span < FREE_SPAN * metric.axes()[a].range.max(metric.axes()[b].range)
        {
            continue;
        }
        let along = [0.0, 0.25, 0.5, 0.75, 1.0]
            .map(|t| metric.place(&between(swap.start(), swap.end(), t)));
        if model.process.levels(&along)?.into_iter().all(|level| level >= least) {
            let (old, new) = (sets[a].max(sets[b]), sets[a].min(sets[b]));
            sets.iter_mut().filter(|set| **set == old).for_each(|set| *set = new);
        }
    }
    let members = |set: usize| (0..x.len()).filter(|&k| sets[k] == set).collect::<Vec<_>>();
    Ok((0..x.len()).map(members).filter(|set| set.len() > 1).collect())
}
