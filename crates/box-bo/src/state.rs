//! The loop that every method shares: a design first, then the best place that is new.

use rand::{RngExt, SeedableRng};
use zombi_internal::Generator;

use crate::cube::{Cube, Row};
use crate::embedding::Embedding;
use crate::models::Evidence;
use crate::ranking::{Ranking, Recipe};
use crate::settings::Settings;
use crate::surrogate::Memory;
use crate::thompson::Thompson;
use crate::trust_region::TrustRegion;
use crate::{Evaluation, History, Method, Result, Trial, tpe};

/// After this many points that were all tried before, one is repeated.
const MOST_ATTEMPTS: usize = 10_000;
/// A forest is sure of itself far from its data, so SMAC takes this share of its points at random.
const RANDOM_SHARE: f64 = 0.2;

/// What one step reads.
pub(crate) struct Step<'a> {
    pub history: &'a History,
    pub settings: &'a Settings,
    /// The user's own criterion, if any.
    pub own: Option<Recipe<'a>>,
    /// Columns of the cube, each with the place at which it is held.
    pub held: &'a [(usize, f64)],
}

/// What a step changes, besides the history.
#[derive(Debug, Clone)]
pub(crate) struct State {
    pub rng: Generator,
    pub design: Vec<Vec<f64>>,
    /// Of each objective, of each constraint, and of failure.
    pub memories: Vec<Memory>,
    pub region: TrustRegion,
    pub embedding: Option<Embedding>,
}

impl State {
    pub fn new(method: &Method, dimension: usize, seed: u64) -> Self {
        let mut rng = Generator::seed_from_u64(seed);
        let embedding = Embedding::new(method, dimension, &mut rng);
        let region = TrustRegion::starting_at(0);
        Self { rng, design: Vec::new(), memories: Vec::new(), region, embedding }
    }

    pub fn cube<'a>(&self, history: &'a History, method: &Method) -> Result<Cube<'a>> {
        let whole = || Ok(Cube::of(history.domain().bounds()));
        self.embedding.as_ref().map_or_else(whole, |embedding| embedding.cube(method))
    }

    pub fn next_trial(&mut self, step: &Step<'_>) -> Result<Trial> {
        let Step { history, settings, .. } = *step;
        let cube = self.cube(history, &settings.method)?.holding(step.held);
        let initial = settings.design_size(cube.dimension());
        if settings.method == Method::Turbo && self.region.update(history, initial, settings.margin)
        {
            self.memories.clear();
        }
        let mut ranked = self.ranked_places(step, &cube, initial)?.into_iter();
        // On a discrete box the best places may all have been tried, so design points follow.
        let mut attempts = 0;
        loop {
            attempts += 1;
            let place = ranked.next().map_or_else(|| self.design_place(&cube, initial), Ok)?;
            let place = cube.held(place);
            let trial = trial_at(self.embedding.as_ref(), history, &place)?;
            if is_new(history, &trial) || attempts > MOST_ATTEMPTS {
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
        cube: &Cube<'_>,
        initial: usize,
    ) -> Result<Vec<Vec<f64>>> {
        let Step { history, settings, own, .. } = *step;
        let (embedding, rng) = (self.embedding.as_ref(), &mut self.rng);
        let rows = rows_of(embedding, &history.evaluations()[self.region.start..]);
        let awaited = history.pending().iter().filter_map(|t| place(embedding, &t.unit, None));
        let pending: Vec<Vec<f64>> = awaited.map(<[f64]>::to_vec).collect();
        let is_random = settings.method == Method::Forest && rng.random_bool(RANDOM_SHARE);
        if rows.len() + pending.len() < initial || cube.dimension() == 0 || is_random {
            return Ok(Vec::new());
        }
        if settings.method == Method::Tpe {
            return tpe::places(history, cube, &rows, &pending, rng);
        }
        let evidence = &Evidence { history, settings, cube, rows: &rows };
        let Some(models) = &evidence.models(&mut self.memories, rng)? else {
            return Ok(Vec::new());
        };
        if own.is_some() || !settings.is_thompson() {
            return Ranking { evidence, models, pending: &pending, own }.places(rng);
        }
        let is_new = &|place: &[f64]| {
            trial_at(embedding, history, place).is_ok_and(|trial| is_new(history, &trial))
        };
        let region = (settings.method == Method::Turbo).then_some(&self.region);
        Ok(Thompson { evidence, models, region, is_new }.place(rng)?.into_iter().collect())
    }

    fn design_place(&mut self, cube: &Cube<'_>, size: usize) -> Result<Vec<f64>> {
        if self.design.is_empty() {
            self.design = cube.sample(size.max(1), &mut self.rng)?;
        }
        Ok(self.design.remove(0))
    }
}

/// The evaluations that have a place in the cube that is searched.
pub(crate) fn rows_of<'a>(
    embedding: Option<&'a Embedding>,
    evaluations: &'a [Evaluation],
) -> Vec<Row<'a>> {
    let row = |evaluation: &'a Evaluation| {
        let place = place(embedding, &evaluation.trial.unit, evaluation.request())?;
        Some(Row { place, evaluation })
    };
    evaluations.iter().filter_map(row).collect()
}

/// A point that was rounded lies off an embedding, and stands where it was asked for.
fn place<'a>(
    embedding: Option<&'a Embedding>,
    unit: &'a [f64],
    request: Option<&[f64]>,
) -> Option<&'a [f64]> {
    embedding.map_or(Some(unit), |embedding| embedding.origin(request.unwrap_or(unit)))
}

fn trial_at(embedding: Option<&Embedding>, history: &History, place: &[f64]) -> Result<Trial> {
    match embedding {
        Some(embedding) => embedding.trial_at(history, place),
        None => history.trial_at(place),
    }
}

fn is_new(history: &History, trial: &Trial) -> bool {
    trial.row.is_some() || !history.has_tried(&trial.point)
}
