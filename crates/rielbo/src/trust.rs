//! The radius of the trust region, and the rules that move it.

use serde::{Deserialize, Serialize};
use zombi_internal::streak::{Patience, Resize, Streak};

use crate::TrustRegion;
use crate::settings::Settings;
use crate::sizes::Sizes;

const PATIENCE: Patience = Patience { successes: 3, failures: 10 };
const MOST_RESTARTS: usize = 5;
/// The model has collapsed after this many steps running below this share of the lower threshold.
const COLLAPSED_STEPS: usize = 15;
const COLLAPSED_SHARE: f64 = 0.1;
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
    pub fn new(settings: &Settings) -> Self {
        let radius = Sizes::of(settings).first;
        Self { radius, streak: Streak::default(), collapsed: 0, renewals: 0 }
    }

    /// `doubt` is the model's deviation at the chosen point, over the noise's.
    pub fn update(&mut self, settings: &Settings, has_improved: bool, doubt: f64) -> Option<Event> {
        let (before, (low, high)) = (self.radius, settings.thresholds);
        let renewed = Self { renewals: self.renewals + 1, ..Self::new(settings) };
        let sizes = Sizes::of(settings);
        match settings.trust_region {
            TrustRegion::Counting => {
                match PATIENCE.count(&mut self.streak, has_improved) {
                    Some(Resize::Grow) => {
                        self.radius = (sizes.growth * self.radius).min(sizes.greatest)
                    }
                    Some(Resize::Shrink) => self.radius *= sizes.shrinkage,
                    None => {}
                }
                if self.radius < sizes.least {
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
                self.collapsed = if doubt < COLLAPSED_SHARE * low { self.collapsed + 1 } else { 0 };
                if self.collapsed >= COLLAPSED_STEPS && self.renewals < MOST_ROTATIONS {
                    *self = renewed;
                    return Some(Event::Rotated);
                }
                let factor = if doubt < low {
                    sizes.growth
                } else if doubt > high {
                    sizes.shrinkage
                } else {
                    1.0
                };
                self.radius = (self.radius * factor).max(sizes.least).min(sizes.greatest);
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
