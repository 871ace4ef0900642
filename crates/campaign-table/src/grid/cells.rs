//! Cells, lines and grids.

use super::limits::{Budget, MOST_COLUMNS, MOST_ROWS, too_long, too_wide};
use crate::guard::unguarded;
use crate::remark::Read;

#[derive(Debug, Clone, Default, PartialEq)]
pub enum Content {
    #[default]
    Blank,
    Text(Box<str>),
    /// Never NaN.
    Number(f64),
    /// A fraction that a workbook shows as a percentage.
    Percent(f64),
    /// A date or a time, as ISO 8601 writes it.
    Date(Box<str>),
    /// A formula whose result was never saved.
    Uncalculated,
}

/// Where a cell's content was written.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub enum Origin {
    #[default]
    Own,
    /// In the cell above, with which it is merged.
    Above,
    /// In a merged cell further left.
    Left,
}

#[derive(Debug, Clone, Default)]
pub struct Cell {
    pub content: Content,
    pub is_formula: bool,
    pub origin: Origin,
}

static BLANK: Cell = Cell { content: Content::Blank, is_formula: false, origin: Origin::Own };

impl From<Content> for Cell {
    fn from(content: Content) -> Self {
        Self { content, ..Self::default() }
    }
}

/// Text as a table's cell gives it back: with nothing blank at its ends, and one kind of line end.
pub fn tidy_text(text: &str) -> String {
    let is_blank = |c: char| c.is_whitespace() || matches!(c, '\u{feff}' | '\u{200b}' | '\u{1a}');
    let text = text.trim_matches(is_blank);
    if text.contains('\r') { text.replace("\r\n", "\n").replace('\r', "\n") } else { text.into() }
}

impl Cell {
    pub fn text(text: &str) -> Self {
        let text = tidy_text(text);
        if text.is_empty() { Content::Blank } else { Content::Text(text.into()) }.into()
    }

    pub fn number(value: f64) -> Self {
        if value.is_nan() { Content::Blank } else { Content::Number(value) }.into()
    }

    pub fn is_blank(&self) -> bool {
        self.content == Content::Blank
    }

    pub fn as_text(&self) -> Option<&str> {
        if let Content::Text(text) = &self.content { Some(text) } else { None }
    }

    /// Without the apostrophe that marks a cell as text.
    pub fn to_text(&self) -> String {
        match &self.content {
            Content::Text(text) => unguarded(text).to_owned(),
            Content::Date(text) => text.to_string(),
            Content::Number(value) | Content::Percent(value) => value.to_string(),
            Content::Blank | Content::Uncalculated => String::new(),
        }
    }
}

#[derive(Debug, Clone, Default)]
pub struct Line {
    /// As a spreadsheet or editor shows it.
    pub number: usize,
    pub cells: Vec<Cell>,
}

impl Line {
    pub fn new(number: usize, cells: Vec<Cell>) -> Self {
        Self { number, cells }
    }

    /// A value that is merged across columns belongs to the first of them alone.
    pub fn cell(&self, column: usize) -> &Cell {
        self.cells.get(column).filter(|cell| cell.origin != Origin::Left).unwrap_or(&BLANK)
    }

    /// The cells that hold something of their own, with their columns.
    pub fn filled(&self) -> impl Iterator<Item = (usize, &Cell)> {
        let cells = (0..self.cells.len()).map(|column| (column, self.cell(column)));
        cells.filter(|(_, cell)| !cell.is_blank())
    }

    pub fn has_same_cells(&self, other: &Self) -> bool {
        let width = self.cells.len().max(other.cells.len());
        (0..width).all(|column| self.cell(column).content == other.cell(column).content)
    }

    /// Whether it is the header of a campaign's own `export`.
    pub fn heads_an_export(&self) -> bool {
        let has = |name: &str| self.cells.iter().any(|cell| cell.as_text() == Some(name));
        self.cell(0).as_text() == Some("id") && ["line", "status", "note"].into_iter().all(has)
    }

    pub fn starts_with_hash(&self) -> bool {
        self.cell(0).as_text().is_some_and(|text| text.starts_with('#'))
    }
}

/// What a grid was made from.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Kind {
    Delimited(u8),
    /// Text in which spaces part the columns, so that an empty cell leaves no trace.
    Spaced,
    /// A data frame, which cannot tell an empty cell from NaN.
    Frame,
    /// A workbook, in which every cell has its place.
    Cells,
    /// The same, where a percentage cannot be told from a plain fraction: xls and xlsb.
    CellsWithoutFormats,
}

impl Kind {
    pub fn is_text(self) -> bool {
        matches!(self, Self::Delimited(_) | Self::Spaced)
    }
}

#[derive(Debug)]
pub struct Grid {
    pub kind: Kind,
    /// Only lines that hold something.
    pub lines: Vec<Line>,
    pub sheet: Option<String>,
    /// Whether it is text whose last line has no line end.
    pub ends_abruptly: bool,
}

impl Grid {
    pub fn new(kind: Kind) -> Self {
        Self { kind, lines: Vec::new(), sheet: None, ends_abruptly: false }
    }

    pub fn push(&mut self, line: Line, budget: &mut Budget) -> Read<()> {
        if line.cells.iter().all(Cell::is_blank) {
            return Ok(());
        }
        if line.cells.iter().skip(MOST_COLUMNS).any(|cell| !cell.is_blank()) {
            return Err(too_wide(line.number));
        } else if self.lines.len() > MOST_ROWS {
            return Err(too_long().in_row(line.number));
        }
        budget.spend_cells(line.cells.len()).map_err(|limit| limit.in_row(line.number))?;
        self.lines.push(line);
        Ok(())
    }
}
