//! Reads what a row says was measured.
//!
//! An objective that is empty or `NaN` is a failed sample, unless the row gives another outcome:
//! then it is still to come. A further outcome has failed only if its cell says so.

use crate::grid::cells::{Content, Line};
use crate::grid::number::{
    Spelling, Value, advice_on, is_infinite, is_numeric, percent_sign, says_failed,
};
use crate::header::layout::{Layout, OutcomeColumns};
use crate::header::sheet::Header;
use crate::header::wanted::Wanted;
use crate::remark::{Read, Remark};
use crate::results::Row;

const FAILED_SAMPLES: &str = "for a failed sample leave the cell empty or write `failed`";
const FAILED_OUTCOMES: &str = "leave the cell empty if it is not measured yet, or write `failed`";

#[derive(Debug, Clone, Copy, PartialEq)]
enum Entry {
    Reading(f64),
    Failed,
    /// A word such as `NaN` or `#N/A`.
    Unknown,
    Blank,
}

pub struct OutcomeReader<'a> {
    pub header: &'a Header,
    pub layout: &'a Layout,
    pub wanted: &'a Wanted<'a>,
    pub spelling: Spelling,
}

impl OutcomeReader<'_> {
    /// `sample` with the line's results, once for each replicate.
    pub fn read(&self, line: &Line, sample: &Row) -> Read<Vec<Row>> {
        let named = || self.wanted.outcome_names().zip(&self.layout.outcomes);
        let entries = named().map(|(name, columns)| self.entries(line, name, columns));
        let entries = entries.collect::<Read<Vec<Vec<Entry>>>>()?;
        let mut errors = Vec::new();
        for (name, columns) in named() {
            let error = columns.error.map(|column| self.error(line, column)).transpose()?;
            errors.extend(error.flatten().map(|error| (name.to_owned(), error)));
        }
        let replicates = entries.iter().map(Vec::len).max().unwrap_or(0).max(1);
        let row = |replicate: usize| {
            let mut results = entries.iter().map(|each| each.get(replicate).copied());
            let mut row = Row { errors: errors.clone(), ..sample.clone() };
            let objective = results.next().flatten();
            for (name, entry) in self.wanted.outcome_names().skip(1).zip(results) {
                match entry {
                    Some(Entry::Reading(value)) => row.outcomes.push((name.into(), Some(value))),
                    Some(Entry::Failed) => row.outcomes.push((name.into(), None)),
                    _ => {}
                }
            }
            self.set_objective(&mut row, objective);
            row
        };
        Ok((0..replicates).map(row).collect())
    }

    fn set_objective(&self, row: &mut Row, entry: Option<Entry>) {
        // A program has had its turn, so what it leaves empty will not come later.
        let may_come_later = !row.outcomes.is_empty() && !self.wanted.options.infinite_fails;
        match entry {
            None => row.lacks_reading = true,
            Some(Entry::Reading(value)) => row.reading = Some(value),
            Some(Entry::Failed) => {}
            Some(Entry::Unknown) => row.lacks_reading = may_come_later,
            Some(Entry::Blank) => {
                row.is_reading_blank = true;
                row.lacks_reading = may_come_later;
            }
        }
    }

    /// An outcome's filled cells, or else its first. There are none if it has no column.
    fn entries(&self, line: &Line, name: &str, columns: &OutcomeColumns) -> Read<Vec<Entry>> {
        let is_filled = |column: &usize| !line.cell(*column).is_blank();
        let filled = columns.readings.iter().copied().filter(is_filled);
        let entries = filled.map(|column| self.entry(line, column)).collect::<Read<Vec<_>>>()?;
        let Some(&first) = columns.readings.first().filter(|_| entries.is_empty()) else {
            return Ok(entries);
        };
        Ok(vec![match self.wanted.outcomes {
            [_] => self.entry(line, first)?,
            _ if self.is_listed_as_failed(line, name) => Entry::Failed,
            _ => Entry::Blank,
        }])
    }

    fn is_listed_as_failed(&self, line: &Line, name: &str) -> bool {
        let listed = self.layout.failures.map(|column| line.cell(column).to_text());
        listed.is_some_and(|names| format!("; {names}; ").contains(&format!("; {name}; ")))
    }

    fn entry(&self, line: &Line, column: usize) -> Read<Entry> {
        let cell = line.cell(column);
        let problem = match self.spelling.value(cell) {
            Ok(Value::Percent(value)) => percent_sign(value),
            Ok(Value::Plain(value) | Value::ShownAsPercent(value)) => {
                return Ok(Entry::Reading(value));
            }
            Ok(Value::Missing) if cell.is_blank() => return Ok(Entry::Blank),
            Ok(Value::Missing) if says_failed(cell) => return Ok(Entry::Failed),
            Ok(Value::Missing) => return Ok(Entry::Unknown),
            Err(_) if self.wanted.options.infinite_fails && is_infinite(cell) => {
                return Ok(Entry::Failed);
            }
            Err(problem) if cell.content == Content::Uncalculated => problem,
            Err(problem) if is_numeric(cell) && !is_infinite(cell) => problem,
            Err(problem) => {
                let is_alone = self.wanted.outcomes.len() == 1;
                let advice = if is_alone { FAILED_SAMPLES } else { FAILED_OUTCOMES };
                problem.and(cell.as_text().and_then(advice_on).unwrap_or(advice))
            }
        };
        Err(problem.in_row(line.number).in_column(&self.header.names[column]))
    }

    fn error(&self, line: &Line, column: usize) -> Read<Option<f64>> {
        match self.entry(line, column)? {
            Entry::Reading(error) if error < 0.0 => {
                Err(Remark::new(format!("{error} is negative, and a standard error cannot be"))
                    .in_row(line.number)
                    .in_column(&self.header.names[column]))
            }
            Entry::Reading(error) => Ok(Some(error)),
            _ => Ok(None),
        }
    }
}
