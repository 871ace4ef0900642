//! Reads what a row says was made: every mixture's fractions, then the variables.

use zombihop::Variable;

use super::account::Account;
use super::composition::{Composition, Mixer};
use crate::grid::cells::{Kind, Line};
use crate::grid::number::Spelling;
use crate::header::layout::Layout;
use crate::header::sheet::Header;
use crate::header::variable;
use crate::header::wanted::Wanted;
use crate::quoting::quoted;
use crate::remark::{Read, Remark};

/// A range is passed only by more than this share of it, which rounding cannot explain.
const RANGE_SLACK: f64 = 1e-6;

pub struct Point {
    /// NaN where the row leaves an entry as it was requested.
    pub entries: Vec<f64>,
    /// The mixtures that did not make a whole.
    pub rescaled: Vec<Composition>,
}

pub struct PointReader<'a> {
    pub header: &'a Header,
    pub layout: &'a Layout,
    pub wanted: &'a Wanted<'a>,
    pub spelling: Spelling,
    pub kind: Kind,
}

impl PointReader<'_> {
    /// A row without an id must give every entry.
    pub fn read(&self, line: &Line, has_id: bool) -> Read<Point> {
        let mut point = Point { entries: Vec::new(), rescaled: Vec::new() };
        for (columns, mixture) in self.layout.mixtures.iter().zip(self.wanted.mixtures) {
            let (header, spelling, kind) = (self.header, self.spelling, self.kind);
            let reads_amounts = self.wanted.options.amounts;
            match (Mixer { header, columns, spelling, kind, reads_amounts }).composition(line)? {
                Some(composition) => {
                    point.entries.extend(&composition.fractions);
                    point.rescaled.extend(Some(composition).filter(Composition::was_rescaled));
                }
                None if has_id => point.entries.extend(mixture.clone().map(|_| f64::NAN)),
                None => {
                    let problem = Remark::new("it has neither an id nor a composition");
                    let first = columns.first().filter(|_| self.layout.mixtures.len() > 1);
                    return Err(self.at(line, first.copied(), problem));
                }
            }
        }
        for (variable, &column) in self.wanted.variables.iter().zip(&self.layout.variables) {
            let entry = match self.given(line, variable, column)? {
                Some(entry) => Some(entry),
                None if has_id => Some(f64::NAN),
                None => value_so_far(variable),
            };
            let problem = || {
                let name = quoted(&variable.name);
                Remark::new(match self.layout.id {
                    Some(_) => format!("it has neither an id nor a value of {name}"),
                    None => format!("it has no value of {name}"),
                })
            };
            point.entries.push(entry.ok_or_else(|| self.at(line, column, problem()))?);
        }
        Ok(point)
    }

    fn at(&self, line: &Line, column: Option<usize>, problem: Remark) -> Remark {
        let header = column.map(|column| self.header.names[column].as_str());
        header.into_iter().fold(problem.in_row(line.number), Remark::in_column)
    }

    fn given(&self, line: &Line, variable: &Variable, column: Option<usize>) -> Read<Option<f64>> {
        let Some(cell) = column.map(|column| line.cell(column)) else { return Ok(None) };
        variable::entry(cell, variable, self.spelling).map_err(|e| self.at(line, column, e))
    }

    /// Warns of values that were filled in, and of a column that seems to be in another unit.
    pub fn doubt(&self, lines: &[(&Line, bool)], account: &mut Account) {
        for (variable, &column) in self.wanted.variables.iter().zip(&self.layout.variables) {
            let given = |line: &Line| self.given(line, variable, column).ok().flatten();
            let name = quoted(&variable.name);
            let is_filled_in = |(line, has_id): &&(&Line, bool)| !has_id && given(line).is_none();
            if let Some((line, _)) = lines.iter().find(is_filled_in) {
                let text = format!(
                    "it has no value of {name}, and got the one from before that was varied (rows \
                     like it: {})",
                    lines.iter().filter(is_filled_in).count()
                );
                account.remark(self.at(line, column, Remark::new(text)));
            }
            for (line, _) in lines.iter().filter(|_| variable.is_choice()) {
                let cell = column.map(|column| line.cell(column));
                if let Some(doubt) = cell.and_then(|cell| variable::respelling(cell, variable)) {
                    account.warn("case", || self.at(line, column, doubt));
                }
            }
            let Some((low, high)) = variable.range.filter(|(low, high)| low < high) else {
                continue;
            };
            let slack = RANGE_SLACK * (high - low);
            let values: Vec<f64> = lines.iter().filter_map(|(line, _)| given(line)).collect();
            let outside = values.iter().filter(|x| !(low - slack..=high + slack).contains(*x));
            let (count, all) = (outside.count(), values.len());
            if let Some(column) = column.filter(|_| 2 * count > all) {
                let text = format!(
                    "{count} of its {all} values lie outside the range of {name}, {low} to {high}; \
                     check that they are in the same unit"
                );
                account.remark(Remark::new(text).in_column(&self.header.names[column]));
            }
        }
    }
}

fn value_so_far(variable: &Variable) -> Option<f64> {
    variable.entry(variable.previously.as_ref()?).ok()
}
