//! Predictions, a block of points at a time, so that memory does not grow with their number.

use faer::{Mat, Par};
use rayon::prelude::*;

use super::parts::Part;
use crate::error::{Error, Result};
use crate::model::warp::Link;
use crate::numeric::linalg;
use crate::numeric::points::{Points, check_rows, dot};
use crate::{Form, Gp, Rows};

/// Enough columns for the triangular solve to run at matrix-product speed.
pub(crate) const BLOCK: usize = 256;
const BLOCK_NUMBERS: usize = 1 << 23;

/// The mean and variance at each of several points.
#[derive(Debug, Clone, Default, PartialEq)]
#[non_exhaustive]
pub struct Prediction {
    /// The mean at each point.
    pub mean: Vec<f64>,
    /// The variance at each point. It is never negative or NaN.
    pub variance: Vec<f64>,
}

impl Prediction {
    /// The standard deviation at each point.
    pub fn std_dev(&self) -> Vec<f64> {
        self.variance.iter().map(|v| v.sqrt()).collect()
    }
}

/// The joint distribution at several points.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct JointPrediction {
    /// The mean at each point.
    pub mean: Vec<f64>,
    /// The covariance, by rows.
    pub covariance: Vec<Vec<f64>>,
}

/// What the posterior's formulas need at a block of points, before any warp is undone.
pub(crate) struct Block {
    pub mean: Vec<f64>,
    pub variance: Vec<f64>,
    pub whitened: Mat<f64>,
    pub extra: Mat<f64>,
}

impl Gp {
    /// The mean and variance of the function itself, without noise.
    ///
    /// # Errors
    /// If a row has the wrong length or is not finite.
    pub fn predict(&self, x: &(impl Rows + ?Sized)) -> Result<Prediction> {
        let x = &*x.as_rows();
        self.marginals(x, 0.0, self.model.link)
    }

    /// The mean and variance of a new reading, with its noise and the shift of a new group.
    ///
    /// # Errors
    /// As [`predict`](Self::predict).
    pub fn predict_noisy(&self, x: &(impl Rows + ?Sized)) -> Result<Prediction> {
        let x = &*x.as_rows();
        self.marginals(x, self.noise_variance() + self.group_variance(), self.model.link)
    }

    /// The mean alone. For a dense model that is O(n) a point rather than O(n²).
    ///
    /// # Errors
    /// As [`predict`](Self::predict).
    pub fn predict_mean(&self, x: &(impl Rows + ?Sized)) -> Result<Vec<f64>> {
        let x = &*x.as_rows();
        if self.model.link != Link::Identity || matches!(self.form(), Form::Series | Form::Vecchia)
        {
            return Ok(self.predict(x)?.mean);
        }
        check_rows(x, self.dimension())?;
        let mut cross = vec![0.0; self.support().len()];
        Ok(x.iter().map(|x| self.latent_mean(x.as_ref(), &mut cross)).collect())
    }

    /// For each point, the values of the function this many standard `deviations` below and
    /// above its median. With 1.96 that is a 95% interval, which a warp makes lopsided.
    ///
    /// # Errors
    /// As [`predict`](Self::predict).
    pub fn predict_band(
        &self,
        x: &(impl Rows + ?Sized),
        deviations: f64,
    ) -> Result<Vec<(f64, f64)>> {
        let x = &*x.as_rows();
        crate::error::check_numbers(|| "deviations".into(), &[deviations])?;
        let z = deviations.abs();
        let latent = self.marginals(x, 0.0, Link::Identity)?;
        let at = |value: f64| self.model.link.inverse(value)[0];
        Ok(latent
            .mean
            .iter()
            .zip(latent.std_dev())
            .map(|(m, s)| (at(m - z * s), at(m + z * s)))
            .collect())
    }

    /// The mean and full covariance of the function.
    ///
    /// # Errors
    /// As [`predict`](Self::predict), past the memory limit, or if the model is warped.
    pub fn predict_joint(&self, x: &(impl Rows + ?Sized)) -> Result<JointPrediction> {
        let x = &*x.as_rows();
        if self.model.link != Link::Identity {
            return Err(Error::Unsupported(
                "a warped model is not jointly normal; use `Gp::sample`".into(),
            ));
        }
        let (mean, lower) = self.joint(x)?;
        let row = |i: usize| (0..x.len()).map(|j| lower[(i.max(j), i.min(j))]).collect();
        Ok(JointPrediction { mean, covariance: (0..x.len()).map(row).collect() })
    }

    /// The unwarped mean, and the lower triangle of the covariance.
    pub(crate) fn joint(&self, x: &[impl AsRef<[f64]>]) -> Result<(Vec<f64>, Mat<f64>)> {
        self.check_joint_memory(x.len())?;
        if let Some(local) = self.local(x)? {
            return local.joint(x);
        }
        let points = Points::new(x, self.dimension())?;
        let par = linalg::parallelism(self.model.threads, x.len());
        let block = self.block(&points.rows().collect::<Vec<_>>(), par);
        let mut covariance = Mat::zeros(x.len(), x.len());
        self.model.covariance.fill_gram(&points, &mut covariance, par);
        linalg::add_gram(covariance.as_mut(), -1.0, block.whitened.as_ref(), par);
        if block.extra.nrows() > 0 {
            linalg::add_gram(covariance.as_mut(), 1.0, block.extra.as_ref(), par);
        }
        block.variance.iter().enumerate().for_each(|(i, v)| covariance[(i, i)] = *v);
        Ok((block.mean, covariance))
    }

    pub(crate) fn prior_mean(&self, x: &[f64]) -> f64 {
        self.model.trend.offset + self.model.trend.value(&self.posterior.coefficients, x)
    }

    /// Leaves the covariances with the support in `cross`.
    fn latent_mean(&self, x: &[f64], cross: &mut [f64]) -> f64 {
        self.model.covariance.column(x, self.support(), 0, None, cross);
        self.prior_mean(x) + dot(cross, &self.posterior.weights)
    }

    pub(crate) fn block(&self, x: &[&[f64]], par: Par) -> Block {
        self.block_of(None, x, par)
    }

    fn block_of(&self, part: Option<&Part<'_>>, x: &[&[f64]], par: Par) -> Block {
        let covariance = part.map_or(&self.model.covariance, |part| &part.covariance);
        // A part has no share in the prior mean.
        let share = f64::from(part.is_none());
        let mut whitened = Mat::zeros(self.support().len(), x.len());
        linalg::for_each_column(whitened.as_mut(), par, |j, out| {
            covariance.column(x[j], self.support(), 0, None, out)
        });
        let mean = (0..x.len())
            .map(|j| {
                share * self.prior_mean(x[j])
                    + dot(whitened.col_as_slice(j), &self.posterior.weights)
            })
            .collect();
        let extra = self.posterior.whiten(
            &mut whitened,
            |j, c| share * self.model.trend.basis(j, x[c]),
            par,
        );
        let squared = |a: &Mat<f64>, j| {
            if a.nrows() == 0 { 0.0 } else { dot(a.col_as_slice(j), a.col_as_slice(j)) }
        };
        let variance = (0..x.len()).map(|j| {
            (covariance.diagonal(x[j]) - squared(&whitened, j) + squared(&extra, j)).max(0.0)
        });
        Block { mean, variance: variance.collect(), whitened, extra }
    }

    /// Applies `work` to blocks of the rows and of `out`, on several threads where that pays.
    pub(crate) fn in_blocks<T: Send>(
        &self,
        x: &[impl AsRef<[f64]>],
        out: &mut [T],
        work: impl Fn(&[&[f64]], &mut [T]) + Sync,
    ) -> Result<()> {
        /// The caller's rows need not be `Sync`, so this many at a time are borrowed as slices.
        const ROUND: usize = 64 * BLOCK;
        check_rows(x, self.dimension())?;
        // A block has a column of covariances for each point, which a long series must keep few.
        let size = (BLOCK_NUMBERS / self.support().len()).clamp(1, BLOCK);
        let threaded = x.len() > size
            && linalg::parallelism(self.model.threads, x.len().max(self.support().len()))
                != Par::Seq;
        for (x, out) in x.chunks(ROUND).zip(out.chunks_mut(ROUND)) {
            let rows: Vec<&[f64]> = x.iter().map(AsRef::as_ref).collect();
            if threaded {
                rows.par_chunks(size)
                    .zip(out.par_chunks_mut(size))
                    .for_each(|(x, out)| work(x, out));
            } else {
                rows.chunks(size).zip(out.chunks_mut(size)).for_each(|(x, out)| work(x, out));
            }
        }
        Ok(())
    }

    fn marginals(&self, x: &[impl AsRef<[f64]>], noise: f64, link: Link) -> Result<Prediction> {
        let (mean, variance) = self.latent_marginals(x, None)?;
        let moments = mean.into_iter().zip(variance).map(|(m, v)| link.moments(m, v + noise));
        let (mean, variance) = moments.unzip();
        Ok(Prediction { mean, variance })
    }

    /// The unwarped means and variances, of the function or of a `part` of it.
    pub(super) fn latent_marginals(
        &self,
        x: &[impl AsRef<[f64]>],
        part: Option<&Part<'_>>,
    ) -> Result<(Vec<f64>, Vec<f64>)> {
        if self.form() == Form::Vecchia {
            let moments = self.at_each(x, |local, x| {
                let block = local.block_of(part, &[x], Par::Seq);
                Ok((block.mean[0], block.variance[0]))
            })?;
            return Ok(moments.into_iter().unzip());
        }
        let Some((series, smoother)) = self.posterior.smoother() else {
            let mut moments = vec![(0.0, 0.0); x.len()];
            self.in_blocks(x, &mut moments, |x, out| {
                let block = self.block_of(part, x, Par::Seq);
                out.iter_mut()
                    .enumerate()
                    .for_each(|(j, out)| *out = (block.mean[j], block.variance[j]));
            })?;
            return Ok(moments.into_iter().unzip());
        };
        check_rows(x, self.dimension())?;
        let x: Vec<&[f64]> = x.iter().map(AsRef::as_ref).collect();
        let seen = smoother.at(series, &x, part.map(|part| (&part.summands[..], &part.chosen[..])));
        let covariance = part.map_or(&self.model.covariance, |part| &part.covariance);
        let (of_mean, share) = (&self.posterior.from_basis, f64::from(part.is_none()));
        let moments = |(j, x): (usize, &[f64])| {
            let extra = |k: usize| {
                let basis =
                    (0..of_mean.ncols()).map(|l| of_mean[(k, l)] * self.model.trend.basis(l, x));
                (seen.products[(1 + k, j)] + share * basis.sum::<f64>()).powi(2)
            };
            let variance = covariance.diagonal(x) - seen.explained[j]
                + (0..of_mean.nrows()).map(extra).sum::<f64>();
            (share * self.prior_mean(x) + seen.products[(0, j)], variance.max(0.0))
        };
        Ok(x.into_iter().enumerate().map(moments).unzip())
    }

    /// Refuses a joint distribution of so many points, past the memory limit.
    pub(crate) fn check_joint_memory(&self, points: usize) -> Result<()> {
        self.model.check_memory(points, 2)?;
        match self.form() {
            Form::Series => self.model.check_row_memory(self.data.len(), 2 * points),
            _ => Ok(()),
        }
    }
}
