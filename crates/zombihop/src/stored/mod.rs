//! Exact checkpoints: the saved types, and a search to and from them.

mod v1;

use campaign_posterior::{RelatedFit, SavedFamily};
use search_space::{Axis, AxisKind};
use serde::{Deserialize, Serialize};
use zombi_internal::checkpoint::{Format, GeneratorState, damaged};
use zombi_internal::saved;

use crate::adaptive::{Adaptive, related};
use crate::classic::stored::SavedClassic;
use crate::policy::{Progress, State};
use crate::record::Record;
use crate::setup::Setup;
use crate::{Error, Event, Line, Measurement, Reading, Result, Search, StopReason};

const FORMAT: Format = Format::new(b"ZOMBIHOP", 3);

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
        related: Vec<RelatedFit> = Vec::new(),
    }

    struct SavedLine {
        number: usize,
        first_id: u64,
        points: Vec<Vec<f64>>,
        reason: String,
        cancelled: bool,
        dropped: Vec<u64> = Vec::new(),
    }

    struct SavedMeasurement {
        id: u64,
        /// The whole point. A field's name is stored, so it must not change.
        composition: Vec<f64>,
        reading: Option<f64>,
        withdrawn: bool,
        batch: Option<String> = None,
        awaited: bool = false,
        error: Option<f64> = None,
        /// Each one's name, value and standard error.
        outcomes: Vec<(String, Option<f64>, Option<f64>)> = Vec::new(),
    }

    struct SavedAdaptive {
        seed: u64,
        /// Version 2 had fits of another model, so these are then fitted to the record.
        families: Vec<Option<SavedFamily>> = Vec::new(),
    }
}

#[derive(Serialize, Deserialize)]
enum SavedPolicy {
    Adaptive(Box<SavedAdaptive>),
    Classic(Box<SavedClassic>),
}

impl Search {
    /// The whole state as bytes. On one machine, a search restored from them gives exactly the
    /// lines that this one would.
    ///
    /// # Errors
    /// If the state cannot be encoded.
    pub fn to_checkpoint(&self) -> Result<Vec<u8>> {
        let settings = serde_json::to_string(self.settings())
            .map_err(|e| Error::Checkpoint(format!("cannot be written: {e}")))?;
        let line = |Line { number, first_id, points, reason, cancelled, dropped }| SavedLine {
            number,
            first_id,
            points,
            reason,
            cancelled,
            dropped: dropped.into_iter().collect(),
        };
        let Progress { rng, state, stopped, events } = self.progress.clone();
        Ok(FORMAT.write(&Saved {
            settings,
            lines: self.lines().iter().cloned().map(line).collect(),
            measurements: self.measurements().map(SavedMeasurement::from).collect(),
            rng: GeneratorState(rng),
            policy: saved_policy(state),
            stopped,
            events,
            related: related::surfaces(&self.setup)?.fits().cloned().collect(),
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
        let search = Self::set_up(Setup::new(settings, Default::default()).map_err(damaged)?);
        related::restore(&search.setup, saved.related);
        let line = |SavedLine { number, first_id, points, reason, cancelled, dropped }| {
            Line::restored(number, first_id, points, reason, cancelled).with_dropped(dropped)
        };
        let entry =
            |saved: SavedMeasurement| (saved.id, saved.restored(search.setup.first_components()));
        let record = Record {
            lines: saved.lines.into_iter().map(line).collect(),
            measurements: saved.measurements.into_iter().map(entry).collect(),
        };
        let record = record.checked(&search.setup).map_err(damaged)?;
        let progress = Progress {
            rng: saved.rng.0,
            state: live_policy(saved.policy, search.setup.space.chart().axes())?,
            stopped: saved.stopped,
            events: saved.events,
        };
        Ok(Self { record, progress, ..search })
    }
}

impl From<&Measurement> for SavedMeasurement {
    fn from(m: &Measurement) -> Self {
        let outcome =
            |(name, reading): (&str, Reading)| (name.to_owned(), reading.value, reading.error);
        Self {
            id: m.id,
            composition: m.point.clone(),
            reading: m.reading,
            withdrawn: m.withdrawn,
            batch: m.batch.clone(),
            awaited: m.awaited,
            error: m.error,
            outcomes: m.outcomes().map(outcome).collect(),
        }
    }
}

impl SavedMeasurement {
    fn restored(self, components: usize) -> Measurement {
        let mut own = Measurement::restored(
            self.id,
            self.composition,
            components,
            self.reading,
            self.withdrawn,
        );
        (own.batch, own.awaited, own.error) = (self.batch, self.awaited, self.error);
        let outcomes =
            self.outcomes.into_iter().map(|(name, value, error)| (name, Reading { value, error }));
        own.outcomes = outcomes.collect();
        own
    }
}

fn saved_policy(state: State) -> SavedPolicy {
    match state {
        State::Adaptive(policy) => {
            let families = policy.families.into_iter().map(|own| own.map(SavedFamily::from));
            SavedPolicy::Adaptive(Box::new(SavedAdaptive {
                seed: policy.seed,
                families: families.collect(),
            }))
        }
        State::Classic(policy) => SavedPolicy::Classic(Box::new((*policy).into())),
    }
}

fn live_policy(saved: SavedPolicy, axes: &[Axis]) -> Result<State> {
    Ok(match saved {
        SavedPolicy::Adaptive(saved) => {
            let continuous = axes.iter().filter(|axis| axis.kind != AxisKind::Indicator).count();
            let restore = |own: Option<SavedFamily>| {
                own.map(|own| own.restore((axes.len(), continuous))).transpose()
            };
            let families =
                saved.families.into_iter().map(restore).collect::<std::result::Result<_, _>>()?;
            State::Adaptive(Adaptive::restored(families, saved.seed))
        }
        SavedPolicy::Classic(saved) => State::Classic(Box::new((*saved).try_into()?)),
    })
}
