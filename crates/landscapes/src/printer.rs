//! A simulated line printer, with the faults that real ones have.

use rand::{RngExt, SeedableRng};
use rand_distr::StandardNormal;
use rand_xoshiro::Xoshiro256PlusPlus;
use simplex_geom::vector::between;

use crate::{Error, Result};

/// An additive comes from a stock solution, so its dosing error is this share of its amount.
const ADDITIVE_ERROR: f64 = 0.04;
/// A spoiled line reads between these too high or too low.
const SPOILED_BY: std::ops::Range<f64> = 0.3..1.0;

/// What goes wrong with whole lines. By default, nothing. Readings are for peaks about 1 high.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
#[non_exhaustive]
pub struct Faults {
    /// The standard deviation of a shift that all the readings of a line share.
    pub shift: f64,
    /// The same for a factor about 1.
    pub gain: f64,
    /// How much that factor changes from one line to the next.
    pub drift: f64,
    /// The line, counted from 0, at which the drift passes through 1.
    pub true_at: f64,
    /// The chance that a whole line reads far too high or too low.
    pub spoiled: f64,
    /// The share of each sample that is left over from the one before.
    pub lag: f64,
    /// The standard deviation of a dosing error that all the samples of a line share.
    pub aim: f64,
}

/// Deposits compositions with dosing error, and reads them with noise.
#[derive(Debug, Clone)]
pub struct Printer {
    dosing_noise: f64,
    reading_noise: f64,
    faults: Faults,
    additives: Vec<usize>,
    lines_printed: usize,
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
            faults: Faults::default(),
            additives: Vec::new(),
            lines_printed: 0,
            rng: Xoshiro256PlusPlus::seed_from_u64(seed ^ 0x9417_7e12),
        })
    }

    /// The same printer with these faults.
    ///
    /// # Errors
    /// If one is not finite, or `spoiled` or `lag` is not between 0 and 1.
    pub fn with_faults(self, faults: Faults) -> Result<Self> {
        let Faults { shift, gain, drift, true_at, spoiled, lag, aim } = faults;
        let are_finite = [shift, gain, drift, true_at, aim].iter().all(|size| size.is_finite());
        if !are_finite || ![spoiled, lag].iter().all(|share| (0.0..=1.0).contains(share)) {
            return Err(Error::invalid(
                "faults",
                "must be finite, with `spoiled` and `lag` from 0 to 1",
            ));
        }
        Ok(Self { faults, ..self })
    }

    /// Doses these components with an error of a few percent of their own amounts.
    #[must_use]
    pub fn with_additives(self, components: impl IntoIterator<Item = usize>) -> Self {
        Self { additives: components.into_iter().collect(), ..self }
    }

    /// The standard deviation of each fraction.
    pub fn dosing_noise(&self) -> f64 {
        self.dosing_noise
    }

    fn normal(&mut self, deviation: f64) -> f64 {
        deviation * self.rng.sample::<f64, _>(StandardNormal)
    }

    /// A fault that is absent draws no random number, so it leaves the others as they were.
    fn fault(&mut self, deviation: f64) -> f64 {
        if deviation == 0.0 { 0.0 } else { self.normal(deviation) }
    }

    /// The shift and the gain of the next line.
    fn line_effects(&mut self) -> (f64, f64) {
        let Faults { shift, gain, drift, true_at, spoiled, .. } = self.faults;
        let mut shift = self.fault(shift);
        if spoiled > 0.0 && self.rng.random_bool(spoiled) {
            shift += self.rng.random_range(SPOILED_BY) * if self.rng.random() { 1.0 } else { -1.0 };
        }
        (shift, 1.0 + drift * (self.lines_printed as f64 - true_at) + self.fault(gain))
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
        let used = (0..components).filter(|&k| line.iter().any(|x| x[k] != 0.0));
        let (additives, main): (Vec<usize>, Vec<usize>) =
            used.partition(|k| self.additives.contains(k));
        let (shift, gain) = self.line_effects();
        let aim: Vec<f64> = main.iter().map(|_| self.fault(self.faults.aim)).collect();
        self.lines_printed += 1;

        let (mut results, mut last) = (Vec::new(), None::<Vec<f64>>);
        for requested in line {
            let dose =
                |(&k, aim): (&usize, &f64)| requested[k] + aim + self.normal(self.dosing_noise);
            let fresh: Vec<f64> = main.iter().zip(&aim).map(dose).collect();
            let dosed = between(&fresh, last.as_ref().unwrap_or(&fresh), self.faults.lag);
            let mut deposited = vec![0.0; components];
            additives
                .iter()
                .for_each(|&k| deposited[k] = requested[k] * self.normal(ADDITIVE_ERROR).exp());
            let room = (1.0 - deposited.iter().sum::<f64>()).max(0.0);
            main.iter()
                .zip(simplex_geom::project(&dosed)?)
                .for_each(|(&k, share)| deposited[k] = room * share);
            let reading = gain * truth(&deposited) + shift + self.normal(self.reading_noise);
            results.push((deposited, reading));
            last = Some(dosed);
        }
        Ok(results)
    }
}
