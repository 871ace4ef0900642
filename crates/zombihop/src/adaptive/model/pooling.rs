//! The rows of the process: samples as levels, pooled into cells where they are many.
//!
//! A cell stays within one batch, so that its shift is still that batch's.

use simplex_geom::vector::centroid;
use zombi_internal::Generator;

use super::batches;
use super::fit::Fit;
use super::rows::{Cell, Sample};
use super::screen::Screened;
use crate::adaptive::space::Domain;
use crate::adaptive::tuning::model::{CELLS_PER_BATCH, PEAK_IMPORTANCE, PROBES};
use crate::evidence::Evidence;
use crate::neighbours::{Cloud, cells, members, nearest};
use crate::statistics::{extent, median};
use crate::{Batch, Result};

/// A reading counts for this much however large its error, which keeps the model finite.
const LEAST_WEIGHT: f64 = 1e-12;

#[derive(Debug, Clone)]
pub(crate) struct Samples {
    pub all: Vec<Sample>,
    /// Random points that stand for the whole space.
    pub probes: Vec<Vec<f64>>,
    /// The median level over the space, not over the samples, which crowd at the peaks.
    pub typical: f64,
    /// For each batch.
    pub gains: Vec<f64>,
    importance: Vec<f64>,
    noise_variance: f64,
}

pub(crate) struct Pooled {
    pub cells: Vec<Cell>,
    /// What was already taken off the levels of each batch.
    pub removed_shifts: Vec<f64>,
}

/// The median, over the probes, of the level at the nearest of `places`.
pub(super) fn typical_level(probes: &[Vec<f64>], places: &[&[f64]], levels: &[f64]) -> f64 {
    let (cloud, mut squared) = (Cloud::new(places), Vec::new());
    median(probes.iter().filter_map(|probe| {
        cloud.squared_distances(probe, &mut squared);
        Some(levels[*nearest(&squared, 1).first()?])
    }))
}

impl Samples {
    pub(super) fn new(
        evidence: &Evidence<'_>,
        screened: &Screened<'_>,
        domain: &Domain,
        fit: &Fit,
        rng: &mut Generator,
    ) -> Result<Self> {
        let known = fit.batches_of(evidence);
        let mut counts = vec![0; known.len()];
        let (mut all, mut smoothed) = (Vec::new(), Vec::new());
        for kept in &screened.kept {
            let o = kept.observation;
            let is_ordered = evidence.batches[o.batch].1 != Batch::Other;
            let error_span = fit.warp.level(o.y + o.error) - fit.warp.level(o.y - o.error);
            all.push(Sample {
                id: o.id,
                x: o.x.to_vec(),
                place: domain.metric.place(o.x),
                reading: o.y,
                level: fit.warp.level(o.y),
                error_variance: (0.5 * error_span).powi(2),
                batch: o.batch,
                position: is_ordered.then_some(counts[o.batch]),
            });
            counts[o.batch] += 1;
            smoothed.push(fit.warp.level(kept.smoothed) - known[o.batch].shift);
        }
        let probes = domain.sample(PROBES, rng)?;
        let places: Vec<&[f64]> = all.iter().map(|sample| &sample.place[..]).collect();
        let typical = typical_level(&domain.metric.places(&probes), &places, &smoothed);

        let gains = batches::gains(evidence, &known, fit.drift);
        all.iter_mut().for_each(|s| s.level = typical + (s.level - typical) / gains[s.batch]);
        let half_range = 0.5 * (extent(smoothed.iter().copied()).1 - typical).max(f64::EPSILON);
        let importance = |(sample, smoothed): (&Sample, f64)| {
            // A peak narrower than the smoothing shows in the sample's own level.
            let own = 0.5 * (sample.level - known[sample.batch].shift - typical);
            1.0 + PEAK_IMPORTANCE * (own.max(smoothed - typical) / half_range).clamp(0.0, 1.0)
        };
        let importance = all.iter().zip(smoothed).map(importance).collect();
        Ok(Self {
            all,
            probes,
            typical,
            gains,
            importance,
            noise_variance: fit.hyperparameters.noise,
        })
    }

    /// Pools the samples into at most `most` cells.
    pub fn pooled(&self, most: usize) -> Pooled {
        let places: Vec<&[f64]> = self.all.iter().map(|sample| &sample.place[..]).collect();
        let batch_count = self.gains.len();
        let keeps_batches = self.all.len() <= most || CELLS_PER_BATCH * batch_count <= most;
        let mut groups = vec![Vec::new(); if keeps_batches { batch_count } else { 1 }];
        for (i, sample) in self.all.iter().enumerate() {
            groups[if keeps_batches { sample.batch } else { 0 }].push(i);
        }
        let groups = cells(&places, groups, &self.importance, most);
        let removed_shifts = match keeps_batches {
            true => vec![0.0; batch_count],
            false => batches::shifts_between_cells(&self.all, &groups, batch_count),
        };
        let cell = |group: &Vec<usize>| {
            let samples = || group.iter().map(|&i| &self.all[i]);
            let count = group.len() as f64;
            let positions: Option<usize> = samples().map(|sample| sample.position).sum();
            let weight = |sample: &Sample| {
                (1.0 + sample.error_variance / self.noise_variance).recip().max(LEAST_WEIGHT)
            };
            let precision: f64 = samples().map(weight).sum();
            Cell {
                x: centroid(&samples().map(|sample| &sample.x).collect::<Vec<_>>()),
                place: centroid(&members(&places, group)),
                level: samples()
                    .map(|s| weight(s) * (s.level - removed_shifts[s.batch]))
                    .sum::<f64>()
                    / precision,
                count,
                precision,
                batch: keeps_batches.then_some(self.all[group[0]].batch),
                position: positions.filter(|_| keeps_batches).map(|sum| sum as f64 / count),
            }
        };
        Pooled { cells: groups.iter().map(cell).collect(), removed_shifts }
    }
}
