//! Exact checkpoints: the saved types, and a search to and from them.

mod adaptive;
mod v1;

use adaptive::SavedFit;
use serde::{Deserialize, Serialize};
use zombi_internal::checkpoint::{Format, GeneratorState, damaged};
use zombi_internal::saved;

use crate::adaptive::Adaptive;
use crate::classic::stored::SavedClassic;
use crate::policy::{Progress, State};
use crate::record::Record;
use crate::{Error, Event, Line, Measurement, Result, Search, StopReason};

const FORMAT: Format = Format::new(b"ZOMBIHOP", 2);

saved! {
    struct Saved {
        /// As JSON, with the keys of a configuration file.
        settings: String,
        lines: Vec<SavedLine>,
        measurements: Vec<SavedMeasurement>,
        rng: GeneratorState,
        policy: SavedPolicy,
        stopped: Option<StopReason>,
        events: Vec<Event>,
    }

    struct SavedLine {
        number: usize,
        first_id: u64,
        points: Vec<Vec<f64>>,
        reason: String,
        cancelled: bool,
    }

    struct SavedMeasurement {
        id: u64,
        composition: Vec<f64>,
        reading: Option<f64>,
        withdrawn: bool,
        batch: Option<String> = None,
    }

    struct SavedAdaptive {
        fit: Option<SavedFit>,
        seed: u64,
    }
}

#[derive(Serialize, Deserialize)]
enum SavedPolicy {
    Adaptive(SavedAdaptive),
    Classic(Box<SavedClassic>),
}

impl Search {
    /// The whole state as bytes. On one machine, a search restored from them gives exactly the
    /// lines that this one would.
    ///
    /// # Errors
    /// If the state cannot be encoded.
    pub fn to_checkpoint(&self) -> Result<Vec<u8>> {
        let settings = serde_json::to_string(&self.settings)
            .map_err(|e| Error::Checkpoint(format!("cannot be written: {e}")))?;
        let line = |Line { number, first_id, points, reason, cancelled }| SavedLine {
            number,
            first_id,
            points,
            reason,
            cancelled,
        };
        let measurement = |Measurement { id, composition, reading, withdrawn, batch }| {
            SavedMeasurement { id, composition, reading, withdrawn, batch }
        };
        let Progress { rng, state, stopped, events } = self.progress.clone();
        Ok(FORMAT.write(&Saved {
            settings,
            lines: self.lines().iter().cloned().map(line).collect(),
            measurements: self.measurements().cloned().map(measurement).collect(),
            rng: GeneratorState(rng),
            policy: saved_policy(state),
            stopped,
            events,
        })?)
    }

    /// Restores a search from [`to_checkpoint`](Self::to_checkpoint)'s bytes, which an earlier
    /// release may have written.
    ///
    /// # Errors
    /// If they are damaged, no checkpoint, or from a newer release.
    pub fn from_checkpoint(bytes: &[u8]) -> Result<Self> {
        let saved: Saved = FORMAT.read(bytes, v1::upgrade)?;
        let settings = serde_json::from_str(&saved.settings).map_err(damaged)?;
        let search = Self::new(settings).map_err(damaged)?;
        let line = |SavedLine { number, first_id, points, reason, cancelled }| Line {
            number,
            first_id,
            points,
            reason,
            cancelled,
        };
        let entry = |SavedMeasurement { id, composition, reading, withdrawn, batch }| {
            (id, Measurement { id, composition, reading, withdrawn, batch })
        };
        let record = Record {
            lines: saved.lines.into_iter().map(line).collect(),
            measurements: saved.measurements.into_iter().map(entry).collect(),
        };
        record.validate(&search.settings.components).map_err(damaged)?;
        let progress = Progress {
            rng: saved.rng.0,
            state: live_policy(saved.policy, search.settings.components.len())?,
            stopped: saved.stopped,
            events: saved.events,
        };
        Ok(Self { record, progress, ..search })
    }
}

fn saved_policy(state: State) -> SavedPolicy {
    match state {
        State::Adaptive(policy) => SavedPolicy::Adaptive(SavedAdaptive {
            fit: policy.fit.map(SavedFit::from),
            seed: policy.seed,
        }),
        State::Classic(policy) => SavedPolicy::Classic(Box::new((*policy).into())),
    }
}

fn live_policy(saved: SavedPolicy, components: usize) -> Result<State> {
    Ok(match saved {
        SavedPolicy::Adaptive(saved) => {
            let fit = saved.fit.map(|fit| fit.restore(components)).transpose()?;
            State::Adaptive(Adaptive::restored(fit, saved.seed))
        }
        SavedPolicy::Classic(saved) => State::Classic(Box::new((*saved).try_into()?)),
    })
}
