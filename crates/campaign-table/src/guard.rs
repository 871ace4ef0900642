//! The apostrophe that keeps a spreadsheet from running a user's text as a formula.

/// A sign alone, or a signed number, is no formula. Text that has apostrophes of its own before a
/// formula needs one more, so that taking one off gives the text back.
fn needs_one(text: &str) -> bool {
    let bare = text.trim_start_matches('\'');
    let is_harmless = matches!(bare, "+" | "-")
        || bare.strip_suffix('%').unwrap_or(bare).parse::<f64>().is_ok_and(f64::is_finite);
    let is_signed = bare.trim_start().starts_with(['+', '-']);
    (is_signed && (!is_harmless || bare != text))
        || bare.trim_start().starts_with(['=', '@'])
        || bare.starts_with(['\t', '\r'])
}

pub fn guarded(text: &str) -> String {
    if needs_one(text) { format!("'{text}") } else { text.to_owned() }
}

pub fn unguarded(text: &str) -> &str {
    text.strip_prefix('\'').filter(|_| needs_one(text)).unwrap_or(text)
}
