//! A running program, where there are no process groups. The console gives it Ctrl-C by itself.

use std::ffi::c_int;
use std::io::Result;
use std::process::{Child, Command, ExitStatus};

use signal_hook::consts::{SIGINT, SIGTERM};

pub fn stopping_signals() -> Vec<c_int> {
    vec![SIGINT, SIGTERM]
}

pub struct Job(Child);

impl Job {
    pub fn start(mut command: Command) -> Result<Self> {
        command.spawn().map(Self)
    }

    pub fn poll(&mut self) -> Result<Option<ExitStatus>> {
        self.0.try_wait()
    }

    pub fn was_interrupted(&mut self) -> bool {
        false
    }

    pub fn is_alive(&mut self) -> bool {
        matches!(self.0.try_wait(), Ok(None))
    }

    pub fn interrupt(&mut self) {}

    pub fn terminate(&mut self) {
        _ = self.0.kill();
    }

    pub fn kill(&mut self) {
        _ = self.0.wait();
    }
}
