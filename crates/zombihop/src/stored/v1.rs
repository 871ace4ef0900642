//! Version 1, as release 0.1.0 wrote it. These types are frozen, and only read.

use std::collections::{BTreeMap, BTreeSet};

use serde::Deserialize;
use zombi_internal::checkpoint::{GeneratorState, Result};
use zombi_internal::refit;

use super::{Saved, SavedAdaptive, SavedLine, SavedMeasurement, SavedPolicy};
use crate::classic::stored::{SavedAwaited, SavedClassic, SavedFence};
use crate::{Event, StopReason};

type Corners = (Vec<f64>, Vec<f64>);

#[derive(Deserialize)]
pub(super) struct Checkpoint {
    settings: String,
    lines: Vec<Line>,
    measurements: BTreeMap<u64, Measurement>,
    rng: GeneratorState,
    policy: Policy,
    stopped: Option<StopReason>,
    events: Vec<Event>,
}

#[derive(Deserialize)]
struct Line {
    number: usize,
    first_id: u64,
    points: Vec<Vec<f64>>,
    reason: String,
    cancelled: bool,
}

#[derive(Deserialize)]
struct Measurement {
    id: u64,
    composition: Vec<f64>,
    reading: Option<f64>,
    withdrawn: bool,
}

#[derive(Deserialize)]
enum Policy {
    Adaptive { _fit: Option<Fit>, seed: u64 },
    Classic(Box<Classic>),
}

/// The warp, the hyperparameters, the number of readings and the best level.
type Fit = ([f64; 3], Vec<f64>, usize, f64);

#[derive(Deserialize)]
struct Classic {
    activations: usize,
    bounds: Option<Corners>,
    zooms: Vec<Corners>,
    iterations: usize,
    converged: usize,
    failures: usize,
    new_boxes: usize,
    has_new_data: bool,
    warm: Option<Vec<f64>>,
    history: Vec<Corners>,
    seen: BTreeSet<u64>,
    pared: BTreeMap<u64, f64>,
    output_noise: f64,
    found: Vec<(u64, f64)>,
    fences: Vec<Fence>,
    awaited: Vec<Awaited>,
    cornered: bool,
}

#[derive(Deserialize)]
struct Fence {
    centre: Vec<f64>,
    /// Each one's direction and semi-axis.
    axes: Vec<(Vec<f64>, f64)>,
}

#[derive(Deserialize)]
struct Awaited {
    line: usize,
    activation: usize,
    candidate: Vec<f64>,
    previous_best: Option<f64>,
}

pub(super) fn upgrade(old: Checkpoint) -> Result<Saved> {
    let line = |Line { number, first_id, points, reason, cancelled }| SavedLine {
        number,
        first_id,
        points,
        reason,
        cancelled,
        dropped: Vec::new(),
    };
    let measurement = |Measurement { id, composition, reading, withdrawn }| SavedMeasurement {
        id,
        composition,
        reading,
        withdrawn,
        batch: None,
        awaited: false,
        error: None,
        outcomes: Vec::new(),
    };
    let policy = match old.policy {
        // That fit is of another model, and follows from the record anyway.
        Policy::Adaptive { _fit, seed } => {
            SavedPolicy::Adaptive(Box::new(SavedAdaptive { seed, families: Vec::new() }))
        }
        Policy::Classic(classic) => SavedPolicy::Classic(Box::new(upgrade_classic(*classic))),
    };
    Ok(Saved {
        settings: old.settings,
        lines: old.lines.into_iter().map(line).collect(),
        measurements: old.measurements.into_values().map(measurement).collect(),
        rng: old.rng,
        policy,
        stopped: old.stopped,
        events: old.events,
        related: Vec::new(),
    })
}

fn upgrade_classic(old: Classic) -> SavedClassic {
    let fence = |Fence { centre, axes }| SavedFence { centre, axes };
    let awaited = |Awaited { line, activation, candidate, previous_best }| SavedAwaited {
        line,
        activation,
        candidate,
        previous_best,
    };
    SavedClassic {
        activations: old.activations,
        seen: old.seen,
        pared: old.pared,
        output_noise: old.output_noise,
        found: old.found,
        cornered: old.cornered,
        bounds: old.bounds,
        zooms: old.zooms,
        iterations: old.iterations,
        converged: old.converged,
        failures: old.failures,
        new_boxes: old.new_boxes,
        has_new_data: old.has_new_data,
        history: old.history,
        last_fit: refit::v1::of_all_columns(old.warm.unwrap_or_default(), "rbf"),
        fences: old.fences.into_iter().map(fence).collect(),
        awaited: old.awaited.into_iter().map(awaited).collect(),
    }
}
