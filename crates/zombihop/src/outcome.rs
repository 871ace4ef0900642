//! What is measured, and what is wanted of it.

use serde::{Deserialize, Serialize};

use crate::Goal;
use crate::error::{Result, invalid};

const MOST_OUTCOMES: usize = 30;
/// The work of a hypervolume grows steeply with its dimension.
const MOST_ON_A_FRONT: usize = 6;
const LARGEST: f64 = 1e60;

/// A property that is measured, or known. With no goal, target or limit it is only recorded and predicted.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
#[must_use]
pub struct Outcome {
    /// Its name.
    pub name: String,
    /// Makes it an objective, of which high or low values are good.
    pub goal: Option<Goal>,
    /// Makes it an objective that should be near this value.
    pub target: Option<f64>,
    /// A limit: the least value that will do.
    pub at_least: Option<f64>,
    /// A limit: the greatest value that will do.
    pub at_most: Option<f64>,
    /// The value at which it is worthless, and that from which it is as good as need be. Around a
    /// target, the same distances count on both sides.
    pub desirable: Option<(f64, f64)>,
    /// The column of a table that holds its standard error.
    pub error_column: Option<String>,
    /// Makes it known, as a formula of the inputs and of the choices' descriptors.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub formula: Option<String>,
    /// Makes it known, as the candidates' [values](crate::Settings::known_values).
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub known: bool,
    /// What it can physically be. Its predictions and intervals stay within this.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub range: Option<(f64, f64)>,
}

/// What a search seeks. Limits apply to all of these.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Aim {
    /// The optima of one objective.
    Needles,
    /// Recipes at which one objective hits its target.
    Target,
    /// The optima of the combined desirability of several objectives.
    Desirability,
    /// The Pareto front of several objectives.
    Front,
}

impl Aim {
    pub(crate) fn of(outcomes: &[Outcome]) -> Self {
        let objectives: Vec<&Outcome> = outcomes.iter().filter(|o| o.is_objective()).collect();
        match objectives[..] {
            [only] if only.target.is_some() => Self::Target,
            [] | [_] => Self::Needles,
            _ if objectives.iter().all(|o| o.desirable.is_some()) => Self::Desirability,
            _ => Self::Front,
        }
    }
}

impl Outcome {
    /// An outcome that is recorded and predicted.
    pub fn new(name: impl Into<String>) -> Self {
        Self { name: name.into(), ..Self::default() }
    }

    /// Makes it an objective with this goal.
    pub fn goal(self, goal: Goal) -> Self {
        Self { goal: Some(goal), ..self }
    }

    /// Makes it an objective that should be near `value`.
    pub fn target(self, value: f64) -> Self {
        Self { target: Some(value), ..self }
    }

    /// Sets a lower limit.
    pub fn at_least(self, value: f64) -> Self {
        Self { at_least: Some(value), ..self }
    }

    /// Sets an upper limit.
    pub fn at_most(self, value: f64) -> Self {
        Self { at_most: Some(value), ..self }
    }

    /// Makes it an objective whose desirability rises from 0 at `worst` to 1 at `best`.
    pub fn desirable(self, worst: f64, best: f64) -> Self {
        Self { desirable: Some((worst, best)), ..self }
    }

    /// Names the column that holds its standard error.
    pub fn error_column(self, header: impl Into<String>) -> Self {
        Self { error_column: Some(header.into()), ..self }
    }

    /// Makes it known by a formula, such as `0.12 * Cement + ligand.price`.
    pub fn formula(self, text: impl Into<String>) -> Self {
        Self { formula: Some(text.into()), ..self }
    }

    /// Says what it can physically be. An end may be infinite.
    pub fn range(self, least: f64, most: f64) -> Self {
        Self {
            range: Some((least.clamp(-LARGEST, LARGEST), most.clamp(-LARGEST, LARGEST))),
            ..self
        }
    }

    /// Whether it is known, and so is never measured or waited for.
    pub fn is_known(&self) -> bool {
        self.known || self.formula.is_some()
    }

    /// Whether a known `value` meets its limits.
    pub(crate) fn allows(&self, value: f64) -> bool {
        self.at_least.is_none_or(|least| value >= least)
            && self.at_most.is_none_or(|most| value <= most)
    }

    /// The limits of a formula, as rules of the space.
    pub(crate) fn rules(&self) -> impl Iterator<Item = String> {
        let limits = [(">=", self.at_least), ("<=", self.at_most)].into_iter();
        limits.filter_map(|(sign, limit)| {
            Some(format!(
                "({}) {sign} {:?}",
                self.formula.as_ref()?,
                limit.filter(|own| own.is_finite())?
            ))
        })
    }

    /// Whether it has a goal, a target or a desirable range.
    pub fn is_objective(&self) -> bool {
        self.goal.is_some() || self.target.is_some() || self.desirable.is_some()
    }

    /// Whether it has a limit.
    pub fn has_limit(&self) -> bool {
        self.at_least.is_some() || self.at_most.is_some()
    }

    pub(crate) fn is_wanted(&self) -> bool {
        self.is_objective() || self.has_limit()
    }

    /// Its goal, or that which its desirable range implies.
    pub(crate) fn direction(&self) -> Option<Goal> {
        self.goal.or(self.implied_goal())
    }

    fn implied_goal(&self) -> Option<Goal> {
        let (worst, best) = self.desirable.filter(|_| self.target.is_none())?;
        Some(if best > worst { Goal::Maximize } else { Goal::Minimize })
    }

    /// A value on a scale on which higher is better.
    pub(crate) fn merit(&self, value: f64) -> f64 {
        match self.target {
            Some(target) => -(value - target).abs(),
            None => self.direction().map_or(1.0, Goal::sign) * value,
        }
    }

    fn problem(&self) -> Option<String> {
        let (worst, best) = self.desirable.unzip();
        let (low, high) = self.range.unzip();
        let mut numbers = [self.target, self.at_least, self.at_most, worst, best, low, high]
            .into_iter()
            .flatten();
        if let Some(number) = numbers.find(|number| number.is_nan() || number.abs() > LARGEST) {
            return Some(format!("has the value {number}; give finite numbers"));
        }
        if self.goal.is_some() && self.target.is_some() {
            return Some("has a goal and a target; give one".into());
        }
        let allowed =
            self.at_least.unwrap_or(f64::NEG_INFINITY)..=self.at_most.unwrap_or(f64::INFINITY);
        let (least, most) = (allowed.start(), allowed.end());
        if least >= most {
            return Some(format!("its limits, at least {least} and at most {most}, leave no room"));
        }
        if let Some(target) = self.target.filter(|target| !allowed.contains(target)) {
            return Some(format!("its target {target} breaks its own limits"));
        }
        if let Some((low, high)) = self.range.filter(|(low, high)| {
            low >= high
                || least > high
                || most < low
                || self.target.is_some_and(|own| own < *low || own > *high)
        }) {
            return Some(format!(
                "its range, {low} to {high}, is reversed, or leaves no room for its limits or its target"
            ));
        }
        let (worst, best) = self.desirable?;
        (self.merit(best) <= self.merit(worst)).then(|| {
            format!("`desirable` is [{worst}, {best}]; give the worst value, and then a better one")
        })
    }
}

/// Checks all the outcomes. None may have the name of one of the `inputs`.
pub(crate) fn validate(listed: &[Outcome], all: &[Outcome], inputs: &[String]) -> Result<()> {
    if all.len() > MOST_OUTCOMES {
        let problem = format!("there are {}; give at most {MOST_OUTCOMES}", all.len());
        return Err(invalid("outcomes", problem));
    }
    for (index, outcome) in listed.iter().enumerate() {
        let name = &outcome.name;
        let is_repeated = listed[..index].iter().any(|other| other.name == *name);
        if name.trim().is_empty() || is_repeated || inputs.contains(name) {
            return Err(invalid("outcomes", format!("the name `{name}` is empty or repeated")));
        }
        if let Some(problem) = outcome.problem() {
            return Err(invalid(format!("outcome `{name}`"), problem));
        }
    }
    if all.iter().all(|outcome| outcome.is_known() || !outcome.is_wanted()) {
        let problem = "all that is wanted is known, so there is nothing to find out; give a measured outcome a goal or a limit";
        return Err(invalid("outcomes", problem));
    }
    let objectives = all.iter().filter(|outcome| outcome.is_objective()).count();
    if Aim::of(all) == Aim::Front && objectives > MOST_ON_A_FRONT {
        let problem = format!(
            "{objectives} are objectives, and a front takes at most {MOST_ON_A_FRONT}; make some limits, or give each a desirable range"
        );
        return Err(invalid("outcomes", problem));
    }
    Ok(())
}
