//! A random campaign: a truth, an instrument that measures it, and a budget that suits both.

use rand::{RngExt, SeedableRng};

use crate::random::{Generator, log_uniform, normal, sometimes};
use crate::{Domain, Error, Family, Faults, Printer, Result, Truth};

const LINE: usize = 24;
const FEWEST_SAMPLES: usize = 20;
const MOST_SAMPLES: usize = 3000;
/// Samples along a line are so alike that it takes this many to be worth a free one.
const LINE_SAMPLES_PER_FREE: f64 = 2.5;

/// What [`Family::draw`] gives: something to search, and the conditions of the search.
#[derive(Debug)]
#[non_exhaustive]
pub struct Problem {
    /// The function to maximise, with its peaks.
    pub truth: Truth,
    /// Whether a batch is a line of 24 samples. Otherwise it has 4 to 12, which may lie anywhere.
    pub is_lined: bool,
    /// The samples in a batch.
    pub batch_size: usize,
    /// How many batches there is time for. They hold 20 to 3,000 samples in all.
    pub batches: usize,
    /// The standard deviation of each fraction's own dosing error, which a lab would state.
    pub dosing_noise: f64,
    /// The standard deviation of a reading, as a share of the range.
    pub noise: f64,
    /// The same for a shift that all the readings of a batch share.
    pub shift: f64,
    printer: Printer,
    rng: Generator,
}

impl Problem {
    pub(crate) fn new(family: Family, truth: Truth, rng: &mut Generator) -> Result<Self> {
        let is_lined = rng.random_bool(match family {
            Family::Table => 0.0,
            Family::Polynomial => 0.25,
            Family::Cusps => 0.85,
            _ => 0.5,
        });
        let batch_size = if is_lined { LINE } else { rng.random_range(4..=12) };
        let worth = if is_lined { LINE_SAMPLES_PER_FREE } else { 1.0 };
        let mut samples = worth * effort(family, &truth) * log_uniform(rng, 1.0..2.5);
        if let Domain::Choices(counts) = truth.domain() {
            samples = samples.min(0.4 * counts.iter().product::<usize>() as f64);
        }
        let batches = (samples as usize / batch_size)
            .clamp(FEWEST_SAMPLES.div_ceil(batch_size).max(3), MOST_SAMPLES / batch_size);

        let (dosing_noise, aim, shift) = if is_lined {
            let dosing_noise = log_uniform(rng, 0.004..0.03);
            (dosing_noise, sometimes(rng, 0.3, 0.02..0.13), sometimes(rng, 0.5, 0.02..0.12))
        } else {
            (0.0, 0.0, sometimes(rng, 0.2, 0.02..0.08))
        };
        let printer = Printer::new(dosing_noise, 0.0, rng.random())?
            .with_faults(Faults { aim, ..Faults::default() })?;
        let (noise, rng) = (log_uniform(rng, 0.015..0.12), Generator::seed_from_u64(rng.random()));
        Ok(Self { truth, is_lined, batch_size, batches, dosing_noise, noise, shift, printer, rng })
    }

    /// Makes one batch, and returns each recipe as it was made, with its reading.
    ///
    /// # Errors
    /// If a recipe does not belong to the truth's domain.
    pub fn measure(&mut self, batch: &[Vec<f64>]) -> Result<Vec<(Vec<f64>, f64)>> {
        let truth = &self.truth;
        let mut results = if self.is_lined {
            self.printer.measure(batch, |x| truth.value(x))?
        } else {
            batch.iter().map(|x| (x.clone(), truth.value(x))).collect()
        };
        if results.iter().any(|(_, value)| !value.is_finite()) {
            return Err(Error::invalid("batch", "has a recipe that is not of this problem"));
        }
        let shift = self.shift * normal(&mut self.rng);
        for (_, reading) in &mut results {
            *reading += truth.range() * (shift + self.noise * normal(&mut self.rng));
        }
        Ok(results)
    }
}

/// The free samples of the tightest budget. It grows with the dimension, and with the clear peaks.
fn effort(family: Family, truth: &Truth) -> f64 {
    let dimension = match truth.domain() {
        Domain::Mixture(components) => (components - 1) as f64,
        Domain::Choices(counts) => return 1.2 * counts.iter().sum::<usize>() as f64,
    };
    let peaks = truth.peaks().iter().filter(|peak| peak.is_clear).count() as f64;
    let (to_explore, for_each_peak) = match family {
        Family::Polynomial => (7.0, 0.5),
        Family::Cusps => (10.0, 7.0),
        Family::Phases | Family::Ridges => (12.0, 3.0),
        _ => (8.0, 3.0),
    };
    dimension * (to_explore + for_each_peak * peaks)
}
