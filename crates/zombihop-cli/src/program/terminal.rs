//! Lends the terminal to a program that prompts on it, as a shell does for a job.

use std::fs::File;
use std::os::unix::process::{CommandExt, ExitStatusExt};
use std::process::{Child, Command, Stdio};

use nix::sys::signal::{SigSet, SigmaskHow, Signal};
use rustix::process::{Pid, getpgrp};
use rustix::termios::{OptionalActions, Termios, tcgetattr, tcgetpgrp, tcsetattr, tcsetpgrp};

pub struct Loan {
    terminal: File,
    /// To put back, as a program that is stopped at a password prompt leaves the echo off.
    modes: Termios,
    /// Ctrl-C now reaches the program's group alone. This idle member dies of it, which tells us.
    witness: Child,
}

impl Loan {
    /// `None` unless we have the terminal ourselves.
    pub fn to(group: Pid) -> Option<Self> {
        let terminal = File::open("/dev/tty").ok()?;
        if tcgetpgrp(&terminal).ok()? != getpgrp() {
            return None;
        }
        let modes = tcgetattr(&terminal).ok()?;
        let mut command = Command::new("cat");
        command.stdin(Stdio::piped()).stdout(Stdio::null()).process_group(group.as_raw_pid());
        let loan = Self { terminal, modes, witness: command.spawn().ok()? };
        if tcsetpgrp(&loan.terminal, group).is_ok() {
            return Some(loan);
        }
        loan.end();
        None
    }

    pub fn has_seen_a_signal(&mut self) -> bool {
        matches!(self.witness.try_wait(), Ok(Some(_)))
    }

    /// Takes the terminal back, and returns whether the program was interrupted meanwhile.
    pub fn end(mut self) -> bool {
        // Unless this signal is blocked, taking the terminal from the background would stop us.
        let mask = SigSet::from(Signal::SIGTTOU).thread_swap_mask(SigmaskHow::SIG_BLOCK);
        _ = tcsetpgrp(&self.terminal, getpgrp());
        _ = tcsetattr(&self.terminal, OptionalActions::Now, &self.modes);
        _ = mask.and_then(|mask| mask.thread_set_mask());
        // The end of its input ends the witness, even if Ctrl-Z has stopped it.
        drop(self.witness.stdin.take());
        if !self.has_seen_a_signal() {
            _ = rustix::process::kill_process(
                Pid::from_child(&self.witness),
                rustix::process::Signal::CONT,
            );
        }
        self.witness.wait().is_ok_and(|status| status.signal().is_some())
    }
}
