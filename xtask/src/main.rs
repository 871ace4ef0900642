//! Maintenance tasks: `cargo xtask --help`.

mod command;
mod fixtures;
mod python;
mod results;

use std::path::{Path, PathBuf};
use std::process::{Command, ExitCode};

use clap::Parser;

type Result<T> = std::result::Result<T, Box<dyn std::error::Error>>;

#[derive(Parser)]
enum Task {
    /// Record the command's new flags, keys and columns, and fail if any has changed or gone
    Command {
        /// Change nothing, and fail on additions too
        #[arg(long)]
        check: bool,
    },
    /// Regenerate the golden fixtures. Samples of stored formats are never regenerated
    Fixtures {
        /// Change nothing, and fail if any is stale
        #[arg(long)]
        check: bool,
        /// Only one kind. `reference` installs pinned Python libraries
        #[arg(long)]
        only: Option<fixtures::Kind>,
    },
    /// Measure our own rows of `docs/results` again. All of them take some hours
    Results {
        /// The studies to run [default: all]
        studies: Vec<String>,
        /// The folder of the measured tables
        #[arg(long, value_name = "FOLDER")]
        data: Option<PathBuf>,
    },
    /// Run a script of `benches/peers`, such as `gp`, with pinned Python libraries
    Peers {
        script: String,
        #[arg(trailing_var_arg = true, allow_hyphen_values = true)]
        arguments: Vec<String>,
    },
}

fn root() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).with_file_name("")
}

fn run(command: &mut Command) -> Result<()> {
    let status = command.status().map_err(|error| format!("cannot start {command:?}: {error}"))?;
    if status.success() { Ok(()) } else { Err(format!("{command:?} failed ({status})").into()) }
}

fn output_of(command: &mut Command) -> Result<String> {
    let output = command.output().map_err(|error| format!("cannot start {command:?}: {error}"))?;
    if !output.status.success() {
        return Err(
            format!("{command:?} failed: {}", String::from_utf8_lossy(&output.stderr)).into()
        );
    }
    Ok(String::from_utf8(output.stdout)?)
}

/// A cargo command on the whole workspace, in the release profile.
fn cargo(verb: &str) -> Command {
    let mut command = Command::new(env!("CARGO"));
    command.args([verb, "--release", "--workspace"]).current_dir(root());
    command
}

fn main() -> ExitCode {
    perform(Task::parse())
        .inspect_err(|error| eprintln!("error: {error}"))
        .map_or(ExitCode::FAILURE, |()| ExitCode::SUCCESS)
}

fn perform(task: Task) -> Result<()> {
    match task {
        Task::Command { check } => command::record(check),
        Task::Fixtures { check, only } => fixtures::regenerate(check, only),
        Task::Results { studies, data } => results::regenerate(&studies, data.as_deref()),
        Task::Peers { script, arguments } => {
            run(cargo("build").args(["--all-features", "--bins"]))?;
            run(python::interpreter_with_our_package()?
                .arg(root().join("benches/peers").join(script).with_extension("py"))
                .args(arguments))
        }
    }
}
