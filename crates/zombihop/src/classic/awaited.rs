//! Lines that have been asked for, and when they are judged.

use crate::record::Record;

/// A line that has lost samples is judged once it has this share of its results,
const ENOUGH_RESULTS: f64 = 0.5;
/// or once this many later lines have results, which shows that the rest will not come.
const OVERTAKEN_BY: usize = 2;

/// What the convergence test needs from the time when a line was chosen.
#[derive(Debug, Clone)]
pub(super) struct Awaited {
    pub line: usize,
    pub activation: usize,
    pub candidate: Vec<f64>,
    pub previous_best: Option<f64>,
}

impl Awaited {
    /// Whether it has results, and no more are expected.
    pub fn is_complete(&self, record: &Record) -> bool {
        record.lines.get(self.line).is_some_and(|line| {
            let results = record.results_of(line);
            results == line.ids().count() || (line.is_cancelled() && results > 0)
        })
    }

    /// Whether it should be judged as it stands, now that the next line is wanted.
    pub fn is_overdue(&self, record: &Record) -> bool {
        let Some([line, later @ ..]) = record.lines.get(self.line..) else { return false };
        let results = record.results_of(line);
        let has_enough = results as f64 >= ENOUGH_RESULTS * line.ids().count() as f64;
        let overtaking = later.iter().filter(|line| record.results_of(line) > 0).count();
        self.is_complete(record) || has_enough || (results > 0 && overtaking >= OVERTAKEN_BY)
    }
}
