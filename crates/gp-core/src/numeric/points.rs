//! Validated inputs, kept by row for pairwise kernels and by column for SIMD.

use crate::error::{Result, check_length, check_numbers, invalid};
use crate::numeric::simd::MAX_LANES;

#[derive(Debug, Clone)]
pub(crate) struct Points {
    rows: Vec<f64>,
    /// Each is padded, so that a whole vector can be read from any row.
    columns: Vec<Vec<f64>>,
}

impl Points {
    /// Training inputs: at least one row and one column.
    pub fn training(x: &[impl AsRef<[f64]>]) -> Result<Self> {
        match x.first().map(|row| row.as_ref().len()) {
            None | Some(0) => Err(invalid("x", "is empty; give at least one row and column")),
            Some(dim) => Self::new(x, dim),
        }
    }

    pub fn new(x: &[impl AsRef<[f64]>], dim: usize) -> Result<Self> {
        check_rows(x, dim)?;
        Ok(Self::collect(x.iter().map(AsRef::as_ref), dim))
    }

    pub fn collect<'a>(x: impl Iterator<Item = &'a [f64]>, dim: usize) -> Self {
        let rows: Vec<f64> = x.flatten().copied().collect();
        let column =
            |k| rows.iter().skip(k).step_by(dim).copied().chain([0.0; MAX_LANES]).collect();
        Self { columns: (0..dim).map(column).collect(), rows }
    }

    pub fn select(&self, indices: &[usize]) -> Self {
        Self::collect(indices.iter().map(|&i| self.row(i)), self.dim())
    }

    pub fn len(&self) -> usize {
        self.rows.len() / self.dim()
    }

    pub fn dim(&self) -> usize {
        self.columns.len()
    }

    pub fn row(&self, i: usize) -> &[f64] {
        &self.rows[i * self.dim()..][..self.dim()]
    }

    pub fn rows(&self) -> std::slice::ChunksExact<'_, f64> {
        self.rows.chunks_exact(self.dim())
    }

    pub fn padded_column(&self, k: usize) -> &[f64] {
        &self.columns[k]
    }

    pub fn column(&self, k: usize) -> &[f64] {
        &self.columns[k][..self.len()]
    }
}

pub(crate) fn check_rows(x: &[impl AsRef<[f64]>], dim: usize) -> Result<()> {
    for (i, row) in x.iter().map(AsRef::as_ref).enumerate() {
        if row.len() != dim {
            check_length(&format!("x[{i}]"), row.len(), dim)?;
        }
        check_numbers(|| format!("x[{i}]"), row)?;
    }
    Ok(())
}

/// Where a set of numbers lies, and a positive measure of how widely.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Spread {
    pub centre: f64,
    pub scale: f64,
    pub is_constant: bool,
}

impl Spread {
    pub fn of(values: &[f64]) -> Self {
        let n = values.len() as f64;
        let first = values.first().copied().unwrap_or(0.0);
        let centre = first + values.iter().map(|v| v - first).sum::<f64>() / n;
        let deviation = (values.iter().map(|v| (v - centre).powi(2)).sum::<f64>() / n).sqrt();
        // Variation at the level of rounding error is no variation.
        let is_constant = deviation <= (4.0 * f64::EPSILON * centre.abs()).max(1e-70);
        let fallback = if centre.abs() > 1e-70 { centre.abs() } else { 1.0 };
        Self { centre, scale: if is_constant { fallback } else { deviation }, is_constant }
    }
}

pub(crate) fn dot(a: &[f64], b: &[f64]) -> f64 {
    // Four running sums let the compiler use vectors.
    let ((a4, a_rest), (b4, b_rest)) = (a.as_chunks::<4>(), b[..a.len()].as_chunks::<4>());
    let mut sums = [0.0; 4];
    for (a, b) in a4.iter().zip(b4) {
        sums = std::array::from_fn(|k| sums[k] + a[k] * b[k]);
    }
    sums.iter().sum::<f64>() + a_rest.iter().zip(b_rest).map(|(a, b)| a * b).sum::<f64>()
}

/// The indices of `keys`, from the least key to the greatest. Ties keep their order.
pub(crate) fn rising_order(keys: &[f64]) -> Vec<usize> {
    let mut order: Vec<usize> = (0..keys.len()).collect();
    order.sort_by(|&a, &b| keys[a].total_cmp(&keys[b]));
    order
}

/// The middle value, or the upper of two.
pub(crate) fn median(mut values: Vec<f64>) -> Option<f64> {
    let middle = values.len() / 2;
    (!values.is_empty()).then(|| *values.select_nth_unstable_by(middle, f64::total_cmp).1)
}
