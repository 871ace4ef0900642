//! A subspace's model. It is fitted now and then, and extended in O(n²) in between.

use std::f64::consts::SQRT_2;
use std::ops::Range;

use gp_core::{Gp, GpBuilder, Kernel, Noise, Param, Prior};
use zombi_internal::refit::{Cadence, LastFit, Schedule};
use zombi_internal::surrogate;

use crate::data::Data;
use crate::settings::Settings;
use crate::sphere::Basis;
use crate::{Result, SphereKernel};

const REFIT: Cadence = Cadence::Added(10);
/// The noise's start and bounds, as shares of the merits' variance.
const NOISE_START: f64 = 0.3;
const NOISE_BOUNDS: (f64, f64) = (1e-4, 10.0);
const FIT_TOLERANCE: f64 = 0.1;
/// The log-normal priors of Hvarfner et al. (2024), for inputs in the unit cube and standardised
/// merits. The length scales' mean grows by half the logarithm of the dimension.
const HVARFNER_LENGTH: LogNormal = LogNormal { mean: SQRT_2, variance: 3.0 };
const HVARFNER_NOISE: LogNormal = LogNormal { mean: -4.0, variance: 1.0 };
/// That model's bounds on a length scale, as multiples of its axis's range.
const HVARFNER_LENGTH_BOUNDS: (f64, f64) = (0.025, 1e4);

/// The mean and variance of a logarithm.
struct LogNormal {
    mean: f64,
    variance: f64,
}

impl LogNormal {
    /// The prior of a value that is measured in this `unit`.
    fn in_units_of(&self, unit: f64) -> Prior {
        Prior::log_normal(self.mean + unit.ln(), self.variance.sqrt())
    }
}

#[derive(Debug, Clone)]
pub(crate) struct Model {
    pub gp: Gp,
    pub last_fit: LastFit,
    /// The rows after each extension since that fit. Loading repeats them, to get the same bits.
    pub extended_to: Vec<usize>,
}

impl Model {
    /// Fits all the data, starting from `last_fit`.
    pub fn fit(
        settings: &Settings,
        basis: &Basis,
        data: &Data,
        mut last_fit: LastFit,
    ) -> Result<Self> {
        let x = projected(basis, data, 0..data.merits.len());
        let gp = Schedule::ALWAYS_WARM.model(
            &mut last_fit,
            &prior(settings, &x, &data.merits),
            &x,
            &data.merits,
        )?;
        Ok(Self { gp, last_fit, extended_to: Vec::new() })
    }

    /// The model as it was saved. The row counts must rise, and lie within the data.
    pub fn restored(
        settings: &Settings,
        basis: &Basis,
        data: &Data,
        last_fit: LastFit,
        extended_to: &[usize],
    ) -> Result<Self> {
        let x = projected(basis, data, 0..last_fit.rows);
        let y = &data.merits[..last_fit.rows];
        let gp = last_fit.condition(&prior(settings, &x, y), &x, y)?;
        let mut model = Self { gp, last_fit, extended_to: Vec::new() };
        for &rows in extended_to {
            model.extend_to(basis, data, rows)?;
        }
        Ok(model)
    }

    pub fn rows(&self) -> usize {
        self.gp.readings().len()
    }

    pub fn is_due(&self, data: &Data) -> bool {
        REFIT.is_due(self.last_fit.rows, data.merits.len())
    }

    pub fn extend_to(&mut self, basis: &Basis, data: &Data, rows: usize) -> Result<()> {
        let new = self.rows()..rows;
        if !new.is_empty() {
            self.gp.extend(&projected(basis, data, new.clone()), &data.merits[new])?;
            self.extended_to.push(rows);
        }
        Ok(())
    }
}

fn projected(basis: &Basis, data: &Data, rows: Range<usize>) -> Vec<Vec<f64>> {
    data.directions[rows].iter().map(|x| basis.project(x)).collect()
}

fn prior(settings: &Settings, x: &[Vec<f64>], merits: &[f64]) -> GpBuilder {
    let variance = surrogate::centre_and_scale(merits).1.powi(2);
    let mut noise = Param::starting_at(NOISE_START * variance)
        .bounds(NOISE_BOUNDS.0 * variance, NOISE_BOUNDS.1 * variance);
    let kernel = match settings.kernel {
        SphereKernel::ArcCosine0 => Kernel::arc_cosine0(),
        SphereKernel::ArcCosine2 => Kernel::arc_cosine2(),
        SphereKernel::Matern52 => Kernel::matern52(),
        SphereKernel::Matern52Ard => Kernel::matern52().ard(),
        SphereKernel::Hvarfner => {
            noise = noise.prior(HVARFNER_NOISE.in_units_of(variance));
            hvarfner_kernel(x).variance(Param::fixed(variance))
        }
    };
    Gp::builder(kernel).scale_inputs(false).noise(Noise::variance(noise)).tolerance(FIT_TOLERANCE)
}

/// Scaling each prior by its axis's range is the same as scaling the data to the unit cube.
fn hvarfner_kernel(x: &[Vec<f64>]) -> Kernel {
    let dimension = x.first().map_or(0, Vec::len);
    let root = (dimension as f64).sqrt();
    (0..dimension).fold(Kernel::rbf().ard(), |kernel, k| {
        let column = || x.iter().map(|row| row[k]);
        let range = column().fold(f64::MIN, f64::max) - column().fold(f64::MAX, f64::min);
        let range = if range > f64::EPSILON.sqrt() { range } else { 1.0 };
        let length = Param::starting_at(range)
            .bounds(HVARFNER_LENGTH_BOUNDS.0 * range, HVARFNER_LENGTH_BOUNDS.1 * range)
            .prior(HVARFNER_LENGTH.in_units_of(root * range));
        kernel.with(&format!("length_scale[{k}]"), length)
    })
}
