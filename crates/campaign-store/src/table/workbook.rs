//! Excel workbooks, streamed cell by cell so that a sparse or hostile sheet costs little.

use std::io::{Cursor, Read as _};

use calamine::{DataRef, Reader, Xlsx};

use super::grid::{Cell, Grid, Line, MOST_COLUMNS, Read, too_wide};
use super::header::{HEADER_ROWS, Wanted};
use crate::error::quoted;

const MOST_UNPACKED: u64 = 256 << 20;
const MOST_SHEETS: usize = 200;

type Workbook<'a> = Xlsx<Cursor<&'a [u8]>>;

fn unreadable(cause: impl std::fmt::Display) -> String {
    format!("this is not a readable .xlsx workbook ({cause}); save it again as .xlsx or CSV")
}

fn too_large() -> String {
    format!(
        "the workbook unpacks to more than the limit of {} MiB; save the sheet as CSV",
        MOST_UNPACKED >> 20
    )
}

/// Unpacks into nothing, since an archive can lie about its sizes.
fn check_size(bytes: &[u8]) -> Read<()> {
    let (mut archive, mut left) =
        (zip::ZipArchive::new(Cursor::new(bytes)).map_err(unreadable)?, MOST_UNPACKED);
    for index in 0..archive.len() {
        let entry = archive.by_index(index).map_err(unreadable)?;
        left.checked_sub(entry.size()).ok_or_else(too_large)?;
        let size =
            std::io::copy(&mut entry.take(left + 1), &mut std::io::sink()).map_err(unreadable)?;
        left = left.checked_sub(size).ok_or_else(too_large)?;
    }
    Ok(())
}

pub(super) fn read(bytes: &[u8], wanted: &Wanted<'_>, sheet: Option<&str>) -> Read<Grid> {
    check_size(bytes)?;
    let mut workbook = Xlsx::new(Cursor::new(bytes)).map_err(unreadable)?;
    let mut names = workbook.sheet_names();
    if names.len() > MOST_SHEETS {
        return Err(format!("the workbook passes the limit of {MOST_SHEETS} sheets"));
    }
    let list =
        |names: &[String]| names.iter().map(|name| quoted(name)).collect::<Vec<_>>().join(", ");
    if let Some(sheet) = sheet {
        let name = names.iter().find(|name| name.to_lowercase() == sheet.to_lowercase());
        names = vec![
            name.ok_or_else(|| {
                format!("there is no sheet {}; the sheets are {}", quoted(sheet), list(&names))
            })?
            .clone(),
        ];
    }
    let mut likeness = |name: &String| {
        let preview =
            read_sheet(&mut workbook, name, HEADER_ROWS).map(|grid| grid.lines).unwrap_or_default();
        preview.iter().map(|line| wanted.likeness(line)).max().unwrap_or(0)
    };
    let scores: Vec<usize> = names.iter().map(&mut likeness).collect();
    let top = scores.iter().copied().max().unwrap_or(0);
    let best: Vec<String> = names
        .into_iter()
        .zip(scores)
        .filter(|(_, score)| *score == top)
        .map(|(name, _)| name)
        .collect();
    match &best[..] {
        [] => Err(unreadable("it has no sheet")),
        [_, _, ..] if top > 0 => Err(format!(
            "the sheets {} all have the columns; choose one with the `sheet` option",
            list(&best)
        )),
        [name, ..] => read_sheet(&mut workbook, name, usize::MAX),
    }
}

fn read_sheet(workbook: &mut Workbook<'_>, name: &str, most: usize) -> Read<Grid> {
    let mut cells = workbook.worksheet_cells_reader(name).map_err(unreadable)?;
    let (mut grid, mut line, mut text_bytes) =
        (Grid::new(None), Line { number: 0, cells: Vec::new() }, 0);
    while let Some(found) =
        cells.next_cell_with_formula().map_err(unreadable)?.filter(|_| grid.lines.len() < most)
    {
        let (row, column) = (found.pos.0 as usize + 1, found.pos.1 as usize);
        let cell = match found.value {
            DataRef::Int(value) => Cell::Number(value as f64),
            DataRef::Float(value) => Cell::Number(value),
            DataRef::String(text) => Cell::text(&text),
            DataRef::SharedString(text) => Cell::text(text),
            DataRef::Bool(value) => Cell::text(if value { "TRUE" } else { "FALSE" }),
            DataRef::Error(_) => Cell::text("#N/A"),
            DataRef::Empty if found.formula.is_some() => {
                Cell::text("a formula with no saved value")
            }
            DataRef::Empty => continue,
            _ => Cell::text("a date or time"),
        };
        // Many cells can point to one long shared string.
        text_bytes += if let Cell::Text(text) = &cell { text.len() as u64 } else { 0 };
        if text_bytes > MOST_UNPACKED {
            return Err(too_large());
        } else if column >= MOST_COLUMNS {
            return Err(too_wide(row));
        } else if row < line.number {
            return Err(unreadable("its rows are out of order"));
        } else if row > line.number {
            grid.push(std::mem::replace(&mut line, Line { number: row, cells: Vec::new() }))?;
        }
        line.cells.resize(line.cells.len().max(column + 1), Cell::text(""));
        line.cells[column] = cell;
    }
    grid.push(line)?;
    Ok(grid)
}
