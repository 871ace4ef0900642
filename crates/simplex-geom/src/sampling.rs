//! Uniform sampling of a region that has bounds alone.
//!
//! CFS draws one coordinate at a time by inverting its conditional
//! distribution. With caps c on the m coordinates that remain, the volume below sum s is
//! Σ_J (−1)^|J| (s − Σ_J c)₊^m / m!, over subsets J. Where that sum is long or cancels badly,
//! exponentially tilted rejection takes over, which is exact too.

use rand::{Rng, RngExt};

const MOST_TERMS: usize = 64;
/// CFS may lose this factor in precision.
const WORST_CANCELLATION: f64 = 1e6;

pub(crate) fn bounded<R: Rng + ?Sized>(
    lower: &[f64],
    upper: &[f64],
    count: usize,
    rng: &mut R,
) -> Vec<Vec<f64>> {
    let mut free: Vec<usize> = (0..lower.len()).filter(|&i| upper[i] > lower[i]).collect();
    free.sort_by(|&a, &b| (upper[a] - lower[a]).total_cmp(&(upper[b] - lower[b])));
    // Counting down from the upper bounds is the same problem, and may have the smaller total.
    let (up, down) = (1.0 - lower.iter().sum::<f64>(), upper.iter().sum::<f64>() - 1.0);
    let (origin, sign, total) = if up <= down { (lower, 1.0, up) } else { (upper, -1.0, down) };
    let caps: Vec<f64> = free.iter().map(|&i| (upper[i] - lower[i]).min(total)).collect();
    let terms = volume_terms(&caps, total);
    let rate = if terms.is_none() { tilt(&caps, total) } else { 0.0 };
    let draw = |_| {
        let amounts = match &terms {
            Some(terms) => conditional(&caps, terms, total, rng),
            None => tilted(&caps, rate, total, rng),
        };
        let mut x = origin.to_vec();
        free.iter()
            .zip(amounts)
            .for_each(|(&i, amount)| x[i] = (x[i] + sign * amount).clamp(lower[i], upper[i]));
        x
    };
    (0..count).map(draw).collect()
}

/// For each coordinate, the sign and sum of every subset of the later caps that matters.
fn volume_terms(caps: &[f64], total: f64) -> Option<Vec<Vec<(f64, f64)>>> {
    if caps.iter().map(|cap| total / cap).product::<f64>() > WORST_CANCELLATION {
        return None;
    }
    let mut all = vec![vec![(1.0, 0.0)]; caps.len()];
    for i in (1..caps.len()).rev() {
        let with_cap =
            all[i].iter().map(|(sign, sum)| (-sign, sum + caps[i])).filter(|term| term.1 < total);
        all[i - 1] = all[i].iter().copied().chain(with_cap).collect();
        if all[i - 1].len() > MOST_TERMS {
            return None;
        }
    }
    Some(all)
}

fn conditional<R: Rng + ?Sized>(
    caps: &[f64],
    terms: &[Vec<(f64, f64)>],
    mut left: f64,
    rng: &mut R,
) -> Vec<f64> {
    let mut amounts = Vec::with_capacity(caps.len());
    for (i, terms) in terms[..caps.len() - 1].iter().enumerate() {
        let m = (caps.len() - 1 - i) as i32;
        // In units of what is left, so that high powers neither overflow nor vanish.
        let sum = |s: f64, power| {
            terms
                .iter()
                .filter(|t| s * left > t.1)
                .map(|(sign, sum)| sign * (s - sum / left).powi(power))
                .sum::<f64>()
        };
        let (mut low, mut high) =
            ((1.0 - caps[i] / left).max(0.0), (caps[i + 1..].iter().sum::<f64>() / left).min(1.0));
        let wanted = sum(low, m) + rng.random::<f64>() * (sum(high, m) - sum(low, m));
        // The root without caps is the first guess; Newton's steps are kept in the bracket.
        let mut rest = wanted.max(0.0).powf(1.0 / f64::from(m)).min(high).max(low);
        for _ in 0..60 {
            let error = sum(rest, m) - wanted;
            let step = error / (f64::from(m) * sum(rest, m - 1));
            if step.abs() < 1e-12 || high - low < 1e-12 {
                break;
            }
            *if error > 0.0 { &mut high } else { &mut low } = rest;
            rest = if low < rest - step && rest - step < high {
                rest - step
            } else {
                0.5 * (low + high)
            };
        }
        amounts.push(left * (1.0 - rest));
        left = (left * rest).max(f64::MIN_POSITIVE);
    }
    amounts.push(left);
    amounts
}

/// The rate at which exponentials, cut off at the caps, sum to `total` on average.
fn tilt(caps: &[f64], total: f64) -> f64 {
    let mean = |rate: f64, cap: f64| {
        if rate * cap < 1e-5 { cap / 2.0 } else { 1.0 / rate - cap / (rate * cap).exp_m1() }
    };
    let (mut low, mut high) = (0.0, caps.len() as f64 / total);
    for _ in 0..30 {
        let rate = 0.5 * (low + high);
        *if caps.iter().map(|&cap| mean(rate, cap)).sum::<f64>() > total {
            &mut low
        } else {
            &mut high
        } = rate;
    }
    high
}

/// The exponentials' joint density is constant where they sum to `total`. The widest
/// coordinate takes up the rest; about one draw in √d is accepted.
fn tilted<R: Rng + ?Sized>(caps: &[f64], rate: f64, total: f64, rng: &mut R) -> Vec<f64> {
    let last = caps.len() - 1;
    loop {
        let mut amounts: Vec<f64> = caps[..last]
            .iter()
            .map(|cap| -(rng.random::<f64>() * (-rate * cap).exp_m1()).ln_1p() / rate)
            .collect();
        let rest = total - amounts.iter().sum::<f64>();
        if (0.0..=caps[last]).contains(&rest) && rng.random::<f64>() < (-rate * rest).exp() {
            amounts.push(rest);
            return amounts;
        }
    }
}
