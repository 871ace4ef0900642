//! Solves with a Cholesky factor L, whatever its form.

use faer::{Mat, MatMut, Par};

use crate::numeric::linalg;

/// What the formulas need of L. Its columns may be in another order than the rows of the data.
pub(crate) trait Triangular {
    /// Replaces b by L⁻¹b.
    fn solve_lower(&self, b: MatMut<'_, f64>, par: Par);
    /// Replaces b by L⁻ᵀb.
    fn solve_upper(&self, b: MatMut<'_, f64>, par: Par);
    fn half_log_determinant(&self) -> f64;
}

impl Triangular for Mat<f64> {
    fn solve_lower(&self, b: MatMut<'_, f64>, par: Par) {
        linalg::solve_lower(self.as_ref(), b, par);
    }

    fn solve_upper(&self, b: MatMut<'_, f64>, par: Par) {
        linalg::solve_upper(self.as_ref(), b, par);
    }

    fn half_log_determinant(&self) -> f64 {
        linalg::half_log_determinant(self.as_ref())
    }
}
