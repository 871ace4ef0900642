//! A posterior over levels, as a function of places.

use std::sync::Arc;

use gp_core::JointPrediction;

use super::desirability::Desirability;
use super::process::Process;
use crate::Result;

#[derive(Debug, Clone)]
pub(in crate::adaptive) enum Surface {
    Measured(Arc<Process>),
    Desirability(Arc<Desirability>),
}

impl Surface {
    /// The mean at each place.
    pub fn levels(&self, places: &[impl AsRef<[f64]>]) -> Result<Vec<f64>> {
        match self {
            Self::Measured(process) => process.levels(places),
            Self::Desirability(desirability) => desirability.levels(places),
        }
    }

    /// The mean at one place, and its gradient.
    pub fn slope(&self, place: &[f64]) -> Result<(f64, Vec<f64>)> {
        match self {
            Self::Measured(process) => process.slope(place),
            Self::Desirability(desirability) => desirability.slope(place),
        }
    }

    /// The joint distribution at these places.
    pub fn joint(&self, places: &[Vec<f64>]) -> Result<JointPrediction> {
        match self {
            Self::Measured(process) => process.joint(places),
            Self::Desirability(desirability) => desirability.joint(places),
        }
    }

    /// The mean and the standard deviation at one place.
    pub fn marginal(&self, place: &[f64]) -> Result<(f64, f64)> {
        let joint = self.joint(&[place.to_vec()])?;
        Ok((joint.mean[0], joint.covariance[0][0].max(0.0).sqrt()))
    }
}
