//! The exact log marginal likelihood and its gradient (Rasmussen and Williams, 2006, ch. 5).
//!
//! With Σ = K + noise and α = Σ⁻¹(z − Hβ), the slope in θ is ½ Σᵢⱼ (ααᵀ − Σ⁻¹)ᵢⱼ ∂Σᵢⱼ/∂θ.
//! β is profiled out. REML also removes the mean's directions from Σ⁻¹.

use std::f64::consts::SQRT_2;
use std::ops::Range;

use faer::{Mat, Par};

use super::least_squares::LeastSquares;
use super::triangular::Triangular;
use crate::error::Result;
use crate::model::{Data, Model};
use crate::numeric::linalg::{self, Scratch};
use crate::numeric::points::dot;

/// The gradient is summed in this many interleaved parts, whatever the number of threads.
const PARTS: usize = 8;

/// Everything that follows from a factor of Σ in O(n²).
pub(crate) struct Solution {
    /// L⁻¹H, then α in the last column.
    pub columns: Mat<f64>,
    pub least_squares: LeastSquares,
}

impl Solution {
    pub fn new(rows: usize, terms: usize) -> Self {
        Self { columns: Mat::zeros(rows, terms + 1), least_squares: LeastSquares::new(terms) }
    }

    /// Returns the log likelihood.
    pub fn solve(&mut self, model: &Model, data: &Data, factor: &dyn Triangular) -> Result<f64> {
        let p = model.trend.len();
        for j in 0..=p {
            self.columns
                .col_as_slice_mut(j)
                .iter_mut()
                .enumerate()
                .for_each(|(i, v)| *v = model.design(data, i, j));
        }
        factor.solve_lower(self.columns.as_mut(), Par::Seq);
        for (i, j) in (0..=p).flat_map(|i| (0..=p).map(move |j| (i, j))) {
            self.least_squares.moments[(i, j)] =
                dot(self.columns.col_as_slice(i), self.columns.col_as_slice(j));
        }
        self.least_squares.solve()?;
        for (j, beta) in self.least_squares.coefficients().iter().enumerate() {
            (0..data.len()).for_each(|i| self.columns[(i, p)] -= beta * self.columns[(i, j)]);
        }
        let misfit = dot(self.columns.col_as_slice(p), self.columns.col_as_slice(p));
        factor.solve_upper(self.columns.as_mut().subcols_mut(p, 1), Par::Seq);
        let restriction = if model.is_restricted() {
            linalg::half_log_determinant(self.least_squares.factor())
        } else {
            0.0
        };
        Ok(model.log_normaliser(data) - 0.5 * misfit - factor.half_log_determinant() - restriction)
    }

    /// α.
    pub fn weights(&self) -> &[f64] {
        self.columns.col_as_slice(self.columns.ncols() - 1)
    }

    /// The average information ½ uᵢᵀΣ⁻¹uⱼ with uᵢ = (∂Σ/∂ln θᵢ)α (Gilmour et al., 1995), which is
    /// close to minus the Hessian. `changes` has the u of the kernel and the groups in its columns.
    pub fn information(
        &self,
        model: &Model,
        data: &Data,
        factor: &dyn Triangular,
        mut changes: Mat<f64>,
    ) -> Mat<f64> {
        for (row, weight) in self.weights().iter().enumerate() {
            if let Some(index) = model.noise_index() {
                changes[(row, index)] = model.unit_noise() * data.factors[row] * weight;
            }
            if let Some(index) = model.power_index() {
                // The power moves the targets, which is like the opposite change of Σα.
                changes[(row, index)] = -SQRT_2 * model.link.power_slopes(data.y[row]).0;
            }
        }
        factor.solve_lower(changes.as_mut(), linalg::parallelism(model.threads, data.len()));
        let column = |k: usize| changes.col_as_slice(k);
        Mat::from_fn(changes.ncols(), changes.ncols(), |i, j| 0.5 * dot(column(i), column(j)))
    }

    /// Readies the columns whose outer products, less Σ⁻¹, weigh the slopes of Σ. Call it once.
    pub fn outer_columns(&mut self, model: &Model, factor: &dyn Triangular) -> Range<usize> {
        let p = model.trend.len();
        if !model.is_restricted() {
            return p..p + 1;
        }
        self.orthonormalise_basis();
        factor.solve_upper(self.columns.as_mut().subcols_mut(0, p), Par::Seq);
        0..p + 1
    }

    /// Replaces L⁻¹H by L⁻¹H·R⁻ᵀ, whose columns are orthonormal. R is the factor of HᵀΣ⁻¹H.
    pub fn orthonormalise_basis(&mut self) {
        let p = self.columns.ncols() - 1;
        let basis = self.columns.as_mut().subcols_mut(0, p);
        linalg::solve_lower(self.least_squares.factor(), basis.transpose_mut(), Par::Seq);
    }
}

/// Factorises Σ into `out`, and returns the jitter that it took.
pub(crate) fn factorise(
    model: &Model,
    data: &Data,
    out: &mut Mat<f64>,
    scratch: &mut Scratch,
) -> Result<f64> {
    let par = linalg::parallelism(model.threads, data.len());
    scratch.jittered_cholesky(out, par, None, |out| model.fill_covariance(data, out, par))
}

/// All the memory that evaluating the likelihood needs: one n×n matrix and some columns.
pub(crate) struct Workspace {
    matrix: Mat<f64>,
    scratch: Scratch,
    solution: Solution,
    /// A column for each part: its gradient, then room for n weights.
    parts: Mat<f64>,
}

impl Workspace {
    pub fn new(model: &Model, rows: usize) -> Self {
        Self {
            matrix: Mat::zeros(rows, rows),
            scratch: Scratch::for_inverse(rows),
            solution: Solution::new(rows, model.trend.len()),
            parts: Mat::zeros(model.parameters.len() + rows, PARTS),
        }
    }

    pub fn value(&mut self, model: &Model, data: &Data) -> Result<f64> {
        factorise(model, data, &mut self.matrix, &mut self.scratch)?;
        self.solution.solve(model, data, &self.matrix)
    }

    /// Column k is (∂K/∂ln θₖ)α, with the groups' shifts in K.
    fn changes(&self, model: &Model, data: &Data, par: Par) -> Mat<f64> {
        let mut changes = Mat::zeros(model.parameters.len(), data.len());
        linalg::for_each_column(changes.as_mut(), par, |row, change| {
            model.add_covariance_gradient(data, row, 0, self.solution.weights(), change);
        });
        changes.transpose().to_owned()
    }

    /// Call it between `value` and `gradient`.
    pub fn information(&self, model: &Model, data: &Data) -> Mat<f64> {
        let changes = self.changes(model, data, linalg::parallelism(model.threads, data.len()));
        self.solution.information(model, data, &self.matrix, changes)
    }

    /// The gradient in the logarithms of the hyperparameters. It uses up the factor that
    /// `value` left.
    pub fn gradient(&mut self, model: &Model, data: &Data, out: &mut [f64]) {
        let (n, p) = (data.len(), model.trend.len());
        let par = linalg::parallelism(model.threads, n);
        let outer = self.solution.outer_columns(model, &self.matrix);
        self.scratch.invert(self.matrix.as_mut(), par);

        let (inverse, columns) = (&self.matrix, &self.solution.columns);

        linalg::for_each_column(self.parts.as_mut(), par, |part, memory| {
            let (gradient, weights) = memory.split_at_mut(model.parameters.len());
            gradient.fill(0.0);
            for j in (part..n).step_by(PARTS) {
                let weights = &mut weights[j..];
                weights.iter_mut().zip(&inverse.col_as_slice(j)[j..]).for_each(|(w, s)| *w = -s);
                for column in outer.clone().map(|k| &columns.col_as_slice(k)[j..]) {
                    let top = column[0];
                    weights.iter_mut().zip(column).for_each(|(w, a)| *w += top * a);
                }
                // Entries below the diagonal stand for their mirror images too.
                weights[0] *= 0.5;
                model.add_covariance_gradient(data, j, j, weights, gradient);
                model.add_row_gradient(data, j, columns[(j, p)], weights[0], gradient);
            }
        });
        for (k, slope) in out.iter_mut().enumerate() {
            *slope = (0..PARTS).map(|part| self.parts[(k, part)]).sum();
        }
    }
}
