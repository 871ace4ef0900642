//! Runs the lab's program for one line, and stops it gently when it must.

#[cfg_attr(windows, path = "windows_job.rs")]
mod job;
#[cfg(unix)]
mod terminal;

use std::ffi::OsString;
use std::fs::File;
use std::io::{Seek, Write};
use std::process::Command;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use crate::Result;
use crate::output::say;
use job::Job;

const POLL: Duration = Duration::from_millis(5);
/// How long a process has to go, once it is no longer asked to save its work.
const SHORT_GRACE: Duration = Duration::from_secs(3);
const MOST_OUTPUT: u64 = 64 << 20;

pub struct Program {
    arguments: Vec<OsString>,
    timeout: Duration,
    grace: Duration,
    /// Set by each signal that asks us to stop.
    interrupted: Arc<AtomicBool>,
}

impl Program {
    /// From now on Ctrl-C and its kin no longer end this process, but show in `is_interrupted`.
    pub fn new(arguments: Vec<OsString>, timeout: Duration, grace: Duration) -> Result<Self> {
        let interrupted = Arc::new(AtomicBool::new(false));
        for signal in job::stopping_signals() {
            signal_hook::flag::register(signal, Arc::clone(&interrupted))?;
        }
        Ok(Self { arguments, timeout, grace, interrupted })
    }

    pub fn is_interrupted(&self) -> bool {
        self.interrupted.load(Ordering::SeqCst)
    }

    pub fn execute(&self, request: &str, output: &File) -> Result<()> {
        let mut job = self.start(request, output)?;
        let started = Instant::now();
        let problem = loop {
            let status = job.poll()?;
            if self.is_interrupted() || job.was_interrupted() {
                break "interrupted".to_owned();
            } else if let Some(status) = status {
                if status.success() {
                    return Ok(());
                }
                self.stop(&mut job, self.grace.min(SHORT_GRACE));
                return Err(format!("the program failed ({status})").into());
            } else if started.elapsed() > self.timeout {
                break format!("the program passed its time limit of {:?}", self.timeout);
            } else if output.metadata()?.len() > MOST_OUTPUT {
                self.stop(&mut job, Duration::ZERO);
                return Err(
                    format!("the program printed more than {} MiB", MOST_OUTPUT >> 20).into()
                );
            }
            std::thread::sleep(POLL);
        };
        say(format!(
            "Stopping the program. It has {:?} to finish; Ctrl-C ends it now.",
            self.grace
        ));
        self.stop(&mut job, self.grace);
        Err(problem.into())
    }

    fn start(&self, request: &str, output: &File) -> Result<Job> {
        // Files, unlike pipes, cannot block either side.
        let mut input = tempfile::tempfile()?;
        input.write_all(request.as_bytes())?;
        input.rewind()?;
        let (name, arguments) = self.arguments.split_first().ok_or("no program is given")?;
        let mut command = Command::new(name);
        command.args(arguments).stdin(input).stdout(output.try_clone()?);
        Job::start(command).map_err(|e| format!("cannot start `{}`: {e}", name.display()).into())
    }

    /// An interrupt lets Python and most others flush their output and clean up. A request to
    /// terminate and then a kill follow, for whatever is left of the program and its children.
    fn stop(&self, job: &mut Job, grace: Duration) {
        job.interrupt();
        self.wait(job, grace);
        job.terminate();
        self.wait(job, SHORT_GRACE);
        job.kill();
    }

    /// A further Ctrl-C cuts the wait short.
    fn wait(&self, job: &mut Job, longest: Duration) {
        // `timeout` and some shells signal both a process and its group, which is one request.
        const ECHO: Duration = Duration::from_millis(200);
        let started = Instant::now();
        while job.is_alive() && started.elapsed() < longest {
            if self.interrupted.swap(false, Ordering::SeqCst) && started.elapsed() > ECHO {
                return;
            }
            std::thread::sleep(POLL);
        }
    }
}
