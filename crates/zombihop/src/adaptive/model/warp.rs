//! The scale of levels, bent until the noise is about the same at every level (Box and Cox, 1964).

use super::screen::Screened;
use crate::adaptive::tuning::screen::{WARP_EVIDENCE, WARP_EVIDENCE_EACH, WARP_RATIOS};
use crate::statistics::{best_by, extent};

/// Maps readings to levels: `low` to 0 and `low + span` to 1, along ln(1 + (ratio − 1)u)/ln ratio.
/// That evens out noise which grows linearly by `ratio` from one end to the other.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Warp {
    pub low: f64,
    pub span: f64,
    pub ratio: f64,
}

impl Warp {
    pub(super) fn spanning(screened: &Screened<'_>, ratio: f64) -> Self {
        let (low, high) = extent(screened.kept.iter().map(|kept| kept.smoothed));
        let (least, most) = extent(screened.kept.iter().map(|kept| kept.observation.y));
        let span = (high - low).max(0.1 * (most - least));
        Self { low, span: if span > 1e-14 * low.abs() { span } else { low.abs().max(1.0) }, ratio }
    }

    /// Past the quiet end the curve would plunge, so it goes on straight. Returns that end's
    /// share of `u`, and the slope there.
    fn quiet_end(self, u: f64) -> (f64, f64) {
        let slope = (self.ratio - 1.0) / self.ratio.ln();
        if self.ratio > 1.0 { (u.max(0.0), slope) } else { (u.min(1.0), slope / self.ratio) }
    }

    pub fn level(self, reading: f64) -> f64 {
        let u = (reading - self.low) / self.span;
        if self.ratio == 1.0 {
            return u;
        }
        let (curved, slope) = self.quiet_end(u);
        ((self.ratio - 1.0) * curved).ln_1p() / self.ratio.ln() + slope * (u - curved)
    }

    pub fn reading(self, level: f64) -> f64 {
        if self.ratio == 1.0 {
            return self.low + self.span * level;
        }
        let (curved, slope) = self.quiet_end(level);
        self.low
            + self.span
                * ((curved * self.ratio.ln()).min(100.0).exp_m1() / (self.ratio - 1.0)
                    + (level - curved) / slope)
    }

    /// The ratio that best explains how the errors grow, from pairs of fitted and real readings.
    pub fn best_ratio(self, pairs: &[(f64, f64)]) -> f64 {
        let likelihood = |ratio: f64| {
            let noise = |fitted: f64| {
                1.0 + (ratio - 1.0) * ((fitted - self.low) / self.span).clamp(0.0, 1.0)
            };
            let (errors, logs) =
                pairs.iter().fold((1e-300, 0.0), |(errors, logs), &(fitted, y)| {
                    (errors + (y - fitted).abs() / noise(fitted), logs + noise(fitted).ln())
                });
            -(pairs.len() as f64) * f64::ln(errors) - logs
        };
        let needed = likelihood(1.0) + WARP_EVIDENCE.max(WARP_EVIDENCE_EACH * pairs.len() as f64);
        best_by(WARP_RATIOS, |ratio| likelihood(*ratio))
            .filter(|ratio| likelihood(*ratio) > needed)
            .unwrap_or(1.0)
    }
}
