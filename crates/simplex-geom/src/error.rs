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
    /// No composition obeys every rule.
    #[error("no composition that sums to one satisfies {}; relax one of these", .rules.join(" together with "))]
    #[non_exhaustive]
    Infeasible {
        /// The rules that clash.
        rules: Vec<String>,
    },
}

pub(crate) fn invalid(argument: impl Into<String>, problem: impl Into<String>) -> Error {
    InvalidInput::new(argument, problem).into()
}

pub(crate) fn check_point(argument: &str, x: &[f64], len: usize) -> Result<()> {
    Ok(invalid_input::check_numbers(argument, x, len)?)
}

impl Error {
    /// An [`Error::InvalidInput`].
    pub fn invalid(argument: impl Into<String>, problem: impl Into<String>) -> Self {
        invalid(argument, problem)
    }

    /// What is wrong, without the name of the argument.
    pub fn problem(&self) -> String {
        match self {
            Self::InvalidInput(error) => error.problem.clone(),
            other => other.to_string(),
        }
    }
}
