//! The distance between compositions: Euclidean, between places uₖ = wₖ·φₖ(tₖ).
//!
//! tₖ is component k's share of its own range. φ is t itself, or ln(1 + t/δ)/ln(1 + 1/δ), which
//! is logarithmic above the knee δ. The weights w and the knees start from the bounds, and the
//! model then learns them.

use simplex_geom::Region;

use crate::adaptive::tuning::space::{
    ADDITIVE_RANGE, ADDITIVE_WEIGHT, LOG_RATIO_KNEE, LOGARITHMIC_RATIO,
};
use crate::{Geometry, Result};

/// A range narrower than this is a pinned component's.
const PINNED: f64 = 1e-11;

/// What is learned of one component.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Scaling {
    pub weight: f64,
    /// `None` for a linear scale.
    pub knee: Option<f64>,
}

#[derive(Debug, Clone)]
pub(crate) struct Axis {
    pub lower: f64,
    pub range: f64,
    pub is_additive: bool,
    pub scaling: Scaling,
}

#[derive(Debug, Clone)]
pub(crate) struct Metric {
    axes: Vec<Axis>,
}

impl Axis {
    /// The weight that it has until the data say otherwise.
    pub fn usual_weight(&self) -> f64 {
        if self.is_additive { ADDITIVE_WEIGHT } else { 1.0 }
    }

    pub fn linear_share(&self, amount: f64) -> f64 {
        (amount - self.lower) / self.range
    }

    fn coordinate(&self, amount: f64) -> f64 {
        let t = self.linear_share(amount);
        // Below its range the logarithm goes on straight, for a little way.
        let bent = |knee: f64| {
            ((t.max(0.0) / knee).ln_1p() + (t / knee).clamp(-2.0, 0.0)) / knee.recip().ln_1p()
        };
        self.scaling.weight * self.scaling.knee.map_or(t, bent)
    }

    /// The amount at which φ is `share`.
    pub fn amount_at(&self, share: f64) -> f64 {
        let unbent = |knee: f64| knee * (share * knee.recip().ln_1p()).exp_m1();
        self.lower + self.range * self.scaling.knee.map_or(share, unbent)
    }

    fn stretch(&self, amount: f64) -> f64 {
        let t = self.linear_share(amount).clamp(0.0, 1.0);
        let slope = |knee: f64| ((knee + t) * knee.recip().ln_1p()).recip();
        self.scaling.weight * self.scaling.knee.map_or(1.0, slope) / self.range
    }
}

/// The least and the greatest amount of a component that the rules allow.
fn extent(region: &Region, component: usize) -> Result<(f64, f64)> {
    const FAR: f64 = 100.0;
    let furthest = |by: f64| {
        let mut far = region.centre().to_vec();
        far[component] += by;
        region.project(&far).map(|x| x[component])
    };
    Ok((furthest(-FAR)?, furthest(FAR)?))
}

impl Metric {
    /// The metric that the bounds suggest.
    pub fn new(region: &Region, geometry: Geometry) -> Result<Self> {
        let extents =
            (0..region.components()).map(|k| extent(region, k)).collect::<Result<Vec<_>>>()?;
        let mut ranges: Vec<f64> = extents.iter().map(|(lower, upper)| upper - lower).collect();
        ranges.sort_by(|a, b| b.total_cmp(a));
        // One component cannot move alone, so the second range is that of the main ones.
        let main_range = ranges[1].max(PINNED);
        let axis = |(lower, upper): (f64, f64)| {
            let range = if upper - lower > PINNED { upper - lower } else { main_range };
            let is_additive = range < ADDITIVE_RANGE * main_range;
            let spans_decades = is_additive && lower > 0.0 && upper > LOGARITHMIC_RATIO * lower;
            let knee = match geometry {
                _ if spans_decades => Some(lower / range),
                Geometry::LogRatios => Some(LOG_RATIO_KNEE),
                Geometry::Fractions => None,
            };
            let mut axis =
                Axis { lower, range, is_additive, scaling: Scaling { weight: 1.0, knee } };
            axis.scaling.weight = axis.usual_weight();
            axis
        };
        Ok(Self { axes: extents.into_iter().map(axis).collect() })
    }

    pub fn with_scalings(mut self, scalings: &[Scaling]) -> Self {
        self.axes.iter_mut().zip(scalings).for_each(|(axis, scaling)| axis.scaling = *scaling);
        self
    }

    pub fn axes(&self) -> &[Axis] {
        &self.axes
    }

    pub fn scalings(&self) -> Vec<Scaling> {
        self.axes.iter().map(|axis| axis.scaling).collect()
    }

    /// Whether a line of compositions is a line of places.
    pub fn is_linear(&self) -> bool {
        self.axes.iter().all(|axis| axis.scaling.knee.is_none())
    }

    pub fn place(&self, x: &[f64]) -> Vec<f64> {
        self.axes.iter().zip(x).map(|(axis, &amount)| axis.coordinate(amount)).collect()
    }

    pub fn places(&self, compositions: &[impl AsRef<[f64]>]) -> Vec<Vec<f64>> {
        compositions.iter().map(|x| self.place(x.as_ref())).collect()
    }

    /// duₖ/dxₖ at `x`.
    pub fn stretches(&self, x: &[f64]) -> Vec<f64> {
        self.axes.iter().zip(x).map(|(axis, &amount)| axis.stretch(amount)).collect()
    }

    /// The change of composition at `x` that a small `step` of its place stands for.
    pub fn in_fractions(&self, x: &[f64], step: &[f64]) -> Vec<f64> {
        step.iter().zip(self.stretches(x)).map(|(step, stretch)| step / stretch).collect()
    }
}

#[cfg(test)]
mod tests {
    use approx::assert_relative_eq;

    use super::*;

    #[test]
    fn stretches_are_the_slopes_of_places_and_amounts_their_inverse() {
        let region = Region::simplex(4).unwrap();
        let region = region.with_bounds(&[0.0, 0.0, 0.0, 1e-5], &[1.0, 1.0, 0.02, 1e-3]).unwrap();
        let metric = Metric::new(&region, Geometry::Fractions).unwrap();
        let kinds: Vec<_> =
            metric.axes().iter().map(|a| (a.is_additive, a.scaling.knee.is_some())).collect();
        assert_eq!(kinds, [(false, false), (false, false), (true, false), (true, true)]);
        for (axis, amount) in metric.axes().iter().zip([0.6, 0.39, 0.0099, 1e-4]) {
            let step = 1e-6 * amount;
            let slope =
                (axis.coordinate(amount + step) - axis.coordinate(amount - step)) / (2.0 * step);
            assert_relative_eq!(axis.stretch(amount), slope, max_relative = 1e-6);
            let share = axis.coordinate(amount) / axis.scaling.weight;
            assert_relative_eq!(axis.amount_at(share), amount, max_relative = 1e-9);
        }
    }
}
