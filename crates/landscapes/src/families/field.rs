//! A draw from a Gaussian process with a Matérn or squared-exponential kernel, by random Fourier
//! features: `f(x) = √(2/m) Σ cos(ωⱼ·x + φⱼ)`, with each `ω` from the kernel's spectral density.

use std::f64::consts::TAU;

use rand::RngExt;
use simplex_geom::vector::{dot, norm, scaled};

use crate::random::{Generator, normal};
use crate::truth::lattice::spacing;

/// The most radians that a wave turns between two nodes. The truth could not resolve shorter ones.
const FASTEST_TURN: f64 = 1.5;

/// A function of mean 0 and variance 1.
pub(super) struct Field {
    /// Each wave's frequencies and phase.
    waves: Vec<(Vec<f64>, f64)>,
}

impl Field {
    /// `lengths` has a length scale for each component. `freedom` is `2ν` of a Matérn kernel,
    /// whose spectral density is Student's t, or `None` for the squared exponential.
    pub fn new(lengths: &[f64], freedom: Option<u32>, waves: usize, rng: &mut Generator) -> Self {
        let fastest = FASTEST_TURN / spacing(lengths.len());
        let wave = |_| {
            let stretch = freedom.map_or(1.0, |freedom| {
                let chi_squared: f64 = (0..freedom).map(|_| normal(rng).powi(2)).sum();
                (f64::from(freedom) / chi_squared).sqrt()
            });
            let wave: Vec<f64> = lengths.iter().map(|l| stretch * normal(rng) / l).collect();
            (scaled(&wave, (fastest / norm(&wave)).min(1.0)), rng.random_range(0.0..TAU))
        };
        Self { waves: (0..waves).map(wave).collect() }
    }

    /// A smooth, isotropic field that is cheap enough to be one of many parts of a surface.
    pub fn smooth(components: usize, length: f64, rng: &mut Generator) -> Self {
        Self::new(&vec![length; components], None, 16, rng)
    }

    pub fn at(&self, x: &[f64]) -> f64 {
        let sum: f64 = self.waves.iter().map(|(wave, phase)| (dot(wave, x) + phase).cos()).sum();
        sum * (2.0 / self.waves.len() as f64).sqrt()
    }
}

#[cfg(test)]
mod tests {
    use rand::SeedableRng;

    use super::*;

    #[test]
    fn draws_have_the_covariance_of_their_kernel() {
        const DRAWS: u32 = 20_000;
        let (a, b) = ([0.2, 0.3, 0.5], [0.4, 0.1, 0.5]);
        let r = simplex_geom::vector::distance(&a, &b) / 0.3;
        let matern_3_2 = (1.0 + 3f64.sqrt() * r) * (-(3f64.sqrt()) * r).exp();
        let rng = &mut Generator::seed_from_u64(1);
        for (freedom, expected) in
            [(Some(1), (-r).exp()), (Some(3), matern_3_2), (None, (-0.5 * r * r).exp())]
        {
            let fields = (0..DRAWS).map(|_| Field::new(&[0.3; 3], freedom, 8, rng));
            let covariance = fields.map(|f| f.at(&a) * f.at(&b)).sum::<f64>() / f64::from(DRAWS);
            assert!((covariance - expected).abs() < 0.03, "{freedom:?}: {covariance}");
        }
    }
}
