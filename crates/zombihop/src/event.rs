//! What happened in a search, as data.

use serde::{Deserialize, Serialize};

/// A turn that the policy took.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Event {
    /// The search narrowed to a box.
    #[non_exhaustive]
    Zoomed {
        /// The box's lower corner.
        lower: Vec<f64>,
        /// Its upper corner.
        upper: Vec<f64>,
    },
    /// A needle was declared and fenced.
    #[non_exhaustive]
    NeedleDeclared {
        /// Where it is.
        composition: Vec<f64>,
        /// Whether it was forced by zooming to the same box again, rather than by convergence.
        forced: bool,
    },
    /// An activation used all its zooms and found no needle.
    ActivationExhausted,
    /// After a first failure, every fence was fitted again.
    FencesRefitted,
    /// After a further failure with new data, the box was chosen again.
    BoundsRecomputed,
    /// After a further failure without new data, every fence was shrunk.
    FencesShrunk,
    /// The model's hyperparameters were fitted again.
    ModelRefitted,
}
