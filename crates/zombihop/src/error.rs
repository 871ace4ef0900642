//! What can go wrong.

use invalid_input::InvalidInput;
use zombi_internal::checkpoint::Refusal;

/// The result of a fallible call.
pub type Result<T> = std::result::Result<T, Error>;

/// Why a call failed. A failed call leaves the search as it was.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// An argument or setting cannot be used.
    #[error(transparent)]
    InvalidInput(#[from] InvalidInput),
    /// One of the samples told cannot be used.
    #[error("sample at index {index}: {problem}")]
    #[non_exhaustive]
    InvalidSample {
        /// Its place among the samples of this call, from 0.
        index: usize,
        /// What is wrong with it, and the remedy.
        problem: String,
    },
    /// A checkpoint is damaged, or comes from a newer release.
    #[error("the checkpoint {0}")]
    Checkpoint(String),
    /// The bounds or constraints cannot be used.
    #[error(transparent)]
    Space(#[from] simplex_geom::Error),
    /// The model failed.
    #[error(transparent)]
    Model(#[from] gp_core::Error),
    /// An acquisition failed.
    #[error(transparent)]
    Acquisition(#[from] acq::Error),
}

impl From<Refusal> for Error {
    fn from(refusal: Refusal) -> Self {
        Self::Checkpoint(refusal.0)
    }
}

pub(crate) fn invalid(argument: impl Into<String>, problem: impl Into<String>) -> Error {
    InvalidInput::new(argument, problem).into()
}

pub(crate) fn check_range(setting: &str, value: f64, least: f64, most: f64) -> Result<()> {
    Ok(invalid_input::check_range(setting, value, least, most)?)
}
