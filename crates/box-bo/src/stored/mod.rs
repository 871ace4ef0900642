//! The checkpoint: its saved types, and the optimiser to and from them.

mod v1;

use zombi_internal::checkpoint::{Format, GeneratorState, Result, damaged, require};
use zombi_internal::history::History;
use zombi_internal::refit::LastFit;
use zombi_internal::saved;
use zombi_internal::streak::Streak;

use crate::embedding::Embedding;
use crate::settings::Settings;
use crate::state::State;
use crate::surrogate::Memory;
use crate::trust_region::TrustRegion;
use crate::{Acquisition, BoxBo, Method};

const FORMAT: Format = Format::new(b"BOXBO   ", 2);

saved! {
    struct Saved {
        history: History,
        method: Method,
        acquisition: Acquisition,
        initial: Option<usize>,
        margin: f64,
        noise: Option<f64>,
        hyperparameter_draws: usize,
        rng: GeneratorState,
        design: Vec<Vec<f64>>,
        fits: Vec<LastFit>,
        region: SavedRegion,
        embedding: Option<SavedEmbedding>,
        reference: Option<Vec<f64>> = None,
        /// Beside each of `fits`.
        memories: Vec<SavedMemory> = Vec::new(),
    }

    #[derive(Default)]
    struct SavedMemory {
        weights: Vec<f64>,
        width: Option<f64>,
        width_rows: usize,
    }

    struct SavedRegion {
        length: f64,
        start: usize,
        counted: usize,
        streak: Streak,
    }

    struct SavedEmbedding {
        rows: Vec<Vec<f64>>,
        origins: Vec<(Vec<f64>, Vec<f64>)>,
    }
}

pub(crate) fn write(optimizer: &BoxBo) -> Result<Vec<u8>> {
    let Settings { method, acquisition, initial, margin, noise, hyperparameter_draws, reference } =
        optimizer.settings.clone();
    let State { rng, design, memories, region, embedding } = optimizer.state.clone();
    let split = |Memory { fit, weights, width, width_rows }| {
        (fit, SavedMemory { weights, width, width_rows })
    };
    let (fits, memories) = memories.into_iter().map(split).unzip();
    let TrustRegion { length, start, counted, streak } = region;
    FORMAT.write(&Saved {
        history: History::from(&optimizer.history),
        method,
        acquisition,
        initial,
        margin,
        noise,
        hyperparameter_draws,
        rng: GeneratorState(rng),
        design,
        fits,
        memories,
        reference,
        region: SavedRegion { length, start, counted, streak },
        embedding: embedding.map(|Embedding { rows, origins }| SavedEmbedding { rows, origins }),
    })
}

pub(crate) fn read(bytes: &[u8]) -> Result<BoxBo> {
    let saved: Saved = FORMAT.read(bytes, v1::upgrade)?;
    let SavedRegion { length, start, counted, streak } = saved.region;
    require(start <= saved.history.evaluations.len(), "its trust region starts past the data")?;
    let mut memories = saved.memories.into_iter();
    let memory = |fit: LastFit| {
        let SavedMemory { weights, width, width_rows } = memories.next().unwrap_or_default();
        Memory { fit, weights, width, width_rows }
    };
    let optimizer = BoxBo {
        history: saved.history.try_into()?,
        settings: Settings {
            method: saved.method,
            acquisition: saved.acquisition,
            initial: saved.initial,
            margin: saved.margin,
            noise: saved.noise,
            hyperparameter_draws: saved.hyperparameter_draws,
            reference: saved.reference,
        },
        state: State {
            rng: saved.rng.0,
            design: saved.design,
            memories: saved.fits.into_iter().map(memory).collect(),
            region: TrustRegion { length, start, counted, streak },
            embedding: saved
                .embedding
                .map(|SavedEmbedding { rows, origins }| Embedding { rows, origins }),
        },
    };
    optimizer.settings.check_fit(optimizer.history.objective_count()).map_err(damaged)?;
    let embedding = optimizer.state.embedding.as_ref();
    let is_whole = match optimizer.settings.method {
        Method::Rembo(size) | Method::Hesbo(size) | Method::Alebo(size) => {
            embedding.is_some_and(|embedding| embedding.fits(optimizer.history.dimension(), size))
        }
        _ => embedding.is_none(),
    };
    require(is_whole, "its embedding does not fit the box")?;
    Ok(optimizer)
}
