//! The table of a related campaign, or that campaign's own file.

use std::io::Read;
use std::path::{Path, PathBuf};

use campaign_table::{ReadOptions, Summary, Table};
use zombihop::{Related, Settings};

use crate::campaign::Campaign;
use crate::error::{Result, file_error};

/// Every SQLite file starts so.
const DATABASE: &[u8] = b"SQLite format 3\0";

/// A related campaign whose results are still to be read.
#[derive(Debug, Clone, Default, PartialEq)]
#[non_exhaustive]
pub struct RelatedTable {
    /// What to call it.
    pub name: String,
    /// A table, or a campaign file.
    pub path: PathBuf,
    /// Pairs of an input or the objective, and the header that it has there.
    pub columns: Vec<(String, String)>,
}

impl RelatedTable {
    /// Without a name it is called after its file.
    pub fn new(name: Option<&str>, path: impl Into<PathBuf>) -> Self {
        let path: PathBuf = path.into();
        let name = name.map_or_else(
            || path.file_stem().unwrap_or_default().to_string_lossy().into_owned(),
            str::to_owned,
        );
        Self { name, path, columns: Vec::new() }
    }

    pub(super) fn read(
        &self,
        settings: &Settings,
        objective: &str,
        options: &ReadOptions,
    ) -> Result<(Related, Summary)> {
        let mut options = options.clone();
        options.columns.clone_from(&self.columns);
        let read = match is_a_database(&self.path) {
            true => {
                Campaign::open(&self.path)?.as_related(&self.name, settings, objective, &options)
            }
            false => Table::read(&self.path, &options)?
                .related(&self.name, settings, objective)
                .map_err(Into::into),
        };
        read.map_err(|e| file_error(&self.path, e))
    }

    /// Whether these are the first bytes of a campaign file, and not of a table.
    pub fn is_a_campaign(bytes: &[u8]) -> bool {
        bytes.starts_with(DATABASE)
    }
}

fn is_a_database(path: &Path) -> bool {
    let mut start = [0; DATABASE.len()];
    path.is_file()
        && std::fs::File::open(path).and_then(|mut file| file.read_exact(&mut start)).is_ok()
        && RelatedTable::is_a_campaign(&start)
}

impl Campaign {
    /// Its results, as [`Table::related`] gives them to a campaign with these `settings`. If it has no
    /// outcome called `objective`, its own objective stands for that, turned over if their goals differ.
    ///
    /// # Errors
    /// As [`Table::related`], or if the file cannot be read.
    pub fn as_related(
        &self,
        name: &str,
        settings: &Settings,
        objective: &str,
        options: &ReadOptions,
    ) -> Result<(Related, Summary)> {
        let (own, mut options) = (self.search().settings(), options.clone());
        let is_named = self.objective() == objective
            || own.outcomes.iter().any(|outcome| outcome.name == objective)
            || options.columns.iter().any(|(name, _)| name == objective);
        options
            .columns
            .extend((!is_named).then(|| (objective.to_owned(), self.objective().to_owned())));
        let (mut related, summary) = Table::from_columns(self.measurements()?, &options)
            .related(name, settings, objective)?;
        let listed = settings.outcomes.iter().find(|outcome| outcome.name == objective);
        if !is_named && own.goal != listed.and_then(|outcome| outcome.goal).unwrap_or(settings.goal)
        {
            related.rows.iter_mut().for_each(|row| row.1 = -row.1);
        }
        Ok((related, summary))
    }
}
