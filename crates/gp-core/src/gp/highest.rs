//! Where a joint draw is highest, without drawing the values that cannot matter.
//!
//! The draw is made a batch at a time, the most promising points first, each batch conditioned on
//! those before it. That is a blocked Cholesky factorisation, so it is exact. Between batches, the
//! points that can no longer catch up with the highest value are dropped.

use faer::{Mat, Par};
use rand::{Rng, RngExt};
use rand_distr::StandardNormal;

use crate::error::{Error, Result, invalid};
use crate::gp::predict::Block;
use crate::numeric::linalg::{self, Scratch};
use crate::numeric::points::{Points, dot, rising_order};
use crate::{Gp, Rows};

const BATCH: usize = 96;
/// A normal value passes this many deviations once in a million.
const HOPELESS: f64 = 4.753;
/// Before anything is drawn, points are ranked this many deviations above their means.
const FIRST_OPTIMISM: f64 = 3.0;
/// This share of the prior variance keeps one batch's rounding errors from growing in the next.
const NUGGET: f64 = 1e-10;

/// The points that are still to be drawn, given those that have been.
struct Field {
    /// Each one's row, mean and variance.
    runners: Vec<(usize, f64, f64)>,
    /// The covariance is the prior's plus Σ sign·MᵀM. Column j of each M goes with runner j.
    corrections: Vec<(f64, Mat<f64>)>,
}

impl Field {
    fn swap(&mut self, a: usize, b: usize) {
        self.runners.swap(a, b);
        for (_, matrix) in self.corrections.iter_mut().filter(|_| a != b) {
            faer::perm::swap_cols_idx(matrix.as_mut(), a, b);
        }
    }

    /// Moves the runners with the highest `keys` to the end, `count` of them.
    fn move_to_end(&mut self, count: usize, keys: &[f64]) {
        let (order, start) = (rising_order(keys), keys.len() - count);
        let (others, chosen) = order.split_at(start);
        for (a, b) in
            chosen.iter().filter(|&&a| a < start).zip(others.iter().filter(|&&b| b >= start))
        {
            self.swap(*a, *b);
        }
    }

    /// How many deviations each runner's mean is above `value`.
    fn leads(&self, value: f64) -> Vec<f64> {
        let lead =
            |&(_, mean, variance): &(usize, f64, f64)| (mean - value) / variance.max(1e-300).sqrt();
        self.runners.iter().map(lead).collect()
    }

    fn drop_hopeless(&mut self, highest: f64) {
        let lags: Vec<f64> = self.leads(highest).iter().map(|lead| -lead).collect();
        let count = lags.iter().filter(|lag| **lag > HOPELESS).count();
        self.move_to_end(count, &lags);
        self.runners.truncate(lags.len() - count);
    }

    /// Draws the last `count` runners and takes them out. Returns their rows and values.
    fn draw<R: Rng + ?Sized>(
        &mut self,
        gp: &Gp,
        all: &Points,
        count: usize,
        scale: f64,
        rng: &mut R,
    ) -> Result<Vec<(usize, f64)>> {
        let (total, rest) = (self.runners.len(), self.runners.len() - count);
        let par = linalg::parallelism(gp.model.threads, total);
        let batch =
            all.select(&self.runners[rest..].iter().map(|runner| runner.0).collect::<Vec<_>>());
        let mut cross = Mat::zeros(count, total);
        linalg::for_each_column(cross.as_mut(), par, |j, out| {
            gp.model.covariance.column(
                all.row(self.runners[j].0),
                &batch,
                0,
                j.checked_sub(rest),
                out,
            );
        });
        for (sign, matrix) in &self.corrections {
            linalg::add_product(
                cross.as_mut(),
                *sign,
                matrix.subcols(rest, count).transpose(),
                matrix.subcols(0, total),
                par,
            );
        }
        let mut factor = Mat::zeros(count, count);
        Scratch::for_factor(count).jittered_cholesky(
            &mut factor,
            Par::Seq,
            Some(scale),
            |out| {
                out.copy_from_triangular_lower(cross.subcols(rest, count));
                (0..count).for_each(|i| out[(i, i)] += NUGGET * scale);
            },
        )?;
        let normals: Vec<f64> = (0..count).map(|_| rng.sample(StandardNormal)).collect();
        let value = |(i, (row, mean, _)): (usize, (usize, f64, f64))| {
            (row, mean + (0..=i).map(|j| factor[(i, j)] * normals[j]).sum::<f64>())
        };
        let drawn = self.runners.drain(rest..).enumerate().map(value).collect();

        linalg::solve_lower(factor.as_ref(), cross.subcols_mut(0, rest), par);
        for (j, (_, mean, variance)) in self.runners.iter_mut().enumerate() {
            let column = cross.col_as_slice(j);
            (*mean, *variance) =
                (*mean + dot(column, &normals), (*variance - dot(column, column)).max(0.0));
        }
        self.corrections.push((-1.0, cross));
        Ok(drawn)
    }
}

impl Gp {
    /// The index of the row of `x` at which one joint draw from the posterior is highest.
    ///
    /// It is faster than [`sample`](Self::sample), because a row is left undrawn once its chance
    /// of being the highest is below one in a million.
    ///
    /// # Errors
    /// If there are no rows, or as [`sample`](Self::sample).
    pub fn sample_argmax<R: Rng + ?Sized>(
        &self,
        x: &(impl Rows + ?Sized),
        rng: &mut R,
    ) -> Result<usize> {
        let x = &*x.as_rows();
        let highest = match self.race(x, rng) {
            // A model that is badly conditioned needs one jitter for all the rows.
            Err(Error::NotPositiveDefinite { .. }) => {
                highest_of(self.sample(x, 1, rng)?.concat().into_iter().enumerate())
            }
            result => result?,
        };
        highest.map(|(row, _)| row).ok_or_else(|| invalid("x", "is empty"))
    }

    fn race<R: Rng + ?Sized>(
        &self,
        x: &[impl AsRef<[f64]>],
        rng: &mut R,
    ) -> Result<Option<(usize, f64)>> {
        self.check_joint_memory(x.len())?;
        if let Some(local) = self.local(x)? {
            return local.race(x, rng);
        }
        let points = Points::new(x, self.dimension())?;
        let par = linalg::parallelism(self.model.threads, x.len());
        let Block { mean, variance, whitened, extra } =
            self.block(&points.rows().collect::<Vec<_>>(), par);
        let scale = points.rows().map(|x| self.model.covariance.diagonal(x)).fold(0.0, f64::max);
        let mut field = Field {
            runners: (0..x.len())
                .map(|row| (row, mean[row], variance[row] + NUGGET * scale))
                .collect(),
            corrections: [(-1.0, whitened), (1.0, extra)]
                .into_iter()
                .filter(|(_, matrix)| matrix.nrows() > 0)
                .collect(),
        };
        let mut highest: Option<(usize, f64)> = None;
        while !field.runners.is_empty() {
            let promise = match highest {
                Some((_, value)) => field.leads(value),
                None => field
                    .runners
                    .iter()
                    .map(|(_, mean, variance)| mean + FIRST_OPTIMISM * variance.sqrt())
                    .collect(),
            };
            let count = BATCH.min(promise.len());
            field.move_to_end(count, &promise);
            highest = highest_of(
                field.draw(self, &points, count, scale, rng)?.into_iter().chain(highest),
            );
            highest.iter().for_each(|(_, value)| field.drop_hopeless(*value));
        }
        Ok(highest)
    }
}

fn highest_of(values: impl Iterator<Item = (usize, f64)>) -> Option<(usize, f64)> {
    values.max_by(|a, b| a.1.total_cmp(&b.1))
}
