//! The acquisitions and the maximiser that the box optimisers use.

use std::f64::consts::PI;

use acq::{
    Acquisition, Analytic, Averaged, BoxAscent, Criterion, Ei, Feasible, LogEi, Ucb, fantasies,
    normal, q_expected_improvement, thompson,
};
use approx::assert_relative_eq;
use gp_core::{Gp, Kernel, Noise};
use rand::SeedableRng;
use rand_xoshiro::Xoshiro256PlusPlus as Generator;

fn model(length: f64) -> Gp {
    let builder = Gp::builder(Kernel::matern52().length_scale(length).variance(1.0))
        .noise(Noise::fixed(1e-9));
    builder.condition(&[[0.0], [0.5], [1.0]], &[0.2, 0.6, -0.4]).unwrap()
}

fn at(acquisition: &impl Acquisition, x: f64) -> f64 {
    let (value, gradient) = acquisition.gradients(&[vec![x]]).unwrap().remove(0);
    let values = acquisition.values(&[vec![x + 1e-6], vec![x - 1e-6]]).unwrap();
    assert_relative_eq!(gradient[0], (values[0] - values[1]) / 2e-6, max_relative = 1e-5);
    value
}

#[test]
fn the_beta_schedules_have_their_formulas() {
    let beta = |ucb: Ucb| ucb.score(0.0, 1.0).value.powi(2);
    assert_relative_eq!(
        beta(Ucb::finite_schedule(3, 50, 0.1).unwrap()),
        2.0 * (50.0 * 9.0 * PI * PI / 0.6).ln(),
        epsilon = 1e-12
    );
    assert_relative_eq!(
        beta(Ucb::continuous_schedule(3, 4, 0.1).unwrap()),
        2.0 * (81.0 * PI * PI / 0.3).ln(),
        epsilon = 1e-12
    );
    assert!(Ucb::finite_schedule(0, 50, 0.1).is_err());
}

#[test]
fn q_ei_agrees_with_ei_for_one_point_and_with_fantasies_for_two() {
    let (model, rng) = (model(0.3), &mut Generator::seed_from_u64(1));
    let ei = |x: f64| at(&Analytic::new(&model, Ei::new(0.6).unwrap()), x);
    assert_relative_eq!(
        q_expected_improvement(&model, &[[0.3]], 0.6, 200_000, rng).unwrap(),
        ei(0.3),
        max_relative = 0.015
    );
    let worlds = fantasies(&model, &[[0.3]], 6000, rng).unwrap();
    let added = Averaged::new(
        worlds
            .iter()
            .map(|world| Analytic::new(world, Ei::new(world.readings()[3].max(0.6)).unwrap())),
    )
    .unwrap();
    assert_relative_eq!(
        q_expected_improvement(&model, &[[0.3], [0.7]], 0.6, 200_000, rng).unwrap(),
        ei(0.3) + at(&added, 0.7),
        max_relative = 0.02
    );
}

#[test]
fn thompson_picks_each_point_as_often_as_it_is_the_best() {
    let (model, rng, candidates) = (model(0.3), &mut Generator::seed_from_u64(1), [[0.3], [0.7]]);
    let joint = model.predict_joint(&candidates).unwrap();
    let spread =
        (joint.covariance[0][0] + joint.covariance[1][1] - 2.0 * joint.covariance[0][1]).sqrt();
    let share = (0..5000).map(|_| thompson(&model, &candidates, rng).unwrap()).sum::<usize>()
        as f64
        / 5000.0;
    assert_relative_eq!(
        share,
        normal::cdf((joint.mean[1] - joint.mean[0]) / spread),
        epsilon = 0.02
    );
}

#[test]
fn averages_and_feasibility_have_their_formulas() {
    let models = [model(0.2), model(0.6)];
    let ei = |model| at(&Analytic::new(model, Ei::new(0.6).unwrap()), 0.3);
    let log_ei = |model| Analytic::new(model, LogEi::new(0.6).unwrap());
    assert_relative_eq!(
        at(&Averaged::of_logs(models.iter().map(log_ei)).unwrap(), 0.3).exp(),
        (ei(&models[0]) + ei(&models[1])) / 2.0,
        epsilon = 1e-12
    );
    let constraint = models[1].predict(&[[0.3]]).unwrap();
    let chance = normal::cdf(-constraint.mean[0] / constraint.std_dev()[0]);
    assert_relative_eq!(
        at(&Feasible::new(Some(log_ei(&models[0])), &models[1..]), 0.3).exp(),
        ei(&models[0]) * chance,
        max_relative = 1e-9
    );
}

#[test]
fn ascent_finds_the_best_of_several_peaks_on_a_boundary() {
    let wavy =
        |x: &[f64]| (3.0 * x[0]).cos() - 0.05 * x[0] * x[0] - 40.0 * (x[1] - 0.3).powi(2) + x[2];
    let best = BoxAscent::default()
        .maximize(
            &wavy,
            &[-5.0, 0.0, 0.0, 7.0],
            &[4.0, 1.0, 2.0, 7.0],
            &mut Generator::seed_from_u64(1),
        )
        .unwrap()
        .remove(0);
    assert_relative_eq!(&best.point[..], &[0.0, 0.3, 2.0, 7.0][..], epsilon = 1e-3);
}
