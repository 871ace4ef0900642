//! The limits on a table's size.

use crate::remark::{Read, Remark};

pub const MOST_BYTES: u64 = 64 << 20;
pub const MOST_UNPACKED: u64 = 256 << 20;
pub const MOST_ROWS: usize = 200_000;
pub const MOST_COLUMNS: usize = 2_000;
pub const MOST_CELLS: usize = 10_000_000;
pub const MOST_SHEETS: usize = 200;
/// The header is among this many first rows that hold something.
pub const HEADER_ROWS: usize = 100;

/// What a reading has used so far. A small file can describe a huge table, by repeating or sharing
/// its cells.
#[derive(Debug, Default)]
pub struct Budget {
    cells: usize,
    bytes: u64,
}

impl Budget {
    pub fn spend_cells(&mut self, count: usize) -> Read<()> {
        self.cells = self.cells.saturating_add(count);
        if self.cells > MOST_CELLS { Err(too_long()) } else { Ok(()) }
    }

    pub fn spend_bytes(&mut self, count: usize) -> Read<()> {
        self.bytes = self.bytes.saturating_add(count as u64);
        if self.bytes > MOST_UNPACKED { Err(too_large()) } else { Ok(()) }
    }
}

pub fn too_long() -> Remark {
    Remark::new(format!(
        "the table passes the limit of {MOST_ROWS} rows or {MOST_CELLS} cells; split it"
    ))
}

pub fn too_wide(row: usize) -> Remark {
    Remark::new(format!("the table passes the limit of {MOST_COLUMNS} columns")).in_row(row)
}

pub fn too_large() -> Remark {
    Remark::new(format!(
        "the table unpacks to more than the limit of {} MiB; save the sheet alone as CSV",
        MOST_UNPACKED >> 20
    ))
}
