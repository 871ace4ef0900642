//! The checkpoint: its saved types, and the optimiser to and from them.

mod v1;

use zombi_internal::checkpoint::{Format, GeneratorState, Result, require};
use zombi_internal::history::History;
use zombi_internal::refit::LastFit;
use zombi_internal::saved;
use zombi_internal::streak::Streak;

use crate::embedding::Embedding;
use crate::settings::Settings;
use crate::state::State;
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
    let Settings { method, acquisition, initial, margin, noise, hyperparameter_draws } =
        optimizer.settings.clone();
    let State { rng, design, fits, region, embedding } = optimizer.state.clone();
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
        region: SavedRegion { length, start, counted, streak },
        embedding: embedding.map(|Embedding { rows, origins }| SavedEmbedding { rows, origins }),
    })
}

pub(crate) fn read(bytes: &[u8]) -> Result<BoxBo> {
    let saved: Saved = FORMAT.read(bytes, v1::upgrade)?;
    let SavedRegion { length, start, counted, streak } = saved.region;
    require(start <= saved.history.evaluations.len(), "its trust region starts past the data")?;
    Ok(BoxBo {
        history: saved.history.try_into()?,
        settings: Settings {
            method: saved.method,
            acquisition: saved.acquisition,
            initial: saved.initial,
            margin: saved.margin,
            noise: saved.noise,
            hyperparameter_draws: saved.hyperparameter_draws,
        },
        state: State {
            rng: saved.rng.0,
            design: saved.design,
            fits: saved.fits,
            region: TrustRegion { length, start, counted, streak },
            embedding: saved
                .embedding
                .map(|SavedEmbedding { rows, origins }| Embedding { rows, origins }),
        },
    })
}
