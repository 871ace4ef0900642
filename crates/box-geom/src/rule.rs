//! Linear rules between axes, and the way from a point that breaks them to one that does not.

use crate::{Axis, Polytope, Split, branch_and_bound};

/// A sum may pass its limit by this share of its terms, which is rounding.
const ROUNDING: f64 = 1e-9;
/// A repair stays this share of the terms inside a limit, so that a user's own sum agrees.
const CLEARANCE: f64 = 1e-10;

/// A limit on a weighted sum of axes, in their own units. Terms are pairs `(axis, weight)`.
#[derive(Debug, Clone, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub struct Rule {
    terms: Vec<(usize, f64)>,
    least: Option<f64>,
    most: Option<f64>,
}

impl Rule {
    /// The sum is `most` or less.
    pub fn at_most(terms: impl IntoIterator<Item = (usize, f64)>, most: f64) -> Self {
        Self::between(terms, f64::NEG_INFINITY, most)
    }

    /// The sum is `least` or more.
    pub fn at_least(terms: impl IntoIterator<Item = (usize, f64)>, least: f64) -> Self {
        Self::between(terms, least, f64::INFINITY)
    }

    /// The sum is `total`.
    pub fn equal_to(terms: impl IntoIterator<Item = (usize, f64)>, total: f64) -> Self {
        Self::between(terms, total, total)
    }

    /// The sum is from `least` to `most`, either of which may be infinite.
    pub fn between(terms: impl IntoIterator<Item = (usize, f64)>, least: f64, most: f64) -> Self {
        Self {
            terms: terms.into_iter().filter(|(_, weight)| *weight != 0.0).collect(),
            least: (least != f64::NEG_INFINITY).then_some(least),
            most: (most != f64::INFINITY).then_some(most),
        }
    }

    /// Its terms, without those of weight zero.
    pub fn terms(&self) -> &[(usize, f64)] {
        &self.terms
    }

    /// The least and the greatest sum.
    pub fn limits(&self) -> (f64, f64) {
        (self.least.unwrap_or(f64::NEG_INFINITY), self.most.unwrap_or(f64::INFINITY))
    }

    /// Why it cannot be used on these axes, if it cannot.
    pub(crate) fn flaw(&self, axes: &[Axis]) -> Option<&'static str> {
        let weights = self.terms.iter().map(|(_, weight)| *weight);
        if self.terms.is_empty() || self.least.or(self.most).is_none() {
            Some("needs a weight that is not zero, and a limit")
        } else if !weights.chain(self.least).chain(self.most).all(f64::is_finite) {
            Some("has a number that is not finite")
        } else if self.axes().any(|k| k >= axes.len()) {
            Some("names an axis that the box lacks")
        } else if self.axes().any(|k| axes[k].is_choice()) {
            Some("has a choice, whose options cannot be added up")
        } else {
            None
        }
    }

    pub(crate) fn axes(&self) -> impl Iterator<Item = usize> {
        self.terms.iter().map(|(axis, _)| *axis)
    }

    pub(crate) fn holds(&self, point: &[f64]) -> bool {
        let (least, most) = self.limits();
        let slack = ROUNDING * self.size(point);
        (least - slack..=most + slack).contains(&self.sum(point))
    }

    fn sum(&self, point: &[f64]) -> f64 {
        self.terms.iter().map(|&(k, weight)| weight * point[k]).sum()
    }

    fn size(&self, point: &[f64]) -> f64 {
        self.terms.iter().map(|&(k, weight)| (weight * point[k]).abs()).sum()
    }
}

/// A search for a nearby point that obeys some rules. It projects onto them with the whole
/// numbers set free, and then branches on one that has come out as a fraction.
pub(crate) struct Repair<'a> {
    pub axes: &'a [Axis],
    pub rules: &'a [&'a Rule],
    pub point: &'a [f64],
}

impl Repair<'_> {
    pub fn run(&self, most_nodes: usize) -> Option<Vec<f64>> {
        let ends = self.axes.iter().map(Axis::ends).unzip();
        branch_and_bound(
            ends,
            most_nodes,
            |lower, upper| self.relaxed(lower, upper),
            |x, _| self.split(x),
        )
    }

    fn split(&self, x: &[f64]) -> Option<Split> {
        const WHOLE: f64 = 1e-6;
        let is_fraction =
            |&k: &usize| self.axes[k].is_integer() && (x[k] - x[k].round()).abs() > WHOLE;
        let axis = (0..x.len()).find(is_fraction)?;
        let (below, above) = (x[axis].floor(), x[axis].ceil());
        Some(Split { axis, below, above, prefers_below: x[axis].round() == below })
    }

    /// Once its whole numbers are whole but for rounding, they are made exactly so.
    fn relaxed(&self, lower: &[f64], upper: &[f64]) -> Option<Vec<f64>> {
        let nearest = |ends: &[(f64, f64)]| {
            self.projection(ends, CLEARANCE).or_else(|| self.projection(ends, 0.0))
        };
        let mut ends: Vec<(f64, f64)> = lower.iter().copied().zip(upper.iter().copied()).collect();
        let mut x = nearest(&ends)?;
        if self.split(&x).is_some() {
            return Some(x);
        }
        let mut whole = self.moving(&ends);
        whole.retain(|&k| self.axes[k].is_integer());
        if !whole.is_empty() {
            whole.into_iter().for_each(|k| ends[k] = (x[k].round(), x[k].round()));
            x = nearest(&ends)?;
        }
        self.rules.iter().all(|rule| rule.holds(&x)).then_some(x)
    }

    /// The axes that some rule has, and that have room.
    fn moving(&self, ends: &[(f64, f64)]) -> Vec<usize> {
        let is_ruled = |k: usize| self.rules.iter().any(|rule| rule.axes().any(|own| own == k));
        (0..ends.len()).filter(|&k| ends[k].0 < ends[k].1 && is_ruled(k)).collect()
    }

    /// The nearest point by distance in the unit cube, to first order on logarithmic axes.
    fn projection(&self, ends: &[(f64, f64)], clearance: f64) -> Option<Vec<f64>> {
        let clamped = |k: usize, value: f64| value.clamp(ends[k].0, ends[k].1);
        let mut point: Vec<f64> = (0..ends.len()).map(|k| clamped(k, self.point[k])).collect();
        let moving = self.moving(ends);
        let stretches: Vec<f64> = moving.iter().map(|&k| self.axes[k].stretch(point[k])).collect();
        let mut pairs = Vec::new();
        let mut add_limits = |normal: Vec<f64>, below: f64, above: f64| {
            let opposite = normal.iter().map(|a| -a).collect();
            let both = [(opposite, -below), (normal, above)];
            pairs.extend(both.into_iter().filter(|(_, offset)| offset.is_finite()));
        };
        for (i, &k) in moving.iter().enumerate() {
            let mut normal = vec![0.0; moving.len()];
            normal[i] = stretches[i];
            add_limits(normal, ends[k].0 - point[k], ends[k].1 - point[k]);
        }
        for rule in self.rules {
            let weight = |k: usize| -> f64 {
                rule.terms.iter().filter(|term| term.0 == k).map(|term| term.1).sum()
            };
            let normal: Vec<f64> =
                moving.iter().zip(&stretches).map(|(&k, stretch)| weight(k) * stretch).collect();
            if normal.iter().any(|a| *a != 0.0) {
                let (least, most) = rule.limits();
                let gap = if least < most { clearance * rule.size(&point) } else { 0.0 };
                add_limits(normal, least + gap - rule.sum(&point), most - gap - rule.sum(&point));
            } else if !rule.holds(&point) {
                return None;
            }
        }
        let shift = Polytope::new(pairs).ok()?.project(&vec![0.0; moving.len()])?;
        for (i, &k) in moving.iter().enumerate() {
            point[k] = clamped(k, point[k] + shift[i] * stretches[i]);
        }
        Some(point)
    }
}
