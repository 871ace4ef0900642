//! The RBF and Matérn kernels between one input and a run of rows, with SIMD chosen at run time.

use pulp::{Simd, WithSimd};

use super::profile::Profile;
use super::run::{CHUNK, Chunk, Run, vectors};
use super::term::Term;

/// What to compute along the run. Weights are zero past its end.
pub(crate) enum Task<'a> {
    Values(&'a mut Chunk),
    /// Adds Σ wᵢ ∂kᵢ/∂ln θ.
    ParameterGradient(&'a Chunk, &'a mut [f64]),
    /// Adds Σ wᵢ ∂kᵢ/∂x to the slice, and Σ wᵢkᵢ to the number.
    InputGradient(&'a Chunk, &'a mut [f64], &'a mut f64),
}

pub(crate) struct Radial<'a> {
    pub profile: Profile,
    pub term: &'a Term,
    pub run: Run<'a>,
    pub task: Task<'a>,
}

impl Radial<'_> {
    pub fn run(self) {
        pulp::Arch::new().dispatch(self);
    }
}

#[inline(always)]
fn squared_distances<'a, S: Simd>(
    simd: S,
    term: &Term,
    run: Run<'_>,
    out: &'a mut Chunk,
) -> &'a mut [S::f64s] {
    let out = S::as_mut_simd_f64s(&mut out[..run.len.next_multiple_of(S::F64_LANES)]).0;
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

impl WithSimd for Radial<'_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let Self { profile, term, run, task } = self;
        let (weights, out, total) = match task {
            Task::Values(out) => {
                let variance = simd.splat_f64s(term.variance());
                for s in squared_distances(simd, term, run, out) {
                    *s = simd.mul_f64s(profile.vector(simd, *s).0, variance);
                }
                return;
            }
            Task::ParameterGradient(weights, out) => (weights, out, None),
            Task::InputGradient(weights, out, total) => (weights, out, Some(total)),
        };

        let mut buffer = [0.0; CHUNK];
        let slopes = squared_distances(simd, term, run, &mut buffer);
        let mut sum = simd.splat_f64s(0.0);
        for (s, &weight) in slopes.iter_mut().zip(S::as_simd_f64s(weights).0) {
            let (value, slope) = profile.vector(simd, *s);
            sum = simd.mul_add_e_f64s(value, weight, sum);
            *s = simd.mul_f64s(slope, weight);
        }
        let in_input = total.is_some();
        *total.unwrap_or_else(|| &mut out[term.offset]) +=
            term.variance() * simd.reduce_sum_f64s(sum);

        for (k, axis) in term.axes.iter().enumerate() {
            let x = simd.splat_f64s(run.x[axis.column]);
            let mut sum = simd.splat_f64s(0.0);
            for (&slope, &row) in slopes.iter().zip(vectors::<S>(run, axis.column)) {
                let gap = simd.sub_f64s(x, row);
                sum = simd.mul_add_e_f64s(
                    if in_input { gap } else { simd.mul_f64s(gap, gap) },
                    slope,
                    sum,
                );
            }
            let sum = 2.0 * term.variance() * axis.weight * simd.reduce_sum_f64s(sum);
            if in_input {
                out[axis.column] += sum;
            } else {
                out[term.offset + term.length_index(k)] -= sum;
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use approx::assert_relative_eq;
    use proptest::prelude::*;

    use super::*;
    use crate::kernel::Kernel;
    use crate::kernel::family::Family;
    use crate::kernel::tree::Tree;
    use crate::numeric::points::Points;
    use crate::numeric::simd::on_every_instruction_set;

    /// Every task's results, in one list.
    struct All<'a>(Profile, &'a Term, Run<'a>, &'a Chunk);

    impl WithSimd for All<'_> {
        type Output = Vec<f64>;
        fn with_simd<S: Simd>(self, simd: S) -> Vec<f64> {
            let Self(profile, term, run, weights) = self;
            let (mut values, mut by_parameter, mut by_input, mut total) =
                ([0.0; CHUNK], [0.0; 4], [0.0; 3], 0.0);
            for task in [
                Task::Values(&mut values),
                Task::ParameterGradient(weights, &mut by_parameter),
                Task::InputGradient(weights, &mut by_input, &mut total),
            ] {
                Radial { profile, term, run, task }.with_simd(simd);
            }
            [&values[..run.len], &by_parameter, &by_input, &[total]].concat()
        }
    }

    proptest! {
        #![proptest_config(ProptestConfig { cases: 48, rng_seed: proptest::test_runner::RngSeed::Fixed(1), ..Default::default() })]
        #[test]
        fn vectors_match_the_pairwise_form(
            rows in prop::collection::vec(prop::array::uniform3(-3.0..3.0f64), 2..70),
            profile in prop::sample::select(vec![Profile::Rbf, Profile::Matern12, Profile::Matern32, Profile::Matern52]),
        ) {
            let points = Points::training(&rows).unwrap();
            let (mut covariance, _) = Kernel::leaf(Family::Radial(profile)).ard().bind(&points, 1.0, true).unwrap();
            covariance.set(&[1.7, 0.6, 2.0, 1.1]);
            let Tree::Leaf(term) = &covariance.tree else { panic!("one term") };
            let run = Run { x: &rows[1], points: &points, start: 1, len: rows.len() - 1, same: None };
            let weights: Chunk = std::array::from_fn(|i| if i < run.len { rows[i][0] } else { 0.0 });

            let (mut values, mut by_parameter, mut by_input, mut total) = (vec![], [0.0; 4], [0.0; 3], 0.0);
            for (row, weight) in rows[1..].iter().zip(weights) {
                let jet = term.jet(run.x, row, false);
                values.push(jet.value);
                total += weight * jet.value;
                term.add_parameter_gradient(run.x, row, false, weight, &mut by_parameter);
                (0..3).for_each(|k| by_input[k] += weight * jet.gradient[k]);
            }
            let expected = [&values[..], &by_parameter, &by_input, &[total]].concat();
            for found in on_every_instruction_set!(All(profile, term, run, &weights)) {
                assert_relative_eq!(&found[..], &expected[..], epsilon = 1e-12);
            }
        }
    }
}
