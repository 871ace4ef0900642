//! The sampling criteria, as functions of a normal prediction's mean and variance.
//!
//! Each has its limit at zero variance. Where the tails need it, it is a logarithm.

use acq::normal::{log_between, log_cdf};
use acq::{Criterion, LogEi};

/// ln E[max(0, Z − threshold)]. To minimise, negate the mean and the threshold.
pub fn log_expected_improvement(threshold: f64, mean: f64, variance: f64) -> f64 {
    if variance <= 0.0 {
        return (mean - threshold).max(0.0).ln();
    }
    LogEi::new(threshold).map_or(f64::NAN, |criterion| criterion.score(mean, variance.sqrt()).value)
}

/// ln P(Z > threshold).
pub fn log_excursion_probability(threshold: f64, mean: f64, variance: f64) -> f64 {
    if variance > 0.0 {
        log_cdf((mean - threshold) / variance.sqrt())
    } else {
        f64::from(mean > threshold).ln()
    }
}

/// ln P(every output is in its interval), for independent outputs with these means and variances.
/// An interval may be open on one side.
pub fn log_box_probability(intervals: &[(f64, f64)], moments: &[(f64, f64)]) -> f64 {
    let each =
        |(&(lower, upper), &(mean, variance)): (&(f64, f64), &(f64, f64))| match variance.sqrt() {
            sd if sd > 0.0 => log_between((lower - mean) / sd, (upper - mean) / sd),
            _ if upper == f64::INFINITY => log_excursion_probability(lower, mean, 0.0),
            _ if lower == f64::NEG_INFINITY => log_excursion_probability(-upper, -mean, 0.0),
            _ => f64::from((lower..=upper).contains(&mean)).ln(),
        };
    intervals.iter().zip(moments).map(each).sum()
}

/// ln min(p, 1 − p), the chance of misclassifying, from ln p.
pub fn log_misclassification(log_probability: f64) -> f64 {
    if log_probability < -std::f64::consts::LN_2 {
        log_probability
    } else {
        (-log_probability.exp_m1()).max(0.0).ln()
    }
}

/// The exponents in τ^α·(s²)^β.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Exponents(pub f64, pub f64);

/// ln(τ^α·(s²)^β) for the excursion above `threshold`. The usual exponents are 1 and ½.
pub fn log_weighted_mse(threshold: f64, mean: f64, variance: f64, alpha: f64, beta: f64) -> f64 {
    log_box_weighted_mse(&[(threshold, f64::INFINITY)], &[(mean, variance)], alpha, beta)
}

/// The logarithm of the sum over outputs of τ^α·(s²)^β, each with its own τ.
pub fn log_box_weighted_mse(
    intervals: &[(f64, f64)],
    moments: &[(f64, f64)],
    alpha: f64,
    beta: f64,
) -> f64 {
    let power = |exponent: f64, log: f64| if exponent == 0.0 { 0.0 } else { exponent * log };
    let each = |(interval, moment): (&(f64, f64), &(f64, f64))| {
        power(alpha, log_misclassification(log_box_probability(&[*interval], &[*moment])))
            + power(beta, moment.1.ln())
    };
    intervals
        .iter()
        .zip(moments)
        .map(each)
        .reduce(|a, b| log_sum(&[a, b]))
        .unwrap_or(f64::NEG_INFINITY)
}

/// ln Σ exp(logs).
pub(crate) fn log_sum(logs: &[f64]) -> f64 {
    let top = logs.iter().copied().fold(f64::MIN, f64::max);
    top + logs.iter().map(|log| (log - top).exp()).sum::<f64>().ln()
}
