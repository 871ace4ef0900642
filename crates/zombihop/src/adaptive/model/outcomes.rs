//! The models of all the outcomes, and the one surface that is made of them.

use std::sync::Arc;

use rand::SeedableRng;
use zombi_internal::Generator;

use super::desirability::Desirability;
use super::fit::Fit;
use super::limits::{Limit, Limits};
use super::measured::Measured;
use super::response::Response;
use super::surface::Surface;
use super::terrain::Model;
use super::warp::Warp;
use crate::adaptive::space::Instrument;
use crate::evidence::Evidence;
use crate::statistics::{extent, median};
use crate::{Aim, Outcome, Prediction, Recipe, Result};

#[derive(Debug)]
pub(in crate::adaptive) struct Outcomes {
    /// Those that have readings, each with its index among all. The objective is the first.
    pub known: Vec<(usize, Outcome, Measured)>,
    pub limits: Limits,
    pub aim: Aim,
    /// Whether some objective has no readings yet.
    pub lacks_an_objective: bool,
}

impl Outcomes {
    /// The objective must have readings.
    pub fn new(evidence: &Evidence<'_>, fits: &[Option<Fit>], seed: u64) -> Result<Self> {
        let all = &evidence.setup.outcomes;
        let (mut known, mut limits, mut lacks_an_objective) =
            (Vec::new(), Limits::default(), false);
        for (index, outcome) in all.iter().enumerate() {
            let evidence = evidence.of_outcome(index);
            if evidence.observations.is_empty() {
                limits.is_incomplete |= outcome.has_limit();
                lacks_an_objective |= outcome.is_objective();
                continue;
            }
            let rng = &mut Generator::seed_from_u64(seed);
            // A checkpoint of version 1 has no fit that this model can use.
            let fit = fits.get(index).cloned().flatten();
            let fit = fit.map_or_else(|| Fit::new(&evidence, None, rng), Ok)?;
            let measured = Measured::new(&evidence, &fit, rng)?;
            limits.all.extend(outcome.has_limit().then(|| Limit::new(outcome, &measured)));
            known.push((index, outcome.clone(), measured));
        }
        Ok(Self { known, limits, aim: Aim::of(all), lacks_an_objective })
    }

    pub fn objective(&self) -> &Measured {
        &self.known[0].2
    }

    /// The objectives that have readings.
    pub fn objectives(&self) -> impl Iterator<Item = (&Outcome, &Response)> {
        let all = self.known.iter().map(|(_, outcome, measured)| (outcome, &measured.response));
        all.filter(|(outcome, _)| outcome.is_objective())
    }

    /// What is expected of each outcome at `x`.
    pub fn predictions(&self, x: &[f64]) -> Result<Vec<(String, Prediction)>> {
        let predict = |(_, outcome, measured): &(usize, Outcome, Measured)| {
            Ok((outcome.name.clone(), measured.response.predictions(&[x])?[0]))
        };
        self.known.iter().map(predict).collect()
    }

    /// `x` must be that of a recipe.
    pub fn recipe(&self, x: &[f64]) -> Result<Recipe> {
        Ok(Recipe {
            point: self.objective().model.domain.chart().recipe(x)?,
            outcomes: self.predictions(x)?,
            limit_probability: self.limits.probabilities(&[x])?.map(|chances| chances[0]),
        })
    }

    /// The surface whose peaks are sought, within the limits.
    pub fn sought(&self, evidence: &Evidence<'_>) -> Result<Model> {
        let mut model = self.objective().model.clone();
        if self.aim == Aim::Desirability {
            model = self.with_desirability(model, evidence)?;
        }
        model.limits = self.limits.clone();
        if !self.limits.is_empty() {
            model.typical = typical_within_limits(&model)?;
        }
        Ok(model)
    }

    /// The objective's `model`, with the levels of the desirability in place of its own.
    fn with_desirability(&self, mut model: Model, evidence: &Evidence<'_>) -> Result<Model> {
        let objectives =
            self.objectives().map(|(outcome, response)| (outcome.clone(), response.clone()));
        let desirability = Arc::new(Desirability::new(objectives.collect()));
        let metric = &desirability.metric;
        model.domain.metric = metric.clone();
        model.instrument = Instrument::new(evidence, metric, &[], model.is_looked_up);
        model.surface = Surface::Desirability(desirability.clone());
        model.typical = median(model.levels_at(&model.probes)?);

        let levels = model.levels_at(&model.samples.iter().map(|s| &s.x).collect::<Vec<_>>())?;
        for (sample, level) in model.samples.iter_mut().zip(levels) {
            (sample.place, sample.level) = (metric.place(&sample.x), level);
        }
        let objectives = self.known.iter().filter(|(_, outcome, _)| outcome.is_objective());
        let noises: Vec<f64> = objectives.map(|(_, _, measured)| measured.model.noise).collect();
        let rows =
            desirability.mean_levels(&model.cells.iter().map(|c| &c.x).collect::<Vec<_>>())?;
        let mut noise_on_high_ground = Vec::new();
        let middle = 0.5 * (model.typical + extent(model.samples.iter().map(|s| s.level)).1);
        for (cell, levels) in model.cells.iter_mut().zip(rows) {
            (cell.place, cell.level) = (metric.place(&cell.x), desirability.of_levels(&levels));
            let parts = desirability.sensitivities(&levels).into_iter().zip(&noises);
            let noise = parts.map(|(slope, noise)| (slope * noise).powi(2)).sum::<f64>().sqrt();
            noise_on_high_ground.extend((cell.level >= middle).then_some(noise));
        }
        const LEAST_NOISE: f64 = 1e-3;
        Ok(Model {
            warp: Warp { low: 0.0, span: 1.0, ratio: 1.0 },
            sign: 1.0,
            outliers: Vec::new(),
            is_looked_up: false,
            length_scale: desirability.length_scale,
            noise: median(noise_on_high_ground).max(LEAST_NOISE),
            shift_variance: 0.0,
            ..model
        })
    }
}

/// Where limits rule the better ground out, heights count from the worst that they leave.
fn typical_within_limits(model: &Model) -> Result<f64> {
    let points = model.landmarks(f64::NEG_INFINITY)?;
    let levels = model.levels_at(&points)?.into_iter().zip(model.limits.breaches(&points)?);
    let allowed: Vec<f64> =
        levels.filter(|(_, breach)| *breach == 0.0).map(|(level, _)| level).collect();
    let (worst, best) = extent(allowed.iter().copied());
    let leaves_little_above = best - model.typical < model.typical - worst;
    Ok(if !allowed.is_empty() && leaves_little_above { worst } else { model.typical })
}
