//! Workbooks: chooses the sheet, where only one has the columns.

mod archive;
mod book;
mod ods_markup;
mod sheet;

use super::fit::{Fit, Judge};
use crate::grid::cells::Grid;
use crate::grid::limits::{Budget, MOST_SHEETS};
use crate::quoting::{quoted, quoted_list};
use crate::remark::{Read, Remark, Remedy};
use archive::unreadable;
use book::Book;
pub use book::is_workbook;

pub fn read(bytes: &[u8], named: Option<&str>, judge: Judge<'_>) -> Read<Grid> {
    let mut book = Book::open(bytes)?;
    let sheets = book.sheets();
    if sheets.len() > MOST_SHEETS {
        return Err(Remark::new(format!("the workbook passes the limit of {MOST_SHEETS} sheets")));
    }
    let Some(given) = named else {
        let (mut fits, budget) = (Vec::new(), &mut Budget::default());
        // A hidden sheet is often an old copy, so it is read only by name.
        for (name, _) in sheets.iter().filter(|(_, is_visible)| *is_visible) {
            fits.push((name.as_str(), judge(&book.first_lines(name, budget))));
        }
        return book.grid(choose(&fits)?);
    };
    let mut names = sheets.iter().map(|(name, _)| name);
    let all = quoted_list(names.clone());
    let absent =
        || Remark::new(format!("there is no sheet {}; the sheets are {all}", quoted(given)));
    book.grid(names.find(|name| name.to_lowercase() == given.to_lowercase()).ok_or_else(absent)?)
}

/// If no sheet has all the columns, the nearest gives the most useful message.
fn choose<'a>(fits: &[(&'a str, Fit)]) -> Read<&'a str> {
    let rank = |fit: &Fit| if fit.is_complete { usize::MAX } else { fit.names };
    let top = fits.iter().map(|(_, fit)| rank(fit)).max();
    let best: Vec<&str> =
        fits.iter().filter(|(_, fit)| Some(rank(fit)) == top).map(|(name, _)| *name).collect();
    match best[..] {
        [] => Err(unreadable("it has no visible sheet")),
        [first, ..] if best.len() == 1 || top == Some(0) => Ok(first),
        _ => {
            let problem = format!("the sheets {} could each hold the results", quoted_list(best));
            Err(Remark::new(problem).advise("to choose one", [Remedy::Sheet]))
        }
    }
}
