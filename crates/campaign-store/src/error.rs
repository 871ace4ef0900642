//! What can go wrong.

use std::path::{Path, PathBuf};

use crate::remark::Remark;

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
    /// A table or configuration is malformed. The text names the place and the cause.
    #[error("{0}")]
    Input(String),
    /// The search refused.
    #[error(transparent)]
    Search(#[from] zombihop::Error),
    /// A table cannot be used, with the row and the column as data. It comes from
    /// [`Table::results`](crate::Table::results), [`Campaign::tell_table`](crate::Campaign::tell_table)
    /// and [`Campaign::correct_table`](crate::Campaign::correct_table). Other calls give the same
    /// words as [`Input`](Self::Input).
    #[error(transparent)]
    Table(#[from] Remark),
}

impl Error {
    /// For the calls whose callers match a table's fault as [`Error::Input`].
    pub(crate) fn into_text(self) -> Self {
        match self {
            Self::Table(remark) => Self::Input(remark.to_string()),
            other => other,
        }
    }
}

pub(crate) fn file_error(path: &Path, problem: impl ToString) -> Error {
    Error::File { path: path.to_owned(), problem: problem.to_string() }
}

/// Reads at most `limit` bytes, and refuses a longer file without reading on.
pub(crate) fn read_limited(source: impl std::io::Read, limit: u64) -> std::io::Result<Vec<u8>> {
    let mut bytes = Vec::new();
    std::io::Read::read_to_end(&mut source.take(limit + 1), &mut bytes)?;
    if bytes.len() as u64 > limit {
        return Err(std::io::Error::other(format!(
            "is larger than the limit of {} MiB",
            limit >> 20
        )));
    }
    Ok(bytes)
}
