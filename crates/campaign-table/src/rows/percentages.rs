//! A cell that shows 12.3% holds 0.123, so beside a plain 14.1 one of the two is wrong.

use super::account::Account;
use crate::grid::cells::{Kind, Line};
use crate::grid::number::{Spelling, Value, shift_point};
use crate::header::sheet::Sheet;
use crate::remark::{Read, Remark};
use crate::rows::composition::UNSEEN_FORMAT;

/// Checks the `columns` of one quantity.
pub fn check(
    sheet: &Sheet,
    lines: &[&Line],
    columns: &[usize],
    spelling: Spelling,
    account: &mut Account,
) -> Read<()> {
    let places = lines.iter().flat_map(|line| columns.iter().map(move |c| (line, *c)));
    let values =
        places.filter_map(|(line, c)| Some((line.number, c, spelling.value(line.cell(c)).ok()?)));
    let (mut shown, mut plain) = (Vec::new(), Vec::new());
    for (row, column, value) in values {
        match value {
            Value::ShownAsPercent(fraction) => shown.push((row, column, fraction)),
            Value::Plain(number) if number != 0.0 => plain.push((row, column, number)),
            _ => {}
        }
    }
    let at = |(row, column, _): (usize, usize, f64), text: String| {
        Remark::new(text).in_row(row).in_column(&sheet.header.names[column])
    };
    if sheet.kind == Kind::CellsWithoutFormats {
        return likely_percentage(&plain)
            .map_or(Ok(()), |own| Err(at(own, format!("{} {UNSEEN_FORMAT}", own.2))));
    }
    let Some(&first) = shown.first() else { return Ok(()) };
    let (fraction, percent) = (first.2, shift_point(first.2, 2));
    if let Some((row, ..)) = plain.first() {
        return Err(at(
            first,
            format!(
                "{percent}% could be {percent} or {fraction}, as row {row} has a plain number; give all \
             the readings one format"
            ),
        ));
    }
    let text =
        format!("the readings are formatted as percentages, so {percent}% was read as {fraction}");
    account.warn("percent", || at(first, text));
    Ok(())
}

/// A number of at most 1 among others up to 100, if a hundred times it would be more like those.
fn likely_percentage(numbers: &[(usize, usize, f64)]) -> Option<(usize, usize, f64)> {
    let by_size = |a: &&(usize, usize, f64), b: &&(usize, usize, f64)| a.2.total_cmp(&b.2);
    let small = numbers.iter().filter(|own| own.2 > 0.0 && own.2 <= 1.0).max_by(by_size)?;
    let large = numbers.iter().filter(|own| own.2 > 1.0).min_by(by_size)?;
    (large.2 > 10.0 * small.2 && numbers.iter().all(|own| own.2 <= 100.0)).then_some(*small)
}
