//! Numbers and choices: what can be varied besides the mixtures.

use serde::{Deserialize, Serialize};

use crate::error::{Error, Result, check_count, invalid};
use crate::spelling::{spreadsheet_form, truth_of};

const MOST_CHOICES: usize = 200;
const LARGEST: f64 = 1e60;
/// A range narrower than this share of its ends is lost in rounding.
const NARROWEST: f64 = 1e-9;
/// How far off a step or out of range a number may be, as a share of the step or the range.
const SLACK: f64 = 1e-7;

/// A number, or the name of a choice.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(untagged)]
#[non_exhaustive]
pub enum Value {
    /// A fraction, or a number in its own units.
    Number(f64),
    /// The name of a choice.
    Choice(String),
    /// A choice that was given as true or false.
    Flag(bool),
}

impl From<f64> for Value {
    fn from(number: f64) -> Self {
        Self::Number(number)
    }
}

impl From<&str> for Value {
    fn from(name: &str) -> Self {
        Self::Choice(name.to_owned())
    }
}

impl std::fmt::Display for Value {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self {
            Self::Number(number) => number.fmt(f),
            Self::Choice(name) => f.write_str(name),
            Self::Flag(flag) => flag.fmt(f),
        }
    }
}

/// A number with a range, such as a temperature, or a choice, such as a solvent.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
#[must_use]
pub struct Variable {
    /// Its name.
    pub name: String,
    /// A number's least and greatest value. Equal ends pin it, and old data at other values still count.
    pub range: Option<(f64, f64)>,
    /// Whether a number acts by ratios, so that 1 is as far from 10 as 10 is from 100.
    pub log: bool,
    /// A number is the start of its range plus a multiple of this.
    pub step: Option<f64>,
    /// The names of the choices.
    pub choices: Vec<String>,
    /// Those of the choices that were given as numbers or as true and false, and not as text. They
    /// are [given back](Self::as_given) so.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub unquoted: Vec<String>,
    /// Whether a whole line or batch has one value of it.
    pub per_line: bool,
    /// The value that it had in the samples made before it was added.
    pub previously: Option<Value>,
}

impl Variable {
    /// A number from `low` to `high`.
    pub fn number(name: impl Into<String>, low: f64, high: f64) -> Self {
        Self { name: name.into(), range: Some((low, high)), ..Self::default() }
    }

    /// One of these `choices`.
    pub fn choice(
        name: impl Into<String>,
        choices: impl IntoIterator<Item = impl Into<String>>,
    ) -> Self {
        let choices = choices.into_iter().map(Into::into).collect();
        Self { name: name.into(), choices, ..Self::default() }
    }

    /// Puts a number on a logarithmic scale.
    pub fn log(self) -> Self {
        Self { log: true, ..self }
    }

    /// Makes a number move in steps.
    pub fn step(self, step: f64) -> Self {
        Self { step: Some(step), ..self }
    }

    /// Gives a whole line or batch one value of it.
    pub fn per_line(self) -> Self {
        Self { per_line: true, ..self }
    }

    /// Says what it was in the samples made before it was added.
    pub fn previously(self, value: impl Into<Value>) -> Self {
        Self { previously: Some(value.into()), ..self }
    }

    /// Whether it is a choice rather than a number.
    pub fn is_choice(&self) -> bool {
        !self.choices.is_empty()
    }

    /// What stands for `value` in a point: the number itself, or the index of the choice. A number
    /// may be out of range.
    ///
    /// # Errors
    /// If it is no such number or choice. The message names the nearest choice.
    pub fn entry(&self, value: &Value) -> Result<f64> {
        let entry = match value {
            _ if self.is_choice() => return self.index_of(&value.to_string()).map(|i| i as f64),
            Value::Number(number) => *number,
            _ => value.to_string().trim().parse().map_err(|_| {
                invalid(&self.name, format!("{} is `{value}`, which is no number", self.name))
            })?,
        };
        self.check(entry).map(|()| entry)
    }

    /// What an entry of a point stands for.
    ///
    /// # Errors
    /// If it is not finite, or is the index of no choice.
    pub fn value(&self, entry: f64) -> Result<Value> {
        self.check(entry)?;
        let choice = self.choices.get(entry as usize);
        Ok(choice.map_or(Value::Number(entry), |name| Value::Choice(name.clone())))
    }

    /// A choice as the user gave it: a number, true or false, or else its name.
    pub fn as_given(&self, choice: &str) -> Value {
        let literal = truth_of(choice).map(Value::Flag).or(choice.parse().ok().map(Value::Number));
        let is_unquoted = self.unquoted.iter().any(|name| name == choice);
        literal.filter(|_| is_unquoted).unwrap_or_else(|| choice.into())
    }

    /// The index of the choice with this name, or else of the only one that has the same
    /// [`spreadsheet_form`].
    pub fn find_choice(&self, text: &str) -> Option<usize> {
        self.choices.iter().position(|name| name.trim() == text.trim()).or_else(|| {
            let form = spreadsheet_form(text);
            let mut same = (0..self.choices.len())
                .filter(|&index| spreadsheet_form(&self.choices[index]) == form);
            same.next().filter(|_| same.next().is_none())
        })
    }

    fn index_of(&self, text: &str) -> Result<usize> {
        let (choices, text) = (&self.choices, text.trim());
        if let Some(index) = self.find_choice(text) {
            return Ok(index);
        }
        let lowered = text.to_lowercase();
        let gap = |name: &&String| strsim::damerau_levenshtein(&name.to_lowercase(), &lowered);
        let nearest = choices.iter().min_by_key(gap).map_or("", String::as_str);
        let problem =
            format!("`{text}` is not a choice of {}; the nearest is `{nearest}`", self.name);
        Err(invalid(&self.name, problem))
    }

    /// Whether a model can use this entry, in or out of range.
    pub(crate) fn check(&self, entry: f64) -> Result<()> {
        let count = self.choices.len();
        let remedy = if self.is_choice() {
            let is_index = entry.fract() == 0.0 && (0.0..count as f64).contains(&entry);
            (!is_index).then(|| format!("give the index of a choice, from 0 to {}", count - 1))
        } else if entry.is_nan() || entry.abs() > LARGEST {
            Some(format!("give a finite number below {LARGEST:e}"))
        } else {
            (self.log && entry <= 0.0).then(|| "on a logarithmic scale it must be positive".into())
        };
        let refusal = |remedy| invalid(&self.name, format!("{} is {entry}; {remedy}", self.name));
        remedy.map(refusal).map_or(Ok(()), Err)
    }

    pub(crate) fn ends(&self) -> (f64, f64) {
        self.range.unwrap_or((0.0, self.choices.len().saturating_sub(1) as f64))
    }

    pub(crate) fn is_pinned(&self) -> bool {
        self.range.is_some_and(|(low, high)| low == high)
    }

    /// The nearest value that can be set.
    pub(crate) fn round(&self, entry: f64) -> f64 {
        let (low, high) = self.ends();
        let Some(step) = self.step else { return entry.clamp(low, high) };
        let most = ((high - low) / step + SLACK).floor();
        let stepped = low + step * ((entry - low) / step).round().clamp(0.0, most);
        // Three steps of 0.1 should print as 0.3.
        let is_zero = stepped.abs() < NARROWEST * step;
        let tidy = if is_zero { 0.0 } else { format!("{stepped:.13e}").parse().unwrap_or(stepped) };
        tidy.clamp(low, high)
    }

    pub(crate) fn is_in_range(&self, entry: f64) -> bool {
        let (low, high) = self.ends();
        let slack = SLACK * if self.log { entry } else { high - low };
        self.check(entry).is_ok() && (low - slack..=high + slack).contains(&entry)
    }

    pub(crate) fn is_on_step(&self, entry: f64) -> bool {
        self.step.is_none_or(|step| (self.round(entry) - entry).abs() <= SLACK * step)
    }

    fn refusal(&self, problem: impl Into<String>) -> Error {
        invalid(format!("variable `{}`", self.name), problem)
    }

    pub(crate) fn validate(&self) -> Result<()> {
        match (self.range, self.is_choice()) {
            (Some(range), false) => self.validate_number(range)?,
            (None, true) => self.validate_choices()?,
            (Some(_), true) => return Err(self.refusal("has a range and choices; give one")),
            (None, false) => return Err(self.refusal("needs a range or choices")),
        }
        self.previously.iter().try_for_each(|value| self.entry(value).map(drop))
    }

    fn validate_number(&self, (low, high): (f64, f64)) -> Result<()> {
        let size = low.abs().max(high.abs());
        if !((high == low || high - low > NARROWEST * size) && size <= LARGEST) {
            return Err(self.refusal(format!(
                "its range is {low} to {high}; give two finite numbers, the lower first"
            )));
        }
        if self.log && low <= 0.0 {
            return Err(self.refusal(format!(
                "its range starts at {low}; a logarithmic range must start above zero"
            )));
        }
        let steps = NARROWEST * size..=(high - low) * (1.0 + SLACK);
        match self.step.filter(|step| low < high && !steps.contains(step)) {
            Some(step) => Err(self.refusal(format!(
                "its step is {step}; give a positive one that fits in the range {low} to {high}"
            ))),
            None => Ok(()),
        }
    }

    fn validate_choices(&self) -> Result<()> {
        if self.log || self.step.is_some() {
            return Err(self.refusal("is a choice, so it takes neither `log` nor `step`"));
        }
        check_count(&format!("choices of `{}`", self.name), self.choices.len(), MOST_CHOICES)?;
        match empty_or_repeated(&self.choices) {
            Some(name) => Err(self.refusal(format!("the choice `{name}` is empty or repeated"))),
            None => Ok(()),
        }
    }
}

pub(crate) fn empty_or_repeated(names: &[String]) -> Option<&str> {
    let mut seen = std::collections::BTreeSet::from([""]);
    names.iter().map(String::as_str).find(|name| !seen.insert(name.trim()))
}
