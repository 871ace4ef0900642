//! Values that say "invalid" and measure nothing, such as 1e10. A model that believed them would
//! see every real value as the same.

/// Penalties lie this many times the range of the real values beyond them.
const JUMP: f64 = 50.0;
/// The same for a constant that has come back more than once.
const REPEATED_JUMP: f64 = 3.0;

/// The worst real cost, if there are penalties beyond it. They are the worst costs, when those lie
/// far from the others and no further from each other. High costs are bad.
pub fn worst_real(costs: impl IntoIterator<Item = f64>) -> Option<f64> {
    let mut costs: Vec<f64> = costs.into_iter().collect();
    costs.sort_by(f64::total_cmp);
    let mut worst = None;
    // There may be penalties of several sizes.
    while let Some(first) = (1..costs.len()).rfind(|&first| are_penalties(&costs, first)) {
        costs.truncate(first);
        worst = costs.last().copied();
    }
    worst
}

fn are_penalties(sorted: &[f64], first: usize) -> bool {
    let (real, suspects) = sorted.split_at(first);
    let range = |costs: &[f64]| costs[costs.len() - 1] - costs[0];
    let jump = suspects[0] - real[first - 1];
    let is_repeated = suspects.len() > 1 && range(suspects) == 0.0;
    let needed = if is_repeated { REPEATED_JUMP } else { JUMP };
    range(real) > 0.0 && jump > needed * range(real) && range(suspects) <= jump
}

/// A constraint's values, with any penalties brought near to the rest. They stay violations.
pub fn tamed(values: &[f64]) -> Vec<f64> {
    let Some(worst) = worst_real(values.iter().copied()) else { return values.to_vec() };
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
            assert_eq!(worst_real(costs.iter().copied()), expected, "{costs:?}");
        }
        assert_eq!(tamed(&[-2.0, -1.0, 1e10]), [-2.0, -1.0, 1.0]);
    }
}
