//! All that the data say, from one set of joint draws.

use std::sync::OnceLock;

use rand::SeedableRng;
use zombi_internal::Generator;

use super::instrument::Instrument;
use super::needles::{self, Peaks};
use super::readings::{readings_of, setting_of, successes_of};
use super::wants::{Known, Wants, share};
use crate::evidence::Evidence;
use crate::{Aim, BatchEffect, LeftOut, Needle, Prediction, Recipe};
use campaign_posterior::{Family, Hidden, Posterior, Readings, RelatedSurfaces, Result};
use zombi_internal::statistics::std_dev;

#[derive(Debug)]
pub(crate) struct Analysis {
    pub(super) wants: Wants,
    pub(super) peaks: Peaks,
    pub(super) instrument: Instrument,
    hidden: OnceLock<Hidden>,
    seed: u64,
}

impl Analysis {
    /// It is `None` until the objective has a reading. The `families` are those of the outcomes, and
    /// then that of success. One that is lacking, as in an old checkpoint, is fitted now.
    pub(super) fn new(
        evidence: &Evidence<'_>,
        related: &RelatedSurfaces,
        families: &[Option<Family>],
        seed: u64,
    ) -> Result<Option<Self>> {
        let (setting, rng) = (setting_of(evidence)?, &mut Generator::seed_from_u64(seed));
        let (outcomes, instrument) =
            (&evidence.setup.outcomes, Instrument::new(evidence, &setting.domain.metric));
        let mut posterior =
            |index: usize, readings: Readings, sign: f64, seeks_the_highest: bool| {
                let (family, _) =
                    Family::updated(families.get(index).and_then(Option::as_ref), &readings, rng)?;
                Posterior::new(&readings, &family, sign, seeks_the_highest, rng)
            };
        let mut known = Vec::new();
        for (index, outcome) in outcomes.iter().enumerate() {
            let own = evidence.of_outcome(index);
            match readings_of(evidence, index, &setting, related) {
                Some(readings) => known.push(Known {
                    outcome: outcome.clone(),
                    posterior: posterior(index, readings, own.sign, own.seeks_the_highest)?,
                    batches: own.batches.into_iter().map(|(_, batch)| batch).collect(),
                }),
                None if index == 0 => return Ok(None),
                None => {}
            }
        }
        let success = successes_of(evidence, &setting, &instrument);
        let success =
            success.map(|readings| posterior(outcomes.len(), readings, 1.0, false)).transpose()?;
        let wants = Wants::new(outcomes, &setting.domain.metric, known, success)?;
        let peaks = Peaks::new(&wants, &setting.domain, evidence.settings, rng)?;
        Ok(Some(Self { wants, peaks, instrument, hidden: OnceLock::new(), seed }))
    }

    /// For what is worked out only when it is asked for, so that the order of asking changes nothing.
    fn generator(&self) -> Generator {
        Generator::seed_from_u64(!self.seed)
    }

    pub(super) fn needles(&self, evidence: &Evidence<'_>) -> Result<Vec<Needle>> {
        let reading_of = |id: u64| evidence.record.measurements.get(&id)?.reading;
        let leads = self.peaks.leads.iter().filter(|lead| !lead.is_a_copy);
        leads.map(|lead| needles::needle(&self.wants, &self.peaks, lead, reading_of)).collect()
    }

    pub(super) fn front(&self) -> Result<Vec<Recipe>> {
        needles::front(&self.wants, &self.peaks.atlas, &mut self.generator())
    }

    pub(super) fn nearest_miss(&self) -> Result<Option<Recipe>> {
        needles::nearest_miss(&self.wants, &self.peaks.atlas)
    }

    /// The objective's unseen peaks, each weighted by its chance of being feasible.
    pub(super) fn hidden(&self) -> Result<&Hidden> {
        if let Some(hidden) = self.hidden.get() {
            return Ok(hidden);
        }
        // A known objective hides nothing, but what is measured beside it may.
        let measured = self
            .wants
            .known
            .iter()
            .find(|own| own.outcome.is_wanted() && !own.posterior.is_exact());
        let mut hidden = match measured {
            Some(own) => Hidden::new(&own.posterior, &mut self.generator()),
            None => Hidden::anywhere(&self.wants.domain, &mut self.generator()),
        }?;
        if !self.wants.limits.is_empty() || self.wants.success.is_some() {
            let judged =
                self.wants.judge(hidden.spots.iter().map(|spot| spot.x.clone()).collect())?;
            let total = |hidden: &Hidden| hidden.spots.iter().map(|spot| spot.weight).sum::<f64>();
            let before = total(&hidden).max(f64::MIN_POSITIVE);
            hidden
                .spots
                .iter_mut()
                .zip(judged)
                .for_each(|(spot, own)| spot.weight *= share(own.feasible()));
            hidden.share *= total(&hidden) / before;
        }
        Ok(self.hidden.get_or_init(|| hidden))
    }

    /// The share of the space in which a needle could still hide.
    pub fn hidden_share(&self) -> Result<f64> {
        Ok(self.hidden()?.share)
    }

    pub fn outliers(&self) -> &[u64] {
        self.wants.objective().outliers()
    }

    pub fn batch_effects(&self) -> Result<Vec<BatchEffect>> {
        self.wants.objective().batch_effects(&self.wants.known[0].batches)
    }

    pub fn outcome_names(&self) -> Vec<String> {
        self.wants.known.iter().map(|own| own.outcome.name.clone()).collect()
    }

    fn known(&self, name: &str) -> Result<&Known> {
        self.wants.known.iter().find(|own| own.outcome.name == name).ok_or_else(|| {
            let problem = format!(
                "`{name}` has no readings; these have: {}",
                self.outcome_names().join(", ")
            );
            campaign_posterior::Error::invalid("outcome", problem)
        })
    }

    pub fn checks(&self, name: &str) -> Result<Vec<LeftOut>> {
        let known = self.known(name)?;
        if known.posterior.is_exact() {
            Ok(Vec::new())
        } else {
            known.posterior.checks(&known.batches)
        }
    }

    pub fn predictions(&self, name: &str, points: &[Vec<f64>]) -> Result<Vec<Prediction>> {
        let posterior = &self.known(name)?.posterior;
        in_parts(points, |part| {
            Ok(posterior
                .levels(part)?
                .iter()
                .zip(part)
                .map(|(draws, x)| posterior.prediction_at(x, draws))
                .collect())
        })
    }

    /// The objective's expected value at each point.
    pub fn values(&self, points: &[Vec<f64>]) -> Result<Vec<f64>> {
        let predictions = self.predictions(&self.wants.known[0].outcome.name, points)?;
        Ok(predictions.into_iter().map(|own| own.value).collect())
    }

    pub fn limit_probabilities(&self, points: &[Vec<f64>]) -> Result<Option<Vec<f64>>> {
        let of_part = |part: &[Vec<f64>]| {
            Ok(self.wants.judge(part.to_vec())?.iter().map(|own| share(own.meets_limits)).collect())
        };
        (!self.wants.limits.is_empty() && !self.wants.lacks_a_limit)
            .then(|| in_parts(points, of_part))
            .transpose()
    }

    pub fn desirabilities(&self, points: &[Vec<f64>]) -> Result<Option<Vec<f64>>> {
        let of_part = |part: &[Vec<f64>]| {
            Ok(self
                .wants
                .judge(part.to_vec())?
                .iter()
                .filter_map(|own| self.wants.expected_desirability(own))
                .collect())
        };
        (self.wants.aim == Aim::Desirability).then(|| in_parts(points, of_part)).transpose()
    }

    /// Each input's total effect on the objective, by the estimator of Jansen (1999): each probe
    /// takes that input from the next one.
    pub fn relevance(&self) -> Result<Vec<f64>> {
        const PROBES: usize = 300;
        let domain = &self.wants.objective().domain;
        let probes = &domain.sample(PROBES, &mut self.generator())?;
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

/// The draws of many points at once would take much memory.
fn in_parts<T>(
    points: &[Vec<f64>],
    of_part: impl Fn(&[Vec<f64>]) -> Result<Vec<T>>,
) -> Result<Vec<T>> {
    points.chunks(2048).try_fold(Vec::new(), |mut all, part| {
        all.extend(of_part(part)?);
        Ok(all)
    })
}
