//! The RBF, Matérn and rational quadratic kernels between one input and a run of rows, with SIMD
//! chosen at run time.

use pulp::{Simd, WithSimd};

use super::family::Family;
use super::profile::Profile;
use super::run::{CHUNK, Chunk, Run, Task, lanes, vectors};
use super::term::Term;
use crate::numeric::simd::{exp_nonpositive, ln_1p};

/// Keeps r²/2α within the range of the logarithm.
const FARTHEST: f64 = 1e290;

pub(crate) struct Radial<'a> {
    pub term: &'a Term,
    pub run: Run<'a>,
    pub task: Task<'a>,
}

/// Adds Σ wᵢ ∂kᵢ/∂x to `out`, and returns Σ wᵢkᵢ.
pub(crate) struct InputGradient<'a> {
    pub term: &'a Term,
    pub run: Run<'a>,
    pub weights: &'a Chunk,
    pub out: &'a mut [f64],
}

#[inline(always)]
fn squared_distances<'a, S: Simd>(
    simd: S,
    term: &Term,
    run: Run<'_>,
    out: &'a mut Chunk,
) -> &'a mut [S::f64s] {
    let out = lanes::<S>(run, out);
    out.fill(simd.splat_f64s(0.0));
    for axis in &term.axes {
        let (x, weight) = (simd.splat_f64s(run.x[axis.column]), simd.splat_f64s(axis.weight));
        for (s, &row) in out.iter_mut().zip(vectors::<S>(run, axis.column)) {
            let gap = simd.sub_f64s(x, row);
            *s = simd.mul_add_e_f64s(simd.mul_f64s(gap, weight), gap, *s);
        }
    }
    out
}

/// (1 + u)^−α at u = s/2α, then its slopes in s and in ln α.
#[inline(always)]
fn rational_quadratic<S: Simd>(simd: S, alpha: f64, s: S::f64s) -> [S::f64s; 3] {
    let u = simd.mul_f64s(s, simd.splat_f64s(0.5 / alpha));
    let u = simd.min_f64s(u, simd.splat_f64s(FARTHEST));
    let exponent = simd.mul_f64s(ln_1p(simd, u), simd.splat_f64s(-alpha));
    let value = exp_nonpositive(simd, exponent);
    let per_base = simd.div_f64s(value, simd.add_f64s(u, simd.splat_f64s(1.0)));
    let by_base = simd.mul_f64s(simd.mul_f64s(per_base, u), simd.splat_f64s(alpha));
    let by_alpha = simd.mul_add_e_f64s(value, exponent, by_base);
    [value, simd.mul_f64s(per_base, simd.splat_f64s(-0.5)), by_alpha]
}

/// Weighted sums over a run, of the correlation and of its slope in ln α.
struct Sums {
    value: f64,
    by_alpha: f64,
}

/// Replaces each squared distance by its weight times the correlation's slope there.
#[inline(always)]
fn weigh_slopes<S: Simd>(simd: S, term: &Term, squared: &mut [S::f64s], weights: &Chunk) -> Sums {
    let (mut values, mut by_alphas) = (simd.splat_f64s(0.0), simd.splat_f64s(0.0));
    let pairs = squared.iter_mut().zip(S::as_simd_f64s(weights).0);
    if let Family::Radial(profile) = term.family {
        for (s, &weight) in pairs {
            let (value, slope) = profile.vector(simd, *s);
            values = simd.mul_add_e_f64s(value, weight, values);
            *s = simd.mul_f64s(slope, weight);
        }
    } else {
        for (s, &weight) in pairs {
            let [value, slope, by_alpha] = rational_quadratic(simd, term.shape(), *s);
            values = simd.mul_add_e_f64s(value, weight, values);
            by_alphas = simd.mul_add_e_f64s(by_alpha, weight, by_alphas);
            *s = simd.mul_f64s(slope, weight);
        }
    }
    Sums { value: simd.reduce_sum_f64s(values), by_alpha: simd.reduce_sum_f64s(by_alphas) }
}

/// Σᵢ slopeᵢ·gapᵢ along one column, with the gap squared if `SQUARED`.
#[inline(always)]
fn moment<S: Simd, const SQUARED: bool>(
    simd: S,
    slopes: &[S::f64s],
    run: Run<'_>,
    column: usize,
) -> f64 {
    let x = simd.splat_f64s(run.x[column]);
    // Two sums let one addition start before the last has ended.
    let mut sums = [simd.splat_f64s(0.0); 2];
    for (&slope, &row) in slopes.iter().zip(vectors::<S>(run, column)) {
        let gap = simd.sub_f64s(x, row);
        let gap = if SQUARED { simd.mul_f64s(gap, gap) } else { gap };
        sums = [sums[1], simd.mul_add_e_f64s(gap, slope, sums[0])];
    }
    simd.reduce_sum_f64s(simd.add_f64s(sums[0], sums[1]))
}

#[inline(always)]
fn scaled_profile<S: Simd>(simd: S, profile: Profile, variance: S::f64s, values: &mut [S::f64s]) {
    for s in values {
        *s = simd.mul_f64s(profile.vector(simd, *s).0, variance);
    }
}

impl WithSimd for Radial<'_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let Self { term, run, task } = self;
        match task {
            Task::Values(out) => {
                let variance = simd.splat_f64s(term.variance());
                let values = squared_distances(simd, term, run, out);
                if let Family::Radial(profile) = term.family {
                    return scaled_profile(simd, profile, variance, values);
                }
                for s in values {
                    *s = simd.mul_f64s(rational_quadratic(simd, term.shape(), *s)[0], variance);
                }
            }
            Task::ParameterGradient(weights, out) => {
                let out = &mut out[term.offset..][..term.values.len()];
                let mut buffer = [0.0; CHUNK];
                let slopes = squared_distances(simd, term, run, &mut buffer);
                let sums = weigh_slopes(simd, term, slopes, weights);
                out[0] += term.variance() * sums.value;
                out[term.values.len() - 1] += term.variance() * sums.by_alpha;
                for (k, axis) in term.axes.iter().enumerate() {
                    let moment = moment::<S, true>(simd, slopes, run, axis.column);
                    out[term.length_index(k)] -= 2.0 * term.variance() * axis.weight * moment;
                }
            }
        }
    }
}

impl WithSimd for InputGradient<'_> {
    type Output = f64;

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) -> f64 {
        let Self { term, run, weights, out } = self;
        let mut buffer = [0.0; CHUNK];
        let slopes = squared_distances(simd, term, run, &mut buffer);
        let sums = weigh_slopes(simd, term, slopes, weights);
        for axis in &term.axes {
            let moment = moment::<S, false>(simd, slopes, run, axis.column);
            out[axis.column] += 2.0 * term.variance() * axis.weight * moment;
        }
        term.variance() * sums.value
    }
}
