//! Refuses a table whose header gives another unit than earlier tables did.

use campaign_table::quoting::quoted;
use campaign_table::{Remark, Summary};

use crate::error::Result;
use crate::file::Draft;

/// A quantity's unit goes on record with the first results that give one.
pub(super) fn check_and_note(draft: &mut Draft<'_>, summary: &Summary) -> Result<()> {
    let mut known = draft.stored_units()?;
    for source in &summary.columns {
        let Some(unit) = &source.unit else { continue };
        let earlier = known.entry(source.name.clone()).or_insert_with(|| unit.clone());
        if source.contradicts(earlier) {
            let (name, unit, earlier) = (quoted(&source.name), quoted(unit), quoted(earlier));
            let problem = format!(
                "it is in {unit}, but {name} has so far been in {earlier}; convert the values, or if \
                 the unit is really the same, take it out of the header"
            );
            return Err(Remark::new(problem).in_column(&source.header).into());
        }
    }
    draft.units = known;
    Ok(())
}
