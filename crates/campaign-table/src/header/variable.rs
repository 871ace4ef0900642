//! Reads a variable's cell: a number, or the name of a choice.

use zombihop::Variable;

use super::names::{is_another_formula, loosely};
use crate::grid::cells::{Cell, Content};
use crate::grid::number::{
    Spelling, Value, advice_on, any_number, is_numeric_text, means_no_reading, percent_sign,
};
use crate::quoting::{quoted, quoted_list};
use crate::remark::{Read, Remark};

/// Whether its range or its choices are still to be taken from a table.
pub fn is_open(variable: &Variable) -> bool {
    variable.range.is_none() && variable.levels.is_empty() && variable.choices.is_empty()
}

/// The choice that a cell is, however a spreadsheet has spelled it.
fn same_choice(cell: &Cell, variable: &Variable) -> Option<usize> {
    match &cell.content {
        Content::Blank | Content::Uncalculated => None,
        // With an exponent it is no choice's exact name, so `1.1` is not preferred to `1.10`.
        Content::Number(value) | Content::Percent(value) => {
            variable.find_choice(&format!("{value:e}"))
        }
        Content::Date(text) => variable.find_choice(text),
        Content::Text(text) => variable.find_choice(text).or_else(|| {
            let with_a_point = Some(text.replace(',', ".")).filter(|_| is_numeric_text(text));
            let is_clear = any_number(text.trim_end_matches('%').trim_end()).is_some();
            variable.find_choice(&with_a_point.filter(|_| is_clear)?)
        }),
    }
}

/// That choice, or else the only one that differs from the cell just in case or spacing. `NA` is a
/// missing value and `CO` is a molecule, so neither stands for an element.
pub fn choice_in(cell: &Cell, variable: &Variable) -> Option<usize> {
    same_choice(cell, variable).or_else(|| {
        let text = cell.as_text().filter(|text| *text != "NA")?;
        let is_alike =
            |choice: &String| loosely(choice) == loosely(text) && !are_two_formulas(choice, text);
        let mut alike = (0..variable.choices.len()).filter(|&k| is_alike(&variable.choices[k]));
        alike.next().filter(|_| alike.next().is_none())
    })
}

/// Says so if a cell is taken for a choice whose case differs, since case can be chemistry.
pub fn respelling(cell: &Cell, variable: &Variable) -> Option<Remark> {
    let index = choice_in(cell, variable).filter(|_| same_choice(cell, variable).is_none())?;
    let (text, choice) = (quoted(&cell.to_text()), quoted(&variable.choices[index]));
    Some(Remark::new(format!("{text} was read as {choice}")))
}

fn are_two_formulas(a: &str, b: &str) -> bool {
    let is_of_elements = |text: &str| text.chars().all(|c| "BCFHIKNOPSUVWY".contains(c));
    let is_molecule = |symbol, other| is_another_formula(symbol, other) && is_of_elements(other);
    // In SMILES, a ring opens and closes at one digit, and small letters make it aromatic.
    let is_smiles = |text: &str| {
        let atoms = text.split(|c: char| c.is_ascii_digit() || "()=#".contains(c));
        text.matches('1').count() >= 2
            && text.len() > 4
            && atoms.flat_map(str::chars).all(|c| "cnosCNOSFlBr".contains(c))
    };
    is_molecule(a, b) || is_molecule(b, a) || (is_smiles(a) && is_smiles(b))
}

/// What a point holds for the cell, or `None` if it is empty.
pub fn entry(cell: &Cell, variable: &Variable, spelling: Spelling) -> Read<Option<f64>> {
    if !variable.is_choice() {
        return number(cell, spelling);
    }
    match choice_in(cell, variable) {
        Some(index) => Ok(Some(index as f64)),
        None if cell.is_blank() || cell.as_text().is_some_and(means_no_reading) => Ok(None),
        None if matches!(cell.content, Content::Date(_)) => Err(Remark::new(format!(
            "a spreadsheet seems to have turned a choice into the date {}; format the column as text, \
             or start from an xlsx that `ask --output` writes",
            quoted(&cell.to_text())
        ))),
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
