//! Boxes, and the map between them and the unit cube.

use crate::{Error, Result};

#[derive(Debug, Clone, Copy, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
enum Scale {
    Linear,
    Log,
    Integer,
}

/// One side of a box. Equal ends fix its value. A pair `(lower, upper)` converts to a linear one.
#[derive(Debug, Clone, Copy, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub struct Axis {
    lower: f64,
    upper: f64,
    scale: Scale,
}

impl From<(f64, f64)> for Axis {
    fn from((lower, upper): (f64, f64)) -> Self {
        Self::linear(lower, upper)
    }
}

impl Axis {
    /// Any value from `lower` to `upper`.
    pub fn linear(lower: f64, upper: f64) -> Self {
        Self { lower, upper, scale: Scale::Linear }
    }

    /// The same for positive values, searched evenly in their logarithm.
    pub fn log(lower: f64, upper: f64) -> Self {
        Self { lower, upper, scale: Scale::Log }
    }

    /// The whole numbers from `lower` to `upper`, both included.
    pub fn integer(lower: i64, upper: i64) -> Self {
        Self { lower: lower as f64, upper: upper as f64, scale: Scale::Integer }
    }

    /// Its lower and upper end.
    pub fn ends(&self) -> (f64, f64) {
        (self.lower, self.upper)
    }

    /// Whether it is searched in its logarithm.
    pub fn is_log(&self) -> bool {
        self.scale == Scale::Log
    }

    /// Whether it has only whole numbers.
    pub fn is_integer(&self) -> bool {
        self.scale == Scale::Integer
    }

    fn is_free(&self) -> bool {
        self.lower < self.upper
    }

    fn unit(&self, value: f64) -> f64 {
        match self.scale {
            Scale::Linear => (value - self.lower) / (self.upper - self.lower),
            Scale::Log => (value.ln() - self.lower.ln()) / (self.upper.ln() - self.lower.ln()),
            // Each whole number gets an equal share, the ends too.
            Scale::Integer => (value - self.lower + 0.5) / (self.upper - self.lower + 1.0),
        }
    }

    fn value(&self, unit: f64) -> f64 {
        let value = match self.scale {
            Scale::Linear => self.lower + unit * (self.upper - self.lower),
            Scale::Log => (self.lower.ln() + unit * (self.upper.ln() - self.lower.ln())).exp(),
            Scale::Integer => (self.lower + unit * (self.upper - self.lower + 1.0)).floor(),
        };
        if (0.0..=1.0).contains(&unit) { value.max(self.lower).min(self.upper) } else { value }
    }
}

/// A box. Optimisers work in the unit cube of its axes that are not fixed.
#[derive(Debug, Clone, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub struct Bounds(Vec<Axis>);

fn invalid(argument: impl Into<String>, problem: impl Into<String>) -> Error {
    Error::InvalidInput { argument: argument.into(), problem: problem.into() }
}

impl Bounds {
    /// The box with these axes.
    ///
    /// # Errors
    /// If there are none, or one is reversed, not finite, or logarithmic and not positive.
    pub fn new(axes: impl IntoIterator<Item = impl Into<Axis>>) -> Result<Self> {
        let axes: Vec<Axis> = axes.into_iter().map(Into::into).collect();
        for (k, &Axis { lower, upper, scale }) in axes.iter().enumerate() {
            let problem = if !(upper - lower).is_finite() {
                "both ends must be finite"
            } else if lower > upper {
                "give the lower end first"
            } else if scale == Scale::Log && lower <= 0.0 {
                "a logarithmic axis must be positive"
            } else {
                continue;
            };
            return Err(invalid(
                format!("bounds[{k}]"),
                format!("is {lower} to {upper}; {problem}"),
            ));
        }
        if axes.is_empty() {
            Err(invalid("bounds", "is empty; give at least one axis"))
        } else {
            Ok(Self(axes))
        }
    }

    /// The axes, in order.
    pub fn axes(&self) -> &[Axis] {
        &self.0
    }

    /// The number of axes.
    pub fn dimension(&self) -> usize {
        self.0.len()
    }

    /// The number of axes that are not fixed.
    pub fn free_dimension(&self) -> usize {
        self.0.iter().filter(|axis| axis.is_free()).count()
    }

    /// How many different points it holds, unless an axis is continuous.
    pub fn count(&self) -> Option<f64> {
        self.0
            .iter()
            .filter(|axis| axis.is_free())
            .map(|axis| (axis.scale == Scale::Integer).then_some(axis.upper - axis.lower + 1.0))
            .product()
    }

    /// A point's place in the unit cube. One outside the box falls outside the cube.
    ///
    /// # Errors
    /// If it has the wrong length, is not finite, or is not positive on a logarithmic axis.
    pub fn to_unit(&self, point: &[f64]) -> Result<Vec<f64>> {
        if point.len() != self.dimension() {
            return Err(invalid(
                "point",
                format!("has {} values where {} are needed", point.len(), self.dimension()),
            ));
        }
        let is_bad = |k: &usize| {
            !point[*k].is_finite() || (self.0[*k].scale == Scale::Log && point[*k] <= 0.0)
        };
        if let Some(k) = (0..point.len()).find(is_bad) {
            return Err(invalid(
                format!("point[{k}]"),
                format!("is {}; give a finite number, positive on a logarithmic axis", point[k]),
            ));
        }
        Ok(self
            .0
            .iter()
            .zip(point)
            .filter(|(axis, _)| axis.is_free())
            .map(|(axis, value)| axis.unit(*value))
            .collect())
    }

    /// The point at a place in the unit cube, with whole numbers rounded and fixed values put in.
    ///
    /// # Errors
    /// If `unit` has the wrong length or is not finite.
    pub fn from_unit(&self, unit: &[f64]) -> Result<Vec<f64>> {
        if unit.len() != self.free_dimension() || unit.iter().any(|u| !u.is_finite()) {
            return Err(invalid(
                "unit",
                format!("is {unit:?}; give {} finite numbers", self.free_dimension()),
            ));
        }
        let mut unit = unit.iter();
        Ok(self
            .0
            .iter()
            .map(|axis| {
                if axis.is_free() {
                    unit.next().map_or(axis.lower, |u| axis.value(*u))
                } else {
                    axis.lower
                }
            })
            .collect())
    }
}
