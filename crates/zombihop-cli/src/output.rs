//! Standard output, messages and progress.

use std::io::Write;
use std::time::Duration;

use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};

use crate::Result;

/// A reader that has gone, as with `| head`, is no failure.
pub fn print(text: &str) -> Result<()> {
    let mut out = std::io::stdout().lock();
    match out.write_all(text.as_bytes()).and_then(|()| out.flush()) {
        Err(error) if error.kind() != std::io::ErrorKind::BrokenPipe => {
            Err(format!("cannot write the output: {error}").into())
        }
        _ => Ok(()),
    }
}

pub fn say(message: impl AsRef<str>) {
    _ = writeln!(std::io::stderr(), "{}", message.as_ref());
}

pub fn count(number: usize, noun: &str) -> String {
    format!("{number} {noun}{}", if number == 1 { "" } else { "s" })
}

/// The first few items, with commas between.
pub fn listed(items: &[impl ToString]) -> String {
    const MOST_SHOWN: usize = 20;
    let mut shown: Vec<String> = items.iter().take(MOST_SHOWN).map(ToString::to_string).collect();
    if items.len() > MOST_SHOWN {
        shown.push(format!("and {} more", items.len() - MOST_SHOWN));
    }
    shown.join(", ")
}

/// Shows a spinner on a terminal while `work` runs.
pub fn while_working<T>(message: &'static str, work: impl FnOnce() -> T) -> T {
    let spinner =
        ProgressBar::new_spinner().with_message(message).with_finish(ProgressFinish::AndClear);
    if !spinner.is_hidden() {
        spinner.enable_steady_tick(Duration::from_millis(120));
    }
    work()
}

/// Counts lines on a terminal.
pub fn line_counter(budget: Option<usize>) -> ProgressBar {
    let template = if budget.is_some() {
        "{bar:30} line {pos}/{len} {wide_msg}"
    } else {
        "{spinner} line {pos} {wide_msg}"
    };
    let style =
        ProgressStyle::with_template(template).unwrap_or_else(|_| ProgressStyle::default_bar());
    ProgressBar::new(budget.unwrap_or(0) as u64)
        .with_style(style)
        .with_finish(ProgressFinish::AndClear)
}

/// Rows as right-aligned columns.
pub fn aligned(rows: &[Vec<String>]) -> String {
    let width = |column: usize| {
        rows.iter()
            .filter_map(|row| row.get(column))
            .map(|cell| cell.chars().count())
            .max()
            .unwrap_or(0)
    };
    let line = |row: &Vec<String>| {
        row.iter()
            .enumerate()
            .map(|(c, cell)| format!("{cell:>0$}", width(c)))
            .collect::<Vec<_>>()
            .join("  ")
            .trim_end()
            .to_owned()
            + "\n"
    };
    rows.iter().map(line).collect()
}
