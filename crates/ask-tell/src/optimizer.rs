//! The verbs of every optimiser on a box or a pool.

use crate::{Error, Evaluation, History, Next, Result, StopReason, Trial};

/// Ask and tell, for optimisers on a box or a pool.
pub trait Optimizer {
    /// The evaluations so far, and the trials awaited.
    fn history(&self) -> &History;

    /// The whole state as bytes. On one machine, an optimiser restored from them asks for exactly
    /// the points that this one would.
    ///
    /// # Errors
    /// If the state cannot be encoded.
    fn to_checkpoint(&self) -> Result<Vec<u8>>;

    /// The history, for the verbs below to change.
    fn history_mut(&mut self) -> &mut History;

    /// The method's own choice of a new point. Programs call [`ask`](Self::ask), which records it.
    ///
    /// # Errors
    /// If the model cannot be fitted.
    fn propose(&mut self) -> Result<Next<Trial>>;

    /// The next point to evaluate. While one is awaited, this gives it again.
    ///
    /// # Errors
    /// If the model cannot be fitted.
    fn ask(&mut self) -> Result<Next<Trial>> {
        if self.history().budget.is_some_and(|budget| self.history().evaluations().len() >= budget)
        {
            return Ok(Next::Done(StopReason::BudgetSpent));
        }
        let next = match self.history().pending().first() {
            Some(trial) => Next::Measure(trial.clone()),
            None => self.ask_another()?,
        };
        self.history_mut().habits.has_just_asked = true;
        Ok(next)
    }

    /// A new point, which allows for those still awaited. Call it repeatedly for a batch.
    ///
    /// # Errors
    /// As [`ask`](Self::ask).
    fn ask_another(&mut self) -> Result<Next<Trial>> {
        let next = self
            .history()
            .stop_reason()
            .map_or_else(|| self.propose(), |reason| Ok(Next::Done(reason)))?;
        if let Next::Measure(trial) = &next {
            self.history_mut().hand_out(trial.clone());
        }
        Ok(next)
    }

    /// [`ask_another`](Self::ask_another), among the points that have these values. Each is a pair
    /// of an axis and its value.
    ///
    /// # Errors
    /// As [`ask`](Self::ask), if a value is not on its axis, or if the method cannot hold an axis.
    fn ask_holding(&mut self, holding: &[(usize, f64)]) -> Result<Next<Trial>> {
        match holding {
            [] => self.ask_another(),
            _ => Err(crate::Error::invalid("holding", "this method cannot hold an axis")),
        }
    }

    /// Records the value at a point, which need not have been asked for. A value that is not
    /// finite, or is bad beyond 1e60, is a failed evaluation.
    ///
    /// The point answers an awaited one if, on each axis, it is within 1% of it or is a rounding of
    /// it. The second time that [`ask`](Self::ask) is followed by a point that is neither, that
    /// answers it too, and so on until a point comes back exactly.
    ///
    /// # Errors
    /// If the point is malformed, or the optimiser expects constraints too.
    fn tell(&mut self, point: &[f64], value: f64) -> Result<()> {
        self.tell_constrained(point, value, &[])
    }

    /// The same with the black-box constraints' values, each satisfied at zero or below.
    ///
    /// # Errors
    /// If the point is malformed, or the constraints differ in number from the setting.
    fn tell_constrained(&mut self, point: &[f64], value: f64, constraints: &[f64]) -> Result<()> {
        self.history_mut().record(point, value, constraints)
    }

    /// The same with a value for each of several objectives. If one fails, the evaluation has.
    ///
    /// # Errors
    /// If the point is malformed, or the values or constraints differ in number from the settings.
    fn tell_objectives(
        &mut self,
        point: &[f64],
        values: &[f64],
        constraints: &[f64],
    ) -> Result<()> {
        self.history_mut().record_objectives(point, values, constraints)
    }

    /// Awaits a point that was not asked for, such as one that another process is evaluating, so
    /// that new points allow for it.
    ///
    /// # Errors
    /// If the point is malformed.
    fn await_point(&mut self, point: &[f64]) -> Result<Trial> {
        let trial = self.history().trial_of(point)?;
        self.history_mut().hand_out(trial.clone());
        Ok(trial)
    }

    /// Stops waiting for a trial, and returns it to the budget. A pool's row stays used.
    ///
    /// # Errors
    /// If it is not awaited.
    fn cancel(&mut self, trial: &Trial) -> Result<()> {
        let index = self
            .history()
            .pending
            .iter()
            .position(|pending| pending == trial)
            .ok_or_else(|| Error::invalid("trial", "is not awaited"))?;
        let history = self.history_mut();
        history.pending.remove(index);
        history.habits.has_just_asked = false;
        Ok(())
    }

    /// Changes how many evaluations may be asked for in all.
    fn set_budget(&mut self, budget: Option<usize>) {
        self.history_mut().budget = budget;
    }

    /// The best feasible evaluation.
    fn best(&self) -> Option<&Evaluation> {
        self.history().best()
    }

    /// Asks and tells until the optimiser stops.
    ///
    /// # Errors
    /// As [`ask`](Self::ask), or if it is on a box and has no budget, so would never stop.
    fn run(&mut self, mut objective: impl FnMut(&[f64]) -> f64) -> Result<StopReason>
    where
        Self: Sized,
    {
        self.run_constrained(|point| (objective(point), Vec::new()))
    }

    /// The same for a function that returns the objective and the constraints.
    ///
    /// # Errors
    /// As [`run`](Self::run) and [`tell_constrained`](Self::tell_constrained).
    fn run_constrained(
        &mut self,
        mut problem: impl FnMut(&[f64]) -> (f64, Vec<f64>),
    ) -> Result<StopReason>
    where
        Self: Sized,
    {
        self.run_objectives(|point| {
            let (value, constraints) = problem(point);
            (vec![value], constraints)
        })
    }

    /// The same for a function that returns several objectives, and the constraints.
    ///
    /// # Errors
    /// As [`run`](Self::run) and [`tell_objectives`](Self::tell_objectives).
    fn run_objectives(
        &mut self,
        mut problem: impl FnMut(&[f64]) -> (Vec<f64>, Vec<f64>),
    ) -> Result<StopReason>
    where
        Self: Sized,
    {
        if self.history().budget.is_none() && self.history().domain().rows().is_empty() {
            return Err(Error::invalid("budget", "is not set, so `run` would never stop"));
        }
        loop {
            match self.ask()? {
                Next::Done(reason) => return Ok(reason),
                Next::Measure(trial) => {
                    let (values, constraints) = problem(&trial.point);
                    self.tell_objectives(&trial.point, &values, &constraints)?;
                }
            }
        }
    }
}
