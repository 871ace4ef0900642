//! The classic policy's model: an ARD squared exponential in log-ratios, with the priors of
//! Hvarfner et al. (2024) that BoTorch's `SingleTaskGP` uses.

use acq::{Analytic, Criterion, HessianEllipsoid, LogEi, Pi, Ucb};
use gp_core::{Gp, Kernel, Noise, Param, Prior};
use simplex_geom::Ellipsoid;
use zombi_internal::refit::{LastFit, Schedule};

use super::ClassicAcquisition;
use super::data::Data;
use crate::Result;
use zombi_internal::statistics::{extent, median, std_dev};

pub(super) struct Model {
    /// Of the readings less the median of all readings, in units of the training set's spread.
    pub gp: Gp,
    unit: f64,
    best: f64,
}

impl Model {
    pub fn fit(data: &Data<'_>, rows: &[(&[f64], f64)], last: &mut LastFit) -> Result<Self> {
        let (origin, spread) =
            (median(data.points.iter().map(|p| p.y)), std_dev(rows.iter().map(|row| row.1)));
        let unit = if spread > 1e-12 * origin.abs() { spread } else { origin.abs().max(1.0) };
        let (z, y): (Vec<&[f64]>, Vec<f64>) =
            rows.iter().map(|(z, y)| (*z, (y - origin) / unit)).unzip();

        // Scaling each prior by its axis's spread is the same as standardising the axis.
        let axes = data.evidence.settings.components.len() - 1;
        let centre = 2f64.sqrt() + 0.5 * (axes as f64).ln();
        let kernel =
            (0..axes).fold(Kernel::rbf().ard().variance(Param::fixed(1.0)), |kernel, k| {
                let scale = std_dev(z.iter().map(|z| z[k])).max(1e-3);
                let length = Param::starting_at(scale * (centre - 3.0).exp())
                    .bounds(0.025 * scale, 1e4 * scale);
                kernel.with(
                    &format!("length_scale[{k}]"),
                    length.prior(Prior::log_normal(centre + scale.ln(), 3f64.sqrt())),
                )
            });
        let noise = Param::starting_at(0.05).bounds(1e-4, 10.0).prior(Prior::log_normal(-4.0, 1.0));
        let builder = Gp::builder(kernel).noise(Noise::variance(noise)).tolerance(0.05);
        let gp = Schedule::ALWAYS_WARM.model(last, &builder, &z, &y)?;
        Ok(Self { gp, unit, best: extent(y).1 })
    }

    /// The noise's standard deviation, in the objective's units.
    pub fn output_noise(&self) -> f64 {
        self.unit * self.gp.noise_variance().sqrt()
    }

    pub fn criterion(&self, data: &Data<'_>) -> Result<Box<dyn Criterion>> {
        Ok(match data.settings.acquisition_type {
            ClassicAcquisition::Ucb => Box::new(Ucb::new(data.settings.ucb_beta)?),
            ClassicAcquisition::Ei => Box::new(LogEi::new(self.best)?),
        })
    }

    pub fn probability_of_improvement(&self, z: &[f64]) -> Result<f64> {
        let at = self.gp.predict(&[z])?;
        Ok(Pi::new(self.best)?.score(at.mean[0], at.variance[0].sqrt()).value)
    }
}

/// The fence around a needle, from the curvature of a local model's unpenalised acquisition.
pub(super) fn fence_around(data: &Data<'_>, z: &[f64]) -> Result<Ellipsoid> {
    use acq::Acquisition as _;
    let model = Model::fit(data, &data.local_set(z), &mut LastFit::default())?;
    let criterion = model.criterion(data)?;
    let clean = Analytic::new(&model.gp, &*criterion);
    let rule = HessianEllipsoid::default()
        .drop_fraction(data.settings.ellipsoid_drop_fraction)
        .eigenvalue_floor(data.settings.ellipsoid_eigenvalue_floor)
        .radii(3.0 * data.input_noise, data.settings.max_penalty_radius);
    Ok(rule.around(z, clean.values(&[z.to_vec()])?[0], &clean.hessian(z)?)?)
}
