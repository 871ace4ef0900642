//! Acquisitions that draw from the posterior.

use gp_core::Gp;
use rand::{Rng, RngExt};

use crate::error::{Error, Result};

/// Thompson sampling: the index of the best of `candidates` in one joint draw.
///
/// # Errors
/// If there are no candidates, or they are malformed.
pub fn thompson<R: Rng + ?Sized>(
    model: &Gp,
    candidates: &[impl AsRef<[f64]>],
    rng: &mut R,
) -> Result<usize> {
    if candidates.is_empty() {
        return Err(Error::invalid("candidates", "is empty"));
    }
    Ok(model.sample_argmax(candidates, rng)?)
}

/// q-EI: the expected improvement over `best` of the best point of a batch, from `draws` joint
/// draws (Ginsbourger et al., 2010). Reseed the generator to compare batches on equal draws.
///
/// # Errors
/// If `draws` is zero, `best` is not finite, or the batch is malformed.
pub fn q_expected_improvement<R: Rng + ?Sized>(
    model: &Gp,
    batch: &[impl AsRef<[f64]>],
    best: f64,
    draws: usize,
    rng: &mut R,
) -> Result<f64> {
    if draws == 0 || !best.is_finite() {
        return Err(Error::invalid(
            "q-EI",
            format!("needs draws and a finite best, and was given {draws} and {best}"),
        ));
    }
    let gains = model
        .sample(batch, draws, rng)?
        .into_iter()
        .map(|draw| draw.into_iter().fold(best, f64::max) - best);
    Ok(gains.sum::<f64>() / draws as f64)
}

/// Fantasies: `count` copies of a model, each told a different draw of the readings at `pending`
/// (Snoek et al., 2012). The mean of their EI is what one more point adds to the batch's q-EI.
///
/// # Errors
/// If the points are malformed.
pub fn fantasies<R: Rng + ?Sized>(
    model: &Gp,
    pending: &[impl AsRef<[f64]>],
    count: usize,
    rng: &mut R,
) -> Result<Vec<Gp>> {
    let (noise, draws) = (model.noise_variance().sqrt(), model.sample(pending, count, rng)?);
    let told = |draw: Vec<f64>| {
        let mut fantasy = model.clone();
        fantasy.extend(
            pending,
            &draw
                .iter()
                .map(|f| f + noise * rng.sample::<f64, _>(rand_distr::StandardNormal))
                .collect::<Vec<_>>(),
        )?;
        Ok(fantasy)
    };
    draws.into_iter().map(told).collect()
}
