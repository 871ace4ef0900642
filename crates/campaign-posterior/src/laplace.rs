//! The posterior of a model's hyperparameters: its mode by Fisher scoring, and a normal
//! approximation around that for the evidence and for draws.

use rand::RngExt;
use rand_distr::StandardNormal;
use simplex_geom::vector::dot;
use zombi_internal::Generator;

use crate::Result;
use crate::hyperparameters::Meaning;
use crate::model::{Factored, Model};
use crate::symmetric::Cholesky;

/// The log posterior as a quadratic in the free hyperparameters.
pub(crate) struct Laplace {
    gradient: Vec<f64>,
    precision: Cholesky,
    /// What the evidence adds to the log likelihood at the mode.
    pub log_occam_factor: f64,
}

impl<'a> Model<'a> {
    fn log_posterior(&self, factored: &Factored) -> f64 {
        factored.log_likelihood + self.hyperparameters.log_prior()
    }

    pub fn laplace(&self, factored: &Factored) -> Result<Laplace> {
        let (hyperparameters, score) = (&self.hyperparameters, self.score(factored)?);
        let (mut gradient, mut information) = (score.gradient, score.information);
        let mut log_occam_factor = hyperparameters.log_prior();
        for (at, j) in hyperparameters.free().into_iter().enumerate() {
            let (prior, value) = (hyperparameters.priors[j].1, hyperparameters.values[j]);
            gradient[at] -= prior.precision(value) * (value - prior.centre);
            information[at][at] += prior.precision(value);
            log_occam_factor += 0.5 * prior.precision(prior.centre).ln();
            let bound = if gradient[at] < 0.0 { prior.bounds.0 } else { prior.bounds.1 };
            if value == bound {
                // It stays on its bound, so the others must not count on its moving.
                gradient[at] = 0.0;
                for other in (0..gradient.len()).filter(|other| *other != at) {
                    (information[at][other], information[other][at]) = (0.0, 0.0);
                }
            }
        }
        let precision = Cholesky::new(&information);
        log_occam_factor -= precision.half_log_determinant();
        Ok(Laplace { gradient, precision, log_occam_factor })
    }

    fn stepped(&self, step: &[f64], share: f64) -> Self {
        /// No quadratic is trusted further than this.
        const LONGEST: f64 = 1.5;
        let mut values = self.hyperparameters.values.clone();
        let free = self.hyperparameters.free().into_iter().zip(step);
        free.for_each(|(j, step)| values[j] += share * step.clamp(-LONGEST, LONGEST));
        Self { hyperparameters: self.hyperparameters.at(values), ..self.clone() }
    }

    /// A length scale that is far too long takes fine structure for noise, and has no slope towards it.
    pub fn try_shorter_lengths(&mut self, factored: &mut Factored) -> Result<()> {
        let start = self.hyperparameters.clone();
        let spread =
            zombi_internal::statistics::std_dev(factored.levels.iter().copied()).max(1e-3).ln();
        for steps in (1..=if self.links.len() < 40 { 0 } else { 3 }).map(f64::from) {
            let hyperparameters = start.changed(|meaning, value| match meaning {
                Meaning::Length(0) => value - 1.2 * steps,
                Meaning::Size(0) => spread,
                Meaning::Noise => value.min(spread - 1.5),
                _ => value,
            });
            let trial = Self { hyperparameters, ..self.clone() };
            let tried = trial.factored()?;
            let gain = trial.log_posterior(&tried) - self.log_posterior(factored);
            if gain > 0.0 {
                (*self, *factored) = (trial, tried);
            } else if start.plain(&Meaning::Noise) < spread - 1.0 {
                break;
            }
        }
        Ok(())
    }

    /// Takes at most so many `steps` towards the mode. Returns the log of the Occam factor.
    pub fn climb(&mut self, factored: &mut Factored, steps: usize) -> Result<f64> {
        /// A step that promises less log posterior than this is not taken.
        const TOLERANCE: f64 = 0.15;
        let mut log_occam_factor = 0.0;
        'climb: for _ in 0..steps {
            let laplace = self.laplace(factored)?;
            let step = laplace.precision.solve(&laplace.gradient);
            log_occam_factor = laplace.log_occam_factor;
            if 0.5 * dot(&step, &laplace.gradient) < TOLERANCE {
                break;
            }
            for share in [1.0, 0.4, 0.12] {
                let trial = self.stepped(&step, share);
                let Ok(tried) = trial.factored() else { continue };
                let gain = trial.log_posterior(&tried) - self.log_posterior(factored);
                if gain > 0.0 {
                    log_occam_factor +=
                        trial.hyperparameters.log_prior() - self.hyperparameters.log_prior();
                    (*self, *factored) = (trial, tried);
                    if gain < TOLERANCE {
                        break 'climb;
                    }
                    continue 'climb;
                }
            }
            break;
        }
        Ok(log_occam_factor)
    }

    /// The model under a random draw of its hyperparameters. A draw that the readings rule out far
    /// more than the quadratic foresaw is drawn in.
    pub fn varied(
        &self,
        factored: &Factored,
        laplace: &Laplace,
        rng: &mut Generator,
    ) -> (Self, Factored) {
        let normals: Vec<f64> =
            laplace.gradient.iter().map(|_| rng.sample(StandardNormal)).collect();
        let lowest = self.log_posterior(factored) - 0.5 * dot(&normals, &normals) - 2.0;
        let step = laplace.precision.backward(normals);
        let tried = [1.0, 0.6].into_iter().find_map(|share| {
            let trial = self.stepped(&step, share);
            let tried =
                trial.factored().ok().filter(|tried| trial.log_posterior(tried) > lowest)?;
            Some((trial, tried))
        });
        tried.unwrap_or_else(|| (self.clone(), factored.clone()))
    }
}
