//! The unit that a column's header gives, in a form in which two spellings of one unit are equal.

use super::names::{MEAN_WORDS, QUALIFIERS, amount_unit, loosely, replicate_number};
use super::sheet::Header;

/// Each spelling, in lower case and without spaces, with the usual one.
const SYNONYMS: [(&[&str], &str); 8] = [
    (&["c", "°c", "ºc", "℃", "oc", "degc", "deg.c", "celsius", "degreesc"], "°C"),
    (&["f", "°f", "ºf", "℉", "degf", "fahrenheit"], "°F"),
    (&["k", "°k", "kelvin"], "K"),
    (&["s", "sec", "secs", "second", "seconds"], "s"),
    (&["min", "mins", "minute", "minutes"], "min"),
    (&["h", "hr", "hrs", "hour", "hours"], "h"),
    (&["d", "day", "days"], "d"),
    (&["%", "percent", "pct"], "%"),
];
/// A mixture is rescaled, so only what its shares are shares of can change. Each basis has the
/// starts of its units.
const BASES: [(&[&str], &str); 3] = [
    (&["mol", "mmol", "μmol", "at"], "moles"),
    (&["wt", "w/w", "weight", "mass", "g", "mg", "μg", "ug", "kg"], "mass"),
    (&["vol", "v/v", "l", "ml", "μl", "ul"], "volume"),
];

/// The unit of the quantity `name` in this column. For a component it is the basis of the shares.
pub fn of_column(header: &Header, column: usize, name: &str, is_component: bool) -> Option<String> {
    let (label, below) = (&header.main[column], &header.below[column]);
    let is_part = |text: &str| {
        let is_word = QUALIFIERS.contains(&text) || MEAN_WORDS.contains(&text);
        is_word || text == loosely(name) || replicate_number(text).is_some()
    };
    // Brackets that are part of the campaign's own name cannot change.
    let bracketed = Some(&label.unit).filter(|_| label.loose != loosely(name));
    let in_row_below = if below.unit.is_empty() { &below.loose } else { &below.unit };
    let unit =
        bracketed.into_iter().chain([in_row_below]).find(|own| !own.is_empty() && !is_part(own));
    if is_component {
        let unit = unit.map(String::as_str).or(unit_of_amount(header, column))?;
        let word =
            unit.split(|c: char| !c.is_alphabetic() && c != '/').find(|own| !own.is_empty())?;
        return BASES.iter().find(|(words, _)| words.contains(&word)).map(|own| own.1.to_owned());
    }
    let plain = unit?.replace([' ', '^'], "").replace('²', "2").replace('³', "3");
    let usual = SYNONYMS.iter().find(|(spellings, _)| spellings.contains(&plain.as_str()));
    Some(usual.map_or(plain, |own| own.1.to_owned()))
}

/// The unit of amount that a column's header gives, in its name or in the row below.
pub fn unit_of_amount(header: &Header, column: usize) -> Option<&'static str> {
    let label = &header.main[column];
    let last_word = label.loose.rsplit_once([' ', '/', '-']).map_or("", |(_, last)| last);
    let units = [&label.unit, &header.below[column].loose];
    units
        .into_iter()
        .find(|unit| !unit.is_empty())
        .map_or(amount_unit(last_word), |unit| amount_unit(unit))
}
