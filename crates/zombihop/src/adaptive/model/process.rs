//! The Gaussian process of the levels, and how its hyperparameters are fitted.
//!
//! level = typical + fine(u) + broad(u) + per_line(u) + shift(batch) + wander(batch, position) + noise.
//!
//! The first four are the surface. Two Matérn 5/2 terms over the places u let sharp peaks stand on
//! broad ground. A third is the main effect of what is set once for a batch, which would otherwise
//! pass for the shift. The shift is a random effect (Henderson, 1975), and the wander a Matérn 3/2
//! term along each line.

use std::ops::RangeInclusive;

use gp_core::{Gp, GpBuilder, JointPrediction, Kernel, Mean, Noise, Param, Prior};

use super::rows::Cell;
use crate::Result;
use crate::adaptive::space::{Metric, Role, Scaling};
use crate::adaptive::tuning::batches::SPOILED_VARIANCE;
use crate::adaptive::tuning::model::{
    ADDITIVE_SPREAD, BROAD_RATIO, CHOICE_WEIGHTS, CONFOUNDED, FIRST_NOISE, FIRST_PER_LINE_LENGTH,
    FIRST_VARIANCE, FIT_TOLERANCE, FULL_VARIANCE, GREATEST_WANDER, LENGTH_SPREAD, LENGTHS,
    NEGLIGIBLE, NOISE_SPREAD, PER_LINE_LENGTHS, PER_LINE_SPREAD, PER_LINE_WEIGHT, SHORTEST_BROAD,
    USUAL_LENGTH, VARIANCES, WANDER_SAMPLES, WEIGHT_FREEDOM, WEIGHT_SPREAD, WEIGHTS,
};
use crate::sorting::sort_falling;
use crate::statistics::median;

/// In the wander's column, batches lie this far apart, so that they share nothing.
const BETWEEN_BATCHES: f64 = 1e6;
/// The label of the cells that belong to no one batch.
const MIXED: usize = usize::MAX;

#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Term {
    pub length: f64,
    pub variance: f64,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Hyperparameters {
    pub fine: Term,
    pub broad: Term,
    pub wander: Term,
    /// The main effect of what is per line. Its length is a share of each number's range.
    pub per_line: Term,
    /// The variances of a batch's shift and of the noise.
    pub shift: f64,
    pub noise: f64,
}

impl Default for Hyperparameters {
    fn default() -> Self {
        Self {
            fine: Term { length: USUAL_LENGTH, variance: FIRST_VARIANCE },
            broad: Term { length: BROAD_RATIO * USUAL_LENGTH, variance: 0.0 },
            wander: Term { length: 2.0 * WANDER_SAMPLES.start(), variance: 0.0 },
            per_line: Term { length: *PER_LINE_LENGTHS.end(), variance: 0.0 },
            shift: FIRST_NOISE,
            noise: FIRST_NOISE,
        }
    }
}

impl Hyperparameters {
    /// The same for levels that are `factor` times as large.
    pub fn scaled(mut self, factor: f64) -> Self {
        let terms = [&mut self.fine, &mut self.broad, &mut self.wander, &mut self.per_line];
        let others = [&mut self.shift, &mut self.noise];
        for variance in terms.into_iter().map(|term| &mut term.variance).chain(others) {
            *variance = (*variance * factor * factor).clamp(*VARIANCES.start(), *VARIANCES.end());
        }
        self
    }

    /// The distance over which the surface changes. A very smooth one is fitted with a large
    /// variance and a length scale to match, and changes well within that.
    pub fn reach(&self) -> f64 {
        let Term { length, variance } = self.fine;
        (length / (variance / FULL_VARIANCE).sqrt().max(1.0)).min(1.0)
    }

    fn matters(&self, term: Term) -> bool {
        term.variance > NEGLIGIBLE * self.noise
    }

    /// The wander's variance, if the process has that term.
    pub fn wander_variance(&self) -> f64 {
        if self.matters(self.wander) { self.wander.variance } else { 0.0 }
    }
}

/// What a process is conditioned on.
#[derive(Clone, Copy)]
pub(super) struct Rows<'a> {
    pub cells: &'a [Cell],
    /// The metric of their places.
    pub metric: &'a Metric,
    pub typical: f64,
    /// For each batch.
    pub spoiled: &'a [bool],
}

impl Rows<'_> {
    /// Each cell's place, then its column for the wander.
    fn inputs(&self) -> Vec<Vec<f64>> {
        let input = |(index, cell): (usize, &Cell)| {
            let along = match (cell.batch, cell.position) {
                (Some(batch), Some(position)) => BETWEEN_BATCHES * (batch + 1) as f64 + position,
                _ => -BETWEEN_BATCHES * (index + 1) as f64,
            };
            [&cell.place[..], &[along]].concat()
        };
        self.cells.iter().enumerate().map(input).collect()
    }

    fn levels(&self) -> Vec<f64> {
        self.cells.iter().map(|cell| cell.level).collect()
    }

    /// The term of what is per line, if anything is. `length` gives a number's length scale from
    /// the extent of its places.
    fn per_line_kernel(&self, variance: Param, length: impl Fn(f64) -> Param) -> Option<Kernel> {
        let held = self.metric.per_line();
        let mut kernel = Kernel::matern52().ard().on(held.iter().copied()).variance(variance);
        for (k, axis) in held.iter().map(|&k| (k, &self.metric.axes()[k])) {
            let extent = axis.scaling.weight;
            let length =
                if axis.role == Role::Choice { Param::fixed(extent) } else { length(extent) };
            kernel = kernel.with(&format!("length_scale[{k}]"), length);
        }
        (!held.is_empty()).then(|| kernel.named("per_line"))
    }

    fn builder(&self, kernel: Kernel, shift: (Param, f64), noise: Param) -> GpBuilder {
        let shares: Vec<f64> = self.cells.iter().map(|cell| cell.precision.recip()).collect();
        let groups: Vec<usize> =
            self.cells.iter().map(|cell| cell.batch.unwrap_or(MIXED)).collect();
        let builder = Gp::builder(kernel)
            .scale_inputs(false)
            .mean(Mean::Known(self.typical))
            .noise(Noise::relative(noise, shares))
            .groups(groups)
            .group_variance(shift.0)
            .tolerance(FIT_TOLERANCE);
        let spoiled = (0..self.spoiled.len()).filter(|&batch| self.spoiled[batch]);
        spoiled.fold(builder, |builder, batch| builder.discount_group(batch, discount(shift.1)))
    }
}

/// How many times the usual `shift` variance a spoiled batch gets.
pub(super) fn discount(shift: f64) -> f64 {
    (SPOILED_VARIANCE / shift).max(1.0)
}

fn within(range: RangeInclusive<f64>, start: f64) -> Param {
    let (lower, upper) = (*range.start(), range.end().max(*range.start()));
    Param::starting_at(start.clamp(lower, upper)).bounds(lower, upper)
}

/// A prior under which the logarithm is most likely that of `value`.
fn around(value: f64, spread: f64) -> Prior {
    Prior::log_normal(value.ln() + spread * spread, spread)
}

#[derive(Debug, Clone)]
pub(crate) struct Process {
    pub gp: Gp,
    pub hyperparameters: Hyperparameters,
}

impl Process {
    pub(super) fn new(rows: Rows<'_>, values: Hyperparameters) -> Result<Self> {
        let dimension = rows.cells[0].place.len();
        let fixed = |kernel: Kernel, term: Term| {
            kernel.length_scale(Param::fixed(term.length)).variance(Param::fixed(term.variance))
        };
        let mut kernel = fixed(Kernel::matern52().on(0..dimension), values.fine);
        if values.matters(values.broad) {
            kernel = kernel + fixed(Kernel::matern52().on(0..dimension), values.broad);
        }
        if values.matters(values.wander) {
            kernel = kernel + fixed(Kernel::matern32().on([dimension]), values.wander);
        }
        let length = |extent: f64| Param::fixed(values.per_line.length * extent);
        let per_line = rows.per_line_kernel(Param::fixed(values.per_line.variance), length);
        if let Some(term) = per_line.filter(|_| values.matters(values.per_line)) {
            kernel = kernel + term;
        }
        let builder = rows.builder(
            kernel,
            (Param::fixed(values.shift), values.shift),
            Param::fixed(values.noise),
        );
        Ok(Self { gp: builder.condition(&rows.inputs(), &rows.levels())?, hyperparameters: values })
    }

    /// Places that are on no line.
    fn inputs(places: &[impl AsRef<[f64]>]) -> Vec<Vec<f64>> {
        places.iter().map(|place| [place.as_ref(), &[0.0]].concat()).collect()
    }

    /// The mean of the surface at each place.
    pub fn levels(&self, places: &[impl AsRef<[f64]>]) -> Result<Vec<f64>> {
        Ok(self.gp.predict_mean(&Self::inputs(places))?)
    }

    /// That mean at one place, and its gradient.
    pub fn slope(&self, place: &[f64]) -> Result<(f64, Vec<f64>)> {
        let (level, mut gradient) = self.gp.predict_mean_gradient(&[place, &[0.0]].concat())?;
        gradient.pop();
        Ok((level, gradient))
    }

    /// The mean and the standard deviation of the surface at each place.
    pub fn marginals(&self, places: &[Vec<f64>]) -> Result<Vec<(f64, f64)>> {
        let found = self.gp.predict(&Self::inputs(places))?;
        let wander = self.hyperparameters.wander_variance();
        let deviations = found.variance.iter().map(|variance| (variance - wander).max(0.0).sqrt());
        Ok(found.mean.into_iter().zip(deviations).collect())
    }

    /// The joint distribution of the surface at these places.
    pub fn joint(&self, places: &[Vec<f64>]) -> Result<JointPrediction> {
        let mut joint = self.gp.predict_joint(&Self::inputs(places))?;
        let wander = self.hyperparameters.wander_variance();
        joint.covariance.iter_mut().flatten().for_each(|entry| *entry -= wander);
        Ok(joint)
    }
}

/// One step of expectation–maximisation: fits the hyperparameters with a length scale for each
/// axis, under priors that follow from the last step. Returns them with the new weights.
///
/// With `search`, the fit also looks for length scales far from its start.
pub(super) fn fit(
    rows: Rows<'_>,
    last: Hyperparameters,
    search: bool,
) -> Result<(Hyperparameters, Vec<f64>)> {
    let (metric, dimension) = (rows.metric, rows.metric.axes().len());
    // A term that has vanished has no slope to come back by.
    let revived = |variance: f64| variance.max(NEGLIGIBLE * last.noise);
    let fine = fine_kernel(metric, last.fine.length)
        .variance(within(VARIANCES, revived(last.fine.variance)));
    let shortest = SHORTEST_BROAD.max(BROAD_RATIO * last.fine.length);
    let broad = Kernel::matern52()
        .on(0..dimension)
        .length_scale(within(shortest..=*LENGTHS.end(), last.broad.length))
        .variance(within(VARIANCES, revived(last.broad.variance)));
    let has_lines = rows.cells.iter().any(|cell| cell.position.is_some_and(|at| at > 0.0));
    let greatest = if has_lines { GREATEST_WANDER * last.noise } else { 0.0 };
    let wander = Kernel::matern32()
        .on([dimension])
        .length_scale(within(WANDER_SAMPLES, last.wander.length))
        .variance(within(*VARIANCES.start()..=greatest, revived(last.wander.variance)));
    let mut kernel = fine.named("fine") + broad.named("broad") + wander.named("wander");
    let least = (CONFOUNDED * last.shift).max(*VARIANCES.start());
    let per_line =
        within(least..=*VARIANCES.end(), revived(last.per_line.variance).max(last.shift));
    let per_line_length = |extent: f64| {
        let (shortest, longest) = PER_LINE_LENGTHS.into_inner();
        let start = last.per_line.length.min(FIRST_PER_LINE_LENGTH);
        within(shortest * extent..=longest * extent, start * extent)
            .prior(around(longest * extent, PER_LINE_SPREAD))
    };
    if let Some(term) = rows.per_line_kernel(per_line, per_line_length) {
        kernel = kernel + term;
    }

    let has_batches = rows.cells.iter().any(|cell| cell.batch != rows.cells[0].batch);
    let greatest = if has_batches { *VARIANCES.end() } else { 0.0 };
    let shift = within(*VARIANCES.start()..=greatest, revived(last.shift));
    let noise = within(VARIANCES, last.noise).prior(around(FIRST_NOISE, NOISE_SPREAD));
    let mut builder = rows.builder(kernel, (shift, revived(last.shift)), noise);
    if !search {
        builder = builder.warm_start_by_name([("", 1.0); 0]);
    }
    let values = builder.fit(&rows.inputs(), &rows.levels())?.named_hyperparameters();
    let value = |name: &str| values.get(name).copied().unwrap_or(1.0);

    let rate =
        |k: usize| metric.axes()[k].scaling.weight / value(&format!("fine.length_scale[{k}]"));
    let rates: Vec<f64> = (0..dimension).map(rate).collect();
    let length = leading_length(metric, &rates).clamp(*LENGTHS.start(), *LENGTHS.end());
    let term = |name: &str| Term {
        length: value(&format!("{name}.length_scale")),
        variance: value(&format!("{name}.variance")),
    };
    let numbers = metric.per_line().iter().filter(|&&k| metric.axes()[k].role == Role::Number);
    let share = |&k: &usize| {
        value(&format!("per_line.length_scale[{k}]")) / metric.axes()[k].scaling.weight
    };
    let per_line = Term {
        length: numbers.map(share).fold(*PER_LINE_LENGTHS.end(), f64::min),
        variance: values.get("per_line.variance").copied().unwrap_or(0.0),
    };
    let fitted = Hyperparameters {
        fine: Term { length, variance: value("fine.variance") },
        broad: term("broad"),
        wander: term("wander"),
        per_line,
        shift: value("group.variance"),
        noise: value("noise.variance"),
    };
    let weight = |k: usize| {
        let range = weight_range(metric.axes()[k].role);
        // The peaks and the planner would take a number of little weight for an idle one.
        let has_main_effect = fitted.per_line.variance > fitted.noise.max(fitted.shift)
            && metric.axes()[k].role == Role::Number
            && metric.per_line().contains(&k);
        let least = if has_main_effect { PER_LINE_WEIGHT } else { *range.start() };
        (rates[k] * length).clamp(least, *range.end())
    };
    Ok((fitted, (0..dimension).map(weight).collect()))
}

/// The geometric mean of some weights.
pub(super) fn mean_weight(scalings: &[Scaling]) -> f64 {
    (scalings.iter().map(|scaling| scaling.weight.ln()).sum::<f64>() / scalings.len() as f64).exp()
}

fn weight_range(role: Role) -> RangeInclusive<f64> {
    if role == Role::Choice { CHOICE_WEIGHTS } else { WEIGHTS }
}

/// A Matérn term whose length scales have the normal priors that stand in for Student's t at the
/// present weights (Lange et al., 1989).
fn fine_kernel(metric: &Metric, length: f64) -> Kernel {
    let (axes, scalings) = (metric.axes(), metric.scalings());
    let mut usual: Vec<f64> = axes.iter().map(|axis| axis.usual_weight).collect();
    for group in metric.choice_groups() {
        usual[group.clone()].fill(mean_weight(&scalings[group]));
    }
    let spread = |k: usize| {
        let is_loose = matches!(axes[k].role, Role::Additive | Role::Number);
        let least = if is_loose { ADDITIVE_SPREAD } else { WEIGHT_SPREAD };
        let departure = (axes[k].scaling.weight / usual[k]).ln();
        ((WEIGHT_FREEDOM * least * least + departure * departure) / (WEIGHT_FREEDOM + 1.0)).sqrt()
    };
    let leading = (0..axes.len()).filter(|&k| axes[k].role != Role::Choice);
    let precision: f64 = leading.map(|k| spread(k).powi(-2)).sum();
    let common =
        length * (USUAL_LENGTH / length).powf(1.0 / (1.0 + precision * LENGTH_SPREAD.powi(2)));
    axes.iter().enumerate().fold(Kernel::matern52().ard().on(0..axes.len()), |kernel, (k, axis)| {
        let weight = axis.scaling.weight;
        let bounds = weight * LENGTHS.start()..=weight * length / weight_range(axis.role).start();
        let centre = if axis.role == Role::Choice { length } else { common };
        let prior = around(centre * weight / usual[k], spread(k));
        kernel.with(&format!("length_scale[{k}]"), within(bounds, length).prior(prior))
    })
}

/// The length scale at which the leading axes that matter have their usual weight. Those are the
/// main components, or else the numbers.
fn leading_length(metric: &Metric, rates: &[f64]) -> f64 {
    let axes = metric.axes();
    let Some(role) = axes.iter().map(|axis| axis.role).min().filter(|role| *role != Role::Choice)
    else {
        return USUAL_LENGTH;
    };
    let leading = axes.iter().zip(rates).filter(|(axis, _)| axis.role == role);
    let mut leading: Vec<f64> = leading.map(|(axis, rate)| rate / axis.usual_weight).collect();
    sort_falling(&mut leading, |rate| *rate);
    // One component cannot matter alone, but one number can.
    let high = leading[if role == Role::Main { 1.min(leading.len() - 1) } else { 0 }];
    median(leading.into_iter().filter(|rate| *rate >= 0.5 * high)).recip()
}
