//! Hyperparameters by the No-U-Turn sampler (Hoffman and Gelman, 2014), through `nuts-rs`.
//!
//! The chain moves in unbounded coordinates u. A hyperparameter's logarithm is a + (b − a)·σ(u)
//! between its bounds a and b, and the density gains the Jacobian σ(u)·σ(−u).

use std::collections::HashMap;

use nuts_rs::{
    Chain, CpuLogpFunc, CpuMath, CpuMathError, DiagNutsSettings, HasDims, LogpError, Settings,
};
use rand::{Rng, RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use super::marginal::{Ensemble, LogDensity};
use crate::Gp;
use crate::error::{Error, Result};

/// Draws that tune the step size and the mass matrix, and are thrown away.
const TUNING_DRAWS: u64 = 150;
/// A trajectory has at most two to this power steps, each of one likelihood and gradient.
const DEEPEST_TREE: u64 = 7;
/// Above the usual 0.8, since a variance that may be zero gives the density a long, thin tail.
const TARGET_ACCEPTANCE: f64 = 0.9;
/// The start keeps this share of each range from the bounds, which lie at infinity.
const MARGIN: f64 = 1e-3;
/// It is then moved by up to this much. The first mass matrix follows from the gradient, so the
/// sampler refuses to start where that is zero.
const NUDGE: f64 = 0.01;

/// The covariance has no factor here. The trajectory ends, and counts as divergent.
#[derive(Debug, thiserror::Error)]
#[error("the likelihood is not finite")]
struct NotFinite;

impl LogpError for NotFinite {
    fn is_recoverable(&self) -> bool {
        true
    }
}

struct Unbounded<'a>(LogDensity<'a>);

fn logistic(u: f64) -> f64 {
    (1.0 + (-u).exp()).recip()
}

/// ln σ(u) + ln σ(−u), in a form that does not overflow.
fn log_jacobian(u: f64) -> f64 {
    -u.abs() - 2.0 * (-u.abs()).exp().ln_1p()
}

impl LogDensity<'_> {
    fn width(&self, k: usize) -> f64 {
        self.upper[k] - self.lower[k]
    }

    fn logs_at(&self, position: &[f64]) -> Vec<f64> {
        position
            .iter()
            .enumerate()
            .map(|(k, &u)| self.lower[k] + self.width(k) * logistic(u))
            .collect()
    }

    fn position_near(&self, logs: &[f64], rng: &mut impl Rng) -> Vec<f64> {
        let coordinate = |(k, log): (usize, &f64)| {
            let share = ((log - self.lower[k]) / self.width(k)).clamp(MARGIN, 1.0 - MARGIN);
            (share / (1.0 - share)).ln() + rng.random_range(-NUDGE..NUDGE)
        };
        logs.iter().enumerate().map(coordinate).collect()
    }
}

impl HasDims for Unbounded<'_> {
    fn dim_sizes(&self) -> HashMap<String, u64> {
        HashMap::from([("unconstrained_parameter".to_owned(), self.dim() as u64)])
    }
}

impl CpuLogpFunc for Unbounded<'_> {
    type LogpError = NotFinite;
    type FlowParameters = ();
    type ExpandedVector = Vec<f64>;

    fn dim(&self) -> usize {
        self.0.lower.len()
    }

    fn logp(
        &mut self,
        position: &[f64],
        gradient: &mut [f64],
    ) -> std::result::Result<f64, NotFinite> {
        let density = &mut self.0;
        let mut value = density.at(&density.logs_at(position));
        if !value.is_finite() {
            return Err(NotFinite);
        }
        density.likelihood.log_posterior_gradient(gradient);
        for (k, (slope, &u)) in gradient.iter_mut().zip(position).enumerate() {
            let (share, rest) = (logistic(u), logistic(-u));
            let by_log = *slope + density.jacobian[k];
            *slope = by_log * density.width(k) * share * rest + rest - share;
            value += log_jacobian(u);
        }
        Ok(value)
    }

    fn expand_vector<R: Rng + ?Sized>(
        &mut self,
        _: &mut R,
        position: &[f64],
    ) -> std::result::Result<Vec<f64>, CpuMathError> {
        Ok(self.0.logs_at(position))
    }
}

impl Gp {
    /// Draws `count` models by Hamiltonian Monte Carlo, starting from this one. It needs the
    /// feature `hamiltonian`. Its 150 tuning draws cost more than all of a short
    /// [`slice_sample`](Self::slice_sample), but it moves all the hyperparameters at once, which
    /// suits many that are tied together. Check [`Ensemble::divergences`]. Where the data could be
    /// all noise, either sampler needs thousands of draws, so compare two seeds.
    ///
    /// # Errors
    /// As [`slice_sample`](Self::slice_sample), or if the likelihood is not finite near this model.
    pub fn hamiltonian_sample<R: Rng + ?Sized>(
        &self,
        count: usize,
        rng: &mut R,
    ) -> Result<Ensemble> {
        // With one type of generator, the sampler is compiled once.
        self.run_chain(count, Xoshiro256PlusPlus::seed_from_u64(rng.next_u64()))
    }

    fn run_chain(&self, count: usize, mut rng: Xoshiro256PlusPlus) -> Result<Ensemble> {
        let (density, mode) = self.log_density(count)?;
        if mode.is_empty() {
            return Ok(Ensemble::of(vec![self.clone(); count]));
        }
        let start = density.position_near(&mode, &mut rng);
        let mut settings = DiagNutsSettings {
            num_tune: TUNING_DRAWS,
            maxdepth: DEEPEST_TREE,
            ..Default::default()
        };
        settings.adapt_options.step_size_settings.target_accept = TARGET_ACCEPTANCE;
        let math = CpuMath::new(Unbounded(density));
        let mut chain = settings.new_chain(0, math, &mut rng).map_err(stopped)?;
        chain.set_position(&start).map_err(stopped)?;
        for _ in 0..TUNING_DRAWS {
            chain.draw().map_err(stopped)?;
        }
        let draws =
            (0..count).map(|_| chain.draw().map_err(stopped)).collect::<Result<Vec<_>>>()?;
        drop(chain);

        let (mut density, _) = self.log_density(count)?;
        let models = draws.iter().map(|(position, _)| {
            let logs = density.logs_at(position);
            self.with_hyperparameter_values(density.likelihood.values_at(&logs))
        });
        Ok(Ensemble(super::marginal::Draws {
            models: models.collect::<Result<_>>()?,
            divergences: draws.iter().filter(|(_, progress)| progress.diverging).count(),
        }))
    }
}

fn stopped(cause: impl std::fmt::Display) -> Error {
    Error::Unsupported(format!("the Hamiltonian sampler stopped ({cause:#}); use slice sampling"))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{Kernel, Param, Prior};

    #[test]
    fn the_unbounded_density_has_the_slopes_of_finite_differences() {
        const STEP: f64 = 1e-6;
        let x: Vec<[f64; 2]> =
            (0..9).map(|i| [1.0, 2.3].map(|rate| (rate * f64::from(i)).sin())).collect();
        let y: Vec<f64> = x.iter().map(|x| x[0] * x[1]).collect();
        let kernel = Kernel::default().variance(Param::free().prior(Prior::gamma(2.0, 3.0)));
        let model = Gp::builder(kernel).condition(&x, &y).unwrap();
        let mut density = Unbounded(model.log_density(1).unwrap().0);
        let (position, mut gradient) = ([0.3, -0.2, 0.1, 0.9], [0.0; 4]);
        density.logp(&position, &mut gradient).unwrap();
        for (k, slope) in gradient.into_iter().enumerate() {
            let mut at = |step: f64| {
                let mut moved = position;
                moved[k] += step;
                density.logp(&moved, &mut [0.0; 4]).unwrap()
            };
            approx::assert_relative_eq!(
                slope,
                (at(STEP) - at(-STEP)) / (2.0 * STEP),
                max_relative = 1e-5
            );
        }
    }
}
