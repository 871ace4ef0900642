//! Natural-gradient ascent on a simplex: x ← normalise(x ⊙ exp(step·(g − ḡ))), ḡ = Σ xᵢgᵢ.

use rand::Rng;
use simplex_geom::Space;
use simplex_geom::vector::{dot, scaled};

use crate::error::{Result, check_not_negative, one_each};
use crate::{Acquisition, Scored};

/// No component grows or shrinks by more than e¹⁰ in a step.
const LARGEST_EXPONENT: f64 = 10.0;
/// Further batches of random points, drawn while too few are allowed.
const EXTRA_BATCHES: usize = 5;

/// Maximises an acquisition over compositions, with all restarts as one batch.
#[derive(Debug, Clone, Copy, PartialEq)]
#[must_use]
pub struct NaturalAscent {
    restarts: usize,
    raw_samples: usize,
    step: f64,
    max_steps: usize,
}

impl Default for NaturalAscent {
    fn default() -> Self {
        Self { restarts: 30, raw_samples: 500, step: 0.02, max_steps: 50 }
    }
}

impl NaturalAscent {
    /// How many of the best random points are climbed from. Default: 30.
    pub fn restarts(self, restarts: usize) -> Self {
        Self { restarts, ..self }
    }

    /// How many random points are scored first. Default: 500.
    pub fn raw_samples(self, raw_samples: usize) -> Self {
        Self { raw_samples, ..self }
    }

    /// The step size. Default: 0.02.
    pub fn step(self, step: f64) -> Self {
        Self { step, ..self }
    }

    /// The steps from each start. Default: 50.
    pub fn max_steps(self, max_steps: usize) -> Self {
        Self { max_steps, ..self }
    }

    /// The best point that `is_allowed`, among the starts and their climbs. It is `None` if
    /// allowed points are too rare to find a tenth of the starts.
    ///
    /// # Errors
    /// If the step is negative, or the acquisition fails.
    pub fn maximize<R: Rng + ?Sized>(
        &self,
        acquisition: &(impl Acquisition + ?Sized),
        space: &Space,
        is_allowed: impl Fn(&[f64]) -> bool,
        rng: &mut R,
    ) -> Result<Option<Scored>> {
        let mut raw = Vec::new();
        for _ in 0..=EXTRA_BATCHES {
            raw.extend(space.sample(self.raw_samples, rng).into_iter().filter(|x| is_allowed(x)));
            if raw.len() >= self.restarts {
                break;
            }
        }
        if 10 * raw.len() < self.restarts {
            return Ok(None);
        }
        let values = one_each(acquisition.values(&raw)?, raw.len())?;
        let mut seeds = Scored::rank(raw, values);
        seeds.truncate(self.restarts.max(1));
        let climbed =
            self.climb(acquisition, space, seeds.iter().map(|seed| seed.point.clone()).collect())?;
        // The penalty has no slope at a fence, so a climb often ends just inside one.
        Ok(climbed
            .into_iter()
            .filter(|end| is_allowed(&end.point))
            .chain(seeds)
            .max_by(|a, b| a.value.total_cmp(&b.value)))
    }

    /// Where each start ends up, best first. Every step is projected back into the space.
    ///
    /// # Errors
    /// As [`maximize`](Self::maximize).
    pub fn climb(
        &self,
        acquisition: &(impl Acquisition + ?Sized),
        space: &Space,
        starts: Vec<Vec<f64>>,
    ) -> Result<Vec<Scored>> {
        check_not_negative("step", self.step)?;
        let mut points =
            starts.iter().map(|x| space.project(x)).collect::<simplex_geom::Result<Vec<_>>>()?;
        for _ in 0..self.max_steps {
            let gradients = acquisition.gradients(&points)?;
            for (x, (_, gradient)) in points
                .iter_mut()
                .zip(gradients)
                .filter(|(_, at)| at.1.iter().all(|g| g.is_finite()))
            {
                let mean = dot(x, &gradient);
                let grown: Vec<f64> = x
                    .iter()
                    .zip(gradient)
                    .map(|(x, g)| {
                        x * (self.step * (g - mean))
                            .clamp(-LARGEST_EXPONENT, LARGEST_EXPONENT)
                            .exp()
                    })
                    .collect();
                *x = space.project(&scaled(&grown, grown.iter().sum::<f64>().recip()))?;
            }
        }
        let values = one_each(acquisition.values(&points)?, points.len())?;
        Ok(Scored::rank(points, values))
    }
}
