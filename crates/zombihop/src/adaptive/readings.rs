//! What the posterior takes from the record: its setting, each outcome's readings, and the failures.

use std::collections::BTreeMap;
use std::sync::Arc;

use campaign_posterior::{Domain, Readings, Result, Setting};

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

/// It is `None` if the outcome has none.
pub(super) fn readings_of(evidence: &Evidence<'_>, setting: &Arc<Setting>) -> Option<Readings> {
    let (mut told, codes) = (evidence.observations.clone(), codes(&evidence.observations));
    told.retain(|o| codes.binary_search_by_key(&o.id, |code| code.id).is_err());
    let limits = [evidence.outcome.at_least, evidence.outcome.at_most, evidence.outcome.target];
    let landmarks = limits.into_iter().flatten().map(|value| evidence.sign * value).collect();
    let is_asked = |id: u64| evidence.record.line_of(id).is_some();
    Readings::new(setting, &told, &evidence.batches, is_asked, landmarks)
}

/// A sample could not be made if a wanted outcome failed at it, or it was answered somewhere else.
pub(super) fn successes_of(
    evidence: &Evidence<'_>,
    setting: &Arc<Setting>,
    instrument: &Instrument,
) -> Option<Readings> {
    let mut labels: BTreeMap<u64, (&[f64], bool)> = BTreeMap::new();
    for (index, _) in evidence.setup.outcomes.iter().enumerate().filter(|(_, own)| own.is_wanted())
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
