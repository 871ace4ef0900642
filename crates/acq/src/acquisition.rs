//! Acquisitions: functions of a point that say where to measure next.

use gp_core::{Gp, Gradient};
use simplex_geom::Ilr;
use simplex_geom::vector::{moved, scaled};

use crate::Criterion;
use crate::error::{Result, one_each};

/// A point with its acquisition value.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Scored {
    /// The point.
    pub point: Vec<f64>,
    /// The acquisition there.
    pub value: f64,
}

impl Scored {
    /// Pairs points with values, best first. A NaN comes last.
    pub fn rank(points: Vec<Vec<f64>>, values: impl IntoIterator<Item = f64>) -> Vec<Self> {
        let mut all: Vec<Self> = points
            .into_iter()
            .zip(values)
            .map(|(point, value)| Self { point, value: value.max(f64::NEG_INFINITY) })
            .collect();
        all.sort_by(|a, b| b.value.total_cmp(&a.value));
        all
    }
}

/// A function to maximise, evaluated a batch at a time. Any `Fn(&[f64]) -> f64` is one.
pub trait Acquisition {
    /// The value at each point.
    ///
    /// # Errors
    /// If a point is malformed.
    fn values(&self, points: &[Vec<f64>]) -> Result<Vec<f64>>;

    /// The value and gradient at each point. By default, central differences.
    ///
    /// # Errors
    /// As [`values`](Self::values).
    fn gradients(&self, points: &[Vec<f64>]) -> Result<Vec<(f64, Vec<f64>)>> {
        let at = |x: &Vec<f64>| {
            let step = |k: usize| 1e-6 * x[k].abs().max(1.0);
            let mut stencil = vec![x.clone(); 2 * x.len() + 1];
            for k in 0..x.len() {
                stencil[2 * k][k] += step(k);
                stencil[2 * k + 1][k] -= step(k);
            }
            let values = one_each(self.values(&stencil)?, stencil.len())?;
            Ok((
                values[2 * x.len()],
                (0..x.len())
                    .map(|k| (values[2 * k] - values[2 * k + 1]) / (2.0 * step(k)))
                    .collect(),
            ))
        };
        points.iter().map(at).collect()
    }
}

impl<F: Fn(&[f64]) -> f64> Acquisition for F {
    fn values(&self, points: &[Vec<f64>]) -> Result<Vec<f64>> {
        Ok(points.iter().map(|x| self(x)).collect())
    }
}

/// A [`Criterion`] of a model's posterior, with analytic derivatives.
#[derive(Debug, Clone, Copy)]
pub struct Analytic<'a, C> {
    model: &'a Gp,
    criterion: C,
}

/// σ and its gradient. At σ = 0 the variance has its minimum, and the slope is taken as zero.
fn std_dev_gradient(at: &Gradient) -> (f64, Vec<f64>) {
    let sd = at.variance.sqrt();
    (sd, scaled(&at.variance_gradient, if sd > 0.0 { 0.5 / sd } else { 0.0 }))
}

impl<'a, C: Criterion> Analytic<'a, C> {
    /// The criterion of `model`'s noise-free predictions.
    pub fn new(model: &'a Gp, criterion: C) -> Self {
        Self { model, criterion }
    }

    /// The Hessian at one point, by rows.
    ///
    /// # Errors
    /// If the point is malformed, or the kernel is not differentiable.
    pub fn hessian(&self, point: &[f64]) -> Result<Vec<Vec<f64>>> {
        let at = self.model.predict_hessian(point)?;
        let ((sd, s), m) = (std_dev_gradient(&at.gradient), &at.gradient.mean_gradient);
        let score = self.criterion.score(at.gradient.mean, sd);
        let [mm, ms, ss] = self.criterion.curvature(at.gradient.mean, sd);
        let entry = |i: usize, j: usize| {
            let sd_hessian =
                if sd > 0.0 { (0.5 * at.variance_hessian[i][j] - s[i] * s[j]) / sd } else { 0.0 };
            let bend = mm * m[i] * m[j] + ms * (m[i] * s[j] + s[i] * m[j]) + ss * s[i] * s[j];
            score.by_mean * at.mean_hessian[i][j] + score.by_std_dev * sd_hessian + bend
        };
        Ok((0..m.len()).map(|i| (0..m.len()).map(|j| entry(i, j)).collect()).collect())
    }
}

impl<C: Criterion> Acquisition for Analytic<'_, C> {
    fn values(&self, points: &[Vec<f64>]) -> Result<Vec<f64>> {
        let at = self.model.predict(points)?;
        Ok(at
            .mean
            .iter()
            .zip(at.std_dev())
            .map(|(&mean, sd)| self.criterion.score(mean, sd).value)
            .collect())
    }

    fn gradients(&self, points: &[Vec<f64>]) -> Result<Vec<(f64, Vec<f64>)>> {
        let chain = |at: &Gradient| {
            let (sd, sd_gradient) = std_dev_gradient(at);
            let score = self.criterion.score(at.mean, sd);
            (
                score.value,
                moved(&scaled(&at.mean_gradient, score.by_mean), score.by_std_dev, &sd_gradient),
            )
        };
        Ok(self.model.predict_gradient(points)?.iter().map(chain).collect())
    }
}

/// An acquisition of log-ratio coordinates, seen as a function of compositions.
#[derive(Debug, Clone, Copy)]
pub struct InIlr<A> {
    inner: A,
    ilr: Ilr,
}

impl<A: Acquisition> InIlr<A> {
    /// x ↦ inner(ilr(x)).
    pub fn new(inner: A, ilr: Ilr) -> Self {
        Self { inner, ilr }
    }

    fn coordinates(&self, points: &[Vec<f64>]) -> Result<Vec<Vec<f64>>> {
        points.iter().map(|x| Ok(self.ilr.forward(x)?)).collect()
    }
}

impl<A: Acquisition> Acquisition for InIlr<A> {
    fn values(&self, points: &[Vec<f64>]) -> Result<Vec<f64>> {
        self.inner.values(&self.coordinates(points)?)
    }

    fn gradients(&self, points: &[Vec<f64>]) -> Result<Vec<(f64, Vec<f64>)>> {
        let inner = self.inner.gradients(&self.coordinates(points)?)?;
        points
            .iter()
            .zip(inner)
            .map(|(x, (value, gradient))| Ok((value, self.ilr.pull_back(x, &gradient)?)))
            .collect()
    }
}
