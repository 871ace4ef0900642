//! What a header's words mean: a name, a unit, an amount or a replicate.

use unicode_normalization::UnicodeNormalization;

use crate::grid::cells::Line;

/// The headers that a campaign's tables use for their own columns.
pub const RESERVED_NAMES: [&str; 4] = ["id", "line", "status", "note"];
/// The header of the column that lists the outcomes whose measurement failed.
pub const FAILURES_HEADER: &str = "failed_outcomes";
const LONGEST_NAME: usize = 500;

pub const MEAN_WORDS: [&str; 9] =
    ["mean", "average", "avg", "ave", "mittelwert", "moyenne", "promedio", "平均", "среднее"];
/// A column or row with such a label tells how well a quantity is known, and not its value.
pub const SPREAD_WORDS: [&str; 19] = [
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
pub const QUALIFIERS: [&str; 9] =
    ["actual", "measured", "real", "deposited", "corrected", "final", "target", "nominal", "x"];
const REPLICATE_WORDS: [&str; 8] =
    ["", "r", "rep", "replicate", "repeat", "run", "trial", "measurement"];

/// A header's text, in each of the forms in which it is compared.
#[derive(Debug, Clone, Default)]
pub struct Label {
    pub exact: String,
    /// Without its unit.
    pub bare: String,
    pub loose: String,
    loose_bare: String,
    /// What stands in its brackets, loosely.
    pub unit: String,
}

/// In lower case, with one space between words.
pub fn loosely(name: &str) -> String {
    name.nfc()
        .collect::<String>()
        .split(|c: char| c.is_whitespace() || c == '_')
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
pub fn amount_unit(text: &str) -> Option<&'static str> {
    let mut others = words(text).filter(|word| !AMOUNT_WORDS.contains(word) && *word != "in");
    let unit = others.next().filter(|_| others.next().is_none() && !text.contains('%'))?;
    AMOUNT_UNITS.into_iter().find(|known| *known == unit)
}

/// Whether what follows or precedes a name says that the column holds its amount.
pub fn means_amount(extension: &str) -> bool {
    let is_amount_word = |word| AMOUNT_WORDS.contains(&word);
    amount_unit(extension).is_some()
        || (!extension.contains('%') && words(extension).all(is_amount_word))
            && words(extension).next().is_some()
}

/// The number in what follows a name, if that marks a replicate: `2`, `.1`, `rep 3`, `(4)`.
pub fn replicate_number(extension: &str) -> Option<u32> {
    let (marker, _unit) = match split_unit(extension) {
        ("", _) => (extension, ""),
        parts => parts,
    };
    let plain: String = words(marker).collect();
    let word = plain.trim_end_matches(|c: char| c.is_ascii_digit());
    plain[word.len()..].parse().ok().filter(|_| REPLICATE_WORDS.contains(&word))
}

/// `Co` is cobalt, whatever `CO` is.
pub fn is_another_formula(header: &str, name: &str) -> bool {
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

    /// What stands in its brackets, as it was written.
    pub fn written_unit(&self) -> &str {
        split_unit(&self.exact).1.trim()
    }

    /// Whether it, or what is in its brackets, is one of `words`.
    pub fn is_one_of(&self, words: &[&str]) -> bool {
        words.contains(&self.loose_bare.as_str()) || words.contains(&self.unit.as_str())
    }

    pub fn names(&self, name: &str, loose: &str) -> bool {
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

pub fn labels(line: &Line) -> Vec<Label> {
    let label = |text: String| if text.is_empty() { Label::default() } else { Label::new(&text) };
    line.cells.iter().map(|cell| label(cell.to_text())).collect()
}
