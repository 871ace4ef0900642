//! The peaks, passes and hills of values on a graph.
//!
//! The nodes are taken from the highest down, as if water were draining away. A node with no dry
//! neighbour starts a peak. One that joins two islands is the pass of the lower one's peak, and the
//! drop to it is that peak's *prominence*.

/// The hill of a node that lies below the floor.
pub(super) const NO_HILL: u32 = u32::MAX;

#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) struct Peak {
    pub top: usize,
    /// `None` if no way above the floor leads to a higher peak.
    pub pass: Option<usize>,
}

#[derive(Debug, Clone)]
pub(super) struct Topography {
    /// The highest first.
    pub peaks: Vec<Peak>,
    /// For each node, the index of the peak on whose hill it lies.
    pub hills: Vec<u32>,
}

fn root(parents: &mut [u32], mut index: u32) -> u32 {
    while parents[index as usize] != index {
        parents[index as usize] = parents[parents[index as usize] as usize];
        index = parents[index as usize];
    }
    index
}

/// Only values above the `floor` count. A peak less prominent than `slight` is part of the hill
/// across its pass. Every edge must be listed at both its ends.
pub(super) fn flood(graph: &[Vec<u32>], values: &[f32], floor: f32, slight: f32) -> Topography {
    // The bits of positive numbers sort as the numbers do.
    let key = |node: usize| u64::from(!(values[node] - floor).to_bits()) << 32 | node as u64;
    let mut order: Vec<u64> =
        (0..values.len()).filter(|&node| values[node] > floor).map(key).collect();
    order.sort_unstable();

    // A dry node's mark is its turn, and then its basin. Basin 0 stands for the water.
    const WET: u64 = u64::MAX << 32;
    let (mut marks, mut peaks) = (vec![WET; values.len()], vec![Peak { top: 0, pass: None }]);
    let (mut islands, mut heirs) = (vec![0], vec![0]);
    for (turn, node) in order.into_iter().map(|key| key as u32 as usize).enumerate() {
        let neighbours = || graph[node].iter().map(|&other| marks[other as usize]);
        let mut own = neighbours().fold(WET, u64::min) as u32;
        if own == 0 {
            own = peaks.len() as u32;
            peaks.push(Peak { top: node, pass: None });
            islands.push(own);
            heirs.push(own);
        }
        islands[0] = islands[own as usize];
        let is_a_pass = neighbours()
            .fold(false, |any, mark| any | (islands[mark as u32 as usize] != islands[0]));
        for other in
            neighbours().map(|mark| mark as u32).take(if is_a_pass { usize::MAX } else { 0 })
        {
            let (here, there) = (islands[0], islands[other as usize]);
            if here != there {
                let (lower, across) = if here > there { (here, other) } else { (there, own) };
                islands.iter_mut().for_each(|island| {
                    *island = if *island == lower { here.min(there) } else { *island }
                });
                peaks[lower as usize].pass = Some(node);
                if values[peaks[lower as usize].top] - values[node] < slight {
                    heirs[lower as usize] = across;
                }
            }
        }
        marks[node] = (turn as u64) << 32 | u64::from(own);
    }

    let (mut ranks, mut kept) = (vec![NO_HILL; peaks.len()], Vec::new());
    for index in (1..peaks.len()).filter(|&index| heirs[index] == index as u32) {
        ranks[index] = kept.len() as u32;
        kept.push(peaks[index]);
    }
    let ranks: Vec<u32> =
        (0..peaks.len() as u32).map(|index| ranks[root(&mut heirs, index) as usize]).collect();
    Topography {
        peaks: kept,
        hills: marks.into_iter().map(|mark| ranks[mark as u32 as usize]).collect(),
    }
}

#[cfg(test)]
mod tests {
    use rand::{RngExt, SeedableRng};
    use zombi_internal::Generator;

    use super::*;

    /// Nodes in rows of this `width`, each joined to those beside, above and below it.
    fn grid(width: usize, count: usize) -> Vec<Vec<u32>> {
        let are_joined = |a: usize, b: usize| {
            (a / width).abs_diff(b / width) + (a % width).abs_diff(b % width) == 1
        };
        (0..count)
            .map(|a| (0..count).filter(|&b| are_joined(a, b)).map(|b| b as u32).collect())
            .collect()
    }

    #[test]
    fn a_profile_has_its_peaks_passes_and_hills() {
        let values = [1.0, 5.0, 4.0, 4.5, 2.0, 9.0, 9.0, -1.0, 3.0];
        let Topography { peaks, hills } = flood(&grid(9, 9), &values, 0.0, 1.0);
        let expected = [(5, None), (1, Some(4)), (8, None)].map(|(top, pass)| Peak { top, pass });
        assert_eq!((peaks, hills), (expected.to_vec(), vec![1, 1, 1, 1, 0, 0, 0, NO_HILL, 2]));
    }

    #[test]
    fn each_pass_is_the_highest_level_at_which_a_higher_node_can_be_reached() {
        let graph = grid(7, 49);
        for seed in 0..30 {
            let rng = &mut Generator::seed_from_u64(seed);
            let values: Vec<f32> = (0..49).map(|_| rng.random_range(0.1..1.0)).collect();
            let reaches_higher = |top: usize, level: f32| {
                let mut reached = vec![top];
                for at in 0..49 {
                    let next = reached
                        .get(at)
                        .map_or(&[][..], |&node| &graph[node])
                        .iter()
                        .map(|&n| n as usize);
                    let new: Vec<usize> =
                        next.filter(|n| values[*n] >= level && !reached.contains(n)).collect();
                    reached.extend(new);
                }
                reached.iter().any(|&node| values[node] > values[top])
            };
            let peaks = flood(&graph, &values, 0.0, 0.0).peaks;
            assert_eq!(
                peaks.len(),
                (0..49).filter(|&node| !reaches_higher(node, values[node])).count()
            );
            for Peak { top, pass } in peaks {
                let level = pass.map_or(0.0, |pass| values[pass]);
                assert_eq!(reaches_higher(top, level), pass.is_some());
                assert!(!reaches_higher(top, level.next_up()));
            }
        }
    }
}
