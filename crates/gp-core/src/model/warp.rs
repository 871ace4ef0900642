//! Output warping: the process models z = g(y), and predictions come back through g⁻¹.

use crate::error::{Result, invalid};
use crate::numeric::points::Spread;

/// A transform that makes skewed readings more nearly normal (Snelson et al., 2004).
///
/// Predictions and draws are in the readings' units. The kernel's and the noise's
/// variances belong to the warped readings.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
#[non_exhaustive]
pub enum Warp {
    /// No transform.
    #[default]
    None,
    /// The logarithm, for positive readings.
    Log,
    /// The transform of Yeo and Johnson (2000), on standardised readings. Its power, between
    /// 0 and 2, is fitted with the other hyperparameters as `warp.power`.
    YeoJohnson,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Link {
    Identity,
    Log,
    Power { centre: f64, scale: f64, power: f64 },
}

/// Inside these powers the transform maps onto all real numbers, so it can always be undone.
pub(crate) const POWER_BOUNDS: (f64, f64) = (0.01, 1.99);

/// The positive half of the 12-point Gauss–Hermite rule for a standard normal: node, weight.
const HERMITE: [(f64, f64); 6] = [
    (0.444_403_001_944_139, 0.321_664_361_512_830),
    (1.340_375_197_151_617, 0.146_967_048_045_330),
    (2.259_464_451_000_799, 0.029_116_687_912_364_2),
    (3.223_709_828_770_097, 0.002_203_380_687_533_2),
    (4.271_825_847_932_282, 4.837_184_922_590_63e-5),
    (5.500_901_704_467_748, 1.499_927_167_637_17e-7),
];

pub(crate) fn normal_quadrature() -> impl Iterator<Item = (f64, f64)> {
    HERMITE.into_iter().flat_map(|(node, weight)| [(node, weight), (-node, weight)])
}

/// The sign of `u`, and the power that applies on that side.
fn side(u: f64, power: f64) -> (f64, f64) {
    if u >= 0.0 { (1.0, power) } else { (-1.0, 2.0 - power) }
}

impl Link {
    pub fn new(warp: Warp, y: &[f64]) -> Self {
        let Spread { centre, scale, .. } = Spread::of(y);
        match warp {
            Warp::None => Self::Identity,
            Warp::Log => Self::Log,
            Warp::YeoJohnson => Self::Power { centre, scale, power: 1.0 },
        }
    }

    pub fn check(self, y: &[f64]) -> Result<()> {
        match y.iter().position(|&v| self == Self::Log && v <= 0.0) {
            None => Ok(()),
            Some(i) => Err(invalid(
                format!("y[{i}]"),
                format!(
                    "is {}; `Warp::Log` needs positive readings, so use `Warp::YeoJohnson`",
                    y[i]
                ),
            )),
        }
    }

    pub fn forward(self, y: f64) -> f64 {
        match self {
            Self::Identity => y,
            Self::Log => y.ln(),
            Self::Power { centre, scale, power } => {
                let u = (y - centre) / scale;
                let (sign, p) = side(u, power);
                centre + scale * sign * (p * u.abs().ln_1p()).exp_m1() / p
            }
        }
    }

    /// ln g′(y).
    pub fn log_slope(self, y: f64) -> f64 {
        match self {
            Self::Identity => 0.0,
            Self::Log => -y.ln(),
            Self::Power { centre, scale, power } => {
                let u = (y - centre) / scale;
                (side(u, power).1 - 1.0) * u.abs().ln_1p()
            }
        }
    }

    /// The slopes of g(y) and of ln g′(y) in the logarithm of the power.
    pub fn power_slopes(self, y: f64) -> (f64, f64) {
        let Self::Power { centre, scale, power } = self else { return (0.0, 0.0) };
        let u = (y - centre) / scale;
        let ((sign, p), log) = (side(u, power), u.abs().ln_1p());
        let value = (log * (p * log).exp() - (p * log).exp_m1() / p) / p;
        (power * scale * value, power * sign * log)
    }

    /// g⁻¹(z) with its first and second derivatives.
    pub fn inverse(self, z: f64) -> [f64; 3] {
        match self {
            Self::Identity => [z, 1.0, 0.0],
            // The cap keeps the square of the result finite.
            Self::Log => [z.min(300.0).exp(); 3],
            Self::Power { centre, scale, power } => {
                let w = (z - centre) / scale;
                let (sign, p) = side(w, power);
                let log = ((p * w.abs()).ln_1p() / p).min(150.0);
                let curvature = sign * (1.0 - p) * (log * (1.0 - 2.0 * p)).exp() / scale;
                [centre + scale * sign * log.exp_m1(), (log * (1.0 - p)).exp(), curvature]
            }
        }
    }

    /// The mean and variance of g⁻¹(Z) for a normal Z.
    pub fn moments(self, mean: f64, variance: f64) -> (f64, f64) {
        if self == Self::Identity {
            return (mean, variance);
        }
        let at = |node: f64| self.inverse(mean + variance.sqrt() * node)[0];
        let first: f64 = normal_quadrature().map(|(t, w)| w * at(t)).sum();
        (first, normal_quadrature().map(|(t, w)| w * (at(t) - first).powi(2)).sum())
    }
}
