//! The Pareto front of the outcomes, and the nearest miss of the limits.
//!
//! A genetic search finds the front. It compares recipes by their posterior mean less one standard
//! error, so an uncertain guess does not displace a measured recipe.

use acq::pareto::non_dominated;
use rand::RngExt;
use rand::seq::IndexedRandom;
use simplex_geom::vector::distance;
use zombi_internal::Generator;

use super::LIKELY;
use super::atlas::Atlas;
use crate::Recipe;
use crate::adaptive::wants::{Judged, Wants, deviation_of, mean_of, share};
use campaign_posterior::{Posterior, Result};
use zombi_internal::statistics::{best_by, extent};

/// Values within this share of the front's span are as good as equal, and recipes this many length
/// scales apart are different ways to get them.
const AS_GOOD: f64 = 0.03;
const FAR_APART: f64 = 0.8;
const LONGEST_FRONT: usize = 60;

struct Member {
    point: Judged,
    /// Each objective's expected merit, and its pessimistic one.
    expected: Vec<f64>,
    surely: Vec<f64>,
}

/// Mutations of some `parents`. A table has none.
fn children(
    wants: &Wants,
    parents: &[&Judged],
    count: usize,
    rng: &mut Generator,
) -> Result<Vec<Judged>> {
    let mut points = Vec::new();
    for _ in (0..count).filter(|_| wants.domain.rows.is_none()) {
        let size = wants.length_scale * rng.random_range(-3.0..0.0f64).exp();
        if let Some(parent) = parents.choose(rng) {
            points.push(wants.domain.rounded(&wants.domain.near(&parent.x, size, rng)?)?);
        }
    }
    wants.judge(points)
}

/// Those of the `points` that are probably feasible.
fn members(wants: &Wants, points: Vec<Judged>) -> Vec<Member> {
    let member = |point: Judged| {
        let merits = wants.objectives().map(|(index, own)| {
            let (mean, sd) = (mean_of(&point.levels[index]), deviation_of(&point.levels[index]));
            let merit = |level: f32| own.outcome.merit(own.posterior.value(level.into()));
            (
                own.outcome.merit(own.posterior.prediction(&point.levels[index]).value),
                merit(mean + sd).min(merit(mean - sd)),
            )
        });
        let (expected, surely) = merits.unzip();
        Member { point, expected, surely }
    };
    points.into_iter().filter(|point| share(point.feasible()) >= LIKELY).map(member).collect()
}

fn best_of(members: &[Member]) -> Result<Vec<usize>> {
    non_dominated(&members.iter().map(|member| &member.surely).collect::<Vec<_>>())
}

/// Judges what is as good as what, and what is far from what.
struct Likeness<'a> {
    objectives: Vec<&'a Posterior>,
    /// For each objective.
    tolerances: Vec<f64>,
}

impl Likeness<'_> {
    fn new<'a>(wants: &'a Wants, members: &[Member], best: &[usize]) -> Likeness<'a> {
        /// A front of one recipe has no span, so a share of all the recipes' counts too.
        const OF_ALL: f64 = 0.3;
        let objectives: Vec<_> = wants.objectives().map(|(_, own)| &own.posterior).collect();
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
        let total =
            |m: &Member| m.expected.iter().zip(&self.tolerances).map(|(e, t)| e / t).sum::<f64>();
        front.sort_by(|a, b| total(b).total_cmp(&total(a)));
        let mut kept: Vec<&Member> = Vec::new();
        for member in front {
            if !kept.iter().any(|other| is_tail_of(member, other)) {
                kept.push(member);
            }
        }
        kept
    }

    fn are_far_apart(&self, a: &Member, b: &Member) -> bool {
        self.objectives.iter().any(|posterior| {
            let [a, b] = [a, b].map(|member| posterior.domain.metric.place(&member.point.x));
            distance(&a, &b) > FAR_APART * posterior.length_scale()
        })
    }
}

/// The members of the front, and then those that are about as good as one.
fn contenders(wants: &Wants, members: &[Member]) -> Result<(Vec<usize>, Vec<usize>)> {
    let best = best_of(members)?;
    let likeness = Likeness::new(wants, members, &best);
    let is_as_good = |i: &usize| {
        let (own, mut others) = (&members[*i], best.iter().map(|&b| &members[b]));
        best.binary_search(i).is_err()
            && others.clone().any(|other| likeness.value_gap(own, other) <= 1.0)
            && !others.any(|other| likeness.clearly_beats(&other.surely, &own.surely))
    };
    let as_good = (0..members.len()).filter(is_as_good).collect();
    Ok((best, as_good))
}

pub(in crate::adaptive) fn front(
    wants: &Wants,
    atlas: &Atlas,
    rng: &mut Generator,
) -> Result<Vec<Recipe>> {
    /// So many rounds, of so many new recipes.
    const BREEDING: (usize, usize) = (6, 300);
    if wants.lacks_an_objective {
        return Ok(Vec::new());
    }
    let mut all = members(wants, atlas.nodes.clone());
    for _ in 0..BREEDING.0 {
        let (best, as_good) = contenders(wants, &all)?;
        let parents: Vec<&Judged> = best.iter().chain(&as_good).map(|&i| &all[i].point).collect();
        all.extend(members(wants, children(wants, &parents, BREEDING.1, rng)?));
    }
    let mut listed = listed(wants, &all, wants.domain.rows.is_some())?;
    listed.sort_by(|a, b| b.expected[0].total_cmp(&a.expected[0]));
    listed.into_iter().map(|member| wants.recipe(&member.point)).collect()
}

/// Well-spread members of the front, and the far-off recipes that are as good as one of them.
fn listed<'a>(wants: &Wants, all: &'a [Member], is_a_table: bool) -> Result<Vec<&'a Member>> {
    /// Other ways at most double the list, but a short one has room for so many.
    const FEWEST_OTHER_WAYS: usize = 4;
    let (best, as_good) = contenders(wants, all)?;
    let likeness = &Likeness::new(wants, all, &best);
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
    // How far the front beats it in every objective at once, in tolerances.
    let lag = |m: &Member| {
        let lead = |other: &&Member| {
            extent(
                (0..m.expected.len())
                    .map(|k| (other.expected[k] - m.expected[k]) / likeness.tolerances[k]),
            )
            .0
        };
        extent(front.iter().map(lead)).1
    };
    others.sort_by(|a, b| lag(a).total_cmp(&lag(b)));
    for member in others {
        let within = |gap: f64| listed.iter().filter(move |m| likeness.value_gap(member, m) <= gap);
        let is_another_way = lag(member) < 0.5
            && within(1.0).next().is_some()
            && within(2.0).all(|other| likeness.are_far_apart(member, other));
        if is_another_way && listed.len() < longest {
            listed.push(member);
        }
    }
    Ok(listed)
}

/// The recipe that comes nearest to the limits, unless one probably meets them.
pub(in crate::adaptive) fn nearest_miss(wants: &Wants, atlas: &Atlas) -> Result<Option<Recipe>> {
    if atlas.nodes.iter().any(|node| share(node.meets_limits) >= LIKELY) {
        return Ok(None);
    }
    // The shortfall is judged pessimistically, or unexplored ground would always be the nearest.
    let shortfall = |node: &&Judged| {
        let of_limits = wants.limits.iter().map(|limit| {
            let (mean, sd) =
                (mean_of(&node.levels[limit.outcome]), deviation_of(&node.levels[limit.outcome]));
            limit.breach(mean + sd).max(limit.breach(mean - sd))
        });
        f64::from(of_limits.sum::<f32>()) + 1.0 - share(node.can_be_made)
    };
    best_by(&atlas.nodes, |node| -shortfall(node)).map(|node| wants.recipe(node)).transpose()
}
