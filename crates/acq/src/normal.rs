//! The standard normal distribution, accurate far into the tails.

use std::f64::consts::{FRAC_1_SQRT_2, SQRT_2};

use special::Error as _;

const LN_SQRT_TAU: f64 = 0.918_938_533_204_672_8;
/// Below −4 the direct formulas start to cancel, and the continued fraction converges quickly.
const TAIL: f64 = 4.0;
/// Beyond this, 1 − Φ is smaller than any `f64`.
const CERTAIN: f64 = 39.0;

/// The density φ(u).
pub fn pdf(u: f64) -> f64 {
    log_pdf(u).exp()
}

/// ln φ(u).
pub fn log_pdf(u: f64) -> f64 {
    -0.5 * u * u - LN_SQRT_TAU
}

/// The distribution function Φ(u).
pub fn cdf(u: f64) -> f64 {
    0.5 * (-u * FRAC_1_SQRT_2).compl_error()
}

/// t in Laplace's continued fraction Φ(−z)/φ(z) = 1/(z + t), t = 1/(z + 2/(z + 3/(z + …))).
fn tail_fraction(z: f64) -> f64 {
    let terms = match z {
        1e3.. => 3,
        100.0.. => 5,
        30.0.. => 8,
        10.0.. => 16,
        _ => 48,
    };
    // Carried as a ratio, over z², it needs one division rather than one for each term.
    let step = (z * z).recip();
    let (above, below) = (1..=terms).rev().fold((0.0, 1.0), |(above, below): (f64, f64), k| {
        (f64::from(k) * below, below + step * above)
    });
    above / (below * z)
}

/// ln Φ(u).
pub fn log_cdf(u: f64) -> f64 {
    if u < -TAIL {
        log_pdf(u) - (tail_fraction(-u) - u).ln()
    } else if u > CERTAIN {
        0.0
    } else if u > 0.0 {
        (-cdf(-u)).ln_1p()
    } else {
        cdf(u).ln()
    }
}

/// φ(u)/Φ(u), the slope of [`log_cdf`].
pub fn log_cdf_slope(u: f64) -> f64 {
    if u < -TAIL { tail_fraction(-u) - u } else { pdf(u) / cdf(u) }
}

/// ln(Φ(b) − Φ(a)) for a ≤ b. Either may be infinite.
pub fn log_between(a: f64, b: f64) -> f64 {
    let (a, b) = if a + b > 0.0 { (-b, -a) } else { (a, b) };
    // Φ(a)/Φ(b) is below φ(a)/φ(b) in the tail, so this much lower it is lost in rounding.
    if a < b && (a == f64::NEG_INFINITY || (b < 0.0 && a * a - b * b > 80.0)) {
        return log_cdf(b);
    }
    let (low, high) = (log_cdf(a), log_cdf(b));
    if low >= high { f64::NEG_INFINITY } else { high + (-(low - high).exp_m1()).ln() }
}

/// The u with Φ(u) = p. It is infinite at 0 and 1, and NaN outside.
pub fn quantile(p: f64) -> f64 {
    match p {
        0.0 => f64::NEG_INFINITY,
        _ if p > 0.5 => -quantile(1.0 - p),
        _ if p < 0.0 || p.is_nan() => f64::NAN,
        _ => {
            let guess = if p > 1e-8 {
                SQRT_2 * (2.0 * p - 1.0).inv_error()
            } else {
                -(-2.0 * p.ln()).sqrt()
            };
            (0..5).fold(guess, |u, _| u - (log_cdf(u) - p.ln()) / log_cdf_slope(u))
        }
    }
}

/// For h(u) = φ(u) + uΦ(u), the expected improvement of a unit normal: ln h, Φ/h and φ/h.
pub(crate) fn log_improvement(u: f64) -> [f64; 3] {
    if u < -TAIL {
        let t = tail_fraction(-u);
        return [log_pdf(u) + t.ln() - (t - u).ln(), t.recip(), (t - u) / t];
    }
    let (cdf, pdf) = (cdf(u), pdf(u));
    let h = pdf + u * cdf;
    [h.ln(), cdf / h, pdf / h]
}
