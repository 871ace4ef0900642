//! How the next point is chosen: for an optimum, an excursion set or an inverse image, on
//! candidates or on particles.

use zombi_internal::Generator;

use crate::criteria::{
    Exponents, log_box_probability, log_box_weighted_mse, log_expected_improvement,
};
use crate::levels::{OutputBox, Route, Stages, View};
use crate::{Design, Goal, Result, StopReason, Target};

/// The share of the weight that a stage keeps, for a set and for an optimum.
pub(super) const SET_KEEP: f64 = 0.1;
const OPTIMUM_KEEP: f64 = 0.6;
/// On the second pass every tolerance is this many times wider.
const VERIFYING_SLACK: f64 = 2.0;
/// A target that is not reached in this many stages has a probability below 1e-20.
pub(super) const MOST_STAGES: usize = 20;
/// A model of few points can be sure and wrong, so its verdict must survive this many more.
const CONFIRMATIONS: usize = 3;

#[derive(Debug, Clone)]
pub(crate) struct Progress {
    pub rng: Generator,
    pub first_design: Vec<Vec<f64>>,
    pub stages: Option<Stages>,
    /// The particles have been through the stages once, and are on their second pass.
    pub is_verifying: bool,
    pub confirmations: usize,
    pub answer: Option<Answer>,
}

impl Design {
    pub(super) fn decide(&self, progress: &mut Progress) -> Result<Answer> {
        if self.predictor.points().len() >= self.settings.budget {
            return Ok(Err(StopReason::BudgetSpent));
        }
        if self.predictor.points().len() < self.settings.initial
            && let Some(point) = progress.first_design.pop()
        {
            return Ok(Ok(point));
        }
        match (self.settings.target.outputs(), &self.settings.inputs.candidates[..]) {
            (None, []) => self.improve_by_particles(progress),
            (None, candidates) => self.most_improving(candidates),
            (Some(outputs), []) => self.classify_by_particles(progress, outputs),
            (Some(outputs), candidates) => self.classify(progress, &outputs, candidates),
        }
    }

    /// The point with the highest score that has not been evaluated.
    fn best_new(&self, points: &[Vec<f64>], scores: Vec<f64>) -> Option<Vec<f64>> {
        let mut best: Option<(&Vec<f64>, f64)> = None;
        for (x, score) in points.iter().zip(scores) {
            if best.is_none_or(|best| score.total_cmp(&best.1).is_ge())
                && !self.predictor.points().contains(x)
            {
                best = Some((x, score));
            }
        }
        best.map(|best| best.0.clone())
    }

    pub(super) fn sign(&self) -> f64 {
        if let Target::Optimum(goal) = self.settings.target { goal } else { Goal::Minimize }.sign()
    }

    fn most_improving(&self, points: &[Vec<f64>]) -> Result<Answer> {
        let (sign, best) = (self.sign(), self.best().map_or(0.0, |best| best.1));
        let scores = self
            .predictor
            .predict(points)?
            .iter()
            .map(|at| log_expected_improvement(sign * best, sign * at[0].0, at[0].1))
            .collect();
        Ok(self.best_new(points, scores).ok_or(StopReason::PoolExhausted))
    }

    /// The particles follow P(Z is better than the best): in one step if enough of them survive
    /// it, and otherwise afresh from the inputs.
    fn improve_by_particles(&self, progress: &mut Progress) -> Result<Answer> {
        let best = self.best().map_or(0.0, |best| best.1);
        let target = if self.sign() > 0.0 { Target::Above(best) } else { Target::Below(best) };
        let route = self.route(target.outputs().unwrap_or_default(), OPTIMUM_KEEP);
        let survives = |stages: &Stages| {
            stages.jump(&route).is_ok_and(|view| view.effective_share() >= OPTIMUM_KEEP)
        };
        let stages = match progress.stages.take().filter(survives) {
            Some(stages) => progress.stages.insert(stages),
            None => {
                let stages = progress.stages.insert(Stages::new(
                    &self.settings.inputs,
                    self.settings.particles,
                    &mut progress.rng,
                )?);
                stages.descend(&route, MOST_STAGES, &mut progress.rng)?;
                stages
            }
        };
        // The cloud before the last step is wider, and holds the points that explore.
        let mut points = self.positions(stages);
        stages.advance(&route, &stages.jump(&route)?, &mut progress.rng)?;
        points.extend(self.positions(stages));
        Ok(self.most_improving(&points)?.map_err(|_| StopReason::ParticlesCollapsed))
    }

    /// The volume of the set among `candidates`, and the misclassified volume.
    pub(super) fn volumes(outputs: &OutputBox, moments: &[Vec<(f64, f64)>]) -> (f64, f64) {
        let inside = moments.iter().map(|at| log_box_probability(outputs, at).exp());
        let share = 1.0 / moments.len() as f64;
        inside.fold((0.0, 0.0), |(volume, wrong), p| {
            (volume + share * p, wrong + share * p.min(1.0 - p))
        })
    }

    fn classify(
        &self,
        progress: &mut Progress,
        outputs: &OutputBox,
        candidates: &[Vec<f64>],
    ) -> Result<Answer> {
        let moments = self.predictor.predict(candidates)?;
        let ((volume, misclassified), one) =
            (Self::volumes(outputs, &moments), 1.0 / candidates.len() as f64);
        if progress
            .is_confirmed(misclassified < self.settings.tolerance.unwrap_or(0.01) * volume.max(one))
        {
            return Ok(Err(verdict(volume, 0.5 * one)));
        }
        Ok(self.most_doubtful(outputs, candidates, &moments).ok_or(StopReason::PoolExhausted))
    }

    fn classify_by_particles(&self, progress: &mut Progress, outputs: OutputBox) -> Result<Answer> {
        let (route, count) = (self.route(outputs, SET_KEEP), self.settings.particles);
        // Particles cannot return to a region that an earlier model ruled out. So they start afresh
        // at every step while that is cheap, and once more at the end.
        let mut stages = match progress.stages.take() {
            Some(stages) if stages.finished > 1 => stages,
            _ => Stages::new(&self.settings.inputs, count, &mut progress.rng)?,
        };
        loop {
            let view = stages.view(&route)?;
            let last = self.settings.tolerance.unwrap_or((0.2 * view.variation).max(1e-3));
            // A second pass looks for what was missed, and should not chase its own sampling noise.
            let slack = if progress.is_verifying { VERIFYING_SLACK } else { 1.0 };
            let is_settled = view.misclassified
                < slack
                    * view.probability
                    * if view.is_last { last } else { self.settings.stage_tolerance };
            let is_hopeless = view.probability == 0.0 || view.has_stalled(&route.target);
            let stop = if !view.is_last && (is_settled || is_hopeless) {
                if stages.finished >= MOST_STAGES || is_hopeless {
                    StopReason::Unreachable
                } else if stages.advance(&route, &view, &mut progress.rng)? {
                    continue;
                } else {
                    StopReason::ParticlesCollapsed
                }
            } else if !progress.is_confirmed(is_settled) {
                let answer = self.next_for_stage(&route, &stages, &view, &mut progress.rng)?;
                progress.stages = Some(stages);
                return Ok(answer.ok_or(StopReason::ParticlesCollapsed));
            } else if stages.finished > 1 && !std::mem::replace(&mut progress.is_verifying, true) {
                stages = Stages::new(&self.settings.inputs, count, &mut progress.rng)?;
                continue;
            } else if 1.0 - view.probability < 0.5 / count as f64 {
                StopReason::WholeSet
            } else {
                StopReason::Converged
            };
            progress.stages = Some(stages);
            return Ok(Err(stop));
        }
    }

    fn next_for_stage(
        &self,
        route: &Route<'_>,
        stages: &Stages,
        view: &View,
        rng: &mut Generator,
    ) -> Result<Option<Vec<f64>>> {
        if stages.finished > 1 || !view.is_last {
            let (points, gains) = stages.shortlist(route, view, self.settings.exponents)?;
            return Ok(self.best_new(&points, gains));
        }
        // A set this large may have parts that the particles have left, so fresh ones compete too.
        let fresh = Stages::new(&self.settings.inputs, self.settings.particles, rng)?;
        let points = [self.positions(stages), self.positions(&fresh)].concat();
        Ok(self.most_doubtful(&route.target, &points, &self.predictor.predict(&points)?))
    }

    fn most_doubtful(
        &self,
        outputs: &OutputBox,
        points: &[Vec<f64>],
        moments: &[Vec<(f64, f64)>],
    ) -> Option<Vec<f64>> {
        let Exponents(alpha, beta) = self.settings.exponents;
        self.best_new(
            points,
            moments.iter().map(|at| log_box_weighted_mse(outputs, at, alpha, beta)).collect(),
        )
    }

    pub(super) fn route(&self, target: OutputBox, keep: f64) -> Route<'_> {
        let first = self
            .settings
            .first
            .as_ref()
            .and_then(Target::outputs)
            .unwrap_or_else(|| Route::widest(&self.predictor, &target));
        Route {
            inputs: &self.settings.inputs,
            predictor: &self.predictor,
            first,
            target,
            keep,
            drift_steps: 0,
        }
    }

    pub(super) fn positions(&self, stages: &Stages) -> Vec<Vec<f64>> {
        stages.particles.points().iter().map(|z| self.settings.inputs.at(z)).collect()
    }
}

/// A point to evaluate, or the reason to stop.
pub(crate) type Answer = std::result::Result<Vec<f64>, StopReason>;

impl Progress {
    fn is_confirmed(&mut self, is_settled: bool) -> bool {
        self.confirmations = if is_settled { self.confirmations + 1 } else { 0 };
        self.confirmations > CONFIRMATIONS
    }
}

fn verdict(volume: f64, negligible: f64) -> StopReason {
    match volume {
        _ if volume < negligible => StopReason::EmptySet,
        _ if volume > 1.0 - negligible => StopReason::WholeSet,
        _ => StopReason::Converged,
    }
}
