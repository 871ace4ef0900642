//! Users' text as messages show it.

/// Text from a file, made safe and short enough for a message on a terminal.
pub fn quoted(text: &str) -> String {
    let shown: String =
        text.chars().take(40).map(|c| if c.is_control() { '\u{fffd}' } else { c }).collect();
    format!("`{shown}{}`", if text.chars().nth(40).is_some() { "…" } else { "" })
}

/// The first few of some texts, quoted, with commas between.
pub(crate) fn quoted_list(texts: impl IntoIterator<Item = impl AsRef<str>>) -> String {
    const MOST_SHOWN: usize = 12;
    let mut texts = texts.into_iter();
    let mut shown: Vec<String> =
        texts.by_ref().take(MOST_SHOWN).map(|text| quoted(text.as_ref())).collect();
    shown.extend(texts.next().map(|_| "…".to_owned()));
    shown.join(", ")
}

/// The option most like `word`, with its likeness from 0 to 1.
pub(crate) fn nearest<'a>(
    word: &str,
    options: impl IntoIterator<Item = &'a str>,
) -> Option<(f64, &'a str)> {
    let short = |text: &str| text.chars().take(64).collect::<String>().to_lowercase();
    let score = |option| (strsim::jaro_winkler(&short(word), &short(option)), option);
    options.into_iter().map(score).max_by(|a, b| a.0.total_cmp(&b.0))
}

/// " did you mean `x`?" for the option most like `word`, if any is like it.
pub fn suggestion<'a>(word: &str, options: impl IntoIterator<Item = &'a str>) -> String {
    const LEAST_LIKENESS: f64 = 0.7;
    let alike = nearest(word, options).filter(|(likeness, _)| *likeness > LEAST_LIKENESS);
    alike.map(|(_, option)| format!("; did you mean {}?", quoted(option))).unwrap_or_default()
}
