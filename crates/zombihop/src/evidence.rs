//! The record as a policy sees it: readings to maximise, failures, and samples still awaited.

use simplex_geom::vector::{distance, squared_distance};
use simplex_geom::{Chord, Space};

use crate::Settings;
use crate::record::Record;

/// A sample speaks for the chance of failure about this far around it.
const FAILURE_REACH: f64 = 0.06;
/// Fewer missed requests than this are accidents.
const LEAST_MISSED: usize = 12;
const MOST_MISSED: usize = 500;

#[derive(Debug, Clone, Copy)]
pub(crate) struct Observation<'a> {
    pub id: u64,
    pub x: &'a [f64],
    /// The reading, negated if the goal is to minimise.
    pub y: f64,
}

pub(crate) struct Evidence<'a> {
    pub settings: &'a Settings,
    pub space: &'a Space,
    pub record: &'a Record,
    /// In order of id.
    pub observations: Vec<Observation<'a>>,
    pub failed: Vec<&'a [f64]>,
    pub pending: Vec<&'a [f64]>,
    /// Requests that the instrument answered somewhere else, as a table of past samples does.
    pub missed: Vec<&'a [f64]>,
}

impl<'a> Evidence<'a> {
    pub fn new(settings: &'a Settings, space: &'a Space, record: &'a Record) -> Self {
        let (mut observations, mut failed) = (Vec::new(), Vec::new());
        for m in record.measurements.values().filter(|m| !m.withdrawn) {
            match m.reading {
                Some(y) => observations.push(Observation {
                    id: m.id,
                    x: &m.composition,
                    y: settings.goal.sign() * y,
                }),
                None => failed.push(&m.composition[..]),
            }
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
        let allowed = 0.02 + 4.0 * settings.input_noise * (space.max_present() as f64 / 3.0).sqrt();
        let missed = observations
            .iter()
            .rev()
            .filter_map(|o| record.requested(o.id).filter(|x| distance(x, o.x) > allowed))
            .take(MOST_MISSED)
            .collect();
        Self { settings, space, record, observations, failed, pending, missed }
    }

    /// Whether a measured composition is in the space, allowing for the dosing error.
    pub fn is_in_space(&self, x: &[f64]) -> bool {
        self.space.contains(x)
            || self.space.project(x).is_ok_and(|nearest| {
                distance(&nearest, x) <= 3.0 * self.settings.input_noise + 1e-9
            })
    }

    /// The chance that a sample at `x` gives a reading: the share of successes nearby, starting
    /// from a trace of one.
    pub fn success_chance(&self, x: &[f64]) -> f64 {
        // The nearest samples count most, or many successes would blur the edge of a failing region.
        let weight = |other: &[f64]| {
            let squared = squared_distance(x, other);
            let fading = (1.0 - squared / (3.0 * FAILURE_REACH).powi(2)).max(0.0);
            (fading / (1.0 + squared / (0.25 * FAILURE_REACH).powi(2))).powi(2)
        };
        let failures: f64 = self.failed.iter().map(|other| weight(other)).sum();
        if failures == 0.0 {
            return 1.0;
        }
        let successes = 5e-4 + self.observations.iter().map(|o| weight(o.x)).sum::<f64>();
        successes / (successes + failures)
    }

    /// Whether samples there succeed more often than not, and the instrument can get there.
    pub fn can_be_made(&self, x: &[f64]) -> bool {
        let to_miss = self
            .missed
            .iter()
            .map(|other| squared_distance(x, other))
            .fold(f64::INFINITY, f64::min);
        let is_reached =
            || self.observations.iter().any(|o| 4.0 * squared_distance(x, o.x) <= to_miss);
        (to_miss > (3.0 * FAILURE_REACH).powi(2)
            || self.missed.len() < LEAST_MISSED
            || is_reached())
            && self.success_chance(x) > 0.5
    }

    /// The line without any ends on which samples are likely to fail.
    pub fn trimmed(&self, chord: Chord) -> crate::Result<Chord> {
        const CHECKS: usize = 25;
        const LIKELY: f64 = 0.75;
        if self.failed.is_empty() {
            return Ok(chord);
        }
        let points = chord.points(CHECKS);
        let is_likely = |x: &Vec<f64>| self.success_chance(x) >= LIKELY;
        Ok(match (points.iter().position(is_likely), points.iter().rposition(is_likely)) {
            (Some(first), Some(last)) if first < last => {
                Chord::new(points[first].clone(), points[last].clone())?
            }
            _ => chord,
        })
    }

    /// The mean chance of success along a line.
    pub fn line_success(&self, chord: &Chord) -> f64 {
        if self.failed.is_empty() {
            1.0
        } else {
            chord.points(8).iter().map(|x| self.success_chance(x)).sum::<f64>() / 8.0
        }
    }
}
