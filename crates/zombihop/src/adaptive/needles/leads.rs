//! Matches peaks across the draws, which is also the decision of what to declare.
//!
//! The first lead is the recipe that finds a peak in the most draws. It claims the hill that it lies
//! on in each, and the next lead is chosen on the peaks that are left. A lead's *probability* is the
//! share of draws in which it finds a real peak that no earlier lead has claimed.

use simplex_geom::vector::distance;

use super::LIKELY;
use super::atlas::Atlas;
use super::relief::Relief;
use crate::adaptive::wants::{
    DrawSet, Judged, Wants, deviation_of, draws_where, has, mean_of, share,
};
use campaign_posterior::{DRAWS, Metric};
use zombi_internal::statistics::{best_by, mean};

#[derive(Debug, Clone, Default)]
pub(in crate::adaptive) struct Lead {
    pub node: usize,
    pub probability: f64,
    pub is_believed: bool,
    /// The draws in which it lies on a real hill of its own, and those in which that is significant.
    pub on_a_hill: DrawSet,
    pub on_a_significant_hill: DrawSet,
    /// Whether it very probably lies much nearer its top than finding it asks.
    pub is_located: bool,
    pub is_on_a_curve: bool,
    /// The objective's rows on the upper half of its hill, and whether one of them is near its top.
    pub support: Vec<usize>,
    pub is_made: bool,
    /// The variables that make no difference to it, by their index among all.
    pub indifferent: Vec<usize>,
    /// Settings that could be as good, and have not been tried.
    pub untried: Vec<Vec<f64>>,
    /// Whether it differs from an earlier lead only in choices that make no difference.
    pub is_a_copy: bool,
}

/// A needle is this sure to be feasible, unless it is the only one, and this sure to count as located.
const VERY_LIKELY: f64 = 0.9;

pub(super) fn matched(nodes: &[Judged], reliefs: &[Relief], metric: &Metric) -> Vec<Lead> {
    /// In shares of the range: lying among failures, saving every component, and a doubt about a limit.
    const EXPOSURE: f64 = 0.5;
    const ABSENCE: f64 = 0.07;
    const DOUBT: f64 = 1.5;
    let components = metric.axes().iter().filter(|axis| axis.is_component()).count().max(1) as f64;
    let range = mean(reliefs.iter().map(|relief| relief.range.into()));
    // Of recipes that are equally sure, that with the best lower confidence bound is taken. Among
    // equals it is one that lies clear of failures, and needs fewer components.
    let merit = |node: &Judged| {
        let absent =
            metric.axes().iter().zip(&node.x).filter(|(axis, x)| axis.is_component() && **x == 0.0);
        let doubts = [LIKELY, VERY_LIKELY]
            .into_iter()
            .filter(|least| share(node.feasible()) < *least)
            .count();
        f64::from(mean_of(&node.worth) - deviation_of(&node.worth)) / range
            - EXPOSURE * f64::from(node.exposure)
            + ABSENCE * absent.count() as f64 / components
            - DOUBT * doubts as f64
    };
    let merits: Vec<f64> = nodes.iter().map(merit).collect();
    let has_one =
        share(draws_where(|draw| reliefs[draw].summits.iter().any(|summit| summit.is_significant)));
    let mut leads = claimed(nodes, reliefs, &merits, None);
    // Where there may well be no optimum, nothing is declared. Where there surely is one, a lab
    // needs the best recipe that is known, however vague.
    leads.iter_mut().for_each(|lead| lead.is_believed &= has_one >= LIKELY);
    if has_one >= 0.85 && !leads.iter().any(|lead| lead.is_believed) {
        leads = claimed(nodes, reliefs, &merits, best_by(0..nodes.len(), |&node| merits[node]));
    }
    leads
}

/// The `first` lead, if one is given, is believed whatever its probability.
fn claimed(
    nodes: &[Judged],
    reliefs: &[Relief],
    merits: &[f64],
    mut first: Option<usize>,
) -> Vec<Lead> {
    const LEAST_STANDING: f64 = 0.35;
    const LEAST_PROBABILITY: f64 = 0.45;
    /// A lead must find a significant peak in this share of the draws.
    const FAINTEST: f64 = 0.07;
    let (mut finds, mut counts) =
        (vec![0 as DrawSet; nodes.len()], vec![0 as DrawSet; nodes.len()]);
    for (draw, relief) in reliefs.iter().enumerate() {
        for (summit, finders) in relief.summits.iter().zip(&relief.finders) {
            for &node in finders {
                finds[node] |= 1 << draw;
                counts[node] |= DrawSet::from(summit.is_significant) << draw;
            }
        }
    }
    let mut open: Vec<usize> = (0..nodes.len()).collect();
    let mut is_claimed: Vec<Vec<bool>> =
        reliefs.iter().map(|relief| vec![false; relief.summits.len()]).collect();
    let mut leads = Vec::new();
    loop {
        open.retain(|node| share(counts[*node]) >= FAINTEST);
        let gain = |&node: &usize| share(finds[node]) + share(counts[node]) + merits[node];
        let Some(node) = first.or_else(|| best_by(open.iter().copied(), gain)) else {
            return leads;
        };
        let hill = |draw: usize| reliefs[draw].hills[node] as usize;
        let own =
            |draw: usize| reliefs[draw].summit_of(node).filter(|_| !is_claimed[draw][hill(draw)]);
        let on_a_hill = draws_where(|draw| own(draw).is_some_and(|summit| summit.is_real));
        let on_a_significant_hill =
            draws_where(|draw| own(draw).is_some_and(|summit| summit.is_significant));
        let (probability, standing) = (share(finds[node]), share(on_a_significant_hill));
        // A false needle costs about as much as a missed one.
        let is_worth_declaring = probability >= LEAST_PROBABILITY && standing >= LEAST_STANDING;
        let feasible = share(nodes[node].feasible());
        let is_believed = if first.take().is_some() {
            feasible >= LIKELY
        } else {
            is_worth_declaring && feasible >= VERY_LIKELY
        };
        let is_close = |draw: usize| {
            own(draw).is_some_and(|summit| {
                nodes[summit.peak.top].worth(draw) - nodes[node].worth(draw)
                    <= summit.margin(&reliefs[draw])
            })
        };
        let is_located = share(draws_where(is_close)) >= VERY_LIKELY;
        leads.push(Lead {
            node,
            is_located,
            probability,
            is_believed,
            on_a_hill,
            on_a_significant_hill,
            ..Lead::default()
        });
        for draw in (0..DRAWS).filter(|&draw| has(on_a_hill, draw)) {
            is_claimed[draw][hill(draw)] = true;
            for &other in &reliefs[draw].finders[hill(draw)] {
                finds[other] &= !(1 << draw);
                counts[other] &= !(1 << draw);
            }
        }
    }
}

/// Recipes on a curve are at least this far apart.
pub(super) fn spacing(wants: &Wants) -> f64 {
    0.6 * wants.reach()
}

impl Lead {
    /// The share of the draws in which it has a hill that a node lies on too.
    pub(super) fn shares_its_hill_with(&self, node: usize, reliefs: &[Relief]) -> f64 {
        let together =
            draws_where(|draw| reliefs[draw].hills[node] == reliefs[draw].hills[self.node]);
        share(together & self.on_a_hill) / share(self.on_a_hill).max(f64::MIN_POSITIVE)
    }

    pub(super) fn gather_support(&mut self, wants: &Wants, atlas: &Atlas, reliefs: &[Relief]) {
        /// A sample has been made at a needle if it is near, and within this share of the range of it.
        const AT_THE_TOP: f32 = 0.2;
        let rows =
            atlas.row_nodes.iter().enumerate().filter_map(|(row, node)| Some((row, (*node)?)));
        let gap = |node: usize| distance(&atlas.places[node], &atlas.places[self.node]);
        if self.on_a_hill == 0 {
            let is_near = |own: &(usize, usize)| {
                gap(own.1) <= spacing(wants)
                    && wants.domain.metric.combination(&atlas.nodes[own.1].x)
                        == wants.domain.metric.combination(&atlas.nodes[self.node].x)
            };
            self.support = rows.filter(is_near).map(|own| own.0).collect();
            self.is_made = !self.support.is_empty();
            return;
        }
        let worth = |node: usize| mean_of(&atlas.nodes[node].worth);
        let usual =
            |of: fn(&Relief) -> f32| mean(reliefs.iter().map(|relief| of(relief).into())) as f32;
        let (own, half) =
            (worth(self.node), 0.5 * (worth(self.node) + usual(|relief| relief.typical)));
        let support: Vec<(usize, usize)> = rows
            .filter(|&(_, node)| {
                worth(node) >= half.min(own) && self.shares_its_hill_with(node, reliefs) > 0.5
            })
            .collect();
        let lowest = own - AT_THE_TOP * usual(|relief| relief.range);
        let is_near = |node: usize| {
            distance(
                &wants.wary.place(&atlas.nodes[node].x),
                &wants.wary.place(&atlas.nodes[self.node].x),
            ) <= wants.reach()
        };
        self.is_made = support.iter().any(|&(_, node)| worth(node) >= lowest && is_near(node));
        self.support = support.into_iter().map(|own| own.0).collect();
    }
}

#[cfg(test)]
mod tests {
    use super::super::relief::Summit;
    use super::*;
    use crate::adaptive::topography::flood;
    use crate::{SearchSpace, Variable};

    /// The leads of draws on a row of nodes, where only a top finds its peak.
    fn leads_of(profile: impl Fn(usize) -> [f32; 7]) -> Vec<(usize, f64, bool)> {
        let graph: Vec<Vec<u32>> =
            (0..7u32).map(|a| (0..7).filter(|b| a.abs_diff(*b) == 1).collect()).collect();
        let relief = |draw: usize| {
            let topography = flood(&graph, &profile(draw), 0.0, 0.1);
            let summit = |peak: &_| Summit {
                peak: *peak,
                height: 1.0,
                prominence: 1.0,
                is_real: true,
                is_significant: true,
            };
            let (summits, finders) =
                topography.peaks.iter().map(|peak| (summit(peak), vec![peak.top])).unzip();
            Relief { typical: 0.0, range: 1.0, summits, hills: topography.hills, finders }
        };
        let node = |_| Judged {
            x: vec![0.5],
            levels: Vec::new(),
            worth: Default::default(),
            exposure: 0.0,
            meets_limits: !0,
            can_be_made: !0,
        };
        let space = SearchSpace::new(&[], &[Variable::number("t", 0.0, 1.0)], &[""; 0]).unwrap();
        let metric = Metric::new(space.chart(), false, false);
        let leads = matched(
            &(0..7).map(node).collect::<Vec<_>>(),
            &(0..DRAWS).map(relief).collect::<Vec<_>>(),
            &metric,
        );
        leads.iter().map(|lead| (lead.node, lead.probability, lead.is_believed)).collect()
    }

    #[test]
    fn a_peak_that_wanders_is_one_lead_and_a_rare_one_is_not_believed() {
        let leads = leads_of(|draw| match draw % 4 {
            0 => [0.2, 0.8, 0.9, 0.1, 0.1, 0.7, 0.1],
            _ => [0.2, 0.9, 0.8, 0.1, 0.0, 0.0, 0.0],
        });
        assert_eq!(leads, [(1, 0.75, true), (5, 0.25, false)]);
    }

    #[test]
    fn two_tops_count_twice_only_in_the_draws_that_part_them() {
        let leads =
            leads_of(|draw| [0.1, 0.9, if draw % 8 < 5 { 0.2 } else { 0.8 }, 0.7, 0.1, 0.0, 0.0]);
        assert_eq!(leads, [(1, 1.0, true), (3, 0.625, true)]);
    }
}
