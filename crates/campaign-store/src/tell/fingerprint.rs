//! Points and readings to ten digits, which survive a spreadsheet's rounding.

use zombihop::SearchSpace;

/// Fractions are compared to this many parts in one.
const PARTS: f64 = 1e9;
/// These keep short decimals away from the points where rounding flips.
const FRACTION_OFFSET: f64 = 0.371_9;
const NUMBER_OFFSET: f64 = 1.000_000_000_003_183;

#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub(super) struct Place {
    fractions: Vec<i64>,
    variables: Vec<String>,
}

fn digits(number: f64) -> String {
    format!("{:.10e}", number * NUMBER_OFFSET + 0.0)
}

/// Whether two readings are the same, or are both failures.
pub(super) fn is_same(a: Option<f64>, b: Option<f64>) -> bool {
    a == b || a.map(digits) == b.map(digits)
}

impl Place {
    pub fn new(point: &[f64], space: &SearchSpace) -> Self {
        let mut fractions = Vec::new();
        for mixture in space.mixtures().iter().filter_map(|entries| point.get(entries.clone())) {
            let total: f64 = mixture.iter().sum();
            let parts = |x: &f64| (x / total * PARTS + FRACTION_OFFSET).floor() as i64;
            fractions.extend(mixture.iter().map(parts));
        }
        let variables = point.iter().skip(fractions.len()).copied().map(digits).collect();
        Self { fractions, variables }
    }
}

/// A place with all that was measured there.
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub(super) struct Fingerprint {
    place: Place,
    results: Vec<(String, Option<String>)>,
}

impl Fingerprint {
    pub fn new<'a>(place: Place, results: impl Iterator<Item = (&'a str, Option<f64>)>) -> Self {
        let mut results: Vec<_> =
            results.map(|(name, value)| (name.to_owned(), value.map(digits))).collect();
        results.sort();
        Self { place, results }
    }
}
