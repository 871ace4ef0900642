//! Changes to results that are on record. Every earlier version stays in the file.

use std::collections::HashSet;

use zombihop::Measurement;

use super::audit::in_its_row;
use super::fingerprint::is_same;
use super::options::TellOptions;
use super::rounding::Widths;
use crate::campaign::Campaign;
use crate::error::{Error, Result};
use crate::file::Draft;
use crate::outcomes::{error_of, result_of, results_of};
use campaign_table::Remark;
use campaign_table::{Results, Row, Summary, Table};

impl Campaign {
    /// Replaces results, each named by its id, and returns how many changed. What a row leaves out
    /// is kept, and a new note or batch alone is a change. The old values stay in the file.
    ///
    /// # Errors
    /// If a row is malformed, or its id has no result or is withdrawn.
    pub fn correct(&mut self, rows: &[Row], options: &TellOptions) -> Result<usize> {
        self.store.change(|draft| correct(draft, rows, options))
    }

    /// Reads a table and [`correct`](Self::correct)s by its rows. It also says how it was read.
    ///
    /// # Errors
    /// [`Error::Table`] if the table cannot be read, or a row cannot be used.
    pub fn correct_table(
        &mut self,
        table: &Table,
        options: &TellOptions,
    ) -> Result<(usize, Summary)> {
        self.store.change(|draft| {
            let Results { rows, summary } =
                table.results_for(draft.search.settings(), draft.objective)?;
            super::units::check_and_note(draft, &summary)?;
            Ok((correct(draft, &rows, options)?, summary))
        })
    }

    /// [`Search::withdraw`](zombihop::Search::withdraw), recorded with a note. The values stay in
    /// the file.
    ///
    /// # Errors
    /// If an id has no result, or the file cannot be written.
    pub fn withdraw(&mut self, ids: &[u64], note: &str) -> Result<()> {
        self.store.change(|draft| {
            let counts =
                |id: &u64| draft.search.measurement(*id).is_some_and(|m| !m.is_withdrawn());
            let counted: Vec<u64> = ids.iter().copied().filter(counts).collect();
            draft.search.withdraw(ids.iter().copied())?;
            set_notes(draft, &counted, note);
            Ok(())
        })
    }

    /// Makes withdrawn measurements count again, with a note.
    ///
    /// # Errors
    /// If an id is not that of a withdrawn measurement.
    pub fn reinstate(&mut self, ids: &[u64], note: &str) -> Result<()> {
        self.store.change(|draft| {
            let sample = |id: &u64| match draft.search.measurement(*id) {
                Some(m) if m.is_withdrawn() => {
                    let unchanged = Row::new(0, Some(*id), None, None).without_reading();
                    Ok(filled_in(draft, m, &unchanged).to_sample(draft.objective))
                }
                _ => Err(Error::Input(format!("id {id} is not withdrawn"))),
            };
            let samples = ids.iter().map(sample).collect::<Result<Vec<_>>>()?;
            draft.search.correct(samples)?;
            set_notes(draft, ids, note);
            Ok(())
        })
    }
}

fn set_notes(draft: &mut Draft<'_>, ids: &[u64], note: &str) {
    draft.notes.extend(ids.iter().map(|id| (*id, campaign_table::tidy_text(note))));
}

fn correct(draft: &mut Draft<'_>, rows: &[Row], options: &TellOptions) -> Result<usize> {
    draft.is_dry_run = options.dry_run;
    let stored = draft.stored_notes()?;
    let rows = &mut rows.to_vec()[..];
    super::known::leave_out(rows, draft.search.settings(), draft.objective);
    let mut corrections = Vec::new();
    let mut changed = HashSet::new();
    for row in &*rows {
        let Some(current) = row.id.and_then(|id| draft.search.measurement(id)) else {
            let problem = "a correction needs the id of a measurement on record";
            return Err(Remark::new(problem).in_row(row.number).into());
        };
        let id = current.id();
        if current.is_withdrawn() {
            let problem = format!("id {id} is withdrawn; reinstate it first");
            return Err(Remark::new(problem).in_row(row.number).into());
        }
        let correction = correction_of(draft, current, row);
        let before = stored.get(&id).map_or("", String::as_str);
        let given = if correction.is_some() { options.note_for(row) } else { row.note.clone() };
        let note = if given.is_empty() { before } else { &given };
        if correction.is_some() || note != before {
            draft.notes.insert(id, note.to_owned());
            changed.insert(id);
        }
        corrections.extend(correction);
    }
    if !corrections.is_empty() {
        let rows: Vec<&Row> = corrections.iter().collect();
        let samples: Vec<_> = rows.iter().map(|row| row.to_sample(draft.objective)).collect();
        draft.search.correct(samples).map_err(|error| in_its_row(error, &rows))?;
    }
    Ok(changed.len())
}

/// The row, with what it leaves out as it is on record.
fn filled_in(draft: &Draft<'_>, current: &Measurement, row: &Row) -> Row {
    let objective = draft.objective;
    let mut whole = if row.is_reading_blank { row.clone().without_reading() } else { row.clone() };
    super::fill_in_point(&mut whole, &draft.search);
    whole.point.get_or_insert_with(|| current.point().to_vec());
    for (name, value) in results_of(current, objective) {
        if name == objective && whole.lacks_reading {
            (whole.reading, whole.lacks_reading) = (value, false);
        } else if whole.results(objective).all(|(given, _)| given != name) {
            whole = whole.with_outcome(name, value);
        }
        let kept = error_of(current, name, objective).filter(|_| row.error(name).is_none());
        whole.errors.extend(kept.map(|error| (name.to_owned(), error)));
    }
    whole
}

/// The same, if it differs from the result on record.
fn correction_of(draft: &Draft<'_>, current: &Measurement, row: &Row) -> Option<Row> {
    let (objective, whole) = (draft.objective, filled_in(draft, current, row));
    let is_as_recorded = |(name, value): (&str, Option<f64>)| {
        let error = whole.error(name).filter(|_| value.is_some());
        result_of(current, name, objective).is_some_and(|had| is_same(had, value))
            && is_same(error_of(current, name, objective), error)
    };
    let is_copy = |point: &[f64]| Widths::of(&draft.search).is_copy(point, current.point());
    let differs = !whole.point.as_deref().is_some_and(is_copy)
        || !whole.results(objective).all(is_as_recorded)
        || row.batch.as_deref().is_some_and(|batch| Some(batch) != current.batch());
    differs.then_some(whole)
}
