//! Settings from a TOML file, or from the original Python ZoMBI-Hop's `config.json`.

mod keys;
mod related;

use std::io::Read;
use std::path::{Path, PathBuf};

use serde_json::{Map, Value, json};
use zombihop::{ClassicSettings, Settings};

use crate::error::{Error, Result, file_error};
use campaign_table::quoting::{quoted, suggestion};
use campaign_table::{ReadOptions, Summary, Table};
use keys::Takes;
pub use related::RelatedTable;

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
    /// A table of candidates that is still to be [loaded](Self::load_candidates).
    pub candidates: Option<PathBuf>,
    /// Each choice whose table of descriptors is still to be [loaded](Self::load_knowledge).
    pub descriptors: Vec<(String, PathBuf)>,
    /// The related campaigns that are, too.
    pub related: Vec<RelatedTable>,
}

impl Config {
    /// Reads a TOML or JSON file, telling them apart by content, and any tables that it
    /// names. Their paths count from the file's folder.
    ///
    /// # Errors
    /// If it cannot be read or parsed, or has an unknown key.
    pub fn read(path: impl AsRef<Path>) -> Result<Self> {
        Self::read_keys(path)?.loaded()
    }

    /// The same without the tables, for settings that will be changed before those are read.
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
        let related = config.related.iter_mut().map(|own| &mut own.path);
        for table in config
            .candidates
            .iter_mut()
            .chain(config.descriptors.iter_mut().map(|own| &mut own.1))
            .chain(related)
        {
            *table = path.with_file_name("").join(&table);
        }
        Ok(config)
    }

    /// Reads the table of [`candidates`](Self::candidates) into the settings, if one is named, and
    /// says how it was read. See [`Table::read_candidates`].
    ///
    /// # Errors
    /// If the table cannot be read.
    pub fn load_candidates(&mut self, options: &ReadOptions) -> Result<Option<Summary>> {
        let Some(path) = &self.candidates else { return Ok(None) };
        let summary = Table::read(path, options)?
            .read_candidates(&mut self.settings)
            .map_err(|e| file_error(path, e))?;
        self.candidates = None;
        Ok(Some(summary))
    }

    /// Reads the [`descriptors`](Self::descriptors) and the [`related`](Self::related) campaigns into the
    /// settings, and says how each of the latter was read. Any candidates must have been loaded, since
    /// they may settle the choices. New descriptors keep the earlier rows that they lack, and a related
    /// campaign replaces one of its name.
    ///
    /// # Errors
    /// If a table cannot be read.
    pub fn load_knowledge(
        &mut self,
        objective: &str,
        options: &ReadOptions,
    ) -> Result<Vec<(String, Summary)>> {
        let (settings, mut plain) = (&mut self.settings, options.clone());
        plain.columns.clear();
        for (name, path) in std::mem::take(&mut self.descriptors) {
            let new =
                Table::read(&path, &plain)?.descriptors(&name).map_err(|e| file_error(&path, e))?;
            let variable = settings.variables.iter_mut().find(|own| own.name == name);
            let variable = variable.ok_or_else(|| {
                Error::Input(format!("descriptors: {} is not a variable", quoted(&name)))
            })?;
            variable.descriptors =
                Some(new.completed_by(&variable.descriptors.take().unwrap_or_default()));
        }
        let mut summaries: Vec<(String, Summary)> = Vec::new();
        for table in std::mem::take(&mut self.related) {
            if summaries.iter().any(|own| own.0 == table.name) {
                return Err(Error::Input(format!(
                    "related: two are called {}; give each its own name",
                    quoted(&table.name)
                )));
            }
            let (related, summary) = table.read(settings, objective, &plain)?;
            settings.related.retain(|own| own.name != table.name);
            settings.related.push(related);
            summaries.push((table.name, summary));
        }
        Ok(summaries)
    }

    fn loaded(mut self) -> Result<Self> {
        let (options, objective) = (
            ReadOptions::default(),
            self.objective.clone().unwrap_or_else(|| self.settings.objective_name().into()),
        );
        let candidates =
            self.load_candidates(&options)?.map(|summary| ("candidates".to_owned(), summary));
        for (name, summary) in
            candidates.into_iter().chain(self.load_knowledge(&objective, &options)?)
        {
            self.remarks
                .extend(summary.warnings.iter().map(|warning| format!("{name}: {warning}")));
        }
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

    /// The keys of a JSON object of settings, each in its usual spelling. What is left out stays so.
    ///
    /// # Errors
    /// As [`parse`](Self::parse).
    pub fn respelled(json: &str) -> Result<Map<String, Value>> {
        let keys = serde_json::from_str(json).map_err(|e| e.to_string());
        keys.and_then(|keys| spelled(keys, &mut Vec::new())).map_err(Error::Input)
    }

    fn parse_keys(text: &str) -> Result<Self> {
        let text = text.replace("\r\n", "\n").replace('\r', "\n");
        let parsed = if text.trim_start().starts_with('{') {
            serde_json::from_str(&text).map_err(|e| format!("the JSON is malformed: {e}"))
        } else {
            from_toml(&text)
        };
        parsed.and_then(Self::from_keys).map_err(Error::Input)
    }

    fn from_keys(given: Map<String, Value>) -> Checked<Self> {
        let mut config = Self::default();
        let mut keys = spelled(given, &mut config.remarks)?;
        config.objective = keys.remove("objective").and_then(|own| Some(own.as_str()?.into()));
        if keys.get("candidates").is_some_and(Value::is_string) {
            config.candidates =
                keys.remove("candidates").and_then(|own| Some(own.as_str()?.into()));
        }
        let mut keys = Value::Object(keys);
        drop_nulls(&mut keys);
        for variable in
            keys.get_mut("variables").and_then(Value::as_array_mut).into_iter().flatten()
        {
            if let Some((name, path)) =
                variable["name"].as_str().zip(variable["descriptors"].as_str())
            {
                config.descriptors.push((name.into(), path.into()));
                variable["descriptors"] = Value::Null;
            }
        }
        if let Some(related) = keys.get_mut("related").and_then(Value::as_array_mut) {
            for entry in related.extract_if(.., |entry| entry["table"].is_string()) {
                let mut table = RelatedTable::new(
                    entry["name"].as_str(),
                    entry["table"].as_str().unwrap_or_default(),
                );
                let headers = entry["columns"].as_object().into_iter().flatten();
                table.columns = headers
                    .filter_map(|(name, header)| Some((name.clone(), header.as_str()?.into())))
                    .collect();
                config.related.push(table);
            }
        }
        config.settings = serde_json::from_value(keys).map_err(|e| e.to_string())?;
        Ok(config)
    }
}

type Checked<T> = std::result::Result<T, String>;

/// What a key of the classic policy takes follows from its default.
fn classic_keys() -> Vec<(String, Takes)> {
    const OPTIONAL_COUNTS: [&str; 3] = ["max_activations", "top_m_points", "num_lines"];
    let defaults = json!(ClassicSettings::default());
    let takes = |key: &str, default: &Value| match default {
        Value::Bool(_) => Takes::Flag,
        Value::String(_) => Takes::OneOf(&["ucb", "ei"]),
        _ if default.is_u64() || OPTIONAL_COUNTS.contains(&key) => Takes::Count,
        _ => Takes::Number,
    };
    let defaults = defaults.as_object().into_iter().flatten();
    defaults.map(|(key, default)| (key.clone(), takes(key, default))).collect()
}

/// Checks every key, and moves those of the classic policy under `classic`.
fn spelled(mut top: Map<String, Value>, remarks: &mut Vec<String>) -> Checked<Map<String, Value>> {
    let nested = match top.remove("classic") {
        None | Some(Value::Null) => Map::new(),
        Some(Value::Object(table)) => table,
        Some(_) => return Err("`classic` must be a table of settings".into()),
    };
    let (mut settings, classic) = (Map::new(), classic_keys());
    let top = top.into_iter().map(|(key, value)| (key, value, false));
    for (key, value, is_nested) in top.chain(nested.into_iter().map(|own| (own.0, own.1, true))) {
        let key = if key == "raw_samples" { "raw".to_owned() } else { key.replace('-', "_") };
        let own = keys::top_keys().find(|own| own.0 == key);
        if DEAD.contains(&key.as_str()) || FOREIGN.contains(&key.as_str()) {
            remarks.push(format!("`{key}` is accepted, but does nothing"));
        } else if let Some((_, takes)) = classic.iter().find(|own| own.0 == key) {
            settings.entry("classic").or_insert(json!({}))[&key] = takes.spelled(&key, value)?;
            if !is_nested {
                settings.entry("policy").or_insert(json!("classic"));
            }
        } else if let Some((_, takes)) = own.filter(|_| !is_nested) {
            settings.insert(key.clone(), takes.spelled(&key, value)?);
        } else {
            let at_the_top = keys::top_keys().filter(|_| !is_nested).map(|own| own.0);
            let hint = match (own, keys::list_with(&key)) {
                (Some(_), _) => "; it belongs above `[classic]`".into(),
                (_, Some(list)) => {
                    format!("; it belongs to an entry of `{list}`, beside its `name`")
                }
                _ => suggestion(
                    &key,
                    classic
                        .iter()
                        .map(|own| own.0.as_str())
                        .chain(at_the_top.map(|key| -> &str { key })),
                ),
            };
            return Err(format!("unknown key {}{hint}", quoted(&key)));
        }
    }
    if let Some(is_minimised) = settings.remove("minimize").and_then(|own| own.as_bool()) {
        let goal = if is_minimised { "minimize" } else { "maximize" };
        if *settings.entry("goal").or_insert(json!(goal)) != goal {
            return Err("`goal` and `minimize` disagree; give one".into());
        }
    }
    Ok(settings)
}

/// A key with no value then has its default.
fn drop_nulls(value: &mut Value) {
    match value {
        Value::Object(table) => {
            table.retain(|_, value| !value.is_null());
            table.values_mut().for_each(drop_nulls);
        }
        Value::Array(items) => items.iter_mut().for_each(drop_nulls),
        _ => {}
    }
}

/// JSON has no NaN or infinity, and they would otherwise pass as "not given".
fn from_toml(text: &str) -> Checked<Map<String, Value>> {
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
