//! The approximation of Vecchia (1988), for many rows of a few inputs.
//!
//! The rows are put in order, and each is conditioned only on its nearest earlier ones. That gives
//! a sparse inverse of the Cholesky factor. The slopes and the Fisher information are sums over
//! the same small problems (Guinness, 2021).

mod neighbours;
mod slopes;

use std::ops::Range;
use std::sync::Arc;

use faer::{Mat, MatMut, Par};
pub(crate) use neighbours::{Metric, Neighbours};
use rayon::prelude::*;
pub(crate) use slopes::Slopes;

use super::triangular::Triangular;
use crate::error::{Error, Result};
use crate::kernel::family::Family;
use crate::model::{Data, Form, Model};
use crate::numeric::linalg::{self, Scratch};

pub(crate) const USUAL_NEIGHBOURS: usize = 20;
pub(crate) const MOST_NEIGHBOURS: usize = 500;
/// Up to this many rows, a dense fit takes a few seconds at most.
const MOST_DENSE_ROWS: usize = 2500;
/// With more inputs than this, the nearest rows say too little.
const MOST_INPUTS: usize = 8;
/// Threads take this many rows at a time.
const RUN: usize = 256;

/// Whether a fit of this model climbs the approximate likelihood.
pub(crate) fn fits(model: &Model, data: &Data) -> Result<bool> {
    let terms = model.covariance.tree.leaves();
    let mut radial = terms.iter().filter(|term| term.family.is_radial());
    let first = radial.next().filter(|_| !model.is_grouped);
    if model.form == Some(Form::Vecchia) {
        let needs =
            "the Vecchia form needs an RBF, Matérn or rational quadratic term, and no groups";
        return first.map(|_| true).ok_or_else(|| Error::Unsupported(needs.into()));
    }
    let Some(first) = first else { return Ok(false) };
    // Under any other kernel, rows that are far apart can say more than near ones.
    let is_flat = |family: &Family| matches!(family, Family::Constant | Family::White);
    let is_local = terms.iter().all(|term| term.family.is_radial() || is_flat(&term.family))
        && radial.all(|term| term.columns().eq(first.columns()));
    let is_large = data.len() > MOST_DENSE_ROWS;
    Ok(model.form.is_none() && is_large && is_local && first.axes.len() <= MOST_INPUTS)
}

/// Whether the posterior is approximate too. Unless that is asked for, it is only where the dense
/// one would be refused.
pub(crate) fn serves(model: &Model, data: &Data) -> Result<bool> {
    let is_needed = model.form.is_some() || model.check_memory(data.len(), 2).is_err();
    let serves = fits(model, data)? && is_needed;
    if serves {
        model.check_row_memory(data.len(), 2 * model.neighbours + 4 * data.x.dim() + 16)?;
    }
    Ok(serves)
}

/// L⁻¹, with a row for each place in the order.
#[derive(Debug, Clone)]
pub(crate) struct Vecchia {
    pub neighbours: Arc<Neighbours>,
    /// The entries at each place's members, laid out like them.
    entries: Vec<f64>,
    /// The most that any one place needed.
    pub jitter: f64,
}

/// One place's rows, with its own last, and their factor.
struct Local {
    factor: Mat<f64>,
    scratch: Scratch,
}

impl Local {
    fn new(most: usize) -> Self {
        Self { factor: Mat::zeros(0, 0), scratch: Scratch::for_factor(most) }
    }

    /// Returns the jitter.
    fn factorise(&mut self, model: &Model, rows: &Data) -> Result<f64> {
        if self.factor.nrows() != rows.len() {
            self.factor = Mat::zeros(rows.len(), rows.len());
        }
        let fill = |out: &mut Mat<f64>| model.fill_covariance(rows, out, Par::Seq);
        self.scratch.jittered_cholesky(&mut self.factor, Par::Seq, None, fill)
    }
}

/// The results of `work` on runs of the places, in order whatever the number of threads.
fn over_runs<T: Send>(
    model: &Model,
    places: usize,
    work: impl Fn(Range<usize>) -> Result<T> + Sync,
) -> Result<Vec<T>> {
    let run = |index: usize| work(index * RUN..places.min((index + 1) * RUN));
    let runs = 0..places.div_ceil(RUN);
    match linalg::parallelism(model.threads, places) {
        Par::Seq => runs.map(run).collect(),
        _ => runs.into_par_iter().map(run).collect(),
    }
}

impl Vecchia {
    pub fn new(neighbours: Arc<Neighbours>, model: &Model, data: &Data) -> Result<Self> {
        let runs = over_runs(model, data.len(), |places| {
            let (mut local, mut entries) = (Local::new(neighbours.most + 1), Vec::new());
            let mut jitter = 0.0f64;
            for members in places.map(|place| neighbours.members(place)) {
                jitter = jitter.max(local.factorise(model, &data.select(members))?);
                // The last row of the inverse factor, by back substitution.
                let (first, count) = (entries.len(), members.len());
                entries.resize(first + count, 0.0);
                let own = &mut entries[first..];
                for k in (0..count).rev() {
                    let column = &local.factor.col_as_slice(k)[k..];
                    let known = crate::numeric::points::dot(&column[1..], &own[k + 1..]);
                    own[k] = (f64::from(k + 1 == count) - known) / column[0];
                }
            }
            Ok((entries, jitter))
        })?;
        let jitter = runs.iter().map(|run| run.1).fold(0.0, f64::max);
        let mut entries = Vec::with_capacity(runs.iter().map(|run| run.0.len()).sum());
        runs.into_iter().for_each(|run| entries.extend(run.0));
        Ok(Self { neighbours, entries, jitter })
    }

    fn entries(&self, place: usize) -> &[f64] {
        &self.entries[self.neighbours.span(place)]
    }

    /// The rows and the entries of one row of L⁻¹.
    fn row(&self, place: usize) -> impl Iterator<Item = (usize, f64)> {
        self.neighbours.members(place).iter().copied().zip(self.entries(place).iter().copied())
    }

    /// The diagonal of Σ⁻¹.
    pub fn precisions(&self) -> Vec<f64> {
        let mut out = vec![0.0; self.neighbours.len()];
        let entries = (0..out.len()).flat_map(|place| self.row(place));
        entries.for_each(|(row, entry)| out[row] += entry * entry);
        out
    }
}

impl Triangular for Vecchia {
    fn solve_lower(&self, b: MatMut<'_, f64>, par: Par) {
        linalg::for_each_column(b, par, |_, column| {
            let given = column.to_vec();
            for (place, out) in column.iter_mut().enumerate() {
                *out = self.row(place).map(|(row, entry)| entry * given[row]).sum();
            }
        });
    }

    fn solve_upper(&self, b: MatMut<'_, f64>, par: Par) {
        linalg::for_each_column(b, par, |_, column| {
            let given = column.to_vec();
            column.fill(0.0);
            for (place, given) in given.into_iter().enumerate() {
                self.row(place).for_each(|(row, entry)| column[row] += entry * given);
            }
        });
    }

    fn half_log_determinant(&self) -> f64 {
        let last = |place| self.entries[self.neighbours.span(place).end - 1].ln();
        -(0..self.neighbours.len()).map(last).sum::<f64>()
    }
}
