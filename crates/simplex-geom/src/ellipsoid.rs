//! Ellipsoids, held as a centre and principal axes.

use faer::dyn_stack::{MemBuffer, MemStack};
use faer::linalg::evd;
use faer::{Mat, Par};

use crate::Ilr;
use crate::error::{Result, check_point, invalid};
use crate::vector::{add_scaled, difference, dot, scaled};

/// A unit direction with a size.
#[derive(Debug, Clone, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[non_exhaustive]
pub struct PrincipalAxis {
    /// The unit vector.
    pub direction: Vec<f64>,
    /// An ellipsoid's semi-axis, or a matrix's eigenvalue.
    pub size: f64,
}

/// The eigenvectors and eigenvalues of a symmetric matrix, the greatest first.
///
/// # Errors
/// If the matrix is not square or not finite.
pub fn principal_axes(matrix: &[impl AsRef<[f64]>]) -> Result<Vec<PrincipalAxis>> {
    let n = matrix.len();
    matrix.iter().try_for_each(|row| check_point("matrix row", row.as_ref(), n))?;
    decompose(&Mat::from_fn(n, n, |i, j| matrix[i].as_ref()[j]))
}

/// This is not generic, so that callers do not each compile faer's solver again.
fn decompose(a: &Mat<f64>) -> Result<Vec<PrincipalAxis>> {
    let n = a.nrows();
    let (mut sizes, mut directions) = (faer::diag::Diag::zeros(n), Mat::zeros(n, n));
    if n > 0 {
        let mut memory = MemBuffer::new(evd::self_adjoint_evd_scratch::<f64>(
            n,
            evd::ComputeEigenvectors::Yes,
            Par::Seq,
            Default::default(),
        ));
        evd::self_adjoint_evd(
            a.as_ref(),
            sizes.as_mut(),
            Some(directions.as_mut()),
            Par::Seq,
            MemStack::new(&mut memory),
            Default::default(),
        )
        .map_err(|_| invalid("matrix", "has eigenvalues that did not converge"))?;
    }
    Ok((0..n)
        .rev()
        .map(|k| PrincipalAxis { direction: directions.col_as_slice(k).to_vec(), size: sizes[k] })
        .collect())
}

/// The points with Σₖ (axisₖ·(x − centre)/sizeₖ)² ≤ 1.
///
/// In log-ratio coordinates it has an axis for each coordinate. Among compositions it lies in
/// the tangent plane, and its axes are zero-sum directions.
#[derive(Debug, Clone, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub struct Ellipsoid {
    centre: Vec<f64>,
    axes: Vec<PrincipalAxis>,
}

impl Ellipsoid {
    /// The ellipsoid δᵀMδ ≤ 1 for δ = x − centre, with M the `precision`.
    ///
    /// # Errors
    /// If the shapes disagree or M is not positive definite.
    pub fn new(centre: &[f64], precision: &[impl AsRef<[f64]>]) -> Result<Self> {
        let identity: Vec<Vec<f64>> = (0..centre.len())
            .map(|i| (0..centre.len()).map(|j| f64::from(i == j)).collect())
            .collect();
        Self::in_plane(centre, precision, &identity)
    }

    /// The ellipsoid (c, M, B): uᵀMu ≤ 1 for u = Bᵀ(x − c), where B has the orthonormal
    /// directions of `basis`, such as [`Region::basis`](crate::Region::basis).
    ///
    /// # Errors
    /// As [`new`](Self::new).
    pub fn in_plane(
        centre: &[f64],
        precision: &[impl AsRef<[f64]>],
        basis: &[Vec<f64>],
    ) -> Result<Self> {
        let axes = principal_axes(precision)?;
        if axes.len() != basis.len() {
            return Err(invalid(
                "precision",
                format!("has {} rows for {} directions", axes.len(), basis.len()),
            ));
        }
        basis.iter().try_for_each(|b| check_point("basis", b, centre.len()))?;
        let lift = |axis: PrincipalAxis| {
            let mut direction = vec![0.0; centre.len()];
            basis
                .iter()
                .zip(axis.direction)
                .for_each(|(b, along)| add_scaled(&mut direction, along, b));
            (direction, axis.size.sqrt().recip())
        };
        Self::from_axes(centre, axes.into_iter().rev().map(lift))
    }

    /// The ellipsoid with these orthonormal directions and semi-axes.
    ///
    /// # Errors
    /// If the shapes disagree, or a semi-axis is not positive and finite.
    pub fn from_axes(
        centre: &[f64],
        axes: impl IntoIterator<Item = (Vec<f64>, f64)>,
    ) -> Result<Self> {
        check_point("centre", centre, centre.len())?;
        let axis = |(direction, size): (Vec<f64>, f64)| {
            check_point("axis", &direction, centre.len())?;
            if size > 0.0 && size.is_finite() {
                Ok(PrincipalAxis { direction, size })
            } else {
                Err(invalid(
                    "ellipsoid",
                    format!("has a semi-axis of {size}; it must be positive definite"),
                ))
            }
        };
        Ok(Self {
            centre: centre.to_vec(),
            axes: axes.into_iter().map(axis).collect::<Result<_>>()?,
        })
    }

    /// Its centre.
    pub fn centre(&self) -> &[f64] {
        &self.centre
    }

    /// Its axes.
    pub fn axes(&self) -> &[PrincipalAxis] {
        &self.axes
    }

    /// Its longest semi-axis.
    pub fn radius(&self) -> f64 {
        self.axes.iter().fold(0.0, |longest, axis| axis.size.max(longest))
    }

    /// How far it reaches from its centre in each coordinate.
    pub fn half_widths(&self) -> Vec<f64> {
        let along = |axis: &PrincipalAxis, i: usize| {
            axis.direction.get(i).map_or(0.0, |d| (d * axis.size).powi(2))
        };
        (0..self.centre.len())
            .map(|i| self.axes.iter().map(|axis| along(axis, i)).sum::<f64>().sqrt())
            .collect()
    }

    /// δᵀMδ: 0 at the centre and 1 on the surface. It is infinite for a point of another length.
    pub fn level(&self, x: &[f64]) -> f64 {
        if x.len() != self.centre.len() {
            return f64::INFINITY;
        }
        let along = |axis: &PrincipalAxis| {
            x.iter()
                .zip(&self.centre)
                .zip(&axis.direction)
                .map(|((x, c), a)| (x - c) * a)
                .sum::<f64>()
        };
        self.axes.iter().map(|axis| (along(axis) / axis.size).powi(2)).sum()
    }

    /// The gradient of [`level`](Self::level), 2Mδ.
    pub fn level_gradient(&self, x: &[f64]) -> Vec<f64> {
        let (offset, mut gradient) = (difference(x, &self.centre), vec![0.0; self.centre.len()]);
        for axis in &self.axes {
            add_scaled(
                &mut gradient,
                2.0 * dot(&offset, &axis.direction) / axis.size.powi(2),
                &axis.direction,
            );
        }
        gradient
    }

    /// Whether `x` is inside or on it.
    pub fn contains(&self, x: &[f64]) -> bool {
        self.level(x) <= 1.0
    }

    /// The same ellipsoid with every semi-axis multiplied by `factor`.
    ///
    /// # Errors
    /// If `factor` is not positive and finite.
    pub fn scaled(&self, factor: f64) -> Result<Self> {
        Self::from_axes(
            &self.centre,
            self.axes.iter().map(|axis| (axis.direction.clone(), axis.size * factor)),
        )
    }

    /// The ellipsoid in the tangent plane that matches this log-ratio one near its centre.
    ///
    /// # Errors
    /// If this ellipsoid is not in `ilr`'s coordinates.
    pub fn to_tangent_plane(&self, ilr: &Ilr) -> Result<Self> {
        let centre = ilr.inverse(&self.centre)?;
        let mut shape = vec![vec![0.0; centre.len()]; centre.len()];
        for axis in &self.axes {
            let logs = ilr.centred_logs(&scaled(&axis.direction, axis.size))?;
            let mean = dot(&centre, &logs);
            let image: Vec<f64> = centre.iter().zip(&logs).map(|(x, l)| x * (l - mean)).collect();
            shape.iter_mut().zip(&image).for_each(|(row, entry)| add_scaled(row, *entry, &image));
        }
        let axes = principal_axes(&shape)?.into_iter().take(self.axes.len());
        Self::from_axes(&centre, axes.map(|axis| (axis.direction, axis.size.max(1e-24).sqrt())))
    }
}
