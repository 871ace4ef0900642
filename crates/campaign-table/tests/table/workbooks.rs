//! Workbooks read the same in all three formats. `xtask/scripts/sample_workbooks.py` made the samples.

use campaign_table::Results;
use rust_xlsxwriter::{ExcelDateTime, Format, Formula, Workbook};

use crate::{check_refused, fixture, left_out, ods_of, options, read, readings, warnings};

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
    let forms: [(&str, &[f64], &[usize], &str); 8] = [
        ("plain", &[10.0, 20.0], &[], ""),
        ("grouped", &[10.0, 20.0], &[], ""),
        ("parts", &[10.0, 20.0], &[2], ""),
        ("replicates", &[10.0, 11.0, 20.0], &[4], ""),
        ("filled down", &[10.0, 20.0], &[4, 5, 6], "row 4, column `y`: its formula seems to read"),
        ("summed up", &[10.0, 20.0], &[4], ""),
        ("linked", &[10.0, 20.0], &[4, 5], ""),
        ("hidden", &[10.0, 20.0], &[], ""),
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
    assert_eq!(sheet("replicates").unwrap().rows[1].point, Some(vec![0.2, 0.3, 0.5]));
}

#[test]
fn a_percentage_among_plain_numbers_is_never_misread() {
    let named = |name: &str| options(|options| options.sheet = Some(name.into()));
    let [xlsx, xls, ods] = notebooks();
    for bytes in [xlsx, ods] {
        let results = read(&bytes, &named("percent")).unwrap();
        assert_eq!(readings(&results), [0.123, 0.141]);
        assert_eq!(results.rows[0].point, Some(vec![0.02, 0.48, 0.5]));
        assert!(warnings(&results).contains("12.3% was read as 0.123"));
        check_refused(&bytes, &named("mixed percent"), "12.3% could be 12.3 or 0.123");
    }
    check_refused(&xls, &named("percent"), "column `A`: 0.02 may be formatted as a percentage");
    check_refused(&xls, &named("mixed percent"), "column `y`: 0.123 may be formatted as a");
}

#[test]
fn what_is_unclear_is_refused() {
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
fn a_formula_is_a_reading_unless_the_table_shows_otherwise() {
    let forms: [(&str, &[f64], &str); 9] = [
        // A sample is corrected by the controls above it.
        ("id,raw,y\n1,2,1\n2,3,3\n3,4,=B4-AVERAGE(C2:C3):2", &[1.0, 3.0, 2.0], ""),
        (
            "id,V,J,y\n1,2,5,=B2*C2:10\n2,,4,=B3*C3:0\n3,3,1,=B4*C4:3",
            &[10.0, 3.0],
            "not yet measured",
        ),
        ("id,V,y,remark\n1,2,=B2*5:10,\n2,0,=B3*5:0,", &[10.0, 0.0], ""),
        ("id,V,y,remark\n1,2,=B2*5:10,", &[10.0], ""),
        (
            "id,V,y,humidity\n1,2,=B2*5:10,\n2,3,=B3*5:15,40",
            &[10.0, 15.0],
            "may read an empty cell",
        ),
        ("id,y\n1,=Raw!A1:4\n2,=Raw!A2:0", &[4.0, 0.0], "may read an empty cell"),
        ("A,B,C,y\n1,0,0,4\n1,0,0,6\n1,0,0,=AVERAGE(D2:D3):5", &[4.0, 6.0], ""),
        ("A,B,C,y\n1,0,0,4\n0,1,0,6\n,,,=SUM(D2:D3):10", &[4.0, 6.0], ""),
        (
            "A,B,C,V,y\n1,0,0,1,=D2*10:10\n0,1,0,2,=D3*10:20\n0,0,1,3,=D4*10:30",
            &[10.0, 20.0, 30.0],
            "",
        ),
    ];
    for (text, expected, warning) in forms {
        let results = read(xlsx(&[text]), &Default::default()).unwrap();
        let warned = warnings(&results);
        assert_eq!(readings(&results), expected, "{text}");
        assert!(
            warned.contains(warning) && warned.is_empty() == warning.is_empty(),
            "{warned}{text}"
        );
    }
}

#[test]
fn a_date_keeps_its_value_as_a_batch_or_a_note() {
    let (mut book, format) = (Workbook::new(), Format::new().set_num_format("d/m/yy h:mm"));
    let sheet = book.add_worksheet();
    sheet.write_row(0, 0, ["id", "y", "day", "note"]).unwrap();
    for (row, when) in (1..).zip(["2026-03-02", "2026-03-09T14:30:00", "08:15:00"]) {
        let date = ExcelDateTime::parse_from_str(when).unwrap();
        sheet.write_row(row, 0, [row, 7]).unwrap();
        sheet.write_row_with_format(row, 2, [&date, &date], &format).unwrap();
    }
    let by_day = options(|options| options.batch = Some("day".into()));
    let rows = read(book.save_to_buffer().unwrap(), &by_day).unwrap().rows;
    let notes: Vec<&str> = rows.iter().map(|row| row.note.as_str()).collect();
    assert_eq!(notes, ["2026-03-02", "2026-03-09T14:30:00", "08:15:00"]);
    assert!(rows.iter().all(|row| row.batch.as_ref() == Some(&row.note)));
}

#[test]
fn a_hidden_sheet_is_read_only_by_name() {
    let mut book = Workbook::new();
    for (header, is_hidden) in [("yield", false), ("y", true)] {
        let sheet = book.add_worksheet().set_hidden(is_hidden);
        sheet.write_row(0, 0, ["id", header]).unwrap().write_row(1, 0, [1, 5]).unwrap();
    }
    let bytes = book.save_to_buffer().unwrap();
    check_refused(&bytes, &Default::default(), "there is no column `y`");
    let named = options(|options| options.sheet = Some("Sheet2".into()));
    assert_eq!(readings(&read(&bytes, &named).unwrap()), [5.0]);
}

#[test]
fn repeated_or_distant_cells_cannot_fill_the_memory() {
    let row = |rows: u32, columns: u32, text: &str| {
        let kind = if text.is_empty() { "" } else { "office:value-type='string'" };
        format!(
            "<table:table-row table:number-rows-repeated='{rows}'><table:table-cell {kind} \
             table:number-columns-repeated='{columns}'><text:p>{text}</text:p></table:table-cell>\
             </table:table-row>"
        )
    };
    let far_apart = row(1, 16_000, "x") + &row(6000, 1, "") + &row(1, 1, "x");
    for rows in [row(999_999_999, 1000, "x"), row(1000, 1000, &"x".repeat(1000)), far_apart] {
        let content = format!("<table:table table:name='s'>{rows}</table:table>");
        check_refused(ods_of(&content), &Default::default(), "limit");
    }
    let mut book = Workbook::new();
    book.add_worksheet().write(0, 0, "y").unwrap().write(1_000_000, 16_000, 1).unwrap();
    check_refused(book.save_to_buffer().unwrap(), &Default::default(), "limit");
}
