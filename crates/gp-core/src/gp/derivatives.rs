//! Gradients and Hessians of the posterior mean and variance in the input.

use faer::{Mat, Par};

use crate::error::Result;
use crate::model::warp::{Link, normal_quadrature};
use crate::numeric::points::{check_rows, dot};
use crate::{Form, Gp, Rows};

/// A prediction at one point, with its first derivatives.
#[derive(Debug, Clone, Default, PartialEq)]
#[non_exhaustive]
pub struct Gradient {
    /// The mean.
    pub mean: f64,
    /// The variance, without noise.
    pub variance: f64,
    /// The gradient of the mean.
    pub mean_gradient: Vec<f64>,
    /// The gradient of the variance.
    pub variance_gradient: Vec<f64>,
}

/// A prediction at one point, with its first and second derivatives.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Hessian {
    /// The prediction and its first derivatives.
    pub gradient: Gradient,
    /// The Hessian of the mean, by rows.
    pub mean_hessian: Vec<Vec<f64>>,
    /// The Hessian of the variance, by rows.
    pub variance_hessian: Vec<Vec<f64>>,
}

impl Gp {
    /// The mean and variance at each point, with their gradients.
    ///
    /// # Errors
    /// As [`predict`](Self::predict), or if the kernel is not differentiable.
    pub fn predict_gradient(&self, x: &(impl Rows + ?Sized)) -> Result<Vec<Gradient>> {
        let x = &*x.as_rows();
        self.model.covariance.require_derivatives()?;
        if self.form() == Form::Vecchia {
            return self.at_each(x, |local, x| {
                Ok(local.predict_gradient(&[x])?.pop().unwrap_or_default())
            });
        }
        let mut out = vec![Gradient::default(); x.len()];
        self.in_blocks(x, &mut out, |x, out| {
            let mut block = self.block(x, Par::Seq);
            let by_basis =
                self.posterior.variance_slopes(&mut block.whitened, block.extra.as_ref());
            for (j, out) in out.iter_mut().enumerate() {
                let mut variance_gradient =
                    self.model.covariance.diagonal_jet(x[j], false).gradient;
                self.model.covariance.add_input_gradient(
                    x[j],
                    self.support(),
                    block.whitened.col_as_slice(j),
                    &mut variance_gradient,
                );
                self.model.trend.add_gradient(
                    by_basis.col_as_slice(j),
                    1.0,
                    &mut variance_gradient,
                );
                let latent = Gradient {
                    mean: block.mean[j],
                    variance: block.variance[j],
                    mean_gradient: self.latent_mean_gradient(x[j]).1,
                    variance_gradient,
                };
                *out = unwarp(
                    self.model.link,
                    Hessian {
                        gradient: latent,
                        mean_hessian: Vec::new(),
                        variance_hessian: Vec::new(),
                    },
                )
                .gradient;
            }
        })?;
        Ok(out)
    }

    /// The mean and its gradient at one point, in O(n) rather than O(n²).
    ///
    /// # Errors
    /// As [`predict_gradient`](Self::predict_gradient).
    pub fn predict_mean_gradient(&self, x: &[f64]) -> Result<(f64, Vec<f64>)> {
        if self.model.link != Link::Identity || self.form() == Form::Vecchia {
            let at = self.predict_gradient(&[x])?.pop().unwrap_or_default();
            return Ok((at.mean, at.mean_gradient));
        }
        self.model.covariance.require_derivatives()?;
        check_rows(&[x], self.dimension())?;
        Ok(self.latent_mean_gradient(x))
    }

    fn latent_mean_gradient(&self, x: &[f64]) -> (f64, Vec<f64>) {
        let mut gradient = vec![0.0; x.len()];
        let shift = self.model.covariance.add_input_gradient(
            x,
            self.support(),
            &self.posterior.weights,
            &mut gradient,
        );
        self.model.trend.add_gradient(&self.posterior.coefficients, 1.0, &mut gradient);
        (self.prior_mean(x) + shift, gradient)
    }

    /// The mean and variance at one point, with their gradients and Hessians.
    ///
    /// # Errors
    /// As [`predict_gradient`](Self::predict_gradient).
    pub fn predict_hessian(&self, x: &[f64]) -> Result<Hessian> {
        self.model.covariance.require_derivatives()?;
        check_rows(&[x], self.dimension())?;
        if let Some(local) = self.local(&[x])? {
            return local.predict_hessian(x);
        }
        let (d, covariance, trend) = (x.len(), &self.model.covariance, &self.model.trend);
        let mut block = self.block(&[x], Par::Seq);
        let by_basis = self.posterior.variance_slopes(&mut block.whitened, block.extra.as_ref());

        let mut variance = covariance.diagonal_jet(x, true);
        let (mut mean_hessian, mut jacobian) =
            (vec![0.0; d * d], Mat::zeros(self.support().len(), d));
        for (i, row) in self.support().rows().enumerate() {
            let (jet, slope) = (covariance.jet(x, row), block.whitened[(i, 0)]);
            for (k, h) in jet.hessian.iter().enumerate() {
                mean_hessian[k] += self.posterior.weights[i] * h;
                variance.hessian[k] += slope * h;
            }
            for (k, g) in jet.gradient.iter().enumerate() {
                jacobian[(i, k)] = *g;
                variance.gradient[k] += slope * g;
            }
        }
        trend.add_gradient(by_basis.col_as_slice(0), 1.0, &mut variance.gradient);
        let extra = self.posterior.whiten(&mut jacobian, |j, k| trend.basis_slope(j, k), Par::Seq);
        let inner = |a: &Mat<f64>, i, j| dot(a.col_as_slice(i), a.col_as_slice(j));
        let entry = |i, j| {
            variance.hessian[i * d + j] - 2.0 * (inner(&jacobian, i, j) - inner(&extra, i, j))
        };
        let latent = Hessian {
            mean_hessian: mean_hessian.chunks(d).map(<[f64]>::to_vec).collect(),
            variance_hessian: (0..d).map(|i| (0..d).map(|j| entry(i, j)).collect()).collect(),
            gradient: Gradient {
                mean: block.mean[0],
                variance: block.variance[0],
                mean_gradient: self.latent_mean_gradient(x).1,
                variance_gradient: variance.gradient,
            },
        };
        Ok(unwarp(self.model.link, latent))
    }
}

/// Differentiates the quadrature in `Link::moments`. Empty Hessians stay empty.
fn unwarp(link: Link, latent: Hessian) -> Hessian {
    if link == Link::Identity {
        return latent;
    }
    let Gradient { mean, variance, mean_gradient, variance_gradient } = &latent.gradient;
    let (d, second) = (mean_gradient.len(), latent.mean_hessian.len());
    let (centre, spread) = link.moments(*mean, *variance);
    let sd = variance.sqrt().max(1e-100);
    let sd_gradient: Vec<f64> = variance_gradient.iter().map(|g| 0.5 * g / sd).collect();
    let gradient = Gradient {
        mean: centre,
        variance: spread,
        mean_gradient: vec![0.0; d],
        variance_gradient: vec![0.0; d],
    };
    let mut out = Hessian {
        gradient,
        mean_hessian: vec![vec![0.0; d]; second],
        variance_hessian: vec![vec![0.0; d]; second],
    };
    for (node, weight) in normal_quadrature() {
        let [value, slope, curvature] = link.inverse(mean + sd * node);
        let moved = |i: usize| mean_gradient[i] + node * sd_gradient[i];
        for i in 0..d {
            out.gradient.mean_gradient[i] += weight * slope * moved(i);
            out.gradient.variance_gradient[i] += 2.0 * weight * (value - centre) * slope * moved(i);
            for j in 0..second {
                let sd_hessian =
                    (0.5 * latent.variance_hessian[i][j] - sd_gradient[i] * sd_gradient[j]) / sd;
                let bend = curvature * moved(i) * moved(j)
                    + slope * (latent.mean_hessian[i][j] + node * sd_hessian);
                out.mean_hessian[i][j] += weight * bend;
                out.variance_hessian[i][j] +=
                    2.0 * weight * (slope * slope * moved(i) * moved(j) + (value - centre) * bend);
            }
        }
    }
    let slopes = &out.gradient.mean_gradient;
    for (row, a) in out.variance_hessian.iter_mut().zip(slopes) {
        row.iter_mut().zip(slopes).for_each(|(h, b)| *h -= 2.0 * a * b);
    }
    out
}
