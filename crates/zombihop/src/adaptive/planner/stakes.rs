//! What there is to win at each lead, and how much of it a line would win.
//!
//! A lead is taken for a bump b(u) = h·2^(−s). A sample's slopes in the bump's place give its
//! Fisher information, and the line that removes most of the place's variance is A-optimal
//! (Chaloner and Verdinelli, 1995). The bump's height and width, and the line's own shift, are
//! unknown too. So a line wins more if it reaches down to the plain, or crosses known ground.

use std::f64::consts::LN_2;

use simplex_geom::vector::{difference, dot, moved, squared_distance};

use super::situation::Situation;
use crate::adaptive::model::Model;
use crate::adaptive::peaks::{Lead, Peak, Peaks, Untried, radius_90};
use crate::adaptive::symmetric::Symmetric;
use crate::adaptive::tuning::peaks::{BROAD_RADIUS, TOLERANCE};
use crate::adaptive::tuning::planner::{
    BEST_WEIGHT, BLUR, BROAD_BEST_WEIGHT, CONFIRMATION, CROWDING, DOUBT_WEIGHT, FAINTNESS_POWER,
    LEAST_HEIGHT, MOST_STAKES, PATIENCE, PLAIN_SHARE, SAMPLE_ERROR, SHAPE_SPREAD, TOP_SHARE, TRIAL,
    VAGUENESS_POWER,
};
use crate::adaptive::tuning::wants::SURELY;
use crate::sorting::sort_falling;

/// Samples further than this many squared radii from a lead say nothing of it.
const REACH: f64 = 5.0;
/// The samples within this many radii were spent on it.
const NEARBY: f64 = 1.3;
/// A line of more samples than this spreads them out by itself.
const FEW_SAMPLES: usize = 6;
/// Beside the place, a line is unsure of the height, the width and its shift.
const NUISANCES: usize = 3;

pub(super) struct Stake<'a> {
    pub peak: &'a Peak,
    /// The needles to win by locating it, by settling its prominence, and by a second batch
    /// or a closer look at its limits.
    pub position: f64,
    pub prominence: f64,
    pub confirmation: f64,
    /// And by trying it with another value of a variable.
    pub trial: f64,
    pub untried: &'a [Untried],
    height: f64,
    /// Radii grow by the root of this, for not knowing where the top is.
    blur: f64,
    /// For each direction of error: Mδ, for its standard deviation δ and the bump's form M.
    pulls: Vec<Vec<f64>>,
    /// The variance of pull·offset that the dosing scatter adds.
    scatters: Vec<f64>,
    noise_variance: f64,
    shift_variance: f64,
    length_scale: f64,
    batch_size: usize,
    squared_reach: f64,
    /// The places of the samples near it.
    crowd: Vec<&'a [f64]>,
}

/// The neediest leads, the neediest first.
pub(super) fn stakes<'a>(situation: &Situation<'a>) -> Vec<Stake<'a>> {
    let Some((model, peaks)) = situation.known() else { return Vec::new() };
    let awaited = [
        situation.domain.metric.places(&situation.evidence.pending),
        model.instrument.missed.clone(),
    ]
    .concat();
    let stake = |lead| {
        let mut stake = Stake::new(situation, model, peaks, lead);
        stake.position *= 1.0 - stake.located(&awaited);
        stake.prominence *= 1.0 - stake.parted(&awaited);
        stake.confirmation *= 1.0 - stake.seen(&awaited);
        stake.trial *= 1.0 - stake.tried(&awaited);
        stake
    };
    // The top of a peak that overshoots a target is of no interest.
    let target = situation.analysis.and_then(|analysis| analysis.target()).unwrap_or(f64::INFINITY);
    let leads = peaks.leads.iter().filter(|lead| lead.peak.top.level < target);
    let mut stakes: Vec<Stake<'a>> = leads.map(stake).collect();
    sort_falling(&mut stakes, Stake::worth);
    stakes.truncate(MOST_STAKES);
    stakes
}

impl<'a> Stake<'a> {
    fn new(situation: &Situation<'_>, model: &'a Model, peaks: &Peaks, lead: &'a Lead) -> Self {
        let (peak, shape) = (&lead.peak, &lead.peak.shape);
        // The best of a broad surface is what a lab will use, and it is the hardest to pin down.
        let is_broad_best = peak.is_best && shape.radius() > BROAD_RADIUS;
        let is_strict = is_broad_best && situation.evidence.settings.tolerance.is_none();
        let vagueness =
            if is_strict { radius_90(&shape.errors) / TOLERANCE } else { lead.vagueness };
        let vague = (1.0 + vagueness.max(f64::EPSILON).powf(-VAGUENESS_POWER)).recip();
        let rise = (peak.height / peaks.least_height.max(f64::EPSILON)).min(1.0);
        let nearby = peak.support(model, NEARBY).samples;
        let spent = nearby.len() as f64 / (PATIENCE * ((shape.errors.len() + 2) as f64).powi(2));
        let success = model.instrument.failures.success_chance(&peak.top.place);
        let weight = match peak.is_best {
            true if is_broad_best => BROAD_BEST_WEIGHT,
            true => BEST_WEIGHT,
            false => 1.0,
        };
        let worth = weight * rise.powf(FAINTNESS_POWER) * success.powi(2) / (1.0 + spent * spent);
        let is_faint = peak.height < peaks.least_height;
        let distinct =
            if is_faint { (peak.prominence / peak.height).min(1.0) } else { lead.distinct.powi(2) };
        let unattested = if lead.is_believed && !lead.is_attested { CONFIRMATION } else { 0.0 };
        let limit_doubt = (SURELY - lead.limit_chance).max(0.0);
        let doubt = 2.0 * lead.distinct.min(1.0 - lead.distinct);

        let blur = 1.0 + BLUR * (shape.relative_error().powi(2) / shape.axes.len() as f64).min(1.0);
        let pull = |error: &Vec<f64>| {
            shape.axes.iter().fold(vec![0.0; error.len()], |pull, axis| {
                moved(
                    &pull,
                    dot(error, &axis.direction) / (blur * axis.radius.powi(2)),
                    &axis.direction,
                )
            })
        };
        let pulls: Vec<Vec<f64>> = shape.errors.iter().map(pull).collect();
        let scatter = |pull: &Vec<f64>| {
            pull.iter().zip(&model.instrument.scatter).map(|(p, s)| (p * s).powi(2)).sum()
        };
        let height = peak.height.max(LEAST_HEIGHT * peaks.range);
        Self {
            peak,
            position: worth * distinct * vague,
            prominence: if is_faint { 0.0 } else { DOUBT_WEIGHT * worth * doubt },
            confirmation: worth * (unattested + distinct * limit_doubt),
            trial: if lead.untried.is_empty() { 0.0 } else { TRIAL * weight * success },
            untried: &lead.untried,
            height,
            blur,
            scatters: pulls.iter().map(scatter).collect(),
            pulls,
            noise_variance: model.noise.powi(2) + (SAMPLE_ERROR * height).powi(2),
            length_scale: model.length_scale,
            batch_size: situation.evidence.settings.points_per_line,
            squared_reach: REACH * blur * shape.longest_radius().powi(2),
            crowd: nearby.into_iter().map(|sample| &sample.place[..]).collect(),
            shift_variance: model.shift_variance,
        }
    }

    pub fn worth(&self) -> f64 {
        self.position + self.prominence + self.confirmation + self.trial
    }

    fn is_near(&self, place: &[f64]) -> bool {
        squared_distance(place, &self.peak.top.place) < self.squared_reach
    }

    /// Whether a sample at this place has any bearing on it.
    pub fn is_served_by(&self, place: &[f64]) -> bool {
        let mut saddles = self.peak.saddle.iter();
        self.is_near(place)
            || self.untried.iter().any(|untried| untried.spot.place == place)
            || saddles.any(|s| squared_distance(place, &s.spot.place) < self.squared_reach)
    }

    /// The needles that samples at these places would win.
    pub fn won_by(&self, places: &[Vec<f64>]) -> f64 {
        const NEGLIGIBLE: f64 = 1e-3;
        let mut won = 0.0;
        if self.position > NEGLIGIBLE {
            // The top says nothing of where it is, but it alone shows that the bump is no illusion.
            won += self.position
                * ((1.0 - TOP_SHARE) * self.located(places) + TOP_SHARE * self.seen(places));
        }
        if self.prominence > NEGLIGIBLE {
            won += self.prominence * self.parted(places);
        }
        if self.confirmation > NEGLIGIBLE {
            won += self.confirmation * self.seen(places);
        }
        won + self.trial * self.tried(places)
    }

    /// How surely they would see its top with a value of a variable that it has not had.
    pub fn tried(&self, places: &[Vec<f64>]) -> f64 {
        let seen = |untried: &Untried| {
            let own: Vec<_> =
                places.iter().filter(|at| untried.has_the_value(at)).cloned().collect();
            self.measured(&own, &untried.spot.place, self.height.powi(2))
        };
        self.untried.iter().map(seen).fold(0.0, f64::max)
    }

    /// The share of the variance of the lead's place that samples at these places would remove.
    fn located(&self, places: &[Vec<f64>]) -> f64 {
        let (shape, top) = (&self.peak.shape, &self.peak.top.place);
        let near: Vec<&Vec<f64>> = places.iter().filter(|place| self.is_near(place)).collect();
        if near.is_empty() || self.pulls.is_empty() {
            return 0.0;
        }
        // Samples on the plain pin the line's shift down.
        let far = (places.len().max(self.batch_size) - near.len()) as f64;
        let shift =
            (self.shift_variance.recip() + PLAIN_SHARE * far / self.noise_variance).recip().sqrt();

        let count = self.pulls.len();
        let mut information = Symmetric::diagonal((0..count + NUISANCES).map(|_| 1.0));
        let (mut slopes, mut steepness) = (vec![0.0; count + NUISANCES], 0.0);
        for place in near {
            let offset = difference(place, top);
            let s = shape.squared_radii(&offset) / self.blur;
            if s > REACH {
                continue;
            }
            let rise = self.height * (-s).exp2();
            let steep = 2.0 * LN_2 * rise;
            slopes
                .iter_mut()
                .zip(&self.pulls)
                .for_each(|(slope, pull)| *slope = steep * dot(pull, &offset));
            slopes[count..].copy_from_slice(&[
                SHAPE_SPREAD * rise,
                SHAPE_SPREAD * steep * s,
                shift,
            ]);
            let freshness =
                if self.batch_size <= FEW_SAMPLES { self.freshness(place) } else { 1.0 };
            information.add_outer(freshness / self.noise_variance, &slopes);
            steepness += freshness * steep * steep / self.noise_variance;
        }
        for (j, scatter) in self.scatters.iter().enumerate() {
            information.add_to_diagonal(j, steepness * scatter);
        }
        let Some(factor) = information.cholesky() else { return 0.0 };
        let (mut before, mut after) = (f64::MIN_POSITIVE, 0.0);
        for (j, error) in shape.errors.iter().enumerate() {
            let whitened = factor.whitened_axis(j);
            before += dot(error, error);
            after += dot(error, error) * dot(&whitened, &whitened);
        }
        1.0 - after / before
    }

    fn freshness(&self, place: &[f64]) -> f64 {
        let reach = CROWDING.0 * self.peak.shape.radius();
        let close =
            self.crowd.iter().filter(|other| squared_distance(other, place) < reach * reach);
        (-(close.count() as f64) / CROWDING.1).exp2()
    }

    /// How much samples at these places would tell of the level at one, from 0 to 1.
    fn measured(&self, places: &[Vec<f64>], site: &[f64], variance: f64) -> f64 {
        let reach = 0.5 * self.peak.shape.radius().min(self.length_scale);
        let (mut total, mut best) = (0.0, 0.0f64);
        for s in places
            .iter()
            .map(|place| squared_distance(place, site) / (reach * reach))
            .filter(|s| *s < REACH)
        {
            total += (-s).exp2();
            best = best.max((-s).exp2());
        }
        best * variance * total / (variance * total + self.noise_variance)
    }

    /// The share of the variance of its prominence that they would remove.
    fn parted(&self, places: &[Vec<f64>]) -> f64 {
        let peak = self.peak;
        let (at_top, at_saddle) = (peak.level_sd.powi(2), peak.saddle_sd.powi(2));
        let low = peak.saddle.as_ref().map_or(&peak.top, |saddle| &saddle.spot);
        let removed = at_top * self.measured(places, &peak.top.place, at_top)
            + at_saddle * self.measured(places, &low.place, at_saddle);
        removed / (at_top + at_saddle).max(f64::MIN_POSITIVE)
    }

    /// How surely they would see the lead at all.
    fn seen(&self, places: &[Vec<f64>]) -> f64 {
        self.measured(places, &self.peak.top.place, self.height.powi(2))
    }
}
