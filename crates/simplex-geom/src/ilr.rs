//! Isometric log-ratio coordinates (Egozcue et al., 2003).
//!
//! zₖ = √(k/(k+1))·(mean of ln x₁…ln xₖ − ln xₖ₊₁), for k = 1…d−1.

use crate::error::{Result, check_point, invalid};

/// The isometric log-ratio transform, with multiplicative replacement of zeros.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Ilr {
    components: usize,
    floor: f64,
}

impl Ilr {
    /// Fractions below `floor` are raised to it, and the others shrink to keep the sum.
    ///
    /// # Errors
    /// Unless there are two or more components and 0 < `floor` < 1/`components`.
    pub fn new(components: usize, floor: f64) -> Result<Self> {
        if components < 2 {
            return Err(invalid(
                "components",
                format!("is {components}; a mixture has at least two"),
            ));
        }
        if !(floor > 0.0 && floor * (components as f64) < 1.0) {
            return Err(invalid(
                "zero floor",
                format!("is {floor}; it must lie between 0 and 1/{components}"),
            ));
        }
        Ok(Self { components, floor })
    }

    /// The d − 1 coordinates of a composition, which need not sum to one.
    ///
    /// # Errors
    /// If `x` has the wrong length, a negative or non-finite entry, or only zeros.
    pub fn forward(&self, x: &[f64]) -> Result<Vec<f64>> {
        let (total, shrink, _) = self.replacement(x)?;
        let logs: Vec<f64> = x
            .iter()
            .map(|v| if v / total < self.floor { self.floor } else { shrink * v / total }.ln())
            .collect();
        let mut sum = 0.0;
        let coordinates = (1..x.len()).map(|k| {
            sum += logs[k - 1];
            weight(k) * (sum / k as f64 - logs[k])
        });
        Ok(coordinates.collect())
    }

    /// The sum of x, the factor on entries above the floor, and their share of the sum.
    fn replacement(&self, x: &[f64]) -> Result<(f64, f64, f64)> {
        check_point("x", x, self.components)?;
        let total: f64 = x.iter().sum();
        if x.iter().any(|v| *v < 0.0) || !(total > 0.0 && total.is_finite()) {
            return Err(invalid(
                "x",
                format!("is {x:?}; fractions cannot be negative, or all zero"),
            ));
        }
        let raised = x.iter().filter(|v| *v / total < self.floor).count() as f64;
        let kept: f64 = x.iter().map(|v| v / total).filter(|v| *v >= self.floor).sum();
        Ok((total, (1.0 - raised * self.floor) / kept, kept))
    }

    /// The composition with these coordinates.
    ///
    /// # Errors
    /// If `z` has the wrong length or is not finite.
    pub fn inverse(&self, z: &[f64]) -> Result<Vec<f64>> {
        let logs = self.centred_logs(z)?;
        let top = logs.iter().copied().fold(f64::NEG_INFINITY, f64::max);
        let total: f64 = logs.iter().map(|l| (l - top).exp()).sum();
        Ok(logs.iter().map(|l| (l - top).exp() / total).collect())
    }

    /// Turns the gradient of a function of the coordinates into its gradient in `x`, along
    /// the simplex. It is zero in entries below the floor.
    ///
    /// # Errors
    /// As [`forward`](Self::forward) and [`inverse`](Self::inverse).
    pub fn pull_back(&self, x: &[f64], gradient: &[f64]) -> Result<Vec<f64>> {
        let (total, _, kept) = self.replacement(x)?;
        let by_log = self.centred_logs(gradient)?;
        let is_kept = |v: f64| v / total >= self.floor;
        let shared =
            x.iter().zip(&by_log).filter(|(v, _)| is_kept(**v)).map(|(_, g)| g).sum::<f64>()
                / (kept * total);
        Ok(x.iter()
            .zip(&by_log)
            .map(|(&v, g)| if is_kept(v) { g / v - shared } else { 0.0 })
            .collect())
    }

    /// The zero-sum vector with coordinates z in the transform's orthonormal basis.
    ///
    /// # Errors
    /// As [`inverse`](Self::inverse).
    pub fn centred_logs(&self, z: &[f64]) -> Result<Vec<f64>> {
        check_point("z", z, self.components - 1)?;
        let (mut logs, mut later) = (vec![0.0; self.components], 0.0);
        for k in (1..self.components).rev() {
            logs[k] = later - weight(k) * z[k - 1];
            later += weight(k) * z[k - 1] / k as f64;
        }
        logs[0] = later;
        Ok(logs)
    }
}

fn weight(k: usize) -> f64 {
    (k as f64 / (k + 1) as f64).sqrt()
}
