//! From merits to the readings that a model sees: standardised, and perhaps first warped by
//!
//! z = −ln(1 + (best − merit) / width),
//!
//! which keeps a few very poor values from hiding the differences among the good ones. The width is
//! chosen by the likelihood of the merits themselves (Snelson et al., 2003).

use zombi_internal::surrogate::centre_and_scale;

/// Neighbouring widths differ by this factor.
const STEP: f64 = 4.0;
/// The least and the greatest width, in medians of the distance from the best merit.
const WIDTHS: (f64, f64) = (0.05, 16.0);
/// SMAC's width is this quantile of those distances.
const LOG_COST_QUANTILE: f64 = 0.05;

#[derive(Debug, Clone, Copy)]
pub(crate) struct Warp {
    best: f64,
    width: Option<f64>,
    centre: f64,
    /// The deviation of the warped merits.
    pub scale: f64,
}

impl Warp {
    /// Without a width, it only standardises.
    pub fn new(merits: &[f64], width: Option<f64>) -> Self {
        let best = merits.iter().copied().fold(f64::MIN, f64::max);
        let raw = Self { best, width, centre: 0.0, scale: 1.0 };
        let (centre, scale) = centre_and_scale(&raw.readings(merits));
        Self { centre, scale, ..raw }
    }

    /// The logarithm of the cost, as SMAC takes it of a cost that may be negative.
    pub fn log_cost(merits: &[f64]) -> Self {
        Self::new(merits, shortfall_quantile(merits, LOG_COST_QUANTILE))
    }

    pub fn is_linear(&self) -> bool {
        self.width.is_none()
    }

    pub fn readings(&self, merits: &[f64]) -> Vec<f64> {
        merits.iter().map(|merit| self.reading(*merit)).collect()
    }

    /// Beyond the best merit it carries on straight.
    pub fn reading(&self, merit: f64) -> f64 {
        let warped = match self.width {
            None => merit,
            Some(width) if merit > self.best => (merit - self.best) / width,
            Some(width) => -((self.best - merit) / width).ln_1p(),
        };
        (warped - self.centre) / self.scale
    }

    pub fn merit(&self, reading: f64) -> f64 {
        let warped = self.centre + self.scale * reading;
        match self.width {
            None => warped,
            Some(width) if warped > 0.0 => self.best + width * warped,
            Some(width) => self.best - width * (-warped).exp_m1(),
        }
    }

    /// What turns the log likelihood of the readings into that of the merits.
    pub fn log_jacobian(&self, merits: &[f64]) -> f64 {
        let stretch = |merit: &f64| self.width.map_or(1.0, |width| width + (self.best - merit));
        -merits.iter().map(|merit| (self.scale * stretch(merit)).ln()).sum::<f64>()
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
            for merit in [7.0, 3.0, -20.0] {
                assert!((warp.merit(warp.reading(merit)) - merit).abs() < 1e-9);
            }
            let log_slope = |m: &f64| ((warp.reading(*m) - warp.reading(m - STEP)) / STEP).ln();
            let expected: f64 = merits.iter().map(log_slope).sum();
            assert!((warp.log_jacobian(&merits) - expected).abs() < 1e-4);
        }
    }
}
