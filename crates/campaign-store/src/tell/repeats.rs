//! Recognises rows that are on record already, and rows that have only lost their ids.

use std::collections::HashMap;

use zombihop::{Measurement, Search};

use crate::file::Version;
use crate::table::Row;

/// Fractions are compared to this many parts in one.
const PARTS: f64 = 1e9;
/// These keep short decimals away from the points where rounding flips.
const FRACTION_OFFSET: f64 = 0.371_9;
const READING_OFFSET: f64 = 1.000_000_000_003_183;

/// A result to ten digits, which survives a spreadsheet's rounding.
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub(super) struct Fingerprint {
    composition: Vec<i64>,
    reading: Option<String>,
}

impl Fingerprint {
    pub fn new(composition: &[f64], reading: Option<f64>) -> Self {
        let total: f64 = composition.iter().sum();
        let parts = |x: &f64| (x / total * PARTS + FRACTION_OFFSET).floor() as i64;
        Self {
            composition: composition.iter().map(parts).collect(),
            reading: reading.map(|y| format!("{:.10e}", y * READING_OFFSET + 0.0)),
        }
    }

    pub fn of(measurement: &Measurement) -> Self {
        Self::new(measurement.composition(), measurement.reading())
    }
}

/// The results that have been told before, in any version.
pub(super) struct Seen {
    by_id: HashMap<u64, Vec<Fingerprint>>,
    /// The measurements that have had each result and account for no row yet, the latest first.
    unclaimed: HashMap<Fingerprint, Vec<u64>>,
}

impl Seen {
    pub fn new(versions: &[Version]) -> Self {
        let mut seen = Self { by_id: HashMap::new(), unclaimed: HashMap::new() };
        for measurement in versions.iter().rev().map(|version| &version.measurement) {
            let print = Fingerprint::of(measurement);
            let known = seen.by_id.entry(measurement.id()).or_default();
            if !known.contains(&print) {
                seen.unclaimed.entry(print.clone()).or_default().push(measurement.id());
                known.push(print);
            }
        }
        seen
    }

    /// The measurement that `row` repeats. Each accounts for one row without an id, so a file may
    /// hold identical replicates. With `again`, such rows repeat none.
    pub fn claim(&mut self, row: &Row, search: &Search, again: bool) -> Option<u64> {
        let known = row.id.and_then(|id| search.measurement(id)).map(Measurement::composition);
        let print = Fingerprint::new(row.composition.as_deref().or(known)?, row.reading);
        match row.id {
            Some(id) => self.by_id.get(&id)?.contains(&print).then_some(id),
            None if again => None,
            None => {
                // A replicate does not repeat the reading that has the sample's id.
                let ids = self.unclaimed.get_mut(&print)?;
                let place = ids.iter().rposition(|id| Some(*id) != row.replicate_of)?;
                Some(ids.remove(place))
            }
        }
    }
}

/// Rows that are all exactly awaited samples have only lost their id column, and get it back.
pub(super) fn restore_ids(rows: &mut [Row], search: &Search) {
    let samples = search.pending_lines().flat_map(|line| line.ids().zip(line.points()));
    let mut awaited: Vec<(u64, Fingerprint)> = samples
        .filter(|(id, _)| search.measurement(*id).is_none())
        .map(|(id, x)| (id, Fingerprint::new(x, None)))
        .collect();
    let awaited_id = |row: &Row| {
        let composition = row.composition.as_ref().filter(|_| row.id.is_none())?;
        let print = Fingerprint::new(composition, None);
        let place = awaited.iter().position(|(_, requested)| *requested == print)?;
        Some(awaited.remove(place).0)
    };
    let ids: Option<Vec<u64>> =
        rows.iter().filter(|row| !row.is_replicate).map(awaited_id).collect();
    for (row, id) in rows.iter_mut().filter(|row| !row.is_replicate).zip(ids.unwrap_or_default()) {
        row.id = Some(id);
    }
}
