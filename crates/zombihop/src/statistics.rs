//! Small summaries of numbers.

/// The median gap between two normal numbers, in deviations.
pub(crate) const MEDIAN_GAP: f64 = 0.954;
/// The median size of a normal number, in deviations.
pub(crate) const MEDIAN_SIZE: f64 = 0.6745;

/// The median, or 0 of nothing.
pub(crate) fn median(values: impl IntoIterator<Item = f64>) -> f64 {
    let mut values: Vec<f64> = values.into_iter().collect();
    values.sort_unstable_by(f64::total_cmp);
    if values.is_empty() {
        0.0
    } else {
        0.5 * (values[(values.len() - 1) / 2] + values[values.len() / 2])
    }
}

/// The sample standard deviation, or 0 of fewer than two values.
pub(crate) fn std_dev(values: impl IntoIterator<Item = f64>) -> f64 {
    let values: Vec<f64> = values.into_iter().collect();
    let mean = values.iter().sum::<f64>() / values.len() as f64;
    (values.iter().map(|v| (v - mean).powi(2)).sum::<f64>() / (values.len().max(2) - 1) as f64)
        .sqrt()
}

/// The least and the greatest value.
pub(crate) fn extent(values: impl IntoIterator<Item = f64>) -> (f64, f64) {
    values
        .into_iter()
        .fold((f64::INFINITY, f64::NEG_INFINITY), |(low, high), v| (low.min(v), high.max(v)))
}

/// The item with the greatest key.
pub(crate) fn best_by<T>(items: impl IntoIterator<Item = T>, key: impl Fn(&T) -> f64) -> Option<T> {
    items
        .into_iter()
        .map(|item| (key(&item), item))
        .max_by(|a, b| a.0.total_cmp(&b.0))
        .map(|best| best.1)
}
