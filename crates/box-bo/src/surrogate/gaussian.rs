//! The Gaussian process as a surrogate.

use std::rc::Rc;

use acq::Result;
use gp_core::{Gp, Gradient, Noise};
use zombi_internal::refit::{Cadence, Cold, Schedule};
use zombi_internal::{Generator, surrogate};

use super::{Belief, Data, Differentiable, Fitted, Joint, Memory, Model, Slopes, Surrogate};

const SCHEDULE: Schedule =
    Schedule { refit: Cadence::Growth(1.04), cold: Cold::Beside(Cadence::Growth(1.25)) };
const LEAST_NOISE_VARIANCE: f64 = 1e-8;

/// A sum of one term for each group of columns.
pub(super) fn fit(groups: &[Vec<usize>], data: &Data<'_>, memory: &mut Memory) -> Result<Fitted> {
    let mut builder = surrogate::with_choices(groups, &data.cube.choices());
    if let Some(variance) = data.noise_variance {
        builder = builder.noise(Noise::fixed(variance.max(LEAST_NOISE_VARIANCE)));
    }
    let model = SCHEDULE.model(&mut memory.fit, &builder, data.places, data.readings)?;
    Ok(Fitted { log_likelihood: Some(model.log_likelihood()), model: Rc::new(model) })
}

impl Surrogate for Gp {
    fn predict(&self, places: &[Vec<f64>]) -> Result<Vec<Belief>> {
        let at = Gp::predict(self, places)?;
        let belief = |(&mean, variance): (&f64, &f64)| Belief { mean, std_dev: variance.sqrt() };
        Ok(at.mean.iter().zip(&at.variance).map(belief).collect())
    }

    fn told(&self, places: &[Vec<f64>], readings: &[f64]) -> Result<Model> {
        let mut model = self.clone();
        model.extend(places, readings)?;
        Ok(Rc::new(model))
    }

    fn means(&self, places: &[Vec<f64>]) -> Result<Vec<f64>> {
        Ok(self.predict_mean(places)?)
    }

    fn differentiable(&self) -> Option<&dyn Differentiable> {
        Some(self)
    }

    fn joint(&self) -> Option<&dyn Joint> {
        Some(self)
    }

    fn gaussian(&self) -> Option<&Gp> {
        Some(self)
    }
}

impl Differentiable for Gp {
    fn slopes(&self, places: &[Vec<f64>]) -> Result<Vec<Slopes>> {
        let slopes = |at: Gradient| {
            Slopes::new(at.mean, at.variance, at.mean_gradient, at.variance_gradient)
        };
        Ok(self.predict_gradient(places)?.into_iter().map(slopes).collect())
    }
}

impl Joint for Gp {
    fn draw(&self, places: &[Vec<f64>], rng: &mut Generator) -> Result<Vec<f64>> {
        Ok(self.sample(places, 1, rng)?.concat())
    }

    fn noise_std_dev(&self) -> f64 {
        self.noise_variance().sqrt()
    }
}
