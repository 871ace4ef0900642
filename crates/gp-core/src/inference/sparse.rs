//! Sparse variational regression (SGPR; Titsias, 2009), streamed over blocks of rows.
//!
//! With inducing inputs Z, K_zz = LLᵀ, V = L⁻¹K_zx, noise Λ and B = I + VΛ⁻¹Vᵀ, the bound is
//! ln N(z | Hβ, VᵀV + Λ) − ½ Σᵢ (kᵢᵢ − |vᵢ|²)/λᵢ. Time is O(nm²), and memory O(m²) beyond
//! the data.

use std::ops::Range;

use faer::{Mat, Par};

use super::least_squares::LeastSquares;
use crate::error::{Error, Result};
use crate::model::{Data, Model};
use crate::numeric::linalg::{self, Scratch};
use crate::numeric::points::{Points, dot};

const BLOCK: usize = 1024;

/// The bound at one setting of the hyperparameters.
pub(crate) struct Bound {
    pub value: f64,
    pub factor: Mat<f64>,
    /// The inverse of B's factor.
    pub inner_inverse: Mat<f64>,
    inner: Mat<f64>,
    pub weights: Vec<f64>,
    pub coefficients: Vec<f64>,
    pub jitter: f64,
    /// Σᵢ (kᵢᵢ − |vᵢ|²)/λᵢ.
    pub missed: f64,
}

pub(crate) fn check_supported(model: &Model, data: &Data) -> Result<()> {
    let problem = if model.is_restricted() {
        "is not fitted by REML; use the default objective"
    } else if model.is_grouped {
        "cannot fit groups; use the exact model"
    } else if model.covariance.has_white() {
        "cannot use the white kernel; the noise does its job"
    } else if data.factors.iter().any(|f| f * model.unit_noise() <= 0.0) {
        "needs noise above zero on every row"
    } else {
        return Ok(());
    };
    Err(Error::Unsupported(format!("the sparse model {problem}")))
}

/// Picks up to `count` of `candidates`, each time the one that the others explain least
/// (Burt et al., 2020). This is a pivoted Cholesky factorisation.
pub(crate) fn choose_inducing(model: &Model, candidates: &Points, count: usize) -> Points {
    pivoted(model, candidates, 0..count, 0.0)
}

/// The inducing points `z`, and enough of the `new` rows to explain all of those as well as `z`
/// explains the `old` ones. Their number so grows with the ground that the rows cover.
pub(crate) fn grown_inducing(model: &Model, z: &Points, old: &Data, new: &Data) -> Result<Points> {
    /// Detail below this share of the noise's variance is not worth a point.
    const NEGLIGIBLE: f64 = 0.01;
    /// A round looks at this many rows for each point that there is, or for this least number.
    const ROWS_PER_POINT: usize = 4;
    const FEWEST: usize = 64;
    let worst = unexplained(model, old, z)?.into_iter().fold(0.0, f64::max);
    let (tolerance, mut z) = (worst.max(NEGLIGIBLE * model.noise_variance(old)), z.clone());
    loop {
        let left = unexplained(model, new, &z)?;
        let missed: Vec<usize> = (0..new.len()).filter(|&i| left[i] > tolerance).collect();
        let stride = missed.len().div_ceil(ROWS_PER_POINT * z.len().max(FEWEST)).max(1);
        let rows = z.rows().chain(missed.iter().step_by(stride).map(|&i| new.x.row(i)));
        let candidates = Points::collect(rows, z.dim());
        model.check_memory(candidates.len(), 2)?;
        if missed.is_empty() {
            return Ok(z);
        }
        let grown = pivoted(model, &candidates, z.len()..candidates.len(), tolerance);
        if grown.len() == z.len() {
            return Ok(z);
        }
        z = grown;
    }
}

/// The prior variance that `z` leaves at each row.
fn unexplained(model: &Model, data: &Data, z: &Points) -> Result<Vec<f64>> {
    let mut factor = Mat::zeros(z.len(), z.len());
    Scratch::for_factor(z.len()).jittered_cholesky(&mut factor, Par::Seq, None, |out| {
        model.covariance.fill_gram(z, out, Par::Seq);
    })?;
    let (mut left, par) = (Vec::new(), linalg::parallelism(model.threads, data.len()));
    for_each_block(model, data, z, &factor, par, |rows, v| {
        left.extend(rows.enumerate().map(|(j, i)| {
            model.covariance.diagonal(data.x.row(i)) - dot(v.col_as_slice(j), v.col_as_slice(j))
        }));
    });
    Ok(left)
}

/// Takes the first `count.start` candidates, and then pivots until it has `count.end`, or none has
/// more than `tolerance` left.
fn pivoted(model: &Model, candidates: &Points, count: Range<usize>, tolerance: f64) -> Points {
    let n = candidates.len();
    let mut left: Vec<f64> = candidates.rows().map(|x| model.covariance.diagonal(x)).collect();
    let negligible = 1e-10 * left.iter().copied().fold(0.0, f64::max);
    let (mut chosen, mut columns) = (Vec::new(), Vec::<Vec<f64>>::new());
    while let Some(mut next) = (0..n).max_by(|&a, &b| left[a].total_cmp(&left[b])) {
        if chosen.len() < count.start {
            next = chosen.len();
        } else if !chosen.is_empty()
            && (chosen.len() == count.end || left[next] <= negligible.max(tolerance))
        {
            break;
        }
        let mut column = vec![0.0; n];
        model.covariance.column(candidates.row(next), candidates, 0, None, &mut column);
        for earlier in &columns {
            column.iter_mut().zip(earlier).for_each(|(c, e)| *c -= e * earlier[next]);
        }
        let pivot = left[next].max(negligible).sqrt().max(f64::MIN_POSITIVE);
        for (c, left) in column.iter_mut().zip(&mut left) {
            *c /= pivot;
            *left -= *c * *c;
        }
        left[next] = 0.0;
        chosen.push(next);
        columns.push(column);
    }
    candidates.select(&chosen)
}

/// Calls `visit` with each block of rows and its V.
fn for_each_block(
    model: &Model,
    data: &Data,
    z: &Points,
    factor: &Mat<f64>,
    par: Par,
    mut visit: impl FnMut(Range<usize>, &mut Mat<f64>),
) {
    let mut v = Mat::zeros(z.len(), BLOCK.min(data.len()));
    for start in (0..data.len()).step_by(BLOCK) {
        let rows = start..data.len().min(start + BLOCK);
        v.truncate(z.len(), rows.len());
        linalg::for_each_column(v.as_mut(), par, |j, out| {
            model.covariance.column(data.x.row(start + j), z, 0, None, out)
        });
        linalg::solve_lower(factor.as_ref(), v.as_mut(), par);
        visit(rows, &mut v);
    }
}

impl Bound {
    pub fn new(model: &Model, data: &Data, z: &Points) -> Result<Self> {
        let (m, p) = (z.len(), model.trend.len());
        let par = linalg::parallelism(model.threads, data.len());
        let (mut factor, mut scratch) = (Mat::zeros(m, m), Scratch::for_factor(m));
        let jitter = scratch.jittered_cholesky(&mut factor, Par::Seq, None, |out| {
            model.covariance.fill_gram(z, out, Par::Seq);
        })?;

        let (mut inner, mut projected) = (Mat::<f64>::identity(m, m), Mat::zeros(m, p + 1));
        let mut least_squares = LeastSquares::new(p);
        let (mut value, mut missed) = (model.log_normaliser(data), 0.0);
        for_each_block(model, data, z, &factor, par, |rows, v| {
            let mut design = Mat::zeros(rows.len(), p + 1);
            for (j, i) in rows.enumerate() {
                let (noise, column) = (model.unit_noise() * data.factors[i], v.col_as_slice_mut(j));
                value -= 0.5 * noise.ln();
                missed += (model.covariance.diagonal(data.x.row(i)) - dot(column, column)) / noise;
                let precision = noise.sqrt().recip();
                column.iter_mut().for_each(|c| *c *= precision);
                (0..=p).for_each(|k| design[(j, k)] = precision * model.design(data, i, k));
            }
            linalg::add_gram(inner.as_mut(), 1.0, v.transpose(), par);
            linalg::add_product(projected.as_mut(), 1.0, v.as_ref(), design.as_ref(), Par::Seq);
            linalg::add_product(
                least_squares.moments.as_mut(),
                1.0,
                design.transpose(),
                design.as_ref(),
                Par::Seq,
            );
        });

        let mut inner_factor = inner.clone();
        scratch
            .cholesky(inner_factor.as_mut(), Par::Seq)
            .map_err(|pivot| Error::NotPositiveDefinite { pivot, jitter })?;
        linalg::solve_lower(inner_factor.as_ref(), projected.as_mut(), Par::Seq);
        linalg::add_product(
            least_squares.moments.as_mut(),
            -1.0,
            projected.transpose(),
            projected.as_ref(),
            Par::Seq,
        );
        value -= 0.5 * least_squares.solve()? + linalg::half_log_determinant(inner_factor.as_ref());

        let coefficients = least_squares.coefficients().to_vec();
        let mut weights = Mat::from_fn(m, 1, |i, _| {
            projected[(i, p)] - (0..p).map(|k| projected[(i, k)] * coefficients[k]).sum::<f64>()
        });
        linalg::solve_upper(inner_factor.as_ref(), weights.as_mut(), Par::Seq);
        linalg::solve_upper(factor.as_ref(), weights.as_mut(), Par::Seq);
        let inner_inverse = linalg::lower_inverse(inner_factor.as_ref(), Par::Seq);
        Ok(Self {
            value: value - 0.5 * missed,
            missed,
            factor,
            inner_inverse,
            inner,
            weights: weights.col_as_slice(0).to_vec(),
            coefficients,
            jitter,
        })
    }

    /// With α the weights and a = Σ⁻¹(z − Hβ), the bound's slopes are
    /// αaᵀ + L⁻ᵀ(I − B⁻¹)VΛ⁻¹ in K_zx, and −½[ααᵀ + L⁻ᵀ(B − 2I + B⁻¹)L⁻¹] in K_zz.
    pub fn gradient(&self, model: &Model, data: &Data, z: &Points, out: &mut [f64]) {
        let (m, alpha) = (z.len(), &self.weights);
        let par = linalg::parallelism(model.threads, data.len());
        let inverse =
            linalg::product(self.inner_inverse.transpose(), self.inner_inverse.as_ref(), Par::Seq);
        let mut projection = Mat::from_fn(m, m, |i, j| f64::from(i == j) - inverse[(i, j)]);
        linalg::solve_upper(self.factor.as_ref(), projection.as_mut(), Par::Seq);
        let whitened_weights: Vec<f64> =
            (0..m).map(|j| dot(&self.factor.col_as_slice(j)[j..], &alpha[j..])).collect();
        out.fill(0.0);

        // A column for each row of a block: its slopes in K_zx, then its part of the gradient.
        let mut slopes = Mat::zeros(m + out.len(), BLOCK.min(data.len()));
        for_each_block(model, data, z, &self.factor, par, |rows, v| {
            slopes.truncate(slopes.nrows(), rows.len());
            linalg::multiply(
                slopes.as_mut().subrows_mut(0, m),
                projection.as_ref(),
                v.as_ref(),
                par,
            );
            linalg::for_each_column(slopes.as_mut(), par, |j, column| {
                let (weights, part) = column.split_at_mut(m);
                let i = rows.start + j;
                let (x, noise) = (data.x.row(i), model.unit_noise() * data.factors[i]);
                let fitted = model.trend.value(&self.coefficients, x)
                    + dot(v.col_as_slice(j), &whitened_weights);
                let a = (model.target(data.y[i]) - fitted) / noise;
                let precision = noise.recip();
                weights
                    .iter_mut()
                    .zip(alpha)
                    .for_each(|(w, alpha)| *w = *w * precision + alpha * a);
                part.fill(0.0);
                model.covariance.add_parameter_gradient(x, z, 0, None, weights, part);
                model.covariance.add_parameter_gradient(x, &data.x, i, None, &[-0.5 / noise], part);
                model.add_row_gradient(data, i, a, 0.5 * (a * a - precision), part);
            });
            for j in 0..rows.len() {
                out.iter_mut().zip(&slopes.col_as_slice(j)[m..]).for_each(|(o, part)| *o += part);
            }
        });
        if let Some(index) = model.noise_index() {
            // The posterior variances at the rows, over their noise, sum to this.
            let of_inducing: f64 = (0..m).map(|i| 1.0 - inverse[(i, i)]).sum();
            out[index] += 0.5 * (self.missed + of_inducing);
        }

        let mut by_gram = Mat::from_fn(m, m, |i, j| {
            self.inner[(i.max(j), i.min(j))] - 2.0 * f64::from(i == j) + inverse[(i, j)]
        });
        linalg::solve_upper(self.factor.as_ref(), by_gram.as_mut(), Par::Seq);
        linalg::solve_upper(self.factor.as_ref(), by_gram.as_mut().transpose_mut(), Par::Seq);
        for j in 0..m {
            let weights = by_gram.col_as_slice_mut(j);
            weights.iter_mut().zip(alpha).for_each(|(w, a)| *w = -0.5 * (*w + a * alpha[j]));
            model.covariance.add_parameter_gradient(z.row(j), z, 0, None, weights, out);
        }
    }
}
