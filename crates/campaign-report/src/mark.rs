//! Tells the files that a report wrote from anyone else's.

/// What a page and a drawing have near their start, in every release.
const OF_A_PAGE: &str = ": ZoMBI-Hop report</title><style>";
const OF_A_DRAWING: &str =
    r#" font-family="DejaVu Sans, Verdana, sans-serif" role="img" aria-label=""#;
/// A PNG text chunk that names the software, with its length and its checksum.
const OF_A_PICTURE: &[u8] = b"\0\0\0\x12tEXtSoftware\0ZoMBI-Hop\x65\x8c\xc2\xd0";
/// A PNG's signature and header take this many bytes.
const PICTURE_HEADER: usize = 33;

pub(crate) fn marked_picture(mut png: Vec<u8>) -> Vec<u8> {
    let at = PICTURE_HEADER.min(png.len());
    png.splice(at..at, OF_A_PICTURE.iter().copied());
    png
}

/// Whether a file that starts with these bytes is a report's page or one of its figures. A kilobyte
/// is enough, unless the objective has a very long name.
pub fn is_ours(start: &[u8]) -> bool {
    let text = String::from_utf8_lossy(start);
    let first_line = text.lines().next().unwrap_or_default();
    (first_line == "<!doctype html>" && text.contains(OF_A_PAGE))
        || (first_line.starts_with("<svg ") && first_line.contains(OF_A_DRAWING))
        || start.get(PICTURE_HEADER..).is_some_and(|rest| rest.starts_with(OF_A_PICTURE))
}
