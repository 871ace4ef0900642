//! Takes from a table what the settings leave open: a variable's range or its choices.

use zombihop::Variable;

use super::statistics::names_a_statistic;
use crate::grid::cells::Line;
use crate::header::picker::Picker;
use crate::header::sheet::Sheet;
use crate::header::variable::{choice_in, is_open};
use crate::header::wanted::Wanted;
use crate::quoting::quoted;
use crate::remark::{Read, Remark};
use crate::results::Row;

/// A column with more texts than this holds labels or remarks.
const MOST_TEXTS: usize = 1000;

/// The variables, in which an open one whose column holds text has every such text as a choice.
pub fn with_possible_choices(sheet: &Sheet, wanted: &Wanted<'_>) -> Read<Vec<Variable>> {
    let picker = Picker::new(sheet, wanted)?;
    let mut variables = wanted.variables.to_vec();
    for variable in variables.iter_mut().filter(|variable| is_open(variable)) {
        let column = picker.required(&variable.name).map_err(|e| e.in_row(sheet.header.row))?;
        if !sheet.is_numeric_column(column) {
            variable.choices = texts(sheet, column)?;
        }
    }
    Ok(variables)
}

fn texts(sheet: &Sheet, column: usize) -> Read<Vec<String>> {
    let may_be_sample = |line: &&Line| {
        let is_lone_text = line.filled().count() == 1 && sheet.header.width() > 1;
        !is_lone_text && !line.starts_with_hash() && !line.has_same_cells(&sheet.header_line)
    };
    let mut texts: Vec<String> = Vec::new();
    for cell in sheet.body.iter().filter(may_be_sample).map(|line| line.cell(column)) {
        let is_new = !cell.is_blank() && choice_in(cell, &texts).is_none();
        if is_new && !names_a_statistic(&cell.to_text()) {
            texts.push(cell.to_text());
        }
        if texts.len() > MOST_TEXTS {
            let problem = format!("it has over {MOST_TEXTS} different texts, too many for choices");
            return Err(Remark::new(problem).in_column(&sheet.header.names[column]));
        }
    }
    Ok(texts)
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
            "{} is the same in every row; leave it out of the variables",
            quoted(&variable.name)
        )));
    };
    if !variable.is_choice() {
        variable.range = Some((least, most));
        return Ok(());
    }
    variable.choices = used.iter().map(|&index| variable.choices[index as usize].clone()).collect();
    for entry in entries {
        *entry = used.partition_point(|index| index < entry) as f64;
    }
    Ok(())
}
