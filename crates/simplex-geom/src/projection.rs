//! Exact Euclidean projection: onto a bounded simplex by its breakpoints, and onto a general
//! polytope by the dual active-set method of Goldfarb and Idnani (1983).

use crate::Constraint;
use crate::error::{Result, check_point, invalid};
use crate::vector::{add_scaled, dot, norm, orthogonalise, scaled};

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
    let offset = dual_active_set(centred(&|i| (x[i] - nearest[i]) / unit(i)), &walls)?;
    free.iter().zip(offset).for_each(|(&i, by)| nearest[i] += by * unit(i));
    snap(&mut nearest, lower, upper);
    Some(nearest)
}

/// Moves x to the nearest point with normal·x ≤ limit for every wall.
fn dual_active_set(mut x: Vec<f64>, walls: &[(Vec<f64>, f64)]) -> Option<Vec<f64>> {
    let tolerance = TOLERANCE * norm(&x).max(1.0);
    let mut active = ActiveWalls::default();
    let excess = |x: &[f64], wall: usize| dot(&walls[wall].0, x) - walls[wall].1;
    for _ in 0..50 * walls.len() + 1 {
        let worst = (0..walls.len()).map(|w| (w, excess(&x, w))).max_by(|a, b| a.1.total_cmp(&b.1));
        let Some((wall, _)) = worst.filter(|worst| worst.1 > tolerance) else { return Some(x) };
        let mut multiplier = 0.0;
        loop {
            let (across, shares) = active.split(&walls[wall].0);
            let release = (0..shares.len())
                .filter(|&j| shares[j] > 1e-10)
                .map(|j| (j, active.multipliers[j] / shares[j]))
                .min_by(|a, b| a.1.total_cmp(&b.1));
            let moves = norm(&across) > 1e-9;
            let full = if moves { excess(&x, wall) / dot(&across, &across) } else { f64::INFINITY };
            let step = release.map_or(full, |release| release.1.min(full));
            if !step.is_finite() {
                return None;
            }
            add_scaled(&mut x, if moves { -step } else { 0.0 }, &across);
            add_scaled(&mut active.multipliers, -step, &shares);
            multiplier += step;
            match release.filter(|release| release.1 < full) {
                Some((j, _)) => active.remove(j),
                None => break active.push(&walls[wall].0, multiplier),
            }
        }
    }
    None
}

/// The walls that x rests on, with a QR factorisation of their normals.
#[derive(Default)]
struct ActiveWalls<'a> {
    normals: Vec<&'a [f64]>,
    multipliers: Vec<f64>,
    q: Vec<Vec<f64>>,
    /// By column.
    r: Vec<Vec<f64>>,
}

impl<'a> ActiveWalls<'a> {
    /// The part of `normal` across all the active normals, and its coefficients on them.
    fn split(&self, normal: &[f64]) -> (Vec<f64>, Vec<f64>) {
        let mut across = normal.to_vec();
        let mut shares = orthogonalise(&mut across, &self.q);
        for j in (0..shares.len()).rev() {
            shares[j] /= self.r[j][j];
            let share = shares[j];
            add_scaled(&mut shares[..j], -share, &self.r[j]);
        }
        (across, shares)
    }

    fn push(&mut self, normal: &'a [f64], multiplier: f64) {
        let mut across = normal.to_vec();
        let mut column = orthogonalise(&mut across, &self.q);
        column.push(norm(&across));
        self.q.push(scaled(&across, norm(&across).recip()));
        self.r.push(column);
        self.normals.push(normal);
        self.multipliers.push(multiplier);
    }

    fn remove(&mut self, j: usize) {
        let later =
            self.normals.split_off(j).into_iter().zip(self.multipliers.split_off(j)).skip(1);
        self.q.truncate(j);
        self.r.truncate(j);
        later.for_each(|(normal, multiplier)| self.push(normal, multiplier));
    }
}
