//! What each key of a settings file takes. A key takes whatever its flag takes, so this also turns
//! every such spelling into the one that `Settings` has.

use campaign_table::quoting::{quoted, suggestion};
use serde_json::{Map, Value, json};

#[derive(Clone, Copy)]
pub(super) enum Takes {
    Text,
    Flag,
    Count,
    Number,
    Names,
    Rules,
    /// Two numbers, or one for both.
    Ends,
    /// The same, of which either may be left out.
    Span,
    Numbers,
    /// A header for each of some names.
    Headers,
    /// A path, or what has been read from one.
    Loaded,
    Bounds,
    OneOf(&'static [&'static str]),
    /// A number, a text, or true or false.
    Literal,
    Literals,
    /// A path, or rows that have been read already.
    Table,
    /// Tables with these keys. The first key's value alone can stand for one.
    Entries(&'static [Key]),
}

pub(super) type Key = (&'static str, Takes);
type Checked<T> = Result<T, String>;

use Takes::{
    Bounds, Count, Ends, Entries, Flag, Headers, Literal, Literals, Loaded, Names, Number, Numbers,
    OneOf, Rules, Span, Table, Text,
};

const GOALS: &[&str] = &["maximize", "minimize"];

const OF_A_MIXTURE: &[Key] = &[
    ("components", Names),
    ("bounds", Bounds),
    ("constraints", Rules),
    ("max_present", Count),
    ("dose_step", Number),
    ("min_dose", Number),
];

const OF_A_VARIABLE: &[Key] = &[
    ("name", Text),
    ("range", Ends),
    ("log", Flag),
    ("step", Number),
    ("levels", Numbers),
    ("choices", Literals),
    ("unavailable", Literals),
    ("descriptors", Loaded),
    ("unquoted", Literals),
    ("per_line", Flag),
    ("previously", Literal),
];

const OF_AN_OUTCOME: &[Key] = &[
    ("name", Text),
    ("goal", OneOf(&["maximize", "minimize", "record"])),
    ("target", Number),
    ("at_least", Number),
    ("at_most", Number),
    ("desirable", Ends),
    ("error_column", Text),
    ("formula", Text),
    ("known", Flag),
    ("range", Span),
];
const OF_A_RELATED_CAMPAIGN: &[Key] =
    &[("name", Text), ("table", Text), ("columns", Headers), ("inputs", Names), ("rows", Loaded)];

/// The first mixture's keys stand at the top too.
const OF_A_CAMPAIGN: &[Key] = &[
    ("objective", Text),
    ("goal", OneOf(GOALS)),
    ("minimize", Flag),
    ("points_per_line", Count),
    ("input_noise", Number),
    ("budget", Count),
    ("seed", Count),
    ("policy", OneOf(&["adaptive", "classic"])),
    ("geometry", OneOf(&["fractions", "log_ratios"])),
    ("layout", OneOf(&["line", "free"])),
    ("significant_value", Number),
    ("min_prominence", Number),
    ("tolerance", Number),
    ("mixtures", Entries(OF_A_MIXTURE)),
    ("variables", Entries(OF_A_VARIABLE)),
    ("outcomes", Entries(OF_AN_OUTCOME)),
    ("candidates", Table),
    ("repeat_candidates", Flag),
    ("known_values", Loaded),
    ("related", Entries(OF_A_RELATED_CAMPAIGN)),
];

pub(super) fn top_keys() -> impl Iterator<Item = &'static Key> + Clone {
    OF_A_MIXTURE.iter().chain(OF_A_CAMPAIGN)
}

fn number(value: &Value) -> Option<f64> {
    let number = value.as_f64().or_else(|| value.as_str()?.trim().parse().ok());
    number.filter(|number| number.is_finite())
}

/// A list, or a text with commas between its items.
fn items(value: &Value) -> Option<Vec<Value>> {
    let split = |text: &str| text.split(',').map(|item| json!(item.trim())).collect();
    value.as_array().cloned().or(value.as_str().map(split))
}

/// An end that is left out of `LOW:HIGH` is that of `whole`, if there is one.
fn ends(value: &Value, whole: Option<[f64; 2]>) -> Option<Value> {
    let both = match (value.as_array(), value.as_str().and_then(|text| text.split_once(':'))) {
        (Some(pair), _) => <[Value; 2]>::try_from(pair.clone()).ok()?,
        (_, Some((low, high))) => [json!(low), json!(high)],
        _ => [value.clone(), value.clone()],
    };
    let end = |k: usize| if both[k] == "" { Some(whole?[k]) } else { number(&both[k]) };
    Some(json!([end(0)?, end(1)?]))
}

impl Takes {
    fn words(self) -> String {
        match self {
            Text => "a text in quotes",
            Flag => "true or false",
            Count => "a whole number, 0 or more",
            Number => "a finite number",
            Names => r#"a list of names, such as ["A", "B"]"#,
            Rules => r#"a list of rules, such as ["A + B <= 0.5"]"#,
            Ends => "two finite numbers, such as [80, 180]",
            Bounds => {
                "two fractions for each component, such as { A = [0.1, 0.6] }, or one to hold it at"
            }
            OneOf(words) => return format!("one of {}", words.join(", ")),
            Literal => "a number or a choice",
            Literals => r#"a list of texts, numbers, or true and false, such as ["DMF", "DMSO"]"#,
            Table | Loaded => "the path of a table",
            Span => r#"two numbers, such as [0, 100], or "0:" for one end"#,
            Numbers => "a list of finite numbers, such as [25, 40, 80]",
            Headers => r#"a header for each name, such as { yield = "conversion" }"#,
            Entries(keys) => return format!("a list of tables, each with its `{}`", keys[0].0),
        }
        .into()
    }

    fn plain(self, value: &Value) -> Option<Value> {
        let is_literal = |own: &Value| own.is_string() || own.is_number() || own.is_boolean();
        let list = |items: Vec<Value>, test: &dyn Fn(&Value) -> bool| {
            items.iter().all(test).then_some(Value::Array(items))
        };
        match self {
            Text => value.as_str().map(|text| json!(text)),
            Flag => value.as_bool().or_else(|| value.as_str()?.parse().ok()).map(Value::Bool),
            Count => {
                let whole =
                    number(value).filter(|own| own.fract() == 0.0 && (0.0..1e15).contains(own));
                value.as_u64().or(whole.map(|own| own as u64)).map(Value::from)
            }
            Number => number(value).map(Value::from),
            Names => list(items(value)?, &Value::is_string),
            Rules if value.is_string() => Some(json!([value])),
            Rules => list(value.as_array()?.clone(), &Value::is_string),
            Ends => ends(value, None),
            Span => ends(value, Some([-1e60, 1e60])),
            Numbers => items(value)?.iter().map(|item| number(item).map(Value::from)).collect(),
            Headers => value.as_object()?.values().all(Value::is_string).then(|| value.clone()),
            Loaded => (!is_literal(value) || value.is_string()).then(|| value.clone()),
            Bounds => {
                let pairs = value.as_object()?.iter();
                pairs
                    .map(|(name, own)| Some((name.clone(), ends(own, Some([0.0, 1.0]))?)))
                    .collect()
            }
            OneOf(words) => {
                let word = value.as_str()?.to_lowercase().replace('-', "_").replace("ise", "ize");
                words.contains(&word.as_str()).then(|| json!(word))
            }
            Literal => is_literal(value).then(|| value.clone()),
            Literals => list(items(value)?, &is_literal),
            Table if value.is_string() => Some(value.clone()),
            Table => {
                let is_row = |row: &Value| {
                    row.as_array().is_some_and(|row| row.iter().all(Value::is_number))
                };
                value.as_array()?.iter().all(is_row).then(|| value.clone())
            }
            Entries(_) => None,
        }
    }

    /// The value in its usual spelling. No value, or an empty one, lifts a setting.
    pub(super) fn spelled(self, key: &str, value: Value) -> Checked<Value> {
        let refusal = || {
            let given: String = value.to_string().chars().take(60).collect();
            format!("`{key}` is {given}; it takes {}", self.words())
        };
        match self {
            _ if value.is_null() || (value == "" && !matches!(self, Text)) => Ok(Value::Null),
            Entries(keys) => {
                let entries = items(&value).ok_or_else(refusal)?.into_iter();
                entries.map(|entry| entry_of(key, keys, entry).map(Value::Object)).collect()
            }
            _ => self.plain(&value).ok_or_else(refusal),
        }
    }
}

fn entry_of(list: &str, keys: &[Key], entry: Value) -> Checked<Map<String, Value>> {
    let first = keys[0].0;
    let given = match entry {
        Value::Object(table) => table,
        alone => Map::from_iter([(first.to_owned(), alone)]),
    };
    let Some(label) = given.get(first).map(|own| quoted(own.as_str().unwrap_or(&own.to_string())))
    else {
        return Err(format!("each of `{list}` needs its `{first}`"));
    };
    let spell = |(key, value): (String, Value)| {
        let key = key.replace('-', "_");
        let Some((_, takes)) = keys.iter().find(|own| own.0 == key) else {
            // In TOML, a key that is written after `[[variables]]` lands in that table.
            let hint = match top_keys().any(|own| own.0 == key) {
                true => format!("; `{key}` belongs at the top, outside `{list}`"),
                false => suggestion(&key, keys.iter().map(|own| own.0)),
            };
            return Err(format!("unknown key {}{hint}", quoted(&key)));
        };
        Ok((key.clone(), takes.spelled(&key, value)?))
    };
    let entry = given.into_iter().map(spell).collect::<Checked<_>>();
    entry.map(with_named_choices).map_err(|problem| format!("`{list}`, {label}: {problem}"))
}

/// Choices such as `[90, 105]` or `[true, false]` are names like any others, and are noted as unquoted.
/// Levels bring their range.
fn with_named_choices(mut entry: Map<String, Value>) -> Map<String, Value> {
    let choices = entry.get_mut("choices").and_then(Value::as_array_mut).into_iter().flatten();
    let mut unquoted = Vec::new();
    for choice in choices.filter(|choice| !choice.is_string()) {
        *choice = json!(choice.to_string());
        unquoted.push(choice.clone());
    }
    if !unquoted.is_empty() {
        entry.insert("unquoted".into(), unquoted.into());
    }
    for choice in entry
        .get_mut("unavailable")
        .and_then(Value::as_array_mut)
        .into_iter()
        .flatten()
        .filter(|own| !own.is_string())
    {
        *choice = json!(choice.to_string());
    }
    let levels = entry
        .get("levels")
        .and_then(Value::as_array)
        .into_iter()
        .flatten()
        .filter_map(Value::as_f64);
    if let Some(range) = zombihop::Variable::at_levels("", levels).range {
        entry.entry("range").or_insert(json!(range));
    }
    if entry.get("goal").is_some_and(|goal| goal == "record") {
        entry["goal"] = Value::Null;
    }
    entry
}

/// The list in whose entries `key` belongs, if there is one.
pub(super) fn list_with(key: &str) -> Option<&'static str> {
    let has_it =
        |takes: Takes| matches!(takes, Entries(keys) if keys.iter().any(|own| own.0 == key));
    top_keys().find(|own| has_it(own.1)).map(|own| own.0)
}
