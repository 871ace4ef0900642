//! What calamine does not do for an ods: it gives no merges and no percentages, and it unfolds up
//! to 100 million repeated cells in memory. So this looks over the tags before calamine reads them.

use std::collections::HashMap;
use std::io::BufRead;

use calamine::Dimensions;
use quick_xml::XmlVersion;
use quick_xml::events::{BytesStart, Event};

use super::archive::unreadable;
use super::sheet::Markup;
use crate::grid::limits::Budget;
use crate::remark::Read;

fn attribute(element: &BytesStart<'_>, name: &str) -> Option<String> {
    let found = element.try_get_attribute(name).ok()??;
    Some(found.normalized_value(XmlVersion::Implicit1_0).ok()?.into())
}

fn count(element: &BytesStart<'_>, name: &str) -> u32 {
    let count = attribute(element, name).and_then(|text| text.parse::<u64>().ok());
    count.unwrap_or(1).clamp(1, u32::MAX.into()) as u32
}

/// The area that starts at a row and a column, and has so many of each.
fn area(start: (u32, u32), (rows, columns): (u32, u32)) -> Dimensions {
    Dimensions::new(start, (start.0.saturating_add(rows - 1), start.1.saturating_add(columns - 1)))
}

/// The markup of each sheet, by name. Copies of linked files are no sheets, and have none.
pub fn read(content: impl BufRead) -> Read<HashMap<String, Markup>> {
    let (mut reader, mut buffer) = (quick_xml::Reader::from_reader(content), Vec::new());
    reader.config_mut().expand_empty_elements = true;
    let (mut sheets, mut sheet, budget) = (HashMap::new(), None, &mut Budget::default());
    // The cells that the last tag stands for, and the rows and columns that hold something.
    let (mut next, mut repeats, mut used) = ((0u32, 0u32), (1, 1), (0, 0));
    let mut copies = 0;
    loop {
        buffer.clear();
        let event = reader.read_event_into(&mut buffer).map_err(unreadable)?;
        match &event {
            Event::Eof => return Ok(sheets),
            Event::Start(tag) => match tag.name().as_ref() {
                "table:table" => sheet = attribute(tag, "table:name").zip(Some(Markup::default())),
                "table:table-source" => sheet = None,
                "table:table-row" => repeats.0 = count(tag, "table:number-rows-repeated"),
                "text:s" => budget.spend_bytes(copies * count(tag, "text:c") as usize)?,
                "table:table-cell" | "table:covered-table-cell" => {
                    repeats.1 = count(tag, "table:number-columns-repeated");
                    let cells = area(next, repeats);
                    if tag.contains("value") || tag.contains("table:formula") {
                        let before = used.0 * used.1;
                        used = (cells.end.0 as usize + 1, used.1.max(cells.end.1 as usize + 1));
                        budget.spend_cells(used.0.saturating_mul(used.1).saturating_sub(before))?;
                        copies = repeats.0 as usize * repeats.1 as usize;
                    }
                    if let Some((_, markup)) = &mut sheet {
                        note(tag, cells, markup, budget)?;
                    }
                    next.1 = next.1.saturating_add(repeats.1);
                }
                _ => {}
            },
            Event::End(tag) => match tag.name().as_ref() {
                "table:table" => {
                    sheets.extend(sheet.take());
                    (next, used) = ((0, 0), (0, 0));
                }
                "table:table-row" => next = (next.0.saturating_add(repeats.0), 0),
                "table:table-cell" | "table:covered-table-cell" => copies = 0,
                _ => {}
            },
            _ => {}
        }
        budget.spend_bytes(copies.saturating_sub(1).saturating_mul(event.len()))?;
    }
}

fn note(
    tag: &BytesStart<'_>,
    cells: Dimensions,
    markup: &mut Markup,
    budget: &mut Budget,
) -> Read<()> {
    let spans =
        (count(tag, "table:number-rows-spanned"), count(tag, "table:number-columns-spanned"));
    if spans != (1, 1) {
        budget.spend_cells(1)?;
        markup.merges.push(area(cells.start, spans));
    }
    if attribute(tag, "office:value-type").is_some_and(|kind| kind == "percentage") {
        markup.percentages.push(cells);
    }
    Ok(())
}
