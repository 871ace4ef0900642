//! How far a model can be trusted: leave-one-out, calibration and information gain.

use faer::Par;

use crate::error::{Error, Result, check_length, check_numbers, invalid};
use crate::gp::predict::BLOCK;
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

impl Gp {
    /// Each training reading as predicted, with noise, from all the others, in closed form
    /// (Dubrule, 1983). The hyperparameters are kept, and so is the mean except under REML.
    pub fn leave_one_out(&self) -> Prediction {
        let errors =
            if self.inducing.is_some() { self.sparse_errors() } else { self.exact_errors() };
        let link = self.model.link;
        let moments = self
            .data
            .y
            .iter()
            .zip(errors)
            .map(|(&y, (error, variance))| link.moments(link.forward(y) - error, variance));
        let (mean, variance) = moments.unzip();
        Prediction { mean, variance }
    }

    /// Each row's left-out error and its variance.
    fn exact_errors(&self) -> Vec<(f64, f64)> {
        let (posterior, par) =
            (&self.posterior, linalg::parallelism(self.model.threads, self.data.len()));
        let inverse = linalg::lower_inverse(posterior.factor.as_ref(), par);
        let extra = linalg::product(posterior.from_whitened.as_ref(), inverse.as_ref(), par);
        let row = |i: usize| {
            let whole = inverse.col(i).squared_norm_l2();
            let precision = (whole - extra.col(i).squared_norm_l2()).max(f64::EPSILON * whole);
            (posterior.weights[i] / precision, precision.recip())
        };
        (0..self.data.len()).map(row).collect()
    }

    fn sparse_errors(&self) -> Vec<(f64, f64)> {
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
                errors.push((error, noise / kept + (block.variance[j] - inducing).max(0.0)));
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
        Ok(linalg::half_log_determinant(self.posterior.factor.as_ref()) - noise)
    }
}
