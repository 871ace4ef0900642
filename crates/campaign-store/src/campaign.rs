//! A search kept in one SQLite file. Every change is one transaction.

use std::collections::BTreeMap;
use std::path::Path;

use zombihop::{Line, Next, Search, Settings};

use crate::error::{Error, Result};
use crate::file::{Database, NeedleSighting, Store, create_file};
use crate::table::RESERVED_NAMES;

/// A [`Search`] and its whole history, on disk.
///
/// Several processes may use one campaign: each change waits its turn and starts from the
/// latest state. If a process dies, the file holds the state before or after its change. A file
/// from an earlier release is read as it is, and brought up to date by its first change.
#[derive(Debug)]
pub struct Campaign {
    pub(crate) store: Store,
}

fn check_names(objective: &str, components: &[String]) -> Result<()> {
    for name in components.iter().map(String::as_str).chain([objective]) {
        let problem = if name.is_empty() || name.trim() != name || name.contains(char::is_control) {
            "is empty, or has control characters or spaces at its ends"
        } else if RESERVED_NAMES.contains(&name.to_lowercase().as_str()) {
            "is used by the campaign's own tables"
        } else {
            continue;
        };
        return Err(Error::Input(format!(
            "the name {} {problem}; choose another",
            crate::quoting::quoted(name)
        )));
    }
    if components.iter().any(|name| name == objective) {
        return Err(Error::Input(format!(
            "`{objective}` cannot be both a component and the objective"
        )));
    }
    Ok(())
}

impl Campaign {
    /// Starts a campaign in a new file.
    ///
    /// # Errors
    /// If the settings or names cannot be used, or `path` exists. Nothing is ever overwritten.
    pub fn create(path: impl AsRef<Path>, objective: &str, settings: Settings) -> Result<Self> {
        let (path, mut fresh) = (path.as_ref(), Self::in_memory(objective, settings)?);
        fresh.save_copy(path)?;
        Self::open(path)
    }

    /// Starts a campaign that lives in memory.
    ///
    /// # Errors
    /// If the settings or names cannot be used.
    pub fn in_memory(objective: &str, settings: Settings) -> Result<Self> {
        check_names(objective, &settings.components)?;
        Ok(Self { store: Store::create(objective, &Search::new(settings)?)? })
    }

    /// Opens a campaign. If its checkpoint cannot be used, the search is rebuilt from the tables.
    ///
    /// # Errors
    /// If the file is missing, damaged, no campaign, or from a newer release. It is left untouched.
    pub fn open(path: impl AsRef<Path>) -> Result<Self> {
        Ok(Self { store: Store::load(Database::open(path.as_ref())?)? })
    }

    /// The bytes of a campaign file that holds this campaign.
    ///
    /// # Errors
    /// If the campaign cannot be read.
    pub fn to_bytes(&mut self) -> Result<Vec<u8>> {
        self.store.serialize()
    }

    /// A campaign in memory, from the bytes of a campaign file.
    ///
    /// # Errors
    /// As [`open`](Self::open).
    pub fn from_bytes(bytes: &[u8]) -> Result<Self> {
        Ok(Self { store: Store::load(Database::in_memory(Some(bytes))?)? })
    }

    /// Writes a copy to a new file, which appears whole or not at all.
    ///
    /// # Errors
    /// If `path` exists or cannot be written.
    pub fn save_copy(&mut self, path: impl AsRef<Path>) -> Result<()> {
        create_file(path.as_ref(), &self.to_bytes()?)
    }

    /// Takes in what other processes have changed. Every change does this by itself.
    ///
    /// # Errors
    /// As [`open`](Self::open). If the file has lost changes, as when an older copy is put back,
    /// this fails once, and the campaign then goes on from what the file holds.
    pub fn refresh(&mut self) -> Result<()> {
        self.store.refresh()
    }

    fn change<T>(&mut self, work: impl FnOnce(&mut Search) -> zombihop::Result<T>) -> Result<T> {
        self.store.change(|draft| Ok(work(&mut draft.search)?))
    }

    /// [`Search::ask`], recorded.
    ///
    /// # Errors
    /// If the search fails, or the file cannot be written.
    pub fn ask(&mut self) -> Result<Next<Line>> {
        self.change(Search::ask)
    }

    /// [`Search::ask_another`], recorded.
    ///
    /// # Errors
    /// As [`ask`](Self::ask).
    pub fn ask_another(&mut self) -> Result<Next<Line>> {
        self.change(Search::ask_another)
    }

    /// [`Search::cancel`], recorded.
    ///
    /// # Errors
    /// As [`ask`](Self::ask).
    pub fn cancel(&mut self, line: usize) -> Result<()> {
        self.change(|search| search.cancel(line))
    }

    /// [`Search::reconfigure`], recorded. The earlier settings stay in the file.
    ///
    /// # Errors
    /// As [`ask`](Self::ask).
    pub fn reconfigure(&mut self, change: impl FnOnce(&mut Settings)) -> Result<()> {
        self.change(|search| search.reconfigure(change))
    }

    /// The search, as of the last change or refresh.
    pub fn search(&self) -> &Search {
        &self.store.state().search
    }

    /// The name of what is measured.
    pub fn objective(&self) -> &str {
        &self.store.state().objective
    }

    /// Whether the checkpoint could not be used when last read, so that the search was rebuilt
    /// from the tables.
    pub fn was_rebuilt(&self) -> bool {
        self.store.state().was_rebuilt
    }

    /// The needles after each change to the data, oldest first.
    ///
    /// # Errors
    /// If the file cannot be read.
    pub fn needle_history(&self) -> Result<Vec<NeedleSighting>> {
        self.store.needle_history()
    }

    /// The batch of each measurement that was told with one, by id.
    ///
    /// # Errors
    /// If the file cannot be read.
    pub fn batches(&self) -> Result<BTreeMap<u64, String>> {
        let current = self.store.versions()?.into_iter().filter(|version| version.is_current);
        Ok(current.filter_map(|v| Some((v.measurement.id(), v.labels.batch?))).collect())
    }
}
