//! Joint draws of every term, as functions.
//!
//! By Matheron's rule, a posterior draw is a prior draw plus the posterior mean of what that
//! draw misses: f(·) + k(·, U)·a·C⁻¹(y − its readings). A Matérn prior draw is a sum of random waves.

use faer::{Mat, MatMut, MatRef, Par};
use pulp::Simd;
use rand::{Rng, RngExt};
use rand_distr::StandardNormal;

use super::sum::Sum;
use super::term::{Block, Shape, Term, as_columns, correlate, times};
use crate::error::{Result, check_length, invalid};
use crate::numeric::linalg::{Scratch, add_product, multiply};
use crate::numeric::simd::{fraction, sin_pi};

const WAVES: usize = 192;
/// The features of so many points fit in a processor's cache.
const POINTS_AT_ONCE: usize = 64;

/// Joint draws from the posterior of a [`Sum`], which can be evaluated anywhere.
#[derive(Debug, Clone)]
pub struct Draws {
    /// A term that is within groups has none.
    paths: Vec<Option<Paths>>,
}

/// All the draws of one term.
#[derive(Debug, Clone)]
struct Paths {
    shape: Shape,
    /// A row for each wave, in turns for each unit of an input.
    frequencies: Mat<f64>,
    phases: Vec<f64>,
    /// A column for each draw, and a row for each wave or feature.
    coefficients: Mat<f64>,
    /// The rows' inputs, and each draw's weights on them. A linear term needs none.
    update: Option<(Mat<f64>, Mat<f64>)>,
}

fn normals<R: Rng + ?Sized>(rows: usize, columns: usize, rng: &mut R) -> Mat<f64> {
    Mat::from_fn(rows, columns, |_, _| rng.sample(StandardNormal))
}

impl Paths {
    /// A Matérn kernel is a mixture of RBFs whose inverse squared lengths are inverse gamma. Among
    /// many rows only the short ones are left in doubt, so the lengths are spread evenly in their
    /// logarithm, and weighted.
    fn prior<R: Rng + ?Sized>(term: &Term, scales: &[f64], rng: &mut R) -> Self {
        let width = term.inputs.nrows();
        // The order ν, and the logs of the least and the greatest stretch.
        let (order, (least, greatest)) = match term.shape {
            Shape::Matern12 => (0.5, (-1.0, 5.0)),
            Shape::Matern32 => (1.5, (-1.0, 3.2)),
            Shape::Matern52 => (2.5, (-1.0, 2.2)),
            Shape::Rbf | Shape::Linear => (0.0, (0.0, 0.0)),
        };
        let waves = if term.shape == Shape::Linear { 0 } else { WAVES };
        let log_stretch =
            |wave: usize| least + (greatest - least) * (wave as f64 + 0.5) / WAVES as f64;
        let density = |wave: usize| {
            let log = -2.0 * log_stretch(wave);
            (order * (log - log.exp())).exp()
        };
        let (mut frequencies, mut weights) = (normals(waves, width, rng), Vec::new());
        for wave in 0..waves {
            // An RBF has one length, so its waves come from a normal that is too wide, and are weighted back.
            let wider =
                if term.shape == Shape::Rbf { 1.0 + 2.5 / (2.0 + width as f64) } else { 1.0 };
            let excess = 0.5 * (wider * wider - 1.0) * frequencies.row(wave).squared_norm_l2();
            weights.push(density(wave) * (-excess).exp());
            let turns = wider * log_stretch(wave).exp() / std::f64::consts::TAU;
            frequencies.row_mut(wave).iter_mut().for_each(|frequency| *frequency *= turns);
        }
        let total: f64 = weights.iter().sum();
        let mut coefficients = normals(if waves == 0 { width } else { waves }, scales.len(), rng);
        for (wave, weight) in weights.iter().enumerate() {
            let amplitude = (2.0 * weight / total).sqrt();
            coefficients.row_mut(wave).iter_mut().for_each(|c| *c *= amplitude);
        }
        for (draw, scale) in scales.iter().enumerate() {
            coefficients.col_as_slice_mut(draw).iter_mut().for_each(|c| *c *= scale);
        }
        let phases = (0..waves).map(|_| rng.random()).collect();
        Self { shape: term.shape, frequencies, phases, coefficients, update: None }
    }

    /// Adds `factor` times each draw to `out`, which has a column for each of the `points`.
    fn add_to(&self, mut out: MatMut<'_, f64>, factor: f64, points: MatRef<'_, f64>) {
        if self.shape == Shape::Linear {
            return add_product(out, factor, self.coefficients.transpose(), points, Par::Seq);
        }
        let rows = self.update.as_ref().map_or(0, |(inputs, _)| inputs.ncols());
        let mut waves = Mat::zeros(WAVES, POINTS_AT_ONCE);
        let mut correlations = Mat::zeros(rows, POINTS_AT_ONCE);
        for first in (0..points.ncols()).step_by(POINTS_AT_ONCE) {
            let count = POINTS_AT_ONCE.min(points.ncols() - first);
            let (points, mut out) =
                (points.subcols(first, count), out.as_mut().subcols_mut(first, count));
            multiply(waves.subcols_mut(0, count), self.frequencies.as_ref(), points, Par::Seq);
            for j in 0..count {
                pulp::Arch::new().dispatch(Cosines(waves.col_as_slice_mut(j), &self.phases));
            }
            let coefficients = self.coefficients.transpose();
            add_product(out.as_mut(), factor, coefficients, waves.subcols(0, count), Par::Seq);
            if let Some((inputs, weights)) = &self.update {
                let mut own = correlations.subcols_mut(0, count);
                correlate(self.shape, inputs.as_ref(), points, own.as_mut(), false);
                add_product(out, factor, weights.transpose(), own.as_ref(), Par::Seq);
            }
        }
    }
}

/// Replaces turns by their cosines, after adding phases. There is a whole number of vectors.
struct Cosines<'a>(&'a mut [f64], &'a [f64]);

impl pulp::WithSimd for Cosines<'_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        for (turns, phase) in
            S::as_mut_simd_f64s(self.0).0.iter_mut().zip(S::as_simd_f64s(self.1).0)
        {
            let half = sin_pi(simd, fraction(simd, simd.add_f64s(*turns, *phase)));
            let twice = simd.mul_f64s(half, simd.splat_f64s(-2.0));
            *turns = simd.mul_add_e_f64s(twice, half, simd.splat_f64s(1.0));
        }
    }
}

/// Prior draws: each term's functions, and a column each of the readings and of their noise.
struct Simulated {
    paths: Vec<Option<Paths>>,
    readings: Mat<f64>,
    noise: Mat<f64>,
}

impl Sum {
    fn simulate<R: Rng + ?Sized>(&self, scales: &[f64], rng: &mut R) -> Result<Simulated> {
        let (n, count) = (self.noise.len(), scales.len());
        let scaled = |rng: &mut R, size: &dyn Fn(usize) -> f64| {
            Mat::from_fn(n, count, |i, j| {
                size(i) * scales[j] * rng.sample::<f64, _>(StandardNormal)
            })
        };
        let deviations: Vec<f64> = self.noise.iter().map(|variance| variance.sqrt()).collect();
        let noise = scaled(rng, &|i| deviations[i]);
        let (mut readings, mut paths) = (noise.clone(), Vec::new());
        for (term, blocks) in self.terms.iter().zip(&self.blocks) {
            let own = term.groups.is_none().then(|| Paths::prior(term, scales, rng));
            let values = match &own {
                Some(own) => {
                    let mut values = Mat::zeros(n, count);
                    own.add_to(values.as_mut().transpose_mut(), 1.0, term.inputs.as_ref());
                    values
                }
                None => {
                    let roots = blocks.iter().map(root).collect::<Result<Vec<_>>>()?;
                    times(&roots, scaled(rng, &|_| 1.0).as_ref())
                }
            };
            for j in 0..count {
                let parts = values.col_as_slice(j).iter().zip(&term.loadings);
                let sums = readings.col_as_slice_mut(j).iter_mut();
                sums.zip(parts).for_each(|(sum, (value, a))| *sum += a * value);
            }
            paths.push(own);
        }
        Ok(Simulated { paths, readings, noise })
    }

    /// One posterior draw for each set of `readings`, which may all be the same. Each strays from
    /// its mean by its entry of `scales` times the usual amount, so random scales give a Student's
    /// t process.
    ///
    /// # Errors
    /// Unless each set has a finite reading for each row, and a scale.
    pub fn draws<R: Rng + ?Sized>(
        &self,
        readings: &[impl AsRef<[f64]>],
        scales: &[f64],
        rng: &mut R,
    ) -> Result<Draws> {
        check_length("scales", scales.len(), readings.len())?;
        let Simulated { mut paths, readings: simulated, .. } = self.simulate(scales, rng)?;
        let weights = self.solved(as_columns(readings, self.noise.len())? - simulated);
        for (term, paths) in self.terms.iter().zip(&mut paths) {
            let Some(paths) = paths else { continue };
            let loaded = Mat::from_fn(weights.nrows(), weights.ncols(), |i, j| {
                term.loadings[i] * weights[(i, j)]
            });
            if term.shape == Shape::Linear {
                let own = paths.coefficients.as_mut();
                add_product(own, 1.0, term.inputs.as_ref(), loaded.as_ref(), Par::Seq);
            } else {
                paths.update = Some((term.inputs.clone(), loaded));
            }
        }
        Ok(Draws { paths })
    }

    /// Draws of how far the noise of each row lies from its posterior mean, which is its variance
    /// times its weight. They do not depend on the readings, so a Gibbs sampler can make them first.
    ///
    /// # Errors
    /// If the correlations within a group cannot be factorised.
    pub fn noise_draws<R: Rng + ?Sized>(&self, count: usize, rng: &mut R) -> Result<Vec<Vec<f64>>> {
        let Simulated { readings, noise, .. } = self.simulate(&vec![1.0; count], rng)?;
        let weights = self.solved(readings);
        let draw = |j: usize| {
            (0..noise.nrows()).map(|i| noise[(i, j)] - self.noise[i] * weights[(i, j)]).collect()
        };
        Ok((0..count).map(draw).collect())
    }
}

/// The Cholesky factor of a block, which may well be singular.
fn root(block: &Block) -> Result<Block> {
    const JITTER: f64 = 1e-9;
    let size = block.rows.len();
    let mut values = Mat::zeros(size, size);
    Scratch::for_factor(size).jittered_cholesky(&mut values, Par::Seq, None, |lower| {
        lower.copy_from(&block.values);
        (0..size).for_each(|i| lower[(i, i)] += JITTER);
    })?;
    (0..size).for_each(|j| values.col_as_slice_mut(j)[..j].fill(0.0));
    Ok(Block { rows: block.rows.clone(), values })
}

impl Draws {
    /// Adds `factor` times one term's process at some `inputs` to `sums`, which holds every draw
    /// at the first point, then every draw at the second, and so on.
    ///
    /// # Errors
    /// If there is no such term, it is within groups, or a length is wrong.
    pub fn add_term(
        &self,
        term: usize,
        factor: f64,
        inputs: &[impl AsRef<[f64]>],
        sums: &mut [f64],
    ) -> Result<()> {
        let missing = || invalid("term", format!("{term} is not there, or is within groups"));
        let paths = self.paths.get(term).and_then(Option::as_ref).ok_or_else(missing)?;
        let count = paths.coefficients.ncols();
        check_length("sums", sums.len(), count * inputs.len())?;
        let points = as_columns(inputs, paths.frequencies.ncols())?;
        let out = MatMut::from_column_major_slice_mut(sums, count, inputs.len());
        paths.add_to(out, factor, points.as_ref());
        Ok(())
    }
}
