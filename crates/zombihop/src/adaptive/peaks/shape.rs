//! A summit's shape, and how well it is located, from the process.
//!
//! Around a summit with curvature A, an error e in the gradient moves the top by A⁻¹e. Slopes and
//! curvatures are differences over about half the summit's radius, so that finer wiggles do not
//! count.

use std::f64::consts::LN_2;

use gp_core::JointPrediction;
use search_space::Face;
use simplex_geom::principal_axes;
use simplex_geom::vector::{add_scaled, difference, dot, moved, norm, orthogonalise, scaled};

use super::summits::Spot;
use crate::Result;
use crate::adaptive::model::{Limit, Model};
use crate::adaptive::tuning::peaks::{
    FLAT_RADIUS, FLAT_RATIO, IDLE_EXTENT, STATIONARY_ERROR, STEP, TOLERANCE, TOLERANCE_SHARES,
};
use crate::statistics::best_by;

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
    /// Whether a limit holds it back.
    pub is_on_limit: bool,
    /// The axes of the choices, and the radius that an offset along them is measured in.
    choices: Vec<usize>,
    choice_radius: f64,
}

impl Shape {
    /// The geometric mean radius.
    pub fn radius(&self) -> f64 {
        mean_radius(&self.axes).unwrap_or(self.choice_radius)
    }

    pub fn longest_radius(&self) -> f64 {
        self.axes.iter().map(|axis| axis.radius).fold(self.radius(), f64::max)
    }

    /// The squared length of the part of an offset that is due to the choices, in radii.
    pub fn squared_choice_radii(&self, offset: &[f64]) -> f64 {
        self.choices.iter().map(|&k| (offset[k] / self.choice_radius).powi(2)).sum()
    }

    /// The squared length of an offset from the top, in radii.
    pub fn squared_radii(&self, offset: &[f64]) -> f64 {
        let along = |axis: &Axis| (dot(offset, &axis.direction) / axis.radius).powi(2);
        self.axes.iter().chain(&self.flat).map(along).sum::<f64>()
            + self.squared_choice_radii(offset)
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

fn mean_radius(axes: &[Axis]) -> Option<f64> {
    let logs: f64 = axes.iter().map(|axis| axis.radius.ln()).sum();
    (!axes.is_empty()).then(|| (logs / axes.len() as f64).exp())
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
pub(super) fn examine(model: &Model, face: &Face, top: &Spot) -> Result<Shape> {
    /// A step further than this factor from half the radius is taken again.
    const MISMATCH: f64 = 1.6;
    let mut step = STEP * model.length_scale;
    let (basis, mut flat) = directions(model, face, &top.x)?;
    let walls = Wall::all(model, top, &basis)?;
    let basis = along_walls(basis, &walls);
    let mut axes = curvatures(model, top, &walls, &basis, step)?;
    let shortest = axes.iter().map(|axis| axis.radius).fold(LONGEST_RADIUS, f64::min);
    if 0.5 * shortest > MISMATCH * step {
        step = 0.5 * shortest;
        axes = curvatures(model, top, &walls, &basis, step)?;
    }
    let is_flat = |axis: &Axis| axis.radius > FLAT_RADIUS.max(FLAT_RATIO * shortest);
    flat.extend(axes.extract_if(.., |axis| is_flat(axis)));

    let movable = match held_face(model, face, top, step)? {
        Some(held) => {
            let basis = directions(model, &held, &top.x)?.0;
            let walls = Wall::all(model, top, &basis)?;
            curvatures(model, top, &walls, &along_walls(basis, &walls), step)?
        }
        None => axes.clone(),
    };
    let movable: Vec<Axis> = movable.into_iter().filter(|axis| !is_flat(axis)).collect();
    let mut errors = errors(model, top, &movable, step)?;
    errors.extend(walls.iter().map(|wall| scaled(&wall.axis.direction, wall.error)));
    axes.extend(walls.iter().map(|wall| wall.axis.clone()));
    let choice_radius =
        mean_radius(&axes).unwrap_or(LONGEST_RADIUS).min(2.0 * STEP * model.length_scale);
    let choices = model.domain.metric.choices().to_vec();
    Ok(Shape { errors, axes, flat, is_on_limit: !walls.is_empty(), choices, choice_radius })
}

/// A limit that holds a summit back.
struct Wall<'a> {
    limit: &'a Limit,
    /// Its Lagrange multiplier.
    multiplier: f64,
    /// Along its normal.
    axis: Axis,
    /// The standard deviation of where it stands.
    error: f64,
}

impl<'a> Wall<'a> {
    /// Their normals are orthogonal, and lie in the span of `basis`.
    fn all(model: &'a Model, top: &Spot, basis: &[Vec<f64>]) -> Result<Vec<Self>> {
        let mut walls: Vec<Self> = Vec::new();
        for limit in model.limits.active(&top.x)?.into_iter().take(basis.len()) {
            let gradient = limit.slope(&model.domain, &top.x)?.1;
            let parts: Vec<f64> = basis.iter().map(|direction| dot(direction, &gradient)).collect();
            let mut normal = combine(basis, &parts);
            orthogonalise(
                &mut normal,
                &walls.iter().map(|w| w.axis.direction.clone()).collect::<Vec<_>>(),
            );
            let steepness = norm(&normal).max(f64::EPSILON);
            let direction = scaled(&normal, steepness.recip());
            let fall = -dot(&model.surface.slope(&top.place)?.1, &direction);
            if fall > 0.0 {
                let radius = (0.5 * (top.level - model.typical) / fall).min(model.length_scale);
                let sd = STATIONARY_ERROR * limit.response.marginals(&[&top.x])?[0].1;
                let error = (sd / steepness).min(LONGEST_RADIUS);
                walls.push(Self {
                    limit,
                    multiplier: fall / steepness,
                    axis: Axis { direction, radius },
                    error,
                });
            }
        }
        Ok(walls)
    }
}

/// Orthonormal directions in the span of `basis` that keep to the walls.
fn along_walls(mut basis: Vec<Vec<f64>>, walls: &[Wall<'_>]) -> Vec<Vec<f64>> {
    if walls.is_empty() {
        return basis;
    }
    let mut found: Vec<Vec<f64>> = walls.iter().map(|wall| wall.axis.direction.clone()).collect();
    while found.len() < basis.len() {
        basis.iter_mut().for_each(|direction| _ = orthogonalise(direction, &found));
        found.extend(
            best_by(&basis, |v| norm(v)).map(|v| scaled(v, norm(v).max(f64::EPSILON).recip())),
        );
    }
    found.split_off(walls.len())
}

/// The directions in which a place can move far enough to matter, and axes for those in which it
/// cannot, because the components involved have little weight.
fn directions(model: &Model, face: &Face, x: &[f64]) -> Result<(Vec<Vec<f64>>, Vec<Axis>)> {
    let tangents = model.domain.tangents(face, x);
    let weights = model.domain.metric.scalings();
    let in_ranges = |i: usize, j: usize| {
        (0..x.len()).map(|k| tangents[i][k] * tangents[j][k] / weights[k].weight.powi(2)).sum()
    };
    let (mut active, mut idle) = (Vec::new(), Vec::new());
    for (direction, squared_ranges) in principal(&tangents, in_ranges)?.into_iter().rev() {
        let extent = squared_ranges.sqrt().recip();
        if active.is_empty() || extent >= IDLE_EXTENT.0.min(IDLE_EXTENT.1 * model.length_scale) {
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

/// On a wall, the curvature is that of the Lagrangian, since the wall may bend too.
fn curvatures(
    model: &Model,
    top: &Spot,
    walls: &[Wall<'_>],
    basis: &[Vec<f64>],
    step: f64,
) -> Result<Vec<Axis>> {
    let gradient = |axis: &[f64], by: f64| -> Result<Vec<f64>> {
        let place = moved(&top.place, by, axis);
        let mut gradient = model.surface.slope(&place)?.1;
        for wall in walls {
            let x = model.domain.metric.coordinates(&place);
            add_scaled(&mut gradient, wall.multiplier, &wall.limit.slope(&model.domain, &x)?.1);
        }
        Ok(gradient)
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
    let joint = model.surface.joint(&axes.iter().flat_map(either_side).collect::<Vec<_>>())?;
    // How far the top moves for each unit of difference across a pair.
    let leverage = |i: usize| {
        let radius = axes[i].radius.min(2.0 * model.length_scale.max(2.0 * step));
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
fn held_face(model: &Model, face: &Face, top: &Spot, step: f64) -> Result<Option<Face>> {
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
    let (joint, at_top) = (model.surface.joint(&places)?, touching.len());
    for (i, &k) in touching.iter().enumerate() {
        let error = between_differences(&joint, (at_top, i), (at_top, i)).max(0.0).sqrt();
        if joint.mean[at_top] - joint.mean[i] > CLEARLY * error {
            (lower[k], upper[k]) = (top.x[k], top.x[k]);
        }
    }
    Ok(face.narrowed(&lower, &upper).ok())
}
