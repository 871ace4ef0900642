//! What was asked for and what came back.

use std::collections::BTreeSet;

use serde::{Deserialize, Serialize};

use crate::rounding::{self, Habits};
use crate::{Domain, Error, Goal, Result, StopReason};
use invalid_input::check_numbers;

/// A bad value beyond this stands for infinity, like the 1e100 or 1e300 of a penalty.
const HUGE: f64 = 1e60;

/// A point to evaluate.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Trial {
    /// The point, in the user's units.
    pub point: Vec<f64>,
    /// Its row, if the domain is a pool.
    pub row: Option<usize>,
    /// The point in the unit cube of the axes that are not fixed.
    pub unit: Vec<f64>,
}

/// A point with its result.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Evaluation {
    /// The point.
    pub trial: Trial,
    /// The objective, or the first of several, or `None` if the evaluation failed.
    pub value: Option<f64>,
    /// Every objective. There are none if the evaluation failed.
    pub values: Vec<f64>,
    /// The black-box constraints, each satisfied at zero or below.
    pub constraints: Vec<f64>,
    pub(crate) request: Option<Vec<f64>>,
    pub(crate) is_inside: bool,
}

impl Evaluation {
    /// Whether it succeeded, [is inside](Self::is_inside) and satisfies every constraint.
    pub fn is_feasible(&self) -> bool {
        self.value.is_some() && self.is_inside && self.constraints.iter().all(|c| *c <= 0.0)
    }

    /// Whether the box holds the point. One outside informs the search, but is never its result.
    /// An answer to a request need only lie between the ends, as rounding may bend a rule.
    pub fn is_inside(&self) -> bool {
        self.is_inside
    }

    /// The place in the unit cube that was asked for, if this answered a request with another.
    pub fn request(&self) -> Option<&[f64]> {
        self.request.as_deref()
    }
}

/// An optimiser's evaluations, and the trials that it awaits.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct History {
    pub(crate) domain: Domain,
    pub(crate) goal: Goal,
    pub(crate) further_goals: Vec<Goal>,
    pub(crate) budget: Option<usize>,
    pub(crate) constraints: usize,
    pub(crate) evaluations: Vec<Evaluation>,
    pub(crate) pending: Vec<Trial>,
    pub(crate) taken_rows: BTreeSet<usize>,
    pub(crate) habits: Habits,
}

impl History {
    /// The domain.
    pub fn domain(&self) -> &Domain {
        &self.domain
    }

    /// The goal of the objective, or of the first of several.
    pub fn goal(&self) -> Goal {
        self.goal
    }

    /// The goal of each objective.
    pub fn goals(&self) -> impl Iterator<Item = Goal> {
        std::iter::once(self.goal).chain(self.further_goals.iter().copied())
    }

    /// How many objectives each evaluation has.
    pub fn objective_count(&self) -> usize {
        1 + self.further_goals.len()
    }

    /// How many evaluations may be asked for in all.
    pub fn budget(&self) -> Option<usize> {
        self.budget
    }

    /// Why no new point will be given, if none will.
    pub fn stop_reason(&self) -> Option<StopReason> {
        let different = || {
            self.trials()
                .filter(|t| self.domain.bounds.contains(&t.point))
                // Adding zero makes −0 into 0.
                .map(|t| t.point.iter().map(|v| (v + 0.0).to_bits()).collect::<Vec<_>>())
                .collect::<BTreeSet<_>>()
                .len()
        };
        let exhausted =
            match self.domain.rows.len() {
                0 => self.domain.bounds.count().is_some_and(|count| {
                    self.asked() as f64 >= count && different() as f64 >= count
                }),
                rows => self.taken_rows.len() >= rows,
            };
        let spent = self.budget.is_some_and(|budget| self.asked() >= budget);
        spent.then_some(StopReason::BudgetSpent).or(exhausted.then_some(StopReason::PoolExhausted))
    }

    /// Every evaluation, in the order told.
    pub fn evaluations(&self) -> &[Evaluation] {
        &self.evaluations
    }

    /// The trials asked for and not yet told.
    pub fn pending(&self) -> &[Trial] {
        &self.pending
    }

    /// The best [feasible](Evaluation::is_feasible) evaluation, by the first objective.
    pub fn best(&self) -> Option<&Evaluation> {
        self.evaluations
            .iter()
            .filter(|e| e.is_feasible())
            .max_by(|a, b| self.merit(a).total_cmp(&self.merit(b)))
    }

    /// The feasible evaluations that no other beats in one objective while matching it in the rest,
    /// in the order told.
    pub fn front(&self) -> Vec<&Evaluation> {
        let feasible: Vec<_> = self.evaluations.iter().filter(|e| e.is_feasible()).collect();
        let merits: Vec<Vec<f64>> = feasible.iter().map(|e| self.merits(e)).collect();
        // Recording has checked that the rows are finite and of one length.
        let front = acq::pareto::non_dominated(&merits).unwrap_or_default();
        front.into_iter().map(|index| feasible[index]).collect()
    }

    /// The volume that the [`front`](Self::front) dominates, up to a `reference` that holds the
    /// worst value of interest for each objective.
    ///
    /// # Errors
    /// If `reference` has the wrong length or is not finite.
    pub fn hypervolume(&self, reference: &[f64]) -> Result<f64> {
        check_numbers("reference", reference, self.objective_count())?;
        let merits: Vec<Vec<f64>> = self.front().iter().map(|e| self.merits(e)).collect();
        Ok(acq::pareto::hypervolume(&merits, &self.signed(reference))?)
    }

    fn signed(&self, values: &[f64]) -> Vec<f64> {
        self.goals().zip(values).map(|(goal, value)| goal.sign() * value).collect()
    }

    /// After each evaluation, how far the best feasible value so far falls short of `optimum`.
    /// It is infinite until there is one.
    pub fn simple_regret(&self, optimum: f64) -> Vec<f64> {
        let mut least = f64::INFINITY;
        self.evaluations
            .iter()
            .map(|e| {
                self.shortfall(e, optimum).map_or(least, |gap| {
                    least = least.min(gap);
                    least
                })
            })
            .collect()
    }

    /// After each evaluation, the sum of the feasible ones' shortfalls from `optimum`.
    pub fn cumulative_regret(&self, optimum: f64) -> Vec<f64> {
        let mut total = 0.0;
        self.evaluations
            .iter()
            .map(|e| {
                total += self.shortfall(e, optimum).unwrap_or(0.0);
                total
            })
            .collect()
    }

    fn shortfall(&self, evaluation: &Evaluation, optimum: f64) -> Option<f64> {
        evaluation.is_feasible().then(|| self.goal.sign() * optimum - self.merit(evaluation))
    }
}

/// For keeping the books of a search of your own, such as a baseline to compare with.
impl History {
    /// An empty history, in which each value comes with this many `constraints`.
    pub fn new(domain: Domain, goal: Goal, budget: Option<usize>, constraints: usize) -> Self {
        Self {
            domain,
            goal,
            further_goals: Vec::new(),
            budget,
            constraints,
            evaluations: Vec::new(),
            pending: Vec::new(),
            taken_rows: BTreeSet::new(),
            habits: Habits::default(),
        }
    }

    /// The same with an objective for each of `goals`.
    ///
    /// # Errors
    /// If there are none.
    pub fn with_goals(
        domain: Domain,
        goals: &[Goal],
        budget: Option<usize>,
        constraints: usize,
    ) -> Result<Self> {
        let (first, further) = goals
            .split_first()
            .ok_or_else(|| Error::invalid("goals", "is empty; give one for each objective"))?;
        let history = Self::new(domain, *first, budget, constraints);
        Ok(Self { further_goals: further.to_vec(), ..history })
    }

    /// Each objective in the sense in which higher is better. A failure has none.
    pub fn merits(&self, evaluation: &Evaluation) -> Vec<f64> {
        self.signed(&evaluation.values)
    }

    /// The value in the sense in which higher is better. A failure is the worst.
    pub fn merit(&self, evaluation: &Evaluation) -> f64 {
        evaluation.value.map_or(f64::NEG_INFINITY, |value| self.goal.sign() * value)
    }

    /// How many black-box constraints come with each value.
    pub fn constraint_count(&self) -> usize {
        self.constraints
    }

    /// The dimension of the unit cube: the number of axes that are not fixed.
    pub fn dimension(&self) -> usize {
        self.domain.bounds.free_dimension()
    }

    /// How many points count against the budget: those evaluated, and those awaited.
    pub fn asked(&self) -> usize {
        self.evaluations.len() + self.pending.len()
    }

    fn trials(&self) -> impl Iterator<Item = &Trial> {
        self.evaluations.iter().map(|e| &e.trial).chain(&self.pending)
    }

    /// Whether this point has been evaluated or is awaited. Once the user's rounding has turned a
    /// new request into an old point, so has any point that is within that rounding of such a one.
    pub fn has_tried(&self, point: &[f64]) -> bool {
        if self.habits.has_merged
            && let Ok(unit) = self.domain.bounds.to_unit(point)
        {
            return self.trials().any(|trial| self.habits.would_merge(&unit, trial));
        }
        self.trials().any(|trial| trial.point == point)
    }

    /// The pool's rows that have not been asked for.
    ///
    /// # Errors
    /// If a row does not fit the domain's box.
    pub fn open_rows(&self) -> Result<Vec<Trial>> {
        let open =
            self.domain.rows.iter().enumerate().filter(|(row, _)| !self.taken_rows.contains(row));
        open.map(|(row, point)| {
            Ok(Trial {
                unit: self.domain.bounds.to_unit(point)?,
                point: point.clone(),
                row: Some(row),
            })
        })
        .collect()
    }

    /// The allowed trial at or near a place in the unit cube, or the open row nearest to it.
    ///
    /// # Errors
    /// If the place is malformed.
    pub fn trial_at(&self, unit: &[f64]) -> Result<Trial> {
        let gap = |trial: &Trial| {
            trial.unit.iter().zip(unit).map(|(a, b)| (a - b) * (a - b)).sum::<f64>()
        };
        if let Some(nearest) =
            self.open_rows()?.into_iter().min_by(|a, b| gap(a).total_cmp(&gap(b)))
        {
            return Ok(nearest);
        }
        let point = self.domain.bounds.nearest_allowed(unit)?;
        Ok(Trial { unit: self.domain.bounds.to_unit(&point)?, point, row: None })
    }

    /// Starts to await a trial.
    pub fn hand_out(&mut self, trial: Trial) {
        self.taken_rows.extend(trial.row);
        self.pending.push(trial);
        self.habits.has_just_asked = false;
    }

    /// Records a result, as [`tell_constrained`](crate::Optimizer::tell_constrained) describes.
    ///
    /// # Errors
    /// If the point is malformed, or the constraints differ in number from the setting.
    pub fn record(&mut self, point: &[f64], value: f64, constraints: &[f64]) -> Result<()> {
        self.record_objectives(point, &[value], constraints)
    }

    /// The same with a value for each objective.
    ///
    /// # Errors
    /// As [`record`](Self::record), or if the values differ in number from the objectives.
    pub fn record_objectives(
        &mut self,
        point: &[f64],
        values: &[f64],
        constraints: &[f64],
    ) -> Result<()> {
        let mut trial = self.trial_of(point)?;
        let has_failed =
            self.signed(values).iter().any(|merit| !merit.is_finite() || *merit < -HUGE)
                || constraints.iter().any(|c| !c.is_finite() || *c > HUGE);
        if !has_failed {
            check_numbers("value", values, self.objective_count())?;
            check_numbers("constraints", constraints, self.constraints)?;
        }
        let asked = self.take_answered(&trial);
        if let Some(asked) = &asked {
            trial.row = asked.row;
            let is_repeat = self.evaluations.iter().any(|e| e.trial.point == trial.point);
            self.habits.note_answer(asked, &trial, is_repeat);
        }
        self.taken_rows.extend(trial.row);
        let request = asked.map(|asked| asked.unit).filter(|unit| *unit != trial.unit);
        let kept = |numbers: &[f64]| if has_failed { Vec::new() } else { numbers.to_vec() };
        self.evaluations.push(Evaluation {
            is_inside: self.domain.admits(&trial.point, request.is_some()),
            value: kept(values).first().copied(),
            values: kept(values),
            constraints: kept(constraints),
            trial,
            request,
        });
        Ok(())
    }

    /// A point of the user's as a trial, with the open row that it equals, if any.
    pub(crate) fn trial_of(&self, point: &[f64]) -> Result<Trial> {
        let unit = self.domain.bounds.to_unit(point)?;
        let row = (0..self.domain.rows.len())
            .find(|row| self.domain.rows[*row] == point && !self.taken_rows.contains(row));
        Ok(Trial { point: self.domain.bounds.without_absent(point.to_vec()), row, unit })
    }

    /// Stops awaiting the trial that `told` answers, and returns it.
    fn take_answered(&mut self, told: &Trial) -> Option<Trial> {
        let follows_ask = std::mem::take(&mut self.habits.has_just_asked);
        let is_answered = |asked: &Trial| match told.row {
            Some(_) => asked.point == told.point,
            None => rounding::is_answer(&self.domain.bounds, asked, told),
        };
        let distance = |index: &usize| rounding::distance(&self.pending[*index], told);
        let nearest = (0..self.pending.len())
            .filter(|&index| is_answered(&self.pending[index]))
            .min_by(|a, b| distance(a).total_cmp(&distance(b)));
        if let Some(index) = nearest {
            return Some(self.pending.remove(index));
        }
        // One stray result may be old data. A second shows that this is how requests come back.
        let is_stray = follows_ask && told.row.is_none() && !self.pending.is_empty();
        let is_habit = is_stray && std::mem::replace(&mut self.habits.has_strayed, true);
        is_habit.then(|| self.pending.remove(0))
    }
}
