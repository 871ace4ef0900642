//! The small draws that random problems are made of.

use std::ops::Range;

use rand::RngExt;
use rand_distr::{Exp1, StandardNormal};
use rand_xoshiro::Xoshiro256PlusPlus;

pub(crate) type Generator = Xoshiro256PlusPlus;

pub(crate) fn log_uniform(rng: &mut Generator, range: Range<f64>) -> f64 {
    rng.random_range(range.start.ln()..range.end.ln()).exp()
}

pub(crate) fn normal(rng: &mut Generator) -> f64 {
    rng.sample(StandardNormal)
}

/// A log-uniform size with this `chance`, and otherwise zero.
pub(crate) fn sometimes(rng: &mut Generator, chance: f64, sizes: Range<f64>) -> f64 {
    if rng.random_bool(chance) { log_uniform(rng, sizes) } else { 0.0 }
}

/// A uniform point of the simplex.
pub(crate) fn blend(components: usize, rng: &mut Generator) -> Vec<f64> {
    let amounts: Vec<f64> = (0..components).map(|_| rng.sample(Exp1)).collect();
    let total: f64 = amounts.iter().sum();
    amounts.iter().map(|amount| amount / total).collect()
}

/// A uniform unit vector in the plane of the simplex.
pub(crate) fn direction(components: usize, rng: &mut Generator) -> Vec<f64> {
    let mut vector: Vec<f64> = (0..components).map(|_| normal(rng)).collect();
    let mean = vector.iter().sum::<f64>() / components as f64;
    vector.iter_mut().for_each(|entry| *entry -= mean);
    simplex_geom::vector::scaled(&vector, simplex_geom::vector::norm(&vector).recip())
}

/// The value that this `share` of the others lie below, or NaN if there are none.
pub(crate) fn quantile(values: impl Iterator<Item = f64>, share: f64) -> f64 {
    let mut values: Vec<f64> = values.collect();
    values.sort_by(f64::total_cmp);
    values.get((share * values.len() as f64) as usize).copied().unwrap_or(f64::NAN)
}
