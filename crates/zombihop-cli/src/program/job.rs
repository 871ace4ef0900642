//! A running program and whatever it starts, as a process group.

use std::ffi::c_int;
use std::io::Result;
use std::os::unix::process::ExitStatusExt;
use std::process::{Command, ExitStatus};

use process_wrap::std::{ChildWrapper, CommandWrap, ProcessGroup};
use rustix::process::{
    Pid, Signal, WaitId, WaitIdOptions, WaitOptions, kill_current_process_group,
    test_kill_process_group, waitid, waitpgid,
};
use signal_hook::consts::{SIGHUP, SIGINT, SIGTERM, SIGTSTP, SIGTTIN, SIGTTOU};

use super::terminal::Loan;
use crate::output::say;

/// A hang-up is left ignored under `nohup`, for the program too.
pub fn stopping_signals() -> Vec<c_int> {
    // A child inherits what is ignored, and the call that would ask directly is unsafe.
    let probe = Command::new("/bin/sh").args(["-c", "kill -HUP $$"]).status();
    let is_ignored = probe.is_ok_and(|status| status.signal().is_none());
    if is_ignored { vec![SIGINT, SIGTERM] } else { vec![SIGINT, SIGTERM, SIGHUP] }
}

pub struct Job {
    child: Box<dyn ChildWrapper>,
    group: Pid,
    /// The terminal, once the program has asked for it.
    loan: Option<Loan>,
    /// It was stopped for using the terminal, which we could not yet give it.
    awaits_terminal: bool,
    was_interrupted: bool,
}

impl Job {
    pub fn start(command: Command) -> Result<Self> {
        // Orphans then come to us, so that we can tell when the last of them has gone.
        #[cfg(target_os = "linux")]
        let _ = rustix::process::set_child_subreaper(Some(rustix::process::getpid()));
        let child = CommandWrap::from(command).wrap(ProcessGroup::leader()).spawn()?;
        let group = Pid::from_raw(child.id() as i32).ok_or(std::io::ErrorKind::NotFound)?;
        Ok(Self { child, group, loan: None, awaits_terminal: false, was_interrupted: false })
    }

    /// The program's exit status, if it has ended. If it has stopped, this sees to it.
    pub fn poll(&mut self) -> Result<Option<ExitStatus>> {
        if let Some(status) = self.child.inner_mut().try_wait()? {
            self.end_loan();
            return Ok(Some(status));
        }
        let stopped =
            waitid(WaitId::Pid(self.group), WaitIdOptions::STOPPED | WaitIdOptions::NOHANG);
        match stopped.ok().flatten().and_then(|status| status.stopping_signal()) {
            Some(SIGTTIN | SIGTTOU) => {
                self.awaits_terminal = !self.lend_terminal();
                if self.awaits_terminal {
                    say(
                        "The program is waiting for the terminal; bring this run to the foreground.",
                    );
                }
            }
            Some(SIGTSTP) if self.loan.is_some() => {
                // Ctrl-Z reached the program alone, and the shell is waiting for us to stop.
                self.end_loan();
                _ = kill_current_process_group(Signal::TSTP);
                self.signal(Signal::CONT);
            }
            Some(_) => say("The program has been suspended; the run waits until it is continued."),
            None if self.awaits_terminal => self.awaits_terminal = !self.lend_terminal(),
            None => {}
        }
        Ok(None)
    }

    fn lend_terminal(&mut self) -> bool {
        self.end_loan();
        self.loan = Loan::to(self.group);
        if self.loan.is_some() {
            self.signal(Signal::CONT);
        }
        self.loan.is_some()
    }

    fn end_loan(&mut self) {
        self.was_interrupted |= self.loan.take().is_some_and(Loan::end);
    }

    /// Whether Ctrl-C was typed while the program had the terminal.
    pub fn was_interrupted(&mut self) -> bool {
        if self.loan.as_mut().is_some_and(Loan::has_seen_a_signal) {
            self.end_loan();
        }
        self.was_interrupted
    }

    /// Whether the program, or anything that it started, is still there.
    pub fn is_alive(&mut self) -> bool {
        if matches!(self.child.inner_mut().try_wait(), Ok(None)) {
            return true;
        }
        while let Ok(Some(_)) = waitpgid(self.group, WaitOptions::NOHANG) {}
        test_kill_process_group(self.group).is_ok()
    }

    fn signal(&self, signal: Signal) {
        _ = self.child.signal(signal.as_raw());
    }

    pub fn interrupt(&mut self) {
        self.end_loan();
        // A second interrupt would break into the clean-up that the first has started.
        if !self.was_interrupted {
            self.signal(Signal::INT);
        }
        self.signal(Signal::CONT);
    }

    pub fn terminate(&mut self) {
        if self.is_alive() {
            self.signal(Signal::TERM);
            self.signal(Signal::CONT);
        }
    }

    pub fn kill(&mut self) {
        if self.is_alive() {
            self.signal(Signal::KILL);
            // It may have left its group.
            _ = self.child.inner_mut().kill();
        }
        _ = self.child.inner_mut().wait();
    }
}
