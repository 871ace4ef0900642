//! The commands that change a campaign.

use std::path::Path;

use campaign_store::{Campaign, Config, Receipt, Row, Table};
use zombihop::Next;

use crate::Result;
use crate::args::{Changes, Results};
use crate::output::{count, print, say, while_working};

pub fn open(path: &Path) -> Result<Campaign> {
    let campaign = while_working("opening", || Campaign::open(path))?;
    if campaign.was_rebuilt() {
        say("note: the checkpoint could not be used, so the search was rebuilt from the tables");
    }
    Ok(campaign)
}

pub fn init(path: &Path, objective: Option<String>, config: Config) -> Result<()> {
    let objective =
        objective.or(config.objective).ok_or("no objective is named; give --objective")?;
    Campaign::create(path, objective.trim(), config.settings)?;
    say(format!("Started {}. Next, `tell` any old data, or `ask` for a line.", path.display()));
    Ok(())
}

pub fn ask(campaign: &mut Campaign, new: bool, pending: bool) -> Result<()> {
    if pending {
        return print(&campaign.requests_csv(campaign.search().pending_lines())?);
    }
    match while_working("choosing a line", || {
        if new { campaign.ask_another() } else { campaign.ask() }
    })? {
        Next::Measure(line) => {
            say(format!("Line {}: {}.", line.number(), line.reason()));
            print(&campaign.requests_csv([&line])?)
        }
        _ => {
            say(closing_words(campaign));
            print(&campaign.requests_csv([])?)
        }
    }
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

fn read_rows(results: &Results, campaign: &Campaign, ignore_ids: bool) -> Result<Vec<Row>> {
    let mut options = results.reading.options();
    options.ignore_ids = ignore_ids;
    let table = if results.file == Path::new("-") {
        Table::from_reader(std::io::stdin(), &options)
    } else {
        Table::read(&results.file, &options)
    }?;
    table
        .rows(&campaign.search().settings().components, campaign.objective())
        .map_err(in_file(&results.file))
}

/// Makes an error about a row name its file.
pub fn in_file(path: &Path) -> impl Fn(campaign_store::Error) -> Box<dyn std::error::Error> {
    move |error| match error {
        campaign_store::Error::Input(problem) => format!("{}: {problem}", path.display()).into(),
        other => other.into(),
    }
}

pub fn tell(results: &Results, again: bool, ignore_ids: bool, anywhere: bool) -> Result<()> {
    let mut campaign = open(&results.campaign)?;
    let rows = read_rows(results, &campaign, ignore_ids)?;
    let receipt =
        while_working("recording", || campaign.tell(&rows, &results.options(again, anywhere)))
            .map_err(in_file(&results.file))?;
    acknowledge(&receipt);
    Ok(())
}

pub fn acknowledge(receipt: &Receipt) {
    let mut message = format!("Recorded {}", count(receipt.added.len(), "result"));
    for (number, remark) in
        [(receipt.failed, "failed"), (receipt.recovered, "in place of an earlier failure")]
    {
        message += &if number > 0 { format!(", {number} {remark}") } else { String::new() };
    }
    if receipt.repeated > 0 {
        message += &format!(
            ". Skipped {} already on record, or since corrected",
            count(receipt.repeated, "row")
        );
    }
    say(message + ".");
    if receipt.remeasured > 0 {
        let rows = count(receipt.remeasured, "row");
        say(format!(
            "note: the composition of {rows} was on record already, and both readings count; if one was a slip, `withdraw` it"
        ));
    }
    if let [first, rest @ ..] = &receipt.far_from_request[..] {
        say(format!(
            "warning: id {first} and {} lie far from what was requested; check the ids",
            count(rest.len(), "other")
        ));
    }
}

pub fn correct(results: &Results) -> Result<()> {
    let mut campaign = open(&results.campaign)?;
    let rows = read_rows(results, &campaign, false)?;
    let changed =
        while_working("correcting", || campaign.correct(&rows, &results.options(false, true)))
            .map_err(in_file(&results.file))?;
    say(format!(
        "Corrected {}. `export --history` shows the old values.",
        count(changed, "result")
    ));
    Ok(())
}

pub fn set(
    campaign: &mut Campaign,
    changes: &Changes,
    no_budget: bool,
    clear_constraints: bool,
) -> Result<()> {
    let waiting: Vec<usize> =
        campaign.search().pending_lines().map(zombihop::Line::number).collect();
    let before = campaign.search().settings().clone();
    campaign.reconfigure(|settings| {
        settings.budget = settings.budget.filter(|_| !no_budget);
        settings.constraints.retain(|_| !clear_constraints);
        changes.apply(settings);
    })?;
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
