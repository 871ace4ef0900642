//! Recording results, so that nothing is lost and nothing is counted twice.

mod audit;
mod options;
mod repeats;
mod revise;

use std::collections::{HashMap, HashSet};

use zombihop::{Measurement, Search};

pub use options::{Receipt, TellOptions};

use crate::campaign::Campaign;
use crate::error::{Error, Result};
use crate::file::{Draft, Labels};
use crate::remark::Remark;
use crate::table::{Results, Row, Summary, Table};
use repeats::Seen;

impl Campaign {
    /// Records results. Rows that are on record already are skipped, so a growing spreadsheet
    /// can be told again and again. A reading replaces an earlier failure of the same sample.
    ///
    /// # Errors
    /// If a row is malformed or contradicts the record. No row is then recorded.
    pub fn tell(&mut self, rows: &[Row], options: &TellOptions) -> Result<Receipt> {
        self.store.change(|draft| tell(draft, rows.to_vec(), options)).map_err(Error::into_text)
    }

    /// Reads a table and [`tell`](Self::tell)s its rows. The receipt says how it was read.
    ///
    /// # Errors
    /// [`Error::Table`] if the table cannot be read, or contradicts the record.
    pub fn tell_table(&mut self, table: &Table, options: &TellOptions) -> Result<Receipt> {
        let Results { rows, mut summary } =
            table.results(&self.search().settings().components, self.objective())?;
        let mut receipt = self.store.change(|draft| tell(draft, rows, options))?;
        summary.warnings.append(&mut receipt.summary.warnings);
        Ok(Receipt { summary, ..receipt })
    }
}

fn tell(draft: &mut Draft<'_>, mut rows: Vec<Row>, options: &TellOptions) -> Result<Receipt> {
    draft.is_dry_run = options.dry_run;
    let offered = rows.len();
    audit::check_ids(&rows, &draft.search)?;
    place_replicates(&mut rows, &draft.search);
    let (mut new, warning) = without_repeats(rows, draft, options.again)?;
    let mut remeasured = 0;
    if !options.again {
        repeats::restore_ids(&mut new, &draft.search);
        remeasured = audit::count_remeasured(&new, &draft.search);
    }

    let (recovered, fresh): (Vec<&Row>, Vec<&Row>) =
        new.iter().partition(|row| replaces_a_failure(row, &draft.search));
    let recovered_ids = recover(draft, &recovered, options)?;
    let mut added = add(draft, &fresh, options)?;
    added.extend(recovered_ids);

    let search = &draft.search;
    let far_from_request: Vec<u64> =
        added.iter().copied().filter(|id| audit::is_far_from_request(*id, search)).collect();
    if !options.anywhere {
        let replicates = new.iter().filter(|row| row.is_replicate).count();
        audit::check_distances(far_from_request.len(), added.len().saturating_sub(replicates))?;
    }
    let recorded = added.iter().filter_map(|id| search.measurement(*id));
    Ok(Receipt {
        failed: recorded.filter(|m| m.reading().is_none()).count(),
        recovered: recovered.len(),
        repeated: offered.saturating_sub(added.len()),
        far_from_request,
        remeasured,
        summary: Summary { warnings: warning.into_iter().collect(), ..Summary::default() },
        added,
    })
}

/// An id has one reading, so a further replicate is a measurement of the same composition.
fn place_replicates(rows: &mut [Row], search: &Search) {
    for row in rows.iter_mut().filter(|row| row.composition.is_none()) {
        if let Some(id) = row.replicate_of {
            let made = search.measurement(id).map(Measurement::composition);
            row.composition = made.or(search.requested(id)).map(<[f64]>::to_vec);
        }
    }
}

/// The rows that are not on record, and any warning about those that are.
fn without_repeats(
    rows: Vec<Row>,
    draft: &Draft<'_>,
    again: bool,
) -> Result<(Vec<Row>, Option<Remark>)> {
    let versions = draft.versions()?;
    let mut seen = Seen::new(&versions);
    let (mut new, mut skipped) = (Vec::new(), Vec::new());
    for row in rows {
        match seen.claim(&row, &draft.search, again) {
            Some(id) => skipped.push((id, row)),
            None => new.push(row),
        }
    }
    let mut known = HashMap::<u64, Vec<&Labels>>::new();
    for version in &versions {
        known.entry(version.measurement.id()).or_default().push(&version.labels);
    }
    Ok((new, audit::unrecorded_labels(&skipped, &known)))
}

fn replaces_a_failure(row: &Row, search: &Search) -> bool {
    let earlier = row.id.and_then(|id| search.measurement(id));
    row.reading.is_some() && earlier.is_some_and(|m| m.reading().is_none() && !m.is_withdrawn())
}

fn labels_of(row: &Row, options: &TellOptions) -> Labels {
    let note = if row.note.is_empty() { &options.note } else { &row.note };
    Labels { note: note.clone(), batch: row.batch.clone() }
}

/// Puts readings in place of failures, and returns their ids.
fn recover(draft: &mut Draft<'_>, rows: &[&Row], options: &TellOptions) -> Result<Vec<u64>> {
    if rows.is_empty() {
        return Ok(Vec::new());
    }
    let samples = rows.iter().map(|row| row.sample());
    draft.search.correct(samples).map_err(|error| audit::in_its_row(error, rows))?;
    let mut stored = draft.stored_labels()?;
    let mut ids = Vec::new();
    for (id, row) in rows.iter().filter_map(|row| Some((row.id?, row))) {
        let mut labels = labels_of(row, options);
        labels.batch = labels.batch.or(stored.remove(&id).and_then(|stored| stored.batch));
        draft.labels.insert(id, labels);
        ids.push(id);
    }
    Ok(ids)
}

/// Adds new results, and returns their ids.
fn add(draft: &mut Draft<'_>, rows: &[&Row], options: &TellOptions) -> Result<Vec<u64>> {
    let samples = rows.iter().map(|row| row.sample());
    let added = draft.search.tell(samples).map_err(|error| audit::in_its_row(error, rows))?.added;
    let given: HashSet<u64> = rows.iter().filter_map(|row| row.id).collect();
    let is_added: HashSet<u64> = added.iter().copied().collect();
    let mut assigned = added.iter().copied().filter(|id| !given.contains(id));
    for row in rows {
        if let Some(id) = row.id.or_else(|| assigned.next()).filter(|id| is_added.contains(id)) {
            draft.labels.insert(id, labels_of(row, options));
        }
    }
    Ok(added)
}
