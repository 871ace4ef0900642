//! Notices old rows of several experiments, which differ in a column that the campaign ignores.

use std::collections::HashSet;

use crate::grid::cells::Content;
use crate::header::sheet::Sheet;
use crate::quoting::{quoted, quoted_list};
use crate::remark::Remark;
use crate::results::{Results, Summary};

/// A column with more values than this holds remarks or readings.
const MOST_GROUPS: usize = 20;
const FEWEST_ROWS_IN_EACH: usize = 4;

/// The header and the values of each column that parts the rows into a few groups.
pub fn groupings(sheet: &Sheet) -> Vec<(String, Vec<String>)> {
    let of_column = |column: usize| {
        let (mut seen, mut values, mut rows) = (HashSet::new(), Vec::new(), 0);
        for cell in sheet.body.iter().map(|line| line.cell(column)).filter(|cell| !cell.is_blank())
        {
            if values.len() > MOST_GROUPS || matches!(cell.content, Content::Date(_)) {
                return None;
            }
            values.extend(Some(cell.to_text()).filter(|text| seen.insert(text.clone())));
            rows += 1;
        }
        let is_filled = 10 * rows >= 9 * sheet.body.len();
        (is_filled && (2..=rows / FEWEST_ROWS_IN_EACH).contains(&values.len()))
            .then(|| (sheet.header.names[column].clone(), values))
    };
    (0..sheet.header.width())
        .filter(|_| !sheet.header_line.heads_an_export())
        .filter_map(of_column)
        .collect()
}

/// Says so if one of those columns was ignored.
pub fn differences(groupings: &[(String, Vec<String>)], summary: &Summary) -> Option<Remark> {
    let (header, values) = groupings.iter().find(|own| summary.ignored_columns.contains(&own.0))?;
    Some(Remark::new(format!(
        "the rows differ in {} ({}), which the campaign ignores",
        quoted(header),
        quoted_list(values)
    )))
}

pub fn doubt(
    groupings: &[(String, Vec<String>)],
    Results { rows, summary }: &Results,
) -> Option<Remark> {
    let is_old = rows.iter().any(|row| row.id.is_none() && !row.is_replicate);
    let advice = "all count as its own samples, so give those of another experiment as `related`, or make the column a variable or the `batch`";
    Some(differences(groupings, summary).filter(|_| is_old)?.and(advice))
}
