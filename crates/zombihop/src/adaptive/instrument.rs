//! What the record shows of how the instrument misses its requests.
//!
//! A deposited sample is taken to be (1 − λ)·request + λ·the sample before it, plus scatter.

use simplex_geom::vector::{between, centroid, difference, dot, norm};

use crate::evidence::Evidence;
use campaign_posterior::Metric;
use zombi_internal::statistics::median;

#[derive(Debug, Clone)]
pub(in crate::adaptive) struct Instrument {
    /// λ above.
    lag: f64,
    /// The ids of the requests that were answered somewhere else, as by a table of past samples.
    pub missed: Vec<u64>,
}

/// A sample of a line, as places.
struct Attempt {
    id: u64,
    line: usize,
    requested: Vec<f64>,
    error: Vec<f64>,
}

/// How many samples the deposits of a whole line trail its requests by.
fn delay(line: &[Attempt]) -> Option<f64> {
    let span = difference(&line.last()?.requested, &line[0].requested);
    let error = centroid(&line.iter().map(|attempt| &attempt.error).collect::<Vec<_>>());
    Some(-dot(&error, &span) / dot(&span, &span) * (line.len() - 1) as f64)
        .filter(|d| d.is_finite())
}

impl Instrument {
    pub fn new(evidence: &Evidence<'_>, metric: &Metric) -> Self {
        /// A printer that carries more over than this is not printing lines.
        const GREATEST_LAG: f64 = 0.9;
        let attempts = evidence.observations.iter().filter_map(|o| {
            let line = evidence.record.line_of(o.id)?.number;
            let requested = metric.place(evidence.record.requested(o.id)?);
            let error = difference(&metric.place(o.x), &requested);
            Some(Attempt { id: o.id, line, requested, error })
        });
        let attempts: Vec<Attempt> = attempts.collect();
        let delay = median(attempts.chunk_by(|a, b| a.line == b.line).filter_map(delay)).max(0.0);

        let miss = |attempt: &Attempt| norm(&attempt.error);
        let dosed = evidence.setup.space.components().len() - evidence.chart().always_absent();
        let stated = evidence.settings.input_noise * (dosed as f64 / 3.0).sqrt();
        let usual = median(attempts.iter().map(miss)).max(stated);
        let missed = attempts.iter().filter(|attempt| miss(attempt) > 0.02 + 4.0 * usual);
        let missed: Vec<u64> = missed.map(|attempt| attempt.id).collect();
        let are_accidents = 10 * missed.len() < attempts.len();
        Self {
            lag: (delay / (1.0 + delay)).min(GREATEST_LAG),
            missed: if are_accidents { Vec::new() } else { missed },
        }
    }

    /// Where the samples of a line are expected to land.
    pub fn deposits(&self, mut requests: Vec<Vec<f64>>) -> Vec<Vec<f64>> {
        for i in 1..requests.len() {
            requests[i] = between(&requests[i], &requests[i - 1], self.lag);
        }
        requests
    }
}
