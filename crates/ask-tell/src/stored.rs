//! A history to and from the form in which checkpoints keep it.

use box_geom::{Axis, Bounds, Rule};
use zombi_internal::checkpoint::{Refusal, damaged, require};
use zombi_internal::history as saved;

use crate::rounding::Habits;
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
            further_values: live.values.into_iter().skip(1).collect(),
            constraints: live.constraints,
            request: live.request,
        };
        let condition = |(axis, parent, values): (usize, usize, &[i64])| saved::Condition {
            axis,
            parent,
            values: values.to_vec(),
        };
        let rule = |rule: &Rule| {
            let (least, most) = rule.limits();
            saved::Rule { terms: rule.terms().to_vec(), least, most }
        };
        let Habits { has_just_asked, has_strayed, shifts, has_merged } = history.habits.clone();
        Self {
            axes: history.domain.bounds.axes().iter().map(saved_axis).collect(),
            conditions: history.domain.bounds.conditions().map(condition).collect(),
            rules: history.domain.bounds.rules().iter().map(rule).collect(),
            texts: history.domain.bounds.texts().to_vec(),
            further_maximize: history.further_goals.iter().map(|g| *g == Goal::Maximize).collect(),
            habits: saved::Habits { has_just_asked, has_strayed, shifts, has_merged },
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
        let bounds = live_bounds(saved.axes, saved.conditions, saved.rules).map_err(damaged)?;
        let with_text =
            |bounds: Bounds, (text, names): (String, _)| bounds.subject_to_text(&text, names);
        let bounds = saved.texts.into_iter().try_fold(bounds, with_text).map_err(damaged)?;
        let domain = Domain { bounds, rows: saved.pool };
        let evaluation = |saved: saved::Evaluation| Evaluation {
            is_inside: domain.admits(&saved.trial.point, saved.request.is_some()),
            trial: trial(saved.trial),
            value: saved.value,
            values: saved.value.into_iter().chain(saved.further_values).collect(),
            constraints: saved.constraints,
            request: saved.request,
        };
        let goal = |maximize: bool| if maximize { Goal::Maximize } else { Goal::Minimize };
        let saved::Habits { has_just_asked, has_strayed, shifts, has_merged } = saved.habits;
        let history = Self {
            goal: goal(saved.maximize),
            further_goals: saved.further_maximize.into_iter().map(goal).collect(),
            budget: saved.budget,
            constraints: saved.constraint_count,
            evaluations: saved.evaluations.into_iter().map(evaluation).collect(),
            pending: saved.pending.into_iter().map(trial).collect(),
            taken_rows: saved.taken_rows.into_iter().collect(),
            habits: Habits { has_just_asked, has_strayed, shifts, has_merged },
            domain,
        };
        let fits = |trial: &Trial| {
            trial.unit.len() == history.dimension()
                && trial.point.len() == history.domain.bounds.dimension()
        };
        let is_whole = |e: &Evaluation| match e.value {
            Some(_) => {
                e.values.len() == history.objective_count()
                    && e.constraints.len() == history.constraints
            }
            None => e.values.is_empty(),
        };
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
    let scale = if axis.is_choice() {
        saved::Scale::Choice
    } else if axis.is_log() && axis.is_integer() {
        saved::Scale::LogInteger
    } else if axis.is_log() {
        saved::Scale::Log
    } else if axis.is_integer() {
        saved::Scale::Integer
    } else {
        saved::Scale::Linear
    };
    saved::Axis { lower, upper, scale }
}

fn live_bounds(
    axes: Vec<saved::Axis>,
    conditions: Vec<saved::Condition>,
    rules: Vec<saved::Rule>,
) -> box_geom::Result<Bounds> {
    let mut bounds = Bounds::new(axes.into_iter().map(live_axis))?;
    for saved::Condition { axis, parent, values } in conditions {
        bounds = bounds.only_when(axis, parent, values)?;
    }
    for saved::Rule { terms, least, most } in rules {
        bounds = bounds.subject_to(Rule::between(terms, least, most))?;
    }
    Ok(bounds)
}

fn live_axis(saved::Axis { lower, upper, scale }: saved::Axis) -> Axis {
    match scale {
        saved::Scale::Linear => Axis::linear(lower, upper),
        saved::Scale::Log => Axis::log(lower, upper),
        saved::Scale::Integer => Axis::integer(lower as i64, upper as i64),
        saved::Scale::LogInteger => Axis::log_integer(lower as i64, upper as i64),
        saved::Scale::Choice => Axis::choice((upper + 1.0) as usize),
    }
}
