//! `zombihop run`.

use crate::{Lab, succeeded};

pub const INSTRUMENT: &str = r#"NR == 1 { print "id,y"; next } { print $1 "," $2 * $3 }"#;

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
fn an_infinite_reading_is_a_failed_sample() {
    let lab = Lab::new("--budget 1");
    let instrument = INSTRUMENT.replace("$2 * $3", r#"($1 == 2 ? "inf" : 1)"#);
    succeeded(lab.command("run c.db -- awk -F,").arg(instrument).output().unwrap());
    let status = lab.json("status c.db");
    assert_eq!((&status["readings"], &status["failed"]), (&23.into(), &1.into()));
}
