//! The encodings of text, and their names.

use encoding_rs::Encoding;

use crate::quoting::quoted;
use crate::remark::Remark;
use crate::table::grid::Read;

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
/// What Python, Windows and iconv call encodings, without punctuation, and the web's name for each.
const ALIASES: [(&str, &str); 14] = [
    ("utf8sig", "utf-8"),
    ("utf8bom", "utf-8"),
    ("cp65001", "utf-8"),
    ("utf16", "utf-16le"),
    ("utf16le", "utf-16le"),
    ("utf16be", "utf-16be"),
    ("cp932", "shift_jis"),
    ("shiftjis", "shift_jis"),
    ("cp936", "gbk"),
    ("cp949", "euc-kr"),
    ("cp950", "big5"),
    ("cp874", "windows-874"),
    ("macroman", "macintosh"),
    ("latin9", "iso-8859-15"),
];

/// The commonest first.
pub(super) fn code_pages() -> impl DoubleEndedIterator<Item = &'static Encoding> {
    CODE_PAGES.iter().filter_map(|label| Encoding::for_label(label.as_bytes()))
}

pub(super) fn named(name: &str) -> Read<&'static Encoding> {
    let lower = name.trim().to_ascii_lowercase();
    let plain = lower.replace(['-', '_', ' '], "");
    let alias = ALIASES.iter().find(|(alias, _)| *alias == plain).map(|(_, label)| *label);
    let dashed = lower.replace('_', "-");
    let labels = [alias.unwrap_or(&lower), &dashed, &plain];
    let found =
        labels.iter().find_map(|label| Encoding::for_label_no_replacement(label.as_bytes()));
    found.ok_or_else(|| {
        let known = "`utf-8`, `latin-1`, `windows-1250` or `cp932`";
        Remark::new(format!("{} is not a known encoding; give one such as {known}", quoted(name)))
    })
}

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
