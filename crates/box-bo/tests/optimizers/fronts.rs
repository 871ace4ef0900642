//! Several objectives.

use std::f64::consts::FRAC_PI_2;

use box_bo::{Axis, Bounds, BoxBo, Goal, Method, Next, Optimizer};

use crate::cube;

/// The front is y = 1 − √x, which dominates an area of 2/3 up to (1, 1).
fn zdt1(x: &[f64]) -> Vec<f64> {
    let g = 1.0 + 9.0 * x[1];
    vec![x[0], g - (g * x[0]).sqrt()]
}

#[test]
fn each_method_approaches_a_known_front() {
    // Random search has a median of 0.32.
    for (method, least) in [(Method::Standard, 0.64), (Method::Forest, 0.5), (Method::Tpe, 0.4)] {
        let builder = cube(2).method(method.clone()).objective_count(2);
        let mut search = builder.budget(50).build().unwrap();
        search.run_objectives(|x| (zdt1(x), Vec::new())).unwrap();
        let area = search.history().hypervolume(&[1.0, 1.0]).unwrap();
        assert!((least..2.0 / 3.0).contains(&area), "{method:?}: {area}");
    }
}

#[test]
fn batches_under_a_constraint_spread_along_the_front_and_resume_exactly() {
    let builder = cube(2).goals([Goal::Minimize, Goal::Maximize]).constraint_count(1);
    let mut search = builder.reference_point([1.0, -1.0]).build().unwrap();
    for _ in 0..10 {
        let mut resumed = BoxBo::from_checkpoint(&search.to_checkpoint().unwrap()).unwrap();
        let batch: Vec<_> = (0..4).map(|_| search.ask_another().unwrap()).collect();
        assert_eq!(resumed.ask_another().unwrap(), batch[0]);
        for next in batch {
            let Next::Measure(trial) = next else { panic!("it has no budget") };
            let (x, costs) = (&trial.point, zdt1(&trial.point));
            search.tell_objectives(x, &[costs[0], -costs[1]], &[0.25 - x[0]]).unwrap();
        }
    }
    assert!(search.history().front().iter().all(|e| e.values[0] >= 0.25));
    // From 0.25 on, the front dominates an area of 7/12.
    let area = search.history().hypervolume(&[1.0, -1.0]).unwrap();
    assert!((0.565..7.0 / 12.0).contains(&area), "{area}");
    for estimate in search.estimate().unwrap() {
        assert!((estimate.values[1] + zdt1(&estimate.trial.point)[1]).abs() < 0.02);
    }
}

#[test]
fn four_objectives_reach_their_simplex() {
    let mut search = cube(4).objective_count(4).budget(35).build().unwrap();
    let costs = |x: &[f64]| [x[0], x[1], x[2], 3.0 - x[0] - x[1] - x[2]].map(|c| c + x[3]).to_vec();
    search.run_objectives(|x| (costs(x), Vec::new())).unwrap();
    assert!(search.history().evaluations()[15..].iter().all(|e| e.trial.point[3] < 0.05));
}

#[test]
fn the_middle_of_a_curved_front_gets_picks_as_well_as_its_rim() {
    // DTLZ2, whose front is an eighth of the unit sphere.
    let costs = |x: &[f64]| {
        let radius = 1.0 + x[2..].iter().map(|x| (x - 0.5).powi(2)).sum::<f64>();
        let [(up, level), (sine, cosine)] = [x[0], x[1]].map(|x| (x * FRAC_PI_2).sin_cos());
        vec![radius * level * cosine, radius * level * sine, radius * up]
    };
    let volume = |seed: u64| {
        let mut search = cube(6).objective_count(3).budget(60).seed(seed).build().unwrap();
        search.run_objectives(|x| (costs(x), Vec::new())).unwrap();
        search.history().hypervolume(&[1.1; 3]).unwrap()
    };
    // With the outer reference point alone, sets of seeds have medians of 0.37 to 0.46.
    let mean = (0..8).map(volume).sum::<f64>() / 8.0;
    assert!(mean > 0.47, "{mean}");
}

#[test]
fn a_dear_option_on_the_front_is_no_penalty_but_a_huge_cost_is() {
    let bounds = Bounds::new([Axis::choice(2), (0.0, 1.0).into(), (0.0, 1.0).into()]).unwrap();
    for (price, is_wanted) in [(200.0, true), (1e10, false)] {
        let mut search =
            BoxBo::builder(bounds.clone()).objective_count(2).budget(30).build().unwrap();
        let error = |x: &[f64]| 2.0 - x[0] - x[1] + (x[2] - 0.3).powi(2);
        search.run_objectives(|x| (vec![price * x[0] + x[1], error(x)], Vec::new())).unwrap();
        let has_dear = search.estimate().unwrap().iter().any(|e| e.trial.point[0] == 1.0);
        assert_eq!(has_dear, is_wanted);
    }
}

#[test]
fn bad_input_is_named_and_changes_nothing() {
    let two = || cube(2).objective_count(2);
    for (builder, argument) in [
        (cube(2).objective_count(5), "objective_count"),
        (cube(2).objective_count(0), "objective_count"),
        (two().goals([Goal::Maximize]), "goals"),
        (two().reference_point([1.0]), "reference_point"),
        (two().method(Method::Turbo), "method"),
    ] {
        let error = builder.build().unwrap_err().to_string();
        assert!(error.starts_with(argument), "{error}");
    }
    let mut search = two().build().unwrap();
    assert!(search.tell(&[0.5, 0.5], 1.0).is_err() && search.history().evaluations().is_empty());
}
