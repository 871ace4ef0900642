//! Columns as a file, for a program or for a person. The reader gives the same values back from each.

use rust_xlsxwriter::{DocProperties, ExcelDateTime, Format, Workbook, XlsxError};

use crate::columns::{Columns, Entry};
use crate::guard::guarded;
use crate::remark::Remark;

/// Outside this range of sizes, a number is written with an exponent.
const PLAINLY_WRITTEN: std::ops::Range<f64> = 1e-5..1e16;
/// These columns hold whatever anyone put in a table, and no program needs them to the letter.
const FREE_TEXT: [&str; 2] = ["note", "batch"];

fn failed(cause: impl std::fmt::Display) -> Remark {
    Remark::new(format!("the table cannot be written: {cause}"))
}

fn written(entry: Entry, is_guarded: impl Fn(&str) -> bool) -> String {
    match entry {
        Entry::Text(text) if is_guarded(&text) => guarded(&text),
        Entry::Text(text) => text,
        Entry::Flag(flag) => flag.to_string(),
        Entry::Number(value) if value.is_nan() => String::new(),
        Entry::Number(value) if value == 0.0 || PLAINLY_WRITTEN.contains(&value.abs()) => {
            value.to_string()
        }
        Entry::Number(value) => format!("{value:e}"),
    }
}

impl Columns {
    /// CSV for a spreadsheet. Every number reads back exactly, and an apostrophe goes before any
    /// text that would run as a formula. The table reader takes it off again.
    ///
    /// # Errors
    /// If the CSV cannot be formed.
    pub fn to_csv(&self) -> Result<String, Remark> {
        self.csv(|_, _| true)
    }

    /// CSV for a program, in which names and choices stand exactly as they were given. A table that has
    /// notes is a record, which someone may yet open in a spreadsheet. So there the notes, the batch labels
    /// and any text that starts with `=` get the apostrophe.
    ///
    /// # Errors
    /// If the CSV cannot be formed.
    pub fn to_plain_csv(&self) -> Result<String, Remark> {
        let is_a_record = self.columns().iter().any(|column| column.name == "note");
        self.csv(|name, text| is_a_record && (FREE_TEXT.contains(&name) || text.starts_with('=')))
    }

    fn csv(&self, is_guarded: impl Fn(&str, &str) -> bool) -> Result<String, Remark> {
        let mut writer = csv::Writer::from_writer(Vec::new());
        let names = self.columns().iter().map(|column| &column.name);
        let header =
            names.map(|name| written(Entry::Text(name.clone()), |text| is_guarded(name, text)));
        writer.write_record(header).map_err(failed)?;
        for row in 0..self.rows() {
            let cells = self.columns().iter();
            let cells =
                cells.map(|own| written(own.values.entry(row), |text| is_guarded(&own.name, text)));
            writer.write_record(cells).map_err(failed)?;
        }
        String::from_utf8(writer.into_inner().map_err(failed)?).map_err(failed)
    }

    /// An xlsx workbook, in which text stays text. The same columns always give the same bytes.
    ///
    /// # Errors
    /// If the table or a text is larger than a workbook allows.
    pub fn to_xlsx(&self) -> Result<Vec<u8>, Remark> {
        self.workbook().map_err(failed)
    }

    fn workbook(&self) -> Result<Vec<u8>, XlsxError> {
        let mut book = Workbook::new();
        let no_date = ExcelDateTime::from_ymd(2000, 1, 1)?;
        book.set_properties(&DocProperties::new().set_creation_datetime(&no_date));
        // In a cell that is formatted as text, `007` survives being edited too.
        let (bold, as_text) = (Format::new().set_bold(), Format::new().set_num_format("@"));
        let sheet = book.add_worksheet();
        for (column, k) in self.columns().iter().zip(0..) {
            sheet.write_string_with_format(0, k, &column.name, &bold)?;
            for (row, place) in (0..self.rows()).zip(1..) {
                match column.values.entry(row) {
                    Entry::Number(value) if value.is_nan() => continue,
                    Entry::Number(value) => sheet.write_number(place, k, value),
                    Entry::Flag(flag) => sheet.write_boolean(place, k, flag),
                    Entry::Text(text) => sheet.write_string_with_format(place, k, text, &as_text),
                }?;
            }
        }
        sheet.set_freeze_panes(1, 0)?.autofit();
        book.save_to_buffer()
    }
}
