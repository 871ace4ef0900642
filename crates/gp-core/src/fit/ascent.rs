//! One climb of the likelihood: on ever larger subsets, then on all the rows.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use faer::Mat;
use rand::RngExt;
use rand_xoshiro::Xoshiro256PlusPlus;

use super::progress::{Listener, Progress};
use super::report::FitReport;
use crate::inference::likelihood::Likelihood;
use crate::inference::vecchia::Metric;
use crate::model::{Data, Model};
use crate::numeric::points::Points;
use crate::numeric::quasi_newton::{Climb, Limits, Surface, maximize};

/// A subset has this fraction of the rows, so that an evaluation costs a tenth or less.
const EXACT_SHARE: f64 = 0.3;
const SPARSE_SHARE: f64 = 0.12;
/// From this many rows on, the data no longer fit in a cache, and a small share of them says much.
pub(super) const MANY_ROWS: usize = 20_000;
/// A subset with at most this many rows is quicker in the dense form than in Vecchia's.
const MOST_DENSE_SUBSET: usize = 500;
/// Smaller subsets say too little about the hyperparameters to be a good start.
const SMALLEST_SUBSET: usize = 80;
const ROWS_PER_PARAMETER: usize = 16;
const ROWS_PER_INDUCING_POINT: usize = 8;
/// On a subset, each logarithm is tied to its start with this stiffness. Otherwise a length
/// scale that the subset cannot see runs off to where the likelihood is flat, and stays.
const TETHER: f64 = 0.25;
/// A subset's peak is only a start, so it need not be found more closely than this.
const SUBSET_TOLERANCE: f64 = 0.3;
/// An approximate likelihood is a sum over very many rows, so the tolerance holds for each so many.
const ROWS_PER_TOLERANCE: f64 = 1000.0;
/// The information is computed afresh for this many steps of a climb from afar. Near the peak,
/// updates from the gradients are cheaper and as good.
const INFORMED_STEPS: usize = 3;
/// Added to the information's diagonal, since a length scale far too long has none.
const LEAST_INFORMATION: f64 = 0.2;

/// Which rows a subset has.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Subsets {
    /// The start is already close, so a subset would only spoil it.
    None,
    /// Random rows, which see the long scales.
    Thinned,
    /// The rows around a random one, which see the short scales.
    Contiguous,
}

/// What to climb.
#[derive(Clone, Copy)]
pub(super) struct Ascent<'a> {
    /// Its hyperparameters are the start.
    pub model: &'a Model,
    pub data: &'a Data,
    pub inducing: Option<&'a Points>,
    pub subsets: Subsets,
}

#[derive(Clone, Copy)]
enum Stage {
    /// A rough climb on some of the rows, which gives a start.
    Subset,
    Final {
        rival: f64,
    },
}

/// Where a climb ended.
pub(super) struct Peak {
    pub model: Model,
    /// The log posterior.
    pub value: f64,
    pub converged: bool,
    /// Whether its length scales call for other neighbours than the climb had.
    pub is_stale: bool,
}

pub(crate) struct Climber {
    pub limits: Limits,
    pub rng: Xoshiro256PlusPlus,
    /// Counts the evaluations.
    pub report: FitReport,
    pub interrupt: Option<Arc<AtomicBool>>,
    /// Whether it climbs the Vecchia likelihood.
    pub is_approximate: bool,
    pub listener: Option<Listener>,
}

struct Tethered<'a, 'b> {
    climber: &'a Climber,
    likelihood: &'a mut Likelihood<'b>,
    anchor: &'a [f64],
    stiffness: f64,
    offsets: Vec<f64>,
    informed_steps: usize,
    rows: usize,
}

impl Surface for Tethered<'_, '_> {
    fn value(&mut self, x: &[f64]) -> f64 {
        if self.climber.is_interrupted() {
            return f64::NEG_INFINITY;
        }
        self.offsets.iter_mut().enumerate().for_each(|(i, o)| *o = x[i] - self.anchor[i]);
        let log_posterior = self.likelihood.log_posterior(x);
        if let Some(Listener(listener)) = &self.climber.listener {
            let earlier = self.climber.report.evaluations + self.climber.report.subset_evaluations;
            listener(Progress {
                evaluations: earlier + self.likelihood.evaluations,
                rows: self.rows,
                log_posterior,
            });
        }
        log_posterior - 0.5 * self.stiffness * self.offsets.iter().map(|o| o * o).sum::<f64>()
    }

    fn gradient(&mut self, out: &mut [f64]) {
        self.likelihood.log_posterior_gradient(out);
        out.iter_mut().zip(&self.offsets).for_each(|(g, o)| *g -= self.stiffness * o);
    }

    fn curvature(&mut self, steps: usize) -> Option<Mat<f64>> {
        if steps >= self.informed_steps {
            return None;
        }
        let mut information = self.likelihood.information()?;
        (0..self.anchor.len())
            .for_each(|i| information[(i, i)] += self.stiffness + LEAST_INFORMATION);
        Some(information)
    }
}

impl Climber {
    pub fn is_interrupted(&self) -> bool {
        self.interrupt.as_ref().is_some_and(|flag| flag.load(Ordering::Relaxed))
    }

    /// A climb on all the rows. It is given up once the `rival` value is out of reach.
    pub(super) fn climb(&mut self, ascent: Ascent<'_>, rival: f64) -> Peak {
        let peak = self.stage(ascent, Stage::Final { rival }).0;
        if !peak.is_stale || peak.value < rival {
            return peak;
        }
        self.stage(
            Ascent { model: &peak.model, subsets: Subsets::None, ..ascent },
            Stage::Final { rival },
        )
        .0
    }

    /// A quick climb on at most `rows` of the data, which gives a start.
    pub(super) fn climb_subset(&mut self, ascent: Ascent<'_>, rows: usize) -> Peak {
        let data = &self.subset(ascent, rows);
        self.stage(Ascent { data, ..ascent }, Stage::Subset).0
    }

    pub(super) fn thinned(&mut self, data: &Data, rows: usize) -> Data {
        let mut rows =
            rand::seq::index::sample(&mut self.rng, data.len(), rows.min(data.len())).into_vec();
        if data.len() >= MANY_ROWS {
            rows.sort_unstable();
        }
        data.select(&rows)
    }

    fn subset(&mut self, ascent: Ascent<'_>, rows: usize) -> Data {
        let Ascent { model, data, .. } = ascent;
        if ascent.subsets != Subsets::Contiguous || rows >= data.len() {
            return self.thinned(data, rows);
        }
        let centre = data.x.row(self.rng.random_range(0..data.len()));
        let mut terms = model.covariance.tree.leaves();
        terms.retain(|term| term.family.is_radial());
        let distance = |x: &[f64]| terms.iter().map(|term| term.squared_distance(centre, x)).sum();
        let distances: Vec<f64> = data.x.rows().map(distance).collect();
        let mut order: Vec<usize> = (0..data.len()).collect();
        order.select_nth_unstable_by(rows, |&a, &b| distances[a].total_cmp(&distances[b]));
        data.select(&order[..rows])
    }

    /// Returns the peak, and the curvature there.
    fn stage(&mut self, ascent: Ascent<'_>, stage: Stage) -> (Peak, Mat<f64>) {
        let is_subset = matches!(stage, Stage::Subset);
        let Ascent { model, data, inducing, .. } = ascent;
        let anchor = free_logs(model);
        let rough = self.rough_start(ascent);
        let is_close = rough.is_some() || ascent.subsets == Subsets::None;
        let (start, curvature) =
            rough.unwrap_or_else(|| (anchor.clone(), first_curvature(model, data.len())));

        let is_approximate = self.is_approximate && (!is_subset || data.len() > MOST_DENSE_SUBSET);
        let mut likelihood = match is_approximate {
            true => Likelihood::approximate(model, data, None),
            false => Likelihood::new(model, data, inducing),
        };
        let (lower, upper) = (likelihood.logs(|p| p.lower), likelihood.logs(|p| p.upper));
        let mut limits = self.limits;
        if inducing.is_some() || is_approximate {
            limits.tolerance *= (data.len() as f64 / ROWS_PER_TOLERANCE).max(1.0);
        }
        match stage {
            Stage::Subset => limits.tolerance = limits.tolerance.max(SUBSET_TOLERANCE),
            Stage::Final { rival } => limits.rival = rival,
        }
        let mut surface = Tethered {
            climber: self,
            likelihood: &mut likelihood,
            anchor: &anchor,
            rows: data.len(),
            stiffness: if is_subset { TETHER } else { 0.0 },
            offsets: vec![0.0; anchor.len()],
            informed_steps: if is_close { 1 } else { INFORMED_STEPS },
        };
        let Climb { x, value, curvature, converged } =
            maximize(&mut surface, &start, curvature, (&lower, &upper), limits);
        let report = &mut self.report;
        *if is_subset { &mut report.subset_evaluations } else { &mut report.evaluations } +=
            likelihood.evaluations;
        let mut model = model.clone();
        model.set(likelihood.values_at(&start));
        let first_metric = Metric::of(&model);
        model.set(likelihood.values_at(&x));
        let is_stale = is_approximate && !Metric::of(&model).is_like(&first_metric);
        (Peak { model, value, converged, is_stale }, curvature)
    }

    /// The peak of a subset and the curvature that it implies, if the data are many enough.
    fn rough_start(&mut self, ascent: Ascent<'_>) -> Option<(Vec<f64>, Mat<f64>)> {
        let count = free_logs(ascent.model).len();
        let least_exact = SMALLEST_SUBSET.max(ROWS_PER_PARAMETER * count);
        let is_linear =
            ascent.data.len() > if self.is_approximate { MOST_DENSE_SUBSET } else { MANY_ROWS };
        let (share, least) = match ascent.inducing {
            None if is_linear => (SPARSE_SHARE, least_exact),
            None => (EXACT_SHARE, least_exact),
            Some(inducing) => (SPARSE_SHARE, ROWS_PER_INDUCING_POINT * inducing.len()),
        };
        let rows = (share * ascent.data.len() as f64) as usize;
        if ascent.subsets == Subsets::None || count == 0 || rows < least {
            return None;
        }
        let data = &self.subset(ascent, rows);
        let (peak, curvature) = self.stage(Ascent { data, ..ascent }, Stage::Subset);
        // Information grows in line with the rows.
        Some((free_logs(&peak.model), Mat::from_fn(count, count, |i, j| curvature[(i, j)] / share)))
    }
}

fn free_logs(model: &Model) -> Vec<f64> {
    model.parameters.iter().filter(|p| !p.fixed).map(|p| p.value.ln()).collect()
}

/// A guess at the Fisher information: up to n/2 for the noise, and far less for the rest.
fn first_curvature(model: &Model, rows: usize) -> Mat<f64> {
    const PER_ROW_FOR_NOISE: f64 = 0.3;
    let free: Vec<usize> =
        (0..model.parameters.len()).filter(|&i| !model.parameters[i].fixed).collect();
    let (count, rows) = (free.len(), rows as f64);
    Mat::from_fn(count, count, |i, j| match i == j {
        false => 0.0,
        true if Some(free[i]) == model.noise_index() => PER_ROW_FOR_NOISE * rows,
        true => (2.0 * rows / count as f64).sqrt(),
    })
}
