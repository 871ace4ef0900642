//! Sampling, projection and rounding in a chart's coordinates, under the linear rules.

use std::borrow::Cow;
use std::sync::Arc;

use rand::{Rng, RngExt};

use super::{Chart, Placed};
use crate::Face;
use crate::block::{Block, Part};
use crate::error::{Result, check_numbers};
use crate::rounding::{Bounds, NODES_TO_ROUND, Rounding};

fn is_sparse(block: &Block) -> bool {
    block.parts.iter().any(|part| part.most_present().is_some())
}

impl Chart {
    /// In how many directions a point can move, its choices aside.
    pub fn dimension(&self) -> usize {
        let of_block = |(block, region): (&Block, &Arc<simplex_geom::Region>)| {
            let most = |part: &Part| part.most_present().unwrap_or(part.axes.len());
            region.basis().len().min(block.parts.iter().map(most).sum())
        };
        let in_blocks: usize =
            self.whole.blocks.iter().zip(&self.whole.regions).map(of_block).sum();
        in_blocks + self.whole.free_numbers.len()
    }

    /// How many components every sample must lack.
    pub fn always_absent(&self) -> usize {
        let parts = self.whole.blocks.iter().flat_map(|block| &block.parts);
        parts.filter_map(|part| Some(part.axes.len() - part.most_present()?)).sum()
    }

    /// Random coordinates, whatever the curved rules.
    pub(super) fn sample_all<R: Rng + ?Sized>(&self, count: usize, rng: &mut R) -> Vec<Vec<f64>> {
        let mut points = vec![self.centre.clone(); count];
        for (block, rounding) in self.roundings(false) {
            let lifted = match block.lone_mixture() {
                Some((space, _)) => space.sample(count, rng),
                None => rounding.region.sample(count, rng),
            };
            for (x, lifted) in points.iter_mut().zip(lifted) {
                block.unlift(&lifted, x);
                if block.lone_mixture().is_none() && is_sparse(block) {
                    self.round_joined(&rounding, x, self.bounds());
                }
            }
        }
        for x in &mut points {
            self.whole.free_numbers.iter().for_each(|&k| x[k] = rng.random());
            for placed in self.choices() {
                placed.choose(placed.available[rng.random_range(0..placed.available.len())], x);
            }
        }
        points
    }

    /// Nearby coordinates, whatever the curved rules.
    pub(super) fn project_plainly(&self, x: &[f64], units: &[f64]) -> Result<Vec<f64>> {
        let mut nearest = self.whole.project(x, units)?;
        self.choices().for_each(|placed| placed.choose(placed.chosen(x), &mut nearest));
        for (block, rounding) in self.roundings(false).filter(|(block, _)| is_sparse(block)) {
            match block.lone_mixture() {
                Some((space, axes)) => block.unlift(&space.project(&nearest[axes])?, &mut nearest),
                None => self.round_joined(&rounding, &mut nearest, self.bounds()),
            }
        }
        Ok(nearest)
    }

    /// A convex part of the space around `x`. It has the choices of `x`, and where components are
    /// limited, those of `x` and random others.
    ///
    /// # Errors
    /// If `x` has the wrong length or is not finite.
    pub fn face<R: Rng + ?Sized>(&self, x: &[f64], rng: &mut R) -> Result<Face> {
        check_numbers("x", x, self.axes.len())?;
        let mut face = self.whole.clone();
        for placed in self.choices() {
            placed.choose(placed.chosen(x), &mut face.lower);
            placed.choose(placed.chosen(x), &mut face.upper);
        }
        for (index, (block, rounding)) in self.roundings(false).enumerate() {
            if let Some((space, axes)) = block.lone_mixture() {
                if let Cow::Owned(region) = space.face(&x[axes.clone()], rng) {
                    face.upper[axes].copy_from_slice(region.upper());
                    face.regions[index] = Arc::new(region);
                }
            } else if is_sparse(block) {
                let (mut inside, mut upper) = (x.to_vec(), face.upper.clone());
                self.round_joined(&rounding, &mut inside, self.bounds());
                for Part { axes, mixture } in &block.parts {
                    let Some(space) = mixture else { continue };
                    let own = space.face(&inside[axes.clone()], rng);
                    upper[axes.clone()].copy_from_slice(own.upper());
                }
                face = face.narrowed(&face.lower, &upper)?;
            }
        }
        Ok(face)
    }

    /// `x` with its blocks rounded, perhaps `beside` another recipe with which it shares some axes.
    pub(super) fn dosed(&self, x: &[f64], beside: Option<(&[f64], &[usize])>) -> Result<Vec<f64>> {
        check_numbers("x", x, self.axes.len())?;
        let (mut x, mut bounds) = (x.to_vec(), self.bounds());
        let (other, held) = beside.unwrap_or((&self.known_recipe, &[]));
        let held = || held.iter().copied().filter(|&k| k < other.len());
        held().for_each(|k| (bounds.0[k], bounds.1[k]) = (other[k], other[k]));
        for (block, rounding) in self.roundings(true) {
            if let Some((space, axes)) = block.lone_mixture() {
                block.unlift(&space.round(&x[axes])?, &mut x);
            } else {
                let found = rounding.nearest(&x, bounds.clone(), NODES_TO_ROUND);
                block.axes().for_each(|k| x[k] = found.as_deref().unwrap_or(other)[k]);
            }
        }
        held().for_each(|k| x[k] = other[k]);
        Ok(x)
    }

    /// The point at `x`, with each number in range and on its step.
    pub(super) fn stepped(&self, x: &[f64]) -> Result<Vec<f64>> {
        let mut point = self.point(x)?;
        let entries = point[self.components..].iter_mut().zip(&self.variables);
        entries.for_each(|(entry, Placed { variable, .. })| *entry = variable.round(*entry));
        Ok(point)
    }

    pub(super) fn bounds(&self) -> Bounds {
        (self.whole.lower.clone(), self.whole.upper.clone())
    }

    pub(super) fn roundings(&self, doses: bool) -> impl Iterator<Item = (&Block, Rounding<'_>)> {
        let pieces = self.whole.blocks.iter().zip(&self.whole.regions);
        pieces.map(move |(block, region)| {
            (block, Rounding { block, region, axes: &self.axes, doses })
        })
    }

    fn round_joined(&self, rounding: &Rounding<'_>, x: &mut [f64], bounds: Bounds) {
        let found = rounding.nearest(x, bounds, NODES_TO_ROUND);
        let recipe = found.as_ref().unwrap_or(&self.known_recipe);
        rounding.block.axes().for_each(|k| x[k] = recipe[k]);
    }
}
