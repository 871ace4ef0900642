//! How far a model can be trusted: leave-one-out, calibration and information gain.

use faer::{Mat, Par};

use crate::error::{Error, Result, check_length, check_numbers, invalid};
use crate::gp::predict::BLOCK;
use crate::inference::factor::Factor;
use crate::numeric::linalg;
use crate::numeric::points::{Spread, dot};
use crate::{Gp, Prediction};

/// How well predictions of readings match the readings.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Calibration {
    /// The root mean squared error.
    pub rmse: f64,
    /// The share of the readings' variance that is explained. It is 0 for constant readings.
    pub r_squared: f64,
    /// The root mean square of the errors in standard deviations: 1 is ideal, more is overconfident.
    pub standardized_rmse: f64,
    /// The share of readings inside their 90% interval.
    pub coverage_90: f64,
    /// The mean log density of the readings under their normal predictions.
    pub mean_log_density: f64,
}

impl Prediction {
    /// Scores these predictions, which should include noise, against `readings`.
    ///
    /// # Errors
    /// If there are no readings, or they differ in number or are not finite.
    pub fn calibration(&self, readings: &[f64]) -> Result<Calibration> {
        const Z_90: f64 = 1.644_853_626_951_472_2;
        check_length("readings", readings.len(), self.mean.len())?;
        check_length("variance", self.variance.len(), self.mean.len())?;
        check_numbers(|| "readings".into(), readings)?;
        if readings.is_empty() {
            return Err(invalid("readings", "is empty"));
        }
        let average = |of: &dyn Fn(f64, f64) -> f64| {
            let terms = (0..readings.len())
                .map(|i| of((readings[i] - self.mean[i]).powi(2), self.variance[i].max(1e-150)));
            terms.sum::<f64>() / readings.len() as f64
        };
        let (squared, spread) = (average(&|error, _| error), Spread::of(readings));
        Ok(Calibration {
            rmse: squared.sqrt(),
            r_squared: if spread.is_constant { 0.0 } else { 1.0 - squared / spread.scale.powi(2) },
            standardized_rmse: average(&|error, variance| error / variance).sqrt(),
            coverage_90: average(&|error, variance| f64::from(error <= Z_90 * Z_90 * variance)),
            mean_log_density: average(&|error, variance| {
                -0.5 * (error / variance + (std::f64::consts::TAU * variance).ln())
            }),
        })
    }
}

/// A reading less its prediction from other rows, before any warp is undone.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct LeftOutError {
    pub error: f64,
    pub variance: f64,
}

/// Σ⁻¹ = L⁻ᵀL⁻¹, from which REML removes the mean's directions.
pub(crate) struct Precision {
    inverse: Inverse,
    of_mean: Mat<f64>,
}

enum Inverse {
    /// L⁻¹.
    Whole(Mat<f64>),
    /// The diagonal of Σ⁻¹. Only groups need more, and those are always dense.
    Diagonal(Vec<f64>),
}

impl Precision {
    pub fn entry(&self, i: usize, j: usize) -> f64 {
        let whole = match &self.inverse {
            Inverse::Whole(inverse) => {
                let column = |k: usize| &inverse.col_as_slice(k)[i.max(j)..];
                dot(column(i), column(j))
            }
            Inverse::Diagonal(diagonal) => diagonal[i],
        };
        let of_mean =
            (0..self.of_mean.ncols()).map(|k| self.of_mean[(i, k)] * self.of_mean[(j, k)]);
        let entry = whole - of_mean.sum::<f64>();
        if i == j { entry.max(f64::EPSILON * whole) } else { entry }
    }
}

impl Gp {
    /// Each training reading as predicted, with noise, from all the others, in closed form
    /// (Dubrule, 1983). The hyperparameters are kept, and so is the mean except under REML.
    pub fn leave_one_out(&self) -> Prediction {
        self.left_out(self.row_errors())
    }

    /// The predictions that these errors of the training readings stand for.
    pub(crate) fn left_out(&self, errors: Vec<LeftOutError>) -> Prediction {
        let link = self.model.link;
        let moments =
            |(&y, e): (&f64, LeftOutError)| link.moments(link.forward(y) - e.error, e.variance);
        let (mean, variance) = self.data.y.iter().zip(errors).map(moments).unzip();
        Prediction { mean, variance }
    }

    /// Each row's left-out error, with the variance that it would have were it not discounted.
    pub(crate) fn row_errors(&self) -> Vec<LeftOutError> {
        let mut errors =
            if self.inducing.is_some() { self.sparse_errors() } else { self.exact_errors() };
        for (row, error) in errors.iter_mut().enumerate() {
            error.variance = self.without_discount(row, error.variance);
        }
        errors
    }

    /// A row's variance, less what a robust fit added to its noise.
    pub(crate) fn without_discount(&self, row: usize, variance: f64) -> f64 {
        let noise = self.model.unit_noise() * self.data.given_factor(row);
        (variance - noise * (self.data.inflation[row] - 1.0)).max(noise)
    }

    pub(crate) fn precision(&self) -> Precision {
        let par = linalg::parallelism(self.model.threads, self.data.len());
        let inverse = match &self.posterior.factor {
            Factor::Dense(factor) => Inverse::Whole(linalg::lower_inverse(factor.as_ref(), par)),
            Factor::Vecchia(factor) => Inverse::Diagonal(factor.precisions()),
            Factor::Series(series) => Inverse::Diagonal(series.precisions()),
        };
        Precision { inverse, of_mean: self.posterior.of_mean() }
    }

    fn exact_errors(&self) -> Vec<LeftOutError> {
        let precision = self.precision();
        let error = |(row, weight): (usize, &f64)| {
            let variance = precision.entry(row, row).recip();
            LeftOutError { error: weight * variance, variance }
        };
        self.posterior.weights.iter().enumerate().map(error).collect()
    }

    fn sparse_errors(&self) -> Vec<LeftOutError> {
        let rows: Vec<&[f64]> = self.data.x.rows().collect();
        let mut errors = Vec::with_capacity(rows.len());
        for rows in rows.chunks(BLOCK) {
            let block = self.block(rows, Par::Seq);
            for j in 0..rows.len() {
                let i = errors.len();
                let noise = self.model.unit_noise() * self.data.factors[i];
                let inducing = dot(block.extra.col_as_slice(j), block.extra.col_as_slice(j));
                let kept = (1.0 - inducing / noise).max(f64::EPSILON);
                let error = (self.model.link.forward(self.data.y[i]) - block.mean[j]) / kept;
                let variance = noise / kept + (block.variance[j] - inducing).max(0.0);
                errors.push(LeftOutError { error, variance });
            }
        }
        errors
    }

    /// What the readings say about the function, in nats: ½ ln |I + Λ⁻¹K| for noise Λ.
    ///
    /// # Errors
    /// If some reading has no noise, which makes it infinite.
    pub fn information_gain(&self) -> Result<f64> {
        if self.inducing.is_some() {
            return Ok(-linalg::half_log_determinant(self.posterior.from_whitened.as_ref()));
        }
        let noise: f64 =
            self.data.factors.iter().map(|f| 0.5 * (f * self.model.unit_noise()).ln()).sum();
        if !noise.is_finite() {
            return Err(Error::Unsupported(
                "readings without noise have an infinite information gain".into(),
            ));
        }
        // The determinant of a diagonal matrix plus one of rank one.
        let of_group = |rows: Vec<usize>| {
            let variance = self.group_variance() * self.data.groups[rows[0]].inflation;
            let weight: f64 = rows.iter().map(|&row| self.data.factors[row].recip()).sum();
            0.5 * (variance * weight / self.model.unit_noise()).ln_1p()
        };
        let shifts: f64 = self.data.members().into_values().map(of_group).sum();
        Ok(self.posterior.factor.half_log_determinant() - noise - shifts)
    }
}
