//! Each method solves a problem that suits it, and survives awkward ones.

mod fronts;
mod real_inputs;
mod surrogates;

use box_bo::{
    Acquisition, Axis, Bounds, BoxBo, BoxBoBuilder, Domain, Goal, Method, Next, Optimizer,
    StopReason,
};
use landscapes::{TestFunction, gramacy_constraints};

fn cube(dimension: usize) -> BoxBoBuilder {
    BoxBo::builder(Bounds::new(vec![(0.0, 1.0); dimension]).unwrap())
}

fn bowl(x: &[f64]) -> f64 {
    (x[0] - 0.3).powi(2) + (x[1] - 0.8).powi(2)
}

fn least(builder: BoxBoBuilder, objective: impl FnMut(&[f64]) -> f64) -> f64 {
    let mut search = builder.build().unwrap();
    search.run(objective).unwrap();
    search.best().unwrap().value.unwrap()
}

fn asked(search: &mut BoxBo) -> Option<Vec<f64>> {
    match search.ask().unwrap() {
        Next::Measure(trial) => Some(trial.point),
        Next::Done(_) => None,
    }
}

fn median(values: impl Iterator<Item = f64>) -> f64 {
    let mut values: Vec<f64> = values.collect();
    values.sort_by(f64::total_cmp);
    values[values.len() / 2]
}

#[test]
fn every_acquisition_and_method_finds_a_bowl() {
    let branin = TestFunction::branin();
    assert!(
        least(BoxBo::builder(Bounds::new(branin.bounds()).unwrap()).budget(45), |x| branin
            .value(x))
            < branin.minimum() + 0.02
    );
    let builders = [Acquisition::Pi, Acquisition::Ucb, Acquisition::Thompson]
        .map(|acquisition| cube(2).acquisition(acquisition));
    let others = [
        cube(2).hyperparameter_draws(3),
        cube(2).method(Method::Turbo),
        cube(2).noise_std_dev(0.01).margin(1e-3),
    ];
    for builder in builders.into_iter().chain(others) {
        assert!(least(builder.clone().budget(45), bowl) < 3e-3, "{builder:?}");
    }
    // A random embedding sometimes misses the optimum, so each is judged on several.
    for method in [Method::Hesbo(5), Method::Rembo(3)] {
        let is_solved =
            |seed: &u64| least(cube(40).method(method.clone()).seed(*seed).budget(45), bowl) < 3e-3;
        assert!((0..7).filter(is_solved).count() >= 4, "{method:?}");
    }
    assert!(least(cube(2).goal(Goal::Maximize).budget(20), |x| 1e9 - 1e3 * bowl(x)) > 1e9 - 1.0);
    let additive = cube(8).method(Method::Additive((0..8).map(|k| vec![k]).collect())).budget(60);
    assert!(least(additive, |x| x.iter().map(|v| (v - 0.7).abs()).sum()) < 0.4);
}

#[test]
fn constraints_are_met_from_an_infeasible_start() {
    for method in [Method::Standard, Method::Turbo] {
        // The optimum is 0.5998, and the local ones are 0.75 and 0.86.
        let best = |seed| {
            let builder = cube(2).method(method.clone()).constraint_count(2).seed(seed);
            let mut search = builder.budget(60).build().unwrap();
            let problem = |x: &[f64]| (x[0] + x[1], gramacy_constraints([x[0], x[1]]).to_vec());
            search.run_constrained(problem).unwrap();
            search.best().unwrap().value.unwrap()
        };
        let found: Vec<f64> = (0..5).map(best).collect();
        let solved = found.iter().filter(|value| **value < 0.602).count();
        // A trust region is local, and may settle on the second optimum, but must reach one.
        assert!(solved >= if method == Method::Turbo { 2 } else { 5 }, "{found:?}");
        assert!(found.iter().all(|value| *value < 0.752), "{found:?}");

        let mut search = cube(2).method(method).constraint_count(1).budget(40).build().unwrap();
        search.run_constrained(|x| (x[0], vec![bowl(x) - 0.03 * 0.03])).unwrap();
        assert!(
            search.history().simple_regret(0.27)[5].is_infinite()
                && search.best().unwrap().value.unwrap() < 0.3
        );
        assert!(search.tell(&[0.5, 0.5], 1.0).is_err());
    }
}

#[test]
fn a_batch_is_spread_out_and_may_be_told_in_any_order() {
    let mut search = cube(2).budget(8).build().unwrap();
    search.run(|x| (9.0 * x[0]).sin() * (7.0 * x[1]).cos()).unwrap();
    search.set_budget(Some(12));
    let batch: Vec<_> = std::iter::from_fn(|| {
        if let Ok(Next::Measure(trial)) = search.ask_another() { Some(trial) } else { None }
    })
    .collect();
    assert!(batch.len() == 4 && search.ask().unwrap() == Next::Measure(batch[0].clone()));
    assert!((0..4).all(|i| (0..i).all(|j| {
        (batch[i].point[0] - batch[j].point[0]).hypot(batch[i].point[1] - batch[j].point[1]) > 0.01
    })));
    search.cancel(&batch[1]).unwrap();
    [3, 0, 2].iter().for_each(|&i| search.tell(&batch[i].point, 0.0).unwrap());
    assert!(
        search.history().pending().is_empty()
            && matches!(
                search.ask_with(|_| acq::Ucb::new(9.0).unwrap()).unwrap(),
                Next::Measure(_)
            )
    );
}

#[test]
fn failures_are_avoided_and_flat_or_hopeless_objectives_end() {
    let mut search = cube(2).budget(40).build().unwrap();
    search.run(|x| if x[0] > 0.6 { f64::NAN } else { bowl(x) }).unwrap();
    assert!(
        search.history().evaluations()[10..].iter().filter(|e| e.value.is_none()).count() < 10
            && search.best().unwrap().value.unwrap() < 1e-3
    );
    for (value, method) in
        [(f64::NAN, Method::Standard), (2.0, Method::Standard), (2.0, Method::Turbo)]
    {
        assert_eq!(
            cube(2).method(method).budget(50).build().unwrap().run(|_| value).unwrap(),
            StopReason::BudgetSpent
        );
    }
    assert!(
        cube(2).build().unwrap().run(bowl).is_err()
            && cube(2).method(Method::Rembo(3)).build().is_err()
    );
}

#[test]
fn the_trust_region_shrinks_grows_and_restarts() {
    let mut search = cube(2).method(Method::Turbo).build().unwrap();
    let mut lengths = Vec::new();
    for step in 0..45 {
        let Next::Measure(trial) = search.ask().unwrap() else { panic!("stopped") };
        lengths.extend(search.trust_region_length());
        search.tell(&trial.point, -f64::from(step.min(8))).unwrap();
    }
    lengths.dedup();
    assert_eq!(lengths, [0.8, 1.6, 0.8, 0.4, 0.2, 0.1, 0.05, 0.025, 0.0125, 0.8]);
}

#[test]
fn pools_and_discrete_boxes_are_used_up_and_regret_is_counted() {
    let discrete =
        Bounds::new([Axis::integer(0, 3), Axis::integer(0, 2), Axis::linear(1.0, 1.0)]).unwrap();
    let pool =
        Domain::pool(&(0..12).map(|i| [f64::from(i % 4), f64::from(i / 4)]).collect::<Vec<_>>())
            .unwrap();
    for (domain, method) in [
        (discrete.into(), Method::Standard),
        (pool.clone(), Method::Standard),
        (pool, Method::Turbo),
    ] {
        let mut search = BoxBo::builder(domain).method(method).budget(99).build().unwrap();
        assert_eq!(search.run(|x| x[0] + x[1]).unwrap(), StopReason::PoolExhausted);
        assert_eq!(
            (
                search.history().simple_regret(0.0)[11],
                search.history().cumulative_regret(0.0).pop()
            ),
            (0.0, Some(30.0))
        );
    }
}

#[test]
fn it_resumes_exactly_and_the_frozen_sample_carries_on() {
    use Method::{Alebo, DeepKernel, Forest, Rembo, Standard, Tpe, Turbo};
    for method in [Standard, Turbo, Rembo(2), Forest, Tpe, DeepKernel, Alebo(2)] {
        let mut straight = cube(3).method(method).budget(35).build().unwrap();
        let mut stopping = straight.clone();
        straight.run(bowl).unwrap();
        while let Next::Measure(trial) = stopping.ask().unwrap() {
            stopping = BoxBo::from_checkpoint(&stopping.to_checkpoint().unwrap()).unwrap();
            stopping.tell(&trial.point, bowl(&trial.point)).unwrap();
        }
        assert_eq!(stopping.history(), straight.history());
    }
    let mut frozen = BoxBo::from_checkpoint(
        &std::fs::read(concat!(env!("CARGO_MANIFEST_DIR"), "/../../fixtures/formats/box-bo-1.bin"))
            .unwrap(),
    )
    .unwrap();
    assert_eq!(frozen.history().evaluations().len(), 12);
    frozen.set_budget(Some(30));
    frozen.run(bowl).unwrap();
    assert!(frozen.best().unwrap().value.unwrap() < 0.02);
}

#[test]
fn a_rounded_point_answers_the_awaited_one_and_any_loop_ends_with_the_budget() {
    for digits in [1e3, 10.0, 1.0] {
        let mut search =
            BoxBo::builder(Bounds::new([(0.0, 1.0); 2]).unwrap()).budget(5).build().unwrap();
        for _ in 0..5 {
            let box_bo::Next::Measure(trial) = search.ask().unwrap() else {
                panic!("it ended early")
            };
            let rounded: Vec<f64> =
                trial.point.iter().map(|x| (x * digits).round() / digits).collect();
            search.tell(&rounded, rounded[0]).unwrap();
        }
        assert_eq!(search.ask().unwrap(), box_bo::Next::Done(box_bo::StopReason::BudgetSpent));
        assert!(search.history().pending().is_empty());
    }
}
