//! Version 1, as release 0.1.0 wrote it. These types are frozen, and only read.

use serde::Deserialize;
use zombi_internal::checkpoint::{GeneratorState, Result};
use zombi_internal::refit;

use super::{Saved, SavedStages};
use crate::{Marginal, StopReason, Target};

#[derive(Deserialize)]
pub(super) struct Checkpoint {
    target: Target,
    first: Option<Target>,
    dimension: usize,
    candidates: Vec<Vec<f64>>,
    marginals: Vec<Marginal>,
    initial: usize,
    budget: usize,
    particles: usize,
    exponents: (f64, f64),
    tolerance: Option<f64>,
    stage_tolerance: f64,
    seed: u64,
    outputs: usize,
    x: Vec<Vec<f64>>,
    y: Vec<Vec<f64>>,
    hyperparameters: Vec<Vec<f64>>,
    rng: GeneratorState,
    first_design: Vec<Vec<f64>>,
    stages: Option<Stages>,
    is_verifying: bool,
    confirmations: usize,
    answer: Option<std::result::Result<Vec<f64>, StopReason>>,
}

#[derive(Deserialize)]
struct Stages {
    points: Vec<Vec<f64>>,
    weights: Vec<f64>,
    scale: f64,
    log_old: Vec<f64>,
    finished: usize,
    probability: f64,
    variation: f64,
}

pub(super) fn upgrade(old: Checkpoint) -> Result<Saved> {
    let named = |values| refit::v1::of_all_columns(values, "matern52");
    let stages = |Stages { points, weights, scale, log_old, finished, probability, variation }| {
        SavedStages { points, weights, scale, log_old, finished, probability, variation }
    };
    Ok(Saved {
        target: old.target,
        first: old.first,
        initial: old.initial,
        budget: old.budget,
        particles: old.particles,
        tolerance: old.tolerance,
        stage_tolerance: old.stage_tolerance,
        seed: old.seed,
        dimension: old.dimension,
        candidates: old.candidates,
        marginals: old.marginals,
        exponents: old.exponents,
        outputs: old.outputs,
        x: old.x,
        y: old.y,
        rng: old.rng,
        first_design: old.first_design,
        is_verifying: old.is_verifying,
        confirmations: old.confirmations,
        answer: old.answer,
        fits: old.hyperparameters.into_iter().map(named).collect(),
        stages: old.stages.map(stages),
    })
}
