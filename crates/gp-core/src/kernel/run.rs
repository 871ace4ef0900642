//! The unit of kernel work: one input against a cache-sized run of rows.

use std::ops::Range;

use pulp::Simd;

use crate::numeric::points::Points;
use crate::numeric::simd::exp_nonpositive;

pub(crate) const CHUNK: usize = 128;
pub(crate) type Chunk = [f64; CHUNK];

/// One input, and up to `CHUNK` consecutive rows.
#[derive(Clone, Copy)]
pub(crate) struct Run<'a> {
    pub x: &'a [f64],
    pub points: &'a Points,
    pub start: usize,
    pub len: usize,
    /// The row that `x` is, if any.
    pub same: Option<usize>,
}

impl<'a> Run<'a> {
    pub fn split(
        x: &'a [f64],
        points: &'a Points,
        rows: Range<usize>,
        same: Option<usize>,
    ) -> impl Iterator<Item = Self> {
        rows.clone().step_by(CHUNK).map(move |start| Self {
            x,
            points,
            start,
            len: CHUNK.min(rows.end - start),
            same,
        })
    }

    pub fn rows(self) -> impl Iterator<Item = (&'a [f64], bool)> {
        (self.start..self.start + self.len).map(move |i| (self.points.row(i), self.same == Some(i)))
    }
}

/// The run's part of a column, rounded up to whole vectors.
#[inline(always)]
pub(crate) fn vectors<'a, S: Simd>(run: Run<'a>, column: usize) -> &'a [S::f64s] {
    let len = run.len.next_multiple_of(S::F64_LANES);
    S::as_simd_f64s(&run.points.padded_column(column)[run.start..][..len]).0
}

/// The part of `chunk` that the run covers, as whole vectors.
#[inline(always)]
pub(crate) fn lanes<'a, S: Simd>(run: Run<'_>, chunk: &'a mut Chunk) -> &'a mut [S::f64s] {
    S::as_mut_simd_f64s(&mut chunk[..run.len.next_multiple_of(S::F64_LANES)]).0
}

/// What to compute along a run. Weights are zero past its end.
pub(crate) enum Task<'a> {
    Values(&'a mut Chunk),
    /// Adds Σ wᵢ ∂kᵢ/∂ln θ.
    ParameterGradient(&'a Chunk, &'a mut [f64]),
}

/// Replaces each exponent e, which is at most zero, by `variance`·exp(e).
#[inline(always)]
pub(crate) fn exponentiate<S: Simd>(simd: S, exponents: &mut [S::f64s], variance: f64) {
    let variance = simd.splat_f64s(variance);
    for value in exponents {
        *value = simd.mul_f64s(exp_nonpositive(simd, *value), variance);
    }
}

/// Multiplies each value by its weight, and returns their sum.
#[inline(always)]
pub(crate) fn weigh<S: Simd>(simd: S, values: &mut [S::f64s], weights: &Chunk) -> f64 {
    let mut sum = simd.splat_f64s(0.0);
    for (value, &weight) in values.iter_mut().zip(S::as_simd_f64s(weights).0) {
        *value = simd.mul_f64s(*value, weight);
        sum = simd.add_f64s(sum, *value);
    }
    simd.reduce_sum_f64s(sum)
}
