//! A running program and whatever it starts, as a job object. The console gives them Ctrl-C by itself.

use std::ffi::c_int;
use std::io::Result;
use std::process::{Command, ExitStatus};

use process_wrap::std::{ChildWrapper, CommandWrap, JobObject};
use signal_hook::consts::{SIGINT, SIGTERM};

pub fn stopping_signals() -> Vec<c_int> {
    vec![SIGINT, SIGTERM]
}

pub struct Job(Box<dyn ChildWrapper>);

impl Job {
    pub fn start(command: Command) -> Result<Self> {
        CommandWrap::from(command).wrap(JobObject).spawn().map(Self)
    }

    /// The program's own exit status, whatever it has left running.
    pub fn poll(&mut self) -> Result<Option<ExitStatus>> {
        self.0.inner_mut().try_wait()
    }

    pub fn was_interrupted(&mut self) -> bool {
        false
    }

    pub fn is_alive(&mut self) -> bool {
        matches!(self.0.try_wait(), Ok(None))
    }

    pub fn interrupt(&mut self) {}

    pub fn terminate(&mut self) {
        _ = self.0.start_kill();
    }

    pub fn kill(&mut self) {
        _ = self.0.kill();
    }
}
