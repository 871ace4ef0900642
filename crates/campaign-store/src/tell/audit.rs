//! Looks for slips in results: ids that are not ours, and samples told twice with two readings.

use std::cell::LazyCell;
use std::collections::{HashMap, HashSet};

use zombihop::Search;

use super::repeats::Fingerprint;
use crate::error::Error;
use crate::file::Labels;
use crate::remark::{Remark, Remedy};
use crate::table::Row;

/// A sample this far from its request, in any fraction, probably carries the wrong id.
const FAR_FROM_REQUEST: f64 = 0.2;
/// With a poor dispenser it must also be this many dosing errors away.
const FAR_IN_DOSING_ERRORS: f64 = 8.0;
/// A printer that carries material over may trail its requests by this share of a line.
const LONGEST_LAG: f64 = 0.2;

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

/// How many rows without an id have a composition that is on record.
pub(super) fn count_remeasured(rows: &[Row], search: &Search) -> usize {
    let known = LazyCell::new(|| {
        let counted = search.measurements().filter(|m| !m.is_withdrawn());
        counted.map(|m| Fingerprint::new(m.composition(), None)).collect::<HashSet<_>>()
    });
    let elsewhere = rows.iter().filter(|row| row.id.is_none() && !row.is_replicate);
    let compositions = elsewhere.filter_map(|row| row.composition.as_ref());
    compositions.filter(|x| known.contains(&Fingerprint::new(x, None))).count()
}

pub(super) fn is_far_from_request(id: u64, search: &Search) -> bool {
    let (Some(line), Some(made)) = (search.line_of(id), search.measurement(id)) else {
        return false;
    };
    let far = FAR_FROM_REQUEST.max(FAR_IN_DOSING_ERRORS * search.settings().input_noise);
    let is_far = |requested: &Vec<f64>| {
        requested.iter().zip(made.composition()).any(|(a, b)| (a - b).abs() > far)
    };
    let own = (id - line.ids().start) as usize;
    let trailed = (LONGEST_LAG * line.points().len() as f64) as usize;
    line.points()[own.saturating_sub(trailed)..=own].iter().all(is_far)
}

/// Refuses a table in which most samples are far from their requests.
pub(super) fn check_distances(far: usize, added: usize) -> Result<(), Remark> {
    if 2 * far <= added + 1 {
        return Ok(());
    }
    Err(Remark::new("most rows lie far from what their ids requested")
        .advise("if the ids are your own labels", [Remedy::IgnoreIds])
        .advise("if the instrument really went elsewhere", [Remedy::Anywhere]))
}

/// Says so if a skipped row has a note or a batch that its measurement has never had.
pub(super) fn unrecorded_labels(
    skipped: &[(u64, Row)],
    known: &HashMap<u64, Vec<&Labels>>,
) -> Option<Remark> {
    let is_news = |(id, row): &&(u64, Row)| {
        let known = known.get(id).map_or(&[][..], Vec::as_slice);
        let has_note = row.note.is_empty() || known.iter().any(|labels| labels.note == row.note);
        let has_batch = row.batch.is_none() || known.iter().any(|labels| labels.batch == row.batch);
        !(has_note && has_batch)
    };
    let (id, row) = skipped.iter().find(is_news)?;
    let text = format!(
        "it is on record as id {id}, so its new note or batch was not stored (rows like it: {}); \
         `correct` stores them, by id",
        skipped.iter().filter(is_news).count()
    );
    Some(Remark::new(text).in_row(row.number))
}
