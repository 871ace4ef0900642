//! Finds the header among titles. It may have a row of groups above it, and one of parts or
//! units below.

use std::cmp::Reverse;
use std::collections::HashMap;

use super::names::Label;
use super::names::labels;
use super::variable::{choice_in, is_open};
use super::wanted::Wanted;
use crate::grid::cells::{Grid, Kind, Line, Origin};
use crate::grid::limits::HEADER_ROWS;
use crate::grid::number::{count_numbers, is_numeric, means_no_reading};
use crate::remark::{Read, Remark};
use crate::source::Fit;

/// A line with this many cells is more like a header than like a title.
const WIDER_THAN_A_TITLE: usize = 3;
const LONGEST_UNIT: usize = 24;

/// Each column's labels. A label that spans several columns is in each of them.
pub struct Header {
    pub row: usize,
    pub above: Vec<Label>,
    pub main: Vec<Label>,
    pub below: Vec<Label>,
    /// What messages and options call each column.
    pub names: Vec<String>,
}

/// A grid, parted at its header.
pub struct Sheet {
    pub kind: Kind,
    pub name: Option<String>,
    pub ends_abruptly: bool,
    pub titles: Vec<Line>,
    pub header: Header,
    pub group_line: Option<Line>,
    pub header_line: Line,
    pub unit_line: Option<Line>,
    pub body: Vec<Line>,
}

/// The place of the line that is most like the header, and how many wanted names it has.
fn find(lines: &[Line], wanted: &Wanted<'_>) -> Option<(usize, usize)> {
    let rank = |(place, line): (usize, &Line)| {
        // With no names to go by, a header may be wide but for an empty corner.
        let width = match wanted.names().next() {
            Some(_) => line.filled().count(),
            None => line.filled().last().map_or(0, |own| own.0 + 1),
        }
        .min(WIDER_THAN_A_TITLE);
        let likeness = wanted.likeness(line);
        (likeness, width, likeness == 0 || !line.starts_with_hash(), Reverse(place))
    };
    let (likeness, .., Reverse(place)) =
        lines.iter().take(HEADER_ROWS).enumerate().map(rank).max()?;
    Some((place, likeness))
}

/// How well some first lines suit what is wanted.
pub fn fit(lines: &[Line], wanted: &Wanted<'_>) -> Fit {
    let Some((place, names)) = find(lines, wanted) else { return Fit::default() };
    let around = lines.get(place.saturating_sub(1)..place + 2);
    Fit { place, names, is_complete: around.is_some_and(|around| wanted.is_met_by(around)) }
}

/// `mA/cm2` and `1/s` are units. `0.2 g` and `<0.1` are slips in a sample.
fn is_unit(text: &str) -> bool {
    let from_first_word = text.trim_start_matches(|c: char| !c.is_alphanumeric());
    let is_number_first = from_first_word.starts_with(|c: char| c.is_ascii_digit())
        && !["1/", "10^"].iter().any(|start| from_first_word.starts_with(start));
    !is_number_first && text.chars().count() <= LONGEST_UNIT
}

/// Whether a line straight after a header holds units or parts of its names, and no sample.
pub fn holds_units(line: &Line, header_line: &Line, wanted: &Wanted<'_>) -> bool {
    if line.cells.iter().any(|cell| cell.origin == Origin::Above && !cell.is_blank()) {
        return true;
    }
    let texts: Option<Vec<&str>> = line.filled().map(|(_, cell)| cell.as_text()).collect();
    let Some(texts) = texts.filter(|_| !line.starts_with_hash()) else { return false };
    let is_choice =
        |(_, cell)| wanted.variables.iter().any(|variable| choice_in(cell, variable).is_some());
    if line.filled().any(is_choice) {
        return false;
    }
    let has_digit = |text: &&str| text.contains(|c: char| c.is_ascii_digit());
    let is_failed_sample =
        texts.iter().any(has_digit) && texts.iter().any(|t| t.len() > 1 && means_no_reading(t));
    // A second header, with its columns in another order, is not to be passed over.
    let names_the_same = wanted.likeness(line) >= wanted.likeness(header_line).max(2)
        && !wanted.components.iter().any(|name| {
            texts.contains(&name.as_str()) && wanted.matches(&labels(header_line), name).is_empty()
        });
    texts.iter().all(|text| is_unit(text)) && !is_failed_sample && !names_the_same
}

/// Whether a line straight above a header names groups of its columns, and is no title.
fn holds_groups(line: &Line, header_line: &Line) -> bool {
    let is_placed = |(column, _)| column > 0 || header_line.cell(column).is_blank();
    line.number + 1 == header_line.number
        && count_numbers(line) == 0
        && line.filled().any(is_placed)
}

/// In text, a merged label is written once and followed by empty cells.
fn spread(upper: &mut [Label], lower: &[Label]) {
    for column in 1..upper.len() {
        if upper[column].is_empty() && !lower[column].is_empty() && !lower[column - 1].is_empty() {
            upper[column] = upper[column - 1].clone();
        }
    }
}

impl Header {
    fn new(above: Option<&Line>, main: &Line, below: Option<&Line>) -> Self {
        let lines = [above, Some(main), below];
        let width = lines.iter().flatten().map(|line| line.cells.len()).max().unwrap_or(0);
        let [mut above, mut own, below] = lines.map(|line| {
            let mut labels = line.map(labels).unwrap_or_default();
            labels.resize(width, Label::default());
            labels
        });
        spread(&mut above, &own);
        spread(&mut own, &below);

        let mut uses = HashMap::<&str, usize>::new();
        own.iter().for_each(|label| *uses.entry(&label.exact).or_default() += 1);
        let name = |column: usize| {
            let label = &own[column];
            if !label.is_empty() && uses[label.exact.as_str()] == 1 {
                return label.exact.clone();
            }
            let mut parts = [&above, &own, &below].map(|row| row[column].exact.as_str()).to_vec();
            parts.retain(|part| !part.is_empty());
            parts.dedup();
            parts.join(" ")
        };
        let names = (0..width).map(name).collect();
        Self { row: main.number, above, main: own, below, names }
    }

    pub fn width(&self) -> usize {
        self.names.len()
    }

    /// What to give as the `column` option: its name, or its number if the name is not its alone.
    pub fn handle(&self, column: usize) -> String {
        let name = &self.names[column];
        let is_unique = self.names.iter().filter(|other| *other == name).count() == 1;
        if is_unique && !name.is_empty() { name.clone() } else { (column + 1).to_string() }
    }
}

impl Sheet {
    pub fn new(grid: Grid, wanted: &Wanted<'_>) -> Read<Self> {
        let (place, _) =
            find(&grid.lines, wanted).ok_or_else(|| Remark::new("the table is empty"))?;
        let mut titles = grid.lines;
        let mut body = titles.split_off(place);
        let header_line = body.remove(0);
        check_one_table(&titles, &header_line, wanted)?;

        // Where the choices are not known yet, a row of them looks like a row of units.
        let may_be_choices =
            || wanted.variables.iter().any(is_open) && count_numbers(&body[1]) == 0;
        let has_units =
            body.len() > 1 && holds_units(&body[0], &header_line, wanted) && !may_be_choices();
        let unit_line = has_units.then(|| body.remove(0));
        // Between spaces, a row with gaps does not show which columns its cells are in.
        let is_aligned =
            |line: &Line| grid.kind != Kind::Spaced || line.cells.len() == header_line.cells.len();
        let group_line = titles.pop_if(|line| holds_groups(line, &header_line) && is_aligned(line));
        let below = unit_line.as_ref().filter(|line| is_aligned(line));
        Ok(Self {
            kind: grid.kind,
            name: grid.sheet,
            ends_abruptly: grid.ends_abruptly,
            titles,
            header: Header::new(group_line.as_ref(), &header_line, below),
            group_line,
            header_line,
            unit_line,
            body,
        })
    }

    /// Whether most of what a column holds in its first rows is numbers.
    pub fn is_numeric_column(&self, column: usize) -> bool {
        let cells = self.body.iter().map(|line| line.cell(column));
        let filled: Vec<_> = cells.take(HEADER_ROWS).filter(|cell| !cell.is_blank()).collect();
        2 * filled.iter().filter(|cell| is_numeric(cell)).count() > filled.len()
    }
}

fn check_one_table(titles: &[Line], header_line: &Line, wanted: &Wanted<'_>) -> Read<()> {
    let last_with_data = titles.iter().rposition(|line| count_numbers(line) >= 2).unwrap_or(0);
    match titles[..last_with_data].iter().find(|line| wanted.likeness(line) >= 2) {
        None => Ok(()),
        Some(earlier) => Err(Remark::new(format!(
            "rows {} and {} both look like the header; keep one table in a file",
            earlier.number, header_line.number
        ))),
    }
}
