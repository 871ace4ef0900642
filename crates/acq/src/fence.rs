//! Fences around optima already found: their shape, and the penalty inside them.

use simplex_geom::vector::add_scaled;
use simplex_geom::{Ellipsoid, principal_axes};

use crate::Acquisition;
use crate::error::{Error, Result, check_not_negative};

/// α(x) − λ Σᵢ max(0, 1 − δᵢᵀMᵢδᵢ)², for ellipsoids in the same coordinates as α.
#[derive(Debug, Clone, Copy)]
pub struct Repulsive<'a, A> {
    inner: A,
    fences: &'a [Ellipsoid],
    strength: f64,
}

impl<'a, A: Acquisition> Repulsive<'a, A> {
    /// With λ = `strength`.
    ///
    /// # Errors
    /// If `strength` is negative or not finite.
    pub fn new(inner: A, fences: &'a [Ellipsoid], strength: f64) -> Result<Self> {
        Ok(Self { inner, fences, strength: check_not_negative("strength", strength)? })
    }

    /// With λ = max(10·median |α|, 100), the median taken over `probes`.
    ///
    /// # Errors
    /// If `inner` fails on the probes.
    pub fn automatic(inner: A, fences: &'a [Ellipsoid], probes: &[Vec<f64>]) -> Result<Self> {
        let mut sizes: Vec<f64> =
            inner.values(probes)?.iter().map(|v| v.abs()).filter(|v| v.is_finite()).collect();
        sizes.sort_by(f64::total_cmp);
        Self::new(inner, fences, (10.0 * sizes.get(sizes.len() / 2).unwrap_or(&0.0)).max(100.0))
    }

    /// λ.
    pub fn strength(&self) -> f64 {
        self.strength
    }

    /// Each fence that holds x, with how deep x is inside it.
    fn depths(&self, x: &[f64]) -> impl Iterator<Item = (&Ellipsoid, f64)> {
        self.fences
            .iter()
            .map(|fence| (fence, 1.0 - fence.level(x)))
            .filter(|(_, depth)| *depth > 0.0)
    }
}

impl<A: Acquisition> Acquisition for Repulsive<'_, A> {
    fn values(&self, points: &[Vec<f64>]) -> Result<Vec<f64>> {
        let penalty =
            |x: &[f64]| self.strength * self.depths(x).map(|(_, depth)| depth * depth).sum::<f64>();
        Ok(self
            .inner
            .values(points)?
            .iter()
            .zip(points)
            .map(|(value, x)| value - penalty(x))
            .collect())
    }

    fn gradients(&self, points: &[Vec<f64>]) -> Result<Vec<(f64, Vec<f64>)>> {
        let mut all = self.inner.gradients(points)?;
        for ((value, gradient), x) in all.iter_mut().zip(points) {
            for (fence, depth) in self.depths(x) {
                *value -= self.strength * depth * depth;
                add_scaled(gradient, 2.0 * self.strength * depth, &fence.level_gradient(x));
            }
        }
        Ok(all)
    }
}

/// Sizes a fence from the curvature of an acquisition at its peak.
///
/// With the eigenvalues of −H floored, the fence is where a quadratic has fallen by
/// Δ = max(drop·|α|, ½·λ_max·min_radius²). That is M = −H/2Δ, with the semi-axes then capped.
#[derive(Debug, Clone, Copy, PartialEq)]
#[must_use]
pub struct HessianEllipsoid {
    drop_fraction: f64,
    eigenvalue_floor: f64,
    radii: (f64, f64),
}

impl Default for HessianEllipsoid {
    fn default() -> Self {
        Self { drop_fraction: 0.25, eigenvalue_floor: 1e-6, radii: (0.09, 1.0) }
    }
}

impl HessianEllipsoid {
    /// The share of the peak's height that is lost at the fence. Default: 0.25.
    pub fn drop_fraction(self, drop_fraction: f64) -> Self {
        Self { drop_fraction, ..self }
    }

    /// The least curvature in any direction. Default: 1e-6.
    pub fn eigenvalue_floor(self, eigenvalue_floor: f64) -> Self {
        Self { eigenvalue_floor, ..self }
    }

    /// The shortest and the longest semi-axis. The longest wins a conflict. Default: 0.09 and 1.
    pub fn radii(self, shortest: f64, longest: f64) -> Self {
        Self { radii: (shortest, longest), ..self }
    }

    /// The fence around a peak of this `height` above the typical value, and this Hessian.
    ///
    /// # Errors
    /// If a setting is negative or not finite, or the shapes disagree.
    pub fn around(&self, centre: &[f64], height: f64, hessian: &[Vec<f64>]) -> Result<Ellipsoid> {
        let floor = check_not_negative("eigenvalue_floor", self.eigenvalue_floor)?;
        let (shortest, longest) = (
            check_not_negative("radii", self.radii.0)?,
            check_not_negative("radii", self.radii.1)?,
        );
        if !height.is_finite() {
            return Err(Error::invalid("height", format!("is {height}; give a finite number")));
        }
        let axes = principal_axes(hessian)?;
        let steepest = axes.iter().fold(floor, |steepest, axis| steepest.max(-axis.size));
        let drop = (check_not_negative("drop_fraction", self.drop_fraction)? * height.abs())
            .max(0.5 * steepest * shortest * shortest)
            .max(1e-12);
        let sized = axes.into_iter().map(|axis| {
            (axis.direction, (2.0 * drop / (-axis.size).max(floor)).sqrt().min(longest))
        });
        Ok(Ellipsoid::from_axes(centre, sized)?)
    }
}
