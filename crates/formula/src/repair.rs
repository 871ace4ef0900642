//! From a point that breaks some rules to a nearby one that obeys them.
//!
//! Each broken comparison is mended in turn by a Newton step along its gradient, as in Kaczmarz's
//! method. Of the branches of an `or`, the nearest is taken. Choices change only if that fails.

use crate::Rule;
use crate::tree::{Comparison, Node, Relation};

/// How one entry of a point may change.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub enum Motion {
    /// Not at all.
    Held,
    /// To any value. A change counts as a share of this width.
    Free(f64),
    /// The same, but rounding then moves it to a step.
    Stepped(f64),
    /// To any of these values, which have no order.
    Among(Vec<f64>),
}

/// Moves points into the part of a space that some rules leave.
#[derive(Clone, Copy)]
pub struct Repair<'a> {
    /// The rules.
    pub rules: &'a [Rule],
    /// One for each entry of a point.
    pub motions: &'a [Motion],
    /// Gives a nearby point of the space, whatever the rules and the steps.
    pub project: &'a dyn Fn(Vec<f64>) -> Vec<f64>,
    /// Puts such a point on its steps.
    pub round: &'a dyn Fn(Vec<f64>) -> Vec<f64>,
}

/// How far a point is from obeying a truth. A wrong choice outweighs any comparison.
fn breach(node: &Node, point: &[f64]) -> f64 {
    const WRONG_CHOICE: f64 = 1e3;
    match node {
        Node::All(parts) => parts.iter().map(|part| breach(part, point)).sum(),
        Node::Any(parts) => {
            parts.iter().map(|part| breach(part, point)).fold(f64::INFINITY, f64::min)
        }
        _ if node.holds(point) => 0.0,
        Node::Compare(own) => {
            let [left, right] = own.sides.each_ref().map(|side| side.value(point));
            let share = (left - right).abs() / left.abs().max(right.abs());
            // Opposite signs, or a side of zero, would make all shares alike.
            let amount = share + 1e-3 * (left - right).abs().ln_1p();
            if amount.is_finite() { amount + 1e-12 } else { 3.0 }
        }
        _ => WRONG_CHOICE,
    }
}

/// The first comparison that is broken, on the nearest branches.
fn broken<'a>(node: &'a Node, point: &[f64]) -> Option<&'a Comparison> {
    match node {
        _ if node.holds(point) => None,
        Node::Compare(own) => Some(own),
        Node::All(parts) => parts.iter().find_map(|part| broken(part, point)),
        Node::Any(parts) => broken(
            parts.iter().min_by(|a, b| breach(a, point).total_cmp(&breach(b, point)))?,
            point,
        ),
        _ => None,
    }
}

fn moved(point: &[f64], by: f64, direction: &[f64]) -> Vec<f64> {
    point.iter().zip(direction).map(|(x, d)| x + by * d).collect()
}

impl Repair<'_> {
    /// Whether a point obeys all the rules.
    pub fn allows(&self, point: &[f64]) -> bool {
        self.rules.iter().all(|rule| rule.holds(point))
    }

    fn breach(&self, point: &[f64]) -> f64 {
        self.rules.iter().map(|rule| breach(&rule.root, point)).sum()
    }

    /// A rounded point near this one that obeys the rules, if the search finds one.
    pub fn nearby(&self, point: &[f64]) -> Option<Vec<f64>> {
        let mut start = Some(point.to_vec()).filter(|own| own.len() == self.motions.len())?;
        for _ in 0..=start.len() {
            let rounded = (self.round)(start.clone());
            if let Some(found) = self.with_its_choices(rounded) {
                return Some(found);
            }
            start = self.with_a_better_choice(&start)?;
        }
        None
    }

    /// The same, or else the allowed point furthest along the way to it from the nearest of some
    /// `anchors`, which are rounded and obey the rules. With no anchors it may give the point back.
    pub fn nearby_or_towards<'p>(
        &self,
        point: &[f64],
        anchors: impl IntoIterator<Item = &'p Vec<f64>>,
    ) -> Vec<f64> {
        const HALVINGS: usize = 12;
        if let Some(found) = self.nearby(point) {
            return found;
        }
        let gaps = |anchor: &[f64]| -> f64 {
            let gap = |((motion, a), b): ((&Motion, &f64), &f64)| match motion {
                Motion::Free(width) | Motion::Stepped(width) => ((a - b) / width).powi(2),
                _ => f64::from(a != b),
            };
            self.motions.iter().zip(anchor).zip(point).map(gap).sum()
        };
        let Some(anchor) = anchors.into_iter().min_by(|a, b| gaps(a).total_cmp(&gaps(b))) else {
            return point.to_vec();
        };
        let way = |((motion, from), to): ((&Motion, &f64), &f64)| {
            if matches!(motion, Motion::Free(_) | Motion::Stepped(_)) { to - from } else { 0.0 }
        };
        let way: Vec<f64> = self.motions.iter().zip(anchor).zip(point).map(way).collect();
        let (mut best, mut share, mut step) = (anchor.clone(), 0.0, 1.0);
        for _ in 0..HALVINGS {
            step *= 0.5;
            let trial = (self.round)((self.project)(moved(anchor, share + step, &way)));
            if self.allows(&trial) {
                (best, share) = (trial, share + step);
            }
        }
        best
    }

    fn with_a_better_choice(&self, point: &[f64]) -> Option<Vec<f64>> {
        let (mut trial, mut best) = (point.to_vec(), (self.breach(point), None));
        for (k, motion) in self.motions.iter().enumerate() {
            let Motion::Among(values) = motion else { continue };
            // It starts after the present one, so that no option gets all the points that move.
            let after = values.partition_point(|value| *value <= point[k]);
            for &value in values[after..].iter().chain(&values[..after]) {
                trial[k] = value;
                let own = self.breach(&trial);
                if own < best.0 {
                    best = (own, Some(trial.clone()));
                }
            }
            trial[k] = point[k];
        }
        best.1
    }

    fn with_its_choices(&self, point: Vec<f64>) -> Option<Vec<f64>> {
        if self.allows(&point) {
            return Some(point);
        }
        let mended = self.mended(point.clone(), true)?;
        let way = moved(&mended, -1.0, &point);
        // Rounding can undo a repair. Then the free numbers make up for it, or it goes further.
        [0.0, 0.3, 1.0, 3.0, 10.0].into_iter().find_map(|further| {
            let beyond = if further == 0.0 {
                mended.clone()
            } else {
                (self.project)(moved(&mended, further, &way))
            };
            let rounded = (self.round)(beyond);
            let last = if self.allows(&rounded) {
                rounded
            } else {
                (self.round)(self.mended(rounded, false)?)
            };
            self.allows(&last).then_some(last)
        })
    }

    fn mended(&self, mut point: Vec<f64>, moves_steps: bool) -> Option<Vec<f64>> {
        const MOST_ROUNDS: usize = 30;
        let width = |motion: &Motion| match motion {
            Motion::Free(width) => *width,
            Motion::Stepped(width) if moves_steps => *width,
            _ => 0.0,
        };
        let widths: Vec<f64> = self.motions.iter().map(width).collect();
        for round in 0..MOST_ROUNDS {
            for rule in self.rules.iter() {
                if !rule.holds(&point) {
                    point = self.stepped(broken(&rule.root, &point)?, point, &widths, round)?;
                }
            }
            if self.allows(&point) {
                return Some(point);
            }
        }
        None
    }

    /// One Newton step. Later rounds overshoot more, which gets them into a wedge between two rules.
    fn stepped(
        &self,
        comparison: &Comparison,
        mut point: Vec<f64>,
        widths: &[f64],
        round: usize,
    ) -> Option<Vec<f64>> {
        /// Shares of the widths: a step that shows which way the space lets a point go, and the longest.
        const REACH: (f64, f64) = (1e-4, 0.5);
        let (gap, rounding) = comparison.gap(&point);
        let mut slopes = vec![0.0; point.len()];
        for k in (0..point.len()).filter(|&k| widths[k] > 0.0) {
            let (entry, step) =
                (point[k], 1e-7 * (point[k].abs().min(widths[k]) + 1e-3 * widths[k]));
            point[k] += step;
            slopes[k] = (comparison.gap(&point).0 - gap) / step;
            point[k] = entry;
        }
        let wanted = match comparison.relation {
            Relation::Equal => -gap,
            relation => {
                let sign =
                    if matches!(relation, Relation::AtMost | Relation::Below) { -1.0 } else { 1.0 };
                -gap * (1.001 + (0.04 * round as f64).min(0.8)) + sign * 4.0 * rounding
            }
        };
        let steepness = slopes
            .iter()
            .zip(widths)
            .map(|(slope, width)| (slope * width).powi(2))
            .sum::<f64>()
            .sqrt();
        if !steepness.is_normal() {
            return None;
        }
        let downhill: Vec<f64> = slopes
            .iter()
            .zip(widths)
            .map(|(slope, width)| slope * width * width / steepness)
            .collect();
        let open = moved(
            &(self.project)(moved(&point, REACH.0.copysign(wanted), &downhill)),
            -1.0,
            &point,
        );
        let rate: f64 = open.iter().zip(&slopes).map(|(d, slope)| d * slope).sum();
        let by = (wanted / rate).min(REACH.1 / REACH.0);
        (by > 0.0 && rate.abs() > 1e-6 * REACH.0 * steepness)
            .then(|| (self.project)(moved(&point, by, &open)))
    }
}
