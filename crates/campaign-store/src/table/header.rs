//! Finds the header among titles, and each wanted column in it.

use super::grid::{Grid, Line, Read};
use crate::error::{quoted, suggestion};

/// The header is among this many first rows that hold something.
pub(super) const HEADER_ROWS: usize = 100;

pub(super) struct Wanted<'a> {
    pub components: &'a [String],
    pub objective: &'a str,
}

/// A header's names, at each of three ever looser ways of comparing them.
pub(super) struct Header([Vec<String>; 3]);

fn loosely(name: &str) -> String {
    name.split(|c: char| c.is_whitespace() || c == '_')
        .filter(|word| !word.is_empty())
        .collect::<Vec<_>>()
        .join(" ")
        .to_lowercase()
        .replace('µ', "μ")
}

/// `Pb (mol %)` and `Pb [%]` are `Pb`.
fn without_unit(name: &str) -> &str {
    let stem = name
        .strip_suffix([')', ']'])
        .and_then(|rest| rest.rsplit_once(['(', '[']))
        .map(|(stem, _)| stem);
    stem.or(name.strip_suffix('%')).unwrap_or(name).trim_end()
}

impl Header {
    pub fn new(line: &Line) -> Self {
        let exact: Vec<String> =
            line.cells.iter().map(|cell| cell.to_text().chars().take(500).collect()).collect();
        let loose: Vec<String> =
            exact.iter().map(|name| loosely(name.trim_start_matches("# "))).collect();
        let bare = loose.iter().map(|name| without_unit(name).to_owned()).collect();
        Self([exact, loose, bare])
    }

    pub fn names(&self) -> &[String] {
        &self.0[0]
    }

    /// The columns that match at the strictest level at which any does. One that has another
    /// wanted name exactly is left to that name: `Co` is not `CO`.
    fn matches(&self, name: &str, wanted: &Wanted<'_>) -> Vec<usize> {
        let is_taken = |column: usize| {
            self.names()[column] != name
                && wanted.names().any(|other| other == self.names()[column])
        };
        let forms = [name.to_owned(), loosely(name), loosely(name)];
        let at_level = |(names, form): (&Vec<String>, &String)| {
            (0..names.len()).filter(|&c| names[c] == *form && !is_taken(c)).collect::<Vec<_>>()
        };
        self.0.iter().zip(&forms).map(at_level).find(|found| !found.is_empty()).unwrap_or_default()
    }

    pub fn column(&self, name: &str, wanted: &Wanted<'_>) -> Read<Option<usize>> {
        match self.matches(name, wanted)[..] {
            [] => Ok(None),
            [column] => Ok(Some(column)),
            [first, second, ..] => Err(format!(
                "columns {} and {} could both be {}; rename one",
                first + 1,
                second + 1,
                quoted(name)
            )),
        }
    }

    pub fn missing(&self, name: &str, wanted: &Wanted<'_>) -> String {
        let spare = self
            .names()
            .iter()
            .map(String::as_str)
            .filter(|other| wanted.names().all(|name| name != *other));
        let shown: Vec<String> = self.names().iter().take(12).map(|name| quoted(name)).collect();
        format!(
            "there is no column {} among {}{}",
            quoted(name),
            shown.join(", "),
            suggestion(name, spare)
        )
    }
}

impl Wanted<'_> {
    fn names(&self) -> impl Iterator<Item = &str> {
        self.components.iter().map(String::as_str).chain([self.objective])
    }

    /// How many wanted names a line holds.
    pub fn likeness(&self, line: &Line) -> usize {
        let header = Header::new(line);
        self.names().chain(["id"]).filter(|name| !header.matches(name, self).is_empty()).count()
    }

    /// Drops what stands above the line that is most like the header.
    pub fn cut_to_header(&self, mut grid: Grid) -> Read<Grid> {
        let first = grid.lines.iter().take(HEADER_ROWS).enumerate().rev();
        // Without a likeness, the line is wanted only for a message; with one, the wider beats a title.
        let named = |line: &Line| line.cells.iter().filter(|cell| !cell.is_blank()).count().min(3);
        let (at, _) = first
            .max_by_key(|(_, line)| (self.likeness(line), named(line)))
            .ok_or("the table is empty")?;
        if let Some(earlier) =
            grid.lines[..at].iter().find(|line| self.likeness(line) >= 2 && named(line) >= 3)
        {
            return Err(format!(
                "rows {} and {} both look like the header; keep one table in a file",
                earlier.number, grid.lines[at].number
            ));
        }
        grid.lines.drain(..at);
        Ok(grid)
    }
}
