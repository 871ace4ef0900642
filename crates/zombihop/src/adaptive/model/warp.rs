//! The scale of levels, bent until the noise is about the same at every level (Box and Cox, 1964).
//! Readings that span decades may be taken by their logarithms.

use super::screen::Screened;
use crate::adaptive::tuning::screen::{
    LOGARITHM_EVIDENCE_EACH, LOGARITHMIC_ROOM, LOGARITHMIC_SPAN, WARP_EVIDENCE, WARP_EVIDENCE_EACH,
    WARP_RATIOS,
};
use crate::statistics::{best_by, extent};

/// Beyond this many decades, the best readings would be lost in the rounding of the worst.
const LEAST_RATIO: f64 = 1e-14;

/// Maps readings to levels: `low` to 0 and `low + span` to 1, along ln(1 + (ratio − 1)u)/ln ratio.
/// That evens out noise which grows linearly by `ratio` from one end to the other.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Warp {
    pub low: f64,
    pub span: f64,
    pub ratio: f64,
}

impl Warp {
    /// The logarithm if the readings call for it, and otherwise a scale that is bent as the `last` was.
    pub(super) fn new(
        screened: &Screened<'_>,
        seeks_the_highest: bool,
        last: Option<Self>,
    ) -> Self {
        let ratio = last.filter(|last| !last.is_logarithmic()).map_or(1.0, |last| last.ratio);
        // The highest of positive readings stand out as they are, and logarithms would make
        // needles of peaks that are decades lower.
        let is_needed = |warp: &Self| warp.low < 0.0 || !seeks_the_highest;
        let logarithm = Self::logarithmic(screened).filter(is_needed);
        logarithm.unwrap_or_else(|| Self::spanning(screened, ratio))
    }

    /// Where some readings are decades nearer to zero than the rest, as when a resistivity is
    /// minimised, a model on any other scale cannot tell them apart. So the two scales are judged
    /// without one, by how well each reading's neighbour predicts it.
    fn logarithmic(screened: &Screened<'_>) -> Option<Self> {
        let kept = || screened.kept.iter();
        let sign = kept().next()?.observation.y.signum();
        let smallest = extent(kept().map(|kept| sign * kept.observation.y)).0;
        let (small, large) = extent(kept().map(|kept| sign * kept.smoothed));
        if smallest <= 0.0 || large < LOGARITHMIC_SPAN * small {
            return None;
        }
        let pairs = || kept().map(|kept| (sign * kept.observation.y, sign * kept.nearest));
        let pairs = || pairs().filter(|(_, nearest)| *nearest > 0.0);
        let mean =
            |of: fn((f64, f64)) -> f64| pairs().map(of).sum::<f64>() / pairs().count() as f64;
        // Laplace likelihoods, the second with its Jacobian.
        let plain = -mean(|(y, nearest)| (y - nearest).abs()).ln();
        let by_logs = -mean(|(y, nearest)| (y / nearest).ln().abs()).ln() - mean(|(y, _)| y.ln());
        let quietest = (smallest / LOGARITHMIC_ROOM).max(LEAST_RATIO * large);
        let (low, high) = extent([sign * quietest, sign * large]);
        let warp = Self { low, span: high - low, ratio: high / low };
        (by_logs - plain > LOGARITHM_EVIDENCE_EACH).then_some(warp)
    }

    /// No ratio that is fitted to the noise is so far from 1.
    pub(super) fn is_logarithmic(self) -> bool {
        !WARP_RATIOS.contains(&self.ratio) && self.ratio != 1.0
    }

    /// How many levels one of the `last` warp's has become.
    pub(super) fn stretch_from(self, last: Self) -> f64 {
        match self.is_logarithmic() {
            true => self.level(last.reading(1.0)) - self.level(last.low),
            false => last.span / self.span,
        }
    }

    fn spanning(screened: &Screened<'_>, ratio: f64) -> Self {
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
