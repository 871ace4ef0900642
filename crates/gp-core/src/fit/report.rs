//! What a fit says about itself.

/// How a fit went.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub struct FitReport {
    pub(crate) converged: bool,
    pub(crate) evaluations: usize,
    pub(crate) subset_evaluations: usize,
}

impl FitReport {
    /// Whether the best run stopped because nothing was left to gain. See also
    /// [`Hyperparameter::is_on_bound`](crate::Hyperparameter::is_on_bound).
    pub fn converged(&self) -> bool {
        self.converged
    }

    /// How often the likelihood of all the rows was evaluated.
    pub fn evaluations(&self) -> usize {
        self.evaluations
    }

    /// How often the likelihood of a subset was evaluated, to find a good start.
    pub fn subset_evaluations(&self) -> usize {
        self.subset_evaluations
    }
}
