//! The loop that every method shares: a design first, then the best point of an acquisition.

use acq::{
    Acquisition as _, Analytic, Averaged, BoxAscent, Criterion, Feasible, LogEi, Pi, Score, Ucb,
};
use ask_tell::Generator;
use ask_tell::checkpoint::Format;
use gp_core::Gp;
use rand::{RngExt, SeedableRng};

use crate::embedding::Embedding;
use crate::models::{Fit, Models};
use crate::settings::Settings;
use crate::trust_region::{TrustRegion, standing};
use crate::{Acquisition, BoxBoBuilder, Domain, History, Method, Next, Optimizer, Result, Trial};

const FORMAT: Format = Format(b"BOXBO   ", 1);
const FANTASIES: usize = 8;
/// A joint draw costs the cube of this.
const THOMPSON_CANDIDATES: usize = 1000;
/// After this many points that were all tried before, one is repeated.
const MOST_ATTEMPTS: usize = 10_000;
const CONFIDENCE: f64 = 0.1;

/// Makes a criterion from the best standardised value.
type Recipe<'a> = &'a dyn Fn(f64) -> acq::Result<Box<dyn Criterion>>;

/// Bayesian optimisation on a box or a pool, with noise, batches, failures and constraints.
#[derive(Debug, Clone)]
pub struct BoxBo {
    history: History,
    settings: Settings,
    rng: Generator,
    design: Vec<Vec<f64>>,
    fits: Vec<Fit>,
    region: TrustRegion,
    embedding: Option<Embedding>,
}

impl BoxBo {
    ask_tell::stored_as!(FORMAT, history, settings, rng, design, fits, region, embedding);

    /// Starts the settings of a search of a [`Bounds`](crate::Bounds) or a pool.
    pub fn builder(domain: impl Into<Domain>) -> BoxBoBuilder {
        BoxBoBuilder::new(domain.into())
    }

    pub(crate) fn new(history: History, settings: Settings, seed: u64) -> Self {
        let mut rng = Generator::seed_from_u64(seed);
        let embedding = Embedding::new(&settings.method, history.dimension(), &mut rng);
        Self {
            history,
            settings,
            rng,
            design: Vec::new(),
            fits: Vec::new(),
            region: TrustRegion::starting_at(0),
            embedding,
        }
    }

    /// Restores an optimiser from [`to_checkpoint`](Optimizer::to_checkpoint)'s bytes.
    ///
    /// # Errors
    /// If they are damaged, of another kind, or from a newer release.
    pub fn from_checkpoint(bytes: &[u8]) -> Result<Self> {
        Self::load(bytes)
    }

    /// The side of the trust region as a share of the box, for [`Method::Turbo`].
    pub fn trust_region_length(&self) -> Option<f64> {
        (self.settings.method == Method::Turbo).then_some(self.region.length)
    }

    /// [`ask_another`](Optimizer::ask_another) with a criterion of your own. `criterion` gets the
    /// best value so far; that, the mean and the deviation are standardised, and higher is better.
    /// With constraints or failures the log chance of feasibility is added, so it should be a logarithm.
    ///
    /// # Errors
    /// If the model cannot be fitted.
    pub fn ask_with<C: Criterion + 'static>(
        &mut self,
        criterion: impl Fn(f64) -> C,
    ) -> Result<Next<Trial>> {
        if let Some(reason) = self.history.stop_reason() {
            return Ok(Next::Done(reason));
        }
        let trial = self.next_trial(Some(&|best| Ok(Box::new(criterion(best)))))?;
        self.history.hand_out(trial.clone());
        Ok(Next::Measure(trial))
    }

    /// Of the cube in which the search runs.
    fn dimension(&self) -> usize {
        self.embedding.as_ref().map_or(self.history.dimension(), Embedding::dimension)
    }

    fn place<'a>(&'a self, trial: &'a Trial) -> Option<&'a [f64]> {
        self.embedding.as_ref().map_or(Some(&trial.unit), |embedding| embedding.origin(trial))
    }

    fn next_trial(&mut self, own: Option<Recipe<'_>>) -> Result<Trial> {
        let initial = self.settings.initial.unwrap_or((2 * self.dimension() + 2).clamp(6, 30));
        if self.settings.method == Method::Turbo && self.region.update(&self.history, initial) {
            self.fits.clear();
        }
        let mut fits = self.fits.clone();
        let rows: Vec<_> = self.history.evaluations()[self.region.start..]
            .iter()
            .filter_map(|e| Some((self.place(&e.trial)?, e)))
            .collect();
        let is_ready = rows.len() + self.history.pending().len() >= initial;
        let models = if is_ready {
            Models::fit(&self.history, &self.settings, &rows, &mut fits)?
        } else {
            None
        };
        self.fits = fits;

        let mut ranked = models.map_or(Ok(Vec::new()), |models| self.ranked_places(models, own))?;
        // On a discrete box the best places may all have been tried, so design points follow.
        let mut attempt = 0;
        loop {
            attempt += 1;
            if ranked.is_empty() && self.design.is_empty() {
                self.design = box_geom::sobol(initial, self.dimension(), &mut self.rng);
            }
            let place = if ranked.is_empty() { self.design.remove(0) } else { ranked.remove(0) };
            let trial = self.embedding.as_ref().map_or_else(
                || self.history.trial_at(&place),
                |embedding| embedding.trial_at(&self.history, &place),
            )?;
            if trial.row.is_some()
                || !self.history.has_tried(&trial.point)
                || attempt > MOST_ATTEMPTS
            {
                self.embedding
                    .iter_mut()
                    .for_each(|embedding| embedding.remember(&trial, place.clone()));
                return Ok(trial);
            }
        }
    }

    fn ranked_places(
        &mut self,
        mut models: Models,
        own: Option<Recipe<'_>>,
    ) -> Result<Vec<Vec<f64>>> {
        let pending: Vec<Vec<f64>> = self
            .history
            .pending()
            .iter()
            .filter_map(|trial| Some(self.place(trial)?.to_vec()))
            .collect();
        let pool: Vec<Vec<f64>> =
            self.history.open_rows()?.into_iter().map(|trial| trial.unit).collect();
        if own.is_none()
            && (self.settings.method == Method::Turbo
                || self.settings.acquisition == Acquisition::Thompson)
        {
            let candidates = self.candidates(&models, pool);
            return Ok(vec![candidates[models.thompson(&candidates, &mut self.rng)?].clone()]);
        }
        for model in &mut models.constraints {
            model.extend(&pending, &model.predict_mean(&pending)?)?;
        }
        let worlds = self.worlds(&models.objective, &pending)?;
        let (best, known) = (
            models.incumbent.as_ref().map(|incumbent| incumbent.1),
            models.objective.readings().len(),
        );
        // In each world the awaited points may already have beaten the best.
        let is_constrained = self.history.constraint_count() > 0;
        let best_in = |world: &Gp, best: f64| {
            world.readings()[known..]
                .iter()
                .filter(|_| !is_constrained)
                .copied()
                .fold(best, f64::max)
        };
        let make =
            |best: f64| own.map_or_else(|| self.criterion(best, &models), |recipe| recipe(best));
        let criteria = worlds
            .iter()
            .filter_map(|world| Some(make(best_in(world, best?))))
            .collect::<acq::Result<Vec<_>>>()?;
        let members = worlds
            .iter()
            .zip(&criteria)
            .map(|(world, criterion)| Analytic::new(world, &**criterion));
        let in_logs = own.is_none()
            && (self.settings.acquisition != Acquisition::Ucb || !models.constraints.is_empty());
        let acquisition = Feasible::new(
            if in_logs { Averaged::of_logs(members) } else { Averaged::new(members) }.ok(),
            &models.constraints,
        );

        if !pool.is_empty() {
            let scored = acquisition.values(&pool)?.into_iter().zip(pool);
            return Ok(scored
                .max_by(|a, b| a.0.total_cmp(&b.0))
                .into_iter()
                .map(|best| best.1)
                .collect());
        }
        let ascent = models
            .incumbent
            .iter()
            .fold(BoxAscent::default(), |ascent, (x, _)| ascent.around(x.clone()));
        let found = ascent.maximize(
            &acquisition,
            &vec![0.0; self.dimension()],
            &vec![1.0; self.dimension()],
            &mut self.rng,
        )?;
        Ok(found.into_iter().map(|scored| scored.point).collect())
    }

    /// The objective's model, over draws of its hyperparameters and of the awaited results.
    fn worlds(&mut self, model: &Gp, pending: &[Vec<f64>]) -> Result<Vec<Gp>> {
        let draws = self.settings.hyperparameter_draws;
        let models = if draws == 0 {
            vec![model.clone()]
        } else {
            model.slice_sample(draws, &mut self.rng)?.models().to_vec()
        };
        if pending.is_empty() {
            return Ok(models);
        }
        let each = FANTASIES.div_ceil(models.len());
        Ok(models
            .iter()
            .map(|model| acq::fantasies(model, pending, each, &mut self.rng))
            .collect::<acq::Result<Vec<_>>>()?
            .concat())
    }

    fn criterion(&self, best: f64, models: &Models) -> acq::Result<Box<dyn Criterion>> {
        let (margin, step) = (self.settings.margin / models.scale, self.history.asked().max(1));
        let bound = match self.history.domain().rows().len() {
            0 => Ucb::continuous_schedule(step, self.dimension(), CONFIDENCE)?,
            rows => Ucb::finite_schedule(step, rows, CONFIDENCE)?,
        };
        Ok(match self.settings.acquisition {
            Acquisition::Pi => Box::new(LogOfGain(Pi::new(best)?.with_margin(margin)?, 0.0)),
            Acquisition::Ucb if models.constraints.is_empty() => Box::new(bound),
            Acquisition::Ucb => Box::new(LogOfGain(bound, best)),
            _ => Box::new(LogEi::new(best)?.with_margin(margin)?),
        })
    }

    /// Where a joint draw is taken.
    fn candidates(&mut self, models: &Models, mut pool: Vec<Vec<f64>>) -> Vec<Vec<f64>> {
        let (dimension, run) = (self.dimension(), &self.history.evaluations()[self.region.start..]);
        let leader = run
            .iter()
            .filter_map(|e| Some((standing(&self.history, e), self.place(&e.trial)?)))
            .reduce(|a, b| if b.0 > a.0 { b } else { a });
        let centre = leader.map_or(vec![0.5; dimension], |leader| leader.1.to_vec());
        let (count, is_local) = (
            (100 * dimension).clamp(300, THOMPSON_CANDIDATES),
            self.settings.method == Method::Turbo,
        );
        if !pool.is_empty() {
            let gap =
                |x: &[f64]| x.iter().zip(&centre).map(|(a, b)| (a - b).abs()).fold(0.0, f64::max);
            if is_local {
                pool.sort_by(|a, b| gap(a).total_cmp(&gap(b)));
                pool.truncate(pool.partition_point(|x| gap(x) <= self.region.length / 2.0).max(10));
            }
            return rand::seq::index::sample(
                &mut self.rng,
                pool.len(),
                pool.len().min(THOMPSON_CANDIDATES),
            )
            .iter()
            .map(|i| pool[i].clone())
            .collect();
        }
        if is_local {
            // The paper's bounds on the length scales keep one idle axis from taking all the volume.
            let scales: Vec<f64> = models.objective.hyperparameter_values()[1..=dimension]
                .iter()
                .map(|l| l.min(2.0))
                .collect();
            return self.region.candidates(&centre, &scales, count, &mut self.rng);
        }
        // Half are drawn towards the leader, by amounts of every size, so that it can be refined.
        let mut points = box_geom::sobol(count, dimension, &mut self.rng);
        for point in points.iter_mut().step_by(2) {
            let share = 0.003f64.powf(self.rng.random());
            point
                .iter_mut()
                .zip(&centre)
                .for_each(|(x, c)| *x = (c + share * (*x - c)).clamp(0.0, 1.0));
        }
        points
    }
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

impl Optimizer for BoxBo {
    fn history(&self) -> &History {
        &self.history
    }

    fn history_mut(&mut self) -> &mut History {
        &mut self.history
    }

    fn to_checkpoint(&self) -> Result<Vec<u8>> {
        self.save()
    }

    fn propose(&mut self) -> Result<Next<Trial>> {
        self.next_trial(None).map(Next::Measure)
    }
}
