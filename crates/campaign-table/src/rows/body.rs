//! Sets aside the rows that are no samples: comments, units and repeated headers.

use super::account::{Account, Reason};
use crate::grid::cells::{Line, Origin};
use crate::grid::number::{is_numeric, means_no_reading};
use crate::header::layout::Layout;
use crate::header::sheet::{Header, Sheet, holds_units};
use crate::header::wanted::Wanted;
use crate::quoting::quoted;
use crate::remark::{Read, Remark};

/// The lines that may be samples.
pub fn samples<'a>(
    sheet: &'a Sheet,
    layout: &Layout,
    wanted: &Wanted<'_>,
    account: &mut Account,
) -> Read<Vec<&'a Line>> {
    sheet.titles.iter().for_each(|line| account.leave_out(line, Reason::Title));
    sheet.unit_line.iter().for_each(|line| account.leave_out(line, Reason::Units));
    let comments = Comments::new(sheet, layout);
    let (mut samples, mut follows_header) = (Vec::new(), false);
    for line in &sheet.body {
        let repeats = |earlier: &Line| line.has_same_cells(earlier);
        let reason = if repeats(&sheet.header_line) || sheet.group_line.iter().any(repeats) {
            Some(Reason::Header)
        } else if follows_header && holds_units(line, &sheet.header_line, wanted) {
            check_same_units(sheet, layout, line)?;
            Some(Reason::Units)
        } else if layout.is_empty(line) {
            Some(if line.starts_with_hash() { Reason::Comment } else { Reason::Empty })
        } else if comments.includes(line, account) {
            Some(Reason::Comment)
        } else {
            shares_its_reading(line, layout, &sheet.header)?.then_some(Reason::SharedReading)
        };
        follows_header = reason == Some(Reason::Header);
        match reason {
            Some(reason) => account.leave_out(line, reason),
            None => samples.push(line),
        }
    }
    Ok(samples)
}

/// Joined files must agree on the units of their readings.
fn check_same_units(sheet: &Sheet, layout: &Layout, line: &Line) -> Read<()> {
    let Some(first) = &sheet.unit_line else { return Ok(()) };
    let mut measured = layout.readings.iter().chain(&layout.numbers);
    match measured.find(|&&c| line.cell(c).content != first.cell(c).content) {
        None => Ok(()),
        Some(&column) => Err(Remark::new(format!(
            "the unit is {} here, but {} in row {}; give all the readings in one unit",
            quoted(&line.cell(column).to_text()),
            quoted(&first.cell(column).to_text()),
            first.number
        ))
        .in_row(line.number)
        .in_column(&sheet.header.names[column])),
    }
}

/// Tells a row that is commented out from one whose label is `#7`.
struct Comments<'a> {
    layout: &'a Layout,
    /// Whether every row with a number to read starts with a `#`.
    is_usual: bool,
    /// Whether any row's first cell is a plain number.
    has_plain_numbers: bool,
}

impl<'a> Comments<'a> {
    fn new(sheet: &Sheet, layout: &'a Layout) -> Self {
        let mut with_data = sheet.body.iter().filter(|line| has_data(line, layout));
        Self {
            layout,
            is_usual: with_data.all(Line::starts_with_hash),
            has_plain_numbers: sheet.body.iter().any(|line| is_numeric(line.cell(0))),
        }
    }

    fn includes(&self, line: &Line, account: &mut Account) -> bool {
        if self.layout.is_choice(line, 0) {
            return false;
        }
        let is_banner = line.filled().count() == 1
            && line.filled().all(|(column, cell)| {
                let is_merged =
                    line.cells.get(column + 1).is_some_and(|c| c.origin == Origin::Left);
                is_merged && !is_numeric(cell)
            });
        let first = line.cell(0).as_text().filter(|text| !means_no_reading(text));
        if first.is_some_and(|text| text.starts_with("// ")) && self.layout.note != Some(0) {
            return true;
        }
        let Some(label) = first.and_then(|text| text.strip_prefix('#')) else { return is_banner };
        let is_number_column = self.layout.essential().any(|column| column == 0);
        let is_numbered = label.trim_start().starts_with(|c: char| c.is_ascii_digit());
        let is_sentence = label.starts_with(' ') && !(is_numbered && self.is_usual);
        if is_sentence || !has_data(line, self.layout) {
            return true;
        } else if self.is_usual || self.layout.note == Some(0) {
            return false;
        }
        let is_comment = is_number_column || !is_numbered || self.has_plain_numbers;
        let (kind, outcome) = match is_comment {
            true => ("commented", "was left out as a comment; take the `#` away if it is a sample"),
            false => ("labelled", "was read as a sample; write `# ` before it to leave it out"),
        };
        let text = || format!("it starts with {}, and {outcome}", quoted(&line.cell(0).to_text()));
        account.warn(kind, || Remark::new(text()).in_row(line.number));
        is_comment
    }
}

fn has_data(line: &Line, layout: &Layout) -> bool {
    layout.numeric().any(|column| is_numeric(line.cell(column)))
}

/// Whether the reading is merged with that of the row above, and so is one measurement.
fn shares_its_reading(line: &Line, layout: &Layout, header: &Header) -> Read<bool> {
    let is_merged = |column: usize| line.cell(column).origin == Origin::Above;
    let Some(&merged) = layout.readings.iter().find(|&&column| is_merged(column)) else {
        return Ok(false);
    };
    if layout.essential().all(|column| is_merged(column) || line.cell(column).is_blank()) {
        return Ok(true);
    }
    Err(Remark::new("one reading is merged over several samples; give each row its own")
        .in_row(line.number)
        .in_column(&header.names[merged]))
}
