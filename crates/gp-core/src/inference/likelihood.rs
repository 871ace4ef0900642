//! The likelihood as a function of the hyperparameters.

use std::sync::Arc;

use faer::Mat;

use crate::error::{Result, check_length};
use crate::inference::engines::{Approximate, Exact};
use crate::inference::pooling::Pooling;
use crate::inference::vecchia::Neighbours;

use crate::inference::sparse::Bound;
use crate::model::Objective;
use crate::model::{Data, Model};
use crate::numeric::points::Points;
use crate::param::{Hyperparameter, check_values};

/// Evaluates a model's log marginal likelihood at other hyperparameters, from
/// [`Gp::likelihood`](crate::Gp::likelihood). For a dense model it allocates its matrices only
/// once.
pub struct Likelihood<'a> {
    pub(crate) model: Model,
    data: &'a Data,
    engine: Engine<'a>,
    /// The indices of the hyperparameters that are not fixed.
    pub(crate) free: Vec<usize>,
    pooling: Pooling,
    values: Vec<f64>,
    slopes: Vec<f64>,
    pub(crate) evaluations: usize,
}

enum Engine<'a> {
    Exact(Box<Exact>),
    Approximate(Box<Approximate>),
    Sparse(&'a Points, Option<Box<Bound>>),
}

impl<'a> Likelihood<'a> {
    pub(crate) fn new(model: &Model, data: &'a Data, inducing: Option<&'a Points>) -> Self {
        let engine = match inducing {
            None => Engine::Exact(Box::new(Exact::new(model, data))),
            Some(z) => Engine::Sparse(z, None),
        };
        Self::with_engine(model, data, engine)
    }

    /// The Vecchia likelihood, on these neighbours or else on those of its first evaluation.
    pub(crate) fn approximate(
        model: &Model,
        data: &'a Data,
        neighbours: Option<Arc<Neighbours>>,
    ) -> Self {
        Self::with_engine(model, data, Engine::Approximate(Box::new(Approximate::new(neighbours))))
    }

    fn with_engine(model: &Model, data: &'a Data, engine: Engine<'a>) -> Self {
        let free: Vec<usize> =
            (0..model.parameters.len()).filter(|&i| !model.parameters[i].fixed).collect();
        Self {
            model: model.clone(),
            data,
            engine,
            pooling: Pooling::new(model, data, &free),
            free,
            values: model.values(),
            slopes: model.values(),
            evaluations: 0,
        }
    }

    /// The log likelihood at `values`, which are ordered like
    /// [`Gp::hyperparameters`](crate::Gp::hyperparameters). Priors are not included.
    ///
    /// # Errors
    /// If a value is missing or not positive, or the covariance cannot be factorised.
    pub fn value(&mut self, values: &[f64]) -> Result<f64> {
        check_values(&self.model.parameters, values)?;
        self.values.copy_from_slice(values);
        self.evaluate()
    }

    /// The same, and writes its gradient in the *logarithms* of the values.
    ///
    /// # Errors
    /// As [`value`](Self::value), or if `gradient` has another length.
    pub fn value_and_gradient(&mut self, values: &[f64], gradient: &mut [f64]) -> Result<f64> {
        check_length("gradient", gradient.len(), self.slopes.len())?;
        let value = self.value(values)?;
        self.differentiate();
        gradient.copy_from_slice(&self.slopes);
        Ok(value)
    }

    fn evaluate(&mut self) -> Result<f64> {
        self.evaluations += 1;
        self.model.set(&self.values);
        match &mut self.engine {
            Engine::Exact(exact) => exact.value(&self.model, self.data),
            Engine::Approximate(vecchia) => vecchia.value(&self.model, self.data),
            Engine::Sparse(z, bound) => {
                Ok(bound.insert(Box::new(Bound::new(&self.model, self.data, z)?)).value)
            }
        }
    }

    fn differentiate(&mut self) {
        match &mut self.engine {
            Engine::Exact(exact) => exact.gradient(&self.model, self.data, &mut self.slopes),
            Engine::Approximate(vecchia) => match vecchia.slopes(&self.model, self.data) {
                Some(slopes) => self.slopes.copy_from_slice(&slopes.gradient),
                None => self.slopes.fill(0.0),
            },
            Engine::Sparse(z, Some(bound)) => {
                bound.gradient(&self.model, self.data, z, &mut self.slopes)
            }
            Engine::Sparse(_, None) => self.slopes.fill(0.0),
        }
    }

    /// The logarithm of one property of each free hyperparameter.
    pub(crate) fn logs(&self, property: impl Fn(&Hyperparameter) -> f64) -> Vec<f64> {
        self.free.iter().map(|&i| property(&self.model.parameters[i]).ln()).collect()
    }

    /// All the values, given the logarithms of the free ones.
    pub(crate) fn values_at(&mut self, logs: &[f64]) -> &[f64] {
        for (&i, log) in self.free.iter().zip(logs) {
            let p = &self.model.parameters[i];
            self.values[i] = log.exp().clamp(p.lower, p.upper);
        }
        &self.values
    }

    fn log_prior(&self, index: usize) -> (f64, f64) {
        let prior = self.model.parameters[index]
            .prior
            .filter(|_| self.model.objective != Objective::Likelihood);
        prior.map_or((0.0, 0.0), |prior| prior.log_density(self.values[index]))
    }

    /// Log likelihood plus log prior, or −∞ where there is no factor.
    pub(crate) fn log_posterior(&mut self, logs: &[f64]) -> f64 {
        self.values_at(logs);
        let prior: f64 = self.free.iter().map(|&i| self.log_prior(i).0).sum();
        let prior = prior + self.pooling.log_density(&self.values);
        self.evaluate().ok().filter(|v| v.is_finite()).map_or(f64::NEG_INFINITY, |v| v + prior)
    }

    /// An estimate of minus the Hessian at the point of the last, finite, `log_posterior`, before
    /// its gradient is taken. The sparse model has none.
    pub(crate) fn information(&self) -> Option<Mat<f64>> {
        let all = match &self.engine {
            Engine::Exact(exact) => exact.information(&self.model, self.data)?,
            Engine::Approximate(vecchia) => {
                vecchia.slopes(&self.model, self.data)?.information.clone()
            }
            Engine::Sparse(..) => return None,
        };
        let count = self.free.len();
        let mut free = Mat::from_fn(count, count, |i, j| all[(self.free[i], self.free[j])]);
        if self.model.objective != Objective::Likelihood {
            self.add_prior_curvature(&mut free);
        }
        free.is_all_finite().then_some(free)
    }

    fn add_prior_curvature(&self, out: &mut Mat<f64>) {
        let parameter = |k: usize| &self.model.parameters[self.free[k]];
        for k in 0..self.free.len() {
            if let Some(prior) = parameter(k).prior {
                out[(k, k)] += prior.curvature(parameter(k).value);
            }
        }
        self.pooling.add_curvature(&self.values, out);
    }

    /// The gradient at the point of the last, finite, `log_posterior`. Call it once.
    pub(crate) fn log_posterior_gradient(&mut self, out: &mut [f64]) {
        self.differentiate();
        out.iter_mut()
            .zip(&self.free)
            .for_each(|(o, &i)| *o = self.slopes[i] + self.log_prior(i).1);
        self.pooling.add_gradient(&self.values, out);
    }
}

impl std::fmt::Debug for Likelihood<'_> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Likelihood").field("rows", &self.data.len()).finish_non_exhaustive()
    }
}

#[cfg(test)]
mod tests {
    use crate::{Gp, Kernel, Noise, Param, Prior};

    #[test]
    fn the_priors_have_the_right_slopes() {
        let x: Vec<[f64; 3]> =
            (0..9).map(|i| [1.0, 2.3, 5.1].map(|rate| (rate * f64::from(i)).sin())).collect();
        let kernel = Kernel::default().variance(Param::free().prior(Prior::normal(1.0, 0.5)));
        let builder =
            Gp::builder(kernel).noise(Noise::variance(Param::free().prior(Prior::gamma(2.0, 3.0))));
        let model = builder.condition(&x, &x.iter().map(|x| x[0]).collect::<Vec<_>>()).unwrap();
        let (mut likelihood, logs, mut gradient) =
            (model.likelihood(), [0.2, -1.0, 0.5, 2.0, -2.0], [0.0; 5]);
        likelihood.log_posterior(&logs);
        likelihood.log_posterior_gradient(&mut gradient);
        for (k, slope) in gradient.iter().enumerate() {
            let mut at = |step: f64| {
                likelihood.log_posterior(&std::array::from_fn::<_, 5, _>(|i| {
                    logs[i] + step * f64::from(i == k)
                }))
            };
            approx::assert_abs_diff_eq!(*slope, (at(1e-5) - at(-1e-5)) / 2e-5, epsilon = 1e-6);
        }
    }
}
