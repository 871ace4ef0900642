//! The value of a flag for a setting that is optional.

use std::str::FromStr;

/// An empty text, as in `--tolerance=`, lifts the setting.
#[derive(Debug, Clone, Copy)]
pub struct Liftable<T>(pub Option<T>);

impl<T: FromStr> FromStr for Liftable<T> {
    type Err = T::Err;

    fn from_str(text: &str) -> Result<Self, T::Err> {
        let filled = Some(text.trim()).filter(|text| !text.is_empty());
        filled.map(str::parse).transpose().map(Self)
    }
}

/// A setting after its flag, if that was given.
pub fn after<T>(flag: Option<Liftable<T>>, before: Option<T>) -> Option<T> {
    flag.map_or(before, |Liftable(value)| value)
}
