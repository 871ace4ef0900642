//! The adaptive policy: a model of all the data, and the batch that is worth the most.
//!
//! Each part knows only those before it: `space`, `model`, `peaks` and `front`, `analysis`,
//! `planner`. `exact` takes over where readings have no noise. Their constants are in `tuning`.
//! Needles are worked out afresh from all the data, so they can move, merge or be withdrawn.
//! `docs/adaptive.md` explains the method.

mod analysis;
mod exact;
mod front;
mod model;
mod peaks;
mod planner;
mod space;
mod symmetric;
mod tuning;

use std::sync::{Arc, OnceLock};

pub(crate) use analysis::Analysis;
use exact::Optima;
pub(crate) use exact::is_exact;
pub(crate) use model::{BatchFit, Fit, Hyperparameters, Term, Warp};
use planner::Situation;
use rand::{RngExt, SeedableRng};
pub(crate) use space::Scaling;
use space::{Domain, Instrument};
use tuning::planner::SURVEY_PER_DIMENSION;
use zombi_internal::Generator;

use crate::evidence::Evidence;
use crate::proposal::Proposal;
use crate::{Event, Needle, Recipe, Result, StopReason};

/// The ids of the readings that look like a code for a failure.
pub(crate) fn sentinels(evidence: &Evidence<'_>) -> Vec<u64> {
    if is_exact(evidence) {
        return exact::codes(evidence);
    }
    model::sentinels(&evidence.observations).iter().map(|o| o.id).collect()
}

#[derive(Debug, Clone, Default)]
pub(crate) struct Adaptive {
    /// For each outcome, the objective first.
    pub fits: Vec<Option<Fit>>,
    /// Seeds the analysis, which is then a pure function of the data and this state. So asking
    /// for needles changes nothing, and a reloaded search has the same bits.
    pub seed: u64,
    cache: OnceLock<Arc<Analysis>>,
}

impl Adaptive {
    pub fn restored(fits: Vec<Option<Fit>>, seed: u64) -> Self {
        Self { fits, seed, cache: OnceLock::new() }
    }

    pub fn observe(
        &mut self,
        evidence: &Evidence<'_>,
        rng: &mut Generator,
        events: &mut Vec<Event>,
    ) -> Result<()> {
        (self.seed, self.cache) = (rng.random(), OnceLock::new());
        if is_exact(evidence) {
            // Only a survey needs a process now, and that fits its own.
            self.fits.clear();
            return Ok(());
        }
        self.fits.resize(evidence.setup.outcomes.len(), None);
        let mut has_refitted = false;
        for (index, fit) in self.fits.iter_mut().enumerate() {
            let evidence = &evidence.of_outcome(index);
            let is_current = fit.as_ref().is_some_and(|fit| fit.is_current(evidence));
            if !evidence.observations.is_empty() && !is_current {
                *fit = Some(Fit::new(evidence, fit.as_ref(), rng)?);
                has_refitted = true;
            }
        }
        events.extend(has_refitted.then_some(Event::ModelRefitted));
        Ok(())
    }

    /// `None` until the objective has a reading.
    pub fn analysis(&self, evidence: &Evidence<'_>) -> Result<Option<Arc<Analysis>>> {
        if self.cache.get().is_none() && !evidence.observations.is_empty() {
            _ = self.cache.set(Arc::new(Analysis::new(evidence, &self.fits, self.seed)?));
        }
        Ok(self.cache.get().cloned())
    }

    fn generator(&self) -> Generator {
        Generator::seed_from_u64(self.seed)
    }

    pub fn propose(&self, evidence: &Evidence<'_>, rng: &mut Generator) -> Result<Proposal> {
        if is_exact(evidence) {
            return exact::next_batch(&Optima::new(evidence)?, rng);
        }
        let mut proposal = self.plan(evidence, rng)?;
        if let Proposal::Points(points, _) = &mut proposal
            && let Some((last, repeat)) = points.last_mut().zip(exact::repeat_to_ask_for(evidence))
        {
            *last = repeat;
        }
        Ok(proposal)
    }

    fn plan(&self, evidence: &Evidence<'_>, rng: &mut Generator) -> Result<Proposal> {
        /// A survey takes at most this share of a budget, and gives up after this many of its
        /// own size in failures.
        const SURVEY_SHARE: usize = 4;
        const HOPELESS: usize = 50;
        let (settings, domain) = (evidence.settings, &Domain::new(evidence, &[]));
        let dimension = evidence.chart().dimension() + domain.metric.choice_groups().count();
        let budget = settings
            .budget
            .map_or(usize::MAX, |lines| lines.saturating_mul(settings.points_per_line));
        let survey = (SURVEY_PER_DIMENSION * dimension).min(budget / SURVEY_SHARE);
        if evidence.observations.len() >= survey
            && let Some(analysis) = self.analysis(evidence)?
        {
            return planner::next_batch(&Situation::of(evidence, &analysis), rng);
        }
        if settings.budget.is_none() && evidence.failed.len() > HOPELESS * survey {
            return Ok(Proposal::Stop(StopReason::Explored));
        }
        let instrument = &Instrument::new(evidence, &domain.metric, &[], false);
        planner::next_batch(&Situation { evidence, domain, instrument, analysis: None }, rng)
    }

    pub fn needles(&self, evidence: &Evidence<'_>) -> Result<Vec<Needle>> {
        if is_exact(evidence) {
            return Optima::new(evidence)?.needles();
        }
        self.analysis(evidence)?.map_or(Ok(Vec::new()), |analysis| analysis.needles())
    }

    pub fn front(&self, evidence: &Evidence<'_>) -> Result<Vec<Recipe>> {
        let Some(analysis) = self.analysis(evidence)? else { return Ok(Vec::new()) };
        front::front(&analysis.model, &analysis.outcomes, &mut self.generator())
    }

    pub fn nearest_miss(&self, evidence: &Evidence<'_>) -> Result<Option<Recipe>> {
        let Some(analysis) = self.analysis(evidence)? else { return Ok(None) };
        if analysis.peaks.believed().next().is_some() {
            return Ok(None);
        }
        front::nearest_miss(&analysis.model, &analysis.outcomes, &mut self.generator())
    }

    /// The share of the space in which a needle could still hide.
    pub fn hidden_share(&self, evidence: &Evidence<'_>, analysis: &Analysis) -> Result<f64> {
        planner::unexplored_share(&Situation::of(evidence, analysis), &mut self.generator())
    }
}
