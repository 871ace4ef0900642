//! The trust region's sizes: the original's for each kind of region, and the user's changes.

use std::f64::consts::PI;

use crate::settings::Settings;
use crate::{Error, Result, Strategy, TrustRegion};
use invalid_input::check_range;

/// A fixed cap's radius, and half a cube's side.
const FIXED: Sizes = Sizes { first: 0.4, least: 0.4, greatest: 0.4, growth: 1.0, shrinkage: 1.0 };
/// The original states these as lengths, which are twice the radii.
const COUNTING: Sizes =
    Sizes { first: 0.2, least: 0.01, greatest: 0.4, growth: 1.5, shrinkage: 0.5 };
/// An anchored cap is centred on the best point itself, so a much smaller one still refines it.
const ANCHORED_COUNTING: Sizes = Sizes { least: 1e-4, ..COUNTING };
const UNCERTAINTY: Sizes =
    Sizes { first: 0.4, least: 0.1, greatest: 1.2, growth: 1.5, shrinkage: 0.8 };

/// Points nearer than this are the same but for rounding.
const SMALLEST_RADIUS: f64 = 1e-12;
const MOST_FACTOR: f64 = 100.0;

/// Radii in radians, and the factors that move the radius.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Sizes {
    pub first: f64,
    pub least: f64,
    pub greatest: f64,
    pub growth: f64,
    pub shrinkage: f64,
}

impl Sizes {
    pub fn of(settings: &Settings) -> Self {
        let usual = match settings.trust_region {
            TrustRegion::Cube | TrustRegion::Fixed => FIXED,
            TrustRegion::Counting if settings.strategy == Strategy::Anchored => ANCHORED_COUNTING,
            TrustRegion::Counting => COUNTING,
            TrustRegion::Uncertainty => UNCERTAINTY,
        };
        let scale = settings.radius.map_or(1.0, |radius| radius / usual.first);
        let in_proportion = (scale * usual.least, (scale * usual.greatest).min(PI));
        let (least, greatest) = settings.radius_range.unwrap_or(in_proportion);
        let (shrinkage, growth) =
            settings.resize_factors.unwrap_or((usual.shrinkage, usual.growth));
        let first = settings.radius.unwrap_or(usual.first.max(least).min(greatest));
        Self { first, least, greatest, growth, shrinkage }
    }

    /// Refuses sizes that are out of range, or that this kind of region would ignore.
    pub fn check(settings: &Settings) -> Result<()> {
        let is_fixed = matches!(settings.trust_region, TrustRegion::Cube | TrustRegion::Fixed);
        for (name, given) in
            [("radius_range", settings.radius_range), ("resize_factors", settings.resize_factors)]
        {
            if is_fixed && given.is_some() {
                let problem = "does nothing for a trust region of fixed size; set `radius`, or \
                               choose the counting or the uncertainty region";
                return Err(Error::invalid(name, problem));
            }
        }
        let (least, greatest) = settings.radius_range.unwrap_or((SMALLEST_RADIUS, PI));
        check_range("radius_range[1]", greatest, SMALLEST_RADIUS, PI)?;
        check_range("radius_range[0]", least, SMALLEST_RADIUS, greatest)?;
        if let Some(radius) = settings.radius {
            check_range("radius", radius, least, greatest)?;
        }
        if let Some((shrinkage, growth)) = settings.resize_factors {
            check_range("resize_factors[0]", shrinkage, MOST_FACTOR.recip(), 1.0)?;
            check_range("resize_factors[1]", growth, 1.0, MOST_FACTOR)?;
        }
        Ok(())
    }
}
