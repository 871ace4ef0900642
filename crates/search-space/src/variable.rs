//! Numbers and choices: what can be varied besides the mixtures.

use serde::{Deserialize, Serialize};

use crate::Descriptors;
use crate::error::{Error, Result, check_count, invalid};
use crate::spelling::{empty_or_repeated, nearest, spreadsheet_form, truth_of};

const MOST_CHOICES: usize = 200;
const MOST_LEVELS: usize = 1000;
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
    /// The only values at which a number is asked for. They lie in its range.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub levels: Vec<f64>,
    /// The names of the choices.
    pub choices: Vec<String>,
    /// Those of the choices that were given as numbers or as true and false, and not as text. They
    /// are [given back](Self::as_given) so.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub unquoted: Vec<String>,
    /// The choices that are never asked for or recommended. The model still learns from their samples.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub unavailable: Vec<String>,
    /// Numbers that describe each choice, so that an untried one is predicted from its like.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub descriptors: Option<Descriptors>,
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

    /// A number that is asked for only at these `levels`.
    pub fn at_levels(name: impl Into<String>, levels: impl IntoIterator<Item = f64>) -> Self {
        Self { name: name.into(), levels: levels.into_iter().collect(), ..Self::default() }
            .with_a_range()
    }

    /// Levels stand for a range that is left out.
    pub(crate) fn with_a_range(self) -> Self {
        let end = |pick: fn(f64, f64) -> f64| self.levels.iter().copied().reduce(pick);
        Self { range: self.range.or(end(f64::min).zip(end(f64::max))), ..self }
    }

    /// Retires these choices, and brings back any others.
    pub fn unavailable(self, choices: impl IntoIterator<Item = impl Into<String>>) -> Self {
        Self { unavailable: choices.into_iter().map(Into::into).collect(), ..self }
    }

    /// Retires every choice but this one.
    ///
    /// # Errors
    /// If it is no choice.
    pub fn held_at(self, choice: &str) -> Result<Self> {
        let mut unavailable = self.choices.clone();
        unavailable.remove(self.index_of(choice)?);
        Ok(Self { unavailable, ..self })
    }

    /// Describes each choice by numbers.
    pub fn descriptors(self, descriptors: Descriptors) -> Self {
        Self { descriptors: Some(descriptors), ..self }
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

    /// The indices of the choices that may be asked for.
    pub(crate) fn available(&self) -> Vec<usize> {
        let retired: Vec<usize> =
            self.unavailable.iter().filter_map(|name| self.find_choice(name)).collect();
        (0..self.choices.len()).filter(|index| !retired.contains(index)).collect()
    }

    /// What a formula may say of it.
    pub(crate) fn as_input(&self) -> formula::Input {
        let described = self
            .descriptors
            .iter()
            .flat_map(|own| own.columns.iter().zip(own.values_of(&self.choices)));
        let plain = formula::Input::choice(&self.name, &self.choices);
        described.fold(plain, |input, (name, values)| input.with_property(name, values))
    }

    fn index_of(&self, text: &str) -> Result<usize> {
        let (choices, text) = (&self.choices, text.trim());
        if let Some(index) = self.find_choice(text) {
            return Ok(index);
        }
        let nearest = nearest(text, choices);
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
        let gap =
            |level: &f64| if self.log { (level / entry).ln().abs() } else { (level - entry).abs() };
        if let Some(level) = self.levels.iter().min_by(|a, b| gap(a).total_cmp(&gap(b))) {
            return *level;
        }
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
        let unit = self.step.or((!self.levels.is_empty()).then_some(entry.abs()));
        unit.is_none_or(|unit| (self.round(entry) - entry).abs() <= SLACK * unit)
    }

    fn refusal(&self, problem: impl Into<String>) -> Error {
        invalid(format!("variable `{}`", self.name), problem)
    }

    pub(crate) fn validate(&self) -> Result<()> {
        match (self.range, self.is_choice()) {
            (Some(range), false) => self.validate_number(range)?,
            (None, true) => self.validate_choices()?,
            (Some(_), true) => return Err(self.refusal("has a range and choices; give one")),
            (None, false) => return Err(self.refusal("needs a range, levels or choices")),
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
        if self.descriptors.is_some() || !self.unavailable.is_empty() {
            return Err(
                self.refusal("is a number, and only a choice takes `descriptors` or `unavailable`")
            );
        }
        check_count(&format!("levels of `{}`", self.name), self.levels.len(), MOST_LEVELS)?;
        if let Some(level) = self.levels.iter().find(|level| !(low..=high).contains(*level)) {
            return Err(
                self.refusal(format!("its level {level} lies outside its range, {low} to {high}"))
            );
        } else if self.step.is_some() && !self.levels.is_empty() {
            return Err(self.refusal("has a step and levels; give one"));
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
        if let Some(name) = empty_or_repeated(&self.choices) {
            return Err(self.refusal(format!("the choice `{name}` is empty or repeated")));
        }
        self.unavailable.iter().try_for_each(|name| self.index_of(name).map(drop))?;
        if self.available().is_empty() {
            return Err(self.refusal("every choice is unavailable; bring one back"));
        }
        let flaw = self.descriptors.as_ref().and_then(|own| own.flaw(&self.choices));
        flaw.map_or(Ok(()), |flaw| Err(self.refusal(flaw)))
    }
}
