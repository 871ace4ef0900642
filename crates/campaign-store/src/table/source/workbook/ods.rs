//! OpenDocument's .ods. calamine reads these without their merges, hidden rows and percentages,
//! and unfolds every repeated cell in memory, so the XML is read here.

use quick_xml::escape::resolve_predefined_entity;
use quick_xml::events::{BytesStart, Event};

use super::archive::{self, attribute, attributes};
use super::sheet::{DATE, ERROR, Format, Scope, SheetBuilder, flag, unreadable};
use crate::table::formula::{Formula, Place};
use crate::table::grid::{Budget, Cell, Content, Grid, MOST_COLUMNS, Read};

pub(super) const CONTENT: &str = "content.xml";
/// What these hold is drawn over the cells, and is not in them.
const OVERLAYS: [&str; 4] = ["annotation", "frame", "shapes", "custom-shape"];
/// A run of spaces is cut to this length.
const MOST_SPACES: usize = 100;

/// A cell whose text is still being read.
struct OpenCell {
    /// `None` if its text is its value.
    value: Option<Cell>,
    formula: Option<Formula>,
    repeats: usize,
    text: String,
    is_in_paragraph: bool,
}

#[derive(Default)]
struct OpenRow {
    repeats: usize,
    is_hidden: bool,
    cells: Vec<(usize, Cell)>,
}

struct Parser {
    scope: Scope,
    budget: Budget,
    grids: Vec<Grid>,
    sheets_seen: usize,
    sheet: Option<SheetBuilder>,
    place: Place,
    row: OpenRow,
    cell: Option<OpenCell>,
    /// How deep the parser is in an element that it passes over.
    skipping: usize,
}

pub(super) fn read(bytes: &[u8], scope: Scope) -> Read<Vec<Grid>> {
    let mut parser = Parser {
        scope,
        budget: Budget::default(),
        grids: Vec::new(),
        sheets_seen: 0,
        sheet: None,
        place: Place { row: 1, column: 0 },
        row: OpenRow::default(),
        cell: None,
        skipping: 0,
    };
    archive::walk(&mut archive::open(bytes)?, CONTENT, |event| parser.take(event))?;
    Ok(parser.grids)
}

fn count(element: &BytesStart<'_>, name: &str) -> usize {
    attribute(element, name).and_then(|text| text.parse().ok()).unwrap_or(1).max(1)
}

/// The value that a cell's attributes give it.
fn typed_value(element: &BytesStart<'_>) -> Read<Option<Cell>> {
    // LibreOffice adds a second type, in a namespace of its own.
    let kinds = attributes(element, "value-type");
    if kinds.iter().any(|kind| kind == "error") {
        return Ok(Some(Cell::text(ERROR)));
    }
    let number = |format: Format| {
        let value = attribute(element, "value").and_then(|text| text.parse().ok());
        value.map(|value| format.cell(value)).ok_or_else(|| unreadable("a number has no value"))
    };
    Ok(match kinds.first().map(String::as_str) {
        Some("float" | "currency") => Some(number(Format::Plain)?),
        Some("percentage") => Some(number(Format::Percent)?),
        Some("date" | "time") => Some(Cell::text(DATE)),
        Some("boolean") => {
            Some(flag(attribute(element, "boolean-value").is_some_and(|v| v == "true")))
        }
        _ => attribute(element, "string-value").filter(|s| !s.is_empty()).map(|s| Cell::text(&s)),
    })
}

impl Parser {
    fn take(&mut self, event: Event<'_>) -> Read<()> {
        match event {
            Event::Start(_) if self.skipping > 0 => self.skipping += 1,
            Event::End(_) if self.skipping > 0 => self.skipping -= 1,
            _ if self.skipping > 0 => {}
            Event::Start(element) => self.start(&element)?,
            Event::End(element) => self.end(element.local_name().as_ref())?,
            Event::Text(text) => self.write(&text.xml10_content()),
            Event::CData(text) => self.write(&text.xml10_content()),
            Event::GeneralRef(entity) => match entity.resolve_char_ref().map_err(unreadable)? {
                Some(letter) => self.write(&letter.to_string()),
                None => {
                    self.write(resolve_predefined_entity(&entity.xml10_content()).unwrap_or(""))
                }
            },
            _ => {}
        }
        Ok(())
    }

    fn write(&mut self, text: &str) {
        if let Some(cell) = self.cell.as_mut().filter(|cell| cell.is_in_paragraph) {
            cell.text.push_str(text);
        }
    }

    fn start(&mut self, element: &BytesStart<'_>) -> Read<()> {
        let is_full = self.sheet.as_ref().is_none_or(SheetBuilder::is_full);
        match element.local_name().as_ref() {
            "table" if self.sheet.is_none() => self.start_sheet(element)?,
            "table-row" if !is_full => {
                let is_hidden = attribute(element, "visibility").is_some_and(|v| v != "visible");
                let repeats = count(element, "number-rows-repeated");
                self.row = OpenRow { repeats, is_hidden, cells: Vec::new() };
                self.place.column = 0;
            }
            "table-cell" if !is_full => self.start_cell(element)?,
            "covered-table-cell" => {
                let repeats = count(element, "number-columns-repeated");
                self.place.column = self.place.column.saturating_add(repeats);
                self.skipping = 1;
            }
            "p" => {
                if let Some(cell) = &mut self.cell {
                    cell.text.push('\n');
                    cell.is_in_paragraph = true;
                }
            }
            "s" => {
                let spaces = count(element, "c").min(MOST_SPACES);
                self.budget.spend_bytes(spaces)?;
                self.write(&" ".repeat(spaces));
            }
            "tab" => self.write("\t"),
            "line-break" => self.write("\n"),
            "table" | "table-row" | "table-cell" => self.skipping = 1,
            other if OVERLAYS.contains(&other) => self.skipping = 1,
            _ => {}
        }
        Ok(())
    }

    fn start_sheet(&mut self, element: &BytesStart<'_>) -> Read<()> {
        if self.scope.includes(self.sheets_seen)? {
            let name = attribute(element, "name").unwrap_or_default();
            self.sheet = Some(SheetBuilder::new(&name, self.scope));
            self.place.row = 1;
        } else {
            self.skipping = 1;
        }
        self.sheets_seen += 1;
        Ok(())
    }

    fn start_cell(&mut self, element: &BytesStart<'_>) -> Read<()> {
        let repeats = count(element, "number-columns-repeated");
        let rows = count(element, "number-rows-spanned");
        let columns = count(element, "number-columns-spanned");
        if let Some(sheet) = self.sheet.as_mut().filter(|_| rows > 1 || columns > 1) {
            let last = Place {
                row: self.place.row.saturating_add(rows - 1),
                column: self.place.column.saturating_add(columns - 1),
            };
            sheet.merge(self.place, last, &mut self.budget)?;
        }
        let formula = attribute(element, "formula");
        self.cell = Some(OpenCell {
            value: typed_value(element)?,
            formula: formula.map(|text| Formula::from_open_document(&text, self.place)),
            repeats,
            text: String::new(),
            is_in_paragraph: false,
        });
        Ok(())
    }

    fn end(&mut self, tag: &str) -> Read<()> {
        match tag {
            "p" => self.cell.iter_mut().for_each(|cell| cell.is_in_paragraph = false),
            "table-cell" => self.end_cell()?,
            "table-row" => self.end_row()?,
            "table" => {
                if let Some(sheet) = self.sheet.take() {
                    self.grids.push(sheet.finish(Some(Content::Blank), &mut self.budget)?);
                }
            }
            _ => {}
        }
        Ok(())
    }

    fn end_cell(&mut self) -> Read<()> {
        let Some(open) = self.cell.take() else { return Ok(()) };
        let mut cell = open.value.unwrap_or_else(|| Cell::text(&open.text));
        cell.formula = open.formula.map(Box::new);
        let first = self.place.column;
        self.place.column = first.saturating_add(open.repeats);
        if cell.is_blank() && cell.formula.is_none() {
            return Ok(());
        }
        // One cell past the limit is enough for the sheet to refuse the row.
        let room = (MOST_COLUMNS + 1).saturating_sub(self.row.cells.len());
        for column in (first..self.place.column).take(room) {
            self.budget.spend_bytes(cell.held_bytes())?;
            self.row.cells.push((column, cell.clone()));
        }
        Ok(())
    }

    fn end_row(&mut self) -> Read<()> {
        let (open, first) = (std::mem::take(&mut self.row), self.place.row);
        self.place.row = first.saturating_add(open.repeats);
        let Some(sheet) = self.sheet.as_mut().filter(|_| !open.cells.is_empty()) else {
            return Ok(());
        };
        for row in first..self.place.row {
            if sheet.is_full() {
                break;
            } else if open.is_hidden {
                sheet.hide(row);
            }
            for (column, cell) in &open.cells {
                sheet.put(Place { row, column: *column }, cell.clone(), &mut self.budget)?;
            }
        }
        Ok(())
    }
}
