//! A set as the model sees it.

use crate::criteria::log_box_probability;
use crate::levels::OutputBox;
use crate::{Predictor, Result, StopReason};

/// An estimate of where the outputs meet their target. Volumes are probabilities under the
/// inputs' distribution, so for uniform inputs or candidates they are shares of the whole.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct SetEstimate {
    /// The set's expected volume. For a failure set, the failure probability.
    pub volume: f64,
    /// The standard error of `volume`, over `volume`. It covers the Monte Carlo error and the model's doubt.
    pub coefficient_of_variation: f64,
    /// The volume that [`contains`](Self::contains) is expected to get wrong.
    pub misclassified_volume: f64,
    /// The evaluations behind it.
    pub evaluations: usize,
    /// Why the design ended, if it has.
    pub stop_reason: Option<StopReason>,
    pub(crate) outputs: OutputBox,
    pub(crate) predictor: Predictor,
}

impl SetEstimate {
    /// A 90% interval for the true volume. It is symmetric in the logarithm.
    pub fn interval(&self) -> (f64, f64) {
        let spread = self.coefficient_of_variation.powi(2).ln_1p().sqrt();
        let factor = (acq::normal::quantile(0.95) * spread).exp();
        (self.volume / factor, (self.volume * factor).min(1.0))
    }

    /// How probably each point is in the set.
    ///
    /// # Errors
    /// If a point is malformed.
    pub fn probability_at(&self, points: &[impl AsRef<[f64]>]) -> Result<Vec<f64>> {
        Ok(self
            .predictor
            .predict(points)?
            .iter()
            .map(|at| log_box_probability(&self.outputs, at).exp())
            .collect())
    }

    /// Whether each point is more probably inside than out.
    ///
    /// # Errors
    /// If a point is malformed.
    pub fn contains(&self, points: &[impl AsRef<[f64]>]) -> Result<Vec<bool>> {
        Ok(self.probability_at(points)?.into_iter().map(|p| p > 0.5).collect())
    }
}
