//! Recognises what is on record already, and rows that have only lost their ids.

use std::collections::{HashMap, HashSet};

use zombihop::{Measurement, Search};

use super::fingerprint::{Fingerprint, Place};
use super::rounding::is_rounded;
use crate::file::Version;
use crate::names::has_further;
use crate::outcomes::{result_of, results_of};
use campaign_table::{Remark, Row};

/// A row is compared with at most this many measurements of its point.
const MOST_COMPARED: usize = 1000;

/// The results that have been told before, in any version.
pub(super) struct Seen<'a> {
    search: &'a Search,
    objective: &'a str,
    versions: HashMap<u64, Vec<&'a Version>>,
}

impl<'a> Seen<'a> {
    pub fn new(versions: &'a [Version], search: &'a Search, objective: &'a str) -> Self {
        let mut seen = Self { search, objective, versions: HashMap::new() };
        for version in versions {
            seen.versions.entry(version.measurement.id()).or_default().push(version);
        }
        seen
    }

    pub fn versions_of(&self, id: u64) -> &[&'a Version] {
        self.versions.get(&id).map_or(&[], Vec::as_slice)
    }

    fn place(&self, point: &[f64]) -> Place {
        Place::new(point, self.search.search_space())
    }

    /// Gives its id to each row that has none, but is a measurement on record, or one with
    /// outcomes added or left out. Each measurement accounts for one row, so a file may hold
    /// identical replicates.
    pub fn identify(&self, rows: &mut [Row]) {
        if rows.iter().all(|row| row.id.is_some()) {
            return;
        }
        let mut claimed = HashSet::new();
        self.identify_repeats(rows, &mut claimed);
        self.identify_overlaps(rows, &mut claimed);
    }

    fn identify_repeats(&self, rows: &mut [Row], claimed: &mut HashSet<u64>) {
        // The latest first, so that the earliest comes off the end.
        let mut unclaimed = HashMap::<Fingerprint, Vec<u64>>::new();
        let ids: Vec<u64> = self.search.measurements().map(Measurement::id).collect();
        for &id in ids.iter().rev() {
            for Version { measurement, .. } in self.versions_of(id) {
                let results = results_of(measurement, self.objective);
                let print = Fingerprint::new(self.place(measurement.point()), results);
                let ids = unclaimed.entry(print).or_default();
                if ids.last() != Some(&id) {
                    ids.push(id);
                }
            }
        }
        for row in rows.iter_mut().filter(|row| row.id.is_none()) {
            let Some(point) = &row.point else { continue };
            let print = Fingerprint::new(self.place(point), row.results(self.objective));
            let Some(ids) = unclaimed.get_mut(&print) else { continue };
            // A replicate does not repeat the reading that has the sample's id.
            let place = ids.iter().rposition(|id| Some(*id) != row.replicate_of);
            row.id = place.map(|place| ids.remove(place));
            claimed.extend(row.id);
        }
    }

    fn identify_overlaps(&self, rows: &mut [Row], claimed: &mut HashSet<u64>) {
        let mut by_place = HashMap::<Place, Vec<&Measurement>>::new();
        for measurement in self.search.measurements().filter(|m| !claimed.contains(&m.id())) {
            by_place.entry(self.place(measurement.point())).or_default().push(measurement);
        }
        for row in rows.iter_mut().filter(|row| row.id.is_none()) {
            let there = row.point.as_ref().and_then(|x| by_place.get(&self.place(x)));
            let is_free =
                |m: &&&Measurement| !claimed.contains(&m.id()) && Some(m.id()) != row.replicate_of;
            let free = there.into_iter().flatten().take(MOST_COMPARED).filter(is_free);
            let agreeing = free.filter_map(|m| Some((self.agreement(row, m)?, m.id())));
            row.id = agreeing.min_by_key(|(count, _)| std::cmp::Reverse(*count)).map(|(_, id)| id);
            claimed.extend(row.id);
        }
    }

    /// How many outcomes a row shares with a measurement, if it contradicts none. It must share some,
    /// unless both are replicates and the row has only outcomes that the measurement lacks.
    fn agreement(&self, row: &Row, measurement: &Measurement) -> Option<usize> {
        let mut shared = 0;
        for (name, value) in row.results(self.objective) {
            if self.has_had(measurement.id(), None, name, value) {
                shared += usize::from(value.is_some());
            } else if result_of(measurement, name, self.objective).flatten().is_some() {
                return None;
            }
        }
        let is_replicate = self.search.line_of(measurement.id()).is_none();
        let lacks = |(name, _)| result_of(measurement, name, self.objective).is_none();
        let is_late_replicate =
            row.is_replicate && is_replicate && row.results(self.objective).all(lacks);
        (shared > 0 || is_late_replicate).then_some(shared)
    }

    /// Whether some version of a measurement had this result, at this place if one is given.
    fn has_had(&self, id: u64, place: Option<&Place>, name: &str, value: Option<f64>) -> bool {
        self.versions_of(id).iter().any(|Version { measurement, .. }| {
            result_of(measurement, name, self.objective).is_some_and(|had| is_rounded(value, had))
                && place.is_none_or(|place| *place == self.place(measurement.point()))
        })
    }

    /// The row without the results that its measurement has had. A point that was corrected since
    /// gives way to the correction.
    pub fn news_in(&self, row: &Row) -> Row {
        let Some(current) = row.id.and_then(|id| self.search.measurement(id)) else {
            return row.clone();
        };
        let place = row.point.as_ref().map(|point| self.place(point));
        let is_old = |name: &str, value| self.has_had(current.id(), place.as_ref(), name, value);
        let mut news = row.clone();
        news.outcomes.retain(|(name, value)| !is_old(name, *value));
        // Beside other outcomes, an empty cell cannot be told from one that is not filled in yet.
        let is_unsaid = row.is_reading_blank && has_further(self.search.settings());
        if is_unsaid || is_old(self.objective, row.reading) {
            news = news.without_reading();
        }
        let was_there = |version: &&Version| Some(self.place(version.measurement.point())) == place;
        if place.is_none() || self.versions_of(current.id()).iter().any(was_there) {
            news.point = Some(current.point().to_vec());
        }
        news
    }
}

/// A program that prints one row for each sample of its line need not print their ids.
pub(super) fn give_ids_of_line(
    rows: &mut [Row],
    line: usize,
    search: &Search,
) -> Result<(), Remark> {
    let requests =
        search.lines().get(line.wrapping_sub(1)).into_iter().flat_map(zombihop::Line::requests);
    let ids: Vec<u64> = requests.map(|(id, _)| id).collect();
    // Replicates share their row of the table, and the first of them takes its id.
    let mut samples: Vec<_> = rows.chunk_by_mut(|a, b| a.number == b.number).collect();
    if samples.len() == ids.len() && samples.iter().all(|own| own[0].id.is_none()) {
        samples.iter_mut().zip(&ids).for_each(|(sample, id)| sample[0].id = Some(*id));
    }
    match rows.iter().any(|row| row.id.is_some_and(|id| ids.contains(&id))) {
        true => Ok(()),
        false => Err(Remark::new("the program's table has none of this line's ids")),
    }
}

fn awaited(search: &Search) -> Vec<(u64, Place)> {
    let samples = search.pending_lines().flat_map(|line| line.ids().zip(line.points()));
    samples
        .filter(|(id, _)| search.measurement(*id).is_none())
        .map(|(id, x)| (id, Place::new(x, search.search_space())))
        .collect()
}

/// How many of the rows are awaited samples, by their id or else by their recipe.
pub(super) fn count_awaited(rows: &[Row], search: &Search) -> usize {
    let (ids, places): (HashSet<u64>, HashSet<Place>) = awaited(search).into_iter().unzip();
    let is_awaited = |row: &&Row| match (row.id, &row.point) {
        (Some(id), _) => ids.contains(&id),
        (None, Some(point)) => places.contains(&Place::new(point, search.search_space())),
        (None, None) => false,
    };
    rows.iter().filter(|row| !row.is_replicate).filter(is_awaited).count()
}

/// Rows that are all exactly awaited samples have only lost their id column, and get it back.
pub(super) fn restore_ids(rows: &mut [Row], search: &Search) {
    let (space, mut awaited) = (search.search_space(), awaited(search));
    let awaited_id = |row: &Row| {
        let place = Place::new(row.point.as_ref().filter(|_| row.id.is_none())?, space);
        let index = awaited.iter().position(|(_, requested)| *requested == place)?;
        Some(awaited.remove(index).0)
    };
    let ids: Option<Vec<u64>> =
        rows.iter().filter(|row| !row.is_replicate).map(awaited_id).collect();
    for (row, id) in rows.iter_mut().filter(|row| !row.is_replicate).zip(ids.unwrap_or_default()) {
        row.id = Some(id);
    }
}
