//! Turns the rows under a header into results.

use super::body::{self, Account, is_idle};
use super::composition::{Composition, Mixer};
use super::doubts;
use super::grid::{Budget, Content, Kind, Line, MOST_ROWS, Origin, Read, too_long};
use super::header::Sheet;
use super::layout::Layout;
use super::names::Wanted;
use super::number::{Spelling, Value, advice_on, is_infinite, is_numeric, shift_point};
use super::results::{Results, Row, Summary};
use super::statistics::without_statistics;
use crate::remark::{Remark, Remedy};

/// Whole numbers below this are exact in a spreadsheet.
const LARGEST_ID: f64 = 1e15;
const FAILED_SAMPLES: &str = "for a failed sample leave the cell empty or write `failed`";

struct Reader<'a> {
    sheet: &'a Sheet,
    layout: &'a Layout,
    wanted: &'a Wanted<'a>,
    spelling: Spelling,
}

pub(super) fn read(sheet: &Sheet, wanted: &Wanted<'_>) -> Read<Results> {
    let (layout, mut account) = (&Layout::new(sheet, wanted)?, Account::default());
    let lines = body::samples(sheet, layout, wanted, &mut account)?;
    let measured = || layout.components.iter().chain(&layout.readings);
    let cells = lines.iter().flat_map(|line| measured().map(|&column| line.cell(column)));
    let spelling = Spelling::of(cells, sheet.kind, wanted.options.decimal);
    let reader = Reader { sheet, layout, wanted, spelling };
    let is_sample = |line: &Line| reader.sample(line).is_ok();
    let lines = without_statistics(lines, layout, spelling, is_sample, &mut account);

    let (mut rows, mut rescaled, mut budget) = (Vec::new(), Vec::new(), Budget::default());
    for &line in &lines {
        let (sample, composition) = reader.sample(line)?;
        reader.add_readings(line, &sample, &mut rows, &mut budget)?;
        rescaled.extend(composition.filter(Composition::was_rescaled).map(|mix| (line, mix)));
    }
    if rows.is_empty() {
        return Err(Remark::new("the table has a header but no results"));
    }
    reader.check_percent_formats(&lines, &mut account)?;
    doubts::check_ending(sheet, layout, &lines, &mut account)?;
    doubts::of_rows(sheet, layout, wanted, &lines, &mut account);

    let header = &sheet.header;
    let ignored =
        (0..header.width()).filter(|&c| !layout.is_read(c) && !header.names[c].is_empty());
    let mut summary = Summary {
        sheet: sheet.name.clone(),
        columns: layout.sources(header, wanted),
        ignored_columns: ignored.map(|column| header.names[column].clone()).collect(),
        hidden_rows: lines.iter().filter(|line| line.is_hidden).map(|line| line.number).collect(),
        rescaled_rows: rescaled.iter().map(|(line, _)| line.number).collect(),
        ..account.finish()
    };
    summary.warnings.extend(doubts::of_columns(sheet, layout, wanted));
    if !wanted.options.amounts {
        summary.warnings.extend(doubts::of_sums(sheet, layout, spelling, &rescaled));
    }
    Ok(Results { rows, summary })
}

impl Reader<'_> {
    fn at(&self, line: &Line, column: usize, problem: Remark) -> Remark {
        problem.in_row(line.number).in_column(&self.sheet.header.names[column])
    }

    /// A row's id and composition, with no reading yet.
    fn sample(&self, line: &Line) -> Read<(Row, Option<Composition>)> {
        self.check_width(line)?;
        let id = self.layout.id.map(|column| self.id(line, column)).transpose()?.flatten();
        let mixer = Mixer {
            header: &self.sheet.header,
            columns: &self.layout.components,
            spelling: self.spelling,
            reads_amounts: self.wanted.options.amounts,
        };
        let composition = mixer.composition(line)?;
        if id.is_none() && composition.is_none() {
            return Err(Remark::new("it has neither an id nor a composition").in_row(line.number));
        }
        let text = |column: Option<usize>| column.map(|column| line.cell(column).to_text());
        let fractions = composition.as_ref().map(|composition| composition.fractions.clone());
        let row = Row {
            note: text(self.layout.note).unwrap_or_default(),
            batch: text(self.layout.batch).filter(|label| !label.is_empty()),
            ..Row::new(line.number, id, fractions, None)
        };
        Ok((row, composition))
    }

    /// In text, a cell too many or too few moves the others into the wrong columns.
    fn check_width(&self, line: &Line) -> Read<()> {
        let (cells, width) = (line.cells.len(), self.sheet.header_line.cells.len());
        let advice = match self.sheet.kind {
            Kind::Cells => return Ok(()),
            Kind::Spaced if cells == width => return Ok(()),
            Kind::Spaced => "between spaces, write `nan` for an empty cell and quote any text",
            Kind::Delimited(_) if line.filled().any(|(column, _)| column >= self.text_width()) => {
                "quote any cell that holds the delimiter, as a decimal comma does"
            }
            Kind::Delimited(_) => {
                let Some(column) = self.layout.numeric().filter(|&c| c >= cells).min() else {
                    return Ok(());
                };
                let problem = "the row ends before this column; complete or remove it";
                return Err(self.at(line, column, Remark::new(problem)));
            }
        };
        let problem = format!("it has {cells} cells under a header of {width}; {advice}");
        Err(Remark::new(problem).in_row(line.number))
    }

    /// A title with many commas does not widen the table.
    fn text_width(&self) -> usize {
        let below = self.sheet.unit_line.as_ref().map_or(0, |line| line.cells.len());
        let widest = self.layout.numeric().max().map_or(0, |column| column + 1);
        self.sheet.header_line.cells.len().max(below).max(widest)
    }

    fn id(&self, line: &Line, column: usize) -> Read<Option<u64>> {
        let problem = match self.spelling.value(line.cell(column)) {
            Ok(Value::Missing) => return Ok(None),
            Ok(Value::Plain(id)) if id.fract() == 0.0 && (0.0..LARGEST_ID).contains(&id) => {
                return Ok(Some(id as u64));
            }
            Ok(_) => Remark::new("an id is a whole number, as `ask` gave it"),
            Err(problem) => problem,
        };
        let problem = problem.advise("if these are your own labels", [Remedy::IgnoreIds]);
        Err(self.at(line, column, problem))
    }

    fn reading(&self, line: &Line, column: usize) -> Read<Option<f64>> {
        let cell = line.cell(column);
        let problem = match self.spelling.value(cell) {
            Ok(Value::Percent(value)) => {
                let fraction = shift_point(value, -2);
                Remark::new(format!("{value}% could be {value} or {fraction}; drop the % sign"))
            }
            Ok(value) => return Ok(value.number()),
            Err(_) if self.wanted.options.infinite_fails && is_infinite(cell) => return Ok(None),
            Err(problem) if cell.content == Content::Uncalculated => problem,
            Err(problem) if is_numeric(cell) && !is_infinite(cell) => problem,
            Err(problem) => {
                problem.and(cell.as_text().and_then(advice_on).unwrap_or(FAILED_SAMPLES))
            }
        };
        Err(self.at(line, column, problem))
    }

    /// Adds a row for each reading in a line. One with none is a failed sample.
    fn add_readings(
        &self,
        line: &Line,
        sample: &Row,
        rows: &mut Vec<Row>,
        budget: &mut Budget,
    ) -> Read<()> {
        let all = &self.layout.readings;
        let is_filled = |&column: &usize| !is_idle(line, column, &self.sheet.header);
        let mut columns: Vec<usize> = all.iter().copied().filter(is_filled).collect();
        if columns.is_empty() {
            columns.extend(all.first());
        }
        let mut readings = Vec::new();
        for column in columns {
            readings.push((self.reading(line, column)?, line.cell(column).is_blank()));
        }
        let continues = self.layout.id.is_some_and(|id| line.cell(id).origin == Origin::Above);
        for (index, (reading, is_reading_blank)) in readings.into_iter().enumerate() {
            budget.spend_cells(self.layout.components.len())?;
            budget.spend_bytes(sample.note.len() + sample.batch.as_ref().map_or(0, String::len))?;
            if rows.len() > MOST_ROWS {
                return Err(too_long().in_row(line.number));
            }
            let mut row = Row { reading, is_reading_blank, ..sample.clone() };
            if index > 0 || continues {
                row.is_replicate = true;
                row.replicate_of = row.id.take();
            }
            rows.push(row);
        }
        Ok(())
    }

    /// A cell that shows 12.3% holds 0.123, so beside a plain 14.1 one of the two is wrong.
    fn check_percent_formats(&self, lines: &[&Line], account: &mut Account) -> Read<()> {
        let values = || {
            let places =
                lines.iter().flat_map(|line| self.layout.readings.iter().map(move |c| (line, *c)));
            places.filter_map(|(line, c)| Some((line, c, self.spelling.value(line.cell(c)).ok()?)))
        };
        let shown = values().find_map(|(line, column, value)| match value {
            Value::ShownAsPercent(fraction) => Some((line, column, fraction)),
            _ => None,
        });
        let Some((line, column, fraction)) = shown else { return Ok(()) };
        let percent = shift_point(fraction, 2);
        let is_plain = |value: &Value| matches!(value, Value::Plain(number) if *number != 0.0);
        if let Some((plain, ..)) = values().find(|(.., value)| is_plain(value)) {
            let problem = format!(
                "{percent}% could be {percent} or {fraction}, as row {} has a plain number; give \
                 all the readings one format",
                plain.number
            );
            return Err(self.at(line, column, Remark::new(problem)));
        }
        let text = format!(
            "the readings are formatted as percentages, so {percent}% was read as {fraction}"
        );
        account.warn("percent", || self.at(line, column, Remark::new(text)));
        Ok(())
    }
}
