//! Mixtures and numbers that constraints join, as one region of a larger simplex.
//!
//! Each part gets an equal share of that simplex: a mixture's fractions, or a number's share t and
//! its complement 1 − t. So the exact projection and the sampling of a region serve every space.

use std::ops::Range;

use simplex_geom::{Constraint, Region, Space};

use crate::error::Result;

/// A mixture, or a number.
#[derive(Debug, Clone)]
pub(crate) struct Part {
    pub axes: Range<usize>,
    /// `None` for a number.
    pub mixture: Option<Space>,
}

impl Part {
    /// The most components in a sample, if that is fewer than all.
    pub fn most_present(&self) -> Option<usize> {
        self.mixture.as_ref().map(Space::max_present).filter(|most| *most < self.axes.len())
    }
}

/// What one component of the larger simplex is.
#[derive(Debug, Clone, Copy)]
enum Slot {
    Axis(usize),
    Complement(usize),
    /// What the parts leave of the whole.
    Rest(f64),
}

#[derive(Debug, Clone)]
pub(crate) struct Block {
    pub parts: Vec<Part>,
    slots: Vec<Slot>,
    /// Each part's share. It is a power of two, so that scaling by it is exact.
    share: f64,
}

impl Block {
    pub fn new(parts: Vec<Part>) -> Self {
        let share = (parts.len().next_power_of_two() as f64).recip();
        let mut slots = Vec::new();
        for part in &parts {
            slots.extend(part.axes.clone().map(Slot::Axis));
            slots.extend(part.mixture.is_none().then_some(Slot::Complement(part.axes.start)));
        }
        let rest = 1.0 - share * parts.len() as f64;
        slots.extend((rest > 0.0).then_some(Slot::Rest(rest)));
        Self { parts, slots, share }
    }

    /// The mixture, if nothing is joined to it.
    pub fn lone_mixture(&self) -> Option<(&Space, Range<usize>)> {
        match &self.parts[..] {
            [Part { axes, mixture: Some(space) }] => Some((space, axes.clone())),
            _ => None,
        }
    }

    pub fn axes(&self) -> impl Iterator<Item = usize> + Clone {
        self.parts.iter().flat_map(|part| part.axes.clone())
    }

    /// Its region, within these bounds and under these `constraints` on coordinates.
    pub fn region(
        &self,
        lower: &[f64],
        upper: &[f64],
        constraints: &[Constraint],
    ) -> Result<Region> {
        if let Some((space, _)) = self.lone_mixture() {
            return Ok(space.region().clone());
        }
        let lifted = |constraint: &Constraint| {
            let weight = |slot: &Slot| match *slot {
                Slot::Axis(k) => constraint.coefficients()[k] / self.share,
                _ => 0.0,
            };
            constraint.restated(self.slots.iter().map(weight).collect(), 0.0)
        };
        let has_its_share = |part: &Part| {
            let weight = |slot: &Slot| match slot {
                Slot::Axis(k) | Slot::Complement(k) => f64::from(part.axes.contains(k)),
                Slot::Rest(_) => 0.0,
            };
            Constraint::equal(self.slots.iter().map(weight).collect::<Vec<_>>(), self.share)
        };
        let shares = self.parts[1..].iter().map(has_its_share);
        let (lower, upper) = self.lift_bounds(lower, upper);
        let bounded = Region::simplex(self.slots.len())?.with_bounds(&lower, &upper)?;
        bounded.with_constraints(constraints.iter().map(lifted).chain(shares))
    }

    pub fn lift(&self, coordinates: &[f64]) -> Vec<f64> {
        let amount = |slot: &Slot| match *slot {
            Slot::Axis(k) => self.share * coordinates[k],
            Slot::Complement(k) => self.share * (1.0 - coordinates[k]),
            Slot::Rest(rest) => rest,
        };
        self.slots.iter().map(amount).collect()
    }

    pub fn lift_bounds(&self, lower: &[f64], upper: &[f64]) -> (Vec<f64>, Vec<f64>) {
        let (mut least, mut most) = (self.lift(lower), self.lift(upper));
        for (i, slot) in self.slots.iter().enumerate() {
            if let Slot::Complement(_) = slot {
                std::mem::swap(&mut least[i], &mut most[i]);
            }
        }
        (least, most)
    }

    pub fn lift_units(&self, units: &[f64]) -> Vec<f64> {
        let unit = |slot: &Slot| match *slot {
            Slot::Axis(k) => units[k],
            Slot::Complement(k) => units[k],
            Slot::Rest(_) => units[self.parts[0].axes.start],
        };
        self.slots.iter().map(unit).collect()
    }

    /// Writes a point or a direction of the larger simplex into this block's `coordinates`.
    pub fn unlift(&self, lifted: &[f64], coordinates: &mut [f64]) {
        for (slot, amount) in self.slots.iter().zip(lifted) {
            if let Slot::Axis(k) = *slot {
                coordinates[k] = amount / self.share;
            }
        }
    }

    /// Moves this block's `coordinates` to the nearest point of `region` within further bounds.
    /// Returns whether there is one.
    pub fn project_within(
        &self,
        region: &Region,
        coordinates: &mut [f64],
        units: &[f64],
        (lower, upper): (&[f64], &[f64]),
    ) -> bool {
        let (least, most) = self.lift_bounds(lower, upper);
        let nearest =
            region.project_within(&self.lift(coordinates), &self.lift_units(units), &least, &most);
        nearest.map(|nearest| self.unlift(&nearest, coordinates)).is_some()
    }
}
