//! What is sought, and the settings of the search for it.

use serde::{Deserialize, Serialize};

use crate::criteria::Exponents;
use crate::levels::OutputBox;
use crate::{Design, Error, Goal, Inputs, Result};
use invalid_input::check_range;

/// What a design seeks.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Target {
    /// The optimum of one output, by expected improvement.
    Optimum(Goal),
    /// The excursion set, where one output is above a threshold.
    Above(f64),
    /// Where one output is below a threshold.
    Below(f64),
    /// Where each output is in its (lower, upper) interval. One end may be infinite.
    Inside(Vec<(f64, f64)>),
}

impl Target {
    /// `None` for an optimum.
    pub(crate) fn outputs(&self) -> Option<OutputBox> {
        match self {
            Self::Optimum(_) => None,
            Self::Above(threshold) => Some(vec![(*threshold, f64::INFINITY)]),
            Self::Below(threshold) => Some(vec![(f64::NEG_INFINITY, *threshold)]),
            Self::Inside(intervals) => Some(intervals.clone()),
        }
    }

    fn check(&self) -> Result<()> {
        let is_proper = |&(lower, upper): &(f64, f64)| {
            lower < upper && (lower.is_finite() || upper.is_finite())
        };
        if self
            .outputs()
            .is_some_and(|intervals| intervals.is_empty() || !intervals.iter().all(is_proper))
        {
            return Err(Error::invalid(
                "target",
                format!("is {self:?}; each interval needs its lower end first, and one finite end"),
            ));
        }
        Ok(())
    }
}

#[derive(Debug, Clone)]
pub(crate) struct Settings {
    pub target: Target,
    pub first: Option<Target>,
    pub inputs: Inputs,
    pub initial: usize,
    pub budget: usize,
    pub particles: usize,
    pub exponents: Exponents,
    pub tolerance: Option<f64>,
    pub stage_tolerance: f64,
    pub seed: u64,
}

/// Sets up a [`Design`].
#[derive(Debug, Clone)]
#[must_use]
pub struct DesignBuilder(Settings);

impl DesignBuilder {
    pub(crate) fn new(target: Target, inputs: Inputs) -> Self {
        Self(Settings {
            target,
            first: None,
            initial: 5 * inputs.dimension(),
            inputs,
            budget: 500,
            particles: 1000,
            exponents: Exponents(1.0, 0.5),
            tolerance: None,
            stage_tolerance: 0.2,
            seed: 0,
        })
    }

    /// The points of the first design. Default: five for each input.
    pub fn initial(self, initial: usize) -> Self {
        Self(Settings { initial, ..self.0 })
    }

    /// How many evaluations there may be in all. Default: 500.
    pub fn budget(self, budget: usize) -> Self {
        Self(Settings { budget, ..self.0 })
    }

    /// The seed of all randomness. Default: 0.
    pub fn seed(self, seed: u64) -> Self {
        Self(Settings { seed, ..self.0 })
    }

    /// How many particles there are, unless the inputs are candidates. Default: 1,000.
    pub fn particles(self, particles: usize) -> Self {
        Self(Settings { particles, ..self.0 })
    }

    /// α and β in the weighted MSE τ^α·(s²)^β. Default: 1 and ½.
    pub fn exponents(self, alpha: f64, beta: f64) -> Self {
        Self(Settings { exponents: Exponents(alpha, beta), ..self.0 })
    }

    /// Stops once the expected misclassified volume is below this share of the set's. With 0 it
    /// spends the budget. Default: 0.01 on candidates, and otherwise a fifth of the estimate's
    /// coefficient of variation.
    pub fn tolerance(self, share: f64) -> Self {
        Self(Settings { tolerance: Some(share), ..self.0 })
    }

    /// The same share for the stages on the way to the target. Default: 0.2. The authors use
    /// 0.05, which on the four-branch problem doubles the evaluations and gains no accuracy.
    pub fn stage_tolerance(self, share: f64) -> Self {
        Self(Settings { stage_tolerance: share, ..self.0 })
    }

    /// The easier threshold or box from which the particles set out. Default: one that holds all
    /// the outputs seen.
    pub fn starting_from(self, first: Target) -> Self {
        Self(Settings { first: Some(first), ..self.0 })
    }

    /// Checks the settings and starts the design.
    ///
    /// # Errors
    /// If a setting is out of range, or an interval is reversed.
    pub fn build(self) -> Result<Design> {
        let settings = self.0;
        [Some(&settings.target), settings.first.as_ref()]
            .into_iter()
            .flatten()
            .try_for_each(Target::check)?;
        let encloses = |first: OutputBox, target: OutputBox| {
            first.len() == target.len()
                && first.iter().zip(target).all(|(a, b)| a.0 <= b.0 && b.1 <= a.1)
        };
        if settings.first.as_ref().is_some_and(|first| {
            first.outputs().zip(settings.target.outputs()).is_none_or(|(a, b)| !encloses(a, b))
        }) {
            return Err(Error::invalid(
                "starting_from",
                "must be a threshold or box that encloses the target",
            ));
        }
        check_range("initial", settings.initial as f64, 2.0, 1e4)?;
        check_range("stage_tolerance", settings.stage_tolerance, 1e-6, 1.0)?;
        check_range("particles", settings.particles as f64, 10.0, 1e6)?;
        check_range("tolerance", settings.tolerance.unwrap_or(0.0), 0.0, 1.0)?;
        [settings.exponents.0, settings.exponents.1]
            .iter()
            .try_for_each(|exponent| check_range("exponents", *exponent, 0.0, 1e2))?;
        Design::new(settings)
    }
}
