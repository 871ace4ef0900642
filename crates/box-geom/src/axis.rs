//! One side of a box, and the map between it and the unit interval.

#[derive(Debug, Clone, Copy, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
enum Scale {
    Linear,
    Log,
    Integer,
    LogInteger,
    Choice,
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

    /// The same for positive numbers, searched evenly in their logarithm.
    pub fn log_integer(lower: i64, upper: i64) -> Self {
        Self { lower: lower as f64, upper: upper as f64, scale: Scale::LogInteger }
    }

    /// One of this many options, which have no order. A point holds its index, from 0.
    pub fn choice(options: usize) -> Self {
        Self { lower: 0.0, upper: options as f64 - 1.0, scale: Scale::Choice }
    }

    /// Its lower and upper end.
    pub fn ends(&self) -> (f64, f64) {
        (self.lower, self.upper)
    }

    /// Whether it is searched in its logarithm.
    pub fn is_log(&self) -> bool {
        matches!(self.scale, Scale::Log | Scale::LogInteger)
    }

    /// Whether it has only whole numbers. A choice's indices are such.
    pub fn is_integer(&self) -> bool {
        matches!(self.scale, Scale::Integer | Scale::LogInteger | Scale::Choice)
    }

    /// Whether its values stand for options without an order.
    pub fn is_choice(&self) -> bool {
        self.scale == Scale::Choice
    }

    /// Whether it has more than one value.
    pub fn is_free(&self) -> bool {
        self.lower < self.upper
    }

    /// How many values it has, unless it is continuous.
    pub fn count(&self) -> Option<f64> {
        (self.is_integer() || !self.is_free()).then_some(self.upper - self.lower + 1.0)
    }

    /// A value's place in the unit interval, if the axis is free.
    pub fn to_unit(&self, value: f64) -> f64 {
        let (start, end) = self.span();
        (self.spaced(value) - start) / (end - start)
    }

    /// The value at a place in the unit interval.
    pub fn from_unit(&self, unit: f64) -> f64 {
        let (start, end) = self.span();
        let spaced = start + unit * (end - start);
        let exact = if self.is_log() { spaced.exp() } else { spaced };
        let value = if self.is_integer() { (exact + 0.5).floor() } else { exact };
        match unit {
            0.0 => self.lower,
            1.0 => self.upper,
            0.0..1.0 => value.max(self.lower).min(self.upper),
            _ => value,
        }
    }

    /// The change in value for a change in the unit interval, at `value`.
    pub fn stretch(&self, value: f64) -> f64 {
        let (start, end) = self.span();
        (end - start) * if self.is_log() { value } else { 1.0 }
    }

    /// Why it cannot be used, if it cannot.
    pub(crate) fn flaw(&self) -> Option<&'static str> {
        if self.is_choice() && self.upper < 0.0 {
            Some("a choice needs at least one option")
        } else if !(self.upper - self.lower).is_finite() {
            Some("both ends must be finite")
        } else if self.lower > self.upper {
            Some("give the lower end first")
        } else if self.is_log() && self.lower <= 0.0 {
            Some("a logarithmic axis must be positive")
        } else {
            None
        }
    }

    fn spaced(&self, value: f64) -> f64 {
        if self.is_log() { value.ln() } else { value }
    }

    /// Each whole number gets the stretch that rounds to it, the ends too.
    fn span(&self) -> (f64, f64) {
        let overhang = if self.is_integer() { 0.5 } else { 0.0 };
        (self.spaced(self.lower - overhang), self.spaced(self.upper + overhang))
    }
}
