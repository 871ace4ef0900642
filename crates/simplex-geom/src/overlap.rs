//! Jaccard overlap: the volume that two sets share, over the volume of their union.

use rand::Rng;

use crate::Region;
use crate::error::{Result, check_point, invalid};

/// The overlap of two boxes, each given as (lower, upper). An axis on which both have the same
/// single value is left out.
///
/// # Errors
/// If the bounds differ in length, are not finite or are reversed.
pub fn box_jaccard(a: (&[f64], &[f64]), b: (&[f64], &[f64])) -> Result<f64> {
    [a.0, a.1, b.0, b.1].iter().try_for_each(|bound| check_point("bounds", bound, a.0.len()))?;
    // Volumes relative to the shared one do not underflow in many dimensions.
    let (mut ratio_a, mut ratio_b) = (1.0, 1.0);
    for i in 0..a.0.len() {
        let (width_a, width_b) = (a.1[i] - a.0[i], b.1[i] - b.0[i]);
        let shared = a.1[i].min(b.1[i]) - a.0[i].max(b.0[i]);
        if width_a < 0.0 || width_b < 0.0 {
            return Err(invalid(format!("bounds[{i}]"), "the lower is above the upper"));
        } else if shared > 0.0 {
            (ratio_a, ratio_b) = (ratio_a * width_a / shared, ratio_b * width_b / shared);
        } else if width_a > 0.0 || width_b > 0.0 || shared < 0.0 {
            return Ok(0.0);
        }
    }
    Ok(1.0 / (ratio_a + ratio_b - 1.0))
}

impl Region {
    /// A Monte Carlo estimate of the overlap with `other`, from `samples` points of each.
    pub fn jaccard<R: Rng + ?Sized>(&self, other: &Self, samples: usize, rng: &mut R) -> f64 {
        let mut ratio = |of: &Self, within: &Self| {
            samples.max(1) as f64
                / of.sample(samples.max(1), rng).iter().filter(|x| within.contains(x)).count()
                    as f64
        };
        1.0 / (ratio(self, other) + ratio(other, self) - 1.0)
    }
}
