//! Whether neighbouring rows have like residuals, and over what distance.
//!
//! With α = Σ⁻¹(z − Hβ), the sum of αᵢαⱼ over near pairs is the likelihood's slope in the variance
//! of a further, short-range term. So where it is large, the model takes a signal for noise, and
//! the lag at which the residuals' variogram (Matheron, 1963) has risen half way is that signal's
//! scale. Pairs are near along one column, or in several at once.

use crate::numeric::points::{Points, Spread, median};

/// Residuals are clipped at this many deviations, so that two wild ones prove nothing.
const CLIP: f64 = 3.0;
/// Agreement counts from this many standard errors on.
const LEAST_SCORE: f64 = 3.0;
/// Among very many rows, a smaller correlation can be certain and still not matter.
const LEAST_CORRELATION: f64 = 0.05;
/// Along a column, rows count as near up to this share of them all.
const LONGEST_LAG: f64 = 0.125;
/// The nearest neighbours of this many rows are sought.
const PROBES: usize = 256;
/// Mutual neighbours are counted twice, which raises the variance of their sum by about this.
const MUTUAL: f64 = 1.6;
/// A scale that neighbours show is taken to be this many times their distance.
const REACH: f64 = 2.0;
/// The thorough search looks at this many columns and rows at most.
const MOST_COLUMNS: usize = 12;
const MOST_ROWS: usize = 4096;
/// It takes each column in turn to vary this many times faster than the others.
const STRETCH: f64 = 10.0;

/// Structure that is left in the residuals.
#[derive(Debug, Clone)]
pub(super) struct Agreement {
    /// Each column involved, and the length scale along it.
    pub scales: Vec<(usize, f64)>,
    /// Between the residuals of neighbours.
    pub correlation: f64,
    /// That correlation, in standard errors.
    pub score: f64,
}

pub(super) struct Variogram<'a> {
    x: &'a Points,
    /// Standardised and clipped.
    residuals: Vec<f64>,
    /// The columns that vary, with their spreads.
    columns: Vec<(usize, f64)>,
}

impl<'a> Variogram<'a> {
    pub fn new(x: &'a Points, columns: &[usize], residuals: &[f64]) -> Self {
        let clipped: Vec<f64> = standardised(residuals).map(|r| r.clamp(-CLIP, CLIP)).collect();
        let spreads = columns.iter().map(|&column| (column, Spread::of(x.column(column))));
        let varying = spreads.filter(|(_, spread)| !spread.is_constant);
        Self {
            x,
            residuals: standardised(&clipped).collect(),
            columns: varying.map(|(column, spread)| (column, spread.scale)).collect(),
        }
    }

    /// What the residuals show, the clearest first. A `thorough` search also finds signals that
    /// no single column shows, and that all the columns together dilute.
    pub fn agreements(&self, thorough: bool) -> Vec<Agreement> {
        let is_clear = |agreement: &Agreement| {
            agreement.score >= LEAST_SCORE && agreement.correlation >= LEAST_CORRELATION
        };
        let mut found: Vec<_> = self.columns.iter().filter_map(|&(k, _)| self.along(k)).collect();
        if self.columns.len() > 1 {
            found.push(self.between_nearest(&self.columns, self.x.len()));
        }
        if thorough && (2..=MOST_COLUMNS).contains(&self.columns.len()) {
            let tried = self.metrics().map(|metric| self.between_nearest(&metric, MOST_ROWS));
            found.extend(tried.max_by(|a, b| a.score.total_cmp(&b.score)));
        }
        found.retain(is_clear);
        found.sort_by(|a, b| b.score.total_cmp(&a.score));
        found
    }

    /// Each pair of columns alone, and all of them with one stretched.
    fn metrics(&self) -> impl Iterator<Item = Vec<(usize, f64)>> {
        let columns = &self.columns;
        let pairs = (0..columns.len()).flat_map(|a| (0..a).map(move |b| (a, b)));
        let stretched = (0..columns.len()).map(|fast| {
            let mut metric = columns.clone();
            metric[fast].1 /= STRETCH;
            metric
        });
        pairs.map(|(a, b)| vec![columns[a], columns[b]]).chain(stretched)
    }

    /// Compares rows that are near in the order of one column, at lags that double.
    fn along(&self, column: usize) -> Option<Agreement> {
        let values = self.x.column(column);
        let mut sorted: Vec<(f64, usize)> = values.iter().copied().zip(0..).collect();
        // The order of the table must not decide which of equal values are neighbours.
        sorted
            .sort_unstable_by(|a, b| a.0.total_cmp(&b.0).then(scrambled(a.1).cmp(&scrambled(b.1))));
        let n = sorted.len();
        let mut running = vec![0.0; n + 1];
        (0..n).for_each(|i| running[i + 1] = running[i] + self.residuals[sorted[i].1]);

        let (mut products, mut pairs) = (0.0, 0.0);
        let (mut best, mut nearest_correlation, mut half_way) = (0.0, 0.0, None);
        let mut lag = 1;
        while lag == 1 || (lag as f64) < LONGEST_LAG * n as f64 {
            let (mut sum, mut count) = (0.0, 0.0);
            for i in 0..n.saturating_sub(lag) {
                let end = (i + 2 * lag).min(n);
                sum += (running[i + 1] - running[i]) * (running[end] - running[i + lag]);
                count += (end - i - lag) as f64;
            }
            (products, pairs) = (products + sum, pairs + count);
            if best >= LEAST_SCORE && sum < 0.5 * nearest_correlation * count {
                half_way = Some(lag);
                break;
            }
            if products / pairs.sqrt() > best {
                (best, nearest_correlation) = (products / pairs.sqrt(), products / pairs);
            }
            lag *= 2;
        }
        if best < LEAST_SCORE {
            return None;
        }
        let lag = half_way.unwrap_or(lag).min(n - 1);
        let gaps = (lag..n).map(|i| sorted[i].0 - sorted[i - lag].0);
        let length = median(gaps.filter(|gap| *gap > 0.0).collect())?;
        let scales = vec![(column, length)];
        Some(Agreement { scales, correlation: nearest_correlation, score: best })
    }

    /// Compares rows with their nearest neighbours among at most `most_rows`. The `metric` gives
    /// the unit of each column that counts.
    fn between_nearest(&self, metric: &[(usize, f64)], most_rows: usize) -> Agreement {
        let n = self.x.len().min(most_rows);
        let probes = n.min(PROBES);
        let (mut products, mut distances) = (0.0, Vec::new());
        let mut squared = vec![0.0; n];
        for probe in (0..probes).map(|i| i * n / probes) {
            squared.fill(0.0);
            for &(column, unit) in metric {
                let (values, weight) = (self.x.column(column), unit.powi(-2));
                let own = values[probe];
                squared.iter_mut().zip(values).for_each(|(s, v)| *s += weight * (v - own).powi(2));
            }
            squared[probe] = f64::INFINITY;
            let (mut nearest, mut least) = (probe, f64::INFINITY);
            for (row, &gap) in squared.iter().enumerate() {
                if gap <= least
                    && (gap < least || scrambled(row ^ probe) < scrambled(nearest ^ probe))
                {
                    (nearest, least) = (row, gap);
                }
            }
            products += self.residuals[probe] * self.residuals[nearest];
            distances.extend((least > 0.0).then(|| least.sqrt()));
        }
        let reach = REACH * median(distances).unwrap_or(1.0 / STRETCH);
        Agreement {
            scales: metric.iter().map(|&(column, unit)| (column, reach * unit)).collect(),
            correlation: products / probes as f64,
            score: products / (MUTUAL * probes as f64).sqrt(),
        }
    }
}

fn standardised(values: &[f64]) -> impl Iterator<Item = f64> {
    let Spread { centre, scale, .. } = Spread::of(values);
    values.iter().map(move |value| (value - centre) / scale)
}

/// Fibonacci hashing, which gives an order that has nothing to do with the indices'.
fn scrambled(index: usize) -> u64 {
    (index as u64).wrapping_mul(0x9E37_79B9_7F4A_7C15)
}
