//! What is learned only now and then, and kept in between: the warp, the metric, the
//! hyperparameters, and the batches' gains.

use std::collections::BTreeMap;

use super::batches::BatchFit;
use super::process::Hyperparameters;
use super::warp::Warp;
use crate::adaptive::space::Scaling;
use crate::adaptive::tuning::model::{REFIT_GROWTH, REFIT_RISE};
use crate::evidence::{Evidence, Observation};
use crate::sorting::sort_falling;
use crate::statistics::median;

#[derive(Debug, Clone)]
pub(crate) struct Fit {
    pub warp: Warp,
    pub scalings: Vec<Scaling>,
    pub hyperparameters: Hyperparameters,
    /// By each batch's first id.
    pub batches: BTreeMap<u64, BatchFit>,
    /// The change of the gain from one batch to the next.
    pub drift: f64,
    /// How many readings there were, and a high one among them.
    pub readings: usize,
    pub top: f64,
}

/// The second best reading, which one outlier does not move.
pub(super) fn high_reading(evidence: &Evidence<'_>) -> f64 {
    let mut readings: Vec<f64> = evidence.observations.iter().map(|o| o.y).collect();
    sort_falling(&mut readings, |reading| *reading);
    readings.get(1).or(readings.first()).copied().unwrap_or(0.0)
}

impl Fit {
    /// Which of the evidence's batches were found to be spoiled.
    pub(super) fn spoiled(&self, evidence: &Evidence<'_>) -> Vec<bool> {
        self.batches_of(evidence).iter().map(|batch| batch.is_spoiled).collect()
    }

    /// What is known of each of the evidence's batches.
    pub(super) fn batches_of(&self, evidence: &Evidence<'_>) -> Vec<BatchFit> {
        evidence
            .batches
            .iter()
            .map(|(first, _)| self.batches.get(first).copied().unwrap_or_default())
            .collect()
    }

    pub fn is_current(&self, evidence: &Evidence<'_>) -> bool {
        (evidence.observations.len() as f64) < REFIT_GROWTH * self.readings as f64
            && !self.is_surprised(evidence)
    }

    pub(super) fn is_surprised(&self, evidence: &Evidence<'_>) -> bool {
        let rise = self.warp.level(high_reading(evidence)) - self.warp.level(self.top);
        rise.abs() > REFIT_RISE || self.has_a_new_setting_fallen(evidence)
    }

    /// Whether a new batch reads far below all before it, as it may under another temperature.
    fn has_a_new_setting_fallen(&self, evidence: &Evidence<'_>) -> bool {
        let has_fallen = |batch: &[Observation<'_>]| {
            !self.batches.contains_key(&evidence.batches[batch[0].batch].0)
                && self.warp.level(median(batch.iter().map(|o| o.y))) < -REFIT_RISE
        };
        !evidence.settings.variables.is_empty()
            && evidence.observations.chunk_by(|a, b| a.batch == b.batch).any(has_fallen)
    }
}
