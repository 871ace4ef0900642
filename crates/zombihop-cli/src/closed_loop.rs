//! `zombihop run`: gives each line to a program on its standard input, and tells what it prints.

use std::path::Path;

use campaign_store::{Campaign, ReadOptions, Results, Summary, Table, TellOptions};
use zombihop::{Line, Next};

use crate::commands::{closing_words, open};
use crate::output::say;
use crate::program::Program;
use crate::{Result, receipt};

pub fn run(
    path: &Path,
    program: &Program,
    most_lines: Option<usize>,
    mut options: ReadOptions,
) -> Result<()> {
    let mut campaign = open(path)?;
    options.infinite_fails = true;
    let mut described = None;
    for _ in 0..most_lines.unwrap_or(usize::MAX) {
        let Next::Measure(line) = campaign.ask()? else {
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
    let Results { mut rows, summary, .. } = Table::read(printed, options)?
        .results_for(campaign.search().settings(), campaign.objective())?;
    // Replicates share their row of the table, and the first of them takes its id.
    let mut samples: Vec<_> = rows.chunk_by_mut(|a, b| a.number == b.number).collect();
    if samples.len() == line.points().len() && samples.iter().all(|sample| sample[0].id.is_none()) {
        samples.iter_mut().zip(line.ids()).for_each(|(sample, id)| sample[0].id = Some(id));
    }
    if !rows.iter().any(|row| row.id.is_some_and(|id| line.ids().contains(&id))) {
        return Err("the program's table has none of this line's ids".into());
    }
    let told = campaign.tell(&rows, &TellOptions::closed_loop())?;
    if described.as_ref() != Some(&summary) {
        receipt::describe_table(&summary);
        receipt::warn_of_table(&summary);
        *described = Some(summary);
    }
    receipt::acknowledge(&told, false);
    Ok(())
}
