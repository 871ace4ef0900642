//! The distance between coordinates: Euclidean, between places uₖ = wₖ·φₖ(tₖ).
//!
//! tₖ is coordinate k's share of its own range, and φ bends that towards its logarithm. The weights
//! w and the bends start from the bounds, and the posterior then learns them.

use std::collections::HashSet;
use std::ops::Range;

use search_space::{AxisKind, Chart};

use zombi_internal::warp::{bent, bent_slope, unbent};

/// A range narrower than this is a pinned component's.
const PINNED: f64 = 1e-11;

/// What kind of thing an axis measures.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Role {
    /// One of a mixture's main components.
    Main,
    /// A number, such as a temperature.
    Number,
    /// A component whose amount hardly displaces the others.
    Additive,
    /// One value of a choice.
    Choice,
}

/// What is learned of one axis.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Scaling {
    /// The inverse of a length scale.
    pub weight: f64,
    /// 0 for a linear scale.
    pub bend: f64,
}

/// One coordinate.
#[derive(Debug, Clone)]
pub struct Axis {
    /// Its least value.
    pub lower: f64,
    pub(crate) range: f64,
    /// What it measures.
    pub role: Role,
    /// Its weight and its bend.
    pub scaling: Scaling,
    pub(crate) is_pinned: bool,
}

/// The distance between points in a chart's coordinates, which is that between their *places*.
#[derive(Debug, Clone)]
pub struct Metric {
    axes: Vec<Axis>,
    groups: Vec<Range<usize>>,
    choices: Vec<usize>,
    per_line: Vec<usize>,
}

impl Axis {
    /// Labs choose the range of an additive or a number around its effect, so it spans fewer peaks
    /// than a blend does. Two choices share a little of what is learned. A `knee` is the share
    /// above which the scale is logarithmic.
    fn new(role: Role, (lower, upper): (f64, f64), range: f64, knee: Option<f64>) -> Self {
        let weight = match role {
            Role::Main => 1.0,
            Role::Additive | Role::Number => 0.6,
            Role::Choice => 0.2,
        };
        let scaling = Scaling { weight, bend: knee.map_or(0.0, |knee| knee.recip().ln_1p()) };
        Self { lower, range, role, scaling, is_pinned: upper - lower <= PINNED }
    }

    /// Whether it is a fraction of a mixture.
    pub fn is_component(&self) -> bool {
        matches!(self.role, Role::Main | Role::Additive)
    }

    pub(crate) fn linear_share(&self, amount: f64) -> f64 {
        (amount - self.lower) / self.range
    }

    /// An amount's share of the range, on the bent scale φ.
    pub fn share(&self, amount: f64) -> f64 {
        bent(self.linear_share(amount), self.scaling.bend)
    }

    /// The amount at which φ is `share`.
    pub fn amount_at(&self, share: f64) -> f64 {
        self.lower + self.range * unbent(share, self.scaling.bend)
    }

    fn stretch(&self, amount: f64) -> f64 {
        self.scaling.weight * bent_slope(self.linear_share(amount), self.scaling.bend) / self.range
    }
}

fn mixture_axes(extents: &[(f64, f64)], in_log_ratios: bool) -> impl Iterator<Item = Axis> {
    /// A component whose range is under this share of the main ones' is an additive.
    const ADDITIVE_RANGE: f64 = 0.25;
    /// Its bounds were meant logarithmically if they are further apart than this factor.
    const LOGARITHMIC_RATIO: f64 = 30.0;
    let mut ranges: Vec<f64> = extents.iter().map(|(lower, upper)| upper - lower).collect();
    ranges.sort_by(|a, b| b.total_cmp(a));
    // One component cannot move alone, so the second range is that of the main ones.
    let main_range = if ranges[1] > PINNED { ranges[1] } else { 1.0 };
    extents.iter().map(move |&(lower, upper)| {
        let range = if upper - lower > PINNED { upper - lower } else { main_range };
        let is_additive = range < ADDITIVE_RANGE * main_range;
        let spans_decades = is_additive && lower > 0.0 && upper > LOGARITHMIC_RATIO * lower;
        let knee = if spans_decades { Some(lower / range) } else { in_log_ratios.then_some(0.01) };
        Axis::new(
            if is_additive { Role::Additive } else { Role::Main },
            (lower, upper),
            range,
            knee,
        )
    })
}

fn number_axis((lower, upper): (f64, f64), log_offset: Option<f64>) -> Axis {
    let range = if upper - lower > PINNED { upper - lower } else { 1.0 };
    Axis::new(
        Role::Number,
        (lower, upper),
        range,
        log_offset.map(|offset| (lower + offset) / range),
    )
}

impl Metric {
    /// The metric that the bounds suggest.
    pub fn new(chart: &Chart, in_log_ratios: bool, is_on_lines: bool) -> Self {
        let (mut axes, mut groups) = (Vec::new(), Vec::new());
        for group in chart.axes().chunk_by(|a, b| a.group == b.group) {
            let own = axes.len()..axes.len() + group.len();
            let extents = &chart.extents()[own.clone()];
            match group[0].kind {
                AxisKind::Fraction => axes.extend(mixture_axes(extents, in_log_ratios)),
                AxisKind::Share => axes.push(number_axis(extents[0], group[0].log_offset)),
                _ => axes
                    .extend(group.iter().map(|_| Axis::new(Role::Choice, (0.0, 1.0), 1.0, None))),
            }
            groups.push(own);
        }
        let choices = (0..axes.len()).filter(|&k| axes[k].role == Role::Choice).collect();
        let is_per_line =
            |k: &usize| chart.axes()[*k].per_line || (is_on_lines && axes[*k].role == Role::Choice);
        let per_line = (0..axes.len()).filter(is_per_line).collect();
        Self { axes, groups, choices, per_line }
    }

    /// The metric for a table with these `rows`. A number with few levels cannot show a narrow peak.
    pub fn for_table(mut self, rows: &[Vec<f64>]) -> Self {
        const ENOUGH_LEVELS: usize = 7;
        for (k, axis) in self.axes.iter_mut().enumerate().filter(|(_, a)| a.role == Role::Number) {
            let mut seen = HashSet::new();
            let levels = rows.iter().filter(|x| seen.insert(x[k].to_bits())).take(ENOUGH_LEVELS);
            axis.scaling.weight *= (levels.count().max(2) - 1) as f64 / (ENOUGH_LEVELS - 1) as f64;
        }
        self
    }

    /// The axes along which the samples of one batch may not differ.
    pub fn per_line(&self) -> &[usize] {
        &self.per_line
    }

    /// The axes of each mixture, and of each variable.
    pub fn groups(&self) -> &[Range<usize>] {
        &self.groups
    }

    /// The axes of all the choices.
    pub fn choices(&self) -> &[usize] {
        &self.choices
    }

    /// The axes of the choices that are taken at `x`.
    pub fn combination(&self, x: &[f64]) -> Vec<usize> {
        self.choices.iter().copied().filter(|&k| x[k] > 0.5).collect()
    }

    /// A gradient or a step, without its part along the choices, between which nothing lies.
    pub fn continuous(&self, mut step: Vec<f64>) -> Vec<f64> {
        self.choices.iter().for_each(|&k| step[k] = 0.0);
        step
    }

    /// The same with other weights and bends.
    pub fn with_scalings(mut self, scalings: &[Scaling]) -> Self {
        self.axes.iter_mut().zip(scalings).for_each(|(axis, scaling)| axis.scaling = *scaling);
        self
    }

    /// One for each coordinate.
    pub fn axes(&self) -> &[Axis] {
        &self.axes
    }

    /// The weight and the bend of each axis.
    pub fn scalings(&self) -> Vec<Scaling> {
        self.axes.iter().map(|axis| axis.scaling).collect()
    }

    /// The place of a point.
    pub fn place(&self, x: &[f64]) -> Vec<f64> {
        self.axes
            .iter()
            .zip(x)
            .map(|(axis, &amount)| axis.scaling.weight * axis.share(amount))
            .collect()
    }

    /// The place of each point.
    pub fn places(&self, points: &[impl AsRef<[f64]>]) -> Vec<Vec<f64>> {
        points.iter().map(|x| self.place(x.as_ref())).collect()
    }

    /// duₖ/dxₖ at `x`.
    pub fn stretches(&self, x: &[f64]) -> Vec<f64> {
        self.axes.iter().zip(x).map(|(axis, &amount)| axis.stretch(amount)).collect()
    }

    /// The change of coordinates at `x` that a small `step` of its place stands for.
    pub fn in_coordinates(&self, x: &[f64], step: &[f64]) -> Vec<f64> {
        step.iter().zip(self.stretches(x)).map(|(step, stretch)| step / stretch).collect()
    }
}

#[cfg(test)]
mod tests {
    use approx::assert_relative_eq;

    use super::*;
    use search_space::{Mixture, SearchSpace};

    #[test]
    fn stretches_are_the_slopes_of_places_and_amounts_their_inverse() {
        let mixture =
            Mixture::new(["A", "B", "C", "D"]).bounds("C", 0.0, 0.02).bounds("D", 1e-5, 1e-3);
        let space = SearchSpace::new(&[mixture], &[], &[""; 0]).unwrap();
        let metric = Metric::new(space.chart(), false, true);
        let kinds: Vec<_> = metric
            .axes()
            .iter()
            .map(|a| (a.role == Role::Additive, a.scaling.bend > 0.0))
            .collect();
        assert_eq!(kinds, [(false, false), (false, false), (true, false), (true, true)]);
        for (axis, amount) in metric.axes().iter().zip([0.6, 0.39, 0.0099, 1e-4]) {
            let step = 1e-6 * amount;
            let slope = axis.scaling.weight
                * (axis.share(amount + step) - axis.share(amount - step))
                / (2.0 * step);
            assert_relative_eq!(axis.stretch(amount), slope, max_relative = 1e-6);
            let share = axis.share(amount);
            assert_relative_eq!(axis.amount_at(share), amount, max_relative = 1e-9);
        }
    }
}
