//! Small summaries of numbers.

/// The normal quantile of a two-sided 90% interval.
pub const Z_90: f64 = 1.644_853_626_951_472_2;
/// The median size of a normal number, in deviations.
pub const MEDIAN_SIZE: f64 = 0.6745;

/// The mean, or 0 of nothing.
pub fn mean(values: impl IntoIterator<Item = f64>) -> f64 {
    let (sum, count) =
        values.into_iter().fold((0.0, 0.0), |(sum, count), v| (sum + v, count + 1.0));
    sum / f64::max(count, 1.0)
}

/// The value below which this `share` of them lie, or 0 of nothing.
pub fn quantile(values: impl IntoIterator<Item = f64>, share: f64) -> f64 {
    quantile_of(&mut values.into_iter().collect::<Vec<_>>(), share)
}

/// Apart from [`quantile`], so that it is compiled once.
fn quantile_of(values: &mut [f64], share: f64) -> f64 {
    if values.is_empty() {
        return 0.0;
    }
    let position = share * (values.len() - 1) as f64;
    let (_, below, rest) = values.select_nth_unstable_by(position as usize, f64::total_cmp);
    match position.fract() {
        0.0 => *below,
        part => (1.0 - part) * *below + part * rest.iter().copied().fold(f64::INFINITY, f64::min),
    }
}

/// The median, or 0 of nothing.
pub fn median(values: impl IntoIterator<Item = f64>) -> f64 {
    quantile(values, 0.5)
}

/// The sample standard deviation, or 0 of fewer than two values.
pub fn std_dev(values: impl IntoIterator<Item = f64>) -> f64 {
    let values: Vec<f64> = values.into_iter().collect();
    let mean = values.iter().sum::<f64>() / values.len() as f64;
    (values.iter().map(|v| (v - mean).powi(2)).sum::<f64>() / (values.len().max(2) - 1) as f64)
        .sqrt()
}

/// The least and the greatest value.
pub fn extent(values: impl IntoIterator<Item = f64>) -> (f64, f64) {
    values
        .into_iter()
        .fold((f64::INFINITY, f64::NEG_INFINITY), |(low, high), v| (low.min(v), high.max(v)))
}

/// The item with the greatest key.
pub fn best_by<T>(items: impl IntoIterator<Item = T>, key: impl Fn(&T) -> f64) -> Option<T> {
    items
        .into_iter()
        .map(|item| (key(&item), item))
        .max_by(|a, b| a.0.total_cmp(&b.0))
        .map(|best| best.1)
}
