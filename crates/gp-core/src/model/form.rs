//! The ways in which a model's covariance can be held.

/// How a model is computed. [`Gp::form`](crate::Gp::form) names the one in use.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[non_exhaustive]
pub enum Form {
    /// The whole covariance matrix. It is exact, takes any kernel, and costs O(n³).
    #[default]
    Dense,
    /// A sweep along one input. It is exact, and its time and memory grow in line with the rows.
    /// It takes sums and products of Matérn, periodic, oscillator, cosine, linear, constant and
    /// white terms, without groups.
    Series,
    /// The approximation by inducing points, from [`GpBuilder::sparse`](crate::GpBuilder::sparse).
    Sparse,
    /// The approximation of Vecchia (1988), in which each row depends only on its nearest
    /// [neighbours](crate::GpBuilder::neighbours). It suits a few inputs, and has no groups.
    Vecchia,
}

impl Form {
    /// A name for programs, such as `series`.
    pub fn name(self) -> &'static str {
        match self {
            Self::Dense => "dense",
            Self::Series => "series",
            Self::Sparse => "sparse",
            Self::Vecchia => "vecchia",
        }
    }
}
