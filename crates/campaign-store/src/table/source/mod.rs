//! Turns a file or a frame into a grid of cells.

mod delimited;
mod encoding;
mod spaced;
mod text;
mod workbook;

pub(crate) use encoding::decode_unicode;

use super::grid::{Budget, Cell, Grid, Kind, Line, Read};
use super::names::Wanted;
use crate::columns::{Columns, Entry};

/// The kind of file is told from its content, as instruments call text files `.xls`.
pub(super) fn from_file(bytes: &[u8], wanted: &Wanted<'_>) -> Read<Grid> {
    if workbook::is_workbook(bytes) {
        workbook::read(bytes, wanted)
    } else {
        text::read(bytes, wanted)
    }
}

pub(super) fn from_frame(frame: &Columns) -> Read<Grid> {
    let (mut grid, mut budget) = (Grid::new(Kind::Cells), Budget::default());
    let names = frame.columns().iter().map(|column| Cell::text(&column.name));
    grid.push(Line::new(1, names.collect()), &mut budget)?;
    for (row, number) in (0..frame.rows()).zip(2..) {
        let cells = frame.columns().iter().map(|column| match column.values.entry(row) {
            Entry::Number(value) => Cell::number(value),
            Entry::Text(text) => Cell::text(&text),
        });
        grid.push(Line::new(number, cells.collect()), &mut budget)?;
    }
    Ok(grid)
}
