//! Several outcomes: limits, targets, desirability and fronts.

use simplex_geom::vector::distance;
use zombihop::{Goal, Layout, NeedleStatus, Next, Outcome, Sample, Search, SearchBuilder};

use crate::{assert_finds, builder, bump, noise, points, run};

fn ternary() -> SearchBuilder {
    builder(3).objective("y")
}

/// Runs with the two outcomes `y` and `z`.
fn run_both(search: &mut Search, y: impl Fn(&[f64]) -> f64, z: impl Fn(&[f64]) -> f64) {
    let mut noise = noise(0.02, 5);
    run(search, |sample, x| {
        sample.with_outcome("y", y(x) + noise()).with_outcome("z", z(x) + noise())
    });
}

const TOPS: [[f64; 3]; 2] = [[0.7, 0.15, 0.15], [0.15, 0.25, 0.6]];

fn two_peaks(x: &[f64]) -> f64 {
    bump(x, &TOPS[0], 0.13) + 0.7 * bump(x, &TOPS[1], 0.13)
}

#[test]
fn a_limit_rules_a_needle_out_until_it_is_lifted() {
    let mut search = ternary().outcome(Outcome::new("z").at_most(0.4)).budget(10).build().unwrap();
    run_both(&mut search, two_peaks, |x| x[0]);
    assert_finds(&points(&search), &TOPS[1..], 0.04);
    let needle = &search.needles().unwrap()[0];
    let (low, high) = needle.outcomes()[0].1.interval;
    assert!(needle.limit_probability().unwrap() > 0.99 && low < 0.17 && high > 0.13);
    assert_eq!(search.nearest_miss().unwrap(), None);
    let later = search.measurements().skip(4 * 24);
    let ruled_out = later.filter(|m| m.point()[0] > 0.5).count();
    assert!(ruled_out < 6 * 24 / 10, "{ruled_out} samples went to ground that was ruled out");

    search
        .reconfigure(|settings| {
            settings.outcomes[0].at_most = None;
            settings.budget = Some(15);
        })
        .unwrap();
    run_both(&mut search, two_peaks, |x| x[0]);
    assert_finds(&points(&search), &TOPS, 0.04);
}

#[test]
fn an_optimum_on_a_limit_is_found_just_inside_it() {
    let mut search = ternary().outcome(Outcome::new("z").at_most(0.5)).budget(10).build().unwrap();
    run_both(&mut search, |x| bump(x, &[0.7, 0.15, 0.15], 0.3), |x| x[0]);
    assert_finds(&points(&search), &[[0.5, 0.25, 0.25]], 0.06);
    let needle = &search.needles().unwrap()[0];
    assert!(needle.point()[0] < 0.505 && needle.limit_probability().unwrap() >= 0.75, "{needle:?}");
}

#[test]
fn a_small_island_that_meets_the_limits_is_found_from_outside() {
    let island = [0.1, 0.75, 0.15];
    let builder = ternary().outcome(Outcome::new("z").at_least(0.9));
    let mut search = builder.layout(Layout::Free).points_per_line(4).budget(15).build().unwrap();
    run_both(&mut search, |x| x[2], |x| bump(x, &island, 0.25));
    let found = points(&search);
    assert!(found.len() == 1 && bump(&found[0], &island, 0.25) > 0.88, "{found:?}");
    assert!(found[0][2] > 0.19, "{found:?}");
}

#[test]
fn old_data_that_meet_a_limit_give_a_needle_though_unmeasured_ground_looks_better() {
    let builder = builder(2).objective("y").outcome(Outcome::new("z").at_least(0.0));
    let (mut search, mut noise) = (builder.build().unwrap(), noise(0.01, 2));
    let mut sample = |i: i32| {
        let a = 0.01 * f64::from(i);
        let z = 0.12 + (40.0 * a).sin() * 0.5 * (0.35 - a);
        Sample::new([a, 1.0 - a], a + noise()).with_outcome("z", z + noise())
    };
    search.tell((0..36).map(&mut sample)).unwrap();
    let needles = search.needles().unwrap();
    assert!((0.3..0.5).contains(&needles[0].point()[0]), "{needles:?}");
    assert!(needles[0].limit_probability().unwrap() >= 0.75);
}

#[test]
fn limits_that_nothing_meets_give_no_needle_but_the_nearest_miss() {
    let mut search = ternary().outcome(Outcome::new("z").at_least(1.3)).budget(7).build().unwrap();
    let nearest = [0.2, 0.6, 0.2];
    run_both(&mut search, two_peaks, |x| bump(x, &nearest, 0.25));
    assert_eq!(points(&search), [[0.0; 0]; 0]);
    let miss = search.nearest_miss().unwrap().unwrap();
    assert!(distance(miss.point(), &nearest) < 0.08, "{miss:?}");
    assert!(miss.limit_probability().unwrap() < 0.01);
}

#[test]
fn nothing_is_confirmed_until_a_late_limit_has_come() {
    let mut search = ternary().outcome(Outcome::new("z").at_most(0.4)).budget(9).build().unwrap();
    crate::run_noisy(&mut search, 0.02, two_peaks);
    let needles = search.needles().unwrap();
    assert_eq!(needles.len(), 2);
    assert!(
        needles.iter().all(|n| n.status() == NeedleStatus::Lead && n.limit_probability().is_none())
    );

    let late: Vec<Sample> = search
        .measurements()
        .step_by(3)
        .map(|m| Sample::of(m.id()).with_outcome("z", m.point()[0]))
        .collect();
    assert_eq!(search.tell(late).unwrap().completed.len(), 72);
    assert_finds(&points(&search), &TOPS[1..], 0.04);
    assert_eq!(search.needles().unwrap()[0].status(), NeedleStatus::Confirmed);
}

#[test]
fn a_target_gives_well_spread_recipes_on_its_curve() {
    let gap = |x: &[f64]| 1.2 + x[0] + 0.5 * x[1] * x[1];
    let mut search = ternary().outcome(Outcome::new("y").target(1.7)).budget(7).build().unwrap();
    crate::run_noisy(&mut search, 0.02, gap);
    let needles = search.needles().unwrap();
    assert!(needles.len() >= 3, "{needles:?}");
    for needle in &needles {
        assert!(
            needle.is_on_target_curve() && (gap(needle.point()) - 1.7).abs() < 0.03,
            "{needle:?}"
        );
    }
    let seconds = || needles.iter().map(|needle| needle.point()[1]);
    assert!(seconds().any(|b| b < 0.15) && seconds().any(|b| b > 0.5));
}

#[test]
fn the_needle_of_a_desirability_lies_between_the_objectives_own() {
    let mut search = ternary()
        .outcome(Outcome::new("y").desirable(0.0, 1.0))
        .outcome(Outcome::new("z").desirable(1.0, 0.0))
        .budget(9)
        .build()
        .unwrap();
    let (y_top, z_top) = ([0.55, 0.15, 0.3], [0.15, 0.55, 0.3]);
    run_both(&mut search, |x| bump(x, &y_top, 0.35), |x| 1.0 - bump(x, &z_top, 0.35));
    let middle = [0.35, 0.35, 0.3];
    assert_finds(&points(&search), &[middle], 0.07);
    let desirability = search.needles().unwrap()[0].desirability().unwrap();
    assert!((desirability - bump(&middle, &y_top, 0.35)).abs() < 0.04, "{desirability}");
}

#[test]
fn the_front_is_the_models_and_keeps_both_ways_to_the_same_values() {
    // The front runs along each of two valleys, mirror images in B and C.
    let loss = |x: &[f64]| 4.0 * ((x[1] - x[2]).abs() - 0.7 * (1.0 - x[0])).powi(2);
    let (y, cost) = (|x: &[f64]| x[0] - loss(x), |x: &[f64]| x[0] * x[0]);
    let builder = ternary().bounds("A", 0.0, 0.5).outcome(Outcome::new("z").goal(Goal::Minimize));
    let mut search = builder.budget(10).build().unwrap();
    run_both(&mut search, y, |x| 4.0 * cost(x));
    let front = search.front().unwrap();
    let mut held = 0;
    for recipe in &front {
        let (x, (low, high)) = (recipe.point(), recipe.outcomes()[0].1.interval);
        assert!(loss(x) < 0.06, "{recipe:?}");
        held += usize::from((low..=high).contains(&y(x)));
    }
    assert!(front.len() >= 8 && 10 * held >= 7 * front.len(), "{held} of {}", front.len());
    let has = |is_there: fn(&[f64]) -> bool| front.iter().any(|recipe| is_there(recipe.point()));
    assert!(has(|x| x[0] < 0.12) && has(|x| x[0] > 0.45));
    assert!(has(|x| x[1] > x[2] + 0.3) && has(|x| x[2] > x[1] + 0.3), "{front:?}");
}

#[test]
fn a_reading_with_a_large_standard_error_counts_for_little() {
    let predicted = |error: f64| {
        let (mut search, mut noise) = (builder(2).objective("y").build().unwrap(), noise(0.05, 3));
        let at = |a: f64| [a, 1.0 - a];
        let plain = (0..=20).map(|i| f64::from(i) / 20.0);
        let mut samples: Vec<Sample> =
            plain.map(|a| Sample::new(at(a), a + noise()).with_error("y", 0.05)).collect();
        let high = (0..6).map(|i| 0.47 + 0.012 * f64::from(i));
        samples.extend(high.map(|a| Sample::new(at(a), a + 0.25).with_error("y", error)));
        search.tell(samples).unwrap();
        search.survey().unwrap().unwrap().predict(&[at(0.5)]).unwrap()[0]
    };
    let (vague, sharp) = (predicted(1.0), predicted(0.01));
    assert!((vague - 0.5).abs() < 0.05 && sharp > 0.65, "{vague} and {sharp}");
}

#[test]
fn one_outcome_can_fail_or_be_corrected_by_itself() {
    let mut search = ternary().outcome(Outcome::new("z")).points_per_line(2).build().unwrap();
    let Next::Measure(line) = search.ask().unwrap() else { panic!() };
    let ids: Vec<u64> = line.ids().collect();
    let first = Sample::requested(ids[0], 1.0).with_outcome("z", 2.0);
    search.tell([first, Sample::requested(ids[1], 3.0).with_failed_outcome("z")]).unwrap();
    assert!(search.tell([Sample::of(ids[0]).with_outcome("z", 5.0)]).is_err());
    assert!(search.tell([Sample::of(ids[0]).with_outcome("w", 5.0)]).is_err());
    search.correct([Sample::of(ids[0]).with_outcome("z", 5.0)]).unwrap();
    let readings = |id: u64| {
        let measurement = search.measurement(id).unwrap();
        (measurement.reading(), measurement.outcome("z").unwrap().value)
    };
    assert_eq!([readings(ids[0]), readings(ids[1])], [(Some(1.0), Some(5.0)), (Some(3.0), None)]);
}

#[test]
fn limits_that_contradict_each_other_change_nothing() {
    let mut search = ternary().outcome(Outcome::new("z").at_least(1.0)).build().unwrap();
    let error = search.reconfigure(|settings| settings.outcomes[0].at_most = Some(0.5));
    assert!(error.unwrap_err().to_string().contains("leave no room"));
    assert_eq!(search.settings().outcomes[0].at_most, None);
}
