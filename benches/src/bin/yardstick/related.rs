//! The related campaign that a lab may have for a problem.

use landscapes::Family;
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;
use simplex_geom::vector::{difference, moved, norm};
use zombihop::{Related, SearchSpace};
use zombihop_benches::Result;

const ROWS: usize = 100;
/// How far the optima have moved, in fractions.
const SHIFT: f64 = 0.05;
/// The greatest error of a reading, as a share of the range.
const NOISE: f64 = 0.05;

#[derive(Clone, Copy, clap::ValueEnum)]
pub enum Kinship {
    /// The same surface, shifted by 0.05.
    Moved,
    /// Another surface of the family, with as many components.
    Unrelated,
}

pub fn related(
    kinship: Kinship,
    family: Family,
    seed: u64,
    space: &SearchSpace,
) -> Result<Related> {
    const OTHER_SEEDS: u64 = 1 << 32;
    let (mut problem, mut other) = (family.draw(seed)?, seed.wrapping_mul(OTHER_SEEDS));
    if space.components().is_empty() {
        return Err("--related needs a family of mixtures".into());
    }
    let mut is_found = matches!(kinship, Kinship::Moved);
    while !is_found {
        other += 1;
        let drawn = family.draw(other)?;
        is_found = drawn.truth.domain() == problem.truth.domain();
        problem = if is_found { drawn } else { problem };
    }
    let rng = &mut Xoshiro256PlusPlus::seed_from_u64(!seed);
    let (points, mut related) = (space.sample(ROWS, rng)?, Related::new("earlier", space.names()));
    let direction = difference(&points[0], &points[1]);
    for x in points {
        let value = problem.truth.value(&simplex_geom::project(&moved(
            &x,
            SHIFT / norm(&direction),
            &direction,
        ))?);
        related = related.row(x, value + problem.truth.range() * rng.random_range(-NOISE..NOISE));
    }
    Ok(related)
}
