//! What is known of one summit: its shape, how well it is located, and how sure its height is.
//!
//! Around a summit with curvature A, an error e in the gradient moves the top by A⁻¹e. Slopes
//! and curvatures are differences over a step the size of the basin, so that the model's
//! fine wiggles do not count.

use gp_core::JointPrediction;
use simplex_geom::vector::{add_scaled, difference, dot, moved, scaled};
use simplex_geom::{Ellipsoid, Region, Space, principal_axes};
use zombi_internal::Generator;

use super::summits::{Pass, Spot};
use super::surface::Surface;
use crate::Result;

/// The step of the differences, in length scales.
const STEP: f64 = 0.25;

#[derive(Debug, Clone)]
pub(super) struct Lead {
    pub top: Spot,
    pub level_sd: f64,
    /// Above the typical level.
    pub height: f64,
    pub pass: Option<Pass>,
    pub prominence: f64,
    pub prominence_sd: f64,
    pub basin: Ellipsoid,
    /// The convex part of the space in which it was examined.
    pub face: Region,
    /// The top, the pass, then a pair of points either side of the top for each free direction.
    pub stencil: Vec<Vec<f64>>,
    /// For each pair, how far the top moves per unit of difference across it.
    pub leverage: Vec<f64>,
    /// The principal directions of the position's error, each as long as its standard deviation.
    pub errors: Vec<Vec<f64>>,
    /// What the top is expected to gain in level from being located exactly.
    pub shortfall: f64,
}

impl Lead {
    /// The root mean squared error of the position.
    pub fn position_sd(&self) -> f64 {
        self.errors.iter().map(|e| dot(e, e)).sum::<f64>().sqrt()
    }

    /// The standard deviation of each fraction.
    pub fn fraction_sds(&self) -> Vec<f64> {
        (0..self.top.x.len())
            .map(|k| self.errors.iter().map(|e| e[k] * e[k]).sum::<f64>().sqrt())
            .collect()
    }

    /// The basin's geometric mean radius.
    pub fn radius(&self) -> f64 {
        let axes = self.basin.axes();
        (axes.iter().map(|axis| axis.size.ln()).sum::<f64>() / axes.len().max(1) as f64).exp()
    }

    pub fn examine(
        surface: &Surface,
        space: &Space,
        top: Spot,
        pass: Option<Pass>,
        rng: &mut Generator,
    ) -> Result<Self> {
        let (height, step) = (top.level - surface.typical, STEP * surface.length_scale());
        let (_, gradient) = surface.slope(&top.x)?;
        // Where components are limited, any spare places go to those that promise most.
        let promise: Vec<f64> =
            top.x.iter().zip(&gradient).map(|(x, g)| x + 1e-9 * (2.0 + g.atan())).collect();
        let face = space.face(&promise, rng).into_owned();
        let least_curvature = 2.0 * height.max(1e-9) / (2.0 * surface.length_scale()).powi(2);
        let shape = curvatures(surface, &top.x, face.basis(), step, least_curvature)?;
        let half_height = shape.iter().map(|(direction, bend)| {
            (
                direction.clone(),
                (2.0 * std::f64::consts::LN_2 * height.max(1e-9) / bend).sqrt().min(surface.size),
            )
        });
        let basin = Ellipsoid::from_axes(&top.x, half_height)?;

        let free = match held_face(surface, &face, &top, step)? {
            Some(held) => curvatures(surface, &top.x, held.basis(), step, least_curvature)?,
            None => shape,
        };
        let mut stencil =
            vec![top.x.clone(), pass.as_ref().map_or(&top.x, |pass| &pass.spot.x).clone()];
        stencil.extend(
            free.iter()
                .flat_map(|(direction, _)| [step, -step].map(|by| moved(&top.x, by, direction))),
        );
        let leverage: Vec<f64> = free.iter().map(|(_, bend)| (2.0 * step * bend).recip()).collect();
        let joint = surface.joint(&stencil)?;
        let shift = |i: usize, j: usize| {
            leverage[i]
                * leverage[j]
                * between_differences(&joint, (2 * i + 2, 2 * i + 3), (2 * j + 2, 2 * j + 3))
        };
        let covariance: Vec<Vec<f64>> =
            (0..free.len()).map(|i| (0..free.len()).map(|j| shift(i, j)).collect()).collect();
        let directions: Vec<Vec<f64>> =
            free.iter().map(|(direction, _)| direction.clone()).collect();
        let errors = principal_axes(&covariance)?
            .iter()
            .map(|axis| scaled(&combine(&directions, &axis.direction), axis.size.max(0.0).sqrt()))
            .collect();

        let level_sd = joint.covariance[0][0].sqrt();
        let (prominence, prominence_sd) = match &pass {
            Some(pass) => (
                top.level - pass.spot.level,
                between_differences(&joint, (0, 1), (0, 1)).max(0.0).sqrt(),
            ),
            None => (height, level_sd),
        };
        let shortfall =
            free.iter().enumerate().map(|(i, (_, bend))| 0.5 * bend * covariance[i][i]).sum();
        Ok(Self {
            top,
            level_sd,
            height,
            pass,
            prominence,
            prominence_sd,
            basin,
            face,
            stencil,
            leverage,
            errors,
            shortfall,
        })
    }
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

fn combine(directions: &[Vec<f64>], weights: &[f64]) -> Vec<f64> {
    let mut sum = vec![0.0; directions.first().map_or(0, Vec::len)];
    directions
        .iter()
        .zip(weights)
        .for_each(|(direction, weight)| add_scaled(&mut sum, *weight, direction));
    sum
}

/// The principal directions within `basis`, each with how sharply the surface falls along it.
fn curvatures(
    surface: &Surface,
    x: &[f64],
    basis: &[Vec<f64>],
    step: f64,
    least: f64,
) -> Result<Vec<(Vec<f64>, f64)>> {
    let change = |axis: &Vec<f64>| {
        Ok(difference(
            &surface.slope(&moved(x, -step, axis))?.1,
            &surface.slope(&moved(x, step, axis))?.1,
        ))
    };
    let changes = basis.iter().map(change).collect::<Result<Vec<_>>>()?;
    let entry = |i: usize, j: usize| {
        (dot(&changes[i], &basis[j]) + dot(&changes[j], &basis[i])) / (4.0 * step)
    };
    let matrix: Vec<Vec<f64>> =
        (0..basis.len()).map(|i| (0..basis.len()).map(|j| entry(i, j)).collect()).collect();
    Ok(principal_axes(&matrix)?
        .iter()
        .map(|axis| (combine(basis, &axis.direction), axis.size.max(least)))
        .collect())
}

/// The face on which the top surely stays, because the surface clearly falls away from it.
fn held_face(surface: &Surface, face: &Region, top: &Spot, step: f64) -> Result<Option<Region>> {
    let (mut lower, mut upper) = (face.lower().to_vec(), face.upper().to_vec());
    let touching: Vec<usize> = (0..top.x.len())
        .filter(|&k| lower[k] < upper[k] && (top.x[k] == lower[k] || top.x[k] == upper[k]))
        .collect();
    let inwards = |&k: &usize| {
        let mut x = top.x.clone();
        x[k] += if x[k] == lower[k] { 0.3 * step } else { -0.3 * step };
        face.project(&x)
    };
    let mut points = touching.iter().map(inwards).collect::<simplex_geom::Result<Vec<_>>>()?;
    if points.is_empty() {
        return Ok(None);
    }
    points.push(top.x.clone());
    let (joint, at_top) = (surface.joint(&points)?, touching.len());
    for (i, &k) in touching.iter().enumerate() {
        if joint.mean[at_top] - joint.mean[i]
            > 2.0 * between_differences(&joint, (at_top, i), (at_top, i)).max(0.0).sqrt()
        {
            (lower[k], upper[k]) = (top.x[k], top.x[k]);
        }
    }
    Ok(face.with_bounds(&lower, &upper).ok())
}
