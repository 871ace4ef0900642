//! Changes to results that are on record. Every earlier version stays in the file.

use std::collections::HashSet;

use zombihop::Measurement;

use super::audit::in_its_row;
use super::options::TellOptions;
use super::repeats::Fingerprint;
use crate::campaign::Campaign;
use crate::error::{Error, Result};
use crate::file::{Draft, Labels};
use crate::remark::Remark;
use crate::table::{Results, Row, Summary, Table};

impl Campaign {
    /// Replaces results, each named by its id, and returns how many changed. What a row leaves out
    /// is kept, and a new note or batch alone is a change. The old values stay in the file.
    ///
    /// # Errors
    /// If a row is malformed, or its id has no result or is withdrawn.
    pub fn correct(&mut self, rows: &[Row], options: &TellOptions) -> Result<usize> {
        self.store.change(|draft| correct(draft, rows, options)).map_err(Error::into_text)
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
        let Results { rows, summary } =
            table.results(&self.search().settings().components, self.objective())?;
        Ok((self.store.change(|draft| correct(draft, &rows, options))?, summary))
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
            set_notes(draft, &counted, note)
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
                    Ok(Row::new(0, Some(*id), None, m.reading()).sample())
                }
                _ => Err(Error::Input(format!("id {id} is not withdrawn"))),
            };
            let samples = ids.iter().map(sample).collect::<Result<Vec<_>>>()?;
            draft.search.correct(samples)?;
            set_notes(draft, ids, note)
        })
    }
}

fn set_notes(draft: &mut Draft<'_>, ids: &[u64], note: &str) -> Result<()> {
    let stored = draft.stored_labels()?;
    for id in ids {
        let batch = stored.get(id).and_then(|labels| labels.batch.clone());
        draft.labels.insert(*id, Labels { note: note.to_owned(), batch });
    }
    Ok(())
}

fn correct(draft: &mut Draft<'_>, rows: &[Row], options: &TellOptions) -> Result<usize> {
    draft.is_dry_run = options.dry_run;
    let stored = draft.stored_labels()?;
    let mut corrections = Vec::new();
    let mut changed = HashSet::new();
    for row in rows {
        let Some(current) = row.id.and_then(|id| draft.search.measurement(id)) else {
            let problem = "a correction needs the id of a measurement on record";
            return Err(Remark::new(problem).in_row(row.number).into());
        };
        let id = current.id();
        if current.is_withdrawn() {
            let problem = format!("id {id} is withdrawn; reinstate it first");
            return Err(Remark::new(problem).in_row(row.number).into());
        }
        let correction = correction_of(current, row);
        let before = stored.get(&id).cloned().unwrap_or_default();
        let mut labels = before.clone();
        if !row.note.is_empty() {
            labels.note.clone_from(&row.note);
        } else if correction.is_some() && !options.note.is_empty() {
            labels.note.clone_from(&options.note);
        }
        labels.batch = row.batch.clone().or(labels.batch);
        if correction.is_some() || labels != before {
            draft.labels.insert(id, labels);
            changed.insert(id);
        }
        corrections.extend(correction);
    }
    if !corrections.is_empty() {
        let rows: Vec<&Row> = corrections.iter().collect();
        let samples = rows.iter().map(|row| row.sample());
        draft.search.correct(samples).map_err(|error| in_its_row(error, &rows))?;
    }
    Ok(changed.len())
}

/// The row with what it leaves out filled in, if it differs from the result on record.
fn correction_of(current: &Measurement, row: &Row) -> Option<Row> {
    let reading = if row.is_reading_blank { current.reading() } else { row.reading };
    let composition = row.composition.as_deref().unwrap_or(current.composition());
    let differs = Fingerprint::new(composition, reading) != Fingerprint::of(current)
        || row.batch.as_deref().is_some_and(|batch| Some(batch) != current.batch());
    differs.then(|| Row { reading, ..row.clone() })
}
