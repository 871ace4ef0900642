//! The spellings of a choice's name that a spreadsheet or a data frame turns into one another.

use unicode_normalization::UnicodeNormalization;

/// What is left of a name once a spreadsheet has read it. `7`, `007` and `7.0` are one number, and
/// so are `5%` and `0.05`. `true` is `TRUE`, `1:2` is the time `01:02:00`, and an accent is the same
/// in either Unicode form. Other names keep their case.
///
/// ```
/// use search_space::spreadsheet_form;
///
/// assert_eq!(spreadsheet_form("5%"), spreadsheet_form("0.050"));
/// assert_ne!(spreadsheet_form("Co"), spreadsheet_form("CO"));
/// ```
pub fn spreadsheet_form(name: &str) -> String {
    let name = name.trim().trim_start_matches('\'');
    let (digits, scale) = name.strip_suffix('%').map_or((name, 1.0), |own| (own.trim_end(), 0.01));
    if let Some(number) = digits.parse::<f64>().ok().filter(|number| number.is_finite()) {
        // A spreadsheet keeps 15 digits.
        return format!("{:.14e}", number * scale + 0.0);
    }
    let parts: Option<Vec<u32>> = name.split(':').map(|part| part.parse().ok()).collect();
    match parts.as_deref() {
        Some([hours, minutes]) => format!("{hours}:{minutes}:0"),
        Some([hours, minutes, seconds]) => format!("{hours}:{minutes}:{seconds}"),
        _ if truth_of(name).is_some() => name.to_ascii_lowercase(),
        _ => name.nfc().collect(),
    }
}

pub(crate) fn truth_of(name: &str) -> Option<bool> {
    name.to_ascii_lowercase().parse().ok()
}

pub(crate) fn empty_or_repeated(names: &[String]) -> Option<&str> {
    let mut seen = std::collections::BTreeSet::from([""]);
    names.iter().map(String::as_str).find(|name| !seen.insert(name.trim()))
}

/// The one of the `names` that a `text` is most likely a slip for.
pub(crate) fn nearest<'a>(text: &str, names: &'a [String]) -> &'a str {
    let lowered = text.to_lowercase();
    let gap = |name: &&String| strsim::damerau_levenshtein(&name.to_lowercase(), &lowered);
    names.iter().min_by_key(gap).map_or("", String::as_str)
}
