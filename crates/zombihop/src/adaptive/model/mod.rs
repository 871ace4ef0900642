//! From readings to a posterior over the noise-free surface.
//!
//! `screen` sets aside what is no measurement, `warp` turns readings into levels, `pooling` makes
//! rows of them, and `process` models those. `batches` judges shifts and gains. `fitter` learns a
//! `Fit` of what changes slowly, and a `Model` conditions on all the data with that.

mod batches;
mod fit;
mod fitter;
mod pooling;
mod process;
mod rows;
mod screen;
mod warp;

pub(crate) use batches::BatchFit;
pub(crate) use fit::Fit;
use pooling::{Samples, typical_level};
pub(crate) use process::{Hyperparameters, Term};
use process::{Process, Rows};
pub(super) use rows::{Cell, Sample};
pub(crate) use screen::sentinels;
pub(crate) use warp::Warp;
use zombi_internal::Generator;

use super::space::{Domain, Instrument};
use super::tuning::Z_90;
use super::tuning::model::{CELLS, FULL_VARIANCE, SAMPLES_PER_CELL};
use crate::evidence::Evidence;
use crate::statistics::{extent, std_dev};
use crate::{Batch, BatchEffect, Result};

/// A reading that was set aside as an outlier.
#[derive(Debug, Clone)]
pub(super) struct Outlier {
    pub id: u64,
    pub x: Vec<f64>,
    pub level: f64,
}

#[derive(Debug, Clone)]
pub(super) struct BatchState {
    pub batch: Batch,
    pub shift: f64,
    pub shift_variance: f64,
    pub is_spoiled: bool,
}

/// A reading, and a 90% interval for it that was predicted without it.
pub(crate) struct Check {
    pub reading: f64,
    pub predicted: f64,
    pub interval: (f64, f64),
}

#[derive(Debug)]
pub(super) struct Model {
    pub domain: Domain,
    pub instrument: Instrument,
    pub warp: Warp,
    pub process: Process,
    /// Their levels are free of their batches' effects.
    pub samples: Vec<Sample>,
    /// Their levels are the surface's.
    pub cells: Vec<Cell>,
    pub probes: Vec<Vec<f64>>,
    /// The median level of the surface over the space.
    pub typical: f64,
    pub batches: Vec<BatchState>,
    pub outliers: Vec<Outlier>,
    pub is_looked_up: bool,
    /// The samples with their shifts still in.
    raw: Samples,
}

impl Model {
    pub fn new(evidence: &Evidence<'_>, fit: &Fit, rng: &mut Generator) -> Result<Self> {
        let domain = Fit::domain(Some(fit), evidence)?;
        let screened = screen::screen(&evidence.observations, &domain.metric);
        let raw = Samples::new(evidence, &screened, &domain, fit, rng)?;
        let mut pooled =
            raw.pooled((raw.all.len() / SAMPLES_PER_CELL).clamp(*CELLS.start(), *CELLS.end()));

        let condition = |spoiled: &[bool]| {
            let rows = Rows { cells: &pooled.cells, typical: raw.typical, spoiled };
            Process::new(rows, fit.hyperparameters)
                .map(|process| (process.gp.group_shifts(), process))
        };
        let known: Vec<bool> =
            fit.batches_of(evidence).iter().map(|batch| batch.is_spoiled).collect();
        let (mut modelled, mut process) = condition(&known)?;
        let spoiled = batches::judge(&process, &modelled, &known);
        if spoiled != known {
            (modelled, process) = condition(&spoiled)?;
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
        Ok(Self {
            instrument: Instrument::new(evidence, &domain.metric, &unusable, screened.is_looked_up),
            domain,
            warp: fit.warp,
            process,
            samples,
            cells: pooled.cells,
            probes: raw.probes.clone(),
            typical,
            batches,
            outliers: outliers.collect(),
            is_looked_up: screened.is_looked_up,
            raw,
        })
    }

    /// The distance over which the surface changes. A very smooth one is fitted with a large
    /// variance and a length scale to match, and changes well within that.
    pub fn length_scale(&self) -> f64 {
        let Term { length, variance } = self.process.hyperparameters.fine;
        (length / (variance / FULL_VARIANCE).sqrt().max(1.0)).min(1.0)
    }

    /// The standard deviation of a level about the surface, within its batch.
    pub fn noise(&self) -> f64 {
        let values = self.process.hyperparameters;
        (values.noise + values.wander_variance()).sqrt()
    }

    pub fn gain_spread(&self) -> f64 {
        std_dev(self.raw.gains.iter().copied())
    }

    /// Each batch's effect, for readings of this `sign`.
    pub fn batch_effects(&self, sign: f64) -> Vec<BatchEffect> {
        let mut counts = vec![0; self.batches.len()];
        self.samples.iter().for_each(|sample| counts[sample.batch] += 1);
        let effect = |(index, state): (usize, &BatchState)| {
            let gain = self.raw.gains[index];
            let in_units = |shift: f64| {
                sign * (self.warp.reading(self.typical + gain * shift)
                    - self.warp.reading(self.typical))
            };
            let margin = Z_90 * state.shift_variance.sqrt();
            BatchEffect {
                batch: state.batch.clone(),
                readings: counts[index],
                shift: in_units(state.shift),
                shift_interval: extent([state.shift - margin, state.shift + margin].map(in_units)),
                gain,
                is_spoiled: state.is_spoiled,
            }
        };
        self.batches.iter().enumerate().map(effect).collect()
    }

    /// Predicts each reading from the other batches, or where it has no batch, from the other
    /// readings. In a large campaign a reading is the mean of a few close ones.
    pub fn checks(&self) -> Result<Vec<Check>> {
        let cells = self.raw.pooled(*CELLS.end()).cells;
        let spoiled: Vec<bool> = self.batches.iter().map(|batch| batch.is_spoiled).collect();
        let rows = Rows { cells: &cells, typical: self.raw.typical, spoiled: &spoiled };
        let gp = Process::new(rows, self.process.hyperparameters)?.gp;
        let has_own_batch = |cell: &Cell| self.batches.len() >= 2 && cell.position.is_some();
        let by_batch =
            cells.iter().any(has_own_batch).then(|| gp.leave_groups_out()).transpose()?;
        let by_row = gp.leave_one_out();
        let check = |(row, cell): (usize, &Cell)| {
            let left_out = by_batch.as_ref().filter(|_| has_own_batch(cell)).unwrap_or(&by_row);
            let gain = cell.batch.map_or(1.0, |batch| self.raw.gains[batch]);
            let reading = |level: f64| {
                self.warp.reading(self.raw.typical + gain * (level - self.raw.typical))
            };
            // The batch's own gain came from its own readings, so the prediction does without it.
            let (mean, margin) = (left_out.mean[row], Z_90 * left_out.variance[row].sqrt());
            let [predicted, low, high] =
                [mean, mean - margin, mean + margin].map(|level| self.warp.reading(level));
            Check { reading: reading(cell.level), predicted, interval: (low, high) }
        };
        Ok(cells.iter().enumerate().map(check).collect())
    }
}
