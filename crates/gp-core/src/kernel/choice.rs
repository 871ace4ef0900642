//! The kernel for choices, exp(−½ Σₖ wₖ[xₖ ≠ x′ₖ]), along a run of rows (Hutter et al., 2011).

use pulp::{Simd, WithSimd};

use super::run::{CHUNK, Chunk, Run, Task, exponentiate, lanes, vectors, weigh};
use super::term::Term;

pub(crate) struct Choice<'a> {
    pub term: &'a Term,
    pub run: Run<'a>,
    pub task: Task<'a>,
}

/// `value` in the lanes where the levels differ, and zero in the others.
#[inline(always)]
fn where_different<S: Simd>(simd: S, a: S::f64s, b: S::f64s, value: S::f64s) -> S::f64s {
    simd.select_f64s(simd.equal_f64s(a, b), simd.splat_f64s(0.0), value)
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
    for axis in &term.axes {
        let (x, drop) = (simd.splat_f64s(run.x[axis.column]), simd.splat_f64s(0.5 * axis.weight));
        for (exponent, &row) in out.iter_mut().zip(vectors::<S>(run, axis.column)) {
            *exponent = simd.sub_f64s(*exponent, where_different(simd, x, row, drop));
        }
    }
    exponentiate(simd, out, term.variance());
    out
}

impl WithSimd for Choice<'_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let Self { term, run, task } = self;
        let (weights, out) = match task {
            Task::Values(out) => {
                values(simd, term, run, out);
                return;
            }
            Task::ParameterGradient(weights, out) => (weights, &mut out[term.offset..]),
        };
        let mut buffer = [0.0; CHUNK];
        let weighted = values(simd, term, run, &mut buffer);
        out[0] += weigh(simd, weighted, weights);
        for (k, axis) in term.axes.iter().enumerate() {
            let x = simd.splat_f64s(run.x[axis.column]);
            let mut sum = simd.splat_f64s(0.0);
            for (&value, &row) in weighted.iter().zip(vectors::<S>(run, axis.column)) {
                sum = simd.add_f64s(sum, where_different(simd, x, row, value));
            }
            out[term.length_index(k)] += axis.weight * simd.reduce_sum_f64s(sum);
        }
    }
}
