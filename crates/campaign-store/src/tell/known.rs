//! Keeps what is known, and what only seems measured, out of the record.

use campaign_table::{Remark, Row};
use zombihop::Settings;

use crate::names::is_known;

/// A table may well show a known outcome, as an export does. It is worked out, and never recorded.
pub(super) fn leave_out(rows: &mut [Row], settings: &Settings, objective: &str) {
    for row in rows {
        row.outcomes.retain(|(name, _)| !is_known(settings, name));
        if is_known(settings, objective) {
            // A sample that failed as a whole has none of what is measured.
            if !row.lacks_reading
                && !row.is_reading_blank
                && row.reading.is_none()
                && row.outcomes.is_empty()
            {
                let measured = settings.outcomes.iter().filter(|own| !own.is_known());
                row.outcomes = measured.map(|own| (own.name.clone(), None)).collect();
            }
            *row = std::mem::take(row).without_reading();
        }
    }
}

/// A price list that is told as results would pass for samples that have been made.
pub(super) fn refuse_a_price_list(
    fresh: &[Row],
    settings: &Settings,
    objective: &str,
) -> Result<(), Remark> {
    let count = fresh
        .iter()
        .filter(|row| row.id.is_none() && row.lacks_reading && !row.is_replicate)
        .count();
    if settings.candidates.is_empty()
        || 2 * count <= settings.candidates.len()
        || is_known(settings, objective)
    {
        return Ok(());
    }
    Err(Remark::new(format!(
        "{count} rows have no {objective}, and would use the candidates up as if they had been made. For values that \
         need no experiment, such as prices, mark the outcome as `known`, and give it as a column of the candidates"
    )))
}
