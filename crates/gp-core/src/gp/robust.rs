//! A fit that wild readings and spoiled groups do not sway.
//!
//! A row whose left-out error e is too large for its variance v gets the further noise e² − v,
//! which is what maximises the likelihood (Ament et al., 2024). So the wilder it is, the less it
//! counts. A group whose shift is too large gets further variance likewise. Judging and refitting
//! alternate, and a row that was blamed for its neighbour's fault is cleared again. Data with no
//! such row give the ordinary fit.

use super::groups::ShiftEvidence;
use crate::Gp;
use crate::error::Result;
use crate::fit::Fitter;
use crate::model::{Data, Model};
use crate::numeric::points::median;

const ROUNDS: usize = 8;
/// Rows are judged this often between two fits, so that a wild row's neighbours are cleared.
const PASSES: usize = 3;
/// Normal noise has a row discounted in fewer than one data set of this many.
const DATA_SETS_PER_FALSE_ALARM: f64 = 20.0;
/// The median of |z| for a standard normal z.
const MEDIAN_SCORE: f64 = 0.6745;
/// The median of fewer scores than this is too unsure a yardstick.
const FEWEST_SCORES: usize = 6;
/// A discount has settled once it changes by less than this factor.
const SETTLED: f64 = 1.5;
/// Readings this many interquartile ranges from the median do not set the starting values.
const FENCE: f64 = 100.0;

/// The median of the readings, and how far from it the fence lies.
fn fence(readings: &[f64]) -> (f64, f64) {
    let centre = median(readings.to_vec()).unwrap_or(0.0);
    let half_range = median(readings.iter().map(|y| (y - centre).abs()).collect()).unwrap_or(0.0);
    (centre, if half_range > 0.0 { FENCE * 2.0 * half_range } else { f64::INFINITY })
}

/// The readings that are not wild by any measure.
pub(super) fn within_fence(readings: &[f64]) -> Vec<f64> {
    let (centre, reach) = fence(readings);
    readings.iter().copied().filter(|y| (y - centre).abs() <= reach).collect()
}

pub(super) fn fit(fitter: &mut Fitter, first: &Model, mut data: Data, warm: bool) -> Result<Gp> {
    let targets: Vec<f64> = data.y.iter().map(|&y| first.target(y)).collect();
    let (centre, reach) = fence(&targets);
    for (row, target) in targets.iter().enumerate().filter(|(_, t)| (*t - centre).abs() > reach) {
        discount(&mut data, first, row, (target - centre).powi(2));
    }
    let mut gp = Gp::fitted(fitter.fit(first, &data, warm)?, data)?;
    for round in 0..ROUNDS {
        let is_first = round == 0;
        let mut data = gp.judged(is_first);
        if has_settled(&gp.data, &data) {
            break;
        }
        for _ in 1..PASSES {
            gp.rebuild(data)?;
            data = gp.judged(is_first);
        }
        let last = gp.model.clone();
        drop(gp);
        // The first fit may have bent its length scales to the wild rows.
        let (start, warm) = if is_first { (first, warm) } else { (&last, true) };
        gp = Gp::fitted(fitter.fit(start, &data, warm)?, data)?;
    }
    Ok(gp)
}

/// Gives a row this `further` noise variance, in place of any that it had.
fn discount(data: &mut Data, model: &Model, row: usize, further: f64) {
    let given = data.given_factor(row);
    let noise = model.unit_noise() * given;
    // A row that is said to be exact is believed.
    data.inflation[row] = if noise > 0.0 { 1.0 + further / noise } else { 1.0 };
    data.factors[row] = given * data.inflation[row];
}

fn has_settled(old: &Data, new: &Data) -> bool {
    let all = |data: &Data| -> Vec<f64> {
        data.inflation.iter().copied().chain(data.groups.iter().map(|g| g.inflation)).collect()
    };
    all(old).into_iter().zip(all(new)).all(|(old, new)| old.max(new) < SETTLED * old.min(new))
}

/// The further variance for each error and its variance: zero, unless it is too large.
///
/// Wild values inflate the fitted variances and so hide each other. With `by_median`, errors are
/// therefore measured against the typical one.
fn further_variances(errors: &[(f64, f64)], by_median: bool) -> Vec<f64> {
    let limit = 2.0 * (0.25 * DATA_SETS_PER_FALSE_ALARM * errors.len() as f64).ln();
    let (mut centre, mut yardstick) = (0.0, 1.0);
    if by_median && errors.len() >= FEWEST_SCORES {
        centre = median(errors.iter().map(|(error, _)| *error).collect()).unwrap_or(0.0);
        let scores = errors.iter().map(|(error, variance)| (error - centre).powi(2) / variance);
        yardstick = (median(scores.collect()).unwrap_or(1.0) / MEDIAN_SCORE.powi(2)).min(1.0);
    }
    let further = |&(error, variance): &(f64, f64)| {
        let (squared, variance) = ((error - centre).powi(2), yardstick * variance);
        if squared > limit * variance { squared - variance } else { 0.0 }
    };
    errors.iter().map(further).collect()
}

impl Gp {
    /// The rows that a [robust](crate::GpBuilder::robust) fit discounts, in order.
    pub fn discounted_rows(&self) -> Vec<usize> {
        (0..self.data.len()).filter(|&row| self.data.inflation[row] > 1.0).collect()
    }

    /// The labels of the groups whose shifts a [robust](crate::GpBuilder::robust) fit found too
    /// large to be ordinary, in order. The differences between their rows still count.
    pub fn discounted_groups(&self) -> Vec<usize> {
        let members = self.data.members().into_iter();
        members.filter(|(_, rows)| self.data.groups[rows[0]].inflation > 1.0).map(|g| g.0).collect()
    }

    /// The data, with the discounts that this model's errors call for.
    fn judged(&self, by_median: bool) -> Data {
        let mut data = self.data.clone();
        let errors: Vec<_> = self.row_errors().iter().map(|e| (e.error, e.variance)).collect();
        for (row, further) in further_variances(&errors, by_median).into_iter().enumerate() {
            discount(&mut data, &self.model, row, further);
        }
        let ordinary = self.group_variance();
        let shift = |e: &ShiftEvidence| {
            let of_estimate = (e.precision.recip() - e.prior_variance).max(0.0);
            (e.pull / e.precision, of_estimate + ordinary)
        };
        let shifts: Vec<_> = self.shift_evidence().iter().map(shift).collect();
        for (rows, further) in
            data.members().into_values().zip(further_variances(&shifts, by_median))
        {
            rows.into_iter().for_each(|row| data.groups[row].inflation = 1.0 + further / ordinary);
        }
        data
    }
}
