//! Numbers rounded for people to read.

use zombihop::Needle;

const SIGNIFICANT_DIGITS: f64 = 4.0;
/// Outside this range of sizes, a number is shown with an exponent.
const PLAINLY_SHOWN: std::ops::Range<f64> = 1e-3..1e6;
const MOST_DECIMALS: f64 = 12.0;
const UNKNOWN: &str = "–";

/// A needle's estimates as the report's table shows them. One that is not known is a dash.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct NeedleText {
    /// Its value, to about four digits, or as many as tell the ends of its interval apart.
    pub value: String,
    /// Its 90% interval, such as "0.9512 to 1.034".
    pub interval: String,
    /// How far it stands above the pass to a better one.
    pub prominence: String,
}

impl NeedleText {
    /// Rounds a needle's estimates.
    pub fn of(needle: &Needle) -> Self {
        let prominence = needle.prominence().map_or(UNKNOWN.into(), short_number);
        let Some((low, high)) = needle.value_interval() else {
            return Self {
                value: short_number(needle.value()),
                interval: UNKNOWN.into(),
                prominence,
            };
        };
        let decimals = 1.0 - (high - low).log10().floor();
        let show = |value: f64| {
            if short_number(low) == short_number(high) && decimals < MOST_DECIMALS {
                format!("{value:.*}", decimals.max(0.0) as usize)
            } else {
                short_number(value)
            }
        };
        let interval = format!("{} to {}", show(low), show(high));
        Self { value: show(needle.value()), interval, prominence }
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
