//! A second-order Taylor model around a sample, with the doubt of its gradient.
//!
//! f(x + s) − f(x) = g·s + sᵀHs/2 + ε, where ε has the deviation C|s|³. So near samples count for
//! far more than distant ones, as in Wang et al. (2010), and the residuals give C. The weights span
//! many orders, so the least squares are solved by Givens rotations.

use simplex_geom::vector::{dot, norm};

use super::tuning::MOST_COUPLED;

/// A sample's offset from the centre, and how much higher it reads.
pub(super) type Offset = (Vec<f64>, f64);

#[derive(Debug, Clone)]
pub(super) struct Quadratic {
    pub gradient: Vec<f64>,
    pub hessian: Vec<Vec<f64>>,
    /// Vectors whose outer products sum to the gradient's covariance.
    pub gradient_errors: Vec<Vec<f64>>,
    /// C above.
    pub roughness: f64,
}

fn hessian_entries(dimension: usize) -> impl Iterator<Item = (usize, usize)> {
    let first = move |i: usize| if dimension <= MOST_COUPLED { 0 } else { i };
    (0..dimension).flat_map(move |i| (first(i)..=i).map(move |j| (i, j)))
}

pub(super) fn coefficient_count(dimension: usize) -> usize {
    dimension + hessian_entries(dimension).count()
}

/// The triangular factor of a least-squares problem, with the right-hand side as its last column.
struct Triangle {
    rows: Vec<Vec<f64>>,
    squared_residual: f64,
}

impl Triangle {
    fn add(&mut self, mut row: Vec<f64>) {
        for (i, pivot) in self.rows.iter_mut().enumerate() {
            let length = pivot[i].hypot(row[i]);
            let (cos, sin) = (pivot[i] / length, row[i] / length);
            for (kept, new) in pivot[i..].iter_mut().zip(&mut row[i..]) {
                (*kept, *new) = (cos * *kept + sin * *new, cos * *new - sin * *kept);
            }
        }
        self.squared_residual += row[self.rows.len()].powi(2);
    }

    /// Solves for the coefficients from `first` on.
    fn solve(&self, first: usize, right: impl Fn(usize) -> f64) -> Vec<f64> {
        let count = self.rows.len();
        let mut solution = vec![0.0; count];
        for (i, row) in self.rows.iter().enumerate().skip(first).rev() {
            solution[i] = (right(i) - dot(&row[i + 1..count], &solution[i + 1..])) / row[i];
        }
        solution
    }
}

impl Quadratic {
    /// Readings are uncertain by `rounding`, which is positive. There must be an offset.
    pub fn fit(offsets: &[Offset], rounding: f64) -> Self {
        /// The prior deviation of a coefficient, where the furthest offset and the largest
        /// difference are 1.
        const VAGUE: f64 = 30.0;
        /// The first guess at C counts as this many residuals.
        const PRIOR_WEIGHT: f64 = 0.01;
        let dimension = offsets[0].0.len();
        let reach = offsets.iter().map(|(s, _)| norm(s)).fold(f64::MIN_POSITIVE, f64::max);
        let spread = offsets.iter().map(|(_, rise)| rise.abs()).fold(rounding, f64::max);
        let count = coefficient_count(dimension);
        // The gradient comes last, so that its covariance is that of the last rows alone.
        let factorised = |roughness: f64| {
            let prior = |i: usize| (0..=count).map(|j| f64::from(i == j) / VAGUE).collect();
            let mut triangle =
                Triangle { rows: (0..count).map(prior).collect(), squared_residual: 0.0 };
            for (s, rise) in offsets {
                let s: Vec<f64> = s.iter().map(|part| part / reach).collect();
                let sd = (roughness * norm(&s).powi(3)).hypot(rounding / spread);
                let product = |(i, j): (usize, usize)| s[i] * s[j] * if i == j { 0.5 } else { 1.0 };
                let row = hessian_entries(dimension)
                    .map(product)
                    .chain(s.iter().copied())
                    .chain([rise / spread]);
                triangle.add(row.map(|entry| entry / sd).collect());
            }
            triangle
        };
        let freedom = offsets.len().saturating_sub(count) as f64;
        let mut roughness = 1.0;
        for _ in 0..2 * usize::from(freedom > 0.0) {
            let squares = factorised(roughness).squared_residual;
            roughness *= ((squares + PRIOR_WEIGHT) / (freedom + PRIOR_WEIGHT)).sqrt();
        }
        let (triangle, first) = (factorised(roughness), count - dimension);
        let coefficients = triangle.solve(0, |i| triangle.rows[i][count]);
        let slopes =
            |all: &[f64]| all[first..].iter().map(|c| c * spread / reach).collect::<Vec<_>>();
        let mut hessian = vec![vec![0.0; dimension]; dimension];
        for ((i, j), entry) in hessian_entries(dimension).zip(&coefficients) {
            hessian[i][j] = entry * spread / reach.powi(2);
            hessian[j][i] = hessian[i][j];
        }
        let error = |column: usize| slopes(&triangle.solve(first, |i| f64::from(i == column)));
        Self {
            gradient: slopes(&coefficients),
            hessian,
            gradient_errors: (first..count).map(error).collect(),
            roughness: roughness * spread / reach.powi(3),
        }
    }

    /// Hs.
    pub fn bend(&self, s: &[f64]) -> Vec<f64> {
        self.hessian.iter().map(|row| dot(row, s)).collect()
    }

    pub fn rise(&self, s: &[f64]) -> f64 {
        dot(&self.gradient, s) + 0.5 * dot(s, &self.bend(s))
    }

    /// How far the surface could depart from a straight line over the step `s`.
    pub fn greatest_sag(&self, s: &[f64]) -> f64 {
        0.5 * dot(s, &self.bend(s)).abs() + self.roughness * norm(s).powi(3)
    }

    /// The standard deviation of the slope along a unit direction.
    pub fn slope_error(&self, direction: &[f64]) -> f64 {
        self.gradient_errors.iter().map(|error| dot(error, direction).powi(2)).sum::<f64>().sqrt()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_derivatives_of_a_smooth_function_come_from_samples_at_any_scale() {
        let f = |s: &[f64]| (2.0 * s[0] + 0.3).sin() * (s[1] - 0.5).exp();
        let offset = |i: i32| {
            let (angle, length) = (2.4 * f64::from(i), 1e-5 * 2f64.powi(i));
            let s = vec![length * angle.cos(), length * angle.sin()];
            let rise = f(&s) - f(&[0.0, 0.0]);
            (s, rise)
        };
        let model = Quadratic::fit(&(0..12).map(offset).collect::<Vec<_>>(), 1e-16);
        let (sin, cos) = (0.3f64.sin() * (-0.5f64).exp(), 0.3f64.cos() * (-0.5f64).exp());
        let miss = (model.gradient[0] - 2.0 * cos).abs();
        assert!(miss < 1e-7 && miss < 5.0 * model.slope_error(&[1.0, 0.0]), "{model:?}");
        for (found, expected) in
            model.hessian.concat().iter().zip([-4.0 * sin, 2.0 * cos, 2.0 * cos, sin])
        {
            approx::assert_abs_diff_eq!(*found, expected, epsilon = 0.01);
        }
    }
}
