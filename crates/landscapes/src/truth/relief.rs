//! A surface over blends, charted on a lattice: its summits, and the hill that a blend is on.

use simplex_geom::vector::squared_distance;

use super::flood::{MergeTree, flood};
use super::lattice::{Lattice, transfers};

/// A summit is located to a step of the lattice, halved this many times.
const HALVINGS: i32 = 10;

/// A local maximum, in the surface's own units.
pub(super) struct Summit {
    pub node: usize,
    pub point: Vec<f64>,
    pub value: f64,
    /// The height of the pass to a higher one.
    pub pass: Option<f64>,
}

pub(super) struct Relief {
    lattice: Lattice,
    heights: Vec<f64>,
    tree: MergeTree,
}

impl Relief {
    /// Charts a surface, and lists its summits above `floor`. It fails if a value is not finite.
    pub fn chart(
        components: usize,
        surface: &dyn Fn(&[f64]) -> f64,
        floor: f64,
    ) -> Option<(Self, Vec<Summit>)> {
        let mut lattice = Lattice::new(components);
        let nodes = 0..lattice.neighbours.len();
        let mut heights: Vec<f64> = nodes.clone().map(|n| surface(&lattice.point(n))).collect();
        // A sharp top lies between nodes, so its node takes the height of the top itself.
        let rough = flood(&heights, &lattice.neighbours);
        let mut tops = Vec::new();
        for node in nodes {
            if rough.summits[node] == node && heights[node] > floor {
                let (point, value) = climb(surface, &lattice.point(node), lattice.step());
                heights[node] = value;
                tops.push((node, point, value));
            }
        }
        // The top may be nearer to another node, which must then lead to the same summit.
        for (node, point, value) in &tops {
            if let Some(nearest) = lattice.nearest(point).filter(|nearest| nearest != node) {
                heights[nearest] = heights[nearest].max(value.next_down());
                lattice.neighbours[nearest].push(*node);
                lattice.neighbours[*node].push(nearest);
            }
        }
        let tree = flood(&heights, &lattice.neighbours);
        tops.retain(|(node, ..)| tree.summits[*node] == *node);
        let summit = |(node, point, value): (usize, Vec<f64>, f64)| Summit {
            node,
            point,
            value,
            pass: tree.passes[node].map(|pass| pass.height),
        };
        let summits = tops.into_iter().map(summit).collect();
        heights.iter().all(|y| y.is_finite()).then_some((Self { lattice, heights, tree }, summits))
    }

    /// The summits whose hills hold `x`, which has this `value`: the one straight above it, and
    /// each higher one that can be reached without going more than `dip` below that one's top.
    pub fn summits_over(&self, x: &[f64], value: f64, dip: f64) -> Vec<usize> {
        let Some(nearest) = self.lattice.nearest(x) else { return Vec::new() };
        // A node that is far lower lies across a cliff, so a neighbour stands in for it.
        let around = self.lattice.neighbours[nearest].iter().copied().chain([nearest]);
        let away = |node: &usize| squared_distance(&self.lattice.point(*node), x);
        let level = around.filter(|node| self.heights[*node] >= value - dip);
        let start = level.min_by(|a, b| away(a).total_cmp(&away(b))).unwrap_or(nearest);
        let higher = |summit: &usize| {
            let pass = self.tree.passes[*summit]?;
            (pass.height >= self.heights[pass.to] - dip).then_some(pass.to)
        };
        std::iter::successors(Some(self.tree.summits[start]), higher).collect()
    }
}

/// A compass search, which needs no gradient. It stays within `reach` of `start` in each fraction,
/// so that it does not wander to the summit of another node.
fn climb(surface: &dyn Fn(&[f64]) -> f64, start: &[f64], reach: f64) -> (Vec<f64>, f64) {
    let (mut best, mut value) = (start.to_vec(), surface(start));
    for halvings in 1..=HALVINGS {
        let step = reach * 0.5f64.powi(halvings);
        for (from, to) in transfers(start.len()).chain(transfers(start.len())) {
            let (mut x, amount) = (best.clone(), step.min(best[from]));
            (x[from], x[to]) = (x[from] - amount, x[to] + amount);
            if amount > 0.0 && [from, to].iter().all(|&k| (x[k] - start[k]).abs() <= reach) {
                let tried = surface(&x);
                if tried > value {
                    (best, value) = (x, tried);
                }
            }
        }
    }
    (best, value)
}
