//! Compares the names that a campaign wants with those that a table has.

use std::ops::Range;

use zombihop::Variable;

use super::grid::Line;
use super::options::ReadOptions;
use super::quantities::Measured;

/// Tables use these for their own columns.
pub(crate) const RESERVED_NAMES: [&str; 4] = ["id", "line", "status", "note"];
/// In an export, it lists the outcomes whose measurement failed.
pub(crate) const FAILURES_HEADER: &str = "failed_outcomes";
const LONGEST_NAME: usize = 500;

pub(super) const MEAN_WORDS: [&str; 9] =
    ["mean", "average", "avg", "ave", "mittelwert", "moyenne", "promedio", "平均", "среднее"];
/// A column or row with such a label tells how well a quantity is known, and not its value.
pub(super) const SPREAD_WORDS: [&str; 19] = [
    "sd",
    "s.d.",
    "std",
    "stdev",
    "stddev",
    "std dev",
    "standard deviation",
    "se",
    "sem",
    "stderr",
    "standard error",
    "err",
    "error",
    "uncertainty",
    "σ",
    "±",
    "rsd",
    "variance",
    "count",
];
const AMOUNT_UNITS: [&str; 12] =
    ["g", "mg", "μg", "ug", "kg", "l", "ml", "μl", "ul", "mol", "mmol", "μmol"];
const AMOUNT_WORDS: [&str; 7] = ["m", "mass", "weight", "amount", "volume", "vol", "weighed"];
/// Before a quantity's name, these make another version of it.
const QUALIFIERS: [&str; 9] =
    ["actual", "measured", "real", "deposited", "corrected", "final", "target", "nominal", "x"];
const REPLICATE_WORDS: [&str; 8] =
    ["", "r", "rep", "replicate", "repeat", "run", "trial", "measurement"];

/// A view of [`Quantities`](super::quantities::Quantities), with the options for finding them.
#[derive(Clone, Copy)]
pub(super) struct Wanted<'a> {
    pub components: &'a [String],
    pub mixtures: &'a [Range<usize>],
    pub variables: &'a [Variable],
    pub outcomes: &'a [Measured],
    pub options: &'a ReadOptions,
}

/// A header's text, in each of the forms in which it is compared.
#[derive(Debug, Clone, Default)]
pub(super) struct Label {
    pub exact: String,
    /// Without its unit.
    bare: String,
    pub loose: String,
    loose_bare: String,
    /// What stands in its brackets, loosely.
    pub unit: String,
}

/// In lower case, with one space between words.
pub(super) fn loosely(name: &str) -> String {
    name.split(|c: char| c.is_whitespace() || c == '_')
        .filter(|word| !word.is_empty())
        .collect::<Vec<_>>()
        .join(" ")
        .to_lowercase()
        .replace('µ', "μ")
}

/// `Pb (mol %)` and `Pb [%]` are `Pb` and a unit. `Pb (sd)` is something else.
fn split_unit(name: &str) -> (&str, &str) {
    let bracketed = name.strip_suffix([')', ']']).and_then(|rest| rest.rsplit_once(['(', '[']));
    let (stem, unit) = bracketed.or(name.strip_suffix('%').map(|s| (s, "%"))).unwrap_or((name, ""));
    if SPREAD_WORDS.contains(&loosely(unit).as_str()) {
        (name, "")
    } else {
        (stem.trim_end(), unit)
    }
}

fn words(text: &str) -> impl Iterator<Item = &str> {
    text.split(|c: char| !c.is_alphanumeric()).filter(|word| !word.is_empty())
}

/// The unit of mass, volume or substance that some loose text names, and nothing else.
pub(super) fn amount_unit(text: &str) -> Option<&'static str> {
    let mut others = words(text).filter(|word| !AMOUNT_WORDS.contains(word) && *word != "in");
    let unit = others.next().filter(|_| others.next().is_none() && !text.contains('%'))?;
    AMOUNT_UNITS.into_iter().find(|known| *known == unit)
}

/// Whether what follows or precedes a name says that the column holds its amount.
pub(super) fn means_amount(extension: &str) -> bool {
    let is_amount_word = |word| AMOUNT_WORDS.contains(&word);
    amount_unit(extension).is_some()
        || (!extension.contains('%') && words(extension).all(is_amount_word))
            && words(extension).next().is_some()
}

/// The number in what follows a name, if that marks a replicate: `2`, `.1`, `rep 3`, `(4)`.
pub(super) fn replicate_number(extension: &str) -> Option<u32> {
    let (marker, _unit) = match split_unit(extension) {
        ("", _) => (extension, ""),
        parts => parts,
    };
    let plain: String = words(marker).collect();
    let word = plain.trim_end_matches(|c: char| c.is_ascii_digit());
    plain[word.len()..].parse().ok().filter(|_| REPLICATE_WORDS.contains(&word))
}

/// `Co` is cobalt, whatever `CO` is.
pub(super) fn is_another_formula(header: &str, name: &str) -> bool {
    let is_symbol = matches!(header.as_bytes(), [b'A'..=b'Z', b'a'..=b'z']);
    is_symbol && name == header.to_ascii_uppercase()
}

impl Label {
    pub fn new(text: &str) -> Self {
        let exact: String = text.chars().take(LONGEST_NAME).collect();
        let plain = exact.strip_prefix('#').map_or(&exact[..], str::trim_start);
        let (bare, unit) = split_unit(plain);
        Self {
            bare: bare.to_owned(),
            loose: loosely(plain),
            loose_bare: loosely(bare),
            unit: loosely(unit),
            exact,
        }
    }

    pub fn is_empty(&self) -> bool {
        self.exact.is_empty()
    }

    pub fn bare(&self) -> &str {
        &self.bare
    }

    /// Whether it, or what is in its brackets, is one of `words`.
    pub fn is_one_of(&self, words: &[&str]) -> bool {
        words.contains(&self.loose_bare.as_str()) || words.contains(&self.unit.as_str())
    }

    fn names(&self, name: &str, loose: &str) -> bool {
        self.exact == name || self.loose == loose || self.loose_bare == loose
    }

    /// What it adds to `name`, loosely, if it is that name and more: `A_mg`, `y2`, `actual A`.
    pub fn extension_of(&self, name: &str) -> Option<String> {
        /// In a name this short, case is most of the meaning.
        const SHORT: usize = 2;
        if name.len() <= SHORT && !self.exact.contains(name) {
            return None;
        }
        let name = loosely(name);
        let after = self.loose.strip_prefix(&name);
        if let Some(rest) = after.filter(|rest| rest.starts_with(|c: char| !c.is_alphabetic())) {
            return Some(rest.trim().to_owned());
        }
        // The name is last in `mass of A (g)`, and in the brackets in `m(A)`.
        let (before, unit) = match self.loose_bare.strip_suffix(&name) {
            Some(before) => (before, self.unit.as_str()),
            None if self.unit == name => (self.loose_bare.as_str(), ""),
            None => return None,
        };
        let word = before.trim_end_matches("of ").trim_end_matches([' ', '-', '.']);
        let qualifies = [&QUALIFIERS[..], &AMOUNT_WORDS, &MEAN_WORDS].concat().contains(&word);
        // `m` and `x` count only when they stand apart.
        let is_apart = word.len() > 1 || word.len() < before.len() || self.unit == name;
        (qualifies && is_apart).then(|| format!("{word} {unit}").trim_end().to_owned())
    }
}

pub(super) fn labels(line: &Line) -> Vec<Label> {
    let label = |text: String| if text.is_empty() { Label::default() } else { Label::new(&text) };
    line.cells.iter().map(|cell| label(cell.to_text())).collect()
}

impl<'a> Wanted<'a> {
    pub fn outcome_names(&self) -> impl Iterator<Item = &'a str> + Clone + use<'a> {
        self.outcomes.iter().map(|outcome| outcome.name.as_str())
    }

    pub fn names(&self) -> impl Iterator<Item = &'a str> + use<'a> {
        let variables = self.variables.iter().map(|variable| &variable.name);
        let errors = self.outcomes.iter().filter_map(|outcome| outcome.error_column.as_deref());
        let inputs = self.components.iter().chain(variables).map(String::as_str);
        inputs.chain(self.outcome_names()).chain(errors)
    }

    /// The headers that the user has given for `name`.
    pub fn chosen(&self, name: &str) -> impl Iterator<Item = &'a str> {
        let choices = self.options.columns.iter().filter(move |(chosen, _)| chosen == name);
        choices.map(|(_, header)| header.as_str())
    }

    /// The columns that could be `name`. An exact header settles it, and one that is exactly
    /// another wanted name is left to that name.
    pub fn matches(&self, labels: &[Label], name: &str) -> Vec<usize> {
        let loose = loosely(name);
        let is_taken = |label: &Label| {
            let is_other = |other: &str| other == label.exact || other == label.bare;
            label.exact != name && label.bare != name && self.names().any(is_other)
        };
        let mut found: Vec<usize> = (0..labels.len())
            .filter(|&c| labels[c].names(name, &loose) && !is_taken(&labels[c]))
            .collect();
        let mut narrow = |keep: &dyn Fn(&Label) -> bool, only_if: &dyn Fn(&Label) -> bool| {
            if found.iter().any(|&c| only_if(&labels[c])) {
                found.retain(|&c| keep(&labels[c]));
            }
        };
        let is_exact = |label: &Label| label.exact == name;
        let has_same_case = |label: &Label| label.bare == name;
        let has_no_unit = |label: &Label| label.loose == loose;
        narrow(&is_exact, &is_exact);
        narrow(&|label| !is_another_formula(&label.bare, name), &has_same_case);
        narrow(&|label| has_no_unit(label) || has_same_case(label), &has_no_unit);
        found
    }

    /// Whether some label stands for `name`, under the options given.
    fn is_among(&self, labels: &[Label], name: &str) -> bool {
        let is_extended = |means: fn(&str) -> bool| {
            labels.iter().filter_map(|label| label.extension_of(name)).any(|rest| means(&rest))
        };
        let is_outcome = self.outcome_names().any(|outcome| outcome == name);
        let is_component = || self.components.iter().any(|component| component == name);
        [name]
            .into_iter()
            .chain(self.chosen(name))
            .any(|name| !self.matches(labels, name).is_empty())
            || (self.options.amounts && is_component() && is_extended(means_amount))
            || (self.options.replicates
                && is_outcome
                && is_extended(|rest| replicate_number(rest).is_some()))
    }

    fn labels_in(lines: &[Line]) -> Vec<Label> {
        let filled = lines.iter().flat_map(Line::filled);
        filled.map(|(_, cell)| Label::new(&cell.to_text())).collect()
    }

    /// How many wanted names a line holds.
    pub fn likeness(&self, line: &Line) -> usize {
        let labels = Self::labels_in(std::slice::from_ref(line));
        self.names().chain(["id"]).filter(|name| self.is_among(&labels, name)).count()
    }

    /// Whether these lines together name all that results need.
    pub fn is_met_by(&self, lines: &[Line]) -> bool {
        let labels = Self::labels_in(lines);
        let has = |name: &str| self.is_among(&labels, name);
        let has_ids = has("id") && !self.options.ignore_ids;
        let has_variable =
            |variable: &Variable| variable.previously.is_some() || has(&variable.name);
        let has_inputs =
            self.components.iter().all(|name| has(name)) && self.variables.iter().all(has_variable);
        (self.outcomes.is_empty() || self.outcome_names().any(has)) && (has_ids || has_inputs)
    }
}
