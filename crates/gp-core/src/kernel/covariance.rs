//! A bound kernel, evaluated between one input and many rows, a cache-sized run at a time.
//!
//! Gradients go in reverse mode: weights flow down the tree, and each term adds its weighted
//! sum. So no matrix is ever formed for a hyperparameter, and nothing is allocated.

use std::ops::Range;

use super::angular::Angular;
use super::radial::{Profile, Radial, Task};
use super::term::Term;
use super::{Family, Tree};
use crate::error::{Error, Result};
use crate::points::Points;

pub(super) const CHUNK: usize = 128;
pub(super) type Chunk = [f64; CHUNK];

/// One input, and up to `CHUNK` consecutive rows.
#[derive(Clone, Copy)]
pub(super) struct Run<'a> {
    pub x: &'a [f64],
    pub points: &'a Points,
    pub start: usize,
    pub len: usize,
    /// The row that `x` is, if any.
    pub same: Option<usize>,
}

impl<'a> Run<'a> {
    fn split(
        x: &'a [f64],
        points: &'a Points,
        rows: Range<usize>,
        same: Option<usize>,
    ) -> impl Iterator<Item = Self> {
        rows.clone().step_by(CHUNK).map(move |start| Self {
            x,
            points,
            start,
            len: CHUNK.min(rows.end - start),
            same,
        })
    }

    fn rows(self) -> impl Iterator<Item = (&'a [f64], bool)> {
        (self.start..self.start + self.len).map(move |i| (self.points.row(i), self.same == Some(i)))
    }
}

#[derive(Debug, Clone)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(crate) struct Covariance {
    pub(super) tree: Tree<Term>,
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
        self.backward(runs, weights, &mut |term, run, weights| match term.family {
            Family::Radial(profile) => {
                Radial { profile, term, run, task: Task::ParameterGradient(weights, out) }.run()
            }
            // Their only hyperparameter is the variance, whose slope is the value itself.
            Family::ArcCosine0 | Family::ArcCosine2 => {
                let mut values = [0.0; CHUNK];
                pulp::Arch::new().dispatch(Angular { term, run, out: &mut values });
                out[term.offset] += crate::points::dot(&weights[..run.len], &values);
            }
            _ => run
                .rows()
                .zip(weights)
                .for_each(|((row, same), &w)| term.add_parameter_gradient(x, row, same, w, out)),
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
            Family::Radial(profile) => {
                Radial { profile, term, run, task: Task::InputGradient(weights, out, &mut total) }
                    .run()
            }
            _ => run.rows().zip(weights).for_each(|((row, _), &w)| {
                out.iter_mut().zip(term.jet(x, row, false).gradient).for_each(|(o, g)| *o += w * g);
            }),
        });
        if matches!(&self.tree, Tree::Leaf(Term { family: Family::Radial(_), .. })) {
            return total;
        }
        let mut values = [0.0; CHUNK];
        let sums = runs().zip(weights.chunks(CHUNK)).map(|(run, weights)| {
            self.tree.values(run, &mut values);
            crate::points::dot(weights, &values)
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

    /// Gives loaded custom terms their code back, and checks every index.
    #[cfg(feature = "serde")]
    pub fn revive(
        &mut self,
        custom: &[std::sync::Arc<dyn super::CustomKernel>],
        dim: usize,
        parameters: usize,
    ) -> Result<bool> {
        let mut outcome = Ok(());
        self.tree.for_each_mut(&mut |term| {
            if let Family::Custom(shared) = &mut term.family {
                shared.code = shared
                    .code
                    .take()
                    .or_else(|| custom.iter().find(|c| c.name() == shared.name).cloned());
                if shared.code.is_none() {
                    outcome = Err(shared.missing_code());
                }
            }
        });
        outcome.map(|()| self.tree.find(&|term| !term.is_consistent(dim, parameters)).is_none())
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
            Self::Leaf(term) => match term.family {
                Family::Radial(profile) => {
                    Radial { profile, term, run, task: Task::Values(out) }.run()
                }
                Family::ArcCosine0 | Family::ArcCosine2 => {
                    pulp::Arch::new().dispatch(Angular { term, run, out })
                }
                _ => out
                    .iter_mut()
                    .zip(run.rows())
                    .for_each(|(o, (row, same))| *o = term.value(run.x, row, same)),
            },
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
