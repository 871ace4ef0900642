//! Files of an earlier release, and files that others read, replace or damage.

use std::path::{Path, PathBuf};

use campaign_store::{Campaign, Row, replace_file};
use rusqlite::Connection;
use tempfile::TempDir;

use crate::{fixture, settings};

fn old_file(policy: &str) -> (TempDir, PathBuf) {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("c.db");
    std::fs::copy(fixture(&format!("formats/release-0.1.0/{policy}.db")), &path).unwrap();
    (folder, path)
}

fn new_file() -> (TempDir, PathBuf, Campaign) {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("c.db");
    let campaign = Campaign::create(&path, "y", settings()).unwrap();
    (folder, path, campaign)
}

fn tell(campaign: &mut Campaign, reading: f64) -> campaign_store::Result<()> {
    let row = Row::new(0, None, Some(vec![0.2, 0.3, 0.5]), Some(reading));
    campaign.tell(&[row], &Default::default()).map(drop)
}

/// The format's number, and the statements that make its tables.
fn layout(path: &Path) -> (i32, Vec<Option<String>>) {
    let db = Connection::open(path).unwrap();
    let mut statement = db.prepare("SELECT sql FROM sqlite_schema ORDER BY name").unwrap();
    let statements =
        statement.query_map([], |row| row.get(0)).unwrap().map(Result::unwrap).collect();
    (db.pragma_query_value(None, "user_version", |row| row.get(0)).unwrap(), statements)
}

#[test]
fn a_file_of_the_first_release_is_read_whole_and_left_as_it_is() {
    for (policy, sightings) in [("adaptive", 9), ("classic", 0)] {
        let (_folder, path) = old_file(policy);
        let (before, mut campaign) =
            (std::fs::read(&path).unwrap(), Campaign::open(&path).unwrap());
        let printed = |kind: &str| {
            std::fs::read_to_string(fixture(&format!("formats/release-0.1.0/{policy}.{kind}.csv")))
                .unwrap()
        };
        assert!(!campaign.was_rebuilt());
        assert_eq!(campaign.history_csv().unwrap(), printed("history"));
        assert_eq!(
            campaign.requests_csv(campaign.search().pending_lines()).unwrap(),
            printed("pending")
        );
        assert_eq!(campaign.needle_history().unwrap().len(), sightings);

        let repeat = Row::new(0, Some(1), None, Some(0.067));
        assert_eq!(campaign.tell(&[repeat], &Default::default()).unwrap().repeated, 1);
        assert!(campaign.withdraw(&[9999], "").is_err());
        assert_eq!(std::fs::read(&path).unwrap(), before);
    }
}

#[test]
fn every_change_gives_an_old_file_the_layout_of_a_new_one() {
    let (_folder, fresh, _) = new_file();
    let changes: [fn(&mut Campaign) -> campaign_store::Result<()>; 6] = [
        |campaign| campaign.ask().map(drop),
        |campaign| tell(campaign, 0.5),
        |campaign| campaign.withdraw(&[3], ""),
        |campaign| campaign.reinstate(&[4], ""),
        |campaign| campaign.cancel(6),
        |campaign| campaign.reconfigure(|settings| settings.budget = None),
    ];
    for change in changes {
        let (_folder, path) = old_file("adaptive");
        let mut in_memory = Campaign::from_bytes(&std::fs::read(&path).unwrap()).unwrap();
        let mut bystander = Campaign::open(&path).unwrap();
        assert_eq!(layout(&path).0, 1);
        change(&mut Campaign::open(&path).unwrap()).unwrap();
        change(&mut in_memory).unwrap();
        assert_eq!((layout(&path).0, layout(&path)), (3, layout(&fresh)));
        bystander.refresh().unwrap();
        assert!(!bystander.was_rebuilt());
        assert_eq!(bystander.measurements_csv().unwrap(), in_memory.measurements_csv().unwrap());
    }
}

#[test]
fn a_write_that_was_undone_is_reported() {
    let (_folder, path, mut campaign) = new_file();
    tell(&mut campaign, 1.0).unwrap();
    let older = std::fs::read(&path).unwrap();
    tell(&mut campaign, 2.0).unwrap();
    std::fs::write(&path, older).unwrap();
    assert!(tell(&mut campaign, 3.0).unwrap_err().to_string().contains("results missing: 1"));
    tell(&mut campaign, 3.0).unwrap();
    assert_eq!(Campaign::open(&path).unwrap().search().measurements().len(), 2);
}

#[cfg(unix)]
#[test]
fn nothing_is_written_to_a_file_that_has_lost_its_name() {
    let (_folder, path, mut campaign) = new_file();
    replace_file(&path, &campaign.to_bytes().unwrap()).unwrap();
    assert!(
        tell(&mut campaign, 1.0).unwrap_err().to_string().contains("moved, replaced or deleted")
    );
    assert_eq!(campaign.history_csv().unwrap().lines().count(), 1);
}

#[test]
fn writers_and_readers_in_one_process_take_turns() {
    let (_folder, path, _) = new_file();
    let count = |db: &Connection| -> i64 {
        db.query_row("SELECT count(*) FROM measurements", [], |row| row.get(0)).unwrap()
    };
    let write = |first: u32| {
        let mut campaign = Campaign::open(&path).unwrap();
        (first..first + 10).for_each(|reading| tell(&mut campaign, reading.into()).unwrap());
    };
    std::thread::scope(|scope| {
        let writers = [0, 10].map(|first| scope.spawn(move || write(first)));
        let mut seen = 0;
        while !writers.iter().all(|writer| writer.is_finished()) {
            let now = count(&Connection::open(&path).unwrap());
            assert!(now >= seen);
            seen = now;
        }
    });
    assert_eq!(count(&Connection::open(&path).unwrap()), 20);
}

#[test]
fn a_file_that_was_given_a_write_ahead_log_still_works() {
    let (_folder, path, _) = new_file();
    Connection::open(&path).unwrap().pragma_update(None, "journal_mode", "wal").unwrap();
    tell(&mut Campaign::open(&path).unwrap(), 1.0).unwrap();
    assert_eq!(Campaign::open(&path).unwrap().search().measurements().len(), 1);
}

#[cfg(unix)]
#[test]
fn an_output_keeps_its_link_and_its_permissions() {
    use std::os::unix::fs::{PermissionsExt, symlink};
    let folder = tempfile::tempdir().unwrap();
    let (file, link) = (folder.path().join("file"), folder.path().join("link"));
    symlink(&file, &link).unwrap();
    replace_file(&link, b"old").unwrap();
    std::fs::set_permissions(&file, PermissionsExt::from_mode(0o640)).unwrap();
    replace_file(&link, b"new").unwrap();
    assert!(link.is_symlink() && std::fs::read(&file).unwrap() == b"new");
    assert_eq!(file.metadata().unwrap().permissions().mode() & 0o777, 0o640);
}
