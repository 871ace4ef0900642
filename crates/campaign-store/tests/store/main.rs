//! Tests of the campaign's file, and of the results that it is told.

mod config;
mod experiments;
mod file;
mod outcomes;
mod past;
mod printers;
mod telling;

use std::path::{Path, PathBuf};

use campaign_store::{Campaign, Config, ReadOptions, Receipt, Table};

fn fixture(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("../../fixtures").join(name)
}

fn options(change: impl FnOnce(&mut ReadOptions)) -> ReadOptions {
    let mut options = ReadOptions::default();
    change(&mut options);
    options
}

fn table(text: &str, options: &ReadOptions) -> Table {
    Table::from_reader(text.as_bytes(), options).unwrap()
}

fn settings() -> zombihop::Settings {
    Config::parse("components = ['A', 'B', 'C']\npoints_per_line = 3").unwrap().settings
}

fn campaign() -> Campaign {
    Campaign::in_memory("y", settings()).unwrap()
}

fn campaign_of(config: &str) -> Campaign {
    Campaign::in_memory("y", Config::parse(config).unwrap().settings).unwrap()
}

fn try_tell(campaign: &mut Campaign, text: &str) -> Result<Receipt, String> {
    let told = campaign.tell_table(&table(text, &Default::default()), &Default::default());
    told.map_err(|error| error.to_string())
}

#[track_caller]
fn tell(campaign: &mut Campaign, text: &str) -> Receipt {
    try_tell(campaign, text).unwrap()
}

/// The table is refused with these words, and changes nothing.
#[track_caller]
fn refuse(campaign: &mut Campaign, text: &str, cause: &str) {
    let before = campaign.history_csv().unwrap();
    let message = try_tell(campaign, text).unwrap_err();
    assert!(message.contains(cause), "{message}");
    assert_eq!(campaign.history_csv().unwrap(), before);
}

#[track_caller]
fn correct(campaign: &mut Campaign, text: &str) -> usize {
    campaign.correct_table(&table(text, &Default::default()), &Default::default()).unwrap().0
}

/// The rows of its export, once it has been opened again with its checkpoint and tables agreeing.
#[track_caller]
fn exported(campaign: &mut Campaign) -> Vec<String> {
    let reopened = Campaign::from_bytes(&campaign.to_bytes().unwrap()).unwrap();
    assert!(!reopened.was_rebuilt(), "the checkpoint and the tables disagree");
    reopened.measurements_csv().unwrap().lines().skip(1).map(String::from).collect()
}
