//! Surfaces that a smooth, stationary model gets wrong: edges, narrow windows and many decades.

use simplex_geom::vector::distance;
use zombihop::{Goal, NeedleStatus, Outcome, Sample, Search, SearchBuilder, Variable};

use crate::{assert_finds, builder, bump, noise, points, run, run_noisy};

const TOP: [f64; 3] = [0.5, 0.3, 0.2];
const SEEDS: std::ops::Range<u64> = 0..4;

fn ternary(lines: usize, seed: u64) -> SearchBuilder {
    builder(3).objective("y").budget(lines).seed(seed)
}

fn with_an_oven(seed: u64) -> SearchBuilder {
    ternary(15, seed).variable(Variable::number("oven", 80.0, 180.0).per_line()).points_per_line(12)
}

/// Runs with a further outcome `z`, which must be at least 0.8.
fn run_limited(
    setup: SearchBuilder,
    y: impl Fn(&[f64]) -> f64,
    z: impl Fn(&[f64]) -> f64,
) -> Search {
    let mut search = setup.outcome(Outcome::new("z").at_least(0.8)).build().unwrap();
    let mut noise = noise(0.01, search.settings().seed);
    run(&mut search, |sample, x| {
        sample.with_outcome("y", y(x) + 2.0 * noise()).with_outcome("z", z(x) + noise())
    });
    search
}

/// Runs in a lab whose noise is a tenth of each reading.
fn run_over_decades(setup: SearchBuilder, decades: impl Fn(&[f64]) -> f64) -> Search {
    let mut search = setup.build().unwrap();
    let mut noise = noise(0.1, search.settings().seed);
    run(&mut search, |sample, x| sample.with_outcome("y", 10f64.powf(decades(x)) * noise().exp()));
    search
}

#[test]
fn a_needle_stays_on_the_side_where_samples_succeed() {
    for seed in SEEDS {
        let (mut search, mut noise) = (ternary(10, seed).build().unwrap(), noise(0.02, seed));
        run(&mut search, |sample, x| match x[0] > 0.6 {
            true => sample.failed(),
            false => sample.with_outcome("y", bump(x, &[0.7, 0.2, 0.1], 0.3) + noise()),
        });
        let best = &points(&search)[0];
        assert!((0.5..=0.6).contains(&best[0]), "{best:?}");
    }
}

#[test]
fn a_needle_stays_out_of_a_pocket_that_breaks_a_limit() {
    const POCKET: f64 = 0.08;
    for seed in SEEDS {
        let stability = |x: &[f64]| if distance(x, &TOP) < POCKET { 0.2 } else { 0.9 };
        let search = run_limited(ternary(12, seed), |x| bump(x, &TOP, 0.24), stability);
        let gap = distance(&points(&search)[0], &TOP);
        assert!((POCKET..2.0 * POCKET).contains(&gap), "{gap}");
    }
}

#[test]
fn an_oven_that_breaks_a_limit_is_not_taken_for_a_shift() {
    for seed in SEEDS {
        let y = |x: &[f64]| bump(&x[..3], &TOP, 0.24) * x[3] / 180.0;
        let search = run_limited(with_an_oven(seed), y, |x| if x[3] > 172.0 { 0.5 } else { 0.9 });
        let best = &points(&search)[0];
        assert!((150.0..=172.0).contains(&best[3]), "{best:?}");
    }
}

#[test]
fn a_narrow_window_of_the_oven_is_not_taken_for_spoiled_lines() {
    for seed in SEEDS {
        let mut search = with_an_oven(seed).build().unwrap();
        let window = |x: &[f64]| 0.8 * (-((x[3] - 140.0) / 12.0).powi(2)).exp();
        run_noisy(&mut search, 0.02, |x| bump(&x[..3], &TOP, 0.24) + window(x));
        let best = &search.needles().unwrap()[0];
        assert!((best.point()[3] - 140.0).abs() < 5.0 && best.indifferent().is_empty(), "{best:?}");
    }
}

#[test]
fn a_number_that_was_tried_only_at_its_ends_is_not_said_to_make_no_difference() {
    let (mut search, mut noise) = (with_an_oven(0).build().unwrap(), noise(0.02, 1));
    let blends = (0..=10).flat_map(|a| (0..=10 - a).map(move |b| [a, b, 10 - a - b]));
    let blends = blends.map(|tenths| tenths.map(|part| 0.1 * f64::from(part)));
    let old = blends.flat_map(|[a, b, c]| [80.0, 180.0].map(|oven| [a, b, c, oven]));
    search.tell(old.map(|x| Sample::new(x, bump(&x[..3], &TOP, 0.24) + noise()))).unwrap();
    let best = &search.needles().unwrap()[0];
    assert!(best.indifferent().is_empty() && best.status() == NeedleStatus::Lead, "{best:?}");
}

#[test]
fn minima_that_lie_decades_below_the_rest_are_placed_and_valued() {
    const OTHER: [f64; 3] = [0.1, 0.2, 0.7];
    let decades = |x: &[f64]| 6.0 - 5.0 * bump(x, &TOP, 0.17).max(0.7 * bump(x, &OTHER, 0.14));
    let search = run_over_decades(ternary(12, 0).goal(Goal::Minimize), decades);
    assert_finds(&points(&search), &[TOP, OTHER], 0.02);
    let (low, high) = search.needles().unwrap()[0].value_interval().unwrap();
    assert!(low > 3.0 && high < 30.0, "{low} to {high}");
}

#[test]
fn a_peak_that_is_decades_below_the_highest_is_no_needle() {
    let decades = |x: &[f64]| 5.0 * bump(x, &TOP, 0.25).max(0.5 * bump(x, &[0.1, 0.1, 0.8], 0.14));
    assert_finds(&points(&run_over_decades(ternary(12, 0), decades)), &[TOP], 0.04);
}

#[test]
fn a_target_in_the_lowest_of_many_decades_is_hit() {
    let decades = |x: &[f64]| 6.0 * x[0] + x[1];
    for seed in SEEDS {
        let search =
            run_over_decades(ternary(8, seed).outcome(Outcome::new("y").target(10.0)), decades);
        let found = points(&search);
        assert!(
            found.len() > 2 && found.iter().all(|x| (decades(x) - 1.0).abs() < 0.1),
            "{found:?}"
        );
    }
}

#[test]
fn a_plateau_at_the_top_of_the_scale_is_no_code_and_caps_the_value() {
    let (mut search, mut noise) = (ternary(10, 0).build().unwrap(), noise(0.5, 0));
    run(&mut search, |sample, x| {
        let is_saturated = distance(x, &TOP) < 0.13;
        let y = if is_saturated { 100.0 } else { 20.0 * bump(x, &TOP, 0.24) + noise() };
        sample.with_outcome("y", y)
    });
    let best = &search.needles().unwrap()[0];
    assert!(search.sentinels().is_empty() && distance(best.point(), &TOP) < 0.13, "{best:?}");
    assert!((90.0..100.001).contains(&best.value()), "{best:?}");
}
