//! Errors, arrays and names on their way between the two languages.

use campaign_store::{OptionStyle, Remark};
use numpy::PyReadonlyArray2;
use pyo3::PyErr;
use pyo3::exceptions::{PyOSError, PyValueError};
use zombihop::Next;

pub type Result<T> = std::result::Result<T, Failure>;
pub type Matrix<'py> = PyReadonlyArray2<'py, f64>;

pub enum Failure {
    Value(String),
    File(String),
    Table(Remark),
}

pyo3::create_exception!(
    zombihop._native,
    TableFault,
    PyValueError,
    "A table's fault. Its arguments are the message, the row and the column."
);

impl Failure {
    /// Puts serde's words into Python's.
    pub fn worded(message: &str) -> Self {
        let words = [
            ("expected usize", "expected a whole number, 0 or more"),
            ("expected u64", "expected a whole number, 0 or more"),
            ("expected f64", "expected a number"),
        ];
        Self::Value(
            words
                .iter()
                .fold(message.to_owned(), |message, (theirs, ours)| message.replace(theirs, ours)),
        )
    }
}

impl<E: std::error::Error + 'static> From<E> for Failure {
    fn from(error: E) -> Self {
        let error = &error as &dyn std::error::Error;
        if let Some(remark) = error.downcast_ref::<Remark>() {
            return Self::Table(remark.clone());
        }
        match error.downcast_ref() {
            Some(campaign_store::Error::File { .. }) => Self::File(error.to_string()),
            Some(campaign_store::Error::Table(remark)) => Self::Table(remark.clone()),
            _ => Self::worded(&error.to_string()),
        }
    }
}

impl From<Failure> for PyErr {
    fn from(failure: Failure) -> Self {
        match failure {
            Failure::Value(message) => PyValueError::new_err(message),
            Failure::File(message) => PyOSError::new_err(message),
            Failure::Table(remark) => TableFault::new_err(parts_of(&remark)),
        }
    }
}

/// Its message, its row and its column.
pub fn parts_of(remark: &Remark) -> (String, Option<usize>, Option<String>) {
    (remark.message(OptionStyle::Keywords), remark.row(), remark.column().map(str::to_owned))
}

/// A copy, since Python may change the array once the GIL is released.
pub fn rows(matrix: &Matrix<'_>) -> Vec<Vec<f64>> {
    matrix.as_array().rows().into_iter().map(|row| row.to_vec()).collect()
}

/// A variant without fields as Python names it: `BudgetSpent` is `budget_spent`.
pub fn name_of(variant: impl std::fmt::Debug) -> String {
    let mut name = String::new();
    for letter in format!("{variant:?}").chars() {
        name.extend((letter.is_uppercase() && !name.is_empty()).then_some('_'));
        name.push(letter.to_ascii_lowercase());
    }
    name
}

pub fn to_measure<T>(next: Next<T>) -> Option<T> {
    match next {
        Next::Measure(asked) => Some(asked),
        Next::Done(_) => None,
    }
}
