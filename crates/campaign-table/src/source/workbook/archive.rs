//! The zip archives that xlsx, xlsb and ods workbooks are.

use std::io::{Cursor, Read as _};

use crate::grid::limits::{MOST_UNPACKED, too_large};
use crate::remark::{Read, Remark};

pub type Archive<'a> = zip::ZipArchive<Cursor<&'a [u8]>>;

pub fn unreadable(cause: impl std::fmt::Display) -> Remark {
    Remark::new(format!("this is not a readable workbook ({cause}); save it again as .xlsx or CSV"))
}

/// calamine does not bound what it unpacks. An archive can lie about its sizes, so this unpacks all
/// of it into nothing first.
pub fn open(bytes: &[u8]) -> Read<Archive<'_>> {
    let mut archive = zip::ZipArchive::new(Cursor::new(bytes)).map_err(unreadable)?;
    let mut left = MOST_UNPACKED;
    for index in 0..archive.len() {
        let entry = archive.by_index(index).map_err(unreadable)?;
        left.checked_sub(entry.size()).ok_or_else(too_large)?;
        let size =
            std::io::copy(&mut entry.take(left + 1), &mut std::io::sink()).map_err(unreadable)?;
        left = left.checked_sub(size).ok_or_else(too_large)?;
    }
    Ok(archive)
}

/// Programs that write an xlsx save 0 for each formula, and ask for it to be calculated on opening.
pub fn asks_for_calculation(archive: &mut Archive<'_>) -> bool {
    let part = archive.by_name("xl/workbook.xml").ok();
    let text = part.and_then(|part| std::io::read_to_string(part).ok()).unwrap_or_default();
    text.contains(r#"fullCalcOnLoad="1""#) || text.contains(r#"fullCalcOnLoad="true""#)
}

/// calamine wants a manifest in an ods, which programs that write one often leave out.
pub fn with_a_manifest(bytes: &[u8], archive: &Archive<'_>) -> zip::result::ZipResult<Vec<u8>> {
    const MANIFEST: &str = "META-INF/manifest.xml";
    if archive.index_for_name(MANIFEST).is_some() {
        return Ok(bytes.to_vec());
    }
    let mut writer = zip::ZipWriter::new_append(Cursor::new(bytes.to_vec()))?;
    writer.start_file(MANIFEST, zip::write::SimpleFileOptions::default())?;
    Ok(writer.finish()?.into_inner())
}
