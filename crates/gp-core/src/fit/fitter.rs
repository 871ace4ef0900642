//! The search for the likelihood's best peak.
//!
//! The first climb starts from long length scales, which is quick and usually right. If
//! neighbouring rows are then left with like residuals, a short scale was taken for noise, so
//! further climbs start from that scale.

use super::ascent::{Ascent, Climber, MANY_ROWS, Peak, Subsets};
use super::report::{Doubt, FitReport};
use super::variogram::{Agreement, Variogram};
use super::{periodogram, starts};
use crate::error::{Error, Result};
use crate::inference::likelihood::Likelihood;
use crate::inference::posterior::Posterior;
use crate::inference::series::Timeline;
use crate::inference::sparse;
use crate::model::{Data, Form, Model};
use crate::numeric::points::{Points, Spread};

/// The sparse model starts from an exact fit of this many rows.
const SPARSE_START_ROWS: usize = 500;
/// Inducing points are chosen among this many times their number of rows.
const INDUCING_CANDIDATES: usize = 8;
/// Suggested periods are compared on this many rows.
const PERIOD_TRIAL_ROWS: usize = 300;
/// The residuals are examined, and new starts tried, at most this often.
const ROUNDS: usize = 3;
const AGREEMENTS_TRIED: usize = 2;
/// A peak that is higher by less than this is the same peak.
const HIGHER: f64 = 0.5;
/// Residuals are searched thoroughly once the noise is this share of the readings' variance.
const MUCH_NOISE: f64 = 0.25;
/// A fit is doubted if noise of at least this share is left, and neighbours' residuals have this
/// correlation, by this many standard errors.
const SOME_NOISE: f64 = 1e-3;
const DOUBTFUL_CORRELATION: f64 = 0.3;
const DOUBTFUL_SCORE: f64 = 5.0;
/// Inducing points are too few if they miss this much variance for each unit of noise.
const MISSED_PER_NOISE: f64 = 0.5;
/// Each hyperparameter and each coefficient of the mean needs about this many rows.
const ROWS_PER_UNKNOWN: usize = 2;
/// The log likelihood that the Vecchia form may lose for each row.
const MOST_LOSS_PER_ROW: f64 = 0.02;
/// Equal readings show no noise, so it is set to this share of its start.
const QUIET: f64 = 1e-5;

pub(crate) struct Fitter {
    pub climber: Climber,
    pub restarts: usize,
    /// How many inducing points the sparse model may have.
    pub inducing: Option<usize>,
    /// The indices of the periods that were given no value.
    pub unknown_periods: Vec<usize>,
}

pub(crate) struct Fitted {
    pub model: Model,
    pub inducing: Option<Points>,
    pub posterior: Posterior,
    pub report: FitReport,
}

struct Candidate {
    start: Model,
    peak: Peak,
    inducing: Option<Points>,
}

impl Fitter {
    /// Searches from the hyperparameters of `first`. A `warm` start is trusted.
    pub fn fit(&mut self, first: &Model, data: &Data, warm: bool) -> Result<Fitted> {
        if data.len() <= first.trend.len() || Spread::of(&data.y).is_constant {
            return self.without_fitting(first, data);
        }
        let sorted = self.in_time_order(first, data)?;
        let rows = sorted.as_ref().unwrap_or(data);
        let mut best = if warm {
            self.climb(first.clone(), rows, Subsets::None, f64::NEG_INFINITY)
        } else {
            let start = self.with_periods(first, data);
            self.climb(start, rows, Subsets::Thinned, f64::NEG_INFINITY)
        };
        for _ in 0..self.restarts {
            self.check_interrupt()?;
            let start = starts::at_random(first, &mut self.climber.rng);
            let other = self.climb(start, rows, Subsets::Thinned, f64::NEG_INFINITY);
            if other.peak.value > best.peak.value {
                best = other;
            }
        }
        let mut rounds_left = ROUNDS;
        loop {
            self.check_interrupt()?;
            let mut fitted = self.conclude(&best.peak, data, best.inducing.clone())?;
            if self.climber.is_approximate && is_approximation_poor(&fitted, data) {
                drop(fitted);
                (self.climber.is_approximate, self.climber.report.form) = (false, Form::Dense);
                best.peak =
                    self.climb(best.peak.model, rows, Subsets::None, f64::NEG_INFINITY).peak;
                continue;
            }
            if warm {
                return Ok(fitted);
            }
            let agreements = examine(&mut fitted, data);
            if rounds_left == 0 {
                return Ok(fitted);
            }
            let Some(higher) = self.higher_at_short_scales(&best, rows, &agreements) else {
                self.check_interrupt()?;
                fitted.report.evaluations = self.climber.report.evaluations;
                fitted.report.subset_evaluations = self.climber.report.subset_evaluations;
                return Ok(fitted);
            };
            best = higher;
            rounds_left -= 1;
        }
    }

    /// A long series with its rows sorted, so that the climbs read memory in order.
    fn in_time_order(&self, model: &Model, data: &Data) -> Result<Option<Data>> {
        if self.inducing.is_some() || data.len() < MANY_ROWS {
            return Ok(None);
        }
        let timeline = Timeline::new(model, data)?.filter(|timeline| !timeline.order.is_sorted());
        Ok(timeline.map(|timeline| data.select(&timeline.order)))
    }

    pub fn choose_inducing(&mut self, model: &Model, data: &Data) -> Option<Points> {
        let count = self.inducing?;
        if count >= data.len() {
            return Some(data.x.clone());
        }
        let candidates = self.climber.thinned(data, count.saturating_mul(INDUCING_CANDIDATES));
        Some(sparse::choose_inducing(model, &candidates.x, count))
    }

    fn check_interrupt(&self) -> Result<()> {
        if self.climber.is_interrupted() { Err(Error::Interrupted) } else { Ok(()) }
    }

    /// Readings that do not vary would drive every variance to zero, and so claim certainty
    /// everywhere. The kernel keeps its starting values instead.
    fn without_fitting(&mut self, first: &Model, data: &Data) -> Result<Fitted> {
        let mut values = first.values();
        for index in [first.noise_index(), first.group_index()].into_iter().flatten() {
            let noise = &first.parameters[index];
            if !noise.fixed {
                values[index] = (QUIET * noise.value).max(noise.lower);
            }
        }
        let mut model = first.clone();
        model.set(&values);
        let inducing = self.choose_inducing(&model, data);
        let mut fitted = self.conclude(
            &Peak { model, value: 0.0, converged: true, is_stale: false },
            data,
            inducing,
        )?;
        fitted
            .report
            .doubt_if(data.len() > 1 && Spread::of(&data.y).is_constant, Doubt::EqualReadings);
        Ok(fitted)
    }

    /// `first`, with the most likely of the periods that the data suggest.
    fn with_periods(&mut self, first: &Model, data: &Data) -> Model {
        if self.unknown_periods.is_empty() {
            return first.clone();
        }
        let sample = self.climber.thinned(data, periodogram::MOST_ROWS);
        let trial = &self.climber.thinned(data, PERIOD_TRIAL_ROWS);
        let mut best = (f64::NEG_INFINITY, first.clone());
        for model in starts::with_periods(first, &self.unknown_periods, data, &sample) {
            let ascent =
                Ascent { model: &model, data: trial, inducing: None, subsets: Subsets::None };
            let peak = self.climber.climb_subset(ascent, trial.len());
            if peak.value > best.0 + HIGHER {
                best = (peak.value, model);
            }
        }
        best.1
    }

    fn climb(&mut self, start: Model, data: &Data, subsets: Subsets, rival: f64) -> Candidate {
        let exact = Ascent { model: &start, data, inducing: None, subsets };
        if self.inducing.is_none() {
            return Candidate { peak: self.climber.climb(exact, rival), inducing: None, start };
        }
        let (model, subsets) = match subsets {
            Subsets::None => (start.clone(), subsets),
            _ => (self.climber.climb_subset(exact, SPARSE_START_ROWS).model, Subsets::Thinned),
        };
        let inducing = self.choose_inducing(&model, data);
        let sparse = Ascent { model: &model, data, inducing: inducing.as_ref(), subsets };
        Candidate { peak: self.climber.climb(sparse, rival), inducing, start }
    }

    /// A peak above `best`, if a climb from one of the scales `seen` reaches one.
    fn higher_at_short_scales(
        &mut self,
        best: &Candidate,
        data: &Data,
        seen: &[Agreement],
    ) -> Option<Candidate> {
        seen.iter().take(AGREEMENTS_TRIED).find_map(|agreement| {
            let mut highest = None;
            let mut to_beat = best.peak.value + HIGHER;
            for start in starts::with_short_scales(&best.start, &best.peak.model, agreement) {
                let other = self.climb(start, data, Subsets::Contiguous, to_beat);
                if other.peak.value > to_beat {
                    to_beat = other.peak.value;
                    highest = Some(other);
                }
            }
            highest
        })
    }

    fn conclude(&self, peak: &Peak, data: &Data, inducing: Option<Points>) -> Result<Fitted> {
        let model = peak.model.clone();
        let posterior = Posterior::new(&model, data, inducing.as_ref())?;
        let mut report = FitReport { converged: peak.converged, ..self.climber.report };
        let free = model.parameters.iter().filter(|p| !p.fixed).count();
        let is_short = free > 0 && data.len() < ROWS_PER_UNKNOWN * (free + model.trend.len());
        report.doubt_if(is_short, Doubt::TooFewRows);
        let is_coarse = posterior.missed_per_noise > MISSED_PER_NOISE;
        report.doubt_if(is_coarse, Doubt::TooFewInducingPoints);
        Ok(Fitted { model, inducing, posterior, report })
    }
}

/// Whether a dense posterior shows that the Vecchia likelihood was too far off for its peak to be
/// trusted. That is so for a smooth function, on which far rows still have much to say.
fn is_approximation_poor(fitted: &Fitted, data: &Data) -> bool {
    let Fitted { model, posterior, .. } = fitted;
    let is_close = |value: f64| {
        (value - posterior.log_likelihood).abs() < MOST_LOSS_PER_ROW * data.len() as f64
    };
    posterior.form(None) == Form::Dense
        && !Likelihood::approximate(model, data, None).value(&model.values()).is_ok_and(is_close)
}

/// Looks for structure in the residuals, and records the doubts that it raises.
fn examine(fitted: &mut Fitted, data: &Data) -> Vec<Agreement> {
    let Fitted { model, inducing, posterior, report } = fitted;
    let residuals = posterior.scaled_residuals(model, data, inducing.as_ref());
    let targets: Vec<f64> = (0..data.len())
        .filter(|&i| data.inflation[i] == 1.0)
        .map(|i| model.target(data.y[i]))
        .collect();
    let noise_share = model.noise_variance(data) / Spread::of(&targets).scale.powi(2);

    let terms = model.covariance.tree.leaves();
    let mut columns: Vec<usize> = terms.iter().flat_map(|t| &t.axes).map(|a| a.column).collect();
    columns.sort_unstable();
    columns.dedup();
    let variogram = Variogram::new(&data.x, &columns, &residuals);
    let agreements = variogram.agreements(noise_share > MUCH_NOISE);

    let is_strong =
        |a: &Agreement| a.correlation > DOUBTFUL_CORRELATION && a.score > DOUBTFUL_SCORE;
    if noise_share > SOME_NOISE && agreements.iter().any(is_strong) {
        report.doubt_if(true, Doubt::SignalTakenForNoise);
        let is_thinned = inducing.as_ref().is_some_and(|points| points.len() < data.len());
        report.doubt_if(is_thinned, Doubt::TooFewInducingPoints);
    }
    agreements
}
