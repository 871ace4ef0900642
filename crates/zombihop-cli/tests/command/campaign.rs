//! A campaign from `init` to `report`.

use crate::{Lab, answers, failed, numbers, succeeded};

#[test]
fn the_contract_holds_under_both_policies() {
    for policy in ["adaptive", "classic"] {
        let lab = Lab::new(&format!("--budget 10 --policy {policy}"));
        let first = lab.ok("ask c.db");
        assert!(
            first.starts_with("id,A,B,C\n1,")
                && numbers(&first).len() == 24
                && lab.ok("ask c.db") == first
        );
        lab.measure(20);
        let over = lab.command("ask c.db").output().unwrap();
        assert!(
            String::from_utf8_lossy(&over.stderr).contains("budget is spent")
                && succeeded(over) == "id,A,B,C\n"
        );
        let best = &lab.json("needles c.db")["needles"][0];
        assert_eq!(best["probability"].as_f64().is_some_and(|p| p > 0.9), policy == "adaptive");
        assert!(
            (best["composition"]["A"].as_f64().unwrap() - 0.5).abs() < 0.06
                && best["value"].as_f64().unwrap() > 0.85
        );
        assert!(
            lab.ok("needles c.db --format csv").starts_with("A,B,C,y,")
                && lab.ok("needles c.db --all").contains("confirmed")
        );
        assert!(
            lab.ok("status c.db").contains("10 used of 10")
                && numbers(&lab.ok("export c.db")).len() == 240
        );
        assert_eq!(lab.command("ask").output().unwrap().status.code(), Some(2));
    }
}

#[test]
fn one_process_a_step_gives_the_lines_of_a_search_in_memory() {
    let (lab, mut search) = (
        Lab::new("--seed 4 --budget 7"),
        zombihop::Search::builder(["A", "B", "C"]).seed(4).budget(7).build().unwrap(),
    );
    for _ in 0..7 {
        let (asked, zombihop::Next::Measure(line)) = (lab.ok("ask c.db"), search.ask().unwrap())
        else {
            panic!("over")
        };
        assert_eq!(
            numbers(&asked).iter().map(|row| row[1..].to_vec()).collect::<Vec<_>>(),
            line.points()
        );
        lab.tell(&answers(&asked));
        search
            .tell(
                numbers(&answers(&asked))
                    .iter()
                    .map(|row| zombihop::Sample::requested(row[0] as u64, row[1])),
            )
            .unwrap();
    }
}

#[test]
fn constraints_come_from_flags_and_files_and_can_be_narrowed() {
    let lab = Lab::empty();
    lab.write("lab.toml", "components = ['A', 'B', 'C', 'D']\nobjective = 'y'\ndose_step = 0.01\nconstraints = ['A + B <= 0.6']\n");
    lab.fails(
        "init c.db --config lab.toml --constraint A>=0.7 --constraint C<=0.9",
        "`A + B <= 0.6` together with `A>=0.7`;",
    );
    assert!(!lab.path("c.db").exists());
    lab.ok("init c.db --config lab.toml --bounds D=0.1 A=0.05:0.5 --min-dose 0.03 --budget 2");
    let holds = |row: &Vec<f64>| {
        row[1] + row[2] <= 0.6 + 1e-9
            && row[4] == 0.1
            && (row[2] == 0.0 || row[2] >= 0.03)
            && row[1].to_string().len() <= 4
    };
    assert!(numbers(&lab.ok("ask c.db")).iter().all(holds));
    lab.measure(2);
    lab.ok("set c.db --budget 3 --bounds A=0.3:0.4");
    let narrowed = numbers(&lab.ok("ask c.db"));
    assert!(
        narrowed.len() == 24
            && narrowed.iter().all(|row| holds(row) && (0.3..=0.4).contains(&row[1]))
    );

    lab.write("config.json", r#"{"max_zooms": 2, "needle_shrink_factor": 0.85}"#);
    lab.ok("init old.db --components A,B --objective y --config config.json");
    assert_eq!(lab.json("status old.db")["settings"]["classic"]["max_zooms"], 2);
    lab.write("config.json", r#"{"max_zoms": 2}"#);
    lab.fails(
        "init new.db --components A,B --objective y --config config.json",
        "did you mean `max_zooms`",
    );
}

#[test]
fn late_partial_failed_and_cancelled_lines_are_tracked() {
    let lab = Lab::new("--points-per-line 3");
    let lines = ["ask c.db", "ask c.db --new", "ask c.db --new"].map(|line| lab.ok(line));
    assert!(lines[0] != lines[1] && numbers(&lab.ok("ask c.db --pending")).len() == 9);
    lab.tell("id,y\n9,failed\n4,0.5\n7,NaN\n8,\n");
    lab.ok("cancel c.db 1");
    let status = lab.json("status c.db");
    assert_eq!(
        (&status["pending_lines"], &status["failed"], &status["lines_used"]),
        (&serde_json::json!([2, 3]), &2.into(), &2.into())
    );
    lab.tell("id,y\n7,0.25\n4,0.5\n");
    lab.tell("id,y\n9,failed\n4,0.5\n7,NaN\n8,\n");
    assert_eq!(
        numbers(&lab.ok("export c.db")).iter().map(|row| row[5].to_string()).collect::<Vec<_>>(),
        ["0.5", "0.25", "NaN"]
    );
}

#[test]
fn nothing_is_counted_twice_and_old_values_are_kept() {
    let (lab, old) = (Lab::new(""), "A,B,C,y\n0.2,0.3,0.5,1\n0.2,0.3,0.5,1\n33.3,33.3,33.3,2\n");
    let count = |flags: &str| numbers(&lab.ok(&format!("export c.db {flags}"))).len();
    lab.tell(old);
    lab.tell(&format!("{old}1,0,0,3\n"));
    assert_eq!(count(""), 4);
    lab.write("fix.csv", "id,y,note\n3,2.5,typo\n");
    lab.fails("tell c.db fix.csv", "fix.csv: row 2: id 3 already has another result");
    lab.ok("correct c.db fix.csv");
    lab.ok("withdraw c.db 1 --note cracked");
    lab.tell(old);
    let history = lab.ok("export c.db --history");
    assert!(
        history.contains(",2,ok,,1,false")
            && history.contains(",2.5,ok,typo,2,true")
            && history.contains("withdrawn,cracked")
    );
    assert_eq!((count(""), count("--history")), (3, 6));
    lab.tell(&lab.ok("export c.db"));
    lab.write("again.csv", old);
    lab.ok("tell c.db again.csv --again");
    assert_eq!(count(""), 6);
}

#[test]
fn a_correction_keeps_what_it_leaves_out_and_respects_a_withdrawal() {
    let lab = Lab::new("");
    lab.tell("A,B,C,y,note\n1,0,0,4.5,annealed\n");
    lab.write("fix.csv", "id,A,B,C,y\n1,0.9,0.1,0,\n");
    lab.ok("withdraw c.db 1");
    lab.fails("correct c.db fix.csv", "id 1 is withdrawn");
    lab.ok("withdraw c.db 1 --undo --note annealed");
    lab.ok("correct c.db fix.csv");
    assert!(lab.ok("export c.db").ends_with("1,,0.9,0.1,0,4.5,ok,annealed\n"));
}

#[test]
fn a_labs_own_ids_do_not_take_over_a_line() {
    let lab = Lab::new("");
    lab.ok("ask c.db");
    lab.write("old.csv", "id,A,B,C,y\n1,1,0,0,1\n2,0,1,0,2\n3,0,0,1,3\n4,0.5,0.5,0,4\n5,0,0.5,0.5,5\n6,0.5,0,0.5,6\n");
    lab.fails("tell c.db old.csv", "ignore-ids");
    lab.ok("tell c.db old.csv --ignore-ids");
    assert_eq!(numbers(&lab.ok("ask c.db --pending")).len(), 24);
}

#[test]
fn a_bad_table_changes_nothing() {
    let lab = Lab::new("");
    lab.measure(1);
    let before = lab.read("c.db");
    for (table, cause) in [
        ("A,B,C,y\n1,0,0,1\n1.2,-0.2,0,1\n", "row 3, column `B`"),
        ("id,y\n900,1\n", "row 2: no sample has id 900"),
        ("A,B,y\n1,0,1\n", "no column `C`"),
    ] {
        lab.write("bad.csv", table);
        lab.fails("tell c.db bad.csv", cause);
    }
    assert_eq!(lab.read("c.db"), before);
}

#[test]
fn users_text_stays_text() {
    let (lab, names) =
        (Lab::empty(), ["=1+1", "<script>alert(1)</script>", "x\"'); DROP TABLE lines;--"]);
    succeeded(
        lab.command("init c.db --budget 4 --objective y --components")
            .arg(names.join(","))
            .output()
            .unwrap(),
    );
    lab.measure(4);
    lab.ok("withdraw c.db 1 --note @SUM(A1)");
    let exported = lab.ok("export c.db --history");
    assert!(exported.starts_with("id,line,'=1+1,") && exported.contains(",'@SUM(A1),"));
    lab.tell(&lab.ok("export c.db"));
    lab.ok("report c.db --figures out");
    for file in ["c.html", "out/ternary.svg"] {
        let text = String::from_utf8(lab.read(file)).unwrap();
        assert!(!text.contains("<script>alert") && text.contains("&#60;script&#62;alert"));
    }
    failed(lab.command("init d.db --objective y --components A,id").output().unwrap(), "`id`");
}

#[test]
fn the_report_writes_figures_and_spares_other_files() {
    let lab = Lab::new("");
    assert!(lab.ok("report c.db --output -").contains("no readings yet"));
    lab.measure(5);
    lab.ok("report c.db --figures out --figure-format png");
    for name in ["ternary", "progress", "needles", "check"] {
        assert!(lab.read(&format!("out/{name}.png")).starts_with(b"\x89PNG"));
    }
    lab.fails("report c.db --output c.db", "not an earlier report");
    assert!(lab.ok("completions bash").contains("--points-per-line"));
}

#[test]
fn the_frozen_sample_opens_whole_and_carries_on() {
    let lab = Lab::empty();
    std::fs::copy(
        concat!(env!("CARGO_MANIFEST_DIR"), "/../../fixtures/formats/campaign-1.db"),
        lab.path("c.db"),
    )
    .unwrap();
    let history = lab.ok("export c.db --history");
    assert!(
        numbers(&history).len() == 122
            && history.contains("withdrawn,cracked")
            && history.contains("ok,typo")
    );
    assert!(lab.json("needles c.db")["needles"][0]["value"].as_f64().unwrap() > 0.5);
    lab.ok("set c.db --budget 12");
    lab.measure(5);
    assert_eq!(lab.json("status c.db")["lines_used"], 12);
}
