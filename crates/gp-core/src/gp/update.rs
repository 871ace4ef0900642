//! Adding and removing observations with the hyperparameters kept.

use faer::{Mat, Par};

use crate::error::{Result, check_length, check_numbers, invalid};
use crate::inference::factor::Factor;
use crate::inference::posterior::Posterior;
use crate::inference::series::Timeline;
use crate::inference::{sparse, vecchia};
use crate::model::noise::{NoiseKind, check_factors};
use crate::model::{Data, Group};
use crate::numeric::linalg::{self, Scratch};
use crate::numeric::points::Points;
use crate::{Gp, Rows};

impl Gp {
    /// Adds observations by extending the Cholesky factor. A sparse model adds inducing
    /// points where the new rows cover new ground, and passes over all its rows again. The new rows are believed, even after a robust fit.
    ///
    /// # Errors
    /// On bad rows or readings, past the memory limit, or if each row needs its own noise or
    /// group.
    pub fn extend(&mut self, x: &(impl Rows + ?Sized), y: &[f64]) -> Result<()> {
        let x = &*x.as_rows();
        self.append(self.new_rows(x, y, None, None)?)
    }

    /// The same, with each row's variance for [`Noise::per_point`](crate::Noise::per_point),
    /// or else its multiple of the shared variance.
    ///
    /// # Errors
    /// On bad rows, readings or noise, past the memory limit, or if each row needs a group.
    pub fn extend_with_noise(
        &mut self,
        x: &(impl Rows + ?Sized),
        y: &[f64],
        noise: &[f64],
    ) -> Result<()> {
        let x = &*x.as_rows();
        self.append(self.new_rows(x, y, Some(noise), None)?)
    }

    /// The same for a model with [groups](crate::GpBuilder::groups). A row may join an old group
    /// or start a new one. `noise` is as in [`extend_with_noise`](Self::extend_with_noise).
    ///
    /// # Errors
    /// On bad rows, readings or noise, past the memory limit, or if the model has no groups.
    pub fn extend_in_groups(
        &mut self,
        x: &(impl Rows + ?Sized),
        y: &[f64],
        groups: &[usize],
        noise: Option<&[f64]>,
    ) -> Result<()> {
        let x = &*x.as_rows();
        self.append(self.new_rows(x, y, noise, Some(groups))?)
    }

    fn new_rows(
        &self,
        x: &[impl AsRef<[f64]>],
        y: &[f64],
        noise: Option<&[f64]>,
        groups: Option<&[usize]>,
    ) -> Result<Data> {
        if noise.is_none() && self.model.noise == NoiseKind::PerPoint {
            let problem = "this model has a variance for each row; use `extend_with_noise`";
            return Err(invalid("noise", problem));
        }
        match (self.model.is_grouped, groups) {
            (true, Some(groups)) => check_length("groups", groups.len(), x.len())?,
            (true, None) => {
                return Err(invalid("groups", "this model has groups; use `extend_in_groups`"));
            }
            (false, Some(_)) => {
                return Err(invalid("groups", "this model was fitted without groups"));
            }
            (false, None) => {}
        }
        let x = Points::new(x, self.dimension())?;
        check_length("y", y.len(), x.len())?;
        check_numbers(|| "y".into(), y)?;
        let factors = noise.map_or_else(|| vec![1.0; y.len()], <[f64]>::to_vec);
        check_factors(&factors, y.len())?;
        self.model.link.check(y)?;
        let group = |&label: &usize| {
            let known = self.data.groups.iter().find(|group| group.label == label);
            known.copied().unwrap_or(Group { label, inflation: 1.0 })
        };
        let groups = groups.unwrap_or_default().iter().map(group).collect();
        Ok(Data { x, y: y.to_vec(), factors, inflation: vec![1.0; y.len()], groups })
    }

    pub(crate) fn append(&mut self, new: Data) -> Result<()> {
        if new.len() == 0 {
            return Ok(());
        }
        let data = self.data.followed_by(&new);
        if let Some(inducing) = &self.inducing {
            sparse::check_supported(&self.model, &data)?;
            let grown = sparse::grown_inducing(&self.model, inducing, &self.data, &new)?;
            *self = Self::new(self.model.clone(), data, Some(grown), self.report)?;
            return Ok(());
        }
        let is_linear =
            Timeline::serves(&self.model, &data)? || vecchia::serves(&self.model, &data)?;
        let (Factor::Dense(old), false) = (&self.posterior.factor, is_linear) else {
            return self.rebuild(data);
        };
        self.model.check_memory(data.len(), 2)?;
        // New rows that need more jitter need it on every row.
        let Some(factor) = self.extended_factor(old, &new) else { return self.rebuild(data) };
        self.posterior =
            Posterior::from_factor(&self.model, &data, Factor::Dense(factor), self.jitter())?;
        self.extended_at.push(self.data.len());
        self.data = data;
        Ok(())
    }

    fn extended_factor(&self, known: &Mat<f64>, new: &Data) -> Option<Mat<f64>> {
        let (n, added, covariance) = (self.data.len(), new.len(), &self.model.covariance);
        let mut cross = Mat::zeros(n, added);
        linalg::for_each_column(cross.as_mut(), Par::Seq, |j, out| {
            covariance.column(new.x.row(j), &self.data.x, 0, None, out);
            if let Some(&group) = new.groups.get(j) {
                self.model.add_shared_shift(group, &self.data.groups, out);
            }
        });
        linalg::solve_lower(known.as_ref(), cross.as_mut(), Par::Seq);
        let mut corner = Mat::zeros(added, added);
        self.model.fill_covariance(new, &mut corner, Par::Seq);
        (0..added).for_each(|j| corner[(j, j)] += self.jitter());
        linalg::add_gram(corner.as_mut(), -1.0, cross.as_ref(), Par::Seq);
        Scratch::for_factor(added).cholesky(corner.as_mut(), Par::Seq).ok()?;
        if !(0..added).all(|j| {
            corner[(j, j)].powi(2) > linalg::SMALLEST_PIVOT * covariance.diagonal(new.x.row(j))
        }) {
            return None;
        }
        let mut factor = Mat::zeros(n + added, n + added);
        let (mut old, _, mut below, mut last) = factor.as_mut().split_at_mut(n, n);
        old.copy_from_triangular_lower(known);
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
        let (Factor::Dense(old), None) = (&self.posterior.factor, &self.inducing) else {
            return self.rebuild(data);
        };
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
        self.posterior =
            Posterior::from_factor(&self.model, &data, Factor::Dense(factor), self.jitter())?;
        self.data = data;
        self.extended_at.clear();
        Ok(())
    }

    pub(super) fn rebuild(&mut self, data: Data) -> Result<()> {
        *self = Self::new(self.model.clone(), data, self.inducing.clone(), self.report)?;
        Ok(())
    }
}
