//! Rules that are not linear or that name choices, levels, and the user's own changes.

use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;
use zombihop::{Layout, Sample, Search, Variable};

use crate::{builder, bump, next_line, noise, run_noisy};

/// A random rule on A, B, C, T, time and solvent, with the same test in Rust.
type Check = Box<dyn Fn(&[f64]) -> bool>;

fn random_rule(rng: &mut Xoshiro256PlusPlus) -> (String, Check) {
    const SLACK: f64 = 1e-6;
    let u: f64 = rng.random_range(0.3..0.7);
    match rng.random_range(0..6) {
        0 => (format!("A * B >= {}", 0.2 * u), Box::new(move |x| x[0] * x[1] >= 0.2 * u - SLACK)),
        1 => (
            format!("T * sqrt(time) <= {}", 400.0 * u),
            Box::new(move |x| x[3] * x[4].sqrt() <= 400.0 * u + SLACK),
        ),
        2 => (
            format!("solvent != 'DCM' or T <= {}", 100.0 * u),
            Box::new(move |x| x[5] != 0.0 || x[3] <= 100.0 * u),
        ),
        3 => (format!("abs(C - {u}) >= 0.15"), Box::new(move |x| (x[2] - u).abs() >= 0.15 - SLACK)),
        4 => (
            format!("not (solvent in (THF, DMF) and A > {u})"),
            Box::new(move |x| x[5] == 0.0 || x[0] <= u + SLACK),
        ),
        _ => (
            format!("{u} <= log10(time) + B^2 <= {}", u + 0.02),
            Box::new(move |x| (x[4].log10() + x[1] * x[1] - u - 0.01).abs() <= 0.01 + SLACK),
        ),
    }
}

#[test]
fn every_suggestion_and_every_needle_obeys_random_rules() {
    let mut needles = 0;
    for seed in 0..16 {
        let rng = &mut Xoshiro256PlusPlus::seed_from_u64(seed);
        let rules = [random_rule(rng), random_rule(rng)];
        let (layout, mut heat) = (
            if seed % 2 == 0 { Layout::Line } else { Layout::Free },
            Variable::at_levels("T", [25.0, 40.0, 80.0, 150.0]),
        );
        heat.per_line = seed % 4 < 2;
        let mut settings = builder(3)
            .variable(heat)
            .variable(Variable::number("time", 1.0, 30.0).log())
            .variable(
                Variable::choice("solvent", ["DCM", "THF", "DMF"])
                    .unavailable((seed % 3 == 0).then_some("DMF")),
            )
            .layout(layout)
            .points_per_line(8)
            .budget(4)
            .seed(seed);
        settings = if seed % 8 < 4 { settings } else { settings.dose_step(0.02) };
        let Ok(mut search) = settings.constraint(&rules[0].0).constraint(&rules[1].0).build()
        else {
            assert!(
                rules.iter().all(|rule| rule.0.contains("log10")),
                "{} and {}",
                rules[0].0,
                rules[1].0
            );
            continue;
        };
        run_noisy(&mut search, 0.02, |x| {
            bump(&x[..3], &[0.7, 0.1, 0.2], 0.4) + x[3] / 300.0 + 0.1 * x[5]
        });
        let found = search.all_needles().unwrap();
        needles += found.len();
        for x in search
            .lines()
            .iter()
            .flat_map(|line| line.points())
            .map(Vec::as_slice)
            .chain(found.iter().map(|own| own.point()))
        {
            assert!(
                rules.iter().all(|rule| rule.1(x)),
                "{x:?} under {} and {}",
                rules[0].0,
                rules[1].0
            );
            assert!(
                [25.0, 40.0, 80.0, 150.0].contains(&x[3]) && (seed % 3 != 0 || x[5] != 2.0),
                "{x:?}"
            );
        }
        for line in search.lines().iter().filter(|_| seed % 4 < 2) {
            assert!(line.points().iter().all(|x| x[3] == line.points()[0][3]), "{line:?}");
        }
    }
    assert!(needles >= 12, "{needles}");
}

fn square(rule: &str) -> zombihop::Result<Search> {
    let numbers = Search::without_mixture()
        .variable(Variable::number("x", 0.0, 1.0))
        .variable(Variable::number("y", 0.0, 1.0));
    numbers.constraint(rule).layout(Layout::Free).points_per_line(6).budget(8).build()
}

#[test]
fn each_piece_of_a_region_has_its_needle_and_a_curve_has_its_best_point() {
    let mut search = square("x <= 0.3 or x >= 0.6").unwrap();
    run_noisy(&mut search, 0.01, |x| bump(x, &[0.5, 0.5], 0.3));
    let places: Vec<Vec<f64>> =
        search.needles().unwrap().iter().map(|own| own.point().to_vec()).collect();
    assert!(
        places.len() == 2
            && bump(&places[0], &[0.6, 0.5], 0.1) > 0.5
            && bump(&places[1], &[0.3, 0.5], 0.1) > 0.5,
        "{places:?}"
    );

    let mut search = square("x^2 + y^2 == 0.64").unwrap();
    run_noisy(&mut search, 0.01, |x| bump(x, &[0.9, 0.9], 0.5));
    let needles = search.needles().unwrap();
    assert!(
        needles.len() == 1 && bump(needles[0].point(), &[0.566, 0.566], 0.1) > 0.5,
        "{needles:?}"
    );

    assert!(square("x * y >= 1.1").unwrap_err().to_string().contains("satisfies `x * y >= 1.1`"));
}

#[test]
fn a_line_stays_straight_and_even_beside_a_forbidden_zone() {
    let mut search =
        builder(3).constraint("(A - 0.33)^2 + (B - 0.33)^2 >= 0.03").budget(4).build().unwrap();
    run_noisy(&mut search, 0.02, |x| bump(x, &[0.3, 0.3, 0.4], 0.3));
    for three in search.lines().iter().flat_map(|line| line.points().windows(3)) {
        assert!(
            (0..3).all(|k| (three[0][k] + three[2][k] - 2.0 * three[1][k]).abs() < 0.005),
            "{three:?}"
        );
    }
}

#[test]
fn the_user_adds_and_drops_recipes() {
    let rows: Vec<Vec<f64>> = (0..12).map(|i| vec![f64::from(i)]).collect();
    let mut search = Search::without_mixture()
        .variable(Variable::number("x", 0.0, 11.0))
        .candidates(rows)
        .points_per_line(3)
        .budget(20)
        .build()
        .unwrap();
    assert!(search.add(&[[12.0]]).is_err() && search.lines().is_empty());
    let line = search.add(&[[0.0]]).unwrap();
    assert!(
        line.points().len() == 3 && line.points()[0] == [0.0] && line.points()[1][0] > 3.0,
        "{line:?}"
    );
    assert_eq!(search.add(&[[5.5]]).unwrap().ids(), 1..5);
    let dropped = line.points()[1].clone();
    search.drop_requests([2]).unwrap();
    search.reconfigure(|settings| settings.seed = 1).unwrap();

    let mut search = Search::from_checkpoint(&search.to_checkpoint().unwrap()).unwrap();
    assert_eq!(next_line(&mut search).requests().map(|own| own.0).collect::<Vec<_>>(), [1, 3, 4]);
    let mut noise = noise(0.01, 0);
    search
        .run(|points| {
            points.iter().map(|x| (x.clone(), noise() - (x[0] - dropped[0]).abs())).collect()
        })
        .unwrap();
    assert_eq!((search.measurements().len(), search.pending_lines().count()), (12, 0));
    assert!(search.measurements().all(|own| own.point() != dropped));
    assert!(search.drop_requests([1]).is_err());
    assert_eq!(search.tell([Sample::requested(2, 0.0)]).unwrap().added, [2]);
}
