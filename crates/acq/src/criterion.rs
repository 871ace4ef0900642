//! Criteria: how much a point is worth, given the mean μ and standard deviation σ there.
//!
//! All of them maximise. To minimise, model the negated readings.

use crate::error::{Error, Result, check_not_negative};
use crate::normal::{cdf, log_improvement, pdf};

/// A criterion's value, and its slopes in μ and σ.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Score {
    /// The value.
    pub value: f64,
    /// ∂value/∂μ.
    pub by_mean: f64,
    /// ∂value/∂σ.
    pub by_std_dev: f64,
}

impl Score {
    /// A value with its slopes in μ and σ.
    pub fn new(value: f64, by_mean: f64, by_std_dev: f64) -> Self {
        Self { value, by_mean, by_std_dev }
    }
}

/// A function of the posterior mean and standard deviation, to be maximised. Implement it and
/// wrap it in [`Analytic`](crate::Analytic) to get an acquisition with gradients.
pub trait Criterion {
    /// The value and its slopes. `std_dev` may be zero.
    fn score(&self, mean: f64, std_dev: f64) -> Score;

    /// The second derivatives in (μ, μ), (μ, σ) and (σ, σ). By default, central differences.
    fn curvature(&self, mean: f64, std_dev: f64) -> [f64; 3] {
        let h = 1e-5 * std_dev.max(TINY);
        let (right, left) = (self.score(mean + h, std_dev), self.score(mean - h, std_dev));
        let (wide, narrow) =
            (self.score(mean, std_dev + h), self.score(mean, (std_dev - h).max(0.0)));
        [
            right.by_mean - left.by_mean,
            right.by_std_dev - left.by_std_dev,
            wide.by_std_dev - narrow.by_std_dev,
        ]
        .map(|d| d / (2.0 * h))
    }
}

impl<C: Criterion + ?Sized> Criterion for &C {
    fn score(&self, mean: f64, std_dev: f64) -> Score {
        (**self).score(mean, std_dev)
    }

    fn curvature(&self, mean: f64, std_dev: f64) -> [f64; 3] {
        (**self).curvature(mean, std_dev)
    }
}

/// Stands in for σ = 0, which then gives each criterion's limit.
pub(crate) const TINY: f64 = 1e-150;

/// u = (μ − target)/σ and σ, kept so that u² and the slopes stay finite.
pub(crate) fn standardise(mean: f64, std_dev: f64, target: f64) -> (f64, f64) {
    let std_dev = std_dev.max(1e-40 * (mean - target).abs()).max(TINY);
    ((mean - target) / std_dev, std_dev)
}

/// The upper confidence bound μ + √β·σ (Srinivas et al., 2010).
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Ucb {
    weight: f64,
}

impl Ucb {
    /// μ + √β·σ.
    ///
    /// # Errors
    /// If `beta` is negative or not finite.
    pub fn new(beta: f64) -> Result<Self> {
        Ok(Self { weight: check_not_negative("beta", beta)?.sqrt() })
    }

    /// GP-UCB's schedule for step t among finitely many points: β = 2 ln(points·t²π²/6δ). Its
    /// regret bound then holds with probability 1 − δ.
    ///
    /// # Errors
    /// If `step` or `points` is zero, or `delta` is not between 0 and 1.
    pub fn finite_schedule(step: usize, points: usize, delta: f64) -> Result<Self> {
        Self::schedule((points as f64).ln() + 2.0 * (step as f64).ln() - 6f64.ln(), delta)
    }

    /// The schedule for a box: β = 2 ln(t^(dimension/2 + 2)·π²/3δ).
    ///
    /// # Errors
    /// If `step` is zero, or `delta` is not between 0 and 1.
    pub fn continuous_schedule(step: usize, dimension: usize, delta: f64) -> Result<Self> {
        Self::schedule((dimension as f64 / 2.0 + 2.0) * (step as f64).ln() - 3f64.ln(), delta)
    }

    fn schedule(log_growth: f64, delta: f64) -> Result<Self> {
        if !(log_growth.is_finite() && delta > 0.0 && delta < 1.0) {
            return Err(Error::invalid(
                "schedule",
                format!("needs counts from 1 and a delta between 0 and 1, not {delta}"),
            ));
        }
        Self::new(2.0 * (log_growth + (std::f64::consts::PI.powi(2) / delta).ln()))
    }
}

impl Criterion for Ucb {
    fn score(&self, mean: f64, std_dev: f64) -> Score {
        Score::new(mean + self.weight * std_dev, 1.0, self.weight)
    }

    fn curvature(&self, _: f64, _: f64) -> [f64; 3] {
        [0.0; 3]
    }
}

macro_rules! improvement_criterion {
    ($(#[$doc:meta])* $name:ident) => {
        $(#[$doc])*
        #[derive(Debug, Clone, Copy, PartialEq)]
        pub struct $name {
            target: f64,
        }

        impl $name {
            /// Measures improvement over `best`.
            ///
            /// # Errors
            /// If `best` is not finite.
            pub fn new(best: f64) -> Result<Self> {
                if !best.is_finite() {
                    return Err(Error::invalid("best", format!("is {best}; give a finite number")));
                }
                Ok(Self { target: best })
            }

            /// Counts only improvement beyond a margin ξ, which explores more.
            ///
            /// # Errors
            /// If `xi` is negative or not finite.
            pub fn with_margin(self, xi: f64) -> Result<Self> {
                Self::new(self.target + check_not_negative("xi", xi)?)
            }
        }
    };
}

improvement_criterion! {
    /// Expected improvement, σ·(φ(u) + uΦ(u)) with u = (μ − best − ξ)/σ (Močkus et al., 1978).
    Ei
}
improvement_criterion! {
    /// The logarithm of [`Ei`], which keeps a slope where EI underflows (Ament et al., 2023).
    LogEi
}
improvement_criterion! {
    /// The probability of improvement, Φ(u) (Kushner, 1964).
    Pi
}

impl Criterion for Ei {
    fn score(&self, mean: f64, std_dev: f64) -> Score {
        let (u, scale) = standardise(mean, std_dev, self.target);
        let value = if std_dev > 0.0 {
            scale * log_improvement(u)[0].exp()
        } else {
            (mean - self.target).max(0.0)
        };
        Score::new(value, cdf(u), pdf(u))
    }

    fn curvature(&self, mean: f64, std_dev: f64) -> [f64; 3] {
        let (u, scale) = standardise(mean, std_dev, self.target);
        [1.0, -u, u * u].map(|factor| factor * pdf(u) / scale)
    }
}

impl Criterion for LogEi {
    fn score(&self, mean: f64, std_dev: f64) -> Score {
        let (u, scale) = standardise(mean, std_dev, self.target);
        let [log, by_mean, by_std_dev] = log_improvement(u);
        Score::new(log + scale.ln(), by_mean / scale, by_std_dev / scale)
    }

    fn curvature(&self, mean: f64, std_dev: f64) -> [f64; 3] {
        let (u, scale) = standardise(mean, std_dev, self.target);
        let [_, a, b] = log_improvement(u);
        [b - a * a, -b * (u + a), b * (u * u - b)].map(|entry| entry / (scale * scale))
    }
}

impl Criterion for Pi {
    fn score(&self, mean: f64, std_dev: f64) -> Score {
        let (u, scale) = standardise(mean, std_dev, self.target);
        let value = if std_dev > 0.0 { cdf(u) } else { f64::from(mean > self.target) };
        Score::new(value, pdf(u) / scale, -u * pdf(u) / scale)
    }

    fn curvature(&self, mean: f64, std_dev: f64) -> [f64; 3] {
        let (u, scale) = standardise(mean, std_dev, self.target);
        [-u, u * u - 1.0, u * (2.0 - u * u)].map(|factor| factor * pdf(u) / (scale * scale))
    }
}
