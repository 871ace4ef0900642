//! What was asked for and what came back.

use std::collections::BTreeSet;

use serde::{Deserialize, Serialize};

use crate::{Domain, Error, Goal, Result, StopReason};

/// A result this near an awaited point, as a share of each axis, is that point as it was rounded.
const ROUNDING: f64 = 0.01;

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
    /// The objective, or `None` if the evaluation failed.
    pub value: Option<f64>,
    /// The black-box constraints, each satisfied at zero or below.
    pub constraints: Vec<f64>,
}

impl Evaluation {
    /// Whether it succeeded and satisfies every constraint.
    pub fn is_feasible(&self) -> bool {
        self.value.is_some() && self.constraints.iter().all(|c| *c <= 0.0)
    }
}

/// An optimiser's evaluations, and the trials that it awaits.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct History {
    pub(crate) domain: Domain,
    pub(crate) goal: Goal,
    pub(crate) budget: Option<usize>,
    pub(crate) constraints: usize,
    pub(crate) evaluations: Vec<Evaluation>,
    pub(crate) pending: Vec<Trial>,
    pub(crate) taken_rows: BTreeSet<usize>,
}

impl History {
    /// The domain.
    pub fn domain(&self) -> &Domain {
        &self.domain
    }

    /// The goal.
    pub fn goal(&self) -> Goal {
        self.goal
    }

    /// How many evaluations may be asked for in all.
    pub fn budget(&self) -> Option<usize> {
        self.budget
    }

    /// Why no new point will be given, if none will.
    pub fn stop_reason(&self) -> Option<StopReason> {
        let different = || {
            self.trials()
                .map(|t| t.point.iter().map(|v| v.to_bits()).collect::<Vec<_>>())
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

    /// The best evaluation that satisfies the constraints, even one told from outside the bounds.
    pub fn best(&self) -> Option<&Evaluation> {
        self.evaluations
            .iter()
            .filter(|e| e.is_feasible())
            .max_by(|a, b| self.merit(a).total_cmp(&self.merit(b)))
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
            budget,
            constraints,
            evaluations: Vec::new(),
            pending: Vec::new(),
            taken_rows: BTreeSet::new(),
        }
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

    /// Whether exactly this point has been evaluated or is awaited.
    pub fn has_tried(&self, point: &[f64]) -> bool {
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

    /// The trial at a place in the unit cube, or the open row nearest to it.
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
        let point = self.domain.bounds.from_unit(unit)?;
        Ok(Trial { unit: self.domain.bounds.to_unit(&point)?, point, row: None })
    }

    /// Starts to await a trial.
    pub fn hand_out(&mut self, trial: Trial) {
        self.taken_rows.extend(trial.row);
        self.pending.push(trial);
    }

    /// Records a result, as [`tell_constrained`](crate::Optimizer::tell_constrained) describes.
    ///
    /// # Errors
    /// If the point is malformed, or the constraints differ in number from the setting.
    pub fn record(&mut self, point: &[f64], value: f64, constraints: &[f64]) -> Result<()> {
        let unit = self.domain.bounds.to_unit(point)?;
        let succeeded = value.is_finite() && constraints.iter().all(|c| c.is_finite());
        if succeeded {
            Error::check_row("value", &[value], 1)?;
            Error::check_row("constraints", constraints, self.constraints)?;
        }
        let gap = |trial: &Trial| {
            trial.unit.iter().zip(&unit).map(|(a, b)| (a - b).abs()).fold(0.0, f64::max)
        };
        let nearest = self.pending.iter().map(gap).enumerate().min_by(|a, b| a.1.total_cmp(&b.1));
        let own_row = (0..self.domain.rows.len())
            .find(|row| self.domain.rows[*row] == point && !self.taken_rows.contains(row));
        let row = match nearest
            .filter(|(_, gap)| *gap <= if own_row.is_some() { 0.0 } else { ROUNDING })
        {
            Some((index, _)) => self.pending.remove(index).row,
            None => own_row,
        };
        self.taken_rows.extend(row);
        let (value, constraints) =
            if succeeded { (Some(value), constraints.to_vec()) } else { (None, Vec::new()) };
        self.evaluations.push(Evaluation {
            trial: Trial { point: point.to_vec(), row, unit },
            value,
            constraints,
        });
        Ok(())
    }
}
