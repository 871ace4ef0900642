//! Tests of the campaign's file, and of the tables that it reads.

mod columns;
mod experiments;
mod file;
mod outcomes;
mod past;
mod printers;
mod random_forms;
mod rows;
mod spellings;
mod telling;
mod workbooks;

use std::path::{Path, PathBuf};

use campaign_store::{Campaign, Config, ReadOptions, Receipt, Results, Table};

fn fixture(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("../../fixtures").join(name)
}

fn options(change: impl FnOnce(&mut ReadOptions)) -> ReadOptions {
    let mut options = ReadOptions::default();
    change(&mut options);
    options
}

fn choosing(choices: &[(&str, &str)]) -> ReadOptions {
    let owned = choices.iter().map(|(name, header)| (name.to_string(), header.to_string()));
    options(|options| options.columns = owned.collect())
}

fn table(text: &str, options: &ReadOptions) -> Table {
    Table::from_reader(text.as_bytes(), options).unwrap()
}

/// For a campaign of A, B and C with the objective `y`.
fn read(bytes: impl AsRef<[u8]>, options: &ReadOptions) -> Result<Results, String> {
    let table = Table::from_reader(bytes.as_ref(), options).unwrap();
    table.results(&["A", "B", "C"].map(String::from), "y").map_err(|error| error.to_string())
}

fn readings(results: &Results) -> Vec<f64> {
    results.rows.iter().map(|row| row.reading.unwrap()).collect()
}

fn left_out(results: &Results) -> Vec<usize> {
    results.summary.left_out.iter().map(|left_out| left_out.row).collect()
}

fn warnings(results: &Results) -> String {
    results.summary.warnings.iter().map(|warning| format!("{warning}\n")).collect()
}

/// The table gives these readings, and a warning with these words, or with `""` none.
#[track_caller]
fn check(text: &str, options: &ReadOptions, expected: &[f64], warning: &str) -> Results {
    let results = read(text, options).unwrap_or_else(|error| panic!("{error} in\n{text}"));
    let warned = warnings(&results);
    assert_eq!(readings(&results), expected, "{text}");
    assert!(warned.contains(warning) && warned.is_empty() == warning.is_empty(), "{warned}{text}");
    results
}

#[track_caller]
fn check_refused(text: impl AsRef<[u8]>, options: &ReadOptions, cause: &str) {
    let message = read(text, options).unwrap_err();
    assert!(message.contains(cause), "{message}");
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
