//! What reading a table gives: its rows, and an account of every choice that was made.

use zombihop::Sample;

use crate::remark::Remark;

/// One result.
#[derive(Debug, Clone, Default, PartialEq)]
#[non_exhaustive]
pub struct Row {
    /// Its row in the file, for messages.
    pub number: usize,
    /// The requested sample that it answers, or `None` if it was made elsewhere.
    pub id: Option<u64>,
    /// The fractions as deposited, or `None` if as requested.
    pub composition: Option<Vec<f64>>,
    /// The reading, or `None` if the sample failed.
    pub reading: Option<f64>,
    /// A remark to keep with it.
    pub note: String,
    /// A label that it shares with the samples that were made together with it.
    pub batch: Option<String>,
    /// The reading's cell was empty, so a correction keeps the reading on record.
    pub(crate) is_reading_blank: bool,
    /// It is a further reading of the sample in the row before.
    pub(crate) is_replicate: bool,
    /// The id of that sample.
    pub(crate) replicate_of: Option<u64>,
}

impl Row {
    /// A result with no note.
    pub fn new(
        number: usize,
        id: Option<u64>,
        composition: Option<Vec<f64>>,
        reading: Option<f64>,
    ) -> Self {
        Self { number, id, composition, reading, ..Self::default() }
    }

    pub(crate) fn sample(&self) -> Sample {
        let reading = self.reading.unwrap_or(f64::NAN);
        let sample = match (self.id, self.composition.clone()) {
            (Some(id), None) => Sample::requested(id, reading),
            (Some(id), Some(composition)) => Sample::new(composition, reading).with_id(id),
            (None, composition) => Sample::new(composition.unwrap_or_default(), reading),
        };
        let sample = self.batch.iter().fold(sample, Sample::in_batch);
        if self.reading.is_some() { sample } else { sample.failed() }
    }
}

/// A table of measured mixtures.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Pool {
    /// The components' names.
    pub components: Vec<String>,
    /// Its rows, each with a composition.
    pub rows: Vec<Row>,
    /// How it was read.
    pub summary: Summary,
}

/// The results in a table.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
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
    /// The column taken for each quantity. With replicates the objective has several.
    pub columns: Vec<Source>,
    /// The headers of the other columns.
    pub ignored_columns: Vec<String>,
    /// The rows that hold something, but no sample.
    pub left_out: Vec<LeftOut>,
    /// The rows that were read though the workbook hides them.
    pub hidden_rows: Vec<usize>,
    /// The rows whose components did not make a whole, and were divided by their sum.
    pub rescaled_rows: Vec<usize>,
    /// What may have been misread. Show these to the user.
    pub warnings: Vec<Remark>,
}

/// The column from which a quantity was read.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Source {
    /// A component, the objective, `id`, `note` or `batch`.
    pub name: String,
    /// The column's header.
    pub header: String,
}

/// A row that was not read as a sample.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct LeftOut {
    /// Its number.
    pub row: usize,
    /// What it is instead, such as "a comment". The wording may change.
    pub reason: &'static str,
}
