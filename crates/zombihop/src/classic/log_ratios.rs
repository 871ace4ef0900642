//! The classic policy's coordinates: z = ilr(lift(x)).
//!
//! Above its knee δ a fraction is left as it is. Below, it runs straight down to a share of δ, so
//! an absent component has a finite logarithm and small fractions stay apart. Each knee is a share
//! of the most that its component may be, so an additive held under 1% spans as many log-ratio
//! units as a main component does.

use acq::{Acquisition, InIlr};
use simplex_geom::vector::dot;
use simplex_geom::{Ellipsoid, Ilr, Region};

use crate::Result;

/// An absent component counts as this share of its knee. A lower share magnifies the dosing error
/// on a face, and fewer needles are declared.
const ABSENT_SHARE: f64 = 0.75;
/// Lifting keeps every fraction above this, so the transform's own floor does nothing.
const IDLE_FLOOR: f64 = f64::MIN_POSITIVE;
/// A component that must stay below this is ruled out.
const RULED_OUT: f64 = 1e-9;

pub(super) struct LogRatios {
    ilr: Ilr,
    knees: Vec<f64>,
}

impl LogRatios {
    /// `share` is capped at half an equal share of the mixture.
    pub fn new(region: &Region, share: f64) -> Result<Self> {
        let components = region.components();
        let share = share.min(0.5 / components as f64);
        // A component that is ruled out has no scale, but old data may still hold some of it.
        let knee = |most: f64| if most > RULED_OUT { share * most } else { share };
        let knees = (0..components).map(|k| most_of(region, k).map(knee));
        let knees = knees.collect::<Result<_>>()?;
        Ok(Self { ilr: Ilr::new(components, IDLE_FLOOR)?, knees })
    }

    fn lifted(&self, x: &[f64]) -> Vec<f64> {
        let lift = |(&fraction, &knee): (&f64, &f64)| {
            if fraction < knee { fraction + ABSENT_SHARE * (knee - fraction) } else { fraction }
        };
        x.iter().zip(&self.knees).map(lift).collect()
    }

    /// Turns slopes in the lifted fractions into slopes in `x`.
    fn pull_back(&self, x: &[f64], slopes: &mut [f64]) {
        // Scaling the lifted fractions changes nothing, which fixes the slopes' common constant.
        let lifted = self.lifted(x);
        let constant = dot(slopes, &lifted) / lifted.iter().sum::<f64>();
        for ((slope, fraction), knee) in slopes.iter_mut().zip(x).zip(&self.knees) {
            let stretch = if fraction < knee { 1.0 - ABSENT_SHARE } else { 1.0 };
            *slope = (*slope - constant) * stretch;
        }
    }

    pub fn forward(&self, x: &[f64]) -> simplex_geom::Result<Vec<f64>> {
        self.ilr.forward(&self.lifted(x))
    }

    /// The ellipsoid among compositions that has the shape of `fence`, around `centre`.
    pub fn basin(&self, fence: &Ellipsoid, centre: &[f64]) -> Result<Ellipsoid> {
        // The transform sees the lifted fractions scaled to a sum of one.
        let total = self.lifted(centre).iter().sum();
        moved(&fence.to_tangent_plane(&self.ilr)?.scaled(total)?, centre)
    }

    /// A function of these coordinates, as a function of compositions.
    pub fn of_compositions<A: Acquisition>(&self, inner: A) -> OfCompositions<'_, A> {
        OfCompositions { inner: InIlr::new(inner, self.ilr), coordinates: self }
    }
}

/// How much there may be of a component: its bound, or what the constraints leave of its vertex.
fn most_of(region: &Region, component: usize) -> Result<f64> {
    if region.constraints().is_empty() {
        return Ok(region.upper()[component]);
    }
    let vertex: Vec<f64> = (0..region.components()).map(|k| f64::from(k == component)).collect();
    Ok(region.project(&vertex)?[component])
}

pub(super) fn moved(ellipsoid: &Ellipsoid, centre: &[f64]) -> Result<Ellipsoid> {
    let axes = ellipsoid.axes().iter().map(|axis| (axis.direction.clone(), axis.size));
    Ok(Ellipsoid::from_axes(centre, axes)?)
}

pub(super) struct OfCompositions<'a, A> {
    inner: InIlr<A>,
    coordinates: &'a LogRatios,
}

impl<A> OfCompositions<'_, A> {
    fn lifted(&self, points: &[Vec<f64>]) -> Vec<Vec<f64>> {
        points.iter().map(|x| self.coordinates.lifted(x)).collect()
    }
}

impl<A: Acquisition> Acquisition for OfCompositions<'_, A> {
    fn values(&self, points: &[Vec<f64>]) -> acq::Result<Vec<f64>> {
        self.inner.values(&self.lifted(points))
    }

    fn gradients(&self, points: &[Vec<f64>]) -> acq::Result<Vec<(f64, Vec<f64>)>> {
        let mut gradients = self.inner.gradients(&self.lifted(points))?;
        for (x, (_, slopes)) in points.iter().zip(&mut gradients) {
            self.coordinates.pull_back(x, slopes);
        }
        Ok(gradients)
    }
}

#[cfg(test)]
mod tests {
    use approx::assert_relative_eq;
    use simplex_geom::vector::add_scaled;

    use super::*;

    const ON_A_FACE: [f64; 3] = [0.996, 0.0, 0.004];

    fn coordinates() -> LogRatios {
        let region = Region::simplex(3).unwrap().with_bounds(&[0.0; 3], &[1.0, 1.0, 0.01]).unwrap();
        LogRatios::new(&region, 0.05).unwrap()
    }

    #[test]
    fn an_absent_and_a_minor_component_have_the_slopes_of_finite_differences() {
        const STEP: f64 = 1e-8;
        let coordinates = coordinates();
        let function = coordinates.of_compositions(|z: &[f64]| z[0].sin() + z[0] * z[1]);
        let (value, gradient) = function.gradients(&[ON_A_FACE.to_vec()]).unwrap().remove(0);
        for direction in [[-1.0, 1.0, 0.0], [-1.0, 0.0, 1.0]] {
            let mut near = ON_A_FACE.to_vec();
            add_scaled(&mut near, STEP, &direction);
            let slope = (function.values(&[near]).unwrap()[0] - value) / STEP;
            assert!(slope.abs() > 1.0);
            assert_relative_eq!(dot(&gradient, &direction), slope, max_relative = 1e-4);
        }
    }

    #[test]
    fn small_fractions_stay_apart_without_a_bound() {
        let coordinates = LogRatios::new(&Region::simplex(2).unwrap(), 0.05).unwrap();
        let z = |minor: f64| coordinates.forward(&[minor, 1.0 - minor]).unwrap()[0];
        let usual_step = z(0.51) - z(0.5);
        assert!([0.0, 0.02, 0.045].iter().all(|&minor| z(minor + 0.01) - z(minor) > usual_step));
    }

    #[test]
    fn a_small_basin_and_its_fence_have_the_same_surface() {
        let (coordinates, centre) = (coordinates(), [0.6, 0.395, 0.005]);
        let z = coordinates.forward(&centre).unwrap();
        let fence = Ellipsoid::new(&z, &[[4e8, 1e8], [1e8, 1e8]]).unwrap();
        for axis in coordinates.basin(&fence, &centre).unwrap().axes() {
            let mut tip = centre.to_vec();
            add_scaled(&mut tip, axis.size, &axis.direction);
            let level = fence.level(&coordinates.forward(&tip).unwrap());
            assert_relative_eq!(level, 1.0, max_relative = 1e-2);
        }
    }
}
