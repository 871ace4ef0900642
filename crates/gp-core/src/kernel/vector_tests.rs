//! Each vectorised kernel matches its pairwise form, on every instruction set.

use approx::assert_relative_eq;
use proptest::prelude::*;
use pulp::{Simd, WithSimd};

use super::Kernel;
use super::choice::Choice;
use super::family::Family;
use super::periodic::Periodic;
use super::radial::{InputGradient, Radial};
use super::run::{CHUNK, Chunk, Run, Task};
use super::term::Term;
use crate::numeric::points::Points;
use crate::numeric::simd::on_every_instruction_set;

/// Every task's results, in one list.
struct All<'a>(&'a Term, Run<'a>, &'a Chunk);

impl WithSimd for All<'_> {
    type Output = Vec<f64>;
    fn with_simd<S: Simd>(self, simd: S) -> Vec<f64> {
        let Self(term, run, weights) = self;
        let (mut values, mut by_parameter) = ([0.0; CHUNK], [0.0; 5]);
        for task in [Task::Values(&mut values), Task::ParameterGradient(weights, &mut by_parameter)]
        {
            match term.family {
                Family::Periodic => Periodic { term, run, task }.with_simd(simd),
                Family::Choice => Choice { term, run, task }.with_simd(simd),
                _ => Radial { term, run, task }.with_simd(simd),
            }
        }
        let mut all = [&values[..run.len], &by_parameter].concat();
        if term.family.is_radial() {
            let mut by_input = [0.0; 3];
            all.push(InputGradient { term, run, weights, out: &mut by_input }.with_simd(simd));
            all.extend(by_input);
        }
        all
    }
}

fn kernels() -> Vec<Kernel> {
    let radial = [Kernel::rbf(), Kernel::matern12(), Kernel::matern32(), Kernel::matern52()];
    let others = [Kernel::rational_quadratic(), Kernel::periodic(), Kernel::choice()];
    radial.into_iter().chain(others).collect()
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 96, rng_seed: proptest::test_runner::RngSeed::Fixed(1), ..Default::default() })]
    #[test]
    fn vectors_match_the_pairwise_form(
        mut rows in prop::collection::vec(prop::array::uniform3(-3.0..3.0f64), 2..70),
        kernel in prop::sample::select(kernels()),
    ) {
        rows.iter_mut().for_each(|row| row[1] = row[1].round());
        let points = Points::training(&rows).unwrap();
        let mut covariance = kernel.ard().bind(&points, 1.0, true).unwrap().covariance;
        covariance.set(&[1.7, 0.6, 2.0, 1.1, 0.8]);
        let term = covariance.tree.leaves()[0];
        let run = Run { x: &rows[1], points: &points, start: 1, len: rows.len() - 1, same: None };
        let weights: Chunk = std::array::from_fn(|i| if i < run.len { rows[i][0] } else { 0.0 });

        let (mut values, mut by_parameter, mut by_input, mut total) = (vec![], [0.0; 5], [0.0; 3], 0.0);
        for (row, weight) in rows[1..].iter().zip(weights) {
            let jet = term.jet(run.x, row, false);
            values.push(jet.value);
            total += weight * jet.value;
            term.add_parameter_gradient(run.x, row, false, weight, &mut by_parameter);
            (0..3).for_each(|k| by_input[k] += weight * jet.gradient[k]);
        }
        let mut expected = [&values[..], &by_parameter].concat();
        if term.family.is_radial() {
            expected.push(total);
            expected.extend(by_input);
        }
        for found in on_every_instruction_set!(All(term, run, &weights)) {
            assert_relative_eq!(&found[..], &expected[..], epsilon = 1e-11);
        }
    }
}
