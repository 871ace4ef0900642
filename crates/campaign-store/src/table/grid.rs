//! A table's cells, and the limits on its size.

pub(super) const MOST_BYTES: u64 = 64 << 20;
pub(super) const MOST_ROWS: usize = 200_000;
pub(super) const MOST_COLUMNS: usize = 2_000;
const MOST_CELLS: usize = 10_000_000;

/// A result whose error is a message for the user.
pub(super) type Read<T> = Result<T, String>;

#[derive(Debug, Clone, PartialEq)]
pub(super) enum Cell {
    Text(Box<str>),
    Number(f64),
}

impl Cell {
    pub fn text(text: &str) -> Self {
        let text = text.trim_matches(|c: char| {
            c.is_whitespace() || matches!(c, '\u{feff}' | '\u{200b}' | '\u{1a}')
        });
        // Exporters write ="0.10" to keep a spreadsheet from reformatting a value.
        let text = text.strip_prefix("=\"").and_then(|rest| rest.strip_suffix('"')).unwrap_or(text);
        Self::Text(text.into())
    }

    pub fn is_blank(&self) -> bool {
        matches!(self, Self::Text(text) if text.is_empty())
    }

    /// Without the apostrophe that marks a cell as text.
    pub fn to_text(&self) -> String {
        match self {
            Self::Text(text) => text
                .strip_prefix('\'')
                .filter(|rest| crate::export::spreadsheet_text(rest) != *rest)
                .unwrap_or(text)
                .to_owned(),
            Self::Number(value) => value.to_string(),
        }
    }
}

#[derive(Debug, Clone)]
pub(super) struct Line {
    /// As a spreadsheet or editor shows it.
    pub number: usize,
    pub cells: Vec<Cell>,
}

#[derive(Debug, Default)]
pub(super) struct Grid {
    /// Only lines that hold something.
    pub lines: Vec<Line>,
    /// `None` for a workbook.
    pub delimiter: Option<u8>,
    cells: usize,
}

impl Grid {
    pub fn new(delimiter: Option<u8>) -> Self {
        Self { delimiter, ..Self::default() }
    }

    pub fn push(&mut self, line: Line) -> Read<()> {
        if line.cells.iter().all(Cell::is_blank) {
            return Ok(());
        }
        self.cells += line.cells.len();
        if self.lines.len() > MOST_ROWS || self.cells > MOST_CELLS {
            return Err(format!(
                "row {}: the table passes the limit of {MOST_ROWS} rows or {MOST_CELLS} cells; split it",
                line.number
            ));
        }
        self.lines.push(line);
        Ok(())
    }
}

pub(super) fn too_wide(row: usize) -> String {
    format!("row {row}: the table passes the limit of {MOST_COLUMNS} columns")
}
