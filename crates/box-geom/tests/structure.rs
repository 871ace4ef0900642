//! Choices, conditions, rules and polytopes.

use box_geom::{Axis, Bounds, Polytope, Rule};
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus as Generator;

fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

fn sum_of(axes: std::ops::Range<usize>) -> Vec<(usize, f64)> {
    axes.map(|k| (k, 1.0)).collect()
}

/// p is the projection of x exactly if it is inside and (x − p)·(q − p) ≤ 0 for every q inside.
#[test]
fn projections_onto_random_polytopes_meet_the_variational_inequality() {
    let mut rng = Generator::seed_from_u64(0);
    for dimension in (1..8).cycle().take(70) {
        let mut vector = |size: f64| -> Vec<f64> {
            (0..dimension).map(|_| rng.random_range(-size..size)).collect()
        };
        let pairs: Vec<_> = (0..6 * dimension).map(|_| (vector(1.0), 0.3)).collect();
        let points: Vec<_> = (0..20).map(|_| vector(3.0)).collect();
        let polytope = Polytope::new(pairs.clone()).unwrap();
        let nearest: Vec<_> = points.iter().map(|x| polytope.project(x).unwrap()).collect();
        for (x, p) in points.iter().zip(&nearest) {
            assert!(pairs.iter().all(|(a, b)| dot(a, p) < b + 1e-9));
            let away: Vec<f64> = x.iter().zip(p).map(|(x, p)| x - p).collect();
            assert!(nearest.iter().all(|q| dot(&away, q) < dot(&away, p) + 1e-8));
        }
    }
    let empty = Polytope::new([([1.0, 1.0], 1.0), ([-1.0, 0.0], -1.0), ([0.0, -1.0], -1.0)]);
    assert_eq!(empty.unwrap().project(&[0.0, 0.0]), None);
}

#[test]
fn a_walk_in_a_triangle_has_the_uniform_moments() {
    let triangle = Polytope::new([([-1.0, 0.0], 0.0), ([0.0, -1.0], 0.0), ([1.0, 1.0], 1.0)]);
    let points = triangle.unwrap().sample(&[0.1, 0.1], 20_000, &mut Generator::seed_from_u64(1));
    let moment = |power| points.iter().map(|x| x[0].powi(power)).sum::<f64>() / 20_000.0;
    assert!((moment(1) - 1.0 / 3.0).abs() < 0.01 && (moment(2) - 1.0 / 6.0).abs() < 0.01);
}

#[test]
fn samples_obey_rules_of_every_kind_and_stay_varied() {
    let fractions = |count| Bounds::new(vec![(0.0, 1.0); count]).unwrap();
    let whole = Bounds::new([Axis::integer(0, 30); 4]).unwrap();
    let unlike = Bounds::new([Axis::log(1e-9, 1e-3), (1e5, 1e6).into(), Axis::log_integer(1, 99)]);
    let mut rng = Generator::seed_from_u64(2);
    for (bounds, rule) in [
        (fractions(12), Rule::at_most(sum_of(0..12), 1.0)),
        (fractions(4), Rule::equal_to(sum_of(0..4), 1.0)),
        (whole.clone(), Rule::equal_to([(0, 2.0), (1, 3.0), (2, 5.0), (3, 1.0)], 61.0)),
        (whole, Rule::at_least(sum_of(0..4), 110.0)),
        (unlike.unwrap(), Rule::between([(0, 1e9), (1, 1.0), (2, 1e3)], 2e5, 2.1e5)),
    ] {
        let bounds = bounds.subject_to(rule.clone()).unwrap();
        let mut points = bounds.sample(40, &mut rng).unwrap();
        let (least, most) = rule.limits();
        let slack = if least == most { 1e-9 } else { 0.0 };
        for point in &points {
            let sum: f64 = rule.terms().iter().map(|&(k, weight)| weight * point[k]).sum();
            assert!(least - slack <= sum && sum <= most + slack, "{rule:?} {point:?}");
            assert!(bounds.contains(point));
        }
        points.sort_by(|a, b| a.partial_cmp(b).unwrap());
        points.dedup();
        assert!(points.len() > 30, "{rule:?} gave {}", points.len());
    }
}

#[test]
fn conditions_nest_and_points_are_counted_through_them() {
    let axes = [Axis::choice(3), Axis::choice(2), Axis::integer(1, 4), Axis::integer(1, 4)];
    let bounds = Bounds::new(axes).unwrap().only_when(2, 1, [0]).unwrap();
    let bounds = bounds.only_when(1, 0, [2]).unwrap();
    assert_eq!(bounds.count(), Some(4.0 * (2.0 + 1.0 + 4.0)));
    assert_eq!(bounds.from_unit(&[0.1, 0.1, 0.9, 0.9]).unwrap(), [0.0, 0.0, 1.0, 4.0]);
    assert_eq!(bounds.to_unit(&[1.0, f64::NAN, 77.0, 1.0]).unwrap(), [0.5, 0.5, 0.5, 0.125]);
    let ruled = bounds.subject_to(Rule::at_most(sum_of(2..4), 3.0)).unwrap();
    assert_eq!(ruled.count(), Some(4.0 * 3.0 + 3.0));
}

#[test]
fn each_number_of_a_logarithmic_whole_axis_comes_back() {
    let axis = Axis::log_integer(1, 1000);
    assert!((1..=1000).map(f64::from).all(|value| axis.from_unit(axis.to_unit(value)) == value));
    assert_eq!([0.0, 0.5, 1.0].map(|unit| axis.from_unit(unit)), [1.0, 22.0, 1000.0]);
}

#[test]
fn bad_structure_is_named() {
    let axes = [Axis::choice(2), Axis::integer(0, 9), Axis::integer(0, 9), (0.0, 1.0).into()];
    let bounds = || Bounds::new(axes).unwrap();
    for (result, cause) in [
        (Bounds::new([Axis::choice(0)]), "at least one option"),
        (bounds().only_when(0, 1, [1]), "comes before it"),
        (bounds().only_when(1, 0, [2]), "from 0 to 1"),
        (bounds().only_when(9, 0, [0]), "does not exist"),
        (bounds().subject_to(Rule::at_most(sum_of(0..2), 1.0)), "has a choice"),
        (bounds().subject_to(Rule::at_most(sum_of(3..5), 1.0)), "lacks"),
        (bounds().subject_to(Rule::at_most(sum_of(1..3), f64::NAN)), "not finite"),
        (bounds().subject_to(Rule::at_least(sum_of(1..4), 19.5)), "no point"),
        (bounds().subject_to(Rule::equal_to([(1, 2.0), (2, 4.0)], 7.0)), "no point"),
    ] {
        assert!(result.clone().unwrap_err().to_string().contains(cause), "{result:?}");
    }
    assert!(bounds().to_unit(&[0.5, 0.0, 0.0, 0.0]).is_err());
}
