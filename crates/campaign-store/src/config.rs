//! Settings from a TOML file, or from the original Python ZoMBI-Hop's `config.json`.

use std::io::Read;
use std::path::{Path, PathBuf};

use serde_json::{Map, Value};
use zombihop::{Policy, Settings};

use crate::error::{Error, Result, file_error};
use campaign_table::quoting::{quoted, suggestion};
use campaign_table::{ReadOptions, Summary, Table};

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

/// The lists of tables, with keys of their entries that are easily taken for settings.
const KEYS_OF_ENTRIES: [(&str, &[&str]); 2] = [
    ("variables", &["range", "choices", "log", "step", "per_line", "previously"]),
    ("outcomes", &["at_least", "at_most", "target", "desirable", "error_column"]),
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
    /// A table of candidates that is still to be [loaded](Self::load_candidates).
    pub candidates: Option<PathBuf>,
}

impl Config {
    /// Reads a TOML or JSON file, telling them apart by content, and any table of candidates that
    /// it names. That table's path counts from the file's folder.
    ///
    /// # Errors
    /// If it cannot be read or parsed, or has an unknown key.
    pub fn read(path: impl AsRef<Path>) -> Result<Self> {
        Self::read_keys(path)?.loaded()
    }

    /// The same without the candidates, for settings that will be changed before those are read.
    ///
    /// # Errors
    /// As [`read`](Self::read).
    pub fn read_keys(path: impl AsRef<Path>) -> Result<Self> {
        let path = path.as_ref();
        let (file, mut bytes) = (std::fs::File::open(path), Vec::new());
        let size = file.and_then(|file| file.take(LARGEST_FILE + 1).read_to_end(&mut bytes));
        if size.map_err(|e| file_error(path, e))? as u64 > LARGEST_FILE {
            return Err(file_error(path, "is larger than the limit of 1 MiB"));
        }
        let text = campaign_table::decoded(&bytes, None)?;
        let mut config = Self::parse_keys(&text).map_err(|e| file_error(path, e))?;
        config.candidates = config.candidates.map(|table| path.with_file_name("").join(table));
        Ok(config)
    }

    /// Reads the table of [`candidates`](Self::candidates) into the settings, if one is named, and
    /// says how it was read. See [`Table::points`].
    ///
    /// # Errors
    /// If the table cannot be read.
    pub fn load_candidates(&mut self, options: &ReadOptions) -> Result<Option<Summary>> {
        let Some(path) = &self.candidates else { return Ok(None) };
        let read = Table::read(path, options)?.points(&mut self.settings);
        let (points, summary) = read.map_err(|e| file_error(path, e))?;
        (self.settings.candidates, self.candidates) = (points, None);
        Ok(Some(summary))
    }

    fn loaded(mut self) -> Result<Self> {
        let summary = self.load_candidates(&ReadOptions::default())?;
        let warnings = summary.into_iter().flat_map(|summary| summary.warnings);
        self.remarks.extend(warnings.map(|warning| format!("candidates: {warning}")));
        Ok(self)
    }

    /// Parses TOML or JSON. The keys are the fields of [`Settings`], and `candidates` may be a path. The classic
    /// policy's keys go under `classic`; at the top level, as the original has them, they also
    /// select that policy.
    ///
    /// # Errors
    /// If the text is malformed, or has an unknown key or a value of the wrong kind.
    pub fn parse(text: &str) -> Result<Self> {
        Self::parse_keys(text)?.loaded()
    }

    fn parse_keys(text: &str) -> Result<Self> {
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
        top.get_mut("variables").into_iter().for_each(spell_choices);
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
                    serde_json::from_value(value).map_err(|_| "`objective` must be text")?;
                continue;
            } else if let Some(path) = value.as_str().filter(|_| key == "candidates" && !is_nested)
            {
                config.candidates = Some(path.into());
                continue;
            } else if classic.contains(&key) {
                is_original |= !is_nested;
                settings["classic"][&key] = value;
            } else if own.contains(&key) && !is_nested {
                settings[&key] = value;
            } else {
                let known =
                    classic.iter().chain(own.iter().filter(|_| !is_nested)).map(String::as_str);
                let list = KEYS_OF_ENTRIES.iter().find(|(_, keys)| keys.contains(&key.as_str()));
                let hint = if own.contains(&key) {
                    "; it belongs above `[classic]`".into()
                } else if let Some((list, _)) = list {
                    format!("; it belongs to an entry of `{list}`, beside its `name`")
                } else {
                    suggestion(&key, known)
                };
                return Err(format!("unknown key {}{hint}", quoted(&key)));
            }
            // Checking after each key lets the message name it.
            config.settings = serde_json::from_value(settings.clone())
                .map_err(|e| format!("`{key}`: {e}{}", misplaced(&e.to_string(), &key, &own)))?;
        }
        if is_original && !names_policy {
            config.settings.policy = Policy::Classic;
        }
        Ok(config)
    }
}

/// Choices such as `[90, 105]` or `[true, false]` are names like any others.
fn spell_choices(variables: &mut Value) {
    let variables = variables.as_array_mut().into_iter().flatten();
    let lists = variables.filter_map(|variable| variable.get_mut("choices")?.as_array_mut());
    for choice in lists.flatten().filter(|choice| choice.is_number() || choice.is_boolean()) {
        *choice = Value::String(choice.to_string());
    }
}

/// In TOML, a key that is written after `[[variables]]` lands in that table.
fn misplaced(problem: &str, table: &str, top_keys: &[String]) -> String {
    let is_named = |key: &&String| problem.starts_with(&format!("unknown field `{key}`"));
    let key = top_keys.iter().find(is_named);
    key.map(|key| format!("; `{key}` belongs at the top, outside `{table}`")).unwrap_or_default()
}

/// JSON has no NaN or infinity, and they would otherwise pass as "not given".
fn from_toml(text: &str) -> std::result::Result<Map<String, Value>, String> {
    fn null_in<'a>(key: &'a String, value: &'a Value) -> Option<&'a String> {
        match value {
            Value::Null => Some(key),
            Value::Array(items) => items.iter().find_map(|item| null_in(key, item)),
            _ => null_key(value.as_object()?),
        }
    }
    fn null_key(table: &Map<String, Value>) -> Option<&String> {
        table.iter().find_map(|(key, value)| null_in(key, value))
    }
    let table = toml::from_str(text).map_err(|e| e.to_string())?;
    null_key(&table)
        .map(|key| format!("{} must be a finite number", quoted(key)))
        .map_or(Ok(table), Err)
}
