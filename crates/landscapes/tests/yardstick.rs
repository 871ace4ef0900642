//! The truth and the verdict against answers worked out by hand, and what every family promises.

use approx::assert_abs_diff_eq;
use landscapes::{Claim, Domain, Family, Truth, Verdict};
use simplex_geom::vector::distance;

fn claim(point: &[f64]) -> Claim {
    Claim { point: point.to_vec(), ..Claim::default() }
}

/// Straight lines through these corners, over the first of two fractions. Over half of it is 0.
/// It has clear peaks at 0.1 and 0.2, a marginal one at 0.3, and too low a one at 0.4.
fn profile() -> Truth {
    const CORNERS: [f64; 10] = [0.0, 0.0, 10.0, 2.0, 7.0, 3.0, 4.0, 0.0, 0.5, 0.0];
    let surface = |x: &[f64]| {
        let tent = |(k, top): (usize, &f64)| top * (1.0 - (20.0 * x[0] - k as f64).abs()).max(0.0);
        CORNERS.iter().enumerate().map(tent).sum()
    };
    Truth::of_mixture(2, surface).unwrap()
}

#[test]
fn heights_and_prominences_are_those_of_the_profile() {
    let truth = profile();
    let expected = [(0.1, 1.0, 1.0, true), (0.2, 0.7, 0.5, true), (0.3, 0.4, 0.1, false)];
    assert_eq!(truth.peaks().len(), expected.len());
    for (peak, (at, height, prominence, is_clear)) in truth.peaks().iter().zip(expected) {
        assert_abs_diff_eq!(peak.point[0], at, epsilon = 1e-6);
        assert_abs_diff_eq!(peak.height, height, epsilon = 1e-6);
        assert_abs_diff_eq!(peak.prominence, prominence, epsilon = 1e-6);
        assert_eq!(peak.is_clear, is_clear);
    }
    assert_eq!(truth.found_by(&[0.105, 0.895]), [0]);
    // This is as high as the second peak, but on the flank of the first.
    assert!(truth.found_by(&[0.085, 0.915]).is_empty());
    assert!(truth.found_by(&[0.1]).is_empty() && truth.found_by(&[f64::NAN, 0.9]).is_empty());
}

#[test]
fn a_verdict_counts_what_was_claimed() {
    let stated = |at: f64, probability, is_confirmed, interval| Claim {
        point: vec![at, 1.0 - at],
        probability: Some(probability),
        is_confirmed,
        interval,
    };
    let claims = [
        stated(0.095, 1.0, true, Some((8.5, 9.5))),
        stated(0.1, 0.6, true, Some((8.0, 9.0))),
        stated(0.3, 0.5, true, None),
        stated(0.8, 0.3, false, Some((-1.0, 1.0))),
    ];
    let verdict = Verdict::new(&profile(), &claims);
    // One of two clear peaks is found, by one of the three claims that count.
    assert_abs_diff_eq!(verdict.f1, 0.4);
    assert_abs_diff_eq!(verdict.regret, 0.1, epsilon = 1e-6);
    assert_abs_diff_eq!(verdict.stated.mean().unwrap(), 0.6, epsilon = 1e-12);
    assert_eq!((verdict.recall.mean(), verdict.real.mean()), (Some(0.5), Some(0.5)));
    assert_eq!(verdict.wrongly_confirmed.mean(), Some(1.0 / 3.0));
    assert_eq!(verdict.intervals_held.mean(), Some(2.0 / 3.0));
    let silent = Verdict::new(&profile(), &[]);
    assert_eq!((silent.f1, silent.regret, silent.real.mean()), (0.0, 1.0, None));
}

#[test]
fn synergy_peaks_at_even_blends_and_a_top_between_nodes_is_located() {
    let truth = Truth::of_mixture(6, |x| 4.0 * x[0] * x[1] + 27.0 * x[2] * x[3] * x[4]).unwrap();
    let third = 1.0 / 3.0;
    assert_eq!(truth.peaks().len(), 2);
    for top in [[0.5, 0.5, 0.0, 0.0, 0.0, 0.0], [0.0, 0.0, third, third, third, 0.0]] {
        let peak = &truth.peaks()[truth.found_by(&top)[0]];
        assert!(peak.is_clear && distance(&peak.point, &top) < 1e-3);
        assert_abs_diff_eq!(peak.value, 1.0, epsilon = 1e-5);
    }
}

#[test]
fn a_flat_top_is_one_peak_up_to_its_cliff() {
    let truth = Truth::of_mixture(4, |x| f64::from(x[0] > 0.604 || x[1] > 0.7)).unwrap();
    assert_eq!(truth.peaks().len(), 2);
    let (edge, corner) = ([0.605, 0.1, 0.145, 0.15], [1.0, 0.0, 0.0, 0.0]);
    assert_eq!((truth.found_by(&edge).len(), truth.found_by(&edge)), (1, truth.found_by(&corner)));
    assert!(truth.found_by(&[0.603, 0.1, 0.147, 0.15]).is_empty());
}

#[test]
fn a_combination_is_judged_by_its_value() {
    let truth = Truth::of_table(&[2, 4], vec![0.0, 9.0, 0.0, 0.0, 5.0, 0.0, 10.0, 0.0]).unwrap();
    let peaks: Vec<_> = truth.peaks().iter().map(|p| (&p.point[..], p.is_clear)).collect();
    assert_eq!(peaks, [(&[1.0, 2.0][..], true), (&[0.0, 1.0], true), (&[1.0, 0.0], false)]);
    let verdict = Verdict::new(&truth, &[claim(&[1.0, 0.0]), claim(&[0.0, 1.0])]);
    assert_eq!((verdict.f1, verdict.regret), (2.0 / 3.0, 0.5));
    assert!(truth.value(&[0.0, 4.0]).is_nan());
}

#[test]
fn what_has_no_peaks_is_an_error() {
    assert!(Truth::of_mixture(7, |x| x[0]).is_err() && Truth::of_mixture(1, |x| x[0]).is_err());
    assert!(Truth::of_mixture(3, |_| 1.0).is_err() && Truth::of_mixture(3, |x| x[0].ln()).is_err());
    assert!(Truth::of_table(&[2, 2], vec![1.0; 3]).is_err());
    assert!(Truth::of_table(&[2], vec![1.0; 2]).is_err() && Truth::of_table(&[0], vec![]).is_err());
    assert!("bumps".parse::<Family>().unwrap_err().to_string().contains("process, skewed"));
}

#[test]
fn every_family_is_seeded_and_its_own_peaks_score_in_full() {
    for &family in Family::ALL {
        assert_eq!(family.name().parse::<Family>().unwrap(), family);
        for seed in 0..3 {
            let mut problem = family.draw(seed).unwrap();
            assert!((20..=3000).contains(&(problem.batches * problem.batch_size)));
            let tops: Vec<_> = problem.truth.peaks().iter().map(|p| p.point.clone()).collect();
            let claims: Vec<_> = tops.iter().map(|top| claim(top)).collect();
            let verdict = Verdict::new(&problem.truth, &claims);
            assert_eq!((verdict.f1, verdict.regret), (1.0, 0.0), "{family:?} {seed}");
            if seed == 0 {
                let again = family.draw(seed).unwrap().measure(&tops).unwrap();
                assert_eq!(problem.measure(&tops).unwrap(), again);
                assert!(problem.measure(&[vec![0.5, 0.5]]).is_err());
            }
        }
    }
}

#[test]
fn readings_have_the_stated_noise() {
    let mut problem = Family::Table.draw(1).unwrap();
    let Domain::Choices(counts) = problem.truth.domain() else { panic!("no table") };
    let results = problem.measure(&vec![vec![0.0; counts.len()]; 5000]).unwrap();
    let squares = results.windows(2).map(|pair| (pair[0].1 - pair[1].1).powi(2));
    let deviation = (squares.sum::<f64>() / 10_000.0).sqrt();
    assert_abs_diff_eq!(deviation / (problem.noise * problem.truth.range()), 1.0, epsilon = 0.05);
}
