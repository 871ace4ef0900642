//! Limited-memory BFGS with backtracking (Nocedal, 1980), as an ascent.
//!
//! `gp-core`'s climb keeps a dense Hessian, which suits a few hyperparameters. On the many weights
//! of a network or an embedding it took 5 to 12 times as long, and ended no higher.

use std::collections::VecDeque;

use simplex_geom::vector::{add_scaled, difference, dot, moved, norm, scaled};

const MEMORY: usize = 10;
/// Armijo's share of the promised gain.
const SUFFICIENT_GAIN: f64 = 1e-4;
const SHRINKAGE: f64 = 0.3;
const MOST_TRIALS: i32 = 10;
/// No step is longer than this.
const LONGEST_STEP: f64 = 3.0;
/// The climb ends after this many steps in a row that each gain less than this.
const MOST_STALLS: usize = 3;
const LITTLE_GAIN: f64 = 3e-3;

pub(super) struct Summit {
    pub at: Vec<f64>,
    pub value: f64,
}

/// A step, and the fall of the gradient along it.
struct Pair {
    step: Vec<f64>,
    fall: Vec<f64>,
    bend: f64,
}

/// `function` gives a value and a gradient, or `None` where it has none, as this does if that is
/// at the start.
pub(super) fn climb(
    function: impl Fn(&[f64]) -> Option<(f64, Vec<f64>)>,
    mut at: Vec<f64>,
    most_steps: usize,
) -> Option<Summit> {
    let (mut value, mut gradient) = function(&at)?;
    let mut pairs = VecDeque::new();
    let mut stalls = 0;
    for _ in 0..most_steps {
        let direction = direction(&pairs, &gradient);
        let longest = (LONGEST_STEP / norm(&direction)).min(1.0);
        let attempt = |trial: i32| {
            let length = longest * SHRINKAGE.powi(trial);
            let next = moved(&at, length, &direction);
            let needed = value + SUFFICIENT_GAIN * length * dot(&gradient, &direction);
            function(&next).filter(|(reached, _)| *reached > needed).map(|found| (next, found))
        };
        let Some((next, (reached, slope))) = (0..MOST_TRIALS).find_map(attempt) else { break };
        let (step, fall) = (difference(&next, &at), difference(&gradient, &slope));
        let bend = dot(&step, &fall);
        if bend > f64::EPSILON * dot(&fall, &fall) {
            pairs.push_front(Pair { step, fall, bend });
            pairs.truncate(MEMORY);
        } else {
            pairs.clear();
        }
        stalls = if reached - value < LITTLE_GAIN { stalls + 1 } else { 0 };
        (at, value, gradient) = (next, reached, slope);
        if stalls == MOST_STALLS {
            break;
        }
    }
    Some(Summit { at, value })
}

/// The two-loop recursion. The newest pair comes first.
fn direction(pairs: &VecDeque<Pair>, gradient: &[f64]) -> Vec<f64> {
    let mut direction = gradient.to_vec();
    let mut shares = Vec::with_capacity(pairs.len());
    for pair in pairs {
        let share = dot(&pair.step, &direction) / pair.bend;
        add_scaled(&mut direction, -share, &pair.fall);
        shares.push(share);
    }
    let first_guess = norm(gradient).max(1.0).recip();
    let size = pairs.front().map_or(first_guess, |pair| pair.bend / dot(&pair.fall, &pair.fall));
    direction = scaled(&direction, size);
    for (pair, share) in pairs.iter().zip(shares).rev() {
        let correction = share - dot(&pair.fall, &direction) / pair.bend;
        add_scaled(&mut direction, correction, &pair.step);
    }
    direction
}

#[cfg(test)]
mod tests {
    #[test]
    fn it_climbs_rosenbrocks_ridge() {
        let ridge = |x: &[f64]| {
            let (off, short) = (x[1] - x[0] * x[0], 1.0 - x[0]);
            let slope = [400.0 * x[0] * off + 2.0 * short, -200.0 * off].map(|g| 1e4 * g);
            Some((-1e4 * (100.0 * off * off + short * short), slope.to_vec()))
        };
        let summit = super::climb(ridge, vec![-1.2, 1.0], 200).unwrap();
        assert!(summit.at.iter().all(|x| (x - 1.0).abs() < 1e-3), "{:?}", summit.at);
    }
}
