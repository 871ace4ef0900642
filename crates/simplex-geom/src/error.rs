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
    /// No composition obeys every rule.
    #[error("no composition that sums to one satisfies {}; relax one of these", .rules.join(" together with "))]
    #[non_exhaustive]
    Infeasible {
        /// The rules that clash.
        rules: Vec<String>,
    },
}

pub(crate) fn invalid(argument: impl Into<String>, problem: impl Into<String>) -> Error {
    Error::InvalidInput { argument: argument.into(), problem: problem.into() }
}

pub(crate) fn check_point(argument: &str, x: &[f64], len: usize) -> Result<()> {
    if x.len() != len {
        return Err(invalid(argument, format!("has {} values where {len} are needed", x.len())));
    }
    match x.iter().position(|v| !v.is_finite()) {
        None => Ok(()),
        Some(i) => {
            Err(invalid(format!("{argument}[{i}]"), format!("is {}; give a finite number", x[i])))
        }
    }
}

impl Error {
    /// An [`Error::InvalidInput`].
    pub fn invalid(argument: impl Into<String>, problem: impl Into<String>) -> Self {
        invalid(argument, problem)
    }
}
