//! The series form, against the dense one.

use std::f64::consts::TAU;

use gp_core::{Form, Gp, GpBuilder, Kernel, Mean, Noise, Objective, Prediction, Warp};
use proptest::prelude::*;
use rand::RngExt;
use rand_xoshiro::Xoshiro256PlusPlus;

use crate::{generator, normal};

fn random_kernel(depth: usize, unit: f64, rng: &mut Xoshiro256PlusPlus) -> Kernel {
    if depth > 0 && rng.random_bool(0.7) {
        let (a, b) = (random_kernel(depth - 1, unit, rng), random_kernel(depth - 1, unit, rng));
        return if rng.random_bool(0.6) { a + b } else { a * b };
    }
    let mut time = || unit * rng.random_range(-2.0..3.0f64).exp();
    let (length, period) = (time(), time());
    let kernel = match rng.random_range(0..if depth == 0 { 8 } else { 9 }) {
        0 => Kernel::matern12().length_scale(length),
        1 => Kernel::matern32().length_scale(length),
        2 => Kernel::matern52().length_scale(length),
        3 => Kernel::oscillator().length_scale(length).period(period),
        4 => Kernel::cosine().period(period),
        5 => Kernel::linear(),
        6 => Kernel::constant(),
        7 => Kernel::white(),
        _ => Kernel::periodic().length_scale(rng.random_range(0.7..3.0)).period(period),
    };
    kernel.variance(rng.random_range(0.3..2.0))
}

/// Unsorted times with repeats, a cluster and a gap, perhaps as Unix nanoseconds.
fn awkward_times(rows: usize, (origin, unit): (f64, f64), rng: &mut impl RngExt) -> Vec<[f64; 1]> {
    let time = |_| match rng.random_range(0..4) {
        0 => f64::from(rng.random_range(0..6)),
        1 => 3.0 + rng.random_range(0.0..1e-3),
        2 => rng.random_range(40.0..45.0),
        _ => rng.random_range(0.0..10.0),
    };
    (0..rows).map(time).map(|time| [origin + unit * time]).collect()
}

#[track_caller]
pub fn assert_close(found: &[f64], expected: &[f64]) {
    assert_eq!(found.len(), expected.len());
    let scale = expected.iter().fold(1.0, |most: f64, e| most.max(e.abs()));
    for (found, expected) in found.iter().zip(expected) {
        assert!((found - expected).abs() < 1e-8 * scale, "{found} against {expected}");
    }
}

#[track_caller]
pub fn assert_same(found: &Prediction, expected: &Prediction) {
    assert_close(&found.mean, &expected.mean);
    assert_close(&found.variance, &expected.variance);
}

fn both(builder: &GpBuilder, x: &[[f64; 1]], y: &[f64]) -> [Gp; 2] {
    [Form::Series, Form::Dense].map(|form| {
        let model = builder.clone().form(form).condition(x, y).unwrap();
        assert_eq!(model.form(), form);
        model
    })
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 300, rng_seed: prop::test_runner::RngSeed::Fixed(1), ..ProptestConfig::default()
    })]

    #[test]
    fn it_matches_the_dense_form(seed: u64, rows in 4..90usize, is_unix: bool, setting in 0..4) {
        let rng = &mut generator(seed);
        let clock = if is_unix { (1.7e18, 6e10) } else { (0.0, 1.0) };
        let x = awkward_times(rows, clock, rng);
        let y: Vec<f64> = (0..rows).map(|_| 5.0 + normal(rng)).collect();
        let factors: Vec<f64> = (0..rows).map(|_| rng.random_range(0.2..3.0)).collect();
        let kernel = random_kernel(2, clock.1, rng) + random_kernel(0, clock.1, rng).named("last");
        let builder = Gp::builder(kernel).noise(Noise::relative(0.2, factors));
        let builder = match setting {
            0 => builder.mean(Mean::Zero),
            1 => builder.mean(Mean::Linear).objective(Objective::Reml),
            2 => builder.warp(Warp::YeoJohnson),
            _ => builder,
        };
        let models = both(&builder, &x, &y);
        let [series, dense] = &models;
        assert_close(&[series.log_likelihood()], &[dense.log_likelihood()]);
        let [found, expected] = models.each_ref().map(|model| {
            let mut gradient = model.hyperparameter_values();
            model.likelihood().value_and_gradient(&gradient.clone(), &mut gradient).unwrap();
            gradient
        });
        assert_close(&found, &expected);

        let beyond = [[clock.0 - 2.0 * clock.1], [clock.0 + 47.0 * clock.1]];
        let at = [&awkward_times(12, clock, rng), &x[..3], &beyond].concat();
        assert_same(&series.predict(&at).unwrap(), &dense.predict(&at).unwrap());
        assert_same(&series.predict(&at[..1]).unwrap(), &dense.predict(&at[..1]).unwrap());
        assert_same(&series.leave_one_out(), &dense.leave_one_out());
        if setting != 2 {
            let [found, expected] = models.each_ref().map(|m| m.predict_part("last", &at).unwrap());
            assert_same(&found, &expected);
            let [found, expected] = models.each_ref().map(|m| m.predict_joint(&at).unwrap());
            assert_close(&found.covariance.concat(), &expected.covariance.concat());
        }
    }
}

/// A wandering level and a cycle of 24, with noise of deviation 0.2.
fn sensor(rows: usize, seed: u64) -> (Vec<[f64; 1]>, Vec<f64>) {
    let rng = &mut generator(seed);
    let x: Vec<[f64; 1]> = (0..rows).map(|_| [rng.random_range(0.0..rows as f64 / 4.0)]).collect();
    let y = x.iter().map(|t| level(t[0]) + cycle(t[0]) + 0.2 * normal(rng)).collect();
    (x, y)
}

fn level(time: f64) -> f64 {
    10.0 + 2.0 * (time / 400.0).sin() + (time / 170.0).cos()
}

fn cycle(time: f64) -> f64 {
    (TAU * time / 24.0).sin()
}

#[test]
fn a_series_too_long_for_a_matrix_is_fitted_with_honest_intervals() {
    let (x, y) = sensor(42_000, 1);
    let model = Gp::fit(&x[2000..], &y[2000..]).unwrap();
    let report = model.fit_report().unwrap();
    assert!(report.form() == Form::Series && report.doubts().is_empty(), "{report:?}");
    let check = model.predict_noisy(&x[..2000]).unwrap().calibration(&y[..2000]).unwrap();
    assert!(check.rmse < 0.225 && (0.87..0.93).contains(&check.coverage_90), "{check:?}");
}

#[test]
fn the_parts_add_up_and_the_period_is_found() {
    let (x, y) = sensor(6000, 2);
    let kernel = Kernel::matern52().named("trend") + Kernel::oscillator().named("daily");
    let model = Gp::builder(kernel).fit(&x, &y).unwrap();
    assert!((model.hyperparameter("daily.period").unwrap() - 24.0).abs() < 0.05, "{model:?}");
    let [trend, daily] = ["trend", "daily"].map(|name| model.predict_part(name, &x).unwrap().mean);
    let (mean, whole) = (model.predict_prior_mean(&x).unwrap(), model.predict_mean(&x).unwrap());
    assert_close(&Vec::from_iter((0..x.len()).map(|i| mean[i] + trend[i] + daily[i])), &whole);
    assert!(x.iter().zip(daily).all(|(t, daily)| (daily - cycle(t[0])).abs() < 0.1));
    let error = model.predict_part("weekly", &x).unwrap_err();
    assert!(error.to_string().contains("trend, daily"), "{error}");
}

#[test]
fn a_name_that_was_given_to_a_sum_takes_all_of_its_terms() {
    let (x, y) = sensor(200, 10);
    let waves = Kernel::cosine().period(24.0) + Kernel::cosine().period(12.0);
    let model = Gp::builder(waves.named("cycle")).mean(Mean::Zero).condition(&x, &y).unwrap();
    assert_same(&model.predict_part("cycle", &x).unwrap(), &model.predict(&x).unwrap());
}

#[test]
fn draws_have_the_joint_distribution_and_may_be_very_many_times() {
    const DRAWS: usize = 6000;
    let (x, y) = sensor(40, 6);
    let kernel =
        Kernel::matern32().length_scale(2.0).variance(0.2) + Kernel::white().variance(0.01);
    let builder = Gp::builder(kernel).mean(Mean::Linear).objective(Objective::Reml);
    let ([series, dense], at) = (both(&builder, &x, &y), [[13.0], [2.0], x[3], [11.0], [2.0]]);
    let draws = series.sample(&at, DRAWS, &mut generator(7)).unwrap();
    let joint = dense.predict_joint(&at).unwrap();
    for (i, j) in (0..5).flat_map(|i| (0..5).map(move |j| (i, j))) {
        let products = draws.iter().map(|d| (d[i] - joint.mean[i]) * (d[j] - joint.mean[j]));
        let miss = products.sum::<f64>() / DRAWS as f64 - joint.covariance[i][j];
        assert!(miss.abs() < 0.06 * (joint.covariance[i][i] * joint.covariance[j][j]).sqrt());
    }
    let (x, y) = sensor(500, 8);
    let model = Gp::fit(&x, &y).unwrap();
    let grid: Vec<[f64; 1]> = (0..50_000).map(|i| [f64::from(i) / 400.0]).collect();
    let draw = &model.sample(&grid, 1, &mut generator(9)).unwrap()[0];
    assert!(grid.iter().zip(draw).all(|(t, f)| (f - level(t[0]) - cycle(t[0])).abs() < 0.5));
}

#[test]
fn rows_come_and_go_and_derivatives_agree() {
    let (x, y) = sensor(200, 3);
    let builder = Gp::builder(Kernel::matern52().length_scale(8.0)).noise(Noise::fixed(0.04));
    let mut models = [builder.clone(), builder.form(Form::Dense)]
        .map(|builder| builder.condition(&x[..100], &y[..100]).unwrap());
    for model in &mut models {
        model.extend(&x[100..], &y[100..]).unwrap();
        model.remove(7).unwrap();
    }
    assert_eq!(models.each_ref().map(Gp::form), [Form::Series, Form::Dense]);
    let [found, expected] = models.each_ref().map(|model| {
        let (at, bend) = (model.predict_gradient(&[[12.3]]), model.predict_hessian(&[12.3]));
        let at = &at.unwrap()[0];
        let bend = bend.unwrap().variance_hessian[0][0];
        let gain = model.information_gain().unwrap();
        [at.mean, at.variance, at.mean_gradient[0], at.variance_gradient[0], bend, gain]
    });
    assert_close(&found, &expected);
}

#[test]
fn exact_readings_are_interpolated_even_where_they_repeat() {
    let x: Vec<[f64; 1]> = (0..600).map(|i| [f64::from(i / 2)]).collect();
    let y: Vec<f64> = x.iter().map(|t| cycle(t[0])).collect();
    let model = Gp::builder(Kernel::default()).noise(Noise::none()).fit(&x, &y).unwrap();
    let at = model.predict(&[[100.5], [1e60]]).unwrap();
    assert!(model.form() == Form::Series && model.jitter() > 0.0);
    assert!((at.mean[0] - cycle(100.5)).abs() < 1e-3 && at.variance[0] < 1e-3, "{at:?}");
    assert_close(&at.variance[1..], &[model.hyperparameter("matern52.variance").unwrap()]);
}

#[test]
fn a_form_that_does_not_suit_is_refused() {
    let (x, y) = sensor(200, 4);
    let series = |kernel| Gp::builder(kernel).form(Form::Series);
    for (builder, expected) in [
        (series(Kernel::rbf()), "kernel of one input"),
        (series(Kernel::matern32()).groups(vec![0; 200]), "no groups"),
        (series(Kernel::matern32()).sparse(10), "sparse"),
        (series(Kernel::periodic().length_scale(1e-3)), "states"),
        (series(Kernel::matern32()).memory_limit(1000), "memory_limit"),
    ] {
        let error = builder.condition(&x, &y).unwrap_err();
        assert!(error.to_string().contains(expected), "{error}");
    }
}

#[cfg(feature = "serde")]
#[test]
fn a_loaded_model_keeps_its_form_and_its_bits() {
    let (x, y) = sensor(300, 5);
    let builder = Gp::builder(Kernel::oscillator() + Kernel::cosine() * Kernel::matern12());
    for builder in [builder.clone(), builder.form(Form::Dense)] {
        let mut model = builder.condition(&x[..100], &y[..100]).unwrap();
        model.extend(&x[100..], &y[100..]).unwrap();
        let loaded: Gp = serde_json::from_str(&serde_json::to_string(&model).unwrap()).unwrap();
        assert_eq!(loaded.form(), model.form());
        assert_eq!(loaded.predict(&x).unwrap(), model.predict(&x).unwrap());
    }
}
