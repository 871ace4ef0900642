//! What the data say, in the user's units.

use rand::SeedableRng;
use zombi_internal::Generator;

use super::model::{Check, Fit, Model, Outcomes, Surface};
use super::peaks::{Criteria, Lead, Peaks, on_target};
use super::tuning::wants::INSIDE;
use crate::error::invalid;
use crate::evidence::Evidence;
use crate::statistics::std_dev;
use crate::{Aim, BatchEffect, Needle, Prediction, Result};

#[derive(Debug)]
pub(crate) struct Analysis {
    pub(super) outcomes: Outcomes,
    /// Of the surface whose peaks are sought.
    pub(super) model: Model,
    pub(super) peaks: Peaks,
    criteria: Criteria,
    seed: u64,
}

impl Analysis {
    /// The objective must have readings.
    pub(super) fn new(evidence: &Evidence<'_>, fits: &[Option<Fit>], seed: u64) -> Result<Self> {
        let outcomes = Outcomes::new(evidence, fits, seed)?;
        let model = outcomes.sought(evidence)?;
        let criteria = Criteria::new(evidence.settings, outcomes.aim);
        let peaks = Peaks::new(criteria, &model, &mut Generator::seed_from_u64(!seed))?;
        Ok(Self { outcomes, model, peaks, criteria, seed })
    }

    /// The level of the target, if that is all that is sought.
    pub(super) fn target(&self) -> Option<f64> {
        let target =
            self.outcomes.known[0].1.target.filter(|_| self.outcomes.aim == Aim::Target)?;
        Some(self.outcomes.objective().response.level(target))
    }

    pub(super) fn needles(&self) -> Result<Vec<Needle>> {
        let Self { outcomes, model, peaks, .. } = self;
        let claim = |lead: &Lead| peaks.needle(model, outcomes, lead);
        let Some(target) = self.target() else {
            let mut needles = peaks.worth_listing().map(claim).collect::<Result<Vec<_>>>()?;
            if !model.limits.is_empty() && !needles.iter().any(Needle::is_believed) {
                needles.extend(self.cautious_needles()?);
            }
            return Ok(needles);
        };
        let mut needles = on_target(model, outcomes, target)?;
        // A peak that stops short of the target is an answer only if nothing reaches it.
        let is_reached = peaks.leads.iter().any(|lead| lead.peak.top.level > target);
        if !is_reached && !needles.iter().any(Needle::is_believed) {
            needles = peaks.worth_listing().map(claim).collect::<Result<_>>()?;
        }
        Ok(needles)
    }

    /// The optima of the ground that is known to meet the limits. Those of the ground that is only
    /// expected to can all lie far out, where nothing has been measured.
    fn cautious_needles(&self) -> Result<Vec<Needle>> {
        let mut model = self.model.clone();
        model.limits.caution = INSIDE;
        let peaks = Peaks::new(self.criteria, &model, &mut Generator::seed_from_u64(!self.seed))?;
        let believed = peaks.leads.iter().filter(|lead| lead.is_believed);
        believed.map(|lead| peaks.needle(&model, &self.outcomes, lead)).collect()
    }

    pub fn outliers(&self) -> Vec<u64> {
        self.outcomes.objective().model.outliers.iter().map(|outlier| outlier.id).collect()
    }

    pub fn batch_effects(&self) -> Vec<BatchEffect> {
        self.outcomes.objective().batch_effects()
    }

    /// Their readings are in the sense in which higher is better.
    pub fn checks(&self) -> Result<Vec<Check>> {
        self.outcomes.objective().checks()
    }

    /// The objective's expected value at each point.
    pub fn values(&self, points: &[Vec<f64>]) -> Result<Vec<f64>> {
        let response = &self.outcomes.objective().response;
        Ok(response.levels(points)?.into_iter().map(|level| response.value(level)).collect())
    }

    pub fn outcome_names(&self) -> Vec<String> {
        self.outcomes.known.iter().map(|(_, outcome, _)| outcome.name.clone()).collect()
    }

    pub fn predictions(&self, name: &str, points: &[Vec<f64>]) -> Result<Vec<Prediction>> {
        match self.outcomes.known.iter().find(|(_, outcome, _)| outcome.name == name) {
            Some((_, _, measured)) => measured.response.predictions(points),
            None => Err(invalid(
                "outcome",
                format!(
                    "`{name}` has no readings; these have: {}",
                    self.outcome_names().join(", ")
                ),
            )),
        }
    }

    pub fn limit_probabilities(&self, points: &[Vec<f64>]) -> Result<Option<Vec<f64>>> {
        self.outcomes.limits.probabilities(points)
    }

    pub fn desirabilities(&self, points: &[Vec<f64>]) -> Result<Option<Vec<f64>>> {
        match &self.model.surface {
            Surface::Desirability(desirability) => desirability.exactly(points).map(Some),
            Surface::Measured(_) => Ok(None),
        }
    }

    /// Each input's total effect on the objective, by the estimator of Jansen (1999): each probe
    /// takes that input from the next one.
    pub fn relevance(&self) -> Result<Vec<f64>> {
        let Model { domain, probes, .. } = &self.outcomes.objective().model;
        let (values, axes) = (self.values(probes)?, domain.chart().axes());
        let variance = std_dev(values.iter().copied()).powi(2).max(f64::MIN_POSITIVE);
        let total_effect = |input: usize| {
            let own: Vec<usize> = (0..axes.len()).filter(|&k| axes[k].input == input).collect();
            let swap = |(x, next): (&Vec<f64>, &Vec<f64>)| {
                let changes: Vec<(usize, f64)> = own.iter().map(|&k| (k, next[k])).collect();
                domain.with_amounts(x, &changes)
            };
            let swapped = probes.iter().zip(probes.iter().cycle().skip(1)).map(swap);
            let others = self.values(&swapped.collect::<Result<Vec<_>>>()?)?;
            let squares: f64 = values.iter().zip(others).map(|(a, b)| (a - b).powi(2)).sum();
            Ok((0.5 * squares / (probes.len() as f64 * variance)).min(1.0))
        };
        (0..domain.space.names().len()).map(total_effect).collect()
    }
}
