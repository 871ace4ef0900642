//! Tests of the tables that are read.

mod columns;
mod random_forms;
mod rows;
mod spellings;
mod workbooks;

use std::io::{Cursor, Write};
use std::path::{Path, PathBuf};

use campaign_table::{ReadOptions, Results, Table};

fn fixture(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("../../fixtures").join(name)
}

/// An ods of these tables, with no more around them than a program would write.
fn ods_of(tables: &str) -> Vec<u8> {
    let mut archive = zip::ZipWriter::new(Cursor::new(Vec::new()));
    let kind = "application/vnd.oasis.opendocument.spreadsheet";
    for (name, text) in [("mimetype", kind), ("content.xml", tables)] {
        archive.start_file(name, zip::write::SimpleFileOptions::default()).unwrap();
        archive.write_all(text.as_bytes()).unwrap();
    }
    archive.finish().unwrap().into_inner()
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
