//! How `zombihop run` stops its program, and shares a terminal with it.

use std::process::{Child, Stdio};
use std::time::Duration;

use rustix::process::{Pid, Signal, kill_process, test_kill_process};

use crate::closed_loop::INSTRUMENT;
use crate::{Lab, failed, succeeded};

const ANNOUNCE: &str = "echo $$ > new; mv new pid";
const IDLE: &str = "while :; do sleep 0.05; done";

impl Lab {
    /// With `robot.sh`, in which `measure` answers the line.
    fn with_robot(script: &str) -> Self {
        let lab = Self::new("--budget 2");
        lab.write("robot.sh", format!("measure() {{ awk -F, '{INSTRUMENT}'; }}\n{script}\n"));
        lab
    }

    fn wait_for(&self, name: &str) {
        let mut looks = (0..6000).take_while(|_| !self.path(name).exists());
        looks.by_ref().for_each(|_| std::thread::sleep(Duration::from_millis(10)));
        assert!(self.path(name).exists(), "{name} never appeared");
    }

    /// Starts a run, and waits for its program to announce itself.
    fn start(&self, script: &str) -> Child {
        let child =
            self.shell(script).stdout(Stdio::null()).stderr(Stdio::piped()).spawn().unwrap();
        self.wait_for("pid");
        child
    }

    fn is_running(&self, file_with_id: &str) -> bool {
        let id = String::from_utf8(self.read(file_with_id)).unwrap().trim().parse().unwrap();
        test_kill_process(Pid::from_raw(id).unwrap()).is_ok()
    }

    fn kept_output(&self) -> String {
        let files = std::fs::read_dir(self.path("")).unwrap().map(|file| file.unwrap().path());
        let mut kept = files.filter(|path| path.extension().is_some_and(|kind| kind == "csv"));
        std::fs::read_to_string(kept.next().unwrap()).unwrap()
    }
}

fn signal(child: &Child, signal: Signal) {
    kill_process(Pid::from_child(child), signal).unwrap();
}

#[test]
fn the_program_is_interrupted_and_given_time_to_save_its_work() {
    for sent in [Signal::INT, Signal::TERM] {
        let lab =
            Lab::with_robot(&format!("trap 'sleep 0.5; measure; exit 1' INT; {ANNOUNCE}; {IDLE}"));
        // Behind a wrapper that is gone at once.
        let run = lab.start("exec \"$0\" run c.db -- sh -c 'sh robot.sh; true'");
        signal(&run, sent);
        failed(run.wait_with_output().unwrap(), "interrupted");
        assert_eq!((lab.kept_output().lines().count(), lab.is_running("pid")), (25, false));
        succeeded(lab.command("run c.db -- awk -F,").arg(INSTRUMENT).output().unwrap());
        assert_eq!(lab.json("status c.db")["readings"], 48);
    }
}

#[test]
fn one_that_will_not_stop_is_ended_after_its_grace_or_a_further_interrupt() {
    let lab = Lab::with_robot(&format!("trap '' INT; {ANNOUNCE}; {IDLE}"));
    lab.fails("run c.db --timeout 1 --grace 0.1 -- sh robot.sh", "time limit");
    assert!(!lab.is_running("pid"));

    let lab = Lab::with_robot(&format!("trap '' INT TERM; {ANNOUNCE}; {IDLE}"));
    let mut run = lab.start("exec \"$0\" run c.db --grace 86400 -- sh robot.sh");
    while run.try_wait().unwrap().is_none() {
        signal(&run, Signal::INT);
        std::thread::sleep(Duration::from_millis(100));
    }
    failed(run.wait_with_output().unwrap(), "interrupted");
    assert!(!lab.is_running("pid"));
}

#[test]
fn a_hang_up_does_not_stop_a_run_under_nohup() {
    let lab =
        Lab::with_robot(&format!("{ANNOUNCE}; until [ -e go ]; do sleep 0.05; done; measure"));
    let run = lab.start("exec nohup \"$0\" run c.db -- sh robot.sh");
    signal(&run, Signal::HUP);
    lab.write("go", "");
    succeeded(run.wait_with_output().unwrap());
    assert_eq!(lab.json("status c.db")["readings"], 48);
}

#[test]
fn a_wrapper_that_fails_takes_its_children_with_it() {
    let lab = Lab::with_robot("sleep 600 2>/dev/null & echo $! > pid; exit 3");
    lab.fails("run c.db --grace 0.2 -- sh robot.sh", "the program failed");
    assert!(!lab.is_running("pid"));
}

#[cfg(target_os = "linux")]
mod on_a_terminal {
    use std::fs::File;
    use std::io::Write;

    use super::*;

    /// Starts a run whose terminal is a new one, and gives that terminal's keyboard.
    fn start(lab: &Lab) -> (Child, File) {
        let terminal = nix::pty::openpty(None, None).unwrap();
        let mut command =
            lab.shell("exec setsid --ctty env --default-signal \"$0\" run c.db -- sh robot.sh");
        let run = command.stdin(terminal.slave).stderr(Stdio::piped()).spawn().unwrap();
        (run, terminal.master.into())
    }

    #[test]
    fn a_program_can_prompt_for_every_line() {
        let lab = Lab::with_robot("read answer < /dev/tty; echo $answer >> answers; measure");
        let (run, mut keyboard) = start(&lab);
        keyboard.write_all(b"one\ntwo\n").unwrap();
        succeeded(run.wait_with_output().unwrap());
        assert_eq!(lab.read("answers"), b"one\ntwo\n");
    }

    #[test]
    fn ctrl_c_after_a_prompt_stops_the_run_though_the_program_hides_it() {
        let lab = Lab::with_robot(&format!(
            "trap 'echo once >> cleaned; sleep 0.3; measure; exit 0' INT; read answer < /dev/tty; {ANNOUNCE}; {IDLE}"
        ));
        let (run, mut keyboard) = start(&lab);
        keyboard.write_all(b"go\n").unwrap();
        lab.wait_for("pid");
        keyboard.write_all(b"\x03").unwrap();
        failed(run.wait_with_output().unwrap(), "interrupted");
        assert_eq!(
            (lab.read("cleaned"), lab.kept_output().lines().count()),
            (b"once\n".into(), 25)
        );
    }

    #[test]
    fn a_hang_up_interrupts_the_program() {
        let lab = Lab::with_robot(&format!("trap 'measure; exit 1' INT; {ANNOUNCE}; {IDLE}"));
        let (run, _keyboard) = start(&lab);
        lab.wait_for("pid");
        signal(&run, Signal::HUP);
        failed(run.wait_with_output().unwrap(), "interrupted");
        assert_eq!(lab.kept_output().lines().count(), 25);
    }
}
