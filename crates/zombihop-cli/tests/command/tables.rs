//! The receipt of `tell`, and the flags that settle how a table is read.

use crate::{Lab, numbers};

#[test]
fn the_receipt_says_what_was_read_and_a_dry_run_records_nothing() {
    let lab = Lab::new("");
    lab.write(
        "t.csv",
        "sample,A (%),B,C,y,y (raw)\nS1,20,30,49,10,1\nS2,60,30,10,20,2\nMean,40,30,30,15,1.5\n",
    );
    let before = lab.read("c.db");
    let trial = lab.says("tell c.db t.csv --dry-run");
    assert_eq!(lab.read("c.db"), before);
    for (said, verb) in [(trial, "Would record"), (lab.says("tell c.db t.csv"), "Recorded")] {
        for part in [
            "Columns   `A` from `A (%)`, `B`, `C`, `y`\n",
            "Ignored   `sample`, `y (raw)`\n",
            "Left out  row 4: a mean",
            "Rescaled  row 2:",
            &format!("{verb} 2 results."),
            "warning: ignored `y (raw)`",
        ] {
            assert!(said.contains(part), "{part} is not in {said}");
        }
    }
    lab.write("book.ods", include_bytes!("../../../../fixtures/tables/notebook.ods"));
    let said = lab.says("tell c.db book.ods --sheet hidden");
    assert!(said.contains("Sheet     `hidden`"), "{said}");
}

#[test]
fn flags_read_amounts_replicates_chosen_columns_and_batches() {
    let lab = Lab::new("");
    let asked = numbers(&lab.ok("ask c.db --total 5"));
    assert!(asked.iter().all(|row| (row[1..].iter().sum::<f64>() - 5.0).abs() < 1e-9));
    lab.write("t.csv", "lead,B_mg,C_mg,y1,y2,day\n10,15,25,1,2,Mon\n");
    lab.ok("tell c.db t.csv --amounts --replicates --column A=lead --batch day");
    assert!(
        lab.ok("export c.db").ends_with("25,,0.2,0.3,0.5,1,ok,,Mon\n26,,0.2,0.3,0.5,2,ok,,Mon\n")
    );
    for wrong in ["ask c.db --total 0", "tell c.db t.csv --column A"] {
        assert_eq!(lab.command(wrong).output().unwrap().status.code(), Some(2));
    }
}
