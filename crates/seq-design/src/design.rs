//! The ask/tell loop of every strategy: an optimum, an excursion set or an inverse image, on
//! candidates or on particles.

use std::sync::Arc;

use ask_tell::Generator;
use ask_tell::checkpoint::Format;
use rand::SeedableRng;
use serde::{Deserialize, Serialize};

use crate::criteria::{
    Exponents, log_box_probability, log_box_weighted_mse, log_expected_improvement,
    log_misclassification,
};
use crate::levels::{OutputBox, Route, Stages, View};
use crate::settings::Settings;
use crate::{
    DesignBuilder, Distribution, Error, Goal, Inputs, Next, Predictor, Result, SetEstimate,
    StopReason, Target,
};

const FORMAT: Format = Format(b"SEQDESGN", 1);
/// The share of the weight that a stage keeps, for a set and for an optimum.
const SET_KEEP: f64 = 0.1;
const OPTIMUM_KEEP: f64 = 0.6;
/// On the second pass every tolerance is this many times wider.
const VERIFYING_SLACK: f64 = 2.0;
/// A target that is not reached in this many stages has a probability below 1e-20.
const MOST_STAGES: usize = 20;
/// A model of few points can be sure and wrong, so its verdict must survive this many more.
const CONFIRMATIONS: usize = 3;

/// A sequential design, for exact evaluations that are expensive.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Design {
    settings: Settings,
    #[serde(with = "crate::predictor::saved")]
    predictor: Predictor,
    progress: Progress,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
struct Progress {
    #[serde(deserialize_with = "ask_tell::checkpoint::generator")]
    rng: Generator,
    first_design: Vec<Vec<f64>>,
    stages: Option<Stages>,
    /// The particles have been through the stages once, and are on their second pass.
    is_verifying: bool,
    confirmations: usize,
    answer: Option<Answer>,
}

/// P(g(x) < `threshold`), by Bayesian subset simulation with the default settings. For others, or
/// for ask and tell, use a [`Design`] with [`Target::Below`].
///
/// # Errors
/// If `threshold` or a value of `g` is not finite.
pub fn failure_probability(
    mut g: impl FnMut(&[f64]) -> f64,
    inputs: Inputs,
    threshold: f64,
    seed: u64,
) -> Result<SetEstimate> {
    let mut design = Design::builder(Target::Below(threshold), inputs).seed(seed).build()?;
    design.run(|x| [g(x)])?;
    design.estimate()
}

impl Design {
    /// Starts the settings of a design. Candidates are searched in full, and any other inputs
    /// by particles.
    pub fn builder(target: Target, inputs: Inputs) -> DesignBuilder {
        DesignBuilder::new(target, inputs)
    }

    pub(crate) fn new(settings: Settings) -> Result<Self> {
        let mut rng = Generator::seed_from_u64(settings.seed);
        let first_design = settings.inputs.first_design(settings.initial, &mut rng)?;
        let predictor =
            Predictor::new(settings.target.outputs().map_or(1, |outputs| outputs.len()));
        Ok(Self {
            settings,
            predictor,
            progress: Progress {
                rng,
                first_design,
                stages: None,
                is_verifying: false,
                confirmations: 0,
                answer: None,
            },
        })
    }

    /// The next point to evaluate. Until something is told, this gives the same answer.
    ///
    /// # Errors
    /// If the model fails, or a custom distribution gives a malformed point.
    pub fn ask(&mut self) -> Result<Next<Vec<f64>>> {
        let mut progress = self.progress.clone();
        let answer = match progress.answer.take() {
            Some(answer) => answer,
            None => self.decide(&mut progress)?,
        };
        self.progress = Progress { answer: Some(answer.clone()), ..progress };
        Ok(answer.map_or_else(Next::Done, Next::Measure))
    }

    /// Records the outputs at a point, which need not have been asked for.
    ///
    /// # Errors
    /// If either row has the wrong length or is not finite.
    pub fn tell(&mut self, point: &[f64], outputs: &[f64]) -> Result<()> {
        Error::check_row("point", point, self.settings.inputs.dimension())?;
        self.predictor.tell(point, outputs)?;
        self.progress.answer = None;
        Ok(())
    }

    /// Asks and tells until the design stops.
    ///
    /// # Errors
    /// As [`ask`](Self::ask) and [`tell`](Self::tell).
    pub fn run<Y: AsRef<[f64]>>(
        &mut self,
        mut function: impl FnMut(&[f64]) -> Y,
    ) -> Result<StopReason> {
        loop {
            match self.ask()? {
                Next::Measure(point) => self.tell(&point, function(&point).as_ref())?,
                Next::Done(reason) => return Ok(reason),
            }
        }
    }

    /// Changes how many evaluations there may be in all.
    pub fn set_budget(&mut self, budget: usize) {
        self.settings.budget = budget;
        self.progress.answer.take_if(|answer| answer.is_err());
    }

    fn decide(&self, progress: &mut Progress) -> Result<Answer> {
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
        let new = points.iter().zip(scores).filter(|(x, _)| !self.predictor.points().contains(x));
        new.max_by(|a, b| a.1.total_cmp(&b.1)).map(|best| best.0.clone())
    }

    fn sign(&self) -> f64 {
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
    fn volumes(outputs: &OutputBox, moments: &[Vec<(f64, f64)>]) -> (f64, f64) {
        let logs = || moments.iter().map(|at| log_box_probability(outputs, at));
        let count = moments.len() as f64;
        (
            logs().map(f64::exp).sum::<f64>() / count,
            logs().map(|log| log_misclassification(log).exp()).sum::<f64>() / count,
        )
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
        Ok(self.most_doubtful(outputs, candidates)?.ok_or(StopReason::PoolExhausted))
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
        self.most_doubtful(
            &route.target,
            &[self.positions(stages), self.positions(&fresh)].concat(),
        )
    }

    fn most_doubtful(&self, outputs: &OutputBox, points: &[Vec<f64>]) -> Result<Option<Vec<f64>>> {
        let Exponents(alpha, beta) = self.settings.exponents;
        Ok(self.best_new(
            points,
            self.predictor
                .predict(points)?
                .iter()
                .map(|at| log_box_weighted_mse(outputs, at, alpha, beta))
                .collect(),
        ))
    }

    fn route(&self, target: OutputBox, keep: f64) -> Route<'_> {
        let first = self
            .settings
            .first
            .as_ref()
            .and_then(Target::outputs)
            .unwrap_or_else(|| Route::widest(&self.predictor, &target));
        Route { inputs: &self.settings.inputs, predictor: &self.predictor, first, target, keep }
    }

    fn positions(&self, stages: &Stages) -> Vec<Vec<f64>> {
        stages.particles.points().iter().map(|z| self.settings.inputs.at(z)).collect()
    }

    /// The set as the model now sees it.
    ///
    /// # Errors
    /// If the target is an optimum, or nothing has been told.
    pub fn estimate(&self) -> Result<SetEstimate> {
        let outputs = self.settings.target.outputs().ok_or_else(|| {
            Error::invalid("target", "is an optimum, which has no set; use `best`")
        })?;
        let (inputs, stop_reason) = (
            &self.settings.inputs,
            self.progress.answer.clone().and_then(std::result::Result::err),
        );
        let (volume, misclassified_volume, coefficient_of_variation) =
            if inputs.candidates.is_empty() {
                let (route, mut rng) =
                    (self.route(outputs.clone(), SET_KEEP), self.progress.rng.clone());
                let mut stages = self
                    .progress
                    .stages
                    .clone()
                    .map_or_else(|| Stages::new(inputs, self.settings.particles, &mut rng), Ok)?;
                stages.descend(&route, MOST_STAGES, &mut rng)?;
                stages
                    .jump(&route)
                    .map(|view| (view.probability, view.misclassified, view.variation))?
            } else {
                let (volume, misclassified) =
                    Self::volumes(&outputs, &self.predictor.predict(&inputs.candidates)?);
                (volume, misclassified, 0.0)
            };
        let (evaluations, predictor) = (self.predictor.points().len(), self.predictor.clone());
        Ok(SetEstimate {
            volume,
            coefficient_of_variation,
            misclassified_volume,
            evaluations,
            stop_reason,
            outputs,
            predictor,
        })
    }

    /// For an optimum, the best point evaluated and its value.
    pub fn best(&self) -> Option<(&[f64], f64)> {
        let all = self
            .predictor
            .points()
            .iter()
            .zip(self.predictor.outputs())
            .map(|(x, y)| (&x[..], y[0]));
        all.max_by(|a, b| (self.sign() * a.1).total_cmp(&(self.sign() * b.1)))
            .filter(|_| self.settings.target.outputs().is_none())
    }

    /// The observations and their models.
    pub fn predictor(&self) -> &Predictor {
        &self.predictor
    }

    /// Where the particles are. There are none on candidates.
    pub fn particles(&self) -> Vec<Vec<f64>> {
        self.progress.stages.iter().flat_map(|stages| self.positions(stages)).collect()
    }

    /// The whole state as bytes. On one machine, a design restored from them asks for exactly
    /// the points that this one would.
    ///
    /// # Errors
    /// If the state cannot be encoded.
    pub fn to_checkpoint(&self) -> Result<Vec<u8>> {
        FORMAT.write(self)
    }

    /// Restores a design from [`to_checkpoint`](Self::to_checkpoint)'s bytes.
    ///
    /// # Errors
    /// If they are damaged, of another kind or from a newer release, or have custom inputs.
    pub fn from_checkpoint(bytes: &[u8]) -> Result<Self> {
        let design: Self = FORMAT.read(bytes)?;
        if design.settings.inputs.lacks_its_code() {
            Err(Error::Checkpoint("has a custom distribution; use `from_checkpoint_with`".into()))
        } else {
            Ok(design)
        }
    }

    /// The same for a design whose inputs are [`Inputs::custom`].
    ///
    /// # Errors
    /// If the bytes cannot be read, or do not go with such a distribution.
    pub fn from_checkpoint_with(bytes: &[u8], distribution: impl Distribution) -> Result<Self> {
        let mut design: Self = FORMAT.read(bytes)?;
        if !design.settings.inputs.lacks_its_code()
            || design.settings.inputs.dimension() != distribution.dimension()
        {
            return Err(Error::Checkpoint(
                "was not made with a custom distribution of this dimension".into(),
            ));
        }
        design.settings.inputs.custom = Some(Arc::new(distribution));
        Ok(design)
    }
}

/// A point to evaluate, or the reason to stop.
type Answer = std::result::Result<Vec<f64>, StopReason>;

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
