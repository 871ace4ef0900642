//! Exact checkpoints. This is the only module that knows bincode. Not a stable API.
//!
//! The layout is eight bytes that name the kind, a format version (u32), the body and a CRC-32
//! of all that, little-endian.

use serde::Serialize;
use serde::de::DeserializeOwned;

use crate::{Error, Generator, Result};

/// A kind of checkpoint, and the version of it that this release writes.
#[derive(Debug, Clone, Copy)]
pub struct Format(pub &'static [u8; 8], pub u32);

/// The error for a checkpoint whose contents cannot be right.
pub fn damaged(cause: impl std::fmt::Display) -> Error {
    Error::Checkpoint(format!("is damaged: {cause}"))
}

/// Refuses a generator in the all-zero state, in which rejection sampling never ends.
///
/// # Errors
/// If it is in that state.
pub fn check_generator(generator: &Generator) -> Result<()> {
    let mut next = generator.clone();
    rand_xoshiro::rand_core::Rng::next_u64(&mut next);
    if next == *generator { Err(damaged("its random generator is stuck")) } else { Ok(()) }
}

/// Reads a generator, and checks it.
///
/// # Errors
/// If it is stuck, or cannot be read.
pub fn generator<'de, D: serde::Deserializer<'de>>(
    deserializer: D,
) -> std::result::Result<Generator, D::Error> {
    let generator: Generator = serde::Deserialize::deserialize(deserializer)?;
    check_generator(&generator)
        .map(|()| generator)
        .map_err(|_| serde::de::Error::custom("its random generator is stuck"))
}

/// Gives an optimiser private `save` and `load`, with its fields stored in this order. Deriving
/// serde's traits instead would offer users a second format, which had no version.
#[macro_export]
#[doc(hidden)]
macro_rules! stored_as {
    ($format:expr, $($field:ident),+) => {
        fn save(&self) -> $crate::Result<Vec<u8>> {
            $format.write(&($(&self.$field),+))
        }

        fn load(bytes: &[u8]) -> $crate::Result<Self> {
            let ($($field),+) = $format.read(bytes)?;
            let loaded = Self { $($field),+ };
            $crate::checkpoint::check_generator(&loaded.rng).map(|()| loaded)
        }
    };
}

/// `LIMIT` stops a forged length from reserving memory out of all proportion to the input.
fn decode<T: DeserializeOwned, const LIMIT: usize>(bytes: &[u8]) -> Result<T> {
    let config = bincode::config::standard().with_limit::<LIMIT>();
    bincode::serde::decode_from_slice(bytes, config).map(|(body, _)| body).map_err(damaged)
}

impl Format {
    /// The bytes of `body`.
    ///
    /// # Errors
    /// If it cannot be encoded.
    pub fn write(self, body: &impl Serialize) -> Result<Vec<u8>> {
        let mut bytes = [&self.0[..], &self.1.to_le_bytes()].concat();
        bincode::serde::encode_into_std_write(body, &mut bytes, bincode::config::standard())
            .map_err(|e| Error::Checkpoint(format!("cannot be written: {e}")))?;
        bytes.extend(crc32fast::hash(&bytes).to_le_bytes());
        Ok(bytes)
    }

    /// The body in `bytes`.
    ///
    /// # Errors
    /// If they are damaged, of another kind, or of another version.
    pub fn read<T: DeserializeOwned>(self, bytes: &[u8]) -> Result<T> {
        let unknown = || {
            Error::Checkpoint(format!(
                "is not of the kind {}",
                String::from_utf8_lossy(self.0).trim()
            ))
        };
        let (checked, checksum) = bytes.split_last_chunk::<4>().ok_or_else(unknown)?;
        let (version, body) = checked
            .strip_prefix(self.0)
            .and_then(<[u8]>::split_first_chunk::<4>)
            .ok_or_else(unknown)?;
        if crc32fast::hash(checked) != u32::from_le_bytes(*checksum) {
            return Err(damaged("its checksum is wrong"));
        }
        let version = u32::from_le_bytes(*version);
        if version != self.1 {
            return Err(Error::Checkpoint(format!(
                "has format {version}, and this release reads format {}; upgrade",
                self.1
            )));
        }
        match body.len() {
            ..0x10_0000 => decode::<T, 0x100_0000>(body),
            0x10_0000..0x100_0000 => decode::<T, 0x1000_0000>(body),
            _ => decode::<T, 0xffff_ffff>(body),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[derive(Debug, serde::Deserialize)]
    struct Saved(#[serde(deserialize_with = "generator")] Generator);

    #[test]
    fn a_stuck_generator_another_kind_and_a_newer_version_are_refused() {
        let format = Format(b"EXAMPLE ", 1);
        let Saved(_working) = format.read(&format.write(&[1u64; 4]).unwrap()).unwrap();
        for (writer, state, cause) in [
            (format, 0u64, "stuck"),
            (Format(b"EXAMPLE ", 2), 1, "upgrade"),
            (Format(b"ANOTHER ", 1), 1, "kind"),
        ] {
            assert!(
                format
                    .read::<Saved>(&writer.write(&[state; 4]).unwrap())
                    .unwrap_err()
                    .to_string()
                    .contains(cause)
            );
        }
    }
}
