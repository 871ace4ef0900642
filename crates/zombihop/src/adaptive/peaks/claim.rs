//! A lead in the user's terms: a recipe that can be made, with that recipe's value.

use simplex_geom::Ellipsoid;
use simplex_geom::vector::{distance, dot, norm, scaled};

use super::{Lead, Peak, Peaks, freedom, radius_90};
use crate::adaptive::model::{Cell, Model, Outcomes, Surface};
use crate::adaptive::space::Domain;
use crate::adaptive::tuning::Z_90;
use crate::adaptive::tuning::bump::{BUMP_TRUST, SHAPE_ERROR};
use crate::adaptive::tuning::peaks::{
    BROAD_RADIUS, CLEARLY_SURER, GAIN_ERROR, HEADROOM, RIVALS_OF_A_TOP, STATIONARY_ERROR,
    SURELY_DISTINCT, TOLERANCE,
};
use crate::adaptive::tuning::wants::{LIKELY, SURELY};
use crate::measurement::FirstMixture;
use crate::needle::{Context, Estimate};
use crate::sorting::sort_falling;
use crate::statistics::{best_by, extent};
use crate::{Needle, NeedleStatus, Result};

pub(super) fn errors_in_coordinates(model: &Model, peak: &Peak) -> Vec<Vec<f64>> {
    peak.shape
        .errors
        .iter()
        .map(|error| model.domain.metric.in_coordinates(&peak.top.x, error))
        .collect()
}

/// The standard deviation of one coordinate of a top that has these independent `errors`.
pub(super) fn deviation(errors: &[Vec<f64>], coordinate: usize) -> f64 {
    errors.iter().map(|error| error[coordinate].powi(2)).sum::<f64>().sqrt()
}

/// What any needle at `x` says of the further outcomes and the limits.
pub(in crate::adaptive) fn context(outcomes: &Outcomes, x: &[f64]) -> Result<Context> {
    let mixtures = outcomes.objective().model.domain.space.mixtures();
    Ok(Context {
        first_mixture: FirstMixture(Some(mixtures.first().map_or(0, |first| first.len()))),
        outcomes: outcomes.predictions(x)?.split_off(1),
        limit_probability: outcomes.limits.probabilities(&[x])?.map(|chances| chances[0]),
        ..Context::default()
    })
}

/// Half the width of a 90% interval for each entry of the point at `x`, from the standard
/// `deviations` of its coordinates.
pub(in crate::adaptive) fn margins(
    domain: &Domain,
    x: &[f64],
    deviations: &[f64],
) -> Result<Vec<f64>> {
    let widths: Vec<f64> = deviations.iter().map(|sd| (Z_90 * sd).min(1.0)).collect();
    Ok(domain.chart().in_own_units(x, &widths)?)
}

impl Peaks {
    /// The leads that are needles, and the weaker ones that are worth a look.
    pub fn worth_listing(&self) -> impl Iterator<Item = &Lead> {
        const LEAST_DISTINCT: f64 = 0.1;
        self.leads.iter().filter(|lead| {
            lead.is_believed
                || (lead.peak.height >= 0.5 * self.least_height && lead.distinct > LEAST_DISTINCT)
        })
    }

    pub fn needle(&self, model: &Model, outcomes: &Outcomes, lead: &Lead) -> Result<Needle> {
        let (peak, sign) = (&lead.peak, outcomes.objective().model.sign);
        let errors = errors_in_coordinates(model, peak);
        let deviations: Vec<f64> = (0..peak.top.x.len()).map(|k| deviation(&errors, k)).collect();
        let support = peak.support(model, 1.0).samples;
        let best = best_by(&support, |sample| sample.reading);

        // Among readings that repeat exactly, the best one is no fluke, and beats any estimate.
        let known = best.filter(|_| {
            model.is_looked_up && model.limits.is_empty() && model.domain.rows.is_none()
        });
        let x = match known {
            Some(sample) => model.domain.rounded(&sample.x)?,
            None if model.domain.rows.is_some() => lead.safe.clone(),
            None => match self.surer_than_the_top(model, lead)? {
                Some(surer) => recipe(model, &surer)?,
                None => recipe(model, &without_traces(model, lead, &deviations))?,
            },
        };
        let mut context = context(outcomes, &x)?;
        context.indifferent = freedom::indifferent(model, peak)?;
        // The addition turns −0 into 0.
        let reading = |level: f64| model.sign * model.warp.reading(level) + 0.0;
        let (value, value_interval) = if let Surface::Desirability(desirability) = &model.surface {
            context.desirability = Some(desirability.exactly(&[&x])?[0]);
            let prediction = outcomes.objective().response.predictions(&[&x])?[0];
            (prediction.value, prediction.interval)
        } else {
            let [low, level, high] = self.level_interval(model, peak, &x)?;
            let value = known.map_or(reading(level), |sample| sign * sample.reading);
            (value, extent([value, reading(low), reading(high)]))
        };
        let estimate = Estimate {
            position_radius: radius_90(&errors).hypot(distance(&x, &peak.top.x)).min(1.0),
            margins: margins(&model.domain, &x, &deviations)?,
            value_interval,
            prominence: (reading(peak.top.level) - reading(peak.top.level - peak.prominence)).abs(),
            interchangeable: freedom::interchangeable(model, peak)?,
        };
        let limit_chance = model.limits.chances(&[&x])?[0];
        let believed = lead.is_believed && limit_chance >= LIKELY;
        let awaits_an_outcome = model.limits.is_incomplete
            || (context.desirability.is_some() && outcomes.lacks_an_objective);
        let is_confirmed = believed
            && lead.vagueness <= 1.0
            && lead.distinct >= SURELY_DISTINCT
            && lead.is_attested
            && lead.untried.is_empty()
            && limit_chance >= SURELY
            && !awaits_an_outcome;
        Ok(Needle {
            composition: model.domain.chart().recipe(&x)?,
            value,
            peak: best.map_or(value, |sample| sign * sample.reading),
            status: if is_confirmed { NeedleStatus::Confirmed } else { NeedleStatus::Lead },
            believed,
            basin: basin(model, peak)?,
            support: support.iter().map(|sample| sample.id).collect(),
            estimate: Some(estimate),
            context,
        })
    }

    /// On a plateau the highest summit is often where the model overshoots, away from the samples.
    /// Until that is located, a sampled place whose lower bound is clearly higher stands for it.
    fn surer_than_the_top(&self, model: &Model, lead: &Lead) -> Result<Option<Vec<f64>>> {
        let (peak, metric) = (&lead.peak, &model.domain.metric);
        let is_a_plateau = peak.is_best && peak.shape.radius() > BROAD_RADIUS;
        if !is_a_plateau || lead.vagueness <= 1.0 || !model.limits.is_empty() {
            return Ok(None);
        }
        let is_its_own = |cell: &&Cell| {
            let gap = |peak: &Peak| distance(&cell.place, &peak.top.place);
            metric.choice_gap(&cell.place, &peak.top.place) == 0.0
                && self.believed().all(|other| gap(other) >= gap(peak))
        };
        let mut cells: Vec<&Cell> = model.cells.iter().filter(is_its_own).collect();
        sort_falling(&mut cells, |cell| cell.level);
        let mut bound_to_beat = peak.top.level - (Z_90 - CLEARLY_SURER) * peak.level_sd;
        let mut surest = None;
        for cell in cells.into_iter().take(RIVALS_OF_A_TOP) {
            let x = model.domain.project(&cell.x)?;
            let (mean, sd) = model.surface.marginal(&metric.place(&x))?;
            if mean - Z_90 * sd > bound_to_beat {
                (bound_to_beat, surest) = (mean - Z_90 * sd, Some(x));
            }
        }
        Ok(surest)
    }

    /// The level of a recipe, between the ends of a 90% interval.
    fn level_interval(&self, model: &Model, peak: &Peak, x: &[f64]) -> Result<[f64; 3]> {
        let place = model.domain.metric.place(x);
        let (mut mean, mut sd) = model.surface.marginal(&place)?;
        sd *= STATIONARY_ERROR;
        if let Some((local_mean, local_sd)) = peak.local.as_ref().map(|local| local.level(&place)) {
            // A mixture of the two models, so that their disagreement counts as doubt.
            let local_sd = local_sd.hypot(SHAPE_ERROR * peak.height);
            let gap = local_mean - mean;
            let within = BUMP_TRUST * local_sd * local_sd + (1.0 - BUMP_TRUST) * sd * sd;
            sd = (within + BUMP_TRUST * (1.0 - BUMP_TRUST) * gap * gap).sqrt();
            mean += BUMP_TRUST * gap;
        }
        let margin = Z_90 * sd.hypot(GAIN_ERROR * model.gain_spread * peak.height);
        let (best, is_a_ceiling) = best_level(model);
        let headroom = if is_a_ceiling { 0.0 } else { HEADROOM.0 };
        let [highest_value, highest_end] =
            [headroom, HEADROOM.1].map(|share| best + share * self.range);
        Ok([(mean - margin).min(best), mean.min(highest_value), (mean + margin).min(highest_end)])
    }
}

/// The level of the best reading, and whether so many have it that it must be the end of the scale.
fn best_level(model: &Model) -> (f64, bool) {
    const READINGS_AT_A_CEILING: usize = 3;
    let level = extent(model.samples.iter().map(|sample| sample.level)).1;
    let reading = extent(model.samples.iter().map(|sample| sample.reading)).1;
    let at_best = model.samples.iter().filter(|sample| sample.reading == reading);
    match at_best.count() >= READINGS_AT_A_CEILING {
        true => (model.warp.level(reading), true),
        false => (level, false),
    }
}

/// The top, where a trace that cannot be told from none is none.
fn without_traces(model: &Model, lead: &Lead, deviations: &[f64]) -> Vec<f64> {
    const NEGLIGIBLE: f64 = 0.3 * TOLERANCE;
    let (x, peak) = (&lead.safe, &lead.peak);
    let (place, face) = (model.domain.metric.place(x), &peak.face);
    let is_trace = |k: usize| {
        model.domain.metric.axes()[k].is_component()
            && face.lower()[k] == 0.0
            && x[k] < deviations[k]
            && place[k] < NEGLIGIBLE.min(0.15 * peak.shape.radius())
    };
    if *x != peak.top.x || !(0..x.len()).any(is_trace) {
        return x.clone();
    }
    let upper: Vec<f64> =
        (0..x.len()).map(|k| if is_trace(k) { 0.0 } else { face.upper()[k] }).collect();
    let smaller = face.narrowed(face.lower(), &upper).ok();
    smaller.and_then(|face| model.domain.project_onto(&face, x).ok()).unwrap_or_else(|| x.clone())
}

/// The best recipe near `x` that meets the limits. With steps, that need not be the nearest.
fn recipe(model: &Model, x: &[f64]) -> Result<Vec<f64>> {
    let (domain, axes) = (&model.domain, model.domain.chart().axes());
    let nearest = domain.rounded(x)?;
    let mut candidates = vec![nearest.clone()];
    for (k, step) in axes.iter().enumerate().filter_map(|(k, axis)| Some((k, axis.step?))) {
        let mut other = nearest.clone();
        if !domain.metric.axes()[k].is_component() {
            // Just past the middle of the step on the other side.
            other[k] = x[k] + 0.5 * step * (x[k] - nearest[k]).signum();
            candidates.push(domain.rounded(&other)?);
        } else if nearest[k] > x[k] {
            // Moving a step from a component that was rounded up to one that was rounded down.
            other[k] -= step;
            for to in (0..x.len()).filter(|&j| axes[j].group == axes[k].group && nearest[j] < x[j])
            {
                let mut other = other.clone();
                other[to] += step;
                candidates.push(domain.rounded(&other)?);
            }
        }
    }
    let merits = model.levels_at(&candidates)?.into_iter().zip(model.limits.chances(&candidates)?);
    let order = |(level, chance): (f64, f64)| (chance.min(SURELY), level);
    let ranked = candidates.into_iter().zip(merits.map(order));
    let best = ranked.max_by(|a, b| a.1.partial_cmp(&b.1).unwrap_or(std::cmp::Ordering::Equal));
    Ok(best.map_or(nearest, |best| best.0))
}

/// The peak's half-height ellipsoid, in the first mixture's fractions.
fn basin(model: &Model, peak: &Peak) -> Result<Ellipsoid> {
    let x = &peak.top.x;
    let semi_axes = peak.shape.axes.iter().chain(&peak.shape.flat).map(|axis| {
        let semi_axis =
            model.domain.metric.in_coordinates(x, &scaled(&axis.direction, axis.radius));
        scaled(&semi_axis, norm(&semi_axis).max(1.0).recip())
    });
    shadow(&model.domain, x, &semi_axes.collect::<Vec<_>>())
}

/// The shadow on the first mixture of the ellipsoid with these semi-axes around `x`.
pub(in crate::adaptive) fn shadow(
    domain: &Domain,
    x: &[f64],
    semi_axes: &[Vec<f64>],
) -> Result<Ellipsoid> {
    let Some(region) = domain.space.mixture(0).map(|mixture| mixture.region()) else {
        return Ok(Ellipsoid::from_axes(&[], [])?);
    };
    // In the region's own basis, rounding cannot mistake a trace's tiny axis for the plane's normal.
    let basis = region.basis();
    let along = |direction: &Vec<f64>| semi_axes.iter().map(|axis| dot(axis, direction)).collect();
    let parts: Vec<Vec<f64>> = basis.iter().map(along).collect();
    let axes = super::shape::principal(basis, |i, j| dot(&parts[i], &parts[j]))?;
    let axes = axes
        .into_iter()
        .take(semi_axes.len())
        .map(|(direction, squared)| (direction, squared.max(f64::EPSILON.powi(2)).sqrt()));
    Ok(Ellipsoid::from_axes(&x[..region.components()], axes)?)
}
