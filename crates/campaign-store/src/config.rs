//! Settings from a TOML file, or from the original Python ZoMBI-Hop's `config.json`.

use std::path::Path;

use serde_json::{Map, Value};
use zombihop::{Policy, Settings};

use crate::error::{Error, Result, file_error, read_limited};
use crate::quoting::{quoted, suggestion};

const LARGEST_FILE: u64 = 1 << 20;
/// The original accepts these, but its search never uses them.
const DEAD: [&str; 3] =
    ["input_noise_threshold_mult", "needle_shrink_factor", "needle_stop_noise_multiplier"];
/// These describe the original's process, or its size, rather than its search.
const FOREIGN: [&str; 9] = [
    "device",
    "dtype",
    "d",
    "verbose",
    "run_uuid",
    "checkpoint_dir",
    "max_checkpoints",
    "max_snapshots",
    "num_iterations_completed",
];

/// The contents of a configuration file. Whatever it leaves out has its default.
#[derive(Debug, Clone, Default, PartialEq)]
#[non_exhaustive]
pub struct Config {
    /// The settings.
    pub settings: Settings,
    /// The objective's name, if given.
    pub objective: Option<String>,
    /// Remarks for the user, about keys that were accepted but do nothing.
    pub remarks: Vec<String>,
}

impl Config {
    /// Reads a TOML or JSON file, telling them apart by content.
    ///
    /// # Errors
    /// If it cannot be read or parsed, or has an unknown key.
    pub fn read(path: impl AsRef<Path>) -> Result<Self> {
        let path = path.as_ref();
        let bytes = std::fs::File::open(path)
            .and_then(|file| read_limited(file, LARGEST_FILE))
            .map_err(|e| file_error(path, e))?;
        let text = crate::table::decode_unicode(&bytes)
            .unwrap_or_else(|| encoding_rs::WINDOWS_1252.decode(&bytes).0.into_owned());
        Self::parse(&text).map_err(|e| file_error(path, e))
    }

    /// Parses TOML or JSON. The keys are the fields of [`Settings`], and `objective`. The classic
    /// policy's keys go under `classic`; at the top level, as the original has them, they also
    /// select that policy.
    ///
    /// # Errors
    /// If the text is malformed, or has an unknown key or a value of the wrong kind.
    pub fn parse(text: &str) -> Result<Self> {
        let text = text.replace("\r\n", "\n").replace('\r', "\n");
        let parsed = if text.trim_start().starts_with('{') {
            serde_json::from_str(&text).map_err(|e| e.to_string())
        } else {
            from_toml(&text)
        };
        parsed.and_then(Self::from_keys).map_err(Error::Input)
    }

    fn from_keys(mut top: Map<String, Value>) -> std::result::Result<Self, String> {
        let defaults = serde_json::to_value(Settings::default()).map_err(|e| e.to_string())?;
        let (mut config, mut settings) = (Self::default(), defaults.clone());
        let keys = |table: &'_ Value| {
            table.as_object().into_iter().flat_map(Map::keys).cloned().collect::<Vec<_>>()
        };
        let (own, classic) = (keys(&defaults), keys(&defaults["classic"]));
        let nested = match top.remove("classic") {
            None => Map::new(),
            Some(Value::Object(table)) => table,
            Some(_) => return Err("`classic` must be a table of settings".into()),
        };
        let names_policy = top.contains_key("policy");
        let mut is_original = false;
        for (key, value, is_nested) in top
            .into_iter()
            .map(|(k, v)| (k, v, false))
            .chain(nested.into_iter().map(|(k, v)| (k, v, true)))
        {
            let key = if key == "raw_samples" { "raw".to_owned() } else { key };
            if DEAD.contains(&key.as_str()) || FOREIGN.contains(&key.as_str()) {
                config.remarks.push(format!("`{key}` is accepted, but does nothing"));
                continue;
            } else if key == "objective" && !is_nested {
                config.objective =
                    Some(value.as_str().ok_or("`objective` must be text")?.to_owned());
                continue;
            } else if classic.contains(&key) {
                is_original |= !is_nested;
                settings["classic"][&key] = value;
            } else if own.contains(&key) && !is_nested {
                settings[&key] = value;
            } else {
                let known = classic
                    .iter()
                    .chain(own.iter().filter(|_| !is_nested))
                    .map(String::as_str)
                    .chain(["objective"]);
                let hint = if own.contains(&key) {
                    "; it belongs above `[classic]`".into()
                } else {
                    suggestion(&key, known)
                };
                return Err(format!("unknown key {}{hint}", quoted(&key)));
            }
            // Checking after each key lets the message name it.
            config.settings =
                serde_json::from_value(settings.clone()).map_err(|e| format!("`{key}`: {e}"))?;
        }
        if is_original && !names_policy {
            config.settings.policy = Policy::Classic;
        }
        Ok(config)
    }
}

/// JSON has no NaN or infinity, and they would otherwise pass as "not given".
fn from_toml(text: &str) -> std::result::Result<Map<String, Value>, String> {
    fn null_key(table: &Map<String, Value>) -> Option<&String> {
        table.iter().find_map(|(key, value)| {
            if value.is_null() { Some(key) } else { null_key(value.as_object()?) }
        })
    }
    let table = toml::from_str(text).map_err(|e| e.to_string())?;
    null_key(&table)
        .map(|key| format!("{} must be a finite number", quoted(key)))
        .map_or(Ok(table), Err)
}
