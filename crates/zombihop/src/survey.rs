//! A model of all the data, for maps and checks.

use std::sync::Arc;

use crate::Result;
use crate::adaptive::{Adaptive, Analysis};
use crate::error::invalid;
use crate::evidence::Evidence;
use crate::record::SUM_TOLERANCE;

/// What the data say about the whole space, from [`Search::survey`](crate::Search::survey).
/// Values are in the objective's own units and sense.
#[derive(Debug, Clone)]
pub struct Survey {
    analysis: Arc<Analysis>,
    sign: f64,
    hidden_share: f64,
}

/// One reading, and what the model predicts for it from all the others.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct LeftOut {
    /// The reading. In a large campaign, the mean of a few close ones.
    pub reading: f64,
    /// The prediction.
    pub predicted: f64,
    /// A 90% interval for the reading, the lower end first.
    pub interval: (f64, f64),
}

impl Survey {
    pub(crate) fn new(view: &Adaptive, evidence: &Evidence<'_>) -> Result<Option<Self>> {
        let Some(analysis) = view.analysis(evidence)? else { return Ok(None) };
        Ok(Some(Self {
            hidden_share: view.hidden_share(evidence, &analysis)?,
            analysis,
            sign: evidence.settings.goal.sign(),
        }))
    }

    /// The share of the space, from 0 to 1, in which a needle like those found could still hide.
    pub fn hidden_share(&self) -> f64 {
        self.hidden_share
    }

    /// The ids of readings so unlike their neighbours that the model leaves them out.
    pub fn outliers(&self) -> &[u64] {
        &self.analysis.outliers
    }

    /// The expected value at each composition.
    ///
    /// # Errors
    /// If a composition has the wrong length, or is not made of fractions that sum to about one.
    pub fn predict(&self, compositions: &[impl AsRef<[f64]>]) -> Result<Vec<f64>> {
        let is_whole = |x: &[f64]| {
            (x.iter().sum::<f64>() - 1.0).abs() <= SUM_TOLERANCE
                && x.iter().all(|part| *part >= -SUM_TOLERANCE)
        };
        if let Some((row, x)) =
            compositions.iter().map(AsRef::as_ref).enumerate().find(|(_, x)| !is_whole(x))
        {
            return Err(invalid(
                format!("compositions[{row}]"),
                format!("is {x:?}; give fractions that sum to 1"),
            ));
        }
        Ok(self
            .analysis
            .surface
            .readings(compositions)?
            .into_iter()
            .map(|y| self.sign * y)
            .collect())
    }

    /// A leave-one-out check of the model.
    pub fn leave_one_out(&self) -> Vec<LeftOut> {
        let rows =
            self.analysis.surface.leave_one_out().into_iter().map(|row| row.map(|y| self.sign * y));
        rows.map(|[reading, predicted, a, b]| LeftOut {
            reading,
            predicted,
            interval: (a.min(b), a.max(b)),
        })
        .collect()
    }
}
