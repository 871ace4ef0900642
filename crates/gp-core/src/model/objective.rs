//! What fitting maximises.

/// What fitting maximises.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[non_exhaustive]
pub enum Objective {
    /// The marginal likelihood times the priors. ARD length scales that you leave unset get a
    /// heavy-tailed prior that draws them towards each other, which predicts better from few rows.
    /// Variances without bounds or a prior get a weak one that keeps them from collapsing.
    #[default]
    Map,
    /// The marginal likelihood alone, ignoring any priors.
    Likelihood,
    /// The restricted likelihood times the priors. The mean's coefficients are integrated out,
    /// and predictions include their uncertainty (universal kriging).
    Reml,
}
