//! Tests through the real binary.

mod campaign;
#[cfg(unix)]
mod closed_loop;
mod experiments;
mod faults;
mod knowledge;
#[cfg(unix)]
mod migration;
mod round_trips;
#[cfg(unix)]
mod signals;
mod simulated;
mod tables;

use std::path::PathBuf;
use std::process::{Command, Output};

use serde_json::Value;

/// A folder of its own, in which `c.db` is the campaign.
struct Lab(tempfile::TempDir);

impl Lab {
    fn empty() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    /// With a campaign over A, B and C for `y`, and these further flags.
    fn new(flags: &str) -> Self {
        let lab = Self::empty();
        lab.ok(&format!("init c.db --components A,B,C --objective y {flags}"));
        lab
    }

    fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    fn write(&self, name: &str, content: impl AsRef<[u8]>) {
        std::fs::write(self.path(name), content).unwrap();
    }

    fn read(&self, name: &str) -> Vec<u8> {
        std::fs::read(self.path(name)).unwrap()
    }

    fn command(&self, line: &str) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_zombihop"));
        command.args(line.split_whitespace()).current_dir(self.0.path());
        command
    }

    fn ok(&self, line: &str) -> String {
        succeeded(self.command(line).output().unwrap())
    }

    fn fails(&self, line: &str, cause: &str) {
        failed(self.command(line).output().unwrap(), cause);
    }

    fn json(&self, line: &str) -> Value {
        serde_json::from_str(&self.ok(&format!("{line} --format json"))).unwrap()
    }

    fn tell(&self, table: &str) {
        self.write("results.csv", table);
        self.ok("tell c.db results.csv");
    }

    /// Asks for lines and answers them, until the search is over or `lines` are done.
    fn measure(&self, lines: usize) {
        for asked in
            (0..lines).map(|_| self.ok("ask c.db")).take_while(|asked| !numbers(asked).is_empty())
        {
            self.tell(&answers(&asked));
        }
    }

    /// What a command that succeeds says on standard error.
    fn says(&self, line: &str) -> String {
        let output = self.command(line).output().unwrap();
        let said = String::from_utf8_lossy(&output.stderr).into_owned();
        succeeded(output);
        said
    }

    /// Runs a shell script, in which `$0` is the command.
    #[cfg(unix)]
    fn shell(&self, script: &str) -> Command {
        let mut command = Command::new("sh");
        command.args(["-c", script, env!("CARGO_BIN_EXE_zombihop")]).current_dir(self.0.path());
        command
    }

    fn sql(&self, statement: &str) {
        rusqlite::Connection::open(self.path("c.db")).unwrap().execute_batch(statement).unwrap();
    }
}

fn succeeded(output: Output) -> String {
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    String::from_utf8(output.stdout).unwrap()
}

fn failed(output: Output, cause: &str) {
    let message = String::from_utf8_lossy(&output.stderr);
    assert!(
        output.status.code() == Some(1) && message.contains(cause),
        "{}: {message}",
        output.status
    );
}

fn numbers(csv: &str) -> Vec<Vec<f64>> {
    csv.lines()
        .skip(1)
        .map(|line| line.split(',').map(|cell| cell.parse().unwrap_or(f64::NAN)).collect())
        .collect()
}

/// Readings of one peak at A = 0.5, B = 0.3, with a ripple that stands in for noise.
fn answers(asked: &str) -> String {
    let answer = |row: &Vec<f64>| {
        format!(
            "{},{}\n",
            row[0],
            (-30.0 * ((row[1] - 0.5).powi(2) + (row[2] - 0.3).powi(2))).exp()
                + 0.02 * (7.0 * row[0] * row[0]).sin()
        )
    };
    format!("id,y\n{}", numbers(asked).iter().map(answer).collect::<String>())
}
