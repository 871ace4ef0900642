//! The `zombihop` command. Data goes to standard output, and messages to standard error.
//! It exits with 0 when done, 1 when it failed, and 2 on wrong usage.

mod args;
mod closed_loop;
mod commands;
mod dosing_args;
mod experiment_args;
mod knowledge_args;
mod liftable;
mod needles;
mod output;
mod program;
mod receipt;
mod recipes;
mod replay;
mod report;
mod simulate;
mod status;
mod table_args;
mod table_output;

use std::process::ExitCode;

use args::{Cli, Command};
use clap::{CommandFactory, Parser};
use commands::open;
use output::{print, say, while_working};

type Result<T> = std::result::Result<T, Box<dyn std::error::Error>>;

/// Windows gives the main thread 1 MiB, and parsing the arguments alone takes most of that.
const STACK: usize = 16 << 20;

fn main() -> ExitCode {
    let thread = std::thread::Builder::new().stack_size(STACK).spawn(|| {
        let command = Cli::parse().command;
        // These show their own progress, and a program that `run` starts may need the terminal.
        let outcome = match command {
            Command::Run { .. } | Command::Demo { .. } | Command::Replay { .. } => run(command),
            _ => while_working("working", || run(command)),
        };
        outcome.map_err(|error| error.to_string())
    });
    match thread.map_err(|error| error.to_string()).map(|thread| thread.join()) {
        Ok(Ok(Ok(()))) => return ExitCode::SUCCESS,
        Ok(Err(panic)) => std::panic::resume_unwind(panic),
        Ok(Ok(Err(error))) | Err(error) => say(format!("error: {error}")),
    }
    ExitCode::FAILURE
}

fn run(command: Command) -> Result<()> {
    match command {
        Command::Init { campaign, objective, components, setup, reading } => {
            let (objective, config) = setup.config(objective, &components)?;
            commands::init(
                &campaign,
                &objective,
                commands::with_tables(config, &objective, &setup.knowledge, &reading.options())?,
            )
        }
        Command::Ask { campaign, new, pending, total, destination } => {
            commands::ask(&mut open(&campaign)?, new, pending, total, &destination)
        }
        Command::Tell { results, again, ignore_ids, anywhere, replicates } => {
            let mut reading = replicates.added_to(results.read_options());
            reading.ignore_ids = ignore_ids;
            commands::tell(&results, &reading, again, anywhere)
        }
        Command::Correct { results } => commands::correct(&results),
        Command::Withdraw { campaign, ids, note, undo: true } => {
            open(&campaign)?.reinstate(&ids, &note)?;
            say(format!("Reinstated {}.", output::count(ids.len(), "measurement")));
            Ok(())
        }
        Command::Withdraw { campaign, ids, note, undo: false } => {
            open(&campaign)?.withdraw(&ids, &note)?;
            say(format!("Withdrew {}.", output::count(ids.len(), "measurement")));
            Ok(())
        }
        Command::Add { campaign, file, reading } => {
            commands::add(&mut open(&campaign)?, &file, &reading.options())
        }
        Command::Drop { campaign, ids } => {
            open(&campaign)?.drop_requests(&ids)?;
            say(format!(
                "Dropped {}. `ask --pending` prints what is still awaited.",
                output::count(ids.len(), "suggestion")
            ));
            Ok(())
        }
        Command::Cancel { campaign, line } => {
            open(&campaign)?.cancel(line)?;
            say(format!("Cancelled line {line}."));
            Ok(())
        }
        Command::Set { campaign, revision } => commands::set(&mut open(&campaign)?, &revision),
        Command::Needles { view, listing } => {
            let campaign = view.open()?;
            needles::list(campaign.search(), campaign.objective(), &listing)
        }
        Command::Front { view, format } => recipes::front(view.open()?.search(), format),
        Command::Predict { view, file, reading } => {
            recipes::predict(&view.open()?, &file, &reading.options())
        }
        Command::Branch { view, new } => commands::branch(&view, &new),
        Command::Status { view, format } => status::show(&view.open()?, format),
        Command::Export { view, history, destination } => {
            let mut campaign = view.open()?;
            destination.check(&mut campaign, None)?;
            destination.write(&if history { campaign.history() } else { campaign.measurements() }?)
        }
        Command::Report { view, output, figures, figure_format, force } => {
            let ending = view.after_line.map_or("html".into(), |line| format!("line-{line}.html"));
            let output = output.unwrap_or_else(|| view.campaign.with_extension(ending));
            report::write(
                &view.open()?,
                &output,
                figures.as_deref().map(|folder| (folder, figure_format)),
                force,
            )
        }
        Command::Run { campaign, timeout, grace, lines, reading, replicates, program } => {
            let program = program::Program::new(program, timeout, grace)?;
            closed_loop::run(&campaign, &program, lines, replicates.added_to(reading.options()))
        }
        Command::Demo { components, output, save, changes } => {
            simulate::demo(components.into(), &changes, &output, save.as_deref())
        }
        Command::Replay { table, objective, components, setup, reading, replicates, listing } => {
            let (objective, config) = setup.config(Some(objective), &components)?;
            replay::run(
                &table,
                &objective,
                config,
                &setup.knowledge,
                &replicates.added_to(reading.options()),
                &listing,
            )
        }
        Command::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Cli::command(), "zombihop", &mut script);
            print(&String::from_utf8_lossy(&script))
        }
    }
}
