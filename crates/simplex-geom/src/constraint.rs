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

    /// The coefficient of each component.
    pub fn coefficients(&self) -> &[f64] {
        &self.coefficients
    }

    /// The least and the greatest value of coefficients·x. One may be infinite.
    pub fn limits(&self) -> (f64, f64) {
        (self.lower, self.upper)
    }

    /// The same constraint on other coordinates y, where its sum is `coefficients`·y + `offset`.
    /// Errors still quote its text.
    #[must_use]
    pub fn restated(&self, coefficients: Vec<f64>, offset: f64) -> Self {
        let (lower, upper) = (self.lower - offset, self.upper - offset);
        Self { coefficients, lower, upper, text: self.text.clone() }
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
