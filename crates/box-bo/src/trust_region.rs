//! TuRBO's trust region.

use rand::RngExt;
use zombi_internal::Generator;
use zombi_internal::streak::{Patience, Resize, Streak};

use crate::cube::Cube;
use crate::{Evaluation, History};

const FIRST_LENGTH: f64 = 0.8;
const LENGTHS: (f64, f64) = (0.007_812_5, 1.6);
const SUCCESSES_TO_GROW: usize = 3;
/// The paper waits for as many failures as there are dimensions. Past this many, a few hundred
/// evaluations would end before the region had shrunk.
const MOST_FAILURES: usize = 15;
const LEAST_FAILURES: usize = 4;
/// A candidate differs from the centre on about this many axes.
const AXES_MOVED: f64 = 20.0;
/// A success gains at least this share of the best value's lead over the run's median. The paper
/// takes a share of the value itself, which depends on where its zero is.
const LEAST_GAIN: f64 = 3e-3;

#[derive(Debug, Clone)]
pub(crate) struct TrustRegion {
    pub length: f64,
    /// The first evaluation of the current run, and the next one to be counted.
    pub start: usize,
    pub counted: usize,
    pub streak: Streak,
}

/// Feasible beats infeasible; then the higher merit, or the smaller violation.
pub(crate) fn standing(history: &History, evaluation: &Evaluation) -> (bool, f64) {
    let violation: f64 = evaluation.constraints.iter().map(|c| c.max(0.0)).sum();
    match evaluation.is_feasible() {
        true => (true, history.merit(evaluation)),
        false if violation > 0.0 => (false, -violation),
        false => (false, f64::MIN),
    }
}

impl TrustRegion {
    pub fn starting_at(start: usize) -> Self {
        Self { length: FIRST_LENGTH, start, counted: start, streak: Streak::default() }
    }

    /// Counts the new evaluations after the first `initial` of the run. Returns whether the
    /// region collapsed and has restarted. A success must beat the best by `margin`.
    pub fn update(&mut self, history: &History, initial: usize, margin: f64) -> bool {
        let all = history.evaluations();
        let failures = history.dimension().clamp(LEAST_FAILURES, MOST_FAILURES);
        let patience = Patience { successes: SUCCESSES_TO_GROW, failures };
        for index in self.counted.max(self.start + initial)..all.len() {
            let has_improved = is_success(history, &all[self.start..index], &all[index], margin);
            match patience.count(&mut self.streak, has_improved) {
                Some(Resize::Grow) => self.length = (2.0 * self.length).min(LENGTHS.1),
                Some(Resize::Shrink) => self.length /= 2.0,
                None => {}
            }
        }
        self.counted = all.len();
        let has_collapsed = self.length < LENGTHS.0;
        if has_collapsed {
            *self = Self::starting_at(all.len());
        }
        has_collapsed
    }

    /// Sobol points of a box around `centre` whose sides follow the length scales, each moved on
    /// a random subset of the axes. A choice is drawn afresh with a chance of half its side.
    pub fn candidates(
        &self,
        cube: &Cube<'_>,
        centre: &[f64],
        length_scales: &[f64],
        count: usize,
        rng: &mut Generator,
    ) -> Vec<Vec<f64>> {
        let dimension = centre.len();
        let typical = (length_scales.iter().map(|l| l.ln()).sum::<f64>() / dimension as f64).exp();
        let active = cube.active(centre);
        let mut points = box_geom::sobol(count, dimension, rng);
        for (k, u) in points.iter_mut().flat_map(|point| point.iter_mut().enumerate()) {
            let half = 0.5 * self.length * length_scales[k] / typical;
            let [low, high] = [-half, half].map(|reach| (centre[k] + reach).clamp(0.0, 1.0));
            let is_moved = rng.random::<f64>() * dimension as f64 <= AXES_MOVED;
            *u = match cube.axes()[k].is_choice() {
                _ if !active[k] => *u,
                true if is_moved && rng.random::<f64>() < half => *u,
                false if is_moved => low + *u * (high - low),
                _ => centre[k],
            };
        }
        points.into_iter().map(|point| cube.snap(point)).collect()
    }
}

fn is_success(history: &History, earlier: &[Evaluation], new: &Evaluation, margin: f64) -> bool {
    let (is_feasible, level) = standing(history, new);
    let standings = earlier.iter().map(|e| standing(history, e));
    if !is_feasible && earlier.iter().any(Evaluation::is_feasible) {
        return false;
    }
    let mut rivals: Vec<f64> = standings
        .filter(|&(was_feasible, level)| was_feasible == is_feasible && level > f64::MIN)
        .map(|(_, level)| level)
        .collect();
    rivals.sort_by(f64::total_cmp);
    let Some(best) = rivals.last() else { return level > f64::MIN };
    let needed = LEAST_GAIN * (best - rivals[rivals.len() / 2]);
    level > best + if is_feasible { needed.max(margin) } else { needed }
}
