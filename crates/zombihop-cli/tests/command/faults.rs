//! Kills, full disks, races and damaged files.

use std::process::Stdio;
use std::time::{Duration, Instant};

use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use crate::{Lab, answers, numbers};

/// Kills commands at random moments, until enough of them were cut short.
struct Killer {
    rng: Xoshiro256PlusPlus,
    left: usize,
}

impl Killer {
    /// Set `ZOMBIHOP_KILLS` for a longer run.
    fn new(kills: usize) -> Self {
        let left = std::env::var("ZOMBIHOP_KILLS").map_or(kills, |text| text.parse().unwrap());
        Self { rng: Xoshiro256PlusPlus::seed_from_u64(1), left }
    }

    /// Whether the command, which usually takes this long, said that it was done.
    fn attempt(&mut self, lab: &Lab, line: &str, usual: Duration) -> bool {
        let mut child =
            lab.command(line).stdout(Stdio::null()).stderr(Stdio::null()).spawn().unwrap();
        std::thread::sleep(usual.mul_f64(self.rng.random_range(0.0..1.5)));
        child.kill().unwrap();
        let acknowledged = child.wait().unwrap().success();
        self.left = self.left.saturating_sub(usize::from(!acknowledged));
        acknowledged
    }
}

fn sound_export(lab: &Lab, campaign: &str) -> String {
    let export = lab.command(&format!("export {campaign}")).output().unwrap();
    assert!(export.stderr.is_empty(), "the checkpoint and the tables disagree");
    crate::succeeded(export)
}

#[test]
fn a_kill_at_any_moment_loses_nothing() {
    let mut killer = Killer::new(40);
    while killer.left > 0 {
        let lab = Lab::new("--points-per-line 6 --budget 100");
        let started = Instant::now();
        lab.measure(2);
        let (usual, mut kept) = (started.elapsed() / 4, 12);
        for _ in 0..15 {
            killer.attempt(&lab, "ask c.db", usual);
            lab.write("results.csv", answers(&lab.ok("ask c.db")));
            let acknowledged = killer.attempt(&lab, "tell c.db results.csv", usual);
            let now = numbers(&sound_export(&lab, "c.db")).len();
            assert!(now == kept + 6 || (now == kept && !acknowledged));
            kept = now;
        }
    }
}

#[test]
fn a_kill_among_several_outcomes_leaves_all_of_a_change_or_none() {
    let mut killer = Killer::new(20);
    while killer.left > 0 {
        let lab = Lab::new(
            "--points-per-line 4 --variable solvent=DMF,DMSO --outcome life --at-least life=2 \
             --error-column life=se --outcome cost",
        );
        lab.ok("ask c.db");
        lab.write("first.csv", "id,y,cost\n1,1,5\n2,3,6\n3,,7\n4,2,failed\n");
        lab.write("late.csv", "id,y,life,se\n1,,4,0.5\n2,,1,0.2\n3,2.5,3,\n4,,failed,\n");
        lab.write("fix.csv", "id,cost\n1,4\n4,9\n");
        for change in [
            "tell FILE first.csv",
            "tell FILE late.csv",
            "set FILE --variable T=80:180 --previously T=100",
            "correct FILE fix.csv",
        ] {
            let before = sound_export(&lab, "c.db");
            lab.write("whole.db", lab.read("c.db"));
            let started = Instant::now();
            lab.ok(&change.replace("FILE", "whole.db"));
            let (usual, after) = (started.elapsed(), sound_export(&lab, "whole.db"));
            assert_ne!(before, after);
            loop {
                let acknowledged = killer.attempt(&lab, &change.replace("FILE", "c.db"), usual);
                let now = sound_export(&lab, "c.db");
                if now == after {
                    break;
                }
                assert!(now == before && !acknowledged, "{change}: {now}");
            }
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
    lab.sql("PRAGMA user_version = 4");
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
