//! What the adaptive policy finds, and what it does not.

use landscapes::{Planted, Printer, score};
use rand::SeedableRng;
use simplex_geom::vector::distance;
use zombihop::{Doubt, Geometry, Goal, NeedleStatus, Sample, StopReason};

use crate::{builder, bump, places, play};

const PEAKS: [[f64; 3]; 3] = [[0.5, 0.3, 0.2], [0.0, 0.35, 0.65], [0.0, 1.0, 0.0]];

fn three_peaks(x: &[f64]) -> f64 {
    PEAKS
        .iter()
        .zip([1.0, 0.8, 0.6])
        .map(|(peak, height)| height * bump(x, peak, 0.1))
        .fold(0.0, f64::max)
}

#[test]
fn it_finds_every_optimum_with_exact_zeros_and_stops_by_itself() {
    let mut search = builder(3).build().unwrap();
    play(&mut search, 0.03, three_peaks);
    assert_eq!(search.stop_reason(), Some(StopReason::Explored));
    assert!(search.lines_used() < 50 && search.survey().unwrap().unwrap().hidden_share() < 0.02);
    let needles = search.needles().unwrap();
    assert_eq!(needles.len(), 3);
    for (needle, peak) in needles.iter().zip(PEAKS) {
        assert!(
            distance(needle.composition(), &peak) < 0.03
                && needle.status() == NeedleStatus::Confirmed
        );
        assert_eq!(needle.composition()[0] == 0.0, peak[0] == 0.0);
        let (low, high) = needle.value_interval().unwrap();
        assert!(
            low <= needle.value()
                && needle.value() <= high
                && (needle.value() - three_peaks(&peak)).abs() < 0.08
        );
        assert!(
            needle.prominence().unwrap() > 0.4
                && needle.support().len() > 5
                && (0.06..0.17).contains(&needle.basin().radius()),
            "{needle:?}"
        );
    }
}

#[test]
fn it_finds_narrow_optima_in_six_components() {
    let (truth, mut search) =
        (Planted::new(6, 4, 0.11).seed(2).build().unwrap(), builder(6).budget(60).build().unwrap());
    play(&mut search, 0.04, |x| truth.value(x));
    assert!(score(&places(&search), &truth.optima(), 0.05).f1 > 0.85);
}

#[test]
fn pure_noise_has_no_needles() {
    let fooled = (0..20).filter(|&seed| {
        let mut search = builder(3).budget(8).seed(seed).build().unwrap();
        play(&mut search, 1.0, |_| 5.0);
        !places(&search).is_empty()
    });
    assert!(fooled.count() <= 1);
}

#[test]
fn scale_offset_skew_and_outliers_do_not_derail_it() {
    type Flaw = fn(usize, f64) -> f64;
    let flaws: [(Goal, Flaw); 4] = [
        (Goal::Minimize, |_, y| 1e9 - y),
        (Goal::Maximize, |_, y| 1e-14 * y),
        (Goal::Maximize, |_, y| (5.0 * y).exp()),
        (Goal::Maximize, |i, y| if i % 61 == 7 { [1e6, -40.0, 3.0][i % 3] } else { y }),
    ];
    for (index, (goal, flaw)) in flaws.into_iter().enumerate() {
        let (mut search, mut printer, mut count) = (
            builder(3).goal(goal).budget(18).build().unwrap(),
            Printer::new(0.015, 0.04, 1).unwrap(),
            0..,
        );
        search
            .run(|line| {
                printer
                    .measure(line, three_peaks)
                    .unwrap()
                    .into_iter()
                    .zip(&mut count)
                    .map(|((x, y), i)| (x, flaw(i, y)))
                    .collect()
            })
            .unwrap();
        assert_eq!(score(&places(&search), &PEAKS, 0.05).f1, 1.0, "flaw {index}");
    }
}

#[test]
fn old_data_alone_give_needles_and_the_user_sets_what_is_significant() {
    let with_old_data = |builder: zombihop::SearchBuilder| {
        let mut search = builder.build().unwrap();
        let points = search
            .search_space()
            .mixture(0)
            .unwrap()
            .sample(500, &mut rand_xoshiro::Xoshiro256PlusPlus::seed_from_u64(1));
        search
            .tell(
                Printer::new(0.0, 0.03, 1)
                    .unwrap()
                    .measure(&points, three_peaks)
                    .unwrap()
                    .into_iter()
                    .map(|(x, y)| Sample::new(x, y)),
            )
            .unwrap();
        places(&search)
    };
    assert_eq!(score(&with_old_data(builder(3)), &PEAKS, 0.05).f1, 1.0);
    assert_eq!(with_old_data(builder(3).significant_value(0.9)).len(), 1);
    assert_eq!(with_old_data(builder(3).min_prominence(0.7)).len(), 2);
}

#[test]
fn a_curved_ridge_is_one_needle() {
    let ridge = |x: &[f64]| {
        0.5f64.powf(((distance(x, &[1.0 / 3.0; 3]) - 0.27) / 0.06).powi(2)) * (0.9 + 0.2 * x[0])
    };
    let mut search = builder(3).budget(30).build().unwrap();
    play(&mut search, 0.02, ridge);
    assert_eq!(places(&search).len(), 1);
}

#[test]
fn one_point_at_a_time_works() {
    let mut search = builder(3).points_per_line(1).budget(130).build().unwrap();
    play(&mut search, 0.03, three_peaks);
    assert!(score(&places(&search), &PEAKS, 0.05).f1 >= 0.8);
}

#[test]
fn log_ratios_find_a_dopant() {
    let dopant =
        |x: &[f64]| (-((x[0] + 1e-3) / 0.03).ln().powi(2) - ((x[1] - 0.5) / 0.25).powi(2)).exp();
    let mut search =
        builder(3).geometry(Geometry::LogRatios).input_noise(0.002).budget(14).build().unwrap();
    play(&mut search, 0.02, dopant);
    assert!(dopant(&places(&search)[0]) > 0.9);
}

#[test]
fn on_a_plateau_the_needle_lies_on_it_and_a_guess_beyond_the_samples_is_a_lead() {
    for seed in 0..12 {
        let mut search = builder(4).build().unwrap();
        let mut rng = rand_xoshiro::Xoshiro256PlusPlus::seed_from_u64(seed);
        let mut old = search.search_space().sample(160, &mut rng).unwrap();
        old.retain(|x| x[0] < 0.55);
        let (truth, mut errors) = (|x: &[f64]| (x[0] / 0.35).min(1.0), crate::noise(0.08, seed));
        search.tell(old.iter().map(|x| Sample::new(x.clone(), truth(x) + errors()))).unwrap();
        let best = &search.needles().unwrap()[0];
        assert!(truth(best.point()) > 0.95, "{best:?}");
        // A needle counts as made if a sample lies within about half a length scale.
        assert!(best.point()[0] < 0.65 || best.doubt() == Some(Doubt::NeverMade), "{best:?}");
    }
}
