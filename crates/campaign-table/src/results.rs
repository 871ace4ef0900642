//! What reading a table gives: its rows, and an account of every choice that was made.

use zombihop::Sample;

use crate::header::units;
use crate::remark::Remark;

/// One result.
#[derive(Debug, Clone, Default, PartialEq)]
#[non_exhaustive]
pub struct Row {
    /// Its row in the file, for messages.
    pub number: usize,
    /// The requested sample that it answers, or `None` if it was made elsewhere.
    pub id: Option<u64>,
    /// The point as it was made, or `None` if as requested: every mixture's fractions, then the
    /// variables. Where a table gives only a part of it, the rest is NaN and counts as requested.
    pub point: Option<Vec<f64>>,
    /// The reading, or `None` if the sample failed.
    pub reading: Option<f64>,
    /// A remark to keep with it.
    pub note: String,
    /// A label that it shares with the samples that were made together with it.
    pub batch: Option<String>,
    /// The further outcomes that it gives, with `None` for one that failed.
    pub outcomes: Vec<(String, Option<f64>)>,
    /// The standard errors that it gives, by outcome.
    pub errors: Vec<(String, f64)>,
    /// It says nothing of the objective.
    pub lacks_reading: bool,
    /// Some entries of its point are NaN.
    pub is_partial: bool,
    /// The reading's cell was empty, so a correction keeps the reading on record.
    pub is_reading_blank: bool,
    /// It is a further reading of the sample in the row before.
    pub is_replicate: bool,
    /// The id of that sample.
    pub replicate_of: Option<u64>,
}

impl Row {
    /// A result with no note.
    pub fn new(
        number: usize,
        id: Option<u64>,
        point: Option<Vec<f64>>,
        reading: Option<f64>,
    ) -> Self {
        Self { number, id, point, reading, ..Self::default() }
    }

    /// Adds a further outcome's reading, or with `None` its failure.
    #[must_use]
    pub fn with_outcome(mut self, name: impl Into<String>, reading: Option<f64>) -> Self {
        self.outcomes.push((name.into(), reading));
        self
    }

    /// Adds the standard error of the objective or of a further outcome.
    #[must_use]
    pub fn with_error(mut self, name: impl Into<String>, standard_error: f64) -> Self {
        self.errors.push((name.into(), standard_error));
        self
    }

    /// Leaves the objective out: it is still to come, or is on record.
    #[must_use]
    pub fn without_reading(self) -> Self {
        Self { reading: None, lacks_reading: true, ..self }
    }

    /// The standard error that it gives for an outcome.
    pub fn error(&self, name: &str) -> Option<f64> {
        self.errors.iter().find(|(own, _)| own == name).map(|(_, error)| *error)
    }

    /// Every outcome that it gives, the objective first.
    pub fn results<'a>(
        &'a self,
        objective: &'a str,
    ) -> impl Iterator<Item = (&'a str, Option<f64>)> {
        let further = self.outcomes.iter().map(|(name, value)| (name.as_str(), *value));
        (!self.lacks_reading).then_some((objective, self.reading)).into_iter().chain(further)
    }

    /// The row as a search takes it. Without a reading it needs its point.
    pub fn to_sample(&self, objective: &str) -> Sample {
        let reading = self.reading.unwrap_or(f64::NAN);
        let mut sample = match (self.id, self.point.clone()) {
            (_, point) if self.lacks_reading => Sample::without_reading(point.unwrap_or_default()),
            (Some(id), None) => Sample::requested(id, reading),
            (_, point) => Sample::new(point.unwrap_or_default(), reading),
        };
        if self.reading.is_none() && !self.lacks_reading {
            sample = sample.failed();
        }
        for (name, value) in &self.outcomes {
            sample = match value {
                Some(value) => sample.with_outcome(name, *value),
                None => sample.with_failed_outcome(name),
            };
        }
        for (name, _) in self.results(objective).filter(|(_, value)| value.is_some()) {
            sample = self.error(name).into_iter().fold(sample, |s, e| s.with_error(name, e));
        }
        let sample = self.id.into_iter().fold(sample, Sample::with_id);
        self.batch.iter().fold(sample, Sample::in_batch)
    }
}

/// The results in a table.
#[derive(Debug, Clone, PartialEq)]
pub struct Results {
    /// One for each reading.
    pub rows: Vec<Row>,
    /// How they were read.
    pub summary: Summary,
}

/// How a table was read. Rows are numbered as a spreadsheet or an editor does.
#[derive(Debug, Clone, Default, PartialEq)]
#[non_exhaustive]
pub struct Summary {
    /// The sheet, if it was a workbook.
    pub sheet: Option<String>,
    /// The column taken for each quantity. With replicates an outcome has several.
    pub columns: Vec<Source>,
    /// The headers of the other columns.
    pub ignored_columns: Vec<String>,
    /// The rows that hold something, but no sample.
    pub left_out: Vec<LeftOut>,
    /// The rows whose components did not make a whole, and were divided by their sum.
    pub rescaled_rows: Vec<usize>,
    /// What may have been misread. Show these to the user.
    pub warnings: Vec<Remark>,
}

/// The column from which a quantity was read.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Source {
    /// A component, a variable, an outcome, `id`, `status`, `note` or `batch`.
    pub name: String,
    /// The column's header.
    pub header: String,
    /// The unit that the header gives for an input or an outcome. For a
    /// component it is `mass`, `moles` or `volume`.
    pub unit: Option<String>,
}

impl Source {
    /// Whether its header gives a unit that is not this one, in any spelling.
    pub fn contradicts(&self, unit: &str) -> bool {
        self.unit.as_deref().is_some_and(|own| !units::is_same(own, unit))
    }
}

/// A row that was not read as a sample.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct LeftOut {
    /// Its number.
    pub row: usize,
    /// What it is instead, such as "a comment". The wording may change.
    pub reason: &'static str,
}
