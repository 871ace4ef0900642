//! Turns the rows under a header into results.

use zombihop::Sample;

use super::ReadOptions;
use super::grid::{Cell, Grid, Line, Read};
use super::header::{Header, Wanted};
use super::number::{Spelling, Value};
use crate::campaign::RESERVED_NAMES;
use crate::error::quoted;

/// How far a row's sum may be from one, or relatively from 100.
const SUM_TOLERANCE: f64 = 0.05 + 1e-9;
/// An empty fraction is zero only if the rest make up the whole this closely.
const BLANK_TOLERANCE: f64 = 0.011;

/// One result.
#[derive(Debug, Clone, Default, PartialEq)]
#[non_exhaustive]
pub struct Row {
    /// Its row in the file, for messages.
    pub number: usize,
    /// The requested sample that it answers, or `None` if it was made elsewhere.
    pub id: Option<u64>,
    /// The fractions as deposited, or `None` if as requested.
    pub composition: Option<Vec<f64>>,
    /// The reading, or `None` if the sample failed.
    pub reading: Option<f64>,
    /// A remark to keep with it.
    pub note: String,
    /// The reading's cell was empty, so a correction keeps the reading on record.
    pub(crate) is_reading_blank: bool,
}

impl Row {
    /// A result with no note.
    pub fn new(
        number: usize,
        id: Option<u64>,
        composition: Option<Vec<f64>>,
        reading: Option<f64>,
    ) -> Self {
        Self { number, id, composition, reading, note: String::new(), is_reading_blank: false }
    }

    pub(crate) fn sample(&self) -> Sample {
        let reading = self.reading.unwrap_or(f64::NAN);
        let sample = match (self.id, self.composition.clone()) {
            (Some(id), None) => Sample::requested(id, reading),
            (Some(id), Some(composition)) => Sample::new(composition, reading).with_id(id),
            (None, composition) => Sample::new(composition.unwrap_or_default(), reading),
        };
        if self.reading.is_some() { sample } else { sample.failed() }
    }
}

/// A table of measured mixtures.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Pool {
    /// The components' names.
    pub components: Vec<String>,
    /// Its rows, each with a composition.
    pub rows: Vec<Row>,
}

struct Reader<'a> {
    grid: &'a Grid,
    header: Header,
    spelling: Spelling,
    objective: usize,
    /// Empty if the table has none of them.
    components: Vec<usize>,
    id: Option<usize>,
    note: Option<usize>,
}

fn body(grid: &Grid) -> impl Iterator<Item = &Line> {
    let is_comment = |line: &Line| {
        line.cells.iter().skip(1).all(Cell::is_blank) && line.cells[0].to_text().starts_with('#')
    };
    // Instruments often put a row of units under the header.
    let is_unit =
        |text: String| !text.contains(|c: char| c.is_ascii_digit()) && text.chars().count() <= 12;
    let has_units = |line: &Line| {
        line.cells.iter().all(|cell| is_unit(cell.to_text()))
            && line.cells.iter().filter(|cell| !cell.is_blank()).count() > 1
    };
    let first = if grid.lines.len() > 2 && has_units(&grid.lines[1]) { 2 } else { 1 };
    // Joined files repeat their header.
    grid.lines[first..]
        .iter()
        .filter(move |line| line.cells != grid.lines[0].cells && !is_comment(line))
}

fn spelling(grid: &Grid, columns: &[usize], options: &ReadOptions) -> Spelling {
    Spelling::of(
        body(grid).flat_map(|line| columns.iter().filter_map(|&c| line.cells.get(c))),
        grid.delimiter,
        options.decimal,
    )
}

pub(super) fn results(
    grid: &Grid,
    components: &[String],
    objective: &str,
    options: &ReadOptions,
) -> Read<Vec<Row>> {
    let (header, wanted) = (Header::new(&grid.lines[0]), Wanted { components, objective });
    let in_header = |problem: String| format!("row {}: {problem}", grid.lines[0].number);
    let find = |name: &str| header.column(name, &wanted).map_err(in_header);
    let objective_column =
        find(objective)?.ok_or_else(|| in_header(header.missing(objective, &wanted)))?;
    let id = if options.ignore_ids { None } else { find("id")? };
    let found = components.iter().map(|name| find(name)).collect::<Read<Vec<_>>>()?;
    let mut used: Vec<usize> = found.iter().flatten().copied().chain([objective_column]).collect();
    // With an id and no components a row is as requested, unless they are there under other names.
    let is_as_requested = used.len() == 1
        && id.is_some()
        && mixture_columns(grid, &header, objective_column, options).is_none();
    if let Some(missing) = found.iter().position(Option::is_none).filter(|_| !is_as_requested) {
        return Err(in_header(header.missing(&components[missing], &wanted)));
    }
    if let Some(twice) = (1..used.len()).find(|&i| used[..i].contains(&used[i])) {
        return Err(in_header(format!(
            "column {} could be two of the campaign's names; match its case exactly",
            quoted(&header.names()[used[twice]])
        )));
    }
    let (spelling, note) = (
        spelling(grid, &used, options),
        ["note", "notes"].iter().find_map(|name| find(name).ok()?),
    );
    used.pop();
    let reader =
        Reader { grid, header, spelling, objective: objective_column, components: used, id, note };
    let rows: Vec<Row> =
        body(grid).filter_map(|line| reader.row(line).transpose()).collect::<Read<_>>()?;
    if rows.is_empty() { Err("the table has a header but no results".into()) } else { Ok(rows) }
}

pub(super) fn pool(
    grid: &Grid,
    components: &[String],
    objective: &str,
    options: &ReadOptions,
) -> Read<Pool> {
    let (header, wanted) = (Header::new(&grid.lines[0]), Wanted { components, objective });
    let mut components = components.to_vec();
    if components.is_empty() {
        let column =
            header.column(objective, &wanted)?.ok_or_else(|| header.missing(objective, &wanted))?;
        let found = mixture_columns(grid, &header, column, options)
            .ok_or("no columns sum to 1 or to 100 in every row; name the components")?;
        components = found.iter().map(|&c| header.names()[c].clone()).collect();
    }
    Ok(Pool {
        rows: results(
            grid,
            &components,
            objective,
            &ReadOptions { ignore_ids: true, ..options.clone() },
        )?,
        components,
    })
}

/// The run of numeric columns, perhaps less one, whose rows come nearest to making a whole.
fn mixture_columns(
    grid: &Grid,
    header: &Header,
    objective: usize,
    options: &ReadOptions,
) -> Option<Vec<usize>> {
    const ROWS: usize = 100;
    const COLUMNS: usize = 120;
    let names = header.names();
    let spare = (0..names.len()).filter(|&c| {
        c != objective
            && !names[c].is_empty()
            && !RESERVED_NAMES.contains(&names[c].to_lowercase().as_str())
    });
    let spare: Vec<usize> = spare.take(COLUMNS).collect();
    let (spelling, lines) =
        (spelling(grid, &spare, options), body(grid).take(ROWS).collect::<Vec<_>>());
    let amount = |line: &Line, c: usize| match line.cells.get(c).map(|cell| spelling.value(cell)) {
        Some(Ok(Value::Plain(value) | Value::Percent(value))) => {
            Some(value).filter(|value| (0.0..=105.0).contains(value))
        }
        Some(Err(_)) => None,
        _ => Some(0.0),
    };
    // One bad cell should be reported as such later, not hide its column.
    let is_numeric = |c: &usize| {
        10 * lines.iter().filter(|line| amount(line, *c).is_none()).count() <= lines.len()
    };
    let numeric: Vec<usize> = spare.into_iter().filter(is_numeric).collect();
    let table: Vec<Vec<f64>> = lines
        .iter()
        .map(|line| numeric.iter().map(|&c| amount(line, c).unwrap_or(0.0)).collect())
        .collect();

    let n = numeric.len();
    let runs =
        (0..n).flat_map(|start| (start + 2..=n).map(move |end| (start..end).collect::<Vec<_>>()));
    let less_one = (0..n)
        .map(|left_out| (0..n).filter(|&c| c != left_out).collect::<Vec<_>>())
        .filter(|set| set.len() >= 2);
    let misfit = |set: &[usize]| {
        let gaps = table
            .iter()
            .map(|row| set.iter().map(|&c| row[c]).sum::<f64>())
            .map(|sum| (sum - 1.0).abs().min((sum / 100.0 - 1.0).abs()).min(0.2));
        gaps.sum::<f64>() / table.len() as f64 - 1e-9 * set.len() as f64
    };
    let best =
        runs.chain(less_one).map(|set| (misfit(&set), set)).min_by(|a, b| a.0.total_cmp(&b.0));
    best.filter(|best| best.0 < 0.04).map(|(_, set)| set.iter().map(|&c| numeric[c]).collect())
}

impl Reader<'_> {
    fn place(&self, line: &Line, column: usize) -> String {
        format!("row {}, column {}", line.number, quoted(&self.header.names()[column]))
    }

    fn value(&self, line: &Line, column: usize) -> Read<Value> {
        line.cells
            .get(column)
            .map_or(Ok(Value::Missing), |cell| self.spelling.value(cell))
            .map_err(|problem| format!("{}: {problem}", self.place(line, column)))
    }

    /// `None` for a row with nothing in the columns that matter.
    fn row(&self, line: &Line) -> Read<Option<Row>> {
        let used = || self.components.iter().copied().chain([self.objective]).chain(self.id);
        if used().all(|c| line.cells.get(c).is_none_or(Cell::is_blank)) {
            return Ok(None);
        }
        if self.grid.delimiter.is_some() {
            let width = self.header.names().len();
            if line.cells.iter().skip(width).any(|cell| !cell.is_blank()) {
                return Err(format!(
                    "row {} has {} cells under a header of {width}; quote any cell that holds the delimiter, as a decimal comma does",
                    line.number,
                    line.cells.len()
                ));
            } else if let Some(column) = used().filter(|&c| c >= line.cells.len()).min() {
                return Err(format!(
                    "{}: the row ends before this column; complete or remove it",
                    self.place(line, column)
                ));
            }
        }
        let id = match self
            .id
            .map(|column| Ok::<_, String>((column, self.value(line, column)?)))
            .transpose()
            .map_err(|e| {
                format!("{e}; if these are your own labels, set the `ignore-ids` option")
            })? {
            None | Some((_, Value::Missing)) => None,
            Some((_, Value::Plain(id))) if id.fract() == 0.0 && (0.0..1e15).contains(&id) => {
                Some(id as u64)
            }
            Some((column, _)) => {
                return Err(format!(
                    "{}: an id is a whole number, as `ask` gave it",
                    self.place(line, column)
                ));
            }
        };
        let reading = match self.value(line, self.objective).map_err(|e| {
            format!("{e}; for a failed sample leave the cell empty or write `failed`")
        })? {
            Value::Plain(value) => Some(value),
            Value::Missing => None,
            Value::Percent(value) => {
                return Err(format!(
                    "{}: {value}% could be {value} or {}; drop the % sign",
                    self.place(line, self.objective),
                    value / 100.0
                ));
            }
        };
        let composition = self.composition(line)?;
        if id.is_none() && composition.is_none() {
            return Err(format!("row {} has neither an id nor a composition", line.number));
        }
        let note = self
            .note
            .and_then(|column| line.cells.get(column))
            .map(Cell::to_text)
            .unwrap_or_default();
        Ok(Some(Row {
            number: line.number,
            id,
            composition,
            reading,
            note,
            is_reading_blank: line.cells.get(self.objective).is_none_or(Cell::is_blank),
        }))
    }

    fn composition(&self, line: &Line) -> Read<Option<Vec<f64>>> {
        let values = self
            .components
            .iter()
            .map(|&column| self.value(line, column))
            .collect::<Read<Vec<_>>>()?;
        if values.iter().all(|value| *value == Value::Missing) {
            return Ok(None);
        }
        let amounts: Vec<f64> = values
            .iter()
            .map(|value| if let Value::Plain(v) | Value::Percent(v) = value { *v } else { 0.0 })
            .collect();
        // 1 − a − b in a spreadsheet can come out a rounding error below zero.
        if let Some(k) = amounts.iter().position(|amount| *amount < -1e-12) {
            return Err(format!(
                "{}: {} is negative, and a fraction cannot be",
                self.place(line, self.components[k]),
                amounts[k]
            ));
        }
        let total: f64 = amounts.iter().sum();
        let whole = if total > 10.0 || values.iter().any(|value| matches!(value, Value::Percent(_)))
        {
            100.0
        } else {
            1.0
        };
        let gap = (total / whole - 1.0).abs();
        if let Some(k) = values
            .iter()
            .position(|value| *value == Value::Missing)
            .filter(|_| gap > BLANK_TOLERANCE)
        {
            return Err(format!(
                "{}: it has no amount, and the others sum to only {total:.4}",
                self.place(line, self.components[k])
            ));
        } else if gap > SUM_TOLERANCE {
            let names: Vec<String> =
                self.components.iter().take(12).map(|&c| quoted(&self.header.names()[c])).collect();
            return Err(format!(
                "row {}, columns {}: they sum to {total:.4}, which is not within 5% of 1 or of 100",
                line.number,
                names.join(", ")
            ));
        }
        Ok(Some(
            amounts
                .iter()
                .map(|amount| amount.max(0.0) / if gap < 1e-12 { whole } else { total })
                .collect(),
        ))
    }
}
