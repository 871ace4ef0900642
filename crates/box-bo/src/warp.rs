//! From merits to the readings that a model sees: standardised, and perhaps first warped by
//!
//! z = −ln(1 + (best − merit) / width),
//!
//! which keeps a few very poor values from hiding the differences among the good ones. The width is
//! chosen by the likelihood of the merits themselves (Snelson et al., 2003).

use zombi_internal::surrogate::centre_and_scale;
use zombi_internal::warp;

/// Neighbouring widths differ by this factor.
const STEP: f64 = 4.0;
/// The least and the greatest width, in medians of the distance from the best merit.
const WIDTHS: (f64, f64) = (0.05, 16.0);
/// SMAC's width is this quantile of those distances.
const LOG_COST_QUANTILE: f64 = 0.05;

#[derive(Debug, Clone, Copy)]
pub(crate) struct Warp {
    levels: warp::Warp,
    centre: f64,
    scale: f64,
}

impl Warp {
    /// Without a width, it only standardises.
    pub fn new(merits: &[f64], width: Option<f64>) -> Self {
        let ends =
            merits.iter().fold((f64::MAX, f64::MIN), |(low, high), &m| (low.min(m), high.max(m)));
        let plain = warp::Warp::spanning(ends);
        let bent = |width: f64| plain.with_bend(-(plain.span / width).ln_1p());
        let raw =
            Self { levels: width.map_or(warp::Warp::IDENTITY, bent), centre: 0.0, scale: 1.0 };
        let (centre, scale) = centre_and_scale(&raw.readings(merits));
        Self { centre, scale, ..raw }
    }

    /// The logarithm of the cost, as SMAC takes it of a cost that may be negative.
    pub fn log_cost(merits: &[f64]) -> Self {
        Self::new(merits, shortfall_quantile(merits, LOG_COST_QUANTILE))
    }

    pub fn is_linear(&self) -> bool {
        self.levels.bend == 0.0
    }

    pub fn readings(&self, merits: &[f64]) -> Vec<f64> {
        merits.iter().map(|merit| self.reading(*merit)).collect()
    }

    pub fn reading(&self, merit: f64) -> f64 {
        (self.levels.level(merit) - self.centre) / self.scale
    }

    pub fn merit(&self, reading: f64) -> f64 {
        self.levels.reading(self.centre + self.scale * reading)
    }

    /// The deviation of the merits' logarithms, or of the merits if it is linear.
    pub fn spread(&self) -> f64 {
        self.scale * if self.is_linear() { 1.0 } else { -self.levels.bend }
    }

    /// What turns the log likelihood of the readings into that of the merits.
    pub fn log_jacobian(&self, merits: &[f64]) -> f64 {
        merits.iter().map(|merit| (self.levels.slope(*merit) / self.scale).ln()).sum()
    }
}

/// The widths that are worth trying for some merits.
pub(crate) struct Widths {
    least: f64,
    most: f64,
}

impl Widths {
    /// `None` if the merits are all the same.
    pub fn of(merits: &[f64]) -> Option<Self> {
        let median = shortfall_quantile(merits, 0.5)?;
        let range = shortfall_quantile(merits, 1.0)?;
        Some(Self { least: WIDTHS.0 * median, most: range.min(WIDTHS.1 * median) })
    }

    /// The next stronger warp, if there is one.
    pub fn narrower(&self, width: Option<f64>) -> Option<Option<f64>> {
        let next = width.map_or(self.most, |width| width / STEP);
        (next >= self.least).then_some(Some(next))
    }

    /// The next weaker one. The weakest is none at all.
    pub fn wider(&self, width: Option<f64>) -> Option<Option<f64>> {
        width.map(|width| Some(STEP * width).filter(|next| *next <= self.most))
    }
}

/// A quantile of the distances from the best merit that are not zero.
fn shortfall_quantile(merits: &[f64], share: f64) -> Option<f64> {
    let best = merits.iter().copied().fold(f64::MIN, f64::max);
    let mut gaps: Vec<f64> = merits.iter().map(|m| best - m).filter(|g| g.is_normal()).collect();
    gaps.sort_by(f64::total_cmp);
    gaps.get((share * gaps.len().checked_sub(1)? as f64) as usize).copied()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_inverse_and_the_jacobian_match_the_warp() {
        const STEP: f64 = 1e-6;
        let merits = [3.0, 2.5, -1.0, -40.0];
        for width in [None, Some(0.3)] {
            let warp = Warp::new(&merits, width);
            for merit in [3.1, 3.0, -20.0, -60.0] {
                assert!((warp.merit(warp.reading(merit)) - merit).abs() < 1e-9);
            }
            let log_slope = |m: &f64| ((warp.reading(*m) - warp.reading(m - STEP)) / STEP).ln();
            let expected: f64 = merits.iter().map(log_slope).sum();
            assert!((warp.log_jacobian(&merits) - expected).abs() < 1e-4);
        }
    }
}
