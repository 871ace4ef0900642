//! With no hint, a fit finds short scales and periods, or says that it is in doubt.

use std::f64::consts::TAU;

use gp_core::{Doubt, Gp, GpBuilder, Kernel, Param};
use rand::RngExt;

use crate::{generator, normal};

const NOISE: f64 = 0.1;

type Function = fn(&[f64]) -> f64;

fn wave(x: f64, cycles: f64) -> f64 {
    (TAU * cycles * x).sin()
}

/// Fits noisy readings at random points of the unit cube, given in awkward units. Returns the
/// model and its error at other points.
fn fit(builder: &GpBuilder, (rows, inputs): (usize, usize), function: Function) -> (Gp, f64) {
    let rng = &mut generator(rows as u64);
    let unit: Vec<Vec<f64>> =
        (0..rows + 200).map(|_| (0..inputs).map(|_| rng.random()).collect()).collect();
    let in_units =
        |x: &Vec<f64>| x.iter().zip(0..).map(|(x, k)| 1e3 * 0.01f64.powi(k % 3) * x).collect();
    let x: Vec<Vec<f64>> = unit.iter().map(in_units).collect();
    let truth: Vec<f64> = unit.iter().map(|x| function(x)).collect();
    let y: Vec<f64> = truth[..rows].iter().map(|f| f + NOISE * normal(rng)).collect();
    let model = builder.fit(&x[..rows], &y).unwrap();
    let error = model.predict(&x[rows..]).unwrap().calibration(&truth[rows..]).unwrap().rmse;
    (model, error)
}

fn doubts(model: &Gp) -> Vec<Doubt> {
    model.fit_report().unwrap().doubts()
}

#[test]
fn short_scales_are_found() {
    let cases: [((usize, usize), Function); 6] = [
        ((60, 1), |x| wave(x[0], 5.0)),
        ((700, 1), |x| wave(x[0], 60.0)),
        ((500, 1), |x| 30.0 * x[0] * x[0] + 0.5 * wave(x[0], 30.0)),
        ((400, 3), |x| wave(x[1], 12.0) + x[0] * x[2]),
        ((400, 2), |x| wave(x[0], 12.0) * (2.0 * x[1] - 1.0)),
        ((500, 5), |x| wave(x[1], 3.0) * wave(x[3], 3.0)),
    ];
    for (shape, function) in cases {
        let (model, error) = fit(&Gp::builder(Kernel::default()), shape, function);
        assert!(error < 1.5 * NOISE && doubts(&model).is_empty(), "{shape:?}: {error}, {model:?}");
    }
}

#[test]
fn two_like_terms_share_out_a_trend_and_a_season() {
    let builder = Gp::builder(Kernel::rbf() + Kernel::rbf());
    let (model, error) = fit(&builder, (400, 1), |x| 9.0 * wave(x[0], 1.0) + wave(x[0], 25.0));
    let lengths =
        ["rbf", "rbf_2"].map(|term| model.hyperparameter(&format!("{term}.length_scale")).unwrap());
    assert!(error < NOISE && (lengths[0] / lengths[1]).ln().abs() > 2.0, "{model:?}");
}

#[test]
fn the_sparse_model_finds_a_short_scale_or_asks_for_more_points() {
    let function: Function = |x| 3.0 * x[0] + wave(x[0], 25.0);
    let (model, error) = fit(&Gp::builder(Kernel::rbf()).sparse(100), (3000, 1), function);
    assert!(error < 0.5 * NOISE && doubts(&model).is_empty(), "{error}, {model:?}");
    let (coarse, _) = fit(&Gp::builder(Kernel::rbf()).sparse(15), (3000, 1), function);
    assert!(doubts(&coarse).contains(&Doubt::TooFewInducingPoints));
}

#[test]
fn periods_are_suggested() {
    let cases: [(f64, Function); 3] = [
        (17.3, |x| 20.0 * x[0] + wave(x[0], 17.3)),
        // The second harmonic is the strongest.
        (9.0, |x| 0.4 * wave(x[0], 9.0) + wave(x[0], 18.0)),
        (41.0, |x| 5.0 * wave(x[0], 2.2) + 0.5 * wave(x[0], 41.0).powi(3)),
    ];
    for (cycles, function) in cases {
        let (model, error) =
            fit(&Gp::builder(Kernel::rbf() + Kernel::periodic()), (300, 1), function);
        let found = 1e3 / model.hyperparameter("periodic.period").unwrap();
        assert!((found / cycles - 1.0).abs() < 0.01 && error < NOISE, "{cycles}: {found}, {error}");
    }
    let both = Gp::builder(Kernel::periodic() + Kernel::periodic());
    assert!(fit(&both, (300, 1), |x| wave(x[0], 7.3) + 0.5 * wave(x[0], 31.0)).1 < 0.5 * NOISE);
}

#[test]
fn a_signal_that_the_kernel_cannot_follow_raises_a_doubt_and_noise_does_not() {
    let stiff = Gp::builder(Kernel::rbf().length_scale(Param::fixed(500.0)));
    assert_eq!(
        doubts(&fit(&stiff, (300, 1), |x| wave(x[0], 20.0)).0),
        [Doubt::SignalTakenForNoise]
    );
    for rows in 100..120 {
        assert_eq!(doubts(&fit(&Gp::builder(Kernel::default()), (rows, 3), |_| 0.0).0), []);
    }
}

#[test]
fn few_or_equal_readings_leave_wide_error_bars() {
    let far = |model: &Gp| model.predict(&[[50.0, 9.0]]).unwrap().std_dev()[0];
    let one = Gp::fit(&[[2.0, 3.0]], &[700.0]).unwrap();
    assert!(far(&one) > 70.0 && doubts(&one) == [Doubt::TooFewRows]);
    let two = Gp::fit(&[[2.0, 3.0], [3.0, 4.0]], &[700.0, 720.0]).unwrap();
    assert!(far(&two) > 3.0 && doubts(&two) == [Doubt::TooFewRows]);
    let x: Vec<[f64; 2]> = (0..20).map(|i| [f64::from(i % 5), f64::from(i / 5)]).collect();
    let equal = Gp::fit(&x, &[700.0; 20]).unwrap();
    assert!(far(&equal) > 70.0 && doubts(&equal) == [Doubt::EqualReadings]);
}

#[test]
fn noise_that_the_data_do_not_rule_out_does_not_collapse() {
    // No two of these rows are close, so the likelihood alone is as happy with no noise.
    for rows in 40..50 {
        let (model, _) = fit(&Gp::builder(Kernel::default()), (rows, 6), |x| {
            x.iter().map(|x| wave(*x, 0.6)).sum()
        });
        assert!(model.noise_variance().sqrt() > 0.2 * NOISE, "{model:?}");
    }
}

#[test]
fn readings_that_pile_up_on_zero_do_not_make_the_model_sure() {
    // Two of six catalysts are dead, so their rows look like copies of each other.
    let rng = &mut generator(1);
    let (mut x, mut y) = (Vec::new(), Vec::new());
    for (catalyst, heat, time) in (0..6 * 36).map(|i| (i / 36, i / 6 % 6, i % 6)) {
        let mut row: Vec<f64> = (0..6).map(|level| f64::from(level == catalyst)).collect();
        row.extend([heat, time].map(f64::from));
        y.push(if catalyst < 2 {
            0.0
        } else {
            50.0 + 30.0 * wave(row[6] + row[7] + f64::from(catalyst), 0.11) + normal(rng)
        });
        x.push(row);
    }
    let model = Gp::fit(&x, &y).unwrap();
    let left_out = model.leave_one_out();
    let least = left_out.std_dev().into_iter().fold(f64::INFINITY, f64::min);
    assert!(least > 0.1 * left_out.calibration(&y).unwrap().rmse, "{model:?}");
}
