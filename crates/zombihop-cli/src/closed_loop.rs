//! `zombihop run`: gives each line to a program on its standard input, and tells what it prints.

use std::path::Path;

use campaign_store::{Campaign, ReadOptions, Summary, Table, TellOptions};
use zombihop::{Line, Next};

use crate::commands::{closing_words, open};
use crate::output::{say, while_working};
use crate::program::Program;
use crate::{Result, receipt};

pub fn run(
    path: &Path,
    program: &Program,
    most_lines: Option<usize>,
    mut options: ReadOptions,
) -> Result<()> {
    let mut campaign = open(path)?;
    options.is_from_a_program = true;
    let mut described = None;
    for _ in 0..most_lines.unwrap_or(usize::MAX) {
        let Next::Measure(line) = while_working("choosing a line", || campaign.ask())? else {
            say(closing_words(&campaign));
            return Ok(());
        };
        if program.is_interrupted() {
            return Err(
                "interrupted; every finished line is recorded, so run again to resume".into()
            );
        }
        say(format!("Line {}: {}.", line.number(), line.reason()));
        // The program writes straight to a file, so its results outlive any failure of ours.
        let mut prefix = path.file_name().unwrap_or_default().to_owned();
        prefix.push(format!(".line-{}.", line.number()));
        let folder = std::path::absolute(path)?.with_file_name("");
        let mut printed =
            tempfile::Builder::new().prefix(&prefix).suffix(".csv").tempfile_in(folder)?;
        let outcome = program
            .execute(&campaign.requests_csv([&line])?, printed.as_file())
            .and_then(|()| record(&mut campaign, &line, printed.path(), &options, &mut described));
        if let Err(problem) = outcome {
            let has_output = printed.as_file().metadata().is_ok_and(|file| file.len() > 0);
            printed.disable_cleanup(has_output);
            let kept = if has_output {
                format!(
                    " What it printed is in {}, which you can mend and `tell`.",
                    printed.path().display()
                )
            } else {
                String::new()
            };
            return Err(
                format!("line {}: {problem}.{kept} Run again to resume.", line.number()).into()
            );
        }
    }
    Ok(())
}

/// `described` is the account that was last shown, which is not repeated for every line.
fn record(
    campaign: &mut Campaign,
    line: &Line,
    printed: &Path,
    options: &ReadOptions,
    described: &mut Option<Summary>,
) -> Result<()> {
    let (table, mut telling) = (Table::read(printed, options)?, TellOptions::closed_loop());
    telling.answers_line = Some(line.number());
    let mut told = while_working("recording", || campaign.tell_table(&table, &telling))?;
    if described.as_ref() == Some(&told.summary) {
        told.summary.warnings.clear();
    } else {
        receipt::describe_table(&told.summary);
        *described = Some(told.summary.clone());
    }
    receipt::acknowledge(&told, false);
    // The same line would be given again, for ever.
    if line.ids().all(|id| campaign.search().measurement(id).is_none()) {
        return Err("the program's table has no result of any outcome that is measured".into());
    }
    Ok(())
}
