//! What may vary at a lead without loss: variables that make no difference, and components that can
//! stand in for each other. The draws must say so, and a variable must really have been tried.

use simplex_geom::vector::distance;

use super::atlas::Atlas;
use super::leads::Lead;
use super::relief::{NEAR_THE_TOP, Relief};
use crate::adaptive::wants::{Judged, Wants, draws_where, mean_of, share};
use campaign_posterior::{Draws, FILLER_WEIGHT, Result, Role};

/// Settings within this share of a number's range are much the same.
const ALIKE: f64 = 0.14;

/// Whether a change from `own` to `other` very probably leaves every wanted outcome as it was.
fn is_harmless(own: &Judged, other: &Judged, reliefs: &[Relief]) -> bool {
    const SURELY: f64 = 0.8;
    let is_small = |draw: usize| {
        let change =
            |(a, b): (&Draws, &Draws)| (a.as_flattened()[draw] - b.as_flattened()[draw]).abs();
        let further = own.levels.iter().zip(&other.levels).skip(1);
        (own.worth(draw) - other.worth(draw)).abs() < NEAR_THE_TOP * reliefs[draw].range
            && further.map(change).all(|change| change < 0.5 * NEAR_THE_TOP)
    };
    share(draws_where(is_small)) >= SURELY
}

/// The recipes that differ from `x` in one variable, each with the axis that was set.
fn alternatives(wants: &Wants, x: &[f64]) -> Result<Vec<(usize, Vec<f64>)>> {
    let (domain, mut all) = (&wants.domain, Vec::new());
    for (k, axis) in domain.metric.axes().iter().enumerate() {
        if axis.role == Role::Choice && x[k] == 0.0 {
            all.extend(
                Some((k, domain.with_choice(x, k))).filter(|own| domain.chart().allows(&own.1)),
            );
        }
        for end in
            (0..=4).map(|quarter| f64::from(quarter) / 4.0).filter(|_| axis.role == Role::Number)
        {
            let other = domain.rounded(&domain.with_amounts(x, &[(k, axis.amount_at(end))])?)?;
            if (axis.share(other[k]) - axis.share(x[k])).abs() > ALIKE
                && domain.metric.combination(&other) == domain.metric.combination(x)
                && all.last().is_none_or(|last| last.1 != other)
            {
                all.push((k, other));
            }
        }
    }
    Ok(all)
}

/// Finds each believed lead's idle variables and untried settings, and marks the copies.
pub(super) fn examine(
    wants: &Wants,
    atlas: &Atlas,
    reliefs: &[Relief],
    leads: &mut [Lead],
) -> Result<()> {
    /// An untried setting matters if it is nearly as good in this share of the draws.
    const COULD_BE: f64 = 0.25;
    /// Past this many leads, those that are left are not examined.
    const MOST: usize = 40;
    let (metric, chart, rows) =
        (&wants.domain.metric, wants.domain.chart(), wants.objective().rows());
    let (row_places, reach) = (
        metric.places(&rows.iter().map(|row| &row.x).collect::<Vec<_>>()),
        0.6 * wants.length_scale,
    );
    let was_tried = |k: usize, x: &[f64]| {
        let (axis, place) = (&metric.axes()[k], metric.place(x));
        rows.iter().zip(&row_places).any(|(row, own)| {
            (axis.share(row.x[k]) - axis.share(x[k])).abs() <= ALIKE
                && distance(own, &place) <= reach.hypot(own[k] - place[k])
        })
    };
    let first_variable = wants.domain.space.components().len();
    let variable_of = |k: usize| chart.axes()[k].input - first_variable;
    let worth = |lead: &Lead| mean_of(&atlas.nodes[lead.node].worth);
    leads.sort_by(|a, b| worth(b).total_cmp(&worth(a)));
    let mut examined = 0;
    for index in 0..leads.len() {
        let (earlier, [lead, ..]) = leads.split_at_mut(index) else { continue };
        let own = &atlas.nodes[lead.node];
        lead.is_a_copy = earlier.iter().any(|other| {
            let mut changed = metric
                .choices()
                .iter()
                .filter(|&&k| own.x[k] != atlas.nodes[other.node].x[k])
                .peekable();
            let gap = metric.continuous(simplex_geom::vector::difference(
                &atlas.places[lead.node],
                &atlas.places[other.node],
            ));
            changed.peek().is_some()
                && changed.all(|&k| other.indifferent.contains(&variable_of(k)))
                && simplex_geom::vector::norm(&gap) < reach
        });
        if !lead.is_believed || lead.is_a_copy || examined == MOST {
            continue;
        }
        examined += 1;
        let mut alternatives = alternatives(wants, &own.x)?;
        alternatives.retain(|(_, x)| wants.domain.rows.is_none() || atlas.find(x).is_some());
        let (axes, points): (Vec<usize>, Vec<Vec<f64>>) = alternatives.into_iter().unzip();
        // The effect of what is set once for a line can hide in the scatter of the lines.
        let scatter = wants.objective().scatter_of_batches(mean_of(&own.levels[0]).into());
        let could_hide =
            |k: usize| metric.per_line().contains(&k) && scatter > 0.5 * f64::from(NEAR_THE_TOP);
        let mut matters = Vec::new();
        for (&k, other) in axes.iter().zip(wants.judge(points)?) {
            let is_tried = was_tried(k, &other.x);
            let is_idle = is_tried && was_tried(k, &own.x) && is_harmless(own, &other, reliefs);
            matters.extend((!is_idle || could_hide(k)).then(|| variable_of(k)));
            let as_good = draws_where(|draw| {
                other.worth(draw) > own.worth(draw) - NEAR_THE_TOP * reliefs[draw].range
            });
            lead.untried.extend(
                (!is_tried && share(as_good) >= COULD_BE && lead.on_a_hill != 0).then_some(other.x),
            );
        }
        lead.indifferent = axes
            .into_iter()
            .map(variable_of)
            .filter(|variable| !matters.contains(variable))
            .collect();
        lead.indifferent.dedup();
    }
    Ok(())
}

/// Sets of components, by index, of which only the sum matters at `own`.
pub(super) fn interchangeable(
    wants: &Wants,
    own: &Judged,
    reliefs: &[Relief],
) -> Result<Vec<Vec<usize>>> {
    /// A swap of less than this shows nothing.
    const LEAST_SWAP: f64 = 0.1;
    let (axes, mut sets) = (wants.domain.metric.axes(), Vec::new());
    let face = wants
        .domain
        .chart()
        .face(&own.x, &mut <zombi_internal::Generator as rand::SeedableRng>::seed_from_u64(0))?;
    for mixture in wants.domain.space.mixtures() {
        let greatest =
            zombi_internal::statistics::extent(mixture.clone().map(|k| axes[k].scaling.weight)).1;
        let idle = mixture.clone().filter(|&k| {
            axes[k].role == Role::Main && axes[k].scaling.weight < FILLER_WEIGHT * greatest
        });
        let Some(hub) = zombi_internal::statistics::best_by(idle.clone(), |&k| own.x[k]) else {
            continue;
        };
        let mut set = Vec::new();
        for k in idle {
            let ends = face.exchange(&own.x, hub, k).filter(|[a, b]| {
                (a[k] - b[k]).abs() > LEAST_SWAP
                    && [a, b].iter().all(|end| wants.domain.chart().allows(end))
            });
            let ends = wants.judge(ends.into_iter().flatten().collect())?;
            set.extend(
                (k == hub
                    || (!ends.is_empty() && ends.iter().all(|end| is_harmless(own, end, reliefs))))
                .then_some(k),
            );
        }
        sets.extend((set.len() > 1).then_some(set));
    }
    Ok(sets)
}
