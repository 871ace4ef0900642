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
    /// A fraction to three decimals, or to three digits if it is a minor one.
    pub fn fraction(fraction: f64) -> String {
        const MINOR: f64 = 0.01;
        if fraction == 0.0 {
            return "0".into();
        }
        let decimals =
            if fraction < MINOR { (2.0 - fraction.log10().floor()).min(12.0) } else { 3.0 };
        format!("{fraction:.*}", decimals as usize)
    }

    /// A sentence that says which of the components `names` can stand in for each other, if any can.
    pub fn freedom(needle: &Needle, names: &[String]) -> Option<String> {
        let sum = |set: &Vec<usize>| {
            let terms: Vec<&str> =
                set.iter().filter_map(|&k| Some(names.get(k)?.as_str())).collect();
            let total = set.iter().map(|&k| needle.composition()[k]).sum();
            format!("{} = {}", terms.join(" + "), Self::fraction(total))
        };
        let sums: Vec<String> = needle.interchangeable().iter().map(sum).collect();
        (!sums.is_empty()).then(|| format!("any split of {} will do.", sums.join(" and of ")))
    }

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
