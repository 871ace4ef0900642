//! The planted optima are what they claim to be.

use landscapes::{Planted, Printer, Shape, score};
use rand::SeedableRng;
use simplex_geom::Region;
use simplex_geom::vector::moved;

#[test]
fn every_planted_optimum_is_a_local_maximum() {
    let rng = &mut rand_xoshiro::Xoshiro256PlusPlus::seed_from_u64(1);
    for (&shape, components) in
        Shape::ALL.iter().flat_map(|shape| [2, 3, 6, 20].map(|d| (shape, d)))
    {
        let (landscape, region) = (
            Planted::new(components, 3, 0.07).shape(shape).build().unwrap(),
            Region::simplex(components).unwrap(),
        );
        for optimum in landscape.optima() {
            assert!(region.contains(&optimum) && landscape.value(&optimum) >= 0.4);
            assert!((0..50).all(|_| landscape.value(&moved(
                &optimum,
                0.03,
                &region.direction(rng)
            )) < landscape.value(&optimum)));
        }
        assert!(landscape.optima().iter().any(|optimum| optimum.contains(&0.0)));
    }
    assert!(Planted::new(2, 30, 0.1).build().is_err());
}

#[test]
fn the_printer_has_the_stated_noise_and_leaves_out_unused_components() {
    let samples = Printer::new(0.02, 0.1, 1)
        .unwrap()
        .measure(&vec![vec![0.5, 0.0, 0.5]; 4000], |_| 3.0)
        .unwrap();
    type Sample = (Vec<f64>, f64);
    let spread = |of: &dyn Fn(&Sample) -> f64| {
        (samples.iter().map(|s| of(s).powi(2)).sum::<f64>() / 4000.0).sqrt()
    };
    approx::assert_relative_eq!(spread(&|s| s.1 - 3.0), 0.1, max_relative = 0.05);
    approx::assert_relative_eq!(spread(&|s| s.0[0] - 0.5), 0.02 / 2f64.sqrt(), max_relative = 0.05);
    assert_eq!(spread(&|s| s.0[1]), 0.0);
}

#[test]
fn scoring_matches_one_to_one_and_is_not_greedy() {
    let result = score(&[[0.05], [0.0], [0.01]], &[[0.0], [0.1]], 0.06);
    assert_eq!((result.recall, result.f1, result.matches[1]), (1.0, 0.8, Some(0)));
}
