//! Properties of the geometry, checked against definitions and a rejection sampler.

use approx::assert_abs_diff_eq;
use proptest::prelude::*;
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus as Generator;
use simplex_geom::vector::{difference, distance, dot, moved};
use simplex_geom::{Constraint, Ellipsoid, Error, Ilr, Region, Space, box_jaccard, project};

fn dirichlet(d: usize, rng: &mut Generator) -> Vec<f64> {
    let x: Vec<f64> = (0..d).map(|_| -rng.random::<f64>().ln()).collect();
    x.iter().map(|v| v / x.iter().sum::<f64>()).collect()
}

/// Bounds, a pin, equalities, repeats and thin slabs, all around a point so that there is room.
fn random_region(around: &[f64], rng: &mut Generator) -> Region {
    let mut room = || [0.0, 1e-6, 0.05, 0.3, 1.0, 1.0, 1.0][rng.random_range(0..7)];
    let lower: Vec<f64> = around.iter().map(|x| (x - room()).max(0.0)).collect();
    let upper: Vec<f64> = around.iter().map(|x| (x + room()).min(1.0)).collect();
    let mut constraints = Vec::new();
    for _ in 0..rng.random_range(0..4) {
        let mut a: Vec<f64> = around.iter().map(|_| f64::from(rng.random_range(-1..3))).collect();
        a[0] = 1.0;
        let (value, width) = (dot(&a, around), [0.0, 1e-6, 0.1][rng.random_range(0..3)]);
        constraints.extend([
            Constraint::at_most(a.clone(), value + width),
            Constraint::between(a, value, value + 1.0),
        ]);
    }
    Region::simplex(around.len())
        .unwrap()
        .with_bounds(&lower, &upper)
        .unwrap()
        .with_constraints(constraints)
        .unwrap()
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 200, rng_seed: proptest::test_runner::RngSeed::Fixed(1), failure_persistence: None, ..Default::default() })]

    #[test]
    fn ilr_round_trips_and_keeps_aitchison_distance(d in 2..30usize, seed: u64) {
        let rng = &mut Generator::seed_from_u64(seed);
        let (ilr, a, b) = (Ilr::new(d, 1e-14).unwrap(), dirichlet(d, rng), dirichlet(d, rng));
        let (za, zb) = (ilr.forward(&a).unwrap(), ilr.forward(&b).unwrap());
        assert_abs_diff_eq!(&ilr.inverse(&za).unwrap()[..], &a[..], epsilon = 1e-12);
        let pairs: f64 = (0..d).flat_map(|i| (0..i).map(move |j| (i, j))).map(|(i, j)| (a[i] / a[j] * b[j] / b[i]).ln().powi(2)).sum();
        assert_abs_diff_eq!(distance(&za, &zb), (pairs / d as f64).sqrt(), epsilon = 1e-9);
    }

    #[test]
    fn projection_is_feasible_and_nearest(d in 2..9usize, seed: u64) {
        let rng = &mut Generator::seed_from_u64(seed);
        let around = dirichlet(d, rng);
        let region = random_region(&around, rng);
        let x: Vec<f64> = (0..d).map(|_| rng.random_range(-1.0..2.0)).collect();
        let nearest = region.project(&x).unwrap();
        prop_assert!(region.contains(&nearest));
        for other in region.sample(30, rng).iter().chain([&around]) {
            prop_assert!(region.contains(other));
            prop_assert!(dot(&difference(&x, &nearest), &difference(other, &nearest)) < 1e-8);
        }
    }

    #[test]
    fn chords_stay_inside_and_reach_the_boundary(d in 2..9usize, seed: u64) {
        let rng = &mut Generator::seed_from_u64(seed);
        let region = random_region(&dirichlet(d, rng), rng);
        let direction = region.direction(rng);
        assert_abs_diff_eq!(direction.iter().sum::<f64>(), 0.0, epsilon = 1e-9);
        let chord = region.chord(&region.sample(1, rng)[0], &direction).unwrap();
        prop_assert!(chord.points(7).iter().all(|x| region.contains(x)));
        prop_assert!(region.basis().is_empty() || !region.contains(&moved(chord.end(), 0.01, &direction)));
    }

    #[test]
    fn rounded_points_obey_every_rule(d in 3..12usize, seed: u64) {
        let rng = &mut Generator::seed_from_u64(seed);
        let mut around = vec![0.0; d];
        for amount in [0.5, 0.3, 0.2] {
            around[rng.random_range(0..d)] += amount;
        }
        let space = Space::from(random_region(&around, rng)).with_max_present(3).unwrap();
        let space = space.with_min_dose(0.06).unwrap().with_dose_step(0.02).unwrap();
        for x in space.sample(5, rng) {
            let recipe = space.round(&x).unwrap();
            prop_assert!(space.region().contains(&recipe) && recipe.iter().filter(|v| **v > 0.0).count() <= 3);
            prop_assert!(recipe.iter().all(|v| (*v == 0.0 || *v >= 0.06) && (v * 50.0 - (v * 50.0).round()).abs() < 1e-9));
        }
    }
}

/// Compares each coordinate with rejection sampling by the Kolmogorov–Smirnov distance.
fn check_uniform(region: &Region) {
    let (rng, d, n) = (&mut Generator::seed_from_u64(5), region.components(), 4000);
    let ours = region.sample(n, rng);
    let theirs: Vec<_> = std::iter::repeat_with(|| dirichlet(d, rng))
        .filter(|x| region.contains(x))
        .take(n)
        .collect();
    for k in 0..d {
        let below = |set: &[Vec<f64>], cut: f64| {
            set.iter().filter(|x| x[k] < cut).count() as f64 / n as f64
        };
        let gap = theirs[..100]
            .iter()
            .map(|x| (below(&ours, x[k]) - below(&theirs, x[k])).abs())
            .fold(0.0, f64::max);
        assert!(gap < 0.05, "component {k} of {d} differs by {gap}");
    }
}

#[test]
fn samples_are_uniform() {
    let bounded = |lower: &[f64], upper: &[f64]| {
        Region::simplex(lower.len()).unwrap().with_bounds(lower, upper).unwrap()
    };
    check_uniform(&Region::simplex(40).unwrap());
    check_uniform(&bounded(&[0.1, 0.0, 0.05, 0.0], &[0.4, 0.3, 0.9, 0.5]));
    check_uniform(&bounded(&[0.0; 3], &[0.4, 0.45, 0.5]));
    check_uniform(&bounded(&[0.0; 25], &[0.13; 25]));
    let slab = Constraint::between([1.0, 1.0, -1.0, 0.0, 0.0], 0.2, 0.21);
    check_uniform(&Region::simplex(5).unwrap().with_constraints([slab]).unwrap());
}

#[test]
fn tight_and_pinned_bounds_in_many_components_can_be_sampled() {
    let (mut lower, mut upper) = (vec![0.0099; 100], vec![0.0102; 100]);
    (lower[3], upper[3]) = (0.01, 0.01);
    let region = Region::simplex(100).unwrap().with_bounds(&lower, &upper).unwrap();
    assert!(
        region
            .sample(50, &mut Generator::seed_from_u64(1))
            .iter()
            .all(|x| region.contains(x) && x[3] == 0.01)
    );
}

#[test]
fn zeros_are_replaced_and_gradients_pull_back() {
    let ilr = Ilr::new(4, 0.01).unwrap();
    let x = [0.0, 0.2, 0.3, 0.5];
    assert_abs_diff_eq!(
        &ilr.inverse(&ilr.forward(&x).unwrap()).unwrap()[..],
        &[0.01, 0.198, 0.297, 0.495][..],
        epsilon = 1e-12
    );
    let (weights, along) = ([0.3, -1.0, 2.0], [0.0, 1.0, -3.0, 2.0]);
    let at = |t: f64| dot(&weights, &ilr.forward(&moved(&x, t, &along)).unwrap());
    assert_abs_diff_eq!(
        dot(&ilr.pull_back(&x, &weights).unwrap(), &along),
        (at(1e-6) - at(-1e-6)) / 2e-6,
        epsilon = 1e-6
    );
    assert!(ilr.forward(&[-0.1, 0.5, 0.3, 0.3]).is_err());
    assert_eq!(project(&[1e17, 3.0, 0.0]).unwrap().iter().sum::<f64>(), 1.0);
}

#[test]
fn ellipsoids_agree_between_geometries() {
    let ilr = Ilr::new(3, 1e-6).unwrap();
    let centre = ilr.forward(&[0.2, 0.3, 0.5]).unwrap();
    let small = Ellipsoid::new(&centre, &[[4e6, 1e6], [1e6, 2e6]]).unwrap();
    let z = moved(&centre, 1e-4, &[1.0, 2.0]);
    assert_abs_diff_eq!(small.level(&z), 0.16, epsilon = 1e-9);
    assert_abs_diff_eq!(
        small.to_tangent_plane(&ilr).unwrap().level(&ilr.inverse(&z).unwrap()),
        0.16,
        epsilon = 1e-3
    );
    assert!(Ellipsoid::new(&centre, &[[1.0, 2.0], [2.0, 1.0]]).is_err());
}

#[test]
fn overlaps_match_closed_forms() {
    assert_abs_diff_eq!(
        box_jaccard((&[0.0, 0.5], &[2.0, 0.5]), (&[1.0, 0.5], &[3.0, 0.5])).unwrap(),
        1.0 / 3.0
    );
    assert_eq!(box_jaccard((&[0.1], &[0.1]), (&[0.2], &[0.2])).unwrap(), 0.0);
    let whole = Region::simplex(3).unwrap();
    let corner = whole.with_bounds(&[0.5, 0.0, 0.0], &[1.0; 3]).unwrap();
    assert_abs_diff_eq!(
        whole.jaccard(&corner, 8000, &mut Generator::seed_from_u64(1)),
        0.25,
        epsilon = 0.02
    );
}

#[test]
fn constraints_are_read_as_people_write_them() {
    let names = ["Pb", "Sn", "2-PEA", "Eu"];
    for (text, inside, outside) in [
        ("Pb + Sn <= 0.4", [0.2, 0.2, 0.6, 0.0], [0.3, 0.2, 0.5, 0.0]),
        ("10% ≤ 2-PEA ≤ 30 %", [0.7, 0.0, 0.3, 0.0], [0.95, 0.0, 0.05, 0.0]),
        ("Pb=2Eu", [0.4, 0.4, 0.0, 0.2], [0.2, 0.4, 0.0, 0.4]),
        ("Pb/(Pb+Sn) > 1/4", [0.1, 0.3, 0.6, 0.0], [0.1, 0.4, 0.5, 0.0]),
        ("-Pb + 2*(Sn - 1e-1) >= 0", [0.2, 0.2, 0.6, 0.0], [0.3, 0.2, 0.5, 0.0]),
    ] {
        let region = Region::named(names)
            .unwrap()
            .with_constraints(Constraint::parse(text, &names).unwrap())
            .unwrap();
        assert!(region.contains(&inside) && !region.contains(&outside), "{text}");
    }
    for (text, cause) in [
        ("Pb + Zn <= 1", "`Zn` is not a component"),
        ("Pb * Sn <= 0.1", "not linear"),
        ("Pb <= 0,4", "comma"),
        ("Pb + Sn", "no comparison"),
        ("Pb / (Sn - Eu) < 1", "negative"),
        ("1e999 Pb < 1", "too large"),
        (&"(".repeat(5000), "nested"),
    ] {
        let message = Constraint::parse(text, &names).unwrap_err().to_string();
        assert!(message.contains(cause), "{message}");
    }
}

#[test]
fn an_impossible_set_names_only_the_rules_that_clash() {
    let names = ["A", "B", "C", "D"];
    let region =
        Region::named(names).unwrap().with_bounds(&[0.3, 0.0, 0.0, 0.1], &[1.0; 4]).unwrap();
    let rules = ["C <= 0.9", "A + B <= 0.4", "B >= 0.2"]
        .map(|text| Constraint::parse(text, &names).unwrap())
        .concat();
    let Err(Error::Infeasible { rules, .. }) = region.with_constraints(rules) else {
        panic!("accepted")
    };
    assert_eq!(rules, ["`A >= 0.3`", "`A + B <= 0.4`", "`B >= 0.2`"]);
    let capped = Region::simplex(50).unwrap().with_bounds(&[0.0; 50], &[0.15; 50]).unwrap();
    assert!(
        Space::from(capped)
            .with_max_present(5)
            .unwrap_err()
            .to_string()
            .contains("at most 5 components")
    );
}

#[test]
fn no_point_of_the_region_is_nearer_in_units_than_the_projection() {
    use rand::{RngExt, SeedableRng};
    let rng = &mut rand_xoshiro::Xoshiro256PlusPlus::seed_from_u64(1);
    let bounded = Region::simplex(4)
        .unwrap()
        .with_bounds(&[0.0, 0.1, 0.0, 1e-5], &[1.0, 1.0, 0.5, 1e-3])
        .unwrap();
    let constrained =
        bounded.with_constraints([Constraint::at_most([1.0, 0.0, 1.0, 200.0], 0.5)]).unwrap();
    for region in [bounded, constrained] {
        let inside = region.sample(200, rng);
        for _ in 0..50 {
            let units = [1.0, 0.3, 2.0, 1e-3].map(|unit| unit * rng.random_range(0.5..2.0));
            let x = units.map(|unit| unit * rng.random_range(-1.0..1.5));
            let nearest = region.project_in_units(&x, &units).unwrap();
            assert!(region.contains(&nearest));
            // A projection onto a convex set makes an obtuse angle with every other point of it.
            let angle = |y: &Vec<f64>| {
                (0..4)
                    .map(|k| (x[k] - nearest[k]) * (y[k] - nearest[k]) / units[k].powi(2))
                    .sum::<f64>()
            };
            assert!(inside.iter().all(|y| angle(y) < 1e-7));
        }
    }
}
