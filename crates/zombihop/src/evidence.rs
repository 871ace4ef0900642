//! The record as a policy sees it: readings to maximise, failures, and samples still awaited.

use std::collections::BTreeMap;

use simplex_geom::Space;
use simplex_geom::vector::distance;

use crate::record::{Measurement, Record};
use crate::{Batch, Settings};

#[derive(Debug, Clone, Copy)]
pub(crate) struct Observation<'a> {
    pub id: u64,
    pub x: &'a [f64],
    /// The reading, negated if the goal is to minimise.
    pub y: f64,
    /// Its index in `Evidence::batches`.
    pub batch: usize,
}

pub(crate) struct Evidence<'a> {
    pub settings: &'a Settings,
    pub space: &'a Space,
    pub record: &'a Record,
    /// In order of id.
    pub observations: Vec<Observation<'a>>,
    /// Each batch with its first id, in order of that.
    pub batches: Vec<(u64, Batch)>,
    pub failed: Vec<&'a [f64]>,
    pub pending: Vec<&'a [f64]>,
}

fn batch_of(record: &Record, measurement: &Measurement) -> Batch {
    match (&measurement.batch, record.line_of(measurement.id)) {
        (Some(name), _) => Batch::Named(name.clone()),
        (None, Some(line)) if line.points.len() > 1 => Batch::Line(line.number),
        (None, _) => Batch::Other,
    }
}

impl<'a> Evidence<'a> {
    pub fn new(settings: &'a Settings, space: &'a Space, record: &'a Record) -> Self {
        let (mut observations, mut failed) = (Vec::new(), Vec::new());
        let (mut batches, mut indices) = (Vec::new(), BTreeMap::new());
        for m in record.measurements.values().filter(|m| !m.withdrawn) {
            let Some(reading) = m.reading else {
                failed.push(&m.composition[..]);
                continue;
            };
            let batch = *indices.entry(batch_of(record, m)).or_insert_with_key(|batch| {
                batches.push((m.id, batch.clone()));
                batches.len() - 1
            });
            let y = settings.goal.sign() * reading;
            observations.push(Observation { id: m.id, x: &m.composition, y, batch });
        }
        let requested = record
            .lines
            .iter()
            .filter(|line| !line.cancelled)
            .flat_map(|line| line.ids().zip(&line.points));
        let pending = requested
            .filter(|(id, _)| !record.measurements.contains_key(id))
            .map(|(_, x)| &x[..])
            .collect();
        Self { settings, space, record, observations, batches, failed, pending }
    }

    /// Whether a measured composition is in the space, allowing for the dosing error.
    pub fn is_in_space(&self, x: &[f64]) -> bool {
        self.space.contains(x)
            || self.space.project(x).is_ok_and(|nearest| {
                distance(&nearest, x) <= 3.0 * self.settings.input_noise + 1e-9
            })
    }
}
