//! A result on record.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

const LARGEST_READING: f64 = 1e60;
/// A spreadsheet drops the digits of a number beyond this share of it.
const DROPPED_DIGITS: f64 = 1e-12;

/// What was read of one outcome.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Reading {
    /// The value, or `None` if the measurement failed.
    pub value: Option<f64>,
    /// Its standard error, if that was told.
    pub error: Option<f64>,
}

impl Reading {
    /// A value.
    pub fn new(value: f64) -> Self {
        Self { value: Some(value), error: None }
    }

    /// A measurement that failed.
    pub fn failed() -> Self {
        Self { value: None, error: None }
    }

    /// The same with this standard error. A failure has none.
    #[must_use]
    pub fn with_error(self, error: Option<f64>) -> Self {
        Self { error: error.filter(|_| self.value.is_some()), ..self }
    }

    /// Whether `other` says nothing different. It may leave the error out.
    fn agrees_with(self, other: Self) -> bool {
        let is_close = |a: Option<f64>, b: Option<f64>| match (a, b) {
            (Some(a), Some(b)) => (a - b).abs() <= DROPPED_DIGITS * a.abs(),
            (a, b) => a == b,
        };
        let lacks_an_error = self.error.is_none() || other.error.is_none();
        is_close(self.value, other.value) && (lacks_an_error || is_close(self.error, other.error))
    }

    /// `what` names it in a message.
    fn check(self, what: &str) -> Result<(), String> {
        if let Some(y) = self.value.filter(|y| y.is_nan() || y.abs() > LARGEST_READING) {
            return Err(format!(
                "{what} is {y:e}; give a finite number below {LARGEST_READING:e}, or mark the sample as failed"
            ));
        }
        match self.error.filter(|error| !(0.0..=LARGEST_READING).contains(error)) {
            Some(error) => Err(format!(
                "the standard error of {what} is {error}; give a finite number that is not negative"
            )),
            None => Ok(()),
        }
    }
}

/// A result on record.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Measurement {
    pub(crate) id: u64,
    pub(crate) point: Vec<f64>,
    pub(crate) reading: Option<f64>,
    pub(crate) withdrawn: bool,
    pub(crate) batch: Option<String>,
    pub(crate) awaited: bool,
    pub(crate) error: Option<f64>,
    pub(crate) outcomes: BTreeMap<String, Reading>,
    /// How many entries of the point are the first mixture's.
    components: usize,
}

impl Measurement {
    /// A measurement from a stored record, for [`Search::from_record`](crate::Search::from_record),
    /// which checks it. The first mixture has so many `components`. A failed sample has no `reading`.
    pub fn restored(
        id: u64,
        point: Vec<f64>,
        components: usize,
        reading: Option<f64>,
        withdrawn: bool,
    ) -> Self {
        Self {
            id,
            point,
            reading,
            withdrawn,
            batch: None,
            awaited: false,
            error: None,
            outcomes: BTreeMap::new(),
            components,
        }
    }

    /// The same stored measurement, with the name of its batch.
    #[must_use]
    pub fn in_batch(self, batch: Option<String>) -> Self {
        Self { batch, ..self }
    }

    /// The same stored measurement, with its objective still to come.
    #[must_use]
    pub fn awaited(self) -> Self {
        Self { awaited: true, reading: None, error: None, ..self }
    }

    /// The same stored measurement, with the standard error of its objective.
    #[must_use]
    pub fn with_error(self, error: Option<f64>) -> Self {
        Self { error, ..self }
    }

    /// The same stored measurement, with a further outcome.
    #[must_use]
    pub fn with_outcome(mut self, name: impl Into<String>, reading: Reading) -> Self {
        self.outcomes.insert(name.into(), reading);
        self
    }

    /// The name of its batch, if it was told with one.
    pub fn batch(&self) -> Option<&str> {
        self.batch.as_deref()
    }

    /// Its id. A sample told without one is given the next free id.
    pub fn id(&self) -> u64 {
        self.id
    }

    /// The first mixture's composition as deposited.
    pub fn composition(&self) -> &[f64] {
        self.point.get(..self.components).unwrap_or(&self.point)
    }

    /// The whole [point](crate::Line) as it was made.
    pub fn point(&self) -> &[f64] {
        &self.point
    }

    /// The objective's reading, or `None` if the sample failed or that is [awaited](Self::is_awaited).
    pub fn reading(&self) -> Option<f64> {
        self.reading
    }

    /// The standard error of that reading, if it was told.
    pub fn error(&self) -> Option<f64> {
        self.error
    }

    /// Whether only further outcomes have come so far.
    pub fn is_awaited(&self) -> bool {
        self.awaited
    }

    /// The further outcomes that have come, in order of name.
    pub fn outcomes(&self) -> impl Iterator<Item = (&str, Reading)> {
        self.outcomes.iter().map(|(name, reading)| (&name[..], *reading))
    }

    /// A further outcome, if it has come.
    pub fn outcome(&self, name: &str) -> Option<Reading> {
        self.outcomes.get(name).copied()
    }

    /// Whether it was withdrawn, so that the search ignores it.
    pub fn is_withdrawn(&self) -> bool {
        self.withdrawn
    }

    pub(crate) fn objective(&self) -> Option<Reading> {
        (!self.awaited).then_some(Reading { value: self.reading, error: self.error })
    }

    pub(crate) fn set_objective(&mut self, reading: Reading) {
        (self.reading, self.error, self.awaited) = (reading.value, reading.error, false);
    }

    pub(crate) fn check(&self) -> Result<(), String> {
        self.objective().map_or(Ok(()), |reading| reading.check("the reading"))?;
        self.outcomes().try_for_each(|(name, reading)| reading.check(name))
    }

    /// This, with what `later` adds to it. It is `None` if the two disagree. The first
    /// `components` entries of a point are fractions.
    pub(crate) fn completed_by(&self, later: &Self, components: usize) -> Option<Self> {
        const SAME_FRACTION: f64 = 1e-9;
        let is_same = |(k, (a, b)): (usize, (&f64, &f64))| {
            (a - b).abs() <= if k < components { SAME_FRACTION } else { DROPPED_DIGITS * a.abs() }
        };
        if !self.point().iter().zip(later.point()).enumerate().all(is_same) {
            return None;
        }
        let merged = |old: Option<Reading>, new: Reading| match old {
            Some(old) => old.agrees_with(new).then(|| old.with_error(old.error.or(new.error))),
            None => Some(new),
        };
        let mut completed = self.clone();
        if let Some(new) = later.objective() {
            completed.set_objective(merged(self.objective(), new)?);
        }
        for (name, new) in later.outcomes() {
            completed.outcomes.insert(name.to_owned(), merged(self.outcome(name), new)?);
        }
        Some(completed)
    }

    /// This correction, with the readings of the `earlier` result that it does not replace.
    pub(crate) fn replacing(mut self, earlier: &Self) -> Self {
        if let Some(reading) = earlier.objective().filter(|_| self.awaited) {
            self.set_objective(reading);
        }
        for (name, reading) in earlier.outcomes() {
            self.outcomes.entry(name.to_owned()).or_insert(reading);
        }
        self
    }
}
