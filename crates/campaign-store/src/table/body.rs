//! Sets aside the rows that are no samples: comments, units, repeated headers, and formulas that
//! were filled down over empty rows.

use super::grid::{Cell, Content, Line, Origin, Read};
use super::header::{Header, Sheet, holds_units};
use super::layout::Layout;
use super::names::Wanted;
use super::number::{is_numeric, means_no_reading};
use super::results::{LeftOut, Summary};
use crate::quoting::quoted;
use crate::remark::Remark;

/// A formula is followed through at most this many cells, which also ends a circle.
const MOST_CELLS_FOLLOWED: usize = 300;

/// Why a row is left out.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Reason {
    Title,
    Header,
    Units,
    Comment,
    Empty,
    FilledDown,
    SharedReading,
    Statistic,
}

impl Reason {
    fn words(self) -> &'static str {
        match self {
            Self::Title => "above the header",
            Self::Header => "the header again",
            Self::Units => "units or a second row of the header",
            Self::Comment => "a comment",
            Self::Empty => "nothing in the columns that were read",
            Self::FilledDown => "formulas over empty cells",
            Self::SharedReading => "merged with the sample above",
            Self::Statistic => "a mean, a total or the like",
        }
    }
}

/// Collects the account of a reading. Of the rows that deserve the same warning, it names the first.
#[derive(Default)]
pub(super) struct Account {
    summary: Summary,
    kinds: Vec<(&'static str, Remark, usize)>,
}

impl Account {
    pub fn leave_out(&mut self, line: &Line, reason: Reason) {
        self.summary.left_out.push(LeftOut { row: line.number, reason: reason.words() });
    }

    pub fn warn(&mut self, kind: &'static str, warning: impl FnOnce() -> Remark) {
        match self.kinds.iter_mut().find(|(known, ..)| *known == kind) {
            Some((.., others)) => *others += 1,
            None => self.kinds.push((kind, warning(), 0)),
        }
    }

    pub fn remark(&mut self, warning: Remark) {
        self.summary.warnings.push(warning);
    }

    pub fn finish(mut self) -> Summary {
        self.summary.left_out.sort_by_key(|left_out| left_out.row);
        self.summary.warnings.extend(self.kinds.into_iter().map(
            |(_, warning, others)| match others {
                0 => warning,
                _ => warning.and(&format!("the same holds for {others} more")),
            },
        ));
        self.summary
    }
}

/// The lines that may be samples.
pub(super) fn samples<'a>(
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
        } else if shares_its_reading(line, layout, &sheet.header)? {
            Some(Reason::SharedReading)
        } else {
            is_filled_down(line, layout, &sheet.header, account).then_some(Reason::FilledDown)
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

fn is_zero(cell: &Cell) -> bool {
    matches!(cell.content, Content::Number(0.0) | Content::Percent(0.0))
}

/// Follows a row's formulas back to what was typed in it.
struct Inputs<'a> {
    line: &'a Line,
    header: &'a Header,
    cells_left: usize,
}

/// Whether a cell is empty, or a formula that has only empty cells to work on.
pub(super) fn is_idle(line: &Line, column: usize, header: &Header) -> bool {
    Inputs { line, header, cells_left: MOST_CELLS_FOLLOWED }.is_idle(column)
}

impl Inputs<'_> {
    fn is_idle(&mut self, column: usize) -> bool {
        let Some(cells_left) = self.cells_left.checked_sub(1) else { return false };
        self.cells_left = cells_left;
        let cell = self.line.cell(column);
        let Some(formula) = cell.formula.as_deref().filter(|_| !cell.is_blank()) else {
            return cell.is_blank();
        };
        let named = formula.named_inputs.iter().filter_map(|name| {
            let column = self.header.main.iter().position(|label| label.exact == *name)?;
            Some(column..=column)
        });
        let inputs: Vec<_> = formula.inputs.iter().cloned().chain(named).collect();
        let (mut idle, mut lacks_a_factor, mut has_a_zero) = (0, false, false);
        for columns in &inputs {
            if columns.clone().all(|column| self.is_idle(column)) {
                idle += 1;
                lacks_a_factor |= columns.start() == columns.end();
            } else {
                has_a_zero |= is_zero(self.line.cell(*columns.start()));
            }
        }
        let has_nothing = idle > 0 && idle == inputs.len() && !formula.reads_another_sheet;
        has_nothing || (is_zero(cell) && lacks_a_factor && !has_a_zero)
    }
}

fn is_filled_down(line: &Line, layout: &Layout, header: &Header, account: &mut Account) -> bool {
    if layout.numeric().all(|column| line.cell(column).formula.is_none()) {
        return false;
    }
    let is_idle = |&column: &usize| is_idle(line, column, header);
    // Links to the empty rows of another sheet give zeros.
    let is_void = |column: &usize| {
        let cell = line.cell(*column);
        let is_error = cell.as_text().is_some_and(means_no_reading);
        is_idle(column) || (cell.formula.is_some() && (is_zero(cell) || is_error))
    };
    let variables = layout.variables.iter().flatten();
    let has_no_point = layout.mixtures.iter().flatten().chain(variables).all(is_void);
    let has_no_id = layout.id.iter().all(is_void);
    if has_no_point && has_no_id && layout.readings.iter().all(is_void) {
        return true;
    }
    // An error or an empty text is a failed sample, as an empty cell is. A number is made up.
    let is_made_up = |&column: &usize| {
        let cell = line.cell(column);
        is_numeric(cell) || cell.content == Content::Uncalculated
    };
    if !layout.readings.iter().all(is_idle) {
        return false;
    }
    let has_false_point = has_no_point && layout.numeric_inputs().any(|column| is_made_up(&column));
    let Some(&column) = layout.readings.iter().find(|column| is_made_up(column)) else {
        return has_false_point;
    };
    account.warn("idle", || {
        Remark::new("its formula reads an empty cell, so the row was left out as not yet measured")
            .in_row(line.number)
            .in_column(&header.names[column])
    });
    true
}
