//! What can go wrong.

/// The result of a fallible call.
pub type Result<T> = std::result::Result<T, Error>;

/// Why a call failed.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// An argument cannot be used.
    #[error("{argument}: {problem}")]
    #[non_exhaustive]
    InvalidInput {
        /// The argument at fault.
        argument: String,
        /// What is wrong with it, and the remedy.
        problem: String,
    },
    /// A mixture's bounds, constraints or dosing cannot be used.
    #[error(transparent)]
    Simplex(#[from] simplex_geom::Error),
}

impl Error {
    /// What is wrong, without the name of the argument.
    pub fn problem(&self) -> String {
        match self {
            Self::InvalidInput { problem, .. } => problem.clone(),
            Self::Simplex(error) => error.to_string(),
        }
    }
}

pub(crate) fn invalid(argument: impl Into<String>, problem: impl Into<String>) -> Error {
    Error::InvalidInput { argument: argument.into(), problem: problem.into() }
}

pub(crate) fn check_numbers(argument: &str, numbers: &[f64], count: usize) -> Result<()> {
    if numbers.len() == count && numbers.iter().all(|number| number.is_finite()) {
        return Ok(());
    }
    Err(invalid(argument, format!("is {numbers:?}; give {count} finite numbers")))
}

pub(crate) fn check_count(argument: &str, count: usize, most: usize) -> Result<()> {
    if count <= most {
        return Ok(());
    }
    Err(invalid(argument, format!("there are {count}; give at most {most}")))
}
