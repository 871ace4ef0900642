//! Finds a composition near a target that a dispenser can make, by branch and bound.
//!
//! Each node projects the target onto the region under tighter bounds. If the result has too
//! many components, a trace below the smallest dose or an amount between steps, the node
//! splits on that component, nearer side first.

use crate::Region;
use crate::projection::onto_polytope;

/// Stands for "present" where no smallest dose is given.
const TRACE: f64 = 1e-6;

#[derive(Debug, Clone, Copy)]
pub(crate) struct Dosing {
    pub most_present: usize,
    pub smallest: f64,
    /// Steps in a whole sample.
    pub steps: Option<f64>,
}

type Node = (Vec<f64>, Vec<f64>);

impl Dosing {
    pub fn nearest(self, region: &Region, target: &[f64], most_nodes: usize) -> Option<Vec<f64>> {
        let root = (region.lower().to_vec(), region.upper().to_vec());
        let mut stack = vec![root.clone()];
        if self.most_present < target.len() {
            // The largest entries are nearly always the right ones to keep.
            let mut order: Vec<usize> = (0..target.len()).filter(|&i| root.1[i] > 0.0).collect();
            order.sort_by(|&a, &b| {
                (root.0[b] > 0.0).cmp(&(root.0[a] > 0.0)).then(target[b].total_cmp(&target[a]))
            });
            let mut likely = root;
            order.iter().skip(self.most_present).for_each(|&i| likely.1[i] = 0.0);
            stack.push(likely);
        }
        for _ in 0..most_nodes {
            let mut node = stack.pop()?;
            if !self.tighten(&mut node) {
                continue;
            }
            let Some(x) = onto_polytope(target, &node.0, &node.1, region.constraints()) else {
                continue;
            };
            let Some((i, below, above, prefers_below)) = self.split(&x, &node.0) else {
                return Some(self.steps.map_or(x.clone(), |steps| {
                    x.iter().map(|v| (v * steps).round() / steps).collect()
                }));
            };
            let (mut low, mut high) = (node.clone(), node);
            (low.1[i], high.0[i]) = (below, above);
            stack.extend(if prefers_below { [high, low] } else { [low, high] });
        }
        None
    }

    /// Moves bounds in to amounts that can be dosed. Returns whether the node may have a solution.
    fn tighten(self, (lower, upper): &mut Node) -> bool {
        let required = lower.iter().filter(|l| **l > 0.0).count();
        for (lower, upper) in lower.iter_mut().zip(upper.iter_mut()) {
            if *lower > 0.0 {
                *lower = lower.max(self.smallest);
            } else if *upper < self.smallest || required == self.most_present {
                *upper = 0.0;
            }
            if let Some(steps) = self.steps {
                (*lower, *upper) = (
                    (*lower * steps - 1e-9).ceil().max(0.0) / steps,
                    (*upper * steps + 1e-9).floor() / steps,
                );
            }
        }
        let mut caps = upper.clone();
        caps.sort_by(|a, b| b.total_cmp(a));
        required <= self.most_present
            && caps.iter().take(self.most_present).sum::<f64>() >= 1.0 - 1e-12
    }

    /// A component, the two bounds that exclude its amount, and whether the lower is nearer.
    fn split(self, x: &[f64], lower: &[f64]) -> Option<(usize, f64, f64, bool)> {
        let optional = || (0..x.len()).filter(|&i| x[i] > 0.0 && lower[i] == 0.0);
        if x.iter().filter(|v| **v > 0.0).count() > self.most_present {
            return optional()
                .max_by(|&a, &b| x[a].total_cmp(&x[b]))
                .map(|i| (i, 0.0, TRACE, false));
        }
        if let Some(i) =
            optional().filter(|&i| x[i] < self.smallest).min_by(|&a, &b| x[a].total_cmp(&x[b]))
        {
            return Some((i, 0.0, self.smallest, x[i] < self.smallest / 2.0));
        }
        let steps = self.steps?;
        let off = |i: usize| (x[i] - (x[i] * steps).round() / steps).abs();
        let i =
            (0..x.len()).filter(|&i| off(i) > 1e-11).min_by(|&a, &b| off(a).total_cmp(&off(b)))?;
        let count = x[i] * steps;
        Some((i, count.floor() / steps, count.ceil() / steps, count.fract() < 0.5))
    }
}
