//! Finds the readings that a formula made up, since it was filled down over rows that are not
//! measured yet.
//!
//! A formula of an empty cell gives the same in every row, and most often 0. So a column is taken to
//! feed a reading if the reading is the same wherever that column is empty.

use super::account::{Account, Reason};
use crate::grid::cells::{Cell, Content, Line};
use crate::grid::number::{is_numeric, means_no_reading};
use crate::header::layout::Layout;
use crate::header::sheet::Sheet;
use crate::remark::Remark;

fn number(cell: &Cell) -> Option<f64> {
    match cell.content {
        Content::Number(value) | Content::Percent(value) => Some(value),
        _ => None,
    }
}

fn result(cell: &Cell) -> Option<f64> {
    number(cell).filter(|_| cell.is_formula)
}

/// Empties each such reading, and leaves out the rows that then have none.
pub fn drop_filled_down(sheet: &mut Sheet, layout: &Layout, account: &mut Account) {
    let has_formulas = |line: &Line| layout.numeric().any(|column| line.cell(column).is_formula);
    if !sheet.body.iter().any(has_formulas) {
        return;
    }
    let is_source = |column: &usize| !layout.is_read(*column) || layout.readings.contains(column);
    let sources: Vec<usize> = (0..sheet.header.width()).filter(is_source).collect();
    let mut made_up = vec![Vec::new(); sheet.body.len()];
    for &reading in &layout.readings {
        for index in made_up_in(sheet, reading, &sources, account) {
            made_up[index].push(reading);
        }
    }
    let (names, mut made_up) = (&sheet.header.names, made_up.into_iter());
    sheet.body.retain_mut(|line| {
        let made_up = made_up.next().unwrap_or_default();
        let is_void = has_formulas(line) && is_void(line, layout, &made_up);
        made_up.iter().for_each(|&column| line.cells[column] = Cell::default());
        let is_empty = layout.readings.iter().all(|&column| line.cell(column).is_blank());
        if let Some(&column) = made_up.first().filter(|_| !is_void) {
            let text = "its formula seems to read an empty cell, so it counts as not yet measured; \
                type the number if it is a reading";
            account.warn(text, || Remark::new(text).in_row(line.number).in_column(&names[column]));
        }
        let is_left_out = is_void || (is_empty && !made_up.is_empty());
        if is_left_out {
            account.leave_out(line, Reason::FilledDown);
        }
        !is_left_out
    });
}

/// Whether nothing of a sample is typed in it, and its formulas give no reading. Links to the empty
/// rows of another sheet give zeros, and `=1-A-B` gives 1.
fn is_void(line: &Line, layout: &Layout, made_up: &[usize]) -> bool {
    let is_nothing = |cell: &Cell| {
        let is_error = cell.as_text().is_some_and(means_no_reading);
        cell.is_blank() || (cell.is_formula && (is_error || number(cell) == Some(0.0)))
    };
    let inputs = || layout.inputs().map(|column| line.cell(column));
    let is_remainder = |cell: &Cell| cell.is_formula && inputs().any(Cell::is_blank);
    layout.id.iter().all(|&column| is_nothing(line.cell(column)))
        && inputs().all(|cell| is_nothing(cell) || is_remainder(cell))
        && layout.readings.iter().all(|c| made_up.contains(c) || is_nothing(line.cell(*c)))
}

/// The indices of the rows whose formula in the column of a `reading` lacks one of the `sources`.
fn made_up_in(
    sheet: &Sheet,
    reading: usize,
    sources: &[usize],
    account: &mut Account,
) -> Vec<usize> {
    let results = sheet.body.iter().enumerate();
    let results: Vec<(usize, &Line, f64)> = results
        .filter_map(|(index, line)| Some((index, line, result(line.cell(reading))?)))
        .collect();
    let has_a_typed_zero = |line: &Line| {
        sources.iter().any(|&c| number(line.cell(c)) == Some(0.0) && !line.cell(c).is_formula)
    };
    let (mut made_up, mut doubted) = (Vec::new(), Vec::new());
    for &source in sources.iter().filter(|&&source| source != reading) {
        let (lacking, fed): (Vec<_>, Vec<_>) =
            results.iter().partition(|(_, line, _)| line.cell(source).is_blank());
        let Some(&&(first, _, value)) = lacking.first() else { continue };
        let is_raw = fed.iter().any(|(_, line, _)| is_numeric(line.cell(source)));
        let is_nameless = sheet.header.names[source].is_empty();
        if lacking.iter().any(|own| own.2 != value) || (!is_raw && (is_nameless || !fed.is_empty()))
        {
            continue;
        }
        let lacking = lacking.iter().filter(|(_, line, _)| value != 0.0 || !has_a_typed_zero(line));
        let (count, is_last) = (lacking.clone().count(), fed.iter().all(|own| own.0 < first));
        if value == 0.0 || (is_raw && (count > 1 || is_last)) {
            made_up.extend(lacking.map(|own| own.0));
        } else if is_raw || count > 1 {
            doubted.extend(lacking.map(|own| own.0));
        }
    }
    made_up.sort_unstable();
    made_up.dedup();
    doubted.sort_unstable();
    for (index, line, value) in &results {
        let is_bare_zero = *value == 0.0 && !has_a_typed_zero(line);
        let has_a_point =
            line.filled().any(|(_, cell)| !cell.is_formula || number(cell) != Some(0.0));
        if ((is_bare_zero && has_a_point) || doubted.binary_search(index).is_ok())
            && made_up.binary_search(index).is_err()
        {
            let text =
                "its formula may read an empty cell; `withdraw` the sample if it was not measured";
            let column = &sheet.header.names[reading];
            account.warn(text, || Remark::new(text).in_row(line.number).in_column(column));
        }
    }
    made_up
}
