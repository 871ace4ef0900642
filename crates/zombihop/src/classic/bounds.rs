//! The box that an activation has zoomed to.

use simplex_geom::Space;

use crate::Result;
use zombi_internal::statistics::extent;

#[derive(Debug, Clone, PartialEq)]
pub(super) struct Bounds {
    pub lower: Vec<f64>,
    pub upper: Vec<f64>,
}

impl Bounds {
    pub fn contains(&self, x: &[f64]) -> bool {
        x.iter()
            .zip(self.lower.iter().zip(&self.upper))
            .all(|(x, (lower, upper))| (lower - 1e-9..=upper + 1e-9).contains(x))
    }

    /// The part of `space` in this box, before doses are rounded.
    pub fn within(&self, space: &Space) -> Result<Space> {
        Ok(Space::from(space.region().with_bounds(&self.lower, &self.upper)?)
            .with_max_present(space.max_present())?)
    }

    pub fn around(points: &[Vec<f64>]) -> Self {
        // The margin keeps a box around one point from losing it to rounding.
        let sides = (0..points[0].len()).map(|k| extent(points.iter().map(|x| x[k])));
        let (lower, upper) = sides
            .map(|(low, high)| {
                ((low - 1e-11).max(0.0), if high > 0.0 { (high + 1e-11).min(1.0) } else { 0.0 })
            })
            .unzip();
        Self { lower, upper }
    }
}
