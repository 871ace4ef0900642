//! A convex part of a space, in which any straight line can be made.

use std::sync::Arc;

use simplex_geom::Region;
use simplex_geom::vector::{norm, orthogonalise, scaled};

use crate::block::Block;
use crate::error::{Result, check_numbers, invalid};

/// A convex part of a space, in its chart's coordinates: one combination of the choices, and few
/// enough components. See [`Chart::face`](crate::Chart::face).
#[derive(Debug, Clone)]
pub struct Face {
    pub(crate) blocks: Arc<[Block]>,
    /// For each block.
    pub(crate) regions: Vec<Arc<Region>>,
    /// The axes of numbers that are in no block.
    pub(crate) free_numbers: Arc<[usize]>,
    pub(crate) lower: Vec<f64>,
    pub(crate) upper: Vec<f64>,
}

impl Face {
    /// The least value of each coordinate.
    pub fn lower(&self) -> &[f64] {
        &self.lower
    }

    /// The greatest value of each coordinate.
    pub fn upper(&self) -> &[f64] {
        &self.upper
    }

    fn pieces(&self) -> impl Iterator<Item = (&Block, &Region)> {
        self.blocks.iter().zip(self.regions.iter().map(Arc::as_ref))
    }

    /// Orthonormal directions that span it.
    pub fn basis(&self) -> Vec<Vec<f64>> {
        let mut basis: Vec<Vec<f64>> = Vec::new();
        for (block, region) in self.pieces() {
            let first = basis.len();
            for lifted in region.basis() {
                let mut direction = vec![0.0; self.lower.len()];
                block.unlift(lifted, &mut direction);
                if block.lone_mixture().is_none() {
                    orthogonalise(&mut direction, &basis[first..]);
                    direction = scaled(&direction, norm(&direction).recip());
                }
                basis.push(direction);
            }
        }
        let movable = self.free_numbers.iter().filter(|&&k| self.lower[k] < self.upper[k]);
        basis.extend(movable.map(|&k| (0..self.lower.len()).map(|j| f64::from(j == k)).collect()));
        basis
    }

    /// The part of it within further bounds.
    ///
    /// # Errors
    /// If the bounds are malformed, or nothing is left.
    pub fn narrowed(&self, lower: &[f64], upper: &[f64]) -> Result<Self> {
        check_numbers("lower", lower, self.lower.len())?;
        check_numbers("upper", upper, self.lower.len())?;
        let mut face = self.clone();
        face.lower.iter_mut().zip(lower).for_each(|(own, new)| *own = own.max(*new));
        face.upper.iter_mut().zip(upper).for_each(|(own, new)| *own = own.min(*new));
        if face.lower.iter().zip(&face.upper).any(|(lower, upper)| lower > upper) {
            return Err(invalid("lower", "is above the upper bound"));
        }
        let has_moved = |k: usize| (face.lower[k], face.upper[k]) != (self.lower[k], self.upper[k]);
        for (block, region) in self.blocks.iter().zip(&mut face.regions) {
            if block.axes().any(has_moved) {
                let (least, most) = block.lift_bounds(&face.lower, &face.upper);
                *region = Arc::new(region.with_bounds(&least, &most)?);
            }
        }
        Ok(face)
    }

    /// Its nearest point to `x`, where a change of each coordinate counts in multiples of its own
    /// entry of `units`.
    ///
    /// # Errors
    /// If an argument has the wrong length or is not finite, or a unit is not positive.
    pub fn project(&self, x: &[f64], units: &[f64]) -> Result<Vec<f64>> {
        check_numbers("x", x, self.lower.len())?;
        check_numbers("units", units, self.lower.len())?;
        let mut nearest = x.to_vec();
        for (block, region) in self.pieces() {
            let lifted = region.project_in_units(&block.lift(x), &block.lift_units(units))?;
            block.unlift(&lifted, &mut nearest);
        }
        Ok(self.clamped(nearest))
    }

    /// The same, among the points that agree with `other`, a point of this face, on the `held` axes.
    ///
    /// # Errors
    /// As [`project`](Self::project).
    pub fn project_beside(
        &self,
        x: &[f64],
        units: &[f64],
        other: &[f64],
        held: &[usize],
    ) -> Result<Vec<f64>> {
        check_numbers("x", x, self.lower.len())?;
        check_numbers("units", units, self.lower.len())?;
        check_numbers("other", other, self.lower.len())?;
        let (mut nearest, mut lower, mut upper) =
            (x.to_vec(), self.lower.clone(), self.upper.clone());
        let held = || held.iter().copied().filter(|&k| k < other.len());
        held().for_each(|k| (lower[k], upper[k]) = (other[k], other[k]));
        for (block, region) in self.pieces() {
            if !block.project_within(region, &mut nearest, units, (&lower, &upper)) {
                block.axes().for_each(|k| nearest[k] = other[k]);
            }
        }
        held().for_each(|k| nearest[k] = other[k]);
        Ok(self.clamped(nearest))
    }

    pub(crate) fn clamped(&self, mut x: Vec<f64>) -> Vec<f64> {
        (0..x.len()).for_each(|k| x[k] = x[k].clamp(self.lower[k], self.upper[k]));
        x
    }

    /// The ends of the longest segment through its point `x` along which only the components on
    /// the axes `a` and `b` change. It is `None` unless they are in one mixture.
    pub fn exchange(&self, x: &[f64], a: usize, b: usize) -> Option<[Vec<f64>; 2]> {
        check_numbers("x", x, self.lower.len()).ok()?;
        let has_both = |block: &Block| {
            block.parts.iter().any(|part| part.axes.contains(&a) && part.axes.contains(&b))
        };
        let (block, region) = self.pieces().find(|(block, _)| a != b && has_both(block))?;
        let mut beyond = x.to_vec();
        beyond[a] += 1.0;
        beyond[b] -= 1.0;
        let through = block.lift(x);
        let direction = simplex_geom::vector::difference(&block.lift(&beyond), &through);
        let chord = region.chord(&through, &direction).ok()?;
        Some([chord.start(), chord.end()].map(|lifted| {
            let mut end = x.to_vec();
            block.unlift(lifted, &mut end);
            end
        }))
    }
}
