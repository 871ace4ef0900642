//! Excel's older .xls. calamine reads these without their hidden rows and percentages, and panics
//! on damaged ones, so the records are read here.

use std::collections::HashMap;
use std::io::Cursor;

use super::biff::{Fields, cut_short, records};
use super::biff_formula;
use super::sheet::{ERROR, Format, Scope, SheetBuilder, flag, unreadable};
use crate::error::read_limited;
use crate::remark::Remark;
use crate::table::formula::Place;
use crate::table::grid::{Budget, Cell, Content, Grid, MOST_BYTES, Read};

const FORMULA: u16 = 0x0006;
const END: u16 = 0x000a;
const PASSWORD: u16 = 0x002f;
const SHEET: u16 = 0x0085;
const PACKED_NUMBERS: u16 = 0x00bd;
const STYLE: u16 = 0x00e0;
const MERGES: u16 = 0x00e5;
const SHARED_STRINGS: u16 = 0x00fc;
const SHARED_STRING: u16 = 0x00fd;
const NUMBER: u16 = 0x0203;
const LABEL: u16 = 0x0204;
const FLAG_OR_ERROR: u16 = 0x0205;
const FORMULA_TEXT: u16 = 0x0207;
const ROW: u16 = 0x0208;
const PACKED_NUMBER: u16 = 0x027e;
const NUMBER_FORMAT: u16 = 0x041e;
const SHARED_FORMULA: u16 = 0x04bc;
const BEGINNING: u16 = 0x0809;

const BIFF8: u16 = 0x0600;
const IS_HIDDEN_ROW: u8 = 0x20;
/// The fields of each record that come before those that matter here.
const BEFORE_ROW_FLAGS: usize = 10;
const BEFORE_TOKENS: usize = 6;
const BEFORE_SHARED_TOKENS: usize = 8;
const BEFORE_STRINGS: usize = 8;
const BEFORE_SHEET_NAME: usize = 2;
/// A style and a packed number.
const BYTES_IN_A_PACKED_CELL: usize = 6;

/// What the sheets share.
#[derive(Default)]
struct Book {
    /// Each sheet's name, and where its records begin.
    sheets: Vec<(String, usize)>,
    strings: Vec<String>,
    /// The number format of each style.
    styles: Vec<u16>,
    formats: HashMap<u16, Format>,
}

fn too_old() -> Remark {
    Remark::new("this workbook is encrypted, or older than Excel 97; save it as .xlsx or CSV")
}

pub(super) fn read(bytes: &[u8], scope: Scope) -> Read<Vec<Grid>> {
    let mut file = cfb::CompoundFile::open(Cursor::new(bytes)).map_err(unreadable)?;
    let stream = file.open_stream("/Workbook").map_err(|_| too_old())?;
    let stream = read_limited(stream, MOST_BYTES).map_err(unreadable)?;
    let (mut grids, budget) = (Vec::new(), &mut Budget::default());
    let book = Book::read(&stream, budget)?;
    for (index, (name, start)) in book.sheets.iter().enumerate() {
        if scope.includes(index)? {
            let mut sheet = SheetBuilder::new(name, scope);
            let mut reader =
                SheetReader { book: &book, cells: Vec::new(), sheet: &mut sheet, budget };
            let outcome = reader.read(stream.get(*start..).unwrap_or_default());
            sheet.endure(outcome)?;
            grids.push(sheet.finish(Some(Content::Blank), budget)?);
        }
    }
    Ok(grids)
}

impl Book {
    fn read(stream: &[u8], budget: &mut Budget) -> Read<Self> {
        let mut book = Self::default();
        for (kind, mut fields) in records(stream) {
            match kind {
                BEGINNING if fields.word()? != BIFF8 => return Err(too_old()),
                PASSWORD => return Err(too_old()),
                SHEET => {
                    let start = fields.double_word()? as usize;
                    fields.skip(BEFORE_SHEET_NAME)?;
                    book.sheets.push((fields.short_string()?, start));
                }
                NUMBER_FORMAT => {
                    book.formats.insert(fields.word()?, Format::of_code(&fields.string()?));
                }
                STYLE => {
                    let (_font, format) = (fields.word()?, fields.word()?);
                    book.styles.push(format);
                }
                SHARED_STRINGS => {
                    fields.skip(BEFORE_STRINGS)?;
                    while fields.has_more() {
                        budget.spend_bytes(size_of::<String>())?;
                        book.strings.push(fields.string()?);
                    }
                }
                END => return Ok(book),
                _ => {}
            }
        }
        Err(cut_short())
    }

    fn format(&self, style: u16) -> Format {
        let Some(id) = self.styles.get(usize::from(style)) else { return Format::Plain };
        // These are built in, and have no record.
        self.formats.get(id).copied().unwrap_or(match id {
            9 | 10 => Format::Percent,
            14..=22 | 27..=36 | 45..=47 | 50..=58 => Format::Date,
            _ => Format::Plain,
        })
    }
}

/// Thirty bits of an integer or of a double's top, and two that say which and whether in hundredths.
fn unpack(packed: u32) -> f64 {
    const IS_IN_HUNDREDTHS: u32 = 1;
    const IS_INTEGER: u32 = 2;
    let value = if packed & IS_INTEGER == 0 {
        f64::from_bits(u64::from(packed & !(IS_INTEGER | IS_IN_HUNDREDTHS)) << u32::BITS)
    } else {
        f64::from(packed.cast_signed() >> 2)
    };
    if packed & IS_IN_HUNDREDTHS == 0 { value } else { value / 100.0 }
}

fn place(row: u16, column: u16) -> Place {
    Place { row: usize::from(row) + 1, column: column.into() }
}

struct SheetReader<'a> {
    book: &'a Book,
    /// As stored, which need not be in the order of their rows.
    cells: Vec<(Place, Cell)>,
    sheet: &'a mut SheetBuilder,
    budget: &'a mut Budget,
}

impl SheetReader<'_> {
    fn read(&mut self, stream: &[u8]) -> Read<()> {
        let mut shared_formulas = HashMap::new();
        // A chart on the sheet has a beginning and an end of its own.
        let mut depth: usize = 0;
        for (kind, mut fields) in records(stream) {
            self.budget.spend_bytes(size_of::<u32>() + fields.left())?;
            match kind {
                BEGINNING => depth += 1,
                END if depth <= 1 => return self.finish(),
                END => depth -= 1,
                _ if depth != 1 => {}
                ROW => self.read_row(&mut fields)?,
                MERGES => self.read_merges(&mut fields)?,
                FORMULA => self.read_formula(&mut fields, &shared_formulas)?,
                // These two complete the formula just before them.
                FORMULA_TEXT => {
                    if let Some((_, cell)) = self.cells.last_mut() {
                        cell.content = Cell::text(&fields.string()?).content;
                    }
                }
                SHARED_FORMULA => {
                    fields.skip(BEFORE_SHARED_TOKENS)?;
                    let tokens = read_tokens(&mut fields)?;
                    if let Some((own, cell)) = self.cells.last_mut() {
                        cell.formula = Some(Box::new(biff_formula::parse(tokens, *own)));
                        shared_formulas.insert((own.row, own.column), tokens);
                    }
                }
                PACKED_NUMBERS => self.read_packed_numbers(&mut fields)?,
                NUMBER | PACKED_NUMBER | LABEL | SHARED_STRING | FLAG_OR_ERROR => {
                    self.read_cell(kind, &mut fields)?;
                }
                _ => {}
            }
        }
        Err(cut_short())
    }

    fn finish(&mut self) -> Read<()> {
        self.cells.sort_by_key(|(place, _)| place.row);
        self.cells.drain(..).try_for_each(|(place, cell)| self.sheet.put(place, cell, self.budget))
    }

    fn add(&mut self, place: Place, cell: Cell) -> Read<()> {
        self.budget.spend_bytes(size_of::<Place>() + cell.held_bytes())?;
        self.cells.push((place, cell));
        Ok(())
    }

    fn read_row(&mut self, fields: &mut Fields<'_>) -> Read<()> {
        let row = place(fields.word()?, 0).row;
        fields.skip(BEFORE_ROW_FLAGS)?;
        if fields.byte()? & IS_HIDDEN_ROW != 0 {
            self.sheet.hide(row);
        }
        Ok(())
    }

    fn read_merges(&mut self, fields: &mut Fields<'_>) -> Read<()> {
        for _ in 0..fields.word()? {
            let (first_row, last_row) = (fields.word()?, fields.word()?);
            let first = place(first_row, fields.word()?);
            self.sheet.merge(first, place(last_row, fields.word()?), self.budget)?;
        }
        Ok(())
    }

    fn read_cell(&mut self, kind: u16, fields: &mut Fields<'_>) -> Read<()> {
        let own = place(fields.word()?, fields.word()?);
        let format = self.book.format(fields.word()?);
        let cell = match kind {
            NUMBER => format.cell(f64::from_le_bytes(fields.bytes()?)),
            PACKED_NUMBER => format.cell(unpack(fields.double_word()?)),
            LABEL => Cell::text(&fields.string()?),
            SHARED_STRING => {
                let text = self.book.strings.get(fields.double_word()? as usize);
                let text = text.ok_or_else(|| unreadable("a cell's text is missing"))?;
                self.budget.spend_bytes(text.len())?;
                Cell::text(text)
            }
            _ => match fields.bytes()? {
                [value, 0] => flag(value != 0),
                _ => Cell::text(ERROR),
            },
        };
        self.add(own, cell)
    }

    fn read_packed_numbers(&mut self, fields: &mut Fields<'_>) -> Read<()> {
        let first = place(fields.word()?, fields.word()?);
        for offset in 0..fields.left() / BYTES_IN_A_PACKED_CELL {
            let cell = self.book.format(fields.word()?).cell(unpack(fields.double_word()?));
            self.add(Place { column: first.column + offset, ..first }, cell)?;
        }
        Ok(())
    }

    fn read_formula(
        &mut self,
        fields: &mut Fields<'_>,
        shared: &HashMap<(usize, usize), &[u8]>,
    ) -> Read<()> {
        const FLAG: u8 = 1;
        const FAILURE: u8 = 2;
        let own = place(fields.word()?, fields.word()?);
        let format = self.book.format(fields.word()?);
        // A result that is no number is marked by what would be a NaN.
        let mut cell = match fields.bytes::<{ size_of::<f64>() }>()? {
            [FLAG, _, value, .., 0xff, 0xff] => flag(value != 0),
            [FAILURE, .., 0xff, 0xff] => Cell::text(ERROR),
            [.., 0xff, 0xff] => Cell::default(),
            number => format.cell(f64::from_le_bytes(number)),
        };
        fields.skip(BEFORE_TOKENS)?;
        let mut tokens = read_tokens(fields)?;
        if let Some(first) =
            biff_formula::shared_with(tokens).map(|(row, column)| place(row, column))
        {
            tokens = shared.get(&(first.row, first.column)).copied().unwrap_or_default();
            self.budget.spend_bytes(tokens.len())?;
        }
        cell.formula = Some(Box::new(biff_formula::parse(tokens, own)));
        self.add(own, cell)
    }
}

fn read_tokens<'a>(fields: &mut Fields<'a>) -> Read<&'a [u8]> {
    let length = fields.word()?;
    fields.take(length.into())
}
