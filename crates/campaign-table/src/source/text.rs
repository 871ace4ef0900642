//! Text files: the separator is the one under which the header shows the most wanted names.

use super::fit::Judge;
use super::spaced::Spacing;
use super::{delimited, spaced};
use crate::grid::cells::{Grid, Line};
use crate::grid::limits::HEADER_ROWS;
use crate::grid::number::count_numbers;
use crate::remark::{Read, Remark};

const DELIMITERS: [u8; 4] = *b",;\t|";
/// The header is sought in this many bytes.
const PREVIEW: usize = 1 << 17;

pub fn read(text: &str, judge: Judge<'_>) -> Read<Grid> {
    let mut text = text.trim_end_matches('\0').replace("\r\n", "\n").replace('\r', "\n");
    if !text.trim_end().contains('\n') {
        text = text.replace(['\u{85}', '\u{2028}'], "\n");
    }
    if let Some((before, _)) = text.split_once('\0') {
        let problem = "it has a zero byte, so it is no table, or is UTF-16 without a byte order \
            mark; save it as CSV, or give its encoding";
        return Err(Remark::new(problem).in_row(before.matches('\n').count() + 1));
    }
    let end = (0..=text.len().min(PREVIEW)).rev().find(|&end| text.is_char_boundary(end));
    let start = &text[..end.unwrap_or(0)];
    let (delimiter, lines) = best_delimiter(start, judge);
    let fit = judge(&lines);
    let is_settled = fit.is_complete && lines.iter().any(|line| line.cells.len() > 1);
    let spacing = if is_settled { None } else { best_spacing(start, judge) };
    let mut grid = match spacing.filter(|(names, _)| *names > fit.names) {
        Some((_, spacing)) => spaced::parse(&text, spacing, None)?,
        None => delimited::parse(&text, delimiter, None)?,
    };
    let last_line = text.rsplit('\n').next().unwrap_or_default();
    grid.ends_abruptly = last_line.contains(char::is_alphanumeric);
    Ok(grid)
}

/// The delimiter that a first line such as `sep=;` names.
fn declared_delimiter(text: &str) -> Option<u8> {
    let (start, rest) = text.trim_start_matches('"').split_at_checked("sep=".len())?;
    rest.bytes().next().filter(|byte| start.eq_ignore_ascii_case("sep=") && byte.is_ascii())
}

/// The delimiter that shows the most names, and then the widest header, with its first lines.
fn best_delimiter(start: &str, judge: Judge<'_>) -> (u8, Vec<Line>) {
    let is_possible = |byte: &u8| *byte == DELIMITERS[0] || start.as_bytes().contains(byte);
    let possible = DELIMITERS.into_iter().filter(is_possible).collect();
    let delimiters = declared_delimiter(start).map_or(possible, |given| vec![given]);
    let preview = |delimiter: u8| {
        let grid = delimited::parse(start, delimiter, Some(HEADER_ROWS));
        (delimiter, grid.map(|grid| grid.lines).unwrap_or_default())
    };
    let quality = |(_, lines): &(u8, Vec<Line>)| {
        let fit = judge(lines);
        (fit.names, lines.get(fit.place).map(|header| header.cells.len()))
    };
    delimiters.into_iter().rev().map(preview).max_by_key(quality).unwrap_or_default()
}

/// The spacing that shows the most names, and then gives the most rows the header's width.
fn best_spacing(start: &str, judge: Judge<'_>) -> Option<(usize, Spacing)> {
    let quality = |spacing: Spacing| {
        let lines = spaced::parse(start, spacing, Some(HEADER_ROWS)).ok()?.lines;
        let fit = judge(&lines);
        let (header, body) = lines[fit.place..].split_first()?;
        let agreeing = body.iter().filter(|line| line.cells.len() == header.cells.len()).count();
        // Words of a title can look like a header, but no numbers stand under them.
        let has_numbers = body.iter().any(|line| count_numbers(line) > 1);
        has_numbers.then_some((fit.names, agreeing, spacing))
    };
    let ranked = Spacing::ALL.into_iter().rev().filter_map(quality);
    ranked.max_by_key(|own| (own.0, own.1)).map(|(names, _, spacing)| (names, spacing))
}
