//! Where samples fail: a kernel estimate of the chance of getting a reading.

use zombi_internal::neighbours::Cloud;

/// A sample speaks for the chance of failure about this far around it.
const REACH: f32 = 0.06;
/// Where nothing is known, success has this much weight.
const TRACE_OF_SUCCESS: f32 = 5e-4;
/// The latest failures are enough to outline a region.
const MOST_FAILURES: usize = 2000;

#[derive(Debug, Clone)]
pub(crate) struct Failures {
    failed: Cloud,
    succeeded: Cloud,
}

/// The nearest samples count most, or many successes would blur the edge of a failing region.
fn weight_near(cloud: &Cloud, place: &[f64]) -> f32 {
    let weight = |squared: f32| {
        let fading = (1.0 - squared / (3.0 * REACH).powi(2)).max(0.0);
        (fading / (1.0 + squared / (0.25 * REACH).powi(2))).powi(2)
    };
    let mut squared = Vec::new();
    cloud.squared_distances(place, &mut squared);
    squared.into_iter().filter(|squared| *squared < (3.0 * REACH).powi(2)).map(weight).sum()
}

impl Failures {
    pub fn new(failed: &[impl AsRef<[f64]>], succeeded: &[impl AsRef<[f64]>]) -> Self {
        let failed = Cloud::new(&failed[failed.len().saturating_sub(MOST_FAILURES)..]);
        let is_near = |place: &&[f64]| !failed.is_empty() && weight_near(&failed, place) > 0.0;
        let near: Vec<&[f64]> = succeeded.iter().map(AsRef::as_ref).filter(is_near).collect();
        Self { succeeded: Cloud::new(&near), failed }
    }

    pub fn are_none(&self) -> bool {
        self.failed.is_empty()
    }

    /// The share of successes nearby.
    pub fn success_chance(&self, place: &[f64]) -> f64 {
        let failures = if self.are_none() { 0.0 } else { weight_near(&self.failed, place) };
        if failures == 0.0 {
            return 1.0;
        }
        let successes = TRACE_OF_SUCCESS + weight_near(&self.succeeded, place);
        f64::from(successes / (successes + failures))
    }

    /// The mean chance of success at a few of these places, evenly spread.
    pub fn mean_success(&self, places: &[Vec<f64>]) -> f64 {
        const CHECKS: usize = 8;
        if self.are_none() {
            return 1.0;
        }
        let checks = CHECKS.min(places.len());
        let checked = (0..checks).map(|i| &places[i * (places.len() - 1) / (checks - 1).max(1)]);
        checked.map(|place| self.success_chance(place)).sum::<f64>() / checks as f64
    }
}
