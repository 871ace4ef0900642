//! Text files: finds the encoding and the separator in which the header's names appear.

use super::encoding::{self, decode_unicode};
use super::spaced::Spacing;
use super::{delimited, spaced};
use crate::remark::Remark;
use crate::table::grid::{Grid, Read};
use crate::table::header::{self, HEADER_ROWS};
use crate::table::names::Wanted;

const DELIMITERS: [u8; 4] = *b",;\t|";
/// The header is sought in this many bytes.
const PREVIEW: usize = 1 << 17;

#[derive(Clone, Copy)]
enum Separator {
    Delimiter(u8),
    Spaces(Spacing),
}

/// A separator, and how many wanted names it shows in one line.
struct Choice {
    separator: Separator,
    likeness: usize,
}

pub(super) fn read(bytes: &[u8], wanted: &Wanted<'_>) -> Read<Grid> {
    let text = with_plain_line_ends(decode(bytes, wanted)?.trim_end_matches('\0'));
    if let Some((before, _)) = text.split_once('\0') {
        let problem = "it has a zero byte, so this is no text table or workbook; save it as CSV";
        return Err(Remark::new(problem).in_row(before.matches('\n').count() + 1));
    }
    let mut grid = match best_separator(&text, wanted).separator {
        Separator::Delimiter(delimiter) => delimited::parse(&text, delimiter, None)?,
        Separator::Spaces(spacing) => spaced::parse(&text, spacing, None)?,
    };
    let last_line = text.rsplit('\n').next().unwrap_or_default();
    grid.ends_abruptly = last_line.contains(char::is_alphanumeric);
    Ok(grid)
}

fn decode(bytes: &[u8], wanted: &Wanted<'_>) -> Read<String> {
    let encoding = if let Some(name) = &wanted.options.encoding {
        encoding::named(name)?
    } else if let Some(text) = decode_unicode(bytes) {
        return Ok(text);
    } else if has_only_ascii_names(wanted) {
        encoding_rs::WINDOWS_1252
    } else {
        let start = &bytes[..bytes.len().min(PREVIEW)];
        let best = encoding::code_pages().rev().max_by_key(|page| {
            best_separator(&with_plain_line_ends(&page.decode(start).0), wanted).likeness
        });
        best.unwrap_or(encoding_rs::WINDOWS_1252)
    };
    Ok(encoding.decode(bytes).0.into_owned())
}

/// Such names read the same in every code page, and so give no clue to it.
fn has_only_ascii_names(wanted: &Wanted<'_>) -> bool {
    let chosen = wanted.options.columns.iter().map(|(_, header)| header.as_str());
    wanted.names().chain(chosen).all(str::is_ascii)
}

fn with_plain_line_ends(text: &str) -> String {
    text.replace("\r\n", "\n").replace(['\r', '\u{85}', '\u{2028}'], "\n")
}

/// The delimiter that a first line such as `sep=;` names.
fn declared_delimiter(text: &str) -> Option<u8> {
    let (start, rest) = text.trim_start_matches('"').split_at_checked("sep=".len())?;
    rest.bytes().next().filter(|byte| start.eq_ignore_ascii_case("sep=") && byte.is_ascii())
}

fn best_separator(text: &str, wanted: &Wanted<'_>) -> Choice {
    let end = (0..=text.len().min(PREVIEW)).rev().find(|&end| text.is_char_boundary(end));
    let start = &text[..end.unwrap_or(0)];
    let preview = |delimiter: u8| {
        let grid = delimited::parse(start, delimiter, Some(HEADER_ROWS));
        grid.map(|grid| grid.lines).unwrap_or_default()
    };
    let quality = |delimiter: u8| {
        let lines = preview(delimiter);
        lines.iter().map(|line| (wanted.likeness(line), line.cells.len())).max().unwrap_or_default()
    };
    let is_possible = |byte: &u8| *byte == DELIMITERS[0] || start.as_bytes().contains(byte);
    let possible = DELIMITERS.into_iter().filter(is_possible).collect();
    let delimiters = declared_delimiter(text).map_or(possible, |given| vec![given]);
    let ranked = delimiters.into_iter().rev().map(|delimiter| (quality(delimiter), delimiter));
    let ((likeness, width), delimiter) = ranked.max_by_key(|option| option.0).unwrap_or_default();
    let choice = Choice { separator: Separator::Delimiter(delimiter), likeness };
    if width > 1 && header::fits(&preview(delimiter), wanted) {
        return choice;
    }
    best_spacing(start, wanted).filter(|spaced| spaced.likeness > likeness).unwrap_or(choice)
}

/// The spacing that shows the most names, and then gives the most rows the header's width.
fn best_spacing(start: &str, wanted: &Wanted<'_>) -> Option<Choice> {
    let quality = |spacing: Spacing| {
        let lines = spaced::parse(start, spacing, Some(HEADER_ROWS)).ok()?.lines;
        let (place, likeness) = header::find(&lines, wanted)?;
        let width = lines[place].cells.len();
        let agreeing = lines[place + 1..].iter().filter(|line| line.cells.len() == width).count();
        // Words of a title can look like a header, but no numbers stand under them.
        let has_numbers = lines[place + 1..].iter().any(|line| header::count_numbers(line) > 1);
        has_numbers.then_some(((likeness, agreeing), spacing))
    };
    let ranked = Spacing::ALL.into_iter().rev().filter_map(quality);
    let ((likeness, _), spacing) = ranked.max_by_key(|option| option.0)?;
    Some(Choice { separator: Separator::Spaces(spacing), likeness })
}
