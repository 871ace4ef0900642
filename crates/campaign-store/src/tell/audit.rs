//! Looks for slips in results: ids that are not ours, and samples told twice with two readings.

use std::cell::LazyCell;
use std::collections::{HashMap, HashSet};

use zombihop::Search;

use super::fingerprint::{Place, is_same};
use super::repeats::Seen;
use crate::error::Error;
use crate::file::Draft;
use crate::outcomes::{error_of, results_of};
use campaign_table::Row;
use campaign_table::{Remark, Remedy};

pub(super) fn check_ids(rows: &[Row], search: &Search) -> Result<(), Remark> {
    let is_unknown =
        |id: &u64| search.measurement(*id).is_none() && search.requested(*id).is_none();
    match rows.iter().find_map(|row| Some((row.number, row.id.filter(is_unknown)?))) {
        None => Ok(()),
        Some((number, id)) => Err(Remark::new(format!(
            "no sample has id {id}; leave the id out for a measurement made elsewhere"
        ))
        .in_row(number)
        .advise("if the ids are your own labels", [Remedy::IgnoreIds])),
    }
}

/// Makes the search's error about a sample name its row.
pub(super) fn in_its_row(error: zombihop::Error, rows: &[&Row]) -> Error {
    match error {
        zombihop::Error::InvalidSample { index, problem, .. } if index < rows.len() => {
            Remark::new(problem).in_row(rows[index].number).into()
        }
        other => other.into(),
    }
}

/// How many rows without an id have a point that is on record with one of their outcomes.
pub(super) fn count_remeasured(rows: &[Row], search: &Search, objective: &str) -> usize {
    let place = |point: &[f64]| Place::new(point, search.search_space());
    let known = LazyCell::new(|| {
        let mut known = HashMap::<Place, HashSet<&str>>::new();
        for measurement in search.measurements().filter(|m| !m.is_withdrawn()) {
            let names = results_of(measurement, objective).map(|(name, _)| name);
            known.entry(place(measurement.point())).or_default().extend(names);
        }
        known
    });
    let is_remeasured = |row: &&Row| {
        let names = row.point.as_deref().and_then(|point| known.get(&place(point)));
        names.is_some_and(|names| row.results(objective).any(|(name, _)| names.contains(name)))
    };
    rows.iter().filter(|row| row.id.is_none() && !row.is_replicate).filter(is_remeasured).count()
}

/// Says so if rows with no result have notes that are not on record.
pub(super) fn unrecorded_notes(rows: &[Row], draft: &Draft<'_>) -> Result<Option<Remark>, Error> {
    let mut noted: Vec<&Row> =
        rows.iter().filter(|row| !row.note.is_empty() && !row.is_replicate).collect();
    if !noted.is_empty() {
        let stored = draft.stored_notes()?;
        noted.retain(|row| row.id.and_then(|id| stored.get(&id)) != Some(&row.note));
    }
    let text =
        format!("it has no result, so its note was not stored (rows like it: {})", noted.len());
    Ok(noted.first().map(|row| Remark::new(text).in_row(row.number)))
}

/// Says so if a skipped row has a note, a batch or an error that its measurement has never had.
pub(super) fn unrecorded_labels(
    skipped: &[(u64, Row)],
    seen: &Seen<'_>,
    objective: &str,
) -> Option<Remark> {
    let is_news = |(id, row): &&(u64, Row)| {
        let versions = || seen.versions_of(*id).iter();
        let has_note = row.note.is_empty() || versions().any(|version| version.note == row.note);
        let batch = row.batch.as_deref();
        let has_batch = batch.is_none() || versions().any(|v| v.measurement.batch() == batch);
        let has_error = |name: &str| {
            let error = row.error(name);
            error.is_none()
                || versions().any(|v| is_same(error_of(&v.measurement, name, objective), error))
        };
        let mut readings = row.results(objective).filter(|(_, value)| value.is_some());
        !(has_note && has_batch && readings.all(|(name, _)| has_error(name)))
    };
    let (id, row) = skipped.iter().find(is_news)?;
    let text = format!(
        "it is on record as id {id}, so its new note, batch or error was not stored (rows like it: {}); \
         `correct` stores them, by id",
        skipped.iter().filter(is_news).count()
    );
    Some(Remark::new(text).in_row(row.number))
}
