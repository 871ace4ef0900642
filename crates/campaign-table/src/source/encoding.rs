//! Bytes to text.

use std::borrow::Cow;

use chardetng::{EncodingDetector, Iso2022JpDetection, Utf8Detection};
use encoding_rs::Encoding;

use crate::quoting::quoted;
use crate::remark::Remark;

/// What Python and Windows call some encodings, and the web's name for each.
const ALIASES: [(&str, &str); 8] = [
    ("utf-8-sig", "utf-8"),
    ("latin-1", "latin1"),
    ("cp932", "shift_jis"),
    ("cp936", "gbk"),
    ("cp949", "euc-kr"),
    ("cp950", "big5"),
    ("cp874", "windows-874"),
    ("mac-roman", "macintosh"),
];

/// The text of a file. Its encoding is the one that it is marked with, or else the one that is
/// `named`, or else the one that `chardetng` finds likeliest.
///
/// # Errors
/// If no encoding has that name.
pub fn decoded<'a>(bytes: &'a [u8], named: Option<&str>) -> Result<Cow<'a, str>, Remark> {
    Ok(named.map_or_else(|| Ok(likeliest(bytes)), with_name)?.decode(bytes).0)
}

fn likeliest(bytes: &[u8]) -> &'static Encoding {
    let mut detector = EncodingDetector::new(Iso2022JpDetection::Deny);
    // The detector is slow, and lines of plain ASCII tell it nothing.
    for line in bytes.split_inclusive(|byte| *byte == b'\n').filter(|line| !line.is_ascii()) {
        detector.feed(line, false);
    }
    detector.feed(&[], true);
    detector.guess(None, Utf8Detection::Allow)
}

fn with_name(name: &str) -> Result<&'static Encoding, Remark> {
    let plain = name.trim().to_ascii_lowercase().replace('_', "-");
    let label = ALIASES.iter().find(|(alias, _)| *alias == plain).map_or(name, |(_, label)| label);
    Encoding::for_label_no_replacement(label.as_bytes()).ok_or_else(|| {
        let known = "`utf-8`, `latin-1`, `windows-1250` or `cp932`";
        Remark::new(format!("{} is not a known encoding; give one such as {known}", quoted(name)))
    })
}
