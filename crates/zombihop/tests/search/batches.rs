//! Lines that are shifted, spoiled, drifting or off their mark, and readings that are codes.

use landscapes::{Faults, Printer, score};
use rand::SeedableRng;
use zombihop::{Batch, NeedleStatus, Next, Sample, Search};

use crate::{builder, bump, next_line, places};

const PEAKS: [[f64; 3]; 2] = [[0.6, 0.25, 0.15], [0.15, 0.6, 0.25]];
const NOISE: f64 = 0.03;

fn two_peaks(x: &[f64]) -> f64 {
    bump(x, &PEAKS[0], 0.11).max(0.7 * bump(x, &PEAKS[1], 0.11))
}

/// Runs to the end. `fault` gets each line's number and reading.
fn run(
    lines: usize,
    seed: u64,
    faults: Faults,
    fault: impl Fn(usize, &[f64], f64) -> f64,
) -> Search {
    let mut search = builder(3).budget(lines).seed(seed).build().unwrap();
    let mut printer = Printer::new(0.015, NOISE, seed).unwrap().with_faults(faults).unwrap();
    while let Next::Measure(line) = search.ask().unwrap() {
        let mut results = printer.measure(line.points(), two_peaks).unwrap();
        results.iter_mut().for_each(|(x, y)| *y = fault(line.number(), x, *y));
        search.tell(line.samples(results)).unwrap();
    }
    search
}

fn assert_finds_both(search: &Search) {
    assert_eq!(score(&places(search), &PEAKS, 0.04).f1, 1.0);
    for needle in search.needles().unwrap() {
        assert!((needle.value() - two_peaks(needle.composition())).abs() < 0.1, "{needle:?}");
    }
}

fn shift_of(line: usize) -> f64 {
    0.1 * (2.4 * line as f64).sin()
}

#[test]
fn shifts_alone_are_no_needles() {
    let fooled = (0..12).filter(|&seed| {
        let search =
            run(10, seed, Faults::default(), |line, x, y| y - two_peaks(x) + shift_of(line));
        !places(&search).is_empty()
    });
    assert!(fooled.count() <= 1);
}

#[test]
fn shifts_are_measured_and_spoiled_lines_named() {
    let true_shift = |line: usize| {
        if line == 5 {
            -0.8
        } else if line == 12 {
            0.7
        } else {
            shift_of(line)
        }
    };
    let search = run(16, 1, Faults::default(), |line, _, y| y + true_shift(line));
    assert_finds_both(&search);
    let survey = search.survey().unwrap().unwrap();
    for (effect, line) in survey.batches().iter().zip(1..) {
        assert_eq!((&effect.batch, effect.spoiled), (&Batch::Line(line), line == 5 || line == 12));
        assert!((effect.shift - true_shift(line)).abs() < 0.05, "{effect:?}");
    }
    // Left out with its whole line, a reading of a spoiled one is far from its prediction.
    let surprises =
        survey.leave_one_out().into_iter().filter(|row| (row.reading - row.predicted).abs() > 0.5);
    assert!((40..=50).contains(&surprises.count()));
}

#[test]
fn drift_is_measured_and_kept_out_of_the_values() {
    let search =
        run(20, 2, Faults::default(), |line, _, y| y * (1.0 - 0.03 * (line as f64 - 10.5)));
    assert_finds_both(&search);
    let effects = search.survey().unwrap().unwrap().batches();
    assert!(effects[2].gain > 1.1 && effects[17].gain < 0.9, "{effects:?}");
}

#[test]
fn a_printer_that_trails_its_requests_still_finds_them() {
    let mut faults = Faults::default();
    (faults.lag, faults.aim) = (0.75, 0.05);
    assert_finds_both(&run(16, 3, faults, |_, _, y| y));
}

#[test]
fn codes_and_penalties_count_as_failures() {
    let codes: [fn(&[f64]) -> f64; 3] = [|_| -999.0, |_| 9999.0, |x| -1e10 * x[2]];
    for code in codes {
        let search = run(12, 4, Faults::default(), |_, x, y| if x[2] > 0.55 { code(x) } else { y });
        assert_finds_both(&search);
        let coded = search.measurements().filter(|m| m.composition()[2] > 0.55).map(|m| m.id());
        assert_eq!(search.sentinels(), coded.collect::<Vec<_>>());
    }
    let dead_is_zero =
        run(6, 4, Faults::default(), |_, x, y| if x[2] > 0.55 { 0.0 } else { y + 9.0 });
    assert!(dead_is_zero.sentinels().is_empty());
}

#[test]
fn one_line_alone_confirms_nothing() {
    let mut search = builder(2).budget(1).build().unwrap();
    let mut printer = Printer::new(0.0, 0.01, 1).unwrap();
    let truth = |x: &[f64]| bump(x, &[0.5, 0.5], 0.2);
    let points: Vec<Vec<f64>> =
        (0..=40).map(|i| f64::from(i) / 40.0).map(|a| vec![a, 1.0 - a]).collect();
    for (day, status) in [("Monday", NeedleStatus::Lead), ("Tuesday", NeedleStatus::Confirmed)] {
        let results = printer.measure(&points, truth).unwrap();
        search.tell(results.into_iter().map(|(x, y)| Sample::new(x, y).in_batch(day))).unwrap();
        assert_eq!(search.needles().unwrap()[0].status(), status);
    }
    let mut reloaded = Search::from_checkpoint(&search.to_checkpoint().unwrap()).unwrap();
    assert_eq!(
        reloaded.survey().unwrap().unwrap().batches()[1].batch,
        Batch::Named("Tuesday".into())
    );
    assert_eq!(next_line(&mut reloaded), next_line(&mut search));
}

#[test]
fn predictions_come_with_intervals_that_hold() {
    let search = run(14, 5, Faults::default(), |line, _, y| y + shift_of(line));
    let points = search
        .search_space()
        .mixture(0)
        .unwrap()
        .sample(400, &mut rand_xoshiro::Xoshiro256PlusPlus::seed_from_u64(1));
    let predictions = search.survey().unwrap().unwrap().predict_intervals(&points).unwrap();
    let held = predictions
        .iter()
        .zip(&points)
        .filter(|(p, x)| (p.interval.0..p.interval.1).contains(&two_peaks(x)));
    assert!(held.count() > 340);
    assert!(predictions.iter().map(|p| p.interval.1 - p.interval.0).sum::<f64>() / 400.0 < 0.3);
}
