//! The checkpoint: its saved types, and a design to and from them.

mod v1;

use std::sync::Arc;

use zombi_internal::checkpoint::{Format, GeneratorState, Result, damaged};
use zombi_internal::refit::LastFit;
use zombi_internal::saved;

use crate::criteria::Exponents;
use crate::design::{Answer, Progress};
use crate::levels::Stages;
use crate::settings::Settings;
use crate::{Design, Distribution, Error, Inputs, Marginal, Particles, Predictor, Target};

const FORMAT: Format = Format::new(b"SEQDESGN", 2);

saved! {
    struct Saved {
        target: Target,
        first: Option<Target>,
        dimension: usize,
        candidates: Vec<Vec<f64>>,
        marginals: Vec<Marginal>,
        initial: usize,
        budget: usize,
        particles: usize,
        exponents: (f64, f64),
        tolerance: Option<f64>,
        stage_tolerance: f64,
        seed: u64,
        outputs: usize,
        x: Vec<Vec<f64>>,
        y: Vec<Vec<f64>>,
        fits: Vec<LastFit>,
        rng: GeneratorState,
        first_design: Vec<Vec<f64>>,
        stages: Option<SavedStages>,
        is_verifying: bool,
        confirmations: usize,
        answer: Option<Answer>,
    }

    struct SavedStages {
        points: Vec<Vec<f64>>,
        weights: Vec<f64>,
        scale: f64,
        log_old: Vec<f64>,
        finished: usize,
        probability: f64,
        variation: f64,
    }
}

impl Design {
    /// The whole state as bytes. On one machine, a design restored from them asks for exactly
    /// the points that this one would.
    ///
    /// # Errors
    /// If the state cannot be encoded.
    pub fn to_checkpoint(&self) -> crate::Result<Vec<u8>> {
        Ok(write(self)?)
    }

    /// Restores a design from [`to_checkpoint`](Self::to_checkpoint)'s bytes.
    ///
    /// # Errors
    /// If they are damaged, of another kind or from a newer release, or have custom inputs.
    pub fn from_checkpoint(bytes: &[u8]) -> crate::Result<Self> {
        let design = read(bytes)?;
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
    pub fn from_checkpoint_with(
        bytes: &[u8],
        distribution: impl Distribution,
    ) -> crate::Result<Self> {
        let mut design = read(bytes)?;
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

fn write(design: &Design) -> Result<Vec<u8>> {
    let settings = design.settings.clone();
    let progress = design.progress.clone();
    FORMAT.write(&Saved {
        target: settings.target,
        first: settings.first,
        initial: settings.initial,
        budget: settings.budget,
        particles: settings.particles,
        tolerance: settings.tolerance,
        stage_tolerance: settings.stage_tolerance,
        seed: settings.seed,
        dimension: settings.inputs.dimension,
        candidates: settings.inputs.candidates,
        marginals: settings.inputs.marginals,
        exponents: (settings.exponents.0, settings.exponents.1),
        outputs: design.predictor.outputs,
        x: design.predictor.points().to_vec(),
        y: design.predictor.outputs().to_vec(),
        fits: design.predictor.fits.clone(),
        rng: GeneratorState(progress.rng),
        stages: progress.stages.map(saved_stages),
        first_design: progress.first_design,
        is_verifying: progress.is_verifying,
        confirmations: progress.confirmations,
        answer: progress.answer,
    })
}

fn read(bytes: &[u8]) -> Result<Design> {
    let saved: Saved = FORMAT.read(bytes, v1::upgrade)?;
    let inputs = Inputs {
        dimension: saved.dimension,
        candidates: saved.candidates,
        marginals: saved.marginals,
        custom: None,
    };
    let settings = Settings {
        inputs,
        exponents: Exponents(saved.exponents.0, saved.exponents.1),
        target: saved.target,
        first: saved.first,
        initial: saved.initial,
        budget: saved.budget,
        particles: saved.particles,
        tolerance: saved.tolerance,
        stage_tolerance: saved.stage_tolerance,
        seed: saved.seed,
    };
    let predictor =
        Predictor::restored(saved.outputs, saved.x, saved.y, saved.fits).map_err(damaged)?;
    let progress = Progress {
        rng: saved.rng.0,
        stages: saved.stages.map(live_stages),
        first_design: saved.first_design,
        is_verifying: saved.is_verifying,
        confirmations: saved.confirmations,
        answer: saved.answer,
    };
    Ok(Design { settings, predictor, progress })
}

fn saved_stages(stages: Stages) -> SavedStages {
    let Stages { particles, log_old, finished, probability, variation } = stages;
    let Particles { points, weights, scale } = particles;
    SavedStages { points, weights, scale, log_old, finished, probability, variation }
}

fn live_stages(saved: SavedStages) -> Stages {
    let SavedStages { points, weights, scale, log_old, finished, probability, variation } = saved;
    let particles = Particles { points, weights, scale };
    Stages { particles, log_old, finished, probability, variation }
}
