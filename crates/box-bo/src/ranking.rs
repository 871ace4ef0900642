//! From the models to the places that are worth most by an acquisition.

use std::rc::Rc;

use acq::pareto::Decomposition;
use acq::{Acquisition as _, Averaged, Criterion, LogEi, LogSatisfied, Pi, Scored, Ucb};
use rand::RngExt;
use rand_distr::StandardNormal;
use zombi_internal::Generator;

use crate::maximiser::Maximiser;
use crate::models::{Evidence, Models};
use crate::surrogate::Model;
use crate::worth::{LogCostEi, LogOfGain, Scenario, Worth};
use crate::{Acquisition, Method, Result};

const FANTASIES: usize = 8;
/// GP-UCB's δ.
const CONFIDENCE: f64 = 0.1;
/// Unless it is given, the reference point lies this share of the front's extent beyond it, and at
/// least this many deviations of the objective.
const REFERENCE_MARGIN: f64 = 0.1;
const LEAST_REFERENCE_MARGIN: f64 = 0.5;
/// The inner reference point lies this share of the front's extent above its worst values.
const INNER_REFERENCE: f64 = 0.3;

/// Makes a criterion from the best standardised value.
pub(crate) type Recipe<'a> = &'a dyn Fn(f64) -> acq::Result<Box<dyn Criterion>>;

pub(crate) struct Ranking<'a> {
    pub evidence: &'a Evidence<'a>,
    pub models: &'a Models,
    pub pending: &'a [Vec<f64>],
    /// The user's own criterion, if any.
    pub own: Option<Recipe<'a>>,
}

/// The objectives' models after one guess at the awaited results (Snoek et al., 2012).
struct Fantasy {
    models: Vec<Model>,
    /// For each objective, the reading at each awaited place.
    readings: Vec<Vec<f64>>,
}

impl Ranking<'_> {
    /// The best places first.
    pub fn places(&self, rng: &mut Generator) -> Result<Vec<Vec<f64>>> {
        let worth = self.worth(rng)?;
        let open_rows = self.evidence.history.open_rows()?;
        if !open_rows.is_empty() {
            let pool: Vec<Vec<f64>> = open_rows.into_iter().map(|trial| trial.unit).collect();
            let values = worth.values(&pool)?;
            return Ok(Scored::rank(pool, values).into_iter().map(|row| row.point).collect());
        }
        let maximiser = Maximiser {
            acquisition: &worth,
            has_gradients: self.models.objectives[0].model.differentiable().is_some(),
            cube: self.evidence.cube,
            leaders: self.models.front.iter().map(|standing| &standing.place[..]).collect(),
        };
        maximiser.places(rng)
    }

    fn worth(&self, rng: &mut Generator) -> Result<Worth> {
        let mut log_chances = Vec::new();
        let mut is_feasible = vec![true; self.pending.len()];
        for model in &self.models.constraints {
            let means = model.means(self.pending)?;
            is_feasible.iter_mut().zip(&means).for_each(|(is, mean)| *is &= *mean <= 0.0);
            log_chances.push(Scenario::Single(self.told(model, &means)?, Box::new(LogSatisfied)));
        }
        if self.models.front.is_empty() && !log_chances.is_empty() {
            return Ok(Worth { gain: None, log_chances });
        }
        let scenario = |fantasy| self.scenario(fantasy, &is_feasible);
        let scenarios =
            self.fantasies(rng)?.into_iter().map(scenario).collect::<Result<Vec<_>>>()?;
        let gain = match self.own.is_some() || self.is_plain_bound() {
            true => Averaged::new(scenarios)?,
            false => Averaged::of_logs(scenarios)?,
        };
        Ok(Worth { gain: Some(gain), log_chances })
    }

    fn is_plain_bound(&self) -> bool {
        self.evidence.settings.acquisition == Acquisition::Ucb && self.models.constraints.is_empty()
    }

    fn told(&self, model: &Model, readings: &[f64]) -> Result<Model> {
        Ok(if readings.is_empty() { model.clone() } else { model.told(self.pending, readings)? })
    }

    /// The objectives' models, over draws of their hyperparameters and of the awaited results.
    fn fantasies(&self, rng: &mut Generator) -> Result<Vec<Fantasy>> {
        let draws = self.evidence.settings.hyperparameter_draws;
        let mut versions: Vec<Vec<Model>> = Vec::new();
        for objective in &self.models.objectives {
            versions.push(match objective.model.gaussian().filter(|_| draws > 0) {
                Some(process) => {
                    let ensemble = process.slice_sample(draws, rng)?;
                    ensemble.models().iter().map(|drawn| Rc::new(drawn.clone()) as Model).collect()
                }
                None => vec![objective.model.clone()],
            });
        }
        let is_random = !self.pending.is_empty() && versions[0][0].joint().is_some();
        let count = versions[0].len().max(if is_random { FANTASIES } else { 1 });
        let mut fantasies = Vec::new();
        for index in 0..count {
            let mut fantasy = Fantasy { models: Vec::new(), readings: Vec::new() };
            for model in versions.iter().map(|models| &models[index % models.len()]) {
                let readings = self.guess(model, rng)?;
                fantasy.models.push(self.told(model, &readings)?);
                fantasy.readings.push(readings);
            }
            fantasies.push(fantasy);
        }
        Ok(fantasies)
    }

    fn guess(&self, model: &Model, rng: &mut Generator) -> Result<Vec<f64>> {
        let Some(joint) = model.joint().filter(|_| !self.pending.is_empty()) else {
            return Ok(model.means(self.pending)?);
        };
        let exact = joint.draw(self.pending, rng)?;
        let noisy = |f: &f64| f + joint.noise_std_dev() * rng.sample::<f64, _>(StandardNormal);
        Ok(exact.iter().map(noisy).collect())
    }

    /// In a fantasy, the awaited places may already have beaten the best.
    fn scenario(&self, mut fantasy: Fantasy, is_feasible: &[bool]) -> Result<Scenario> {
        let imagined = (0..is_feasible.len())
            .filter(|&i| is_feasible[i])
            .map(|i| fantasy.readings.iter().map(|readings| readings[i]).collect());
        let known = self.models.front.iter().map(|standing| standing.means.clone());
        let front: Vec<Vec<f64>> = known.chain(imagined).collect();
        if fantasy.models.len() > 1 {
            let open = Decomposition::new(&front, &self.reference())?;
            return Ok(Scenario::Hypervolume(fantasy.models, open));
        }
        // If every result so far is from outside the box, their mean is the one to beat.
        let best = front.iter().map(|means| means[0]).reduce(f64::max).unwrap_or(0.0);
        let criterion = self.own.map_or_else(|| self.criterion(best), |recipe| recipe(best))?;
        Ok(Scenario::Single(fantasy.models.remove(0), criterion))
    }

    /// The worst reading of interest for each objective.
    ///
    /// From beyond a front of three or more objectives, most of the volume to win lies along its
    /// rim. So every other pick looks from a point within its extent, where only the middle counts.
    /// A front of two has only its ends, and such turns would leave them unreached.
    fn reference(&self) -> Vec<f64> {
        let Evidence { history, settings, .. } = self.evidence;
        if let Some(given) = &settings.reference {
            let reading = |(k, goal): (usize, crate::Goal)| {
                self.models.objectives[k].warp.reading(goal.sign() * given[k])
            };
            return history.goals().enumerate().map(reading).collect();
        }
        let (mut outer, mut inner) = (Vec::new(), Vec::new());
        for k in 0..self.models.objectives.len() {
            let means = || self.models.front.iter().map(|standing| standing.means[k]);
            let least = means().reduce(f64::min).unwrap_or(0.0);
            let extent = means().fold(least, f64::max) - least;
            outer.push(least - (REFERENCE_MARGIN * extent).max(LEAST_REFERENCE_MARGIN));
            inner.push(least + INNER_REFERENCE * extent);
        }
        let beats_inner = |means: &[f64]| means.iter().zip(&inner).all(|(mean, bar)| mean > bar);
        let has_a_middle = self.models.front.iter().any(|standing| beats_inner(&standing.means));
        let has_a_rim = self.models.objectives.len() > 2;
        let is_the_middles_turn = !history.asked().is_multiple_of(2);
        if has_a_rim && has_a_middle && is_the_middles_turn { inner } else { outer }
    }

    fn criterion(&self, best: f64) -> acq::Result<Box<dyn Criterion>> {
        let Evidence { history, settings, cube, .. } = self.evidence;
        let warp = self.models.objectives[0].warp;
        let target = match settings.margin {
            0.0 => best,
            margin => warp.reading(warp.merit(best) + margin),
        };
        let round = history.asked().max(1);
        let bound = match history.domain().rows().len() {
            0 => Ucb::continuous_schedule(round, cube.dimension(), CONFIDENCE)?,
            rows => Ucb::finite_schedule(round, rows, CONFIDENCE)?,
        };
        Ok(match settings.acquisition {
            Acquisition::Pi => Box::new(LogOfGain { criterion: Pi::new(target)?, floor: 0.0 }),
            Acquisition::Ucb if self.is_plain_bound() => Box::new(bound),
            Acquisition::Ucb => Box::new(LogOfGain { criterion: bound, floor: best }),
            _ if settings.method == Method::Forest && !warp.is_linear() => {
                Box::new(LogCostEi { best: target, scale: warp.spread() })
            }
            _ => Box::new(LogEi::new(target)?),
        })
    }
}
