//! Space-filling designs in the unit cube.

use rand::seq::SliceRandom;
use rand::{Rng, RngExt};

/// A Latin hypercube (McKay et al., 1979): on every axis, one point in each of `count` equal strata.
pub fn latin_hypercube<R: Rng + ?Sized>(
    count: usize,
    dimension: usize,
    rng: &mut R,
) -> Vec<Vec<f64>> {
    let (mut points, mut strata) =
        (vec![Vec::with_capacity(dimension); count], (0..count).collect::<Vec<_>>());
    for _ in 0..dimension {
        strata.shuffle(rng);
        points.iter_mut().zip(&strata).for_each(|(point, stratum)| {
            point.push((*stratum as f64 + rng.random::<f64>()) / count as f64)
        });
    }
    points
}

/// A Latin hypercube whose closest points are far apart. Swaps within an axis keep it Latin, and
/// are kept when they lower the crowding Σ distance⁻¹⁶ (Morris and Mitchell, 1995).
pub fn maximin_latin_hypercube<R: Rng + ?Sized>(
    count: usize,
    dimension: usize,
    rng: &mut R,
) -> Vec<Vec<f64>> {
    const MOST_SWAPS: usize = 4000;
    let mut points = latin_hypercube(count, dimension, rng);
    let crowding = |points: &[Vec<f64>], i: usize| {
        let squared = |other: &Vec<f64>| {
            other.iter().zip(&points[i]).map(|(a, b)| (a - b) * (a - b)).sum::<f64>()
        };
        points
            .iter()
            .enumerate()
            .filter(|(j, _)| *j != i)
            .map(|(_, other)| squared(other).powi(-8))
            .sum::<f64>()
    };
    for _ in 0..if dimension > 1 { (10 * count * dimension).min(MOST_SWAPS) } else { 0 } {
        let (a, b, k) = (
            rng.random_range(0..count),
            rng.random_range(0..count),
            rng.random_range(0..dimension),
        );
        let (before, old) =
            (crowding(&points, a) + crowding(&points, b), (points[a][k], points[b][k]));
        (points[b][k], points[a][k]) = old;
        if crowding(&points, a) + crowding(&points, b) > before {
            (points[a][k], points[b][k]) = old;
        }
    }
    points
}

/// Owen-scrambled Sobol points (Burley, 2020). Powers of two are the most even. Past 65,536
/// points or 256 axes, independently scrambled copies follow.
pub fn sobol<R: Rng + ?Sized>(count: usize, dimension: usize, rng: &mut R) -> Vec<Vec<f64>> {
    const SETS: usize = sobol_burley::NUM_DIMENSION_SETS_4D as usize;
    let seed: u32 = rng.random();
    let point = |i: usize| {
        let copy = |set: usize| {
            seed.wrapping_add(((i >> 16) as u32).wrapping_mul(0x9e37_79b9))
                .wrapping_add((set / SETS) as u32)
        };
        let sets = (0..dimension.div_ceil(4)).flat_map(|set| {
            sobol_burley::sample_4d((i & 0xffff) as u32, (set % SETS) as u32, copy(set))
        });
        sets.take(dimension).map(f64::from).collect()
    };
    (0..count).map(point).collect()
}
