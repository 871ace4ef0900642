//! Saves a table as text, xlsx or ods.

use rand::RngExt;
use rand::seq::IndexedRandom;
use rust_xlsxwriter::{Format, Formula, Workbook};

use super::Generator;
use super::forms::{Cell, Draft};

fn reference(row: usize, column: usize) -> String {
    format!("{}{}", char::from(b'A' + column as u8), row + 1)
}

pub fn text(draft: &mut Draft, rng: &mut Generator) -> Vec<u8> {
    let separator = *[",", ",", ";", "\t", "|", " ", "   "].choose(rng).unwrap();
    let decimal = if separator != "," && rng.random() { "," } else { "." };
    let line_end = *["\n", "\r\n", "\r"].choose(rng).unwrap();
    let written = |cell: &Cell| match cell {
        Cell::Number(value) => value.to_string().replace('.', decimal),
        Cell::Text(text) if text.starts_with('#') => text.clone(),
        Cell::Text(text) if text.contains(separator) || text.contains(['"', '\n']) => {
            format!("\"{}\"", text.replace('"', "\"\""))
        }
        Cell::Text(text) => text.clone(),
        _ => String::new(),
    };
    let line = |cells: &Vec<Cell>| cells.iter().map(written).collect::<Vec<_>>().join(separator);
    let text = draft.rows.iter().map(line).collect::<Vec<_>>().join(line_end);
    let text = text + ["", line_end, line_end].choose(rng).unwrap();
    match rng.random_range(0..6) {
        0 => format!("\u{feff}{text}").encode_utf16().flat_map(u16::to_le_bytes).collect(),
        1 => format!("\u{feff}{text}").into_bytes(),
        2 => {
            draft.options.encoding = rng.random::<bool>().then(|| "latin-1".into());
            encoding_rs::WINDOWS_1252.encode(&text).0.into_owned()
        }
        _ => text.into_bytes(),
    }
}

pub fn xlsx(draft: &Draft, rng: &mut Generator) -> Vec<u8> {
    let mut book = Workbook::new();
    if rng.random() {
        book.add_worksheet().write(0, 0, "About y").unwrap();
    }
    let sheet = book.add_worksheet();
    for (row, cells) in draft.rows.iter().enumerate() {
        for (column, cell) in cells.iter().enumerate() {
            if matches!(cell, Cell::Empty | Cell::Above | Cell::Left) {
                continue;
            }
            let ((rows, columns), top, left) = (draft.span(row, column), row as u32, column as u16);
            if rows * columns > 1 {
                let (bottom, right) = (top + rows as u32 - 1, left + columns as u16 - 1);
                sheet.merge_range(top, left, bottom, right, "", &Format::new()).unwrap();
            }
            match cell {
                Cell::Number(value) => sheet.write(top, left, *value),
                Cell::Text(text) => sheet.write(top, left, text),
                Cell::Formula(input, result) => {
                    let formula = Formula::new(format!("=2*{}", reference(row, *input)));
                    sheet.write(top, left, formula.set_result(result.to_string()))
                }
                _ => continue,
            }
            .unwrap();
        }
    }
    for row in &draft.hidden_rows {
        sheet.set_row_hidden(*row as u32).unwrap();
    }
    book.save_to_buffer().unwrap()
}

pub fn ods(draft: &Draft) -> Vec<u8> {
    let mut content = String::from("<table:table table:name='results'>");
    for (row, cells) in draft.rows.iter().enumerate() {
        let visibility = if draft.hidden_rows.contains(&row) { "collapse" } else { "visible" };
        content += &format!("<table:table-row table:visibility='{visibility}'>");
        for (column, cell) in cells.iter().enumerate() {
            let (rows, columns) = draft.span(row, column);
            let start = format!(
                "<table:table-cell table:number-rows-spanned='{rows}' table:number-columns-spanned='{columns}'"
            );
            let number = |value: &f64| format!("office:value-type='float' office:value='{value}'");
            content += &match cell {
                Cell::Empty => "<table:table-cell/>".to_owned(),
                Cell::Above | Cell::Left => "<table:covered-table-cell/>".to_owned(),
                Cell::Number(value) => format!("{start} {}/>", number(value)),
                Cell::Formula(input, result) => {
                    format!(
                        "{start} table:formula='of:=2*[.{}]' {}/>",
                        reference(row, *input),
                        number(result)
                    )
                }
                Cell::Text(text) => {
                    let paragraphs = text.replace('\n', "</text:p><text:p>");
                    format!(
                        "{start} office:value-type='string'><text:p>{paragraphs}</text:p></table:table-cell>"
                    )
                }
            };
        }
        content += "</table:table-row>";
    }
    crate::ods_of(&(content + "</table:table>"))
}
