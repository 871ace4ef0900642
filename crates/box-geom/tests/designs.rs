//! Designs are stratified, and boxes map both ways.

use box_geom::{Axis, Bounds, latin_hypercube, maximin_latin_hypercube, sobol};
use rand::SeedableRng;

#[test]
fn every_design_has_one_point_in_each_stratum_and_maximin_spreads_them() {
    let rng = &mut rand_xoshiro::Xoshiro256PlusPlus::seed_from_u64(1);
    let designs =
        [latin_hypercube(32, 3, rng), maximin_latin_hypercube(32, 3, rng), sobol(32, 300, rng)];
    for (design, k) in
        designs.iter().flat_map(|design| (0..design[0].len()).map(move |k| (design, k)))
    {
        let mut strata: Vec<usize> = design.iter().map(|x| (x[k] * 32.0) as usize).collect();
        strata.sort_unstable();
        assert!(strata.into_iter().eq(0..32));
    }
    let closest = |design: &[Vec<f64>]| {
        let pairs = (0..32).flat_map(|i| (0..i).map(move |j| (i, j)));
        pairs
            .map(|(i, j)| (0..3).map(|k| (design[i][k] - design[j][k]).powi(2)).sum::<f64>().sqrt())
            .fold(1.0, f64::min)
    };
    assert!(closest(&designs[1]) > 0.24 && closest(&designs[0]) < 0.2);
    assert_ne!(sobol(4, 2, rng), sobol(4, 2, rng));
}

#[test]
fn boxes_round_trip_and_refuse_nonsense() {
    let bounds =
        Bounds::new([Axis::log(0.1, 1e3), Axis::linear(2.0, 2.0), Axis::integer(-1, 2)]).unwrap();
    let back = bounds.from_unit(&bounds.to_unit(&[10.0, 2.0, -1.0]).unwrap()).unwrap();
    assert!(
        (back[0] - 10.0).abs() < 1e-12
            && back[1..] == [2.0, -1.0]
            && bounds.from_unit(&[1.0, 1.0]).unwrap()[2] == 2.0
    );
    assert!(bounds.to_unit(&[0.0, 2.0, 0.0]).is_err() && bounds.to_unit(&[1.0]).is_err());
    for axis in [
        Axis::linear(1.0, 0.0),
        Axis::linear(0.0, f64::INFINITY),
        Axis::linear(f64::NAN, 1.0),
        Axis::log(0.0, 1.0),
    ] {
        assert!(
            Bounds::new([Axis::linear(0.0, 1.0), axis])
                .unwrap_err()
                .to_string()
                .starts_with("bounds[1]")
        );
    }
}
