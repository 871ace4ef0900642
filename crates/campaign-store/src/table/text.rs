//! Delimited text: its encoding, its delimiter and its quoting.

use encoding_rs::Encoding;

use super::grid::{Cell, Grid, Line, MOST_COLUMNS, Read, too_wide};
use super::header::{HEADER_ROWS, Wanted};

/// Numbers read the same in all of these, so the one in which the header's names appear is right.
const CODE_PAGES: [&str; 12] = [
    "windows-1252",
    "windows-1250",
    "windows-1251",
    "windows-1253",
    "windows-1254",
    "windows-1257",
    "shift_jis",
    "gbk",
    "big5",
    "euc-kr",
    "macintosh",
    "ibm866",
];
const DELIMITERS: [u8; 4] = *b",;\t|";
/// The header is sought in this many bytes.
const PREVIEW: usize = 1 << 17;

/// The text, if it is UTF-8 or UTF-16.
pub(crate) fn decode_unicode(bytes: &[u8]) -> Option<String> {
    let zeros = |parity: usize| {
        bytes.iter().take(400).skip(parity).step_by(2).filter(|b| **b == 0).count() * 4
            > bytes.len().min(400)
    };
    let unmarked = [(1, encoding_rs::UTF_16LE), (0, encoding_rs::UTF_16BE)]
        .into_iter()
        .find(|(parity, _)| zeros(*parity));
    let (encoding, mark) = Encoding::for_bom(bytes)
        .unwrap_or((unmarked.map_or(encoding_rs::UTF_8, |found| found.1), 0));
    let (text, has_errors) = encoding.decode_without_bom_handling(&bytes[mark..]);
    // Text in a code page is almost never valid UTF-8 beyond ASCII, so a few bad bytes among good
    // characters are damage.
    let damaged = text.matches('\u{fffd}').count();
    (mark > 0 || !has_errors || text.chars().filter(|c| !c.is_ascii()).count() > 4 * damaged)
        .then(|| text.into_owned())
}

pub(super) fn read(bytes: &[u8], wanted: &Wanted<'_>, encoding: Option<&str>) -> Read<Grid> {
    let text = match (encoding, decode_unicode(bytes)) {
        (Some(label), _) => Encoding::for_label(label.as_bytes())
            .ok_or(format!("`{label}` is not a known encoding"))?
            .decode(bytes)
            .0
            .into_owned(),
        (None, Some(text)) => text,
        (None, None) => {
            let pages =
                CODE_PAGES.iter().rev().filter_map(|label| Encoding::for_label(label.as_bytes()));
            let best = pages.max_by_key(|page| {
                best_delimiter(
                    &with_plain_line_ends(&page.decode(&bytes[..bytes.len().min(PREVIEW)]).0),
                    wanted,
                )
                .1
            });
            best.unwrap_or(encoding_rs::WINDOWS_1252).decode(bytes).0.into_owned()
        }
    };
    let text = with_plain_line_ends(text.trim_end_matches('\0'));
    if text.contains('\0') {
        return Err("this is not a text table or an .xlsx workbook; save it as CSV".into());
    }
    parse(&text, best_delimiter(&text, wanted).0, usize::MAX)
}

fn with_plain_line_ends(text: &str) -> String {
    text.replace("\r\n", "\n").replace(['\r', '\u{85}', '\u{2028}'], "\n")
}

/// The delimiter that a `sep=` line names, or else the one that best shows the header; and how well.
fn best_delimiter(text: &str, wanted: &Wanted<'_>) -> (u8, (usize, usize)) {
    let declared = text
        .trim_start_matches('"')
        .get(..5)
        .filter(|start| start.to_ascii_lowercase().starts_with("sep="))
        .map(|start| start.as_bytes()[4]);
    let end =
        (0..=text.len().min(PREVIEW)).rev().find(|&end| text.is_char_boundary(end)).unwrap_or(0);
    let quality = |delimiter: u8| {
        let lines =
            parse(&text[..end], delimiter, HEADER_ROWS).map(|grid| grid.lines).unwrap_or_default();
        lines.iter().map(|line| (wanted.likeness(line), line.cells.len())).max().unwrap_or_default()
    };
    let options =
        declared.filter(u8::is_ascii).map_or(DELIMITERS.to_vec(), |delimiter| vec![delimiter]);
    options
        .into_iter()
        .rev()
        .map(|delimiter| (delimiter, quality(delimiter)))
        .max_by_key(|option| option.1)
        .unwrap_or((b',', (0, 0)))
}

/// Reads the first `most` lines. A preview passes over what a full read would refuse.
fn parse(text: &str, delimiter: u8, most: usize) -> Read<Grid> {
    let mut reader = csv::ReaderBuilder::new()
        .has_headers(false)
        .flexible(true)
        .delimiter(delimiter)
        .from_reader(text.as_bytes());
    let (mut grid, mut record, mut start, mut row) =
        (Grid::new(Some(delimiter)), csv::StringRecord::new(), 0, 1);
    let breaks = |bytes: &[u8]| bytes.iter().filter(|b| **b == b'\n').count();
    while grid.lines.len() < most
        && reader.read_record(&mut record).map_err(|e| format!("row {row}: {e}"))?
    {
        let raw = &text.as_bytes()[start..reader.position().byte() as usize];
        let number = row + raw.iter().take_while(|b| **b == b'\n').count();
        (start, row) = (start + raw.len(), row + breaks(raw));
        if most == usize::MAX {
            check_quotes(&record, raw, delimiter, number)?;
            if record.iter().skip(MOST_COLUMNS).any(|field| !field.is_empty()) {
                return Err(too_wide(number));
            }
        }
        // A space after the delimiter hides a field's quotes from the parser.
        let unquoted = |field: &'_ str| {
            Cell::text(
                field
                    .trim()
                    .strip_prefix('"')
                    .and_then(|rest| rest.strip_suffix('"'))
                    .unwrap_or(field),
            )
        };
        grid.push(Line {
            number,
            cells: record.iter().take(MOST_COLUMNS).map(unquoted).collect(),
        })?;
    }
    Ok(grid)
}

/// A stray quote would silently swallow the rows after it.
fn check_quotes(record: &csv::StringRecord, raw: &[u8], delimiter: u8, row: usize) -> Read<()> {
    let is_unbalanced = || raw.iter().filter(|b| **b == b'"').count() % 2 == 1;
    let looks_like_a_row =
        |line: &str| line.bytes().filter(|b| *b == delimiter).count() + 1 >= record.len().max(3);
    match record.iter().position(|field| {
        field.trim_end().contains('\n')
            && (is_unbalanced() || field.lines().skip(1).any(looks_like_a_row))
    }) {
        None => Ok(()),
        Some(column) => Err(format!(
            "row {row}, column {}: a quote opens here and swallows the next rows; close or remove it",
            column + 1
        )),
    }
}
