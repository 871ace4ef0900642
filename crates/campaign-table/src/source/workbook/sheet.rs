//! Builds a sheet's lines cell by cell, so that a sparse workbook costs little.

use std::collections::HashSet;

use calamine::{Data, Dimensions};

use super::archive::unreadable;
use crate::grid::cells::{Cell, Content, Grid, Kind, Line, Origin};
use crate::grid::limits::{Budget, MOST_COLUMNS, too_wide};
use crate::remark::Read;

/// The areas of a sheet that are merged, and those that are shown as percentages.
#[derive(Default)]
pub struct Markup {
    pub merges: Vec<Dimensions>,
    pub percentages: Vec<Dimensions>,
}

pub struct SheetBuilder<'a> {
    grid: Grid,
    line: Line,
    most_lines: usize,
    budget: &'a mut Budget,
}

fn cell_of(value: &Data) -> Cell {
    let date = |text: &str| Content::Date(text.trim_end_matches("T00:00:00").into()).into();
    match value {
        Data::Empty => Cell::default(),
        Data::Int(value) => Cell::number(*value as f64),
        Data::Float(value) => Cell::number(*value),
        Data::String(text) => Cell::text(text),
        Data::Bool(value) => Cell::text(if *value { "TRUE" } else { "FALSE" }),
        Data::Error(_) => Cell::text("#N/A"),
        Data::DateTimeIso(text) | Data::DurationIso(text) => date(text),
        Data::DateTime(time) if time.is_duration() || time.as_f64() < 1.0 => {
            let seconds = (time.as_f64() * 86_400.0).round() as u64;
            date(&format!("{:02}:{:02}:{:02}", seconds / 3600, seconds / 60 % 60, seconds % 60))
        }
        Data::DateTime(time) => {
            let (year, month, day, hour, minute, second, _) = time.to_ymd_hms_milli();
            date(&format!("{year}-{month:02}-{day:02}T{hour:02}:{minute:02}:{second:02}"))
        }
    }
}

impl<'a> SheetBuilder<'a> {
    pub fn new(most_lines: usize, budget: &'a mut Budget) -> Self {
        Self { grid: Grid::new(Kind::Cells), line: Line::default(), most_lines, budget }
    }

    pub fn has_room(&self) -> bool {
        self.grid.lines.len() < self.most_lines
    }

    /// Rows and columns count from 0, and the rows must come in order.
    pub fn put(&mut self, (row, column): (u32, u32), value: &Data, is_formula: bool) -> Read<()> {
        let (number, column) = (row as usize + 1, column as usize);
        let mut cell = Cell { is_formula, ..cell_of(value) };
        match value {
            Data::Empty if is_formula => cell.content = Content::Uncalculated,
            Data::Empty => return Ok(()),
            Data::String(text) => self.budget.spend_bytes(text.len())?,
            _ => {}
        }
        if column >= MOST_COLUMNS && !cell.is_blank() {
            return Err(too_wide(number));
        } else if number < self.line.number {
            return Err(unreadable("its rows are out of order"));
        } else if number > self.line.number {
            self.end_line(number)?;
        }
        if column < MOST_COLUMNS {
            set(&mut self.line, column, cell);
        }
        Ok(())
    }

    fn end_line(&mut self, next: usize) -> Read<()> {
        let line = std::mem::replace(&mut self.line, Line::new(next, Vec::new()));
        if line.filled().next().is_none() {
            return self.budget.spend_cells(line.cells.len());
        }
        self.grid.push(line, self.budget)
    }

    pub fn into_lines(mut self) -> Vec<Line> {
        _ = self.end_line(0);
        self.grid.lines
    }

    pub fn finish(mut self, markup: &Markup, asks_for_calculation: bool) -> Read<Vec<Line>> {
        self.end_line(0)?;
        let lines = &mut self.grid.lines;
        settle_uncalculated(lines, asks_for_calculation);
        for area in &markup.percentages {
            let (first, last) = (area.start.1 as usize, area.end.1 as usize);
            let rows = lines_in(lines, area).iter_mut();
            for cell in rows.flat_map(|line| line.cells.iter_mut().take(last + 1).skip(first)) {
                if let Content::Number(value) = cell.content {
                    cell.content = Content::Percent(value);
                }
            }
        }
        markup.merges.iter().try_for_each(|area| fill_merge(lines, area, self.budget))?;
        Ok(self.grid.lines)
    }
}

fn set(line: &mut Line, column: usize, cell: Cell) {
    line.cells.resize(line.cells.len().max(column + 1), Cell::default());
    line.cells[column] = cell;
}

fn lines_in<'a>(lines: &'a mut [Line], area: &Dimensions) -> &'a mut [Line] {
    let after = |row: usize| lines.partition_point(|line| line.number <= row);
    let (first, end) = (after(area.start.0 as usize), after(area.end.0 as usize + 1));
    &mut lines[first..end.max(first)]
}

/// Copies a merged cell into the cells that it covers, in the rows that hold something.
fn fill_merge(lines: &mut [Line], area: &Dimensions, budget: &mut Budget) -> Read<()> {
    let (top, left) = (area.start.0 as usize + 1, area.start.1 as usize);
    let (lines, end) = (lines_in(lines, area), (area.end.1 as usize + 1).min(MOST_COLUMNS));
    let anchor =
        lines.first().filter(|line| line.number == top).map(|line| line.cell(left).clone());
    let Some(anchor) = anchor.filter(|cell| !cell.is_blank()) else { return Ok(()) };
    for line in lines {
        budget.spend_cells(end.saturating_sub(left.min(line.cells.len())).max(1))?;
        for column in left..end {
            budget.spend_bytes(anchor.as_text().map_or(0, str::len))?;
            let origin = match (column > left, line.number > top) {
                (true, _) => Origin::Left,
                (false, true) => Origin::Above,
                (false, false) => continue,
            };
            set(line, column, Cell { origin, ..anchor.clone() });
        }
    }
    Ok(())
}

/// A column was calculated if any of its formulas has a result. One of them with no result then
/// gave an empty text. Under `has_placeholders`, a 0 is no proof of a calculation.
fn settle_uncalculated(lines: &mut [Line], has_placeholders: bool) {
    let has_result = |cell: &Cell| match cell.content {
        Content::Uncalculated => false,
        Content::Number(0.0) => !has_placeholders,
        _ => cell.is_formula,
    };
    let cells = lines.iter().flat_map(|line| line.cells.iter().enumerate());
    let calculated: HashSet<usize> =
        cells.filter(|(_, cell)| cell.is_formula && has_result(cell)).map(|own| own.0).collect();
    let cells = lines.iter_mut().flat_map(|line| line.cells.iter_mut().enumerate());
    for (column, cell) in cells.filter(|(_, cell)| cell.is_formula) {
        if !calculated.contains(&column) {
            cell.content = Content::Uncalculated;
        } else if cell.content == Content::Uncalculated && !has_placeholders {
            cell.content = Content::Blank;
        }
    }
}
