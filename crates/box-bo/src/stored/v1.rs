//! Version 1, as release 0.1.0 wrote it. These types are frozen, and only read.

use serde::Deserialize;
use zombi_internal::checkpoint::{GeneratorState, Result};
use zombi_internal::history::v1::History;
use zombi_internal::refit::{self, LastFit};
use zombi_internal::streak::Streak;

use super::{Saved, SavedEmbedding, SavedRegion};
use crate::{Acquisition, Method};

#[derive(Deserialize)]
pub(super) struct Checkpoint {
    history: History,
    method: Method,
    acquisition: Acquisition,
    initial: Option<usize>,
    margin: f64,
    noise: Option<f64>,
    hyperparameter_draws: usize,
    rng: GeneratorState,
    design: Vec<Vec<f64>>,
    fits: Vec<Fit>,
    region: Region,
    embedding: Option<Embedding>,
}

#[derive(Deserialize)]
struct Fit {
    values: Vec<f64>,
    rows: usize,
    cold_rows: usize,
}

#[derive(Deserialize)]
struct Region {
    length: f64,
    start: usize,
    counted: usize,
    successes: usize,
    failures: usize,
}

#[derive(Deserialize)]
struct Embedding {
    rows: Vec<Vec<f64>>,
    origins: Vec<(Vec<f64>, Vec<f64>)>,
}

pub(super) fn upgrade(old: Checkpoint) -> Result<Saved> {
    let named = |(index, Fit { values, rows, cold_rows })| {
        // Only the objective's model, which is the first, can be additive.
        let fit = match &old.method {
            Method::Additive(groups) if index == 0 => {
                refit::v1::of_groups(values, "matern52", groups)
            }
            _ => refit::v1::of_all_columns(values, "matern52"),
        };
        LastFit { rows, cold_rows, ..fit }
    };
    let Region { length, start, counted, successes, failures } = old.region;
    Ok(Saved {
        history: old.history.upgrade(),
        fits: old.fits.into_iter().enumerate().map(named).collect(),
        method: old.method,
        acquisition: old.acquisition,
        initial: old.initial,
        margin: old.margin,
        noise: old.noise,
        hyperparameter_draws: old.hyperparameter_draws,
        reference: None,
        memories: Vec::new(),
        rng: old.rng,
        design: old.design,
        region: SavedRegion { length, start, counted, streak: Streak { successes, failures } },
        embedding: old
            .embedding
            .map(|Embedding { rows, origins }| SavedEmbedding { rows, origins }),
    })
}
