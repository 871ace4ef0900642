//! Adding and removing observations in O(n²), with the hyperparameters kept.

use faer::{Mat, Par};

use crate::Gp;
use crate::error::{Result, check_length, check_numbers, invalid};
use crate::inference::posterior::Posterior;
use crate::inference::sparse;
use crate::model::Data;
use crate::model::noise::{NoiseKind, check_factors};
use crate::numeric::linalg::{self, Scratch};
use crate::numeric::points::Points;

impl Gp {
    /// Adds observations by extending the Cholesky factor. A sparse model keeps its inducing
    /// points and passes over its rows again.
    ///
    /// # Errors
    /// On bad rows or readings, past the memory limit, or if each row needs its own noise.
    pub fn extend(&mut self, x: &[impl AsRef<[f64]>], y: &[f64]) -> Result<()> {
        if self.model.noise == NoiseKind::PerPoint {
            return Err(invalid(
                "noise",
                "this model has a variance for each row; use `extend_with_noise`",
            ));
        }
        self.extend_with_noise(x, y, &vec![1.0; y.len()])
    }

    /// The same, with each row's variance for [`Noise::per_point`](crate::Noise::per_point),
    /// or else its multiple of the shared variance.
    ///
    /// # Errors
    /// On bad rows, readings or noise, or past the memory limit.
    pub fn extend_with_noise(
        &mut self,
        x: &[impl AsRef<[f64]>],
        y: &[f64],
        noise: &[f64],
    ) -> Result<()> {
        let new = Points::new(x, self.dimension())?;
        check_length("y", y.len(), x.len())?;
        check_numbers(|| "y".into(), y)?;
        check_factors(noise, y.len())?;
        self.model.link.check(y)?;
        if y.is_empty() {
            return Ok(());
        }
        let x = Points::collect(self.data.x.rows().chain(new.rows()), self.dimension());
        let data = Data {
            x,
            y: [&self.data.y, y].concat(),
            factors: [&self.data.factors, noise].concat(),
        };
        if self.inducing.is_some() {
            sparse::check_supported(&self.model, &data)?;
            return self.rebuild(data);
        }
        self.model.check_memory(data.len(), 2)?;
        // New rows that need more jitter need it on every row.
        let Some(factor) = self.extended_factor(&data, &new) else { return self.rebuild(data) };
        self.posterior = Posterior::from_factor(&self.model, &data, factor, self.jitter())?;
        self.extended_at.push(self.data.len());
        self.data = data;
        Ok(())
    }

    fn extended_factor(&self, data: &Data, new: &Points) -> Option<Mat<f64>> {
        let (n, added, covariance) = (self.data.len(), new.len(), &self.model.covariance);
        let mut cross = Mat::zeros(n, added);
        linalg::for_each_column(cross.as_mut(), Par::Seq, |j, out| {
            covariance.column(new.row(j), &self.data.x, 0, None, out)
        });
        linalg::solve_lower(self.posterior.factor.as_ref(), cross.as_mut(), Par::Seq);
        let mut corner = Mat::zeros(added, added);
        let noise = |j: usize| self.model.unit_noise() * data.factors[n + j] + self.jitter();
        covariance.fill_gram(new, noise, &mut corner, Par::Seq);
        linalg::add_gram(corner.as_mut(), -1.0, cross.as_ref(), Par::Seq);
        Scratch::for_factor(added).cholesky(corner.as_mut(), Par::Seq).ok()?;
        if !(0..added).all(|j| {
            corner[(j, j)].powi(2) > linalg::SMALLEST_PIVOT * covariance.diagonal(new.row(j))
        }) {
            return None;
        }
        let mut factor = Mat::zeros(n + added, n + added);
        let (mut old, _, mut below, mut last) = factor.as_mut().split_at_mut(n, n);
        old.copy_from_triangular_lower(&self.posterior.factor);
        below.copy_from(cross.transpose());
        last.copy_from_triangular_lower(&corner);
        Some(factor)
    }

    /// Removes one observation by rotating its column into the rest of the factor.
    ///
    /// # Errors
    /// If there is no such row, or it is the only one.
    pub fn remove(&mut self, index: usize) -> Result<()> {
        let n = self.data.len();
        if index >= n || n == 1 {
            return Err(invalid(
                "index",
                format!("is {index}, and the model has {n} rows, of which one must stay"),
            ));
        }
        let kept: Vec<usize> = (0..n).filter(|&i| i != index).collect();
        let data = self.data.select(&kept);
        if self.inducing.is_some() {
            return self.rebuild(data);
        }
        let old = &self.posterior.factor;
        let mut factor =
            Mat::from_fn(n - 1, n - 1, |i, j| if i >= j { old[(kept[i], kept[j])] } else { 0.0 });
        let mut spill = old.col_as_slice(index)[index + 1..].to_vec();
        for j in index..n - 1 {
            let (column, spill) = (&mut factor.col_as_slice_mut(j)[j..], &mut spill[j - index..]);
            let length = column[0].hypot(spill[0]);
            let (cos, sin) = (column[0] / length, spill[0] / length);
            column
                .iter_mut()
                .zip(spill)
                .for_each(|(c, s)| (*c, *s) = (cos * *c + sin * *s, cos * *s - sin * *c));
        }
        self.posterior = Posterior::from_factor(&self.model, &data, factor, self.jitter())?;
        self.data = data;
        self.extended_at.clear();
        Ok(())
    }

    fn rebuild(&mut self, data: Data) -> Result<()> {
        *self = Self::new(self.model.clone(), data, self.inducing.clone(), self.report)?;
        Ok(())
    }
}
