//! Keeps the noise from collapsing on readings that pile up on one value, such as yields of zero.
//!
//! A normal density makes exact ties infinitely surprising. So a model that can call tied rows
//! copies of each other gains without limit as its noise falls, and is then sure of rows that it
//! has not seen. Noise far below the left-out error does nothing for the predictions, so with many
//! ties it is kept above a share of that error.

use crate::Gp;
use crate::error::Result;
use crate::fit::Fitter;
use crate::model::Objective;

/// Ties are many if this share of the rows, and this many, have one value.
const TIED_SHARE: f64 = 0.05;
const FEWEST_TIED: usize = 5;
/// The least noise variance, as a share of the mean squared left-out error.
const FLOOR: f64 = 0.03;

fn has_many_ties(readings: &[f64]) -> bool {
    let mut sorted = readings.to_vec();
    sorted.sort_unstable_by(f64::total_cmp);
    let most = sorted.chunk_by(|a, b| a == b).map(<[f64]>::len).max().unwrap_or(0);
    most >= FEWEST_TIED
        && most < readings.len()
        && most as f64 >= TIED_SHARE * readings.len() as f64
}

/// Fits again with a floor under the noise, if it needs one and the user left it to us.
pub(super) fn with_noise_floor(gp: Gp, fitter: &mut Fitter) -> Result<Gp> {
    let is_ours = |index: &usize| gp.model.parameters[*index].is_kept_from_zero();
    let Some(index) = gp.model.noise_index().filter(is_ours) else { return Ok(gp) };
    if gp.model.objective == Objective::Likelihood || !has_many_ties(&gp.data.y) {
        return Ok(gp);
    }
    let errors = gp.row_errors().into_iter().zip(&gp.data.factors);
    let squared: f64 =
        errors.map(|(left_out, factor)| left_out.error.powi(2) / factor.max(1.0)).sum();
    let floor = (FLOOR * squared / gp.data.len() as f64).min(gp.model.parameters[index].upper);
    if gp.model.unit_noise() >= floor {
        return Ok(gp);
    }
    let Gp { mut model, data, report, posterior, .. } = gp;
    drop(posterior);
    (model.parameters[index].lower, model.parameters[index].value) = (floor, floor);
    let mut fitted = fitter.fit(&model, &data, true)?;
    fitted.report.doubts |= report.map_or(0, |report| report.doubts);
    Gp::fitted(fitted, data)
}
