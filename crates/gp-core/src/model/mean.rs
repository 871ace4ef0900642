//! The prior mean m(x) = offset + h(x)·β, with β found by generalised least squares.

use crate::numeric::points::{Points, Spread, dot};

/// What the function tends to, far from the data.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
#[non_exhaustive]
pub enum Mean {
    /// Zero.
    Zero,
    /// A known constant (after warping, if the model warps).
    Known(f64),
    /// An unknown constant.
    #[default]
    Constant,
    /// An unknown plane. Columns that are constant, or follow from the others, are left out.
    Linear,
}

#[derive(Debug, Clone)]
pub(crate) struct Trend {
    pub offset: f64,
    pub intercept: bool,
    pub slopes: Vec<Slope>,
}

#[derive(Debug, Clone)]
pub(crate) struct Slope {
    pub column: usize,
    pub centre: f64,
    pub scale: f64,
}

impl Trend {
    /// Removing `level` first keeps the digits of readings that share a large offset.
    pub fn new(mean: Mean, x: &Points, level: f64) -> Self {
        let (offset, intercept) = match mean {
            Mean::Zero => (0.0, false),
            Mean::Known(value) => (value, false),
            Mean::Constant | Mean::Linear => (level, true),
        };
        let slopes = if mean == Mean::Linear { independent_columns(x) } else { Vec::new() };
        Self { offset, intercept, slopes }
    }

    pub fn len(&self) -> usize {
        usize::from(self.intercept) + self.slopes.len()
    }

    /// Entry j of h(x). The intercept comes last.
    pub fn basis(&self, j: usize, x: &[f64]) -> f64 {
        self.slopes.get(j).map_or(1.0, |s| (x[s.column] - s.centre) / s.scale)
    }

    /// ∂hⱼ/∂xₖ.
    pub fn basis_slope(&self, j: usize, k: usize) -> f64 {
        self.slopes.get(j).filter(|s| s.column == k).map_or(0.0, |s| 1.0 / s.scale)
    }

    /// h(x)·β.
    pub fn value(&self, coefficients: &[f64], x: &[f64]) -> f64 {
        coefficients.iter().enumerate().map(|(j, c)| c * self.basis(j, x)).sum()
    }

    /// Adds the gradient of `scale`·h(x)·β to `out`.
    pub fn add_gradient(&self, coefficients: &[f64], scale: f64, out: &mut [f64]) {
        for (slope, c) in self.slopes.iter().zip(coefficients) {
            out[slope.column] += scale * c / slope.scale;
        }
    }
}

fn independent_columns(x: &Points) -> Vec<Slope> {
    let mut spanned: Vec<Vec<f64>> = Vec::new();
    let mut slopes = Vec::new();
    for column in 0..x.dim() {
        let Spread { centre, scale, is_constant } = Spread::of(x.column(column));
        let mut rest: Vec<f64> = x.column(column).iter().map(|v| (v - centre) / scale).collect();
        for unit in &spanned {
            let along = dot(unit, &rest);
            rest.iter_mut().zip(unit).for_each(|(r, u)| *r -= along * u);
        }
        let squared = dot(&rest, &rest);
        if !is_constant && squared > 1e-8 * x.len() as f64 {
            spanned.push(rest.iter().map(|r| r / squared.sqrt()).collect());
            slopes.push(Slope { column, centre, scale });
        }
    }
    slopes
}
