//! A model of all the data, for maps and checks.

use std::sync::Arc;

use crate::LeftOut;
use crate::adaptive::{Adaptive, Analysis};
use crate::error::invalid;
use crate::evidence::Evidence;
use crate::{BatchEffect, Prediction, Result, SearchSpace};

/// What the data say about the whole space, from [`Search::survey`](crate::Search::survey).
/// Values are in the objective's own units and sense.
#[derive(Debug, Clone)]
pub struct Survey {
    analysis: Arc<Analysis>,
    space: SearchSpace,
    is_exact: bool,
    hidden_share: f64,
    batches: Vec<BatchEffect>,
}

impl Survey {
    pub(crate) fn new(view: &Adaptive, evidence: &Evidence<'_>) -> Result<Option<Self>> {
        let Some(analysis) = view.analysis(evidence)? else { return Ok(None) };
        Ok(Some(Self {
            hidden_share: analysis.hidden_share()?,
            batches: analysis.batch_effects()?,
            analysis,
            space: evidence.setup.space.clone(),
            is_exact: crate::adaptive::is_exact(evidence),
        }))
    }

    /// The share of the space, from 0 to 1, in which a needle like those found could still hide.
    pub fn hidden_share(&self) -> f64 {
        self.hidden_share
    }

    /// The ids of readings so unlike their neighbours that the model leaves them out.
    pub fn outliers(&self) -> &[u64] {
        self.analysis.outliers()
    }

    /// The shift and the gain of each line or other batch, in the order of their first samples.
    pub fn batches(&self) -> Vec<BatchEffect> {
        self.batches.clone()
    }

    /// The expected value at each composition, or whole [point](crate::Line).
    ///
    /// # Errors
    /// If a point has the wrong length, a mixture is not made of fractions that sum to about one,
    /// or an entry is no number or no choice.
    pub fn predict(&self, compositions: &[impl AsRef<[f64]>]) -> Result<Vec<f64>> {
        Ok(self.analysis.values(&self.coordinates(compositions)?)?)
    }

    /// The same, each with a 90% interval.
    ///
    /// # Errors
    /// As [`predict`](Self::predict).
    pub fn predict_intervals(&self, compositions: &[impl AsRef<[f64]>]) -> Result<Vec<Prediction>> {
        self.predict_outcome(&self.analysis.outcome_names()[0], compositions)
    }

    /// The outcomes that have readings, the objective first.
    pub fn outcome_names(&self) -> Vec<String> {
        self.analysis.outcome_names()
    }

    /// What is expected of one of those outcomes at each point.
    ///
    /// # Errors
    /// As [`predict`](Self::predict), or if that outcome has no readings.
    pub fn predict_outcome(
        &self,
        name: &str,
        points: &[impl AsRef<[f64]>],
    ) -> Result<Vec<Prediction>> {
        Ok(self.analysis.predictions(name, &self.coordinates(points)?)?)
    }

    /// The probability that each point meets every limit. It is `None` if there are no limits, or
    /// while an outcome with a limit has no readings.
    ///
    /// # Errors
    /// As [`predict`](Self::predict).
    pub fn limit_probabilities(&self, points: &[impl AsRef<[f64]>]) -> Result<Option<Vec<f64>>> {
        Ok(self.analysis.limit_probabilities(&self.coordinates(points)?)?)
    }

    /// The combined desirability at each point, if the search seeks that.
    ///
    /// # Errors
    /// As [`predict`](Self::predict).
    pub fn desirabilities(&self, points: &[impl AsRef<[f64]>]) -> Result<Option<Vec<f64>>> {
        Ok(self.analysis.desirabilities(&self.coordinates(points)?)?)
    }

    /// How much each entry of a point matters to the objective, from 0 to 1: the share of its
    /// variance over the space that changing that entry alone brings about. The shares can sum to
    /// more than one, because inputs act together.
    ///
    /// # Errors
    /// If the model cannot be evaluated.
    pub fn relevance(&self) -> Result<Vec<f64>> {
        Ok(self.analysis.relevance()?)
    }

    /// Whether the readings are exact, as a function's are, so that needles are polished.
    pub fn is_exact(&self) -> bool {
        self.is_exact
    }

    fn coordinates(&self, points: &[impl AsRef<[f64]>]) -> Result<Vec<Vec<f64>>> {
        /// A map's grid may stray this far outside the simplex.
        const SLACK: f64 = 0.05;
        let space = &self.space;
        let is_mixture = |x: &[f64]| {
            (x.iter().sum::<f64>() - 1.0).abs() <= SLACK && x.iter().all(|part| *part >= -SLACK)
        };
        let coordinates = |(row, point): (usize, &[f64])| {
            let refusal = |problem: String| invalid(format!("compositions[{row}]"), problem);
            let count = space.names().len();
            if point.len() == count
                && space.mixtures().iter().all(|m| is_mixture(&point[m.clone()]))
            {
                return space.chart().coordinates(point).map_err(|error| refusal(error.problem()));
            }
            Err(refusal(match space.mixtures() {
                [only] if only.len() == count => {
                    format!("is {point:?}; give {count} fractions that sum to 1")
                }
                _ => format!(
                    "is {point:?}; give {}, with each mixture summing to 1",
                    space.names().join(", ")
                ),
            }))
        };
        points.iter().map(AsRef::as_ref).enumerate().map(coordinates).collect()
    }

    /// A check of the objective's model, as [`check`](Self::check) gives it. It is empty if the model
    /// cannot be checked.
    pub fn leave_one_out(&self) -> Vec<LeftOut> {
        self.check(&self.analysis.outcome_names()[0]).unwrap_or_default()
    }

    /// A check of one outcome's model, which predicts each line or other batch from all the rest. A
    /// reading without a batch is left out with all others of its recipe.
    ///
    /// # Errors
    /// If that outcome has no readings.
    pub fn check(&self, name: &str) -> Result<Vec<LeftOut>> {
        Ok(self.analysis.checks(name)?)
    }
}
