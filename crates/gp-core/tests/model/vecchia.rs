//! The Vecchia form, against the dense one.

use gp_core::{Form, Gp, Kernel, Mean, Noise, Objective, Warp};
use rand::RngExt;

use crate::series::{assert_close, assert_same};
use crate::{all_kernels, data, generator, normal};

fn gradient(model: &Gp) -> Vec<f64> {
    let mut gradient = model.hyperparameter_values();
    model.likelihood().value_and_gradient(&gradient.clone(), &mut gradient).unwrap();
    gradient
}

#[test]
fn with_all_its_neighbours_it_matches_the_dense_form() {
    for (seed, kernel) in (0..).zip(all_kernels()) {
        let (mut x, y) = data(24, seed);
        x[5] = x[17];
        let factors: Vec<f64> = (1..=24).map(|row| f64::from(row) / 12.0).collect();
        let builder = Gp::builder(kernel + Kernel::matern32().ard()).neighbours(23);
        let builder = builder.noise(Noise::relative(0.1, factors));
        let builder = match seed % 3 {
            0 => builder.mean(Mean::Linear),
            1 => builder.mean(Mean::Linear).objective(Objective::Reml),
            _ => builder.warp(Warp::YeoJohnson),
        };
        let [found, expected] = [Form::Vecchia, Form::Dense]
            .map(|form| builder.clone().form(form).condition(&x, &y).unwrap());
        assert_eq!(found.form(), Form::Vecchia);
        assert_close(&[found.log_likelihood()], &[expected.log_likelihood()]);
        assert_close(&gradient(&found), &gradient(&expected));
        assert_same(&found.leave_one_out(), &expected.leave_one_out());
        let at = data(4, 1000).0;
        assert_close(&found.predict_mean(&at).unwrap(), &expected.predict_mean(&at).unwrap());
        // Its predictions take the mean as known, which REML's variances do not.
        if seed % 3 == 0 {
            assert_same(&found.predict(&at).unwrap(), &expected.predict(&at).unwrap());
            let joint = |model: &Gp| model.predict_joint(&at).unwrap().covariance.concat();
            assert_close(&joint(&found), &joint(&expected));
        }
    }
}

#[test]
fn with_few_neighbours_its_gradient_is_that_of_its_likelihood() {
    let (x, y) = data(200, 1);
    let builder = Gp::builder(Kernel::default()).form(Form::Vecchia).neighbours(6);
    let model =
        builder.objective(Objective::Reml).warp(Warp::YeoJohnson).condition(&x, &y).unwrap();
    let mut likelihood = model.likelihood();
    for (k, slope) in gradient(&model).into_iter().enumerate() {
        let mut at = |step: f64| {
            let mut values = model.hyperparameter_values();
            values[k] *= step.exp();
            likelihood.value(&values).unwrap()
        };
        approx::assert_abs_diff_eq!(slope, (at(1e-5) - at(-1e-5)) / 2e-5, epsilon = 1e-5);
    }
}

fn height(x: &[f64; 2]) -> f64 {
    (x[0] / 3.0).sin() * (x[1] / 400.0).cos() + (x[0] / 11.0 + x[1] / 900.0).sin()
}

/// A map whose second input is in another unit, with noise of deviation 0.1.
fn map(rows: usize, seed: u64) -> (Vec<[f64; 2]>, Vec<f64>) {
    let rng = &mut generator(seed);
    let place = |_| [rng.random_range(0.0..100.0), rng.random_range(0.0..3000.0)];
    let x: Vec<[f64; 2]> = (0..rows).map(place).collect();
    let y = x.iter().map(|x| height(x) + 0.1 * normal(rng)).collect();
    (x, y)
}

#[test]
fn it_fits_many_rows_and_predicts_only_where_the_dense_form_cannot() {
    let ((x, y), (at, fresh)) = (map(2600, 2), map(1500, 3));
    let builder = Gp::builder(Kernel::default());
    for (builder, form) in
        [(builder.clone(), Form::Dense), (builder.memory_limit(50_000_000), Form::Vecchia)]
    {
        let model = builder.fit(&x, &y).unwrap();
        let report = model.fit_report().unwrap();
        assert_eq!((model.form(), report.doubts()), (form, vec![]));
        let check = model.predict_noisy(&at).unwrap().calibration(&fresh).unwrap();
        assert!(check.rmse < 0.115 && (0.86..0.94).contains(&check.coverage_90), "{check:?}");
        let slope = model.predict_gradient(&[[50.0, 1000.0]]).unwrap()[0].mean_gradient[0];
        let true_slope = height(&[50.5, 1000.0]) - height(&[49.5, 1000.0]);
        assert!((slope - true_slope).abs() < 0.08, "{slope} against {true_slope}");
        #[cfg(feature = "serde")]
        {
            let loaded: Gp = serde_json::from_str(&serde_json::to_string(&model).unwrap()).unwrap();
            assert_eq!(loaded.fit_report(), Some(report));
            assert_eq!(loaded.predict(&at[..9]).unwrap(), model.predict(&at[..9]).unwrap());
        }
    }
}

#[test]
fn a_smooth_function_whose_far_rows_matter_is_finished_in_the_dense_form() {
    let rng = &mut generator(7);
    let x: Vec<[f64; 8]> = (0..2520).map(|_| [(); 8].map(|()| rng.random())).collect();
    let smooth = |x: &[f64; 8]| (4.0 * x[0] * x[1]).sin() + (x[2] - x[3]).powi(2) + 0.1 * x[4];
    let y: Vec<f64> = x.iter().map(|x| smooth(x) + 0.1 * normal(rng)).collect();
    let model = Gp::fit(&x, &y).unwrap();
    let dense = Gp::builder(Kernel::default()).form(Form::Dense).fit(&x, &y).unwrap();
    assert_eq!(model.fit_report().unwrap().form(), Form::Dense);
    assert!(model.log_likelihood() > dense.log_likelihood() - 2.0, "{model:?} {dense:?}");
}

#[test]
fn on_rough_ground_the_approximate_fit_is_kept() {
    let (x, y) = map(2520, 8);
    let rough: Vec<f64> =
        x.iter().zip(y).map(|(x, y)| y + (x[0] / 1.1).sin() * (x[1] / 30.0).sin()).collect();
    let builder = Gp::builder(Kernel::matern12().ard());
    let (model, dense) =
        (builder.fit(&x, &rough).unwrap(), builder.form(Form::Dense).fit(&x, &rough).unwrap());
    assert_eq!((model.fit_report().unwrap().form(), model.form()), (Form::Vecchia, Form::Dense));
    assert!(model.log_likelihood() > dense.log_likelihood() - 2.0, "{model:?} {dense:?}");
}

#[test]
fn a_few_places_that_are_read_very_often_are_no_trouble() {
    let (places, rng) = (map(3, 4).0, &mut generator(5));
    let x: Vec<[f64; 2]> = (0..3000).map(|row| places[row % 3]).collect();
    let y: Vec<f64> = x.iter().map(|x| height(x) + 0.1 * normal(rng)).collect();
    let model = Gp::builder(Kernel::default()).form(Form::Vecchia).fit(&x, &y).unwrap();
    assert!((model.noise_variance().sqrt() - 0.1).abs() < 0.01, "{model:?}");
    assert!((model.predict_mean(&places).unwrap()[1] - height(&places[1])).abs() < 0.04);
}

#[test]
fn settings_that_do_not_suit_it_are_refused() {
    let (x, y) = map(30, 6);
    let vecchia = |kernel| Gp::builder(kernel).form(Form::Vecchia);
    for (builder, expected) in [
        (vecchia(Kernel::linear()), "Matérn"),
        (vecchia(Kernel::rbf()).groups(vec![0; 30]), "no groups"),
        (vecchia(Kernel::rbf()).neighbours(0), "1 to 500"),
    ] {
        let error = builder.fit(&x, &y).unwrap_err();
        assert!(error.to_string().contains(expected), "{error}");
    }
}
