//! The classic policy's settings, under their published names.

use serde::{Deserialize, Serialize};

use crate::error::{Result, check_range};

/// The classic policy's base acquisition.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum ClassicAcquisition {
    /// The upper confidence bound.
    #[default]
    Ucb,
    /// Log expected improvement.
    Ei,
}

macro_rules! settings {
    ($($(#[$doc:meta])* $name:ident: $kind:ty = $default:expr $(, $least:literal ..= $most:literal)?;)*) => {
        /// The settings of the classic policy. Start from `default()` and assign fields.
        #[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
        #[serde(default, deny_unknown_fields)]
        #[non_exhaustive]
        pub struct ClassicSettings {
            $($(#[$doc])* #[doc = concat!("Default: `", stringify!($default), "`.")] pub $name: $kind,)*
        }

        impl Default for ClassicSettings {
            fn default() -> Self {
                Self { $($name: $default,)* }
            }
        }

        impl ClassicSettings {
            pub(crate) fn validate(&self) -> Result<()> {
                $($(self.$name.number().map_or(Ok(()), |value| check_range(stringify!($name), value, $least, $most))?;)?)*
                Ok(())
            }
        }
    };
}

settings! {
    /// Attempts at a needle. `None` runs until the budget is spent, or 20 without a budget.
    max_activations: Option<usize> = None, 1.0..=1e6;
    /// Zoom levels in an activation.
    max_zooms: usize = 3, 1.0..=1e3;
    /// Lines at one zoom level.
    max_iterations: usize = 10, 1.0..=1e4;
    /// Converged lines in a row that declare a needle.
    n_consecutive_converged: usize = 2, 1.0..=1e4;
    /// The best points that a zoom's box encloses. `None` is max(components + 1, 4).
    top_m_points: Option<usize> = None, 1.0..=1e4;
    /// A line can converge only if the candidate's probability of improvement is below this.
    convergence_pi_threshold: f64 = 0.01, 0.0..=1.0;
    /// It must also improve on the local best by less than this many noise deviations.
    output_noise_threshold_mult: f64 = 2.0, 0.0..=1e30;
    /// The most points in a model.
    max_gp_points: usize = 3000, 2.0..=16000.0;
    /// The base acquisition.
    acquisition_type: ClassicAcquisition = ClassicAcquisition::Ucb;
    /// β in μ + √β·σ.
    ucb_beta: f64 = 0.1, 0.0..=1e30;
    /// The strength of the fences. `None` is max(10·median |α|, 100).
    repulsion_lambda: Option<f64> = None, 0.0..=1e30;
    /// Starts of the ascent.
    n_restarts: usize = 30, 1.0..=1e4;
    /// Random points from which the starts are picked.
    raw: usize = 500, 1.0..=1e5;
    /// The ascent's step.
    nat_grad_step: f64 = 0.02, 0.0..=1e30;
    /// The ascent's steps from each start.
    nat_grad_max_steps: usize = 50, 0.0..=1e4;
    /// Chords ranked for each line. `None` is ten for each component.
    num_lines: Option<usize> = None, 1.0..=1e4;
    /// Whether every chord passes through the candidate.
    chords_through_candidate: bool = false;
    /// A fence's longest semi-axis, in log-ratio units.
    max_penalty_radius: f64 = 1.0, 1e-6..=1e3;
    /// The share of the acquisition's height that is lost at a fence.
    ellipsoid_drop_fraction: f64 = 0.25, 0.0..=1e3;
    /// The least curvature used in sizing a fence.
    ellipsoid_eigenvalue_floor: f64 = 1e-6, 0.0..=1e30;
    /// Points within this many `input_noise_ilr` are neighbours, for paring and medians.
    paring_spatial_halfnoise: f64 = 0.5, 0.0..=1e30;
    /// Neighbours whose readings are within this many noise deviations are duplicates.
    paring_y_noise_multiplier: f64 = 1.0, 0.0..=1e30;
    /// The dosing error in log-ratio units. `None` is twice `input_noise`, so 0.03 by default.
    input_noise_ilr: Option<f64> = None, 1e-6..=1e3;
    /// The recent boxes that a new one is compared with.
    jaccard_window: usize = 3, 0.0..=1e3;
    /// The most that a new box should overlap a recent one.
    jaccard_threshold: f64 = 0.9, 0.0..=1.0;
    /// A box that overlaps an earlier zoom by more than this forces a needle.
    zoom_jaccard_threshold: f64 = 0.75, 0.0..=1.0;
    /// The factor by which fences shrink after repeated failure.
    bounds_shrink_factor: f64 = 0.8, 0.01..=0.99;
    /// The search ends when every fence is smaller than this many `input_noise_ilr`.
    min_axis_noise_mult: f64 = 2.0, 1e-3..=1e30;
    /// Where a fraction's logarithm levels off, as a share of the most that it may be. It is capped
    /// at half an equal share.
    zero_floor: f64 = 0.05, 1e-12..=0.25;
}

/// The value to check against a setting's range, if it has one.
trait Number: Copy {
    fn number(self) -> Option<f64>;
}

impl Number for f64 {
    fn number(self) -> Option<f64> {
        Some(self)
    }
}

impl Number for usize {
    fn number(self) -> Option<f64> {
        Some(self as f64)
    }
}

impl<T: Number> Number for Option<T> {
    fn number(self) -> Option<f64> {
        self.and_then(T::number)
    }
}
