//! The samples that count against hypotheses.

use super::hypotheses::{Refutation, Sought};
use super::situation::Situation;
use crate::Result;
use crate::adaptive::tuning::planner::HIGH_GROUND;
use crate::neighbours::{Cloud, nearest};

/// A hypothesis less likely than this is not worth a closer look.
pub(super) const UNLIKELY: f64 = 0.01;

pub(super) struct Observed {
    pub sought: Sought,
    cloud: Cloud,
    heights: Vec<f64>,
    /// How far a needle could raise each without being noticed.
    allowed: Vec<f32>,
    /// The same, were the ground flat.
    margins: Vec<f32>,
    weights: Vec<f32>,
    squared: Vec<f32>,
}

impl Observed {
    pub fn new(situation: &Situation<'_>, sought: Sought) -> Result<Self> {
        let (evidence, metric) = (situation.evidence, &situation.domain.metric);
        // Asking again for what is awaited, or could not be had, would teach nothing more.
        let mut places =
            [metric.places(&evidence.pending), situation.instrument.missed.clone()].concat();
        let mut heights = vec![0.0; places.len()];
        let mut counts = vec![1.0; places.len()];
        if let Some((model, _)) = situation.known() {
            heights =
                model.surface.levels(&places)?.iter().map(|level| level - model.typical).collect();
            for cell in &model.cells {
                places.push(cell.place.clone());
                heights.push(cell.level - model.typical);
                counts.push(cell.count);
            }
        } else {
            places.extend(evidence.observations.iter().map(|o| metric.place(o.x)));
        }
        // A needle is no use where samples fail, so a failure counts as a low reading.
        places.extend(situation.instrument.failed.iter().cloned());
        heights.resize(places.len(), 0.0);
        counts.resize(places.len(), 1.0);
        Ok(Self {
            sought,
            cloud: Cloud::new(&places),
            allowed: heights
                .iter()
                .map(|height| (height.max(0.0) + sought.margin()) as f32)
                .collect(),
            margins: vec![sought.margin() as f32; places.len()],
            weights: counts.iter().map(|count| sought.weight(*count) as f32).collect(),
            heights,
            squared: Vec::new(),
        })
    }

    /// The height at the sample that is nearest to the last place whose `survival` was asked for.
    pub fn nearest_height(&self) -> f64 {
        nearest(&self.squared, 1).first().map_or(0.0, |&i| self.heights[i])
    }

    fn chance(&self, allowed: &[f32], radius: f64) -> f64 {
        let Self { squared, weights, sought, .. } = self;
        let against = Refutation { squared, allowed, weights, height: sought.height, radius };
        (-pulp::Arch::new().dispatch(against)).exp()
    }

    /// The likelihood of a needle of this radius at this place, relative to none, if it may be
    /// the cause of the high readings around it.
    pub fn survival_as_cause(&mut self, place: &[f64], radius: f64) -> f64 {
        self.cloud.squared_distances(place, &mut self.squared);
        self.chance(&self.allowed, radius)
    }

    /// The same for a needle that has not been sighted. High ground already has its leads, so a
    /// further needle would stand on it as on a plain.
    pub fn survival(&mut self, place: &[f64], radius: f64) -> f64 {
        let chance = self.survival_as_cause(place, radius);
        if chance > UNLIKELY && self.nearest_height() > HIGH_GROUND * self.sought.height {
            return self.chance(&self.margins, radius);
        }
        chance
    }
}
