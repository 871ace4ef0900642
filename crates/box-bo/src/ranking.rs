//! From the models to the places that are worth most: by one joint draw, or by an acquisition.

use acq::{Analytic, Averaged, BoxAscent, Criterion, Feasible, LogEi, Pi, Score, Ucb};
use gp_core::Gp;
use rand::RngExt;
use zombi_internal::Generator;

use crate::models::Models;
use crate::settings::Settings;
use crate::trust_region::{TrustRegion, standing};
use crate::{Acquisition, Evaluation, History, Method, Result};

const FANTASIES: usize = 8;
/// GP-UCB's δ.
const CONFIDENCE: f64 = 0.1;
/// A joint draw costs the cube of the number of candidates.
const MOST_CANDIDATES: usize = 1000;
const LEAST_CANDIDATES: usize = 300;
const CANDIDATES_PER_DIMENSION: usize = 100;
/// A trust region on a pool keeps at least this many rows.
const LEAST_LOCAL_ROWS: usize = 10;
/// TuRBO's bound on the length scales keeps one idle axis from taking all the volume.
const LONGEST_SCALE: f64 = 2.0;
/// A candidate that is drawn towards the leader keeps at least this share of its distance.
const CLOSEST_SHARE: f64 = 0.003;

/// Makes a criterion from the best standardised value.
pub(crate) type Recipe<'a> = &'a dyn Fn(f64) -> acq::Result<Box<dyn Criterion>>;

/// What one step reads.
pub(crate) struct Step<'a> {
    pub history: &'a History,
    pub settings: &'a Settings,
    /// The user's own criterion, if any.
    pub own: Option<Recipe<'a>>,
}

/// A step's view of the cube in which the search runs.
pub(crate) struct Ranking<'a> {
    pub step: &'a Step<'a>,
    pub rows: &'a [(&'a [f64], &'a Evaluation)],
    pub pending: Vec<Vec<f64>>,
    pub region: &'a TrustRegion,
    pub dimension: usize,
}

impl Ranking<'_> {
    /// The best places first.
    pub fn places(&self, models: Models, rng: &mut Generator) -> Result<Vec<Vec<f64>>> {
        let Step { history, settings, own } = self.step;
        let pool = history.open_rows()?.into_iter().map(|trial| trial.unit).collect();
        let draws =
            settings.method == Method::Turbo || settings.acquisition == Acquisition::Thompson;
        if own.is_none() && draws {
            let mut candidates = self.candidates(&models, pool, rng);
            let best = models.thompson(&candidates, rng)?;
            return Ok(vec![candidates.swap_remove(best)]);
        }
        self.by_acquisition(models, pool, rng)
    }

    fn by_acquisition(
        &self,
        mut models: Models,
        pool: Vec<Vec<f64>>,
        rng: &mut Generator,
    ) -> Result<Vec<Vec<f64>>> {
        for model in &mut models.constraints {
            model.extend(&self.pending, &model.predict_mean(&self.pending)?)?;
        }
        let fantasies = self.fantasies(&models.objective, rng)?;
        let criteria = self.criteria(&models, &fantasies)?;
        let members = fantasies.iter().zip(&criteria).map(|(model, c)| Analytic::new(model, &**c));
        let is_plain_bound =
            self.step.settings.acquisition == Acquisition::Ucb && models.constraints.is_empty();
        let in_logs = self.step.own.is_none() && !is_plain_bound;
        let averaged = if in_logs { Averaged::of_logs(members) } else { Averaged::new(members) };
        // Until something is feasible there are no members, and only feasibility counts.
        let acquisition = Feasible::new(averaged.ok(), &models.constraints);
        if pool.is_empty() {
            self.climb(&acquisition, &models, rng)
        } else {
            best_row(&acquisition, pool)
        }
    }

    /// The objective's model, over draws of its hyperparameters and of the awaited results.
    fn fantasies(&self, model: &Gp, rng: &mut Generator) -> Result<Vec<Gp>> {
        let models = match self.step.settings.hyperparameter_draws {
            0 => vec![model.clone()],
            draws => model.slice_sample(draws, rng)?.models().to_vec(),
        };
        if self.pending.is_empty() {
            return Ok(models);
        }
        let each = FANTASIES.div_ceil(models.len());
        let mut fantasies = Vec::new();
        for model in &models {
            fantasies.extend(acq::fantasies(model, &self.pending, each, rng)?);
        }
        Ok(fantasies)
    }

    /// A criterion for each fantasy, in which the awaited points may already have beaten the best.
    fn criteria(&self, models: &Models, fantasies: &[Gp]) -> acq::Result<Vec<Box<dyn Criterion>>> {
        let Some((_, incumbent)) = models.incumbent else { return Ok(Vec::new()) };
        let known = models.objective.readings().len();
        let is_constrained = self.step.history.constraint_count() > 0;
        let criterion = |fantasy: &Gp| {
            let imagined = if is_constrained { &[] } else { &fantasy.readings()[known..] };
            let best = imagined.iter().copied().fold(incumbent, f64::max);
            match self.step.own {
                Some(recipe) => recipe(best),
                None => self.criterion(best, models),
            }
        };
        fantasies.iter().map(criterion).collect()
    }

    fn criterion(&self, best: f64, models: &Models) -> acq::Result<Box<dyn Criterion>> {
        let Step { history, settings, .. } = self.step;
        let margin = settings.margin / models.scale;
        let round = history.asked().max(1);
        let bound = match history.domain().rows().len() {
            0 => Ucb::continuous_schedule(round, self.dimension, CONFIDENCE)?,
            rows => Ucb::finite_schedule(round, rows, CONFIDENCE)?,
        };
        Ok(match settings.acquisition {
            Acquisition::Pi => Box::new(LogOfGain(Pi::new(best)?.with_margin(margin)?, 0.0)),
            Acquisition::Ucb if models.constraints.is_empty() => Box::new(bound),
            Acquisition::Ucb => Box::new(LogOfGain(bound, best)),
            _ => Box::new(LogEi::new(best)?.with_margin(margin)?),
        })
    }

    fn climb(
        &self,
        acquisition: &impl acq::Acquisition,
        models: &Models,
        rng: &mut Generator,
    ) -> Result<Vec<Vec<f64>>> {
        let mut ascent = BoxAscent::default();
        if let Some((place, _)) = &models.incumbent {
            ascent = ascent.around(place.clone());
        }
        let lower = vec![0.0; self.dimension];
        let upper = vec![1.0; self.dimension];
        let found = ascent.maximize(acquisition, &lower, &upper, rng)?;
        Ok(found.into_iter().map(|scored| scored.point).collect())
    }

    /// Where a joint draw is taken.
    fn candidates(
        &self,
        models: &Models,
        pool: Vec<Vec<f64>>,
        rng: &mut Generator,
    ) -> Vec<Vec<f64>> {
        let leader = self.leader();
        let is_local = self.step.settings.method == Method::Turbo;
        if !pool.is_empty() {
            let rows = if is_local { self.rows_in_region(pool, &leader) } else { pool };
            let chosen = rand::seq::index::sample(rng, rows.len(), rows.len().min(MOST_CANDIDATES));
            return chosen.iter().map(|row| rows[row].clone()).collect();
        }
        let count =
            (CANDIDATES_PER_DIMENSION * self.dimension).clamp(LEAST_CANDIDATES, MOST_CANDIDATES);
        if is_local {
            let lengths = &models.objective.hyperparameter_values()[1..=self.dimension];
            let scales: Vec<f64> = lengths.iter().map(|length| length.min(LONGEST_SCALE)).collect();
            return self.region.candidates(&leader, &scales, count, rng);
        }
        // Half are drawn towards the leader, by amounts of every size, so that it can be refined.
        let mut points = box_geom::sobol(count, self.dimension, rng);
        for point in points.iter_mut().step_by(2) {
            let share = CLOSEST_SHARE.powf(rng.random());
            for (x, centre) in point.iter_mut().zip(&leader) {
                *x = (centre + share * (*x - centre)).clamp(0.0, 1.0);
            }
        }
        points
    }

    /// The place of the run's best evaluation.
    fn leader(&self) -> Vec<f64> {
        let standings = self.rows.iter().map(|(place, e)| (standing(self.step.history, e), *place));
        let best = standings.reduce(|a, b| if b.0 > a.0 { b } else { a });
        best.map_or(vec![0.5; self.dimension], |(_, place)| place.to_vec())
    }

    fn rows_in_region(&self, mut pool: Vec<Vec<f64>>, centre: &[f64]) -> Vec<Vec<f64>> {
        let gap = |x: &[f64]| x.iter().zip(centre).map(|(a, b)| (a - b).abs()).fold(0.0, f64::max);
        pool.sort_by(|a, b| gap(a).total_cmp(&gap(b)));
        let inside = pool.partition_point(|x| gap(x) <= self.region.length / 2.0);
        pool.truncate(inside.max(LEAST_LOCAL_ROWS));
        pool
    }
}

fn best_row(acquisition: &impl acq::Acquisition, pool: Vec<Vec<f64>>) -> Result<Vec<Vec<f64>>> {
    let scored = acquisition.values(&pool)?.into_iter().zip(pool);
    let best = scored.max_by(|a, b| a.0.total_cmp(&b.0));
    Ok(best.map(|(_, row)| row).into_iter().collect())
}

/// ln(criterion − floor), so that it can be weighted by a chance. Below the floor it slopes on.
struct LogOfGain<C>(C, f64);

impl<C: Criterion> Criterion for LogOfGain<C> {
    fn score(&self, mean: f64, std_dev: f64) -> Score {
        const LEAST: f64 = 1e-12;
        let score = self.0.score(mean, std_dev);
        let gain = score.value - self.1;
        let (value, slope) =
            if gain > LEAST { (gain.ln(), gain.recip()) } else { (LEAST.ln() + gain - LEAST, 1.0) };
        Score::new(value, slope * score.by_mean, slope * score.by_std_dev)
    }
}
