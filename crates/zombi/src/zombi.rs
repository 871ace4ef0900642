//! The optimiser: activations of a Latin hypercube and forward experiments, each in a smaller box.

use acq::{Acquisition, Analytic, BoxAscent};
use rand::SeedableRng;
use zombi_internal::refit::{LastFit, Schedule};
use zombi_internal::{Generator, penalties, surrogate};

use crate::settings::Settings;
use crate::zoom::Zoom;
use crate::{Domain, History, Result, Trial, ZombiBuilder, untried};

/// With recovery, the box reaches at least this share of the last one's width past the best point.
const ROOM: f64 = 0.3;
/// A box has collapsed when it is this narrow, or after this many activations that gain little.
const COLLAPSED_WIDTH: f64 = 1e-5;
const MOST_STALLS: usize = 2;
/// A gain is little below this share of all the gain so far.
const LITTLE_GAIN: f64 = 0.005;
/// How far around the best point the box reopens, in turn.
const REOPENINGS: [f64; 3] = [0.07, 0.2, 1.0];

/// Zooming memory-based initialisation (Siemenn et al., 2023). Its model never holds more than
/// one activation's points, so a step costs the same however long the search has run.
#[derive(Debug, Clone)]
pub struct Zombi {
    pub(crate) history: History,
    pub(crate) settings: Settings,
    pub(crate) state: State,
}

/// What a step changes, besides the history.
#[derive(Debug, Clone)]
pub(crate) struct State {
    pub rng: Generator,
    pub activations: usize,
    pub zoom: Zoom,
    /// The indices of the best evaluations, best first, up to this activation's `start`.
    pub memory: Vec<usize>,
    pub start: usize,
    /// The points of earlier activations that were still awaited when this one began.
    pub inherited: usize,
    pub design: Vec<Vec<f64>>,
    pub forward: usize,
    pub stalls: usize,
    pub reopenings: usize,
    pub last_fit: LastFit,
}

impl Zombi {
    /// Starts the settings of a search of a [`Bounds`](crate::Bounds) or a pool.
    pub fn builder(domain: impl Into<Domain>) -> ZombiBuilder {
        ZombiBuilder::new(domain.into())
    }

    pub(crate) fn new(history: History, settings: Settings, seed: u64) -> Self {
        let (mut rng, gamma) = (Generator::seed_from_u64(seed), settings.extension);
        let mut design = box_geom::latin_hypercube(settings.initial, history.dimension(), &mut rng);
        design.iter_mut().flatten().for_each(|u| *u = *u * (1.0 + 2.0 * gamma) - gamma);
        let zoom = Zoom::whole(history.dimension());
        let state = State {
            rng,
            activations: 1,
            zoom,
            memory: Vec::new(),
            start: 0,
            inherited: 0,
            design,
            forward: 0,
            stalls: 0,
            reopenings: 0,
            last_fit: LastFit::default(),
        };
        Self { history, settings, state }
    }

    /// How many activations have begun.
    pub fn activations(&self) -> usize {
        self.state.activations
    }

    /// How often a collapsed box has been reopened.
    pub fn reopenings(&self) -> usize {
        self.state.reopenings
    }

    /// The lower and upper corner of the current box.
    ///
    /// # Errors
    /// Only if a checkpoint was forged.
    pub fn zoom(&self) -> Result<(Vec<f64>, Vec<f64>)> {
        let bounds = self.history.domain().bounds();
        Ok((bounds.from_unit(&self.state.zoom.lower)?, bounds.from_unit(&self.state.zoom.upper)?))
    }

    /// How many evaluations the model now sees.
    pub fn training_size(&self) -> usize {
        self.training_set().len()
    }

    fn merit(&self, index: usize) -> f64 {
        self.history.merit(&self.history.evaluations()[index])
    }

    fn unit(&self, index: usize) -> &[f64] {
        &self.history.evaluations()[index].trial.unit
    }

    fn training_set(&self) -> Vec<usize> {
        let remembered = self.state.memory.iter().copied().filter(|_| self.settings.recovers);
        remembered.chain(self.state.start..self.history.evaluations().len()).collect()
    }

    /// Whether an evaluation may set a box: it succeeded, and lies within the bounds.
    fn is_feasible(&self, index: usize) -> bool {
        self.history.evaluations()[index].is_feasible()
    }

    /// The least merit that measures something. Below it are failures, and penalties such as 1e10.
    fn least_real_merit(&self) -> f64 {
        let costs = (0..self.history.evaluations().len()).map(|i| -self.merit(i));
        -penalties::worst_real(costs.filter(|cost| cost.is_finite()), penalties::Source::Program)
            .unwrap_or(f64::MAX)
    }

    pub(crate) fn next_trial(&mut self) -> Result<Trial> {
        if self.has_data_to_start_from() {
            self.zoom_in();
        } else if self.has_all_results() {
            self.begin_activation();
        }
        let dimension = self.history.dimension();
        let local = match self.state.design.pop() {
            Some(local) => local,
            None => {
                let trial = self.forward_experiment()?;
                self.state.forward += 1;
                if let Some(trial) = trial {
                    return Ok(trial);
                }
                box_geom::latin_hypercube(1, dimension, &mut self.state.rng).concat()
            }
        };
        let trial = self.history.trial_at(&self.state.zoom.global(&local))?;
        if !untried::is_repeat(&self.history, &trial) {
            return Ok(trial);
        }
        let mut others = untried::near(&self.history, &self.state.zoom, &mut self.state.rng)?;
        Ok(others.pop().unwrap_or(trial))
    }

    /// Whether nothing has been asked yet, and enough has been told to zoom on, as Algorithm 1
    /// begins by doing.
    fn has_data_to_start_from(&self) -> bool {
        let is_new = self.state.start == 0 && self.state.design.len() == self.settings.initial;
        let told = (0..self.history.evaluations().len()).filter(|&i| self.is_feasible(i));
        is_new && told.count() >= self.settings.memory.max(self.settings.warm_up)
    }

    /// An activation ends on results, so that a large batch only makes it longer.
    fn has_all_results(&self) -> bool {
        let Settings { initial, forward, warm_up, .. } = self.settings;
        let length = initial + forward + if self.state.start == 0 { warm_up } else { 0 };
        let told = self.history.evaluations().len() - self.state.start;
        told.saturating_sub(self.state.inherited) >= length
    }

    fn begin_activation(&mut self) {
        self.zoom_in();
        self.state.design = box_geom::latin_hypercube(
            self.settings.initial,
            self.history.dimension(),
            &mut self.state.rng,
        );
        self.state.activations += 1;
        self.state.forward = 0;
        self.state.last_fit = LastFit::default();
    }

    /// Prunes the memory to the best points, and sets the box around them.
    fn zoom_in(&mut self) {
        let previous_best = self.state.memory.first().map(|&i| self.merit(i));
        let end = self.history.evaluations().len();
        let known = self.state.memory.iter().copied().chain(self.state.start..end);
        let least = self.least_real_merit();
        let is_real = |&i: &usize| self.is_feasible(i) && self.merit(i) >= least;
        let mut memory: Vec<usize> = known.filter(is_real).collect();
        memory.sort_by(|&a, &b| self.merit(b).total_cmp(&self.merit(a)));
        memory.dedup_by_key(|i| self.merit(*i));
        memory.truncate(self.settings.memory);
        self.state.memory = memory;
        if !self.state.memory.is_empty() {
            let tight = Zoom::around(
                &self.state.memory.iter().map(|&i| self.unit(i)).collect::<Vec<_>>(),
                self.history.dimension(),
            );
            self.state.zoom =
                if self.settings.recovers { self.recovered(&tight, previous_best) } else { tight };
        }
        self.state.start = end;
        self.state.inherited = self.history.pending().len();
    }

    /// Keeps room around the best point, so that the box can travel, and reopens it once it has collapsed.
    fn recovered(&mut self, tight: &Zoom, previous_best: Option<f64>) -> Zoom {
        let (best, centre) =
            (self.merit(self.state.memory[0]), self.unit(self.state.memory[0]).to_vec());
        let least = self.least_real_merit();
        let first = (0..self.state.start).find(|&i| self.is_feasible(i) && self.merit(i) >= least);
        let first = first.map_or(best, |i| self.merit(i));
        let has_stalled =
            previous_best.is_some_and(|previous| best - previous <= LITTLE_GAIN * (best - first));
        self.state.stalls = if has_stalled { self.state.stalls + 1 } else { 0 };
        let zoom = tight.with_room(&centre, |k| {
            ROOM * 0.5 * (self.state.zoom.width(k) + self.state.zoom.mean_width())
        });
        if self.state.stalls < MOST_STALLS && zoom.mean_width() > COLLAPSED_WIDTH {
            return zoom;
        }
        // The other remembered points would only pull the box shut again.
        self.state.memory.truncate(1);
        (self.state.stalls, self.state.reopenings) = (0, self.state.reopenings + 1);
        Zoom::around(&[&centre], centre.len())
            .with_room(&centre, |_| REOPENINGS[(self.state.reopenings - 1) % REOPENINGS.len()])
    }

    /// `None` if there is nothing to fit a model to.
    fn forward_experiment(&mut self) -> Result<Option<Trial>> {
        let (rows, least) = (self.training_set(), self.least_real_merit());
        let Some(worst) =
            rows.iter().map(|&i| self.merit(i)).filter(|merit| *merit >= least).reduce(f64::min)
        else {
            return Ok(None);
        };
        // A failure or a penalty counts as the worst value, which steers the search away from it.
        let (x, y): (Vec<Vec<f64>>, Vec<f64>) = rows
            .iter()
            .map(|&i| (self.state.zoom.local(self.unit(i)), self.merit(i).max(worst)))
            .unzip();
        let ((centre, scale), dimension) =
            (surrogate::centre_and_scale(&y), self.history.dimension());
        let builder = surrogate::model(&[(0..dimension).collect()]);
        let standardised: Vec<f64> = y.iter().map(|y| (y - centre) / scale).collect();
        let mut model =
            Schedule::ALWAYS_WARM.model(&mut self.state.last_fit, &builder, &x, &standardised)?;
        // Awaited points count as poor ones, so that a batch spreads out.
        let pending: Vec<Vec<f64>> =
            self.history.pending().iter().map(|trial| self.state.zoom.local(&trial.unit)).collect();
        model.extend(
            &pending,
            &model.predict_mean(&pending)?.iter().map(|mean| mean.min(0.0)).collect::<Vec<_>>(),
        )?;

        // A value from outside the bounds is not one to improve on.
        let merits: Vec<f64> = (0..self.history.evaluations().len())
            .map(|i| if self.is_feasible(i) { self.merit(i) } else { worst })
            .collect();
        let criterion =
            self.settings
                .acquisition
                .criterion(self.state.forward, &merits, |merit| (merit - centre) / scale)?;
        let acquisition = Analytic::new(&model, &*criterion);
        let inside: Vec<Trial> = self
            .history
            .open_rows()?
            .into_iter()
            .filter(|trial| self.state.zoom.contains(&trial.unit))
            .collect();
        if !inside.is_empty() {
            return self.best_of(inside, &acquisition);
        }
        let upper = self.state.zoom.local(&self.state.zoom.upper);
        let found = BoxAscent::default().raw_samples(256).restarts(4).max_steps(25).maximize(
            &acquisition,
            &vec![0.0; dimension],
            &upper,
            &mut self.state.rng,
        )?;
        let trial = self.history.trial_at(&self.state.zoom.global(&found[0].point))?;
        if !untried::is_repeat(&self.history, &trial) {
            return Ok(Some(trial));
        }
        let others = untried::near(&self.history, &self.state.zoom, &mut self.state.rng)?;
        self.best_of(others, &acquisition)
    }

    fn best_of(&self, trials: Vec<Trial>, acquisition: &impl Acquisition) -> Result<Option<Trial>> {
        let places: Vec<_> = trials.iter().map(|t| self.state.zoom.local(&t.unit)).collect();
        let valued = trials.into_iter().zip(acquisition.values(&places)?);
        Ok(valued.max_by(|a, b| a.1.total_cmp(&b.1)).map(|best| best.0))
    }
}
