//! The classic policy's part of a checkpoint.

use std::collections::{BTreeMap, BTreeSet};

use simplex_geom::Ellipsoid;
use zombi_internal::checkpoint::{Refusal, damaged};
use zombi_internal::refit::LastFit;
use zombi_internal::saved;

use super::awaited::Awaited;
use super::bounds::Bounds;
use super::{Activation, Classic};

/// A box's lower and upper corner.
type Corners = (Vec<f64>, Vec<f64>);

saved! {
    pub(crate) struct SavedClassic {
        activations: usize,
        bounds: Option<Corners>,
        zooms: Vec<Corners>,
        iterations: usize,
        converged: usize,
        failures: usize,
        new_boxes: usize,
        has_new_data: bool,
        last_fit: LastFit,
        history: Vec<Corners>,
        seen: BTreeSet<u64>,
        pared: BTreeMap<u64, f64>,
        output_noise: f64,
        found: Vec<(u64, f64)>,
        fences: Vec<SavedFence>,
        awaited: Vec<SavedAwaited>,
        cornered: bool,
    }

    pub(crate) struct SavedFence {
        centre: Vec<f64>,
        /// Each one's direction and semi-axis.
        axes: Vec<(Vec<f64>, f64)>,
    }

    pub(crate) struct SavedAwaited {
        line: usize,
        activation: usize,
        candidate: Vec<f64>,
        previous_best: Option<f64>,
    }
}

impl From<Classic> for SavedClassic {
    fn from(live: Classic) -> Self {
        let corners = |Bounds { lower, upper }| (lower, upper);
        let fence = |fence: Ellipsoid| SavedFence {
            centre: fence.centre().to_vec(),
            axes: fence.axes().iter().map(|axis| (axis.direction.clone(), axis.size)).collect(),
        };
        let awaited = |Awaited { line, activation, candidate, previous_best }| SavedAwaited {
            line,
            activation,
            candidate,
            previous_best,
        };
        Self {
            activations: live.activations,
            seen: live.seen,
            pared: live.pared,
            output_noise: live.output_noise,
            found: live.found,
            cornered: live.cornered,
            iterations: live.current.iterations,
            converged: live.current.converged,
            failures: live.current.failures,
            new_boxes: live.current.new_boxes,
            has_new_data: live.current.has_new_data,
            last_fit: live.current.last_fit,
            bounds: live.current.bounds.map(corners),
            zooms: live.current.zooms.into_iter().map(corners).collect(),
            history: live.history.into_iter().map(corners).collect(),
            fences: live.fences.into_iter().map(fence).collect(),
            awaited: live.awaited.into_iter().map(awaited).collect(),
        }
    }
}

impl TryFrom<SavedClassic> for Classic {
    type Error = Refusal;

    fn try_from(saved: SavedClassic) -> Result<Self, Refusal> {
        let bounds = |(lower, upper)| Bounds { lower, upper };
        let fence =
            |SavedFence { centre, axes }| Ellipsoid::from_axes(&centre, axes).map_err(damaged);
        let awaited = |SavedAwaited { line, activation, candidate, previous_best }| Awaited {
            line,
            activation,
            candidate,
            previous_best,
        };
        let current = Activation {
            bounds: saved.bounds.map(bounds),
            zooms: saved.zooms.into_iter().map(bounds).collect(),
            iterations: saved.iterations,
            converged: saved.converged,
            failures: saved.failures,
            new_boxes: saved.new_boxes,
            has_new_data: saved.has_new_data,
            last_fit: saved.last_fit,
        };
        Ok(Self {
            current,
            activations: saved.activations,
            seen: saved.seen,
            pared: saved.pared,
            output_noise: saved.output_noise,
            found: saved.found,
            cornered: saved.cornered,
            history: saved.history.into_iter().map(bounds).collect(),
            fences: saved.fences.into_iter().map(fence).collect::<Result<_, _>>()?,
            awaited: saved.awaited.into_iter().map(awaited).collect(),
        })
    }
}
