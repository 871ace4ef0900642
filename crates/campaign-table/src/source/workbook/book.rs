//! A workbook of any format, as calamine reads it.

use std::collections::{HashMap, HashSet};
use std::io::{BufReader, Cursor};

use calamine::{Data, Dimensions, Ods, Reader, SheetType, SheetVisible, Sheets};
use calamine::{Xls, XlsError, XlsOptions, Xlsb, Xlsx};

use super::archive::{self, unreadable};
use super::ods_markup;
use super::sheet::{Markup, SheetBuilder};
use crate::grid::cells::{Grid, Kind, Line};
use crate::grid::limits::{Budget, HEADER_ROWS, MOST_CELLS, too_long};
use crate::remark::Read;

const ZIP: &[u8] = b"PK\x03\x04";
const COMPOUND_FILE: &[u8] = b"\xd0\xcf\x11\xe0";

pub fn is_workbook(bytes: &[u8]) -> bool {
    bytes.starts_with(ZIP) || bytes.starts_with(COMPOUND_FILE)
}

pub struct Book {
    sheets: Sheets<Cursor<Vec<u8>>>,
    ods_markups: HashMap<String, Markup>,
    asks_for_calculation: bool,
}

impl Book {
    pub fn open(bytes: &[u8]) -> Read<Self> {
        let (mut ods_markups, mut asks_for_calculation) = (HashMap::new(), false);
        let file = Cursor::new(bytes.to_vec());
        let sheets = if bytes.starts_with(COMPOUND_FILE) {
            let mut options = XlsOptions::default();
            options.max_cells = MOST_CELLS;
            Sheets::Xls(Xls::new_with_options(file, options).map_err(|error| match error {
                XlsError::CellLimitExceeded { .. } => too_long(),
                other => unreadable(other),
            })?)
        } else {
            let mut archive = archive::open(bytes)?;
            if let Some(content) = archive.index_for_name("content.xml") {
                let content = archive.by_index(content).map_err(unreadable)?;
                ods_markups = ods_markup::read(BufReader::new(content))?;
                let whole = archive::with_a_manifest(bytes, &archive).map_err(unreadable)?;
                Sheets::Ods(Ods::new(Cursor::new(whole)).map_err(unreadable)?)
            } else if archive.index_for_name("xl/workbook.bin").is_some() {
                Sheets::Xlsb(Xlsb::new(file).map_err(unreadable)?)
            } else {
                asks_for_calculation = archive::asks_for_calculation(&mut archive);
                Sheets::Xlsx(Xlsx::new(file).map_err(unreadable)?)
            }
        };
        Ok(Self { sheets, ods_markups, asks_for_calculation })
    }

    /// The name of each sheet of cells, and whether it is visible.
    pub fn sheets(&self) -> Vec<(String, bool)> {
        let is_ods = matches!(self.sheets, Sheets::Ods(_));
        let sheets = self.sheets.sheets_metadata().iter().filter(|sheet| {
            sheet.typ == SheetType::WorkSheet
                && (!is_ods || self.ods_markups.contains_key(&sheet.name))
        });
        sheets.map(|sheet| (sheet.name.clone(), sheet.visible == SheetVisible::Visible)).collect()
    }

    /// A fault only ends them, since it may be in a sheet that is not wanted.
    pub fn first_lines(&mut self, name: &str, budget: &mut Budget) -> Vec<Line> {
        let mut sheet = SheetBuilder::new(HEADER_ROWS, budget);
        _ = self.read_cells(name, &mut sheet);
        sheet.into_lines()
    }

    pub fn grid(&mut self, name: &str) -> Read<Grid> {
        let budget = &mut Budget::default();
        let mut sheet = SheetBuilder::new(usize::MAX, budget);
        self.read_cells(name, &mut sheet)?;
        let shows_formats = matches!(self.sheets, Sheets::Xlsx(_) | Sheets::Ods(_));
        let kind = if shows_formats { Kind::Cells } else { Kind::CellsWithoutFormats };
        let lines = sheet.finish(&self.markup(name)?, self.asks_for_calculation)?;
        Ok(Grid { lines, sheet: Some(name.to_owned()), ..Grid::new(kind) })
    }

    /// Where it can, it takes the cells one by one: calamine's ranges also hold the empty ones.
    fn read_cells(&mut self, name: &str, sheet: &mut SheetBuilder<'_>) -> Read<()> {
        match &mut self.sheets {
            Sheets::Xlsx(book) => {
                let mut cells = book.worksheet_cells_reader(name).map_err(unreadable)?;
                while sheet.has_room()
                    && let Some(cell) =
                        cells.next_cell_with_formula_metadata().map_err(unreadable)?
                {
                    sheet.put(cell.pos, &cell.value.into(), cell.formula.is_some())?;
                }
            }
            Sheets::Xlsb(book) => {
                let cells = book.worksheet_cells_reader(name);
                let formulas = cells.and_then(|mut cells| cells.formulas()).map_err(unreadable)?;
                let formulas: HashSet<_> = formulas.iter().map(|own| own.get_position()).collect();
                let mut cells = book.worksheet_cells_reader(name).map_err(unreadable)?;
                while sheet.has_room()
                    && let Some(cell) = cells.next_cell().map_err(unreadable)?
                {
                    let place = cell.get_position();
                    sheet.put(
                        place,
                        &cell.get_value().clone().into(),
                        formulas.contains(&place),
                    )?;
                }
            }
            book => {
                let values = book.worksheet_range(name).map_err(unreadable)?;
                let formulas = book.worksheet_formula(name).map_err(unreadable)?;
                let ends = [values.end(), formulas.end()].into_iter().flatten();
                let Some(end) = ends.reduce(|a, b| (a.0.max(b.0), a.1.max(b.1))) else {
                    return Ok(());
                };
                for place in
                    (0..=end.0).flat_map(|row| (0..=end.1).map(move |column| (row, column)))
                {
                    if !sheet.has_room() {
                        break;
                    }
                    let is_formula = formulas.get_value(place).is_some_and(|text| !text.is_empty());
                    sheet.put(
                        place,
                        values.get_value(place).unwrap_or(&Data::Empty),
                        is_formula,
                    )?;
                }
            }
        }
        Ok(())
    }

    fn markup(&mut self, name: &str) -> Read<Markup> {
        let mut percentages = Vec::new();
        let merges = match &mut self.sheets {
            Sheets::Ods(_) => return Ok(self.ods_markups.remove(name).unwrap_or_default()),
            Sheets::Xls(book) => book.merge_cells_by_sheet_name(name).map_err(unreadable)?,
            Sheets::Xlsb(book) => book.merge_cells_by_sheet_name(name).map_err(unreadable)?,
            Sheets::Xlsx(book) => {
                let mut cells = book.worksheet_cells_reader(name).map_err(unreadable)?;
                let formats = cells.styles().iter().map(|style| style.number_format.as_ref());
                let are_percent: Vec<bool> = formats
                    .map(|own| own.is_some_and(|own| is_percent(&own.format_code)))
                    .collect();
                let has_any = are_percent.contains(&true);
                while has_any
                    && let Some((row, column, style)) = cells.next_style_id().map_err(unreadable)?
                {
                    let cell = Dimensions::new((row, column), (row, column));
                    percentages.extend((are_percent.get(style) == Some(&true)).then_some(cell));
                }
                drop(cells);
                book.merge_cells_by_sheet_name(name).map_err(unreadable)?
            }
        };
        Ok(Markup { merges, percentages })
    }
}

/// A `%` that is quoted or escaped in a format's code is only shown, and scales nothing.
fn is_percent(code: &str) -> bool {
    code.split('"').step_by(2).any(|plain| plain.replace("\\%", "").replace("_%", "").contains('%'))
}
