//! Algorithm 1, its recovery, and its awkward cases.

use landscapes::TestFunction;
use zombi::{Acquisition, Axis, Bounds, Domain, Next, Optimizer, StopReason, Zombi};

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
    let total = |builder: fn(zombi::ZombiBuilder) -> zombi::ZombiBuilder| -> f64 {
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
    assert!(total(|builder| builder) < 0.5 * total(zombi::ZombiBuilder::paper));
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
    let bowl = |x: &[f64]| (x[0] - 0.3).hypot(x[1] - 0.6);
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
