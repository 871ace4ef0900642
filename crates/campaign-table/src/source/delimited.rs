//! Text whose cells are parted by a delimiter, and may be quoted.

use csv::StringRecord;

use crate::grid::cells::{Cell, Grid, Kind, Line};
use crate::grid::limits::{Budget, MOST_COLUMNS, too_wide};
use crate::grid::number::is_numeric_text;
use crate::remark::{Read, Remark};

/// A quoted cell with fewer delimiters than this cannot hold a row.
const FEWEST_IN_A_ROW: usize = 2;

/// A `preview` of that many lines passes over what a full read would refuse.
pub fn parse(text: &str, delimiter: u8, preview: Option<usize>) -> Read<Grid> {
    let mut reader = csv::ReaderBuilder::new()
        .has_headers(false)
        .flexible(true)
        .delimiter(delimiter)
        .from_reader(text.as_bytes());
    let (mut grid, mut budget) = (Grid::new(Kind::Delimited(delimiter)), Budget::default());
    let (mut record, mut start, mut row) = (StringRecord::new(), 0, 1);
    while preview.is_none_or(|most| grid.lines.len() < most)
        && reader.read_record(&mut record).map_err(|e| Remark::new(e.to_string()).in_row(row))?
    {
        let raw = &text.as_bytes()[start..reader.position().byte() as usize];
        let number = row + raw.iter().take_while(|b| **b == b'\n').count();
        start += raw.len();
        row += raw.iter().filter(|b| **b == b'\n').count();
        if preview.is_none() {
            let is_ours = grid.lines.first().is_some_and(Line::heads_an_export);
            check_quotes(&record, raw, char::from(delimiter), is_ours)
                .map_err(|e| e.in_row(number))?;
            if record.iter().skip(MOST_COLUMNS).any(|field| !field.is_empty()) {
                return Err(too_wide(number));
            }
        }
        let cells = record.iter().take(MOST_COLUMNS).map(cell).collect();
        grid.push(Line::new(number, cells), &mut budget)?;
    }
    Ok(grid)
}

/// A space after the delimiter hides a field's quotes from the parser.
fn cell(field: &str) -> Cell {
    let inside = field.trim().strip_prefix('"').and_then(|rest| rest.strip_suffix('"'));
    let text = inside.filter(|_| !field.starts_with('"')).unwrap_or(field).trim();
    // Exporters write ="0.10" to keep a spreadsheet from reformatting a value.
    Cell::text(text.strip_prefix("=\"").and_then(|rest| rest.strip_suffix('"')).unwrap_or(text))
}

/// A stray quote would silently swallow the rows after it, up to the next one. In a table that
/// `is_ours`, a note may look like rows.
fn check_quotes(record: &StringRecord, raw: &[u8], delimiter: char, is_ours: bool) -> Read<()> {
    let has_lines = |field: &str| field.trim_end().contains('\n');
    if !record.iter().any(has_lines) {
        return Ok(());
    }
    let is_unbalanced = raw.iter().filter(|b| **b == b'"').count() % 2 == 1;
    let has_spaced_cells = record.iter().skip(1).any(|field| field.starts_with(' '));
    let holds_a_row = |field: &str| {
        let pieces = || field.split(delimiter);
        // In a sentence a space follows each comma, as it does not in this file's rows.
        let is_prose =
            !has_spaced_cells && pieces().skip(1).all(|piece| piece.starts_with([' ', '\n']));
        pieces().count() > (record.len() - 1).max(FEWEST_IN_A_ROW)
            && field.split([delimiter, '\n']).any(|piece| is_numeric_text(piece.trim()))
            && !(is_prose || is_ours)
    };
    match record.iter().position(|field| has_lines(field) && (is_unbalanced || holds_a_row(field)))
    {
        None => Ok(()),
        Some(column) => Err(Remark::new(format!(
            "a quote opens in column {} and swallows the next rows; close or remove it",
            column + 1
        ))),
    }
}
