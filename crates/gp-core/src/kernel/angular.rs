//! The arc-cosine kernels between one input and a run of rows, with SIMD chosen at run time.
//!
//! For unit vectors u and v, with A = |u − v| and B = |u + v|, the angle has tan(θ/2) = A/B.
//! Unlike an arc cosine, that keeps its digits for nearly parallel inputs.

use std::f64::consts::{PI, SQRT_2};

use pulp::{Simd, WithSimd};

use super::family::Family;
use super::run::{CHUNK, Chunk, Run, vectors};
use super::term::Term;

/// Stands in for a zero length, so that a zero vector is square to all but itself.
const TINY: f64 = 1e-140;

pub(crate) struct Angular<'a> {
    pub term: &'a Term,
    pub run: Run<'a>,
    pub out: &'a mut Chunk,
}

/// The angle of the point (b, a), for a, b ≥ 0. Turning it by a multiple of π/4 leaves a tangent
/// below √2 − 1, for which 19 terms of the series are enough.
#[inline(always)]
fn arc_tangent<S: Simd>(simd: S, a: S::f64s, b: S::f64s) -> S::f64s {
    let limit = simd.splat_f64s(SQRT_2 - 1.0);
    let (is_flat, is_steep) = (
        simd.less_than_f64s(a, simd.mul_f64s(limit, b)),
        simd.less_than_f64s(b, simd.mul_f64s(limit, a)),
    );
    let rise = simd.select_f64s(
        is_flat,
        a,
        simd.select_f64s(is_steep, simd.neg_f64s(b), simd.sub_f64s(a, b)),
    );
    let run = simd.select_f64s(is_flat, b, simd.select_f64s(is_steep, a, simd.add_f64s(a, b)));
    let turn = simd.select_f64s(
        is_flat,
        simd.splat_f64s(0.0),
        simd.select_f64s(is_steep, simd.splat_f64s(PI / 2.0), simd.splat_f64s(PI / 4.0)),
    );
    let t = simd.div_f64s(rise, run);
    let (minus_square, mut series) = (simd.neg_f64s(simd.mul_f64s(t, t)), simd.splat_f64s(0.0));
    for k in (0..19).rev() {
        series =
            simd.mul_add_e_f64s(series, minus_square, simd.splat_f64s(1.0 / f64::from(2 * k + 1)));
    }
    simd.mul_add_e_f64s(series, t, turn)
}

impl WithSimd for Angular<'_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let Self { term, run, out } = self;
        let (len, one, tiny) =
            (run.len.next_multiple_of(S::F64_LANES), simd.splat_f64s(1.0), simd.splat_f64s(TINY));
        let (mut scales, mut together) = ([0.0; CHUNK], [0.0; CHUNK]);
        let (scales, together) = (
            S::as_mut_simd_f64s(&mut scales[..len]).0,
            S::as_mut_simd_f64s(&mut together[..len]).0,
        );
        let apart = S::as_mut_simd_f64s(&mut out[..len]).0;
        apart.fill(simd.splat_f64s(0.0));
        for axis in &term.axes {
            for (sum, &row) in scales.iter_mut().zip(vectors::<S>(run, axis.column)) {
                *sum = simd.mul_add_e_f64s(row, row, *sum);
            }
        }
        for scale in scales.iter_mut() {
            *scale = simd.div_f64s(one, simd.max_f64s(simd.sqrt_f64s(*scale), tiny));
        }
        let own_scale = term.norm(run.x).max(TINY).recip();
        for axis in &term.axes {
            let u = simd.splat_f64s(run.x[axis.column] * own_scale);
            for (((a, b), &scale), &row) in apart
                .iter_mut()
                .zip(together.iter_mut())
                .zip(&*scales)
                .zip(vectors::<S>(run, axis.column))
            {
                let v = simd.mul_f64s(row, scale);
                let (gap, sum) = (simd.sub_f64s(u, v), simd.add_f64s(u, v));
                (*a, *b) = (simd.mul_add_e_f64s(gap, gap, *a), simd.mul_add_e_f64s(sum, sum, *b));
            }
        }
        for (out, &b2) in apart.iter_mut().zip(&*together) {
            let (a2, b2) = (*out, simd.max_f64s(b2, tiny));
            let (a, b, whole) = (simd.sqrt_f64s(a2), simd.sqrt_f64s(b2), simd.add_f64s(a2, b2));
            let mut value =
                simd.mul_add_e_f64s(arc_tangent(simd, a, b), simd.splat_f64s(-2.0 / PI), one);
            if matches!(term.family, Family::ArcCosine2) {
                let (cos, half_sin) = (
                    simd.div_f64s(simd.sub_f64s(b2, a2), whole),
                    simd.div_f64s(simd.mul_f64s(a, b), whole),
                );
                let factor = simd.mul_add_e_f64s(
                    simd.mul_f64s(cos, cos),
                    simd.splat_f64s(2.0 / 3.0),
                    simd.splat_f64s(1.0 / 3.0),
                );
                value = simd.mul_add_e_f64s(
                    simd.mul_f64s(half_sin, cos),
                    simd.splat_f64s(2.0 / PI),
                    simd.mul_f64s(value, factor),
                );
            }
            *out = simd.mul_f64s(value, simd.splat_f64s(term.variance()));
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::kernel::Kernel;
    use crate::kernel::tree::Tree;
    use crate::numeric::points::Points;
    use crate::numeric::simd::on_every_instruction_set;

    struct Values<'a>(&'a Term, Run<'a>);

    impl WithSimd for Values<'_> {
        type Output = Chunk;
        fn with_simd<S: Simd>(self, simd: S) -> Chunk {
            let mut out = [0.0; CHUNK];
            Angular { term: self.0, run: self.1, out: &mut out }.with_simd(simd);
            out
        }
    }

    #[test]
    fn vectors_match_the_pairwise_form() {
        let mut rows: Vec<[f64; 3]> =
            (0..40).map(|i| [1.0, 2.3, 5.1].map(|rate| (rate * f64::from(i)).sin())).collect();
        rows.extend([
            rows[1].map(|v| -3.0 * v),
            rows[1].map(|v| v + 1e-9),
            rows[1].map(|v| 1e30 * v),
        ]);
        let points = Points::training(&rows).unwrap();
        for (kernel, x) in [Kernel::arc_cosine0(), Kernel::arc_cosine2()]
            .iter()
            .flat_map(|kernel| rows.iter().map(move |x| (kernel, x)))
        {
            let mut covariance = kernel.bind(&points, 1.0, true).unwrap().covariance;
            covariance.set(&[1.7]);
            let Tree::Leaf(term) = &covariance.tree else { panic!("one term") };
            for found in on_every_instruction_set!(Values(
                term,
                Run { x, points: &points, start: 0, len: rows.len(), same: None }
            )) {
                rows.iter().zip(found).for_each(|(row, found)| {
                    approx::assert_abs_diff_eq!(found, term.value(x, row, false), epsilon = 1e-14)
                });
            }
        }
    }
}
