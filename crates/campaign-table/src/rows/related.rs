//! Reads the results of a similar campaign, which may lack inputs and have other choices.

use zombihop::{Related, Settings, Variable};

use super::{inference, pooling, reader};
use crate::header::picker::Picker;
use crate::header::sheet::Sheet;
use crate::header::wanted::Quantities;
use crate::options::ReadOptions;
use crate::quoting::{quoted, quoted_list, suggestion};
use crate::remark::{Read, Remark};
use crate::results::{Results, Row, Summary};

/// All that such a table could have.
pub fn quantities(settings: &Settings, objective: &str) -> Quantities {
    let mut quantities = Quantities::of_points(settings);
    quantities.add_outcome(objective);
    quantities
}

/// Those of `all` that the sheet has, with any further choices that it names.
fn present(sheet: &Sheet, all: &Quantities, options: &ReadOptions) -> Read<Quantities> {
    let wanted = all.wanted(options);
    let (picker, mut found) = (
        Picker::new(sheet, &wanted)?,
        Quantities { outcomes: all.outcomes.clone(), ..Quantities::default() },
    );
    for names in all.mixtures.iter().map(|mixture| &all.components[mixture.clone()]) {
        let named = names.iter().zip(picker.components(names)?).filter(|own| own.1.is_some());
        let named: Vec<String> = named.map(|own| own.0.clone()).collect();
        found.add_mixture(if named.len() > 1 { &named } else { &[] });
    }
    for variable in &all.variables {
        let Some(column) = picker.single(&variable.name)? else { continue };
        let mut variable = variable.clone();
        if variable.is_choice() {
            inference::add_foreign_choices(&mut variable, sheet, column)?;
        }
        found.variables.push(variable);
    }
    if found.components.is_empty() && found.variables.is_empty() {
        let inputs = all.components.iter().chain(all.variables.iter().map(|own| &own.name));
        let (theirs, ours) = (quoted_list(&sheet.header.names), quoted_list(inputs));
        return Err(Remark::new(format!(
            "it has no input in common with the campaign: its columns are {theirs}, and the inputs are {ours}"
        )));
    }
    Ok(found)
}

/// What the table lacks, where it has something that is spelled much like it.
fn slips(all: &Quantities, found: &Quantities, rows: &[Row], summary: &Summary) -> Vec<Remark> {
    let slip = |problem: String, ours: &str, theirs: &[String]| {
        let hint = suggestion(ours, theirs.iter().map(String::as_str));
        (!hint.is_empty()).then(|| Remark::new(problem + &hint))
    };
    let inputs = all.components.iter().chain(all.variables.iter().map(|own| &own.name));
    let lacking = inputs.filter(|name| summary.columns.iter().all(|own| own.name != **name));
    let mut slips: Vec<Remark> = lacking
        .filter_map(|name| {
            slip(format!("it has no column {}", quoted(name)), name, &summary.ignored_columns)
        })
        .collect();
    for (place, theirs) in (found.components.len()..).zip(&found.variables) {
        let ours = all
            .variables
            .iter()
            .find(|own| own.name == theirs.name)
            .map_or(&[][..], |own| &own.choices);
        let is_used = |index: usize| {
            rows.iter().flat_map(|row| &row.point).any(|point| point[place] == index as f64)
        };
        let unused = ours.iter().enumerate().filter(|(index, _)| !is_used(*index));
        slips.extend(unused.filter_map(|(_, choice)| {
            slip(
                format!("it says nothing of {}", quoted(choice)),
                choice,
                &theirs.choices[ours.len()..],
            )
        }));
    }
    slips
}

pub fn read(
    name: &str,
    sheet: Sheet,
    all: &Quantities,
    options: &ReadOptions,
) -> Read<(Related, Summary)> {
    let found = present(&sheet, all, options)?;
    let (groupings, Results { rows, mut summary }) =
        (pooling::groupings(&sheet), reader::read(sheet, &found.wanted(options))?);
    summary.warnings.extend(slips(all, &found, &rows, &summary));
    summary.warnings.extend(
        pooling::differences(&groupings, &summary)
            .map(|own| own.and("give each experiment a table of its own")),
    );
    let components = found.components.iter().map(|name| Variable::number(name, 0.0, 1.0));
    let inputs: Vec<Variable> = components.chain(found.variables).collect();
    let mut related = Related::new(name, inputs.iter().map(|own| &own.name));
    for row in rows {
        let Some((point, reading)) = row.point.zip(row.reading) else { continue };
        let values = inputs
            .iter()
            .zip(point)
            .map(|(input, entry)| input.value(entry))
            .collect::<Result<Vec<_>, _>>();
        related = related
            .row(values.map_err(|error| Remark::new(error.problem()).in_row(row.number))?, reading);
    }
    Ok((related, summary))
}
