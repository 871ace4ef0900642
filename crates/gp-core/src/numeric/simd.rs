//! The vectorised exponential that the kernels share.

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

/// eˣ for x ≤ 0, as 2ᵏ·eʳ with r = x − k ln 2.
#[inline(always)]
pub(crate) fn exp_nonpositive<S: Simd>(simd: S, x: S::f64s) -> S::f64s {
    /// Adding and removing 1.5·2⁵² rounds to a whole number.
    const ROUND: f64 = 6_755_399_441_055_744.0;
    /// ln 2 in two parts, the first short enough that k times it is exact.
    const LN2_HIGH: f64 = 0.693_147_180_369_123_8;
    const LN2_LOW: f64 = 1.908_214_929_270_587_7e-10;
    /// Adding 2²⁰ puts the biased exponent at the bottom of the number's upper 32 bits.
    const BIAS: f64 = 1023.0 + 1_048_576.0;

    let vanishes = simd.less_than_f64s(x, simd.splat_f64s(CUT_OFF));
    let round = simd.splat_f64s(ROUND);
    let k = simd.mul_add_e_f64s(x, simd.splat_f64s(std::f64::consts::LOG2_E), round);
    let k = simd.sub_f64s(k, round);
    let r = simd.mul_add_e_f64s(k, simd.splat_f64s(-LN2_HIGH), x);
    let r = simd.mul_add_e_f64s(k, simd.splat_f64s(-LN2_LOW), r);
    let mut series = simd.splat_f64s(TAYLOR[0]);
    for &term in &TAYLOR[1..] {
        series = simd.mul_add_e_f64s(series, r, simd.splat_f64s(term));
    }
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

    struct Exp(Vec<f64>);

    impl pulp::WithSimd for Exp {
        type Output = Vec<f64>;
        fn with_simd<S: Simd>(mut self, simd: S) -> Vec<f64> {
            for x in S::as_mut_simd_f64s(&mut self.0).0 {
                *x = exp_nonpositive(simd, *x);
            }
            self.0
        }
    }

    #[test]
    fn exp_matches_the_standard_library() {
        let mut x: Vec<f64> = (0..8000).map(|i| -0.0137 * f64::from(i)).collect();
        x[7998..].copy_from_slice(&[-1e300, f64::NEG_INFINITY]);
        for result in on_every_instruction_set!(Exp(x.clone())) {
            for (x, found) in x.iter().zip(result) {
                let expected = if *x < CUT_OFF { 0.0 } else { x.exp() };
                assert!((found - expected).abs() <= 1e-15 * expected, "exp({x}) = {found}");
            }
        }
    }
}
