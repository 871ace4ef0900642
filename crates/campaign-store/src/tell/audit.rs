//! Looks for slips in results: ids that are not ours, and samples told twice with two readings.

use std::cell::LazyCell;
use std::collections::{HashMap, HashSet};

use zombihop::{Layout, Search};

use super::fingerprint::{Place, is_same};
use super::repeats::Seen;
use crate::distance::gaps;
use crate::error::Error;
use crate::outcomes::{error_of, results_of};
use crate::remark::{Remark, Remedy};
use crate::table::Row;

/// A sample this far from its request, in any fraction or share of a range, probably carries the wrong id.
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
        let names = row.composition.as_deref().and_then(|point| known.get(&place(point)));
        names.is_some_and(|names| row.results(objective).any(|(name, _)| names.contains(name)))
    };
    rows.iter().filter(|row| row.id.is_none() && !row.is_replicate).filter(is_remeasured).count()
}

pub(super) fn is_far_from_request(id: u64, search: &Search) -> bool {
    let (Some(line), Some(made)) = (search.line_of(id), search.measurement(id)) else {
        return false;
    };
    let (settings, space) = (search.settings(), search.search_space());
    let far_dose = FAR_FROM_REQUEST.max(FAR_IN_DOSING_ERRORS * settings.input_noise);
    let far_in = |input| if input < space.components().len() { far_dose } else { FAR_FROM_REQUEST };
    let is_far = |requested: &Vec<f64>| {
        gaps(requested, made.point(), space).enumerate().any(|(input, gap)| gap > far_in(input))
    };
    let own = (id - line.ids().start) as usize;
    let is_printed = settings.layout == Layout::Line && settings.candidates.is_empty();
    let trailed = if is_printed { (LONGEST_LAG * line.points().len() as f64) as usize } else { 0 };
    line.points()[own.saturating_sub(trailed)..=own].iter().all(is_far)
}

/// The input in which a sample lies furthest from its request, with both values.
fn departure(id: u64, search: &Search) -> Option<String> {
    let space = search.search_space();
    let (asked, made) = (search.requested(id)?, search.measurement(id)?.point());
    let (input, _) = gaps(asked, made, space).enumerate().max_by(|a, b| a.1.total_cmp(&b.1))?;
    let (asked, made) = (space.values(asked).ok()?, space.values(made).ok()?);
    let name = &space.names()[input];
    Some(format!("id {id} has `{name}` at {}, and asked for {}", made[input], asked[input]))
}

/// Refuses a table in which most samples are far from their requests. `far` has their ids.
pub(super) fn check_distances(far: &[u64], added: usize, search: &Search) -> Result<(), Remark> {
    if 2 * far.len() <= added + 1 {
        return Ok(());
    }
    let example = far.iter().find_map(|id| departure(*id, search));
    let example = example.map_or(String::new(), |example| format!(": {example}; check its unit"));
    Err(Remark::new(format!("most rows lie far from what their ids requested{example}"))
        .advise("if the ids are your own labels", [Remedy::IgnoreIds])
        .advise("if the instrument really went elsewhere", [Remedy::Anywhere]))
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
