//! Makes readings fit to model: outliers are set aside, and the scale is bent until the noise
//! is about the same at every level.

use super::neighbours::neighbours;
use crate::evidence::Observation;
use crate::statistics::{best_by, extent, median};

const NEIGHBOURS: usize = 4;
/// An outlier lies beyond its neighbours by their own spread plus this many noise deviations.
const OUTLIER_DEVIATIONS: f64 = 5.0;
/// The ratios of noise at the best level to noise at the worst that are tried.
const RATIOS: [f64; 10] = [0.01, 0.03, 0.06, 0.12, 0.25, 4.0, 8.0, 16.0, 32.0, 100.0];
/// Bending the scale must gain this much log likelihood.
const BEND_EVIDENCE: f64 = 12.0;

pub(super) struct Screened<'a> {
    pub kept: Vec<Observation<'a>>,
    /// For each kept reading, the median of it and its neighbours.
    pub smoothed: Vec<f64>,
    pub outliers: Vec<u64>,
    /// Most samples are exact copies, so the readings are looked up rather than measured afresh.
    pub is_looked_up: bool,
}

pub(super) fn screen<'a>(told: &[Observation<'a>], drops_outliers: bool) -> Screened<'a> {
    // The same composition with the very same reading is a copy, and would make the noise seem nil.
    let mut seen = std::collections::BTreeSet::new();
    let bits =
        |o: &Observation<'_>| o.x.iter().chain([&o.y]).map(|v| v.to_bits()).collect::<Vec<_>>();
    let all: Vec<_> = told.iter().copied().filter(|o| seen.insert(bits(o))).collect();
    let near = neighbours(&all.iter().map(|o| o.x).collect::<Vec<_>>(), NEIGHBOURS);
    let around = |i: usize| near[i].iter().map(|&j| all[j].y);
    let smoothed: Vec<f64> = (0..all.len()).map(|i| median(around(i).chain([all[i].y]))).collect();
    // The median gap between two normal readings is 0.954 deviations.
    let noise =
        median((0..all.len()).filter_map(|i| Some((around(i).next()? - all[i].y).abs()))) / 0.954;
    let (low, high) = extent(smoothed.iter().copied());
    let is_outlier = |i: usize| {
        let beyond = |(least, most): (f64, f64), spreads: f64| {
            (least - all[i].y).max(all[i].y - most)
                > spreads * (most - least) + OUTLIER_DEVIATIONS * noise + 0.1 * (high - low)
        };
        // Two wild readings side by side vouch for each other, but not against the whole range.
        let is_wild =
            beyond((low, high), 3.0) && (all[i].y - smoothed[i]).abs() > 10.0 * (high - low);
        drops_outliers && all.len() > 3 * NEIGHBOURS && (beyond(extent(around(i)), 1.0) || is_wild)
    };
    let (outliers, kept): (Vec<usize>, Vec<usize>) = (0..all.len()).partition(|&i| is_outlier(i));
    Screened {
        is_looked_up: 2 * all.len() < told.len(),
        smoothed: kept.iter().map(|&i| smoothed[i]).collect(),
        kept: kept.iter().map(|&i| all[i]).collect(),
        outliers: outliers.iter().map(|&i| all[i].id).collect(),
    }
}

/// Maps readings to levels: `low` to 0 and `low + span` to 1, along ln(1 + (ratio − 1)u)/ln ratio.
/// That evens out noise which grows linearly by `ratio` from one end to the other.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Scale {
    pub low: f64,
    pub span: f64,
    pub ratio: f64,
}

impl Scale {
    pub(super) fn spanning(screened: &Screened<'_>, ratio: f64) -> Self {
        let (low, high) = extent(screened.smoothed.iter().copied());
        let (least, most) = extent(screened.kept.iter().map(|o| o.y));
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
        let needed = likelihood(1.0) + BEND_EVIDENCE.max(0.02 * pairs.len() as f64);
        best_by(RATIOS, |ratio| likelihood(*ratio))
            .filter(|ratio| likelihood(*ratio) > needed)
            .unwrap_or(1.0)
    }
}
