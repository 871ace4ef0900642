//! Finds a recipe near a target among joined mixtures and numbers, by branch and bound.
//!
//! Each node projects the target under tighter bounds. If the result breaks a rule of dosing, the
//! node splits on the axis at fault, and tries the nearer side first.

use box_geom::{Split, branch_and_bound};
use simplex_geom::Region;

use crate::Axis;
use crate::block::{Block, Part};

pub(crate) const NODES_TO_VALIDATE: usize = 20_000;
pub(crate) const NODES_TO_ROUND: usize = 2_000;
/// Stands for "present" where no smallest dose is given.
const TRACE: f64 = 1e-6;
/// A coordinate this close to a step is on it.
const ON_STEP: f64 = 1e-10;

/// The lower and the upper bounds of all the coordinates.
pub(crate) type Bounds = (Vec<f64>, Vec<f64>);

pub(crate) struct Rounding<'a> {
    pub block: &'a Block,
    pub region: &'a Region,
    pub axes: &'a [Axis],
    /// Whether steps and smallest doses count, and not only the number of components.
    pub doses: bool,
}

impl Rounding<'_> {
    /// The `target` with this block's coordinates rounded, or `None` if no recipe was found.
    pub fn nearest(&self, target: &[f64], root: Bounds, most_nodes: usize) -> Option<Vec<f64>> {
        let units = vec![1.0; target.len()];
        let relax = |lower: &[f64], upper: &[f64]| {
            let mut x = target.to_vec();
            let has_one = self.has_room(lower)
                && self.block.project_within(self.region, &mut x, &units, (lower, upper));
            has_one.then_some(x)
        };
        let split = |x: &[f64], lower: &[f64]| {
            self.block.parts.iter().find_map(|part| self.split(part, x, lower))
        };
        branch_and_bound(root, most_nodes, relax, split).map(|x| self.tidied(x))
    }

    fn has_room(&self, lower: &[f64]) -> bool {
        let required = |part: &Part| part.axes.clone().filter(|&k| lower[k] > 0.0).count();
        let fits = |part: &Part| part.most_present().is_none_or(|most| required(part) <= most);
        self.block.parts.iter().all(fits)
    }

    fn split(&self, part: &Part, x: &[f64], lower: &[f64]) -> Option<Split> {
        let present = || part.axes.clone().filter(|&k| x[k] > 0.0);
        if part.most_present().is_some_and(|most| present().count() > most) {
            let optional = present().filter(|&k| lower[k] == 0.0);
            let axis = optional.min_by(|&a, &b| x[a].total_cmp(&x[b]))?;
            return Some(Split { axis, below: 0.0, above: TRACE, prefers_below: true });
        }
        if !self.doses {
            return None;
        }
        let smallest = part.mixture.as_ref().map_or(0.0, |space| space.min_dose());
        if let Some(axis) = present().find(|&k| x[k] < smallest - ON_STEP) {
            let prefers_below = x[axis] < 0.5 * smallest;
            return Some(Split { axis, below: 0.0, above: smallest, prefers_below });
        }
        let step = self.axes[part.axes.start].step?;
        let off = |k: usize| (x[k] - step * (x[k] / step).round()).abs();
        let axis =
            present().filter(|&k| off(k) > ON_STEP).min_by(|&a, &b| off(a).total_cmp(&off(b)))?;
        let steps = x[axis] / step;
        let [below, above] = [steps.floor(), steps.ceil()].map(|count| count * step);
        Some(Split { axis, below, above, prefers_below: steps.fract() < 0.5 })
    }

    /// Puts fractions exactly on their steps.
    fn tidied(&self, mut x: Vec<f64>) -> Vec<f64> {
        for part in self.block.parts.iter().filter(|_| self.doses) {
            if let Some(step) = part.mixture.as_ref().and_then(|space| space.dose_step()) {
                let steps = step.recip().round();
                part.axes.clone().for_each(|k| x[k] = (x[k] * steps).round() / steps);
            }
        }
        x
    }
}
