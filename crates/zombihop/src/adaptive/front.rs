//! The Pareto front of the models' surfaces, and the nearest miss of the limits.
//!
//! Recipes are bred from the samples by mutation and selection, as in an evolution strategy. Each
//! is judged by a pessimistic estimate, so neither a lucky reading nor a guess makes the front.

use acq::pareto::non_dominated;
use rand::RngExt;
use rand::seq::IndexedRandom;
use simplex_geom::vector::distance;
use zombi_internal::Generator;

use super::model::{Model, Outcomes, Response};
use super::tuning::wants::{AS_GOOD, BREEDING, FAR_APART, LIKELY, LONGEST_FRONT, PESSIMISM};
use crate::sorting::{sort_falling, sort_rising};
use crate::statistics::{best_by, extent};
use crate::{Outcome, Recipe, Result};

/// The logarithm of the size of a mutation, in length scales.
const LOG_MUTATION: std::ops::Range<f64> = -3.0..0.0;

struct Member {
    x: Vec<f64>,
    /// Each objective's expected merit, and its pessimistic one.
    expected: Vec<f64>,
    surely: Vec<f64>,
}

/// The recipes that the samples and the probes stand for.
fn founders(model: &Model) -> Result<Vec<Vec<f64>>> {
    let points = model.landmarks(f64::NEG_INFINITY)?;
    match model.domain.rows {
        Some(_) => Ok(points),
        None => points.iter().map(|x| model.domain.rounded(x)).collect(),
    }
}

fn mutated(model: &Model, x: &[f64], rng: &mut Generator) -> Result<Vec<f64>> {
    let size = model.length_scale * rng.random_range(LOG_MUTATION).exp();
    model.domain.rounded(&model.domain.near(x, size, rng)?)
}

/// Those of the `points` that can be made and probably meet the limits.
fn members(model: &Model, outcomes: &Outcomes, points: Vec<Vec<f64>>) -> Result<Vec<Member>> {
    let chances = model.limits.chances(&points)?;
    let can_be_made = |x: &[f64]| {
        model.instrument.can_make(&model.domain.metric.place(x)) && !model.is_at_an_edge(x)
    };
    let allowed = points.into_iter().zip(chances).filter(|(x, p)| *p >= LIKELY && can_be_made(x));
    let mut members: Vec<Member> =
        allowed.map(|(x, _)| Member { x, expected: Vec::new(), surely: Vec::new() }).collect();
    for (outcome, response) in outcomes.objectives() {
        let marginals = response.marginals(&members.iter().map(|m| &m.x).collect::<Vec<_>>())?;
        for (member, (mean, sd)) in members.iter_mut().zip(marginals) {
            let merit = |z: f64| outcome.merit(response.value(mean + z * sd));
            member.expected.push(merit(0.0));
            member.surely.push(merit(PESSIMISM).min(merit(-PESSIMISM)));
        }
    }
    Ok(members)
}

fn best_of(members: &[Member]) -> Result<Vec<usize>> {
    Ok(non_dominated(&members.iter().map(|member| &member.surely).collect::<Vec<_>>())?)
}

/// Judges what is as good as what, and what is far from what.
struct Likeness<'a> {
    objectives: Vec<(&'a Outcome, &'a Response)>,
    /// For each objective.
    tolerances: Vec<f64>,
}

impl Likeness<'_> {
    fn new<'a>(outcomes: &'a Outcomes, members: &[Member], best: &[usize]) -> Likeness<'a> {
        /// A front of one recipe has no span, so a share of all the recipes' counts too.
        const OF_ALL: f64 = 0.3;
        let objectives: Vec<_> = outcomes.objectives().collect();
        let tolerance = |k: usize| {
            let on_front = extent(best.iter().map(|&i| members[i].expected[k]));
            let overall = extent(members.iter().map(|member| member.expected[k]));
            AS_GOOD * (on_front.1 - on_front.0).max(OF_ALL * (overall.1 - overall.0))
        };
        Likeness { tolerances: (0..objectives.len()).map(tolerance).collect(), objectives }
    }

    /// Whether `a` beats `b` by more than the tolerance in every objective.
    fn clearly_beats(&self, a: &[f64], b: &[f64]) -> bool {
        (0..a.len()).all(|k| a[k] > b[k] + self.tolerances[k])
    }

    /// The greatest difference in any objective, in tolerances.
    fn value_gap(&self, a: &Member, b: &Member) -> f64 {
        let gap = |k: usize| (a.expected[k] - b.expected[k]).abs() / self.tolerances[k];
        (0..a.expected.len()).map(gap).fold(0.0, f64::max)
    }

    /// Drops each member whose only edge over another is within its own doubt, while it is
    /// clearly worse in something else.
    fn without_tails<'m>(&self, mut front: Vec<&'m Member>) -> Vec<&'m Member> {
        /// Clearly is by this many times the tolerance, and an edge is within so many doubts.
        const CLEARLY: f64 = 2.0;
        let is_tail_of = |tail: &Member, other: &Member| {
            let (mut has_an_edge, mut is_worse) = (false, false);
            for (k, &tolerance) in self.tolerances.iter().enumerate() {
                let edge = tail.expected[k] - other.expected[k];
                let doubt = tail.expected[k] - tail.surely[k];
                has_an_edge |= edge > tolerance.min(CLEARLY * doubt);
                is_worse |= other.surely[k] - tail.surely[k] > CLEARLY * tolerance;
            }
            is_worse && !has_an_edge
        };
        let total = |m: &Member| m.expected.iter().zip(&self.tolerances).map(|(e, t)| e / t).sum();
        sort_falling(&mut front, |member| total(member));
        let mut kept: Vec<&Member> = Vec::new();
        for member in front {
            if !kept.iter().any(|other| is_tail_of(member, other)) {
                kept.push(member);
            }
        }
        kept
    }

    fn are_far_apart(&self, a: &Member, b: &Member) -> bool {
        self.objectives.iter().any(|(_, response)| {
            let gap = distance(&response.metric.place(&a.x), &response.metric.place(&b.x));
            gap > FAR_APART * response.length_scale
        })
    }
}

/// The members of the front, and then those that are about as good as one.
fn contenders(outcomes: &Outcomes, members: &[Member]) -> Result<(Vec<usize>, Vec<usize>)> {
    let best = best_of(members)?;
    let likeness = Likeness::new(outcomes, members, &best);
    let is_as_good = |i: &usize| {
        let (own, mut others) = (&members[*i], best.iter().map(|&b| &members[b]));
        best.binary_search(i).is_err()
            && others.clone().any(|other| likeness.value_gap(own, other) <= 1.0)
            && !others.any(|other| likeness.clearly_beats(&other.surely, &own.surely))
    };
    let as_good = (0..members.len()).filter(is_as_good).collect();
    Ok((best, as_good))
}

pub(super) fn front(
    model: &Model,
    outcomes: &Outcomes,
    rng: &mut Generator,
) -> Result<Vec<Recipe>> {
    if outcomes.lacks_an_objective {
        return Ok(Vec::new());
    }
    let mut all = members(model, outcomes, founders(model)?)?;
    for _ in 0..if model.domain.rows.is_some() { 0 } else { BREEDING.0 } {
        let (best, as_good) = contenders(outcomes, &all)?;
        let parents = [best, as_good].concat();
        let mut children = Vec::new();
        for _ in 0..BREEDING.1 {
            children
                .extend(parents.choose(rng).map(|&i| mutated(model, &all[i].x, rng)).transpose()?);
        }
        all.extend(members(model, outcomes, children)?);
    }
    let mut listed = listed(outcomes, &all, model.domain.rows.is_some())?;
    sort_falling(&mut listed, |member| member.expected[0]);
    listed.into_iter().map(|member| outcomes.recipe(&member.x)).collect()
}

/// Well-spread members of the front, and the far-off recipes that are as good as one of them.
fn listed<'a>(outcomes: &Outcomes, all: &'a [Member], is_a_table: bool) -> Result<Vec<&'a Member>> {
    /// Other ways at most double the list, but a short one has room for so many.
    const FEWEST_OTHER_WAYS: usize = 4;
    let (best, as_good) = contenders(outcomes, all)?;
    let likeness = &Likeness::new(outcomes, all, &best);
    // One that is on the front only for being well known would look beaten in the list.
    let unbeaten = non_dominated(&best.iter().map(|&i| &all[i].expected).collect::<Vec<_>>())?;
    let front = likeness.without_tails(unbeaten.into_iter().map(|at| &all[best[at]]).collect());
    let mut listed: Vec<&Member> =
        best_by(front.iter().copied(), |m| m.expected[0]).into_iter().collect();
    let least_gap = if is_a_table { 0.0 } else { 1.0 };
    while listed.len() < LONGEST_FRONT {
        let gap = |m: &&Member| extent(listed.iter().map(|other| likeness.value_gap(m, other))).0;
        match best_by(front.iter().copied(), gap).filter(|member| gap(member) > least_gap) {
            Some(furthest) => listed.push(furthest),
            None => break,
        }
    }
    let longest = 2 * listed.len().max(FEWEST_OTHER_WAYS);
    let mut others: Vec<&Member> = best.iter().chain(&as_good).map(|&i| &all[i]).collect();
    let is_beaten = |m: &Member| {
        let is_better =
            |other: &&Member| (0..m.expected.len()).all(|k| other.expected[k] > m.expected[k]);
        front.iter().any(is_better)
    };
    sort_rising(&mut others, |member| f64::from(is_beaten(member)));
    for member in others {
        let within = |gap: f64| listed.iter().filter(move |m| likeness.value_gap(member, m) <= gap);
        let is_another_way = within(1.0).next().is_some()
            && within(2.0).all(|other| likeness.are_far_apart(member, other));
        if is_another_way && listed.len() < longest {
            listed.push(member);
        }
    }
    Ok(listed)
}

/// The recipe that comes nearest to the limits, unless one probably meets them.
pub(super) fn nearest_miss(
    model: &Model,
    outcomes: &Outcomes,
    rng: &mut Generator,
) -> Result<Option<Recipe>> {
    const ROUNDS: usize = 6;
    const CHILDREN: usize = 50;
    if model.limits.is_empty() {
        return Ok(None);
    }
    let mut points = founders(model)?;
    let mut nearest = Vec::new();
    for _ in 0..if model.domain.rows.is_some() { 1 } else { ROUNDS } {
        if model.limits.chances(&points)?.into_iter().any(|chance| chance >= LIKELY) {
            return Ok(None);
        }
        // The shortfall is judged pessimistically, or unexplored ground would always be the nearest.
        let mut shortfalls = vec![0.0; points.len()];
        for limit in &model.limits.all {
            for (sum, (mean, sd)) in shortfalls.iter_mut().zip(limit.response.marginals(&points)?) {
                *sum += (PESSIMISM * sd - limit.room(mean)).max(0.0);
            }
        }
        nearest = best_by(points.into_iter().zip(shortfalls), |(_, short)| -short)
            .map_or(nearest, |best| best.0);
        points = (0..CHILDREN).map(|_| mutated(model, &nearest, rng)).collect::<Result<_>>()?;
        points.push(nearest.clone());
    }
    outcomes.recipe(&nearest).map(Some)
}
