//! The ask/tell loop of a design, and its results.

mod strategy;
mod volume;

use rand::SeedableRng;
pub(crate) use strategy::{Answer, Progress};
use volume::Volume;
use zombi_internal::Generator;

use crate::settings::Settings;
use crate::{
    DesignBuilder, Error, Inputs, Next, Predictor, Result, SetEstimate, StopReason, Target,
};
use invalid_input::check_numbers;

/// A sequential design, for exact evaluations that are expensive.
#[derive(Debug, Clone)]
pub struct Design {
    pub(crate) settings: Settings,
    pub(crate) predictor: Predictor,
    pub(crate) progress: Progress,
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
        check_numbers("point", point, self.settings.inputs.dimension())?;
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
    pub fn set_budget(&mut self, budget: Option<usize>) {
        self.settings.budget = budget.unwrap_or(usize::MAX);
        self.progress.answer.take_if(|answer| answer.is_err());
    }

    /// The set as the model now sees it.
    ///
    /// # Errors
    /// If the target is an optimum, or nothing has been told.
    pub fn estimate(&self) -> Result<SetEstimate> {
        let outputs = self.settings.target.outputs().ok_or_else(|| {
            Error::invalid("target", "is an optimum, which has no set; use `best`")
        })?;
        let stop_reason = self.progress.answer.clone().and_then(std::result::Result::err);
        let Volume { expected: volume, misclassified: misclassified_volume, deviation } =
            self.volume(&outputs)?;
        let coefficient_of_variation = if volume > 0.0 { deviation / volume } else { 0.0 };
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
}
