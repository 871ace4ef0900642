//! Whole experiments: several mixtures, numbers, choices, plates and candidates.

use std::collections::HashSet;

use proptest::prelude::*;
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;
use zombihop::{
    Layout, Mixture, NeedleStatus, Next, Outcome, Policy, Sample, Search, SearchBuilder,
    StopReason, Variable,
};

use crate::{assert_finds, builder, bump, next_line, noise, points, run, run_noisy};

fn solvent() -> Variable {
    Variable::choice("solvent", ["water", "ethanol", "acetone"])
}

/// Which of the optional rules a random space has.
#[derive(Debug, Clone, Copy)]
struct Rules {
    is_free: bool,
    has_doses: bool,
    is_sparse: bool,
    joins_mixtures: bool,
    joins_numbers: bool,
}

impl Rules {
    fn random(rng: &mut Xoshiro256PlusPlus) -> Self {
        let mut flip = || rng.random_bool(0.5);
        Self {
            is_free: flip(),
            has_doses: flip(),
            is_sparse: flip(),
            joins_mixtures: flip(),
            joins_numbers: flip(),
        }
    }

    /// Its points are A, B, C, I, Br, oven, dry, cure, rate and solvent.
    fn builder(self) -> SearchBuilder {
        let mut builder = builder(3)
            .bounds("A", 0.1, 0.8)
            .mixture(Mixture::new(["I", "Br"]))
            .variable(Variable::number("oven", 80.0, 180.0).step(5.0).per_line())
            .variable(Variable::number("dry", 0.0, 30.0))
            .variable(Variable::number("cure", 10.0, 60.0))
            .variable(Variable::number("rate", 0.01, 10.0).log())
            .variable(solvent())
            .layout(if self.is_free { Layout::Free } else { Layout::Line });
        if self.has_doses {
            builder = builder.dose_step(0.05);
        }
        if self.is_sparse {
            builder = builder.max_present(2);
        }
        if self.joins_mixtures {
            builder = builder.constraint("A + Br <= 0.9");
        }
        if self.joins_numbers {
            builder = builder.constraint("dry + cure <= 50");
        }
        builder
    }

    fn check(self, batch: &[Vec<f64>]) {
        const SLACK: f64 = 1e-7;
        let is_multiple =
            |value: f64, step: f64| (value - step * (value / step).round()).abs() < SLACK;
        for x in batch {
            let &[a, b, c, iodide, bromide, oven, dry, cure, rate, solvent] = &x[..] else {
                panic!("{x:?}")
            };
            let holds = [
                x.iter().all(|entry| *entry >= 0.0),
                (a + b + c - 1.0).abs() < SLACK && (iodide + bromide - 1.0).abs() < SLACK,
                (0.1 - SLACK..=0.8 + SLACK).contains(&a),
                (80.0..=180.0).contains(&oven) && is_multiple(oven, 5.0) && oven == batch[0][5],
                dry <= 30.0 && (10.0..=60.0).contains(&cure) && (0.01..=10.0).contains(&rate),
                [0.0, 1.0, 2.0].contains(&solvent) && (self.is_free || solvent == batch[0][9]),
                !self.has_doses || [a, b, c].iter().all(|part| is_multiple(*part, 0.05)),
                !self.is_sparse || b == 0.0 || c == 0.0,
                !self.joins_mixtures || a + bromide <= 0.9 + SLACK,
                !self.joins_numbers || dry + cure <= 50.0 + SLACK,
            ];
            assert_eq!(holds, [true; 10], "{self:?}: {x:?}");
        }
    }
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 8,
        rng_seed: proptest::test_runner::RngSeed::Fixed(17),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn every_request_and_needle_obeys_every_rule_of_a_random_space(seed: u64) {
        let rules = Rules::random(&mut Xoshiro256PlusPlus::seed_from_u64(seed));
        let mut search = rules.builder().points_per_line(8).budget(5).seed(seed).build().unwrap();
        // The best lies against the rules.
        run_noisy(&mut search, 0.02, |x| x[0] + x[4] + (x[6] + x[7]) / 50.0);
        search.lines().iter().for_each(|line| rules.check(line.points()));
        for needle in search.all_needles().unwrap() {
            rules.check(&[needle.point().to_vec()]);
        }
    }

    #[test]
    fn the_units_of_a_variable_do_not_move_the_needles(
        seed in 0..1000u64,
        decades in -6.0..6.0f64,
        origin in -3.0..3.0f64,
    ) {
        let optima = [[0.25, 0.75, 0.25], [0.8, 0.2, 0.7]];
        let found = |low: f64, span: f64| {
            let oven = Variable::number("oven", low, low + span);
            let mut search = builder(2).variable(oven).budget(7).seed(seed).build().unwrap();
            let in_shares = |x: &[f64]| vec![x[0], x[1], (x[2] - low) / span];
            let truth = |x: &[f64]| optima.iter().map(|top| bump(&in_shares(x), top, 0.2)).sum();
            run_noisy(&mut search, 0.02, truth);
            points(&search).iter().map(|x| in_shares(x)).collect::<Vec<_>>()
        };
        let (plain, span) = (found(0.0, 1.0), 10f64.powf(decades));
        assert_finds(&plain, &optima, 0.06);
        assert_finds(&found(origin * span, span), &plain, 0.03);
    }
}

#[test]
fn reloading_a_whole_experiment_at_every_step_gives_the_same_lines() {
    for layout in [Layout::Line, Layout::Free] {
        let rules = Rules::random(&mut Xoshiro256PlusPlus::seed_from_u64(2));
        let builder = rules.builder().objective("y").outcome(Outcome::new("life").at_least(0.3));
        let mut straight = builder.layout(layout).points_per_line(8).budget(5).build().unwrap();
        let reload =
            |search: &Search| Search::from_checkpoint(&search.to_checkpoint().unwrap()).unwrap();
        let mut stopping = reload(&straight);
        let measure = |sample: Sample, x: &[f64]| {
            sample.with_outcome("y", (5.0 * x[0]).sin() + x[9]).with_outcome("life", x[3])
        };
        run(&mut straight, measure);
        while let Next::Measure(line) = stopping.ask().unwrap() {
            stopping = reload(&stopping);
            let samples = line.ids().zip(line.points()).map(|(id, x)| measure(Sample::of(id), x));
            stopping.tell(samples).unwrap();
            stopping = reload(&stopping);
        }
        assert_eq!(stopping.lines(), straight.lines());
        assert_eq!(stopping.all_needles().unwrap(), straight.all_needles().unwrap());
    }
}

#[test]
fn each_optimum_is_found_under_its_own_choice() {
    let optima = [[0.2, 0.8, 0.0], [0.75, 0.25, 0.0], [0.5, 0.5, 2.0]];
    let mut search = builder(2).variable(solvent()).budget(9).build().unwrap();
    run_noisy(&mut search, 0.03, |x| optima.iter().map(|top| bump(x, top, 0.1)).sum());
    assert_finds(&points(&search), &optima, 0.03);
    assert!(search.needles().unwrap().iter().all(|needle| needle.indifferent().is_empty()));
}

#[test]
fn variables_that_make_no_difference_give_one_needle_that_says_so() {
    let wait = Variable::number("wait", 0.0, 60.0);
    let mut search = builder(3).variable(solvent()).variable(wait).budget(14).build().unwrap();
    let top = [0.5, 0.3, 0.2];
    run_noisy(&mut search, 0.03, |x| bump(&x[..3], &top, 0.14));
    let needles = search.needles().unwrap();
    assert_finds(&crate::places(&search), &[top], 0.04);
    assert_eq!(needles[0].indifferent(), [0, 1]);
    let relevance = search.survey().unwrap().unwrap().relevance().unwrap();
    assert!(relevance[0] > 0.3 && relevance[3] < 0.05 && relevance[4] < 0.05, "{relevance:?}");
}

#[test]
fn a_choice_that_was_tried_only_on_the_plain_is_not_said_to_make_no_difference() {
    let gas = Variable::choice("gas", ["air", "argon"]);
    let mut search = builder(2).variable(gas).layout(Layout::Free).budget(2).build().unwrap();
    let optima = [[0.8, 0.2, 0.0], [0.55, 0.45, 1.0]];
    let truth = |x: &[f64]| optima.iter().map(|top| bump(x, top, 0.12)).sum::<f64>();
    let mut errors = noise(0.02, 4);
    let in_air = (0..=50).map(|i| (0.02 * f64::from(i), 0.0));
    let in_argon = (0..20).map(|i| (0.013 * f64::from(i), 1.0));
    let points_told = in_air.chain(in_argon).map(|(a, gas)| [a, 1.0 - a, gas]);
    search.tell(points_told.map(|x| Sample::new(x, truth(&x) + errors()))).unwrap();
    assert_eq!(search.needles().unwrap()[0].indifferent(), [0; 0]);
    run_noisy(&mut search, 0.02, truth);
    assert_finds(&points(&search), &optima, 0.04);
}

#[test]
fn a_needle_is_tried_under_a_choice_that_did_nothing_elsewhere() {
    let gas = Variable::choice("gas", ["air", "argon"]);
    let mut search = builder(2).variable(gas).budget(3).build().unwrap();
    let truth = |x: &[f64]| {
        0.8 * bump(&x[..2], &[0.2, 0.8], 0.15)
            + (1.0 + 0.4 * x[2]) * bump(&x[..2], &[0.8, 0.2], 0.15)
    };
    let mut errors = noise(0.02, 4);
    let in_air = (0..=50).map(|i| (0.02 * f64::from(i), 0.0));
    let in_argon = (0..25).map(|i| (0.02 * f64::from(i), 1.0));
    let points_told = in_air.chain(in_argon).map(|(a, gas)| [a, 1.0 - a, gas]);
    search.tell(points_told.map(|x| Sample::new(x, truth(&x) + errors()))).unwrap();
    let best = &search.needles().unwrap()[0];
    assert!(best.indifferent().is_empty() && best.status() == NeedleStatus::Lead, "{best:?}");
    run_noisy(&mut search, 0.02, truth);
    assert_finds(&points(&search)[..1], &[[0.8, 0.2, 1.0]], 0.04);
}

#[test]
fn a_number_is_tried_at_its_ends_before_it_is_said_to_make_no_difference() {
    let oven = Variable::number("oven", 100.0, 200.0);
    for oven in [oven.clone(), oven.per_line()] {
        let mut search = builder(2).variable(oven).budget(4).build().unwrap();
        // Nothing changes below 150, and the best is at 200.
        let truth = |x: &[f64]| {
            let heat = ((x[2] - 150.0) / 50.0).max(0.0);
            (1.0 + 0.5 * heat * heat) * bump(&x[..2], &[0.7, 0.3], 0.15)
        };
        let mut errors = noise(0.02, 4);
        let old = (0..=100).map(|i| (0.01 * f64::from(i), 100.0 + 10.0 * f64::from(i % 5)));
        let points_told = old.map(|(a, oven)| [a, 1.0 - a, oven]);
        search.tell(points_told.map(|x| Sample::new(x, truth(&x) + errors()))).unwrap();
        let best = &search.needles().unwrap()[0];
        assert!(best.indifferent().is_empty() && best.status() == NeedleStatus::Lead, "{best:?}");
        run_noisy(&mut search, 0.02, truth);
        let best = &search.needles().unwrap()[0];
        assert!(best.point()[2] > 190.0 && best.indifferent().is_empty(), "{best:?}");
    }
}

#[test]
fn the_shifts_of_lines_are_not_taken_for_an_effect_of_the_oven() {
    let oven = Variable::number("oven", 100.0, 200.0).per_line();
    let mut declared = 0;
    for seed in 0..4 {
        let mut search = builder(3).variable(oven.clone()).budget(12).seed(seed).build().unwrap();
        let (mut shifts, mut errors) = (noise(0.1, seed), noise(0.03, !seed));
        while let Next::Measure(line) = search.ask().unwrap() {
            let shift = shifts();
            search.tell(line.ids().map(|id| Sample::requested(id, shift + errors()))).unwrap();
        }
        declared += search.needles().unwrap().len();
    }
    assert_eq!(declared, 0);
}

#[test]
fn the_effects_of_the_oven_and_the_solvent_are_not_taken_for_shifts() {
    let oven = Variable::number("oven", 80.0, 180.0).step(5.0).per_line();
    for seed in 0..3 {
        let builder = builder(3).variable(oven.clone()).variable(solvent()).points_per_line(8);
        let mut search = builder.budget(14).seed(seed).build().unwrap();
        let heat = |x: &[f64]| (-((x[3] - 140.0) / 50.0).powi(2)).exp();
        run_noisy(&mut search, 0.007, |x| x[0] + heat(x) + 0.5 * f64::from(x[4] == 1.0));
        let needles = search.needles().unwrap();
        assert!((needles[0].point()[3] - 140.0).abs() <= 10.0, "{needles:?}");
        assert_eq!(needles[0].point()[4], 1.0);
        assert!(needles.iter().all(|needle| needle.indifferent().is_empty()), "{needles:?}");
    }
}

#[test]
fn a_plate_finds_the_optima_with_wells_that_lie_on_no_line() {
    let optima = [[0.7, 0.2, 0.1], [0.1, 0.3, 0.6]];
    let mut search = builder(3).layout(Layout::Free).points_per_line(12).budget(8).build().unwrap();
    run_noisy(&mut search, 0.03, |x| optima.iter().map(|top| bump(x, top, 0.13)).sum());
    assert_finds(&points(&search), &optima, 0.04);
    let wells = search.lines()[0].points();
    let gap = |a: usize, b: usize| simplex_geom::vector::distance(&wells[a], &wells[b]);
    assert!((0..12).all(|a| (0..a).all(|b| gap(a, b) > 0.08)), "{wells:.2?}");
}

fn grid() -> Vec<Vec<f64>> {
    (0..33).map(|i| vec![f64::from(i / 3) / 10.0, f64::from(i % 3)]).collect()
}

fn table() -> SearchBuilder {
    let builder = Search::without_mixture().variable(Variable::number("dose", 0.0, 1.0));
    builder.variable(solvent()).candidates(grid()).points_per_line(4)
}

#[test]
fn each_candidate_is_asked_for_once_unless_repeats_are_allowed() {
    let truth = |x: &[f64]| bump(x, &[0.7, 1.0], 0.25);
    let mut search = table().budget(20).build().unwrap();
    run_noisy(&mut search, 0.02, truth);
    let asked: Vec<&Vec<f64>> = search.lines().iter().flat_map(|line| line.points()).collect();
    let rows: HashSet<_> = asked.iter().map(|x| grid().iter().position(|row| row == *x)).collect();
    assert!(asked.len() == 33 && rows.len() == 33 && !rows.contains(&None));
    assert_eq!(search.stop_reason(), Some(StopReason::PoolExhausted));
    assert_eq!(points(&search), [[0.7, 1.0]]);

    let mut search = table().repeat_candidates(true).budget(12).build().unwrap();
    run_noisy(&mut search, 0.02, truth);
    assert_eq!(search.measurements().len(), 48);
}

#[test]
fn ranges_choices_and_variables_change_in_mid_campaign() {
    let oven = Variable::number("oven", 100.0, 150.0);
    let gas = Variable::choice("gas", ["air", "argon"]);
    let mut search = builder(2).variable(oven).variable(gas).budget(5).build().unwrap();
    let truth = |x: &[f64]| {
        let height = if x[3] == 2.0 { 1.5 } else { 1.0 };
        height * bump(&[x[0], x[2] / 200.0], &[0.4, 0.85], 0.2)
    };
    run_noisy(&mut search, 0.02, truth);

    let before = search.measurements().len();
    let forgetful = search.reconfigure(|s| s.variables.push(Variable::number("wait", 0.0, 9.0)));
    assert!(forgetful.unwrap_err().to_string().contains("previously"));
    search
        .reconfigure(|settings| {
            settings.budget = Some(16);
            settings.variables = vec![
                Variable::number("oven", 130.0, 200.0),
                Variable::choice("gas", ["air", "argon", "nitrogen"]),
                Variable::number("wait", 0.0, 9.0).previously(3.0),
            ];
        })
        .unwrap();
    assert_eq!(search.measurements().filter(|m| m.point()[4] == 3.0).count(), before);
    // Only data that are now out of range say anything yet of the surface down there.
    let cold = [0.4, 0.6, 110.0, 0.0, 3.0];
    let predicted = search.survey().unwrap().unwrap().predict(&[cold]).unwrap()[0];
    assert!((predicted - truth(&cold)).abs() < 0.1, "{predicted}");

    run_noisy(&mut search, 0.02, truth);
    let best = &points(&search)[0];
    assert!((best[0] - 0.4).abs() < 0.05 && (best[2] - 170.0).abs() < 10.0, "{best:?}");
    assert_eq!(best[3], 2.0);
}

#[test]
fn numbers_move_evenly_along_a_line_on_their_own_scales() {
    let rate = Variable::number("rate", 0.01, 10.0).log();
    let mut search = builder(2).variable(rate).points_per_line(5).build().unwrap();
    let line = next_line(&mut search);
    let steps = |of: fn(&[f64]) -> f64| -> Vec<f64> {
        line.points().windows(2).map(|pair| of(&pair[1]) - of(&pair[0])).collect()
    };
    for steps in [steps(|x| x[0]), steps(|x| x[2].ln())] {
        assert!(steps.iter().all(|step| (step - steps[0]).abs() < 1e-6), "{steps:?}");
    }
}

#[test]
fn classic_refuses_whole_experiments() {
    let classic = || builder(3).policy(Policy::Classic);
    for builder in [
        classic().variable(solvent()),
        classic().mixture(Mixture::new(["I", "Br"])),
        classic().layout(Layout::Free),
    ] {
        assert!(builder.build().unwrap_err().to_string().contains("adaptive"));
    }
}
