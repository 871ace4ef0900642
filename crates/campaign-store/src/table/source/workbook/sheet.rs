//! Builds a sheet's grid cell by cell, so that a sparse or hostile workbook costs little.

use std::collections::HashSet;

use crate::remark::Remark;
use crate::table::formula::Place;
use crate::table::grid::{
    Budget, Cell, Content, Grid, Kind, Line, MOST_COLUMNS, Origin, Read, too_wide,
};
use crate::table::header::HEADER_ROWS;

const MOST_SHEETS: usize = 200;
/// Stands for a cell that is neither a number nor text, in messages.
pub(super) const DATE: &str = "a date or time";
pub(super) const ERROR: &str = "#N/A";

/// How much of a workbook to read.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Scope {
    /// The first rows of every sheet, passing over what a full read would refuse.
    Previews,
    /// All of the sheet with this index.
    Whole(usize),
}

impl Scope {
    pub fn includes(self, sheet: usize) -> Read<bool> {
        if sheet >= MOST_SHEETS {
            return Err(Remark::new(format!(
                "the workbook passes the limit of {MOST_SHEETS} sheets"
            )));
        }
        Ok(self == Self::Previews || self == Self::Whole(sheet))
    }
}

pub(super) fn unreadable(cause: impl std::fmt::Display) -> Remark {
    Remark::new(format!("this is not a readable workbook ({cause}); save it again as .xlsx or CSV"))
}

pub(super) fn flag(value: bool) -> Cell {
    Cell::text(if value { "TRUE" } else { "FALSE" })
}

/// How a workbook shows a number.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Format {
    Plain,
    Percent,
    Date,
}

impl Format {
    /// From a code such as `0.0%` or `d/m/yyyy`. What is quoted, escaped or in brackets is only shown.
    pub fn of_code(code: &str) -> Self {
        let mut letters = code.chars();
        while let Some(letter) = letters.next() {
            match letter.to_ascii_lowercase() {
                '"' => _ = letters.find(|next| *next == '"'),
                '[' => _ = letters.find(|next| *next == ']'),
                '\\' | '_' | '*' => _ = letters.next(),
                '%' => return Self::Percent,
                'd' | 'm' | 'y' | 'h' | 's' => return Self::Date,
                _ => {}
            }
        }
        Self::Plain
    }

    pub fn cell(self, value: f64) -> Cell {
        match self {
            Self::Date => Cell::text(DATE),
            Self::Percent if !value.is_nan() => Content::Percent(value).into(),
            _ => Cell::number(value),
        }
    }
}

pub(super) struct SheetBuilder {
    grid: Grid,
    line: Line,
    scope: Scope,
    is_full: bool,
    hidden_rows: HashSet<usize>,
    merges: Vec<(Place, Place)>,
}

impl SheetBuilder {
    pub fn new(name: &str, scope: Scope) -> Self {
        Self {
            grid: Grid { sheet: Some(name.to_owned()), ..Grid::new(Kind::Cells) },
            line: Line::default(),
            scope,
            is_full: false,
            hidden_rows: HashSet::new(),
            merges: Vec::new(),
        }
    }

    /// Whether it takes no more cells.
    pub fn is_full(&self) -> bool {
        self.is_full
    }

    /// A fault ends a preview, and refuses a whole sheet.
    pub fn endure(&mut self, outcome: Read<()>) -> Read<()> {
        self.is_full |= outcome.is_err();
        if self.scope == Scope::Previews { Ok(()) } else { outcome }
    }

    /// The rows must come in order.
    pub fn put(&mut self, place: Place, cell: Cell, budget: &mut Budget) -> Read<()> {
        if self.is_full || (cell.is_blank() && cell.formula.is_none()) {
            return Ok(());
        }
        let outcome = self.try_put(place, cell, budget);
        self.is_full = self.scope == Scope::Previews && self.grid.lines.len() >= HEADER_ROWS;
        self.endure(outcome)
    }

    fn try_put(&mut self, place: Place, cell: Cell, budget: &mut Budget) -> Read<()> {
        budget.spend_bytes(cell.held_bytes())?;
        if place.column >= MOST_COLUMNS {
            return Err(too_wide(place.row));
        } else if place.row < self.line.number {
            return Err(unreadable("its rows are out of order"));
        } else if place.row > self.line.number {
            self.end_line(place.row, budget)?;
        }
        set(&mut self.line, place.column, cell);
        Ok(())
    }

    fn end_line(&mut self, next: usize, budget: &mut Budget) -> Read<()> {
        let line = std::mem::replace(&mut self.line, Line::new(next, Vec::new()));
        if line.filled().next().is_none() {
            return budget.spend_cells(line.cells.len());
        }
        self.grid.push(line, budget)
    }

    pub fn hide(&mut self, row: usize) {
        self.hidden_rows.insert(row);
    }

    pub fn merge(&mut self, first: Place, last: Place, budget: &mut Budget) -> Read<()> {
        self.merges.push((first, last));
        let outcome = budget.spend_bytes(size_of::<(Place, Place)>());
        self.endure(outcome)
    }

    /// Programs that write formulas without calculating them save a `placeholder` as the result.
    pub fn finish(mut self, placeholder: Option<Content>, budget: &mut Budget) -> Read<Grid> {
        let outcome = self.end_line(0, budget).and_then(|()| self.fill_merges(budget));
        self.endure(outcome)?;
        for line in &mut self.grid.lines {
            line.is_hidden = self.hidden_rows.contains(&line.number);
        }
        if let Some(placeholder) = placeholder {
            mark_uncalculated(&mut self.grid, &placeholder);
        }
        Ok(self.grid)
    }

    /// Copies each merged cell into the cells that it covers, in the rows that hold something.
    fn fill_merges(&mut self, budget: &mut Budget) -> Read<()> {
        let lines = &mut self.grid.lines;
        for (first, last) in &self.merges {
            let Ok(top) = lines.binary_search_by_key(&first.row, |line| line.number) else {
                continue;
            };
            let anchor = lines[top].cell(first.column).clone();
            if anchor.is_blank() || last.column < first.column {
                continue;
            }
            for line in lines[top..].iter_mut().take_while(|line| line.number <= last.row) {
                let end = last.column.min(MOST_COLUMNS - 1);
                let added = (end + 1).saturating_sub(line.cells.len());
                budget.spend_cells(added.max(end + 1 - first.column))?;
                for column in first.column..=end {
                    budget.spend_bytes(anchor.held_bytes())?;
                    let origin = match (column > first.column, line.number > first.row) {
                        (true, _) => Origin::Left,
                        (false, true) => Origin::Above,
                        (false, false) => continue,
                    };
                    set(line, column, Cell { origin, ..anchor.clone() });
                }
            }
        }
        Ok(())
    }
}

fn set(line: &mut Line, column: usize, cell: Cell) {
    line.cells.resize(line.cells.len().max(column + 1), Cell::default());
    line.cells[column] = cell;
}

/// A column was calculated if any of its formulas has another result than the placeholder.
fn mark_uncalculated(grid: &mut Grid, placeholder: &Content) {
    let mut calculated = HashSet::new();
    for line in &grid.lines {
        let formulas = line.cells.iter().enumerate().filter(|(_, cell)| cell.formula.is_some());
        let is_placeholder = |cell: &Cell| match cell.content {
            Content::Percent(value) => *placeholder == Content::Number(value),
            ref content => content == placeholder,
        };
        calculated
            .extend(formulas.filter(|(_, cell)| !is_placeholder(cell)).map(|(column, _)| column));
    }
    for (column, cell) in grid.lines.iter_mut().flat_map(|line| line.cells.iter_mut().enumerate()) {
        if cell.formula.is_some() && !calculated.contains(&column) {
            cell.content = Content::Uncalculated;
        }
    }
}
