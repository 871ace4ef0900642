//! Saving and loading through serde. The data and hyperparameters are stored; the factor is not.

use std::sync::Arc;

use serde::{Deserialize, Deserializer, Serialize, Serializer};

use crate::error::{Result, check_length, check_numbers, invalid};
use crate::likelihood::check_values;
use crate::model::{Data, Model};
use crate::noise::check_factors;
use crate::points::Points;
use crate::{CustomKernel, FitReport, Gp, sparse};

/// A saved model that has not been rebuilt yet.
///
/// [`Gp`] is itself `Serialize` and `Deserialize`, in this same format. Read a `Snapshot` only
/// when the kernel has a custom part, whose code must be supplied again.
///
/// On one machine a loaded model predicts the same bits as the saved one. After
/// [`Gp::remove`] it agrees to rounding.
#[derive(Debug, Clone, Serialize, Deserialize)]
#[serde(transparent)]
pub struct Snapshot(Versioned);

/// The variant is the format's version. A new format adds one and keeps the old.
#[derive(Debug, Clone, Serialize, Deserialize)]
enum Versioned {
    #[serde(rename = "gp-core/1")]
    V1(V1),
}

#[derive(Debug, Clone, Serialize, Deserialize)]
struct V1 {
    model: Model,
    x: Vec<Vec<f64>>,
    y: Vec<f64>,
    noise_factors: Vec<f64>,
    inducing: Option<Vec<Vec<f64>>>,
    report: Option<FitReport>,
    extended_at: Vec<usize>,
}

impl Snapshot {
    /// Rebuilds the model, finding each custom kernel in `kernels` by its name.
    ///
    /// # Errors
    /// If a custom kernel is missing, or the saved data contradict themselves.
    pub fn restore_with(self, kernels: &[Arc<dyn CustomKernel>]) -> Result<Gp> {
        let Versioned::V1(V1 { mut model, x, y, noise_factors, inducing, report, mut extended_at }) =
            self.0;
        let dim = Points::training(&x)?.dim();
        check_length("y", y.len(), x.len())?;
        check_numbers(|| "y".into(), &y)?;
        check_factors(&noise_factors, y.len())?;
        check_values(&model.parameters, &model.values())?;
        extended_at.push(y.len());
        let own = usize::from(model.noise == crate::noise::NoiseKind::Shared)
            + usize::from(matches!(model.link, crate::warp::Link::Power { .. }));
        let consistent =
            model.covariance.revive(kernels, dim, model.parameters.len().saturating_sub(own))?
                && model.trend.slopes.iter().all(|slope| slope.column < dim)
                && model.trend.len() <= dim + 1
                && model.parameters.iter().all(|p| p.lower <= p.upper)
                && extended_at[0] > model.trend.slopes.len()
                && extended_at.is_sorted()
                && inducing.as_ref().is_none_or(|z| !z.is_empty());
        if !consistent {
            return Err(invalid("saved model", "is damaged: its parts do not match each other"));
        }
        model.set(&model.values());

        let first = extended_at[0];
        let data = Data {
            x: Points::new(&x[..first], dim)?,
            y: y[..first].to_vec(),
            factors: noise_factors[..first].to_vec(),
        };
        let inducing = inducing.map(|z| Points::new(&z, dim)).transpose()?;
        model.check_memory(inducing.as_ref().map_or(y.len(), Points::len), 2)?;
        if inducing.is_some() {
            sparse::check_supported(&model, &data)?;
        }
        let mut gp = Gp::new(model, data, inducing, report)?;
        for step in extended_at.windows(2).map(|pair| pair[0]..pair[1]) {
            gp.extend_with_noise(&x[step.clone()], &y[step.clone()], &noise_factors[step])?;
        }
        Ok(gp)
    }
}

impl Serialize for Gp {
    fn serialize<S: Serializer>(&self, serializer: S) -> std::result::Result<S::Ok, S::Error> {
        let rows = |points: &Points| points.rows().map(<[f64]>::to_vec).collect();
        let saved = V1 {
            model: self.model.clone(),
            x: rows(&self.data.x),
            y: self.data.y.clone(),
            noise_factors: self.data.factors.clone(),
            inducing: self.inducing.as_ref().map(rows),
            report: self.report,
            extended_at: self.extended_at.clone(),
        };
        Versioned::V1(saved).serialize(serializer)
    }
}

impl<'de> Deserialize<'de> for Gp {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> std::result::Result<Self, D::Error> {
        Snapshot::deserialize(deserializer)?.restore_with(&[]).map_err(serde::de::Error::custom)
    }
}
