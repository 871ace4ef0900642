//! What can go wrong, and the checks that several modules share.

use invalid_input::InvalidInput;

/// The result of a fallible call.
pub type Result<T> = std::result::Result<T, Error>;

/// Why a call failed. A failed call leaves its model unchanged.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// An argument cannot be used.
    #[error(transparent)]
    InvalidInput(#[from] InvalidInput),
    /// The covariance has no Cholesky factor, even with the largest jitter.
    #[error(
        "the covariance matrix is not positive definite at row {pivot}, even with jitter \
         {jitter:e}; add noise, or check that the kernel is a valid covariance"
    )]
    #[non_exhaustive]
    NotPositiveDefinite {
        /// The row at which the factorisation stopped.
        pivot: usize,
        /// The last amount added to the diagonal.
        jitter: f64,
    },
    /// The work would pass the memory limit. Nothing large was allocated.
    #[error(
        "a dense covariance of {rows} rows needs {needed} bytes, over the limit of {limit}; use \
         the sparse model (`GpBuilder::sparse`), fewer rows, or a higher `memory_limit`. A long \
         series needs none of these if Matérn terms replace any RBF or rational quadratic ones"
    )]
    #[non_exhaustive]
    TooLarge {
        /// The side of the matrix.
        rows: usize,
        /// The bytes that it would take.
        needed: usize,
        /// The limit in bytes.
        limit: usize,
    },
    /// The flag given to [`GpBuilder::interrupt`](crate::GpBuilder::interrupt) was set.
    #[error("the fit was interrupted")]
    Interrupted,
    /// This model cannot do what was asked.
    #[error("{0}")]
    Unsupported(String),
}

pub(crate) fn invalid(argument: impl Into<String>, problem: impl Into<String>) -> Error {
    InvalidInput::new(argument, problem).into()
}

/// Fourth powers of numbers up to this size still fit in an `f64`.
const LARGEST: f64 = 1e70;

pub(crate) fn check_numbers(argument: impl Fn() -> String, values: &[f64]) -> Result<()> {
    match values.iter().position(|v| v.is_nan() || v.abs() > LARGEST) {
        None => Ok(()),
        Some(i) => Err(invalid(
            format!("{}[{i}]", argument()),
            format!("is {:e}; give a finite number no larger than {LARGEST:e}", values[i]),
        )),
    }
}

pub(crate) fn check_length(argument: &str, found: usize, needed: usize) -> Result<()> {
    Ok(invalid_input::check_length(argument, found, needed)?)
}
