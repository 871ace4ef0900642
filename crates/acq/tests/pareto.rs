//! Fronts and hypervolumes against BoTorch and a count of cells, and the expected improvement
//! against plain Monte Carlo and central differences.

use acq::pareto::{Decomposition, hypervolume, non_dominated};
use acq::{Criterion, LogEi};
use approx::assert_relative_eq;
use proptest::prelude::*;
use rand::{RngExt, SeedableRng};
use rand_distr::StandardNormal;
use rand_xoshiro::Xoshiro256PlusPlus as Generator;
use serde_json::{Value, from_value};

struct Case {
    rows: Vec<Vec<f64>>,
    reference: Vec<f64>,
    front: Vec<usize>,
    volume: f64,
}

fn cases() -> Vec<Case> {
    let all: Vec<Value> =
        serde_json::from_str(include_str!("../../../fixtures/reference/pareto.json")).unwrap();
    let case = |case: &Value| Case {
        rows: from_value(case["rows"].clone()).unwrap(),
        reference: from_value(case["reference"].clone()).unwrap(),
        front: from_value(case["front"].clone()).unwrap(),
        volume: case["volume"].as_f64().unwrap(),
    };
    all.iter().map(case).collect()
}

#[test]
fn fronts_and_hypervolumes_match_botorch() {
    assert_eq!(cases().len(), 8);
    for Case { rows, reference, front, volume } in cases() {
        assert_eq!(non_dominated(&rows).unwrap(), front);
        assert_relative_eq!(hypervolume(&rows, &reference).unwrap(), volume, max_relative = 1e-12);
    }
}

/// The unit cells of the grid from 0 to 4 that lie under some row.
fn cells_under(rows: &[Vec<f64>], objectives: usize) -> f64 {
    let is_under = |cell: &u32| {
        let corner = |j: usize| f64::from((cell >> (2 * j)) & 3);
        rows.iter().any(|row| (0..objectives).all(|j| corner(j) < row[j]))
    };
    (0..1u32 << (2 * objectives)).filter(is_under).count() as f64
}

fn tied_rows() -> impl Strategy<Value = Vec<Vec<f64>>> {
    let row = |objectives| prop::collection::vec((0..=4).prop_map(f64::from), objectives);
    (1..=5usize).prop_flat_map(move |objectives| prop::collection::vec(row(objectives), 1..14))
}

proptest! {
    #[test]
    fn volumes_and_improvements_of_tied_rows_match_a_count_of_cells(rows in tied_rows()) {
        let (point, earlier) = rows.split_last().unwrap();
        let zeros = vec![0.0; point.len()];
        let open = Decomposition::new(earlier, &zeros).unwrap();
        let before = cells_under(earlier, point.len());
        let gain = cells_under(&rows, point.len()) - before;
        prop_assert!((open.hypervolume() - before).abs() < 1e-9);
        prop_assert!((open.improvement(point).unwrap() - gain).abs() < 1e-9);
        prop_assert!((open.expected_improvement(point, &zeros).unwrap() - gain).abs() < 1e-9);
    }
}

#[test]
fn the_expected_improvement_matches_plain_monte_carlo() {
    const DRAWS: usize = 20_000;
    let mut rng = Generator::seed_from_u64(1);
    for Case { rows, reference, .. } in cases() {
        let open = Decomposition::new(&rows, &reference).unwrap();
        let mean: Vec<f64> = reference.iter().map(|_| rng.random_range(0.4..0.7)).collect();
        let std_dev: Vec<f64> = reference.iter().map(|_| rng.random_range(0.1..0.3)).collect();
        let mut gain = || {
            let draw = |(mean, sd): (&f64, &f64)| mean + sd * rng.sample::<f64, _>(StandardNormal);
            open.improvement(&mean.iter().zip(&std_dev).map(draw).collect::<Vec<_>>()).unwrap()
        };
        let gains: Vec<f64> = (0..DRAWS).map(|_| gain()).collect();
        let average = gains.iter().sum::<f64>() / DRAWS as f64;
        let error = gains.iter().map(|g| (g - average).powi(2)).sum::<f64>().sqrt() / DRAWS as f64;
        let exact = open.expected_improvement(&mean, &std_dev).unwrap();
        assert!(error < 0.05 * exact);
        assert!((exact - average).abs() < 4.0 * error, "{exact} against {average} ± {error}");
    }
}

#[test]
fn the_logarithm_has_the_right_slopes_even_far_behind_the_front() {
    const STEP: f64 = 1e-6;
    for Case { rows, reference, .. } in cases() {
        let open = Decomposition::new(&rows, &reference).unwrap();
        let objectives = reference.len();
        for (level, spread) in [(0.5, 0.2), (2.0, 0.05), (-3.0, 0.02)] {
            let at = [vec![level; objectives], vec![spread; objectives]].concat();
            let log = |at: &[f64]| {
                open.log_expected_improvement(&at[..objectives], &at[objectives..]).unwrap()
            };
            for (k, slope) in [log(&at).by_mean, log(&at).by_std_dev].concat().iter().enumerate() {
                let (mut above, mut below) = (at.clone(), at.clone());
                above[k] += STEP;
                below[k] -= STEP;
                let difference = (log(&above).value - log(&below).value) / (2.0 * STEP);
                assert_relative_eq!(*slope, difference, max_relative = 1e-4, epsilon = 1e-4);
            }
        }
    }
}

#[test]
fn with_one_objective_it_is_log_ei() {
    let open = Decomposition::new(&[[1.0], [2.0]], &[0.0]).unwrap();
    for mean in [-300.0, 1.5, 9.0] {
        assert_relative_eq!(
            open.log_expected_improvement(&[mean], &[0.3]).unwrap().value,
            LogEi::new(2.0).unwrap().score(mean, 0.3).value,
            max_relative = 1e-12
        );
    }
}

#[test]
fn bad_input_is_named() {
    let open = Decomposition::new(&[[1.0, 1.0]], &[0.0, 0.0]).unwrap();
    for (error, argument) in [
        (non_dominated(&[vec![1.0, 2.0], vec![1.0]]).unwrap_err(), "rows[1]"),
        (hypervolume(&[[f64::NAN, 1.0]], &[0.0, 0.0]).unwrap_err(), "rows[0]"),
        (hypervolume(&[[1.0]], &[]).unwrap_err(), "reference"),
        (open.improvement(&[1.0]).unwrap_err(), "point"),
        (open.expected_improvement(&[1.0, 1.0], &[1.0, -1.0]).unwrap_err(), "std_dev"),
    ] {
        assert!(error.to_string().starts_with(argument), "{error}");
    }
}
