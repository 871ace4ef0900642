//! Random draws: joint values at given points, and whole functions (Wilson et al., 2020).

use faer::{Mat, Par};
use rand::{Rng, RngExt};
use rand_distr::StandardNormal;

use crate::error::{Error, Result, invalid};
use crate::kernel::{Covariance, Feature};
use crate::model::mean::Trend;
use crate::model::warp::Link;
use crate::numeric::linalg::{self, Scratch};
use crate::numeric::points::{Points, check_rows, dot};
use crate::{Form, Gp, Rows};

/// One function drawn from a model. It can be evaluated anywhere, and always gives the same value.
#[derive(Debug, Clone)]
pub struct FunctionDraw {
    features: Vec<(f64, Feature)>,
    covariance: Covariance,
    support: Points,
    weights: Vec<f64>,
    trend: Trend,
    coefficients: Vec<f64>,
    link: Link,
}

impl FunctionDraw {
    /// The function's value at each row.
    ///
    /// # Errors
    /// If a row has the wrong length or is not finite.
    pub fn evaluate(&self, x: &(impl Rows + ?Sized)) -> Result<Vec<f64>> {
        let x = &*x.as_rows();
        check_rows(x, self.support.dim())?;
        let mut cross = vec![0.0; self.weights.len()];
        let values = x.iter().map(AsRef::as_ref).map(|x| {
            self.covariance.column(x, &self.support, 0, None, &mut cross);
            let mean = self.trend.offset + self.trend.value(&self.coefficients, x);
            self.link.inverse(mean + self.prior_part(x) + dot(&cross, &self.weights))[0]
        });
        Ok(values.collect())
    }

    fn prior_part(&self, x: &[f64]) -> f64 {
        self.features.iter().map(|(weight, feature)| weight * feature.value(x)).sum()
    }
}

pub(super) fn normals<R: Rng + ?Sized>(rows: usize, columns: usize, rng: &mut R) -> Mat<f64> {
    Mat::from_fn(rows, columns, |_, _| rng.sample(StandardNormal))
}

impl Gp {
    /// `count` joint draws of the function at the rows `x`, from the posterior.
    ///
    /// # Errors
    /// On bad rows, or past the memory limit.
    pub fn sample<R: Rng + ?Sized>(
        &self,
        x: &(impl Rows + ?Sized),
        count: usize,
        rng: &mut R,
    ) -> Result<Vec<Vec<f64>>> {
        let x = &*x.as_rows();
        self.check_draws(x.len(), count)?;
        if let Some(draws) = self.series_draws(x, count, rng)? {
            return Ok(draws);
        }
        let (mean, covariance) = self.joint(x)?;
        self.correlated(x, &mean, &covariance, count, rng)
    }

    /// The same from the prior, with this model's hyperparameters and mean.
    ///
    /// # Errors
    /// As [`sample`](Self::sample).
    pub fn sample_prior<R: Rng + ?Sized>(
        &self,
        x: &(impl Rows + ?Sized),
        count: usize,
        rng: &mut R,
    ) -> Result<Vec<Vec<f64>>> {
        let x = &*x.as_rows();
        self.model.check_memory(x.len(), 2)?;
        self.check_draws(x.len(), count)?;
        let points = Points::new(x, self.dimension())?;
        let mut covariance = Mat::zeros(x.len(), x.len());
        self.model.covariance.fill_gram(&points, &mut covariance, Par::Seq);
        let mean: Vec<f64> = points.rows().map(|x| self.prior_mean(x)).collect();
        self.correlated(x, &mean, &covariance, count, rng)
    }

    fn check_draws(&self, n: usize, count: usize) -> Result<()> {
        if n.max(3).saturating_mul(count) > self.model.memory_limit / size_of::<f64>() {
            return Err(invalid(
                "count",
                format!("{count} draws of {n} values pass the memory limit"),
            ));
        }
        Ok(())
    }

    fn correlated<R: Rng + ?Sized>(
        &self,
        x: &[impl AsRef<[f64]>],
        mean: &[f64],
        covariance: &Mat<f64>,
        count: usize,
        rng: &mut R,
    ) -> Result<Vec<Vec<f64>>> {
        let n = mean.len();

        // Rounding error in a posterior covariance scales with the prior's variance.
        let scale =
            x.iter().map(|x| self.model.covariance.diagonal(x.as_ref())).fold(0.0, f64::max);
        let (mut factor, par) = (Mat::zeros(n, n), linalg::parallelism(self.model.threads, n));
        Scratch::for_factor(n).jittered_cholesky(&mut factor, par, Some(scale), |out| {
            out.copy_from_triangular_lower(covariance)
        })?;
        let draws = (0..count).map(|_| {
            let mut draw = mean.to_vec();
            for j in 0..n {
                let z: f64 = rng.sample(StandardNormal);
                draw[j..]
                    .iter_mut()
                    .zip(&factor.col_as_slice(j)[j..])
                    .for_each(|(d, l)| *d += z * l);
            }
            draw.into_iter().map(|z| self.model.link.inverse(z)[0]).collect()
        });
        Ok(draws.collect())
    }

    /// A function drawn from the prior, as a sum of random features. Its covariance is right
    /// on average; a thousand features make each draw close to normal too.
    ///
    /// # Errors
    /// If `features` is not between 1 and a million, or the kernel has a custom part.
    pub fn sample_prior_function<R: Rng + ?Sized>(
        &self,
        features: usize,
        rng: &mut R,
    ) -> Result<FunctionDraw> {
        if !(1..=1_000_000).contains(&features) {
            return Err(invalid("features", format!("is {features}; give 1 to 1,000,000")));
        }
        let scale = (features as f64).sqrt().recip();
        let draw = |_| {
            Ok((scale * rng.sample::<f64, _>(StandardNormal), self.model.covariance.feature(rng)?))
        };
        Ok(FunctionDraw {
            features: (0..features).map(draw).collect::<Result<_>>()?,
            covariance: self.model.covariance.clone(),
            support: self.support().clone(),
            weights: Vec::new(),
            trend: self.model.trend.clone(),
            coefficients: self.posterior.coefficients.clone(),
            link: self.model.link,
        })
    }

    /// A function drawn from the posterior: a prior draw, corrected exactly by the data.
    ///
    /// # Errors
    /// As [`sample_prior_function`](Self::sample_prior_function), or in the Vecchia form.
    pub fn sample_function<R: Rng + ?Sized>(
        &self,
        features: usize,
        rng: &mut R,
    ) -> Result<FunctionDraw> {
        if self.form() == Form::Vecchia {
            return Err(Error::Unsupported(
                "the Vecchia form draws only at given points; use `Gp::sample`".into(),
            ));
        }
        let mut draw = self.sample_prior_function(features, rng)?;
        let (posterior, support) = (&self.posterior, self.support());
        let mut residual = Mat::from_fn(support.len(), 1, |i, _| {
            let x = support.row(i);
            // What features do not carry: the noise, and any white kernel.
            let white = self.model.covariance.diagonal(x)
                - self.model.covariance.between_copies(support, i);
            let noise = if self.inducing.is_some() {
                0.0
            } else {
                self.model.unit_noise() * self.data.factors[i]
            };
            -draw.prior_part(x)
                - (noise + white.max(0.0) + posterior.jitter).sqrt()
                    * rng.sample::<f64, _>(StandardNormal)
        });
        for rows in self.data.members().into_values() {
            let variance = self.group_variance() * self.data.groups[rows[0]].inflation;
            let shift = variance.sqrt() * rng.sample::<f64, _>(StandardNormal);
            rows.into_iter().for_each(|row| residual[(row, 0)] -= shift);
        }
        posterior.factor.solve_lower(residual.as_mut(), Par::Seq);
        let extra = normals(posterior.from_whitened.nrows(), 1, rng);
        linalg::add_product(
            residual.as_mut(),
            1.0,
            posterior.from_whitened.transpose(),
            extra.as_ref(),
            Par::Seq,
        );
        posterior.factor.solve_upper(residual.as_mut(), Par::Seq);
        draw.weights =
            posterior.weights.iter().zip(residual.col_as_slice(0)).map(|(a, b)| a + b).collect();
        for (j, beta) in draw.coefficients.iter_mut().enumerate() {
            *beta += dot(posterior.from_basis.col_as_slice(j), extra.col_as_slice(0));
        }
        Ok(draw)
    }
}
