//! Workbooks: chooses the sheet, where only one has the columns.

mod archive;
mod biff;
mod biff_formula;
mod ods;
mod sheet;
mod xls;
mod xlsx;

use crate::quoting::{quoted, quoted_list};
use crate::remark::{Remark, Remedy};
use crate::table::grid::{Grid, Read};
use crate::table::header;
use crate::table::names::Wanted;
use sheet::{Scope, unreadable};

const ZIP: &[u8] = b"PK\x03\x04";
const COMPOUND_FILE: &[u8] = b"\xd0\xcf\x11\xe0";

pub(super) fn is_workbook(bytes: &[u8]) -> bool {
    bytes.starts_with(ZIP) || bytes.starts_with(COMPOUND_FILE)
}

pub(super) fn read(bytes: &[u8], wanted: &Wanted<'_>) -> Read<Grid> {
    let read_sheets = if bytes.starts_with(COMPOUND_FILE) {
        xls::read
    } else {
        let mut archive = archive::open(bytes)?;
        archive::check_size(&mut archive)?;
        if archive.by_name(ods::CONTENT).is_ok() { ods::read } else { xlsx::read }
    };
    let chosen = choose(&read_sheets(bytes, Scope::Previews)?, wanted)?;
    read_sheets(bytes, Scope::Whole(chosen))?.pop().ok_or_else(|| unreadable("it has no sheet"))
}

fn choose(previews: &[Grid], wanted: &Wanted<'_>) -> Read<usize> {
    let name = |index: usize| previews[index].sheet.as_deref().unwrap_or_default();
    let all = 0..previews.len();
    if let Some(given) = &wanted.options.sheet {
        let found = all.clone().find(|&index| name(index).to_lowercase() == given.to_lowercase());
        return found.ok_or_else(|| {
            let names = quoted_list(all.map(name));
            Remark::new(format!("there is no sheet {}; the sheets are {names}", quoted(given)))
        });
    }
    let fitting: Vec<usize> =
        all.clone().filter(|&index| header::fits(&previews[index].lines, wanted)).collect();
    // If none fits, the nearest gives the most useful message.
    let likeness =
        |index: &usize| header::find(&previews[*index].lines, wanted).map(|found| found.1);
    let candidates = if fitting.is_empty() {
        let top = all.clone().map(|index| likeness(&index)).max().flatten();
        let best = all.filter(|index| likeness(index) == top);
        best.take(if top > Some(0) { usize::MAX } else { 1 }).collect()
    } else {
        fitting
    };
    match candidates[..] {
        [] => Err(unreadable("it has no sheet")),
        [only] => Ok(only),
        _ => {
            let names = quoted_list(candidates.into_iter().map(name));
            let problem = Remark::new(format!("the sheets {names} could each hold the results"));
            Err(problem.advise("to choose one", [Remedy::Sheet]))
        }
    }
}
