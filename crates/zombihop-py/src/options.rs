//! Keyword arguments, which arrive as one JSON object.

use serde::de::DeserializeOwned;
use serde_json::{Map, Value};

use crate::convert::{Failure, Result};

pub struct Options(Map<String, Value>);

impl Options {
    pub fn parse(json: &str) -> Result<Self> {
        Ok(Self(serde_json::from_str(json)?))
    }

    /// Python's `None` counts as not given.
    pub fn take<T: DeserializeOwned>(&mut self, name: &str) -> Result<Option<T>> {
        serde_json::from_value(self.0.remove(name).unwrap_or_default())
            .map_err(|e| Failure::worded(&format!("{name}: {e}")))
    }

    /// The choice that the option names, if it is given.
    pub fn choose<T: Clone>(&mut self, name: &str, choices: &[(&str, T)]) -> Result<Option<T>> {
        self.take::<String>(name)?.map(|given| choose(name, &given, choices)).transpose()
    }

    /// Refuses whatever was not taken, so that no option is silently ignored.
    pub fn finish(self, owner: &str) -> Result<()> {
        self.0.keys().next().map_or(Ok(()), |name| {
            Err(Failure::Value(format!("{name}: is not an option of {owner}")))
        })
    }
}

pub fn choose<T: Clone>(name: &str, given: &str, choices: &[(&str, T)]) -> Result<T> {
    choices.iter().find(|choice| choice.0 == given).map(|choice| choice.1.clone()).ok_or_else(
        || {
            let names: Vec<&str> = choices.iter().map(|choice| choice.0).collect();
            Failure::Value(format!("{name}: is `{given}`; choose among {}", names.join(", ")))
        },
    )
}

/// Calls the builder's method of each option's name, for those that are given. An option with a
/// list after it names one of those choices.
macro_rules! apply {
    ($options:ident => $builder:ident: $($name:ident $(in $choices:expr)?),+ $(,)?) => {$(
        if let Some(value) = apply!(@take $options $name $($choices)?) {
            $builder = $builder.$name(value);
        }
    )+};
    (@take $options:ident $name:ident) => { $options.take(stringify!($name))? };
    (@take $options:ident $name:ident $choices:expr) => { $options.choose(stringify!($name), &$choices)? };
}
pub(crate) use apply;
