//! Changes a workbook inside its container, whose checksums and tables would stop most damage.

use std::io::{Cursor, Read, Write};

use zip::write::SimpleFileOptions;
use zip::{CompressionMethod, ZipArchive, ZipWriter};

const LARGEST_PART: u64 = 1 << 20;
const XLS_STREAM: &str = "/Workbook";
/// These parts hold nothing that is read.
const IRRELEVANT: [&str; 8] =
    ["docProps", "theme", "Thumbnails", "META-INF", "meta.xml", "settings", "drawing", "comments"];

/// The workbook with `change` applied to the part that `choice` picks. `None` if it is no workbook.
pub fn with_part_changed(
    workbook: &[u8],
    choice: usize,
    change: impl FnOnce(&mut Vec<u8>),
) -> Option<Vec<u8>> {
    if workbook.starts_with(b"PK") {
        in_archive(workbook, choice, change)
    } else {
        in_compound_file(workbook, change)
    }
}

fn contents(part: impl Read) -> Option<Vec<u8>> {
    let mut bytes = Vec::new();
    part.take(LARGEST_PART).read_to_end(&mut bytes).ok().map(|_| bytes)
}

fn in_archive(
    workbook: &[u8],
    choice: usize,
    change: impl FnOnce(&mut Vec<u8>),
) -> Option<Vec<u8>> {
    let mut archive = ZipArchive::new(Cursor::new(workbook)).ok()?;
    let mut parts = Vec::new();
    for index in 0..archive.len() {
        let part = archive.by_index(index).ok()?;
        let name = part.name().ok()?.into_owned();
        if !part.is_dir() && !IRRELEVANT.iter().any(|word| name.contains(word)) {
            parts.push((name, contents(part)?));
        }
    }
    let chosen = choice.checked_rem(parts.len())?;
    change(&mut parts[chosen].1);

    let mut packed = ZipWriter::new(Cursor::new(Vec::new()));
    let stored = SimpleFileOptions::default().compression_method(CompressionMethod::Stored);
    for (name, bytes) in parts {
        packed.start_file(name, stored).ok()?;
        packed.write_all(&bytes).ok()?;
    }
    Some(packed.finish().ok()?.into_inner())
}

fn in_compound_file(workbook: &[u8], change: impl FnOnce(&mut Vec<u8>)) -> Option<Vec<u8>> {
    let mut file = cfb::CompoundFile::open(Cursor::new(workbook)).ok()?;
    let mut stream = contents(file.open_stream(XLS_STREAM).ok()?)?;
    change(&mut stream);
    let mut packed = cfb::CompoundFile::create(Cursor::new(Vec::new())).ok()?;
    packed.create_stream(XLS_STREAM).ok()?.write_all(&stream).ok()?;
    Some(packed.into_inner().into_inner())
}
