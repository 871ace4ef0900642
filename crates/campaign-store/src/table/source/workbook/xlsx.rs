//! Excel's .xlsx. calamine reads the cells, and what it leaves out is read from the XML.

use std::collections::HashSet;
use std::io::Cursor;

use calamine::{DataRef, Reader, Xlsx};
use quick_xml::events::{BytesStart, Event};

use super::archive::{self, Archive, attribute};
use super::sheet::{DATE, ERROR, Format, Scope, SheetBuilder, flag, unreadable};
use crate::table::formula::{Formula, Place};
use crate::table::grid::{Budget, Cell, Content, Grid, Read};

type Workbook<'a> = Xlsx<Cursor<&'a [u8]>>;

pub(super) fn read(bytes: &[u8], scope: Scope) -> Read<Vec<Grid>> {
    let mut workbook = Xlsx::new(Cursor::new(bytes)).map_err(unreadable)?;
    let (mut grids, budget) = (Vec::new(), &mut Budget::default());
    for (index, name) in workbook.sheet_names().iter().enumerate() {
        if !scope.includes(index)? {
            continue;
        }
        let mut sheet = SheetBuilder::new(name, scope);
        let mut percentages = HashSet::new();
        let mut placeholder = None;
        if scope != Scope::Previews {
            percentages = find_percentages(&mut workbook, name, budget)?;
            let was_calculated = read_markup(&mut archive::open(bytes)?, name, &mut sheet, budget)?;
            placeholder = (!was_calculated).then_some(Content::Number(0.0));
        }
        let outcome = read_cells(&mut workbook, name, &percentages, &mut sheet, budget);
        sheet.endure(outcome)?;
        grids.push(sheet.finish(placeholder, budget)?);
    }
    Ok(grids)
}

/// The positions of the numbers that are formatted as percentages.
fn find_percentages(
    workbook: &mut Workbook<'_>,
    name: &str,
    budget: &mut Budget,
) -> Read<HashSet<(u32, u32)>> {
    let mut cells = workbook.worksheet_cells_reader(name).map_err(unreadable)?;
    let formats = cells.styles().iter().map(|style| style.number_format.as_ref());
    let is_percent: Vec<bool> = formats
        .map(|format| format.is_some_and(|f| Format::of_code(&f.format_code) == Format::Percent))
        .collect();
    let mut found = HashSet::new();
    if !is_percent.contains(&true) {
        return Ok(found);
    }
    while let Some((cell, style)) = cells.next_cell_with_style_id().map_err(unreadable)? {
        if is_percent.get(style) == Some(&true) && *cell.get_value() != DataRef::Empty {
            budget.spend_bytes(size_of::<Place>())?;
            found.insert(cell.get_position());
        }
    }
    Ok(found)
}

fn read_cells(
    workbook: &mut Workbook<'_>,
    name: &str,
    percentages: &HashSet<(u32, u32)>,
    sheet: &mut SheetBuilder,
    budget: &mut Budget,
) -> Read<()> {
    let mut cells = workbook.worksheet_cells_reader(name).map_err(unreadable)?;
    while let Some(found) = cells.next_cell_with_formula().map_err(unreadable)? {
        let place = Place { row: found.pos.0 as usize + 1, column: found.pos.1 as usize };
        let format = if percentages.contains(&found.pos) { Format::Percent } else { Format::Plain };
        let mut cell = match found.value {
            DataRef::Int(value) => format.cell(value as f64),
            DataRef::Float(value) => format.cell(value),
            DataRef::String(text) => Cell::text(&text),
            DataRef::SharedString(text) => {
                // What is trimmed away costs time for each cell that shares it.
                let cell = Cell::text(text);
                budget.spend_bytes(text.len() - cell.held_bytes())?;
                cell
            }
            DataRef::Bool(value) => flag(value),
            DataRef::Error(_) => Cell::text(ERROR),
            DataRef::Empty if found.formula.is_some() => Content::Uncalculated.into(),
            DataRef::Empty => Cell::default(),
            _ => Cell::text(DATE),
        };
        if let Some(text) = found.formula {
            // Many cells can share one long formula.
            budget.spend_bytes(text.len())?;
            cell.formula = Some(Box::new(Formula::from_excel(&text, place)));
        }
        sheet.put(place, cell, budget)?;
        if sheet.is_full() {
            break;
        }
    }
    Ok(())
}

fn is_set(element: &BytesStart<'_>, name: &str) -> bool {
    attribute(element, name).is_some_and(|value| value == "1" || value == "true")
}

/// Gives `visit` each element of a part, with its local name.
fn each_element(
    archive: &mut Archive<'_>,
    path: &str,
    mut visit: impl FnMut(&str, &BytesStart<'_>) -> Read<()>,
) -> Read<()> {
    archive::walk(archive, path, |event| match event {
        Event::Start(element) => visit(element.local_name().as_ref(), &element),
        _ => Ok(()),
    })
}

/// The path of the part to which `owner` has a relationship that passes `test`.
fn related(
    archive: &mut Archive<'_>,
    owner: &str,
    test: impl Fn(&BytesStart<'_>) -> bool,
) -> Read<String> {
    let (folder, file) = owner.split_at(owner.rfind('/').map_or(0, |slash| slash + 1));
    let mut target = String::new();
    each_element(archive, &format!("{folder}_rels/{file}.rels"), |_, element| {
        if test(element) {
            target = attribute(element, "Target").unwrap_or_default();
        }
        Ok(())
    })?;
    Ok(target.strip_prefix('/').map_or_else(|| format!("{folder}{target}"), str::to_owned))
}

/// Notes a sheet's hidden rows and merged cells. Returns false if the workbook asks to be
/// calculated when it is opened, as those that programs write do.
fn read_markup(
    archive: &mut Archive<'_>,
    name: &str,
    sheet: &mut SheetBuilder,
    budget: &mut Budget,
) -> Read<bool> {
    let is_main = |link: &BytesStart<'_>| {
        attribute(link, "Type").is_some_and(|kind| kind.ends_with("/officeDocument"))
    };
    let book = related(archive, "", is_main)?;
    let (mut id, mut was_calculated) = (None, true);
    each_element(archive, &book, |tag, element| {
        match tag {
            "sheet" if attribute(element, "name").as_deref() == Some(name) => {
                id = attribute(element, "id");
            }
            "calcPr" => was_calculated = !is_set(element, "fullCalcOnLoad"),
            _ => {}
        }
        Ok(())
    })?;
    let path = related(archive, &book, |link| id.is_some() && attribute(link, "Id") == id)?;
    let mut row: usize = 0;
    each_element(archive, &path, |tag, element| {
        if tag == "row" {
            let given = attribute(element, "r").and_then(|number| number.parse().ok());
            row = given.unwrap_or(row.saturating_add(1));
            if is_set(element, "hidden") {
                sheet.hide(row);
            }
        } else if tag == "mergeCell"
            && let Some((first, last)) =
                attribute(element, "ref").and_then(|a| Place::parse_area(&a))
        {
            sheet.merge(first, last, budget)?;
        }
        Ok(())
    })?;
    Ok(was_calculated)
}
