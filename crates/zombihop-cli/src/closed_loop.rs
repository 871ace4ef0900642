//! `zombihop run`: gives each line to a program on its standard input, and tells what it prints.

use std::ffi::OsString;
use std::fs::File;
use std::io::{Seek, Write};
use std::path::Path;
use std::process::{Child, Command};
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use campaign_store::{Campaign, ReadOptions, Table};
use zombihop::{Line, Next};

use crate::Result;
use crate::commands::{acknowledge, closing_words, open};
use crate::output::say;

const POLL: Duration = Duration::from_millis(5);
/// How long a program has to stop by itself before it is killed.
const GRACE: Duration = Duration::from_secs(3);
const MOST_OUTPUT: u64 = 64 << 20;

static INTERRUPTED: AtomicBool = AtomicBool::new(false);

pub fn run(
    path: &Path,
    program: &[OsString],
    timeout: Duration,
    most_lines: Option<usize>,
    options: &ReadOptions,
) -> Result<()> {
    let mut campaign = open(path)?;
    ctrlc::set_handler(|| INTERRUPTED.store(true, Ordering::SeqCst))?;
    for _ in 0..most_lines.unwrap_or(usize::MAX) {
        let Next::Measure(line) = campaign.ask()? else {
            say(closing_words(&campaign));
            return Ok(());
        };
        if INTERRUPTED.load(Ordering::SeqCst) {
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
        let outcome =
            execute(program, &campaign.requests_csv([&line])?, printed.as_file(), timeout)
                .and_then(|()| record(&mut campaign, &line, printed.path(), options));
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

fn execute(program: &[OsString], request: &str, output: &File, timeout: Duration) -> Result<()> {
    // Files, unlike pipes, cannot block either side.
    let mut input = tempfile::tempfile()?;
    input.write_all(request.as_bytes()).and_then(|()| input.rewind())?;
    let mut command = Command::new(&program[0]);
    command.args(&program[1..]).stdin(input).stdout(output.try_clone()?);
    #[cfg(unix)]
    std::os::unix::process::CommandExt::process_group(&mut command, 0);
    let mut child =
        command.spawn().map_err(|e| format!("cannot start `{}`: {e}", program[0].display()))?;

    let started = Instant::now();
    let problem = loop {
        if let Some(status) = child.try_wait()? {
            return if status.success() {
                Ok(())
            } else {
                Err(format!("the program failed ({status})").into())
            };
        } else if INTERRUPTED.load(Ordering::SeqCst) {
            break "interrupted".to_owned();
        } else if started.elapsed() > timeout {
            break format!("the program passed its time limit of {timeout:?}");
        } else if output.metadata()?.len() > MOST_OUTPUT {
            break format!("the program printed more than {} MiB", MOST_OUTPUT >> 20);
        }
        std::thread::sleep(POLL);
    };
    stop(&mut child);
    Err(problem.into())
}

/// Ends the program, and on Unix whatever it started.
fn stop(child: &mut Child) {
    #[cfg(unix)]
    {
        use rustix::process::{Pid, Signal, kill_process_group};
        let (group, asked) = (Pid::from_child(child), Instant::now());
        _ = kill_process_group(group, Signal::TERM);
        while matches!(child.try_wait(), Ok(None)) && asked.elapsed() < GRACE {
            std::thread::sleep(POLL);
        }
        _ = kill_process_group(group, Signal::KILL);
    }
    _ = child.kill();
    _ = child.wait();
}

fn record(
    campaign: &mut Campaign,
    line: &Line,
    printed: &Path,
    options: &ReadOptions,
) -> Result<()> {
    let mut rows = Table::read(printed, options)?
        .rows(&campaign.search().settings().components, campaign.objective())?;
    if rows.len() == line.points().len() && rows.iter().all(|row| row.id.is_none()) {
        rows.iter_mut().zip(line.ids()).for_each(|(row, id)| row.id = Some(id));
    }
    if !rows.iter().any(|row| row.id.is_some_and(|id| line.ids().contains(&id))) {
        return Err("the program's table has none of this line's ids".into());
    }
    acknowledge(&campaign.tell(&rows, &campaign_store::TellOptions::closed_loop())?);
    Ok(())
}
