//! A prior with its hyperparameters, and the data that it is conditioned on.

mod data;
mod form;
pub(crate) mod mean;
pub(crate) mod noise;
mod objective;
pub(crate) mod warp;

pub(crate) use data::{Data, Group};
use faer::{Mat, Par};
pub use form::Form;
use mean::Trend;
use noise::NoiseKind;
pub use objective::Objective;
use warp::Link;

use crate::kernel::Covariance;
use crate::numeric::linalg;
use crate::param::Hyperparameter;

#[derive(Debug, Clone)]
pub(crate) struct Model {
    pub covariance: Covariance,
    pub trend: Trend,
    pub link: Link,
    pub noise: NoiseKind,
    pub objective: Objective,
    pub is_grouped: bool,
    /// The kernel's, then those that the model has of the warp's power, the groups' variance and
    /// the noise variance.
    pub parameters: Vec<Hyperparameter>,
    /// The form that the user asked for, if any but the sparse one.
    pub form: Option<Form>,
    /// How many rows each is conditioned on in the Vecchia form.
    pub neighbours: usize,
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
        let next = self.group_index().or(self.noise_index()).unwrap_or(self.parameters.len());
        matches!(self.link, Link::Power { .. }).then(|| next - 1)
    }

    pub fn group_index(&self) -> Option<usize> {
        self.is_grouped.then(|| self.noise_index().unwrap_or(self.parameters.len()) - 1)
    }

    /// The variance of an ordinary group's shift, or 0 without groups.
    pub fn group_variance(&self) -> f64 {
        self.group_index().map_or(0.0, |i| self.parameters[i].value)
    }

    /// Adds the covariances through the shift of `group` with rows that are in `others`.
    pub fn add_shared_shift(&self, group: Group, others: &[Group], out: &mut [f64]) {
        let variance = self.group_variance() * group.inflation;
        for (entry, other) in out.iter_mut().zip(others) {
            *entry += if other.label == group.label { variance } else { 0.0 };
        }
    }

    /// Writes the lower triangle of the readings' covariance Σ.
    pub fn fill_covariance(&self, data: &Data, out: &mut Mat<f64>, par: Par) {
        let noise = self.unit_noise();
        linalg::for_each_column(out.as_mut(), par, |j, column| {
            let column = &mut column[j..];
            self.covariance.column(data.x.row(j), &data.x, j, Some(j), column);
            column[0] += noise * data.factors[j];
            if let Some(&group) = data.groups.get(j) {
                self.add_shared_shift(group, &data.groups[j..], column);
            }
        });
    }

    /// Adds Σᵢ wᵢ ∂Σᵢⱼ/∂ln θ to `out`, for the column j = `row` and the rows from `first` on. The
    /// noise on the diagonal is left out.
    pub fn add_covariance_gradient(
        &self,
        data: &Data,
        row: usize,
        first: usize,
        weights: &[f64],
        out: &mut [f64],
    ) {
        let x = data.x.row(row);
        self.covariance.add_parameter_gradient(x, &data.x, first, Some(row), weights, out);
        if let Some(index) = self.group_index() {
            let group = data.groups[row];
            let rows = weights.iter().zip(&data.groups[first..]);
            let shared: f64 =
                rows.filter(|(_, other)| other.label == group.label).map(|(w, _)| w).sum();
            out[index] += shared * self.group_variance() * group.inflation;
        }
    }

    /// The noise variance of a row whose factor is 1.
    pub fn unit_noise(&self) -> f64 {
        self.noise_index()
            .map_or(f64::from(self.noise == NoiseKind::PerPoint), |i| self.parameters[i].value)
    }

    /// The noise variance of a new row. With a variance for each row, it is their mean.
    pub fn noise_variance(&self, data: &Data) -> f64 {
        match self.noise {
            NoiseKind::PerPoint => {
                (0..data.len()).map(|row| data.given_factor(row)).sum::<f64>() / data.len() as f64
            }
            _ => self.unit_noise(),
        }
    }

    pub fn is_restricted(&self) -> bool {
        self.objective == Objective::Reml
    }

    /// What the process models: the warped reading, less the mean's offset.
    pub fn target(&self, y: f64) -> f64 {
        self.link.forward(y) - self.trend.offset
    }

    /// A row's target, less the mean with these `coefficients`.
    pub fn residual(&self, data: &Data, row: usize, coefficients: &[f64]) -> f64 {
        self.target(data.y[row]) - self.trend.value(coefficients, data.x.row(row))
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

    /// Refuses work that needs so many numbers for each of so many rows, past the memory limit.
    pub fn check_row_memory(&self, rows: usize, numbers: usize) -> crate::Result<()> {
        let needed = rows.saturating_mul(numbers).saturating_mul(size_of::<f64>());
        if needed <= self.memory_limit {
            return Ok(());
        }
        Err(crate::Error::Unsupported(format!(
            "{numbers} numbers for each of {rows} rows need {needed} bytes, over the limit of {}; \
                 ask for less at a time, use a simpler kernel, or raise `memory_limit`",
            self.memory_limit
        )))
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
