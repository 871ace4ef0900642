//! What all the models of a campaign share.

use std::sync::Arc;

use crate::basis::Basis;
use crate::domain::Domain;
use crate::likeness::Likeness;
use crate::{Priors, Result};

/// What all the models of a campaign share.
#[derive(Debug)]
pub struct Setting {
    /// With the metric that the bounds suggest.
    pub domain: Domain,
    pub(crate) priors: Priors,
    /// Whether the samples of a batch are made in order along a line.
    pub(crate) is_on_lines: bool,
    pub(crate) basis: Basis,
    pub(crate) likenesses: Vec<Likeness>,
}

impl Setting {
    /// The `domain` has the metric that the bounds suggest.
    ///
    /// # Errors
    /// If a weight of the `priors` is negative or not finite.
    pub fn new(domain: Domain, priors: Priors, is_on_lines: bool) -> Result<Arc<Self>> {
        priors.validate()?;
        let (basis, likenesses) = (Basis::new(&domain)?, Likeness::of_each(&domain.space)?);
        Ok(Arc::new(Self { basis, likenesses, domain, priors, is_on_lines }))
    }
}
