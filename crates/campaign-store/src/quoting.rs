//! Users' text as messages show it.

/// Text from a file, made safe and short enough for a message on a terminal.
pub(crate) fn quoted(text: &str) -> String {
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

/// " did you mean `x`?" for the option most like `word`, if any is like it.
pub(crate) fn suggestion<'a>(word: &str, options: impl IntoIterator<Item = &'a str>) -> String {
    let short = |text: &str| text.chars().take(64).collect::<String>().to_lowercase();
    let scored = options
        .into_iter()
        .map(|option| (strsim::jaro_winkler(&short(word), &short(option)), option));
    let nearest = scored.filter(|(likeness, _)| *likeness > 0.7).max_by(|a, b| a.0.total_cmp(&b.0));
    nearest.map(|(_, option)| format!("; did you mean {}?", quoted(option))).unwrap_or_default()
}
