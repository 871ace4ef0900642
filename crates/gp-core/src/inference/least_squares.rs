//! The mean's coefficients: β = (HᵀΣ⁻¹H)⁻¹HᵀΣ⁻¹z.

use faer::{Mat, MatRef, Par};

use crate::error::{Result, invalid};
use crate::numeric::linalg::{self, Scratch};

/// Generalised least squares from the moments [H z]ᵀΣ⁻¹[H z].
pub(crate) struct LeastSquares {
    /// After `solve`, its top left is the factor of HᵀΣ⁻¹H and its last column starts with β.
    pub moments: Mat<f64>,
    scratch: Scratch,
}

impl LeastSquares {
    pub fn new(terms: usize) -> Self {
        Self { moments: Mat::zeros(terms + 1, terms + 1), scratch: Scratch::for_factor(terms) }
    }

    /// Finds β, and returns the quadratic form of the residual.
    pub fn solve(&mut self) -> Result<f64> {
        let p = self.moments.nrows() - 1;
        let (mut factor, mut beta, _, total) = self.moments.as_mut().split_at_mut(p, p);
        self.scratch.cholesky(factor.as_mut(), Par::Seq).map_err(|_| {
            invalid("mean", "these rows do not determine it; give more rows or use a simpler mean")
        })?;
        linalg::solve_lower(factor.as_ref(), beta.as_mut(), Par::Seq);
        let residual = total[(0, 0)] - beta.as_ref().squared_norm_l2();
        linalg::solve_upper(factor.as_ref(), beta, Par::Seq);
        Ok(residual)
    }

    pub fn coefficients(&self) -> &[f64] {
        let p = self.moments.nrows() - 1;
        &self.moments.col_as_slice(p)[..p]
    }

    pub fn factor(&self) -> MatRef<'_, f64> {
        let p = self.moments.nrows() - 1;
        self.moments.submatrix(0, 0, p, p)
    }
}
