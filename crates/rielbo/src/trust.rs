//! The radius of the trust region, and the rules that move it.

use serde::{Deserialize, Serialize};
use zombi_internal::streak::{Patience, Resize, Streak};

use crate::settings::Settings;
use crate::{Strategy, TrustRegion};

const FIRST_RADIUS: f64 = 0.4;
/// The uncertainty-responsive cap's least and greatest radius.
const RADII: (f64, f64) = (0.1, 1.2);
/// The counting cap's radius is half its length, which runs between these.
const LENGTHS: (f64, f64) = (0.02, 0.8);
/// An anchored cap is centred on the best point itself, so a much smaller one still refines it.
const LEAST_ANCHORED_LENGTH: f64 = 2e-4;
const PATIENCE: Patience = Patience { successes: 3, failures: 10 };
const GROWTH: f64 = 1.5;
const MOST_RESTARTS: usize = 5;
/// The model has collapsed after this many steps running below a tenth of the lower threshold.
const COLLAPSED_STEPS: usize = 15;
const MOST_ROTATIONS: usize = 10;

/// A turn that the search took.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Event {
    /// The trust region grew.
    Expanded,
    /// It shrank.
    Shrunk,
    /// It had shrunk to nothing, and started again in a new subspace.
    Restarted,
    /// The model had collapsed, and the subspace was drawn again.
    Rotated,
    /// A member of the portfolio or the ensemble got a new subspace.
    Replaced,
    /// The subspace grew to its full dimension.
    Enlarged,
}

#[derive(Debug, Clone)]
pub(crate) struct Trust {
    pub radius: f64,
    pub streak: Streak,
    pub collapsed: usize,
    pub renewals: usize,
}

impl Trust {
    pub fn new(kind: TrustRegion) -> Self {
        let radius = if kind == TrustRegion::Counting { FIRST_RADIUS / 2.0 } else { FIRST_RADIUS };
        Self { radius, streak: Streak::default(), collapsed: 0, renewals: 0 }
    }

    /// `doubt` is the model's deviation at the chosen point, over the noise's.
    pub fn update(&mut self, settings: &Settings, has_improved: bool, doubt: f64) -> Option<Event> {
        let (before, (low, high)) = (self.radius, settings.thresholds);
        let renewed = Self { renewals: self.renewals + 1, ..Self::new(settings.trust_region) };
        match settings.trust_region {
            TrustRegion::Counting => {
                match PATIENCE.count(&mut self.streak, has_improved) {
                    Some(Resize::Grow) => self.radius = (GROWTH * self.radius).min(LENGTHS.1 / 2.0),
                    Some(Resize::Shrink) => self.radius /= 2.0,
                    None => {}
                }
                let is_anchored = settings.strategy == Strategy::Anchored;
                if 2.0 * self.radius < if is_anchored { LEAST_ANCHORED_LENGTH } else { LENGTHS.0 } {
                    // With its restarts used up it keeps its subspace, and only opens out again.
                    *self = renewed;
                    return Some(if self.renewals <= MOST_RESTARTS {
                        Event::Restarted
                    } else {
                        Event::Expanded
                    });
                }
            }
            TrustRegion::Uncertainty => {
                self.collapsed = if doubt < 0.1 * low { self.collapsed + 1 } else { 0 };
                if self.collapsed >= COLLAPSED_STEPS && self.renewals < MOST_ROTATIONS {
                    *self = renewed;
                    return Some(Event::Rotated);
                }
                let factor = if doubt < low {
                    1.5
                } else if doubt > high {
                    0.8
                } else {
                    1.0
                };
                self.radius = (self.radius * factor).clamp(RADII.0, RADII.1);
            }
            TrustRegion::Cube | TrustRegion::Fixed => {}
        }
        (self.radius != before).then_some(if self.radius > before {
            Event::Expanded
        } else {
            Event::Shrunk
        })
    }
}
