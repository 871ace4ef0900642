//! Maintenance tasks: `cargo xtask --help`.

mod fixtures;
mod python;

use std::path::{Path, PathBuf};
use std::process::Command;

use clap::Parser;

type Result<T> = std::result::Result<T, Box<dyn std::error::Error>>;

#[derive(Parser)]
enum Task {
    /// Regenerate the golden fixtures. Samples of stored formats are never regenerated
    Fixtures {
        /// Change nothing, and fail if any is stale
        #[arg(long)]
        check: bool,
        /// Only one kind. `reference` installs pinned Python libraries
        #[arg(long)]
        only: Option<fixtures::Kind>,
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

fn main() -> Result<()> {
    match Task::parse() {
        Task::Fixtures { check, only } => fixtures::regenerate(check, only),
        Task::Peers { script, arguments } => {
            run(Command::new(env!("CARGO"))
                .args(["build", "--release", "--workspace", "--bins"])
                .current_dir(root()))?;
            run(python::interpreter()?
                .arg(root().join("benches/peers").join(script).with_extension("py"))
                .args(arguments))
        }
    }
}
