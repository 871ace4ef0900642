//! Convex sets with flat faces: the nearest point of one, and random points in one.

use rand::Rng;

use crate::vector::{add_scaled, dot, norm, orthogonalise, scaled};
use crate::{Error, Result, Walk};

/// A point this far beyond a wall is on it.
const TOLERANCE: f64 = 1e-12;

/// The points x that have a·x ≤ b for each of several pairs (a, b).
///
/// ```
/// use box_geom::Polytope;
///
/// let triangle = Polytope::new([([-1.0, 0.0], 0.0), ([0.0, -1.0], 0.0), ([1.0, 1.0], 1.0)])?;
/// let nearest = triangle.project(&[1.0, 1.0]).unwrap();
/// assert!(nearest.iter().all(|x| (x - 0.5).abs() < 1e-12));
/// # Ok::<(), box_geom::Error>(())
/// ```
#[derive(Debug, Clone, PartialEq)]
pub struct Polytope {
    /// Each has a normal of length 1, and the greatest product of a point with that.
    walls: Vec<(Vec<f64>, f64)>,
}

impl Polytope {
    /// The polytope of these pairs. Its coordinates should be of the order of 1.
    ///
    /// # Errors
    /// If an `a` is zero or differs in length from the first, or a number is not finite.
    pub fn new(pairs: impl IntoIterator<Item = (impl AsRef<[f64]>, f64)>) -> Result<Self> {
        let mut walls: Vec<(Vec<f64>, f64)> = Vec::new();
        for (index, (normal, offset)) in pairs.into_iter().enumerate() {
            let normal = normal.as_ref();
            let length = dot(normal, normal).sqrt();
            let fits = walls.first().is_none_or(|first| first.0.len() == normal.len());
            if !(fits && length.is_normal() && offset.is_finite()) {
                let problem = "must be finite, not zero, and as long as the others";
                return Err(Error::new(format!("pairs[{index}]"), problem));
            }
            let normal = normal.iter().map(|a| a / length).collect();
            walls.push((normal, offset / length));
        }
        Ok(Self { walls })
    }

    /// Its point nearest to `point`, or `None` if it is empty. This is the dual active-set method
    /// of Goldfarb and Idnani (1983), which ends after finitely many steps.
    pub fn project(&self, point: &[f64]) -> Option<Vec<f64>> {
        let mut x = point.to_vec();
        let tolerance = TOLERANCE * norm(&x).max(1.0);
        let walls = &self.walls;
        let mut active = ActiveWalls::default();
        let excess = |x: &[f64], wall: usize| dot(&walls[wall].0, x) - walls[wall].1;
        for _ in 0..50 * walls.len() + 1 {
            let worst =
                (0..walls.len()).map(|w| (w, excess(&x, w))).max_by(|a, b| a.1.total_cmp(&b.1));
            let Some((wall, _)) = worst.filter(|worst| worst.1 > tolerance) else { return Some(x) };
            let mut multiplier = 0.0;
            loop {
                let (across, shares) = active.split(&walls[wall].0);
                let release = (0..shares.len())
                    .filter(|&j| shares[j] > 1e-10)
                    .map(|j| (j, active.multipliers[j] / shares[j]))
                    .min_by(|a, b| a.1.total_cmp(&b.1));
                let moves = norm(&across) > 1e-9;
                let full =
                    if moves { excess(&x, wall) / dot(&across, &across) } else { f64::INFINITY };
                let step = release.map_or(full, |release| release.1.min(full));
                if !step.is_finite() {
                    return None;
                }
                add_scaled(&mut x, if moves { -step } else { 0.0 }, &across);
                add_scaled(&mut active.multipliers, -step, &shares);
                multiplier += step;
                match release.filter(|release| release.1 < full) {
                    Some((j, _)) => active.remove(j),
                    None => break active.push(&walls[wall].0, multiplier),
                }
            }
        }
        None
    }

    /// Nearly uniform points, by a [`Walk`] from a `start` inside. A polytope without bounds or
    /// without volume gives `start` again.
    pub fn sample<R: Rng + ?Sized>(
        &self,
        start: &[f64],
        count: usize,
        rng: &mut R,
    ) -> Vec<Vec<f64>> {
        let axis = |k: usize| (0..start.len()).map(|j| f64::from(j == k)).collect();
        let basis: Vec<Vec<f64>> = (0..start.len()).map(axis).collect();
        let outline: Vec<Vec<f64>> =
            basis.iter().flat_map(|axis| [axis.clone(), scaled(axis, -1.0)]).collect();
        let mut walk = Walk::new(start.iter().map(|_| (f64::NEG_INFINITY, f64::INFINITY)), &basis);
        for (normal, offset) in &self.walls {
            walk = walk.between(normal.clone(), f64::NEG_INFINITY, *offset);
        }
        walk.sample(start, &outline, <[f64]>::to_vec, count, rng)
    }
}

/// The walls that x rests on, with a QR factorisation of their normals.
#[derive(Default)]
struct ActiveWalls<'a> {
    normals: Vec<&'a [f64]>,
    multipliers: Vec<f64>,
    q: Vec<Vec<f64>>,
    /// By column.
    r: Vec<Vec<f64>>,
}

impl<'a> ActiveWalls<'a> {
    /// The part of `normal` across all the active normals, and its coefficients on them.
    fn split(&self, normal: &[f64]) -> (Vec<f64>, Vec<f64>) {
        let mut across = normal.to_vec();
        let mut shares = orthogonalise(&mut across, &self.q);
        for j in (0..shares.len()).rev() {
            shares[j] /= self.r[j][j];
            let share = shares[j];
            add_scaled(&mut shares[..j], -share, &self.r[j]);
        }
        (across, shares)
    }

    fn push(&mut self, normal: &'a [f64], multiplier: f64) {
        let mut across = normal.to_vec();
        let mut column = orthogonalise(&mut across, &self.q);
        column.push(norm(&across));
        self.q.push(scaled(&across, norm(&across).recip()));
        self.r.push(column);
        self.normals.push(normal);
        self.multipliers.push(multiplier);
    }

    fn remove(&mut self, j: usize) {
        let later =
            self.normals.split_off(j).into_iter().zip(self.multipliers.split_off(j)).skip(1);
        self.q.truncate(j);
        self.r.truncate(j);
        later.for_each(|(normal, multiplier)| self.push(normal, multiplier));
    }
}
