//! Learns a `Fit`, by turns: the hyperparameters, then the batches, the warp and the scales.

use std::collections::BTreeMap;

use zombi_internal::Generator;

use super::batches::{self, BatchFit};
use super::fit::{Fit, high_reading};
use super::pooling::Samples;
use super::process::{self, Hyperparameters, Process, Rows};
use super::rows::Cell;
use super::screen::{Screened, screen};
use super::warp::Warp;
use crate::adaptive::space::{Domain, Metric, Role, Scaling};
use crate::adaptive::tuning::model::{
    CELLS_TO_FIT, CELLS_TO_TRY, CHOICE_FACTORS, CHOICE_SPREAD, CHOICE_WEIGHTS, COMPONENTS_TRIED,
    FIT_ROUNDS, KNEE_EVIDENCE, KNEES, SETTLED, UNTRIED_GAP,
};
use crate::adaptive::tuning::peaks::TRIED_SHARE;
use crate::adaptive::tuning::screen::WELL_PREDICTED;
use crate::evidence::Evidence;
use crate::statistics::extent;
use crate::{Geometry, Result};

impl Fit {
    /// Fits everything, starting from the `last` fit if there is one.
    pub fn new(evidence: &Evidence<'_>, last: Option<&Self>, rng: &mut Generator) -> Result<Self> {
        let domain = Domain::new(evidence, last.map_or(&[], |fit| &fit.scalings));
        let screened = screen(&evidence.observations, &domain.metric);
        let warp = Warp::new(&screened, evidence.seeks_the_highest, last.map(|fit| fit.warp));
        let mut fit = Self {
            warp,
            scalings: domain.metric.scalings(),
            hyperparameters: Hyperparameters::default(),
            batches: BTreeMap::new(),
            drift: 0.0,
            readings: evidence.observations.len(),
            top: high_reading(evidence),
        };
        if let Some(last) = last {
            let factor = warp.stretch_from(last.warp);
            fit.hyperparameters = last.hyperparameters.scaled(factor);
            (fit.batches, fit.drift) = (last.batches.clone(), last.drift);
            fit.batches.values_mut().for_each(|batch| batch.shift *= factor);
        }
        let mut fitter = Fitter { evidence, screened, fit, rng };
        let is_cold = last.is_none_or(|fit| {
            fit.is_surprised(evidence) || evidence.observations.len() > 2 * fit.readings
        });
        for round in 0..if last.is_none() { 2 * FIT_ROUNDS } else { FIT_ROUNDS } {
            let has_moved = fitter.fit_hyperparameters(is_cold && round == 0)?;
            let has_changed = fitter.fit_the_rest(round < FIT_ROUNDS - 1)?;
            if !has_moved && !has_changed {
                break;
            }
        }
        fitter.keep_untried_values_apart()?;
        Ok(fitter.fit)
    }
}

struct Fitter<'a> {
    evidence: &'a Evidence<'a>,
    screened: Screened<'a>,
    fit: Fit,
    rng: &'a mut Generator,
}

impl Fitter<'_> {
    fn samples(&mut self) -> Result<(Domain, Samples)> {
        let domain = Domain::new(self.evidence, &self.fit.scalings);
        let samples = Samples::new(self.evidence, &self.screened, &domain, &self.fit, self.rng)?;
        Ok((domain, samples))
    }

    /// Returns whether a length scale moved so far that the fit should be repeated.
    fn fit_hyperparameters(&mut self, search: bool) -> Result<bool> {
        let (domain, samples) = self.samples()?;
        let cells = &samples.pooled(CELLS_TO_FIT).cells;
        let spoiled = &self.fit.spoiled(self.evidence);
        let rows = Rows { cells, metric: &domain.metric, typical: samples.typical, spoiled };
        let last = self.fit.hyperparameters;
        let (fitted, weights) = process::fit(rows, last, search)?;
        let growth = fitted.fine.length / last.fine.length;
        let mut has_moved = false;
        for (scaling, weight) in self.fit.scalings.iter_mut().zip(weights) {
            has_moved |= (growth * scaling.weight / weight).ln().abs() > SETTLED;
            scaling.weight = weight;
        }
        self.fit.hyperparameters = fitted;
        Ok(has_moved)
    }

    /// Updates the batches, and if there is time to `refit`, the warp and the logarithmic scales.
    /// Returns whether the hyperparameters no longer suit.
    fn fit_the_rest(&mut self, refit: bool) -> Result<bool> {
        let (domain, samples) = self.samples()?;
        let (pooled, spoiled) = (samples.pooled(CELLS_TO_FIT), self.fit.spoiled(self.evidence));
        let rows = Rows {
            cells: &pooled.cells,
            metric: &domain.metric,
            typical: samples.typical,
            spoiled: &spoiled,
        };
        let process = Process::new(rows, self.fit.hyperparameters)?;

        let group_shifts = process.gp.group_shifts();
        let shifts = batches::shifts(&group_shifts, &pooled.removed_shifts);
        let judged = batches::judge(&process, &group_shifts, rows);
        let (drift, excesses) =
            batches::fit_gains(self.evidence, &process, &pooled.cells, &samples.gains)?;
        let batch = |(index, (first, _)): (usize, &(u64, _))| {
            (
                *first,
                BatchFit {
                    shift: shifts[index].0,
                    excess_gain: excesses[index],
                    is_spoiled: judged[index],
                },
            )
        };
        self.fit.batches = self.evidence.batches.iter().enumerate().map(batch).collect();
        let starts_to_drift = self.fit.drift == 0.0 && drift != 0.0;
        self.fit.drift = drift;
        let choices_moved = refit && self.fit_choices(&domain.metric, &samples)?;
        if judged != spoiled || starts_to_drift || !refit {
            return Ok(refit);
        }
        let metric = domain.metric.with_scalings(&self.fit.scalings);
        Ok(self.fit_warp(&process, &pooled.cells)
            || self.fit_knees(&metric, &samples)?
            || choices_moved)
    }

    /// The log likelihood of some `cells` under other scalings.
    fn likelihood(
        &self,
        metric: &Metric,
        cells: &[Cell],
        typical: f64,
        scalings: &[Scaling],
    ) -> Result<f64> {
        let metric = metric.clone().with_scalings(scalings);
        let placed = |cell: &Cell| Cell { place: metric.place(&cell.x), ..cell.clone() };
        let cells: Vec<Cell> = cells.iter().map(placed).collect();
        let spoiled = &self.fit.spoiled(self.evidence);
        let rows = Rows { cells: &cells, metric: &metric, typical, spoiled };
        Ok(Process::new(rows, self.fit.hyperparameters)?.gp.log_likelihood())
    }

    /// Scales the weights of each variable's choices together, which the climb can do only slowly.
    /// Returns whether any moved far.
    fn fit_choices(&mut self, metric: &Metric, samples: &Samples) -> Result<bool> {
        if metric.choices().is_empty() {
            return Ok(false);
        }
        let (cells, mut has_moved) = (samples.pooled(CELLS_TO_TRY).cells, false);
        for group in metric.choice_groups() {
            let usual = metric.axes()[group.start].usual_weight;
            let mut best = (f64::NEG_INFINITY, 1.0, Vec::new());
            for factor in [1.0].into_iter().chain(CHOICE_FACTORS) {
                let mut scalings = self.fit.scalings.clone();
                for scaling in &mut scalings[group.clone()] {
                    scaling.weight = (factor * scaling.weight)
                        .clamp(*CHOICE_WEIGHTS.start(), *CHOICE_WEIGHTS.end());
                }
                let departure = (process::mean_weight(&scalings[group.clone()]) / usual).ln();
                // The tails of this prior are heavy, so that a choice can prove to make no difference.
                let log_prior = -(departure / CHOICE_SPREAD).powi(2).ln_1p();
                let found =
                    self.likelihood(metric, &cells, samples.typical, &scalings)? + log_prior;
                if found > best.0 || best.2.is_empty() {
                    best = (found, factor, scalings);
                }
            }
            has_moved |= f64::ln(best.1).abs() > 2.0 * SETTLED;
            self.fit.scalings = best.2;
        }
        Ok(has_moved)
    }

    /// All choices look alike on the plain. So one that has never read high stays apart from the
    /// others, and the search goes on to try it at their peaks. The same goes for a number's ends.
    fn keep_untried_values_apart(&mut self) -> Result<()> {
        let (evidence, least) = (self.evidence, UNTRIED_GAP * self.fit.hyperparameters.reach());
        if evidence.shortlist.is_some() || evidence.settings.variables.is_empty() {
            return Ok(());
        }
        let (domain, samples) = self.samples()?;
        let high = 0.5 * (samples.typical + self.fit.warp.level(self.fit.top));
        for (k, axis) in domain.metric.axes().iter().enumerate() {
            let read_high = samples.all.iter().filter(|sample| sample.level >= high);
            let (first, last) = extent(read_high.map(|sample| sample.x[k]));
            let (lower, upper) = domain.chart().extents()[k];
            let is_untried = match axis.role {
                Role::Choice => last < 1.0,
                Role::Number => (first - lower).max(upper - last) > TRIED_SHARE * (upper - lower),
                Role::Main | Role::Additive => false,
            };
            if is_untried {
                self.fit.scalings[k].weight = self.fit.scalings[k].weight.max(least);
            }
        }
        Ok(())
    }

    fn fit_warp(&mut self, process: &Process, cells: &[Cell]) -> bool {
        if self.fit.warp.is_logarithmic() {
            return false;
        }
        let (warp, left_out) = (self.fit.warp, process.gp.leave_one_out());
        let mut pairs = Vec::new();
        for ((cell, mean), variance) in cells.iter().zip(left_out.mean).zip(left_out.variance) {
            if variance * cell.precision < WELL_PREDICTED * process.hyperparameters.noise {
                let as_one_reading = mean + (cell.level - mean) * cell.precision.sqrt();
                pairs.push((warp.reading(mean), warp.reading(as_one_reading)));
            }
        }
        self.fit.warp.ratio = warp.best_ratio(&pairs);
        self.fit.warp != warp
    }

    /// Tries other scales for the components that matter most, and takes the best clear gain.
    fn fit_knees(&mut self, metric: &Metric, samples: &Samples) -> Result<bool> {
        if self.evidence.settings.geometry == Geometry::LogRatios {
            return Ok(false);
        }
        let cells = samples.pooled(CELLS_TO_TRY).cells;
        let likelihood =
            |scalings: &[Scaling]| self.likelihood(metric, &cells, samples.typical, scalings);
        let axes = metric.axes();
        let mut order: Vec<usize> =
            (0..axes.len()).filter(|&k| axes[k].role != Role::Choice).collect();
        let rank = |k: usize| {
            (
                axes[k].role == Role::Additive || axes[k].scaling.knee.is_some(),
                axes[k].scaling.weight,
            )
        };
        order.sort_by(|&a, &b| rank(b).0.cmp(&rank(a).0).then(rank(b).1.total_cmp(&rank(a).1)));

        let present = metric.scalings();
        let mut best = (likelihood(&present)?, present.clone());
        let least = best.0;
        for k in order.into_iter().take(COMPONENTS_TRIED) {
            let knees =
                KNEES.map(Some).into_iter().chain([None]).filter(|knee| *knee != present[k].knee);
            for knee in knees {
                let mut scalings = present.clone();
                // A large weight on a linear scale was making up for the missing logarithm.
                scalings[k] = Scaling { knee, weight: present[k].weight.min(1.0) };
                // The bounds or the data spoke for the present scale, so any other must do clearly better.
                let found = likelihood(&scalings)?;
                if found > best.0.max(least + KNEE_EVIDENCE) {
                    best = (found, scalings);
                }
            }
        }
        self.fit.scalings = best.1;
        Ok(self.fit.scalings != present)
    }
}
