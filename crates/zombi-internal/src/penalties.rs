//! Values that say "invalid" and measure nothing, such as 1e10 or −999. A model that believed them
//! would see every real value as the same.
//!
//! They are the most extreme values, where those lie far from the rest.

/// What gave the values, which decides how far out a penalty must lie.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Source {
    /// A program, which may return any constant for an invalid point.
    Program,
    /// An instrument. Its floor, its ceiling or the level of a precise choice also repeats far from
    /// the other readings. So a penalty must be a customary code, or be vastly larger than they are.
    Instrument,
}

/// Penalties lie this many times the range of the real values beyond them.
const JUMP: f64 = 50.0;
/// The same for a constant that has come back more than once.
const REPEATED_JUMP: f64 = 3.0;
/// An instrument's real readings must have this many different values for their range to mean anything.
const FEWEST_VALUES: usize = 8;

/// The worst real cost, if there are penalties beyond it. High costs are bad.
pub fn worst_real(costs: impl IntoIterator<Item = f64>, source: Source) -> Option<f64> {
    let mut costs: Vec<f64> = costs.into_iter().collect();
    costs.sort_unstable_by(f64::total_cmp);
    let mut worst = None;
    // There may be penalties of several sizes.
    while let Some(first) = (1..costs.len()).rfind(|&first| are_penalties(&costs, first, source)) {
        costs.truncate(first);
        worst = costs.last().copied();
    }
    worst
}

fn are_penalties(sorted: &[f64], first: usize, source: Source) -> bool {
    let (real, suspects) = sorted.split_at(first);
    let range = |costs: &[f64]| costs[costs.len() - 1] - costs[0];
    let (near, jump) = (real[first - 1], suspects[0] - real[first - 1]);
    let is_repeated = suspects.len() > 1 && range(suspects) == 0.0;
    let needed = if is_repeated { REPEATED_JUMP } else { JUMP };
    let is_vast = || suspects.len() > 1 && suspects[0].abs() > 1e3 * near.abs().max(real[0].abs());
    let is_a_code = || is_vast() || (is_repeated && is_customary(suspects[0], near));
    range(real) > 0.0
        && jump > needed * range(real)
        && match source {
            Source::Program => range(suspects) <= jump,
            Source::Instrument => {
                is_a_code() && real.chunk_by(|a, b| a == b).count() >= FEWEST_VALUES
            }
        }
}

/// Whether it is three or more nines, or the end of a long integer's range. With the other sign
/// than its `neighbour`, fewer nines or a 1 will do.
fn is_customary(reading: f64, neighbour: f64) -> bool {
    let (size, has_other_sign) = (reading.abs(), reading * neighbour < 0.0);
    let is_all_nines = size.to_string().chars().all(|c| c == '9' || c == '.');
    let is_full_scale = [size, size + 1.0].iter().any(|count| count.log2().fract() == 0.0);
    (is_all_nines && (size >= 999.0 || has_other_sign))
        || (is_full_scale && (size >= 32_767.0 || (size == 1.0 && has_other_sign)))
}

/// A constraint's values, with any penalties brought near to the rest. They stay violations.
pub fn tamed(values: &[f64]) -> Vec<f64> {
    let Some(worst) = worst_real(values.iter().copied(), Source::Program) else {
        return values.to_vec();
    };
    let least = values.iter().copied().fold(worst, f64::min);
    let ceiling = worst.max(0.0) + (worst - least);
    values.iter().map(|value| value.min(ceiling)).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn penalties_are_told_from_real_values() {
        for (costs, expected) in [
            (&[0.1, 1e10, 0.5, 0.3][..], Some(0.5)),
            (&[0.1, 0.5, 1e5, 1e10, 1e10], Some(0.5)),
            (&[0.1, 0.5, 1e6 + 0.2, 1e6 + 0.7], Some(0.5)),
            (&[-3.0, -2.0, 9.0, 9.0], Some(-2.0)),
            (&[-3.0, -2.0, 9.0], None),
            // A search that has converged, a heavy tail, and two levels.
            (&[1e-9, 2e-9, 3e-9, 0.01, 0.3, 1.0], None),
            (&[1.0, 10.0, 1e2, 1e3, 1e4], None),
            (&[0.0, 0.0, 1.0, 1.0], None),
        ] {
            assert_eq!(worst_real(costs.iter().copied(), Source::Program), expected, "{costs:?}");
        }
        assert_eq!(tamed(&[-2.0, -1.0, 1e10]), [-2.0, -1.0, 1.0]);
    }
}
