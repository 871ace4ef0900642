//! Text whose columns are parted by spaces.

use crate::grid::cells::{Cell, Grid, Kind, Line};
use crate::grid::limits::{Budget, MOST_COLUMNS};
use crate::grid::number::is_numeric_text;
use crate::remark::Read;

const LONGEST_UNIT: usize = 40;

#[derive(Clone, Copy)]
pub struct Spacing {
    /// The columns are lined up, so a single space between words is part of a cell.
    is_aligned: bool,
    /// A `#` that starts a line is the name of a column, and not only a mark.
    has_hash_column: bool,
}

impl Spacing {
    /// The most cautious first.
    pub const ALL: [Self; 4] = [
        Self { is_aligned: true, has_hash_column: false },
        Self { is_aligned: false, has_hash_column: false },
        Self { is_aligned: true, has_hash_column: true },
        Self { is_aligned: false, has_hash_column: true },
    ];
}

/// Reads all the lines, or a `preview` of that many.
pub fn parse(text: &str, spacing: Spacing, preview: Option<usize>) -> Read<Grid> {
    let (mut grid, mut budget) = (Grid::new(Kind::Spaced), Budget::default());
    for (line, number) in text.lines().zip(1..) {
        if preview.is_some_and(|most| grid.lines.len() >= most) {
            break;
        }
        // Printed tables have a rule under the header.
        let is_rule = line.contains("--") || line.contains("==");
        if !is_rule || line.contains(|c: char| !c.is_whitespace() && !"-=+".contains(c)) {
            let cells = split(line, spacing).iter().map(|text| Cell::text(text)).collect();
            grid.push(Line::new(number, cells), &mut budget)?;
        }
    }
    Ok(grid)
}

/// The first word of `text`, and what follows it. Quotes and brackets hold a word together.
fn first_word(text: &str) -> (&str, &str) {
    // Without this limit, a long line of open brackets would be searched again for each.
    let nearby =
        |closing: char| text.char_indices().take(LONGEST_UNIT).find(|(_, c)| *c == closing);
    let closing = match text.chars().next() {
        Some('"') => text[1..].find('"').map(|end| end + 1),
        Some('(') => nearby(')').map(|(end, _)| end),
        Some('[') => nearby(']').map(|(end, _)| end),
        _ => None,
    };
    let from = closing.unwrap_or(0);
    text.split_at(text[from..].find(char::is_whitespace).map_or(text.len(), |end| from + end))
}

fn split(line: &str, spacing: Spacing) -> Vec<String> {
    let mut cells: Vec<String> = Vec::new();
    let (mut rest, mut last_word) = (line.trim_end(), "");
    for _ in 0..=2 * MOST_COLUMNS {
        let is_close = rest.starts_with(' ') && !rest[1..].starts_with(char::is_whitespace);
        let (word, after) = first_word(rest.trim_start());
        if word.is_empty() {
            break;
        }
        let follows_mark = cells.len() == 1 && cells[0] == "#" && !spacing.has_hash_column;
        let is_unit = word.starts_with(['(', '[']) && !last_word.ends_with([')', ']']);
        let are_numbers = is_numeric_text(word) && is_numeric_text(last_word);
        let continues = is_close && (is_unit || (spacing.is_aligned && !are_numbers));
        let quoted = word.strip_prefix('"').and_then(|inside| inside.strip_suffix('"'));
        let text = quoted.map_or_else(|| word.to_owned(), |inside| inside.replace("\"\"", "\""));
        match cells.last_mut().filter(|_| follows_mark || continues) {
            Some(cell) => cell.extend([" ", &text]),
            None => cells.push(text),
        }
        (rest, last_word) = (after, word);
    }
    cells
}
