//! How the RBF and Matérn correlations fall with distance.

use pulp::Simd;

use crate::numeric::simd::exp_nonpositive;

#[derive(Debug, Clone, Copy, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(crate) enum Profile {
    Rbf,
    Matern12,
    Matern32,
    Matern52,
}

/// Stands in for r = 0 in a denominator. The quotient is then multiplied by an exact zero.
const TINY: f64 = 1e-100;
/// The correlation is zero long before this r², and the cap keeps ∞·0 out of the formulas.
const FAR: f64 = 1e6;

impl Profile {
    /// The correlation at s = r², and its first two derivatives in s.
    pub fn scalar(self, s: f64) -> [f64; 3] {
        let s = s.min(FAR);
        let (a, factors) = match self {
            Self::Rbf => (0.5 * s, [1.0, -0.5, 0.25]),
            Self::Matern12 => {
                let a = s.sqrt().max(TINY);
                (a, [1.0, -0.5 / a, 0.25 * (1.0 + a) / a.powi(3)])
            }
            Self::Matern32 => {
                let a = (3.0 * s).sqrt().max(TINY);
                (a, [1.0 + a, -1.5, 2.25 / a])
            }
            Self::Matern52 => {
                let a = (5.0 * s).sqrt();
                (a, [1.0 + a + a * a / 3.0, -5.0 / 6.0 * (1.0 + a), 25.0 / 12.0])
            }
        };
        let decay = (-a).exp();
        factors.map(|factor| factor * decay)
    }

    /// The correlation and its derivative in s.
    #[inline(always)]
    pub fn vector<S: Simd>(self, simd: S, s: S::f64s) -> (S::f64s, S::f64s) {
        let s = simd.min_f64s(s, simd.splat_f64s(FAR));
        let one = simd.splat_f64s(1.0);
        let (a, value, slope) = match self {
            Self::Rbf => (simd.mul_f64s(s, simd.splat_f64s(0.5)), one, simd.splat_f64s(-0.5)),
            Self::Matern12 => {
                let a = simd.max_f64s(simd.sqrt_f64s(s), simd.splat_f64s(TINY));
                (a, one, simd.div_f64s(simd.splat_f64s(-0.5), a))
            }
            Self::Matern32 => {
                let a = simd.sqrt_f64s(simd.mul_f64s(s, simd.splat_f64s(3.0)));
                (a, simd.add_f64s(one, a), simd.splat_f64s(-1.5))
            }
            Self::Matern52 => {
                let a = simd.sqrt_f64s(simd.mul_f64s(s, simd.splat_f64s(5.0)));
                let linear = simd.add_f64s(one, a);
                let value = simd.mul_add_e_f64s(s, simd.splat_f64s(5.0 / 3.0), linear);
                (a, value, simd.mul_f64s(linear, simd.splat_f64s(-5.0 / 6.0)))
            }
        };
        let decay = exp_nonpositive(simd, simd.neg_f64s(a));
        (simd.mul_f64s(value, decay), simd.mul_f64s(slope, decay))
    }
}
