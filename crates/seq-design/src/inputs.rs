//! Where the inputs come from.
//!
//! Particles live in standard normal space and are mapped to the inputs, so that one Markov
//! kernel serves every distribution.

use std::sync::Arc;

use acq::normal::{cdf, quantile};
use serde::{Deserialize, Serialize};
use zombi_internal::Generator;

use crate::{Error, Result};
use invalid_input::check_range;

/// The first design lies between this quantile and its mirror image.
const DESIGN_TAIL: f64 = 1e-5;

/// The distribution of one input.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Marginal {
    /// Uniform between a lower and an upper end.
    Uniform(f64, f64),
    /// Normal, with a mean and a standard deviation.
    Normal(f64, f64),
    /// Log-normal, with the mean and standard deviation of its logarithm.
    LogNormal(f64, f64),
}

/// A distribution of your own, perhaps with dependent inputs, as a map from standard normals.
/// For independent inputs that is each quantile function of Φ(z).
pub trait Distribution: Send + Sync + 'static {
    /// The number of inputs.
    fn dimension(&self) -> usize;
    /// The inputs that correspond to these independent standard normal numbers.
    fn transform(&self, standard_normal: &[f64]) -> Vec<f64>;
}

/// The inputs' domain and distribution.
#[derive(Clone, Serialize, Deserialize)]
pub struct Inputs {
    pub(crate) dimension: usize,
    pub(crate) candidates: Vec<Vec<f64>>,
    pub(crate) marginals: Vec<Marginal>,
    #[serde(skip)]
    pub(crate) custom: Option<Arc<dyn Distribution>>,
}

impl std::fmt::Debug for Inputs {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Inputs")
            .field("candidates", &self.candidates.len())
            .field("marginals", &self.marginals)
            .finish_non_exhaustive()
    }
}

impl Inputs {
    fn new(dimension: usize) -> Result<Self> {
        check_range("the number of inputs", dimension as f64, 1.0, 1e3)?;
        Ok(Self { dimension, candidates: Vec::new(), marginals: Vec::new(), custom: None })
    }

    /// A pool of candidates, which weigh the same. They may be compositions.
    ///
    /// # Errors
    /// If there are none, or they are ragged or not finite.
    pub fn pool(rows: &[impl AsRef<[f64]>]) -> Result<Self> {
        let pool = ask_tell::Domain::pool(rows)?;
        Ok(Self { candidates: pool.rows().to_vec(), ..Self::new(pool.bounds().dimension())? })
    }

    /// Uniform on a box of (lower, upper) pairs.
    ///
    /// # Errors
    /// If a pair is reversed or not finite.
    pub fn uniform(bounds: impl IntoIterator<Item = (f64, f64)>) -> Result<Self> {
        Self::independent(bounds.into_iter().map(|(lower, upper)| Marginal::Uniform(lower, upper)))
    }

    /// Independent inputs.
    ///
    /// # Errors
    /// If there are none, or one is reversed, not finite, or has a negative deviation.
    pub fn independent(marginals: impl IntoIterator<Item = Marginal>) -> Result<Self> {
        let marginals: Vec<Marginal> = marginals.into_iter().collect();
        let is_bad = |marginal: &Marginal| match *marginal {
            Marginal::Uniform(lower, upper) => !((upper - lower).is_finite() && lower <= upper),
            Marginal::Normal(mean, sd) | Marginal::LogNormal(mean, sd) => {
                !((mean + sd).is_finite() && sd >= 0.0)
            }
        };
        match marginals.iter().position(is_bad) {
            Some(k) => Err(Error::invalid(
                format!("inputs[{k}]"),
                format!(
                    "is {:?}; give finite numbers, ends in order and a deviation that is not negative",
                    marginals[k]
                ),
            )),
            None => Ok(Self { marginals: marginals.clone(), ..Self::new(marginals.len())? }),
        }
    }

    /// Your own distribution. A checkpoint cannot hold it, so it is given again on restoring.
    ///
    /// # Errors
    /// If it has no inputs.
    pub fn custom(distribution: impl Distribution) -> Result<Self> {
        Ok(Self {
            dimension: Self::new(distribution.dimension())?.dimension,
            custom: Some(Arc::new(distribution)),
            ..Self::new(1)?
        })
    }

    /// The number of inputs.
    pub fn dimension(&self) -> usize {
        self.dimension
    }

    pub(crate) fn lacks_its_code(&self) -> bool {
        self.candidates.is_empty() && self.marginals.is_empty() && self.custom.is_none()
    }

    pub(crate) fn at(&self, z: &[f64]) -> Vec<f64> {
        let value = |(marginal, z): (&Marginal, &f64)| match *marginal {
            Marginal::Uniform(lower, upper) => (lower + cdf(*z) * (upper - lower)).min(upper),
            Marginal::Normal(mean, sd) => mean + sd * z,
            Marginal::LogNormal(mean, sd) => (mean + sd * z).exp(),
        };
        self.custom.as_ref().map_or_else(
            || self.marginals.iter().zip(z).map(value).collect(),
            |custom| custom.transform(z),
        )
    }

    /// A maximin Latin hypercube, or the candidates nearest to one.
    pub(crate) fn first_design(&self, count: usize, rng: &mut Generator) -> Result<Vec<Vec<f64>>> {
        if !self.candidates.is_empty() {
            let mut history = ask_tell::History::new(
                ask_tell::Domain::pool(&self.candidates)?,
                crate::Goal::Minimize,
                None,
                0,
            );
            for unit in box_geom::maximin_latin_hypercube(
                count.min(self.candidates.len()),
                history.dimension(),
                rng,
            ) {
                history.hand_out(history.trial_at(&unit)?);
            }
            return Ok(history.pending().iter().map(|trial| trial.point.clone()).collect());
        }
        let z = |k: usize, u: f64| match self.marginals.get(k) {
            Some(Marginal::Uniform(..)) => quantile(u.clamp(DESIGN_TAIL, 1.0 - DESIGN_TAIL)),
            _ => (1.0 - 2.0 * u) * quantile(DESIGN_TAIL),
        };
        let design = box_geom::maximin_latin_hypercube(count, self.dimension, rng);
        Ok(design
            .iter()
            .map(|unit| {
                self.at(&unit.iter().enumerate().map(|(k, u)| z(k, *u)).collect::<Vec<_>>())
            })
            .collect())
    }
}
