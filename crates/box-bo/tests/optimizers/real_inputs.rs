//! What users really tell: rounded points, penalties, old data and noise.

use box_bo::{Acquisition, Axis, Bounds, BoxBo, Goal, Method, Optimizer};
use rand::{RngExt, SeedableRng};
use rand_distr::StandardNormal;
use rand_xoshiro::Xoshiro256PlusPlus as Generator;

use crate::{asked, bowl, cube, least, median};

#[test]
fn coarse_rounding_neither_repeats_points_nor_burns_the_budget() {
    for method in [Method::Standard, Method::Turbo, Method::Forest, Method::Tpe] {
        let mut search = cube(2).method(method.clone()).budget(40).build().unwrap();
        let mut told = Vec::new();
        while let Some(point) = asked(&mut search) {
            let steps: Vec<i64> = point.iter().map(|x| (20.0 * x).round() as i64).collect();
            let rounded: Vec<f64> = steps.iter().map(|step| *step as f64 / 20.0).collect();
            search.tell(&rounded, bowl(&rounded)).unwrap();
            told.push(steps);
        }
        told.sort();
        told.dedup();
        assert!(told.len() >= 35, "{method:?}: {}", told.len());
        assert!(search.best().unwrap().value.unwrap() < 6e-3, "{method:?}");
    }
}

#[test]
fn an_embedding_learns_from_rounded_points() {
    for method in [Method::Rembo(3), Method::Hesbo(6), Method::Alebo(4)] {
        let best = |seed| {
            let mut search = cube(20).method(method.clone()).seed(seed).budget(40).build().unwrap();
            while let Some(point) = asked(&mut search) {
                let rounded: Vec<f64> = point.iter().map(|x| (1e3 * x).round() / 1e3).collect();
                let value = (rounded[3] - 0.4).powi(2) + (rounded[11] - 0.6).powi(2);
                search.tell(&rounded, value).unwrap();
            }
            search.best().unwrap().value.unwrap()
        };
        // Random search has a median of 5e-3.
        assert!(median((0..3).map(best)) < 2e-4, "{method:?}");
    }
}

#[test]
fn a_penalty_of_any_size_counts_as_a_failure() {
    for (penalty, goal) in
        [(1e10, Goal::Minimize), (999.0, Goal::Maximize), (1e300, Goal::Minimize)]
    {
        let cost = |x: &[f64]| if x[0] + x[1] > 1.3 { penalty + x[0] } else { bowl(x) };
        let best =
            |seed| least(cube(3).goal(goal).seed(seed).budget(40), |x| -goal.sign() * cost(x));
        assert!(median((0..3).map(|seed| best(seed).abs())) < 1e-3, "{penalty}");
    }
    let mut search = cube(2).constraint_count(1).budget(40).build().unwrap();
    search
        .run_constrained(|x| (bowl(x), vec![if x[1] < 0.3 { 1e10 } else { 0.5 - x[0] }]))
        .unwrap();
    assert!(search.best().unwrap().value.unwrap() < 0.045);
}

#[test]
fn a_result_outside_the_bounds_informs_but_never_wins() {
    let cost = |x: &[f64]| (x[0] - 1.5).powi(2) + (x[1] - 0.5).powi(2);
    let mut search = cube(2).budget(20).build().unwrap();
    search.tell(&[1.5, 0.5], 0.0).unwrap();
    assert!(search.best().is_none());
    search.run(cost).unwrap();
    assert!((search.best().unwrap().value.unwrap() - 0.25).abs() < 1e-3);
    assert!(search.estimate().unwrap()[0].trial.point[0] <= 1.0);
}

#[test]
fn under_noise_the_estimate_is_honest_where_the_best_reading_is_lucky() {
    const SEEDS: u64 = 20;
    const NOISE: f64 = 0.05;
    let (mut lucky_error, mut error, mut held) = (0.0, 0.0, 0);
    for seed in 0..SEEDS {
        let mut rng = Generator::seed_from_u64(seed);
        let mut search = cube(2).seed(seed).budget(50).build().unwrap();
        search.run(|x| bowl(x) + NOISE * rng.sample::<f64, _>(StandardNormal)).unwrap();
        let (best, estimate) = (search.best().unwrap(), search.estimate().unwrap().remove(0));
        let truth = bowl(&estimate.trial.point);
        lucky_error += (best.value.unwrap() - bowl(&best.trial.point)).abs();
        error += (estimate.values[0] - truth).abs();
        held += u32::from((estimate.intervals[0].0..estimate.intervals[0].1).contains(&truth));
    }
    assert!(error < 0.25 * lucky_error && held >= 16, "{error} {lucky_error} {held}");
}

#[test]
fn on_whole_numbers_turbo_stays_near_its_centre() {
    let bounds = Bounds::new([Axis::integer(0, 60); 2]).unwrap();
    let mut search = BoxBo::builder(bounds).method(Method::Turbo).budget(60).build().unwrap();
    let mut checked = 0;
    while let Some(point) = asked(&mut search) {
        if search.trust_region_length().unwrap() <= 0.1 {
            let centre = &search.best().unwrap().trial.point;
            assert!(point.iter().zip(centre).all(|(a, b)| (a - b).abs() <= 6.0), "{point:?}");
            checked += 1;
        }
        if checked == 15 {
            return;
        }
        search.tell(&point, (point[0] - 20.0).powi(2) + (point[1] - 41.0).powi(2)).unwrap();
    }
    panic!("the region never shrank");
}

#[test]
fn a_setting_changes_the_search_or_is_said_to_do_nothing() {
    let history = |builder: box_bo::BoxBoBuilder| {
        let mut search = builder.budget(20).build().unwrap();
        search.run(bowl).unwrap();
        (search.history().clone(), search.idle_settings())
    };
    for base in [cube(2), cube(2).method(Method::Turbo), cube(2).acquisition(Acquisition::Thompson)]
    {
        let (plain, _) = history(base.clone());
        for changed in [base.clone().margin(0.5), base.clone().hyperparameter_draws(2)] {
            let (other, idle) = history(changed.clone());
            assert_eq!(other == plain, !idle.is_empty(), "{changed:?}");
        }
    }
    let refused = cube(2).method(Method::Tpe).margin(0.5).build().unwrap_err();
    assert!(refused.to_string().starts_with("margin"), "{refused}");
}
