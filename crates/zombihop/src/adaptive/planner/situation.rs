//! All that a plan follows from.

use std::collections::HashMap;

use crate::adaptive::analysis::Analysis;
use crate::adaptive::model::Model;
use crate::adaptive::peaks::Peaks;
use crate::adaptive::space::{Domain, Instrument};
use crate::candidates::{Key, key};
use crate::evidence::Evidence;

pub(in crate::adaptive) struct Situation<'a> {
    pub evidence: &'a Evidence<'a>,
    pub domain: &'a Domain,
    pub instrument: &'a Instrument,
    /// `None` during the first survey, when every sample counts as a low one.
    pub analysis: Option<&'a Analysis>,
}

impl<'a> Situation<'a> {
    pub fn of(evidence: &'a Evidence<'a>, analysis: &'a Analysis) -> Self {
        let Model { domain, instrument, .. } = &analysis.model;
        Self { evidence, domain, instrument, analysis: Some(analysis) }
    }

    pub(super) fn known(&self) -> Option<(&'a Model, &'a Peaks)> {
        self.analysis.map(|analysis| (&analysis.model, &analysis.peaks))
    }

    /// The axes along which the samples of one batch may not differ.
    pub(super) fn held_axes(&self) -> Vec<usize> {
        let (axes, choices) = (self.domain.chart().axes(), self.domain.metric.choices());
        let is_line = !self.evidence.settings.is_free();
        (0..axes.len()).filter(|k| axes[*k].per_line || (is_line && choices.contains(k))).collect()
    }

    /// How often each point has been asked for or made.
    pub(super) fn times_made(&self) -> HashMap<Key, f64> {
        let (record, mut times) = (self.evidence.record, HashMap::new());
        let open = record
            .lines
            .iter()
            .filter(|line| !line.cancelled)
            .flat_map(|line| line.ids().zip(&line.points));
        let awaited =
            open.filter(|(id, _)| !record.measurements.contains_key(id)).map(|(_, x)| &x[..]);
        let counted = record.measurements.values().filter(|m| !m.withdrawn);
        let made = counted.map(|m| record.requested(m.id).unwrap_or(m.point()));
        awaited.chain(made).for_each(|x| *times.entry(key(x)).or_insert(0.0) += 1.0);
        times
    }

    /// A point for a person to read.
    pub(super) fn describe(&self, x: &[f64]) -> String {
        let space = &self.domain.space;
        let (fractions, variables) = (&x[..space.components().len()], space.variables());
        let values =
            space.chart().recipe(x).and_then(|point| space.values(&point)).unwrap_or_default();
        let named =
            variables.iter().zip(values.iter().skip(fractions.len())).map(|(variable, value)| {
                match value {
                    crate::Value::Number(number) => {
                        let short: f64 = format!("{number:.2e}").parse().unwrap_or(*number);
                        format!("{} {short}", variable.name)
                    }
                    choice => format!("{} {choice}", variable.name),
                }
            });
        let mixtures = (!fractions.is_empty()).then(|| format!("{fractions:.2?}"));
        mixtures.into_iter().chain(named).collect::<Vec<_>>().join(", ")
    }
}
