//! What goes into recording results, and what comes out.

use campaign_table::{Row, Summary, tidy_text};

/// Choices in recording results.
#[derive(Debug, Clone, Default, PartialEq)]
#[non_exhaustive]
pub struct TellOptions {
    /// Counts rows without an id even if identical ones are on record: true repeat measurements.
    pub again: bool,
    /// Accepts a table in which most samples lie far from what their ids requested, or seem to
    /// answer other requests.
    pub anywhere: bool,
    /// The note for rows that have none of their own.
    pub note: String,
    /// Checks everything and says what would be done, but records nothing.
    pub dry_run: bool,
    /// The number of the line that a table must answer. If it has a row for each sample and no ids,
    /// the rows get the line's ids in order.
    pub answers_line: Option<usize>,
}

impl TellOptions {
    /// For a closed loop, in which the ids are certainly ours wherever the instrument went.
    pub fn closed_loop() -> Self {
        Self { anywhere: true, ..Self::default() }
    }

    pub(super) fn note_for(&self, row: &Row) -> String {
        tidy_text(if row.note.is_empty() { &self.note } else { &row.note })
    }
}

/// What recording results did.
#[derive(Debug, Clone, Default, PartialEq)]
#[non_exhaustive]
pub struct Receipt {
    /// The ids of the results that were recorded.
    pub added: Vec<u64>,
    /// How many of them are failed samples.
    pub failed: usize,
    /// How many of them are readings for samples that were on record as failed.
    pub recovered: usize,
    /// How many of them have other outcomes, but still await the objective.
    pub awaited: usize,
    /// How many rows had no result for a sample that is awaited, and stays so.
    pub unmeasured: usize,
    /// The ids of samples that were on record, and gained an outcome.
    pub completed: Vec<u64>,
    /// How many rows were on record already, and were not counted again.
    pub repeated: usize,
    /// The ids of samples deposited so far from their request that the id may be wrong.
    pub far_from_request: Vec<u64>,
    /// How many rows without an id have a composition that was on record with another reading.
    pub remeasured: usize,
    /// How the table was read, and what is doubtful in it. For plain rows it has no columns.
    pub summary: Summary,
}
