//! Readings that are exact, as a function's are.

use std::collections::HashMap;

use crate::candidates::key;
use crate::evidence::Evidence;

/// Whether a point of a plain box has been read twice, and such readings have always agreed.
pub(crate) fn is_exact(evidence: &Evidence<'_>) -> bool {
    let (mut first_readings, mut agreements) = (HashMap::new(), Vec::new());
    for o in &evidence.observations {
        agreements.extend(first_readings.insert(key(o.x), o.y).map(|first| first == o.y));
    }
    evidence.setup.space.mixtures().is_empty()
        && !agreements.is_empty()
        && !agreements.contains(&false)
}
