//! `zombihop run`.

use std::process::Stdio;
use std::time::Duration;

use crate::{Lab, failed, succeeded};

const INSTRUMENT: &str = r#"NR == 1 { print "id,y"; next } { print $1 "," $2 * $3 }"#;

#[test]
fn it_runs_a_program_without_a_shell_and_resumes() {
    let lab = Lab::new("--budget 4");
    succeeded(lab.command("run c.db --lines 1 -- awk -F,").arg(INSTRUMENT).output().unwrap());
    assert_eq!(lab.json("status c.db")["readings"], 24);
    lab.fails("run c.db -- false", "the program failed");
    lab.fails("run c.db -- ./absent", "cannot start");
    lab.fails("run c.db --timeout 0.2 -- sleep 600", "time limit");
    lab.fails("run c.db -- echo $HOME;x", "mend and `tell`");
    let kept = std::fs::read_dir(lab.path(""))
        .unwrap()
        .flatten()
        .find(|file| file.path().extension().is_some_and(|e| e == "csv"));
    assert_eq!(std::fs::read(kept.unwrap().path()).unwrap(), b"$HOME;x\n");
    succeeded(lab.command("run c.db -- awk -F,").arg(INSTRUMENT).output().unwrap());
    assert_eq!(lab.json("status c.db")["readings"], 96);
}

#[test]
fn an_interrupt_stops_it_and_its_program_cleanly() {
    use rustix::process::{Pid, Signal, kill_process, test_kill_process};
    let lab = Lab::new("--budget 2");
    let child = lab
        .command("run c.db -- sh -c")
        .arg("echo $$ > new; mv new pid; exec sleep 600")
        .stderr(Stdio::piped())
        .spawn()
        .unwrap();
    for _ in (0..6000).take_while(|_| !lab.path("pid").exists()) {
        std::thread::sleep(Duration::from_millis(10));
    }
    kill_process(Pid::from_child(&child), Signal::INT).unwrap();
    failed(child.wait_with_output().unwrap(), "interrupted");
    let program =
        Pid::from_raw(String::from_utf8(lab.read("pid")).unwrap().trim().parse().unwrap()).unwrap();
    assert!(test_kill_process(program).is_err());
    succeeded(lab.command("run c.db -- awk -F,").arg(INSTRUMENT).output().unwrap());
    assert_eq!(lab.json("status c.db")["readings"], 48);
}
