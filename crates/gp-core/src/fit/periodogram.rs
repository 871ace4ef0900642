//! The periods that readings suggest, at any spacing of the rows.
//!
//! The power at frequency f is |Σᵢ rᵢ exp(2πi f tᵢ)|² (Schuster, 1898; Scargle, 1982), where r is
//! what a cubic trend leaves. Slow wander has most of its power at low frequencies, so a peak is
//! judged against the power around it.

use std::f64::consts::TAU;

use crate::numeric::points::{dot, median, rising_order};

/// Frequencies are tried this many times more closely than the record can tell them apart.
const OVERSAMPLING: f64 = 5.0;
/// A period must repeat at least this often.
const FEWEST_CYCLES: f64 = 1.5;
const MOST_CYCLES: f64 = 10_000.0;
/// Rows at random times see any frequency, so this many will do.
pub(super) const MOST_ROWS: usize = 2000;
const TREND_DEGREE: i32 = 3;
/// A peak is judged against the frequencies within this factor, and this many cycles, of its own.
const SURROUNDINGS: (f64, f64) = (1.5, 8.0);
/// White noise rarely has a peak of this many times its median power.
const CLEAR_PEAK: f64 = 15.0;
/// The strongest peaks that are judged.
const PEAKS: usize = 40;
/// The running mean reaches this many rows each way.
const WANDER_ROWS: usize = 6;
/// Removing a period takes this many of its harmonics with it.
const HARMONICS: usize = 4;

pub(super) struct Series {
    /// From 0 to 1.
    times: Vec<f64>,
    residuals: Vec<f64>,
    span: f64,
    most_cycles: f64,
}

impl Series {
    /// `column` has the times of all the rows, of which `times` may be a sample. `None` if they
    /// are all the same.
    pub fn new(column: &[f64], times: &[f64], readings: &[f64]) -> Option<Self> {
        let mut sorted = column.to_vec();
        sorted.sort_unstable_by(f64::total_cmp);
        let gaps = sorted.windows(2).map(|pair| pair[1] - pair[0]);
        let spacing = median(gaps.filter(|gap| *gap > 0.0).collect())?;
        let span = sorted[sorted.len() - 1] - sorted[0];
        let mut series = Self {
            times: times.iter().map(|time| (time - sorted[0]) / span).collect(),
            residuals: readings.to_vec(),
            span,
            // The Nyquist frequency.
            most_cycles: (0.5 * span / spacing).min(MOST_CYCLES),
        };
        let power = |degree| series.times.iter().map(|t| (t - 0.5).powi(degree)).collect();
        series.remove((0..=TREND_DEGREE).map(power).collect());
        Some(series)
    }

    pub fn span(&self) -> f64 {
        self.span
    }

    /// Up to `count` periods between these bounds. Clear peaks come first, the strongest leading.
    pub fn periods(&self, count: usize, (lower, upper): (f64, f64)) -> Vec<f64> {
        let power = self.power();
        let period = |index: usize| self.span * OVERSAMPLING / index as f64;
        let is_peak =
            |&i: &usize| power[i] > power[i - 1] && power.get(i + 1).is_none_or(|p| power[i] >= *p);
        let first = (FEWEST_CYCLES * OVERSAMPLING) as usize;
        let mut peaks: Vec<usize> = (first..power.len()).filter(is_peak).collect();
        peaks.retain(|&i| (lower..=upper).contains(&period(i)));
        peaks.sort_by(|&a, &b| power[b].total_cmp(&power[a]));
        peaks.truncate(PEAKS);
        let is_clear = |index: usize| {
            let (factor, cycles) = SURROUNDINGS;
            let reach = ((factor - 1.0) * index as f64).max(cycles * OVERSAMPLING) as usize;
            let from = (index as f64 / factor) as usize;
            let around = power[from..power.len().min(index + reach)].to_vec();
            median(around).is_some_and(|usual| power[index] > CLEAR_PEAK * usual)
        };
        let (clear, faint): (Vec<_>, Vec<_>) =
            peaks.into_iter().partition(|&index| is_clear(index));
        clear.into_iter().chain(faint).take(count).map(period).collect()
    }

    /// Takes out a running mean. Between uneven times, strong slow wander leaks to every frequency
    /// and hides the quick ones.
    pub fn remove_wander(&mut self) {
        let order = rising_order(&self.times);
        let sorted: Vec<f64> = order.iter().map(|&row| self.residuals[row]).collect();
        for (at, row) in order.into_iter().enumerate() {
            let reach = WANDER_ROWS.min(at).min(sorted.len() - 1 - at);
            let window = &sorted[at - reach..=at + reach];
            self.residuals[row] -= window.iter().sum::<f64>() / window.len() as f64;
        }
    }

    /// Takes what repeats with this period out of the readings.
    pub fn remove_period(&mut self, period: f64) {
        let mut waves = Vec::new();
        for harmonic in 1..=HARMONICS {
            let rate = TAU * harmonic as f64 * self.span / period;
            waves.push(self.times.iter().map(|t| (rate * t).sin()).collect());
            waves.push(self.times.iter().map(|t| (rate * t).cos()).collect());
        }
        self.remove(waves);
    }

    /// Least squares by Gram–Schmidt.
    fn remove(&mut self, mut shapes: Vec<Vec<f64>>) {
        const NEGLIGIBLE: f64 = 1e-9;
        while let Some(shape) = shapes.pop() {
            let squared = dot(&shape, &shape);
            if squared <= NEGLIGIBLE {
                continue;
            }
            for other in shapes.iter_mut().chain([&mut self.residuals]) {
                let share = dot(other, &shape) / squared;
                other.iter_mut().zip(&shape).for_each(|(o, s)| *o -= share * s);
            }
        }
    }

    /// The power at each multiple of the finest step of frequency.
    fn power(&self) -> Vec<f64> {
        let (sines, cosines): (Vec<f64>, Vec<f64>) =
            self.times.iter().map(|t| (TAU * t / OVERSAMPLING).sin_cos()).unzip();
        let (mut real, mut imaginary) = (vec![1.0; sines.len()], vec![0.0; sines.len()]);
        let next = |_| {
            let power =
                dot(&real, &self.residuals).powi(2) + dot(&imaginary, &self.residuals).powi(2);
            let turns = sines.iter().zip(&cosines);
            for ((re, im), (sin, cos)) in real.iter_mut().zip(&mut imaginary).zip(turns) {
                (*re, *im) = (*re * cos - *im * sin, *re * sin + *im * cos);
            }
            power
        };
        (0..=(self.most_cycles * OVERSAMPLING) as usize).map(next).collect()
    }
}
