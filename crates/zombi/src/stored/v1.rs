//! Version 1, as release 0.1.0 wrote it. This type is frozen, and only read.

use serde::Deserialize;
use zombi_internal::checkpoint::{GeneratorState, Result};
use zombi_internal::history::v1::History;
use zombi_internal::refit;

use super::Saved;
use crate::Acquisition;

#[derive(Deserialize)]
pub(super) struct Checkpoint {
    history: History,
    acquisition: Acquisition,
    memory_size: usize,
    design_size: usize,
    forward_size: usize,
    warm_up: usize,
    extension: f64,
    recovers: bool,
    rng: GeneratorState,
    activations: usize,
    zoom_lower: Vec<f64>,
    zoom_upper: Vec<f64>,
    memory: Vec<usize>,
    start: usize,
    design: Vec<Vec<f64>>,
    forward: usize,
    stalls: usize,
    reopenings: usize,
    warm: Option<Vec<f64>>,
}

pub(super) fn upgrade(old: Checkpoint) -> Result<Saved> {
    Ok(Saved {
        history: old.history.upgrade(),
        acquisition: old.acquisition,
        memory_size: old.memory_size,
        design_size: old.design_size,
        forward_size: old.forward_size,
        warm_up: old.warm_up,
        extension: old.extension,
        recovers: old.recovers,
        rng: old.rng,
        activations: old.activations,
        zoom_lower: old.zoom_lower,
        zoom_upper: old.zoom_upper,
        memory: old.memory,
        start: old.start,
        inherited: 0,
        design: old.design,
        forward: old.forward,
        stalls: old.stalls,
        reopenings: old.reopenings,
        last_fit: refit::v1::of_all_columns(old.warm.unwrap_or_default(), "matern52"),
    })
}
