//! The prior that draws a kernel's ARD length scales towards each other.
//!
//! Their logarithms, each relative to its column's spread, are taken to scatter about their common
//! mean as Student's t. A few dozen rows otherwise give wild ones that predict badly, while the
//! heavy tails still let a plainly idle input go.
//!
//! Readings with kurtosis κ make a normal likelihood's slope in a variance (κ − 1)/2 times as
//! variable as it claims. It then bends single length scales to fit a few extreme rows, so the
//! prior is given that much more weight.

use faer::Mat;

use crate::model::{Data, Model, Objective};
use crate::numeric::points::Spread;

/// The degrees of freedom and the scale of the t distribution.
const FREEDOM: f64 = 4.0;
const SCALE: f64 = 0.6;
const WIDTH: f64 = FREEDOM * SCALE * SCALE;
const NORMAL_KURTOSIS: f64 = 3.0;
/// The kurtosis of a sample is unsure. That of this many rows is believed by half.
const HALF_BELIEVED_ROWS: f64 = 200.0;
const MOST_WEIGHT: f64 = 4.0;

pub(super) struct Pooling {
    /// One for each kernel that has pooled length scales.
    pools: Vec<Vec<Member>>,
    weight: f64,
}

struct Member {
    /// Its place among all the hyperparameters, and among the free ones.
    index: usize,
    free_index: usize,
    usual: f64,
}

impl Pooling {
    pub fn new(model: &Model, data: &Data, free: &[usize]) -> Self {
        let mut pools = std::collections::BTreeMap::<usize, Vec<Member>>::new();
        for (free_index, &index) in free.iter().enumerate() {
            if let Some((kernel, usual)) = model.parameters[index].pool
                && model.objective != Objective::Likelihood
            {
                pools.entry(kernel).or_default().push(Member { index, free_index, usual });
            }
        }
        let weight = if pools.is_empty() { 1.0 } else { weight(model, data) };
        Self { pools: pools.into_values().collect(), weight }
    }

    /// The log density at `values`, which are all the hyperparameters'.
    pub fn log_density(&self, values: &[f64]) -> f64 {
        let departures = self.pools.iter().flat_map(|pool| departures(pool, values));
        let sum: f64 = departures.map(|(_, departure)| (departure.powi(2) / WIDTH).ln_1p()).sum();
        -0.5 * self.weight * (FREEDOM + 1.0) * sum
    }

    /// Adds its slopes in the free hyperparameters' logarithms.
    pub fn add_gradient(&self, values: &[f64], out: &mut [f64]) {
        let slope = |d: f64| -self.weight * (FREEDOM + 1.0) * d / (WIDTH + d * d);
        for pool in &self.pools {
            let total: f64 = departures(pool, values).map(|(_, departure)| slope(departure)).sum();
            for (k, departure) in departures(pool, values) {
                out[k] += slope(departure) - total / pool.len() as f64;
            }
        }
    }

    /// Adds a positive semi-definite stand-in for minus its Hessian.
    pub fn add_curvature(&self, values: &[f64], out: &mut Mat<f64>) {
        let bend = |d: f64| self.weight * (FREEDOM + 1.0) * WIDTH / (WIDTH + d * d).powi(2);
        for pool in &self.pools {
            // This is C·diag(bend)·C, where C subtracts the mean.
            let share = (pool.len() as f64).recip();
            let total: f64 = departures(pool, values).map(|(_, departure)| bend(departure)).sum();
            for (i, row) in departures(pool, values) {
                out[(i, i)] += bend(row);
                for (j, column) in departures(pool, values) {
                    out[(i, j)] += share * (share * total - bend(row) - bend(column));
                }
            }
        }
    }
}

/// Each member's place among the free hyperparameters, and its logarithm less the pool's mean.
fn departures(pool: &[Member], values: &[f64]) -> impl Iterator<Item = (usize, f64)> {
    let log = |member: &Member| (values[member.index] / member.usual).ln();
    let mean = pool.iter().map(log).sum::<f64>() / pool.len() as f64;
    pool.iter().map(move |member| (member.free_index, log(member) - mean))
}

fn weight(model: &Model, data: &Data) -> f64 {
    // A fitted warp takes the tails in by itself, and a robust fit discounts them.
    if model.power_index().is_some() {
        return 1.0;
    }
    let counted = (0..data.len()).filter(|&row| data.inflation[row] == 1.0);
    let targets: Vec<f64> = counted.map(|row| model.target(data.y[row])).collect();
    let (Spread { centre, scale, .. }, rows) = (Spread::of(&targets), targets.len() as f64);
    let kurtosis = targets.iter().map(|t| ((t - centre) / scale).powi(4)).sum::<f64>() / rows;
    let belief = (1.0 + (HALF_BELIEVED_ROWS / rows).powi(2)).recip();
    let excess = belief * (kurtosis - NORMAL_KURTOSIS).max(0.0);
    (1.0 + 0.5 * excess).min(MOST_WEIGHT)
}

#[cfg(test)]
mod tests {
    use approx::assert_relative_eq;

    use super::*;
    use crate::{Gp, Kernel};

    const FREE: [usize; 5] = [0, 1, 2, 3, 4];

    fn pooling(rows: usize, reading: impl Fn(usize) -> f64) -> Pooling {
        let x: Vec<[f64; 3]> =
            (0..rows).map(|i| [1.0, 2.3, 5.1].map(|rate| (rate * i as f64).sin())).collect();
        let y: Vec<f64> = (0..rows).map(reading).collect();
        let gp = Gp::builder(Kernel::default()).condition(&x, &y).unwrap();
        Pooling::new(&gp.model, &gp.data, &FREE)
    }

    #[test]
    fn heavy_tails_add_weight_once_the_rows_are_many() {
        // Ones in a share p of the rows have the kurtosis 1/(p(1 − p)) − 3.
        let spikes = |i: usize| f64::from(i.is_multiple_of(10));
        assert_relative_eq!(
            pooling(200, spikes).weight,
            1.0 + 0.25 * (1.0 / 0.09 - 6.0),
            epsilon = 1e-9
        );
        assert!(pooling(20, spikes).weight < 1.05);
        assert_eq!(pooling(200, |i| (i as f64).sin()).weight, 1.0);
    }

    #[test]
    fn the_slopes_and_the_curvature_at_the_peak_match_finite_differences() {
        const STEP: f64 = 1e-5;
        let pooling = pooling(200, |i| f64::from(i.is_multiple_of(10)));
        let moved = |mut values: [f64; 5], k: usize, step: f64| {
            values[k] *= step.exp();
            values
        };
        let gradient = |values: [f64; 5]| {
            let mut out = [0.0; 5];
            pooling.add_gradient(&values, &mut out);
            out
        };
        let (anywhere, mut peak) = ([1.0, 0.3, 2.0, 9.0, 0.1], [1.0; 5]);
        pooling.pools[0].iter().for_each(|member| peak[member.index] = member.usual);
        let mut curvature = Mat::zeros(5, 5);
        pooling.add_curvature(&peak, &mut curvature);
        for k in FREE {
            let [above, below] = [STEP, -STEP].map(|s| pooling.log_density(&moved(anywhere, k, s)));
            assert_relative_eq!(
                gradient(anywhere)[k],
                (above - below) / (2.0 * STEP),
                epsilon = 1e-6
            );
            let [above, below] = [STEP, -STEP].map(|step| gradient(moved(peak, k, step)));
            for i in FREE {
                assert_relative_eq!(
                    curvature[(i, k)],
                    (below[i] - above[i]) / (2.0 * STEP),
                    epsilon = 1e-5
                );
            }
        }
    }
}
