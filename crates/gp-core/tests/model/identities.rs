//! Different routes to the same answer.

use approx::assert_abs_diff_eq;
use gp_core::{Gp, Kernel, Mean, Noise, Objective, Warp};
use proptest::prelude::*;

use crate::{all_kernels, data};

fn assert_same_posterior(a: &Gp, b: &Gp, epsilon: f64) {
    let [p, q] = [a, b].map(|model| model.predict_joint(&data(5, 99).0).unwrap());
    assert_abs_diff_eq!(&p.mean[..], &q.mean[..], epsilon = epsilon);
    assert_abs_diff_eq!(&p.covariance.concat()[..], &q.covariance.concat()[..], epsilon = epsilon);
    assert_abs_diff_eq!(a.log_likelihood(), b.log_likelihood(), epsilon = epsilon);
}

fn fixed_model() -> gp_core::GpBuilder {
    Gp::builder(Kernel::default()).warm_start([1.2, 0.9, 1.5, 3.0, 0.02])
}

#[test]
fn adding_and_removing_rows_equals_starting_afresh() {
    let (mut x, mut y) = data(40, 1);
    let builder = fixed_model().objective(Objective::Reml);
    let mut model = builder.condition(&x[..25], &y[..25]).unwrap();
    model.extend(&x[25..26], &y[25..26]).unwrap();
    model.extend(&x[26..], &y[26..]).unwrap();
    assert_same_posterior(&model, &builder.condition(&x, &y).unwrap(), 1e-9);
    for index in [39, 0, 17] {
        model.remove(index).unwrap();
        _ = (x.remove(index), y.remove(index));
        assert_same_posterior(&model, &builder.condition(&x, &y).unwrap(), 1e-9);
    }
}

#[test]
fn leave_one_out_equals_leaving_one_out() {
    let (x, y) = data(30, 2);
    for builder in [
        fixed_model().mean(Mean::Zero),
        fixed_model().mean(Mean::Linear).objective(Objective::Reml),
        fixed_model().mean(Mean::Zero).sparse(9),
    ] {
        let mut model = builder.condition(&x, &y).unwrap();
        let closed = model.leave_one_out();
        model.remove(7).unwrap();
        let direct = model.predict_noisy(&x[7..8]).unwrap();
        assert_abs_diff_eq!(closed.mean[7], direct.mean[0], epsilon = 1e-9);
        assert_abs_diff_eq!(closed.variance[7], direct.variance[0], epsilon = 1e-9);
    }
}

#[test]
fn the_sparse_model_is_exact_when_every_row_induces() {
    let (x, y) = data(60, 3);
    let [exact, sparse, coarse] =
        [fixed_model(), fixed_model().sparse(60), fixed_model().sparse(10)]
            .map(|b| b.mean(Mean::Linear).condition(&x, &y).unwrap());
    assert_same_posterior(&exact, &sparse, 1e-8);
    assert_abs_diff_eq!(
        exact.information_gain().unwrap(),
        sparse.information_gain().unwrap(),
        epsilon = 1e-8
    );
    assert!(coarse.log_likelihood() < exact.log_likelihood());
}

#[test]
fn closed_forms_hold() {
    let one = Gp::builder(Kernel::rbf().variance(3.0))
        .noise(Noise::fixed(0.5))
        .condition(&[[0.0]], &[1.0])
        .unwrap();
    assert_abs_diff_eq!(one.information_gain().unwrap(), 0.5 * 7f64.ln(), epsilon = 1e-12);

    // At a right angle the two arc-cosine kernels are 1/2 and 1/6.
    for (kernel, expected) in [(Kernel::arc_cosine0(), 0.5), (Kernel::arc_cosine2(), 1.0 / 6.0)] {
        let model = Gp::builder(kernel)
            .mean(Mean::Zero)
            .noise(Noise::none())
            .condition(&[[2.0, 0.0]], &[1.0])
            .unwrap();
        assert_abs_diff_eq!(
            &model.predict_mean(&[[0.0, 5.0], [-1.0, 0.0]]).unwrap()[..],
            &[expected, 0.0][..],
            epsilon = 1e-12
        );
    }

    // A log-warped model predicts a log-normal.
    let (x, y) = data(15, 4);
    let logs: Vec<f64> = y.iter().map(|y| y.ln()).collect();
    let (warped, plain) = (
        fixed_model().warp(Warp::Log).condition(&x, &y).unwrap(),
        fixed_model().condition(&x, &logs).unwrap(),
    );
    let (found, normal) =
        (warped.predict(&[[0.0; 3]]).unwrap(), plain.predict(&[[0.0; 3]]).unwrap());
    let (m, v) = (normal.mean[0], normal.variance[0]);
    assert_abs_diff_eq!(found.mean[0], (m + v / 2.0).exp(), epsilon = 1e-8);
    assert_abs_diff_eq!(found.variance[0], v.exp_m1() * (2.0 * m + v).exp(), epsilon = 1e-7);
    assert_abs_diff_eq!(
        warped.predict_band(&[[0.0; 3]], 2.0).unwrap()[0].1,
        (m + 2.0 * v.sqrt()).exp(),
        epsilon = 1e-9
    );
    assert_abs_diff_eq!(
        warped.log_likelihood(),
        plain.log_likelihood() - logs.iter().sum::<f64>(),
        epsilon = 1e-9
    );
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 8, rng_seed: proptest::test_runner::RngSeed::Fixed(1), failure_persistence: None, ..Default::default() })]

    /// A negative eigenvalue beyond the tiny noise would force jitter.
    #[test]
    fn gram_matrices_are_positive_semi_definite(x in prop::collection::vec(prop::array::uniform3(-3.0..3.0f64), 2..30)) {
        let y: Vec<f64> = x.iter().map(|x| x[0]).collect();
        for kernel in all_kernels() {
            prop_assert_eq!(Gp::builder(kernel).noise(Noise::fixed(1e-9)).condition(&x, &y).unwrap().jitter(), 0.0);
        }
    }
}
