//! Spaces, through the public interface.

use proptest::prelude::*;
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;
use search_space::{Mixture, SearchSpace, Value, Variable};
use simplex_geom::vector::{between, dot};

const NONE: &[&str] = &[];

/// Two mixtures, three numbers and a choice, with random dosing and constraints.
fn random_space(rng: &mut Xoshiro256PlusPlus) -> (SearchSpace, [bool; 3]) {
    let mut first = Mixture::new(["A", "B", "C", "D"]).bounds("A", 0.0, 0.8);
    first.dose_step = rng.random_bool(0.5).then_some(0.05);
    first.min_dose = rng.random_bool(0.3).then_some(0.1);
    first.max_present = rng.random_bool(0.3).then_some(2);
    let mut heat = Variable::number("heat", 80.0, 183.0);
    heat.step = rng.random_bool(0.5).then_some(5.0);
    let variables = [
        heat,
        Variable::choice("solvent", ["DMF", "DMSO", "GBL"]),
        Variable::number("hours", 0.1, 100.0).log(),
        Variable::number("bias", -2e-6, 1e-6),
    ];
    let used = [(); 3].map(|()| rng.random_bool(0.5));
    let texts = ["A + X <= 0.7", "heat + 2 hours <= 200", "100 B + heat >= 120"];
    let texts: Vec<&str> = texts.into_iter().zip(used).filter(|t| t.1).map(|t| t.0).collect();
    (SearchSpace::new(&[first, Mixture::new(["X", "Y"])], &variables, &texts).unwrap(), used)
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 60, rng_seed: proptest::test_runner::RngSeed::Fixed(1), ..ProptestConfig::default() })]

    #[test]
    fn every_recipe_of_a_line_obeys_every_rule(seed: u64) {
        let rng = &mut Xoshiro256PlusPlus::seed_from_u64(seed);
        let (space, used) = random_space(rng);
        let chart = space.chart();
        let (ends, units) = (chart.sample(2, rng), vec![1.0; chart.axes().len()]);
        let held: Vec<usize> = (0..units.len()).filter(|&k| chart.axes()[k].input == 6).collect();
        let face = chart.face(&ends[0], rng).unwrap();
        let start = face.project(&ends[0], &units).unwrap();
        let end = face.project_beside(&ends[1], &units, &start, &held).unwrap();
        let line: Vec<_> = (0..6).map(|i| between(&start, &end, f64::from(i) / 5.0)).collect();
        let recipes = chart.recipes(&line, &held).unwrap();
        for p in recipes.iter().chain(&space.sample(5, rng).unwrap()) {
            prop_assert!(space.contains(p), "{p:?}");
            prop_assert!(!used[0] || p[0] + p[4] <= 0.7 + 1e-8);
            prop_assert!(!used[1] || p[6] + 2.0 * p[8] <= 200.0 + 1e-6);
            prop_assert!(!used[2] || 100.0 * p[1] + p[6] >= 120.0 - 1e-6);
            prop_assert!((p[..4].iter().sum::<f64>() - 1.0).abs() < 1e-9 && (p[4] + p[5] - 1.0).abs() < 1e-9);
        }
        prop_assert!(recipes.iter().all(|p| p[6..8] == recipes[0][6..8]));
    }

    #[test]
    fn coordinates_lead_back_to_their_point_and_a_basis_is_orthonormal(seed: u64) {
        let rng = &mut Xoshiro256PlusPlus::seed_from_u64(seed);
        let (space, _) = random_space(rng);
        let point = &space.sample(1, rng).unwrap()[0];
        let x = space.chart().coordinates(point).unwrap();
        for (back, entry) in space.chart().point(&x).unwrap().iter().zip(point) {
            prop_assert!((back - entry).abs() <= 1e-9 * entry.abs());
        }
        prop_assert_eq!(&space.point(&space.values(point).unwrap()).unwrap(), point);
        let basis = space.chart().face(&x, rng).unwrap().basis();
        for (i, a) in basis.iter().enumerate() {
            for (j, b) in basis.iter().enumerate() {
                prop_assert!((dot(a, b) - f64::from(i == j)).abs() < 1e-9);
            }
        }
    }
}

#[test]
fn joined_numbers_are_uniform_in_their_triangle() {
    let variables = [Variable::number("a", 0.0, 3.0), Variable::number("b", 10.0, 13.0)];
    let space = SearchSpace::new(&[], &variables, &["a + b <= 13"]).unwrap();
    let points = space.sample(4000, &mut Xoshiro256PlusPlus::seed_from_u64(1)).unwrap();
    let centroid = simplex_geom::vector::centroid(&points);
    assert!((centroid[0] - 1.0).abs() < 0.05 && (centroid[1] - 11.0).abs() < 0.05, "{centroid:?}");
    assert_eq!(space.chart().dimension(), 2);
}

#[test]
fn steps_count_from_the_start_of_the_range_and_print_tidily() {
    let space =
        SearchSpace::new(&[], &[Variable::number("x", -0.3, 0.45).step(0.1)], NONE).unwrap();
    let rounded = [0.31, 0.01, 9.0, -9.0].map(|x| space.round(&[x]).unwrap()[0]);
    assert_eq!(rounded, [0.3, 0.0, 0.4, -0.3]);
}

#[test]
fn mistakes_are_refused_by_name() {
    let number = |low, high| Variable::number("x", low, high);
    let solvent = Variable::choice("solvent", ["DMF", "DMSO"]);
    let cases: [(&[Variable], &[&str], &str); 8] = [
        (&[number(2.0, 1.0)], NONE, "the lower first"),
        (&[number(0.0, f64::NAN)], NONE, "finite"),
        (&[number(0.0, 1.0).log()], NONE, "above zero"),
        (&[number(0.0, 1.0).step(2.0)], NONE, "its step is 2"),
        (&[Variable::number("A", 0.0, 1.0)], NONE, "`A` is empty or repeated"),
        (&[Variable::choice("s", ["a", "a"])], NONE, "`a` is empty or repeated"),
        (std::slice::from_ref(&solvent), &["solvent <= 1"], "the choice solvent"),
        (&[number(0.0, 1.0)], &["x + A >= 3"], "satisfies `x + A >= 3`"),
    ];
    for (variables, constraints, expected) in cases {
        let error =
            SearchSpace::new(&[Mixture::new(["A", "B"])], variables, constraints).unwrap_err();
        assert!(error.to_string().contains(expected), "{error}");
    }
    assert!(SearchSpace::new(&[], &[], NONE).is_err());
    let error = solvent.entry(&Value::from("dmso ")).unwrap_err();
    assert!(error.to_string().contains("the nearest is `DMSO`"), "{error}");
}

#[test]
fn a_ratio_whose_divisor_changes_sign_is_obeyed_on_both_sides() {
    let variables = [Variable::number("x", -1.0, 1.0)];
    let space = SearchSpace::new(&[Mixture::new(["A", "B"])], &variables, &["A / x <= 1"]).unwrap();
    let points = space.sample(200, &mut Xoshiro256PlusPlus::seed_from_u64(1)).unwrap();
    assert!(points.iter().all(|point| point[0] / point[2] <= 1.0 + 1e-9));
    // A third of the region has a positive divisor.
    let positive = points.iter().filter(|point| point[2] > 0.0).count();
    assert!((30..110).contains(&positive), "{positive}");
}

#[test]
fn a_pinned_number_keeps_its_value_and_old_data_keep_theirs() {
    let variables = [Variable::number("days", 28.0, 28.0), Variable::number("x", 0.0, 1.0)];
    let space = SearchSpace::new(&[], &variables, NONE).unwrap();
    let points = space.sample(20, &mut Xoshiro256PlusPlus::seed_from_u64(1)).unwrap();
    assert!(points.iter().all(|point| point[0] == 28.0 && space.contains(point)));
    assert_eq!(space.chart().coordinates(&[7.0, 0.5]).unwrap(), [-0.75, 0.5]);
    assert_eq!(space.chart().dimension(), 1);
}
