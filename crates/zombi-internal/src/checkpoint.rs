//! Exact checkpoints. This is the only module that knows bincode.
//!
//! The layout is eight bytes that name the kind, a format version (u32), the body and a CRC-32
//! of all that, little-endian. In version 1 the body's fields stand by position. From version 2
//! on they stand by name, as [`saved!`](crate::saved) writes them.

use bincode::Decode;
use bincode::de::read::SliceReader;
use bincode::de::{Decoder, DecoderImpl};
use bincode::serde::Compat;
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use crate::Generator;

/// Why a checkpoint cannot be read or written, in words that follow "the checkpoint".
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
#[error("{0}")]
pub struct Refusal(pub String);

/// The result of reading or writing one.
pub type Result<T> = std::result::Result<T, Refusal>;

/// The refusal of a checkpoint whose contents cannot be right.
pub fn damaged(cause: impl std::fmt::Display) -> Refusal {
    Refusal(format!("is damaged: {cause}"))
}

/// Refuses a checkpoint as damaged unless `is_sound`.
///
/// # Errors
/// With `cause`, if it is not.
pub fn require(is_sound: bool, cause: &str) -> Result<()> {
    if is_sound { Ok(()) } else { Err(damaged(cause)) }
}

/// A kind of checkpoint, and the version of it that this release writes.
#[derive(Debug, Clone, Copy)]
pub struct Format {
    kind: &'static [u8; 8],
    version: u32,
}

impl Format {
    /// The format that starts with `kind`.
    pub const fn new(kind: &'static [u8; 8], version: u32) -> Self {
        Self { kind, version }
    }

    /// The bytes of `body`.
    ///
    /// # Errors
    /// If it cannot be encoded.
    pub fn write(self, body: &impl Serialize) -> Result<Vec<u8>> {
        let body = encode(body).map_err(|cause| Refusal(format!("cannot be written: {cause}")))?;
        let mut bytes = [&self.kind[..], &self.version.to_le_bytes(), &body].concat();
        bytes.extend(crc32fast::hash(&bytes).to_le_bytes());
        Ok(bytes)
    }

    /// The body in `bytes`, of this version or any older one. `upgrade` converts version 1.
    ///
    /// # Errors
    /// If they are damaged, of another kind, or of a newer version.
    pub fn read<Version1: DeserializeOwned, Saved: DeserializeOwned>(
        self,
        bytes: &[u8],
        upgrade: impl FnOnce(Version1) -> Result<Saved>,
    ) -> Result<Saved> {
        let kind = String::from_utf8_lossy(self.kind);
        let unknown = || Refusal(format!("is not of the kind {}", kind.trim()));
        let (checked, checksum) = bytes.split_last_chunk::<4>().ok_or_else(unknown)?;
        let rest = checked.strip_prefix(self.kind).ok_or_else(unknown)?;
        let (version, body) = rest.split_first_chunk::<4>().ok_or_else(unknown)?;
        require(
            crc32fast::hash(checked) == u32::from_le_bytes(*checksum),
            "its checksum is wrong",
        )?;
        match u32::from_le_bytes(*version) {
            0 => Err(damaged("it has no version")),
            1 => upgrade(decode(body).map_err(damaged)?),
            version if version <= self.version => decode(body).map_err(damaged),
            version => Err(Refusal(format!(
                "has format {version}, and this release reads up to format {}; upgrade",
                self.version
            ))),
        }
    }
}

fn encode(value: &impl Serialize) -> std::result::Result<Vec<u8>, String> {
    bincode::serde::encode_to_vec(value, bincode::config::standard()).map_err(|e| e.to_string())
}

/// A limit in proportion to the input stops a forged length from reserving much memory.
fn decode<T: DeserializeOwned>(bytes: &[u8]) -> std::result::Result<T, String> {
    /// The widest integer has this many bytes, and may be stored in one.
    const GREATEST_GROWTH: usize = size_of::<u128>();
    const LEAST_ALLOWANCE: usize = 1 << 20;
    const LIMIT: usize = isize::MAX as usize;

    let allowance = bytes.len().saturating_mul(GREATEST_GROWTH).clamp(LEAST_ALLOWANCE, LIMIT);
    let config = bincode::config::standard().with_limit::<LIMIT>();
    let mut decoder = DecoderImpl::new(SliceReader::new(bytes), config, ());
    // bincode's limit is a constant, so all of it but the allowance is used up first.
    decoder.claim_bytes_read(LIMIT - allowance).map_err(|e| e.to_string())?;
    let Compat(value) = Compat::decode(&mut decoder).map_err(|e| e.to_string())?;
    Ok(value)
}

/// The fields of a [`saved!`](crate::saved) type, each encoded by itself under its name.
#[derive(Debug, Default, Serialize, Deserialize)]
pub struct Fields(Vec<(String, Vec<u8>)>);

impl Fields {
    /// Adds a field.
    ///
    /// # Errors
    /// If it cannot be encoded.
    pub fn put<E: serde::ser::Error>(
        &mut self,
        name: &str,
        value: &impl Serialize,
    ) -> std::result::Result<(), E> {
        self.0.push((name.to_owned(), encode(value).map_err(E::custom)?));
        Ok(())
    }

    /// The field with this name, or `fallback` if it was not written.
    ///
    /// # Errors
    /// If it cannot be decoded, or is missing and has no fallback.
    pub fn get<T: DeserializeOwned, E: serde::de::Error>(
        &self,
        name: &'static str,
        fallback: Option<T>,
    ) -> std::result::Result<T, E> {
        match self.0.iter().find(|(own, _)| own == name) {
            Some((_, bytes)) => {
                decode(bytes).map_err(|cause| E::custom(format!("{name}: {cause}")))
            }
            None => fallback.ok_or_else(|| E::missing_field(name)),
        }
    }
}

/// Defines plain structs whose fields are stored by name.
///
/// A field written `name: Type = value,` takes that value when a checkpoint lacks it, and fields
/// that a struct has lost are skipped. Enums are stored by position, so new variants go last.
#[macro_export]
macro_rules! saved {
    ($(
        $(#[$meta:meta])* $visibility:vis struct $name:ident {
            $($(#[$field_meta:meta])* $field:ident: $kind:ty $(= $fallback:expr)?,)*
        }
    )*) => {$(
        $(#[$meta])*
        #[allow(missing_docs)]
        $visibility struct $name {
            $($(#[$field_meta])* pub $field: $kind,)*
        }

        impl $crate::serde::Serialize for $name {
            fn serialize<S: $crate::serde::Serializer>(&self, serializer: S) -> ::std::result::Result<S::Ok, S::Error> {
                let mut fields = $crate::checkpoint::Fields::default();
                $(fields.put::<S::Error>(stringify!($field), &self.$field)?;)*
                $crate::serde::Serialize::serialize(&fields, serializer)
            }
        }

        impl<'de> $crate::serde::Deserialize<'de> for $name {
            fn deserialize<D: $crate::serde::Deserializer<'de>>(deserializer: D) -> ::std::result::Result<Self, D::Error> {
                let fields: $crate::checkpoint::Fields = $crate::serde::Deserialize::deserialize(deserializer)?;
                Ok(Self {
                    $($field: fields.get::<$kind, D::Error>(stringify!($field), None$(.or(Some($fallback)))?)?,)*
                })
            }
        }
    )*};
}

/// A generator's state. The all-zero one is refused, since rejection sampling never ends in it.
#[derive(Debug, Clone, Serialize, Deserialize)]
#[serde(try_from = "Generator")]
pub struct GeneratorState(pub Generator);

impl TryFrom<Generator> for GeneratorState {
    type Error = &'static str;

    fn try_from(generator: Generator) -> std::result::Result<Self, Self::Error> {
        let mut next = generator.clone();
        rand_xoshiro::rand_core::Rng::next_u64(&mut next);
        if next == generator { Err("its random generator is stuck") } else { Ok(Self(generator)) }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const FORMAT: Format = Format::new(b"EXAMPLE ", 3);

    saved! {
        struct Earlier { dropped: String, level: f64, }
        #[derive(Debug, PartialEq)]
        struct Later { added: Vec<usize> = vec![7], level: f64, }
    }

    fn read(bytes: &[u8]) -> Result<Later> {
        FORMAT.read(bytes, |level: f64| Ok(Later { added: Vec::new(), level }))
    }

    #[test]
    fn every_older_version_is_read() {
        let first = Format::new(b"EXAMPLE ", 1).write(&0.1).unwrap();
        assert_eq!(read(&first).unwrap(), Later { added: Vec::new(), level: 0.1 });
        let earlier = Earlier { dropped: "gone".into(), level: f64::INFINITY };
        let second = Format::new(b"EXAMPLE ", 2).write(&earlier).unwrap();
        assert_eq!(read(&second).unwrap(), Later { added: vec![7], level: f64::INFINITY });
    }

    #[test]
    fn a_missing_field_another_kind_and_a_newer_version_are_refused() {
        for (writer, cause) in [
            (FORMAT, "level"),
            (Format::new(b"EXAMPLE ", 4), "upgrade"),
            (Format::new(b"ANOTHER ", 3), "kind"),
        ] {
            let refusal = read(&writer.write(&Fields::default()).unwrap()).unwrap_err();
            assert!(refusal.0.contains(cause), "{refusal}");
        }
    }

    #[test]
    fn a_forged_length_in_a_small_checkpoint_reserves_no_memory() {
        let twenty_mebibytes: u64 = 20 << 20;
        let refusal = decode::<String>(&encode(&twenty_mebibytes).unwrap()).unwrap_err();
        assert!(refusal.contains("LimitExceeded"), "{refusal}");
    }

    #[test]
    fn a_large_checkpoint_of_small_numbers_is_within_the_limit() {
        let zeros = vec![0_u128; 1 << 20];
        assert_eq!(decode::<Vec<u128>>(&encode(&zeros).unwrap()).unwrap(), zeros);
    }

    #[test]
    fn a_stuck_generator_is_refused() {
        let state = |word: u64| decode::<GeneratorState>(&encode(&[word; 4]).unwrap());
        assert!(state(1).is_ok());
        assert!(state(0).unwrap_err().contains("stuck"));
    }
}
