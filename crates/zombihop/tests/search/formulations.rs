//! Additives, fillers, dosing steps, and peaks of many widths.

use std::collections::BTreeMap;

use landscapes::{Additive, Formulation, Planted, Printer, score};
use proptest::prelude::*;
use zombihop::{Needle, Sample, Search, SearchBuilder};

use crate::{builder, bump, places, play};

fn search(formulation: &Formulation, lines: usize, seed: u64) -> Search {
    search_from(builder(formulation.components()).budget(lines), formulation, seed)
}

fn search_from(builder: SearchBuilder, formulation: &Formulation, seed: u64) -> Search {
    let mut builder = builder.seed(seed);
    for (index, additive) in formulation.additives() {
        let (lower, upper) = additive.bounds();
        builder = builder.bounds(&char::from(b'A' + index as u8).to_string(), lower, upper);
    }
    let additives = formulation.additives().map(|(index, _)| index);
    let mut printer = Printer::new(0.015, 0.03, seed).unwrap().with_additives(additives);
    let mut search = builder.build().unwrap();
    search.run(|line| printer.measure(line, |x| formulation.value(x)).unwrap()).unwrap();
    search
}

fn essentials(formulation: &Formulation, search: &Search) -> Vec<Vec<f64>> {
    places(search).iter().map(|x| formulation.essentials(x)).collect()
}

fn f1(formulation: &Formulation, search: &Search) -> f64 {
    let optima: Vec<_> = formulation.optima().into_iter().map(|(place, _)| place).collect();
    score(&essentials(formulation, search), &optima, 0.05).f1
}

fn hosts(components: usize, optima: usize, seed: u64) -> Formulation {
    Planted::new(components, optima, 0.12).seed(seed).build().unwrap().into()
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 4, max_shrink_iters: 0, rng_seed: proptest::test_runner::RngSeed::Fixed(1), ..Default::default() })]
    #[test]
    fn shrinking_a_range_with_its_surface_leaves_the_needles_where_they_were(seed in 0..1000u64, decades in 1.0..6.0f64) {
        const WIDE: f64 = 0.05;
        let factor = 0.1f64.powf(decades);
        let [wide, narrow] = [WIDE, WIDE * factor].map(|upper| hosts(3, 2, seed).with_additive(Additive::linear(0.0, upper, 0.25)));
        let original = search_from(builder(4).budget(16).tolerance(0.02), &wide, seed);
        let mut shrunk = builder(4).bounds("D", 0.0, WIDE * factor).build().unwrap();
        let samples = original.measurements().map(|m| {
            let (x, additive) = (m.composition(), m.composition()[3] * factor);
            let growth = (1.0 - additive) / (1.0 - x[3]);
            let line = original.line_of(m.id()).unwrap().number().to_string();
            Sample::new([growth * x[0], growth * x[1], growth * x[2], additive], m.reading().unwrap()).in_batch(line)
        });
        shrunk.tell(samples).unwrap();
        let needles = essentials(&wide, &original);
        let found = essentials(&narrow, &shrunk);
        prop_assert_eq!((needles.len(), score(&found, &needles, 0.03).f1), (2, 1.0), "{:.3?} for {:.3?}", found, needles);
    }
}

#[test]
fn a_minor_additive_is_searched_and_no_value_is_far_beyond_the_readings() {
    let formulation = hosts(3, 2, 3).with_additive(Additive::linear(0.0, 0.02, 0.25));
    let search = search(&formulation, 20, 3);
    assert_eq!(f1(&formulation, &search), 1.0);
    let best = search.measurements().filter_map(|m| m.reading()).fold(0.0, f64::max);
    assert!(search.needles().unwrap().iter().all(|needle| needle.value() < best + 0.1));
}

#[test]
fn a_logarithmic_scale_is_found_with_no_hint() {
    let formulation = hosts(3, 2, 1).with_additive(Additive::logarithmic(0.0, 1e-3, 0.2, 2.0));
    assert_eq!(f1(&formulation, &search(&formulation, 24, 1)), 1.0);
}

#[test]
fn fillers_give_each_needle_once_and_are_named() {
    let formulation = hosts(3, 2, 2).with_fillers(3);
    let search = search(&formulation, 24, 2);
    assert_eq!(f1(&formulation, &search), 1.0);
    let has_room = |needle: &&Needle| needle.composition()[2..].iter().sum::<f64>() > 0.2;
    let needles = search.needles().unwrap();
    assert_eq!(needles.iter().find(has_room).unwrap().interchangeable(), [vec![2, 3, 4, 5]]);
}

#[test]
fn a_sharp_peak_is_found_beside_a_broad_one() {
    let peaks = [[0.25, 0.3, 0.45], [0.7, 0.2, 0.1]];
    let mut search = builder(3).input_noise(0.005).budget(30).build().unwrap();
    play(&mut search, 0.03, |x| 0.7 * bump(x, &peaks[0], 0.22) + bump(x, &peaks[1], 0.035));
    assert_eq!(score(&places(&search), &peaks, 0.05).f1, 1.0);
}

#[test]
fn there_is_no_cap_on_the_number_of_needles() {
    let truth = |x: &[f64]| (std::f64::consts::TAU * 40.0 * (x[0] - 0.0125)).cos();
    let mut search = builder(2).build().unwrap();
    let points: Vec<Vec<f64>> =
        (0..=800).map(|i| f64::from(i) / 800.0).map(|a| vec![a, 1.0 - a]).collect();
    let results = Printer::new(0.0, 0.05, 1).unwrap().measure(&points, truth).unwrap();
    search.tell(results.into_iter().map(|(x, y)| Sample::new(x, y))).unwrap();
    assert_eq!(search.needles().unwrap().len(), 40);
}

#[test]
fn a_needle_on_a_coarse_grid_has_the_value_of_its_own_blend() {
    let truth = |x: &[f64]| bump(x, &[0.25, 0.35, 0.4], 0.15);
    let mut search = builder(3).dose_step(0.1).input_noise(0.0).budget(8).build().unwrap();
    play(&mut search, 0.01, truth);
    let needle = &search.needles().unwrap()[0];
    let ((low, high), value) = (needle.value_interval().unwrap(), truth(needle.composition()));
    assert!(value < 0.9 && low - 0.01 < value && value < high + 0.01 && high < 0.95, "{needle:?}");
}

#[test]
fn single_samples_on_a_grid_move_on() {
    let truth = |x: &[f64]| bump(x, &[0.1, 0.3, 0.6], 0.15);
    for seed in 0..4 {
        let builder = builder(3).dose_step(0.05).input_noise(0.0).points_per_line(1);
        let mut search = builder.budget(25).seed(seed).build().unwrap();
        play(&mut search, 0.0, truth);
        let mut repeats = BTreeMap::new();
        search
            .measurements()
            .for_each(|m| *repeats.entry(format!("{:.2?}", m.composition())).or_insert(0) += 1);
        assert!(repeats.values().all(|times| *times <= 3), "{repeats:?}");
        assert!(search.measurements().any(|m| m.reading() > Some(0.8)), "{repeats:?}");
    }
}
