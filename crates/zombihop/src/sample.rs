//! A result to tell.

use std::collections::BTreeMap;

use crate::{Measurement, Outcome, Reading};

/// A result to tell.
#[derive(Debug, Clone, PartialEq)]
#[must_use]
pub struct Sample {
    pub(crate) id: Option<u64>,
    pub(crate) point: Option<Vec<f64>>,
    /// The objective's, unless it is still to come.
    pub(crate) reading: Option<Reading>,
    pub(crate) batch: Option<String>,
    /// `None` for one that failed.
    outcomes: BTreeMap<String, Option<f64>>,
    errors: BTreeMap<String, f64>,
}

impl Sample {
    fn blank() -> Self {
        let (outcomes, errors) = Default::default();
        Self { id: None, point: None, reading: None, batch: None, outcomes, errors }
    }

    /// A reading of the objective at a composition, or at a whole [point](crate::Line). Without an
    /// id it was made elsewhere, such as old data.
    pub fn new(composition: impl Into<Vec<f64>>, reading: f64) -> Self {
        Self { reading: Some(Reading::new(reading)), ..Self::without_reading(composition) }
    }

    /// A reading of the requested sample `id`, which was deposited as requested.
    pub fn requested(id: u64, reading: f64) -> Self {
        Self { reading: Some(Reading::new(reading)), ..Self::of(id) }
    }

    /// A sample at this point, with no reading of the objective. Add the outcomes that it has.
    pub fn without_reading(point: impl Into<Vec<f64>>) -> Self {
        Self { point: Some(point.into()), ..Self::blank() }
    }

    /// The sample `id`, as requested or as already told. Add the outcomes that have now come.
    pub fn of(id: u64) -> Self {
        Self::blank().with_id(id)
    }

    /// Says which requested sample this is.
    pub fn with_id(self, id: u64) -> Self {
        Self { id: Some(id), ..self }
    }

    /// Names the batch in which it was made, such as a plate or a day. The readings of a batch
    /// may share a shift and a gain. By default a requested sample's batch is its line.
    pub fn in_batch(self, batch: impl Into<String>) -> Self {
        Self { batch: Some(batch.into()), ..self }
    }

    /// Marks the sample as failed, dropping its reading. The search learns to avoid places
    /// where samples keep failing.
    pub fn failed(self) -> Self {
        Self { reading: Some(Reading::failed()), ..self }
    }

    /// Adds the reading of an outcome, which may be the objective.
    pub fn with_outcome(mut self, name: impl Into<String>, value: f64) -> Self {
        self.outcomes.insert(name.into(), Some(value));
        self
    }

    /// Says that one outcome could not be measured.
    pub fn with_failed_outcome(mut self, name: impl Into<String>) -> Self {
        self.outcomes.insert(name.into(), None);
        self
    }

    /// Gives the standard error of an outcome's reading, or of the objective's, by its name.
    pub fn with_error(mut self, name: impl Into<String>, standard_error: f64) -> Self {
        self.errors.insert(name.into(), standard_error);
        self
    }

    /// Writes its readings into a measurement. The objective is the first of the `known` outcomes.
    pub(crate) fn fill(&self, into: &mut Measurement, known: &[Outcome]) -> Result<(), String> {
        let is_known = |name: &&String| known.iter().any(|outcome| outcome.name == **name);
        if let Some(name) = self.outcomes.keys().chain(self.errors.keys()).find(|n| !is_known(n)) {
            let names: Vec<&str> = known.iter().map(|outcome| &outcome.name[..]).collect();
            return Err(format!("`{name}` is not an outcome; they are {}", names.join(", ")));
        }
        for (index, Outcome { name, .. }) in
            known.iter().enumerate().filter(|(_, own)| !own.is_known())
        {
            let named = self.outcomes.get(name).map(|&value| Reading { value, error: None });
            let is_objective = index == 0;
            let given = self.reading.filter(|_| is_objective).or(named);
            let error = self.errors.get(name).copied();
            match given {
                Some(reading) if is_objective => into.set_objective(reading.with_error(error)),
                Some(reading) => _ = into.outcomes.insert(name.clone(), reading.with_error(error)),
                None if error.is_some() => {
                    return Err(format!("has a standard error of {name}, but no reading of it"));
                }
                None => {}
            }
        }
        if into.awaited && into.outcomes.is_empty() {
            return Err("has no reading of any outcome that is measured".into());
        }
        Ok(())
    }
}
