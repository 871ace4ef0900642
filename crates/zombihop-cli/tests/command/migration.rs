//! Campaigns that release 0.1.0 wrote.

use std::os::unix::fs::PermissionsExt;
use std::os::unix::process::CommandExt;
use std::path::Path;
use std::process::{Command, Stdio};
use std::time::Instant;

use crate::{Lab, answers, failed, numbers, succeeded};

const CHANGE: &str = "withdraw c.db 3";

fn old_lab(policy: &str) -> Lab {
    let samples =
        Path::new(env!("CARGO_MANIFEST_DIR")).join("../../fixtures/formats/release-0.1.0");
    let lab = Lab::empty();
    std::fs::copy(samples.join(policy).with_extension("db"), lab.path("c.db")).unwrap();
    lab
}

#[test]
fn they_carry_on_to_the_end() {
    for policy in ["adaptive", "classic"] {
        let lab = old_lab(policy);
        let before = lab.ok("export c.db --history");
        lab.tell(&answers(&lab.ok("ask c.db --pending")));
        lab.measure(20);
        assert!(lab.ok("export c.db --history").starts_with(&before));
        assert_eq!(lab.says("status c.db"), "");
        assert_eq!(numbers(&lab.ok("export c.db")).len(), 12 * 16 + 1);
        let best = &lab.json("needles c.db --all")["needles"][0];
        assert!((best["composition"]["A"].as_f64().unwrap() - 0.5).abs() < 0.1, "{policy}: {best}");
    }
}

#[test]
fn one_that_cannot_be_written_is_still_read() {
    const NOBODY: u32 = 65534;
    let lab = old_lab("adaptive");
    let (before, exported) = (lab.read("c.db"), lab.ok("export c.db"));
    std::fs::copy(env!("CARGO_BIN_EXE_zombihop"), lab.path("zombihop")).unwrap();
    let allow = |name: &str, mode| {
        std::fs::set_permissions(lab.path(name), PermissionsExt::from_mode(mode)).unwrap();
    };
    allow("c.db", 0o444);
    allow("", 0o555);
    let run = |line: &str| {
        let mut command = Command::new(lab.path("zombihop"));
        command.args(line.split(' ')).current_dir(lab.path(""));
        // Permissions do not bind root.
        if rustix::process::geteuid().is_root() {
            command.uid(NOBODY);
        }
        // The copy is busy while another test's fork still holds it open.
        let is_busy = |e: &std::io::Error| e.kind() == std::io::ErrorKind::ExecutableFileBusy;
        std::iter::repeat_with(|| command.output())
            .find(|run| !run.as_ref().is_err_and(is_busy))
            .unwrap()
            .unwrap()
    };
    assert_eq!(succeeded(run("export c.db")), exported);
    assert!(succeeded(run("status c.db")).contains("6 used of 12"));
    failed(run(CHANGE), "permissions");
    assert_eq!(lab.read("c.db"), before);
    allow("", 0o755);
}

/// Whether the change was made. If it was not, the file is the old one to the byte.
fn is_migrated(lab: &Lab, old_file: &[u8], new_export: &str) -> bool {
    const FORMAT_BYTE: usize = 63;
    let exported = lab.ok("export c.db");
    assert_eq!(lab.says("export c.db"), "", "the checkpoint and the tables disagree");
    let file = lab.read("c.db");
    assert!(file == old_file || (file[FORMAT_BYTE] == 3 && exported == new_export));
    file != old_file
}

#[test]
fn a_migration_that_is_killed_leaves_the_old_file_or_the_new() {
    const KILLS: u32 = 40;
    const BLOCK: usize = 512;
    let whole = old_lab("adaptive");
    let (old_file, started) = (whole.read("c.db"), Instant::now());
    whole.ok(CHANGE);
    let (usual, new_export) = (started.elapsed(), whole.ok("export c.db"));

    // A limit on file size kills it at the first write past that size, in the journal or the file.
    let mut half_written = 0;
    for blocks in (1..whole.read("c.db").len() / BLOCK).step_by(4) {
        let lab = old_lab("adaptive");
        let script = format!("ulimit -c 0; ulimit -f {blocks}; exec \"$0\" {CHANGE}");
        let is_done = lab.shell(&script).output().unwrap().status.success();
        half_written += usize::from(!is_done && lab.read("c.db") != old_file);
        assert_eq!(is_migrated(&lab, &old_file, &new_export), is_done);
    }
    assert!(half_written > 0, "no kill came while the file was being written");

    for kill in 0..KILLS {
        let lab = old_lab("adaptive");
        let mut child = lab.command(CHANGE).stderr(Stdio::null()).spawn().unwrap();
        std::thread::sleep(usual * kill / KILLS);
        child.kill().unwrap();
        let is_done = child.wait().unwrap().success();
        assert!(is_migrated(&lab, &old_file, &new_export) || !is_done);
    }
}
