//! What follows from a model and its data: the likelihood, its gradient, and the posterior.

mod engines;
pub(crate) mod exact;
pub(crate) mod factor;
mod least_squares;
pub(crate) mod likelihood;
mod pooling;
pub(crate) mod posterior;
pub(crate) mod series;
pub(crate) mod sparse;
mod triangular;
pub(crate) mod vecchia;
