//! From the draws to the next line or batch.
//!
//! Wherever a draw disagrees with what would be declared now, it raises `questions`. The `utility`
//! of some samples is the share of those that they would settle, and the hidden peaks that they would
//! see. `lines` and `batch` maximise it.

mod batch;
mod lines;
mod questions;
mod reason;
mod utility;

use utility::Utility;
use zombi_internal::Generator;

use super::analysis::Analysis;
use crate::evidence::Evidence;
use crate::proposal::Proposal;
use crate::{Result, StopReason};
use campaign_posterior::Domain;

/// Recipes to make, and what they are worth.
struct Plan {
    points: Vec<Vec<f64>>,
    worth: f64,
    reason: String,
}

/// There is no `analysis` until the objective has a reading.
pub(super) fn next_batch(
    evidence: &Evidence<'_>,
    usual: &Domain,
    analysis: Option<&Analysis>,
    rng: &mut Generator,
) -> Result<Proposal> {
    /// Without a budget, the search stops once this many samples would not win one needle.
    const SAMPLES_PER_NEEDLE: f64 = 1000.0;
    let (settings, utility) = (evidence.settings, Utility::new(evidence, usual, analysis, rng)?);
    let plan = match settings.is_free() {
        true => batch::best_batch(&utility, rng)?,
        false => lines::best_line(&utility, rng)?,
    };
    let Some(plan) = plan else {
        let reason =
            if usual.rows.is_some() { StopReason::PoolExhausted } else { StopReason::NoCandidate };
        return Ok(Proposal::Stop(reason));
    };
    // A model of fewer samples than a plain survey takes could be sure by chance.
    let is_surveyed = evidence.observations.len() >= evidence.survey_size();
    let is_hopeless = analysis.is_none() && evidence.failed.len() > 50 * evidence.survey_size();
    let is_done = is_surveyed && plan.worth < settings.points_per_line as f64 / SAMPLES_PER_NEEDLE;
    if settings.budget.is_none() && (is_done || is_hopeless) {
        return Ok(Proposal::Stop(StopReason::Explored));
    }
    Ok(Proposal::Points(plan.points, plan.reason))
}
