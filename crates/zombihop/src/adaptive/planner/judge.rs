//! The worth of samples, in needles that they are expected to win.

use zombi_internal::Generator;

use super::hypotheses::Piece;
use super::prospects::Prospects;
use super::situation::Situation;
use super::stakes::{self, Stake};
use super::unexplored::{self, Unexplored};
use crate::adaptive::tuning::planner::{
    EXPLORATION, FOLLOW_UP, NEARLY_EXPLORED, UNSEEN_NEEDLES, VAST_EXPLORATION,
};
use crate::adaptive::tuning::prospects::HIDDEN_ON_A_FRONT;
use crate::statistics::best_by;
use crate::{Aim, Result};

/// A failed sample costs a lab more than its place in the batch.
pub(super) const FAILURE_AVERSION: i32 = 4;

/// What to make next.
pub(super) struct Plan {
    pub score: f64,
    /// In the user's own units.
    pub points: Vec<Vec<f64>>,
    pub reason: String,
}

pub(super) struct Judge<'a> {
    pub situation: &'a Situation<'a>,
    pub unexplored: Unexplored,
    pub stakes: Vec<Stake<'a>>,
    pub prospects: Prospects,
    /// The needles won by settling the whole space, were it all still unexplored.
    pub per_share: f64,
    pub per_sighting: f64,
    /// The share of the space in which a needle like those found could be.
    hidden_share: f64,
}

impl<'a> Judge<'a> {
    pub fn new(situation: &'a Situation<'a>, rng: &mut Generator) -> Result<Self> {
        /// The needles found came from the explored share, counted as at least this.
        const LEAST_EXPLORED: f64 = 0.3;
        /// The line for which `EXPLORATION` was set.
        const USUAL_LINE: f64 = 24.0;
        let (evidence, mut unexplored) = (situation.evidence, Unexplored::new(situation, rng)?);
        let hidden_share = unexplored.anywhere.total_weight();
        // Lines that a budget has to spare go to lesser needles.
        if evidence.settings.budget.is_some() && hidden_share < NEARLY_EXPLORED {
            let lesser = unexplored::lesser(situation, rng)?;
            if let Some(lesser) = lesser.filter(|lesser| lesser.total_weight() > 2.0 * hidden_share)
            {
                unexplored.anywhere = lesser;
            }
        }
        let found = situation.known().map_or(0, |(_, peaks)| peaks.believed().count());
        let explored = 1.0 - hidden_share;
        let expected = (found as f64 + UNSEEN_NEEDLES) / (LEAST_EXPLORED + explored);
        // A sighting is worth less the more samples it takes to follow up, and the fewer are left.
        let follow_up = FOLLOW_UP * situation.domain.dimension();
        let lines_left =
            |budget: usize| budget.saturating_sub(evidence.record.lines_used()) as f64 - 0.5;
        let samples_left = evidence.settings.budget.map_or(f64::INFINITY, lines_left)
            * evidence.settings.points_per_line as f64;
        let seeks_front =
            situation.analysis.is_some_and(|analysis| analysis.outcomes.aim == Aim::Front);
        let interest = if seeks_front { HIDDEN_ON_A_FRONT } else { 1.0 };
        let exploration = EXPLORATION * situation.by_vastness(1.0, VAST_EXPLORATION);
        let per_sighting = exploration / (1.0 + follow_up / USUAL_LINE)
            * (samples_left / follow_up).min(1.0)
            * interest;
        Ok(Self {
            situation,
            unexplored,
            stakes: if seeks_front { Vec::new() } else { stakes::stakes(situation) },
            prospects: Prospects::new(situation, rng)?,
            per_sighting,
            hidden_share,
            per_share: expected * per_sighting,
        })
    }

    /// The points that lines should try to pass through, the needier the more often.
    pub fn targets(&self) -> Vec<&[f64]> {
        const ENTRIES: f64 = 8.0;
        let greatest = self.stakes.first().map_or(0.0, Stake::worth).max(f64::MIN_POSITIVE);
        let times = |worth: f64| (ENTRIES * worth / greatest).round() as usize;
        let mut targets: Vec<&[f64]> = Vec::new();
        for stake in &self.stakes {
            targets.extend(vec![&stake.peak.top.x[..]; times(stake.worth())]);
            for untried in stake.untried {
                let entries = times(stake.trial).div_ceil(stake.untried.len());
                targets.extend(vec![&untried.spot.x[..]; entries]);
            }
            if let Some(saddle) = &stake.peak.saddle {
                targets.extend(
                    [&saddle.spot.x[..], &saddle.towards.x].repeat(times(stake.prominence)),
                );
            }
        }
        targets.extend(self.unexplored.sighted.by_weight(ENTRIES.recip()));
        targets.extend(self.prospects.all.iter().map(|prospect| &prospect.x[..]));
        targets
    }

    /// Where the samples are expected to land.
    pub fn places(&self, requests: Vec<Vec<f64>>) -> Vec<Vec<f64>> {
        self.situation.domain.metric.places(&self.situation.instrument.deposits(requests))
    }

    /// The needles that samples at these places are expected to reveal.
    pub fn revealed(&self, places: &[Vec<f64>]) -> f64 {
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
            + self.per_sighting * self.unexplored.sighted.settled_by(&pieces)
    }

    /// The worth of a line with these requests.
    pub fn score(&self, requests: Vec<Vec<f64>>) -> f64 {
        /// Among equally useless lines, a long one is the least wasteful.
        const PER_LENGTH: f64 = 1e-9;
        let places = self.places(requests);
        let length = simplex_geom::vector::distance(&places[0], &places[places.len() - 1]);
        let won: f64 = self.stakes.iter().map(|stake| stake.won_by(&places)).sum();
        let success = self.situation.instrument.failures.mean_success(&places);
        (self.revealed(&places)
            + won
            + self.prospects.won_by(&places)
            + PER_LENGTH * (1.0 + length))
            * success.powi(FAILURE_AVERSION)
    }

    /// Why samples at these places are worth making. They would reveal so many needles.
    pub fn reason(&self, places: &[Vec<f64>], revealed: f64) -> String {
        let Some((_, peaks)) = self.situation.known() else { return "to survey the space".into() };
        let at_leads: f64 = self.stakes.iter().map(|stake| stake.won_by(places)).sum();
        if self.prospects.won_by(places) > revealed.max(at_leads) {
            return self.prospects.purpose.into();
        }
        let neediest = best_by(&self.stakes, |stake| stake.won_by(places));
        let Some(stake) = neediest.filter(|stake| stake.won_by(places) > revealed) else {
            let share = 100.0 * self.hidden_share;
            return format!("to explore: a needle could still hide in {share:.1}% of the space");
        };
        let aim = if stake.peak.height < peaks.least_height {
            "to follow a faint rise"
        } else if stake.trial * stake.tried(places) > 0.5 * stake.won_by(places) {
            "to try another setting at the optimum"
        } else if stake.prominence > stake.position.max(stake.confirmation) {
            "to see whether a separate optimum stands"
        } else if stake.confirmation > stake.position {
            "to confirm the optimum"
        } else {
            "to locate the optimum"
        };
        format!("{aim} near {}", self.situation.describe(&stake.peak.top.x))
    }
}
