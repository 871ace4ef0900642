//! Observations, and one model for each output.

use gp_core::{Gp, Kernel, Noise, Objective, Param, Prior};
use zombi_internal::refit::{Cadence, Cold, LastFit, Schedule};

use crate::{Error, Result};
use invalid_input::check_numbers;

/// Readings are exact. This share of their variance only keeps close points apart numerically.
const NUGGET: f64 = 1e-10;

const SCHEDULE: Schedule =
    Schedule { refit: Cadence::Always, cold: Cold::Instead(Cadence::Multiple(5)) };

/// Holds exact observations and refits as they come: for each output an anisotropic Matérn 5/2
/// with an unknown constant mean, by REML.
#[derive(Debug, Clone)]
pub struct Predictor {
    x: Vec<Vec<f64>>,
    y: Vec<Vec<f64>>,
    pub(crate) outputs: usize,
    /// One for each output, once there is an observation.
    pub(crate) fits: Vec<LastFit>,
    models: Vec<Gp>,
}

impl Predictor {
    /// With no observations yet.
    pub fn new(outputs: usize) -> Self {
        Self { outputs, x: Vec::new(), y: Vec::new(), fits: Vec::new(), models: Vec::new() }
    }

    /// Adds an observation, and fits again.
    ///
    /// # Errors
    /// If either row has the wrong length or is not finite. Nothing is then added.
    pub fn tell(&mut self, x: &[f64], outputs: &[f64]) -> Result<()> {
        check_numbers("point", x, self.x.first().map_or(x.len(), Vec::len))?;
        check_numbers("outputs", outputs, self.outputs)?;
        let (x, y) =
            ([&self.x[..], &[x.to_vec()]].concat(), [&self.y[..], &[outputs.to_vec()]].concat());
        let mut fits = self.fits.clone();
        fits.resize(self.outputs, LastFit::default());
        let mut next = Self { x, y, ..Self::new(self.outputs) };
        for (output, last) in fits.iter_mut().enumerate() {
            let (builder, y) = next.problem(output);
            next.models.push(SCHEDULE.model(last, &builder, &next.x, &y)?);
        }
        next.fits = fits;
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
                * zombi_internal::surrogate::centre_and_scale(&column(&self.x, k)).1;
            let length = Param::starting_at(usual)
                .bounds(0.01 * usual, 100.0 * usual)
                .prior(Prior::log_normal(usual.ln() + 1.0, 1.0));
            kernel.with(&format!("length_scale[{k}]"), length)
        });
        let noise =
            Noise::fixed(NUGGET * zombi_internal::surrogate::centre_and_scale(&y).1.powi(2));
        (Gp::builder(kernel).noise(noise).objective(Objective::Reml), y)
    }

    /// Rebuilds the models after loading, to the same bits.
    pub(crate) fn restored(
        outputs: usize,
        x: Vec<Vec<f64>>,
        y: Vec<Vec<f64>>,
        fits: Vec<LastFit>,
    ) -> Result<Self> {
        let bare = Self { outputs, x, y, fits, models: Vec::new() };
        let model = |(output, last): (usize, &LastFit)| {
            let (builder, y) = bare.problem(output);
            last.condition(&builder, &bare.x, &y)
        };
        let models = bare.fits.iter().enumerate().map(model).collect::<gp_core::Result<_>>()?;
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
