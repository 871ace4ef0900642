//! What is in doubt, as differences between an outcome's levels, each weighted by the loss at stake.
//!
//! In each draw, a peak that no lead finds costs one needle. So does a lead that would turn out to
//! be none, and a better recipe than the best that has been made costs its share of the range.

use crate::Aim;
use crate::adaptive::needles::{Lead, Peaks, crossings, tolerance_of_target};
use crate::adaptive::wants::{Wants, deviation_of, has, share};
use campaign_posterior::{DRAWS, Draws};

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Purpose {
    Locate,
    Separate,
    Follow,
    Improve,
    MeetLimits,
    HitTarget,
    ExtendFront,
}

/// Asks for one outcome's level at a node, less that at another.
#[derive(Debug, Clone, Copy)]
pub(super) struct Question {
    pub outcome: usize,
    pub at: usize,
    pub against: Option<usize>,
    /// In needles.
    pub weight: f64,
    pub purpose: Purpose,
}

struct Asker<'a> {
    wants: &'a Wants,
    peaks: &'a Peaks,
    questions: Vec<Question>,
}

impl Asker<'_> {
    /// Asks of the objectives whether `at` is better than `against`, and of the limits whether it
    /// meets them. The `loss` is that in one draw.
    fn ask(&mut self, at: usize, against: Option<usize>, loss: f64, purpose: Purpose) {
        let is_sought = |index: usize| {
            index == 0 || self.wants.aim == Aim::Desirability || purpose == Purpose::ExtendFront
        };
        let sought: Vec<usize> = self
            .wants
            .objectives()
            .filter(|own| !own.1.posterior.is_exact())
            .map(|own| own.0)
            .filter(|index| is_sought(*index))
            .collect();
        let weight = loss / (DRAWS * sought.len()) as f64;
        self.questions.extend(sought.into_iter().map(|outcome| Question {
            outcome,
            at,
            against,
            weight,
            purpose,
        }));
        self.ask_of_limits(at, loss / DRAWS as f64);
    }

    fn ask_of_limits(&mut self, at: usize, loss: f64) {
        for limit in &self.wants.limits {
            let chance = share(limit.met_in(&self.peaks.atlas.nodes[at]));
            let weight = loss * (1.0 - chance);
            self.questions.push(Question {
                outcome: limit.outcome,
                at,
                against: None,
                weight,
                purpose: Purpose::MeetLimits,
            });
        }
    }

    fn of_peaks(&mut self, draw: usize) {
        /// What a peak is worth in a draw where it falls short of a needle.
        const INSIGNIFICANT: f64 = 0.3;
        /// A peak that is lower than this many noises is worth less.
        const CLEAR_HEIGHT: f64 = 7.0;
        const LESSER_CANDIDATES: f64 = 0.1;
        /// A lead that is this many margins from its top is as good as lost. A near miss costs little.
        const WHOLE_MISS: f64 = 1.6;
        let (peaks, nodes) = (self.peaks, &self.peaks.atlas.nodes);
        let relief = &peaks.reliefs[draw];
        let mut owners: Vec<Option<&Lead>> = vec![None; relief.summits.len()];
        for lead in peaks.leads.iter().filter(|lead| has(lead.on_a_hill, draw)) {
            owners[relief.hills[lead.node] as usize] = Some(lead);
        }
        // Under many combinations of choices most peaks are also-rans, and a lab wants the best few.
        let crowd = relief.summits.iter().filter(|summit| summit.is_significant).count() as f64;
        let lesser = match (&self.wants.domain.rows, self.wants.domain.metric.choices()) {
            (Some(_), _) => LESSER_CANDIDATES / crowd.max(1.0),
            (None, []) => 1.0,
            (None, _) => (8.0 / crowd).min(1.0),
        };
        let noise = f64::from(peaks.criteria.noise);
        for (rank, (summit, owner)) in relief.summits.iter().zip(owners).enumerate() {
            // A peak counts fully once it is well past what a needle must be.
            let standing = (summit.height / 0.4).min(summit.prominence / 0.3) / relief.range;
            let worth = f64::from(standing.min(1.0)).powi(2)
                * (f64::from(summit.height) / (CLEAR_HEIGHT * noise)).min(1.0).powi(2)
                * if rank == 0 { 1.0 } else { lesser };
            let (top, worth) = (
                summit.peak.top,
                if summit.is_significant { worth } else { INSIGNIFICANT * worth },
            );
            match owner {
                _ if !summit.is_real || owner.is_some_and(|lead| lead.is_a_copy) => {}
                None if summit.is_significant => {
                    self.ask(top, summit.peak.pass, worth, Purpose::Follow)
                }
                None => {}
                Some(lead) => {
                    let drop = f64::from(
                        (nodes[top].worth(draw) - nodes[lead.node].worth(draw))
                            / summit.margin(relief),
                    );
                    let remoteness = peaks.criteria.remoteness(&nodes[top].x, &nodes[lead.node].x);
                    let miss = if peaks.criteria.tolerance.is_some() {
                        remoteness
                    } else {
                        drop.min(2.0 * remoteness)
                    };
                    self.ask(
                        top,
                        Some(lead.node),
                        worth * (miss / WHOLE_MISS).min(1.0).powi(3),
                        Purpose::Locate,
                    );
                    self.ask(
                        lead.node,
                        summit.peak.pass,
                        worth * (1.0 - share(lead.on_a_significant_hill)),
                        Purpose::Separate,
                    );
                }
            }
        }
    }

    /// What the best recipe in a draw would add to the best that has been made.
    fn of_the_best(&mut self, draw: usize, worths: &[Draws], scale: f64, purpose: Purpose) {
        let (atlas, worth) = (&self.peaks.atlas, |node: usize| worths[node].as_flattened()[draw]);
        let better = |a: usize, b: usize| if worth(b) > worth(a) { b } else { a };
        let best = (0..worths.len()).fold(0, better);
        let made = atlas.row_nodes.iter().flatten().copied().reduce(better);
        if !has(atlas.nodes[best].feasible(), draw)
            || made.is_none_or(|made| !has(atlas.nodes[made].feasible(), draw))
        {
            return self.ask_of_limits(best, 1.0 / DRAWS as f64);
        }
        let gain = made.map_or(0.0, |made| f64::from(worth(best) - worth(made)));
        self.ask(best, None, scale * gain, purpose);
    }

    fn of_the_target(&mut self, target: f32) {
        /// The whole curve is worth so many needles.
        const WORTH: f64 = 4.0;
        let (nodes, tolerance) = (&self.peaks.atlas.nodes, tolerance_of_target(self.wants, target));
        let crossings = crossings(self.wants, &self.peaks.atlas, target);
        let leads =
            self.peaks.leads.iter().map(|lead| (lead.node, 1.0 / self.peaks.leads.len() as f64));
        for (at, part) in
            crossings.iter().map(|&node| (node, 1.0 / crossings.len() as f64)).chain(leads)
        {
            let doubt = f64::from(deviation_of(&nodes[at].levels[0]) / tolerance).min(1.0).powi(2);
            let loss = WORTH * part * share(nodes[at].feasible());
            self.questions.push(Question {
                outcome: 0,
                at,
                against: None,
                weight: loss * doubt,
                purpose: Purpose::HitTarget,
            });
            self.ask_of_limits(at, loss);
        }
    }
}

pub(super) fn questions(wants: &Wants, peaks: &Peaks) -> Vec<Question> {
    let (mut asker, nodes) = (Asker { wants, peaks, questions: Vec::new() }, &peaks.atlas.nodes);
    let is_on_target = peaks.leads.iter().any(|lead| lead.on_a_hill == 0);
    if let Some(tradeoffs) = &peaks.tradeoffs {
        let worths: Vec<Draws> = nodes.iter().map(|node| tradeoffs.worth(wants, node)).collect();
        (0..DRAWS).for_each(|draw| asker.of_the_best(draw, &worths, 10.0, Purpose::ExtendFront));
    } else if let Some(target) = wants.target().filter(|_| is_on_target) {
        asker.of_the_target(target);
    } else {
        let worths: Vec<Draws> = nodes.iter().map(|node| node.worth).collect();
        // Among candidates, the best one that has been made is the result.
        let scale = if wants.domain.rows.is_some() { 10.0 } else { 0.1 };
        for (draw, relief) in peaks.reliefs.iter().enumerate() {
            asker.of_peaks(draw);
            let counts = relief.summits.iter().any(|summit| summit.is_significant)
                || wants.domain.rows.is_some();
            asker.of_the_best(
                draw,
                &worths,
                f64::from(counts) * scale / f64::from(relief.range),
                Purpose::Improve,
            );
        }
        for lead in peaks.leads.iter().filter(|lead| !lead.is_a_copy) {
            asker.ask_of_limits(lead.node, share(lead.on_a_significant_hill));
        }
    }
    let mut questions = asker.questions;
    questions.retain(|question| {
        !wants.known[question.outcome].posterior.is_exact()
            && question.weight > 1e-7
            && question.against != Some(question.at)
    });
    questions.sort_by_key(|own| (own.outcome, own.at, own.against, own.purpose));
    questions.dedup_by(|next, kept| {
        let is_same =
            (next.outcome, next.at, next.against) == (kept.outcome, kept.at, kept.against);
        kept.weight += if is_same { next.weight } else { 0.0 };
        is_same
    });
    questions
}
