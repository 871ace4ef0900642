//! The faer routines that this crate uses, with parallelism always passed explicitly.

use faer::dyn_stack::{MemBuffer, MemStack};
use faer::linalg::cholesky::llt::{factor, inverse};
use faer::linalg::matmul::triangular::{self, BlockStructure};
use faer::linalg::{matmul, triangular_inverse, triangular_solve};
use faer::reborrow::{Reborrow, ReborrowMut};
use faer::{Accum, ColMut, Mat, MatMut, MatRef, Par};
use rayon::prelude::*;

use crate::error::{Error, Result};

/// Below this many rows, waking a thread costs more than it saves.
const THREADED_ROWS: usize = 400;

/// A larger matrix is inverted by halves, in place. This one needs a scratch copy.
const INVERTED_WHOLE: usize = 512;

/// Blocks start on a cache line.
const ALIGNED_ROWS: usize = 8;

/// Tried in turn, as fractions of the mean diagonal.
pub(crate) const JITTERS: [f64; 6] = [0.0, 1e-12, 1e-10, 1e-8, 1e-6, 1e-4];

/// A squared pivot under this fraction of its diagonal entry is mostly rounding error.
pub(crate) const SMALLEST_PIVOT: f64 = 1e-13;

/// `threads` of 0 means all of the current rayon pool.
pub(crate) fn parallelism(threads: usize, rows: usize) -> Par {
    if threads == 1 || rows < THREADED_ROWS {
        return Par::Seq;
    }
    let available = rayon::current_num_threads();
    match if threads == 0 { available } else { threads.min(available) } {
        1 => Par::Seq,
        threads => Par::rayon(threads),
    }
}

/// Scratch space for factorising and inverting matrices of one size.
pub(crate) struct Scratch(MemBuffer);

impl Scratch {
    pub fn for_factor(n: usize) -> Self {
        Self(MemBuffer::new(factor::cholesky_in_place_scratch::<f64>(
            n,
            Par::Seq,
            Default::default(),
        )))
    }

    pub fn for_inverse(n: usize) -> Self {
        let to_invert = inverse::inverse_scratch::<f64>(n.min(INVERTED_WHOLE), Par::Seq);
        let to_factorise =
            factor::cholesky_in_place_scratch::<f64>(n, Par::Seq, Default::default());
        Self(MemBuffer::new(to_invert.or(to_factorise)))
    }

    /// Factorises the lower triangle in place, or names the pivot that failed.
    pub fn cholesky(&mut self, a: MatMut<'_, f64>, par: Par) -> std::result::Result<(), usize> {
        factor::cholesky_in_place(
            a,
            Default::default(),
            par,
            MemStack::new(&mut self.0),
            Default::default(),
        )
        .map(drop)
        .map_err(|factor::LltError::NonPositivePivot { index }| index)
    }

    /// Factorises what `fill` writes, with the least jitter that works, and returns the jitter.
    /// Jitter is measured against `scale`, or else the mean diagonal.
    pub fn jittered_cholesky(
        &mut self,
        a: &mut Mat<f64>,
        par: Par,
        scale: Option<f64>,
        mut fill: impl FnMut(&mut Mat<f64>),
    ) -> Result<f64> {
        let n = a.nrows();
        let (mut pivot, mut jitter) = (0, 0.0);
        for fraction in JITTERS {
            fill(a);
            let diagonal = || (0..n).map(|i| a[(i, i)]);
            let least = scale.unwrap_or_else(|| diagonal().fold(f64::INFINITY, f64::min));
            jitter =
                fraction * scale.unwrap_or_else(|| diagonal().sum::<f64>() / n as f64).max(1e-250);
            (0..n).for_each(|i| a[(i, i)] += jitter);
            let failure = self.cholesky(a.as_mut(), par).err().or_else(|| {
                (0..n)
                    .find(|&i| !a[(i, i)].is_finite() || a[(i, i)].powi(2) < SMALLEST_PIVOT * least)
            });
            match failure {
                None => return Ok(jitter),
                Some(index) => pivot = index,
            }
        }
        Err(Error::NotPositiveDefinite { pivot, jitter })
    }

    /// Replaces a Cholesky factor by the lower triangle of the matrix's inverse.
    ///
    /// With L = [A 0; B C] and V = C⁻¹BA⁻¹, that is [(AAᵀ)⁻¹ + VᵀV; −C⁻ᵀV, (CCᵀ)⁻¹].
    pub fn invert(&mut self, factor: MatMut<'_, f64>, par: Par) {
        if factor.nrows() <= INVERTED_WHOLE {
            return self.invert_whole(factor, par);
        }
        let half = (factor.nrows() / 2).next_multiple_of(ALIGNED_ROWS);
        let (mut a, _, mut b, c) = factor.split_at_mut(half, half);
        solve_upper(a.rb(), b.rb_mut().transpose_mut(), par);
        solve_lower(c.rb(), b.rb_mut(), par);
        self.invert(a.rb_mut(), par);
        add_gram(a, 1.0, b.rb(), par);
        solve_upper(c.rb(), b.rb_mut(), par);
        b *= faer::Scale(-1.0);
        self.invert(c, par);
    }

    fn invert_whole(&mut self, mut factor: MatMut<'_, f64>, par: Par) {
        let n = factor.nrows();
        let (mut inverse, _) =
            faer::linalg::temp_mat_zeroed::<f64, _, _>(n, n, MemStack::new(&mut self.0));
        let mut inverse = faer::mat::AsMatMut::as_mat_mut(&mut inverse);
        triangular_inverse::invert_lower_triangular(inverse.rb_mut(), factor.rb(), par);
        let (lower, upper) = (BlockStructure::TriangularLower, BlockStructure::TriangularUpper);
        triangular::matmul(
            factor.rb_mut(),
            lower,
            Accum::Replace,
            inverse.rb().transpose(),
            upper,
            inverse.rb(),
            lower,
            1.0,
            par,
        );
    }
}

/// b ← L⁻¹b.
pub(crate) fn solve_lower(factor: MatRef<'_, f64>, b: MatMut<'_, f64>, par: Par) {
    triangular_solve::solve_lower_triangular_in_place(factor, b, par);
}

/// b ← L⁻ᵀb.
pub(crate) fn solve_upper(factor: MatRef<'_, f64>, b: MatMut<'_, f64>, par: Par) {
    triangular_solve::solve_upper_triangular_in_place(factor.transpose(), b, par);
}

pub(crate) fn lower_inverse(factor: MatRef<'_, f64>, par: Par) -> Mat<f64> {
    let mut inverse = Mat::zeros(factor.nrows(), factor.nrows());
    triangular_inverse::invert_lower_triangular(inverse.as_mut(), factor, par);
    inverse
}

/// out ← ab.
pub(crate) fn multiply(out: MatMut<'_, f64>, a: MatRef<'_, f64>, b: MatRef<'_, f64>, par: Par) {
    matmul::matmul(out, Accum::Replace, a, b, 1.0, par);
}

pub(crate) fn product(a: MatRef<'_, f64>, b: MatRef<'_, f64>, par: Par) -> Mat<f64> {
    let mut out = Mat::zeros(a.nrows(), b.ncols());
    multiply(out.as_mut(), a, b, par);
    out
}

/// out += scale·ab.
pub(crate) fn add_product(
    out: MatMut<'_, f64>,
    scale: f64,
    a: MatRef<'_, f64>,
    b: MatRef<'_, f64>,
    par: Par,
) {
    matmul::matmul(out, Accum::Add, a, b, scale, par);
}

/// The lower triangle of out += scale·aᵀa.
pub(crate) fn add_gram(out: MatMut<'_, f64>, scale: f64, a: MatRef<'_, f64>, par: Par) {
    let (lower, full) = (BlockStructure::TriangularLower, BlockStructure::Rectangular);
    triangular::matmul(out, lower, Accum::Add, a.transpose(), full, a, full, scale, par);
}

pub(crate) fn half_log_determinant(factor: MatRef<'_, f64>) -> f64 {
    (0..factor.nrows()).map(|i| factor[(i, i)].ln()).sum()
}

/// Runs `work` on each column. The results do not depend on the number of threads.
pub(crate) fn for_each_column(
    a: MatMut<'_, f64>,
    par: Par,
    work: impl Fn(usize, &mut [f64]) + Sync,
) {
    let visit = |(j, column): (usize, ColMut<'_, f64>)| {
        if let Some(column) = column.try_as_col_major_mut() {
            work(j, column.as_slice_mut());
        }
    };
    match par {
        Par::Seq => a.col_iter_mut().enumerate().for_each(visit),
        _ => a.par_col_iter_mut().enumerate().for_each(visit),
    }
}

/// The eigenvalues of a symmetric matrix, and its eigenvectors as columns.
pub(crate) fn symmetric_eigen(a: MatRef<'_, f64>) -> Option<(Vec<f64>, Mat<f64>)> {
    use faer::linalg::evd;
    let n = a.nrows();
    let (mut values, mut vectors) = (faer::diag::Diag::zeros(n), Mat::zeros(n, n));
    let needed = evd::self_adjoint_evd_scratch::<f64>(
        n,
        evd::ComputeEigenvectors::Yes,
        Par::Seq,
        Default::default(),
    );
    evd::self_adjoint_evd(
        a,
        values.as_mut(),
        Some(vectors.as_mut()),
        Par::Seq,
        MemStack::new(&mut MemBuffer::new(needed)),
        Default::default(),
    )
    .ok()?;
    Some((values.column_vector().iter().copied().collect(), vectors))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_matrix_inverted_by_halves_gives_the_identity() {
        // Uneven halves, which are halved again.
        let n = 2 * INVERTED_WHOLE + 37;
        let matrix = Mat::from_fn(n, n, |i, j| {
            (-(i as f64 - j as f64).powi(2) / 5e4).exp() + f64::from(i == j) * (1 + i % 3) as f64
        });
        let (mut lower, mut scratch) = (matrix.clone(), Scratch::for_inverse(n));
        scratch.cholesky(lower.as_mut(), Par::Seq).unwrap();
        scratch.invert(lower.as_mut(), Par::Seq);
        let inverse = Mat::from_fn(n, n, |i, j| lower[(i.max(j), i.min(j))]);
        let error =
            product(matrix.as_ref(), inverse.as_ref(), Par::Seq) - Mat::<f64>::identity(n, n);
        assert!(error.norm_max() < 1e-10, "{}", error.norm_max());
    }
}
