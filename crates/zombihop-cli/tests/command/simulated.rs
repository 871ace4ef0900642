//! `demo` and `replay`.

use crate::Lab;

#[test]
fn the_demo_finds_its_optima_and_writes_a_report() {
    let lab = Lab::empty();
    assert!(lab.ok("demo").contains("Found 5 of 5 optima in 20 lines, with 0 false needles"));
    assert!(lab.read("zombihop-demo.html").starts_with(b"<!doctype html>"));
}

#[test]
fn replay_finds_the_best_row_of_a_table_in_percent() {
    let lab = Lab::empty();
    let blends = (0..=20).flat_map(|a| (0..=20 - a).map(move |b| (5 * a, 5 * b)));
    let rows: String = blends
        .map(|(a, b): (i32, i32)| {
            format!("{a};{b};{};{}\n", 100 - a - b, (a - 30).pow(2) + b * b + (a * 7 + b * 3) % 11)
        })
        .collect();
    lab.write("table.csv", format!("P;Q;R;cost\n{rows}"));
    for flags in ["--budget 12", "--budget 12 --policy classic", ""] {
        let best = &lab.json(&format!("replay table.csv --objective cost --minimize {flags}"))["needles"]
            [0]["composition"];
        assert!(
            (best["P"].as_f64().unwrap() - 0.3).abs() < 0.08 && best["Q"].as_f64().unwrap() < 0.08,
            "{flags}: {best}"
        );
    }
    lab.fails("replay table.csv --objective price", "no column `price`");
}
