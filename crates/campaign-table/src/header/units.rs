//! The unit that a column's header gives, and which spellings are one unit.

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
/// These may follow a prefix.
const SYMBOLS: &str = "m g l L s M V A W J N S Pa bar Torr psi Hz eV Ω Ohm ohm mol rpm ppm";
/// Any other letter at the end of a header is more often a label, as in `T_g` or `y_A`.
const LONE_SYMBOLS: &str = "KCFVWMsh%℃℉";
/// With its prefix, as in `mbar` and `MOhms`.
const LONGEST_SYMBOL: usize = 5;
/// The `m` of these is no prefix.
const UNPREFIXED: [&str; 8] = ["mol", "mole", "moles", "molar", "min", "mass", "meter", "metre"];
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
    let bracketed = Some(label.written_unit()).filter(|_| label.loose != loosely(name));
    let in_row_below = if below.unit.is_empty() { &below.exact } else { below.written_unit() };
    let is_unit = |own: &&str| !own.is_empty() && !is_part(&loosely(own));
    let unit = bracketed.into_iter().chain([in_row_below]).find(is_unit);
    if is_component {
        let unit = loosely(unit.or(unit_of_amount(header, column))?);
        let word =
            unit.split(|c: char| !c.is_alphabetic() && c != '/').find(|own| !own.is_empty())?;
        return BASES.iter().find(|(words, _)| words.contains(&word)).map(|own| own.1.to_owned());
    }
    unit.map(|unit| usual(unit).unwrap_or(unit).to_owned())
}

/// The unit that ends a header with no brackets, as in `T_K` or `time in min`. Only a well-known
/// one counts, and not a part of a longer one such as `nm_s`.
pub fn at_end(header: &str, name: &str) -> Option<String> {
    let (_, rest) = header.split_once(['_', ' ', '/'])?;
    let words = rest.split(['_', ' ']);
    let mut words = words.skip_while(|word| *word != "per" && !word.split('/').all(is_well_known));
    let unit = words.next().filter(|word| *word != "per" && words.next().is_none())?;
    let is_of_the_name = loosely(name).split([' ', '/']).any(|word| word == loosely(unit));
    (!is_of_the_name && loosely(header) != loosely(name))
        .then(|| usual(unit).unwrap_or(unit).to_owned())
}

fn is_well_known(word: &str) -> bool {
    if word.chars().count() == 1 {
        return LONE_SYMBOLS.contains(word);
    }
    let symbol = word.trim_end_matches(['2', '3', '²', '³']);
    let unprefixed = symbol.strip_prefix(['n', 'µ', 'μ', 'u', 'm', 'c', 'k', 'M', 'G']);
    usual(word).is_some()
        || SYMBOLS.split(' ').any(|own| unprefixed == Some(own) || (own.len() > 1 && own == word))
}

fn plain(unit: &str) -> String {
    loosely(unit).replace([' ', '^'], "").replace('²', "2").replace('³', "3")
}

fn usual(unit: &str) -> Option<&'static str> {
    let plain = plain(unit);
    SYNONYMS.iter().find(|(spellings, _)| spellings.contains(&plain.as_str())).map(|own| own.1)
}

/// Letter case counts only where it tells milli from mega.
pub fn is_same(unit: &str, other: &str) -> bool {
    let megas = |unit: &str| {
        let symbols = unit.split(|c: char| !c.is_alphabetic()).filter(|word| {
            word.chars().count() <= LONGEST_SYMBOL && !UNPREFIXED.contains(&loosely(word).as_str())
        });
        symbols.filter(|symbol| symbol.starts_with('M')).map(loosely).collect::<Vec<_>>()
    };
    plain(unit) == plain(other) && megas(unit) == megas(other)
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
