//! Makes a row's fractions, percentages or amounts into a composition.

use crate::grid::cells::{Kind, Line};
use crate::grid::number::{Spelling, Value, advice_on};
use crate::header::sheet::Header;
use crate::quoting::quoted_list;
use crate::remark::{Read, Remark, Remedy};

/// How far a row's sum may be from one, or relatively from 100.
const SUM_TOLERANCE: f64 = 0.05 + 1e-9;
/// An empty fraction is zero only if the rest make up the whole this closely.
const BLANK_TOLERANCE: f64 = 0.011;
/// 1 − a − b in a spreadsheet can come out this far below zero.
const ROUNDING: f64 = 1e-12;
/// A row whose sum is off by less than this is not worth calling rescaled.
const NEGLIGIBLE_GAP: f64 = 1e-6;
/// A row that sums to more than this is in percent.
const LEAST_SUM_OF_PERCENTAGES: f64 = 10.0;
const PERCENT: f64 = 100.0;
pub const UNSEEN_FORMAT: &str = "may be formatted as a percentage among plain numbers, which cannot \
    be seen in this kind of workbook; save it as .xlsx";

pub struct Composition {
    pub fractions: Vec<f64>,
    /// The sum as written, and what it should have been.
    pub total: f64,
    pub whole: f64,
}

impl Composition {
    pub fn was_rescaled(&self) -> bool {
        (self.total / self.whole - 1.0).abs() > NEGLIGIBLE_GAP
    }
}

pub struct Mixer<'a> {
    pub header: &'a Header,
    pub columns: &'a [usize],
    pub spelling: Spelling,
    pub kind: Kind,
    pub reads_amounts: bool,
}

impl Mixer<'_> {
    fn fault(&self, line: &Line, component: usize, problem: Remark) -> Remark {
        problem.in_row(line.number).in_column(&self.header.names[self.columns[component]])
    }

    fn values(&self, line: &Line) -> Read<Vec<Value>> {
        let value = |(component, &column): (usize, &usize)| {
            let cell = line.cell(column);
            self.spelling.value(cell).map_err(|problem| {
                let advice = cell.as_text().and_then(advice_on);
                self.fault(line, component, advice.into_iter().fold(problem, Remark::and))
            })
        };
        self.columns.iter().enumerate().map(value).collect()
    }

    /// `None` if the row gives no component.
    pub fn composition(&self, line: &Line) -> Read<Option<Composition>> {
        let values = self.values(line)?;
        if values.iter().all(|value| *value == Value::Missing) {
            return Ok(None);
        }
        let is_in_percent = is_in_percent(&values);
        let amount = |value: &Value| match *value {
            Value::ShownAsPercent(fraction) if is_in_percent => PERCENT * fraction,
            other => other.number().unwrap_or(0.0),
        };
        let amounts: Vec<f64> = values.iter().map(amount).collect();
        if let Some(k) = amounts.iter().position(|amount| *amount < -ROUNDING) {
            let problem = format!("{} is negative, and a fraction cannot be", amounts[k]);
            return Err(self.fault(line, k, Remark::new(problem)));
        }
        let total: f64 = amounts.iter().sum();
        let whole = if is_in_percent { PERCENT } else { 1.0 };
        let gap = (total / whole - 1.0).abs();
        if self.reads_amounts {
            self.check_amounts(line, &values, total)?;
        } else {
            self.check_sum(line, &values, total, gap)?;
            let completes =
                |amount: &f64| ((total + 99.0 * amount) / whole - 1.0).abs() < 0.1 * gap;
            let is_unseen =
                is_in_percent && gap > NEGLIGIBLE_GAP && self.kind == Kind::CellsWithoutFormats;
            if let Some(k) = amounts.iter().position(completes).filter(|_| is_unseen) {
                let problem = Remark::new(format!("{} {UNSEEN_FORMAT}", amounts[k]));
                return Err(self.fault(line, k, problem));
            }
        }
        let divisor = if gap < ROUNDING { whole } else { total };
        let fractions = amounts.iter().map(|amount| amount.max(0.0) / divisor).collect();
        Ok(Some(Composition { fractions, total, whole }))
    }

    fn check_amounts(&self, line: &Line, values: &[Value], total: f64) -> Read<()> {
        let is_unknown =
            |k: &usize| values[*k] == Value::Missing && !line.cell(self.columns[*k]).is_blank();
        if let Some(k) = (0..values.len()).find(is_unknown) {
            let problem = "it has no amount; write 0 if none was added";
            return Err(self.fault(line, k, Remark::new(problem)));
        }
        if total > ROUNDING && total.is_finite() {
            return Ok(());
        }
        Err(Remark::new(format!("the amounts sum to {total}, so they have no shares"))
            .in_row(line.number))
    }

    fn check_sum(&self, line: &Line, values: &[Value], total: f64, gap: f64) -> Read<()> {
        let blank = values.iter().position(|value| *value == Value::Missing);
        let problem = if let Some(k) = blank.filter(|_| gap > BLANK_TOLERANCE) {
            let problem = format!("it has no amount, and the others sum to only {total:.4}");
            self.fault(line, k, Remark::new(problem))
        } else if gap > SUM_TOLERANCE {
            let names = quoted_list(self.columns.iter().map(|&column| &self.header.names[column]));
            let problem =
                format!("columns {names} sum to {total:.4}, which is not within 5% of 1 or of 100");
            Remark::new(problem).in_row(line.number)
        } else {
            return Ok(());
        };
        Err(problem.advise("if these are amounts, such as grams", [Remedy::Amounts]))
    }
}

fn is_in_percent(values: &[Value]) -> bool {
    let total: f64 = values.iter().filter_map(|value| value.number()).sum();
    total > LEAST_SUM_OF_PERCENTAGES
        || values.iter().any(|value| matches!(value, Value::Percent(_)))
}
