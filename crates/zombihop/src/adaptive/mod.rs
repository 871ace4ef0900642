//! The adaptive policy: one posterior of all the data, and the batch that is worth the most.
//!
//! Each part knows only those before it: `readings`, `wants`, `topography`, `needles`,
//! `analysis` and `planner`. `exact` takes over where readings have no noise. Needles are worked out
//! afresh from all the data, so they can move, merge or be withdrawn. `docs/adaptive.md` has the method.

mod analysis;
mod codes;
mod exact;
mod instrument;
mod needles;
mod planner;
mod readings;
pub(crate) mod related;
mod topography;
mod wants;

use std::sync::{Arc, OnceLock};

pub(crate) use analysis::Analysis;
use campaign_posterior::Family;
use exact::Optima;
pub(crate) use exact::is_exact;
use instrument::Instrument;
use rand::RngExt;
use readings::{domain_of, readings_of, setting_of, successes_of};
use zombi_internal::Generator;

use crate::evidence::Evidence;
use crate::proposal::Proposal;
use crate::{Event, Needle, Recipe, Result};

/// The ids of the readings that look like a code for a failure.
pub(crate) fn sentinels(evidence: &Evidence<'_>) -> Vec<u64> {
    if evidence.known.is_some() {
        return Vec::new();
    } else if is_exact(evidence) {
        return exact::codes(evidence);
    }
    codes::codes(&evidence.observations).iter().map(|o| o.id).collect()
}

#[derive(Debug, Clone, Default)]
pub(crate) struct Adaptive {
    /// For each outcome, the objective first, and then for whether samples succeed.
    pub families: Vec<Option<Family>>,
    /// Seeds the analysis, which is then a pure function of the data and this state. So asking
    /// for needles changes nothing, and a reloaded search has the same bits.
    pub seed: u64,
    cache: OnceLock<Option<Arc<Analysis>>>,
}

impl Adaptive {
    pub fn restored(families: Vec<Option<Family>>, seed: u64) -> Self {
        Self { families, seed, cache: OnceLock::new() }
    }

    pub fn observe(
        &mut self,
        evidence: &Evidence<'_>,
        rng: &mut Generator,
        events: &mut Vec<Event>,
    ) -> Result<()> {
        (self.seed, self.cache) = (rng.random(), OnceLock::new());
        if is_exact(evidence) {
            // Only a survey needs a posterior now, and that fits its own.
            self.families.clear();
            return Ok(());
        }
        let (setting, count) = (setting_of(evidence)?, evidence.setup.outcomes.len());
        let success =
            successes_of(evidence, &setting, &Instrument::new(evidence, &setting.domain.metric));
        let related = related::surfaces(evidence.setup)?;
        let all = (0..count)
            .map(|index| readings_of(evidence, index, &setting, &related))
            .chain([success]);
        self.families.resize(count + 1, None);
        let mut has_refitted = false;
        for (family, readings) in self.families.iter_mut().zip(all) {
            let updated =
                readings.map(|own| Family::updated(family.as_ref(), &own, rng)).transpose()?;
            has_refitted |= updated.as_ref().is_some_and(|own| own.1);
            *family = updated.map(|own| own.0);
        }
        events.extend(has_refitted.then_some(Event::ModelRefitted));
        Ok(())
    }

    /// `None` until the objective has a reading.
    pub fn analysis(&self, evidence: &Evidence<'_>) -> Result<Option<Arc<Analysis>>> {
        if self.cache.get().is_none() {
            _ = self.cache.set(
                Analysis::new(
                    evidence,
                    &related::surfaces(evidence.setup)?,
                    &self.families,
                    self.seed,
                )?
                .map(Arc::new),
            );
        }
        Ok(self.cache.get().cloned().flatten())
    }

    pub fn propose(&self, evidence: &Evidence<'_>, rng: &mut Generator) -> Result<Proposal> {
        if is_exact(evidence) {
            return exact::next_batch(&Optima::new(evidence)?, rng);
        }
        let (usual, analysis) = (domain_of(evidence), self.analysis(evidence)?);
        let mut proposal = planner::next_batch(evidence, &usual, analysis.as_deref(), rng)?;
        if let Proposal::Points(points, _) = &mut proposal
            && let Some((last, repeat)) = points.last_mut().zip(exact::repeat_to_ask_for(evidence))
        {
            *last = repeat;
        }
        Ok(proposal)
    }

    pub fn needles(&self, evidence: &Evidence<'_>) -> Result<Vec<Needle>> {
        if is_exact(evidence) {
            return Optima::new(evidence)?.needles();
        }
        Ok(self
            .analysis(evidence)?
            .map_or(Ok(Vec::new()), |analysis| analysis.needles(evidence))?)
    }

    pub fn trust(&self, evidence: &Evidence<'_>) -> Result<Vec<f64>> {
        let family = self.families.first().and_then(Option::as_ref);
        Ok(Family::trust(family, &related::surfaces(evidence.setup)?, &evidence.setup.priors))
    }

    pub fn front(&self, evidence: &Evidence<'_>) -> Result<Vec<Recipe>> {
        Ok(self.analysis(evidence)?.map_or(Ok(Vec::new()), |analysis| analysis.front())?)
    }

    pub fn nearest_miss(&self, evidence: &Evidence<'_>) -> Result<Option<Recipe>> {
        Ok(self.analysis(evidence)?.map_or(Ok(None), |analysis| analysis.nearest_miss())?)
    }
}
