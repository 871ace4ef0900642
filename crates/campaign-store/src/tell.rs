//! Recording results, so that nothing is lost and nothing is counted twice.

use std::cell::LazyCell;
use std::collections::{HashMap, HashSet};

use zombihop::{Measurement, Search};

use crate::schema::Version;
use crate::{Campaign, Error, Result, Row};

/// A sample this far from its request probably carries the wrong id.
const FAR_FROM_REQUEST: f64 = 0.2;

/// Choices in recording results.
#[derive(Debug, Clone, Default, PartialEq)]
#[non_exhaustive]
pub struct TellOptions {
    /// Counts rows without an id even if identical ones are on record: true repeat measurements.
    pub again: bool,
    /// Accepts a table in which most samples lie far from what their ids requested.
    pub anywhere: bool,
    /// The note for rows that have none of their own.
    pub note: String,
}

impl TellOptions {
    /// For a closed loop, in which the ids are certainly ours wherever the instrument went.
    pub fn closed_loop() -> Self {
        Self { anywhere: true, ..Self::default() }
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
    /// How many rows were on record already, and were not counted again.
    pub repeated: usize,
    /// The ids of samples deposited so far from their request that the id may be wrong.
    pub far_from_request: Vec<u64>,
    /// How many rows without an id have a composition that was on record with another reading.
    pub remeasured: usize,
}

/// A result to ten digits, which survives a spreadsheet's rounding.
type Fingerprint = (Vec<i64>, Option<String>);

fn fingerprint(composition: &[f64], reading: Option<f64>) -> Fingerprint {
    let total: f64 = composition.iter().sum();
    // The offset keeps short decimals away from the points where rounding flips.
    (
        composition.iter().map(|x| (x / total * 1e9 + 0.371_9).floor() as i64).collect(),
        reading.map(|y| format!("{:.10e}", y * 1.000_000_000_003_183 + 0.0)),
    )
}

fn fingerprint_of(measurement: &Measurement) -> Fingerprint {
    fingerprint(measurement.composition(), measurement.reading())
}

/// Recognises rows that have been told before, in any version.
struct Seen {
    by_id: HashMap<u64, Vec<Fingerprint>>,
    /// How many different measurements have had each result.
    counts: HashMap<Fingerprint, usize>,
}

impl Seen {
    fn new(versions: &[Version]) -> Self {
        let (mut by_id, mut counts) = (HashMap::<_, Vec<_>>::new(), HashMap::new());
        for measurement in versions.iter().map(|version| &version.measurement) {
            let (print, earlier) =
                (fingerprint_of(measurement), by_id.entry(measurement.id()).or_default());
            if !earlier.contains(&print) {
                *counts.entry(print.clone()).or_default() += 1;
                earlier.push(print);
            }
        }
        Self { by_id, counts }
    }

    /// A result on record accounts for one row, so a file may hold identical replicates.
    fn accounts_for(&mut self, row: &Row, search: &Search, again: bool) -> bool {
        let known = row.id.and_then(|id| search.measurement(id)).map(Measurement::composition);
        let Some(print) = row.composition.as_deref().or(known).map(|x| fingerprint(x, row.reading))
        else {
            return false;
        };
        match row.id {
            Some(id) => self.by_id.get(&id).is_some_and(|earlier| earlier.contains(&print)),
            None => {
                !again
                    && self
                        .counts
                        .get_mut(&print)
                        .filter(|count| **count > 0)
                        .map(|count| *count -= 1)
                        .is_some()
            }
        }
    }
}

/// Makes an error about a sample name its row.
fn locate(rows: &[&Row]) -> impl Fn(zombihop::Error) -> Error {
    move |error| match error {
        zombihop::Error::InvalidSample { index, problem, .. } if index < rows.len() => {
            Error::Input(format!("row {}: {problem}", rows[index].number))
        }
        other => other.into(),
    }
}

fn check_ids(rows: &[&Row], search: &Search) -> Result<()> {
    let is_unknown =
        |id: &u64| search.measurement(*id).is_none() && search.requested(*id).is_none();
    match rows.iter().find_map(|row| Some((row.number, row.id.filter(is_unknown)?))) {
        None => Ok(()),
        Some((number, id)) => Err(Error::Input(format!(
            "row {number}: no sample has id {id}; leave the id out for a measurement made elsewhere, or set the `ignore-ids` option"
        ))),
    }
}

/// Rows that are all exactly awaited samples have only lost their id column.
fn with_awaited_ids(rows: &[&Row], search: &Search) -> Option<Vec<Row>> {
    let samples = search.pending_lines().flat_map(|line| line.ids().zip(line.points()));
    let mut awaited: Vec<_> = samples
        .filter(|(id, _)| search.measurement(*id).is_none())
        .map(|(id, x)| (id, fingerprint(x, None)))
        .collect();
    let restore = |row: &&Row| {
        let print = fingerprint(row.composition.as_ref().filter(|_| row.id.is_none())?, None);
        let (id, _) = awaited.remove(awaited.iter().position(|sample| sample.1 == print)?);
        Some(Row { id: Some(id), ..(*row).clone() })
    };
    rows.iter().map(restore).collect()
}

/// How many rows without an id have a composition that is on record.
fn count_remeasured(rows: &[&Row], search: &Search) -> usize {
    let known = LazyCell::new(|| {
        search
            .measurements()
            .filter(|m| !m.is_withdrawn())
            .map(|m| fingerprint_of(m).0)
            .collect::<HashSet<_>>()
    });
    let elsewhere =
        rows.iter().filter(|row| row.id.is_none()).filter_map(|row| row.composition.as_ref());
    elsewhere.filter(|x| known.contains(&fingerprint(x, None).0)).count()
}

fn notes<'a>(
    rows: &'a [&Row],
    options: &'a TellOptions,
) -> impl Iterator<Item = (Option<u64>, String)> + 'a {
    rows.iter()
        .map(|row| (row.id, if row.note.is_empty() { &options.note } else { &row.note }.clone()))
}

impl Campaign {
    /// Records results. Rows that are on record already are skipped, so a growing spreadsheet
    /// can be told again and again. A reading replaces an earlier failure of the same sample.
    ///
    /// # Errors
    /// If a row is malformed or contradicts the record. No row is then recorded.
    pub fn tell(&mut self, rows: &[Row], options: &TellOptions) -> Result<Receipt> {
        self.change(|search, versions| {
            let mut seen = Seen::new(&versions()?);
            let new: Vec<&Row> =
                rows.iter().filter(|row| !seen.accounts_for(row, search, options.again)).collect();
            check_ids(&new, search)?;
            let restored = with_awaited_ids(&new, search).filter(|_| !options.again);
            let new = restored.as_ref().map_or(new, |rows| rows.iter().collect());
            let remeasured = if options.again { 0 } else { count_remeasured(&new, search) };
            let had_failed = |id| {
                search.measurement(id).is_some_and(|m| m.reading().is_none() && !m.is_withdrawn())
            };
            let (recovered, fresh): (Vec<&Row>, Vec<&Row>) =
                new.iter().partition(|row| row.reading.is_some() && row.id.is_some_and(had_failed));
            if !recovered.is_empty() {
                search
                    .correct(recovered.iter().map(|row| row.sample()))
                    .map_err(locate(&recovered))?;
            }
            let mut added =
                search.tell(fresh.iter().map(|row| row.sample())).map_err(locate(&fresh))?.added;

            let given: HashSet<u64> =
                fresh.iter().filter_map(|row| row.id).collect();
            let mut assigned = added.iter().copied().filter(|id| !given.contains(id));
            let notes = notes(&new, options)
                .filter_map(|(id, note)| Some((id.or_else(|| assigned.next())?, note)))
                .collect();
            added.extend(recovered.iter().filter_map(|row| row.id));
            let recorded = || added.iter().filter_map(|id| search.measurement(*id));
            let is_far = |m: &&Measurement| {
                let gap = |requested: &[f64]| {
                    requested
                        .iter()
                        .zip(m.composition())
                        .map(|(a, b)| (a - b).abs())
                        .fold(0.0, f64::max)
                };
                search.requested(m.id()).is_some_and(|x| {
                    gap(x) > FAR_FROM_REQUEST.max(8.0 * search.settings().input_noise)
                })
            };
            let receipt = Receipt {
                failed: recorded().filter(|m| m.reading().is_none()).count(),
                far_from_request: recorded().filter(is_far).map(Measurement::id).collect(),
                remeasured,
                recovered: recovered.len(),
                repeated: rows.len().saturating_sub(added.len()),
                added,
            };
            if !options.anywhere && 2 * receipt.far_from_request.len() > receipt.added.len() + 1 {
                let advice = "if the ids are your own labels, set the `ignore-ids` option; if the instrument really went elsewhere, set `anywhere`";
                return Err(Error::Input(format!("most rows lie far from what their ids requested; {advice}")));
            }
            Ok((receipt, notes))
        })
    }

    /// Replaces results, each named by its id, and returns how many changed. What a row leaves out
    /// is kept, its note too. The old values stay in the file.
    ///
    /// # Errors
    /// If a row is malformed, or its id has no result or is withdrawn.
    pub fn correct(&mut self, rows: &[Row], options: &TellOptions) -> Result<usize> {
        self.change(|search, versions| {
            let mut changed = Vec::new();
            for row in rows {
                let mut row = row.clone();
                if let Some(current) = row.id.and_then(|id| search.measurement(id)) {
                    if current.is_withdrawn() {
                        return Err(Error::Input(format!(
                            "row {}: id {} is withdrawn; reinstate it first",
                            row.number,
                            current.id()
                        )));
                    }
                    row.reading =
                        if row.is_reading_blank { current.reading() } else { row.reading };
                    if fingerprint_of(current)
                        == fingerprint(
                            row.composition.as_deref().unwrap_or(current.composition()),
                            row.reading,
                        )
                    {
                        continue;
                    }
                }
                changed.push(row);
            }
            let changed: Vec<&Row> = changed.iter().collect();
            if !changed.is_empty() {
                search.correct(changed.iter().map(|row| row.sample())).map_err(locate(&changed))?;
            }
            let mut kept: HashMap<u64, String> =
                versions()?.into_iter().map(|v| (v.measurement.id(), v.note)).collect();
            kept.extend(
                notes(&changed, options)
                    .filter(|(_, note)| !note.is_empty())
                    .filter_map(|(id, note)| Some((id?, note))),
            );
            Ok((changed.len(), kept))
        })
    }

    /// Makes withdrawn measurements count again, with a note.
    ///
    /// # Errors
    /// If an id is not that of a withdrawn measurement.
    pub fn reinstate(&mut self, ids: &[u64], note: &str) -> Result<()> {
        self.change(|search, _| {
            let sample = |id: &u64| match search.measurement(*id).filter(|m| m.is_withdrawn()) {
                Some(m) => Ok(Row::new(0, Some(*id), None, m.reading()).sample()),
                None => Err(Error::Input(format!("id {id} is not withdrawn"))),
            };
            let samples = ids.iter().map(sample).collect::<Result<Vec<_>>>()?;
            Ok((search.correct(samples)?, ids.iter().map(|id| (*id, note.to_owned())).collect()))
        })
    }
}
