//! What can go wrong.

/// The result of a fallible call.
pub type Result<T> = std::result::Result<T, Error>;

/// Why a call failed. A failed call records nothing.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// An argument or setting cannot be used.
    #[error("{argument}: {problem}")]
    #[non_exhaustive]
    InvalidInput {
        /// The argument at fault.
        argument: String,
        /// What is wrong with it, and the remedy.
        problem: String,
    },
    /// A checkpoint is damaged, of another kind, or from a newer release.
    #[error("the checkpoint {0}")]
    Checkpoint(String),
    /// A box or a point in it cannot be used.
    #[error(transparent)]
    Bounds(#[from] box_geom::Error),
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
        Self::InvalidInput { argument: argument.into(), problem: problem.into() }
    }

    /// Refuses a setting outside `least..=most`.
    ///
    /// # Errors
    /// If it is outside, or NaN. The error names `setting`.
    pub fn check_range(setting: &str, value: f64, least: f64, most: f64) -> Result<()> {
        if (least..=most).contains(&value) {
            Ok(())
        } else {
            Err(Self::invalid(
                setting,
                format!("is {value}; it must be between {least} and {most:e}"),
            ))
        }
    }

    /// Refuses a row of the wrong length, or with a number that is not finite.
    ///
    /// # Errors
    /// If it is either, or has a number beyond ±1e60. The error names the entry of `argument`.
    pub fn check_row(argument: &str, row: &[f64], length: usize) -> Result<()> {
        if row.len() != length {
            return Err(Self::invalid(
                argument,
                format!("has {} values where {length} are needed", row.len()),
            ));
        }
        let bad = row.iter().position(|v| v.is_nan() || v.abs() > 1e60);
        bad.map_or(Ok(()), |k| {
            Err(Self::invalid(
                format!("{argument}[{k}]"),
                format!("is {:e}; give a finite number below 1e60", row[k]),
            ))
        })
    }
}
