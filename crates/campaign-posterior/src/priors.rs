//! What the adaptive policy believes before there are data, and how hard it works.

use serde::{Deserialize, Serialize};

use invalid_input::{InvalidInput, check_range};

/// The parts of the adaptive policy that a study may weigh anew or switch off, with
/// `Search::with_priors`. A campaign needs none of this.
///
/// The first nine are the prior weights of the kinds of surface. A weight of 0 leaves one out.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct Priors {
    /// A polynomial, with little else.
    pub trend: f64,
    /// Hills of one scale. It must be positive, since it suits any data.
    pub hills: f64,
    /// Very smooth hills, with a little roughness.
    pub smooth: f64,
    /// Rough ground on broad hills.
    pub rough: f64,
    /// Sparse peaks on a plain.
    pub sparse: f64,
    /// Hills that are squashed between a floor and a ceiling.
    pub saturated: f64,
    /// A curved ridge, whose height varies along it.
    pub ridge: f64,
    /// Two phases, with a cliff between them.
    pub phases: f64,
    /// That of the surfaces of related campaigns, all together. Weights count by their square roots.
    pub related: f64,
    /// Whether batches have shifts, gains, wander and drift.
    pub batch_effects: bool,
    /// Whether the scale of the readings may be bent.
    pub warp: bool,
    /// Whether each choice has its own weight learned.
    pub weights_of_choices: bool,
    /// Whether draws differ in their hyperparameters.
    pub uncertain_hyperparameters: bool,
    /// The worth of seeing a hidden needle, beside 1 for settling one that is in doubt.
    pub exploration: f64,
}

impl Default for Priors {
    fn default() -> Self {
        Self {
            trend: 1.0,
            hills: 1.0,
            smooth: 0.7,
            rough: 0.5,
            sparse: 0.5,
            saturated: 0.3,
            ridge: 0.1,
            phases: 0.3,
            related: 100.0,
            batch_effects: true,
            warp: true,
            weights_of_choices: true,
            uncertain_hyperparameters: true,
            exploration: 1.0,
        }
    }
}

impl Priors {
    /// Checks the weights.
    ///
    /// # Errors
    /// If one is negative or not finite, or that of the hills is 0.
    pub fn validate(&self) -> Result<(), InvalidInput> {
        let Self { trend, smooth, rough, sparse, saturated, ridge, phases, exploration, .. } =
            *self;
        check_range("hills", self.hills, 1e-30, 1e30)?;
        let others =
            [trend, smooth, rough, sparse, saturated, ridge, phases, self.related, exploration];
        others.into_iter().try_for_each(|weight| check_range("priors", weight, 0.0, 1e30))
    }
}
