//! What can go wrong.

use invalid_input::InvalidInput;

/// The result of a fallible call.
pub type Result<T> = std::result::Result<T, Error>;

/// Why a call failed.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// An argument cannot be used.
    #[error(transparent)]
    InvalidInput(#[from] InvalidInput),
    /// The model failed.
    #[error(transparent)]
    Model(#[from] gp_core::Error),
    /// The geometry of the simplex failed.
    #[error(transparent)]
    Simplex(#[from] simplex_geom::Error),
}

impl Error {
    /// An [`Error::InvalidInput`], for acquisitions of your own.
    pub fn invalid(argument: impl Into<String>, problem: impl Into<String>) -> Self {
        InvalidInput::new(argument, problem).into()
    }
}

pub(crate) fn check_not_negative(argument: &str, value: f64) -> Result<f64> {
    if value >= 0.0 && value.is_finite() {
        return Ok(value);
    }
    Err(Error::invalid(argument, format!("is {value}; it must be finite and not negative")))
}

/// Guards against an acquisition that answers for too few or too many points.
pub(crate) fn one_each<T>(answers: Vec<T>, points: usize) -> Result<Vec<T>> {
    if answers.len() == points {
        return Ok(answers);
    }
    Err(Error::invalid(
        "acquisition",
        format!("gave {} results for {points} points", answers.len()),
    ))
}
