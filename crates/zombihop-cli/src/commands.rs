//! The commands that change a campaign.

use std::path::Path;

use campaign_store::{Campaign, Config, Error, ReadOptions};
use zombihop::{Next, Settings};

use crate::args::{Revision, View};
use crate::knowledge_args::Knowledge;
use crate::output::{count, say, while_working};
use crate::table_args::{Results, read_table};
use crate::table_output::{Destination, print_table};
use crate::{Result, receipt, status};

pub fn open(path: &Path) -> Result<Campaign> {
    let campaign = while_working("opening", || Campaign::open(path))?;
    if campaign.was_rebuilt() {
        say("note: the checkpoint could not be used, so the search was rebuilt from the tables");
    }
    Ok(campaign)
}

impl View {
    pub fn open(&self) -> Result<Campaign> {
        let mut campaign = open(&self.campaign)?;
        let Some(line) = self.after_line else { return Ok(campaign) };
        Ok(while_working("going back", || campaign.after_line(line))?)
    }
}

/// The settings, with every table that they name read into them.
pub fn with_tables(
    mut config: Config,
    objective: &str,
    knowledge: &Knowledge,
    options: &ReadOptions,
) -> Result<Settings> {
    let candidates = config.load_candidates(options)?;
    knowledge.apply_last(&mut config.settings, objective)?;
    for (name, summary) in config.load_knowledge(objective, options)? {
        let rows = config
            .settings
            .related
            .iter()
            .find(|own| own.name == name)
            .map_or(0, |own| own.rows.len());
        say(format!(
            "Read {} of the related campaign `{}`.",
            count(rows, "result"),
            name.escape_debug()
        ));
        receipt::describe_table(&summary);
        receipt::warn_of_table(&summary);
    }
    if let Some(summary) = candidates {
        receipt::describe_table(&summary);
        receipt::warn_of_table(&summary);
        let Settings { candidates, .. } = &config.settings;
        let space = config.settings.search_space()?;
        let is_allowed = |x: &&Vec<f64>| space.normalised(x).is_ok_and(|x| space.contains(&x));
        let ruled_out = match candidates.len() - candidates.iter().filter(is_allowed).count() {
            0 => String::new(),
            others => format!(", of which {others} break a rule and will not be asked for"),
        };
        say(format!("Read {}{ruled_out}.", count(candidates.len(), "candidate")));
    }
    Ok(config.settings)
}

pub fn init(path: &Path, objective: &str, settings: Settings) -> Result<()> {
    let campaign = Campaign::create(path, objective, settings)?;
    say(status::plan(&campaign, false).trim_end());
    say(format!("Started {}. Next, `tell` any old data, or `ask` for a line.", path.display()));
    Ok(())
}

pub fn ask(
    campaign: &mut Campaign,
    new: bool,
    pending: bool,
    total: Option<f64>,
    destination: &Destination,
) -> Result<()> {
    destination.check(campaign, total)?;
    let lines =
        if pending {
            campaign.search().pending_lines().cloned().collect()
        } else if let Next::Measure(line) = while_working("choosing a line", || {
            if new { campaign.ask_another() } else { campaign.ask() }
        })? {
            say(format!("Line {}: {}.", line.number(), line.reason()));
            vec![line]
        } else {
            say(closing_words(campaign));
            Vec::new()
        };
    destination.write(&campaign.requests(&lines, total)?)
}

pub fn add(campaign: &mut Campaign, file: &Path, options: &ReadOptions) -> Result<()> {
    let table = read_table(file, options)?;
    let (line, summary) =
        while_working("choosing a line", || campaign.add(&table)).map_err(in_file(file))?;
    receipt::describe_table(&summary);
    receipt::warn_of_table(&summary);
    say(format!(
        "Line {} has {}, with yours among them.",
        line.number(),
        count(line.requests().count(), "sample")
    ));
    print_table(&campaign.requests([&line], None)?)
}

pub fn closing_words(campaign: &Campaign) -> String {
    let reason =
        campaign.search().stop_reason().map(|reason| format!(": {reason}")).unwrap_or_default();
    match campaign.search().pending_lines().count() {
        0 => format!("The search is over{reason}."),
        waiting => format!(
            "There is no new line{reason}. Results are still awaited for {}.",
            count(waiting, "line")
        ),
    }
}

/// Makes an error about a row name its file.
pub fn in_file<E: Into<Error>>(path: &Path) -> impl Fn(E) -> Box<dyn std::error::Error> {
    move |error| match error.into() {
        error @ (Error::Input(_) | Error::Table(_)) => {
            format!("{}: {error}", path.display()).into()
        }
        other => other.into(),
    }
}

pub fn tell(results: &Results, reading: &ReadOptions, again: bool, anywhere: bool) -> Result<()> {
    let mut campaign = open(&results.campaign)?;
    let (table, mut options) = (read_table(&results.file, reading)?, results.options());
    (options.again, options.anywhere) = (again, anywhere);
    let told = while_working("recording", || campaign.tell_table(&table, &options))
        .map_err(in_file(&results.file))?;
    receipt::describe_table(&told.summary);
    receipt::acknowledge(&told, options.dry_run);
    Ok(())
}

pub fn correct(results: &Results) -> Result<()> {
    let mut campaign = open(&results.campaign)?;
    let (table, options) = (read_table(&results.file, &results.read_options())?, results.options());
    let (changed, summary) =
        while_working("correcting", || campaign.correct_table(&table, &options))
            .map_err(in_file(&results.file))?;
    receipt::describe_table(&summary);
    let changed = count(changed, "result");
    say(if options.dry_run {
        format!("Would correct {changed}. Nothing was changed.")
    } else {
        format!("Corrected {changed}. `export --history` shows the old values.")
    });
    receipt::warn_of_table(&summary);
    Ok(())
}

pub fn branch(view: &View, new: &Path) -> Result<()> {
    let mut campaign = view.open()?;
    campaign.save_copy(new)?;
    let search = campaign.search();
    let (lines, samples) = (search.lines().len(), search.measurements().len());
    say(format!(
        "Started {} with {} and {}.",
        new.display(),
        count(lines, "line"),
        count(samples, "sample")
    ));
    Ok(())
}

pub fn set(campaign: &mut Campaign, revision: &Revision) -> Result<()> {
    let waiting: Vec<usize> =
        campaign.search().pending_lines().map(zombihop::Line::number).collect();
    let before = campaign.search().settings().clone();
    let (objective, mut revised) = (campaign.objective().to_owned(), Ok(()));
    // The flags apply to the settings as they are once it is our turn to write.
    campaign.reconfigure(|settings| {
        let config = revision.applied_to(settings, &objective);
        let new = config.and_then(|config| {
            with_tables(config, &objective, &revision.knowledge, &revision.reading.options())
        });
        revised = new.map(|new| *settings = new);
    })?;
    revised?;
    say(status::plan(campaign, false).trim_end());
    say(if *campaign.search().settings() == before {
        "The settings are as they were."
    } else {
        "Changed the settings."
    });
    if let Some(reason) = campaign.search().stop_reason() {
        say(format!("There will be no new line: {reason}."));
    }
    for line in campaign
        .search()
        .lines()
        .iter()
        .filter(|line| line.is_cancelled() && waiting.contains(&line.number()))
    {
        say(format!(
            "Line {} breaks the new rules and was cancelled. Its results can still be told.",
            line.number()
        ));
    }
    Ok(())
}
