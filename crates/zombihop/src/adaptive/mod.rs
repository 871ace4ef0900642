//! The adaptive policy: one model of all the data, and the line that is worth the most.
//!
//! `readings` cleans the data, `surface` models it, `summits` and `lead` find and measure its
//! maxima, `analysis` judges them, `hiding` says where others could be, and `plan` picks a line.
//! Needles are worked out afresh from all the data, so they can move, merge or be withdrawn.

mod analysis;
mod hiding;
mod lead;
mod neighbours;
mod plan;
mod readings;
mod summits;
mod surface;

use std::sync::{Arc, OnceLock};

pub(crate) use analysis::Analysis;
use hiding::Hiding;
use rand::{RngExt, SeedableRng};
pub(crate) use readings::Scale;
use readings::{Screened, screen};
pub(crate) use surface::Fit;
use surface::Surface;
use zombi_internal::Generator;
use zombi_internal::ablation::Part;

use crate::evidence::Evidence;
use crate::proposal::Proposal;
use crate::statistics::extent;
use crate::{Event, Needle, Result, StopReason};

const Z_90: f64 = 1.644_853_626_951_472_2;
/// Hyperparameters are fitted again when the data have grown by this factor, or the best level
/// has risen by this much.
const REFIT_GROWTH: f64 = 1.25;
const REFIT_RISE: f64 = 0.3;
const SURVEY_PER_DIMENSION: usize = 24;

#[derive(Debug, Clone, Default)]
pub(crate) struct Adaptive {
    pub fit: Option<Fit>,
    /// Seeds the analysis, which is then a pure function of the data and this state. So asking
    /// for needles changes nothing, and a reloaded search has the same bits.
    pub seed: u64,
    cache: OnceLock<Arc<Analysis>>,
}

fn screened<'a>(evidence: &Evidence<'a>) -> Screened<'a> {
    screen(&evidence.observations, evidence.settings.without != Some(Part::OutlierScreen))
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
        if evidence.observations.is_empty() {
            return Ok(());
        }
        let screened = screened(evidence);
        let top = extent(screened.smoothed.iter().copied()).1;
        let is_current = |fit: &Fit| {
            (screened.kept.len() as f64) < REFIT_GROWTH * fit.readings as f64
                && (fit.scale.level(top) - fit.top).abs() < REFIT_RISE
        };
        if self.fit.as_ref().is_some_and(is_current) {
            return Ok(());
        }
        let mut scale =
            Scale::spanning(&screened, self.fit.as_ref().map_or(1.0, |fit| fit.scale.ratio));
        let mut surface = Surface::new(evidence, &screened, scale, None, rng)?;
        if evidence.settings.without != Some(Part::Warp) {
            let fitted =
                surface.readings(&screened.kept.iter().map(|o| o.x).collect::<Vec<_>>())?;
            let ratio = scale.best_ratio(
                &fitted.into_iter().zip(screened.kept.iter().map(|o| o.y)).collect::<Vec<_>>(),
            );
            if ratio != scale.ratio {
                scale.ratio = ratio;
                surface = Surface::new(evidence, &screened, scale, None, rng)?;
            }
        }
        self.fit = Some(Fit {
            scale,
            hyperparameters: surface.gp.named_hyperparameters(),
            readings: screened.kept.len(),
            top: scale.level(top),
        });
        events.push(Event::ModelRefitted);
        Ok(())
    }

    /// `None` until there is a reading.
    pub fn analysis(&self, evidence: &Evidence<'_>) -> Result<Option<Arc<Analysis>>> {
        let Some(fit) = self.fit.as_ref().filter(|_| !evidence.observations.is_empty()) else {
            return Ok(None);
        };
        if self.cache.get().is_none() {
            let (screened, rng) = (screened(evidence), &mut Generator::seed_from_u64(self.seed));
            let surface =
                Surface::new(evidence, &screened, fit.scale, Some(&fit.hyperparameters), rng)?;
            _ = self.cache.set(Arc::new(Analysis::new(evidence, screened, surface, rng)?));
        }
        Ok(self.cache.get().cloned())
    }

    pub fn propose(&self, evidence: &Evidence<'_>, rng: &mut Generator) -> Result<Proposal> {
        // The first samples go to a survey, since a model of fewer would chase noise.
        let dimension = evidence.space.region().basis().len().min(evidence.space.max_present());
        let budget = evidence
            .settings
            .budget
            .map_or(usize::MAX, |lines| lines.saturating_mul(evidence.settings.points_per_line));
        let survey = (SURVEY_PER_DIMENSION * dimension).min(budget / 4);
        let analysis = self.analysis(evidence)?;
        if let Some(analysis) = analysis.as_ref().filter(|_| evidence.observations.len() >= survey)
        {
            return plan::next_line(evidence, analysis, rng);
        }
        let hiding = Hiding::new(evidence, None, rng)?;
        if evidence.settings.budget.is_none() && evidence.failed.len() > 50 * survey {
            return Ok(Proposal::Stop(StopReason::Explored));
        }
        Ok(Proposal::Line(hiding.best_line(evidence, rng)?, "to survey the space".into()))
    }

    pub fn needles(&self, evidence: &Evidence<'_>) -> Result<Vec<Needle>> {
        self.analysis(evidence)?.map_or(Ok(Vec::new()), |analysis| analysis.needles(evidence))
    }

    /// The share of the space in which a needle could still hide.
    pub fn hidden_share(&self, evidence: &Evidence<'_>, analysis: &Analysis) -> Result<f64> {
        Ok(Hiding::new(
            evidence,
            Some((analysis, &analysis.surface.cells)),
            &mut Generator::seed_from_u64(self.seed),
        )?
        .share())
    }
}
