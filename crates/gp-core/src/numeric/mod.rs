//! Numerical tools that know nothing of Gaussian processes.

pub(crate) mod linalg;
pub(crate) mod points;
pub(crate) mod quasi_newton;
pub(crate) mod simd;
