//! Fitting finds what is there, in any units.

use approx::assert_relative_eq;
use gp_core::{Gp, Kernel, Noise, Objective, Param, Prior, Warp};

use crate::{Cauchy, data, truth};

fn held_out_error(model: &Gp) -> f64 {
    let x = data(300, 77).0;
    model.predict(&x).unwrap().calibration(&x.iter().map(truth).collect::<Vec<_>>()).unwrap().rmse
}

#[test]
fn a_fit_finds_the_noise_and_the_idle_input_and_is_calibrated() {
    let (x, y) = data(400, 1);
    let model = Gp::fit(&x, &y).unwrap();
    assert!(model.fit_report().unwrap().converged() && held_out_error(&model) < 0.04);
    assert_relative_eq!(model.noise_variance(), 0.01, max_relative = 0.25);
    let length = |k: usize| model.hyperparameter(&format!("matern52.length_scale[{k}]")).unwrap();
    assert!(length(2) > 10.0 * length(0));
    let check = model.leave_one_out().calibration(&y).unwrap();
    assert!(
        (0.85..0.95).contains(&check.coverage_90)
            && (check.standardized_rmse - 1.0).abs() < 0.1
            && check.r_squared > 0.95
    );

    let warm = Gp::builder(Kernel::default())
        .warm_start(model.hyperparameter_values())
        .fit(&x, &y)
        .unwrap();
    assert!(warm.fit_report().unwrap().evaluations() <= 3);
}

#[test]
fn pooled_length_scales_predict_better_from_few_rows() {
    let rng = &mut crate::generator(1);
    let mut total = [0.0; 2];
    for _ in 0..10 {
        let x: Vec<[f64; 6]> = (0..340).map(|_| rand::RngExt::random(rng)).collect();
        let clean: Vec<f64> = x.iter().map(|x| x.iter().map(|v| (3.0 * v).sin()).sum()).collect();
        let y: Vec<f64> =
            clean.iter().map(|y| y + rand::RngExt::random_range(rng, -0.6..0.6)).collect();
        for (total, objective) in total.iter_mut().zip([Objective::Map, Objective::Likelihood]) {
            let model = Gp::builder(Kernel::default())
                .objective(objective)
                .fit(&x[..40], &y[..40])
                .unwrap();
            *total += model.predict(&x[40..]).unwrap().calibration(&clean[40..]).unwrap().rmse;
        }
    }
    assert!(total[0] < 0.95 * total[1], "{total:?}");
}

#[test]
fn units_do_not_matter() {
    let (x, y) = data(60, 2);
    for kernel in [Kernel::default(), Kernel::rbf() + Kernel::linear()] {
        let plain = Gp::builder(kernel.clone()).fit(&x, &y).unwrap().predict(&x).unwrap();
        for (scale, offset) in [(1e-12, 0.0), (1e12, 0.0), (1.0, 1e9)] {
            let raw: Vec<[f64; 3]> =
                x.iter().map(|x| [1e6 * x[0], 1e-4 * x[1], 2000.0 + x[2]]).collect();
            let found = Gp::builder(kernel.clone())
                .fit(&raw, &y.iter().map(|y| scale * y + offset).collect::<Vec<_>>())
                .unwrap()
                .predict(&raw)
                .unwrap();
            assert_relative_eq!(
                (found.mean[5] - offset) / scale,
                plain.mean[5],
                max_relative = 1e-3
            );
            assert_relative_eq!(
                found.variance[5] / scale / scale,
                plain.variance[5],
                max_relative = 0.02
            );
        }
    }
}

#[test]
fn bounds_priors_and_fixed_values_are_honoured() {
    let (x, y) = data(80, 3);
    let kernel =
        Kernel::rbf().length_scale(Param::free().bounds(0.05, 0.3)).variance(Param::fixed(2.0));
    let builder = Gp::builder(kernel)
        .noise(Noise::variance(Param::free().prior(Prior::log_normal(0.5f64.ln(), 0.01))));
    let model = builder.fit(&x, &y).unwrap();
    assert_eq!(
        model.hyperparameters().iter().map(|p| (p.is_fixed(), p.is_on_bound())).collect::<Vec<_>>(),
        [(true, false), (false, true), (false, false)]
    );
    assert_eq!(model.hyperparameter("rbf.variance"), Some(2.0));
    assert_relative_eq!(model.noise_variance(), 0.5, max_relative = 0.02);
    assert!(builder.objective(Objective::Likelihood).fit(&x, &y).unwrap().noise_variance() < 0.1);
    assert!(
        !Gp::builder(Kernel::default())
            .max_iterations(1)
            .fit(&x, &y)
            .unwrap()
            .fit_report()
            .unwrap()
            .converged()
    );
}

#[test]
fn restarts_escape_a_bad_warm_start() {
    let x: Vec<[f64; 1]> = (0..60).map(|i| [f64::from(i) / 60.0]).collect();
    let y: Vec<f64> = x.iter().map(|x| (45.0 * x[0]).sin()).collect();
    let builder = Gp::builder(Kernel::rbf()).warm_start([0.5, 0.6, 0.05]);
    assert!(
        builder.clone().restarts(12).fit(&x, &y).unwrap().log_likelihood()
            > builder.fit(&x, &y).unwrap().log_likelihood() + 50.0
    );
}

#[test]
fn custom_additive_sparse_and_warped_models_fit() {
    let (x, y) = data(5000, 4);
    assert!(
        held_out_error(
            &Gp::builder(Kernel::custom(Cauchy).on([0, 1])).fit(&x[..150], &y[..150]).unwrap()
        ) < 0.07
    );
    assert!(
        held_out_error(
            &Gp::builder(Kernel::rbf().on([0]) + Kernel::rbf().on([1]))
                .fit(&x[..150], &y[..150])
                .unwrap()
        ) < 0.04
    );
    assert!(
        held_out_error(&Gp::builder(Kernel::rbf().ard()).sparse(60).fit(&x, &y).unwrap()) < 0.02
    );

    let skewed: Vec<f64> = y[..150].iter().map(|y| y.exp()).collect();
    let [plain, warped] = [Warp::None, Warp::YeoJohnson]
        .map(|warp| Gp::builder(Kernel::default()).warp(warp).fit(&x[..150], &skewed).unwrap());
    assert!(
        warped.hyperparameter("warp.power").unwrap() < 0.5
            && warped.log_likelihood() > plain.log_likelihood() + 20.0
    );
}

#[test]
fn the_likelihood_loop_does_not_allocate() {
    let (x, y) = data(200, 5);
    let model = Gp::builder(Kernel::default() + Kernel::periodic() * Kernel::rbf())
        .objective(Objective::Reml)
        .condition(&x, &y)
        .unwrap();
    let (mut likelihood, values) = (model.likelihood(), model.hyperparameter_values());
    let mut gradient = values.clone();
    let mut evaluate = || _ = likelihood.value_and_gradient(&values, &mut gradient).unwrap();
    evaluate();
    let used = allocation_counter::measure(evaluate);
    assert_eq!(used.bytes_current, 0);
    // Elsewhere faer's matrix products allocate scratch space of their own.
    if cfg!(target_arch = "x86_64") {
        assert_eq!(used.count_total, 0);
    }
}

#[test]
fn prediction_memory_grows_only_by_the_result() {
    let (x, y) = data(40_000, 6);
    let model = Gp::builder(Kernel::default()).threads(1).condition(&x[..200], &y[..200]).unwrap();
    let peak = |rows: usize| {
        allocation_counter::measure(|| _ = model.predict(&x[..rows]).unwrap()).bytes_max
    };
    assert!(peak(40_000) < peak(20_000) + 20_000 * 40);
}

#[test]
fn a_fit_that_would_never_end_can_be_interrupted() {
    use std::sync::Arc;
    use std::sync::atomic::{AtomicBool, Ordering};
    let ((x, y), flag) = (data(30, 1), Arc::new(AtomicBool::new(false)));
    let builder = Gp::builder(Kernel::default()).interrupt(flag.clone());
    assert!(builder.fit(&x, &y).is_ok());
    let fitting = std::thread::spawn(move || builder.restarts(1 << 30).fit(&x, &y));
    flag.store(true, Ordering::Relaxed);
    assert_eq!(fitting.join().unwrap().unwrap_err(), gp_core::Error::Interrupted);
}

#[test]
fn a_model_that_gained_a_term_starts_from_the_values_that_it_still_has() {
    let (x, y) = data(40, 8);
    let old = Gp::builder(Kernel::default() + Kernel::constant()).fit(&x, &y).unwrap();
    let builder = Gp::builder(Kernel::linear().variance(0.25) + Kernel::default());
    let new = builder.clone().warm_start_by_name(old.named_hyperparameters());
    let new = new.condition(&x, &y).unwrap();
    for name in ["matern52.variance", "matern52.length_scale[2]", "noise.variance"] {
        assert_eq!(new.hyperparameter(name).unwrap(), old.hyperparameter(name).unwrap());
    }
    assert_eq!(new.hyperparameter("linear.variance"), Some(0.25));
    let refused = builder.warm_start_by_name([("noise.variance", -1.0)]).fit(&x, &y).unwrap_err();
    assert!(refused.to_string().starts_with("noise.variance"));
}

#[test]
fn a_sparse_model_that_is_extended_learns_new_ground_and_no_other() {
    let rows = |times: std::ops::Range<u32>, shift: f64| -> (Vec<[f64; 1]>, Vec<f64>) {
        let row = |t: f64| ([t], (t / 15.0).sin() + 0.05 * (t * t).sin());
        times.map(|t| row(f64::from(t) + shift)).unzip()
    };
    let (x, y) = rows(0..400, 0.0);
    let mut model = Gp::builder(Kernel::default()).sparse(60).fit(&x, &y).unwrap();
    let inducing = |model: &Gp| {
        serde_json::to_value(model).unwrap()["gp-core/3"]["model"]["inducing"]
            .as_array()
            .unwrap()
            .len()
    };
    let (before, (x, y)) = (inducing(&model), rows(0..399, 0.5));
    model.extend(&x, &y).unwrap();
    assert!(inducing(&model) <= before + 3);
    for start in (400..600).step_by(20) {
        let (x, y) = rows(start..start + 20, 0.0);
        model.extend(&x, &y).unwrap();
    }
    for t in [430.0, 500.0, 590.0] {
        assert!((model.predict_mean(&[[t]]).unwrap()[0] - f64::sin(t / 15.0)).abs() < 0.06);
    }
    assert!(inducing(&model) < 2 * before);
}
