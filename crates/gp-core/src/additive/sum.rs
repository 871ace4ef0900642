//! The factorised covariance of a sum, and what it says of each term at the rows.

use std::f64::consts::TAU;
use std::sync::OnceLock;

use faer::{Mat, MatRef, Par};

use super::term::{Block, Term, correlated};
use crate::error::{Result, check_length, check_numbers, invalid};
use crate::numeric::linalg::{
    Scratch, add_gram, half_log_determinant, product, solve_lower, solve_upper,
};

/// The covariance C of readings that are a sum of [`Term`]s and noise.
///
/// It holds no readings, so one factorisation serves any number of them. It works on one thread.
#[derive(Debug, Clone)]
pub struct Sum {
    pub(super) terms: Vec<Term>,
    /// For each term. A low-rank one has none.
    pub(super) blocks: Vec<Vec<Block>>,
    pub(super) noise: Vec<f64>,
    factor: Mat<f64>,
    precision: OnceLock<Mat<f64>>,
}

impl Sum {
    /// Factorises the covariance. `noise` has a variance for each row.
    ///
    /// # Errors
    /// If there are no rows, the terms differ in their rows, or a variance is not positive.
    pub fn new(terms: Vec<Term>, noise: Vec<f64>) -> Result<Self> {
        let n = noise.len();
        check_numbers(|| "noise".into(), &noise)?;
        if n == 0 || noise.iter().any(|variance| *variance <= 0.0) {
            return Err(invalid("noise", "give a positive variance for each of at least one row"));
        }
        terms.iter().try_for_each(|term| check_length("terms", term.loadings.len(), n))?;
        let blocks_of = |term: &Term| if term.is_low_rank() { vec![] } else { term.blocks(false) };
        let blocks: Vec<Vec<Block>> = terms.iter().map(blocks_of).collect();
        let features: Vec<(&Term, usize)> = (terms.iter().filter(|term| term.is_low_rank()))
            .flat_map(|term| (0..term.inputs.nrows()).map(move |k| (term, k)))
            .collect();
        let loaded = Mat::from_fn(features.len(), n, |feature, i| {
            let (term, k) = features[feature];
            term.loadings[i] * term.inputs[(k, i)]
        });
        let mut factor = Mat::zeros(n, n);
        Scratch::for_factor(n).jittered_cholesky(&mut factor, Par::Seq, None, |lower| {
            for (j, variance) in noise.iter().enumerate() {
                lower.col_as_slice_mut(j)[j..].fill(0.0);
                lower[(j, j)] = *variance;
            }
            add_gram(lower.as_mut(), 1.0, loaded.as_ref(), Par::Seq);
            for (term, blocks) in terms.iter().zip(&blocks) {
                blocks.iter().for_each(|block| add_lower(lower, block, &term.loadings));
            }
        })?;
        Ok(Self { terms, blocks, noise, factor, precision: OnceLock::new() })
    }

    /// The variance of each row's noise.
    pub fn noise(&self) -> &[f64] {
        &self.noise
    }

    pub(super) fn column(&self, argument: &str, values: &[f64]) -> Result<Mat<f64>> {
        check_length(argument, values.len(), self.noise.len())?;
        check_numbers(|| argument.into(), values)?;
        Ok(Mat::from_fn(values.len(), 1, |i, _| values[i]))
    }

    pub(super) fn term(&self, index: usize) -> Result<&Term> {
        let missing = || invalid("term", format!("is {index}, of {} terms", self.terms.len()));
        self.terms.get(index).ok_or_else(missing)
    }

    pub(super) fn whitened(&self, mut columns: Mat<f64>) -> Mat<f64> {
        solve_lower(self.factor.as_ref(), columns.as_mut(), Par::Seq);
        columns
    }

    pub(super) fn solved(&self, columns: Mat<f64>) -> Mat<f64> {
        let mut columns = self.whitened(columns);
        solve_upper(self.factor.as_ref(), columns.as_mut(), Par::Seq);
        columns
    }

    /// The weights C⁻¹y, from which every posterior mean follows.
    ///
    /// # Errors
    /// Unless there is one finite reading for each row.
    pub fn solve(&self, y: &[f64]) -> Result<Vec<f64>> {
        Ok(self.solved(self.column("y", y)?).col_as_slice(0).to_vec())
    }

    /// The log marginal likelihood of readings whose prior mean is zero.
    ///
    /// # Errors
    /// As [`solve`](Self::solve).
    pub fn log_density(&self, y: &[f64]) -> Result<f64> {
        let misfit = self.whitened(self.column("y", y)?).squared_norm_l2();
        Ok(-0.5 * (misfit + y.len() as f64 * TAU.ln()) - half_log_determinant(self.factor.as_ref()))
    }

    /// The mean and the standard deviation of each reading, given those before it.
    ///
    /// # Errors
    /// As [`solve`](Self::solve).
    pub fn forecasts(&self, y: &[f64]) -> Result<Vec<(f64, f64)>> {
        let innovations = self.whitened(self.column("y", y)?);
        let forecast = |i: usize| {
            let deviation = self.factor[(i, i)];
            (y[i] - deviation * innovations[(i, 0)], deviation)
        };
        Ok((0..y.len()).map(forecast).collect())
    }

    pub(super) fn inverse(&self) -> &Mat<f64> {
        self.precision.get_or_init(|| {
            let (mut inverse, n) = (self.factor.clone(), self.noise.len());
            Scratch::for_inverse(n).invert(inverse.as_mut(), Par::Seq);
            for j in 0..n {
                (0..j).for_each(|i| inverse[(i, j)] = inverse[(j, i)]);
            }
            inverse
        })
    }

    /// The rows of C⁻¹, which give what any set of readings is expected to be from the rest.
    pub fn precision(&self) -> Vec<&[f64]> {
        (0..self.noise.len()).map(|j| self.inverse().col_as_slice(j)).collect()
    }

    /// The posterior mean of one term's process at each row, without its loading. The `weights`
    /// come from [`solve`](Self::solve).
    ///
    /// # Errors
    /// If there is no such term, or the weights are not one for each row.
    pub fn term_mean(&self, term: usize, weights: &[f64]) -> Result<Vec<f64>> {
        let (own, mut loaded) = (self.term(term)?, self.column("weights", weights)?);
        loaded.col_as_slice_mut(0).iter_mut().zip(&own.loadings).for_each(|(w, a)| *w *= a);
        Ok(correlated(own, &self.blocks[term], loaded.as_ref()).col_as_slice(0).to_vec())
    }

    /// The posterior variance at each row of Σ cₜ·fₜ, for these pairs of a term t and a factor cₜ.
    ///
    /// # Errors
    /// If there is no such term.
    pub fn variance_of(&self, parts: &[(usize, f64)]) -> Result<Vec<f64>> {
        let n = self.noise.len();
        let (mut cross, mut variances) = (Mat::<f64>::zeros(n, n), vec![0.0; n]);
        for &(index, factor) in parts {
            let term = self.term(index)?;
            let mut add = |first: usize, values: MatRef<'_, f64>| {
                for j in 0..values.ncols() {
                    variances[first + j] += factor * factor * values[(j, j)];
                    let column = cross.col_as_slice_mut(first + j)[first..].iter_mut();
                    for ((sum, value), a) in
                        column.zip(values.col(j).iter()).zip(&term.loadings[first..])
                    {
                        *sum += factor * a * value;
                    }
                }
            };
            if term.is_low_rank() {
                add(0, product(term.inputs.transpose(), term.inputs.as_ref(), Par::Seq).as_ref());
            }
            self.blocks[index].iter().for_each(|b| add(b.rows.start, b.values.as_ref()));
        }
        let explained = self.whitened(cross);
        let left =
            |(j, prior): (usize, &f64)| (prior - explained.col(j).squared_norm_l2()).max(0.0);
        Ok(variances.iter().enumerate().map(left).collect())
    }
}

fn add_lower(lower: &mut Mat<f64>, block: &Block, loadings: &[f64]) {
    for (own, j) in block.rows.clone().enumerate() {
        let sums = &mut lower.col_as_slice_mut(j)[j..block.rows.end];
        let values = &block.values.col_as_slice(own)[own..];
        for ((sum, value), loading) in sums.iter_mut().zip(values).zip(&loadings[j..]) {
            *sum += loadings[j] * loading * value;
        }
    }
}
