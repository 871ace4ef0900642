//! Shifts that groups of rows share, against dense calculations and finite differences.

use approx::assert_relative_eq;
use faer::Mat;
use faer::linalg::solvers::DenseSolveCore;
use gp_core::{Gp, GpBuilder, Kernel, Mean, Noise, Objective, Param, Warp};

use crate::{data, generator, normal, truth};

const ROWS: usize = 24;
const SHIFT_VARIANCE: f64 = 0.3;
const NOISE_VARIANCE: f64 = 0.05;

fn labels() -> Vec<usize> {
    (0..ROWS).map(|row| 10 * (row * row % 7)).collect()
}

fn builder(labels: &[usize]) -> GpBuilder {
    Gp::builder(Kernel::rbf().variance(2.0).length_scale(1.5))
        .scale_inputs(false)
        .mean(Mean::Zero)
        .noise(Noise::fixed(NOISE_VARIANCE))
        .groups(labels)
        .group_variance(SHIFT_VARIANCE)
}

fn kernel(a: &[f64; 3], b: &[f64; 3]) -> f64 {
    2.0 * (-0.5 * (0..3).map(|k| ((a[k] - b[k]) / 1.5).powi(2)).sum::<f64>()).exp()
}

#[test]
fn the_posterior_and_the_shifts_match_a_dense_calculation() {
    let ((x, y), labels) = (data(ROWS, 1), labels());
    let covariance = Mat::from_fn(ROWS, ROWS, |i, j| {
        kernel(&x[i], &x[j])
            + SHIFT_VARIANCE * f64::from(labels[i] == labels[j])
            + NOISE_VARIANCE * f64::from(i == j)
    });
    let inverse = covariance.partial_piv_lu().inverse();
    let form = |a: &[f64], b: &[f64]| -> f64 {
        (0..ROWS * ROWS)
            .map(|at| a[at / ROWS] * inverse[(at / ROWS, at % ROWS)] * b[at % ROWS])
            .sum()
    };
    let model = builder(&labels).condition(&x, &y).unwrap();
    let normaliser = ROWS as f64 * std::f64::consts::TAU.ln() + covariance.determinant().ln();
    assert_relative_eq!(model.log_likelihood(), -0.5 * (form(&y, &y) + normaliser), epsilon = 1e-9);

    let at = [0.3, 0.1, 1.0];
    let cross: Vec<f64> = x.iter().map(|x| kernel(x, &at)).collect();
    let found = model.predict(&[at]).unwrap();
    assert_relative_eq!(found.mean[0], form(&cross, &y), epsilon = 1e-9);
    assert_relative_eq!(found.variance[0], 2.0 - form(&cross, &cross), epsilon = 1e-9);
    let noisy = model.predict_noisy(&[at]).unwrap().variance[0];
    assert_relative_eq!(
        noisy,
        found.variance[0] + SHIFT_VARIANCE + NOISE_VARIANCE,
        epsilon = 1e-12
    );

    assert_eq!(model.group_shifts().iter().map(|s| s.group).collect::<Vec<_>>(), [0, 10, 20, 40]);
    for shift in model.group_shifts() {
        let cross: Vec<f64> =
            labels.iter().map(|&l| SHIFT_VARIANCE * f64::from(l == shift.group)).collect();
        assert_relative_eq!(shift.shift, form(&cross, &y), epsilon = 1e-9);
        assert_relative_eq!(shift.variance, SHIFT_VARIANCE - form(&cross, &cross), epsilon = 1e-9);
    }

    let noise = Mat::from_fn(ROWS, ROWS, |i, j| covariance[(i, j)] - kernel(&x[i], &x[j]));
    let gain = 0.5 * (covariance.determinant() / noise.determinant()).ln();
    assert_relative_eq!(model.information_gain().unwrap(), gain, epsilon = 1e-9);

    let rng = &mut generator(2);
    let draws: Vec<f64> = (0..1500)
        .map(|_| model.sample_function(50, rng).unwrap().evaluate(&[at]).unwrap()[0])
        .collect();
    let spread = draws.iter().map(|draw| (draw - found.mean[0]).powi(2)).sum::<f64>() / 1500.0;
    assert_relative_eq!(spread, found.variance[0], max_relative = 0.15);
}

#[test]
fn leaving_a_group_out_matches_a_model_without_it() {
    let ((x, y), labels) = (data(ROWS, 2), labels());
    for (mean, objective) in [(Mean::Zero, Objective::Map), (Mean::Linear, Objective::Reml)] {
        let model = |rows: &[usize]| {
            let labels: Vec<usize> = rows.iter().map(|&i| labels[i]).collect();
            let (x, y): (Vec<_>, Vec<_>) = rows.iter().map(|&i| (x[i], y[i])).unzip();
            builder(&labels).mean(mean).objective(objective).condition(&x, &y).unwrap()
        };
        let found = model(&(0..ROWS).collect::<Vec<_>>()).leave_groups_out().unwrap();
        for row in 0..ROWS {
            let others: Vec<usize> = (0..ROWS).filter(|&i| labels[i] != labels[row]).collect();
            let expected = model(&others).predict_noisy(&[x[row]]).unwrap();
            assert_relative_eq!(found.mean[row], expected.mean[0], epsilon = 1e-8);
            assert_relative_eq!(found.variance[row], expected.variance[0], epsilon = 1e-8);
        }
    }
}

#[test]
fn the_gradient_matches_finite_differences() {
    let (mut x, y) = data(ROWS, 3);
    x.iter_mut().for_each(|x| x[2] = x[2].round());
    let kernel = Kernel::matern52().ard().on([0, 1]) * Kernel::choice().on([2]);
    for objective in [Objective::Map, Objective::Reml] {
        let builder = Gp::builder(kernel.clone()).groups(labels()).warp(Warp::YeoJohnson);
        let model = builder.objective(objective).condition(&x, &y).unwrap();
        let (mut likelihood, values) = (model.likelihood(), model.hyperparameter_values());
        let mut gradient = values.clone();
        likelihood.value_and_gradient(&values, &mut gradient).unwrap();
        for (k, slope) in gradient.into_iter().enumerate() {
            let mut at = |step: f64| {
                let mut moved = values.clone();
                moved[k] *= step.exp();
                likelihood.value(&moved).unwrap()
            };
            assert_relative_eq!(slope, (at(1e-5) - at(-1e-5)) / 2e-5, epsilon = 1e-6);
        }
    }
}

#[test]
fn rows_join_and_leave_their_groups() {
    let ((x, y), labels) = (data(ROWS, 4), labels());
    let mut grown = builder(&labels[..3]).condition(&x[..3], &y[..3]).unwrap();
    assert!(grown.extend(&x[3..], &y[3..]).unwrap_err().to_string().contains("extend_in_groups"));
    grown.extend_in_groups(&x[3..], &y[3..], &labels[3..], None).unwrap();
    #[cfg(feature = "serde")]
    {
        let loaded: Gp = serde_json::from_str(&serde_json::to_string(&grown).unwrap()).unwrap();
        assert_eq!(loaded.group_shifts(), grown.group_shifts());
    }
    grown.remove(0).unwrap();
    let direct = builder(&labels[1..]).condition(&x[1..], &y[1..]).unwrap();
    assert_relative_eq!(grown.log_likelihood(), direct.log_likelihood(), epsilon = 1e-9);
    assert_relative_eq!(
        grown.group_shifts()[1].shift,
        direct.group_shifts()[1].shift,
        epsilon = 1e-9
    );
}

#[test]
fn a_fit_tells_shifts_from_the_function() {
    let ((x, mut y), rng) = (data(300, 5), &mut generator(6));
    let shifts: Vec<f64> = (0..30).map(|_| 0.5 * normal(rng)).collect();
    let labels: Vec<usize> = (0..300).map(|row| row / 10).collect();
    y.iter_mut().zip(&labels).for_each(|(y, &label)| *y += shifts[label]);
    let model = Gp::builder(Kernel::default()).groups(labels).fit(&x, &y).unwrap();
    assert_relative_eq!(model.group_variance(), 0.25, max_relative = 0.5);
    assert_relative_eq!(model.noise_variance(), 0.01, max_relative = 0.3);
    let level = shifts.iter().sum::<f64>() / 30.0;
    assert!(
        model.group_shifts().iter().all(|s| (s.shift - (shifts[s.group] - level)).abs() < 0.15)
    );
    let expected: Vec<f64> = x.iter().map(|x| truth(x) + level).collect();
    assert!(model.predict(&x).unwrap().calibration(&expected).unwrap().rmse < 0.05);
    assert!(model.leave_groups_out().unwrap().calibration(&y).unwrap().coverage_90 > 0.8);
}

#[test]
fn the_level_of_a_discounted_group_counts_for_nothing() {
    let ((x, y), labels) = (data(ROWS, 9), labels());
    let builder = builder(&labels).discount_group(20, 1e7);
    let raised: Vec<f64> =
        y.iter().zip(&labels).map(|(y, &l)| y + 5.0 * f64::from(l == 20)).collect();
    let [a, b] = [&y, &raised].map(|y| builder.condition(&x, y).unwrap().predict_mean(&x).unwrap());
    assert_relative_eq!(&a[..], &b[..], epsilon = 1e-5);
    assert!(builder.discount_group(0, 0.5).condition(&x, &y).is_err());
}

#[test]
fn settings_that_do_not_suit_groups_are_refused() {
    let (x, y) = data(ROWS, 7);
    let plain = Gp::builder(Kernel::default());
    let problem = |builder: GpBuilder| builder.fit(&x, &y).unwrap_err().to_string();
    assert!(problem(plain.clone().groups([1, 2])).starts_with("groups: has 2 values"));
    assert!(problem(plain.clone().groups(labels()).sparse(5)).contains("cannot fit groups"));
    assert!(problem(plain.clone().group_variance(Param::fixed(1.0))).contains("needs `groups`"));
    assert!(plain.fit(&x, &y).unwrap().leave_groups_out().is_err());
}

#[test]
fn the_choice_kernel_is_an_rbf_on_one_column_for_each_level() {
    let (x, y) = data(ROWS, 8);
    let levels: Vec<[f64; 1]> = x.iter().map(|x| [7.5 * x[0].floor()]).collect();
    let side = 0.5f64.sqrt();
    let one_hot: Vec<[f64; 3]> =
        x.iter().map(|x| [-1.0, 0.0, 1.0].map(|l| side * f64::from(x[0].floor() == l))).collect();
    let builder = |kernel: Kernel| Gp::builder(kernel.length_scale(0.8)).scale_inputs(false);
    let ours = builder(Kernel::choice()).condition(&levels, &y).unwrap();
    let reference = builder(Kernel::rbf()).condition(&one_hot, &y).unwrap();
    assert_relative_eq!(ours.log_likelihood(), reference.log_likelihood(), epsilon = 1e-9);

    let rng = &mut generator(9);
    let mut product = |_| {
        let draw = ours.sample_prior_function(20, rng).unwrap();
        let mean = y.iter().sum::<f64>() / ROWS as f64;
        (draw.evaluate(&[[0.0]]).unwrap()[0] - mean) * (draw.evaluate(&[[7.5]]).unwrap()[0] - mean)
    };
    let covariance = (0..4000).map(&mut product).sum::<f64>() / 4000.0;
    let expected = ours.hyperparameter("choice.variance").unwrap() * (-0.5 / 0.64f64).exp();
    assert_relative_eq!(covariance, expected, max_relative = 0.15);
}
