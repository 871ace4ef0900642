//! Random surfaces over blends, one function for each family.

use std::ops::Range;

use rand::RngExt;
use simplex_geom::vector::{difference, distance, dot, squared_distance};

use super::field::Field;
use crate::random::{Generator, blend, direction, log_uniform, normal, quantile, sometimes};
use crate::truth::Surface;
use crate::truth::lattice::spacing;

/// A length from `range`, which is for three components. More need broader features, or no small
/// budget would find them.
fn length(components: usize, range: Range<f64>, rng: &mut Generator) -> f64 {
    log_uniform(rng, range) * (components as f64 / 3.0).powf(0.8)
}

/// The value that this `share` of the simplex lies below.
fn level(field: &Field, components: usize, share: f64, rng: &mut Generator) -> f64 {
    quantile((0..500).map(|_| field.at(&blend(components, rng))), share)
}

/// A draw of any roughness, whose length scales may differ between components.
fn any_field(components: usize, rng: &mut Generator) -> Field {
    let freedom = [Some(1), Some(3), Some(3), Some(5), Some(5), None][rng.random_range(0..6)];
    // A rougher draw has more peaks for its length scale, so that is made longer.
    let roughness = freedom.map_or(1.0, |freedom| 1.0 + 1.5 / f64::from(freedom));
    let typical = roughness * length(components, 0.1..0.3, rng);
    let anisotropy = sometimes(rng, 0.5, 0.2..0.7);
    let lengths: Vec<f64> =
        (0..components).map(|_| typical * (anisotropy * normal(rng)).exp()).collect();
    Field::new(&lengths, freedom, 96, rng)
}

pub(super) fn process(components: usize, rng: &mut Generator) -> Surface {
    let (field, trend) = (any_field(components, rng), direction(components, rng));
    let slope = sometimes(rng, 0.4, 1.0..4.0);
    Box::new(move |x| field.at(x) + slope * dot(&trend, x))
}

/// A log-normal process. One in four is upside down, with broad tops between deep pits.
pub(super) fn skewed(components: usize, rng: &mut Generator) -> Surface {
    let field = any_field(components, rng);
    let skew = log_uniform(rng, 0.3..1.1) * if rng.random_bool(0.25) { -0.5 } else { 1.0 };
    Box::new(move |x| (skew * field.at(x)).exp() / skew)
}

/// Scheffé's quadratic, special cubic or full cubic, with some of its terms left out.
pub(super) fn polynomial(components: usize, rng: &mut Generator) -> Surface {
    let (pure, density) = (log_uniform(rng, 0.1..0.8), rng.random_range(0.5..1.0));
    let order = rng.random_range(0..3);
    // A term is a coefficient and the components that it multiplies.
    let mut terms: Vec<(f64, Vec<usize>)> = Vec::new();
    for i in 0..components {
        terms.push((pure * normal(rng), vec![i]));
        for j in 0..i {
            // Each product is scaled to reach about 1.
            let mut coefficient =
                |scale: f64| if rng.random_bool(density) { scale * normal(rng) } else { 0.0 };
            terms.push((coefficient(4.0), vec![i, j]));
            if order >= 1 {
                terms.extend((0..j).map(|k| (coefficient(20.0), vec![i, j, k])));
            }
            if order >= 2 {
                let asymmetry = coefficient(6.0);
                terms.extend([(asymmetry, vec![i, i, j]), (-asymmetry, vec![i, j, j])]);
            }
        }
    }
    Box::new(move |x| {
        terms.iter().map(|(size, of)| of.iter().fold(*size, |product, &k| product * x[k])).sum()
    })
}

/// The cells of a power diagram in a warped space. Each has its own level, slope and curvature.
pub(super) fn phases(components: usize, rng: &mut Generator) -> Surface {
    struct Phase {
        site: Vec<f64>,
        stability: f64,
        level: f64,
        /// The property falls away from here, which may be outside the phase.
        ideal: Vec<f64>,
        fall: f64,
    }
    let dead_share = sometimes(rng, 0.65, 0.3..0.7);
    let phase = |index: usize, rng: &mut Generator| {
        let site = blend(components, rng);
        let ideal = site.iter().map(|share| share + 0.15 * normal(rng)).collect();
        let is_dead = index >= 2 && rng.random_bool(dead_share);
        let level = if is_dead { 0.0 } else { log_uniform(rng, 0.35..1.0) };
        let (stability, fall) = (0.01 * normal(rng), log_uniform(rng, 1.5..12.0));
        Phase { site, stability, level, ideal, fall }
    };
    let phases: Vec<Phase> = (0..rng.random_range(4..=12)).map(|k| phase(k, rng)).collect();
    let warps: Vec<Field> = (0..components).map(|_| Field::smooth(components, 0.3, rng)).collect();
    let bend = rng.random_range(0.0..0.05);
    Box::new(move |x| {
        let warped: Vec<f64> =
            x.iter().zip(&warps).map(|(s, warp)| s + bend * warp.at(x)).collect();
        let energy = |phase: &Phase| squared_distance(&warped, &phase.site) - phase.stability;
        let stable = phases.iter().min_by(|a, b| energy(a).total_cmp(&energy(b)));
        stable.map_or(0.0, |p| p.level / (1.0 + p.fall * squared_distance(x, &p.ideal)))
    })
}

/// One or two crests, each a bent plane or a shell, whose height varies along it.
pub(super) fn ridges(components: usize, rng: &mut Generator) -> Surface {
    let ridge = |rng: &mut Generator| -> Surface {
        let (through, across) = (blend(components, rng), direction(components, rng));
        let curvature = rng.random_range(-2.0..2.0);
        let (wobble, bend) = (Field::smooth(components, 0.3, rng), rng.random_range(0.0..0.05));
        let width = length(components, 0.03..0.09, rng).max(1.5 * spacing(components));
        let crest = Field::smooth(components, length(components, 0.07..0.2, rng), rng);
        let (swing, has_tails) = (rng.random_range(0.3..0.7), rng.random_bool(0.5));
        let at_start = wobble.at(&through);
        Box::new(move |x| {
            let offset = difference(x, &through);
            let along = dot(&offset, &offset) - dot(&offset, &across).powi(2);
            let off = dot(&offset, &across) + curvature * along + bend * (wobble.at(x) - at_start);
            let square = 0.5 * (off / width).powi(2);
            let profile = if has_tails { 1.0 / (1.0 + square) } else { (-square).exp() };
            profile * (swing * crest.at(x)).exp()
        })
    };
    let ridges: Vec<Surface> =
        (0..1 + u8::from(rng.random_bool(0.3))).map(|_| ridge(rng)).collect();
    Box::new(move |x| ridges.iter().map(|ridge| ridge(x)).fold(0.0, f64::max))
}

/// A process that levels off: on a logistic curve, against a hard ceiling, or at a floor too.
pub(super) fn plateaus(components: usize, rng: &mut Generator) -> Surface {
    let lengths = vec![length(components, 0.12..0.3, rng); components];
    let field = Field::new(&lengths, Some(7), 64, rng);
    let top = level(&field, components, rng.random_range(0.8..0.97), rng);
    let (steepness, form) = (log_uniform(rng, 1.0..4.0), rng.random_range(0..3));
    Box::new(move |x| {
        let rise = steepness * (field.at(x) - top);
        match form {
            0 => 1.0 / (1.0 + (-2.0 * rise - 1.5).exp()),
            1 => rise.min(0.0).exp(),
            _ => (1.0 + 0.5 * rise).clamp(0.0, 1.0),
        }
    })
}

/// The worst or the best of smooth pieces, a penalty on a distance from a target, or pyramids.
pub(super) fn kinks(components: usize, rng: &mut Generator) -> Surface {
    let scale = length(components, 0.18..0.4, rng);
    let pieces: Vec<Field> =
        (0..rng.random_range(2..=3)).map(|_| Field::smooth(components, scale, rng)).collect();
    match rng.random_range(0..4) {
        0 => Box::new(move |x| pieces.iter().map(|f| f.at(x)).fold(f64::MAX, f64::min)),
        1 => Box::new(move |x| pieces.iter().map(|f| f.at(x)).fold(f64::MIN, f64::max)),
        2 => {
            let (target, penalty) =
                (level(&pieces[1], components, 0.5, rng), rng.random_range(0.7..1.6));
            Box::new(move |x| pieces[0].at(x) - penalty * (pieces[1].at(x) - target).abs())
        }
        _ => {
            let pyramid = |rng: &mut Generator| {
                let axes: Vec<_> = (0..components).map(|_| direction(components, rng)).collect();
                (blend(components, rng), axes, rng.random_range(0.75..1.0))
            };
            let pyramids: Vec<_> = (0..rng.random_range(2..=5)).map(|_| pyramid(rng)).collect();
            Box::new(move |x| {
                let height = |(apex, axes, top): &(Vec<f64>, Vec<Vec<f64>>, f64)| {
                    let offset = difference(x, apex);
                    top - axes.iter().map(|axis| dot(axis, &offset).abs()).fold(0.0, f64::max)
                        / scale
                };
                pyramids.iter().map(height).fold(0.0, f64::max)
            })
        }
    }
}

/// Sharp tips `exp(−(r/w)^p)` on a plain, and where they are. As many as fit are placed, up to 32.
pub(super) fn cusps(components: usize, rng: &mut Generator) -> (Surface, Vec<Vec<f64>>) {
    const ATTEMPTS: usize = 3000;
    let count = log_uniform(rng, 5.0..33.0) as usize;
    let width = length(components, 0.04..0.1, rng);
    let apart = (rng.random_range(1.8..2.8) * width).max(3.5 * spacing(components));
    let mut tips: Vec<Vec<f64>> = Vec::new();
    for _ in 0..ATTEMPTS {
        let tip = blend(components, rng);
        if tips.len() < count && tips.iter().all(|other| distance(other, &tip) >= apart) {
            tips.push(tip);
        }
    }
    let (inequality, power) = (sometimes(rng, 0.5, 0.1..0.4), rng.random_range(0.9..1.4));
    let plain = sometimes(rng, 0.6, 0.15..0.45);
    let cusps: Vec<(Vec<f64>, f64)> =
        tips.iter().map(|tip| (tip.clone(), 1.0 - inequality * rng.random::<f64>())).collect();
    let surface = move |x: &[f64]| {
        let height =
            |(tip, top): &(Vec<f64>, f64)| top * (-(distance(x, tip) / width).powf(power)).exp();
        cusps.iter().map(height).fold(plain, f64::max)
    };
    (Box::new(surface), tips)
}

#[cfg(test)]
mod tests {
    use rand::SeedableRng;

    use super::*;
    use crate::Truth;

    #[test]
    fn flooding_recovers_the_tips_that_were_placed() {
        for (seed, components) in [3, 3, 4, 4, 5, 6].into_iter().enumerate() {
            let (surface, tips) = cusps(components, &mut Generator::seed_from_u64(seed as u64));
            let truth = Truth::of_mixture(components, surface).unwrap();
            assert_eq!(truth.peaks().len(), tips.len(), "{seed}");
            for tip in &tips {
                let found = truth.found_by(tip);
                assert!(distance(&truth.peaks()[found[0]].point, tip) < 0.005, "{seed}");
            }
        }
    }
}
