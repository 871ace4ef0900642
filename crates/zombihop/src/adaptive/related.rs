//! Fits each related campaign, once for all the steps of a search.

use std::sync::Arc;

use campaign_posterior::{Domain, Observation, RelatedFit, RelatedSurfaces, Setting};

use super::codes::codes;
use crate::related::RelatedRows;
use crate::setup::Setup;
use crate::{Geometry, Related, Result};

/// It has no candidates, since a step may look at only some of those.
fn setting_of(setup: &Setup) -> Result<Arc<Setting>> {
    let domain = Domain::new(
        setup.space.clone(),
        None,
        setup.settings.geometry == Geometry::LogRatios,
        false,
    );
    // A related table is often thin, and a choice that seems idle in it would then lose its best rows.
    let mut priors = setup.priors.clone();
    priors.weights_of_choices = false;
    Ok(Setting::new(domain, priors, false)?)
}

/// Takes the `fits` of a checkpoint. If they are of no use, they are made again when needed.
pub(crate) fn restore(setup: &Setup, fits: Vec<RelatedFit>) {
    if !fits.is_empty()
        && fits.len() == setup.settings.related.len()
        && let Ok(Ok(surfaces)) =
            setting_of(setup).map(|setting| RelatedSurfaces::new(&setting, fits))
    {
        _ = setup.related.set(surfaces);
    }
}

pub(crate) fn surfaces(setup: &Setup) -> Result<RelatedSurfaces> {
    if setup.related.get().is_none() && !setup.settings.related.is_empty() {
        let setting = setting_of(setup)?;
        let fit = |related: &Related| {
            let RelatedRows { rows, masked } = related.charted(&setup.space)?;
            let sign = setup.settings.goal.sign();
            let told = rows.iter().zip(0..).map(|((x, y, batch), id)| Observation {
                id,
                x,
                y: sign * y,
                error: 0.0,
                batch: *batch,
            });
            let mut told: Vec<Observation<'_>> = told.collect();
            let codes = codes(&told);
            told.retain(|own| codes.binary_search_by_key(&own.id, |code| code.id).is_err());
            Ok(RelatedFit::new(&setting, &told, masked)?)
        };
        let fits = setup.settings.related.iter().map(fit).collect::<Result<_>>()?;
        _ = setup.related.set(RelatedSurfaces::new(&setting, fits)?);
    }
    Ok(setup.related.get().cloned().unwrap_or_default())
}
