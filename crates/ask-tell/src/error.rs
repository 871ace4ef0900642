//! What can go wrong.

use invalid_input::InvalidInput;

/// The result of a fallible call.
pub type Result<T> = std::result::Result<T, Error>;

/// Why a call failed. A failed call records nothing.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// An argument or setting cannot be used.
    #[error(transparent)]
    InvalidInput(#[from] InvalidInput),
    /// A checkpoint is damaged, of another kind, or from a newer release.
    #[error("the checkpoint {0}")]
    Checkpoint(String),
    /// The model failed.
    #[error(transparent)]
    Model(#[from] gp_core::Error),
    /// An acquisition failed.
    #[error(transparent)]
    Acquisition(#[from] acq::Error),
}

impl Error {
    /// An [`Error::InvalidInput`].
    pub fn invalid(argument: impl Into<String>, problem: impl Into<String>) -> Self {
        InvalidInput::new(argument, problem).into()
    }
}
