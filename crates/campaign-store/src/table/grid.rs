//! A table's cells, and the limits on its size.

use super::formula::Formula;
use crate::columns::spreadsheet_text;
use crate::remark::Remark;

pub(super) const MOST_BYTES: u64 = 64 << 20;
pub(super) const MOST_UNPACKED: u64 = 256 << 20;
pub(super) const MOST_ROWS: usize = 200_000;
pub(super) const MOST_COLUMNS: usize = 2_000;
const MOST_CELLS: usize = 10_000_000;

/// A result whose error is for the user.
pub(super) type Read<T> = Result<T, Remark>;

#[derive(Debug, Clone, Default, PartialEq)]
pub(super) enum Content {
    #[default]
    Blank,
    Text(Box<str>),
    /// Never NaN.
    Number(f64),
    /// A fraction that a workbook shows as a percentage.
    Percent(f64),
    /// A formula whose result was never saved.
    Uncalculated,
}

/// Where a cell's content was written.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub(super) enum Origin {
    #[default]
    Own,
    /// In the cell above, with which it is merged.
    Above,
    /// In a merged cell further left.
    Left,
}

#[derive(Debug, Clone, Default)]
pub(super) struct Cell {
    pub content: Content,
    pub formula: Option<Box<Formula>>,
    pub origin: Origin,
}

static BLANK: Cell = Cell { content: Content::Blank, formula: None, origin: Origin::Own };

impl From<Content> for Cell {
    fn from(content: Content) -> Self {
        Self { content, ..Self::default() }
    }
}

impl Cell {
    pub fn text(text: &str) -> Self {
        let text = text.trim_matches(|c: char| {
            c.is_whitespace() || matches!(c, '\u{feff}' | '\u{200b}' | '\u{1a}')
        });
        // Exporters write ="0.10" to keep a spreadsheet from reformatting a value.
        let text = text.strip_prefix("=\"").and_then(|rest| rest.strip_suffix('"')).unwrap_or(text);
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
            Content::Text(text) => text
                .strip_prefix('\'')
                .filter(|rest| spreadsheet_text(rest) != *rest)
                .unwrap_or(text)
                .to_owned(),
            Content::Number(value) | Content::Percent(value) => value.to_string(),
            Content::Blank | Content::Uncalculated => String::new(),
        }
    }

    /// The memory that it holds apart from itself.
    pub fn held_bytes(&self) -> usize {
        self.as_text().map_or(0, str::len) + self.formula.as_ref().map_or(0, |f| f.held_bytes())
    }
}

#[derive(Debug, Clone, Default)]
pub(super) struct Line {
    /// As a spreadsheet or editor shows it.
    pub number: usize,
    pub cells: Vec<Cell>,
    pub is_hidden: bool,
}

impl Line {
    pub fn new(number: usize, cells: Vec<Cell>) -> Self {
        Self { number, cells, is_hidden: false }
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

    pub fn starts_with_hash(&self) -> bool {
        self.cell(0).as_text().is_some_and(|text| text.starts_with('#'))
    }
}

/// What a grid was made from.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Kind {
    Delimited(u8),
    /// Text in which spaces part the columns, so that an empty cell leaves no trace.
    Spaced,
    /// A workbook or a frame, in which every cell has its place.
    Cells,
}

#[derive(Debug)]
pub(super) struct Grid {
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

/// What a reading has used so far. A small file can describe a huge table, by repeating or sharing
/// its cells.
#[derive(Debug, Default)]
pub(super) struct Budget {
    cells: usize,
    bytes: u64,
}

impl Budget {
    pub fn spend_cells(&mut self, count: usize) -> Read<()> {
        self.cells = self.cells.saturating_add(count);
        if self.cells > MOST_CELLS { Err(too_long()) } else { Ok(()) }
    }

    pub fn spend_bytes(&mut self, count: usize) -> Read<()> {
        self.bytes = self.bytes.saturating_add(count as u64);
        if self.bytes > MOST_UNPACKED { Err(too_large()) } else { Ok(()) }
    }
}

pub(super) fn too_long() -> Remark {
    Remark::new(format!(
        "the table passes the limit of {MOST_ROWS} rows or {MOST_CELLS} cells; split it"
    ))
}

pub(super) fn too_wide(row: usize) -> Remark {
    Remark::new(format!("the table passes the limit of {MOST_COLUMNS} columns")).in_row(row)
}

pub(super) fn too_large() -> Remark {
    Remark::new(format!(
        "the table unpacks to more than the limit of {} MiB; save the sheet alone as CSV",
        MOST_UNPACKED >> 20
    ))
}
