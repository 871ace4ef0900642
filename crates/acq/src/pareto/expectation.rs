//! The expected hypervolume improvement of independent Gaussians (Emmerich et al., 2006; Yang et
//! al., 2019):
//!
//! EHVI = Σ over boxes Πⱼ (EIⱼ(lⱼ) − EIⱼ(uⱼ)), where EIⱼ(t) = E max(Yⱼ − t, 0).
//!
//! It is summed in logarithms, so it keeps a slope far behind the front (Ament et al., 2023).

use super::decomposition::Side;
use super::{Decomposition, check_row};
use crate::Score;
use crate::criterion::standardise;
use crate::error::{Result, check_not_negative};
use crate::normal::log_improvement;

/// A box this far below the largest, in logarithms, is lost in rounding.
const NEGLIGIBLE: f64 = -80.0;

/// The logarithm of an expected hypervolume improvement, and its slopes.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct LogImprovement {
    /// The logarithm.
    pub value: f64,
    /// Its slope in each objective's mean.
    pub by_mean: Vec<f64>,
    /// Its slope in each objective's standard deviation.
    pub by_std_dev: Vec<f64>,
}

impl Decomposition {
    /// The expected hypervolume improvement of a point whose objectives are independent Gaussians.
    ///
    /// # Errors
    /// If an argument has the wrong length or is not finite, or a deviation is negative.
    pub fn expected_improvement(&self, mean: &[f64], std_dev: &[f64]) -> Result<f64> {
        Ok(self.log_expected_improvement(mean, std_dev)?.value.exp())
    }

    /// The logarithm of [`expected_improvement`](Self::expected_improvement), with its slopes.
    ///
    /// # Errors
    /// As `expected_improvement`.
    pub fn log_expected_improvement(
        &self,
        mean: &[f64],
        std_dev: &[f64],
    ) -> Result<LogImprovement> {
        let objectives = self.objective_count();
        check_row("mean", mean, objectives)?;
        check_row("std_dev", std_dev, objectives)?;
        let mut tables = Vec::with_capacity(objectives);
        for (j, levels) in self.levels.iter().enumerate() {
            tables.push(log_ei_at(levels, mean[j], check_not_negative("std_dev", std_dev[j])?));
        }
        // The product of EIⱼ(lⱼ) bounds a box's term, and the largest sets the scale of the sum.
        let log_bound = |sides: &[Side]| -> f64 {
            sides.iter().zip(&tables).map(|(side, table)| table[side.lower].value).sum()
        };
        let largest = self.boxes().map(log_bound).fold(f64::NEG_INFINITY, f64::max);

        let mut total = 0.0;
        let mut by_mean = vec![0.0; objectives];
        let mut by_std_dev = vec![0.0; objectives];
        let mut shares = Vec::with_capacity(objectives);
        for sides in self.boxes() {
            let log_weight = log_bound(sides) - largest;
            if log_weight < NEGLIGIBLE {
                continue;
            }
            shares.clear();
            shares.extend(sides.iter().zip(&tables).map(|(side, table)| share(side, table)));
            let term = log_weight.exp() * shares.iter().map(|share| share.value).product::<f64>();
            if term > 0.0 {
                total += term;
                for (j, share) in shares.iter().enumerate() {
                    by_mean[j] += term * share.by_mean / share.value;
                    by_std_dev[j] += term * share.by_std_dev / share.value;
                }
            }
        }
        if total > 0.0 {
            by_mean.iter_mut().chain(&mut by_std_dev).for_each(|slope| *slope /= total);
        }
        Ok(LogImprovement { value: largest + total.ln(), by_mean, by_std_dev })
    }
}

/// ln EI over each of the levels, of which the last is infinite.
fn log_ei_at(levels: &[f64], mean: f64, std_dev: f64) -> Vec<Score> {
    let finite = &levels[..levels.len() - 1];
    // One floor under σ for all the levels keeps their order.
    let scale = finite.iter().fold(std_dev, |scale, &level| standardise(mean, scale, level).1);
    let log_scale = scale.ln();
    let at = |level: &f64| {
        let [log, by_mean, by_std_dev] = log_improvement((mean - level) / scale);
        Score::new(log + log_scale, by_mean / scale, by_std_dev / scale)
    };
    finite.iter().map(at).chain([Score::new(f64::NEG_INFINITY, 0.0, 0.0)]).collect()
}

/// EI(l) − EI(u) and its slopes, each over EI(l).
fn share(side: &Side, table: &[Score]) -> Score {
    let (lower, upper) = (table[side.lower], table[side.upper]);
    let ratio = (upper.value - lower.value).exp().min(1.0);
    Score::new(
        1.0 - ratio,
        lower.by_mean - ratio * upper.by_mean,
        lower.by_std_dev - ratio * upper.by_std_dev,
    )
}
