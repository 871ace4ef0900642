//! The periodic kernel, exp(−2 Σₖ wₖ sin²(πtₖ)) at tₖ = (xₖ − x′ₖ)/period, along a run of rows.

use std::f64::consts::PI;

use pulp::{Simd, WithSimd};

use super::run::{CHUNK, Chunk, Run, Task, exponentiate, lanes, vectors, weigh};
use super::term::Term;
use crate::numeric::simd::{fraction, sin_pi};

pub(crate) struct Periodic<'a> {
    pub term: &'a Term,
    pub run: Run<'a>,
    pub task: Task<'a>,
}

#[inline(always)]
fn values<'a, S: Simd>(
    simd: S,
    term: &Term,
    run: Run<'_>,
    out: &'a mut Chunk,
) -> &'a mut [S::f64s] {
    let out = lanes::<S>(run, out);
    out.fill(simd.splat_f64s(0.0));
    let frequency = simd.splat_f64s(term.shape().recip());
    for axis in &term.axes {
        let (x, weight) =
            (simd.splat_f64s(run.x[axis.column]), simd.splat_f64s(-2.0 * axis.weight));
        for (exponent, &row) in out.iter_mut().zip(vectors::<S>(run, axis.column)) {
            let cycles = simd.mul_f64s(simd.sub_f64s(x, row), frequency);
            let sine = sin_pi(simd, fraction(simd, cycles));
            *exponent = simd.mul_add_e_f64s(simd.mul_f64s(sine, sine), weight, *exponent);
        }
    }
    exponentiate(simd, out, term.variance());
    out
}

impl WithSimd for Periodic<'_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let Self { term, run, task } = self;
        let (weights, out) = match task {
            Task::Values(out) => {
                values(simd, term, run, out);
                return;
            }
            Task::ParameterGradient(weights, out) => {
                (weights, &mut out[term.offset..][..term.values.len()])
            }
        };
        let (zero, half) = (simd.splat_f64s(0.0), simd.splat_f64s(0.5));
        let mut buffer = [0.0; CHUNK];
        let weighted = values(simd, term, run, &mut buffer);
        out[0] += weigh(simd, weighted, weights);

        let frequency = simd.splat_f64s(term.shape().recip());
        for (k, axis) in term.axes.iter().enumerate() {
            let x = simd.splat_f64s(run.x[axis.column]);
            let (mut by_length, mut by_period) = (zero, zero);
            for (&value, &row) in weighted.iter().zip(vectors::<S>(run, axis.column)) {
                let cycles = simd.mul_f64s(simd.sub_f64s(x, row), frequency);
                let rest = fraction(simd, cycles);
                let sine = sin_pi(simd, rest);
                let cosine = sin_pi(simd, simd.sub_f64s(half, simd.abs_f64s(rest)));
                let shared = simd.mul_f64s(value, sine);
                by_length = simd.mul_add_e_f64s(shared, sine, by_length);
                by_period = simd.mul_add_e_f64s(shared, simd.mul_f64s(cosine, cycles), by_period);
            }
            out[term.length_index(k)] += 4.0 * axis.weight * simd.reduce_sum_f64s(by_length);
            out[term.values.len() - 1] += 4.0 * PI * axis.weight * simd.reduce_sum_f64s(by_period);
        }
    }
}
