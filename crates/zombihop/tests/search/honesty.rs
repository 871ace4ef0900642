//! The model claims no more than the readings show, and drops none that are real.

use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;
use zombihop::{Doubt, Layout, NeedleStatus, Outcome, Sample, Search, SearchBuilder, Variable};

use crate::{bump, next_line, noise, run, run_noisy};

fn numbers(names: &[&str]) -> SearchBuilder {
    let empty = crate::builder(0).objective("y").layout(Layout::Free);
    names.iter().fold(empty, |builder, name| builder.variable(Variable::number(*name, 0.0, 1.0)))
}

fn square() -> SearchBuilder {
    numbers(&["a", "b"])
}

fn scattered(count: usize, seed: u64) -> Vec<Vec<f64>> {
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(seed);
    (0..count).map(|_| vec![rng.random(), rng.random()]).collect()
}

fn dome(x: &[f64]) -> f64 {
    1.0 - (x[0] - 0.5).powi(2) - (x[1] - 0.5).powi(2)
}

/// The share of the places where the interval holds the dome's value.
fn held(search: &Search, places: &[Vec<f64>]) -> f64 {
    let predictions = search.survey().unwrap().unwrap().predict_intervals(places).unwrap();
    let holds = places
        .iter()
        .zip(predictions)
        .filter(|(x, own)| (own.interval.0..=own.interval.1).contains(&dome(x)));
    holds.count() as f64 / places.len() as f64
}

fn mean_over_seeds(count: u64, of: impl Fn(u64) -> f64) -> f64 {
    (0..count).map(of).sum::<f64>() / count as f64
}

#[test]
fn a_blank_standard_error_is_not_an_exact_reading() {
    let share = mean_over_seeds(20, |seed| {
        let (places, mut noise) = (scattered(40, seed), noise(0.05, seed + 100));
        let mut search = square().build().unwrap();
        let samples = places.iter().enumerate().map(|(i, x)| {
            let sample = Sample::new(x.clone(), dome(x) + noise());
            if i < 10 { sample } else { sample.with_error("y", 0.05) }
        });
        search.tell(samples).unwrap();
        held(&search, &places[..10])
    });
    assert!(share > 0.8, "{share}");
}

#[test]
fn close_readings_of_one_specimen_do_not_make_its_recipe_known() {
    let share = mean_over_seeds(8, |seed| {
        let (places, mut noise) = (scattered(40, seed), noise(0.05, seed + 100));
        let mut search = square().build().unwrap();
        let samples = places.iter().flat_map(|x| {
            let specimen = dome(x) + noise();
            [(); 3].map(|()| Sample::new(x.clone(), specimen + 0.1 * noise()))
        });
        search.tell(samples).unwrap();
        held(&search, &places)
    });
    assert!(share > 0.75, "{share}");
}

#[test]
fn the_first_few_readings_give_wide_intervals() {
    let share = mean_over_seeds(40, |seed| {
        let (places, mut noise) = (scattered(6, seed), noise(0.05, seed + 100));
        let mut search = square().build().unwrap();
        search.tell(places.iter().map(|x| Sample::new(x.clone(), dome(x) + noise()))).unwrap();
        held(&search, &places)
    });
    assert!(share > 0.7, "{share}");
}

#[test]
fn three_readings_rule_little_out_and_asking_rules_out_no_more() {
    let mut search = numbers(&["a", "b", "c", "d", "e"]).points_per_line(3).build().unwrap();
    let (line, mut noise) = (next_line(&mut search), noise(0.05, 1));
    search
        .tell(line.samples(line.points().iter().map(|x| (x.clone(), dome(x) + noise()))))
        .unwrap();
    let before = search.survey().unwrap().unwrap().hidden_share();
    next_line(&mut search);
    let after = search.survey().unwrap().unwrap().hidden_share();
    assert!(before > 0.5 && (after - before).abs() < 0.03, "{before} and then {after}");
}

#[test]
fn a_reading_that_equals_its_limit_meets_it() {
    type Surface = fn(&[f64]) -> f64;
    let cases: [(Outcome, Surface); 2] = [
        (Outcome::new("z").at_most(0.0), |_| 0.0),
        (Outcome::new("z").at_least(1.0), |x| f64::from(x[0] <= 0.85)),
    ];
    for (limit, z) in cases {
        let (mut search, mut noise) = (square().outcome(limit).build().unwrap(), noise(0.01, 1));
        let sample =
            |x: Vec<f64>| Sample::new(x.clone(), dome(&x) + noise()).with_outcome("z", z(&x));
        search.tell(scattered(40, 0).into_iter().map(sample)).unwrap();
        assert!(dome(search.needles().unwrap()[0].point()) > 0.97);
    }
}

#[test]
fn two_readings_of_a_limit_confirm_nothing_far_from_them() {
    let (y, z) = (|x: &[f64]| dome(&[x[0] - 0.3, x[1] - 0.2]), |x: &[f64]| 1.0 - x[0] * x[0]);
    let wrong = mean_over_seeds(30, |seed| {
        let mut search = square().outcome(Outcome::new("z").at_least(0.6)).build().unwrap();
        let mut noise = noise(0.01, seed + 100);
        let samples = scattered(40, seed).into_iter().enumerate().map(|(i, x)| {
            let sample = Sample::new(x.clone(), y(&x) + noise());
            if i < 2 { sample.with_outcome("z", z(&x) + noise()) } else { sample }
        });
        search.tell(samples).unwrap();
        let needles = search.needles().unwrap();
        f64::from(
            needles
                .iter()
                .any(|own| own.status() == NeedleStatus::Confirmed && z(own.point()) < 0.5),
        )
    });
    assert!(wrong < 0.05, "{wrong}");
}

#[test]
fn an_outcome_at_its_ceiling_is_real_and_has_its_own_check() {
    for ceiling in [99.0, 99.9, 100.0] {
        let mut search = numbers(&["a"]).outcome(Outcome::new("z").at_least(90.0)).build().unwrap();
        let mut noise = noise(1.0, 1);
        let sample = |i: i32| {
            let a = f64::from(i) / 40.0;
            let z = if a > 0.6 { ceiling } else { 7.0 + 2.0 * noise() };
            Sample::new([a], bump(&[a], &[0.8], 0.2) + 0.01 * noise()).with_outcome("z", z)
        };
        search.tell((0..=40).map(sample)).unwrap();
        assert!((search.needles().unwrap()[0].point()[0] - 0.8).abs() < 0.05);
        assert_eq!(search.survey().unwrap().unwrap().check("z").unwrap().len(), 41);
    }
}

#[test]
fn a_lone_hit_is_a_lead_and_is_not_confirmed() {
    for seed in 0..8 {
        let (mut search, mut noise) = (square().seed(seed).build().unwrap(), noise(2.0, seed));
        let places = scattered(40, 3);
        let sample = |(i, x): (usize, &Vec<f64>)| {
            Sample::new(x.clone(), if i == 7 { 60.0 } else { 5.0 } + noise())
        };
        search.tell(places.iter().enumerate().map(sample)).unwrap();
        let leads = search.all_needles().unwrap();
        let hit = leads.iter().find(|lead| bump(lead.point(), &places[7], 0.1) > 0.5).unwrap();
        assert!(hit.status() != NeedleStatus::Confirmed && hit.doubt().is_some(), "{hit:?}");
    }
}

#[test]
fn a_positive_reading_has_a_prominence_below_its_value_even_beyond_the_samples() {
    for seed in 0..6 {
        let (mut search, mut noise) = (square().seed(seed).build().unwrap(), noise(0.3, seed));
        let sample = |x: &Vec<f64>| Sample::new([0.6 * x[0], x[1]], (6.0 * x[0] + noise()).exp());
        search.tell(scattered(40, seed).iter().map(sample)).unwrap();
        let leads = search.all_needles().unwrap();
        assert!(!leads.is_empty());
        assert!(leads.iter().all(|lead| lead.prominence().unwrap() < lead.value()), "{leads:?}");
    }
}

#[test]
fn a_needle_has_the_value_that_is_predicted_there() {
    let mut search = square().points_per_line(8).budget(6).build().unwrap();
    run_noisy(&mut search, 0.03, |x| bump(x, &[0.3, 0.6], 0.25));
    let needle = &search.needles().unwrap()[0];
    let predicted = search.survey().unwrap().unwrap().predict(&[needle.point()]).unwrap()[0];
    assert!((needle.value() - predicted).abs() < 0.005, "{predicted} for {needle:?}");
}

fn with_choices(names: &[&str]) -> SearchBuilder {
    let choice = |name: &&str| Variable::choice(*name, ["p", "q", "r", "s"]);
    names.iter().map(choice).fold(numbers(&[]), SearchBuilder::variable)
}

#[test]
fn a_combination_that_was_never_run_is_not_confirmed() {
    let (mut search, mut noise) = (with_choices(&["a", "b", "c"]).build().unwrap(), noise(0.1, 1));
    let all = (0..63).map(|i| [i % 4, i / 4 % 4, i / 16].map(f64::from));
    search.tell(all.map(|x| Sample::new(x, x.iter().sum::<f64>() + noise()))).unwrap();
    let best = &search.all_needles().unwrap()[0];
    assert_eq!((best.point(), best.doubt()), (&[3.0; 3][..], Some(Doubt::NeverMade)));
}

#[test]
fn exact_readings_over_many_choices_give_a_needle() {
    let truth = |x: &[f64]| 10.0 * x[0] + 7.0 * ((x[1] + 2.0) % 4.0) + 4.0 * x[2];
    let mut search = with_choices(&["a", "b", "c"]).points_per_line(4).budget(8).build().unwrap();
    run(&mut search, |sample, x| sample.with_outcome("y", truth(x)));
    assert_eq!(search.needles().unwrap()[0].point(), [3.0, 1.0, 3.0]);
}

#[test]
fn plates_move_to_the_better_of_two_ovens() {
    let oven = Variable::number("oven", 50.0, 100.0).step(50.0).per_line();
    let mut search = numbers(&["a"]).variable(oven).points_per_line(12).budget(12).build().unwrap();
    run_noisy(&mut search, 0.1, |x| x[1] / 25.0 - 5.0 * (x[0] - 0.4).powi(2));
    let hot = search.measurements().skip(4 * 12).filter(|own| own.point()[1] == 100.0).count();
    let best = &search.needles().unwrap()[0];
    assert!(
        hot >= 2 * 12 && best.point()[1] == 100.0 && best.status() == NeedleStatus::Confirmed,
        "{hot} {best:?}"
    );
}

#[test]
fn the_best_predicted_choices_are_all_listed() {
    let names: Vec<String> = (0..8).map(|ligand| format!("L{ligand}")).collect();
    let builder = numbers(&["t"]).variable(Variable::choice("ligand", &names));
    let (mut search, mut noise) = (builder.build().unwrap(), noise(0.02, 1));
    let truth = |t: f64, ligand: f64| (1.0 - 0.1 * ligand).powi(2) * bump(&[t], &[0.6], 0.25);
    let grid = (0..88).map(|i| (f64::from(i / 8) / 10.0, f64::from(i % 8)));
    search.tell(grid.map(|(t, k)| Sample::new([t, k], truth(t, k) + noise()))).unwrap();
    let listed: Vec<f64> = search.all_needles().unwrap().iter().map(|own| own.point()[1]).collect();
    assert!([0.0, 1.0, 2.0].iter().all(|ligand| listed.contains(ligand)), "{listed:?}");
}

#[test]
fn a_choice_that_moves_the_cost_is_not_said_to_make_no_difference() {
    let indifferent = |surcharge: f64| {
        let builder = numbers(&["t"]).variable(Variable::choice("base", ["cheap", "dear"]));
        let mut search = builder.outcome(Outcome::new("cost").at_most(9.0)).build().unwrap();
        let mut noise = noise(0.01, 2);
        let sample = |i: u32| {
            let (t, base) = (f64::from(i / 2) / 30.0, f64::from(i % 2));
            let sample = Sample::new([t, base], bump(&[t], &[0.6], 0.2) + noise());
            sample.with_outcome("cost", 1.0 + t + surcharge * base + noise())
        };
        search.tell((0..62).map(sample)).unwrap();
        search.needles().unwrap()[0].indifferent().to_vec()
    };
    assert_eq!((indifferent(0.0), indifferent(2.0)), (vec![1], vec![]));
}

#[test]
fn a_confirmed_needle_under_limits_is_nearly_as_good_as_their_corner() {
    let mut confirmed = 0;
    for seed in 0..4 {
        let builder = numbers(&["a", "b", "c"]).points_per_line(8).budget(8).seed(seed);
        let limited = builder.outcome(Outcome::new("z").at_most(0.9));
        let (mut search, mut noise) = (limited.build().unwrap(), noise(0.005, seed));
        let worth = |x: &[f64]| 3.0 * x[0] + 2.0 * x[1] + x[2];
        run(&mut search, |sample, x| {
            let load = 2.0 * x[0] + x[1] + x[2];
            sample.with_outcome("y", worth(x) + noise()).with_outcome("z", load + noise())
        });
        // The best is 1.8, with b alone.
        for needle in search.needles().unwrap() {
            let is_confirmed = needle.status() == NeedleStatus::Confirmed;
            assert!(!is_confirmed || worth(needle.point()) > 1.7, "{needle:?}");
            confirmed += usize::from(is_confirmed);
        }
    }
    assert!(confirmed > 0);
}
