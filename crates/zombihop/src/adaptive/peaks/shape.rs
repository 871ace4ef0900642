//! A summit's shape, and how well it is located, from the process.
//!
//! Around a summit with curvature A, an error e in the gradient moves the top by A⁻¹e. Slopes and
//! curvatures are differences over about half the summit's radius, so that finer wiggles do not
//! count.

use std::f64::consts::LN_2;

use gp_core::JointPrediction;
use simplex_geom::vector::{add_scaled, difference, dot, moved, scaled};
use simplex_geom::{Region, principal_axes};

use super::summits::Spot;
use crate::Result;
use crate::adaptive::model::Model;
use crate::adaptive::tuning::peaks::{
    FLAT_RADIUS, FLAT_RATIO, IDLE_EXTENT, STATIONARY_ERROR, STEP, TOLERANCE, TOLERANCE_SHARES,
};

/// No radius is taken to be longer than a component's whole range.
const LONGEST_RADIUS: f64 = 1.0;

/// A principal direction of places, and the distance along it at which the height has halved.
#[derive(Debug, Clone)]
pub(crate) struct Axis {
    pub direction: Vec<f64>,
    pub radius: f64,
}

#[derive(Debug, Clone)]
pub(crate) struct Shape {
    /// The axes along which the peak falls.
    pub axes: Vec<Axis>,
    /// The axes along which it does not. They are part of the answer, not doubts about it.
    pub flat: Vec<Axis>,
    /// The principal directions of the error of its place, each as long as its standard deviation.
    pub errors: Vec<Vec<f64>>,
}

impl Shape {
    /// The geometric mean radius.
    pub fn radius(&self) -> f64 {
        mean_radius(&self.axes)
    }

    /// The squared length of an offset from the top, in radii.
    pub fn squared_radii(&self, offset: &[f64]) -> f64 {
        let along = |axis: &Axis| (dot(offset, &axis.direction) / axis.radius).powi(2);
        self.axes.iter().chain(&self.flat).map(along).sum()
    }

    /// The errors along the axes, each as a multiple of the default tolerance there.
    pub fn errors_in_tolerances(&self) -> Vec<Vec<f64>> {
        let (least, most) = TOLERANCE_SHARES;
        let tolerance = |axis: &Axis| TOLERANCE.clamp(least * axis.radius, most * axis.radius);
        let along = |error: &Vec<f64>| {
            self.axes.iter().map(|axis| dot(error, &axis.direction) / tolerance(axis)).collect()
        };
        self.errors.iter().map(along).collect()
    }

    /// The root mean squared error of the place, in radii.
    pub fn relative_error(&self) -> f64 {
        self.errors.iter().map(|error| self.squared_radii(error)).sum::<f64>().sqrt()
    }
}

fn mean_radius(axes: &[Axis]) -> f64 {
    (axes.iter().map(|axis| axis.radius.ln()).sum::<f64>() / axes.len().max(1) as f64).exp()
}

/// The 90% quantile of the length of a normal error with these principal directions: a χ² with
/// matched moments (Satterthwaite, 1946), by the cube root of Wilson and Hilferty (1931).
pub(crate) fn radius_90(errors: &[Vec<f64>]) -> f64 {
    const Z: f64 = 1.2816;
    let total: f64 = errors.iter().map(|e| dot(e, e)).sum();
    let squares: f64 = errors.iter().flat_map(|a| errors.iter().map(|b| dot(a, b).powi(2))).sum();
    let spread = 2.0 * squares / (9.0 * total * total).max(f64::MIN_POSITIVE);
    (total * (1.0 - spread + Z * spread.sqrt()).powi(3)).sqrt()
}

/// The covariance of f(a) − f(b) with f(c) − f(d).
pub(super) fn between_differences(
    joint: &JointPrediction,
    (a, b): (usize, usize),
    (c, d): (usize, usize),
) -> f64 {
    let covariance = &joint.covariance;
    covariance[a][c] - covariance[a][d] - covariance[b][c] + covariance[b][d]
}

pub(super) fn combine(directions: &[Vec<f64>], weights: &[f64]) -> Vec<f64> {
    let mut sum = vec![0.0; directions.first().map_or(0, Vec::len)];
    directions
        .iter()
        .zip(weights)
        .for_each(|(direction, weight)| add_scaled(&mut sum, *weight, direction));
    sum
}

/// The eigenvectors, as combinations of `basis`, and the eigenvalues of a symmetric form on it.
pub(super) fn principal(
    basis: &[Vec<f64>],
    entry: impl Fn(usize, usize) -> f64,
) -> Result<Vec<(Vec<f64>, f64)>> {
    if basis.is_empty() {
        return Ok(Vec::new());
    }
    let row = |i: usize| (0..basis.len()).map(|j| entry(i, j)).collect::<Vec<f64>>();
    let axes = principal_axes(&(0..basis.len()).map(row).collect::<Vec<_>>())?;
    Ok(axes.iter().map(|axis| (combine(basis, &axis.direction), axis.size)).collect())
}

/// The shape of the summit `top`, within the plane of `face`.
pub(super) fn examine(model: &Model, face: &Region, top: &Spot) -> Result<Shape> {
    /// A step further than this factor from half the radius is taken again.
    const MISMATCH: f64 = 1.6;
    let (basis, mut flat) = directions(model, face, &top.x)?;
    let mut step = STEP * model.length_scale();
    let mut axes = curvatures(model, top, &basis, step)?;
    let shortest = axes.iter().map(|axis| axis.radius).fold(LONGEST_RADIUS, f64::min);
    if 0.5 * shortest > MISMATCH * step {
        step = 0.5 * shortest;
        axes = curvatures(model, top, &basis, step)?;
    }
    let is_flat = |axis: &Axis| axis.radius > FLAT_RADIUS.max(FLAT_RATIO * shortest);
    flat.extend(axes.extract_if(.., |axis| is_flat(axis)));

    let movable = match held_face(model, face, top, step)? {
        Some(held) => curvatures(model, top, &directions(model, &held, &top.x)?.0, step)?,
        None => axes.clone(),
    };
    let movable: Vec<Axis> = movable.into_iter().filter(|axis| !is_flat(axis)).collect();
    Ok(Shape { errors: errors(model, top, &movable, step)?, axes, flat })
}

/// The directions in which a place can move far enough to matter, and axes for those in which it
/// cannot, because the components involved have little weight.
fn directions(model: &Model, face: &Region, x: &[f64]) -> Result<(Vec<Vec<f64>>, Vec<Axis>)> {
    let tangents = model.domain.tangents(face, x);
    let weights = model.domain.metric.scalings();
    let in_ranges = |i: usize, j: usize| {
        (0..x.len()).map(|k| tangents[i][k] * tangents[j][k] / weights[k].weight.powi(2)).sum()
    };
    let (mut active, mut idle) = (Vec::new(), Vec::new());
    for (direction, squared_ranges) in principal(&tangents, in_ranges)?.into_iter().rev() {
        let extent = squared_ranges.sqrt().recip();
        if active.is_empty() || extent >= IDLE_EXTENT.0.min(IDLE_EXTENT.1 * model.length_scale()) {
            active.push(direction);
        } else {
            idle.push(Axis { direction, radius: LONGEST_RADIUS });
        }
    }
    Ok((active, idle))
}

/// A Gaussian bump of this height and radius has this curvature at its top, and the reverse.
fn bend_times_squared_radius(model: &Model, top: &Spot) -> f64 {
    2.0 * LN_2 * (top.level - model.typical).max(f64::EPSILON)
}

fn curvatures(model: &Model, top: &Spot, basis: &[Vec<f64>], step: f64) -> Result<Vec<Axis>> {
    let gradient = |axis: &[f64], by: f64| {
        model.process.slope(&moved(&top.place, by, axis)).map(|slope| slope.1)
    };
    let change = |axis: &Vec<f64>| Ok(difference(&gradient(axis, -step)?, &gradient(axis, step)?));
    let changes = basis.iter().map(change).collect::<Result<Vec<_>>>()?;
    let entry = |i: usize, j: usize| {
        (dot(&changes[i], &basis[j]) + dot(&changes[j], &basis[i])) / (4.0 * step)
    };
    let axis = |(direction, bend): (Vec<f64>, f64)| {
        let radius = (bend_times_squared_radius(model, top) / bend.max(f64::MIN_POSITIVE)).sqrt();
        Axis { direction, radius: radius.min(LONGEST_RADIUS) }
    };
    Ok(principal(basis, entry)?.into_iter().map(axis).collect())
}

fn errors(model: &Model, top: &Spot, axes: &[Axis], step: f64) -> Result<Vec<Vec<f64>>> {
    if axes.is_empty() {
        return Ok(Vec::new());
    }
    let either_side = |axis: &Axis| [step, -step].map(|by| moved(&top.place, by, &axis.direction));
    let joint = model.process.joint(&axes.iter().flat_map(either_side).collect::<Vec<_>>())?;
    // How far the top moves for each unit of difference across a pair.
    let leverage = |i: usize| {
        let radius = axes[i].radius.min(2.0 * model.length_scale().max(2.0 * step));
        STATIONARY_ERROR * radius * radius / (2.0 * step * bend_times_squared_radius(model, top))
    };
    let covariance = |i: usize, j: usize| {
        leverage(i)
            * leverage(j)
            * between_differences(&joint, (2 * i, 2 * i + 1), (2 * j, 2 * j + 1))
    };
    let directions: Vec<Vec<f64>> = axes.iter().map(|axis| axis.direction.clone()).collect();
    let error =
        |(direction, variance): (Vec<f64>, f64)| scaled(&direction, variance.max(0.0).sqrt());
    Ok(principal(&directions, covariance)?.into_iter().map(error).collect())
}

/// The face on which the top surely stays, because the surface clearly falls away from it.
fn held_face(model: &Model, face: &Region, top: &Spot, step: f64) -> Result<Option<Region>> {
    const INWARDS: f64 = 0.3;
    const CLEARLY: f64 = 2.0;
    let (mut lower, mut upper) = (face.lower().to_vec(), face.upper().to_vec());
    let touching: Vec<usize> = (0..top.x.len())
        .filter(|&k| lower[k] < upper[k] && (top.x[k] == lower[k] || top.x[k] == upper[k]))
        .collect();
    if touching.is_empty() {
        return Ok(None);
    }
    let stretches = model.domain.metric.stretches(&top.x);
    let inwards = |&k: &usize| {
        let mut x = top.x.clone();
        x[k] += INWARDS * step / stretches[k] * if x[k] == lower[k] { 1.0 } else { -1.0 };
        Ok(model.domain.metric.place(&model.domain.project_onto(face, &x)?))
    };
    let mut places = touching.iter().map(inwards).collect::<Result<Vec<_>>>()?;
    places.push(top.place.clone());
    let (joint, at_top) = (model.process.joint(&places)?, touching.len());
    for (i, &k) in touching.iter().enumerate() {
        let error = between_differences(&joint, (at_top, i), (at_top, i)).max(0.0).sqrt();
        if joint.mean[at_top] - joint.mean[i] > CLEARLY * error {
            (lower[k], upper[k]) = (top.x[k], top.x[k]);
        }
    }
    Ok(face.with_bounds(&lower, &upper).ok())
}
