//! From the peaks and the unexplored space to the next line or batch.
//!
//! The `judge` scores samples in one unit, the needles that they are expected to win: by revealing
//! one (`unexplored`), by locating a lead or settling its doubts (`stakes`), or by improving on
//! what is wanted (`prospects`). `lines` searches for the best line, and `batch` for the best
//! samples where they may lie anywhere.

mod batch;
mod hypotheses;
mod judge;
mod lines;
mod merit;
mod observed;
mod prior;
mod prospects;
mod sightings;
mod situation;
mod stakes;
mod unexplored;

use judge::Judge;
pub(super) use situation::Situation;
use unexplored::Unexplored;
use zombi_internal::Generator;

use super::tuning::planner::SAMPLES_PER_NEEDLE;
use crate::proposal::Proposal;
use crate::{Result, StopReason};

/// The share of the space in which a needle could still be.
pub(super) fn unexplored_share(situation: &Situation<'_>, rng: &mut Generator) -> Result<f64> {
    Ok(Unexplored::new(situation, rng)?.anywhere.total_weight())
}

pub(super) fn next_batch(situation: &Situation<'_>, rng: &mut Generator) -> Result<Proposal> {
    let (settings, judge) = (situation.evidence.settings, Judge::new(situation, rng)?);
    let plan = match settings.is_free() {
        true => batch::best_batch(&judge, rng)?,
        false => lines::best_line(&judge, rng)?,
    };
    let Some(plan) = plan else {
        let is_a_table = situation.domain.rows.is_some();
        let reason = if is_a_table { StopReason::PoolExhausted } else { StopReason::NoCandidate };
        return Ok(Proposal::Stop(reason));
    };
    let worthwhile = settings.points_per_line as f64 / SAMPLES_PER_NEEDLE;
    if settings.budget.is_none() && situation.analysis.is_some() && plan.score < worthwhile {
        return Ok(Proposal::Stop(StopReason::Explored));
    }
    Ok(Proposal::Points(plan.points, plan.reason))
}
