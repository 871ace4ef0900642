//! What the needles found so far suggest of the others.

use std::ops::Range;

use rand::RngExt;
use rand::seq::IndexedRandom;
use zombi_internal::Generator;

use super::situation::Situation;
use crate::Result;
use crate::adaptive::space::{Domain, Role};
use crate::adaptive::tuning::planner::{
    CORNER_DISCOUNT, FIRST_RADIUS, IN_A_CORNER, LOG_RADIUS_FACTORS, ON_A_FACE,
    VAST_LOG_RADIUS_FACTORS, WIDEST_RADIUS,
};
use crate::adaptive::tuning::screening::{
    CLEAR_IN_NOISE, FEWEST_DIMENSIONS, FRUITLESS_PER_DIMENSION, RADIUS_FACTOR, SHARPNESS,
};

/// Whether this is a turn to doubt that every component matters: there are many, and a good many
/// samples have shown nothing. If only a few matter, their needles lie far from the centre, where
/// a uniform prior never looks.
fn is_time_to_screen(situation: &Situation<'_>) -> bool {
    let Some((model, peaks)) = situation.known() else { return false };
    let dimension = situation.domain.dimension();
    dimension >= FEWEST_DIMENSIONS
        && situation.domain.rows.is_none()
        && !situation.domain.space.mixtures().is_empty()
        && model.samples.len() as f64 >= FRUITLESS_PER_DIMENSION * dimension
        && peaks.range < CLEAR_IN_NOISE * model.noise
        && situation.evidence.record.lines.len().is_multiple_of(2)
}

pub(super) struct Prior {
    radii: Vec<f64>,
    in_a_corner: f64,
    on_a_face: f64,
    log_radius_factors: Range<f64>,
    screens: bool,
}

impl Prior {
    pub fn new(situation: &Situation<'_>) -> Self {
        let found: Vec<_> =
            situation.known().into_iter().flat_map(|(_, peaks)| peaks.believed()).collect();
        let (chart, axes) = (situation.domain.chart(), situation.domain.metric.axes());
        let is_at_an_end = |k: usize, at: f64| {
            let (lower, upper) = chart.extents()[k];
            let is_at_the_top = axes[k].role == Role::Number && at >= upper;
            axes[k].role != Role::Choice && lower < upper && (at <= lower || is_at_the_top)
        };
        let absent = |x: &[f64], flat: usize| {
            let count = (0..x.len()).filter(|&k| is_at_an_end(k, x[k])).count();
            count.saturating_sub(chart.always_absent() + flat)
        };
        let count = |least: usize| {
            found.iter().filter(|peak| absent(&peak.top.x, peak.shape.flat.len()) >= least).count()
                as f64
        };
        let share = |(successes, trials): (f64, f64), least: usize| {
            (successes + count(least)) / (trials + count(0))
        };
        let radii =
            found.iter().map(|peak| peak.shape.radius().min(WIDEST_RADIUS)).chain([FIRST_RADIUS]);
        let (usual, vast) = (LOG_RADIUS_FACTORS, VAST_LOG_RADIUS_FACTORS);
        Self {
            log_radius_factors: situation.by_vastness(usual.start, vast.start)
                ..situation.by_vastness(usual.end, vast.end),
            radii: radii.collect(),
            in_a_corner: CORNER_DISCOUNT * share(IN_A_CORNER, 2),
            on_a_face: share(ON_A_FACE, 1),
            screens: is_time_to_screen(situation),
        }
    }

    /// Real optima often lack a component or several, so some hypotheses go out to the boundary.
    pub fn point(&self, domain: &Domain, x: Vec<f64>, rng: &mut Generator) -> Result<Vec<f64>> {
        if domain.rows.is_some() {
            Ok(x)
        } else if self.screens {
            domain.sharpened(&x, SHARPNESS)
        } else if rng.random_bool(self.in_a_corner) {
            domain.outwards(&x, rng)
        } else if rng.random_bool(self.on_a_face) {
            domain.onto_a_face(&x, rng)
        } else {
            Ok(x)
        }
    }

    pub fn radius(&self, rng: &mut Generator) -> f64 {
        if self.screens {
            return RADIUS_FACTOR * FIRST_RADIUS;
        }
        self.radii.choose(rng).unwrap_or(&FIRST_RADIUS)
            * rng.random_range(self.log_radius_factors.clone()).exp()
    }
}
