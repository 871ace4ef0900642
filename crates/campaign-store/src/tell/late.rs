//! Results for samples that are on record: outcomes that come late, and readings in place of
//! failures.

use zombihop::Measurement;

use super::audit::in_its_row;
use super::fingerprint::Place;
use super::options::TellOptions;
use crate::error::Result;
use crate::file::Draft;
use crate::names::has_further;
use crate::outcomes::result_of;
use campaign_table::Remark;
use campaign_table::Row;
use campaign_table::quoting::quoted;

#[derive(Default)]
pub(super) struct Late {
    /// The ids whose objective had failed, and now has a reading.
    pub recovered: Vec<u64>,
    /// The ids that gained any other result.
    pub completed: Vec<u64>,
}

/// Records rows whose ids are on record, and which hold only results that those never had.
pub(super) fn record(draft: &mut Draft<'_>, rows: &[Row], options: &TellOptions) -> Result<Late> {
    let mut late = Late::default();
    if rows.is_empty() {
        return Ok(late);
    }
    let (objective, mut notes) = (draft.objective, draft.stored_notes()?);
    let (mut additions, mut replacements) = (Vec::new(), Vec::new());
    for row in rows {
        let Some(current) = row.id.and_then(|id| draft.search.measurement(id)) else { continue };
        check_agreement(draft, current, row)?;
        let replaces = |name: &str| result_of(current, name, objective).is_some();
        let is_recovered = !row.lacks_reading && replaces(objective);
        let is_addition = !row.results(objective).any(|(name, _)| replaces(name));
        if is_addition { &mut additions } else { &mut replacements }.push(row);
        if is_recovered { &mut late.recovered } else { &mut late.completed }.push(current.id());

        // A note on the failure does not hold for the reading that replaces it.
        let earlier = notes.remove(&current.id()).filter(|_| !is_recovered);
        let given = Some(options.note_for(row)).filter(|note| !note.is_empty());
        draft.notes.insert(current.id(), given.or(earlier).unwrap_or_default());
    }
    let samples =
        |rows: &[&Row]| rows.iter().map(|row| row.to_sample(objective)).collect::<Vec<_>>();
    if !replacements.is_empty() {
        draft.search.correct(samples(&replacements)).map_err(|e| in_its_row(e, &replacements))?;
    }
    draft.search.tell(samples(&additions)).map_err(|e| in_its_row(e, &additions))?;
    Ok(late)
}

/// A row may add to a measurement or mend a failure. Anything more is a correction.
fn check_agreement(draft: &Draft<'_>, current: &Measurement, row: &Row) -> Result<()> {
    let (objective, id) = (draft.objective, current.id());
    let contradicts = |(name, value): &(&str, Option<f64>)| {
        let is_mendable = value.is_some() && !current.is_withdrawn();
        result_of(current, name, objective).is_some_and(|had| had.is_some() || !is_mendable)
    };
    let place = |point: &[f64]| Place::new(point, draft.search.search_space());
    let has_moved = row.point.as_deref().is_some_and(|x| place(x) != place(current.point()));
    let is_remade = !row.lacks_reading && result_of(current, objective, objective) == Some(None);
    let problem = match row.results(objective).find(contradicts) {
        Some(_) if !has_further(draft.search.settings()) => "already has another result".into(),
        Some((name, _)) if !has_moved => format!("already has another result for {}", quoted(name)),
        None if !has_moved || is_remade => return Ok(()),
        _ => "is on record with another recipe".to_owned(),
    };
    let remedy = "correct that one, or leave the id out for a repeat measurement";
    Err(Remark::new(format!("id {id} {problem}; {remedy}")).in_row(row.number).into())
}
