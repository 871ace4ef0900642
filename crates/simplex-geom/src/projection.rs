//! Exact Euclidean projection: onto a bounded simplex by its breakpoints, and under constraints
//! as onto any polytope.

use box_geom::Polytope;

use crate::Constraint;
use crate::error::{Result, check_point, invalid};
use crate::vector::{dot, norm, scaled};

/// A rule counts as broken beyond this distance.
const TOLERANCE: f64 = 1e-12;

/// The point of the simplex nearest to `x`.
///
/// # Errors
/// If `x` is empty or not finite.
pub fn project(x: &[f64]) -> Result<Vec<f64>> {
    check_point("x", x, x.len())?;
    if x.is_empty() {
        return Err(invalid("x", "is empty"));
    }
    Ok(onto_bounds(x, &vec![0.0; x.len()], &vec![1.0; x.len()]))
}

/// clamp(x − shift), for the shift that makes it sum to one.
pub(crate) fn onto_bounds(x: &[f64], lower: &[f64], upper: &[f64]) -> Vec<f64> {
    onto_bounds_in(x, lower, upper, &|_| 1.0)
}

/// clamp(xᵢ − shift·unitᵢ²), for the shift that makes it sum to one. The sum is piecewise linear.
fn onto_bounds_in(
    x: &[f64],
    lower: &[f64],
    upper: &[f64],
    unit: &impl Fn(usize) -> f64,
) -> Vec<f64> {
    let give = |i: usize| unit(i) * unit(i);
    let shifted =
        |shift: f64| (0..x.len()).map(move |i| (x[i] - shift * give(i)).clamp(lower[i], upper[i]));
    let total = |shift: f64| shifted(shift).sum::<f64>();
    let mut breaks: Vec<f64> =
        (0..x.len()).flat_map(|i| [upper[i], lower[i]].map(|end| (x[i] - end) / give(i))).collect();
    breaks.sort_unstable_by(f64::total_cmp);
    let after = breaks.partition_point(|&shift| total(shift) > 1.0).clamp(1, breaks.len() - 1);
    let (a, b) = (breaks[after - 1], breaks[after]);
    let (high, low) = (total(a), total(b));
    let shift = if high > low { a + (b - a) * (high - 1.0) / (high - low) } else { a };
    let mut nearest: Vec<f64> = shifted(shift).collect();
    // A far-away x or unequal units leave few digits, and a plain pass from close by restores the sum.
    let lost_digits = x.iter().any(|v| v.abs() > 2.0) || (0..x.len()).any(|i| unit(i) != 1.0);
    if (nearest.iter().sum::<f64>() - 1.0).abs() > TOLERANCE && lost_digits {
        return onto_bounds(&nearest, lower, upper);
    }
    snap(&mut nearest, lower, upper);
    nearest
}

/// Puts entries that are on a bound but for rounding exactly on it.
pub(crate) fn snap(x: &mut [f64], lower: &[f64], upper: &[f64]) {
    for (i, value) in x.iter_mut().enumerate() {
        if *value < lower[i] + TOLERANCE {
            *value = lower[i];
        } else if *value > upper[i] - TOLERANCE {
            *value = upper[i];
        }
    }
}

/// The nearest point that obeys everything, or `None` if there is none.
pub(crate) fn onto_polytope(
    x: &[f64],
    lower: &[f64],
    upper: &[f64],
    constraints: &[Constraint],
) -> Option<Vec<f64>> {
    onto_polytope_in(x, lower, upper, constraints, &|_| 1.0)
}

/// The same, where a change of component i counts in multiples of `unit(i)`.
pub(crate) fn onto_polytope_in(
    x: &[f64],
    lower: &[f64],
    upper: &[f64],
    constraints: &[Constraint],
    unit: &impl Fn(usize) -> f64,
) -> Option<Vec<f64>> {
    let has_room = lower.iter().sum::<f64>() <= 1.0 + TOLERANCE
        && upper.iter().sum::<f64>() >= 1.0 - TOLERANCE;
    if !has_room || lower.iter().zip(upper).any(|(l, u)| l > u) {
        return None;
    }
    let mut nearest = onto_bounds_in(x, lower, upper, unit);
    if constraints.iter().all(|c| c.holds(&nearest, TOLERANCE)) {
        return Some(nearest);
    }

    // Work in the free components and their units, as an offset from `nearest` that keeps the sum.
    let free: Vec<usize> = (0..x.len()).filter(|&i| lower[i] < upper[i]).collect();
    let squared_units: f64 = free.iter().map(|&i| unit(i) * unit(i)).sum();
    let centred = |entry: &dyn Fn(usize) -> f64| {
        let along = free.iter().map(|&i| entry(i) * unit(i)).sum::<f64>() / squared_units;
        free.iter().map(|&i| entry(i) - along * unit(i)).collect::<Vec<f64>>()
    };
    let bounds = free.iter().map(|&k| {
        let [value, least, most] = [nearest[k], lower[k], upper[k]].map(|v| v / unit(k));
        (centred(&|i| f64::from(i == k)), value, least, most)
    });
    let others = constraints.iter().map(|c| {
        let s = c.scale();
        (
            centred(&|i| c.coefficients[i] * unit(i) / s),
            dot(&c.coefficients, &nearest) / s,
            c.lower / s,
            c.upper / s,
        )
    });
    let mut walls = Vec::new();
    for (normal, value, least, most) in bounds.chain(others) {
        let length = norm(&normal);
        for (sign, room) in [(1.0, most - value), (-1.0, value - least)] {
            if length > 1e-10 && room.is_finite() {
                walls.push((scaled(&normal, sign / length), room / length));
            } else if room < -1e-10 {
                return None;
            }
        }
    }
    let offset =
        Polytope::new(walls).ok()?.project(&centred(&|i| (x[i] - nearest[i]) / unit(i)))?;
    free.iter().zip(offset).for_each(|(&i, by)| nearest[i] += by * unit(i));
    snap(&mut nearest, lower, upper);
    Some(nearest)
}
