//! One outcome's posterior as a function of coordinates, so that outcomes whose metrics differ
//! can be compared.

use std::sync::Arc;

use gp_core::JointPrediction;

use super::process::Process;
use super::warp::Warp;
use crate::adaptive::space::Metric;
use crate::adaptive::tuning::Z_90;
use crate::statistics::extent;
use crate::{Prediction, Result};

#[derive(Debug, Clone)]
pub(in crate::adaptive) struct Response {
    pub process: Arc<Process>,
    pub metric: Metric,
    pub warp: Warp,
    pub sign: f64,
    pub length_scale: f64,
}

impl Response {
    /// The value, in the user's units and sense, that a level stands for.
    pub fn value(&self, level: f64) -> f64 {
        self.sign * self.warp.reading(level)
    }

    pub fn level(&self, value: f64) -> f64 {
        self.warp.level(self.sign * value)
    }

    pub fn levels(&self, points: &[impl AsRef<[f64]>]) -> Result<Vec<f64>> {
        self.process.levels(&self.metric.places(points))
    }

    /// The mean and the standard deviation of each level.
    pub fn marginals(&self, points: &[impl AsRef<[f64]>]) -> Result<Vec<(f64, f64)>> {
        self.process.marginals(&self.metric.places(points))
    }

    pub fn joint(&self, points: &[impl AsRef<[f64]>]) -> Result<JointPrediction> {
        self.process.joint(&self.metric.places(points))
    }

    /// The level at `x`, and its gradient in the places of another `metric`.
    pub fn slope(&self, x: &[f64], metric: &Metric) -> Result<(f64, Vec<f64>)> {
        let (level, mut gradient) = self.process.slope(&self.metric.place(x))?;
        let stretches = self.metric.stretches(x).into_iter().zip(metric.stretches(x));
        gradient.iter_mut().zip(stretches).for_each(|(slope, (own, other))| *slope *= own / other);
        Ok((level, gradient))
    }

    pub fn predictions(&self, points: &[impl AsRef<[f64]>]) -> Result<Vec<Prediction>> {
        let prediction = |(mean, sd): (f64, f64)| Prediction {
            value: self.value(mean),
            interval: extent([-Z_90, Z_90].map(|z| self.value(mean + z * sd))),
        };
        Ok(self.marginals(points)?.into_iter().map(prediction).collect())
    }
}
