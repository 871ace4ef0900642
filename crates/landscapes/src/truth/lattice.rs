//! The simplex lattice of Scheffé: every blend whose fractions are multiples of one step.

use std::collections::HashMap;

/// The most components that a lattice can cover densely.
pub(crate) const MOST_COMPONENTS: usize = 6;

/// A blend, in steps of each component.
type Counts = [u8; MOST_COMPONENTS];

/// How many steps make a whole. These give 20,000 to 55,000 nodes from three components on.
fn steps(components: usize) -> u8 {
    match components {
        ..=3 => 200,
        4 => 60,
        5 => 30,
        _ => 20,
    }
}

/// The distance between neighbours. No feature of a surface should be narrower.
pub(crate) fn spacing(components: usize) -> f64 {
    std::f64::consts::SQRT_2 / f64::from(steps(components))
}

/// Each way to move some of one component to another, as the giver and the taker.
pub(super) fn transfers(components: usize) -> impl Iterator<Item = (usize, usize)> {
    let pairs = (0..components).flat_map(move |from| (0..components).map(move |to| (from, to)));
    pairs.filter(|(from, to)| from != to)
}

/// The nodes, and the edges between those that are one transfer of a step apart.
pub(super) struct Lattice {
    components: usize,
    nodes: Vec<Counts>,
    index: HashMap<Counts, usize>,
    pub neighbours: Vec<Vec<usize>>,
}

impl Lattice {
    /// The lattice of 2 to [`MOST_COMPONENTS`] components.
    pub fn new(components: usize) -> Self {
        let mut nodes = vec![[steps(components), 0, 0, 0, 0, 0]];
        for k in 1..components {
            let split = |node: Counts| {
                (0..=node[0]).map(move |share| {
                    let mut node = node;
                    (node[0], node[k]) = (node[0] - share, share);
                    node
                })
            };
            nodes = nodes.into_iter().flat_map(split).collect();
        }
        let index: HashMap<Counts, usize> = nodes.iter().copied().zip(0..).collect();
        let around = |node: &Counts| {
            let moved = |(from, to): (usize, usize)| {
                let mut node = *node;
                (node[from], node[to]) = (node[from].checked_sub(1)?, node[to] + 1);
                index.get(&node).copied()
            };
            transfers(components).filter_map(moved).collect()
        };
        let neighbours = nodes.iter().map(around).collect();
        Self { components, nodes, index, neighbours }
    }

    /// The fraction that one step stands for.
    pub fn step(&self) -> f64 {
        1.0 / f64::from(steps(self.components))
    }

    pub fn point(&self, node: usize) -> Vec<f64> {
        self.nodes[node][..self.components].iter().map(|n| f64::from(*n) * self.step()).collect()
    }

    /// The node nearest to a blend, by the method of largest remainders. What is no blend has none.
    pub fn nearest(&self, x: &[f64]) -> Option<usize> {
        let is_whole = (x.iter().sum::<f64>() - 1.0).abs() < 1e-3;
        if x.len() != self.components || !is_whole || x.iter().any(|share| *share < -1e-9) {
            return None;
        }
        let mut node = Counts::default();
        node.iter_mut().zip(x).for_each(|(count, share)| *count = (share / self.step()) as u8);
        for _ in node.iter().sum::<u8>()..steps(self.components) {
            let remainder = |k: &usize| x[*k] / self.step() - f64::from(node[*k]);
            let k = (0..x.len()).max_by(|a, b| remainder(a).total_cmp(&remainder(b)))?;
            node[k] += 1;
        }
        self.index.get(&node).copied()
    }
}

#[cfg(test)]
mod tests {
    use simplex_geom::vector::distance;

    use super::*;

    #[test]
    fn it_has_every_blend_and_finds_the_nearest() {
        let lattice = Lattice::new(4);
        assert_eq!(lattice.nodes.len(), 63 * 62 * 61 / 6);
        for x in [[0.123, 0.456, 0.021, 0.4], [0.0, 0.0, 1.0, 0.0], [0.258, 0.258, 0.259, 0.225]] {
            let away = |node: usize| distance(&lattice.point(node), &x);
            let least = (0..lattice.nodes.len()).map(away).fold(f64::MAX, f64::min);
            let nearest = lattice.nearest(&x).unwrap();
            assert!(away(nearest) < least + 1e-12);
            for &other in &lattice.neighbours[nearest] {
                let apart = distance(&lattice.point(other), &lattice.point(nearest));
                assert!((apart - spacing(4)).abs() < 1e-12);
            }
        }
        assert_eq!(lattice.nearest(&[0.5, 0.6, 0.0, 0.0]), None);
    }
}
