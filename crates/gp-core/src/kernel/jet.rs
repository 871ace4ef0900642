//! A kernel's value with its gradient and Hessian in the first input.

use std::f64::consts::PI;

use super::covariance::Covariance;
use super::family::Family;
use super::term::Term;
use super::tree::Tree;

pub(crate) struct Jet {
    pub value: f64,
    pub gradient: Vec<f64>,
    /// Row-major, or empty when it was not asked for.
    pub hessian: Vec<f64>,
}

impl Jet {
    fn constant(value: f64, dim: usize, second: bool) -> Self {
        Self {
            value,
            gradient: vec![0.0; dim],
            hessian: vec![0.0; if second { dim * dim } else { 0 }],
        }
    }

    fn update_hessian(&mut self, entry: impl Fn(usize, usize, f64) -> f64) {
        let dim = self.gradient.len();
        self.hessian.iter_mut().enumerate().for_each(|(at, h)| *h = entry(at / dim, at % dim, *h));
    }

    fn set_axis(&mut self, k: usize, slope: f64, curvature: f64) {
        self.gradient[k] = slope;
        if let Some(entry) = self.hessian.get_mut(k * self.gradient.len() + k) {
            *entry = curvature;
        }
    }

    /// The chain rule, for an outer function with this value and these two derivatives.
    fn through(mut self, [value, first, second]: [f64; 3]) -> Self {
        let inner = self.gradient.clone();
        self.update_hessian(|i, j, h| first * h + second * inner[i] * inner[j]);
        self.gradient.iter_mut().for_each(|g| *g *= first);
        Self { value, ..self }
    }

    fn plus(mut self, other: &Self) -> Self {
        self.gradient.iter_mut().zip(&other.gradient).for_each(|(a, b)| *a += b);
        self.hessian.iter_mut().zip(&other.hessian).for_each(|(a, b)| *a += b);
        Self { value: self.value + other.value, ..self }
    }

    fn times(mut self, other: &Self) -> Self {
        let (value, own, dim) = (self.value, self.gradient.clone(), self.gradient.len());
        self.update_hessian(|i, j, h| {
            h * other.value
                + value * other.hessian[i * dim + j]
                + own[i] * other.gradient[j]
                + own[j] * other.gradient[i]
        });
        self.gradient
            .iter_mut()
            .zip(&other.gradient)
            .for_each(|(a, b)| *a = *a * other.value + value * b);
        Self { value: value * other.value, ..self }
    }
}

impl Covariance {
    /// x ↦ k(x, row).
    pub fn jet(&self, x: &[f64], row: &[f64]) -> Jet {
        self.tree.jet(&|term| term.jet(x, row, true))
    }

    /// x ↦ k(x, x).
    pub fn diagonal_jet(&self, x: &[f64], second: bool) -> Jet {
        self.tree.jet(&|term| term.diagonal_jet(x, second))
    }
}

impl Tree<Term> {
    fn jet(&self, leaf: &impl Fn(&Term) -> Jet) -> Jet {
        match self {
            Self::Leaf(term) => leaf(term),
            Self::Sum(pair) => pair[0].jet(leaf).plus(&pair[1].jet(leaf)),
            Self::Product(pair) => pair[0].jet(leaf).times(&pair[1].jet(leaf)),
        }
    }
}

impl Term {
    pub fn jet(&self, x: &[f64], row: &[f64], second: bool) -> Jet {
        let variance = self.variance();
        let mut jet = Jet::constant(self.value(x, row, false), x.len(), second);
        match &self.family {
            Family::Radial(_) | Family::RationalQuadratic => {
                for a in &self.axes {
                    jet.set_axis(
                        a.column,
                        2.0 * a.weight * (x[a.column] - row[a.column]),
                        2.0 * a.weight,
                    );
                }
                jet.through(self.radial(self.squared_distance(x, row)).map(|v| v * variance))
            }
            Family::Periodic => {
                let (rate, value) = (2.0 * PI / self.shape(), jet.value);
                for a in &self.axes {
                    let (sin, cos) = (2.0 * self.phase(a, x, row)).sin_cos();
                    jet.set_axis(a.column, -a.weight * rate * sin, -a.weight * rate * rate * cos);
                }
                jet.through([value; 3])
            }
            Family::Linear => {
                for a in &self.axes {
                    jet.gradient[a.column] = variance * a.weight * (row[a.column] - a.centre);
                }
                jet
            }
            Family::Oscillator | Family::Cosine => {
                let [_, slope, curvature, _] = self.wave(x, row).map(|v| v * variance);
                jet.set_axis(self.axes[0].column, slope, curvature);
                jet
            }
            Family::ArcCosine2 if self.norm(x) > 0.0 && self.norm(row) > 0.0 => {
                let (angle, norm, value) = (self.angle(x, row), self.norm(x), jet.value);
                let (sin, cos) = angle.sin_cos();
                let (mut unit, mut used) = (vec![0.0; x.len()], vec![0.0; x.len()]);
                for a in &self.axes {
                    (unit[a.column], used[a.column]) = (x[a.column] / norm, 1.0);
                    jet.gradient[a.column] =
                        (row[a.column] / self.norm(row) - cos * unit[a.column]) / norm;
                }
                let slope = jet.gradient.clone();
                jet.update_hessian(|i, j, _| {
                    let across = used[i] * f64::from(i == j) - unit[i] * unit[j];
                    -(slope[i] * unit[j] + unit[i] * slope[j] + cos * across / norm) / norm
                });
                let scale = 4.0 * variance / (3.0 * PI);
                jet.through([value, scale * (sin + (PI - angle) * cos), scale * (PI - angle)])
            }
            Family::Custom(_) => self.differences(x, second, |x| self.value(x, row, false)),
            _ => jet,
        }
    }

    fn diagonal_jet(&self, x: &[f64], second: bool) -> Jet {
        let mut jet = Jet::constant(self.value(x, x, true), x.len(), second);
        match self.family {
            Family::Linear => {
                for a in &self.axes {
                    let curvature = 2.0 * self.variance() * a.weight;
                    jet.set_axis(a.column, curvature * (x[a.column] - a.centre), curvature);
                }
                jet
            }
            Family::Custom(_) => self.differences(x, second, |x| self.value(x, x, true)),
            _ => jet,
        }
    }

    fn differences(&self, x: &[f64], second: bool, f: impl Fn(&[f64]) -> f64) -> Jet {
        /// About ε^¼ of the column's spread, which balances the Hessian's two errors.
        const STEP: f64 = 1e-4;
        let mut jet = Jet::constant(f(x), x.len(), second);
        let at = |moves: &[(usize, f64)]| {
            let mut moved = x.to_vec();
            moves.iter().for_each(|&(k, by)| moved[k] += by);
            f(&moved)
        };
        for a in &self.axes {
            let (i, h) = (a.column, STEP * a.scale);
            jet.gradient[i] = (at(&[(i, h)]) - at(&[(i, -h)])) / (2.0 * h);
            for b in self.axes.iter().filter(|_| second) {
                let (j, k) = (b.column, STEP * b.scale);
                let across = |h: f64| at(&[(i, h), (j, k)]) - at(&[(i, h), (j, -k)]);
                jet.hessian[i * x.len() + j] = (across(h) - across(-h)) / (4.0 * h * k);
            }
        }
        jet
    }
}
