//! The gradient and the Fisher information of the approximate likelihood.
//!
//! For one place, let b be its row of L⁻¹, G the factor of its members' covariance S, and
//! v = G⁻¹(∂S)b. With w = G⁻¹r for the members' residuals r, and with the place's own entry last,
//! its slope is wₗ(Σⱼ wⱼvⱼ − ½wₗvₗ) − ½vₗ, and its information is Σⱼ vⱼv′ⱼ − ½vₗv′ₗ.

use faer::{Mat, Par};

use super::{Local, Vecchia, over_runs};
use crate::error::Result;
use crate::inference::exact::Solution;
use crate::model::{Data, Model};
use crate::numeric::linalg;
use crate::numeric::points::dot;

pub(crate) struct Slopes {
    pub gradient: Vec<f64>,
    pub information: Mat<f64>,
}

impl Slopes {
    fn new(count: usize) -> Self {
        Self { gradient: vec![0.0; count], information: Mat::zeros(count, count) }
    }

    /// Adds one place. Its `whitened` columns are v for each hyperparameter, and then each w.
    fn add(&mut self, whitened: &Mat<f64>) {
        let (count, last) = (self.gradient.len(), whitened.nrows() - 1);
        let column = |k: usize| whitened.col_as_slice(k);
        let pair = |a: &[f64], b: &[f64]| dot(a, b) - 0.5 * a[last] * b[last];
        for (k, v) in (0..count).map(column).enumerate() {
            let pulls = (count..whitened.ncols()).map(column).map(|w| w[last] * pair(w, v));
            self.gradient[k] += pulls.sum::<f64>() - 0.5 * v[last];
            (0..count).for_each(|l| self.information[(l, k)] += pair(v, column(l)));
        }
    }
}

impl Vecchia {
    pub fn slopes(&self, model: &Model, data: &Data, solution: &Solution) -> Result<Slopes> {
        let (count, residuals) = (model.parameters.len(), residuals(model, data, solution));
        let runs = over_runs(model, data.len(), |places| {
            let (mut local, mut sums) = (Local::new(self.neighbours.most + 1), Slopes::new(count));
            let (mut whitened, mut change) = (Mat::zeros(0, 0), vec![0.0; count]);
            for place in places {
                let (members, entries) = (self.neighbours.members(place), self.entries(place));
                let rows = data.select(members);
                local.factorise(model, &rows)?;
                whitened.resize_with(rows.len(), count + residuals.ncols(), |_, _| 0.0);
                for (j, &row) in members.iter().enumerate() {
                    change.fill(0.0);
                    model.add_covariance_gradient(&rows, j, 0, entries, &mut change);
                    if let Some(index) = model.noise_index() {
                        change[index] = model.unit_noise() * rows.factors[j] * entries[j];
                    }
                    let values = change.iter().chain(residuals.row(row).iter());
                    values.enumerate().for_each(|(k, value)| whitened[(j, k)] = *value);
                }
                linalg::solve_lower(local.factor.as_ref(), whitened.as_mut(), Par::Seq);
                sums.add(&whitened);
                if let Some(index) = model.power_index() {
                    let moved =
                        rows.y.iter().zip(entries).map(|(y, b)| b * model.link.power_slopes(*y).0);
                    sums.information[(index, index)] += moved.sum::<f64>().powi(2);
                }
            }
            Ok(sums)
        })?;
        let mut total = Slopes::new(count);
        for run in runs {
            total.gradient.iter_mut().zip(run.gradient).for_each(|(sum, slope)| *sum += slope);
            total.information += run.information;
        }
        for (row, &weight) in solution.weights().iter().enumerate() {
            model.add_row_gradient(data, row, weight, 0.0, &mut total.gradient);
        }
        Ok(total)
    }
}

/// z − Hβ. Under REML the columns of HR⁻ᵀ follow, which count in the slope as it does.
fn residuals(model: &Model, data: &Data, solution: &Solution) -> Mat<f64> {
    let terms = if model.is_restricted() { model.trend.len() } else { 0 };
    let coefficients = solution.least_squares.coefficients();
    let mut columns = Mat::from_fn(data.len(), 1 + terms, |row, j| match j {
        0 => model.residual(data, row, coefficients),
        _ => model.design(data, row, j - 1),
    });
    if terms > 0 {
        let basis = columns.as_mut().subcols_mut(1, terms).transpose_mut();
        linalg::solve_lower(solution.least_squares.factor(), basis, Par::Seq);
    }
    columns
}
