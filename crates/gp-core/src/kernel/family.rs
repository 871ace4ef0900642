//! The kinds of kernel.

use super::custom::Shared;
use super::profile::Profile;

#[derive(Debug, Clone)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(crate) enum Family {
    Radial(Profile),
    RationalQuadratic,
    Periodic,
    Linear,
    Constant,
    White,
    ArcCosine0,
    ArcCosine2,
    Custom(Shared),
    Choice,
    Oscillator,
    Cosine,
}

impl Family {
    pub fn name(&self) -> &str {
        match self {
            Self::Radial(Profile::Rbf) => "rbf",
            Self::Radial(Profile::Matern12) => "matern12",
            Self::Radial(Profile::Matern32) => "matern32",
            Self::Radial(Profile::Matern52) => "matern52",
            Self::RationalQuadratic => "rational_quadratic",
            Self::Periodic => "periodic",
            Self::Linear => "linear",
            Self::Constant => "constant",
            Self::White => "white",
            Self::ArcCosine0 => "arc_cosine0",
            Self::ArcCosine2 => "arc_cosine2",
            Self::Custom(custom) => &custom.name,
            Self::Choice => "choice",
            Self::Oscillator => "oscillator",
            Self::Cosine => "cosine",
        }
    }

    /// Whether its correlation falls with the distance in length scales, and with nothing else.
    pub fn is_radial(&self) -> bool {
        matches!(self, Self::Radial(_) | Self::RationalQuadratic)
    }

    /// Whether it is one wave, along one input.
    pub fn is_wave(&self) -> bool {
        matches!(self, Self::Oscillator | Self::Cosine)
    }

    pub fn has_period(&self) -> bool {
        self.is_wave() || matches!(self, Self::Periodic)
    }

    pub fn has_length_scale(&self) -> bool {
        self.is_radial() || matches!(self, Self::Periodic | Self::Choice | Self::Oscillator)
    }

    pub fn has(&self, parameter: &str) -> bool {
        match (self, parameter.split('[').next().unwrap_or(parameter)) {
            (_, "variance") | (Self::RationalQuadratic, "alpha") => true,
            (_, "period") if self.has_period() => true,
            (_, "length_scale") if self.has_length_scale() => true,
            (Self::Custom(custom), name) => custom.parameters().iter().any(|p| p.0 == name),
            _ => false,
        }
    }
}
