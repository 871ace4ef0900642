#![doc = include_str!("../README.md")]

#[cfg(feature = "report")]
pub use campaign_report;
#[cfg(feature = "store")]
pub use campaign_store;
#[cfg(feature = "gp")]
pub use gp_core;
#[cfg(feature = "landscapes")]
pub use landscapes;
#[cfg(feature = "acq")]
pub use {acq, simplex_geom};
#[cfg(feature = "zombihop")]
pub use {linebo, zombihop};

/// The types that most programs start from.
pub mod prelude {
    #[cfg(feature = "store")]
    pub use campaign_store::Campaign;
    #[cfg(feature = "gp")]
    pub use gp_core::{Gp, Kernel, Mean, Noise, Param};
    #[cfg(feature = "zombihop")]
    pub use zombihop::{Goal, Needle, Next, Policy, Sample, Search};
}
