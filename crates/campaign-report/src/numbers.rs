//! Numbers rounded for people to read.

use zombihop::SearchSpace;

const SIGNIFICANT_DIGITS: f64 = 4.0;
/// Outside this range of sizes, a number is shown with an exponent.
const PLAINLY_SHOWN: std::ops::Range<f64> = 1e-3..1e6;
const MOST_DECIMALS: f64 = 12.0;
pub(crate) const UNKNOWN: &str = "–";

/// A fraction to three decimals, or to three digits if it is a minor one.
pub(crate) fn fraction(fraction: f64) -> String {
    const MINOR: f64 = 0.01;
    if fraction == 0.0 {
        return "0".into();
    }
    let decimals = if fraction < MINOR { 2.0 - fraction.log10().floor() } else { 3.0 };
    format!("{fraction:.*}", decimals.min(MOST_DECIMALS) as usize)
}

/// The entry at `place` of a point: a fraction, a number to a thousandth of its range or finer,
/// or a choice.
pub(crate) fn entry(space: &SearchSpace, place: usize, entry: f64) -> String {
    let Some(index) = place.checked_sub(space.components().len()) else { return fraction(entry) };
    let variable = &space.variables()[index];
    let Some((low, high)) = variable.range else {
        return variable.choices.get(entry as usize).cloned().unwrap_or_default();
    };
    let decimals = (2.0 - ((high - low) / 2.0).log10().floor()).max(0.0);
    if variable.step.is_some() || low == high {
        entry.to_string()
    } else if variable.log || decimals > MOST_DECIMALS || entry.abs() >= PLAINLY_SHOWN.end {
        short_number(entry)
    } else {
        format!("{entry:.*}", decimals as usize)
    }
}

/// A margin, to as many decimals as the number beside it has, or else to two digits.
pub(crate) fn margin(beside: &str, margin: f64) -> String {
    match beside.split_once('.') {
        Some((_, decimals)) if !decimals.contains('e') => format!("{margin:.*}", decimals.len()),
        _ if PLAINLY_SHOWN.contains(&margin) => {
            format!("{margin:.*}", (1.0 - margin.log10().floor()).max(0.0) as usize)
        }
        _ => short_number(margin),
    }
}

/// A value and its interval, to about four digits, or as many as tell the interval's ends apart.
pub(crate) fn estimate(value: f64, interval: Option<(f64, f64)>) -> [String; 2] {
    let Some((low, high)) = interval else { return [short_number(value), UNKNOWN.into()] };
    let decimals = 1.0 - (high - low).log10().floor();
    let show = |value: f64| {
        if short_number(low) == short_number(high) && decimals < MOST_DECIMALS {
            format!("{value:.*}", decimals.max(0.0) as usize)
        } else {
            short_number(value)
        }
    };
    [show(value), format!("{} to {}", show(low), show(high))]
}

/// A model is never quite sure, so this never says 0% or 100%.
pub(crate) fn probability(probability: Option<f64>) -> String {
    match probability.map(|probability| (100.0 * probability).round()) {
        None => UNKNOWN.into(),
        Some(100.0) => ">99%".into(),
        Some(0.0) => "<1%".into(),
        Some(percent) => format!("{percent}%"),
    }
}

pub(crate) fn short_number(value: f64) -> String {
    match value.abs() {
        0.0 => "0".into(),
        size if PLAINLY_SHOWN.contains(&size) => {
            let decimals = SIGNIFICANT_DIGITS - 1.0 - size.log10().floor();
            format!("{value:.*}", decimals.max(0.0) as usize)
        }
        _ => format!("{value:.3e}"),
    }
}
