//! What the record shows of the instrument: how it misses its requests, and where it fails.
//!
//! A deposited sample is taken to be (1 − λ)·request + λ·the sample before it, plus scatter.

use simplex_geom::vector::{between, centroid, difference, distance, dot};

use super::{Edge, Metric};
use crate::adaptive::tuning::space::{
    FEWEST_MISSES, GREATEST_LAG, LEAST_MISS, MISS_IN_ERRORS, MISS_REACH, MOST_MISSES,
};
use crate::evidence::Evidence;
use crate::failures::Failures;
use crate::neighbours::Cloud;
use crate::statistics::{MEDIAN_GAP, median};

/// The latest samples are enough to know the instrument by.
const MOST_SAMPLES: usize = 2400;

#[derive(Debug, Clone)]
pub(crate) struct Instrument {
    /// λ above.
    lag: f64,
    /// The standard deviation of each coordinate of a place, from one sample to the next.
    pub scatter: Vec<f64>,
    pub failures: Failures,
    pub edge_of_failure: Edge,
    /// The places of the latest failures.
    pub failed: Vec<Vec<f64>>,
    /// The places of requests that were answered somewhere else, as by a table of past samples.
    pub missed: Vec<Vec<f64>>,
    missed_cloud: Cloud,
    reached: Cloud,
}

/// A sample of a line, as places.
struct Attempt {
    line: usize,
    requested: Vec<f64>,
    deposited: Vec<f64>,
}

impl Attempt {
    fn error(&self) -> Vec<f64> {
        difference(&self.deposited, &self.requested)
    }
}

/// How many samples the deposits of a whole line trail its requests by.
fn delay(line: &[Attempt]) -> Option<f64> {
    let span = difference(&line.last()?.requested, &line[0].requested);
    let error = centroid(&line.iter().map(Attempt::error).collect::<Vec<_>>());
    Some(-dot(&error, &span) / dot(&span, &span) * (line.len() - 1) as f64)
        .filter(|d| d.is_finite())
}

impl Instrument {
    /// `unusable` are the samples whose readings are only codes. With `is_looked_up`, errors
    /// come from a table's gaps and say nothing of dosing.
    pub fn new(
        evidence: &Evidence<'_>,
        metric: &Metric,
        unusable: &[(u64, &[f64])],
        is_looked_up: bool,
    ) -> Self {
        let attempts = evidence.observations.iter().rev().filter_map(|o| {
            let line = evidence.record.line_of(o.id)?.number;
            let requested = metric.place(evidence.record.requested(o.id)?);
            Some(Attempt { line, requested, deposited: metric.place(o.x) })
        });
        let mut attempts: Vec<Attempt> = attempts.take(MOST_SAMPLES).collect();
        attempts.reverse();
        let lines = || attempts.chunk_by(|a, b| a.line == b.line);
        let delay = if is_looked_up { 0.0 } else { median(lines().filter_map(delay)).max(0.0) };

        let changes: Vec<Vec<f64>> = attempts
            .windows(2)
            .map(|pair| difference(&pair[1].error(), &pair[0].error()))
            .collect();
        let scatter = (0..metric.axes().len())
            .map(|k| median(changes.iter().map(|c| c[k].abs())) / MEDIAN_GAP);

        let miss = |attempt: &Attempt| distance(&attempt.requested, &attempt.deposited);
        let dosed = evidence.setup.space.components().len() - evidence.chart().always_absent();
        let stated = evidence.settings.input_noise * (dosed as f64 / 3.0).sqrt();
        let usual =
            if is_looked_up { stated } else { median(attempts.iter().map(miss)).max(stated) };
        let missed =
            attempts.iter().rev().filter(|a| miss(a) > LEAST_MISS + MISS_IN_ERRORS * usual);
        let missed: Vec<Vec<f64>> = missed.take(MOST_MISSES).map(|a| a.requested.clone()).collect();

        let failed = evidence.failed.iter().copied().chain(unusable.iter().map(|(_, x)| *x));
        let failed: Vec<Vec<f64>> = failed.map(|x| metric.place(x)).collect();
        let is_usable = |id: u64| unusable.binary_search_by_key(&id, |(id, _)| *id).is_err();
        let reached: Vec<&[f64]> =
            evidence.observations.iter().filter(|o| is_usable(o.id)).map(|o| o.x).collect();
        let reached = metric.places(&reached);
        Self {
            lag: (delay / (1.0 + delay)).min(GREATEST_LAG),
            scatter: scatter.collect(),
            failures: Failures::new(&failed, &reached),
            edge_of_failure: Edge::new(failed.clone(), &reached),
            failed: failed.into_iter().rev().take(MOST_SAMPLES).collect(),
            missed_cloud: Cloud::new(&missed),
            missed,
            reached: Cloud::new(&reached),
        }
    }

    /// Where the samples of a line are expected to land.
    pub fn deposits(&self, mut requests: Vec<Vec<f64>>) -> Vec<Vec<f64>> {
        for i in 1..requests.len() {
            requests[i] = between(&requests[i], &requests[i - 1], self.lag);
        }
        requests
    }

    /// Whether samples there succeed more often than not, and the instrument can get there.
    pub fn can_make(&self, place: &[f64]) -> bool {
        let nearest = |cloud: &Cloud| {
            let mut squared = Vec::new();
            cloud.squared_distances(place, &mut squared);
            f64::from(squared.into_iter().fold(f32::INFINITY, f32::min)).sqrt()
        };
        let is_reached = || {
            let to_miss = nearest(&self.missed_cloud);
            to_miss > MISS_REACH || 2.0 * nearest(&self.reached) <= to_miss
        };
        (self.missed.len() < FEWEST_MISSES || is_reached())
            && self.failures.success_chance(place) > 0.5
    }
}
