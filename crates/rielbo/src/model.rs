//! A subspace's model. It is fitted now and then, and extended in O(n²) in between.

use std::ops::Range;

use gp_core::{Gp, GpBuilder, Kernel, Noise, Param};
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
            &prior(settings, &data.merits),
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
        let gp = last_fit.condition(&prior(settings, y), &x, y)?;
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

fn prior(settings: &Settings, merits: &[f64]) -> GpBuilder {
    let kernel = match settings.kernel {
        SphereKernel::ArcCosine0 => Kernel::arc_cosine0(),
        SphereKernel::ArcCosine2 => Kernel::arc_cosine2(),
        SphereKernel::Matern52 => Kernel::matern52(),
    };
    let variance = surrogate::centre_and_scale(merits).1.powi(2);
    let noise = Param::starting_at(NOISE_START * variance)
        .bounds(NOISE_BOUNDS.0 * variance, NOISE_BOUNDS.1 * variance);
    Gp::builder(kernel).scale_inputs(false).noise(Noise::variance(noise)).tolerance(FIT_TOLERANCE)
}
