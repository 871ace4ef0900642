//! What the command writes, it reads back the same, and it overwrites nothing of anyone else's.

use rand::seq::IndexedRandom;
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use crate::{Lab, succeeded};

const NAMES: [&str; 8] = ["-CH3", "T_°C", "@home", "mean", "a;b", "γ", "batch", "#"];
const CHOICES: [&str; 16] = [
    "true", "2.50", "5%", "007", "NA", "Na", "#1", "mean", "+", "-", "-20", "-CH3", "=A1", "é",
    "Co", "CO",
];
const PIECES: [&str; 17] = [
    "a",
    " ",
    "=1",
    "+",
    "-",
    "'",
    "\"",
    ",",
    ";",
    "\n",
    "\t",
    "#",
    "mean",
    "0.5",
    "1,2,3,4,5,6,7,8,9",
    "ж",
    "\u{2028}",
];

fn cells(text: &str) -> Vec<Vec<String>> {
    let mut reader = csv::ReaderBuilder::new().has_headers(false).from_reader(text.as_bytes());
    reader.records().map(|row| row.unwrap().iter().map(String::from).collect()).collect()
}

/// A cell as a spreadsheet saves it again.
fn resaved(cell: &str) -> String {
    match cell.parse::<f64>() {
        Ok(number) => format!("{number:.8e}").parse::<f64>().unwrap().to_string(),
        Err(_) => cell.replace("true", "TRUE").replace('é', "e\u{301}"),
    }
}

#[test]
fn random_names_choices_and_notes_survive_a_spreadsheet_and_an_export() {
    let count = std::env::var("ZOMBIHOP_TABLES").map_or(16, |count| count.parse().unwrap());
    for seed in 0..count {
        let (lab, rng) = (Lab::empty(), &mut Xoshiro256PlusPlus::seed_from_u64(seed));
        let names: Vec<&str> = NAMES.sample(rng, 2).copied().collect();
        let choices: Vec<&str> = CHOICES.sample(rng, 4).copied().collect();
        for name in ["c.db", "new.db"] {
            let (choice, number, choices) = (names[0], names[1], choices.join(","));
            lab.ok(&format!(
                "init {name} --objective y --variable={choice}={choices} --variable={number}=0:90 \
                 --components A,B --layout free --points-per-line 5"
            ));
        }
        let asked = cells(&lab.ok("ask c.db"));
        assert_eq!(asked[0][3..], names);
        assert!(asked[1..].iter().all(|row| choices.contains(&row[3].as_str())), "{asked:?}");

        lab.ok("ask c.db --output line.csv");
        let mut sheet = csv::Writer::from_writer(Vec::new());
        for (place, row) in
            cells(&String::from_utf8(lab.read("line.csv")).unwrap()).iter().enumerate()
        {
            let note: String = (0..5).map(|_| *PIECES.choose(rng).unwrap()).collect();
            let added = match place {
                0 => ["y".into(), "note".into()],
                2 => ["failed".into(), note],
                _ => [rng.random::<f64>().to_string(), note],
            };
            sheet.write_record(row.iter().map(|cell| resaved(cell)).chain(added)).unwrap();
        }
        lab.write("line.csv", sheet.into_inner().unwrap());
        let told = lab.command("tell c.db line.csv").output().unwrap();
        // Outside our own export, a quoted note that looks like rows is taken for a stray quote.
        if String::from_utf8_lossy(&told.stderr).contains("swallows") {
            continue;
        }
        succeeded(told);
        let export = |file: &str| cells(&lab.ok(&format!("export {file}")).replace("'=A1", "=A1"));
        let record = export("c.db");
        assert!(record.iter().zip(&asked).all(|(row, asked)| row[2..6] == asked[1..]), "{seed}");

        let file = if seed % 2 == 0 { "export.csv" } else { "export.xlsx" };
        lab.ok(&format!("export c.db --output {file}"));
        assert!(lab.says(&format!("tell c.db {file}")).contains("Recorded 0 results"), "{seed}");
        lab.ok(&format!("tell new.db {file} --ignore-ids"));
        for (row, moved) in record.iter().zip(export("new.db")).skip(1) {
            assert_eq!((&row[2..], "old line 1"), (&moved[2..9], moved[9].as_str()), "{seed}");
        }
    }
}

#[test]
fn a_half_filled_sheet_leaves_the_rest_awaited() {
    let lab = Lab::new("--points-per-line 6");
    lab.ok("ask c.db");
    lab.write("t.csv", "id,y\n1,3\n2,\n3,NaN\n4,-1.#IND00\n5,#DIV/0!\n6,failed\n");
    let said = lab.says("tell c.db t.csv");
    assert!(said.contains("4 results, 3 failed. Still awaited: 2 rows"), "{said}");
    assert_eq!(cells(&lab.ok("ask c.db --pending")).len(), 3);
}

#[test]
fn a_status_decides_what_nan_means() {
    let lab = Lab::new("--points-per-line 4 --outcome cost");
    lab.ok("ask c.db");
    lab.write("t.csv", "id,y,cost,status\n1,NaN,,awaited\n2,NA,,Awaited\n3,NaN,7,failed\n");
    let said = lab.says("tell c.db t.csv");
    assert!(said.contains("1 result, 1 failed. Still awaited: 2 rows"), "{said}");
    assert!(said.contains("`status`") && !said.contains("Ignored"), "{said}");
}

#[test]
fn a_row_with_no_result_is_awaited_only_if_it_was_asked_for_and_its_note_is_missed() {
    let lab = Lab::new("--points-per-line 2");
    let asked = cells(&lab.ok("ask c.db"))[1][1..].join(",");
    lab.write("t.csv", "A,B,C,y,note\n0.2,0.3,0.5,,cracked\n");
    let said = lab.says("tell c.db t.csv");
    assert!(
        said.contains("row 2: it has no result, so its note") && !said.contains("awaited"),
        "{said}"
    );
    lab.write("t.csv", format!("A,B,C,y,note\n{asked},,\n"));
    let said = lab.says("tell c.db t.csv");
    assert!(said.contains("Still awaited: 1 row") && !said.contains("warning"), "{said}");
}

#[test]
fn a_unit_that_changes_is_refused() {
    let lab = Lab::new("--variable T=0:500");
    lab.tell("A (wt%),B,C,T (°C),y (mV)\n20,30,50,100,1\n");
    lab.tell("A (mass %),B,C,T [deg C],y\n30,30,40,110,2\n");
    lab.tell("A,B,C,T,y (mv)\n30,40,30,120,2\n");
    for header in ["A,B,C,T (K),y", "A,B,C,T,y (V)", "A,B,C,T,y (MV)", "A (mol%),B,C,T,y"] {
        lab.write("t.csv", format!("{header}\n40,30,30,393,3\n"));
        lab.fails("tell c.db t.csv", "has so far been in");
    }
    lab.write("t.csv", "A,B,C,T_K,T_C,T_g,U/V,U_mV,y_MV\n40,30,30,393,120,99,3,3,3\n");
    let tell =
        |t: &str, y: &str| format!("tell c.db t.csv --column T={t} --column y={y} --dry-run");
    for (t, y) in [("T_K", "U_mV"), ("T_C", "U/V"), ("T_C", "y_MV")] {
        lab.fails(&tell(t, y), "has so far been in");
    }
    lab.ok(&tell("T_C", "U_mV"));
    lab.ok(&tell("T_g", "U_mV"));
}

#[test]
fn only_what_we_wrote_or_have_on_record_is_replaced() {
    let lab = Lab::new("--points-per-line 2");
    lab.ok("ask c.db --output line.xlsx");
    lab.ok("ask c.db --output line.csv");
    lab.write("line.csv", "id,y\n1,3\n2,4\n");
    lab.fails("ask c.db --output line.csv", "not on record");
    lab.ok("tell c.db line.csv");
    lab.ok("ask c.db --output line.csv");
    lab.ok("ask c.db --output line.xlsx");
    lab.fails("export c.db --output c.db", "not on record");

    for _ in 0..2 {
        lab.ok("report c.db --figures figures --figure-format png");
    }
    for own in ["<!doctype html><title>Notes</title>", "x"] {
        lab.write("c.html", own);
        lab.fails("report c.db", "is not an earlier report");
        assert_eq!(lab.read("c.html"), own.as_bytes());
    }
    lab.ok("report c.db --force");
}

#[test]
fn an_earlier_export_is_replaced_unless_it_holds_more() {
    let lab = Lab::new("");
    let exports = ["-o e.xlsx", "-o e.csv", "--history -o h.xlsx", "--history -o h.csv"];
    let export_all = || exports.map(|flags| lab.ok(&format!("export c.db {flags}")));
    export_all();
    lab.tell("A,B,C,y,note\n0.2,0.3,0.5,1e-7,=thin\n0.1,0.1,0.8,failed,\n");
    export_all();
    export_all();
    lab.write("t.csv", "id,y\n1,2\n");
    for change in
        ["correct c.db t.csv", "withdraw c.db 2", "set c.db --variable T=0:9 --previously T=1"]
    {
        lab.ok(change);
        export_all();
    }

    lab.ok("branch c.db other.db");
    lab.write("t.csv", "A,B,C,T,y\n0.3,0.3,0.4,2,5\n");
    lab.ok("tell other.db t.csv");
    lab.ok("export other.db -o e.xlsx");
    let edited = |name| String::from_utf8(lab.read(name)).unwrap().replace("thin", "thick");
    lab.write("h.csv", edited("h.csv"));
    // The same cells, with something beside them.
    lab.write("h.xlsx", [lab.read("h.xlsx"), b"more".into()].concat());
    lab.write("own.csv", "id,y,status\n1,2,cracked\n");
    for name in ["e.xlsx", "h.csv", "h.xlsx", "own.csv"] {
        lab.fails(&format!("export c.db --history -o {name}"), "not on record");
    }
}

#[cfg(unix)]
#[test]
fn a_program_gets_choices_as_named_and_a_spreadsheet_gets_guards() {
    let lab = Lab::new("--variable group=-CH3,=O --layout free --points-per-line 4");
    succeeded(lab.shell("$0 ask c.db > line.csv").output().unwrap());
    assert!(String::from_utf8(lab.read("line.csv")).unwrap().contains(",'-CH3"));
    // A colleague adds a variable while the line is being made.
    let set = "$0 set c.db --variable time=5:60 --previously time=10";
    lab.write(
        "robot.sh",
        format!("tee seen.csv | sed '1s/$/,y/;2,$s/$/,1/'; {}", set.replace("$0", "$1")),
    );
    succeeded(lab.shell("$0 run c.db --lines 1 -- sh robot.sh $0").output().unwrap());
    assert!(!lab.read("seen.csv").contains(&b'\''));
    assert_eq!(lab.json("status c.db")["readings"], 4);
}

#[cfg(unix)]
#[test]
fn the_command_needs_little_of_the_main_threads_stack() {
    succeeded(Lab::empty().shell("ulimit -s 256; $0 --version").output().unwrap());
}

#[test]
fn a_file_with_a_write_ahead_log_can_be_seen_after_a_line() {
    let lab = Lab::new("");
    lab.ok("ask c.db");
    lab.sql("PRAGMA journal_mode = WAL");
    assert_eq!(lab.json("status c.db --after-line 0")["lines_used"], 0);
}
