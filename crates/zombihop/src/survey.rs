//! A model of all the data, for maps and checks.

use std::sync::Arc;

use crate::adaptive::{Adaptive, Analysis};
use crate::error::invalid;
use crate::evidence::Evidence;
use crate::record::SUM_TOLERANCE;
use crate::statistics::extent;
use crate::{BatchEffect, Result};

/// What the data say about the whole space, from [`Search::survey`](crate::Search::survey).
/// Values are in the objective's own units and sense.
#[derive(Debug, Clone)]
pub struct Survey {
    analysis: Arc<Analysis>,
    sign: f64,
    components: usize,
    hidden_share: f64,
    outliers: Vec<u64>,
}

/// What the model expects of one composition, without noise or any batch's shift.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Prediction {
    /// The expected value.
    pub value: f64,
    /// A 90% interval for it, the lower end first.
    pub interval: (f64, f64),
}

/// One reading, and what the model predicts for it without its batch.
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
            outliers: analysis.outliers(),
            analysis,
            components: evidence.settings.components.len(),
            sign: evidence.settings.goal.sign(),
        }))
    }

    /// The share of the space, from 0 to 1, in which a needle like those found could still hide.
    pub fn hidden_share(&self) -> f64 {
        self.hidden_share
    }

    /// The ids of readings so unlike their neighbours that the model leaves them out.
    pub fn outliers(&self) -> &[u64] {
        &self.outliers
    }

    /// The shift and the gain of each line or other batch, in the order of their first samples.
    pub fn batches(&self) -> Vec<BatchEffect> {
        self.analysis.batch_effects(self.sign)
    }

    /// The expected value at each composition.
    ///
    /// # Errors
    /// If a composition has the wrong length, or is not made of fractions that sum to about one.
    pub fn predict(&self, compositions: &[impl AsRef<[f64]>]) -> Result<Vec<f64>> {
        check_compositions(compositions, self.components)?;
        Ok(self.analysis.readings(compositions)?.into_iter().map(|y| self.sign * y).collect())
    }

    /// The same, each with a 90% interval.
    ///
    /// # Errors
    /// As [`predict`](Self::predict).
    pub fn predict_intervals(&self, compositions: &[impl AsRef<[f64]>]) -> Result<Vec<Prediction>> {
        check_compositions(compositions, self.components)?;
        let prediction = |ends: [f64; 3]| {
            let [low, value, high] = ends.map(|y| self.sign * y);
            Prediction { value, interval: extent([low, high]) }
        };
        Ok(self.analysis.intervals(compositions)?.into_iter().map(prediction).collect())
    }

    /// A check of the model, which predicts each line or other batch from all the rest. A reading
    /// without a batch is left out by itself. It is empty if the model cannot be checked.
    pub fn leave_one_out(&self) -> Vec<LeftOut> {
        let checks = self.analysis.checks().unwrap_or_default().into_iter();
        checks
            .map(|check| LeftOut {
                reading: self.sign * check.reading,
                predicted: self.sign * check.predicted,
                interval: extent([check.interval.0, check.interval.1].map(|y| self.sign * y)),
            })
            .collect()
    }
}

fn check_compositions(compositions: &[impl AsRef<[f64]>], components: usize) -> Result<()> {
    let is_whole = |x: &[f64]| {
        x.len() == components
            && (x.iter().sum::<f64>() - 1.0).abs() <= SUM_TOLERANCE
            && x.iter().all(|part| *part >= -SUM_TOLERANCE)
    };
    match compositions.iter().map(AsRef::as_ref).enumerate().find(|(_, x)| !is_whole(x)) {
        None => Ok(()),
        Some((row, x)) => Err(invalid(
            format!("compositions[{row}]"),
            format!("is {x:?}; give {components} fractions that sum to 1"),
        )),
    }
}
