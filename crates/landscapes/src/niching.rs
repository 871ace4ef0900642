//! Problems of the CEC 2013 niching benchmark (Li, Engelbrecht and Epitropakis, 2013). Each has
//! several optima of the same value, and all are maximised.

use std::f64::consts::{PI, TAU};

use simplex_geom::vector::distance;

/// A function on a box with several equally good optima.
#[derive(Debug, Clone, Copy)]
#[non_exhaustive]
pub struct Niching {
    /// Its name in the benchmark.
    pub name: &'static str,
    /// The function.
    pub value: fn(&[f64]) -> f64,
    /// The range of each input.
    pub bounds: &'static [(f64, f64)],
    /// How many optima have the best value.
    pub optima: usize,
    /// That value.
    pub best: f64,
    /// Points nearer together than this are at the same optimum.
    pub radius: f64,
}

fn shubert_factor(x: f64) -> f64 {
    (1..=5).map(f64::from).map(|j| j * ((j + 1.0) * x + j).cos()).sum()
}

impl Niching {
    /// Equal maxima, Himmelblau, six-hump camel back, Shubert, Vincent and modified Rastrigin.
    pub const ALL: [Self; 6] = [
        Self {
            name: "F2",
            value: |x| (5.0 * PI * x[0]).sin().powi(6),
            bounds: &[(0.0, 1.0)],
            optima: 5,
            best: 1.0,
            radius: 0.01,
        },
        Self {
            name: "F4",
            value: |x| {
                200.0 - (x[0] * x[0] + x[1] - 11.0).powi(2) - (x[0] + x[1] * x[1] - 7.0).powi(2)
            },
            bounds: &[(-6.0, 6.0); 2],
            optima: 4,
            best: 200.0,
            radius: 0.01,
        },
        Self {
            name: "F5",
            value: |x| {
                let (a, b) = (x[0] * x[0], x[1] * x[1]);
                -((4.0 - 2.1 * a + a * a / 3.0) * a + x[0] * x[1] + (4.0 * b - 4.0) * b)
            },
            bounds: &[(-1.9, 1.9), (-1.1, 1.1)],
            optima: 2,
            best: 1.031_628_453,
            radius: 0.5,
        },
        Self {
            name: "F6",
            value: |x| -shubert_factor(x[0]) * shubert_factor(x[1]),
            bounds: &[(-10.0, 10.0); 2],
            optima: 18,
            best: 186.730_908_8,
            radius: 0.5,
        },
        Self {
            name: "F7",
            value: |x| 0.5 * ((10.0 * x[0].ln()).sin() + (10.0 * x[1].ln()).sin()),
            bounds: &[(0.25, 10.0); 2],
            optima: 36,
            best: 1.0,
            radius: 0.2,
        },
        Self {
            name: "F10",
            value: |x| -20.0 - 9.0 * ((3.0 * TAU * x[0]).cos() + (4.0 * TAU * x[1]).cos()),
            bounds: &[(0.0, 1.0); 2],
            optima: 12,
            best: -2.0,
            radius: 0.01,
        },
    ];

    /// How many different optima these points have found, to within `accuracy` of the best value.
    pub fn found(&self, points: &[impl AsRef<[f64]>], accuracy: f64) -> usize {
        let mut found: Vec<&[f64]> = Vec::new();
        for x in points.iter().map(AsRef::as_ref).filter(|x| x.len() == self.bounds.len()) {
            let is_new = found.iter().all(|other| distance(other, x) > self.radius);
            if is_new && (self.value)(x) >= self.best - accuracy {
                found.push(x);
            }
        }
        found.len()
    }
}
