//! The saved form of what the adaptive policy has learned.

use zombi_internal::checkpoint::require;
use zombi_internal::saved;

use crate::Result;
use crate::adaptive::{BatchFit, Fit, Hyperparameters, Scaling, Term, Warp};

saved! {
    pub(super) struct SavedFit {
        low: f64,
        span: f64,
        ratio: f64,
        /// For each axis of the chart.
        weights: Vec<f64>,
        knees: Vec<Option<f64>>,
        /// Each term's length scale and variance.
        fine: (f64, f64),
        broad: (f64, f64),
        wander: (f64, f64),
        per_line_length: f64 = Hyperparameters::default().per_line.length,
        per_line_variance: f64,
        shift_variance: f64,
        noise_variance: f64,
        /// Each one's first id, shift and excess gain, and whether it is spoiled.
        batches: Vec<(u64, f64, f64, bool)>,
        drift: f64,
        readings: usize,
        top: f64,
    }
}

impl From<Fit> for SavedFit {
    fn from(fit: Fit) -> Self {
        let Fit { warp, scalings, hyperparameters, batches, drift, readings, top } = fit;
        let Hyperparameters { fine, broad, wander, per_line, shift, noise } = hyperparameters;
        let [fine, broad, wander] = [fine, broad, wander].map(|term| (term.length, term.variance));
        let batch =
            |(first, fit): (u64, BatchFit)| (first, fit.shift, fit.excess_gain, fit.is_spoiled);
        Self {
            low: warp.low,
            span: warp.span,
            ratio: warp.ratio,
            weights: scalings.iter().map(|scaling| scaling.weight).collect(),
            knees: scalings.iter().map(|scaling| scaling.knee).collect(),
            fine,
            broad,
            wander,
            per_line_length: per_line.length,
            per_line_variance: per_line.variance,
            shift_variance: shift,
            noise_variance: noise,
            batches: batches.into_iter().map(batch).collect(),
            drift,
            readings,
            top,
        }
    }
}

impl SavedFit {
    pub(super) fn restore(self, axes: usize) -> Result<Fit> {
        let Self { low, span, ratio, drift, readings, top, .. } = self;
        let mut scales =
            self.weights.iter().chain(self.knees.iter().flatten()).chain([&span, &ratio]);
        let fits = self.weights.len() == axes && self.knees.len() == axes;
        require(
            fits && scales.all(|scale| scale.is_finite() && *scale > 0.0),
            "its metric does not suit its space",
        )?;
        let [fine, broad, wander] = [self.fine, self.broad, self.wander]
            .map(|(length, variance)| Term { length, variance });
        let batch = |(first, shift, excess_gain, is_spoiled)| {
            (first, BatchFit { shift, excess_gain, is_spoiled })
        };
        let scalings = self.weights.iter().zip(&self.knees);
        Ok(Fit {
            warp: Warp { low, span, ratio },
            scalings: scalings.map(|(&weight, &knee)| Scaling { weight, knee }).collect(),
            hyperparameters: Hyperparameters {
                fine,
                broad,
                wander,
                per_line: Term { length: self.per_line_length, variance: self.per_line_variance },
                shift: self.shift_variance,
                noise: self.noise_variance,
            },
            batches: self.batches.into_iter().map(batch).collect(),
            drift,
            readings,
            top,
        })
    }
}
