//! What the models expect of a point.

use campaign_posterior::Prediction;
/// A point that can be made, with what is expected of it.
#[derive(Debug, Clone, PartialEq)]
pub struct Recipe {
    pub(crate) point: Vec<f64>,
    pub(crate) outcomes: Vec<(String, Prediction)>,
    pub(crate) limit_probability: Option<f64>,
}

impl Recipe {
    /// The whole [point](crate::Line).
    pub fn point(&self) -> &[f64] {
        &self.point
    }

    /// Each outcome that has readings, by name, the objective first.
    pub fn outcomes(&self) -> &[(String, Prediction)] {
        &self.outcomes
    }

    /// The probability that it meets every limit. It is `None` if there are no limits, or while
    /// an outcome with a limit has no readings.
    pub fn limit_probability(&self) -> Option<f64> {
        self.limit_probability
    }
}
