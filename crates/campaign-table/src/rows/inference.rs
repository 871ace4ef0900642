//! Takes from a table what the settings leave open: a variable's range or its choices.

use std::collections::{HashMap, HashSet};

use unicode_normalization::UnicodeNormalization;
use zombihop::Variable;

use super::statistics::names_a_statistic;
use crate::grid::cells::{Cell, Content, Line};
use crate::grid::number::{is_numeric, is_numeric_text, means_no_reading};
use crate::header::names::loosely;
use crate::header::picker::Picker;
use crate::header::sheet::Sheet;
use crate::header::variable::{choice_in, is_open};
use crate::header::wanted::Wanted;
use crate::quoting::{quoted, quoted_list};
use crate::remark::{Read, Remark};
use crate::results::Row;

/// A column with more texts than this holds labels or remarks.
const MOST_TEXTS: usize = 1000;

/// The variables, in which an open one has its column's texts as choices, unless all are numbers.
pub fn with_possible_choices(sheet: &Sheet, wanted: &Wanted<'_>) -> Read<Vec<Variable>> {
    let picker = Picker::new(sheet, wanted)?;
    let mut variables = wanted.variables.to_vec();
    for variable in variables.iter_mut().filter(|variable| is_open(variable)) {
        let column = picker.required(&variable.name).map_err(|e| e.in_row(sheet.header.row))?;
        let cells = sample_cells(sheet, column, !wanted.outcomes.is_empty());
        if !cells.iter().all(|cell| is_amount(cell)) || cells.iter().all(|cell| !is_numeric(cell)) {
            take_choices(variable, &cells).map_err(|e| e.in_column(&sheet.header.names[column]))?;
        }
    }
    Ok(variables)
}

/// Adds the texts of a column that are none of a variable's choices.
pub fn add_foreign_choices(variable: &mut Variable, sheet: &Sheet, column: usize) -> Read<()> {
    let mut cells = sample_cells(sheet, column, true);
    cells.retain(|cell| choice_in(cell, variable).is_none());
    take_choices(variable, &cells).map_err(|e| e.in_column(&sheet.header.names[column]))
}

/// `007` and `5%` are labels, since they would not come back the same as numbers.
fn is_amount(cell: &Cell) -> bool {
    let Some(text) = cell.as_text() else { return true };
    let is_padded = matches!(text.as_bytes(), [b'0', b'0'..=b'9', ..]);
    (is_numeric(cell) && !is_padded && !text.ends_with('%'))
        || (means_no_reading(text) && !text.eq_ignore_ascii_case("none"))
}

/// The filled cells of a column, but for those of comments, repeated headers and rows of statistics.
fn sample_cells(sheet: &Sheet, column: usize, has_readings: bool) -> Vec<&Cell> {
    let mut uses = HashMap::<&str, usize>::new();
    for text in sheet.body.iter().filter_map(|line| line.cell(column).as_text()) {
        *uses.entry(text).or_default() += 1;
    }
    let is_among_numbers = sheet.is_numeric_column(column);
    let may_be_sample = |line: &&Line| {
        let text = line.cell(column).as_text().unwrap_or_default();
        let is_lone_text = line.filled().count() == 1 && sheet.header.width() > 1;
        let is_commented = text.strip_prefix('#').is_some_and(|rest| {
            rest.starts_with(' ') || uses.contains_key(rest) || (is_among_numbers && column == 0)
        });
        let is_statistic =
            names_a_statistic(text) && uses[text] == 1 && (has_readings || is_among_numbers);
        !(is_lone_text || is_commented || is_statistic || line.has_same_cells(&sheet.header_line))
    };
    let cells = sheet.body.iter().filter(may_be_sample).map(|line| line.cell(column));
    cells.filter(|cell| !cell.is_blank()).collect()
}

fn take_choices(variable: &mut Variable, cells: &[&Cell]) -> Read<()> {
    let mut seen = HashSet::new();
    for cell in cells {
        let text = cell.to_text();
        if seen.insert(text.nfc().collect::<String>()) {
            let is_number = matches!(cell.content, Content::Number(_));
            variable.unquoted.extend(is_number.then(|| text.clone()));
            variable.choices.push(text);
        }
        if seen.len() > MOST_TEXTS {
            let problem = format!("it has over {MOST_TEXTS} different texts, too many for choices");
            return Err(Remark::new(problem));
        }
    }
    if variable.choices.iter().all(|name| name.to_lowercase().parse::<bool>().is_ok()) {
        variable.unquoted.clone_from(&variable.choices);
    }
    Ok(())
}

/// Says so if the choices that a table gave look like slips of the pen.
pub fn doubt(variable: &Variable) -> Option<Remark> {
    let (name, choices) = (quoted(&variable.name), &variable.choices);
    let mut by_loose_name = HashMap::new();
    for choice in choices {
        let plain: String = choice.trim_end_matches(['.', ',', ';', ':']).nfkc().collect();
        if let Some(other) = by_loose_name.insert(loosely(&plain), choice) {
            let (first, second) = (quoted(other), quoted(choice));
            return Some(Remark::new(format!("{first} and {second} are two choices of {name}")));
        }
    }
    if let Some(last) = choices.last().filter(|last| names_a_statistic(last)) {
        let text = format!(
            "{} is a choice of {name}; remove its row if that sums up others",
            quoted(last)
        );
        return Some(Remark::new(text));
    }
    let words: Vec<&String> = choices.iter().filter(|own| !is_numeric_text(own)).collect();
    (!words.is_empty() && 2 * words.len() < choices.len()).then(|| {
        Remark::new(format!(
            "{name} is a choice and no number, since it has {}",
            quoted_list(words)
        ))
    })
}

/// Narrows a variable that was open to what the rows hold at this `place` in their points.
pub fn settle(variable: &mut Variable, place: usize, rows: &mut [Row]) -> Read<()> {
    let points = rows.iter_mut().filter_map(|row| row.point.as_mut());
    let entries: Vec<&mut f64> = points.map(|point| &mut point[place]).collect();
    let mut used: Vec<f64> = entries.iter().map(|entry| **entry).collect();
    used.sort_by(f64::total_cmp);
    used.dedup();
    let [least, .., most] = used[..] else {
        return Err(Remark::new(format!(
            "{} is the same in every row; leave it out of the variables, and give old rows with another value as `related`",
            quoted(&variable.name)
        )));
    };
    if !variable.is_choice() {
        variable.range = Some((least, most));
        return Ok(());
    }
    variable.choices = used.iter().map(|&index| variable.choices[index as usize].clone()).collect();
    variable.unquoted.retain(|name| variable.choices.contains(name));
    for entry in entries {
        *entry = used.partition_point(|index| index < entry) as f64;
    }
    Ok(())
}
