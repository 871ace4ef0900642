//! Joint draws of a series at many times, in linear time.
//!
//! By Matheron's rule, a draw is the posterior mean plus the error that the model would make on a
//! draw from the prior. That one is made at the rows and the new times together.

use faer::Par;
use rand::Rng;

use super::draws::normals;
use crate::Gp;
use crate::error::Result;
use crate::inference::series::{Series, Smoother, Timeline};
use crate::model::{Data, Form, Model};
use crate::numeric::linalg;
use crate::numeric::points::Points;

/// This many draws share their sweeps.
const TOGETHER: usize = 8;

impl Gp {
    /// `None` unless the model is a series.
    pub(super) fn series_draws<R: Rng + ?Sized>(
        &self,
        x: &[impl AsRef<[f64]>],
        count: usize,
        rng: &mut R,
    ) -> Result<Option<Vec<Vec<f64>>>> {
        let Some((series, smoother)) = self.posterior.smoother() else { return Ok(None) };
        let points = Points::new(x, self.dimension())?;
        let Some(prior) = self.prior_with(&points)? else { return Ok(None) };
        let (rows, x): (_, Vec<&[f64]>) = (self.data.len(), points.rows().collect());
        let known = smoother.at(series, &x, None).products;
        let mut draws = Vec::with_capacity(count);
        while draws.len() < count {
            let width = TOGETHER.min(count - draws.len());
            let drawn = prior.correlate(&normals(rows + x.len(), width, rng));
            let mut weights = drawn.subrows(0, rows).to_owned();
            self.posterior.factor.solve_lower(weights.as_mut(), Par::Seq);
            self.posterior.factor.solve_upper(weights.as_mut(), Par::Seq);
            let explained = Smoother::new(series, weights).at(series, &x, None).products;
            // Under REML the mean's coefficients are drawn too.
            let of_mean = normals(known.nrows() - 1, width, rng);
            let shifts =
                linalg::product(self.posterior.from_basis.transpose(), of_mean.as_ref(), Par::Seq);
            let value = |k: usize, j: usize| {
                let unsure = (0..of_mean.nrows()).map(|l| known[(1 + l, j)] * of_mean[(l, k)]);
                let unsure =
                    unsure.sum::<f64>() + self.model.trend.value(shifts.col_as_slice(k), x[j]);
                let error = drawn[(rows + j, k)] - explained[(k, j)] + unsure;
                self.model.link.inverse(self.prior_mean(x[j]) + known[(0, j)] + error)[0]
            };
            draws.extend((0..width).map(|k| (0..x.len()).map(|j| value(k, j)).collect()));
        }
        Ok(Some(draws))
    }

    /// The factor of the prior at the rows, with their noise, and then at some `points` without.
    fn prior_with(&self, points: &Points) -> Result<Option<Series>> {
        let [y, factors, inflation] = [0.0, 0.0, 1.0].map(|value| vec![value; points.len()]);
        let new = Data { x: points.clone(), y, factors, inflation, groups: Vec::new() };
        let all = self.data.followed_by(&new);
        let model = Model { form: Some(Form::Series), ..self.model.clone() };
        Timeline::new(&model, &all)?.map_or(Ok(None), |timeline| timeline.factorise(&model, &all))
    }
}
