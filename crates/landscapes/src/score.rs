//! Scores declared needles against the true optima.

use simplex_geom::vector::distance;

/// How well a list of needles matches the optima.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Score {
    /// For each optimum, the index of the needle that found it.
    pub matches: Vec<Option<usize>>,
    /// The share of the optima that were found.
    pub recall: f64,
    /// The share of the needles that are true.
    pub precision: f64,
    /// The harmonic mean of the two, which punishes a miss and a false needle alike.
    pub f1: f64,
}

/// Matches as many needles as can be, one to one, with optima within `tolerance` of them.
pub fn score(needles: &[impl AsRef<[f64]>], optima: &[impl AsRef<[f64]>], tolerance: f64) -> Score {
    let near = |needle: usize, optimum: usize| {
        distance(needles[needle].as_ref(), optima[optimum].as_ref()) <= tolerance
    };
    let matches = matching(needles.len(), optima.len(), &near);
    let found = matches.iter().flatten().count() as f64;
    let share = |of: usize| if of == 0 { 0.0 } else { found / of as f64 };
    Score {
        matches,
        recall: share(optima.len()),
        precision: share(needles.len()),
        f1: 2.0 * share(needles.len() + optima.len()),
    }
}

/// A largest matching: for each optimum, its needle. An earlier needle never gives way to a later one.
pub(crate) fn matching(
    needles: usize,
    optima: usize,
    near: &impl Fn(usize, usize) -> bool,
) -> Vec<Option<usize>> {
    let mut matches = vec![None; optima];
    for needle in 0..needles {
        augment(needle, near, &mut matches, &mut vec![false; optima]);
    }
    matches
}

/// Kuhn's augmenting path: finds `needle` an optimum, moving others along if need be.
fn augment(
    needle: usize,
    near: &impl Fn(usize, usize) -> bool,
    matches: &mut [Option<usize>],
    seen: &mut [bool],
) -> bool {
    for optimum in (0..matches.len()).filter(|&optimum| near(needle, optimum)) {
        if !std::mem::replace(&mut seen[optimum], true)
            && matches[optimum].is_none_or(|other| augment(other, near, matches, seen))
        {
            matches[optimum] = Some(needle);
            return true;
        }
    }
    false
}
