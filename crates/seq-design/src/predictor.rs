//! Observations, and one model for each output.

use gp_core::{Gp, Kernel, Noise, Objective, Param, Prior};

use crate::{Error, Result};

/// Readings are exact. This share of their variance only keeps close points apart numerically.
const NUGGET: f64 = 1e-10;

/// The count of outputs, the points, their outputs, and each model's hyperparameters.
pub(crate) type Saved = (usize, Vec<Vec<f64>>, Vec<Vec<f64>>, Vec<Vec<f64>>);

/// Holds exact observations and refits as they come: for each output an anisotropic Matérn 5/2
/// with an unknown constant mean, by REML.
#[derive(Debug, Clone)]
pub struct Predictor {
    outputs: usize,
    x: Vec<Vec<f64>>,
    y: Vec<Vec<f64>>,
    hyperparameters: Vec<Vec<f64>>,
    models: Vec<Gp>,
}

impl Predictor {
    /// With no observations yet.
    pub fn new(outputs: usize) -> Self {
        Self {
            outputs,
            x: Vec::new(),
            y: Vec::new(),
            hyperparameters: Vec::new(),
            models: Vec::new(),
        }
    }

    /// Adds an observation, and fits again.
    ///
    /// # Errors
    /// If either row has the wrong length or is not finite. Nothing is then added.
    pub fn tell(&mut self, x: &[f64], outputs: &[f64]) -> Result<()> {
        Error::check_row("point", x, self.x.first().map_or(x.len(), Vec::len))?;
        Error::check_row("outputs", outputs, self.outputs)?;
        let (x, y) =
            ([&self.x[..], &[x.to_vec()]].concat(), [&self.y[..], &[outputs.to_vec()]].concat());
        let mut next = Self {
            outputs: self.outputs,
            x,
            y,
            hyperparameters: self.hyperparameters.clone(),
            models: Vec::new(),
        };
        next.models = (0..self.outputs).map(|output| next.fit(output)).collect::<Result<_>>()?;
        next.hyperparameters = next.models.iter().map(Gp::hyperparameter_values).collect();
        *self = next;
        Ok(())
    }

    /// The prior and the readings of one output. A weak prior on the length scales keeps a model
    /// of a handful of points from being sure of itself.
    fn problem(&self, output: usize) -> (gp_core::GpBuilder, Vec<f64>) {
        let column = |rows: &[Vec<f64>], k: usize| {
            rows.iter().map(|row| row.get(k).copied().unwrap_or(f64::NAN)).collect::<Vec<f64>>()
        };
        let (y, dimension) = (column(&self.y, output), self.x.first().map_or(0, Vec::len));
        let kernel = (0..dimension).fold(Kernel::default(), |kernel, k| {
            let usual = 0.5
                * (dimension as f64).sqrt()
                * acq::surrogate::centre_and_scale(&column(&self.x, k)).1;
            let length = Param::starting_at(usual)
                .bounds(0.01 * usual, 100.0 * usual)
                .prior(Prior::log_normal(usual.ln() + 1.0, 1.0));
            kernel.with(&format!("length_scale[{k}]"), length)
        });
        let noise = Noise::fixed(NUGGET * acq::surrogate::centre_and_scale(&y).1.powi(2));
        (Gp::builder(kernel).noise(noise).objective(Objective::Reml), y)
    }

    fn fit(&self, output: usize) -> Result<Gp> {
        const COLD_EVERY: usize = 5;
        let (builder, y) = self.problem(output);
        let warm = self.hyperparameters.get(output).filter(|_| !y.len().is_multiple_of(COLD_EVERY));
        Ok(warm
            .iter()
            .fold(builder, |builder, values| builder.warm_start(&values[..]))
            .fit(&self.x, &y)?)
    }

    pub(crate) fn saved(&self) -> Saved {
        (self.outputs, self.x.clone(), self.y.clone(), self.hyperparameters.clone())
    }

    /// Rebuilds the models after loading, to the same bits.
    pub(crate) fn revive((outputs, x, y, hyperparameters): Saved) -> Result<Self> {
        let bare = Self { outputs, x, y, hyperparameters, models: Vec::new() };
        let model = |(output, values): (usize, &Vec<f64>)| {
            let (builder, y) = bare.problem(output);
            builder.warm_start(&values[..]).condition(&bare.x, &y)
        };
        let models =
            bare.hyperparameters.iter().enumerate().map(model).collect::<gp_core::Result<_>>()?;
        Ok(Self { models, ..bare })
    }

    /// For each point, each output's mean and variance.
    ///
    /// # Errors
    /// If there are no observations, or a point is malformed.
    pub fn predict(&self, points: &[impl AsRef<[f64]>]) -> Result<Vec<Vec<(f64, f64)>>> {
        if self.models.is_empty() {
            return Err(Error::invalid("predictor", "has no observations yet"));
        }
        let all = self
            .models
            .iter()
            .map(|model| model.predict(points))
            .collect::<gp_core::Result<Vec<_>>>()?;
        Ok((0..points.len())
            .map(|i| all.iter().map(|output| (output.mean[i], output.variance[i])).collect())
            .collect())
    }

    /// The points observed.
    pub fn points(&self) -> &[Vec<f64>] {
        &self.x
    }

    /// The outputs at each of them.
    pub fn outputs(&self) -> &[Vec<f64>] {
        &self.y
    }

    /// The model of each output.
    pub fn models(&self) -> &[Gp] {
        &self.models
    }
}
