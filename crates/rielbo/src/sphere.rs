//! Geometry on spheres.

use rand::{Rng, RngExt};
use rand_distr::StandardNormal;
use simplex_geom::vector::{add_scaled, dot, moved, norm, orthogonalise, scaled};

use crate::{Error, Result};
use invalid_input::check_numbers;

/// Splits a vector into its direction and its length.
///
/// # Errors
/// If it is zero or not finite.
pub fn direction_and_norm(x: &[f64]) -> Result<(Vec<f64>, f64)> {
    check_numbers("embedding", x, x.len())?;
    match norm(x) {
        length if length > 1e-150 => Ok((scaled(x, length.recip()), length)),
        _ => Err(Error::invalid("embedding", "is zero, so it has no direction")),
    }
}

/// The direction of x. A zero vector stays zero.
pub(crate) fn unit(x: &[f64]) -> Vec<f64> {
    scaled(x, norm(x).max(1e-150).recip())
}

/// A uniform random direction.
pub fn random_direction<R: Rng + ?Sized>(dimension: usize, rng: &mut R) -> Vec<f64> {
    unit(&(0..dimension).map(|_| rng.sample(StandardNormal)).collect::<Vec<f64>>())
}

/// The exponential map: from the unit vector `at`, along the great circle that starts as
/// `tangent`, by an angle of its length. Any part of `tangent` along `at` is dropped.
pub fn exp_map(at: &[f64], tangent: &[f64]) -> Vec<f64> {
    let tangent = moved(tangent, -dot(tangent, at), at);
    moved(&scaled(at, norm(&tangent).cos()), norm(&tangent).sin(), &unit(&tangent))
}

/// A point of the cap around the unit vector `centre`, at an angle uniform up to `radius`.
pub fn sample_cap<R: Rng + ?Sized>(centre: &[f64], radius: f64, rng: &mut R) -> Vec<f64> {
    let anywhere = random_direction(centre.len(), rng);
    exp_map(
        centre,
        &scaled(
            &unit(&moved(&anywhere, -dot(&anywhere, centre), centre)),
            radius * rng.random::<f64>(),
        ),
    )
}

/// Orthonormal directions that span a subspace.
#[derive(Debug, Clone, PartialEq, serde::Serialize, serde::Deserialize)]
pub struct Basis(pub(crate) Vec<Vec<f64>>);

impl Basis {
    /// A subspace of `size` dimensions that holds as many of the first `vectors` as fit, and is
    /// otherwise uniformly random. With no vectors it is a random subspace.
    ///
    /// # Errors
    /// If `size` is zero or larger than `dimension`, or a vector is malformed.
    pub fn containing<R: Rng + ?Sized>(
        vectors: &[&[f64]],
        dimension: usize,
        size: usize,
        rng: &mut R,
    ) -> Result<Self> {
        if !(1..=dimension).contains(&size) {
            return Err(Error::invalid(
                "subspace",
                format!("has {size} dimensions, and must have 1 to the space's {dimension}"),
            ));
        }
        vectors.iter().try_for_each(|vector| check_numbers("vector", vector, dimension))?;
        let (mut axes, mut given) = (Vec::new(), vectors.iter());
        while axes.len() < size {
            let mut axis = given
                .next()
                .map_or_else(|| random_direction(dimension, rng), |vector| unit(vector));
            orthogonalise(&mut axis, &axes);
            axes.extend((norm(&axis) > 1e-6).then(|| unit(&axis)));
        }
        Ok(Self(axes))
    }

    /// The directions.
    pub fn axes(&self) -> &[Vec<f64>] {
        &self.0
    }

    /// The direction of a vector's part in the subspace, in the basis's coordinates.
    pub fn project(&self, x: &[f64]) -> Vec<f64> {
        unit(&self.0.iter().map(|axis| dot(axis, x)).collect::<Vec<_>>())
    }

    /// The unit vector of the whole space with these coordinates.
    pub fn lift(&self, coordinates: &[f64]) -> Vec<f64> {
        let mut x = vec![0.0; self.0.first().map_or(0, Vec::len)];
        self.0.iter().zip(coordinates).for_each(|(axis, along)| add_scaled(&mut x, *along, axis));
        unit(&x)
    }
}

/// The Householder reflection that takes a mean direction to the first axis. It is its own inverse.
#[derive(Debug, Clone, PartialEq, serde::Serialize, serde::Deserialize)]
pub struct Whitening(pub(crate) Vec<f64>);

impl Whitening {
    /// For the mean of `directions`.
    pub fn new(directions: &[impl AsRef<[f64]>]) -> Self {
        let mut normal = unit(&simplex_geom::vector::centroid(directions));
        normal.iter_mut().take(1).for_each(|first| *first -= 1.0);
        Self(unit(&normal))
    }

    /// The reflected vector.
    pub fn reflect(&self, x: &[f64]) -> Vec<f64> {
        moved(x, -2.0 * dot(x, &self.0), &self.0)
    }
}
