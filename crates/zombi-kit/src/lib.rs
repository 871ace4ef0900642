#![doc = include_str!("../README.md")]

#[cfg(feature = "box-bo")]
pub use box_bo;
#[cfg(feature = "report")]
pub use campaign_report;
#[cfg(feature = "store")]
pub use campaign_store;
#[cfg(feature = "gp")]
pub use gp_core;
#[cfg(feature = "landscapes")]
pub use landscapes;
#[cfg(feature = "rielbo")]
pub use rielbo;
#[cfg(feature = "seq-design")]
pub use seq_design;
#[cfg(feature = "zombi")]
pub use zombi;
#[cfg(feature = "acq")]
pub use {acq, box_geom, simplex_geom};
#[cfg(feature = "zombihop")]
pub use {linebo, zombihop};

/// The types that most programs start from.
pub mod prelude {
    #[cfg(feature = "acq")]
    pub use ask_tell::{Bounds, Domain, Goal, Next, Optimizer, StopReason};
    #[cfg(feature = "box-bo")]
    pub use box_bo::BoxBo;
    #[cfg(feature = "store")]
    pub use campaign_store::Campaign;
    #[cfg(feature = "gp")]
    pub use gp_core::{Gp, Kernel, Mean, Noise, Param};
    #[cfg(feature = "rielbo")]
    pub use rielbo::{Preset, SubspaceOptimizer};
    #[cfg(feature = "seq-design")]
    pub use seq_design::{Design, Inputs, Target};
    #[cfg(feature = "zombi")]
    pub use zombi::Zombi;
    #[cfg(feature = "zombihop")]
    pub use zombihop::{Mixture, Needle, Outcome, Policy, Sample, Search, Variable};
}
