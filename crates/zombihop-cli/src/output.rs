//! Standard output, messages and progress.

use std::cell::RefCell;
use std::io::Write;
use std::time::Duration;

use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};

use crate::Result;

thread_local! {
    static SPINNER: RefCell<Option<ProgressBar>> = const { RefCell::new(None) };
}

/// A reader that has gone, as with `| head`, is no failure.
pub fn print(text: &str) -> Result<()> {
    let mut out = std::io::stdout().lock();
    match without_spinner(|| out.write_all(text.as_bytes()).and_then(|()| out.flush())) {
        Err(error) if error.kind() != std::io::ErrorKind::BrokenPipe => {
            Err(format!("cannot write the output: {error}").into())
        }
        _ => Ok(()),
    }
}

pub fn say(message: impl AsRef<str>) {
    _ = without_spinner(|| writeln!(std::io::stderr(), "{}", message.as_ref()));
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

/// Shows a spinner on a terminal while `work` runs. Within another such call it only gives the
/// spinner its message.
pub fn while_working<T>(message: &'static str, work: impl FnOnce() -> T) -> T {
    let outer = SPINNER.with_borrow(Clone::clone);
    let spinner = outer.clone().unwrap_or_else(|| ticking(ProgressBar::new_spinner()));
    spinner.set_message(message);
    SPINNER.set(Some(spinner));
    let result = work();
    SPINNER.set(outer);
    result
}

fn ticking(bar: ProgressBar) -> ProgressBar {
    if !bar.is_hidden() {
        bar.enable_steady_tick(Duration::from_millis(120));
    }
    bar.with_finish(ProgressFinish::AndClear)
}

/// Takes the spinner off the terminal while something is written there.
fn without_spinner<T>(write: impl FnOnce() -> T) -> T {
    match SPINNER.with_borrow(Clone::clone) {
        Some(spinner) => spinner.suspend(write),
        None => write(),
    }
}

/// Counts lines on a terminal.
pub fn line_counter(budget: Option<usize>) -> ProgressBar {
    let template = if budget.is_some() {
        "{spinner} {bar:30} line {pos}/{len} {wide_msg}"
    } else {
        "{spinner} line {pos} {wide_msg}"
    };
    let style =
        ProgressStyle::with_template(template).unwrap_or_else(|_| ProgressStyle::default_bar());
    ticking(ProgressBar::new(budget.unwrap_or(0) as u64).with_style(style))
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
