//! The vectorised exponential, logarithm and sine that the kernels share.

use std::f64::consts::{LN_2, PI, SQRT_2};

use pulp::Simd;
use pulp::bytemuck::cast;

/// The widest vector that any supported processor has, in `f64`s.
pub(crate) const MAX_LANES: usize = 8;

/// Below this the result is flushed to zero: products of smaller numbers reach the subnormal
/// range inside a Cholesky factorisation, where arithmetic is many times slower.
const CUT_OFF: f64 = -100.0;

/// 1/k! for k = 12 down to 0. The next term is below 2e-16 on |r| ≤ ½ ln 2.
const TAYLOR: [f64; 13] = {
    let mut terms = [1.0; 13];
    let mut k = 1;
    while k <= 12 {
        terms[12 - k] = terms[13 - k] / k as f64;
        k += 1;
    }
    terms
};

/// Adding and removing 1.5·2⁵² rounds to a whole number.
const ROUND: f64 = 6_755_399_441_055_744.0;
/// Adding 2²⁰ puts the biased exponent at the bottom of the number's upper 32 bits.
const BIAS: f64 = 1023.0 + 1_048_576.0;

/// 2/(2k + 1) for k = 10 down to 0: the series of ln((1 + z)/(1 − z))/z in z².
const LOGARITHM: [f64; 11] = {
    let mut terms = [0.0; 11];
    let mut k = 0;
    while k <= 10 {
        terms[10 - k] = 2.0 / (2 * k + 1) as f64;
        k += 1;
    }
    terms
};

/// (−1)ᵏπ²ᵏ⁺¹/(2k + 1)! for k = 10 down to 0: the series of sin(πt)/t in t².
const SINE: [f64; 11] = {
    let mut terms = [PI; 11];
    let mut k = 1;
    while k <= 10 {
        terms[10 - k] = -terms[11 - k] * PI * PI / (2 * k * (2 * k + 1)) as f64;
        k += 1;
    }
    terms
};

/// Horner's rule, with the highest power's coefficient first.
#[inline(always)]
fn polynomial<S: Simd, const N: usize>(simd: S, terms: [f64; N], x: S::f64s) -> S::f64s {
    let mut sum = simd.splat_f64s(terms[0]);
    for &term in &terms[1..] {
        sum = simd.mul_add_e_f64s(sum, x, simd.splat_f64s(term));
    }
    sum
}

/// ln(1 + u) for 0 ≤ u < 1e300, as k ln 2 + ln m with m between √½ and √2.
#[inline(always)]
pub(crate) fn ln_1p<S: Simd>(simd: S, u: S::f64s) -> S::f64s {
    let (one, bias) = (simd.splat_f64s(1.0), simd.splat_f64s(BIAS));
    let whole = simd.add_f64s(one, u);
    let k =
        simd.sub_f64s(biased_exponent(simd, simd.mul_f64s(whole, simd.splat_f64s(SQRT_2))), bias);
    let shrink = power_of_two(simd, simd.sub_f64s(bias, k));
    // Taken from u, m − 1 keeps the digits that adding 1 loses.
    let excess = simd.mul_add_e_f64s(u, shrink, simd.sub_f64s(shrink, one));
    let z = simd.div_f64s(excess, simd.add_f64s(excess, simd.splat_f64s(2.0)));
    let series = simd.mul_f64s(z, polynomial(simd, LOGARITHM, simd.mul_f64s(z, z)));
    simd.mul_add_e_f64s(k, simd.splat_f64s(LN_2), series)
}

/// `BIAS` plus the exponent of a positive number. It undoes `power_of_two`.
#[inline(always)]
fn biased_exponent<S: Simd>(simd: S, x: S::f64s) -> S::f64s {
    let exponent = simd.and_f64s(x, simd.splat_f64s(f64::INFINITY));
    let lowered = if size_of::<S::f64s>() == size_of::<f64>() {
        cast(cast::<_, u64>(exponent) >> 20)
    } else {
        cast(simd.wrapping_dyn_shr_u32s(cast(exponent), simd.splat_u32s(20)))
    };
    simd.or_f64s(lowered, simd.splat_f64s(BIAS - 1023.0))
}

/// What is left of t beyond the nearest whole number, between −½ and ½.
#[inline(always)]
pub(crate) fn fraction<S: Simd>(simd: S, t: S::f64s) -> S::f64s {
    let (round, half) = (simd.splat_f64s(ROUND), simd.splat_f64s(0.5));
    let rest = simd.sub_f64s(t, simd.sub_f64s(simd.add_f64s(t, round), round));
    // Past 2⁵¹ the rounding is coarser, and no digit of the fraction is left anyway.
    simd.max_f64s(simd.min_f64s(rest, half), simd.neg_f64s(half))
}

/// sin(πt) for |t| ≤ ½.
#[inline(always)]
pub(crate) fn sin_pi<S: Simd>(simd: S, t: S::f64s) -> S::f64s {
    simd.mul_f64s(t, polynomial(simd, SINE, simd.mul_f64s(t, t)))
}

/// eˣ for x ≤ 0, as 2ᵏ·eʳ with r = x − k ln 2.
#[inline(always)]
pub(crate) fn exp_nonpositive<S: Simd>(simd: S, x: S::f64s) -> S::f64s {
    /// ln 2 in two parts, the first short enough that k times it is exact.
    const LN2_HIGH: f64 = 0.693_147_180_369_123_8;
    const LN2_LOW: f64 = 1.908_214_929_270_587_7e-10;

    let vanishes = simd.less_than_f64s(x, simd.splat_f64s(CUT_OFF));
    let round = simd.splat_f64s(ROUND);
    let k = simd.mul_add_e_f64s(x, simd.splat_f64s(std::f64::consts::LOG2_E), round);
    let k = simd.sub_f64s(k, round);
    let r = simd.mul_add_e_f64s(k, simd.splat_f64s(-LN2_HIGH), x);
    let r = simd.mul_add_e_f64s(k, simd.splat_f64s(-LN2_LOW), r);
    let series = polynomial(simd, TAYLOR, r);
    // Selecting first keeps every lane's power of two a normal number.
    let zero = simd.splat_f64s(0.0);
    let k = simd.select_f64s(vanishes, zero, k);
    let power = power_of_two(simd, simd.add_f64s(k, simd.splat_f64s(BIAS)));
    simd.select_f64s(vanishes, zero, simd.mul_f64s(series, power))
}

#[inline(always)]
fn power_of_two<S: Simd>(simd: S, biased: S::f64s) -> S::f64s {
    if size_of::<S::f64s>() == size_of::<f64>() {
        return cast(cast::<_, u64>(biased) << 20);
    }
    cast(simd.wrapping_dyn_shl_u32s(cast(biased), simd.splat_u32s(20)))
}

/// Runs `$op` on every instruction set that this processor has, and collects the results.
#[cfg(test)]
macro_rules! on_every_instruction_set {
    ($op:expr) => {{
        let mut results = vec![pulp::Simd::vectorize(pulp::Scalar, $op)];
        results.push(pulp::Arch::new().dispatch($op));
        #[cfg(target_arch = "x86_64")]
        results.extend(pulp::x86::V3::try_new().map(|simd| pulp::Simd::vectorize(simd, $op)));
        results
    }};
}
#[cfg(test)]
pub(crate) use on_every_instruction_set;

#[cfg(test)]
mod tests {
    use super::*;

    #[derive(Clone, Copy)]
    enum Function {
        Exp,
        Log,
        Sine,
    }

    struct Apply(Function, Vec<f64>);

    impl pulp::WithSimd for Apply {
        type Output = Vec<f64>;
        fn with_simd<S: Simd>(mut self, simd: S) -> Vec<f64> {
            for x in S::as_mut_simd_f64s(&mut self.1).0 {
                *x = match self.0 {
                    Function::Exp => exp_nonpositive(simd, *x),
                    Function::Log => ln_1p(simd, *x),
                    Function::Sine => sin_pi(simd, fraction(simd, *x)),
                };
            }
            self.1
        }
    }

    #[test]
    fn the_logarithm_matches_the_standard_library() {
        let mut x: Vec<f64> = (-4000..4000).map(|i| (0.0731 * f64::from(i)).exp()).collect();
        x[0] = 0.0;
        for result in on_every_instruction_set!(Apply(Function::Log, x.clone())) {
            for (x, found) in x.iter().zip(result) {
                assert!((found - x.ln_1p()).abs() <= 1e-15 * x.ln_1p(), "ln(1 + {x}) = {found}");
            }
        }
    }

    #[test]
    fn the_sine_matches_the_standard_library_but_for_its_sign() {
        let x: Vec<f64> = (-4000..4000).map(|i| 0.00137 * f64::from(i)).collect();
        for result in on_every_instruction_set!(Apply(Function::Sine, x.clone())) {
            for (x, found) in x.iter().zip(result) {
                assert!((found.abs() - (PI * x).sin().abs()).abs() < 1e-14, "{x}: {found}");
            }
        }
    }

    #[test]
    fn exp_matches_the_standard_library() {
        let mut x: Vec<f64> = (0..8000).map(|i| -0.0137 * f64::from(i)).collect();
        x[7998..].copy_from_slice(&[-1e300, f64::NEG_INFINITY]);
        for result in on_every_instruction_set!(Apply(Function::Exp, x.clone())) {
            for (x, found) in x.iter().zip(result) {
                let expected = if *x < CUT_OFF { 0.0 } else { x.exp() };
                assert!((found - expected).abs() <= 1e-15 * expected, "exp({x}) = {found}");
            }
        }
    }
}
