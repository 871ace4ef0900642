//! What a fit says while it runs.

use std::sync::Arc;

/// How far a fit has come, for [`GpBuilder::progress`](crate::GpBuilder::progress).
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Progress {
    /// How many likelihoods have been evaluated, on subsets too. Most fits take 10 to 100.
    pub evaluations: usize,
    /// How many rows the last one had. A climb starts on a few, and ends on them all.
    pub rows: usize,
    /// Its value with the priors, or −∞ if the trial failed.
    pub log_posterior: f64,
}

#[derive(Clone)]
pub(crate) struct Listener(pub Arc<dyn Fn(Progress) + Send + Sync>);

impl std::fmt::Debug for Listener {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str("Listener")
    }
}
