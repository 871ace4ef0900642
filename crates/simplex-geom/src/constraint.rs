//! Linear constraints on a composition.

use crate::vector::dot;

/// lower ≤ coefficients·x ≤ upper. See also [`Constraint::parse`].
#[derive(Debug, Clone, PartialEq)]
pub struct Constraint {
    pub(crate) coefficients: Vec<f64>,
    pub(crate) lower: f64,
    pub(crate) upper: f64,
    pub(crate) text: Option<String>,
}

impl Constraint {
    /// lower ≤ coefficients·x ≤ upper.
    pub fn between(coefficients: impl Into<Vec<f64>>, lower: f64, upper: f64) -> Self {
        Self { coefficients: coefficients.into(), lower, upper, text: None }
    }

    /// coefficients·x ≤ limit.
    pub fn at_most(coefficients: impl Into<Vec<f64>>, limit: f64) -> Self {
        Self::between(coefficients, f64::NEG_INFINITY, limit)
    }

    /// coefficients·x ≥ limit.
    pub fn at_least(coefficients: impl Into<Vec<f64>>, limit: f64) -> Self {
        Self::between(coefficients, limit, f64::INFINITY)
    }

    /// coefficients·x = value.
    pub fn equal(coefficients: impl Into<Vec<f64>>, value: f64) -> Self {
        Self::between(coefficients, value, value)
    }

    /// Whether `x` obeys it to within `tolerance` in the fractions.
    pub fn holds(&self, x: &[f64], tolerance: f64) -> bool {
        let (value, slack) = (dot(&self.coefficients, x), tolerance * self.scale());
        value >= self.lower - slack && value <= self.upper + slack
    }

    pub(crate) fn scale(&self) -> f64 {
        self.coefficients.iter().fold(0.0, |largest, c| c.abs().max(largest))
    }

    pub(crate) fn describe(&self) -> String {
        let plain = || format!("{} <= {:?}·x <= {}", self.lower, self.coefficients, self.upper);
        format!("`{}`", self.text.clone().unwrap_or_else(plain))
    }
}
