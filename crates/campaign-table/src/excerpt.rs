//! Recognises a file that was written from a part of a table, such as an earlier export.

use std::collections::HashMap;

use crate::columns::{Columns, Entry, Values};
use crate::grid::cells::{Cell, Line};
use crate::options::ReadOptions;
use crate::source::{self, Fit};

/// The header, and then each row, of a file such as we write.
fn cells_of(file: &[u8], is_workbook: bool) -> Option<Vec<Vec<String>>> {
    if is_workbook {
        let grid = source::from_file(file, &ReadOptions::default(), &|_| Fit::default()).ok()?;
        let texts = |line: &Line| line.cells.iter().map(Cell::to_text).collect();
        return Some(grid.lines.iter().map(texts).collect());
    }
    let mut reader = csv::ReaderBuilder::new().has_headers(false).from_reader(file);
    reader.records().map(|row| Some(row.ok()?.iter().map(String::from).collect())).collect()
}

fn text(row: &[String], column: usize) -> &str {
    row.get(column).map_or("", String::as_str)
}

impl Columns {
    /// Whether a file is, to the byte, what [`to_xlsx`](Self::to_xlsx) or [`to_csv`](Self::to_csv)
    /// gives for some of these rows and columns. A column of flags may have had other values, and
    /// CSV may have a byte order mark.
    pub fn has_excerpt(&self, file: &[u8]) -> bool {
        let file = file.strip_prefix("\u{feff}".as_bytes()).unwrap_or(file);
        let is_workbook = source::is_workbook(file);
        let write = |table: &Self| {
            if is_workbook { table.to_xlsx() } else { table.to_csv().map(String::into_bytes) }.ok()
        };
        // Cells do not show all that a workbook may hold, so they only choose what to compare.
        let rewritten = || {
            // A part is hardly longer than the whole, so a large file of another kind is not parsed.
            let own = write(self).filter(|own| file.len() <= 2 * own.len())?;
            write(&self.excerpt(&cells_of(&own, is_workbook)?, &cells_of(file, is_workbook)?)?)
        };
        rewritten().is_some_and(|bytes| bytes == file)
    }

    /// The rows and columns that have the cells `found`, where the whole table has the cells `own`.
    fn excerpt(&self, own: &[Vec<String>], found: &[Vec<String>]) -> Option<Self> {
        let ((own_names, own), (names, found)) = (own.split_first()?, found.split_first()?);
        let mut remaining = own_names.iter().zip(self.columns()).enumerate();
        let column =
            |name| remaining.find(|(_, (own, _))| *own == name).map(|(k, (_, own))| (k, own));
        let columns: Vec<_> = names.iter().map(column).collect::<Option<_>>()?;
        let is_flags = |values: &Values| matches!(values, Values::Flags(_));
        let compared = || columns.iter().enumerate().filter(|(_, (_, own))| !is_flags(&own.values));
        let places: HashMap<Vec<&str>, usize> = (own.iter().zip(0..))
            .map(|(row, place)| (compared().map(|(_, (k, _))| text(row, *k)).collect(), place))
            .collect();
        let place = |row: &Vec<String>| {
            places.get(&compared().map(|(k, _)| text(row, k)).collect::<Vec<_>>()).copied()
        };
        let places: Vec<usize> = found.iter().map(place).collect::<Option<_>>()?;
        let mut excerpt = Self::default();
        for (k, (_, column)) in columns.iter().enumerate() {
            let entry = |(row, place): (&Vec<String>, &usize)| match is_flags(&column.values) {
                true => Entry::Flag(text(row, k).eq_ignore_ascii_case("true")),
                false => column.values.entry(*place),
            };
            excerpt
                .push(&column.name, Values::Mixed(found.iter().zip(&places).map(entry).collect()));
        }
        Some(excerpt)
    }
}
