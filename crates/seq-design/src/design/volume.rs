//! A set's volume, with an error that covers both the particles' chance and the model's doubt.
//!
//! If g(x) is the posterior probability that x is in the set, the volume's posterior deviation is at
//! most ∫ √(g(1 − g)), which it reaches when the model's errors are fully correlated. Few exact
//! evaluations leave errors that are nearly so.

use super::strategy::{MOST_STAGES, SET_KEEP};
use crate::criteria::log_box_probability;
use crate::levels::{OutputBox, Route, Stages};
use crate::{Design, Result};

/// The particles of one descent are related, so only separate descents show their error.
const DESCENTS: usize = 8;
const DRIFT_STEPS: usize = 16;

pub(super) struct Volume {
    pub expected: f64,
    pub misclassified: f64,
    pub deviation: f64,
}

impl Design {
    pub(super) fn volume(&self, outputs: &OutputBox) -> Result<Volume> {
        let inputs = &self.settings.inputs;
        if !inputs.candidates.is_empty() {
            let moments = self.predictor.predict(&inputs.candidates)?;
            let (expected, misclassified) = Self::volumes(outputs, &moments);
            let chances = moments.iter().map(|at| log_box_probability(outputs, at).exp());
            let doubt: f64 = chances.map(|g| (g * (1.0 - g)).max(0.0).sqrt()).sum();
            return Ok(Volume { expected, misclassified, deviation: doubt / moments.len() as f64 });
        }
        let route = Route { drift_steps: DRIFT_STEPS, ..self.route(outputs.clone(), SET_KEEP) };
        let mut rng = self.progress.rng.clone();
        let mut views = Vec::new();
        for _ in 0..DESCENTS {
            let mut stages = Stages::new(inputs, self.settings.particles, &mut rng)?;
            stages.descend(&route, MOST_STAGES, &mut rng)?;
            views.push(stages.jump(&route)?);
        }
        let count = DESCENTS as f64;
        let mean =
            |of: &dyn Fn(&crate::levels::View) -> f64| views.iter().map(of).sum::<f64>() / count;
        let expected = mean(&|view| view.probability);
        // This is the variance of Student's t, since the spread itself comes from few descents.
        let by_chance = mean(&|view| (view.probability - expected).powi(2)) / (count - 3.0);
        let if_unrelated = mean(&|view| (view.probability * view.variation).powi(2)) / count;
        Ok(Volume {
            expected,
            misclassified: mean(&|view| view.misclassified),
            deviation: (by_chance.max(if_unrelated) + mean(&|view| view.doubt).powi(2)).sqrt(),
        })
    }
}
