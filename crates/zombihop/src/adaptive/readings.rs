//! What the posterior takes from the record: its setting, each outcome's readings, and the failures.

use std::collections::BTreeMap;
use std::sync::Arc;

use campaign_posterior::{Domain, Readings, RelatedSurfaces, Result, Setting};

use zombi_internal::statistics::extent;

use super::codes::codes;
use super::instrument::Instrument;
use crate::Geometry;
use crate::evidence::Evidence;

/// With the metric that the bounds suggest.
pub(super) fn domain_of(evidence: &Evidence<'_>) -> Domain {
    let rows = evidence.shortlist.map(|shortlist| shortlist.coordinates.clone());
    let in_log_ratios = evidence.settings.geometry == Geometry::LogRatios;
    Domain::new(evidence.setup.space.clone(), rows, in_log_ratios, !evidence.settings.is_free())
}

pub(super) fn setting_of(evidence: &Evidence<'_>) -> Result<Arc<Setting>> {
    Setting::new(domain_of(evidence), evidence.setup.priors.clone(), !evidence.settings.is_free())
}

/// Those of the outcome with this `index`. It is `None` if it has none.
pub(super) fn readings_of(
    evidence: &Evidence<'_>,
    index: usize,
    setting: &Arc<Setting>,
    related: &RelatedSurfaces,
) -> Option<Readings> {
    let evidence = &evidence.of_outcome(index);
    let (mut told, codes) = (evidence.observations.clone(), codes(&evidence.observations));
    told.retain(|o| {
        evidence.known.is_some() || codes.binary_search_by_key(&o.id, |code| code.id).is_err()
    });
    let limits = [evidence.outcome.at_least, evidence.outcome.at_most, evidence.outcome.target];
    let landmarks = evidence
        .known
        .map_or(limits.into_iter().flatten().collect(), |own| vec![own.extent.0, own.extent.1]);
    let landmarks = landmarks.into_iter().map(|value| evidence.sign * value).collect();
    let is_asked = |id: u64| evidence.record.line_of(id).is_some();
    let mut readings = Readings::new(setting, &told, &evidence.batches, is_asked, landmarks)?;
    if let Some((least, most)) = evidence.outcome.range {
        readings = readings.within(extent([evidence.sign * least, evidence.sign * most]));
    }
    Some(match evidence.known {
        Some(known) => readings.known(known.clone()),
        None if index == 0 => readings.with_related(related.clone()),
        None => readings,
    })
}

/// A sample could not be made if a wanted outcome failed at it, or it was answered somewhere else.
pub(super) fn successes_of(
    evidence: &Evidence<'_>,
    setting: &Arc<Setting>,
    instrument: &Instrument,
) -> Option<Readings> {
    let mut labels: BTreeMap<u64, (&[f64], bool)> = BTreeMap::new();
    for (index, _) in evidence
        .setup
        .outcomes
        .iter()
        .enumerate()
        .filter(|(_, own)| own.is_wanted() && !own.is_known())
    {
        let own = evidence.of_outcome(index);
        own.observations.iter().for_each(|o| _ = labels.entry(o.id).or_insert((o.x, true)));
        let coded = codes(&own.observations).into_iter().map(|o| (o.id, o.x));
        labels.extend(coded.chain(own.failed).map(|(id, x)| (id, (x, false))));
    }
    let missed = instrument
        .missed
        .iter()
        .filter_map(|&id| Some((id, (evidence.record.requested(id)?, false))));
    Readings::of_success(setting, labels.into_iter().chain(missed))
}
