//! All that a plan follows from.

use std::collections::HashMap;

use crate::Value;
use crate::adaptive::analysis::Analysis;
use crate::adaptive::model::Model;
use crate::adaptive::peaks::Peaks;
use crate::adaptive::space::{Domain, Instrument};
use crate::adaptive::tuning::planner::VAST;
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

    /// A constant that goes from its `usual` value to its `vast` one as the dimensions grow.
    pub(super) fn by_vastness(&self, usual: f64, vast: f64) -> f64 {
        let share = (self.domain.dimension() - VAST.start) / (VAST.end - VAST.start);
        usual + share.clamp(0.0, 1.0) * (vast - usual)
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
        let fractions = &x[..space.components().len()];
        if space.mixtures().len() == 1 && space.variables().is_empty() {
            return format!("{fractions:.2?}");
        }
        let values =
            space.chart().recipe(x).and_then(|point| space.values(&point)).unwrap_or_default();
        let entry = |(k, (name, value)): (usize, (&String, &Value))| match value {
            Value::Number(fraction) if k < fractions.len() => format!("{name} {fraction:.2}"),
            Value::Number(number) => {
                let short: f64 = format!("{number:.2e}").parse().unwrap_or(*number);
                format!("{name} {short}")
            }
            choice => format!("{name} {choice}"),
        };
        space.names().iter().zip(&values).enumerate().map(entry).collect::<Vec<_>>().join(", ")
    }
}
