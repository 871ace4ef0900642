//! Turns a file or a frame into a grid of cells.

mod delimited;
mod encoding;
mod fit;
mod spaced;
mod text;
mod workbook;

pub use encoding::decoded;
pub use fit::{Fit, Judge};
pub use workbook::is_workbook;

use crate::columns::{Columns, Entry};
use crate::grid::cells::{Cell, Grid, Kind, Line};
use crate::grid::limits::Budget;
use crate::options::ReadOptions;
use crate::remark::Read;

/// The kind of file is told from its content, as instruments call text files `.xls`.
pub fn from_file(bytes: &[u8], options: &ReadOptions, judge: Judge<'_>) -> Read<Grid> {
    if is_workbook(bytes) {
        workbook::read(bytes, options.sheet.as_deref(), judge)
    } else {
        text::read(&decoded(bytes, options.encoding.as_deref())?, judge)
    }
}

pub fn from_frame(frame: &Columns) -> Read<Grid> {
    let (mut grid, mut budget) = (Grid::new(Kind::Frame), Budget::default());
    let names = frame.columns().iter().map(|column| Cell::text(&column.name));
    grid.push(Line::new(1, names.collect()), &mut budget)?;
    for (row, number) in (0..frame.rows()).zip(2..) {
        let cells = frame.columns().iter().map(|column| match column.values.entry(row) {
            Entry::Number(value) => Cell::number(value),
            Entry::Text(text) => Cell::text(&text),
            Entry::Flag(flag) => Cell::text(&flag.to_string()),
        });
        grid.push(Line::new(number, cells.collect()), &mut budget)?;
    }
    Ok(grid)
}
