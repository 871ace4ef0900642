//! The model of one outcome, conditioned on all its readings.

use std::sync::Arc;

use zombi_internal::Generator;

use super::fit::Fit;
use super::limits::Limits;
use super::pooling::{Samples, typical_level};
use super::process::{Process, Rows};
use super::response::Response;
use super::rows::{Cell, Sample};
use super::surface::Surface;
use super::terrain::{BatchState, Model, Outlier};
use super::{batches, screen};
use crate::adaptive::space::{Domain, Instrument};
use crate::adaptive::tuning::Z_90;
use crate::adaptive::tuning::model::{CELLS, SAMPLES_PER_CELL};
use crate::evidence::Evidence;
use crate::statistics::{extent, median, std_dev};
use crate::{BatchEffect, Result};

/// A reading, and a 90% interval for it that was predicted without it.
pub(crate) struct Check {
    pub reading: f64,
    pub predicted: f64,
    pub interval: (f64, f64),
}

#[derive(Debug)]
pub(in crate::adaptive) struct Measured {
    /// It has no limits.
    pub model: Model,
    pub response: Response,
    /// The samples with their shifts still in.
    raw: Samples,
}

impl Measured {
    pub fn new(evidence: &Evidence<'_>, fit: &Fit, rng: &mut Generator) -> Result<Self> {
        let domain = Domain::new(evidence, &fit.scalings);
        let screened = screen::screen(&evidence.observations, &domain.metric);
        let mut raw = Samples::new(evidence, &screened, &domain, fit, rng)?;
        let mut pooled =
            raw.pooled((raw.all.len() / SAMPLES_PER_CELL).clamp(*CELLS.start(), *CELLS.end()));

        let condition = |rows: Rows<'_>| {
            Process::new(rows, fit.hyperparameters)
                .map(|process| (process.gp.group_shifts(), process))
        };
        let known = fit.spoiled(evidence);
        let rows = Rows {
            cells: &pooled.cells,
            metric: &domain.metric,
            typical: raw.typical,
            spoiled: &known,
        };
        let (mut modelled, mut process) = condition(rows)?;
        let spoiled = batches::judge(&process, &modelled, rows);
        if spoiled != known {
            (modelled, process) = condition(Rows { spoiled: &spoiled, ..rows })?;
        }
        let states = evidence
            .batches
            .iter()
            .zip(batches::shifts(&modelled, &pooled.removed_shifts))
            .zip(spoiled);
        let batches: Vec<BatchState> = states
            .map(|(((_, batch), (shift, shift_variance)), is_spoiled)| BatchState {
                batch: batch.clone(),
                shift,
                shift_variance,
                is_spoiled,
            })
            .collect();
        let mut samples = raw.all.clone();
        samples.iter_mut().for_each(|sample| sample.level -= batches[sample.batch].shift);

        let places: Vec<&[f64]> = pooled.cells.iter().map(|cell| &cell.place[..]).collect();
        let levels = process.levels(&places)?;
        let typical = typical_level(&domain.metric.places(&raw.probes), &places, &levels);
        pooled.cells.iter_mut().zip(levels).for_each(|(cell, level)| cell.level = level);

        let unusable: Vec<_> = screened.sentinels.iter().map(|o| (o.id, o.x)).collect();
        let outliers = screened.outliers.iter().map(|o| Outlier {
            id: o.id,
            x: o.x.to_vec(),
            level: fit.warp.level(o.y),
        });
        let (values, process) = (process.hyperparameters, Arc::new(process));
        let told = median(samples.iter().map(|sample| sample.error_variance));
        let length_scale = values.reach();
        let (warp, sign) = (fit.warp, evidence.sign);
        let metric = domain.metric.clone();
        let response = Response { process: process.clone(), metric, warp, sign, length_scale };
        let model = Model {
            instrument: Instrument::new(evidence, &domain.metric, &unusable, screened.is_looked_up),
            domain,
            warp,
            sign,
            surface: Surface::Measured(process),
            limits: Limits::default(),
            samples,
            cells: pooled.cells,
            probes: std::mem::take(&mut raw.probes),
            typical,
            batches,
            outliers: outliers.collect(),
            is_looked_up: screened.is_looked_up,
            length_scale,
            noise: (values.noise + values.wander_variance() + told).sqrt(),
            shift_variance: values.shift,
            gain_spread: std_dev(raw.gains.iter().copied()),
        };
        Ok(Self { model, response, raw })
    }

    /// The samples as they read, with their batches' shifts still in.
    pub(super) fn raw_samples(&self) -> &[Sample] {
        &self.raw.all
    }

    /// Each batch's effect.
    pub fn batch_effects(&self) -> Vec<BatchEffect> {
        let sign = self.model.sign;
        let mut counts = vec![0; self.model.batches.len()];
        self.model.samples.iter().for_each(|sample| counts[sample.batch] += 1);
        let effect = |(index, state): (usize, &BatchState)| {
            let gain = self.raw.gains[index];
            let in_units = |shift: f64| {
                sign * (self.model.warp.reading(self.model.typical + gain * shift)
                    - self.model.warp.reading(self.model.typical))
            };
            let margin = Z_90 * state.shift_variance.sqrt();
            BatchEffect {
                batch: state.batch.clone(),
                readings: counts[index],
                shift: in_units(state.shift),
                shift_interval: extent([state.shift - margin, state.shift + margin].map(in_units)),
                gain,
                spoiled: state.is_spoiled,
            }
        };
        self.model.batches.iter().enumerate().map(effect).collect()
    }

    /// Predicts each reading from the other batches, or where it has no batch, from the other
    /// readings. In a large campaign a reading is the mean of a few close ones.
    pub fn checks(&self) -> Result<Vec<Check>> {
        let cells = self.raw.pooled(*CELLS.end()).cells;
        let spoiled: Vec<bool> = self.model.batches.iter().map(|batch| batch.is_spoiled).collect();
        let rows = Rows {
            cells: &cells,
            metric: &self.response.metric,
            typical: self.raw.typical,
            spoiled: &spoiled,
        };
        let gp = Process::new(rows, self.response.process.hyperparameters)?.gp;
        let has_own_batch = |cell: &Cell| self.model.batches.len() >= 2 && cell.position.is_some();
        let by_batch =
            cells.iter().any(has_own_batch).then(|| gp.leave_groups_out()).transpose()?;
        let by_row = gp.leave_one_out();
        let check = |(row, cell): (usize, &Cell)| {
            let left_out = by_batch.as_ref().filter(|_| has_own_batch(cell)).unwrap_or(&by_row);
            let gain = cell.batch.map_or(1.0, |batch| self.raw.gains[batch]);
            let reading = |level: f64| {
                self.model.warp.reading(self.raw.typical + gain * (level - self.raw.typical))
            };
            // The batch's own gain came from its own readings, so the prediction does without it.
            let (mean, margin) = (left_out.mean[row], Z_90 * left_out.variance[row].sqrt());
            let [predicted, low, high] =
                [mean, mean - margin, mean + margin].map(|level| self.model.warp.reading(level));
            Check { reading: reading(cell.level), predicted, interval: (low, high) }
        };
        Ok(cells.iter().enumerate().map(check).collect())
    }
}
