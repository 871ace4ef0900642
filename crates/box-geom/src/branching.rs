//! Finds a point with whole numbers, steps or other gaps, by branch and bound (Land and Doig, 1960).

/// A point is at fault, since one axis must be at most `below` or at least `above`.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Split {
    /// The index of the axis.
    pub axis: usize,
    /// Where the gap begins.
    pub below: f64,
    /// Where the gap ends.
    pub above: f64,
    /// Whether the lower side is tried first.
    pub prefers_below: bool,
}

/// Searches depth first within the lower and upper `bounds`. `relax` gives the best point within
/// some bounds as if there were no gaps, and `split` finds a gap that the point lies in, given
/// those lower bounds. Proving that no point exists can take exponential time, so it gives up
/// after `most_nodes`.
pub fn branch_and_bound(
    bounds: (Vec<f64>, Vec<f64>),
    most_nodes: usize,
    relax: impl Fn(&[f64], &[f64]) -> Option<Vec<f64>>,
    split: impl Fn(&[f64], &[f64]) -> Option<Split>,
) -> Option<Vec<f64>> {
    let mut stack = vec![bounds];
    for _ in 0..most_nodes {
        let mut low = stack.pop()?;
        let Some(x) = relax(&low.0, &low.1) else { continue };
        let Some(split) = split(&x, &low.0) else { return Some(x) };
        let mut high = low.clone();
        *low.1.get_mut(split.axis)? = split.below;
        *high.0.get_mut(split.axis)? = split.above;
        stack.extend(if split.prefers_below { [high, low] } else { [low, high] });
    }
    None
}
