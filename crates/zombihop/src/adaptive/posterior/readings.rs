//! The readings of an outcome, and of whether samples could be made at all.

use std::collections::BTreeMap;
use std::sync::Arc;

use super::codes::codes;
use super::family::Readings;
use super::hyperparameters::Setting;
use super::rows::{Row, Rows, specimens};
use crate::adaptive::space::Instrument;
use crate::evidence::Evidence;

impl Readings {
    /// It is `None` if the outcome has none.
    pub fn of(evidence: &Evidence<'_>, setting: &Arc<Setting>) -> Option<Self> {
        let (mut readings, codes) = (evidence.observations.clone(), codes(&evidence.observations));
        readings.retain(|o| codes.binary_search_by_key(&o.id, |code| code.id).is_err());
        let outcome = evidence.outcome;
        (!readings.is_empty()).then(|| Self {
            setting: setting.clone(),
            batch_ids: evidence.batches.iter().map(|(first, _)| *first).collect(),
            rows: Rows::new(specimens(evidence, &readings), &setting.domain.metric),
            are_labels: false,
            landmarks: [outcome.at_least, outcome.at_most, outcome.target]
                .into_iter()
                .flatten()
                .map(|value| evidence.sign * value)
                .collect(),
        })
    }

    /// 0 for a sample at which a wanted outcome failed, or which was answered somewhere else, and 1
    /// for the others. It is `None` if there is no 0.
    pub fn of_success(
        evidence: &Evidence<'_>,
        setting: &Arc<Setting>,
        instrument: &Instrument,
    ) -> Option<Self> {
        let mut labels: BTreeMap<u64, (&[f64], bool)> = BTreeMap::new();
        for (index, _) in
            evidence.setup.outcomes.iter().enumerate().filter(|(_, own)| own.is_wanted())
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
        let row = |(id, (x, is_made)): (u64, (&[f64], bool))| Row {
            x: x.to_vec(),
            y: is_made.into(),
            told: 0.0,
            count: 1.0,
            batch: 0,
            shift_share: 0.0,
            ids: vec![id],
        };
        let rows: Vec<Row> = labels.into_iter().chain(missed).map(row).collect();
        rows.iter().any(|row| row.y == 0.0).then(|| Self {
            setting: setting.clone(),
            batch_ids: vec![0],
            rows: Rows::new(rows, &setting.domain.metric),
            are_labels: true,
            landmarks: Vec::new(),
        })
    }
}
