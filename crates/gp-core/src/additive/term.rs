//! One process of a sum, and its correlations between the rows.

use std::ops::Range;

use faer::{Mat, MatMut, MatRef, Par};
use pulp::Simd;

use crate::error::{Result, check_length, check_numbers, invalid};
use crate::kernel::profile::Profile;
use crate::numeric::linalg::{multiply, product};
use crate::numeric::points::check_rows;

/// The correlation of a term, which has unit variance and unit length scales.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Shape {
    /// exp(−r). It has no slope at 0, so [`Change::Input`](super::Change::Input) does not apply to it.
    Matern12,
    /// Matérn 3/2, for rough functions.
    Matern32,
    /// Matérn 5/2.
    Matern52,
    /// exp(−r²/2), for very smooth functions.
    Rbf,
    /// u·u′: each input is a feature with a standard normal coefficient.
    Linear,
}

impl Shape {
    pub(super) fn profile(self) -> Option<Profile> {
        match self {
            Self::Matern12 => Some(Profile::Matern12),
            Self::Matern32 => Some(Profile::Matern32),
            Self::Matern52 => Some(Profile::Matern52),
            Self::Rbf => Some(Profile::Rbf),
            Self::Linear => None,
        }
    }
}

/// A standard process at some inputs, and what each row's reading multiplies it by.
#[derive(Debug, Clone)]
pub struct Term {
    pub(super) shape: Shape,
    /// A column for each row.
    pub(super) inputs: Mat<f64>,
    pub(super) loadings: Vec<f64>,
    /// `None` if one function serves all the rows.
    pub(super) groups: Option<Vec<Range<usize>>>,
}

impl Term {
    /// A term with one row of `inputs`, and one loading, for each reading.
    ///
    /// # Errors
    /// If the lengths differ, or a number is not finite.
    pub fn new(shape: Shape, inputs: &[impl AsRef<[f64]>], loadings: Vec<f64>) -> Result<Self> {
        check_length("loadings", loadings.len(), inputs.len())?;
        check_numbers(|| "loadings".into(), &loadings)?;
        let width = inputs.first().map_or(0, |row| row.as_ref().len());
        Ok(Self { shape, inputs: as_columns(inputs, width)?, loadings, groups: None })
    }

    /// Gives each group of consecutive rows an independent copy of the process.
    ///
    /// # Errors
    /// Unless the `sizes` of the groups add up to the number of rows.
    pub fn within(self, sizes: &[usize]) -> Result<Self> {
        let total = sizes.iter().fold(0, |sum: usize, size| sum.saturating_add(*size));
        if total != self.loadings.len() {
            let problem = format!("add up to {total}, and there are {} rows", self.loadings.len());
            return Err(invalid("sizes", problem));
        }
        let ends = sizes.iter().scan(0, |end, size| {
            *end += size;
            Some(*end - size..*end)
        });
        Ok(Self { groups: Some(ends.filter(|group| !group.is_empty()).collect()), ..self })
    }

    /// The posterior mean of its process at other `inputs`, without a loading. The `weights` come from
    /// [`Sum::solve`](super::Sum::solve), so a fit can be kept as its terms and those.
    ///
    /// # Errors
    /// If a length is wrong, a number is not finite, or the term is within groups.
    pub fn mean_at(&self, weights: &[f64], inputs: &[impl AsRef<[f64]>]) -> Result<Vec<f64>> {
        const POINTS_AT_ONCE: usize = 64;
        check_length("weights", weights.len(), self.loadings.len())?;
        if self.groups.is_some() {
            return Err(invalid("term", "is within groups, so it has no mean elsewhere"));
        }
        let loaded = Mat::from_fn(1, weights.len(), |_, i| weights[i] * self.loadings[i]);
        let mut means = Vec::with_capacity(inputs.len());
        let mut correlations = Mat::zeros(weights.len(), POINTS_AT_ONCE.min(inputs.len()));
        for part in inputs.chunks(POINTS_AT_ONCE) {
            let (points, mut own) =
                (as_columns(part, self.inputs.nrows())?, correlations.subcols_mut(0, part.len()));
            correlate(self.shape, self.inputs.as_ref(), points.as_ref(), own.as_mut(), false);
            means.extend(product(loaded.as_ref(), own.as_ref(), Par::Seq).row(0).iter());
        }
        Ok(means)
    }

    /// Whether its correlations are kept as their features.
    pub(super) fn is_low_rank(&self) -> bool {
        self.shape == Shape::Linear && self.groups.is_none()
    }

    /// The diagonal blocks of its correlation, or with `slopes` of the derivative in r².
    pub(super) fn blocks(&self, slopes: bool) -> Vec<Block> {
        let whole = 0..self.loadings.len();
        let block = |rows: &Range<usize>| {
            let inputs = self.inputs.subcols(rows.start, rows.len());
            let mut values = Mat::zeros(rows.len(), rows.len());
            correlate(self.shape, inputs, inputs, values.as_mut(), slopes);
            Block { rows: rows.clone(), values }
        };
        self.groups.as_deref().unwrap_or(std::slice::from_ref(&whole)).iter().map(block).collect()
    }
}

pub(super) fn as_columns(rows: &[impl AsRef<[f64]>], width: usize) -> Result<Mat<f64>> {
    check_rows(rows, width)?;
    let mut columns = Mat::zeros(width, rows.len());
    rows.iter()
        .enumerate()
        .for_each(|(i, row)| columns.col_as_slice_mut(i).copy_from_slice(row.as_ref()));
    Ok(columns)
}

#[derive(Debug, Clone)]
pub(super) struct Block {
    pub rows: Range<usize>,
    pub values: Mat<f64>,
}

/// The block-diagonal matrix times `vectors`.
pub(super) fn times(blocks: &[Block], vectors: MatRef<'_, f64>) -> Mat<f64> {
    let mut out = Mat::zeros(vectors.nrows(), vectors.ncols());
    for Block { rows, values } in blocks {
        let own = out.subrows_mut(rows.start, rows.len());
        multiply(own, values.as_ref(), vectors.subrows(rows.start, rows.len()), Par::Seq);
    }
    out
}

/// A term's correlation times `vectors`, from its `blocks` or its features.
pub(super) fn correlated(term: &Term, blocks: &[Block], vectors: MatRef<'_, f64>) -> Mat<f64> {
    if !term.is_low_rank() {
        return times(blocks, vectors);
    }
    let coefficients = product(term.inputs.as_ref(), vectors, Par::Seq);
    product(term.inputs.transpose(), coefficients.as_ref(), Par::Seq)
}

/// Fills `out` with the correlations between the columns of `a` and those of `b`.
pub(super) fn correlate(
    shape: Shape,
    a: MatRef<'_, f64>,
    b: MatRef<'_, f64>,
    mut out: MatMut<'_, f64>,
    slopes: bool,
) {
    multiply(out.as_mut(), a.transpose(), b, Par::Seq);
    let Some(profile) = shape.profile() else { return };
    let squares = |of: MatRef<'_, f64>| -> Vec<f64> {
        of.col_iter().map(|column| column.iter().map(|u| u * u).sum()).collect()
    };
    let (of_a, arch) = (squares(a), pulp::Arch::new());
    for (column, own) in out.col_iter_mut().zip(squares(b)) {
        if let Some(column) = column.try_as_col_major_mut() {
            let products = column.as_slice_mut();
            arch.dispatch(Radial { profile, slopes, own, others: &of_a, products });
        }
    }
}

/// Turns inner products into correlations.
struct Radial<'a> {
    profile: Profile,
    slopes: bool,
    /// The squared lengths of the two sides.
    own: f64,
    others: &'a [f64],
    products: &'a mut [f64],
}

impl Radial<'_> {
    #[inline(always)]
    fn lanes<S: Simd>(&self, simd: S, other: S::f64s, product: S::f64s) -> S::f64s {
        let sum = simd.add_f64s(other, simd.splat_f64s(self.own));
        let squared = simd.mul_add_e_f64s(product, simd.splat_f64s(-2.0), sum);
        let (value, slope) =
            self.profile.vector(simd, simd.max_f64s(squared, simd.splat_f64s(0.0)));
        if self.slopes { slope } else { value }
    }
}

impl pulp::WithSimd for Radial<'_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(mut self, simd: S) {
        let (whole, rest) = S::as_mut_simd_f64s(std::mem::take(&mut self.products));
        let (others, other_rest) = S::as_simd_f64s(self.others);
        for (product, other) in whole.iter_mut().zip(others) {
            *product = self.lanes(simd, *other, *product);
        }
        let last =
            self.lanes(simd, simd.partial_load_f64s(other_rest), simd.partial_load_f64s(rest));
        simd.partial_store_f64s(rest, last);
    }
}
