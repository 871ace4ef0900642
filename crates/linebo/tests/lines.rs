//! Ranking and recovering lines.

use approx::assert_abs_diff_eq;
use linebo::{LineSearch, requested_points};
use rand::SeedableRng;
use simplex_geom::vector::distance;
use simplex_geom::{Chord, Region, Space};

#[test]
fn chords_are_ranked_by_their_mean_and_keep_to_the_space() {
    let space = Space::from(Region::simplex(8).unwrap()).with_max_present(3).unwrap();
    let search = LineSearch::default();
    let chords =
        search.propose(&space, &mut rand_xoshiro::Xoshiro256PlusPlus::seed_from_u64(1)).unwrap();
    let ranking = search.rank(&|x: &[f64]| x[0] - x[3], chords).unwrap();
    assert_eq!(ranking.len(), 80);
    assert!(ranking.is_sorted_by(|a, b| a.score >= b.score));
    for ranked in ranking {
        let middle = ranked.chord.at(0.5);
        assert_abs_diff_eq!(ranked.score, middle[0] - middle[3], epsilon = 1e-12);
        assert!(ranked.chord.points(9).iter().all(|x| space.contains(x)));
    }
}

#[test]
fn chords_can_pass_through_a_candidate() {
    let (space, point) = (Space::from(Region::simplex(3).unwrap()), [0.2, 0.3, 0.5]);
    for chord in LineSearch::default()
        .through(point)
        .propose(&space, &mut rand_xoshiro::Xoshiro256PlusPlus::seed_from_u64(1))
        .unwrap()
    {
        assert_abs_diff_eq!(
            distance(chord.start(), &point) + distance(&point, chord.end()),
            chord.length(),
            epsilon = 1e-9
        );
    }
}

#[test]
fn requested_points_undo_dosing_error() {
    let intended = Chord::new(vec![0.7, 0.2, 0.1], vec![0.1, 0.2, 0.7]).unwrap().points(12);
    let wobble = |i: usize| [0.01, -0.01][i % 2];
    let deposited: Vec<_> = intended
        .iter()
        .enumerate()
        .map(|(i, x)| [x[0] + wobble(i), x[1] - 2.0 * wobble(i), x[2] + wobble(i)])
        .collect();
    for (found, wanted) in requested_points(&deposited).unwrap().iter().zip(&intended) {
        assert!(distance(found, wanted) < 0.01);
    }
    assert!(requested_points(&[] as &[Vec<f64>]).is_err());
}
