//! The optimiser: activations of a Latin hypercube and forward experiments, each in a smaller box.

use acq::{Acquisition as _, Analytic, BoxAscent};
use rand::SeedableRng;
use zombi_internal::refit::{LastFit, Schedule};
use zombi_internal::{Generator, surrogate};

use crate::settings::Settings;
use crate::zoom::Zoom;
use crate::{Domain, History, Result, Trial, ZombiBuilder};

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

    pub(crate) fn next_trial(&mut self) -> Result<Trial> {
        let warm_up = if self.state.activations == 1 { self.settings.warm_up } else { 0 };
        if self.state.forward >= self.settings.forward + warm_up {
            self.begin_activation();
        }
        let local = match self.state.design.pop() {
            Some(local) => local,
            None => {
                let trial = self.forward_experiment()?;
                self.state.forward += 1;
                if let Some(trial) = trial {
                    return Ok(trial);
                }
                box_geom::latin_hypercube(1, self.history.dimension(), &mut self.state.rng).concat()
            }
        };
        self.history.trial_at(&self.state.zoom.global(&local))
    }

    fn begin_activation(&mut self) {
        let (previous_best, end) =
            (self.state.memory.first().map(|&i| self.merit(i)), self.history.evaluations().len());
        let mut memory: Vec<usize> = self
            .state
            .memory
            .iter()
            .copied()
            .chain(self.state.start..end)
            .filter(|&i| self.merit(i).is_finite())
            .collect();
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
        self.state.design = box_geom::latin_hypercube(
            self.settings.initial,
            self.history.dimension(),
            &mut self.state.rng,
        );
        self.state.activations += 1;
        self.state.start = end;
        self.state.forward = 0;
        self.state.last_fit = LastFit::default();
    }

    /// Keeps room around the best point, so that the box can travel, and reopens it once it has collapsed.
    fn recovered(&mut self, tight: &Zoom, previous_best: Option<f64>) -> Zoom {
        let (best, centre) =
            (self.merit(self.state.memory[0]), self.unit(self.state.memory[0]).to_vec());
        let first = (0..self.state.start)
            .map(|i| self.merit(i))
            .find(|merit| merit.is_finite())
            .unwrap_or(best);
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
        let rows = self.training_set();
        let Some(worst) =
            rows.iter().map(|&i| self.merit(i)).filter(|merit| merit.is_finite()).reduce(f64::min)
        else {
            return Ok(None);
        };
        // A failure counts as the worst value, which steers the search away from it.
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

        let merits: Vec<f64> =
            (0..self.history.evaluations().len()).map(|i| self.merit(i)).collect();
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
            let values = acquisition.values(
                &inside.iter().map(|trial| self.state.zoom.local(&trial.unit)).collect::<Vec<_>>(),
            )?;
            return Ok(inside
                .into_iter()
                .zip(values)
                .max_by(|a, b| a.1.total_cmp(&b.1))
                .map(|best| best.0));
        }
        let upper = self.state.zoom.local(&self.state.zoom.upper);
        let found = BoxAscent::default().raw_samples(256).restarts(4).max_steps(25).maximize(
            &acquisition,
            &vec![0.0; dimension],
            &upper,
            &mut self.state.rng,
        )?;
        let trial = self.history.trial_at(&self.state.zoom.global(&found[0].point))?;
        Ok(Some(trial).filter(|trial| {
            !self.settings.recovers || trial.row.is_some() || !self.history.has_tried(&trial.point)
        }))
    }
}
