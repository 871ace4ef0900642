//! The fitted model, and what it says about itself.

pub(crate) mod builder;
pub(crate) mod derivatives;
pub(crate) mod diagnostics;
pub(crate) mod draws;
pub(crate) mod groups;
#[cfg(feature = "hamiltonian")]
mod hamiltonian;
mod highest;
mod local;
pub(crate) mod marginal;
mod parts;
pub(crate) mod predict;
mod robust;
mod series_draws;
mod ties;
mod update;

use std::collections::BTreeMap;

use crate::error::{Result, invalid};
use crate::fit::Fitted;
use crate::inference::factor::Factor;
use crate::inference::posterior::Posterior;
use crate::model::{Data, Model};
use crate::numeric::points::Points;
use crate::param::check_values;
use crate::{FitReport, Form, Hyperparameter, Likelihood};

/// A Gaussian process conditioned on data. It is `Send + Sync` and predicts through `&self`.
///
/// Inputs are [`Rows`](crate::Rows), such as `&[Vec<f64>]` or `&[[f64; 3]]`. A method that takes
/// rows fails, naming the entry, if one has the wrong length or is not finite.
#[derive(Clone)]
pub struct Gp {
    pub(crate) model: Model,
    pub(crate) data: Data,
    pub(crate) inducing: Option<Points>,
    pub(crate) posterior: Posterior,
    pub(crate) report: Option<FitReport>,
    /// The row counts from which the factor was extended. Loading repeats those steps, so that
    /// it gets the same bits.
    pub(crate) extended_at: Vec<usize>,
}

impl std::fmt::Debug for Gp {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let values: Vec<_> = self.hyperparameters().iter().map(|p| (p.name(), p.value())).collect();
        f.debug_struct("Gp")
            .field("rows", &self.data.len())
            .field("dimension", &self.dimension())
            .field("hyperparameters", &values)
            .field("log_likelihood", &self.log_likelihood())
            .finish_non_exhaustive()
    }
}

impl Gp {
    pub(crate) fn new(
        model: Model,
        data: Data,
        inducing: Option<Points>,
        report: Option<FitReport>,
    ) -> Result<Self> {
        let posterior = Posterior::new(&model, &data, inducing.as_ref())?;
        Self { model, data, inducing, posterior, report, extended_at: Vec::new() }.checked()
    }

    pub(crate) fn fitted(fitted: Fitted, data: Data) -> Result<Self> {
        let Fitted { model, inducing, posterior, report } = fitted;
        Self { model, data, inducing, posterior, report: Some(report), extended_at: Vec::new() }
            .checked()
    }

    pub(crate) fn checked(self) -> Result<Self> {
        if !self.log_likelihood().is_finite() {
            return Err(invalid(
                "hyperparameters",
                "give a likelihood that is not finite; bring them nearer to the data's scale",
            ));
        }
        Ok(self)
    }

    /// The points whose covariances a prediction needs.
    pub(crate) fn support(&self) -> &Points {
        self.inducing.as_ref().unwrap_or(&self.data.x)
    }

    /// The number of columns in an input.
    pub fn dimension(&self) -> usize {
        self.data.x.dim()
    }

    /// The training inputs.
    pub fn inputs(&self) -> impl ExactSizeIterator<Item = &[f64]> {
        self.data.x.rows()
    }

    /// The training readings.
    pub fn readings(&self) -> &[f64] {
        &self.data.y
    }

    /// Every hyperparameter, fixed ones included.
    pub fn hyperparameters(&self) -> &[Hyperparameter] {
        &self.model.parameters
    }

    /// The value of the hyperparameter with this name, such as `rbf.length_scale`.
    pub fn hyperparameter(&self, name: &str) -> Option<f64> {
        self.model.parameters.iter().find(|p| p.name == name).map(|p| p.value)
    }

    /// The hyperparameters' values in order, for [`GpBuilder::warm_start`](crate::GpBuilder::warm_start).
    pub fn hyperparameter_values(&self) -> Vec<f64> {
        self.model.values()
    }

    /// Each hyperparameter's name and value, for
    /// [`GpBuilder::warm_start_by_name`](crate::GpBuilder::warm_start_by_name).
    pub fn named_hyperparameters(&self) -> BTreeMap<String, f64> {
        self.model.parameters.iter().map(|p| (p.name.clone(), p.value)).collect()
    }

    /// The same model and data with other hyperparameter values.
    ///
    /// # Errors
    /// If a value is missing or not positive, or the covariance cannot be factorised.
    pub fn with_hyperparameter_values(&self, values: &[f64]) -> Result<Self> {
        check_values(&self.model.parameters, values)?;
        let mut model = self.model.clone();
        model.set(values);
        Self::new(model, self.data.clone(), self.inducing.clone(), None)
    }

    /// The noise variance of a new reading. With a variance for each row, it is their mean.
    /// A shift that groups share comes on top: see [`group_variance`](Self::group_variance).
    pub fn noise_variance(&self) -> f64 {
        self.model.noise_variance(&self.data)
    }

    /// The log marginal likelihood of the readings in their own units, without priors. Under
    /// REML it is the restricted likelihood, and for a sparse model a lower bound. The Vecchia
    /// form approximates it.
    pub fn log_likelihood(&self) -> f64 {
        self.posterior.log_likelihood
    }

    /// An evaluator of the likelihood and its gradient at other hyperparameters.
    pub fn likelihood(&self) -> Likelihood<'_> {
        match &self.posterior.factor {
            Factor::Vecchia(factor) => {
                Likelihood::approximate(&self.model, &self.data, Some(factor.neighbours.clone()))
            }
            _ => Likelihood::new(&self.model, &self.data, self.inducing.as_ref()),
        }
    }

    /// What had to be added to the covariance's diagonal to factorise it. Usually zero.
    pub fn jitter(&self) -> f64 {
        self.posterior.jitter
    }

    /// The form in which the model is computed.
    pub fn form(&self) -> Form {
        self.posterior.form(self.inducing.as_ref())
    }

    /// How the fit went, or `None` if the hyperparameters were given.
    pub fn fit_report(&self) -> Option<FitReport> {
        let form = |report: FitReport| {
            if report.form == Form::Vecchia { report.form } else { self.form() }
        };
        self.report.map(|report| FitReport { form: form(report), ..report })
    }
}
