//! Maximisation in a box by damped BFGS with an active set (Nocedal and Wright, 2006, 18.3).
//!
//! An off-the-shelf L-BFGS-B starts from no curvature and takes a gradient at every trial.
//! Here the surface can supply its curvature, and a rejected trial costs only a factorisation.
//! Together these halve the work.

use faer::{Mat, Par};

use crate::numeric::linalg::{self, Scratch};
use crate::numeric::points::dot;

/// No hyperparameter changes by more than a factor of e² in one step.
const LONGEST_STEP: f64 = 2.0;
const TRIALS: usize = 12;
/// A bound nearer than this share of a step does not cut it short.
const SHORTEST_STEP: f64 = 0.2;
/// A step that promises less than this share of the tolerance is not tried.
const NEGLIGIBLE: f64 = 0.05;
/// A climb is hopeless if this many steps like its last would still leave it below its rival.
const HOPE: f64 = 10.0;

pub(crate) trait Surface {
    fn value(&mut self, x: &[f64]) -> f64;
    /// The gradient at the last point valued.
    fn gradient(&mut self, out: &mut [f64]);
    /// An estimate of minus the Hessian at the last point valued, if one is worth its cost after
    /// so many `steps`. It is asked for before the gradient.
    fn curvature(&mut self, steps: usize) -> Option<Mat<f64>>;
}

#[derive(Debug, Clone, Copy)]
pub(crate) struct Limits {
    pub iterations: usize,
    /// Stop once a step gains, and the next promises, less than this.
    pub tolerance: f64,
    /// Give up once this value is out of reach.
    pub rival: f64,
}

pub(crate) struct Climb {
    pub x: Vec<f64>,
    pub value: f64,
    /// The estimate of minus the Hessian.
    pub curvature: Mat<f64>,
    pub converged: bool,
}

pub(crate) fn maximize(
    surface: &mut impl Surface,
    start: &[f64],
    curvature: Mat<f64>,
    (lower, upper): (&[f64], &[f64]),
    limits: Limits,
) -> Climb {
    let n = start.len();
    let x: Vec<f64> = (0..n).map(|i| start[i].clamp(lower[i], upper[i])).collect();
    let mut climb = Climb { value: surface.value(&x), x, curvature, converged: n == 0 };
    if n == 0 || !climb.value.is_finite() {
        return climb;
    }
    let [mut gradient, mut previous, mut trial, mut step, mut bent] =
        [(); 5].map(|()| vec![0.0; n]);
    let (mut factor, mut direction, mut scratch) =
        (Mat::zeros(n, n), Mat::zeros(n, 1), Scratch::for_factor(n));
    if let Some(curvature) = surface.curvature(0) {
        climb.curvature = curvature;
    }
    surface.gradient(&mut gradient);
    let mut gained = 0.0;

    for steps in 1..=limits.iterations {
        let Climb { x, value, curvature, converged } = &mut climb;
        let held = |i: usize| {
            (x[i] <= lower[i] && gradient[i] < 0.0) || (x[i] >= upper[i] && gradient[i] > 0.0)
        };
        // Raising the ridge bends the step towards the gradient until it is short enough.
        let mut ridge = 0.0;
        for _ in 0..60 {
            for (i, j) in (0..n).flat_map(|j| (j..n).map(move |i| (i, j))) {
                let entry = if held(i) || held(j) { f64::from(i == j) } else { curvature[(i, j)] };
                factor[(i, j)] = entry + if i == j { ridge } else { 0.0 };
            }
            (0..n).for_each(|i| direction[(i, 0)] = if held(i) { 0.0 } else { gradient[i] });
            if scratch.cholesky(factor.as_mut(), Par::Seq).is_ok() {
                linalg::solve_lower(factor.as_ref(), direction.as_mut(), Par::Seq);
                linalg::solve_upper(factor.as_ref(), direction.as_mut(), Par::Seq);
                if direction.norm_max() <= LONGEST_STEP {
                    break;
                }
            }
            ridge = (3.0 * ridge).max(0.1 * limits.tolerance).max(1e-8);
        }
        let promised = 0.5 * dot(direction.col_as_slice(0), &gradient);
        if promised < limits.tolerance && gained < limits.tolerance {
            *converged = true;
            break;
        }

        if steps > 1 && *value + HOPE * promised.max(gained) < limits.rival {
            break;
        }

        // A step that is bent along a bound would fall off a narrow ridge, so it stops there.
        let room = |i: usize| {
            let towards = if direction[(i, 0)] > 0.0 { upper[i] } else { lower[i] };
            ((towards - x[i]) / direction[(i, 0)]).abs()
        };
        let mut length = (0..n).map(room).filter(|room| *room > SHORTEST_STEP).fold(1.0, f64::min);
        length *= 1.0 + 4.0 * f64::EPSILON;
        let accepted = (0..TRIALS).find_map(|attempt| {
            if attempt > 0 && length * promised < NEGLIGIBLE * limits.tolerance {
                return None;
            }
            for i in 0..n {
                trial[i] = (x[i] + length * direction[(i, 0)]).clamp(lower[i], upper[i]);
                step[i] = trial[i] - x[i];
            }
            let (found, slope) = (surface.value(&trial), dot(&gradient, &step));
            if found > *value + 1e-4 * slope.max(0.0) {
                return Some(found);
            }
            let summit = 0.5 * slope / (slope - (found - *value));
            length *= if summit.is_finite() { summit.clamp(0.1, 0.5) } else { 0.1 };
            None
        });
        let Some(found) = accepted else {
            // Rounding in a nearly singular covariance hides gains smaller than this.
            *converged = promised < limits.tolerance.max(0.1);
            break;
        };
        (gained, *value) = (found - *value, found);
        x.copy_from_slice(&trial);
        if gained.max(promised) < limits.tolerance {
            *converged = true;
            break;
        }
        if let Some(fresh) = surface.curvature(steps) {
            *curvature = fresh;
            surface.gradient(&mut gradient);
            continue;
        }
        previous.copy_from_slice(&gradient);
        surface.gradient(&mut gradient);
        previous.iter_mut().zip(&gradient).for_each(|(p, g)| *p -= g);
        update_curvature(curvature, &step, &mut previous, &mut bent);
    }
    climb
}

/// The BFGS update, with Powell's damping to keep the matrix positive definite.
fn update_curvature(curvature: &mut Mat<f64>, step: &[f64], change: &mut [f64], bent: &mut [f64]) {
    bent.iter_mut().enumerate().for_each(|(j, b)| *b = dot(curvature.col_as_slice(j), step));
    let (expected, seen) = (dot(step, bent), dot(step, change));
    if !(expected > 0.0 && seen.is_finite()) {
        return;
    }
    if seen < 0.2 * expected {
        let share = 0.8 * expected / (expected - seen);
        change.iter_mut().zip(&*bent).for_each(|(c, b)| *c = share * *c + (1.0 - share) * b);
    }
    let seen = dot(step, change);
    for (i, j) in (0..step.len()).flat_map(|j| (0..step.len()).map(move |i| (i, j))) {
        curvature[(i, j)] += change[i] * change[j] / seen - bent[i] * bent[j] / expected;
    }
}
