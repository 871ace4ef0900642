//! A search kept in one SQLite file. Every change is one transaction.

use std::path::Path;

use campaign_table::{Summary, Table};
use zombihop::{Line, Next, Outcome, Search, Settings};

use crate::error::{Error, Result};
use crate::file::{Database, NeedleSighting, Store, create_file};
use crate::names;

/// A [`Search`] and its whole history, on disk.
///
/// Several processes may use one campaign: each change waits its turn and starts from the
/// latest state. If a process dies, the file holds the state before or after its change. A file
/// from an earlier release is read as it is, and brought up to date by its first change.
#[derive(Debug)]
pub struct Campaign {
    pub(crate) store: Store,
}

/// The search must know the objective's name once other outcomes stand beside it.
fn name_objective(settings: &mut Settings, objective: &str) {
    if settings.objective.is_some() || !settings.outcomes.is_empty() {
        settings.objective = Some(objective.to_owned());
    }
}

/// The file keeps every earlier version of a result, and new settings must still describe those.
fn keep_the_record_readable(new: &mut Settings, search: &Search, objective: &str) -> Result<()> {
    if new.objective.as_ref().is_some_and(|name| name != objective) {
        return Err(Error::Input(format!(
            "objective: cannot change from `{objective}`; give the outcomes goals or limits instead"
        )));
    }
    let old = search.settings();
    for name in names::further(old, objective) {
        let has_readings = search.measurements().any(|m| m.outcome(name).is_some());
        if has_readings && new.outcomes.iter().all(|outcome| outcome.name != name) {
            new.outcomes.push(Outcome::new(name));
        }
    }
    let has_record = search.measurements().len() + search.lines().len() > 0;
    for before in old.variables.iter().filter(|_| has_record) {
        let Some(after) = new.variables.iter().find(|v| v.name == before.name) else { continue };
        let problem = match before.choices.iter().find(|choice| !after.choices.contains(choice)) {
            _ if before.is_choice() != after.is_choice() => "cannot change its kind".into(),
            Some(choice) => format!("cannot lose its choice `{choice}`"),
            None => continue,
        };
        let name = &before.name;
        return Err(Error::Input(format!(
            "variable `{name}`: {problem} once samples are on record"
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
    pub fn in_memory(objective: &str, mut settings: Settings) -> Result<Self> {
        name_objective(&mut settings, objective);
        names::check(&settings, objective)?;
        names::check_choices(&settings, &[])?;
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

    /// A copy in memory of the campaign as it stood after a line: with that line's results, and
    /// with the data, corrections and settings from before the next was asked for. Line 0 gives
    /// the start. [`save_copy`](Self::save_copy) then makes a branch of it.
    ///
    /// Its model is fitted afresh, so its next line need not be the one that followed.
    ///
    /// # Errors
    /// If there is no such line, or the campaign cannot be read.
    pub fn after_line(&mut self, line: usize) -> Result<Self> {
        self.refresh()?;
        let asked = self.search().lines().len();
        if line > asked {
            return Err(Error::Input(format!("there is no line {line}; give 0 to {asked}")));
        }
        Ok(Self { store: self.store.after_line(line)? })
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

    /// [`Search::add`] with the recipes in a table, recorded. It also says how the table was read.
    ///
    /// # Errors
    /// If the table cannot be read, or as [`Search::add`].
    pub fn add(&mut self, recipes: &Table) -> Result<(Line, Summary)> {
        self.store.change(|draft| {
            let (points, summary) = recipes.points(&mut draft.search.settings().clone())?;
            Ok((draft.search.add(&points)?, summary))
        })
    }

    /// [`Search::drop_requests`], recorded.
    ///
    /// # Errors
    /// As [`ask`](Self::ask).
    pub fn drop_requests(&mut self, ids: &[u64]) -> Result<()> {
        self.change(|search| search.drop_requests(ids.iter().copied()))
    }

    /// [`Search::cancel`], recorded.
    ///
    /// # Errors
    /// As [`ask`](Self::ask).
    pub fn cancel(&mut self, line: usize) -> Result<()> {
        self.change(|search| search.cancel(line))
    }

    /// [`Search::reconfigure`], recorded. The earlier settings stay in the file. An outcome
    /// with readings that is taken off the list stays on it, with nothing wanted of it.
    ///
    /// # Errors
    /// As [`ask`](Self::ask).
    pub fn reconfigure(&mut self, change: impl FnOnce(&mut Settings)) -> Result<()> {
        self.store.change(|draft| {
            let mut settings = draft.search.settings().clone();
            change(&mut settings);
            keep_the_record_readable(&mut settings, &draft.search, draft.objective)?;
            name_objective(&mut settings, draft.objective);
            names::check(&settings, draft.objective)?;
            names::check_choices(&settings, &draft.search.settings().variables)?;
            Ok(draft.search.reconfigure(|current| *current = settings)?)
        })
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

    /// The needles that each line was planned from, oldest first.
    ///
    /// # Errors
    /// If the file cannot be read.
    pub fn needle_history(&self) -> Result<Vec<NeedleSighting>> {
        self.store.needle_history()
    }
}
