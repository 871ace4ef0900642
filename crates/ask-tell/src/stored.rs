//! A history to and from the form in which checkpoints keep it.

use box_geom::{Axis, Bounds};
use zombi_internal::checkpoint::{Refusal, damaged, require};
use zombi_internal::history as saved;

use crate::{Domain, Error, Evaluation, Goal, History, Trial};

impl From<Refusal> for Error {
    fn from(refusal: Refusal) -> Self {
        Self::Checkpoint(refusal.0)
    }
}

impl From<&History> for saved::History {
    fn from(history: &History) -> Self {
        let trial = |Trial { point, row, unit }| saved::Trial { point, row, unit };
        let evaluation = |live: Evaluation| saved::Evaluation {
            trial: trial(live.trial),
            value: live.value,
            constraints: live.constraints,
        };
        Self {
            axes: history.domain.bounds.axes().iter().map(saved_axis).collect(),
            pool: history.domain.rows.clone(),
            maximize: history.goal == Goal::Maximize,
            budget: history.budget,
            constraint_count: history.constraints,
            evaluations: history.evaluations.iter().cloned().map(evaluation).collect(),
            pending: history.pending.iter().cloned().map(trial).collect(),
            taken_rows: history.taken_rows.iter().copied().collect(),
        }
    }
}

impl TryFrom<saved::History> for History {
    type Error = Refusal;

    fn try_from(saved: saved::History) -> Result<Self, Refusal> {
        let trial = |saved::Trial { point, row, unit }| Trial { point, row, unit };
        let evaluation = |saved: saved::Evaluation| Evaluation {
            trial: trial(saved.trial),
            value: saved.value,
            constraints: saved.constraints,
        };
        let bounds = Bounds::new(saved.axes.into_iter().map(live_axis)).map_err(damaged)?;
        let history = Self {
            domain: Domain { bounds, rows: saved.pool },
            goal: if saved.maximize { Goal::Maximize } else { Goal::Minimize },
            budget: saved.budget,
            constraints: saved.constraint_count,
            evaluations: saved.evaluations.into_iter().map(evaluation).collect(),
            pending: saved.pending.into_iter().map(trial).collect(),
            taken_rows: saved.taken_rows.into_iter().collect(),
        };
        let fits = |trial: &Trial| trial.unit.len() == history.dimension();
        let is_whole =
            |e: &Evaluation| e.value.is_none() || e.constraints.len() == history.constraints;
        require(history.pending.iter().all(fits), "an awaited point does not fit the box")?;
        require(
            history.evaluations.iter().all(|e| fits(&e.trial) && is_whole(e)),
            "an evaluation does not fit the problem",
        )?;
        Ok(history)
    }
}

fn saved_axis(axis: &Axis) -> saved::Axis {
    let (lower, upper) = axis.ends();
    let scale = if axis.is_log() {
        saved::Scale::Log
    } else if axis.is_integer() {
        saved::Scale::Integer
    } else {
        saved::Scale::Linear
    };
    saved::Axis { lower, upper, scale }
}

fn live_axis(saved::Axis { lower, upper, scale }: saved::Axis) -> Axis {
    match scale {
        saved::Scale::Linear => Axis::linear(lower, upper),
        saved::Scale::Log => Axis::log(lower, upper),
        saved::Scale::Integer => Axis::integer(lower as i64, upper as i64),
    }
}
