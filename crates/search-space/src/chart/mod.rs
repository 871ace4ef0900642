//! Coordinates that are free of units, and the geometry of a space in them.

mod build;
mod curved;
mod geometry;

use std::ops::Range;

use crate::error::{Result, check_numbers};
use crate::{Axis, Face, Variable};

/// Coordinates for the points of a space, which are free of units: each fraction, each number's
/// share of its range, and an indicator for each choice. All run from 0 to 1.
#[derive(Debug, Clone)]
pub struct Chart {
    axes: Vec<Axis>,
    components: usize,
    variables: Vec<Placed>,
    /// Everything but the rules that are not convex.
    whole: Face,
    extents: Vec<(f64, f64)>,
    centre: Vec<f64>,
    /// Its joined mixtures and numbers obey every rule.
    known_recipe: Vec<f64>,
    curved: curved::Curved,
}

#[derive(Debug, Clone)]
struct Placed {
    variable: Variable,
    scale: box_geom::Axis,
    axes: Range<usize>,
    /// The indices of the choices that may be asked for.
    available: Vec<usize>,
}

impl Placed {
    /// The index of the choice whose indicator is greatest.
    fn chosen(&self, x: &[f64]) -> usize {
        let own = &x[self.axes.clone()];
        (0..own.len()).rev().max_by(|&a, &b| own[a].total_cmp(&own[b])).unwrap_or_default()
    }

    fn choose(&self, index: usize, x: &mut [f64]) {
        self.axes.clone().for_each(|k| x[k] = f64::from(k == self.axes.start + index));
    }
}

impl Chart {
    /// What each coordinate stands for. The fractions come first.
    pub fn axes(&self) -> &[Axis] {
        &self.axes
    }

    /// The least and the greatest value that the rules allow each coordinate.
    pub fn extents(&self) -> &[(f64, f64)] {
        &self.extents
    }

    /// Coordinates well inside. Each indicator is a half.
    pub fn centre(&self) -> &[f64] {
        &self.centre
    }

    fn choices(&self) -> impl Iterator<Item = &Placed> {
        self.variables.iter().filter(|placed| placed.variable.is_choice())
    }

    /// The coordinates of a point, in or out of the space.
    ///
    /// # Errors
    /// If it has the wrong length, or an entry is no number or no choice.
    pub fn coordinates(&self, point: &[f64]) -> Result<Vec<f64>> {
        check_numbers("point", point, self.components + self.variables.len())?;
        let (fractions, entries) = point.split_at(self.components);
        let mut x = fractions.to_vec();
        x.resize(self.axes.len(), 0.0);
        for (placed, &entry) in self.variables.iter().zip(entries) {
            placed.variable.check(entry)?;
            match placed.variable.is_choice() {
                true => placed.choose(entry as usize, &mut x),
                false => x[placed.axes.start] = placed.scale.to_unit(entry),
            }
        }
        Ok(x)
    }

    /// The point with these coordinates, not rounded. Of each variable's choices it takes the one
    /// whose indicator is greatest.
    ///
    /// # Errors
    /// If they have the wrong length or are not finite.
    pub fn point(&self, x: &[f64]) -> Result<Vec<f64>> {
        check_numbers("x", x, self.axes.len())?;
        let entry = |placed: &Placed| match placed.variable.is_choice() {
            true => placed.chosen(x) as f64,
            false => placed.scale.from_unit(x[placed.axes.start]),
        };
        Ok(x[..self.components].iter().copied().chain(self.variables.iter().map(entry)).collect())
    }

    /// The change of each entry of the point at `x` that a small `step` of its coordinates makes.
    /// That of a choice is zero.
    ///
    /// # Errors
    /// As [`point`](Self::point).
    pub fn in_own_units(&self, x: &[f64], step: &[f64]) -> Result<Vec<f64>> {
        check_numbers("x", x, self.axes.len())?;
        check_numbers("step", step, self.axes.len())?;
        let change = |placed: &Placed| match placed.variable.is_choice() {
            true => 0.0,
            false => {
                step[placed.axes.start]
                    * placed.scale.stretch(placed.scale.from_unit(x[placed.axes.start]))
            }
        };
        let fractions = step[..self.components].iter().copied();
        Ok(fractions.chain(self.variables.iter().map(change)).collect())
    }
}
