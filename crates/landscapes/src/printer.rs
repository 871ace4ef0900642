//! A simulated line printer.

use rand::{RngExt, SeedableRng};
use rand_distr::StandardNormal;
use rand_xoshiro::Xoshiro256PlusPlus;

use crate::{Error, Result};

/// Deposits compositions with dosing error, and reads them with noise.
#[derive(Debug, Clone)]
pub struct Printer {
    dosing_noise: f64,
    reading_noise: f64,
    rng: Xoshiro256PlusPlus,
}

impl Printer {
    /// A printer with these standard deviations, of each fraction and of each reading.
    ///
    /// # Errors
    /// If either is negative or not finite.
    pub fn new(dosing_noise: f64, reading_noise: f64, seed: u64) -> Result<Self> {
        if ![dosing_noise, reading_noise].iter().all(|noise| noise.is_finite() && *noise >= 0.0) {
            return Err(Error::invalid("noise", "must be finite and not negative"));
        }
        Ok(Self {
            dosing_noise,
            reading_noise,
            rng: Xoshiro256PlusPlus::seed_from_u64(seed ^ 0x9417_7e12),
        })
    }

    /// Each sample as deposited, with its reading of `truth`. A component that the whole line
    /// leaves out stays absent.
    ///
    /// # Errors
    /// If the points differ in length, are not finite or are all zero.
    pub fn measure(
        &mut self,
        line: &[Vec<f64>],
        truth: impl Fn(&[f64]) -> f64,
    ) -> Result<Vec<(Vec<f64>, f64)>> {
        let components = line.first().map_or(0, Vec::len);
        if line.iter().any(|x| x.len() != components) {
            return Err(Error::invalid("line", "has points of different lengths"));
        }
        let used: Vec<usize> =
            (0..components).filter(|&k| line.iter().any(|x| x[k] != 0.0)).collect();
        let sample = |requested: &Vec<f64>| {
            let dosed: Vec<f64> = used
                .iter()
                .map(|&k| {
                    requested[k] + self.dosing_noise * self.rng.sample::<f64, _>(StandardNormal)
                })
                .collect();
            let mut deposited = vec![0.0; components];
            used.iter()
                .zip(simplex_geom::project(&dosed)?)
                .for_each(|(&k, amount)| deposited[k] = amount);
            let reading =
                truth(&deposited) + self.reading_noise * self.rng.sample::<f64, _>(StandardNormal);
            Ok((deposited, reading))
        };
        line.iter().map(sample).collect()
    }
}
