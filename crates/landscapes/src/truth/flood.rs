//! The merge tree of a graph with heights, found by lowering a water level from the top.
//!
//! Islands appear at summits. Where two meet, the lower summit ends: this is the elder rule of
//! persistent homology, and the drop from that summit to the pass is its prominence.

/// Where a summit's island joins that of a higher one.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) struct Pass {
    pub height: f64,
    /// The node of the higher summit.
    pub to: usize,
}

/// Both lists are by node.
pub(super) struct MergeTree {
    /// The summit that the steepest way up reaches.
    pub summits: Vec<usize>,
    /// The pass of each summit but the highest.
    pub passes: Vec<Option<Pass>>,
}

/// Floods a graph whose edges run both ways. Of two equal nodes, the earlier counts as higher.
pub(super) fn flood(heights: &[f64], neighbours: &[Vec<usize>]) -> MergeTree {
    let mut order: Vec<usize> = (0..heights.len()).collect();
    order.sort_by(|&a, &b| heights[b].total_cmp(&heights[a]));
    let mut ranks = vec![0; order.len()];
    order.iter().enumerate().for_each(|(rank, &node)| ranks[node] = rank);

    let mut summits: Vec<usize> = (0..order.len()).collect();
    let (mut islands, mut passes) = (summits.clone(), vec![None; order.len()]);
    for &node in &order {
        let dry = || neighbours[node].iter().copied().filter(|&other| ranks[other] < ranks[node]);
        let Some(uphill) = dry().min_by_key(|&other| ranks[other]) else { continue };
        summits[node] = summits[uphill];
        for other in dry() {
            let [a, b] = [node, other].map(|end| root(&mut islands, summits[end]));
            if a != b {
                let (higher, lower) = if ranks[a] < ranks[b] { (a, b) } else { (b, a) };
                islands[lower] = higher;
                passes[lower] = Some(Pass { height: heights[node], to: higher });
            }
        }
    }
    MergeTree { summits, passes }
}

/// The find of union-find, with path halving.
fn root(parents: &mut [usize], mut node: usize) -> usize {
    while parents[node] != node {
        parents[node] = parents[parents[node]];
        node = parents[node];
    }
    node
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_profile_has_the_passes_that_one_reads_off_it() {
        let heights = [5.0, 1.0, 3.0, 2.0, 4.0, 4.0, 0.0, 9.0];
        let beside = |k: usize| (0..8).filter(|other: &usize| other.abs_diff(k) == 1).collect();
        let tree = flood(&heights, &(0..8).map(beside).collect::<Vec<_>>());
        assert_eq!(tree.summits, [0, 0, 2, 4, 4, 4, 7, 7]);
        let pass = |height, to| Some(Pass { height, to });
        assert_eq!(
            tree.passes,
            [pass(0.0, 7), None, pass(2.0, 4), None, pass(1.0, 0), None, None, None]
        );
    }
}
