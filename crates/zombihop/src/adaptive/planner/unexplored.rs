//! Where a needle could still be, and how much of that a line would settle.
//!
//! This is Bayesian search (Stone, 1975). Each hypothesis says that a needle of some radius stands
//! at some place. A sample that reads lower than that needle would make it counts against the
//! hypothesis. A high one does not, so faint rises and high ground stay suspect.

use rand::RngExt;
use zombi_internal::Generator;

use super::hypotheses::{Hypotheses, Hypothesis, Sought};
use super::observed::{Observed, UNLIKELY};
use super::prior::Prior;
use super::sightings;
use super::situation::Situation;
use crate::Result;
use crate::adaptive::tuning::model::PROBES;
use crate::adaptive::tuning::planner::{
    BATCH, HYPOTHESES_IN_A_TABLE, HYPOTHESES_PER_DIMENSION, LEAST_WEIGHT, LESSER_HEIGHT,
    MOST_BATCHES, RAISED_GROUND, SOUGHT_HEIGHT, SOUGHT_IN_NOISE,
};

/// The needle that is sought.
fn sought(situation: &Situation<'_>) -> Sought {
    let Some((model, peaks)) = situation.known() else {
        return Sought { height: 1.0, noise: SOUGHT_IN_NOISE.0.recip() };
    };
    let knows_one = peaks.believed().next().is_some();
    let in_noise = if knows_one { SOUGHT_IN_NOISE.1 } else { SOUGHT_IN_NOISE.0 };
    let height = (SOUGHT_HEIGHT * peaks.range).max(peaks.least_height).max(in_noise * model.noise);
    Sought { height, noise: model.noise }
}

pub(super) struct Unexplored {
    /// Each weight is a share of the space.
    pub anywhere: Hypotheses,
    /// Needles of which there is some sign. Each weight is a chance.
    pub sighted: Hypotheses,
}

impl Unexplored {
    /// Where a needle like those found could be.
    pub fn new(situation: &Situation<'_>, rng: &mut Generator) -> Result<Self> {
        let (sought, prior) = (sought(situation), Prior::new(situation));
        let mut observed = Observed::new(situation, sought)?;
        let anywhere = surviving(situation, &prior, &mut observed, f64::NEG_INFINITY, rng)?;
        let mut sighted = sightings::spikes(situation, &mut observed)?;
        sighted.extend(sightings::behind_rises(situation, &mut observed, &prior, rng)?);
        Ok(Self { anywhere, sighted: Hypotheses::new(sighted, &situation.domain.metric, sought) })
    }
}

/// Where a lesser needle could be: one that is only just prominent, on raised ground. `None` if
/// the noise would hide it.
pub(super) fn lesser(situation: &Situation<'_>, rng: &mut Generator) -> Result<Option<Hypotheses>> {
    let Some((model, peaks)) = situation.known() else { return Ok(None) };
    let sought = Sought { height: LESSER_HEIGHT * peaks.range, noise: model.noise };
    if sought.height < SOUGHT_IN_NOISE.1 * sought.noise {
        return Ok(None);
    }
    let (prior, mut observed) = (Prior::new(situation), Observed::new(situation, sought)?);
    surviving(situation, &prior, &mut observed, RAISED_GROUND * peaks.range, rng).map(Some)
}

/// Hypotheses from the `prior` that the samples leave open. Only ground that is at least
/// `least_ground` high counts.
fn surviving(
    situation: &Situation<'_>,
    prior: &Prior,
    observed: &mut Observed,
    least_ground: f64,
    rng: &mut Generator,
) -> Result<Hypotheses> {
    const MOST_DIMENSIONS: f64 = 10.0;
    /// With more axes than this each hypothesis is dear, and no number would cover the space.
    const MANY_AXES: f64 = 35.0;
    let domain = situation.domain;
    let dimension = domain.dimension() + domain.metric.choice_groups().count() as f64;
    let thrift = (MANY_AXES / domain.metric.axes().len() as f64).min(1.0);
    let enough = match domain.rows {
        // Each is weighed against every candidate.
        Some(_) => HYPOTHESES_IN_A_TABLE as f64,
        None => HYPOTHESES_PER_DIMENSION as f64 * dimension.min(MOST_DIMENSIONS) * thrift,
    };
    let widest_step = domain.widest_step();
    let (mut kept, mut drawn) = (Vec::new(), 0);
    while drawn < MOST_BATCHES * BATCH && (kept.len() as f64) < enough {
        for x in domain.sample(BATCH, rng)? {
            let (mut x, radius) = (prior.point(domain, x, rng)?, prior.radius(rng));
            let mut survival = observed.survival(&domain.metric.place(&x), radius);
            // A needle between the doses that can be made is no needle.
            if survival > UNLIKELY
                && domain.rows.is_none()
                && widest_step.is_some_and(|step| step > 0.3 * radius)
            {
                x = domain.rounded(&x)?;
                survival = observed.survival(&domain.metric.place(&x), radius);
            }
            if survival > UNLIKELY {
                survival *= situation.instrument.failures.success_chance(&domain.metric.place(&x));
            }
            if least_ground.is_finite()
                && survival > UNLIKELY
                && observed.nearest_height() < least_ground
            {
                continue;
            }
            // Unlikely hypotheses are thinned out, and the ones kept weigh more.
            if survival > LEAST_WEIGHT * rng.random::<f64>() {
                kept.push(Hypothesis { x, radius, weight: survival.max(LEAST_WEIGHT) });
            }
        }
        drawn += BATCH;
    }
    kept.iter_mut().for_each(|hypothesis| hypothesis.weight /= drawn as f64);
    if let Some((model, _)) = situation.known().filter(|(model, _)| !model.limits.is_empty()) {
        let points: Vec<&[f64]> = kept.iter().map(|hypothesis| &hypothesis.x[..]).collect();
        let probes = &points[..points.len().min(PROBES)];
        let chances = model.limits.rough_chances(&points, probes)?;
        kept.iter_mut().zip(chances).for_each(|(hypothesis, chance)| hypothesis.weight *= chance);
    }
    Ok(Hypotheses::new(kept, &domain.metric, observed.sought))
}
