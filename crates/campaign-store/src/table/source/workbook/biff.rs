//! The records of an .xls workbook (BIFF8, Excel 97 to 2003), read without trusting any length.

use super::sheet::unreadable;
use crate::table::grid::Read;

/// Carries the rest of a record that is too long for one.
const CONTINUE: u16 = 0x003c;
/// In a string's flags: two bytes for a letter, and phonetic and formatting data after the letters.
const IS_WIDE: u8 = 0x01;
const HAS_PHONETICS: u8 = 0x04;
const HAS_FORMATS: u8 = 0x08;
const BYTES_IN_A_FORMAT_RUN: usize = 4;

/// Some bytes, which may go on in further pieces.
#[derive(Clone)]
pub(super) struct Fields<'a> {
    piece: &'a [u8],
    /// The stream after this piece.
    rest: &'a [u8],
}

/// The first record of a stream: its kind and its fields.
fn split_record(stream: &[u8]) -> Option<(u16, Fields<'_>)> {
    let (kind, stream) = stream.split_first_chunk()?;
    let (length, stream) = stream.split_first_chunk()?;
    let (piece, rest) = stream.split_at_checked(u16::from_le_bytes(*length).into())?;
    Some((u16::from_le_bytes(*kind), Fields { piece, rest }))
}

pub(super) fn records(stream: &[u8]) -> impl Iterator<Item = (u16, Fields<'_>)> {
    std::iter::successors(split_record(stream), |(_, fields)| split_record(fields.rest))
}

pub(super) fn cut_short() -> crate::remark::Remark {
    unreadable("it is cut short")
}

impl<'a> Fields<'a> {
    pub fn new(piece: &'a [u8]) -> Self {
        Self { piece, rest: &[] }
    }

    /// The bytes that are left in this piece.
    pub fn left(&self) -> usize {
        self.piece.len()
    }

    /// Whether anything is left, after moving on to the next piece if this one is used up.
    pub fn has_more(&mut self) -> bool {
        while self.piece.is_empty() {
            match split_record(self.rest) {
                Some((CONTINUE, next)) => *self = next,
                _ => return false,
            }
        }
        true
    }

    /// Bytes that lie in one piece.
    pub fn take(&mut self, count: usize) -> Read<&'a [u8]> {
        self.has_more();
        self.piece.split_off(..count).ok_or_else(cut_short)
    }

    pub fn bytes<const COUNT: usize>(&mut self) -> Read<[u8; COUNT]> {
        self.take(COUNT)?.try_into().map_err(|_| cut_short())
    }

    pub fn byte(&mut self) -> Read<u8> {
        self.bytes().map(u8::from_le_bytes)
    }

    pub fn word(&mut self) -> Read<u16> {
        self.bytes().map(u16::from_le_bytes)
    }

    pub fn double_word(&mut self) -> Read<u32> {
        self.bytes().map(u32::from_le_bytes)
    }

    pub fn skip(&mut self, mut count: usize) -> Read<()> {
        while count > 0 {
            if !self.has_more() {
                return Err(cut_short());
            }
            count -= self.take(count.min(self.left()))?.len();
        }
        Ok(())
    }

    /// A string that has its length in two bytes.
    pub fn string(&mut self) -> Read<String> {
        let length = self.word()?;
        self.letters(length.into())
    }

    /// A string that has its length in one byte.
    pub fn short_string(&mut self) -> Read<String> {
        let length = self.byte()?;
        self.letters(length.into())
    }

    fn letters(&mut self, length: usize) -> Read<String> {
        let mut flags = self.byte()?;
        let runs = if flags & HAS_FORMATS == 0 { 0 } else { usize::from(self.word()?) };
        let phonetics = if flags & HAS_PHONETICS == 0 { 0 } else { self.double_word()? as usize };
        let mut units = Vec::new();
        while units.len() < length {
            // Each further piece says anew how wide its letters are.
            if self.left() == 0 {
                flags = self.byte()?;
            }
            units.push(if flags & IS_WIDE == 0 { self.byte()?.into() } else { self.word()? });
        }
        self.skip(BYTES_IN_A_FORMAT_RUN * runs)?;
        self.skip(phonetics)?;
        Ok(String::from_utf16_lossy(&units))
    }
}
