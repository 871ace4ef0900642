//! A front as one optimum for each draw.
//!
//! Each draw takes its own random direction λ, and seeks the greatest minₖ yₖ/λₖ. Averaged over the
//! directions, the power of that measures the hypervolume of the front.

use rand::RngExt;
use rand_distr::StandardNormal;
use zombi_internal::Generator;

use super::atlas::Atlas;
use crate::adaptive::wants::{Judged, Wants, has, mean_of};
use campaign_posterior::{DRAWS, Draws};
use zombi_internal::statistics::extent;

#[derive(Debug)]
pub(in crate::adaptive) struct Tradeoffs {
    /// For each objective: its worst merit, the span of its merits, and its λ in each draw.
    objectives: Vec<(f64, f64, Vec<f64>)>,
}

impl Tradeoffs {
    pub(super) fn new(wants: &Wants, atlas: &Atlas, rng: &mut Generator) -> Self {
        let mut objectives = Vec::new();
        for (index, own) in wants.objectives() {
            let merit = |node: &Judged| {
                own.outcome.merit(own.posterior.value(mean_of(&node.levels[index]).into()))
            };
            let (worst, best) = extent(atlas.nodes.iter().map(merit));
            let direction = (0..DRAWS)
                .map(|_| rng.sample::<f64, _>(StandardNormal).abs() + 0.02)
                .collect::<Vec<_>>();
            objectives.push((worst, (best - worst).max(1e-300), direction));
        }
        for draw in 0..DRAWS {
            let length = objectives.iter().map(|own| own.2[draw].powi(2)).sum::<f64>().sqrt();
            objectives.iter_mut().for_each(|own| own.2[draw] /= length);
        }
        Self { objectives }
    }

    /// It is negative where a point is not feasible.
    pub fn worth(&self, wants: &Wants, point: &Judged) -> Draws {
        /// The volume is measured from this share of each span below the worst.
        const MARGIN: f64 = 0.1;
        let mut worth: Draws = point.worth.map(|lanes| lanes.map(|_| f32::INFINITY));
        for ((index, own), (worst, span, direction)) in wants.objectives().zip(&self.objectives) {
            let levels = point.levels[index].as_flattened().iter().zip(direction);
            for (worth, (&level, direction)) in worth.as_flattened_mut().iter_mut().zip(levels) {
                let merit = (own.outcome.merit(own.posterior.value(level.into())) - worst) / span;
                *worth = worth.min(((merit + MARGIN) / direction) as f32);
            }
        }
        let merit = wants.merit(&point.levels);
        for draw in (0..DRAWS).filter(|&draw| !has(point.feasible(), draw)) {
            worth.as_flattened_mut()[draw] = point.worth(draw) - merit.as_flattened()[draw];
        }
        worth
    }
}
