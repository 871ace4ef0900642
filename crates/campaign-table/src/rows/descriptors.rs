//! Reads a table of descriptors: the first column names a choice, and the numeric ones describe it.

use zombihop::Descriptors;

use crate::grid::cells::Line;
use crate::grid::number::{Spelling, Value, is_infinite};
use crate::header::sheet::Sheet;
use crate::options::ReadOptions;
use crate::remark::{Read, Remark};
use crate::source::Fit;

/// No names are known, so the separator is the one under which the most lines are equally wide.
pub fn fit(lines: &[Line]) -> Fit {
    let alike = |line: &Line| {
        lines
            .iter()
            .filter(|own| own.cells.len() > 1 && own.cells.len() == line.cells.len())
            .count()
    };
    let (place, names) =
        lines.iter().map(alike).enumerate().rev().max_by_key(|own| own.1).unwrap_or_default();
    Fit { place, names, is_complete: names > 1 }
}

/// The choices stand under the name of their `variable`, or else first.
pub fn read(sheet: &Sheet, variable: &str, options: &ReadOptions) -> Read<Descriptors> {
    let names = &sheet.header.names;
    // A frame's index comes first, as a column with no name. It names the rows unless it only counts them.
    let counts = |(row, line): (usize, &Line)| line.cell(0).to_text() == row.to_string();
    let first =
        sheet.body.iter().filter_map(|line| Some(line.filled().next()?.0)).min().unwrap_or(0);
    let first = first
        + usize::from(
            first == 0 && names[0].is_empty() && sheet.body.iter().enumerate().all(counts),
        );
    let first = names.iter().position(|name| name.eq_ignore_ascii_case(variable)).unwrap_or(first);
    let columns: Vec<usize> =
        (first + 1..names.len()).filter(|&column| sheet.is_numeric_column(column)).collect();
    if columns.is_empty() {
        return Err(Remark::new(
            "it has no column of numbers after the first, which names the choices",
        ));
    }
    let lines =
        || sheet.body.iter().filter(|line| line.filled().count() > 1 || !line.starts_with_hash());
    let cells = lines().flat_map(|line| columns.iter().map(|&column| line.cell(column)));
    let spelling = Spelling::of(cells, sheet.kind, options.decimal);
    let mut descriptors = Descriptors::new(columns.iter().map(|&column| &names[column]));
    for line in lines() {
        if sheet.kind.is_text() && line.filled().any(|(column, _)| column >= names.len()) {
            let problem =
                "it has more cells than the header; quote any cell that holds the delimiter";
            return Err(Remark::new(problem).in_row(line.number));
        }
        let value = |&column: &usize| match spelling.value(line.cell(column)) {
            Err(_) if is_infinite(line.cell(column)) => Ok(f64::NAN),
            found => found
                .map(|own: Value| own.number().unwrap_or(f64::NAN))
                .map_err(|e| e.in_row(line.number).in_column(&names[column])),
        };
        let values = columns.iter().map(value).collect::<Read<Vec<f64>>>()?;
        descriptors = descriptors.row(line.cell(first).to_text(), values);
    }
    Ok(descriptors)
}
