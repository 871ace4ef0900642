//! A random table of choices, by the terms of an analysis of variance.

use rand::RngExt;

use crate::random::{Generator, log_uniform, normal, sometimes};
use crate::truth::combination;

/// A table stops gaining variables at this many combinations.
const MOST_ROWS: usize = 2500;

/// The number of choices of each of 3 to 5 variables, and the value of each combination.
///
/// A value is the sum of main effects, pairs' interactions and a term of its own. It may then be
/// made a yield from 0 to 100, or skewed, and one choice may never work.
pub(super) fn draw(rng: &mut Generator) -> (Vec<usize>, Vec<f64>) {
    let mut counts: Vec<usize> = Vec::new();
    for _ in 0..rng.random_range(3..=5) {
        let count = log_uniform(rng, 3.0..13.0) as usize;
        if count * counts.iter().product::<usize>() <= MOST_ROWS {
            counts.push(count);
        }
    }
    let size = counts.iter().product();
    let rows: Vec<Vec<usize>> = (0..size).map(|row| combination(&counts, row)).collect();
    let (own, pairs) = (log_uniform(rng, 0.05..0.5), log_uniform(rng, 0.15..0.9));
    let mut values: Vec<f64> = (0..size).map(|_| own * normal(rng)).collect();
    for i in 0..counts.len() {
        // A variable's pair with itself is its main effect.
        for j in 0..=i {
            let strength = if i == j {
                log_uniform(rng, 0.25..1.5)
            } else {
                pairs * sometimes(rng, 0.6, 0.5..1.5)
            };
            let effects: Vec<f64> =
                (0..counts[i] * counts[j]).map(|_| strength * normal(rng)).collect();
            for (value, row) in values.iter_mut().zip(&rows) {
                *value += effects[row[i] * counts[j] + row[j]];
            }
        }
    }
    let mean = values.iter().sum::<f64>() / size as f64;
    let deviation = (values.iter().map(|v| (v - mean).powi(2)).sum::<f64>() / size as f64).sqrt();
    let (form, midpoint) = (rng.random_range(0..3), rng.random_range(0.0..1.5));
    let dead = rng.random_bool(0.3).then(|| rng.random_range(0..counts[0]));
    for (value, row) in values.iter_mut().zip(&rows) {
        let z = (*value - mean) / deviation;
        *value = match form {
            0 => z,
            _ if dead == Some(row[0]) => 0.0,
            1 => 100.0 / (1.0 + (2.0 * (midpoint - z)).exp()),
            _ => (0.6 * z).exp(),
        };
    }
    (counts, values)
}
