//! What can go wrong.

use std::path::{Path, PathBuf};

use campaign_table::Remark;

/// The result of a fallible call.
pub type Result<T> = std::result::Result<T, Error>;

/// Why a call failed. A failed call leaves the campaign as it was.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A file cannot be read, written or understood.
    #[error("{}: {problem}", .path.display())]
    #[non_exhaustive]
    File {
        /// The file.
        path: PathBuf,
        /// What is wrong with it, and the remedy.
        problem: String,
    },
    /// A configuration or an argument is malformed. The text names the place and the cause.
    #[error("{0}")]
    Input(String),
    /// The search refused.
    #[error(transparent)]
    Search(#[from] zombihop::Error),
    /// A table cannot be used, with the row and the column as data.
    #[error(transparent)]
    Table(#[from] Remark),
}

pub(crate) fn file_error(path: &Path, problem: impl ToString) -> Error {
    Error::File { path: path.to_owned(), problem: problem.to_string() }
}
