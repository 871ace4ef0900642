//! The usual test functions on boxes, all to be minimised.

use std::f64::consts::{E, PI, TAU};

/// A function on a box, with its least value.
#[derive(Debug, Clone)]
pub struct TestFunction {
    bounds: Vec<(f64, f64)>,
    minimum: f64,
    shift: Vec<f64>,
    formula: fn(&[f64]) -> f64,
}

fn ackley(x: &[f64], decay: f64) -> f64 {
    let mean = |of: fn(f64) -> f64| x.iter().copied().map(of).sum::<f64>() / x.len() as f64;
    20.0 + E - 20.0 * (-decay * mean(|v| v * v).sqrt()).exp() - mean(|v| (TAU * v).cos()).exp()
}

impl TestFunction {
    fn new(bounds: Vec<(f64, f64)>, minimum: f64, formula: fn(&[f64]) -> f64) -> Self {
        Self { shift: vec![0.0; bounds.len()], bounds, minimum, formula }
    }

    /// Moves an optimum at the centre by up to half the way to each side, differently for each seed.
    fn off_centre(self, seed: u64) -> Self {
        use rand::{RngExt, SeedableRng};
        let mut rng = rand_xoshiro::Xoshiro256PlusPlus::seed_from_u64(seed ^ 0x5417_f7ed);
        Self {
            shift: self
                .bounds
                .iter()
                .map(|(_, upper)| upper * rng.random_range(-0.5..0.5))
                .collect(),
            ..self
        }
    }

    /// Ackley's function on ±32.768, with its optimum moved off the centre by `seed`.
    pub fn ackley(dimension: usize, seed: u64) -> Self {
        Self::new(vec![(-32.768, 32.768); dimension], 0.0, |x| ackley(x, 0.2)).off_centre(seed)
    }

    /// The narrower Ackley of the ZoMBI authors' example (b = 0.5, on ±15), moved likewise.
    pub fn narrow_ackley(dimension: usize, seed: u64) -> Self {
        Self::new(vec![(-15.0, 15.0); dimension], 0.0, |x| ackley(x, 0.5)).off_centre(seed)
    }

    /// Rastrigin's function on ±5.12, moved likewise.
    pub fn rastrigin(dimension: usize, seed: u64) -> Self {
        Self::new(vec![(-5.12, 5.12); dimension], 0.0, |x| {
            x.iter().map(|v| v * v + 10.0 - 10.0 * (TAU * v).cos()).sum()
        })
        .off_centre(seed)
    }

    /// Rosenbrock's valley on −5 to 10.
    pub fn rosenbrock(dimension: usize) -> Self {
        Self::new(vec![(-5.0, 10.0); dimension], 0.0, |x| {
            x.windows(2).map(|v| 100.0 * (v[1] - v[0] * v[0]).powi(2) + (1.0 - v[0]).powi(2)).sum()
        })
    }

    /// Branin's function, with three equal minima.
    pub fn branin() -> Self {
        Self::new(vec![(-5.0, 10.0), (0.0, 15.0)], 5.0 / (4.0 * PI), |x| {
            (x[1] - 5.1 * (x[0] / TAU).powi(2) + 5.0 * x[0] / PI - 6.0).powi(2)
                + 10.0 * (1.0 - 1.0 / (8.0 * PI)) * x[0].cos()
                + 10.0
        })
    }

    /// Hartmann's function of six inputs.
    pub fn hartmann6() -> Self {
        const WELLS: [(f64, [f64; 6], [f64; 6]); 4] = [
            (
                1.0,
                [10.0, 3.0, 17.0, 3.5, 1.7, 8.0],
                [0.1312, 0.1696, 0.5569, 0.0124, 0.8283, 0.5886],
            ),
            (
                1.2,
                [0.05, 10.0, 17.0, 0.1, 8.0, 14.0],
                [0.2329, 0.4135, 0.8307, 0.3736, 0.1004, 0.9991],
            ),
            (
                3.0,
                [3.0, 3.5, 1.7, 10.0, 17.0, 8.0],
                [0.2348, 0.1451, 0.3522, 0.2883, 0.3047, 0.6650],
            ),
            (
                3.2,
                [17.0, 8.0, 0.05, 10.0, 0.1, 14.0],
                [0.4047, 0.8828, 0.8732, 0.5743, 0.1091, 0.0381],
            ),
        ];
        Self::new(vec![(0.0, 1.0); 6], -3.322_368_011_415_515, |x| {
            -WELLS
                .iter()
                .map(|(depth, rates, centre)| {
                    depth
                        * (-(0..6).map(|k| rates[k] * (x[k] - centre[k]).powi(2)).sum::<f64>())
                            .exp()
                })
                .sum::<f64>()
        })
    }

    /// The objective of the problem of Gramacy et al. (2016). Its least value is that under
    /// [`gramacy_constraints`].
    pub fn gramacy() -> Self {
        Self::new(vec![(0.0, 1.0); 2], 0.599_788, |x| x[0] + x[1])
    }

    /// The same function with further inputs, from 0 to 1, that do nothing.
    #[must_use]
    pub fn hidden_in(mut self, dimension: usize) -> Self {
        self.bounds.resize(dimension.max(self.bounds.len()), (0.0, 1.0));
        self
    }

    /// The lower and upper end of each input.
    pub fn bounds(&self) -> Vec<(f64, f64)> {
        self.bounds.clone()
    }

    /// The least value.
    pub fn minimum(&self) -> f64 {
        self.minimum
    }

    /// The value at a point, or NaN if it has the wrong length.
    pub fn value(&self, x: &[f64]) -> f64 {
        if x.len() == self.bounds.len() {
            (self.formula)(&simplex_geom::vector::difference(x, &self.shift))
        } else {
            f64::NAN
        }
    }
}

/// The two constraints of [`TestFunction::gramacy`], each satisfied at zero or below.
pub fn gramacy_constraints([a, b]: [f64; 2]) -> [f64; 2] {
    [1.5 - a - 2.0 * b - 0.5 * (TAU * (a * a - 2.0 * b)).sin(), a * a + b * b - 1.5]
}

/// The four-branch series system. For standard normal inputs, it is below 0 with probability
/// 4.457e-3 and below −4 with probability 5.596e-9.
pub fn four_branch([a, b]: [f64; 2]) -> f64 {
    (3.0 + 0.1 * (a - b).powi(2) - (a + b).abs() / 2f64.sqrt())
        .min(6.0 / 2f64.sqrt() - (a - b).abs())
}

/// A wavy function on −1 to 1, least at 0.1465 with −1.18895.
pub fn wavy(x: f64) -> f64 {
    -(0.7 * x + (5.0 * x + 1.0).sin() + 0.1 * (10.0 * x).sin())
}

/// A function on −2 to 2 with two humps. It exceeds 1.02 on 10.7% of that, and lies between 0.99
/// and 1.02 on 4.08%, in four intervals.
pub fn two_humps(x: f64) -> f64 {
    (0.4 * x - 0.3).powi(2)
        + (-0.5 * (x.abs() / 0.2).powf(1.95)).exp()
        + (-5.0 * (x - 0.8).powi(2)).exp()
}

#[cfg(test)]
mod tests {
    use approx::assert_relative_eq;

    use super::*;

    #[test]
    fn the_stated_minima_are_reached_at_the_published_points() {
        let ackley = TestFunction::narrow_ackley(5, 1);
        for (function, at) in [
            (TestFunction::branin().hidden_in(3), vec![PI, 2.275, 0.7]),
            (
                TestFunction::hartmann6(),
                vec![0.20169, 0.150011, 0.476874, 0.275332, 0.311652, 0.6573],
            ),
            (TestFunction::rosenbrock(3), vec![1.0; 3]),
            (TestFunction::gramacy(), vec![0.195_123, 0.404_665]),
            (ackley.clone(), ackley.shift),
        ] {
            assert_relative_eq!(function.value(&at), function.minimum(), epsilon = 1e-6);
        }
        assert_relative_eq!(gramacy_constraints([0.195_123, 0.404_665])[0], 0.0, epsilon = 1e-5);
        assert_relative_eq!(wavy(0.1465), -1.18895, epsilon = 1e-5);
    }

    #[test]
    fn the_stated_probabilities_match_quadrature() {
        let grid = |count: u32, reach: f64| {
            (0..count).map(move |i| reach * ((2.0 * f64::from(i) + 1.0) / f64::from(count) - 1.0))
        };
        let share = |test: fn(f64) -> bool| {
            grid(100_000, 2.0).filter(|x| test(two_humps(*x))).count() as f64 / 1e5
        };
        assert_relative_eq!(share(|y| y > 1.02), 0.107, epsilon = 5e-4);
        assert_relative_eq!(share(|y| (0.99..=1.02).contains(&y)), 0.0408, epsilon = 1e-4);
        for (level, expected) in [(0.0, 4.457e-3), (-4.0, 5.596e-9)] {
            let failing = grid(2000, 9.0)
                .flat_map(|a| grid(1999, 9.1).map(move |b| [a, b]))
                .filter(|x| four_branch(*x) < level);
            let mass: f64 = failing.map(|[a, b]| (-0.5 * (a * a + b * b)).exp() / TAU).sum();
            assert_relative_eq!(
                mass * 18.0 * 18.2 / (2000.0 * 1999.0),
                expected,
                epsilon = 0.0,
                max_relative = 0.005
            );
        }
    }
}
