//! Workbooks read the same in all three formats. `xtask/scripts/sample_workbooks.py` made the samples.

use std::io::{Cursor, Write};

use campaign_store::Results;
use rust_xlsxwriter::{Formula, Workbook};

use crate::{check_refused, fixture, left_out, options, read, readings, warnings};

fn notebooks() -> [Vec<u8>; 3] {
    ["xlsx", "xls", "ods"]
        .map(|kind| std::fs::read(fixture(&format!("tables/notebook.{kind}"))).unwrap())
}

/// What a sheet gives, after checking that every format gives the same.
#[track_caller]
fn sheet(name: &str) -> Result<Results, String> {
    let named = options(|options| options.sheet = Some(name.into()));
    let [xlsx, xls, ods] = notebooks().map(|bytes| read(bytes, &named));
    let rounded = |outcome: &Result<Results, String>| format!("{outcome:.9?}");
    assert_eq!(rounded(&xls), rounded(&xlsx), "xls");
    assert_eq!(rounded(&ods), rounded(&xlsx), "ods");
    xlsx
}

#[test]
fn each_form_gives_its_samples() {
    let forms: [(&str, &[f64], &[usize], &str); 9] = [
        ("plain", &[10.0, 20.0], &[], ""),
        ("grouped", &[10.0, 20.0], &[], ""),
        ("parts", &[10.0, 20.0], &[2], ""),
        ("replicates", &[10.0, 11.0, 20.0], &[4], ""),
        ("filled down", &[10.0, 20.0], &[4, 5, 6], "row 4, column `y`: its formula reads an empty"),
        ("summed up", &[10.0, 20.0], &[4], ""),
        ("linked", &[10.0, 20.0], &[4, 5], ""),
        ("hidden", &[10.0, 20.0], &[], "row 3: it is hidden"),
        ("percent", &[0.123, 0.141], &[], "12.3% was read as 0.123"),
    ];
    for (name, expected, rows_left_out, warning) in forms {
        let results = sheet(name).unwrap();
        assert_eq!(
            (&readings(&results)[..], &left_out(&results)[..]),
            (expected, rows_left_out),
            "{name}"
        );
        let warned = warnings(&results);
        assert!(
            warned.contains(warning) && warned.is_empty() == warning.is_empty(),
            "{name}: {warned}"
        );
        assert_eq!(results.summary.sheet.as_deref(), Some(name));
    }
    let note = format!("dried & <annealed>  twice\n{}{}", "x".repeat(9000), "é→".repeat(3000));
    assert_eq!(
        sheet("plain").unwrap().rows.iter().map(|row| &row.note).collect::<Vec<_>>(),
        [&note, "after"]
    );
    assert_eq!(sheet("replicates").unwrap().rows[1].composition, Some(vec![0.2, 0.3, 0.5]));
    assert_eq!(sheet("hidden").unwrap().summary.hidden_rows, [3]);
    assert_eq!(sheet("percent").unwrap().rows[0].composition, Some(vec![0.02, 0.48, 0.5]));
}

#[test]
fn what_is_unclear_is_refused() {
    assert!(sheet("mixed percent").unwrap_err().contains("12.3% could be 12.3 or 0.123"));
    assert!(sheet("date").unwrap_err().contains("a date or time"));
    assert!(sheet("absent").unwrap_err().contains("the sheets are `about`, `plain`"));
    for bytes in notebooks() {
        check_refused(&bytes, &Default::default(), "--sheet");
        check_refused(&bytes[..bytes.len() / 2], &Default::default(), "not a readable workbook");
    }
}

/// A cell is a number, a formula with its saved result after a colon, or text.
fn xlsx(sheets: &[&str]) -> Vec<u8> {
    let mut book = Workbook::new();
    for text in sheets {
        let sheet = book.add_worksheet();
        for (line, row) in text.lines().zip(0..) {
            for (cell, column) in line.split(',').zip(0..) {
                match (cell.parse::<f64>(), cell.rsplit_once(':')) {
                    (Ok(number), _) => sheet.write(row, column, number),
                    (_, Some((text, result))) => {
                        sheet.write(row, column, Formula::new(text).set_result(result))
                    }
                    _ => sheet.write(row, column, cell),
                }
                .unwrap();
            }
        }
    }
    book.save_to_buffer().unwrap()
}

#[test]
fn a_sheet_is_chosen_only_if_no_other_could_hold_the_results() {
    let (results, with_ids) = ("A,B,C,y\n1,0,0,10", "id,A,B,C,y\n,0,1,0,999");
    check_refused(xlsx(&[results, with_ids]), &Default::default(), "`Sheet1`, `Sheet2`");
    let chosen =
        read(xlsx(&["id,A,B,C\n1,1,0,0", results, "id,A,B,C,y"]), &Default::default()).unwrap();
    assert_eq!((readings(&chosen), chosen.summary.sheet.as_deref()), (vec![10.0], Some("Sheet2")));
}

#[test]
fn formulas_count_only_if_they_were_calculated() {
    let never = xlsx(&["A,B,C,y\n1,0,0,=5*2:0\n0,1,0,=5*4:0"]);
    check_refused(never, &Default::default(), "row 2, column `y`: its formula has never been");
    let saved = xlsx(&["A,B,C,V,y\n1,0,0,5,=D2*2:10\n0,1,0,0,=D3*2:0\n,,=1-A4-B4:1,3,=D4*2:6"]);
    assert_eq!(readings(&read(saved, &Default::default()).unwrap()), [10.0, 0.0, 6.0]);
    let awaited = xlsx(&["id,V,y\n1,5,=B2+1:6\n2,,=B3+1:1"]);
    assert_eq!(readings(&read(awaited, &Default::default()).unwrap()), [6.0]);
}

#[test]
fn repeated_cells_cannot_fill_the_memory() {
    let cell = format!(
        "<table-cell number-columns-repeated='1000'><p>{}</p></table-cell>",
        "x".repeat(1000)
    );
    let content = format!(
        "<table name='s'><table-row number-rows-repeated='999999999'>{cell}</table-row></table>"
    );
    let mut archive = zip::ZipWriter::new(Cursor::new(Vec::new()));
    archive.start_file("content.xml", zip::write::SimpleFileOptions::default()).unwrap();
    archive.write_all(content.as_bytes()).unwrap();
    check_refused(archive.finish().unwrap().into_inner(), &Default::default(), "limit");
}
