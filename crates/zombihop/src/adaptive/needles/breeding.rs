//! Adds nodes around the peaks of the draws, as an evolution strategy would.
//!
//! It needs no gradients, so it climbs cliffs, limits and dosing steps alike, and what one draw
//! finds serves all the others.

use rand::RngExt;
use rand::seq::IndexedRandom;
use simplex_geom::vector::{
    add_scaled, between, centroid, difference, distance, moved, norm, scaled, squared_distance,
};
use zombi_internal::Generator;

use super::atlas::{Atlas, recipes};
use crate::adaptive::wants::{Judged, Limit, Wants, has};
use campaign_posterior::{DRAWS, Draws, Result, Role};
use zombi_internal::lanes::vectorised;
use zombi_internal::statistics::{best_by, median};

impl Atlas {
    pub(super) fn breed(
        &mut self,
        wants: &Wants,
        worth: impl Fn(&Judged) -> Draws,
        rng: &mut Generator,
    ) -> Result<()> {
        /// It stops once a round adds less than this to the best worth of a usual draw.
        const SETTLED: f32 = 0.002;
        let (fewest, most) = (2 + wants.domain.chart().dimension() / 5, 30);
        let (mut worths, mut bests) = (Vec::<Draws>::new(), [f32::NEG_INFINITY; DRAWS]);
        let mut gains = Vec::new();
        for round in (0..most).filter(|_| wants.domain.rows.is_none()) {
            let before = bests;
            for own in self.nodes[worths.len()..].iter().map(&worth) {
                bests
                    .iter_mut()
                    .zip(own.as_flattened())
                    .for_each(|(best, own)| *best = best.max(*own));
                worths.push(own);
            }
            gains
                .push(median(bests.iter().zip(before).map(|(now, before)| (now - before).into()))
                    as f32);
            // Along a limit a round often gains nothing by chance.
            let patience = if wants.limits.is_empty() { 1 } else { 3 };
            if round >= fewest && gains.iter().rev().take(patience).sum::<f32>() < SETTLED {
                break;
            }
            let (parents, shrink) =
                (self.parents(&worths, rng), 0.7f64.powi(round as i32).max(0.3));
            let mut children = Vec::new();
            for &(node, draw) in &parents {
                let size =
                    shrink * wants.length_scale.min(0.3) * rng.random_range(-2.0..0.0f64).exp();
                let is_on_a_limit = !wants.limits.is_empty() && rng.random_ratio(1, 3);
                let crossing = is_on_a_limit.then(|| self.best_crossing(wants, node, draw, rng));
                if let Some(crossing) = crossing.flatten() {
                    children.push(crossing);
                    continue;
                }
                children.push(self.child(
                    wants,
                    node,
                    |other| worths[other].as_flattened()[draw],
                    &parents,
                    size,
                    rng,
                )?);
            }
            self.add(wants, recipes(&wants.domain, children)?)?;
        }
        Ok(())
    }

    /// Nodes that top their neighbours in a draw, each with that draw. The high ones are the likelier.
    fn parents(&self, worths: &[Draws], rng: &mut Generator) -> Vec<(usize, usize)> {
        let mut tops = vec![Vec::new(); DRAWS];
        for (node, (own, neighbours)) in worths.iter().zip(&self.graph).enumerate() {
            let mut highest: Draws = own.map(|lanes| lanes.map(|_| f32::NEG_INFINITY));
            vectorised(
                #[inline(always)]
                || {
                    for other in neighbours.iter().map(|&other| &worths[other as usize]) {
                        for (highest, other) in
                            highest.as_flattened_mut().iter_mut().zip(other.as_flattened())
                        {
                            *highest = if *other > *highest { *other } else { *highest };
                        }
                    }
                },
            );
            let pairs = || own.as_flattened().iter().zip(highest.as_flattened());
            if pairs().fold(false, |any, (own, highest)| any | (own >= highest)) {
                let topping = pairs().zip(&mut tops).filter(|((own, highest), _)| own >= highest);
                topping.for_each(|((own, _), tops)| tops.push((node, *own)));
            }
        }
        let mut parents = Vec::new();
        for (draw, tops) in tops.iter().enumerate() {
            let typical = median(
                worths[..self.even.min(31)].iter().map(|own| own.as_flattened()[draw].into()),
            ) as f32;
            let best = tops.iter().map(|top| top.1).fold(typical, f32::max);
            let weight = |top: &(usize, f32)| {
                ((top.1 - typical) / (best - typical + 1e-9)).clamp(1e-3, 0.7).powi(3)
            };
            let count = if draw % 2 == 0 { 2 } else { 1 };
            parents.extend(
                (0..count).filter_map(|_| Some((tops.choose_weighted(rng, weight).ok()?.0, draw))),
            );
        }
        parents
    }

    /// Along a limit the ridge is too sharp for random steps. But where the way from a node that
    /// meets the limits to one that does not crosses them, the merit can be interpolated. This is
    /// the best such place around a node, in one draw.
    fn best_crossing(
        &self,
        wants: &Wants,
        node: usize,
        draw: usize,
        rng: &mut Generator,
    ) -> Option<Vec<f64>> {
        const TRIED: usize = 40;
        /// It stops a little short, since the surfaces curve.
        const SHARE: f32 = 0.98;
        let (metric, reach) =
            (&wants.domain.metric, wants.length_scale * rng.random_range(0.3..1.5));
        let has_its_choices =
            |other: &&Judged| metric.choices().iter().all(|&k| other.x[k] == self.nodes[node].x[k]);
        let others = (0..10 * TRIED).map(|_| rng.random_range(0..self.nodes.len()));
        let near =
            others.filter(|&other| distance(&self.places[other], &self.places[node]) < reach);
        let (inside, outside): (Vec<&Judged>, Vec<&Judged>) = (near
            .map(|other| &self.nodes[other]))
        .filter(has_its_choices)
        .take(TRIED)
        .partition(|other| has(other.meets_limits, draw));
        let level = |own: &Judged, outcome: usize| own.levels[outcome].as_flattened()[draw];
        let merits: Vec<f32> = outside.iter().map(|own| wants.merit_in(own, draw)).collect();
        let pairs =
            inside.iter().flat_map(|from| outside.iter().zip(&merits).map(move |to| (from, to)));
        let crossings = pairs.map(|(from, (to, merit))| {
            let reached =
                |limit: &Limit| limit.reached(level(from, limit.outcome), level(to, limit.outcome));
            let share = SHARE * wants.limits.iter().filter_map(reached).fold(1.0, f32::min);
            (from.worth(draw) + share * (merit - from.worth(draw)), from, to, share)
        });
        best_by(crossings, |own| own.0.into())
            .map(|(_, from, to, share)| between(&from.x, &to.x, share.into()))
    }

    fn child(
        &self,
        wants: &Wants,
        node: usize,
        worth: impl Fn(usize) -> f32,
        parents: &[(usize, usize)],
        size: f64,
        rng: &mut Generator,
    ) -> Result<Vec<f64>> {
        let (domain, x, place) = (&wants.domain, &self.nodes[node].x, &self.places[node]);
        let (axes, choices) = (domain.metric.axes(), domain.metric.choices());
        let kin = || {
            let others = parents.iter().map(|parent| parent.0);
            others.filter(|&other| choices.iter().all(|&k| self.nodes[other].x[k] == x[k]))
        };
        match rng.random_range(0..12) {
            0..3 => {
                // The slope that the neighbours show.
                let mut uphill = vec![0.0; x.len()];
                for other in self.graph[node].iter().map(|&other| other as usize) {
                    let rise = f64::from(worth(other) - worth(node))
                        / squared_distance(&self.places[other], place).max(1e-12);
                    add_scaled(&mut uphill, rise, &difference(&self.places[other], place));
                }
                domain.stepped(x, scaled(&uphill, size / norm(&uphill).max(1e-12)))
            }
            // The middle of where the draws put this peak is a good recipe for it.
            kind @ 3..5 => {
                let near = kin().filter(|&other| {
                    distance(&self.places[other], place) < 3.0 * size + 0.3 * wants.length_scale
                });
                let near: Vec<&Vec<f64>> = near.map(|other| &self.nodes[other].x).collect();
                let medians =
                    || (0..x.len()).map(|k| median(near.iter().map(|x| x[k]))).collect::<Vec<_>>();
                let mut middle = if kind == 3 { centroid(&near) } else { medians() };
                let absent: Vec<(usize, f64)> = (0..x.len())
                    .filter(|&k| axes[k].is_component() && middle[k] <= axes[k].lower)
                    .map(|k| (k, axes[k].lower))
                    .collect();
                middle = domain.with_amounts(&middle, &absent)?;
                Ok(middle)
            }
            // A pass lies between two peaks.
            5 => {
                let others: Vec<usize> = kin().collect();
                let other = others.choose(rng).map_or(x, |&other| &self.nodes[other].x);
                domain.project(&between(x, other, rng.random_range(0.2..0.6)))
            }
            6 => {
                let margin = |k: usize| match (axes[k].role, axes[k].share(x[k])) {
                    (Role::Number, share) => share.min(1.0 - share),
                    (Role::Choice, _) => 0.0,
                    (_, share) => share,
                };
                let Some(k) = best_by((0..x.len()).filter(|&k| margin(k) > 1e-9), |&k| -margin(k))
                else {
                    return domain.near(x, size, rng);
                };
                let end =
                    if axes[k].role == Role::Number { axes[k].share(x[k]).round() } else { 0.0 };
                domain.with_amounts(x, &[(k, axes[k].amount_at(end))])
            }
            7 | 8 if !choices.is_empty() => {
                Ok(domain.with_choice(x, choices[rng.random_range(0..choices.len())]))
            }
            // A difference between good nodes points along a ridge or a limit.
            9..11 => {
                let [a, b] = [(); 2]
                    .map(|()| self.graph[node].choose(rng).map_or(node, |&other| other as usize));
                let far = self.graph[b].choose(rng).map_or(b, |&other| other as usize);
                let [high, low] = if rng.random() {
                    [node, far]
                } else if worth(a) > worth(far) {
                    [a, far]
                } else {
                    [far, a]
                };
                domain.project(&moved(
                    x,
                    rng.random_range(0.3..1.5),
                    &difference(&self.nodes[high].x, &self.nodes[low].x),
                ))
            }
            _ => domain.near(x, size, rng),
        }
    }
}
