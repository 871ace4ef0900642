//! Marginalising the hyperparameters, by slice sampling (Neal, 2003) or Laplace's approximation.
//!
//! Both work on logarithms. A hyperparameter without a prior is uniform in its logarithm,
//! between its bounds, but for the weak priors that keep variances from zero and pool length scales.

use faer::Mat;
use rand::{Rng, RngExt};
use rand_distr::{Exp1, StandardNormal};

use crate::error::{Error, Result, invalid};
use crate::inference::factor::Factor;
use crate::{Gp, Likelihood, Objective, Prediction, Prior, Rows};

/// Sweeps before the first sample. The chain starts at the mode, so a few are enough.
const BURN_IN: usize = 10;
const SLICE_WIDTH: f64 = 2.0;
/// Bounds the stepping out and the shrinking.
const SLICE_STEPS: usize = 40;
/// In a flat direction the Laplace approximation gets a standard deviation of 2.
const LEAST_CURVATURE: f64 = 0.25;

/// Models of one data set, with hyperparameters drawn from their posterior.
#[derive(Debug, Clone)]
pub struct Ensemble(pub(super) Draws);

#[derive(Debug, Clone)]
pub(super) struct Draws {
    pub(super) models: Vec<Gp>,
    pub(super) divergences: usize,
}

impl Ensemble {
    pub(super) fn of(models: Vec<Gp>) -> Self {
        Self(Draws { models, divergences: 0 })
    }

    /// How many draws of a Hamiltonian sampler came from a trajectory that diverged. More than a
    /// few in a hundred mean that part of the posterior was missed: add priors or bounds. The other
    /// samplers have none.
    pub fn divergences(&self) -> usize {
        self.0.divergences
    }

    /// The members, which weigh the same.
    pub fn models(&self) -> &[Gp] {
        &self.0.models
    }

    /// The mean and variance of the mixture of the members' predictions.
    ///
    /// # Errors
    /// As [`Gp::predict`].
    pub fn predict(&self, x: &(impl Rows + ?Sized)) -> Result<Prediction> {
        let x = &*x.as_rows();
        let mut mixture = Prediction { mean: vec![0.0; x.len()], variance: vec![0.0; x.len()] };
        for (seen, model) in self.0.models.iter().enumerate() {
            let (member, share) = (model.predict(x)?, 1.0 / (seen + 1) as f64);
            for (i, (mean, variance)) in
                mixture.mean.iter_mut().zip(&mut mixture.variance).enumerate()
            {
                let gap = member.mean[i] - *mean;
                *mean += share * gap;
                *variance =
                    (1.0 - share) * (*variance + share * gap * gap) + share * member.variance[i];
            }
        }
        Ok(mixture)
    }
}

/// The posterior density of the logarithms: a prior on a value gains the Jacobian.
pub(super) struct LogDensity<'a> {
    pub likelihood: Likelihood<'a>,
    pub jacobian: Vec<f64>,
    pub lower: Vec<f64>,
    pub upper: Vec<f64>,
}

impl LogDensity<'_> {
    pub fn at(&mut self, logs: &[f64]) -> f64 {
        self.likelihood.log_posterior(logs) + crate::numeric::points::dot(&self.jacobian, logs)
    }

    /// One slice-sampling move of coordinate k. Returns the new density.
    fn slice<R: Rng + ?Sized>(
        &mut self,
        logs: &mut [f64],
        k: usize,
        current: f64,
        rng: &mut R,
    ) -> f64 {
        let (level, origin) = (current - rng.sample::<f64, _>(Exp1), logs[k]);
        let (lower, upper) = (self.lower[k], self.upper[k]);
        let mut at = |value: f64| {
            logs[k] = value;
            if (lower..=upper).contains(&value) { self.at(logs) } else { f64::NEG_INFINITY }
        };
        let left = origin - SLICE_WIDTH * rng.random::<f64>();
        let [mut left, mut right] =
            [(left, -SLICE_WIDTH), (left + SLICE_WIDTH, SLICE_WIDTH)].map(|(end, step)| {
                (0..SLICE_STEPS)
                    .map(|i| end + step * i as f64)
                    .find(|&end| at(end) <= level)
                    .unwrap_or(end)
            });
        for _ in 0..SLICE_STEPS {
            let proposal = left + (right - left) * rng.random::<f64>();
            match at(proposal) {
                density if density > level => return density,
                _ if proposal < origin => left = proposal,
                _ => right = proposal,
            }
        }
        logs[k] = origin;
        current
    }
}

impl Gp {
    pub(super) fn log_density(&self, count: usize) -> Result<(LogDensity<'_>, Vec<f64>)> {
        if !(1..=1_000_000).contains(&count) {
            return Err(invalid("count", format!("is {count}; give 1 to 1,000,000")));
        }
        match &self.posterior.factor {
            Factor::Dense(_) => self.model.check_memory(self.support().len(), count + 2)?,
            Factor::Vecchia(_) => self
                .model
                .check_row_memory(self.data.len(), (count + 2) * 2 * self.model.neighbours)?,
            Factor::Series(series) => self
                .model
                .check_row_memory(self.data.len(), (count + 2) * series.numbers_per_row())?,
        }
        let likelihood = self.likelihood();
        let needs_jacobian = |i: &usize| {
            self.model.parameters[*i].prior.is_some_and(Prior::is_of_value)
                && self.model.objective != Objective::Likelihood
        };
        let jacobian = likelihood.free.iter().map(|i| f64::from(needs_jacobian(i))).collect();
        let mode = likelihood.logs(|p| p.value.clamp(p.lower, p.upper));
        Ok((
            LogDensity {
                jacobian,
                lower: likelihood.logs(|p| p.lower),
                upper: likelihood.logs(|p| p.upper),
                likelihood,
            },
            mode,
        ))
    }

    /// Draws `count` models by slice sampling, starting from this one.
    ///
    /// # Errors
    /// If `count` is zero, or that many models pass the memory limit.
    pub fn slice_sample<R: Rng + ?Sized>(&self, count: usize, rng: &mut R) -> Result<Ensemble> {
        let (mut density, mut logs) = self.log_density(count)?;
        let mut current = density.at(&logs);
        let mut models = Vec::with_capacity(count);
        for sweep in 0..BURN_IN + count {
            for k in 0..logs.len() {
                current = density.slice(&mut logs, k, current, rng);
            }
            if sweep >= BURN_IN {
                models.push(self.with_hyperparameter_values(density.likelihood.values_at(&logs))?);
            }
        }
        Ok(Ensemble::of(models))
    }

    /// Draws `count` models from the normal approximation around this fitted one, kept within
    /// the bounds. It is far cheaper than [`slice_sample`](Self::slice_sample), and as good
    /// when the data are many.
    ///
    /// # Errors
    /// As [`slice_sample`](Self::slice_sample), or if the curvature cannot be found.
    pub fn laplace_sample<R: Rng + ?Sized>(&self, count: usize, rng: &mut R) -> Result<Ensemble> {
        const STEP: f64 = 1e-3;
        let (LogDensity { mut likelihood, jacobian, lower, upper }, mode) =
            self.log_density(count)?;
        let n = mode.len();
        if n == 0 {
            return Ok(Ensemble::of(vec![self.clone(); count]));
        }
        let failed = || {
            Error::Unsupported(
                "the likelihood has no curvature here; use `Gp::slice_sample`".into(),
            )
        };
        let mut curvature = Mat::zeros(n, n);
        for k in 0..n {
            let ends = [(mode[k] - STEP).max(lower[k]), (mode[k] + STEP).min(upper[k])];
            for (end, sign) in ends.into_iter().zip([1.0, -1.0]) {
                let (mut moved, mut gradient) = (mode.clone(), vec![0.0; n]);
                moved[k] = end;
                if !likelihood.log_posterior(&moved).is_finite() {
                    return Err(failed());
                }
                likelihood.log_posterior_gradient(&mut gradient);
                (0..n).for_each(|i| curvature[(i, k)] += sign * gradient[i] / (ends[1] - ends[0]));
            }
        }
        let (values, vectors) =
            crate::numeric::linalg::symmetric_eigen(curvature.as_ref()).ok_or_else(failed)?;
        let draw = |_| {
            let mut logs = mode.clone();
            for (k, value) in values.iter().enumerate() {
                let (axis, variance) =
                    (vectors.col_as_slice(k), value.max(LEAST_CURVATURE).recip());
                // The Jacobian moves the mode of the logarithms by one Newton step.
                let along = variance * crate::numeric::points::dot(axis, &jacobian)
                    + variance.sqrt() * rng.sample::<f64, _>(StandardNormal);
                logs.iter_mut().zip(axis).for_each(|(log, a)| *log += along * a);
            }
            self.with_hyperparameter_values(likelihood.values_at(&logs))
        };
        (0..count).map(draw).collect::<Result<_>>().map(Ensemble::of)
    }
}
