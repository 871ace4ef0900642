//! The noise on each reading: one variance σ², times a factor for each row.

use crate::error::{Result, check_length, invalid};
use crate::param::Param;

/// How noisy the readings are. All variances are in the readings' units, squared.
#[derive(Debug, Clone, PartialEq)]
pub struct Noise {
    /// `None` when the factors are themselves the variances.
    pub(crate) variance: Option<Param>,
    pub(crate) factors: Option<Vec<f64>>,
}

impl Default for Noise {
    fn default() -> Self {
        Self::fitted()
    }
}

impl Noise {
    /// One variance for all rows, fitted. This is the default.
    pub fn fitted() -> Self {
        Self::variance(Param::free())
    }

    /// One variance for all rows, with a start, bounds or a prior.
    pub fn variance(variance: impl Into<Param>) -> Self {
        Self { variance: Some(variance.into()), factors: None }
    }

    /// One known variance for all rows.
    pub fn fixed(variance: f64) -> Self {
        if variance == 0.0 { Self::none() } else { Self::variance(Param::fixed(variance)) }
    }

    /// A known variance for each row.
    pub fn per_point(variances: impl Into<Vec<f64>>) -> Self {
        Self { variance: None, factors: Some(variances.into()) }
    }

    /// Row i has `factors[i]` times a shared `variance`. A mean of m readings has factor 1/m.
    pub fn relative(variance: impl Into<Param>, factors: impl Into<Vec<f64>>) -> Self {
        Self { variance: Some(variance.into()), factors: Some(factors.into()) }
    }

    /// Exact readings, which the model interpolates.
    pub fn none() -> Self {
        Self { variance: None, factors: None }
    }

    pub(crate) fn kind(&self) -> NoiseKind {
        match (&self.variance, &self.factors) {
            (Some(_), _) => NoiseKind::Shared,
            (None, Some(_)) => NoiseKind::PerPoint,
            (None, None) => NoiseKind::Absent,
        }
    }
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum NoiseKind {
    Shared,
    PerPoint,
    Absent,
}

pub(crate) fn check_factors(factors: &[f64], rows: usize) -> Result<()> {
    check_length("noise", factors.len(), rows)?;
    match factors.iter().position(|f| !(f.is_finite() && *f >= 0.0)) {
        None => Ok(()),
        Some(i) => Err(invalid(
            format!("noise[{i}]"),
            format!("is {}; it must be finite and not negative", factors[i]),
        )),
    }
}
