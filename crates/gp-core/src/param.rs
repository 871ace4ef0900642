//! Hyperparameters: what the user asks of one, and what a model holds.
//!
//! All are positive, are stated in the data's own units, and are fitted as logarithms.

use crate::error::{Result, check_length, invalid};

/// A prior density over a hyperparameter's value.
#[derive(Debug, Clone, Copy, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub struct Prior(pub(crate) Density);

#[derive(Debug, Clone, Copy, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(crate) enum Density {
    LogNormal {
        mu: f64,
        sigma: f64,
    },
    Gamma {
        shape: f64,
        rate: f64,
    },
    Normal {
        mean: f64,
        sigma: f64,
    },
    /// (v/(v + knee))^`AVERSION`, which is flat in ln v above the knee.
    AwayFromZero {
        knee: f64,
    },
}

/// A variance that the data cannot tell from zero stops falling where the likelihood has this
/// much left to gain (Chung et al., 2013). Exact readings gain far more, and overrule it.
const AVERSION: f64 = 0.5;
/// The knee of that prior, as a share of the variance's usual value.
const KNEE_SHARE: f64 = 0.1;

impl Prior {
    /// The value's logarithm is normal, with mean `mu` and standard deviation `sigma`.
    pub fn log_normal(mu: f64, sigma: f64) -> Self {
        Self(Density::LogNormal { mu, sigma })
    }

    /// The gamma density, proportional to v^(shape − 1)·exp(−rate·v).
    pub fn gamma(shape: f64, rate: f64) -> Self {
        Self(Density::Gamma { shape, rate })
    }

    /// The normal density, cut off at zero.
    pub fn normal(mean: f64, sigma: f64) -> Self {
        Self(Density::Normal { mean, sigma })
    }

    /// The log density up to a constant, and its slope in ln `value`.
    pub(crate) fn log_density(self, value: f64) -> (f64, f64) {
        match self.0 {
            Density::LogNormal { mu, sigma } => {
                let z = (value.ln() - mu) / sigma;
                (-0.5 * z * z - value.ln(), -z / sigma - 1.0)
            }
            Density::Gamma { shape, rate } => {
                ((shape - 1.0) * value.ln() - rate * value, shape - 1.0 - rate * value)
            }
            Density::Normal { mean, sigma } => {
                let z = (value - mean) / sigma;
                (-0.5 * z * z, -z * value / sigma)
            }
            Density::AwayFromZero { knee } => {
                (-AVERSION * (knee / value).ln_1p(), AVERSION * knee / (value + knee))
            }
        }
    }

    /// Minus the second derivative of the log density in ln `value`, or 0 where it bends upwards.
    pub(crate) fn curvature(self, value: f64) -> f64 {
        match self.0 {
            Density::LogNormal { sigma, .. } => sigma.powi(-2),
            Density::Gamma { rate, .. } => rate * value,
            Density::Normal { mean, sigma } => {
                (value * (2.0 * value - mean)).max(0.0) / sigma.powi(2)
            }
            Density::AwayFromZero { knee } => {
                AVERSION / ((1.0 + value / knee) * (1.0 + knee / value))
            }
        }
    }

    /// Whether it is a density of the value itself, and not of its logarithm.
    pub(crate) fn is_of_value(self) -> bool {
        !matches!(self.0, Density::AwayFromZero { .. })
    }

    fn is_valid(self) -> bool {
        match self.0 {
            Density::LogNormal { mu: centre, sigma } | Density::Normal { mean: centre, sigma } => {
                centre.is_finite() && is_positive(sigma)
            }
            Density::Gamma { shape, rate } => is_positive(shape) && is_positive(rate),
            Density::AwayFromZero { knee } => is_positive(knee),
        }
    }
}

pub(crate) fn is_positive(value: f64) -> bool {
    value > 0.0 && value.is_finite()
}

pub(crate) fn check_values(parameters: &[Hyperparameter], values: &[f64]) -> Result<()> {
    check_length("hyperparameter values", values.len(), parameters.len())?;
    match parameters.iter().zip(values).find(|(_, v)| !is_positive(**v)) {
        None => Ok(()),
        Some((p, v)) => {
            Err(invalid(p.name.as_str(), format!("is {v}; it must be positive and finite")))
        }
    }
}

/// How to treat one hyperparameter. Whatever is left unsaid is chosen from the data.
///
/// A plain number converts to a starting value.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub struct Param {
    start: Option<f64>,
    bounds: Option<(f64, f64)>,
    fixed: bool,
    prior: Option<Prior>,
}

impl From<f64> for Param {
    fn from(start: f64) -> Self {
        Self::starting_at(start)
    }
}

impl Param {
    /// Fitted, from a start and within bounds that suit the data.
    pub fn free() -> Self {
        Self::default()
    }

    /// Fitted, starting from `value`.
    pub fn starting_at(value: f64) -> Self {
        Self { start: Some(value), ..Self::default() }
    }

    /// Held at `value`.
    pub fn fixed(value: f64) -> Self {
        Self { fixed: true, ..Self::starting_at(value) }
    }

    /// Keeps the fitted value between `lower` and `upper`.
    #[must_use]
    pub fn bounds(self, lower: f64, upper: f64) -> Self {
        Self { bounds: Some((lower, upper)), ..self }
    }

    /// Adds a prior.
    #[must_use]
    pub fn prior(self, prior: Prior) -> Self {
        Self { prior: Some(prior), ..self }
    }

    pub(crate) fn has_start(self) -> bool {
        self.start.is_some()
    }

    /// Fills the gaps with `typical` and the bounds `typical`·`range`.
    pub(crate) fn resolve(
        self,
        name: String,
        typical: f64,
        range: (f64, f64),
    ) -> Result<Hyperparameter> {
        let start = self.start.unwrap_or(typical);
        if !is_positive(start) {
            return Err(invalid(name, format!("is {start}; it must be positive and finite")));
        }
        // A start far outside the usual range says that the range is wrong.
        let usual = ((typical * range.0).min(start / 10.0), (typical * range.1).max(start * 10.0));
        let (lower, upper) = self.bounds.unwrap_or(usual);
        if !(is_positive(lower) && is_positive(upper) && lower <= upper) {
            let problem = format!(
                "has bounds {lower} to {upper}; they must be positive, finite and in order"
            );
            return Err(invalid(name, problem));
        }
        if self.start.is_some() && !(lower..=upper).contains(&start) {
            return Err(invalid(
                name,
                format!("is {start}, outside its bounds {lower} to {upper}"),
            ));
        }
        if self.prior.is_some_and(|prior| !prior.is_valid()) {
            return Err(invalid(
                name,
                "has a prior whose scale, shape or rate is not positive and finite",
            ));
        }
        let (value, fixed) = (start.clamp(lower, upper), self.fixed || lower == upper);
        Ok(Hyperparameter { name, value, lower, upper, fixed, prior: self.prior, pool: None })
    }
}

/// One hyperparameter of a model, in the data's own units.
#[derive(Debug, Clone, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub struct Hyperparameter {
    pub(crate) name: String,
    pub(crate) value: f64,
    pub(crate) lower: f64,
    pub(crate) upper: f64,
    pub(crate) fixed: bool,
    pub(crate) prior: Option<Prior>,
    /// For an ARD length scale without a prior: which kernel it is pooled in, and its usual value.
    pub(crate) pool: Option<(usize, f64)>,
}

impl Hyperparameter {
    /// Gives a variance the prior that keeps it from collapsing, unless it was `given` bounds or
    /// a prior of its own.
    pub(crate) fn kept_from_zero(self, given: Param, usual: f64) -> Self {
        if self.fixed || given.bounds.is_some() || given.prior.is_some() {
            return self;
        }
        Self { prior: Some(Prior(Density::AwayFromZero { knee: KNEE_SHARE * usual })), ..self }
    }

    pub(crate) fn is_kept_from_zero(&self) -> bool {
        matches!(self.prior, Some(Prior(Density::AwayFromZero { .. })))
    }

    /// Its name, such as `matern52.length_scale[2]` or `noise.variance`.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// Its value.
    pub fn value(&self) -> f64 {
        self.value
    }

    /// The least and the greatest value that a fit may give it.
    pub fn bounds(&self) -> (f64, f64) {
        (self.lower, self.upper)
    }

    /// Whether fitting leaves it alone.
    pub fn is_fixed(&self) -> bool {
        self.fixed
    }

    /// Whether it is free and sits on a bound, so that the data may want a value beyond.
    pub fn is_on_bound(&self) -> bool {
        !self.fixed
            && (self.value <= self.lower * (1.0 + 1e-6) || self.value >= self.upper * (1.0 - 1e-6))
    }
}
