//! The loop that every method shares: a design first, then the best point by the models.

use rand::SeedableRng;
use zombi_internal::Generator;
use zombi_internal::refit::LastFit;

use crate::embedding::Embedding;
use crate::models::Models;
use crate::ranking::{Ranking, Step};
use crate::trust_region::TrustRegion;
use crate::{Evaluation, History, Method, Result, Trial};

/// After this many points that were all tried before, one is repeated.
const MOST_ATTEMPTS: usize = 10_000;
const DESIGN_SIZES: (usize, usize) = (6, 30);

/// What a step changes, besides the history.
#[derive(Debug, Clone)]
pub(crate) struct State {
    pub rng: Generator,
    pub design: Vec<Vec<f64>>,
    /// Of the objective, of each constraint, and of failure.
    pub fits: Vec<LastFit>,
    pub region: TrustRegion,
    pub embedding: Option<Embedding>,
}

impl State {
    pub fn new(method: &Method, dimension: usize, seed: u64) -> Self {
        let mut rng = Generator::seed_from_u64(seed);
        let embedding = Embedding::new(method, dimension, &mut rng);
        let region = TrustRegion::starting_at(0);
        Self { rng, design: Vec::new(), fits: Vec::new(), region, embedding }
    }

    pub fn next_trial(&mut self, step: &Step<'_>) -> Result<Trial> {
        let history = step.history;
        let dimension = self.embedding.as_ref().map_or(history.dimension(), Embedding::dimension);
        let usual = (2 * dimension + 2).clamp(DESIGN_SIZES.0, DESIGN_SIZES.1);
        let initial = step.settings.initial.unwrap_or(usual);
        if step.settings.method == Method::Turbo && self.region.update(history, initial) {
            self.fits.clear();
        }
        let mut ranked = self.ranked_places(step, dimension, initial)?.into_iter();
        // On a discrete box the best places may all have been tried, so design points follow.
        let mut attempts = 0;
        loop {
            attempts += 1;
            let place = ranked.next().unwrap_or_else(|| self.design_place(initial, dimension));
            let trial = self.trial_at(history, &place)?;
            let is_new = trial.row.is_some() || !history.has_tried(&trial.point);
            if is_new || attempts > MOST_ATTEMPTS {
                if let Some(embedding) = &mut self.embedding {
                    embedding.remember(&trial, place);
                }
                return Ok(trial);
            }
        }
    }

    /// The best places first. There are none until the design is done and a model can be fitted.
    fn ranked_places(
        &mut self,
        step: &Step<'_>,
        dimension: usize,
        initial: usize,
    ) -> Result<Vec<Vec<f64>>> {
        let embedding = self.embedding.as_ref();
        let run = &step.history.evaluations()[self.region.start..];
        let rows: Vec<(&[f64], &Evaluation)> =
            run.iter().filter_map(|e| Some((place(embedding, &e.trial)?, e))).collect();
        let awaited = step.history.pending();
        if rows.len() + awaited.len() < initial {
            return Ok(Vec::new());
        }
        let Some(models) = Models::fit(step.history, step.settings, &rows, &mut self.fits)? else {
            return Ok(Vec::new());
        };
        let pending = awaited.iter().filter_map(|t| Some(place(embedding, t)?.to_vec())).collect();
        let ranking = Ranking { step, rows: &rows, pending, region: &self.region, dimension };
        ranking.places(models, &mut self.rng)
    }

    fn design_place(&mut self, size: usize, dimension: usize) -> Vec<f64> {
        if self.design.is_empty() {
            self.design = box_geom::sobol(size, dimension, &mut self.rng);
        }
        self.design.remove(0)
    }

    fn trial_at(&self, history: &History, place: &[f64]) -> Result<Trial> {
        match &self.embedding {
            Some(embedding) => embedding.trial_at(history, place),
            None => history.trial_at(place),
        }
    }
}

/// Where a trial lies in the cube that is searched.
fn place<'a>(embedding: Option<&'a Embedding>, trial: &'a Trial) -> Option<&'a [f64]> {
    embedding.map_or(Some(&trial.unit), |embedding| embedding.origin(trial))
}
