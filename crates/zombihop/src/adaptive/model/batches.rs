//! What the readings of a batch have in common, beyond the process's own shift: whether the batch
//! is spoiled, its gain, and the instrument's drift.

use gp_core::GroupShift;

use super::process::{Process, Rows, discount};
use super::rows::{Cell, Sample};
use crate::adaptive::tuning::batches::{
    ALIKE_ERRORS, FEWEST, GAIN_DEVIATIONS, GAINS, SAME_SETTING, SPOILED_DEVIATIONS,
    SPOILED_IN_NOISE, SWEEPS, VAGUEST_GAIN, WIDEST_GAINS,
};
use crate::evidence::Evidence;
use crate::statistics::{MEDIAN_SIZE, median};
use crate::{Batch, Result};

/// What is kept of one batch from a fit.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub(crate) struct BatchFit {
    pub shift: f64,
    /// Its gain less 1, beside the drift.
    pub excess_gain: f64,
    pub is_spoiled: bool,
}

/// Each batch's place in time, in batches from the middle of the campaign.
fn times(evidence: &Evidence<'_>) -> Vec<f64> {
    let is_timed = |batch: &Batch| *batch != Batch::Other;
    let count = evidence.batches.iter().filter(|(_, batch)| is_timed(batch)).count();
    let mut ranks = (0..count).map(|rank| rank as f64 - 0.5 * (count - 1) as f64);
    let time =
        |(_, batch): &(u64, Batch)| is_timed(batch).then(|| ranks.next()).flatten().unwrap_or(0.0);
    evidence.batches.iter().map(time).collect()
}

/// Each batch's gain: 1 + drift·time + its own excess.
pub(super) fn gains(evidence: &Evidence<'_>, known: &[BatchFit], drift: f64) -> Vec<f64> {
    let gain = |(time, batch): (f64, &BatchFit)| {
        (1.0 + drift * time + batch.excess_gain).clamp(*GAINS.start(), *GAINS.end())
    };
    times(evidence).into_iter().zip(known).map(gain).collect()
}

/// Each batch's whole shift, with its variance.
pub(super) fn shifts(modelled: &[GroupShift], removed: &[f64]) -> Vec<(f64, f64)> {
    let mut shifts: Vec<(f64, f64)> = removed.iter().map(|shift| (*shift, 0.0)).collect();
    for group in modelled {
        if let Some(entry) = shifts.get_mut(group.group) {
            *entry = (entry.0 + group.shift, group.variance);
        }
    }
    shifts
}

/// Which batches have a shift far beyond the usual one. The process took those that its `rows` call
/// spoiled for such already.
pub(super) fn judge(process: &Process, shifts: &[GroupShift], rows: Rows<'_>) -> Vec<bool> {
    let (usual, spoiled) = (process.hyperparameters.shift, rows.spoiled);
    // Each shift as its readings alone give it, without the prior's pull towards zero.
    let unshrunk = |group: &GroupShift| {
        let prior = usual * if *spoiled.get(group.group)? { discount(usual) } else { 1.0 };
        let precision = (group.variance.recip() - prior.recip()).max(f64::EPSILON);
        Some((group.group, group.shift / group.variance / precision, precision.recip()))
    };
    let estimates: Vec<(usize, f64, f64)> = shifts.iter().filter_map(unshrunk).collect();
    let mut judged = vec![false; spoiled.len()];
    if estimates.len() < FEWEST {
        return judged;
    }
    // Spoiled batches inflate the fitted variance, so medians say what is usual.
    let centre = median(estimates.iter().map(|(_, shift, _)| *shift));
    let size = median(estimates.iter().map(|(_, shift, _)| (shift - centre).abs())) / MEDIAN_SIZE;
    let least = SPOILED_IN_NOISE * process.hyperparameters.noise.sqrt();
    for (batch, shift, variance) in estimates {
        let deviation = (variance + usual.min(size * size)).sqrt();
        judged[batch] = (shift - centre).abs() > least.max(SPOILED_DEVIATIONS * deviation);
    }
    contradicted(&judged, rows)
}

/// The `suspects` whose per-line settings a sound batch shares. Any other may be showing the true
/// effect of its temperature.
fn contradicted(suspects: &[bool], rows: Rows<'_>) -> Vec<bool> {
    let mut settings = vec![None; suspects.len()];
    for (batch, cell) in rows.cells.iter().filter_map(|cell| Some((cell.batch?, cell))) {
        settings[batch] = Some(&cell.x);
    }
    let are_alike = |a: &[f64], b: &[f64]| {
        let gap = |k: usize| (a[k] - b[k]).abs() / rows.metric.axes()[k].range;
        rows.metric.per_line().iter().all(|&k| gap(k) <= SAME_SETTING)
    };
    let batches = || settings.iter().copied().zip(suspects.iter().copied());
    let sound = || batches().filter_map(|(x, is_suspect)| x.filter(|_| !is_suspect));
    let is_contradicted = |own: &Vec<f64>| sound().any(|other| are_alike(own, other));
    batches().map(|(x, is_suspect)| is_suspect && x.is_some_and(is_contradicted)).collect()
}

/// A batch's gain less 1, as its readings give it.
struct Estimate {
    batch: usize,
    time: f64,
    excess: f64,
    variance: f64,
}

/// Regresses each batch's errors on the heights that the other batches predict for it.
fn gain_estimates(
    evidence: &Evidence<'_>,
    process: &Process,
    cells: &[Cell],
    gains: &[f64],
) -> Result<Vec<Estimate>> {
    let left_out = process.gp.leave_groups_out()?;
    let values = process.hyperparameters;
    // For each batch: each cell's weight, prediction and error.
    let mut rows = vec![Vec::new(); gains.len()];
    for ((cell, mean), variance) in cells.iter().zip(left_out.mean).zip(left_out.variance) {
        if let Some(batch) = cell.batch {
            let weight = (variance - values.shift).max(values.noise / cell.precision).recip();
            rows[batch].push((weight, mean, cell.level - mean));
        }
    }
    let estimate = |(batch, time): (usize, f64)| {
        let line = Regression::of(rows[batch].iter().copied())?;
        let excess = gains[batch] * (1.0 + line.slope) - 1.0;
        Some(Estimate { batch, time, excess, variance: ALIKE_ERRORS * line.slope_variance })
    };
    let estimates = times(evidence).into_iter().enumerate().filter_map(estimate);
    Ok(estimates.filter(|e| e.variance < VAGUEST_GAIN.powi(2)).collect())
}

/// The drift of the gain from one batch to the next, and each batch's own excess gain. Either is
/// zero unless the data clearly show it.
///
/// This is a random-effects meta-regression on time (DerSimonian and Laird, 1986).
pub(super) fn fit_gains(
    evidence: &Evidence<'_>,
    process: &Process,
    cells: &[Cell],
    gains: &[f64],
) -> Result<(f64, Vec<f64>)> {
    let mut excesses = vec![0.0; gains.len()];
    let estimates = if gains.len() < FEWEST {
        Vec::new()
    } else {
        gain_estimates(evidence, process, cells, gains)?
    };
    let over_time = |between: f64| {
        Regression::of(estimates.iter().map(|e| ((e.variance + between).recip(), e.time, e.excess)))
    };
    let Some(first) = over_time(0.0).filter(|_| estimates.len() >= FEWEST) else {
        return Ok((0.0, excesses));
    };

    let misfit: f64 =
        estimates.iter().map(|e| (e.excess - first.at(e.time)).powi(2) / e.variance).sum();
    let freedom = (estimates.len() - 2) as f64;
    let is_uneven = misfit > freedom + GAIN_DEVIATIONS * (2.0 * freedom).sqrt();
    let precision: f64 = estimates.iter().map(|e| e.variance.recip()).sum();
    let between =
        if is_uneven { ((misfit - freedom) / precision).min(WIDEST_GAINS.powi(2)) } else { 0.0 };

    let line = over_time(between).unwrap_or(first);
    for e in &estimates {
        excesses[e.batch] = (e.excess - line.at(e.time)) * between / (between + e.variance);
    }
    let drifts = line.slope.powi(2) > GAIN_DEVIATIONS.powi(2) * line.slope_variance;
    Ok((if drifts { line.slope } else { 0.0 }, excesses))
}

/// A weighted least-squares line.
#[derive(Clone, Copy)]
struct Regression {
    mean_x: f64,
    mean_y: f64,
    slope: f64,
    slope_variance: f64,
}

impl Regression {
    /// From each point's inverse variance, x and y.
    fn of(points: impl Iterator<Item = (f64, f64, f64)> + Clone) -> Option<Self> {
        let sum = |of: &dyn Fn(f64, f64) -> f64| {
            points.clone().map(|(w, x, y)| w * of(x, y)).sum::<f64>()
        };
        let total = sum(&|_, _| 1.0);
        let (mean_x, mean_y) = (sum(&|x, _| x) / total, sum(&|_, y| y) / total);
        let spread = sum(&|x, _| (x - mean_x).powi(2));
        let slope = sum(&|x, y| (x - mean_x) * (y - mean_y)) / spread;
        (spread > f64::EPSILON).then_some(Self {
            mean_x,
            mean_y,
            slope,
            slope_variance: spread.recip(),
        })
    }

    fn at(self, x: f64) -> f64 {
        self.mean_y + self.slope * (x - self.mean_x)
    }
}

/// The shifts of batches too many for the process, by backfitting level = cell + shift.
pub(super) fn shifts_between_cells(
    samples: &[Sample],
    cells: &[Vec<usize>],
    batch_count: usize,
) -> Vec<f64> {
    let mut shifts = vec![0.0; batch_count];
    for _ in 0..SWEEPS {
        let mut residuals = vec![Vec::new(); batch_count];
        for cell in cells.iter().filter(|cell| cell.len() > 1) {
            let members = || cell.iter().map(|&i| &samples[i]);
            let mean =
                members().map(|s| s.level - shifts[s.batch]).sum::<f64>() / cell.len() as f64;
            members().for_each(|s| residuals[s.batch].push(s.level - mean));
        }
        let centres: Vec<f64> = residuals.iter().map(|own| median(own.iter().copied())).collect();
        let within = residuals
            .iter()
            .zip(&centres)
            .flat_map(|(own, c)| own.iter().map(move |r| (r - c).abs()));
        let noise = (median(within) / MEDIAN_SIZE).powi(2);
        // The non-negative garrote (Breiman, 1995) drops shifts that noise explains, and keeps large ones.
        let shrunk = |(own, centre): (&Vec<f64>, &f64)| {
            let by_chance = GAIN_DEVIATIONS * noise / own.len() as f64;
            if centre * centre > by_chance { centre - by_chance / centre } else { 0.0 }
        };
        shifts = residuals.iter().zip(&centres).map(shrunk).collect();
    }
    shifts
}
