//! Tables on their way between data frames and the campaign, as typed columns.

use campaign_store::{
    Columns, Decimal, Entry, ReadOptions, Receipt, Summary, Table, TellOptions, Values,
};
use numpy::{PyArray1, PyReadonlyArray1};
use pyo3::IntoPyObjectExt;
use pyo3::exceptions::PyRuntimeError;
use pyo3::prelude::*;
use serde_json::{Value, json};

use crate::convert::{Result, parts_of};
use crate::options::Options;

/// Each column's name, its pandas dtype and its cells. An empty dtype is left to pandas.
pub type Frame = Vec<(String, &'static str, Py<PyAny>)>;

#[derive(FromPyObject)]
pub enum GivenCell {
    Number(f64),
    Text(String),
}

#[derive(FromPyObject)]
pub enum GivenColumn<'py> {
    Numbers(PyReadonlyArray1<'py, f64>),
    Mixed(Vec<GivenCell>),
}

/// A file's bytes, or a frame's named columns.
#[derive(FromPyObject)]
pub enum GivenTable<'py> {
    File(Bound<'py, pyo3::types::PyBytes>),
    Frame(Vec<(String, GivenColumn<'py>)>),
}

impl From<GivenColumn<'_>> for Values {
    fn from(column: GivenColumn<'_>) -> Self {
        let entry = |cell| match cell {
            GivenCell::Number(number) => Entry::Number(number),
            GivenCell::Text(text) => Entry::Text(text),
        };
        match column {
            GivenColumn::Numbers(numbers) => Self::Numbers(numbers.as_array().to_vec()),
            GivenColumn::Mixed(cells) => Self::Mixed(cells.into_iter().map(entry).collect()),
        }
    }
}

/// The table, and how to record it.
pub fn prepare(given: GivenTable<'_>, options: &str) -> Result<(Table, TellOptions)> {
    let mut options = Options::parse(options)?;
    let (reading, telling) = (read_options(&mut options)?, tell_options(&mut options)?);
    options.finish("a table")?;
    let table = match given {
        GivenTable::File(bytes) => Table::from_reader(bytes.as_bytes(), &reading)?,
        GivenTable::Frame(named) => {
            let mut columns = Columns::default();
            named.into_iter().for_each(|(name, column)| columns.push(name, column.into()));
            Table::from_columns(columns, &reading)
        }
    };
    Ok((table, telling))
}

pub fn read_options(options: &mut Options) -> Result<ReadOptions> {
    let mut reading = ReadOptions::default();
    reading.decimal =
        options.choose("decimal", &[("point", Decimal::Point), ("comma", Decimal::Comma)])?;
    reading.encoding = options.take("encoding")?;
    reading.sheet = options.take("sheet")?;
    reading.batch = options.take("batch")?;
    reading.columns = options.take("columns")?.unwrap_or_default();
    reading.ignore_ids = options.take("ignore_ids")?.unwrap_or_default();
    reading.amounts = options.take("amounts")?.unwrap_or_default();
    reading.replicates = options.take("replicates")?.unwrap_or_default();
    reading.is_from_a_program = options.take("is_from_a_program")?.unwrap_or_default();
    Ok(reading)
}

fn tell_options(options: &mut Options) -> Result<TellOptions> {
    let mut telling = TellOptions::default();
    telling.again = options.take("again")?.unwrap_or_default();
    telling.anywhere = options.take("anywhere")?.unwrap_or_default();
    telling.note = options.take("note")?.unwrap_or_default();
    telling.dry_run = options.take("dry_run")?.unwrap_or_default();
    Ok(telling)
}

pub fn to_frame(py: Python<'_>, table: &Columns) -> PyResult<Frame> {
    let cells = |values: &Values| match values {
        Values::Numbers(cells) => Ok(("float64", PyArray1::from_slice(py, cells).into_py_any(py)?)),
        Values::Integers(cells) => Ok(("int64", cells.into_py_any(py)?)),
        Values::OptionalIntegers(cells) => Ok(("Int64", cells.into_py_any(py)?)),
        Values::Flags(cells) => Ok(("bool", cells.into_py_any(py)?)),
        Values::Text(cells) => Ok(("str", cells.into_py_any(py)?)),
        Values::Mixed(cells) => {
            let objects = cells.iter().map(|cell| match cell {
                Entry::Number(whole) if whole.fract() == 0.0 && whole.abs() < 1e15 => {
                    (*whole as i64).into_py_any(py)
                }
                Entry::Number(number) => number.into_py_any(py),
                Entry::Flag(flag) => flag.into_py_any(py),
                Entry::Text(text) => text.into_py_any(py),
                _ => Ok(py.None()),
            });
            Ok(("", objects.collect::<PyResult<Vec<_>>>()?.into_py_any(py)?))
        }
        _ => Err(PyRuntimeError::new_err("a column has no dtype; please report this as a bug")),
    };
    let column = |column: &campaign_store::Column| {
        cells(&column.values).map(|(dtype, cells)| (column.name.clone(), dtype, cells))
    };
    table.columns().iter().map(column).collect()
}

pub fn summary_json(summary: &Summary) -> Value {
    json!({
        "sheet": summary.sheet,
        "columns": summary.columns.iter().map(|each| (&each.name, &each.header)).collect::<Vec<_>>(),
        "ignored_columns": summary.ignored_columns,
        "left_out": summary.left_out.iter().map(|each| (each.row, each.reason)).collect::<Vec<_>>(),
        "rescaled_rows": summary.rescaled_rows,
        "warnings": summary.warnings.iter().map(parts_of).collect::<Vec<_>>(),
    })
}

pub fn receipt_json(receipt: &Receipt) -> Value {
    json!({
        "added": receipt.added,
        "failed": receipt.failed,
        "recovered": receipt.recovered,
        "awaited": receipt.awaited,
        "unmeasured": receipt.unmeasured,
        "completed": receipt.completed,
        "repeated": receipt.repeated,
        "far_from_request": receipt.far_from_request,
        "remeasured": receipt.remeasured,
        "summary": summary_json(&receipt.summary),
    })
}
