//! From the posterior to optima, with their saddles, basins and doubts.
//!
//! `summits` finds the maxima, `shape` measures each, and `refine` fits a `bump` to it. This
//! module judges which are needles, `retreat` finds a safe recipe for one, and `claim` puts that in
//! the user's terms, with what is left to `freedom` there. `contour` finds the recipes that hit a target.

mod bump;
mod claim;
mod contour;
mod freedom;
mod peak;
mod refine;
mod retreat;
mod shape;
mod summits;

use std::cell::LazyCell;

use acq::normal::cdf;
pub(super) use contour::on_target;
pub(super) use freedom::Untried;
pub(super) use peak::Peak;
use refine::Usual;
pub(super) use shape::radius_90;
use simplex_geom::vector::difference;
use zombi_internal::Generator;

use super::model::{Model, Surface};
use super::tuning::Z_90;
use super::tuning::bump::{ALONE, FAINTEST, FLANK_TRUST, USUAL_HEIGHT};
use super::tuning::peaks::{
    BROAD_RADIUS, CONFIRMING_BATCHES, HEIGHT_IN_ERRORS, HEIGHT_IN_NOISE, HEIGHT_SHARE,
    LEAST_DISTINCT, LEAST_RISE, PROMINENCE_IN_ERRORS, PROMINENCE_SHARE, SUPPORT_RADII,
    VAGUEST_PER_LINE, VAGUEST_PLACE, VISITED,
};
use super::tuning::wants::LIKELY;
use crate::statistics::median;
use crate::{Aim, Result, Settings};

/// A peak, and the verdict on it.
#[derive(Debug)]
pub(super) struct Lead {
    pub peak: Peak,
    /// Its top, moved inside any limit and off any edge, and the chance of meeting the limits there.
    pub safe: Vec<f64>,
    pub limit_chance: f64,
    /// Whether enough batches have seen it, a sample has been made near its top, and its limits are
    /// more than a guess.
    pub is_attested: bool,
    /// It is not confirmed while another value of a variable could be better there.
    pub untried: Vec<Untried>,
    /// The chance that it stands clear of its better neighbour.
    pub distinct: f64,
    /// The 90% radius of its place's error, as a share of the tolerance.
    pub vagueness: f64,
    pub is_believed: bool,
}

/// What the user asks of a needle.
#[derive(Debug, Clone, Copy)]
pub(super) struct Criteria {
    pub significant_value: Option<f64>,
    pub min_prominence: Option<f64>,
    pub tolerance: Option<f64>,
}

impl Criteria {
    pub fn new(settings: &Settings, aim: Aim) -> Self {
        let is_of_the_objective = matches!(aim, Aim::Needles | Aim::Front);
        Self {
            significant_value: settings.significant_value.filter(|_| is_of_the_objective),
            min_prominence: settings.min_prominence.filter(|_| is_of_the_objective),
            tolerance: settings.tolerance,
        }
    }
}

#[derive(Debug)]
pub(super) struct Peaks {
    /// The highest first.
    pub leads: Vec<Lead>,
    /// From the typical level to the best.
    pub range: f64,
    pub least_height: f64,
}

/// The height that a needle must have, on a surface with this range.
fn least_height(criteria: Criteria, model: &Model, range: f64) -> f64 {
    match (criteria.significant_value, criteria.min_prominence) {
        (Some(value), _) => model.warp.level(model.sign * value) - model.typical,
        (None, Some(_)) => 0.0,
        (None, None) => (HEIGHT_SHARE * range).max(HEIGHT_IN_NOISE * model.noise),
    }
}

/// A broad peak can be well placed for its size, and yet have been seen at one temperature alone.
fn is_placed_per_line(model: &Model, peak: &Peak) -> bool {
    let errors = LazyCell::new(|| claim::errors_in_coordinates(model, peak));
    model.domain.metric.per_line().iter().all(|&k| claim::deviation(&errors, k) <= VAGUEST_PER_LINE)
}

impl Peaks {
    pub fn new(criteria: Criteria, model: &Model, rng: &mut Generator) -> Result<Self> {
        let ground = summits::high_ground(model)?;
        let rough_range = ground.first().map_or(0.0, |spot| spot.level - model.typical);
        let floor = model.typical + LEAST_RISE * rough_range + f64::EPSILON;
        let significant =
            least_height(criteria, model, rough_range).max(HEIGHT_IN_NOISE * model.noise);
        let tops = summits::summits(model, &ground, floor, model.typical + significant)?;
        let tops = freedom::without_copies(model, tops)?;
        let range = tops.first().map_or(0.0, |top| top.level - model.typical);
        let saddles = summits::saddles(model, &tops, &ground)?;
        let examine = |(top, saddle)| Peak::examine(model, top, saddle, rng);
        let mut examined =
            tops.into_iter().zip(saddles).map(examine).collect::<Result<Vec<_>>>()?;
        examined.iter_mut().take(1).for_each(|peak| peak.is_best = true);

        let mut peaks =
            Self { leads: Vec::new(), range, least_height: least_height(criteria, model, range) };
        for peak in peaks.refined(model, examined)? {
            peaks.leads.push(peaks.judge(criteria, model, peak)?);
        }
        Ok(peaks)
    }

    /// Fits a bump to each peak that stands by itself, and drops a peak that proves to be the
    /// flank of a higher one.
    fn refined(&self, model: &Model, mut peaks: Vec<Peak>) -> Result<Vec<Peak>> {
        if model.domain.rows.is_some() || !matches!(model.surface, Surface::Measured(_)) {
            return Ok(peaks);
        }
        let stands_alone = |peak: &Peak| peak.prominence >= ALONE * peak.height;
        let is_tall = |peak: &Peak| peak.height >= self.least_height && stands_alone(peak);
        let height = median(peaks.iter().filter(|peak| is_tall(peak)).map(|peak| peak.height))
            .max(USUAL_HEIGHT * self.range);
        let (mut radii, mut index) = (Vec::new(), 0);
        while let Some(peak) = peaks.get(index) {
            let is_worth_it = stands_alone(peak)
                && !(peak.shape.is_on_limit || peak.shape.axes.is_empty())
                && peak.shape.radius() <= BROAD_RADIUS
                && peak.height >= model.noise.max(FAINTEST * self.range);
            let others: Vec<&Peak> = peaks
                .iter()
                .enumerate()
                .filter(|(i, p)| *i != index && is_tall(p))
                .map(|(_, p)| p)
                .collect();
            let radius = (!radii.is_empty()).then(|| median(radii.iter().copied()));
            let usual = Usual { height, radius, range: self.range };
            if is_worth_it && let Some(refined) = refine::refine(model, peak, &others, usual)? {
                let is_same = |higher: &Peak| {
                    higher.shape.squared_radii(&difference(&refined.top.place, &higher.top.place))
                        < 1.0
                };
                if peaks[..index].iter().any(is_same) {
                    peaks.remove(index);
                    continue;
                }
                radii.extend(is_tall(&refined).then(|| refined.shape.radius()));
                peaks[index] = refined;
            }
            index += 1;
        }
        Ok(peaks)
    }

    fn judge(&self, criteria: Criteria, model: &Model, peak: Peak) -> Result<Lead> {
        // Seen from a flank, a peak is higher than the process's summit. The bump's word counts in part.
        let surely = |(mean, sd): (f64, f64)| mean - Z_90 * sd - peak.top.level;
        let unseen = FLANK_TRUST
            * peak
                .local
                .as_ref()
                .map_or(0.0, |local| surely(local.level(&peak.top.place)))
                .max(0.0);
        let usual_prominence =
            PROMINENCE_SHARE * self.range.min(self.least_height.max(model.noise) / HEIGHT_SHARE);
        let needed = criteria.min_prominence.map_or(usual_prominence, |drop| {
            peak.top.level - model.warp.level(model.warp.reading(peak.top.level) - drop)
        });
        let distinct =
            cdf((peak.prominence + unseen - needed) / peak.prominence_sd.max(f64::EPSILON));
        let vagueness = match criteria.tolerance {
            Some(tolerance) => radius_90(&claim::errors_in_coordinates(model, &peak)) / tolerance,
            None => radius_90(&peak.shape.errors_in_tolerances()),
        };
        let safe = retreat::safe_recipe(model, &peak)?;
        let has_a_recipe = safe.is_some();
        let safe = safe.unwrap_or_else(|| peak.top.x.clone());
        let is_attested = peak.support(model, 1.0).batches >= CONFIRMING_BATCHES
            && !peak.support(model, VISITED).samples.is_empty()
            && model.limits.are_attested(&safe)?;

        // A candidate may have no neighbours, and may not be made twice.
        let least_support = if model.domain.rows.is_some() { 1 } else { 2 };
        // By default the best summit is significant however low it is, so long as it is there.
        let is_best = peak.is_best && criteria.significant_value.is_none();
        let is_real = (is_best || peak.height + unseen >= self.least_height)
            && peak.significance >= HEIGHT_IN_ERRORS
            && peak.support(model, SUPPORT_RADII).samples.len() >= least_support;
        let is_clear = (distinct >= LEAST_DISTINCT
            || (is_best && criteria.min_prominence.is_none()))
            && peak.prominence + unseen >= PROMINENCE_IN_ERRORS * peak.prominence_sd;
        // The best is named however vague its place; a lesser one must be worth going to.
        let is_placed = peak.is_best
            || model.domain.rows.is_some()
            || (peak.shape.relative_error() <= VAGUEST_PLACE && is_placed_per_line(model, &peak));
        let limit_chance = model.limits.chances(&[&safe])?[0];
        let is_believed =
            is_real && is_clear && is_placed && has_a_recipe && limit_chance >= LIKELY;
        let has_to_try = is_believed && model.domain.rows.is_none();
        let untried = if has_to_try { freedom::untried(model, &peak)? } else { Vec::new() };
        Ok(Lead {
            peak,
            safe,
            untried,
            limit_chance,
            is_attested,
            distinct,
            vagueness,
            is_believed,
        })
    }

    pub fn believed(&self) -> impl Iterator<Item = &Peak> {
        self.leads.iter().filter(|lead| lead.is_believed).map(|lead| &lead.peak)
    }
}
