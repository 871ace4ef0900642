//! Algorithm 1, its recovery, and its awkward cases.

use std::collections::VecDeque;

use landscapes::TestFunction;
use zombi::{Acquisition, Axis, Bounds, Domain, Next, Optimizer, StopReason, Zombi, ZombiBuilder};

fn square() -> Bounds {
    Bounds::new([(0.0, 1.0); 2]).unwrap()
}

#[test]
fn the_paper_zooms_to_its_best_distinct_values_and_caps_its_training_set() {
    let mut search = Zombi::builder(square()).paper().memory(3).budget(150).build().unwrap();
    let stepped = |x: &[f64]| (50.0 * (x[0] - 0.3).hypot(x[1] - 0.6)).round();
    while let Next::Measure(trial) = search.ask().unwrap() {
        let done = search.history().evaluations();
        if done.len() == 15 {
            let mut best: Vec<_> = done.iter().collect();
            best.sort_by(|a, b| a.value.partial_cmp(&b.value).unwrap());
            best.dedup_by_key(|e| e.value);
            let side = |pick: fn(f64, f64) -> f64| {
                [0, 1]
                    .map(|k| best[..3].iter().map(|e| e.trial.point[k]).reduce(pick).unwrap())
                    .to_vec()
            };
            assert_eq!(search.zoom().unwrap(), (side(f64::min), side(f64::max)));
        }
        let (lower, upper) = search.zoom().unwrap();
        assert!((0..2).all(|k| (lower[k] - 1e-12..=upper[k] + 1e-12).contains(&trial.point[k])));
        search.tell(&trial.point, stepped(&trial.point)).unwrap();
        assert!(search.training_size() <= 15);
    }
    assert_eq!((search.activations(), search.reopenings()), (10, 0));
}

#[test]
fn the_default_recovers_where_the_paper_collapses() {
    let total = |builder: fn(ZombiBuilder) -> ZombiBuilder| -> f64 {
        let best = |seed| {
            let function = TestFunction::narrow_ackley(3, seed);
            let mut search = builder(Zombi::builder(Bounds::new(function.bounds()).unwrap()))
                .seed(seed)
                .budget(400)
                .build()
                .unwrap();
            search.run(|x| function.value(x)).unwrap();
            search.best().unwrap().value.unwrap()
        };
        (0..4).map(best).sum()
    };
    assert!(total(|builder| builder) < 0.5 * total(ZombiBuilder::paper));
}

#[test]
fn a_pool_is_used_up_without_repeats_even_with_equal_rows_and_failures() {
    let rows: Vec<[f64; 3]> = (0..70).map(|i| [f64::from(i % 7), f64::from(i % 5), 1.0]).collect();
    let mut search = Zombi::builder(Domain::pool(&rows).unwrap())
        .acquisition(Acquisition::EI_ABRUPT)
        .build()
        .unwrap();
    assert_eq!(
        search.run(|x| if x[0] == 3.0 { f64::NAN } else { x[0] + x[1] }).unwrap(),
        StopReason::PoolExhausted
    );
    let mut picked: Vec<usize> =
        search.history().evaluations().iter().map(|e| e.trial.row.unwrap()).collect();
    picked.sort_unstable();
    assert!(picked.into_iter().eq(0..70) && search.best().unwrap().value == Some(0.0));
}

#[test]
fn only_an_extended_first_design_leaves_the_bounds() {
    let bounds = Bounds::new([Axis::linear(0.0, 1.0), Axis::linear(4.0, 4.0)]).unwrap();
    let mut search = Zombi::builder(bounds).extend_first_design(0.5).budget(60).build().unwrap();
    search.run(|x| -x[0]).unwrap();
    let outside: Vec<bool> = search
        .history()
        .evaluations()
        .iter()
        .map(|e| !(0.0..=1.0).contains(&e.trial.point[0]) || e.trial.point[1] != 4.0)
        .collect();
    assert!(outside[..5].contains(&true) && !outside[5..].contains(&true));
}

#[test]
fn it_resumes_exactly_and_the_frozen_sample_carries_on() {
    let mut straight = Zombi::builder(square()).budget(60).build().unwrap();
    let mut stopping = straight.clone();
    straight.run(bowl).unwrap();
    while let Next::Measure(trial) = stopping.ask().unwrap() {
        stopping = Zombi::from_checkpoint(&stopping.to_checkpoint().unwrap()).unwrap();
        stopping.tell(&trial.point, bowl(&trial.point)).unwrap();
    }
    assert_eq!(stopping.history(), straight.history());

    let mut frozen = Zombi::from_checkpoint(
        &std::fs::read(concat!(env!("CARGO_MANIFEST_DIR"), "/../../fixtures/formats/zombi-1.bin"))
            .unwrap(),
    )
    .unwrap();
    assert_eq!(frozen.history().evaluations().len(), 40);
    frozen.set_budget(Some(80));
    frozen.run(bowl).unwrap();
    assert!(frozen.best().unwrap().value.unwrap() < 0.02);
}

fn bowl(x: &[f64]) -> f64 {
    (x[0] - 0.3).hypot(x[1] - 0.6)
}

fn another(search: &mut Zombi) -> Vec<f64> {
    let Next::Measure(trial) = search.ask_another().unwrap() else { panic!("it has stopped") };
    trial.point
}

fn repeats(search: &Zombi) -> usize {
    let done = search.history().evaluations();
    (0..done.len())
        .filter(|&i| done[..i].iter().any(|e| e.trial.point == done[i].trial.point))
        .count()
}

fn both_presets(bounds: Bounds) -> [ZombiBuilder; 2] {
    [Zombi::builder(bounds.clone()), Zombi::builder(bounds).paper()]
}

/// The centres of a grid of `side` by `side` cells on the square.
fn grid(side: u32) -> impl Iterator<Item = [f64; 2]> {
    (0..side * side)
        .map(move |i| [i / side, i % side].map(|k| (f64::from(k) + 0.5) / f64::from(side)))
}

#[test]
fn a_large_batch_starts_no_activation_until_its_results_come() {
    let mut search = Zombi::builder(square()).build().unwrap();
    for round in 1..=3 {
        let batch: Vec<_> = (0..70).map(|_| another(&mut search)).collect();
        assert_eq!((search.activations(), search.reopenings()), (round, 0));
        batch.iter().for_each(|x| search.tell(x, bowl(x)).unwrap());
    }
}

#[test]
fn an_activation_waits_for_its_own_results_and_resumes_among_workers() {
    const WORKERS: usize = 30;
    let mut search = Zombi::builder(square()).paper().build().unwrap();
    let mut running = VecDeque::new();
    let mut starts = Vec::new();
    for asked in 0..140 {
        if running.len() == WORKERS {
            let x: Vec<f64> = running.pop_front().unwrap();
            search.tell(&x, bowl(&x)).unwrap();
        }
        search = Zombi::from_checkpoint(&search.to_checkpoint().unwrap()).unwrap();
        running.push_back(another(&mut search));
        if search.activations() > starts.len() {
            starts.push(asked);
        }
    }
    // The fifteenth result of each comes when the other workers have asked again.
    assert_eq!(starts, [0, 44, 88, 132]);
}

#[test]
fn whole_numbers_are_used_up_without_a_repeat() {
    for builder in
        both_presets(Bounds::new([Axis::integer(1, 10), Axis::log_integer(1, 10)]).unwrap())
    {
        let mut search = builder.budget(200).build().unwrap();
        let stop = search.run(|x| (x[0] - 2.0).powi(2) + (x[1] - 7.0).powi(2)).unwrap();
        assert_eq!((stop, repeats(&search)), (StopReason::PoolExhausted, 0));
        assert_eq!(search.history().simple_regret(0.0)[39], 0.0);
    }
}

#[test]
fn neither_a_warm_start_nor_a_box_of_no_width_repeats_a_point() {
    for builder in both_presets(square()) {
        for told in [3, 20] {
            let mut earlier = builder.clone().budget(told).build().unwrap();
            earlier.run(bowl).unwrap();
            let mut search = builder.clone().budget(40).build().unwrap();
            for old in earlier.history().evaluations() {
                search.tell(&old.trial.point, old.value.unwrap()).unwrap();
            }
            search.run(bowl).unwrap();
            assert_eq!(repeats(&search), 0);
        }
        let mut search = builder.memory(1).budget(80).build().unwrap();
        search.run(|x| x[0] + x[1]).unwrap();
        assert_eq!(repeats(&search), 0);
    }
}

#[test]
fn better_results_outside_the_bounds_do_not_hold_the_box() {
    let cost = |x: &[f64]| if x[0] > 1.0 { -x[0] } else { bowl(x) };
    for acquisition in [Acquisition::LCB, Acquisition::EI] {
        let mut search =
            Zombi::builder(square()).acquisition(acquisition).budget(150).build().unwrap();
        for x in (0..6).map(|k| [1.5 + 0.1 * f64::from(k), 0.1]) {
            search.tell(&x, cost(&x)).unwrap();
        }
        search.run(cost).unwrap();
        let best = search.best().unwrap();
        assert!(best.trial.point[0] <= 1.0 && best.value.unwrap() < 2e-3, "{best:?}");
    }
}

#[test]
fn a_warm_up_holds_on_either_side_of_the_papers_preset() {
    let builder = || Zombi::builder(square()).budget(60);
    for builder in [builder().warm_up(100).paper(), builder().paper().warm_up(100)] {
        let mut search = builder.build().unwrap();
        search.run(bowl).unwrap();
        assert_eq!((search.activations(), search.training_size()), (1, 60));
    }
}

#[test]
fn it_zooms_on_supplied_data_first() {
    let told = |builder: ZombiBuilder, side| {
        let mut search = builder.build().unwrap();
        grid(side).for_each(|x| search.tell(&x, bowl(&[x[0] - 0.04, x[1] + 0.04])).unwrap());
        let asked = another(&mut search);
        (search, asked)
    };
    // The five best cells are the one at (0.35, 0.55) and its four neighbours.
    let (paper, asked) = told(Zombi::builder(square()).paper(), 10);
    let (lower, upper) = paper.zoom().unwrap();
    assert_eq!((&lower[..], &upper[..]), (&[0.25, 0.45][..], &[0.45, 0.65][..]));
    assert!((0..2).all(|k| (lower[k]..=upper[k]).contains(&asked[k])));
    assert_eq!((paper.activations(), paper.training_size()), (1, 0));
    assert_eq!(told(Zombi::builder(square()), 50).0.training_size(), 5);

    // Fewer than the memory span no box, and fewer than the warm-up only count towards it.
    let whole = (vec![0.0; 2], vec![1.0; 2]);
    assert_eq!(told(Zombi::builder(square()).paper(), 2).0.zoom().unwrap(), whole);
    assert_eq!(told(Zombi::builder(square()), 4).0.zoom().unwrap(), whole);
}

#[test]
fn a_penalty_for_invalid_points_is_searched_like_a_failure() {
    let points = |invalid: f64| {
        let mut search = Zombi::builder(square()).budget(120).build().unwrap();
        [[0.9, 0.9], [0.1, 0.1], [0.4, 0.9]].iter().for_each(|x| {
            search.tell(x, if x[0] > 0.5 { invalid } else { bowl(x) }).unwrap();
        });
        search.run(|x| if x[0] > 0.5 { invalid } else { bowl(x) }).unwrap();
        assert!(search.best().unwrap().value.unwrap() < 0.01);
        search.history().evaluations().iter().map(|e| e.trial.point.clone()).collect::<Vec<_>>()
    };
    assert!(points(1e10) == points(f64::NAN));
}
