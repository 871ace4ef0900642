//! TuRBO's trust region.

use rand::RngExt;
use zombi_internal::Generator;
use zombi_internal::streak::{Patience, Resize, Streak};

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
    (evaluation.is_feasible(), if violation > 0.0 { -violation } else { history.merit(evaluation) })
}

impl TrustRegion {
    pub fn starting_at(start: usize) -> Self {
        Self { length: FIRST_LENGTH, start, counted: start, streak: Streak::default() }
    }

    /// Counts the new evaluations after the first `initial` of the run. Returns whether the
    /// region collapsed and has restarted.
    pub fn update(&mut self, history: &History, initial: usize) -> bool {
        let all = history.evaluations();
        let failures = history.dimension().clamp(LEAST_FAILURES, MOST_FAILURES);
        let patience = Patience { successes: SUCCESSES_TO_GROW, failures };
        for index in self.counted.max(self.start + initial)..all.len() {
            let best = all[self.start..index]
                .iter()
                .map(|e| standing(history, e))
                .fold((false, f64::MIN), |a, b| if b > a { b } else { a });
            let has_improved =
                standing(history, &all[index]) > (best.0, best.1 + 1e-3 * best.1.abs());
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
    /// a random subset of the axes.
    pub fn candidates(
        &self,
        centre: &[f64],
        length_scales: &[f64],
        count: usize,
        rng: &mut Generator,
    ) -> Vec<Vec<f64>> {
        let dimension = centre.len();
        let typical = (length_scales.iter().map(|l| l.ln()).sum::<f64>() / dimension as f64).exp();
        let mut points = box_geom::sobol(count, dimension, rng);
        for (k, u) in points.iter_mut().flat_map(|point| point.iter_mut().enumerate()) {
            let half = 0.5 * self.length * length_scales[k] / typical;
            let (low, high) =
                ((centre[k] - half).clamp(0.0, 1.0), (centre[k] + half).clamp(0.0, 1.0));
            *u = if rng.random::<f64>() * dimension as f64 <= AXES_MOVED {
                low + *u * (high - low)
            } else {
                centre[k].clamp(0.0, 1.0)
            };
        }
        points
    }
}
