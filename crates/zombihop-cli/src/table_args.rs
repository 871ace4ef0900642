//! The arguments that say which table to read, and how.

use std::path::{Path, PathBuf};

use campaign_store::{Decimal, ReadOptions, Table, TellOptions};
use clap::{Args, ValueEnum};

use crate::Result;

#[derive(Debug, Args)]
#[command(next_help_heading = "Reading tables")]
pub struct Reading {
    /// The decimal mark, where the file leaves it unclear
    #[arg(long)]
    decimal: Option<DecimalName>,
    /// The encoding of text that is not Unicode, such as windows-1250
    #[arg(long)]
    encoding: Option<String>,
    /// The workbook's sheet
    #[arg(long)]
    sheet: Option<String>,
    /// Read a component, a variable, an outcome, id or note from the column with this header. May be repeated
    #[arg(long, value_name = "NAME=HEADER", value_parser = parse_column, allow_hyphen_values = true)]
    column: Vec<(String, String)>,
    /// The components are amounts, such as grams: read each as a share of its row's sum
    #[arg(long)]
    amounts: bool,
}

/// Only a table of new results can have replicates.
#[derive(Debug, Args)]
#[command(next_help_heading = "Reading tables")]
pub struct Replicates {
    /// An outcome has several columns, such as y1 and y2: read each as a measurement
    #[arg(long)]
    replicates: bool,
}

#[derive(Debug, Args)]
pub struct Results {
    pub campaign: PathBuf,
    /// The table, or - for standard input: id, the components and variables as made, and the outcomes
    pub file: PathBuf,
    /// A note for rows that have none in a `note` column
    #[arg(long, default_value = "", hide_default_value = true, allow_hyphen_values = true)]
    note: String,
    /// The column whose labels say which rows were made together
    #[arg(long, value_name = "COLUMN")]
    batch: Option<String>,
    /// Say how the table is read and what would change, but record nothing
    #[arg(long)]
    dry_run: bool,
    #[command(flatten)]
    reading: Reading,
}

#[derive(Debug, Clone, Copy, PartialEq, ValueEnum)]
enum DecimalName {
    Point,
    Comma,
}

fn parse_column(text: &str) -> std::result::Result<(String, String), String> {
    let parts = text.split_once('=').map(|(name, header)| (name.trim(), header.trim()));
    match parts.filter(|(name, header)| !name.is_empty() && !header.is_empty()) {
        Some((name, header)) => Ok((name.to_owned(), header.to_owned())),
        None => Err("write it as NAME=HEADER, such as \"A=A (actual)\"".into()),
    }
}

impl Reading {
    pub fn options(&self) -> ReadOptions {
        let mut options = ReadOptions::default();
        options.decimal = self.decimal.map(|mark| match mark {
            DecimalName::Point => Decimal::Point,
            DecimalName::Comma => Decimal::Comma,
        });
        options.encoding.clone_from(&self.encoding);
        options.sheet.clone_from(&self.sheet);
        options.columns.clone_from(&self.column);
        options.amounts = self.amounts;
        options
    }
}

impl Replicates {
    pub fn added_to(&self, mut options: ReadOptions) -> ReadOptions {
        options.replicates = self.replicates;
        options
    }
}

/// `-` is standard input.
pub fn read_table(file: &Path, options: &ReadOptions) -> Result<Table> {
    Ok(if file == Path::new("-") {
        Table::from_reader(std::io::stdin(), options)
    } else {
        Table::read(file, options)
    }?)
}

impl Results {
    pub fn read_options(&self) -> ReadOptions {
        let mut options = self.reading.options();
        options.batch.clone_from(&self.batch);
        options
    }

    pub fn options(&self) -> TellOptions {
        let mut options = TellOptions::default();
        options.note.clone_from(&self.note);
        options.dry_run = self.dry_run;
        options
    }
}
