//! Well-spread recipes on the curve, or the surface, along which the objective hits its target.
//!
//! Bisection between points on the two sides of the target finds where the mean crosses it. Of
//! those crossings, each next recipe is the furthest from the ones before (Gonzalez, 1985).

use simplex_geom::vector::{between, distance, norm, scaled};

use super::claim::{context, margins, shadow};
use super::peak::count_batches;
use crate::adaptive::model::{Model, Outcomes};
use crate::adaptive::tuning::Z_90;
use crate::adaptive::tuning::peaks::{CONFIRMING_BATCHES, STATIONARY_ERROR};
use crate::adaptive::tuning::wants::{CURVE_GAP, CURVE_RECIPES, LIKELY, ON_TARGET, SURELY};
use crate::needle::{Context, Estimate};
use crate::sorting::sort_rising;
use crate::statistics::{best_by, extent};
use crate::{Needle, NeedleStatus, Result};

struct Crossing {
    x: Vec<f64>,
    place: Vec<f64>,
    level: f64,
    sd: f64,
    /// The root mean squared distance of its level from the target.
    miss: f64,
    limit_chance: f64,
}

/// Recipes near which the mean has the `target` level.
fn crossings(model: &Model, target: f64) -> Result<Vec<Vec<f64>>> {
    const MOST_PAIRS: usize = 200;
    const HALVINGS: usize = 16;
    let (domain, points) = (&model.domain, model.landmarks(f64::NEG_INFINITY)?);
    if domain.rows.is_some() || domain.chart().dimension() == 0 {
        return Ok(points);
    }
    let (places, levels) = (domain.metric.places(&points), model.levels_at(&points)?);
    let (above, below): (Vec<usize>, Vec<usize>) =
        (0..points.len()).partition(|&i| levels[i] > target);
    let pair = |&high: &usize| {
        let is_linked =
            |low: &&usize| domain.metric.choice_gap(&places[high], &places[**low]) == 0.0;
        let low = best_by(below.iter().filter(is_linked), |low| {
            -distance(&places[high], &places[**low])
        })?;
        Some([points[*low].clone(), points[high].clone()])
    };
    let thinned = above.iter().step_by(above.len().div_ceil(MOST_PAIRS).max(1));
    let mut brackets: Vec<[Vec<f64>; 2]> = thinned.filter_map(pair).collect();
    for _ in 0..HALVINGS {
        let middles: Vec<_> = brackets.iter().map(|[low, high]| between(low, high, 0.5)).collect();
        for ((bracket, level), middle) in
            brackets.iter_mut().zip(model.levels_at(&middles)?).zip(middles)
        {
            bracket[usize::from(level > target)] = middle;
        }
    }
    brackets.iter().map(|[low, _]| domain.rounded(low)).collect()
}

/// Needles that hit the `target` level. There are none if the surface does not reach it.
pub(in crate::adaptive) fn on_target(
    model: &Model,
    outcomes: &Outcomes,
    target: f64,
) -> Result<Vec<Needle>> {
    let points = crossings(model, target)?;
    let marginals = outcomes.objective().response.marginals(&points)?;
    let chances = model.limits.chances(&points)?;
    let crossing = |((x, (level, sd)), limit_chance): ((Vec<f64>, (f64, f64)), f64)| {
        let (place, sd) = (model.domain.metric.place(&x), STATIONARY_ERROR * sd);
        Crossing { x, place, level, sd, miss: sd.hypot(level - target), limit_chance }
    };
    let is_usable = |c: &Crossing| {
        c.limit_chance >= LIKELY
            && model.instrument.can_make(&c.place)
            && !model.is_at_an_edge(&c.x)
    };
    let all = points.into_iter().zip(marginals).zip(chances).map(crossing);
    let mut left: Vec<Crossing> = all.filter(is_usable).collect();
    sort_rising(&mut left, |point| point.miss);
    let close_enough = model.noise.max(ON_TARGET.0);
    let believed = left.partition_point(|crossing| crossing.miss <= close_enough);
    // Until one is close enough, the best guess is a weak lead.
    let is_a_guess = left.first().is_some_and(|best| (best.level - target).abs() <= best.sd);
    left.truncate(believed.max(usize::from(is_a_guess)));

    let mut chosen: Vec<&Crossing> = left.first().into_iter().collect();
    while chosen.len() < CURVE_RECIPES {
        let gap =
            |c: &&Crossing| extent(chosen.iter().map(|other| distance(&other.place, &c.place))).0;
        match best_by(&left, gap).filter(|c| gap(c) >= CURVE_GAP * model.length_scale) {
            Some(furthest) => chosen.push(furthest),
            None => break,
        }
    }
    chosen.into_iter().map(|c| needle(model, outcomes, c, c.miss <= close_enough)).collect()
}

fn needle(
    model: &Model,
    outcomes: &Outcomes,
    crossing: &Crossing,
    believed: bool,
) -> Result<Needle> {
    let (Crossing { x, place, level, sd, .. }, domain) = (crossing, &model.domain);
    let reach = CURVE_GAP * model.length_scale;
    let near: Vec<_> =
        model.samples.iter().filter(|s| distance(&s.place, place) <= reach).collect();
    let is_confirmed = believed
        && Z_90 * crossing.miss <= model.noise.max(ON_TARGET.1)
        && count_batches(model, &near) >= CONFIRMING_BATCHES
        && crossing.limit_chance >= SURELY
        && !model.limits.is_incomplete;

    // An error of the level moves the curve along the gradient.
    let gradient = domain.metric.continuous(model.surface.slope(place)?.1);
    let steepness = norm(&gradient).max(f64::EPSILON);
    let shift = domain.metric.in_coordinates(x, &scaled(&gradient, sd / steepness.powi(2)));
    let deviations: Vec<f64> = shift.iter().map(|part| part.abs()).collect();
    let semi_axis = |k: usize| {
        let step: Vec<f64> = (0..x.len()).map(|j| reach * f64::from(j == k)).collect();
        domain.metric.in_coordinates(x, &step)
    };
    let value = |level: f64| outcomes.objective().response.value(level);
    let nearest = best_by(&near, |sample| -distance(&sample.place, place));
    let is_continuous = domain.rows.is_none() && domain.chart().dimension() > 1;
    Ok(Needle {
        composition: domain.chart().recipe(x)?,
        value: value(*level),
        peak: nearest.map_or(value(*level), |sample| model.sign * sample.reading),
        status: if is_confirmed { NeedleStatus::Confirmed } else { NeedleStatus::Lead },
        believed,
        basin: shadow(domain, x, &(0..x.len()).map(semi_axis).collect::<Vec<_>>())?,
        support: near.iter().map(|sample| sample.id).collect(),
        estimate: Some(Estimate {
            position_radius: (Z_90 * norm(&shift)).min(1.0),
            margins: margins(domain, x, &deviations)?,
            value_interval: extent([level - Z_90 * sd, level + Z_90 * sd].map(value)),
            prominence: (value(*level) - value(model.typical)).abs(),
            interchangeable: Vec::new(),
        }),
        context: Context { is_on_target_curve: is_continuous, ..context(outcomes, x)? },
    })
}
