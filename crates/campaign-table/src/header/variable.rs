//! Reads a variable's cell: a number, or the name of a choice.

use zombihop::Variable;

use super::names::loosely;
use crate::grid::cells::Cell;
use crate::grid::number::{Spelling, Value, advice_on, any_number, means_no_reading, percent_sign};
use crate::quoting::{quoted, quoted_list};
use crate::remark::{Read, Remark};

/// Whether its range or its choices are still to be taken from a table.
pub fn is_open(variable: &Variable) -> bool {
    variable.range.is_none() && variable.choices.is_empty()
}

/// The choice that a cell names: exactly, or else as the only one that differs from it just in
/// case, in spacing or in how a number is written.
pub fn choice_in(cell: &Cell, choices: &[String]) -> Option<usize> {
    if cell.is_blank() {
        return None;
    }
    let text = cell.to_text();
    let exact = choices.iter().position(|choice| *choice == text);
    exact.or_else(|| {
        let (loose, number) = (loosely(&text), any_number(&text));
        let is_alike = |choice: &String| {
            loosely(choice) == loose || (number.is_some() && any_number(choice) == number)
        };
        let mut alike = (0..choices.len()).filter(|&index| is_alike(&choices[index]));
        alike.next().filter(|_| alike.next().is_none())
    })
}

/// What a point holds for the cell, or `None` if it is empty.
pub fn entry(cell: &Cell, variable: &Variable, spelling: Spelling) -> Read<Option<f64>> {
    if !variable.is_choice() {
        return number(cell, spelling);
    }
    match choice_in(cell, &variable.choices) {
        Some(index) => Ok(Some(index as f64)),
        None if cell.is_blank() || cell.as_text().is_some_and(means_no_reading) => Ok(None),
        None => Err(unknown_choice(&cell.to_text(), &variable.choices)),
    }
}

fn number(cell: &Cell, spelling: Spelling) -> Read<Option<f64>> {
    match spelling.value(cell) {
        Ok(Value::Percent(value)) => Err(percent_sign(value)),
        Ok(value) => Ok(value.number()),
        Err(problem) => {
            Err(cell.as_text().and_then(advice_on).into_iter().fold(problem, Remark::and))
        }
    }
}

fn unknown_choice(text: &str, choices: &[String]) -> Remark {
    let nearest = crate::quoting::nearest(text, choices.iter().map(String::as_str));
    Remark::new(format!(
        "{} is none of the choices {}; the nearest is {}. If it is a new one, add it with `set`",
        quoted(text),
        quoted_list(choices),
        quoted(nearest.map_or("", |(_, choice)| choice))
    ))
}
