//! Kills, full disks, races and damaged files.

use std::process::Stdio;
use std::time::Instant;

use rand::{RngExt, SeedableRng};

use crate::{Lab, answers, numbers};

/// Set `ZOMBIHOP_KILLS` for a longer run.
#[test]
fn a_kill_at_any_moment_loses_nothing() {
    let kills: usize = std::env::var("ZOMBIHOP_KILLS").map_or(40, |text| text.parse().unwrap());
    let (mut rng, mut landed) = (rand_xoshiro::Xoshiro256PlusPlus::seed_from_u64(1), 0);
    while landed < kills {
        let lab = Lab::new("--points-per-line 6 --budget 100");
        let started = Instant::now();
        lab.measure(2);
        let (usual, mut kept) = (started.elapsed() / 4, 12);
        let mut attempt = |line: &str| {
            let mut child =
                lab.command(line).stdout(Stdio::null()).stderr(Stdio::null()).spawn().unwrap();
            std::thread::sleep(usual.mul_f64(rng.random_range(0.0..1.5)));
            child.kill().unwrap();
            let acknowledged = child.wait().unwrap().success();
            landed += usize::from(!acknowledged);
            acknowledged
        };
        for _ in 0..15 {
            attempt("ask c.db");
            lab.write("results.csv", answers(&lab.ok("ask c.db")));
            let acknowledged = attempt("tell c.db results.csv");
            let export = lab.command("export c.db").output().unwrap();
            assert!(export.stderr.is_empty(), "the checkpoint and the tables disagree");
            let now = numbers(&crate::succeeded(export)).len();
            assert!(now == kept + 6 || (now == kept && !acknowledged));
            kept = now;
        }
    }
}

#[cfg(unix)]
#[test]
fn a_full_disk_changes_nothing() {
    let lab = Lab::new("");
    lab.measure(1);
    let before = lab.ok("export c.db");
    lab.write(
        "big.csv",
        format!(
            "A,B,C,y\n{}",
            (0..900)
                .map(|i| format!("{},{},0,{}\n", i % 100, 100 - i % 100, i % 7))
                .collect::<String>()
        ),
    );
    // A limit on file size fails writes just as a full disk does.
    for blocks in [8, lab.read("c.db").len() / 512 + 8] {
        let script = format!("trap '' XFSZ; ulimit -f {blocks}; exec \"$0\" tell c.db big.csv");
        crate::failed(lab.shell(&script).output().unwrap(), "free space");
        assert_eq!(lab.ok("export c.db"), before);
    }
}

#[cfg(unix)]
#[test]
fn a_full_disk_leaves_the_last_report_whole() {
    let lab = Lab::new("");
    lab.measure(2);
    lab.ok("report c.db");
    let before = lab.read("c.html");
    let output = lab.shell("trap '' XFSZ; ulimit -f 8; exec \"$0\" report c.db").output().unwrap();
    crate::failed(output, "c.html");
    assert_eq!(lab.read("c.html"), before);
    assert_eq!(std::fs::read_dir(lab.path("")).unwrap().count(), 3);
}

#[test]
fn commands_at_once_take_turns() {
    let lab = Lab::new("");
    let start = |i: usize| {
        lab.write(&format!("{i}.csv"), format!("A,B,C,y\n0.{i},0.{},0.1,{i}\n", 9 - i));
        [format!("tell c.db {i}.csv"), "ask c.db --new".into()].map(|line| {
            lab.command(&line).stdout(Stdio::null()).stderr(Stdio::null()).spawn().unwrap()
        })
    };
    for mut child in (0..5).flat_map(start).collect::<Vec<_>>() {
        assert!(child.wait().unwrap().success());
    }
    let status = lab.json("status c.db");
    assert_eq!((&status["readings"], &status["lines_used"]), (&5.into(), &5.into()));
}

#[test]
fn a_damaged_checkpoint_is_rebuilt() {
    for (policy, damage) in [
        ("adaptive", "UPDATE checkpoint SET bytes = substr(bytes, 1, 900)"),
        ("classic", "DROP TABLE checkpoint"),
        ("adaptive", "UPDATE checkpoint SET bytes = 7"),
    ] {
        let lab = Lab::new(&format!("--policy {policy}"));
        lab.measure(4);
        let (before, open_line) = (lab.ok("export c.db"), lab.ok("ask c.db"));
        lab.sql(damage);
        let says_rebuilt = || {
            String::from_utf8_lossy(&lab.command("status c.db").output().unwrap().stderr)
                .contains("rebuilt")
        };
        assert!(
            says_rebuilt() && lab.ok("export c.db") == before && lab.ok("ask c.db") == open_line
        );
        lab.measure(2);
        assert!(!says_rebuilt());
    }
}

#[test]
fn other_files_are_refused_untouched() {
    let lab = Lab::new("");
    let good = lab.read("c.db");
    let check = |cause: &str| {
        let before = lab.read("c.db");
        lab.fails("ask c.db", cause);
        lab.fails("init c.db --components A,B --objective y", "already exists");
        assert_eq!(
            (lab.read("c.db"), std::fs::read_dir(lab.path("")).unwrap().count()),
            (before, 1)
        );
    };
    lab.sql("PRAGMA user_version = 3");
    check("newer release");
    lab.sql("PRAGMA user_version = 0");
    check("damaged");
    lab.sql("PRAGMA application_id = 0");
    check("not a ZoMBI-Hop campaign");
    for (bytes, cause) in [
        (&b"A,B,y\n1,0,3\n"[..], "not a ZoMBI-Hop campaign"),
        (b"", "not a ZoMBI-Hop campaign"),
        (&good[..5000], "damaged"),
    ] {
        lab.write("c.db", bytes);
        check(cause);
    }
    lab.fails("status none.db", "no such campaign");
}
