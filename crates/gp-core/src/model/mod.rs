//! A prior with its hyperparameters, and the data that it is conditioned on.

mod data;
pub(crate) mod mean;
pub(crate) mod noise;
mod objective;
pub(crate) mod warp;

pub(crate) use data::Data;
use mean::Trend;
use noise::NoiseKind;
pub use objective::Objective;
use warp::Link;

use crate::kernel::Covariance;
use crate::param::Hyperparameter;

#[derive(Debug, Clone)]
pub(crate) struct Model {
    pub covariance: Covariance,
    pub trend: Trend,
    pub link: Link,
    pub noise: NoiseKind,
    pub objective: Objective,
    /// The kernel's, then the warp's power if it has one, then the noise variance if shared.
    pub parameters: Vec<Hyperparameter>,
    pub threads: usize,
    pub memory_limit: usize,
}

impl Model {
    pub fn values(&self) -> Vec<f64> {
        self.parameters.iter().map(|p| p.value).collect()
    }

    pub fn set(&mut self, values: &[f64]) {
        self.parameters.iter_mut().zip(values).for_each(|(p, v)| p.value = *v);
        self.covariance.set(values);
        if let (Some(index), Link::Power { power, .. }) = (self.power_index(), &mut self.link) {
            *power = values[index];
        }
    }

    pub fn noise_index(&self) -> Option<usize> {
        (self.noise == NoiseKind::Shared).then(|| self.parameters.len() - 1)
    }

    pub fn power_index(&self) -> Option<usize> {
        matches!(self.link, Link::Power { .. })
            .then(|| self.noise_index().unwrap_or(self.parameters.len()) - 1)
    }

    /// The noise variance of a row whose factor is 1.
    pub fn unit_noise(&self) -> f64 {
        self.noise_index()
            .map_or(f64::from(self.noise == NoiseKind::PerPoint), |i| self.parameters[i].value)
    }

    pub fn is_restricted(&self) -> bool {
        self.objective == Objective::Reml
    }

    /// What the process models: the warped reading, less the mean's offset.
    pub fn target(&self, y: f64) -> f64 {
        self.link.forward(y) - self.trend.offset
    }

    /// Entry (i, j) of [H z]: the mean's basis, then the targets.
    pub fn design(&self, data: &Data, i: usize, j: usize) -> f64 {
        if j < self.trend.len() {
            self.trend.basis(j, data.x.row(i))
        } else {
            self.target(data.y[i])
        }
    }

    /// The terms of the log likelihood that do not involve the covariance.
    pub fn log_normaliser(&self, data: &Data) -> f64 {
        let free = data.len() - if self.is_restricted() { self.trend.len() } else { 0 };
        let jacobian: f64 = data.y.iter().map(|&y| self.link.log_slope(y)).sum();
        jacobian - 0.5 * free as f64 * std::f64::consts::TAU.ln()
    }

    /// Adds one row's part of the likelihood's slope in the warp's power and in the noise.
    /// `weight` is that row of Σ⁻¹(z − Hβ), and `by_noise` the slope in its noise variance.
    pub fn add_row_gradient(
        &self,
        data: &Data,
        row: usize,
        weight: f64,
        by_noise: f64,
        out: &mut [f64],
    ) {
        if let Some(index) = self.noise_index() {
            out[index] += by_noise * self.unit_noise() * data.factors[row];
        }
        if let Some(index) = self.power_index() {
            let (target, jacobian) = self.link.power_slopes(data.y[row]);
            out[index] += jacobian - weight * target;
        }
    }

    /// Refuses work whose largest matrices, of `rows` a side, pass the memory limit.
    pub fn check_memory(&self, rows: usize, matrices: usize) -> crate::Result<()> {
        let needed = rows.saturating_mul(rows).saturating_mul(matrices * size_of::<f64>());
        if needed <= self.memory_limit {
            return Ok(());
        }
        Err(crate::Error::TooLarge { rows, needed, limit: self.memory_limit })
    }
}
