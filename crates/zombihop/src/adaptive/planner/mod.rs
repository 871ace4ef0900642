//! From the peaks and the unexplored space to the next line.
//!
//! Every line is scored in one unit, the needles that it is expected to win: by revealing one
//! (`unexplored`), or by locating a lead or settling its doubts (`stakes`). `lines` searches for
//! the best.

mod hypotheses;
mod lines;
mod stakes;
mod unexplored;

use std::collections::{BTreeMap, BTreeSet};

use hypotheses::Piece;
use lines::LineSearch;
use simplex_geom::Chord;
use stakes::Stake;
use unexplored::Unexplored;
use zombi_internal::Generator;

use super::model::Model;
use super::peaks::Peaks;
use super::space::{Domain, Instrument};
use super::tuning::planner::{
    EXPLORATION, FINALISTS, FOLLOW_UP, NEARLY_EXPLORED, SAMPLES_PER_NEEDLE, UNSEEN_NEEDLES,
};
use crate::evidence::Evidence;
use crate::proposal::Proposal;
use crate::statistics::best_by;
use crate::{Result, StopReason};

/// All that a plan follows from.
pub(super) struct Situation<'a> {
    pub evidence: &'a Evidence<'a>,
    pub domain: &'a Domain,
    pub instrument: &'a Instrument,
    /// `None` during the first survey, when every sample counts as a low one.
    pub analysis: Option<(&'a Model, &'a Peaks)>,
}

/// The share of the space in which a needle could still be.
pub(super) fn unexplored_share(situation: &Situation<'_>, rng: &mut Generator) -> Result<f64> {
    Ok(Unexplored::new(situation, rng)?.anywhere.total_weight())
}

pub(super) fn next_line(situation: &Situation<'_>, rng: &mut Generator) -> Result<Proposal> {
    const RANDOM_COMPOSITIONS: usize = 50;
    let settings = situation.evidence.settings;
    let judge = Judge::new(situation, rng)?;
    let random = situation.domain.sample(RANDOM_COMPOSITIONS, rng)?;
    let elsewhere: Vec<&[f64]> =
        judge.unexplored.anywhere.compositions.iter().chain(&random).map(Vec::as_slice).collect();
    let search = LineSearch {
        domain: situation.domain,
        is_point: settings.points_per_line == 1,
        targets: &judge.targets(),
        elsewhere: &elsewhere,
        score: &|chord| judge.score(chord.points(settings.points_per_line)),
    };
    let candidates =
        search.run(rng)?.into_iter().map(|candidate| (candidate.score, candidate.chord));
    let best = match settings.dose_step {
        None => best_by(candidates, |(score, _)| *score),
        Some(_) => judge.best_when_rounded(candidates.map(|(_, chord)| chord))?,
    };
    let worthwhile = settings.points_per_line as f64 / SAMPLES_PER_NEEDLE;
    let goes_on = |score: f64| {
        settings.budget.is_some() || situation.analysis.is_none() || score >= worthwhile
    };
    Ok(match best.filter(|(score, _)| goes_on(*score)) {
        Some((_, chord)) => {
            let reason = judge.reason(&chord);
            Proposal::Line(chord, reason)
        }
        None => Proposal::Stop(StopReason::Explored),
    })
}

struct Judge<'a> {
    situation: &'a Situation<'a>,
    unexplored: Unexplored,
    stakes: Vec<Stake<'a>>,
    /// The needles won by settling the whole space, were it all still unexplored.
    per_share: f64,
    per_sighting: f64,
    /// The share of the space in which a needle like those found could be.
    hidden_share: f64,
}

impl<'a> Judge<'a> {
    fn new(situation: &'a Situation<'a>, rng: &mut Generator) -> Result<Self> {
        /// The needles found came from the explored share, counted as at least this.
        const LEAST_EXPLORED: f64 = 0.3;
        /// The line for which `EXPLORATION` was set.
        const USUAL_LINE: f64 = 24.0;
        let (evidence, mut unexplored) = (situation.evidence, Unexplored::new(situation, rng)?);
        let hidden_share = unexplored.anywhere.total_weight();
        // Lines that a budget has to spare go to lesser needles.
        if evidence.settings.budget.is_some() && hidden_share < NEARLY_EXPLORED {
            let lesser = Unexplored::lesser(situation, rng)?;
            if let Some(lesser) =
                lesser.filter(|lesser| lesser.anywhere.total_weight() > 2.0 * hidden_share)
            {
                unexplored.anywhere = lesser.anywhere;
            }
        }
        let found = situation.analysis.map_or(0, |(_, peaks)| peaks.believed().count());
        let explored = 1.0 - hidden_share;
        let expected = (found as f64 + UNSEEN_NEEDLES) / (LEAST_EXPLORED + explored);
        // A sighting is worth less the more samples it takes to follow up, and the fewer are left.
        let follow_up = FOLLOW_UP * situation.domain.dimension();
        let lines_left =
            |budget: usize| budget.saturating_sub(evidence.record.lines_used()) as f64 - 0.5;
        let samples_left = evidence.settings.budget.map_or(f64::INFINITY, lines_left)
            * evidence.settings.points_per_line as f64;
        let per_sighting =
            EXPLORATION / (1.0 + follow_up / USUAL_LINE) * (samples_left / follow_up).min(1.0);
        Ok(Self {
            situation,
            unexplored,
            stakes: stakes::stakes(situation),
            per_sighting,
            hidden_share,
            per_share: expected * per_sighting,
        })
    }

    /// The compositions that lines should try to pass through, the needier the more often.
    fn targets(&self) -> Vec<&[f64]> {
        const ENTRIES: f64 = 8.0;
        let greatest = self.stakes.first().map_or(0.0, Stake::worth).max(f64::MIN_POSITIVE);
        let times = |worth: f64| (ENTRIES * worth / greatest).round() as usize;
        let mut targets: Vec<&[f64]> = Vec::new();
        for stake in &self.stakes {
            targets.extend(vec![&stake.peak.top.x[..]; times(stake.worth())]);
            if let Some(saddle) = &stake.peak.saddle {
                targets.extend(
                    [&saddle.spot.x[..], &saddle.towards.x].repeat(times(stake.prominence)),
                );
            }
        }
        let spikes = self.unexplored.spikes.compositions.iter();
        targets.extend(spikes.flat_map(|x| [&x[..]; ENTRIES as usize / 2]));
        targets
    }

    /// Where the samples are expected to land.
    fn places(&self, requests: Vec<Vec<f64>>) -> Vec<Vec<f64>> {
        self.situation.domain.metric.places(&self.situation.instrument.deposits(requests))
    }

    /// The needles that samples at these places are expected to reveal.
    fn revealed(&self, places: &[Vec<f64>]) -> f64 {
        let last = places.len() - 1;
        // On a logarithmic scale a line bends most near its ends.
        let mut joints = match self.situation.domain.metric.is_linear() {
            true => vec![0, last],
            false => {
                vec![0, last / 12, last / 4, last / 2, last - last / 4, last - last / 12, last]
            }
        };
        joints.dedup();
        let piece = |from: usize, to: usize| Piece {
            start: &places[from],
            end: &places[to],
            samples: to - from + 1,
        };
        let mut pieces: Vec<_> = joints.windows(2).map(|pair| piece(pair[0], pair[1])).collect();
        pieces.extend(pieces.is_empty().then(|| piece(0, 0)));
        self.per_share * self.unexplored.anywhere.settled_by(&pieces)
            + self.per_sighting * self.unexplored.spikes.settled_by(&pieces)
    }

    fn score(&self, requests: Vec<Vec<f64>>) -> f64 {
        /// Among equally useless lines, a long one is the least wasteful.
        const PER_LENGTH: f64 = 1e-9;
        /// A failed sample costs a lab more than its place on the line.
        const FAILURE_AVERSION: i32 = 4;
        let places = self.places(requests);
        let length = simplex_geom::vector::distance(&places[0], &places[places.len() - 1]);
        let won: f64 = self.stakes.iter().map(|stake| stake.won_by(&places)).sum();
        let success = self.situation.instrument.failures.mean_success(&places);
        (self.revealed(&places) + won + PER_LENGTH * (1.0 + length))
            * success.powi(FAILURE_AVERSION)
    }

    /// The best line as it would be dosed, where a blend counts for less each time it is repeated.
    fn best_when_rounded(
        &self,
        chords: impl Iterator<Item = Chord>,
    ) -> Result<Option<(f64, Chord)>> {
        let evidence = self.situation.evidence;
        let bits = |x: &[f64]| x.iter().map(|amount| amount.to_bits()).collect::<Vec<_>>();
        let mut asked = BTreeMap::new();
        for x in evidence
            .record
            .lines
            .iter()
            .filter(|line| !line.cancelled)
            .flat_map(|line| &line.points)
        {
            *asked.entry(bits(x)).or_insert(0.0) += 1.0;
        }
        let (mut scored, mut seen) = (Vec::new(), BTreeSet::new());
        for chord in chords {
            if scored.len() == FINALISTS {
                break;
            }
            let points = chord.points(evidence.settings.points_per_line);
            let rounded = points
                .iter()
                .map(|x| evidence.space.round(x))
                .collect::<simplex_geom::Result<Vec<_>>>()?;
            // Many lines round to the same one.
            if !seen.insert(bits(&rounded.concat())) {
                continue;
            }
            let freshness = |x: &Vec<f64>| 0.5f64.powf(*asked.get(&bits(x)).unwrap_or(&0.0));
            let novelty = rounded.iter().map(freshness).sum::<f64>() / rounded.len() as f64;
            scored.push((novelty * novelty * self.score(rounded), chord));
        }
        Ok(best_by(scored, |(score, _)| *score))
    }

    fn reason(&self, chord: &Chord) -> String {
        let Some((_, peaks)) = self.situation.analysis else { return "to survey the space".into() };
        let places = self.places(chord.points(self.situation.evidence.settings.points_per_line));
        let neediest = best_by(&self.stakes, |stake| stake.won_by(&places));
        let Some(stake) = neediest.filter(|stake| stake.won_by(&places) > self.revealed(&places))
        else {
            let share = 100.0 * self.hidden_share;
            return format!("to explore: a needle could still hide in {share:.1}% of the space");
        };
        let aim = if stake.peak.height < peaks.least_height {
            "to follow a faint rise"
        } else if stake.prominence > stake.position.max(stake.confirmation) {
            "to see whether a separate optimum stands"
        } else if stake.confirmation > stake.position {
            "to confirm the optimum"
        } else {
            "to locate the optimum"
        };
        format!("{aim} near {:.2?}", stake.peak.top.x)
    }
}
