//! A wide family of random labs, to tune a search on without fitting it to any one.

use std::ops::Range;

use rand::seq::IndexedRandom;
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use crate::random::log_uniform;
use crate::{Additive, Faults, Formulation, Planted, Printer, Result, Shape};

/// The chance of each fault, and of each kind of formulation.
const FAULT_CHANCE: f64 = 0.25;
const SPECIAL_CHANCE: f64 = 0.2;

/// A formulation, a printer and a budget.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Lab {
    /// What is to be searched.
    pub formulation: Formulation,
    /// What measures it.
    pub printer: Printer,
    /// How many lines of 24 samples there is time for.
    pub lines: usize,
    /// The usual half-height radius of its optima.
    pub radius: f64,
}

impl Lab {
    /// A lab whose printer doses the formulation's additives from stock solutions.
    pub fn new(formulation: Formulation, printer: Printer, lines: usize, radius: f64) -> Self {
        let printer = printer.with_additives(formulation.additives().map(|(index, _)| index));
        Self { formulation, printer, lines, radius }
    }

    /// A random lab: 3 to 7 hosts with 2 to 7 optima of any shape, sometimes with fillers or an
    /// additive, on a printer with any mix of faults. Its budget is tight.
    ///
    /// # Errors
    /// Never in practice: optima that do not fit are made fewer.
    pub fn random(seed: u64) -> Result<Self> {
        let rng = &mut Xoshiro256PlusPlus::seed_from_u64(seed ^ 0x1ab_5eed);
        let (has_fillers, has_additive) =
            (rng.random_bool(SPECIAL_CHANCE), rng.random_bool(SPECIAL_CHANCE));
        let hosts: usize = if has_fillers || has_additive {
            rng.random_range(3..=4)
        } else {
            rng.random_range(3..=7)
        };
        // Wider spaces need wider optima, or no budget would find them.
        let radius = (0.03 + 0.014 * hosts as f64) * log_uniform(rng, 0.6..1.35);
        let shape =
            *[&[Shape::Bump; 3][..], Shape::ALL].concat().choose(rng).unwrap_or(&Shape::Bump);
        let planted =
            |count: usize| Planted::new(hosts, count, radius).shape(shape).seed(seed).build();
        let count = rng.random_range(2..=7);
        let mut formulation = Formulation::from(planted(count).or_else(|_| planted(2))?);
        if has_fillers {
            formulation = formulation.with_fillers(rng.random_range(1..=5));
        }
        if has_additive {
            formulation = formulation.with_additive(random_additive(rng));
        }
        let dimension = (hosts - 1 + usize::from(has_additive) + usize::from(has_fillers)) as f64;
        let lines = (dimension * log_uniform(rng, 5.0..11.0)) as usize;
        let printer =
            Printer::new(log_uniform(rng, 0.005..0.02), log_uniform(rng, 0.02..0.1), seed)?;
        Ok(Self::new(formulation, printer.with_faults(random_faults(lines, rng))?, lines, radius))
    }
}

fn random_additive(rng: &mut Xoshiro256PlusPlus) -> Additive {
    let (upper, width) = (log_uniform(rng, 1e-4..0.08), rng.random_range(0.15..0.3));
    let decades = rng.random_range(1.3..2.5);
    match rng.random_range(0..4) {
        0 => Additive::logarithmic(0.0, upper, width, decades),
        1 => Additive::logarithmic(upper * 0.1f64.powf(decades), upper, width, decades),
        _ => Additive::linear(0.0, upper, width),
    }
}

fn random_faults(lines: usize, rng: &mut Xoshiro256PlusPlus) -> Faults {
    let mut maybe = |sizes: Range<f64>| {
        if rng.random_bool(FAULT_CHANCE) { rng.random_range(sizes) } else { 0.0 }
    };
    Faults {
        shift: maybe(0.02..0.1) + maybe(0.02..0.15),
        gain: maybe(0.02..0.1),
        drift: maybe(-0.7..0.7) / lines as f64,
        true_at: 0.5 * (lines - 1) as f64,
        spoiled: maybe(0.03..0.15),
        lag: maybe(0.2..0.75),
        aim: maybe(0.01..0.05),
    }
}
