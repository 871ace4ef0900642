//! Finds the cells that an .xls formula reads, in its compiled tokens.

use super::biff::Fields;
use crate::table::formula::{Formula, Place};
use crate::table::grid::Read;

/// The whole formula is the one that another cell shares.
const SHARED: u8 = 0x01;
const TEXT: u8 = 0x17;
const ATTRIBUTE: u8 = 0x19;
/// The attribute of `CHOOSE`, which a table of jumps follows.
const HAS_JUMPS: u8 = 0x04;
const CELL: u8 = 0x24;
const AREA: u8 = 0x25;
/// In a shared formula, these hold offsets from the cell that uses it.
const OFFSET_CELL: u8 = 0x2c;
const OFFSET_AREA: u8 = 0x2d;
const OTHER_SHEETS: std::ops::RangeInclusive<u8> = 0x3a..=0x3d;
/// Tokens from this one on come in three classes, which differ in two bits.
const FIRST_OPERAND: u8 = 0x20;
const IS_ROW_RELATIVE: u16 = 0x8000;
const IS_COLUMN_RELATIVE: u16 = 0x4000;

/// The cell whose formula these tokens stand for, if they are only a pointer to it.
pub(super) fn shared_with(tokens: &[u8]) -> Option<(u16, u16)> {
    let mut fields = Fields::new(tokens.strip_prefix(&[SHARED])?);
    Some((fields.word().ok()?, fields.word().ok()?))
}

/// A formula with a token that is not known counts as reading nothing.
pub(super) fn parse(tokens: &[u8], own: Place) -> Formula {
    scan(Fields::new(tokens), own).ok().flatten().unwrap_or_default()
}

/// The bytes that follow each token of a fixed size.
fn payload(token: u8) -> Option<usize> {
    Some(match token {
        0x03..=0x16 => 0,
        0x1c | 0x1d => 1,
        0x1e | 0x21 | 0x29 => 2,
        0x22 => 3,
        0x23 | 0x2a => 4,
        0x26..=0x28 | 0x39 | 0x3a | 0x3c => 6,
        0x20 => 7,
        0x1f | 0x2b => 8,
        0x3b | 0x3d => 10,
        _ => return None,
    })
}

fn scan(mut fields: Fields<'_>, own: Place) -> Read<Option<Formula>> {
    let mut formula = Formula::default();
    while fields.has_more() {
        let token = match fields.byte()? {
            operand @ FIRST_OPERAND.. => operand % FIRST_OPERAND + FIRST_OPERAND,
            operator => operator,
        };
        let base = matches!(token, OFFSET_CELL | OFFSET_AREA).then_some(own);
        match token {
            TEXT => _ = fields.short_string()?,
            ATTRIBUTE => {
                let (kind, last_jump) = (fields.byte()?, usize::from(fields.word()?));
                fields.skip(if kind & HAS_JUMPS == 0 { 0 } else { 2 * (last_jump + 1) })?;
            }
            CELL | OFFSET_CELL => {
                let cell = place(fields.word()?, fields.word()?, base);
                formula.add_input(own, (cell, cell));
            }
            AREA | OFFSET_AREA => {
                let (first_row, last_row) = (fields.word()?, fields.word()?);
                let first = place(first_row, fields.word()?, base);
                formula.add_input(own, (first, place(last_row, fields.word()?, base)));
            }
            _ => {
                let Some(size) = payload(token) else { return Ok(None) };
                formula.reads_another_sheet |= OTHER_SHEETS.contains(&token);
                fields.skip(size)?;
            }
        }
    }
    Ok(Some(formula))
}

/// Offsets from `base` wrap around the sheet's 65,536 rows and 256 columns.
fn place(row: u16, column: u16, base: Option<Place>) -> Place {
    let base_if = |is_relative: u16| base.filter(|_| column & is_relative != 0);
    let from_row = base_if(IS_ROW_RELATIVE).map_or(0, |base| (base.row - 1) as u16);
    let from_column = base_if(IS_COLUMN_RELATIVE).map_or(0, |base| base.column as u8);
    Place {
        row: usize::from(row.wrapping_add(from_row)) + 1,
        column: (column as u8).wrapping_add(from_column).into(),
    }
}
