//! Finding the hyperparameters: a cheap fit on a subset first, then the full fit, then restarts.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use faer::Mat;
use rand::RngExt;
use rand_xoshiro::Xoshiro256PlusPlus;

use super::report::FitReport;
use crate::inference::likelihood::Likelihood;
use crate::inference::sparse;
use crate::model::{Data, Model};
use crate::numeric::points::Points;
use crate::numeric::quasi_newton::{Climb, Limits, Surface, maximize};

/// A subset has this fraction of the rows, so that an evaluation costs a tenth or less.
const SUBSET_SHARE: f64 = 0.35;
/// Smaller subsets say too little about the hyperparameters to be a good start.
const SMALLEST_SUBSET: usize = 80;
const ROWS_PER_PARAMETER: usize = 16;
/// The sparse model starts from an exact fit of this many rows.
const SPARSE_START_ROWS: usize = 1000;
/// On a subset, each logarithm is tied to its start with this stiffness. Otherwise a length
/// scale that the subset cannot see runs off to where the likelihood is flat, and stays.
const TETHER: f64 = 0.25;
/// Restarts are spread this far, in logarithms, around the first start.
const RESTART_SPREAD: f64 = 3.0;

pub(crate) struct Fitter {
    pub limits: Limits,
    pub restarts: usize,
    /// The start is already close, so a subset would only spoil it.
    pub warm: bool,
    pub rng: Xoshiro256PlusPlus,
    pub report: FitReport,
    pub interrupt: Option<Arc<AtomicBool>>,
}

struct Tethered<'a, 'b> {
    fitter: &'a Fitter,
    likelihood: &'a mut Likelihood<'b>,
    anchor: &'a [f64],
    stiffness: f64,
    offsets: Vec<f64>,
}

impl Surface for Tethered<'_, '_> {
    fn value(&mut self, x: &[f64]) -> f64 {
        if self.fitter.is_interrupted() {
            return f64::NEG_INFINITY;
        }
        self.offsets.iter_mut().enumerate().for_each(|(i, o)| *o = x[i] - self.anchor[i]);
        self.likelihood.log_posterior(x)
            - 0.5 * self.stiffness * self.offsets.iter().map(|o| o * o).sum::<f64>()
    }

    fn gradient(&mut self, out: &mut [f64]) {
        self.likelihood.log_posterior_gradient(out);
        out.iter_mut().zip(&self.offsets).for_each(|(g, o)| *g -= self.stiffness * o);
    }
}

impl Fitter {
    pub fn is_interrupted(&self) -> bool {
        self.interrupt.as_ref().is_some_and(|flag| flag.load(Ordering::Relaxed))
    }

    pub fn fit_exact(&mut self, model: &mut Model, data: &Data) {
        self.fit(model, data, None, (SUBSET_SHARE * data.len() as f64) as usize);
    }

    /// Fits a sparse model, and returns its inducing inputs.
    pub fn fit_sparse(&mut self, model: &mut Model, data: &Data, count: usize) -> Points {
        if !self.warm {
            let subset = self.subset(data, SPARSE_START_ROWS);
            self.fit_exact(model, &subset);
            self.report = FitReport {
                subset_evaluations: self.report.evaluations + self.report.subset_evaluations,
                ..FitReport::default()
            };
            self.warm = true;
        }
        let inducing = self.inducing(model, data, count);
        self.fit(model, data, Some(&inducing), 0);
        inducing
    }

    pub fn inducing(&mut self, model: &Model, data: &Data, count: usize) -> Points {
        if count >= data.len() {
            return data.x.clone();
        }
        sparse::choose_inducing(model, &self.subset(data, count.saturating_mul(8)).x, count)
    }

    fn subset(&mut self, data: &Data, rows: usize) -> Data {
        data.select(
            &rand::seq::index::sample(&mut self.rng, data.len(), rows.min(data.len())).into_vec(),
        )
    }

    fn fit(
        &mut self,
        model: &mut Model,
        data: &Data,
        inducing: Option<&Points>,
        subset_rows: usize,
    ) {
        let mut likelihood = Likelihood::new(model, data, inducing);
        let first = likelihood.logs(|p| p.value);
        let mut best: Option<Climb> = None;
        for attempt in 0..=self.restarts {
            let shift = |rng: &mut Xoshiro256PlusPlus| {
                if attempt == 0 { 0.0 } else { rng.random_range(-RESTART_SPREAD..RESTART_SPREAD) }
            };
            let start: Vec<f64> = first.iter().map(|log| log + shift(&mut self.rng)).collect();
            let subset_rows = if self.warm && attempt == 0 { 0 } else { subset_rows };
            let climb = self.climb(&mut likelihood, data, &start, subset_rows, 0.0);
            best = best.filter(|best| best.value >= climb.value).or(Some(climb));
            if self.is_interrupted() {
                break;
            }
        }
        if let Some(best) = best {
            model.set(likelihood.values_at(&best.x));
            self.report.converged = best.converged;
        }
        self.report.evaluations += likelihood.evaluations;
    }

    fn climb(
        &mut self,
        likelihood: &mut Likelihood<'_>,
        data: &Data,
        anchor: &[f64],
        subset_rows: usize,
        stiffness: f64,
    ) -> Climb {
        let count = anchor.len();
        let (start, curvature) =
            if subset_rows >= SMALLEST_SUBSET.max(ROWS_PER_PARAMETER * count) && count > 0 {
                let subset = self.subset(data, subset_rows);
                let mut smaller = Likelihood::new(&likelihood.model, &subset, None);
                let rough = self.climb(
                    &mut smaller,
                    &subset,
                    anchor,
                    (SUBSET_SHARE * subset_rows as f64) as usize,
                    TETHER,
                );
                self.report.subset_evaluations += smaller.evaluations;
                // Information grows in line with the rows.
                (rough.x, Mat::from_fn(count, count, |i, j| rough.curvature[(i, j)] / SUBSET_SHARE))
            } else {
                (anchor.to_vec(), first_curvature(likelihood, data.len()))
            };
        let (lower, upper) = (likelihood.logs(|p| p.lower), likelihood.logs(|p| p.upper));
        let limits = if stiffness > 0.0 {
            Limits { tolerance: self.limits.tolerance.max(0.05), ..self.limits }
        } else {
            self.limits
        };
        let mut surface =
            Tethered { fitter: self, likelihood, anchor, stiffness, offsets: vec![0.0; count] };
        maximize(&mut surface, &start, curvature, (&lower, &upper), limits)
    }
}

/// A guess at the Fisher information: up to n/2 for the noise, and far less for the rest.
fn first_curvature(likelihood: &Likelihood<'_>, rows: usize) -> Mat<f64> {
    let (count, rows) = (likelihood.free.len(), rows as f64);
    Mat::from_fn(count, count, |i, j| match i == j {
        false => 0.0,
        true if Some(likelihood.free[i]) == likelihood.model.noise_index() => 0.3 * rows,
        true => (2.0 * rows / count as f64).sqrt(),
    })
}
