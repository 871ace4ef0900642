//! The adaptive policy: one model of all the data, and the line that is worth the most.
//!
//! Each part knows only those before it: `space`, `model`, `peaks`, `planner`. Their constants are
//! in `tuning`. Needles are worked out afresh from all the data, so they can move, merge or be
//! withdrawn. `docs/adaptive.md` explains the method.

mod model;
mod peaks;
mod planner;
mod space;
mod symmetric;
mod tuning;

use std::sync::{Arc, OnceLock};

pub(crate) use model::{BatchFit, Fit, Hyperparameters, Term, Warp, sentinels};
use model::{Check, Model};
use peaks::Peaks;
use planner::Situation;
use rand::{RngExt, SeedableRng};
use space::Instrument;
pub(crate) use space::Scaling;
use tuning::Z_90;
use tuning::planner::SURVEY_PER_DIMENSION;
use zombi_internal::Generator;

use crate::evidence::Evidence;
use crate::proposal::Proposal;
use crate::{BatchEffect, Event, Needle, Result, StopReason};

#[derive(Debug, Clone, Default)]
pub(crate) struct Adaptive {
    pub fit: Option<Fit>,
    /// Seeds the analysis, which is then a pure function of the data and this state. So asking
    /// for needles changes nothing, and a reloaded search has the same bits.
    pub seed: u64,
    cache: OnceLock<Arc<Analysis>>,
}

/// What the data say. Its readings are in the sense in which higher is better.
#[derive(Debug)]
pub(crate) struct Analysis {
    model: Model,
    peaks: Peaks,
}

impl Adaptive {
    pub fn restored(fit: Option<Fit>, seed: u64) -> Self {
        Self { fit, seed, cache: OnceLock::new() }
    }

    pub fn observe(
        &mut self,
        evidence: &Evidence<'_>,
        rng: &mut Generator,
        events: &mut Vec<Event>,
    ) -> Result<()> {
        (self.seed, self.cache) = (rng.random(), OnceLock::new());
        if evidence.observations.is_empty()
            || self.fit.as_ref().is_some_and(|fit| fit.is_current(evidence))
        {
            return Ok(());
        }
        self.fit = Some(Fit::new(evidence, self.fit.as_ref(), rng)?);
        events.push(Event::ModelRefitted);
        Ok(())
    }

    /// `None` until there is a reading.
    pub fn analysis(&self, evidence: &Evidence<'_>) -> Result<Option<Arc<Analysis>>> {
        if self.cache.get().is_none() && !evidence.observations.is_empty() {
            let rng = &mut Generator::seed_from_u64(self.seed);
            // A checkpoint of version 1 has no fit that this model can use.
            let fit = self.fit.clone().map_or_else(|| Fit::new(evidence, None, rng), Ok)?;
            let model = Model::new(evidence, &fit, rng)?;
            let peaks = Peaks::new(evidence.settings, &model, rng)?;
            _ = self.cache.set(Arc::new(Analysis { model, peaks }));
        }
        Ok(self.cache.get().cloned())
    }

    pub fn propose(&self, evidence: &Evidence<'_>, rng: &mut Generator) -> Result<Proposal> {
        /// A survey takes at most this share of a budget, and gives up after this many of its
        /// own size in failures.
        const SURVEY_SHARE: usize = 4;
        const HOPELESS: usize = 50;
        let settings = evidence.settings;
        let dimension = evidence.space.region().basis().len().min(evidence.space.max_present());
        let budget = settings
            .budget
            .map_or(usize::MAX, |lines| lines.saturating_mul(settings.points_per_line));
        let survey = (SURVEY_PER_DIMENSION * dimension).min(budget / SURVEY_SHARE);
        if evidence.observations.len() >= survey
            && let Some(analysis) = self.analysis(evidence)?
        {
            return planner::next_line(&analysis.situation(evidence), rng);
        }
        if settings.budget.is_none() && evidence.failed.len() > HOPELESS * survey {
            return Ok(Proposal::Stop(StopReason::Explored));
        }
        let domain = &Fit::domain(None, evidence)?;
        let instrument = &Instrument::new(evidence, &domain.metric, &[], false);
        planner::next_line(&Situation { evidence, domain, instrument, analysis: None }, rng)
    }

    pub fn needles(&self, evidence: &Evidence<'_>) -> Result<Vec<Needle>> {
        let Some(analysis) = self.analysis(evidence)? else { return Ok(Vec::new()) };
        analysis.peaks.needles(evidence.settings, &analysis.model)
    }

    /// The share of the space in which a needle could still hide.
    pub fn hidden_share(&self, evidence: &Evidence<'_>, analysis: &Analysis) -> Result<f64> {
        planner::unexplored_share(
            &analysis.situation(evidence),
            &mut Generator::seed_from_u64(self.seed),
        )
    }
}

impl Analysis {
    fn situation<'a>(&'a self, evidence: &'a Evidence<'a>) -> Situation<'a> {
        let Self { model, peaks } = self;
        Situation {
            evidence,
            domain: &model.domain,
            instrument: &model.instrument,
            analysis: Some((model, peaks)),
        }
    }

    pub fn outliers(&self) -> Vec<u64> {
        self.model.outliers.iter().map(|outlier| outlier.id).collect()
    }

    pub fn batch_effects(&self, sign: f64) -> Vec<BatchEffect> {
        self.model.batch_effects(sign)
    }

    pub fn checks(&self) -> Result<Vec<Check>> {
        self.model.checks()
    }

    pub fn readings(&self, compositions: &[impl AsRef<[f64]>]) -> Result<Vec<f64>> {
        let levels = self.model.process.levels(&self.model.domain.metric.places(compositions))?;
        Ok(levels.into_iter().map(|level| self.model.warp.reading(level)).collect())
    }

    /// Each expected reading, between the ends of a 90% interval for the surface there.
    pub fn intervals(&self, compositions: &[impl AsRef<[f64]>]) -> Result<Vec<[f64; 3]>> {
        let marginals =
            self.model.process.marginals(&self.model.domain.metric.places(compositions))?;
        let interval = |(mean, sd): (f64, f64)| {
            [-Z_90, 0.0, Z_90].map(|z| self.model.warp.reading(mean + z * sd))
        };
        Ok(marginals.into_iter().map(interval).collect())
    }
}
