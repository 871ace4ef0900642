//! A bound kernel, evaluated between one input and many rows, a cache-sized run at a time.
//!
//! Gradients go in reverse mode: weights flow down the tree, and each term adds its weighted
//! sum. So no matrix is ever formed for a hyperparameter, and nothing is allocated.

use faer::{Mat, Par};
use pulp::Arch;

use super::angular::Angular;
use super::choice::Choice;
use super::family::Family;
use super::periodic::Periodic;
use super::profile::Profile;
use super::radial::{InputGradient, Radial};
use super::run::{CHUNK, Chunk, Run, Task};
use super::term::Term;
use super::tree::Tree;
use crate::error::{Error, Result};
use crate::numeric::linalg;
use crate::numeric::points::{Points, dot};

#[derive(Debug, Clone)]
pub(crate) struct Covariance {
    pub(crate) tree: Tree<Term>,
}

impl Covariance {
    pub fn set(&mut self, values: &[f64]) {
        self.tree.for_each_mut(&mut |term| term.set(values));
    }

    /// k(x, x).
    pub fn diagonal(&self, x: &[f64]) -> f64 {
        self.tree.diagonal(x)
    }

    /// The covariance of a row with a separate copy of itself, which has no white part.
    pub fn between_copies(&self, points: &Points, row: usize) -> f64 {
        let mut value = [0.0];
        self.column(points.row(row), points, row, None, &mut value);
        value[0]
    }

    /// Writes k(x, row) for the rows from `first` on, as many as `out` holds.
    pub fn column(
        &self,
        x: &[f64],
        points: &Points,
        first: usize,
        same: Option<usize>,
        out: &mut [f64],
    ) {
        let mut values = [0.0; CHUNK];
        for (run, out) in
            Run::split(x, points, first..first + out.len(), same).zip(out.chunks_mut(CHUNK))
        {
            self.tree.values(run, &mut values);
            out.copy_from_slice(&values[..run.len]);
        }
    }

    /// Writes the lower triangle of k(X, X).
    pub fn fill_gram(&self, x: &Points, out: &mut Mat<f64>, par: Par) {
        linalg::for_each_column(out.as_mut(), par, |j, column| {
            self.column(x.row(j), x, j, Some(j), &mut column[j..]);
        });
    }

    /// Adds Σᵢ wᵢ ∂k(x, row i)/∂ln θ to `out`, for the rows from `first` on.
    pub fn add_parameter_gradient(
        &self,
        x: &[f64],
        points: &Points,
        first: usize,
        same: Option<usize>,
        weights: &[f64],
        out: &mut [f64],
    ) {
        let runs = Run::split(x, points, first..first + weights.len(), same);
        self.backward(runs, weights, &mut |term, run, weights| {
            term.perform(run, Task::ParameterGradient(weights, out));
        });
    }

    /// Adds Σᵢ wᵢ ∂k(x, row i)/∂x to `out`, and returns Σᵢ wᵢ k(x, row i).
    pub fn add_input_gradient(
        &self,
        x: &[f64],
        points: &Points,
        weights: &[f64],
        out: &mut [f64],
    ) -> f64 {
        let mut total = 0.0;
        let runs = || Run::split(x, points, 0..weights.len(), None);
        self.backward(runs(), weights, &mut |term, run, weights| match term.family {
            Family::Radial(_) | Family::RationalQuadratic => {
                total += Arch::new().dispatch(InputGradient { term, run, weights, out });
            }
            Family::Choice | Family::Constant | Family::White => {}
            _ => run.rows().zip(weights).for_each(|((row, _), &w)| {
                out.iter_mut().zip(term.jet(x, row, false).gradient).for_each(|(o, g)| *o += w * g);
            }),
        });
        if matches!(&self.tree, Tree::Leaf(term) if term.family.is_radial()) {
            return total;
        }
        let mut values = [0.0; CHUNK];
        let sums = runs().zip(weights.chunks(CHUNK)).map(|(run, weights)| {
            self.tree.values(run, &mut values);
            dot(weights, &values)
        });
        sums.sum()
    }

    fn backward<'a>(
        &self,
        runs: impl Iterator<Item = Run<'a>>,
        weights: &[f64],
        visit: &mut impl FnMut(&Term, Run<'_>, &Chunk),
    ) {
        for (run, weights) in runs.zip(weights.chunks(CHUNK)) {
            let mut padded = [0.0; CHUNK];
            padded[..run.len].copy_from_slice(weights);
            self.tree.backward(run, &padded, visit);
        }
    }

    pub fn has_white(&self) -> bool {
        self.tree.find(&|term| matches!(term.family, Family::White)).is_some()
    }

    pub fn require_derivatives(&self) -> Result<()> {
        let rough = self.tree.find(&|term| match &term.family {
            Family::Radial(Profile::Matern12) | Family::ArcCosine0 => true,
            Family::Custom(custom) => !custom.code.as_ref().is_some_and(|code| code.is_smooth()),
            _ => false,
        });
        rough.map_or(Ok(()), |term| {
            Err(Error::Unsupported(format!(
                "the kernel `{}` is not differentiable in its inputs; use a smoother one, such as `matern52`",
                term.family.name()
            )))
        })
    }
}

impl Term {
    /// Does a task with the family's vectorised form, or else pair by pair.
    fn perform(&self, run: Run<'_>, task: Task<'_>) {
        let (term, simd) = (self, Arch::new());
        match (&self.family, task) {
            (Family::Radial(_) | Family::RationalQuadratic, task) => {
                simd.dispatch(Radial { term, run, task });
            }
            (Family::Periodic, task) => simd.dispatch(Periodic { term, run, task }),
            (Family::Choice, task) => simd.dispatch(Choice { term, run, task }),
            (Family::ArcCosine0 | Family::ArcCosine2, Task::Values(out)) => {
                simd.dispatch(Angular { term, run, out });
            }
            (Family::Constant, Task::Values(out)) => out.fill(self.variance()),
            (_, Task::Values(out)) => {
                for (value, (row, same)) in out.iter_mut().zip(run.rows()) {
                    *value = self.value(run.x, row, same);
                }
            }
            (
                Family::Custom(_) | Family::Oscillator | Family::Cosine,
                Task::ParameterGradient(weights, out),
            ) => {
                for ((row, same), &weight) in run.rows().zip(weights) {
                    self.add_parameter_gradient(run.x, row, same, weight, out);
                }
            }
            // The others have only a variance, whose slope is the value itself.
            (_, Task::ParameterGradient(weights, out)) => {
                let mut values = [0.0; CHUNK];
                self.perform(run, Task::Values(&mut values));
                out[self.offset] += dot(&weights[..run.len], &values);
            }
        }
    }
}

impl Tree<Term> {
    fn diagonal(&self, x: &[f64]) -> f64 {
        match self {
            Self::Leaf(term @ Term { family: Family::Linear | Family::Custom(_), .. }) => {
                term.value(x, x, true)
            }
            Self::Leaf(term) => term.variance(),
            Self::Sum(pair) => pair[0].diagonal(x) + pair[1].diagonal(x),
            Self::Product(pair) => pair[0].diagonal(x) * pair[1].diagonal(x),
        }
    }

    fn values(&self, run: Run<'_>, out: &mut Chunk) {
        match self {
            Self::Leaf(term) => term.perform(run, Task::Values(out)),
            Self::Sum(pair) | Self::Product(pair) => {
                let mut right = [0.0; CHUNK];
                pair[0].values(run, out);
                pair[1].values(run, &mut right);
                let both = out.iter_mut().zip(&right[..run.len]);
                match self {
                    Self::Sum(_) => both.for_each(|(o, r)| *o += r),
                    _ => both.for_each(|(o, r)| *o *= r),
                }
            }
        }
    }

    fn backward(
        &self,
        run: Run<'_>,
        weights: &Chunk,
        visit: &mut impl FnMut(&Term, Run<'_>, &Chunk),
    ) {
        match self {
            Self::Leaf(term) => visit(term, run, weights),
            Self::Sum(pair) => pair.iter().for_each(|tree| tree.backward(run, weights, visit)),
            Self::Product(pair) => {
                for side in 0..2 {
                    let mut scaled = [0.0; CHUNK];
                    pair[1 - side].values(run, &mut scaled);
                    scaled.iter_mut().zip(weights).for_each(|(s, w)| *s *= w);
                    pair[side].backward(run, &scaled, visit);
                }
            }
        }
    }
}
