//! The zip archives of XML that xlsx and ods workbooks are.

use std::io::{BufReader, Cursor, Read as _};

use quick_xml::XmlVersion;
use quick_xml::events::{BytesStart, Event};

use super::sheet::unreadable;
use crate::table::grid::{MOST_UNPACKED, Read, too_large};

pub(super) type Archive<'a> = zip::ZipArchive<Cursor<&'a [u8]>>;

pub(super) fn open(bytes: &[u8]) -> Read<Archive<'_>> {
    zip::ZipArchive::new(Cursor::new(bytes)).map_err(unreadable)
}

/// Unpacks into nothing, since an archive can lie about its sizes.
pub(super) fn check_size(archive: &mut Archive<'_>) -> Read<()> {
    let mut left = MOST_UNPACKED;
    for index in 0..archive.len() {
        let entry = archive.by_index(index).map_err(unreadable)?;
        left.checked_sub(entry.size()).ok_or_else(too_large)?;
        let size =
            std::io::copy(&mut entry.take(left + 1), &mut std::io::sink()).map_err(unreadable)?;
        left = left.checked_sub(size).ok_or_else(too_large)?;
    }
    Ok(())
}

/// Gives `visit` each event of an XML file in the archive, if it has that file.
pub(super) fn walk(
    archive: &mut Archive<'_>,
    path: &str,
    mut visit: impl FnMut(Event<'_>) -> Read<()>,
) -> Read<()> {
    // Excel takes the names of its parts in any case.
    let is_it = |index: &usize| {
        let name = archive.name_for_index(*index).and_then(Result::ok);
        name.is_some_and(|name| name.replace('\\', "/").eq_ignore_ascii_case(path))
    };
    let Some(index) = (0..archive.len()).find(is_it) else { return Ok(()) };
    let entry = archive.by_index(index).map_err(unreadable)?;
    let mut reader = quick_xml::Reader::from_reader(BufReader::new(entry));
    reader.config_mut().expand_empty_elements = true;
    let mut buffer = Vec::new();
    loop {
        match reader.read_event_into(&mut buffer).map_err(unreadable)? {
            Event::Eof => return Ok(()),
            event => visit(event)?,
        }
        buffer.clear();
    }
}

/// The values of the attributes with this name, in any namespace.
pub(super) fn attributes(element: &BytesStart<'_>, name: &str) -> Vec<String> {
    let mut all = element.attributes();
    all.with_checks(false);
    let named = all.map_while(Result::ok).filter(|found| found.key.local_name().as_ref() == name);
    named
        .filter_map(|found| Some(found.normalized_value(XmlVersion::Implicit1_0).ok()?.into()))
        .collect()
}

pub(super) fn attribute(element: &BytesStart<'_>, name: &str) -> Option<String> {
    attributes(element, name).into_iter().next()
}
