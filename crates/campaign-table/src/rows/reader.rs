//! Turns the rows under a header into results.

use super::account::Account;
use super::composition::Composition;
use super::outcomes::OutcomeReader;
use super::point::PointReader;
use super::statistics::without_statistics;
use super::{body, doubts, formulas, percentages};
use crate::grid::cells::{Kind, Line, Origin};
use crate::grid::limits::{Budget, MOST_ROWS, too_long};
use crate::grid::number::{Spelling, Value};
use crate::header::layout::Layout;
use crate::header::sheet::Sheet;
use crate::header::wanted::Wanted;
use crate::remark::{Read, Remark, Remedy};
use crate::results::{Results, Row, Summary};

/// Whole numbers below this are exact in a spreadsheet.
const LARGEST_ID: f64 = 1e15;

struct Reader<'a> {
    sheet: &'a Sheet,
    layout: &'a Layout,
    spelling: Spelling,
    points: PointReader<'a>,
    outcomes: OutcomeReader<'a>,
}

pub fn read(mut sheet: Sheet, wanted: &Wanted<'_>) -> Read<Results> {
    let (layout, mut account) = (&Layout::new(&sheet, wanted)?, Account::default());
    formulas::drop_filled_down(&mut sheet, layout, &mut account);
    let sheet = &sheet;
    let lines = body::samples(sheet, layout, wanted, &mut account)?;
    let measured = || layout.numeric().filter(|&column| Some(column) != layout.id);
    let cells = lines.iter().flat_map(|line| measured().map(|column| line.cell(column)));
    let spelling = Spelling::of(cells, sheet.kind, wanted.options.decimal);
    let header = &sheet.header;
    let points = PointReader { header, layout, wanted, spelling, kind: sheet.kind };
    let outcomes = OutcomeReader { header, layout, wanted, spelling, kind: sheet.kind };
    let reader = Reader { sheet, layout, spelling, points, outcomes };
    let is_sample = |line: &Line| reader.sample(line).is_ok();
    let lines = without_statistics(lines, layout, spelling, is_sample, &mut account);

    let (mut rows, mut rescaled, mut budget) = (Vec::new(), Vec::new(), Budget::default());
    let mut with_ids = Vec::new();
    for &line in &lines {
        let (sample, compositions) = reader.sample(line)?;
        reader.add_readings(line, &sample, &mut rows, &mut budget)?;
        rescaled.extend(compositions.into_iter().map(|mix| (line, mix)));
        with_ids.push((line, sample.id.is_some()));
    }
    if rows.is_empty() {
        let rows = if wanted.outcomes.is_empty() { "rows" } else { "results" };
        return Err(Remark::new(format!("the table has a header but no {rows}")));
    }
    let of_outcomes = layout.outcomes.iter().map(|columns| &columns.readings[..]);
    for columns in of_outcomes.chain(layout.numbers.chunks(1)) {
        percentages::check(sheet, &lines, columns, spelling, &mut account)?;
    }
    reader.points.doubt(&with_ids, &mut account);
    doubts::check_ending(sheet, layout, &lines, &mut account)?;
    doubts::of_rows(sheet, layout, wanted, &lines, &mut account);

    let ignored =
        (0..header.width()).filter(|&c| !layout.is_read(c) && !header.names[c].is_empty());
    let mut summary = Summary {
        sheet: sheet.name.clone(),
        columns: layout.sources(header, wanted),
        ignored_columns: ignored.map(|column| header.names[column].clone()).collect(),
        rescaled_rows: rescaled.iter().map(|(line, _)| line.number).collect(),
        ..account.finish()
    };
    summary.rescaled_rows.dedup();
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

    /// A row's id and point, with no reading yet, and the mixtures that had to be rescaled.
    fn sample(&self, line: &Line) -> Read<(Row, Vec<Composition>)> {
        self.check_width(line)?;
        let id = self.layout.id.map(|column| self.id(line, column)).transpose()?.flatten();
        let point = self.points.read(line, id.is_some())?;
        let is_partial = point.entries.iter().any(|entry| entry.is_nan());
        let entries = Some(point.entries).filter(|entries| entries.iter().any(|x| !x.is_nan()));
        // Only in a text file is an apostrophe ours.
        let text = |column: Option<usize>| {
            let cell = line.cell(column?);
            let verbatim = cell.as_text().filter(|_| !self.sheet.kind.is_text());
            Some(verbatim.map_or_else(|| cell.to_text(), str::to_owned))
                .filter(|own| !own.is_empty())
        };
        let of_its_line = || text(self.layout.line).map(|number| format!("old line {number}"));
        let row = Row {
            note: text(self.layout.note).unwrap_or_default(),
            batch: text(self.layout.batch).or_else(of_its_line),
            is_partial: is_partial && entries.is_some(),
            ..Row::new(line.number, id, entries, None)
        };
        Ok((row, point.rescaled))
    }

    /// In text, a cell too many or too few moves the others into the wrong columns.
    fn check_width(&self, line: &Line) -> Read<()> {
        let (cells, width) = (line.cells.len(), self.sheet.header_line.cells.len());
        let advice = match self.sheet.kind {
            Kind::Frame | Kind::Cells | Kind::CellsWithoutFormats => return Ok(()),
            Kind::Spaced if cells == width => return Ok(()),
            Kind::Spaced => "between spaces, write `nan` for an empty cell and quote any text",
            Kind::Delimited(_) if line.filled().any(|(column, _)| column >= self.text_width()) => {
                "quote any cell that holds the delimiter, as a decimal comma does"
            }
            Kind::Delimited(_) => {
                let Some(column) = self.layout.essential().filter(|&c| c >= cells).min() else {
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
        let widest = self.layout.essential().max().map_or(0, |column| column + 1);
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

    /// Adds a row for each reading in a line. A line with none gives one row.
    fn add_readings(
        &self,
        line: &Line,
        sample: &Row,
        rows: &mut Vec<Row>,
        budget: &mut Budget,
    ) -> Read<()> {
        let continues = self.layout.id.is_some_and(|id| line.cell(id).origin == Origin::Above);
        for (index, mut row) in self.outcomes.read(line, sample)?.into_iter().enumerate() {
            budget.spend_cells(sample.point.as_ref().map_or(0, Vec::len) + row.outcomes.len())?;
            budget.spend_bytes(sample.note.len() + sample.batch.as_ref().map_or(0, String::len))?;
            if rows.len() > MOST_ROWS {
                return Err(too_long().in_row(line.number));
            }
            if index > 0 || continues {
                row.is_replicate = true;
                row.replicate_of = row.id.take();
            }
            rows.push(row);
        }
        Ok(())
    }
}
