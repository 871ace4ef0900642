//! What some samples are worth, in needles:
//!
//! U = Σ over questions of weight·R² + Σ over spots of weight·(the chance of seeing it).
//!
//! R² is the share of a question's variance that the samples' readings would explain, by regression
//! across the draws, less the share that as many readings explain by chance. A spot is a hidden peak,
//! or a recipe that must be made before a lead can be confirmed.

use std::collections::HashSet;

use rand::seq::IndexedRandom;
use simplex_geom::vector::distance;
use zombi_internal::Generator;

use super::questions::{Purpose, Question, questions};
use crate::adaptive::analysis::Analysis;
use crate::adaptive::needles::Relief;
use crate::adaptive::related;
use crate::adaptive::wants::{Judged, mean_of, share};
use crate::evidence::Evidence;
use crate::{Aim, Doubt, Result};
use campaign_posterior::{DRAWS, Domain, Draws, Hidden, Spot, Spots};
use zombi_internal::lanes::{Lanes, add_scaled, blocks, dot, each, total, vectorised};
use zombi_internal::neighbours::Cloud;
use zombi_internal::neighbours::{Key, key};

/// All the questions of one outcome: Σ weight·ttᵀ over their unit vectors t, less what chance gives.
struct Inquiry {
    outcome: usize,
    matrix: Vec<Draws>,
}

pub(super) struct Utility<'a> {
    pub evidence: &'a Evidence<'a>,
    /// With the metric that has been learned.
    pub domain: &'a Domain,
    pub usual: &'a Domain,
    pub analysis: Option<&'a Analysis>,
    pub questions: Vec<Question>,
    inquiries: Vec<Inquiry>,
    /// The hidden peaks come first.
    pub spots: Vec<Spot>,
    pub hidden: usize,
    blocks: Spots,
    pub weights: Vec<Lanes>,
    /// What the awaited samples will have shown.
    pub start: Learned,
    /// The places of all that has been made or asked for, in the usual metric.
    made: Cloud,
    /// The recipes that have given the very same reading twice, and would only do so again.
    exhausted: HashSet<Key>,
    /// The places that the user has turned down, in the usual metric.
    dropped: Vec<Vec<f64>>,
    /// Among candidates, the best worth that has been made in each draw, and what a unit more is worth there.
    best_made: Vec<(f32, f32)>,
}

/// A sample that could be made.
#[derive(Clone)]
pub(super) struct Sample {
    pub x: Vec<f64>,
    /// For each inquiry, how each draw differs from their mean, with the noise and the batch's shift.
    readings: Vec<(Draws, f32, f32)>,
    /// Among candidates, how far it beats the best that has been made in each draw, in needles.
    gains: Draws,
    /// The chance that it gives a new reading.
    pub success: f32,
    /// What related campaigns make of it. It counts only until there are readings.
    pub promise: f32,
    /// Its distance from what has been made, which counts for little where it would break a limit.
    pub novelty: f32,
}

/// What some samples will have shown.
#[derive(Clone)]
pub(super) struct Learned {
    /// For each inquiry, the combinations of the draws and the batch's shift that they will have measured.
    pub directions: Vec<Vec<(Draws, f32)>>,
    /// For each spot, its squared signal.
    pub signals: Vec<Lanes>,
    /// The greatest of their gains in each draw.
    gains: Draws,
}

/// How far each draw lies from their mean, scaled so that the squares sum to the variance.
fn anomalies(draws: &Draws) -> Draws {
    let (mean, scale) = (mean_of(draws), (DRAWS as f32).sqrt().recip());
    draws.map(|lanes| lanes.map(|level| (level - mean) * scale))
}

impl Question {
    pub fn unit_vector(&self, nodes: &[Judged]) -> Draws {
        let mut levels = nodes[self.at].levels[self.outcome];
        self.against
            .iter()
            .for_each(|&other| add_scaled(&mut levels, -1.0, &nodes[other].levels[self.outcome]));
        let own = anomalies(&levels);
        let scale = dot(&own, &own).max(1e-12).sqrt().recip();
        own.map(|lanes| lanes.map(|entry| entry * scale))
    }
}

impl Inquiry {
    /// The `questions` are all of one outcome.
    fn new(questions: &[Question], nodes: &[Judged]) -> Self {
        let mut matrix = vec![Draws::default(); DRAWS];
        for question in questions {
            let (unit, weight) = (question.unit_vector(nodes), question.weight as f32);
            vectorised(
                #[inline(always)]
                || {
                    for (row, entry) in matrix.iter_mut().zip(unit.as_flattened()) {
                        add_scaled(row, weight * entry, &unit);
                    }
                },
            );
        }
        let by_chance =
            (0..DRAWS).map(|draw| matrix[draw].as_flattened()[draw]).sum::<f32>() / DRAWS as f32;
        (0..DRAWS).for_each(|draw| matrix[draw].as_flattened_mut()[draw] -= by_chance);
        Self { outcome: questions[0].outcome, matrix }
    }

    fn settled_by(&self, direction: &Draws) -> f32 {
        vectorised(
            #[inline(always)]
            || {
                let mut product = Draws::default();
                for (row, entry) in self.matrix.iter().zip(direction.as_flattened()) {
                    add_scaled(&mut product, *entry, row);
                }
                dot(&product, direction)
            },
        )
    }
}

/// What a reading measures that the `earlier` ones have not: a step of the Kalman filter.
fn new_direction(
    (own, noise, shift): &(Draws, f32, f32),
    copies: f32,
    earlier: &[(Draws, f32)],
) -> (Draws, f32) {
    vectorised(
        #[inline(always)]
        || {
            let (mut left, mut left_of_shift) = (*own, *shift);
            for (direction, of_shift) in earlier {
                let overlap = dot(own, direction) + shift * of_shift;
                add_scaled(&mut left, -overlap, direction);
                left_of_shift -= overlap * of_shift;
            }
            let variance =
                (dot(own, &left) + shift * left_of_shift).max(0.0) + noise * noise / copies;
            let scale = variance.max(1e-12).sqrt().recip();
            (left.map(|lanes| each(|lane| scale * lanes[lane])), scale * left_of_shift)
        },
    )
}

/// The recipes that must be made before the leads can be confirmed.
fn visits(analysis: &Analysis, usual: &Domain) -> Vec<Spot> {
    /// In needles. So much for the lead itself, and so much for all its untried settings.
    const WORTH: (f64, f64) = (0.1, 0.5);
    let (wants, peaks) = (&analysis.wants, &analysis.peaks);
    let radius = if usual.rows.is_some() { 1e-3 } else { wants.reach() / 3.0 };
    let sharpness: Vec<f64> = wants.wary.scalings().iter().map(|own| own.weight / radius).collect();
    let (mut spots, believed) =
        (Vec::new(), || peaks.leads.iter().filter(|lead| lead.is_believed && !lead.is_a_copy));
    for (rank, lead) in believed().enumerate().filter(|_| wants.aim != Aim::Front) {
        let worth = if usual.metric.choices().is_empty() {
            1.0
        } else {
            1.0 / (1.0 + 0.1 * (rank * rank) as f64)
        };
        let mut visit = |x: &Vec<f64>, weight: f64| {
            spots.push(Spot {
                x: x.clone(),
                sharpness: sharpness.clone(),
                height: 10.0,
                weight: worth * weight,
            })
        };
        if !lead.is_made || lead.doubt(wants, peaks) == Some(Doubt::OneBatch) {
            visit(&peaks.atlas.nodes[lead.node].x, WORTH.0 * lead.probability);
        }
        lead.untried.iter().for_each(|x| visit(x, WORTH.1 / lead.untried.len().max(2) as f64));
    }
    spots
}

/// Among candidates the best row that has been made is the result, so a sample can be one by itself.
fn best_made(Analysis { wants, peaks, .. }: &Analysis) -> Vec<(f32, f32)> {
    /// In needles, for a gain of the whole range.
    const IMPROVEMENT: f32 = 30.0;
    let made = || peaks.atlas.row_nodes.iter().flatten().map(|&node| &peaks.atlas.nodes[node]);
    let of_draw = |(draw, relief): (usize, &Relief)| {
        (
            made().map(|node| node.worth(draw)).fold(relief.typical, f32::max),
            IMPROVEMENT / relief.range,
        )
    };
    let applies = wants.domain.rows.is_some() && wants.aim != Aim::Front;
    peaks.reliefs.iter().enumerate().filter(|_| applies).map(of_draw).collect()
}

/// What some `gains` add to the `earlier` ones, on average over the draws.
fn improvement(gains: &Draws, earlier: &Draws) -> f64 {
    let added = gains
        .as_flattened()
        .iter()
        .zip(earlier.as_flattened())
        .map(|(gain, earlier)| (gain - earlier).max(0.0));
    f64::from(added.sum::<f32>()) / DRAWS as f64
}

fn exhausted(evidence: &Evidence<'_>) -> HashSet<Key> {
    let mut seen = HashSet::new();
    let copies = evidence.observations.iter().filter(|o| !seen.insert((key(o.x), o.y.to_bits())));
    copies.map(|o| key(o.x)).collect()
}

impl<'a> Utility<'a> {
    pub fn new(
        evidence: &'a Evidence<'a>,
        usual: &'a Domain,
        analysis: Option<&'a Analysis>,
        rng: &mut Generator,
    ) -> Result<Self> {
        /// The worth of seeing a hidden peak, where a question about a known one is worth at most 1.
        const HIDDEN_PEAK: f64 = 10.0;
        /// Locating a peak takes about so many samples, times the dimension to the power 1.5.
        const SAMPLES_TO_LOCATE: f64 = 5.0;
        /// The draws can stand for the effect of only so many samples.
        const MOST_AWAITED: usize = 32;
        let (settings, domain) =
            (evidence.settings, analysis.map_or(usual, |analysis| &analysis.wants.domain));
        let mut spots = match analysis {
            Some(analysis) => analysis.hidden()?.spots.clone(),
            None => Hidden::anywhere(usual, rng)?.spots,
        };
        let questions = analysis.map_or(Vec::new(), |own| questions(&own.wants, &own.peaks));
        // A peak wins nothing if it is seen too late to be located, after those that are already known.
        let owed: f64 = questions
            .iter()
            .filter(|own| own.purpose == Purpose::Locate)
            .map(|own| own.weight)
            .sum();
        let lines_left = settings
            .budget
            .map_or(usize::MAX, |budget| budget.saturating_sub(evidence.record.lines_used() + 1));
        let follow_up = SAMPLES_TO_LOCATE * (domain.chart().dimension().max(1) as f64).powf(1.5)
            / settings.points_per_line as f64;
        let is_sought =
            analysis.is_none_or(|own| matches!(own.wants.aim, Aim::Needles | Aim::Desirability));
        let factor = evidence.setup.priors.exploration
            * HIDDEN_PEAK
            * (lines_left as f64 / follow_up - owed).clamp(0.02, 1.0)
            * if is_sought { 1.0 } else { 0.02 };

        spots.iter_mut().for_each(|spot| spot.weight *= factor);
        let hidden = spots.len();
        spots.extend(analysis.into_iter().flat_map(|analysis| visits(analysis, usual)));

        let nodes = analysis.map_or(&[][..], |own| &own.peaks.atlas.nodes);
        let inquiries: Vec<Inquiry> = questions
            .chunk_by(|a, b| a.outcome == b.outcome)
            .map(|own| Inquiry::new(own, nodes))
            .collect();
        let failed = evidence.failed.iter().map(|(_, x)| *x);
        let made: Vec<&[f64]> = evidence
            .observations
            .iter()
            .map(|o| o.x)
            .chain(failed.clone())
            .chain(evidence.pending.iter().copied())
            .collect();
        let spot_blocks = Spots::new(&domain.metric, &spots);
        let mut utility = Self {
            start: Learned {
                directions: vec![Vec::new(); inquiries.len()],
                signals: spot_blocks.zeros(),
                gains: Draws::default(),
            },
            made: Cloud::new(&usual.metric.places(&made[made.len().saturating_sub(1000)..])),
            exhausted: exhausted(evidence),
            best_made: analysis.map_or(Vec::new(), best_made),
            dropped: evidence.record.dropped().map(|x| usual.metric.place(x)).collect(),
            weights: blocks(spots.iter().map(|spot| spot.weight)),
            blocks: spot_blocks,
            evidence,
            domain,
            usual,
            analysis,
            questions,
            inquiries,
            spots,
            hidden,
        };
        let mut start = utility.start.clone();
        let stride = evidence.pending.len().div_ceil(MOST_AWAITED).max(1);
        for sample in utility
            .samples(evidence.pending.iter().step_by(stride).map(|x| x.to_vec()).collect())?
        {
            utility.ask(&sample, stride as f32, &mut start);
        }
        start.directions.iter_mut().flatten().for_each(|direction| direction.1 = 0.0);
        let unread = evidence.pending.iter().copied().chain(failed.filter(|_| analysis.is_none()));
        unread.for_each(|x| utility.look(x, 1.0, &mut start));
        utility.start = start;
        Ok(utility)
    }

    fn gains_of(&self, point: &Judged) -> Draws {
        let mut gains = Draws::default();
        for (draw, (gain, (best, worth))) in
            gains.as_flattened_mut().iter_mut().zip(&self.best_made).enumerate()
        {
            *gain = worth * (point.worth(draw) - best);
        }
        gains
    }

    /// Whether the user has turned down this recipe, or one that they could not tell from it.
    pub fn is_dropped(&self, x: &[f64]) -> bool {
        let reach = if self.usual.rows.is_some() { 1e-9 } else { 0.01 };
        !self.dropped.is_empty() && {
            let place = self.usual.metric.place(x);
            self.dropped.iter().any(|own| distance(own, &place) < reach)
        }
    }

    /// The chance that a point is the best falls exponentially with its level in the related campaigns.
    /// A large batch can afford to look further down.
    fn promises(&self, points: &[Vec<f64>]) -> Result<Vec<f32>> {
        /// A lone sample looks about this share of the span below the best.
        const REACH: f64 = 0.03;
        let Evidence { setup, settings, .. } = self.evidence;
        if settings.related.is_empty()
            || setup.outcomes[0].target.is_some()
            || setup.priors.related == 0.0
        {
            return Ok(vec![1.0; points.len()]);
        }
        let scale = REACH * (settings.points_per_line as f64).sqrt();
        let levels = related::surfaces(setup)?.consensus(points)?;
        Ok(levels.into_iter().map(|level| ((level - 1.0) / scale).exp().min(1e3) as f32).collect())
    }

    pub fn samples(&self, points: Vec<Vec<f64>>) -> Result<Vec<Sample>> {
        let mut squared = Vec::new();
        let mut novelty = |x: &[f64]| {
            self.made.squared_distances(&self.usual.metric.place(x), &mut squared);
            zombi_internal::neighbours::least(&squared).min(4.0).sqrt()
        };
        let Some(Analysis { wants, .. }) = self.analysis else {
            let promises = self.promises(&points)?;
            let sample = |(x, promise): (Vec<f64>, f32)| Sample {
                novelty: novelty(&x),
                success: f32::from(!self.is_dropped(&x)),
                x,
                readings: Vec::new(),
                gains: Draws::default(),
                promise,
            };
            return Ok(points.into_iter().zip(promises).map(sample).collect());
        };
        let sample = |point: Judged| {
            let reading = |inquiry: &Inquiry| {
                let levels = &point.levels[inquiry.outcome];
                let (noise, shift) =
                    wants.known[inquiry.outcome].posterior.noise(mean_of(levels).into());
                (anomalies(levels), (noise as f32).max(1e-3), shift as f32)
            };
            let readings = self.inquiries.iter().map(reading).collect();
            Sample {
                readings,
                promise: 1.0,
                gains: self.gains_of(&point),
                success: if self.exhausted.contains(&key(&point.x)) || self.is_dropped(&point.x) {
                    0.0
                } else {
                    share(point.can_be_made) as f32
                },
                novelty: novelty(&point.x) * share(point.meets_limits).max(0.1) as f32,
                x: point.x,
            }
        };
        Ok(wants.judge(points)?.into_iter().map(sample).collect())
    }

    /// Takes in what so many `copies` of a sample would settle, and returns its worth.
    pub fn ask(&self, sample: &Sample, copies: f32, learned: &mut Learned) -> f64 {
        let of_inquiry =
            |((inquiry, reading), earlier): ((&Inquiry, _), &mut Vec<(Draws, f32)>)| {
                let direction = new_direction(reading, copies, earlier);
                earlier.push(direction);
                inquiry.settled_by(&direction.0)
            };
        let settled: f32 = self
            .inquiries
            .iter()
            .zip(&sample.readings)
            .zip(&mut learned.directions)
            .map(of_inquiry)
            .sum();
        let gained = improvement(&sample.gains, &learned.gains);
        learned
            .gains
            .as_flattened_mut()
            .iter_mut()
            .zip(sample.gains.as_flattened())
            .for_each(|(best, own)| *best = best.max(*own));
        f64::from(settled) + gained
    }

    /// The same, but it takes nothing in.
    pub fn would_settle(&self, sample: &Sample, learned: &Learned) -> f64 {
        let of_inquiry = |((inquiry, reading), earlier): ((&Inquiry, _), &Vec<(Draws, f32)>)| {
            inquiry.settled_by(&new_direction(reading, 1.0, earlier).0)
        };
        let settled: f32 = self
            .inquiries
            .iter()
            .zip(&sample.readings)
            .zip(&learned.directions)
            .map(of_inquiry)
            .sum();
        f64::from(settled) + improvement(&sample.gains, &learned.gains)
    }

    /// Takes in the signals of the spots at so many `copies` of a sample.
    pub fn look(&self, x: &[f64], copies: f32, learned: &mut Learned) {
        self.blocks.add_signals(x, (0.0, copies), &mut learned.signals);
    }

    /// The worth of the spots that would have been seen.
    pub fn seen(&self, learned: &Learned) -> f64 {
        self.seen_in(&learned.signals, &self.weights)
    }

    /// The same with one more sample.
    pub fn would_see(&self, x: &[f64], learned: &Learned) -> f64 {
        let mut signals = learned.signals.clone();
        self.blocks.add_signals(x, (0.0, 1.0), &mut signals);
        self.seen_in(&signals, &self.weights)
    }

    pub fn seen_in(&self, signals: &[Lanes], weights: &[Lanes]) -> f64 {
        /// A peak stands out from the best of many chance rises about half the time at this squared signal.
        const EVEN_ODDS: f32 = 25.0;
        let even_odds = EVEN_ODDS.powi(2);
        vectorised(
            #[inline(always)]
            || {
                total(
                    signals.len(),
                    #[inline(always)]
                    |b| {
                        each(|lane| {
                            weights[b][lane]
                                * (1.0 - even_odds / (even_odds + signals[b][lane].powi(2)))
                        })
                    },
                )
            },
        )
        .into()
    }

    /// Points that are in question or could hide a peak, each as often as it deserves.
    pub fn targets(&self, count: usize, rng: &mut Generator) -> Vec<&[f64]> {
        let nodes = self.analysis.map_or(&[][..], |own| &own.peaks.atlas.nodes);
        let ends = self.questions.iter().flat_map(|own| {
            [Some((own.at, own.weight)), own.against.map(|node| (node, 0.3 * own.weight))]
        });
        let mut all: Vec<(&[f64], f64)> =
            ends.flatten().map(|(node, weight)| (&nodes[node].x[..], weight)).collect();
        all.extend(self.spots.iter().map(|spot| (&spot.x[..], spot.weight)));
        let mut total = 0.0;
        all.iter_mut().for_each(|own| {
            total += own.1;
            own.1 = total;
        });
        let at = |step: usize| {
            all.get(all.partition_point(|own| own.1 < total * (step as f64 + 0.5) / count as f64))
                .map(|own| own.0)
        };
        let spread: Vec<&[f64]> = (0..count).filter_map(at).collect();
        spread.sample(rng, count).copied().collect()
    }

    /// The index of the inquiry that a question is part of.
    pub fn inquiry_of(&self, question: &Question) -> usize {
        self.inquiries.iter().position(|inquiry| inquiry.outcome == question.outcome).unwrap_or(0)
    }

    /// Some of the places that could hide a peak.
    pub fn hiding_places(&self) -> impl Iterator<Item = &[f64]> {
        self.spots[..self.hidden].iter().map(|spot| &spot.x[..])
    }
}

#[cfg(test)]
mod tests {
    use rand::{RngExt, SeedableRng};

    use super::*;

    /// The Kalman steps must explain what a regression on both readings at once explains.
    #[test]
    fn two_readings_with_a_common_shift_explain_what_regression_does() {
        for seed in 0..20 {
            let mut rng = Generator::seed_from_u64(seed);
            let [mut asked, a, mut b] = [(); 3]
                .map(|()| anomalies(&Draws::default().map(|lanes| lanes.map(|_| rng.random()))));
            add_scaled(&mut b, 0.5, &a);
            add_scaled(&mut asked, 0.8, &b);
            let (noise, shift) = (rng.random_range(0.05..0.5f32), rng.random_range(0.0..0.5f32));

            let first = new_direction(&(a, noise, shift), 1.0, &[]);
            let second = new_direction(&(b, noise, shift), 4.0, &[first]);
            let explained = dot(&asked, &first.0).powi(2) + dot(&asked, &second.0).powi(2);

            let covariance = |x: &Draws, y: &Draws| dot(x, y) + shift * shift;
            let (aa, bb, ab) = (
                covariance(&a, &a) + noise * noise,
                covariance(&b, &b) + noise * noise / 4.0,
                covariance(&a, &b),
            );
            let (p, q) = (dot(&asked, &a), dot(&asked, &b));
            let regression = (p * p * bb - 2.0 * p * q * ab + q * q * aa) / (aa * bb - ab * ab);
            assert!((explained / regression - 1.0).abs() < 1e-3, "{explained} for {regression}");
        }
    }
}
