//! The one form in which exact, restricted and sparse models predict.
//!
//! With k the covariances between x and the support points, and v = L⁻¹k:
//! mean = h·β + k·α, and variance = k(x, x) − |v|² + |Mv + Nh|².
//! The last term is the uncertainty of β under REML, or of the inducing values when sparse.

use std::sync::{Arc, OnceLock};

use faer::{Mat, MatRef, Par};

use crate::error::Result;
use crate::inference::exact::{Solution, factorise};
use crate::inference::factor::Factor;
use crate::inference::series::{Series, Smoother, Timeline};
use crate::inference::sparse::Bound;
use crate::inference::vecchia::{self, Neighbours, Vecchia};
use crate::model::{Data, Form, Model};
use crate::numeric::linalg::{self, Scratch};
use crate::numeric::points::{Points, dot};

#[derive(Debug, Clone)]
pub(crate) struct Posterior {
    pub factor: Factor,
    /// For a series, from its first prediction on.
    smoother: OnceLock<Smoother>,
    pub weights: Vec<f64>,
    pub coefficients: Vec<f64>,
    /// M above. It has no rows when there is no such term.
    pub from_whitened: Mat<f64>,
    /// N above.
    pub from_basis: Mat<f64>,
    pub jitter: f64,
    pub log_likelihood: f64,
    /// The mean, over the rows, of the variance that inducing points miss, per unit of noise.
    pub missed_per_noise: f64,
}

/// The factor, and the jitter that it took.
fn dense_factor(model: &Model, data: &Data) -> Result<(Factor, f64)> {
    model.check_memory(data.len(), 2)?;
    let mut factor = Mat::zeros(data.len(), data.len());
    let jitter = factorise(model, data, &mut factor, &mut Scratch::for_factor(data.len()))?;
    Ok((Factor::Dense(factor), jitter))
}

impl Posterior {
    pub fn new(model: &Model, data: &Data, inducing: Option<&Points>) -> Result<Self> {
        match inducing {
            None => Self::of_all_rows(model, data),
            Some(inducing) => Self::sparse(model, data, inducing),
        }
    }

    fn of_all_rows(model: &Model, data: &Data) -> Result<Self> {
        let series = Timeline::new(model, data)?.map(|timeline| timeline.factorise(model, data));
        if let Some(series) = series.transpose()?.flatten() {
            let jitter = series.jitter;
            return Self::from_factor(model, data, Factor::Series(Box::new(series)), jitter);
        }
        if vecchia::serves(model, data)? {
            let factor = Vecchia::new(Arc::new(Neighbours::new(model, data)?), model, data)?;
            let jitter = factor.jitter;
            return Self::from_factor(model, data, Factor::Vecchia(factor), jitter);
        }
        let (factor, jitter) = dense_factor(model, data)?;
        Self::from_factor(model, data, factor, jitter)
    }

    /// A dense posterior whose mean has these `coefficients`. Its likelihood is left at zero.
    pub fn with_known_mean(model: &Model, data: &Data, coefficients: &[f64]) -> Result<Self> {
        let (factor, jitter) = dense_factor(model, data)?;
        let mut weights =
            Mat::from_fn(data.len(), 1, |row, _| model.residual(data, row, coefficients));
        factor.solve_lower(weights.as_mut(), Par::Seq);
        factor.solve_upper(weights.as_mut(), Par::Seq);
        Ok(Self {
            factor,
            smoother: OnceLock::new(),
            weights: weights.col_as_slice(0).to_vec(),
            coefficients: coefficients.to_vec(),
            from_whitened: Mat::zeros(0, data.len()),
            from_basis: Mat::zeros(0, coefficients.len()),
            jitter,
            log_likelihood: 0.0,
            missed_per_noise: 0.0,
        })
    }

    pub fn from_factor(model: &Model, data: &Data, factor: Factor, jitter: f64) -> Result<Self> {
        let (n, p) = (data.len(), model.trend.len());
        let mut solution = Solution::new(n, p);
        let log_likelihood = solution.solve(model, data, &*factor)?;
        let (from_whitened, from_basis) = if model.is_restricted() {
            solution.orthonormalise_basis();
            (
                Mat::from_fn(p, n, |j, i| -solution.columns[(i, j)]),
                linalg::lower_inverse(solution.least_squares.factor(), Par::Seq),
            )
        } else {
            (Mat::zeros(0, n), Mat::zeros(0, p))
        };
        let (weights, coefficients) = (
            solution.columns.col_as_slice(p).to_vec(),
            solution.least_squares.coefficients().to_vec(),
        );
        Ok(Self {
            factor,
            smoother: OnceLock::new(),
            weights,
            coefficients,
            from_whitened,
            from_basis,
            jitter,
            log_likelihood,
            missed_per_noise: 0.0,
        })
    }

    fn sparse(model: &Model, data: &Data, inducing: &Points) -> Result<Self> {
        let Bound { value, factor, inner_inverse, weights, coefficients, jitter, missed, .. } =
            Bound::new(model, data, inducing)?;
        let from_basis = Mat::zeros(inducing.len(), coefficients.len());
        Ok(Self {
            factor: Factor::Dense(factor),
            smoother: OnceLock::new(),
            weights,
            coefficients,
            from_whitened: inner_inverse,
            from_basis,
            jitter,
            log_likelihood: value,
            missed_per_noise: missed / data.len() as f64,
        })
    }

    pub fn form(&self, inducing: Option<&Points>) -> Form {
        match (&self.factor, inducing) {
            (_, Some(_)) => Form::Sparse,
            (Factor::Dense(_), None) => Form::Dense,
            (Factor::Series(_), None) => Form::Series,
            (Factor::Vecchia(_), None) => Form::Vecchia,
        }
    }

    /// L⁻ᵀMᵀ, whose products with k are Mv.
    pub fn of_mean(&self) -> Mat<f64> {
        let mut columns = self.from_whitened.transpose().to_owned();
        if columns.ncols() > 0 {
            self.factor.solve_upper(columns.as_mut(), Par::Seq);
        }
        columns
    }

    /// For a series, the smoother whose columns are α and then those [`of_mean`](Self::of_mean).
    pub fn smoother(&self) -> Option<(&Series, &Smoother)> {
        let Factor::Series(series) = &self.factor else { return None };
        let build = || {
            let of_mean = self.of_mean();
            let entry = |i, j| if j == 0 { self.weights[i] } else { of_mean[(i, j - 1)] };
            Smoother::new(series, Mat::from_fn(self.weights.len(), 1 + of_mean.ncols(), entry))
        };
        Some((series, self.smoother.get_or_init(build)))
    }

    /// What the model leaves to noise in each row, in proportion to that noise's deviation.
    pub fn scaled_residuals(
        &self,
        model: &Model,
        data: &Data,
        inducing: Option<&Points>,
    ) -> Vec<f64> {
        let Some(inducing) = inducing else {
            return self.weights.iter().zip(&data.factors).map(|(w, f)| w * f.sqrt()).collect();
        };
        let mut cross = vec![0.0; inducing.len()];
        let residual = |(row, x): (usize, &[f64])| {
            model.covariance.column(x, inducing, 0, None, &mut cross);
            let fitted = model.trend.value(&self.coefficients, x) + dot(&cross, &self.weights);
            (model.target(data.y[row]) - fitted) / data.factors[row].sqrt()
        };
        data.x.rows().enumerate().map(residual).collect()
    }

    /// Replaces each column k by v, and returns the columns Mv + Nh. `basis(j, c)` is entry j
    /// of column c's h.
    pub fn whiten(
        &self,
        cross: &mut Mat<f64>,
        basis: impl Fn(usize, usize) -> f64,
        par: Par,
    ) -> Mat<f64> {
        self.factor.solve_lower(cross.as_mut(), par);
        let mut extra = Mat::zeros(self.from_whitened.nrows(), cross.ncols());
        if extra.nrows() > 0 {
            let basis = Mat::from_fn(self.coefficients.len(), cross.ncols(), basis);
            linalg::multiply(extra.as_mut(), self.from_whitened.as_ref(), cross.as_ref(), par);
            linalg::add_product(extra.as_mut(), 1.0, self.from_basis.as_ref(), basis.as_ref(), par);
        }
        extra
    }

    /// Replaces each column v by the slope of the variance in k, and returns its slopes in h.
    pub fn variance_slopes(&self, whitened: &mut Mat<f64>, extra: MatRef<'_, f64>) -> Mat<f64> {
        let mut by_basis = Mat::zeros(self.coefficients.len(), extra.ncols());
        linalg::for_each_column(whitened.as_mut(), Par::Seq, |_, v| {
            v.iter_mut().for_each(|v| *v *= -2.0)
        });
        if extra.nrows() > 0 {
            linalg::add_product(
                whitened.as_mut(),
                2.0,
                self.from_whitened.transpose(),
                extra,
                Par::Seq,
            );
            linalg::add_product(
                by_basis.as_mut(),
                2.0,
                self.from_basis.transpose(),
                extra,
                Par::Seq,
            );
        }
        self.factor.solve_upper(whitened.as_mut(), Par::Seq);
        by_basis
    }
}
