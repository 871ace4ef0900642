//! Recording results, so that nothing is lost and nothing is counted twice.

mod audit;
mod departures;
mod fingerprint;
mod known;
mod late;
mod misses;
mod options;
mod printed;
mod repeats;
mod revise;
mod rounding;
mod slips;
mod units;

use std::collections::HashSet;

use zombihop::{Measurement, Search};

pub use options::{Receipt, TellOptions};

use crate::campaign::Campaign;
use crate::error::Result;
use crate::file::Draft;
use campaign_table::Remark;
use campaign_table::{LeftOut, Results, Row, Summary, Table};
use departures::Departures;
use repeats::Seen;

impl Campaign {
    /// Records results. Rows that are on record already are skipped, so a growing spreadsheet
    /// can be told again and again. A reading replaces an earlier failure of the same sample,
    /// and an outcome that a sample lacks is added to it.
    ///
    /// # Errors
    /// If a row is malformed or contradicts the record. No row is then recorded.
    pub fn tell(&mut self, rows: &[Row], options: &TellOptions) -> Result<Receipt> {
        self.store.change(|draft| tell(draft, rows.to_vec(), options))
    }

    /// Reads a table and [`tell`](Self::tell)s its rows. The receipt says how it was read.
    ///
    /// # Errors
    /// [`Error::Table`](crate::Error::Table) if the table cannot be read, or contradicts the record.
    pub fn tell_table(&mut self, table: &Table, options: &TellOptions) -> Result<Receipt> {
        // The table is read once it is our turn, since the settings may change until then.
        let (mut receipt, mut summary) = self.store.change(|draft| {
            let Results { mut rows, summary } =
                table.results_for(draft.search.settings(), draft.objective)?;
            units::check_and_note(draft, &summary)?;
            if let Some(line) = options.answers_line {
                repeats::give_ids_of_line(&mut rows, line, &draft.search)?;
            }
            Ok((tell(draft, rows, options)?, summary))
        })?;
        summary.warnings.append(&mut receipt.summary.warnings);
        summary.left_out.append(&mut receipt.summary.left_out);
        Ok(Receipt { summary, ..receipt })
    }
}

fn tell(draft: &mut Draft<'_>, mut rows: Vec<Row>, options: &TellOptions) -> Result<Receipt> {
    draft.is_dry_run = options.dry_run;
    audit::check_ids(&rows, &draft.search)?;
    let mut summary = Summary::default();
    let objective = draft.objective;
    known::leave_out(&mut rows, draft.search.settings(), objective);
    let mut empty: Vec<Row> =
        rows.extract_if(.., |row| row.results(objective).next().is_none()).collect();
    summary
        .left_out
        .extend(empty.iter().map(|row| LeftOut { row: row.number, reason: "no result yet" }));
    let offered = rows.len();
    let Sorted { mut fresh, late, warning } = sort(draft, rows, options.again)?;
    summary.warnings.extend(warning);
    known::refuse_a_price_list(&fresh, draft.search.settings(), objective)?;
    let mut remeasured = 0;
    if !options.again {
        repeats::restore_ids(&mut fresh, &draft.search);
        remeasured = audit::count_remeasured(&fresh, &draft.search, objective);
    }

    let late = late::record(draft, &late, options)?;
    let mut added = add(draft, &fresh, options)?;
    added.extend(&late.recovered);

    let search = &draft.search;
    summary.warnings.extend(audit::unrecorded_notes(&empty, draft)?);
    rounding::restore_digits(&mut empty, search);
    let departures = Departures::new(&added, search);
    let far_from_request = departures.far();
    if !options.anywhere {
        let replicates = fresh.iter().filter(|row| row.is_replicate).count();
        departures.check(added.len().saturating_sub(replicates))?;
    }
    let recorded = || added.iter().filter_map(|id| search.measurement(*id));
    Ok(Receipt {
        failed: recorded().filter(|m| m.reading().is_none() && !m.is_awaited()).count(),
        awaited: recorded()
            .filter(|m| search.result_of(m, search.settings().objective_name()).is_none())
            .count(),
        recovered: late.recovered.len(),
        repeated: offered.saturating_sub(added.len() + late.completed.len()),
        completed: late.completed,
        far_from_request,
        remeasured,
        unmeasured: repeats::count_awaited(&empty, search),
        summary,
        added,
    })
}

/// The rows that hold something new.
struct Sorted {
    fresh: Vec<Row>,
    /// What is new in the rows of measurements on record.
    late: Vec<Row>,
    /// About the rows that hold nothing new.
    warning: Option<Remark>,
}

fn sort(draft: &Draft<'_>, mut rows: Vec<Row>, again: bool) -> Result<Sorted> {
    let (search, objective, versions) = (&draft.search, draft.objective, draft.versions()?);
    rows.iter_mut().for_each(|row| fill_in_point(row, search));
    rounding::restore_digits(&mut rows, search);
    let seen = Seen::new(&versions, search, objective);
    if !again {
        seen.identify(&mut rows);
    }
    let (mut fresh, mut late, mut skipped) = (Vec::new(), Vec::new(), Vec::new());
    for row in rows {
        let Some(id) = row.id.filter(|id| search.measurement(*id).is_some()) else {
            fresh.push(row);
            continue;
        };
        let news = seen.news_in(&row);
        if news.results(objective).next().is_some() {
            late.push(news);
        } else {
            skipped.push((id, row));
        }
    }
    Ok(Sorted { fresh, late, warning: audit::unrecorded_labels(&skipped, &seen, objective) })
}

/// Takes what a row leaves out of its point from the sample's record or its request. An id has
/// one reading, so a further replicate is a measurement of the same point.
fn fill_in_point(row: &mut Row, search: &Search) {
    let Some(id) = row.id.or(row.replicate_of) else { return };
    let made = search.measurement(id).map(Measurement::point);
    let Some(known) = made.or(search.requested(id)) else { return };
    match &mut row.point {
        Some(point) if row.is_partial => {
            let left_out = point.iter_mut().zip(known).filter(|(entry, _)| entry.is_nan());
            left_out.for_each(|(entry, known)| *entry = *known);
        }
        None if row.id.is_none() || made.is_none() => row.point = Some(known.to_vec()),
        _ => {}
    }
}

/// Adds new results, and returns their ids.
fn add(draft: &mut Draft<'_>, rows: &[Row], options: &TellOptions) -> Result<Vec<u64>> {
    let samples = rows.iter().map(|row| row.to_sample(draft.objective)).collect::<Vec<_>>();
    let in_its_row = |error| audit::in_its_row(error, &Vec::from_iter(rows));
    let added = draft.search.tell(samples).map_err(in_its_row)?.added;
    let given: HashSet<u64> = rows.iter().filter_map(|row| row.id).collect();
    let is_added: HashSet<u64> = added.iter().copied().collect();
    let mut assigned = added.iter().copied().filter(|id| !given.contains(id));
    for row in rows {
        if let Some(id) = row.id.or_else(|| assigned.next()).filter(|id| is_added.contains(id)) {
            draft.notes.insert(id, options.note_for(row));
        }
    }
    Ok(added)
}
