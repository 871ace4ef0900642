//! Files as people save them give the clean file's result, or an error that names the place.

use std::io::{Cursor, Write};

use campaign_table::{Decimal, ReadOptions, Row, Table};
use rust_xlsxwriter::Workbook;

const CLEAN: &str = "Pb,Sé,Br,yield\n0.2,0.3,0.5,1250.5\n0.6,0.4,0,-0.25\n0.1,0.1,0.8,\n";

fn read_with(bytes: &[u8], options: &ReadOptions) -> Result<Vec<Row>, String> {
    let names = ["Pb", "Sé", "Br"].map(String::from);
    Table::from_reader(bytes, options)
        .and_then(|table| table.rows(&names, "yield"))
        .map_err(|e| e.to_string())
}

fn read(bytes: impl AsRef<[u8]>) -> Result<Vec<Row>, String> {
    read_with(bytes.as_ref(), &ReadOptions::default())
}

fn components_in(bytes: &[u8], objective: &str) -> Vec<String> {
    let (table, mut settings) =
        (Table::from_reader(bytes, &Default::default()), Default::default());
    table.unwrap().pool(&mut settings, objective).unwrap();
    settings.components
}

fn check_same(bytes: impl AsRef<[u8]>) {
    let shown = String::from_utf8_lossy(bytes.as_ref()).into_owned();
    let rows = read(bytes).unwrap_or_else(|error| panic!("{error} in {shown}"));
    assert_eq!(
        rows.iter().map(|row| row.reading).collect::<Vec<_>>(),
        [Some(1250.5), Some(-0.25), None],
        "{shown}"
    );
    let fractions = rows.iter().flat_map(|row| row.point.clone().unwrap());
    assert!(
        fractions
            .zip([0.2, 0.3, 0.5, 0.6, 0.4, 0.0, 0.1, 0.1, 0.8])
            .all(|(a, b)| (a - b).abs() < 1e-12),
        "{shown}"
    );
}

#[test]
fn every_spelling_of_a_text_file_reads_the_same() {
    let german = CLEAN.replace(',', ";").replace('.', ",");
    for text in [
        CLEAN.to_owned(),
        CLEAN.replace("yield\n", "yield\nmol/mol,mol/mol,mol/mol,mg\n"),
        format!("\u{feff}{CLEAN}"),
        CLEAN.replace('\n', "\r\n"),
        CLEAN.replace('\n', "\r"),
        CLEAN.replace(',', "\t"),
        CLEAN.replace(',', " , "),
        format!("sep=;\n{german}"),
        german.replace("1250,5", "1.250,5"),
        CLEAN.replace("1250.5", "\"1,250.5\"").replace('-', "−"),
        format!("Run 7: yield, by Pb\n\n,,,\n{}", CLEAN.replace('\n', "\n\n")),
        CLEAN.replace("Pb,Sé,Br,yield", " PB ,sÉ,\"Br (mol %)\",Yield [mg]"),
        "who,yield,Br,Sé,Pb\n\"a, b\",1250.5,50,30,20\n\"two\nlines\",-0.25,,40%,60%\n,#N/A,0.816,0.102,0.102".to_owned(),
    ] {
        check_same(text);
    }
    for word in ["NaN", "#N/A", "failed", "FAILED", "#DIV/0!"] {
        check_same(CLEAN.replace("0.8,", &format!("0.8,{word}")));
    }
    check_same(encoding_rs::WINDOWS_1252.encode(CLEAN).0);
    let marked = || format!("\u{feff}{CLEAN}").encode_utf16().collect::<Vec<_>>().into_iter();
    check_same(marked().flat_map(u16::to_le_bytes).collect::<Vec<_>>());
    check_same(marked().flat_map(u16::to_be_bytes).collect::<Vec<_>>());
    let unmarked = marked().skip(1).flat_map(u16::to_le_bytes).collect::<Vec<_>>();
    assert!(read(unmarked).unwrap_err().contains("UTF-16 without a byte order mark"));
    let russian = encoding_rs::WINDOWS_1251.encode("A;B;выход\n0,5;0,5;2\n").0;
    assert_eq!(components_in(&russian[..], "выход"), ["A", "B"]);
}

#[test]
fn notes_in_a_code_page_come_out_right() {
    let pages = [
        (encoding_rs::WINDOWS_1251, "плёнка треснула при отжиге"),
        (encoding_rs::WINDOWS_1252, "séché à 80 °C"),
        (encoding_rs::SHIFT_JIS, "膜にひびが入った"),
    ];
    for (page, note) in pages {
        let text = format!("id,y,note\n1,2,{note}\n");
        assert_eq!(
            crate::read(page.encode(&text).0, &Default::default()).unwrap().rows[0].note,
            note
        );
    }
}

fn workbook(copies: usize) -> Vec<u8> {
    let mut book = Workbook::new();
    book.add_worksheet().write(0, 0, "Notes").unwrap();
    for _ in 0..copies {
        let sheet = book.add_worksheet();
        sheet.write(0, 0, "Results").unwrap();
        for (row, line) in (2..).zip(CLEAN.lines()) {
            for (column, cell) in (1..).zip(line.split(',')) {
                match cell.parse::<f64>() {
                    Ok(number) => sheet.write(row, column, number).unwrap(),
                    Err(_) => sheet.write(row, column, cell).unwrap(),
                };
            }
        }
    }
    book.save_to_buffer().unwrap()
}

#[test]
fn workbooks_read_the_same_and_a_choice_of_sheet_is_not_guessed() {
    check_same(workbook(1));
    assert!(read(workbook(2)).unwrap_err().contains("`Sheet2`, `Sheet3`"));
    let mut options = ReadOptions::default();
    options.sheet = Some("sheet3".into());
    assert_eq!(read_with(&workbook(2), &options).unwrap()[0].number, 4);
}

#[test]
fn what_is_ambiguous_or_wrong_names_its_place() {
    for (body, expected) in [
        ("0.2,0.3,0.5,\"1,250\"", "row 2, column `yield`: `1,250` could be 1250 or 1.25"),
        ("\n\n0.2,abc,0.5,1", "row 4, column `Sé`: `abc` is not a number"),
        ("0.2,0.3,0.5,<0.1", "row 2, column `yield`"),
        ("0.2,0.3,0.5,inf", "not a number"),
        ("0.2,0.3,0.5,12%", "could be 12 or 0.12"),
        ("0.7,-0.2,0.5,1", "column `Sé`: -0.2 is negative"),
        ("0.2,0.3,0.3,1", "sum to 0.8"),
        ("0.5,,0.47,1", "column `Sé`: it has no amount"),
        ("0.2,0.3,0.5,1,5", "row 2: it has 5 cells"),
        ("0.2,0.3,0.5", "row ends before"),
        ("0.2,0.3,0.5,\"1\n0.2,0.3,0.5,2\n0.2,0.3,0.5,3", "row 2: a quote opens in column 4"),
        ("", "no results"),
    ] {
        let message = read(format!("Pb,Sé,Br,yield\n{body}\n")).unwrap_err();
        assert!(message.contains(expected), "{message}");
    }
    for (text, expected) in [
        ("Pb,Sé,Br,yeild\n1,0,0,1", "did you mean `yeild`"),
        ("Pb,Sé,Br,yield,yield\n1,0,0,1,2", "columns 4 and 5"),
        ("id,lead,selenium,bromine,yield\n1,0.5,0.2,0.3,1", "no column `Pb`"),
        ("id,yield\nS-1,1", "ignore-ids"),
        ("Pb;Sé;Br;yield\n20;30;50;1.250", "could be 1.25 or 1250"),
    ] {
        let message = read(text).unwrap_err();
        assert!(message.contains(expected), "{message}");
    }
    let mut options = ReadOptions::default();
    options.decimal = Some(Decimal::Comma);
    assert_eq!(
        read_with("Pb;Sé;Br;yield\n20;30;50;1.250".as_bytes(), &options).unwrap()[0].reading,
        Some(1250.0)
    );
}

#[test]
fn tables_past_the_limits_are_refused() {
    assert!(
        Table::from_reader(std::io::repeat(b'1'), &ReadOptions::default())
            .unwrap_err()
            .to_string()
            .contains("64 MiB")
    );
    assert!(
        read(format!("Pb,Sé,Br,yield\n{}", "1,0,0,1\n".repeat(200_001)))
            .unwrap_err()
            .contains("200000 rows")
    );
    assert!(
        read(format!("Pb,Sé,Br,yield{}\n", ",x".repeat(3000)))
            .unwrap_err()
            .contains("2000 columns")
    );
    let mut bomb = zip::ZipWriter::new(Cursor::new(Vec::new()));
    bomb.start_file(
        "xl/sharedStrings.xml",
        zip::write::SimpleFileOptions::default().compression_level(Some(1)),
    )
    .unwrap();
    (0..257).for_each(|_| bomb.write_all(&vec![b' '; 1 << 20]).unwrap());
    assert!(read(bomb.finish().unwrap().into_inner()).unwrap_err().contains("256 MiB"));
}

#[test]
fn a_pool_finds_its_components_among_other_columns() {
    let text = "run,A,B,C,error,temperature,y\n1,20,30,50,0.2,80,5\n2,60.1,40,0,0.3,90,6\n";
    assert_eq!(components_in(text.as_bytes(), "y"), ["A", "B", "C"]);
}

#[test]
fn a_table_with_both_decimal_marks_does_not_settle_a_doubtful_number() {
    for doubtful in ["1.500", "1,500"] {
        let text = format!("A;B;C;y\n0,2;0,3;0,5;12.25\n1;0;0;{doubtful}\n");
        crate::check_refused(text, &Default::default(), "could be");
    }
}

#[test]
fn candidates_that_differ_by_a_slip_are_doubted() {
    for slip in ["KOAc.", "ＫＯＡｃ", "KOAC"] {
        let mut settings = zombihop::Settings::default();
        settings.variables.push(zombihop::Variable::default());
        settings.variables[0].name = "base".into();
        let table = crate::table(&format!("base\nKOAc\nCsOAc\n{slip}\n"), &Default::default());
        let (_, summary) = table.points(&mut settings).unwrap();
        assert!(summary.warnings[0].to_string().contains("are two choices"), "{slip}");
    }
}
