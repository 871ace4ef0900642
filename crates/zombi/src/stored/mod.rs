//! The checkpoint: its saved type, and the optimiser to and from it.

mod v1;

use zombi_internal::checkpoint::{Format, GeneratorState, Result, require};
use zombi_internal::history::History;
use zombi_internal::refit::LastFit;
use zombi_internal::saved;

use crate::settings::Settings;
use crate::zombi::State;
use crate::zoom::Zoom;
use crate::{Acquisition, Zombi};

const FORMAT: Format = Format::new(b"ZOMBI   ", 2);

saved! {
    struct Saved {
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
        inherited: usize = 0,
        design: Vec<Vec<f64>>,
        forward: usize,
        stalls: usize,
        reopenings: usize,
        last_fit: LastFit,
    }
}

pub(crate) fn write(optimizer: &Zombi) -> Result<Vec<u8>> {
    let settings = &optimizer.settings;
    let state = optimizer.state.clone();
    FORMAT.write(&Saved {
        history: History::from(&optimizer.history),
        acquisition: settings.acquisition,
        memory_size: settings.memory,
        design_size: settings.initial,
        forward_size: settings.forward,
        warm_up: settings.warm_up,
        extension: settings.extension,
        recovers: settings.recovers,
        rng: GeneratorState(state.rng),
        zoom_lower: state.zoom.lower,
        zoom_upper: state.zoom.upper,
        activations: state.activations,
        memory: state.memory,
        start: state.start,
        inherited: state.inherited,
        design: state.design,
        forward: state.forward,
        stalls: state.stalls,
        reopenings: state.reopenings,
        last_fit: state.last_fit,
    })
}

pub(crate) fn read(bytes: &[u8]) -> Result<Zombi> {
    let saved: Saved = FORMAT.read(bytes, v1::upgrade)?;
    let history = crate::History::try_from(saved.history)?;
    let told = history.evaluations().len();
    require(
        saved.start <= told && saved.memory.iter().all(|index| *index < told),
        "its memory points past the data",
    )?;
    let sides = [&saved.zoom_lower, &saved.zoom_upper];
    require(
        sides.iter().all(|side| side.len() == history.dimension()),
        "its box does not fit the bounds",
    )?;
    let settings = Settings {
        acquisition: saved.acquisition,
        memory: saved.memory_size,
        initial: saved.design_size,
        forward: saved.forward_size,
        warm_up: saved.warm_up,
        extension: saved.extension,
        recovers: saved.recovers,
    };
    let state = State {
        rng: saved.rng.0,
        zoom: Zoom { lower: saved.zoom_lower, upper: saved.zoom_upper },
        activations: saved.activations,
        memory: saved.memory,
        start: saved.start,
        inherited: saved.inherited,
        design: saved.design,
        forward: saved.forward,
        stalls: saved.stalls,
        reopenings: saved.reopenings,
        last_fit: saved.last_fit,
    };
    Ok(Zombi { history, settings, state })
}
