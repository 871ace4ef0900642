//! Signs of a needle that are no summit of the model: lone high readings, and rises that no needle
//! explains. Each becomes hypotheses whose weights sum to the chance that it is real.

use std::collections::HashSet;

use rand::RngExt;
use simplex_geom::vector::distance;
use zombi_internal::Generator;

use super::hypotheses::Hypothesis;
use super::observed::{Observed, UNLIKELY};
use super::prior::Prior;
use super::situation::Situation;
use crate::Result;
use crate::adaptive::model::Model;
use crate::adaptive::peaks::{Peak, Peaks};
use crate::adaptive::tuning::planner::{FIRST_RADIUS, HIGHEST_SPIKE, SPIKE_RADIUS};
use crate::adaptive::tuning::rises::{
    APART, CLOSE, DRAWS, EVEN_ODDS, FAINTEST, FLANK_ERROR, FOLLOWED, FREE_VISITS, HEIGHT_FACTORS,
    LEAST_SCORE, MOST, SHUT, SMOOTHEST, TAKEN,
};
use crate::sorting::sort_falling;

/// Lone high readings are narrow needles or outliers.
pub(super) fn spikes(
    situation: &Situation<'_>,
    observed: &mut Observed,
) -> Result<Vec<Hypothesis>> {
    let Some((model, peaks)) = situation.known() else { return Ok(Vec::new()) };
    let radius = SPIKE_RADIUS * FIRST_RADIUS;
    let heights = peaks.least_height..=HIGHEST_SPIKE * peaks.range.max(model.noise);
    let mut spikes = Vec::new();
    for outlier in
        model.outliers.iter().filter(|outlier| heights.contains(&(outlier.level - model.typical)))
    {
        let x = situation.domain.project(&outlier.x)?;
        let weight = observed.survival(&situation.domain.metric.place(&x), 0.5 * radius);
        let weight = weight * model.limits.chances(&[&x])?[0];
        spikes.extend((weight > UNLIKELY).then_some(Hypothesis { x, radius, weight }));
    }
    // The more readings have proved to be mere outliers, the more likely these are too.
    let trust = (1.0 + (model.outliers.len() - spikes.len()) as f64).recip();
    spikes.iter_mut().for_each(|spike| spike.weight *= trust);
    Ok(spikes)
}

/// A cell that is higher than the known peaks would make it.
struct Rise<'a> {
    x: &'a [f64],
    place: &'a [f64],
    height: f64,
    /// By how many standard deviations.
    score: f64,
}

/// The clearest such cell of each neighbourhood, the clearest first.
fn unexplained<'a>(model: &'a Model, peaks: &Peaks) -> Result<Vec<Rise<'a>>> {
    let is_followed = |peak: &&Peak| peak.prominence >= FOLLOWED * peaks.range;
    let leads = peaks.leads.iter().map(|lead| (lead.is_believed, &lead.peak));
    let known: Vec<&Peak> = leads
        .filter(|(is_believed, peak)| *is_believed || is_followed(peak))
        .map(|l| l.1)
        .collect();
    // Needles raise the ground, so its own roughness shows in its hollows. The samples show the
    // fine ones, and the probes those of a broad surface, which the samples avoid.
    let roughness = depth(model, model.cells.iter().map(|cell| cell.level).collect())
        .max(depth(model, model.levels_at(&model.probes)?))
        .max(SMOOTHEST * model.noise)
        .max(FAINTEST * peaks.range);

    let mut rises = Vec::new();
    for cell in &model.cells {
        let explained = known.iter().map(|peak| peak.rise_at(&cell.place)).fold(0.0, f64::max);
        let height = cell.level - model.typical;
        let score = (height - explained) / roughness.hypot(FLANK_ERROR * explained);
        if score > LEAST_SCORE {
            rises.push(Rise { x: &cell.x, place: &cell.place, height, score });
        }
    }
    sort_falling(&mut rises, |rise| rise.score);
    let mut apart: Vec<Rise<'a>> = Vec::new();
    for rise in rises {
        let is_apart =
            |other: &Rise<'_>| distance(other.place, rise.place) > APART * model.length_scale;
        if apart.len() < MOST && apart.iter().all(is_apart) {
            apart.push(rise);
        }
    }
    Ok(apart)
}

/// Each visit that has made no summit of a rise, beyond the first few, halves its chance.
fn freshness(model: &Model, rise: &Rise<'_>) -> f64 {
    let near = model.samples.iter().filter(|s| distance(&s.place, rise.place) < FIRST_RADIUS);
    let visits = near.map(|sample| sample.batch).collect::<HashSet<_>>().len();
    (-(visits.saturating_sub(FREE_VISITS) as f64)).exp2()
}

/// The needles on whose flanks the unexplained rises could lie. One of height h and radius r that
/// raises a sample by v stands r·√log₂(h/v) away, in any direction that the samples leave open.
pub(super) fn behind_rises(
    situation: &Situation<'_>,
    observed: &mut Observed,
    prior: &Prior,
    rng: &mut Generator,
) -> Result<Vec<Hypothesis>> {
    let known = situation.known().filter(|_| situation.domain.rows.is_none());
    let Some((model, peaks)) = known else { return Ok(Vec::new()) };
    let (domain, mut all) = (situation.domain, Vec::new());
    for rise in unexplained(model, peaks)? {
        let mut own = Vec::new();
        for _ in 0..DRAWS {
            let height = observed.sought.height * rng.random_range(HEIGHT_FACTORS);
            let radius = prior.radius(rng);
            let away = radius * (height / rise.height).log2().max(0.0).sqrt();
            let x = domain.near(rise.x, away, rng)?;
            let place = domain.metric.place(&x);
            let is_new = peaks.believed().all(|peak| peak.rise_at(&place) < TAKEN * peak.height);
            let weight = if is_new { observed.survival_as_cause(&place, radius) } else { 0.0 };
            if weight > UNLIKELY && model.instrument.can_make(&place) {
                own.push(Hypothesis { x, radius: CLOSE * radius, weight });
            }
        }
        let is_real = (1.0 + (0.5 * (EVEN_ODDS.powi(2) - rise.score.powi(2))).exp()).recip();
        let open: f64 = own.iter().map(|hypothesis| hypothesis.weight).sum();
        let allowed = model.limits.chances(&[rise.x])?[0];
        let scale = allowed * is_real * freshness(model, &rise) / (open + SHUT * DRAWS as f64);
        all.extend(own.into_iter().map(|h| Hypothesis { weight: scale * h.weight, ..h }));
    }
    Ok(all)
}

/// The root mean square of how far these levels lie below the typical one, where they do.
fn depth(model: &Model, levels: Vec<f64>) -> f64 {
    let depths = levels.iter().map(|level| model.typical - level).filter(|depth| *depth > 0.0);
    (depths.clone().map(|depth| depth * depth).sum::<f64>() / depths.count().max(1) as f64).sqrt()
}
