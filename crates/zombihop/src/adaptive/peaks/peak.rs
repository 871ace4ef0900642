//! What is known of one summit.

use std::collections::HashSet;

use search_space::Face;
use simplex_geom::vector::{difference, distance};
use zombi_internal::Generator;

use super::bump::LocalModel;
use super::shape::{self, Shape, between_differences};
use super::summits::{Saddle, Spot};
use crate::adaptive::model::{Model, Sample};
use crate::statistics::best_by;
use crate::{Batch, Result};

#[derive(Debug, Clone)]
pub(crate) struct Peak {
    /// Its level is that of the process's summit, wherever a local model has moved it.
    pub top: Spot,
    pub is_best: bool,
    pub level_sd: f64,
    /// Above the typical level.
    pub height: f64,
    /// How many standard errors it stands above that: at the summit, or at the nearest cell.
    pub significance: f64,
    pub saddle: Option<Saddle>,
    pub saddle_sd: f64,
    pub prominence: f64,
    pub prominence_sd: f64,
    /// The convex part of the space in which it was examined.
    pub face: Face,
    pub shape: Shape,
    pub local: Option<LocalModel>,
}

/// The samples in a peak's basin.
pub(crate) struct Support<'a> {
    pub samples: Vec<&'a Sample>,
    pub batches: usize,
}

/// How many batches these samples come from. Samples without one count singly.
pub(super) fn count_batches(model: &Model, samples: &[&Sample]) -> usize {
    let is_alone = |sample: &Sample| model.batches[sample.batch].batch == Batch::Other;
    let sources =
        samples.iter().map(|sample| (sample.batch, is_alone(sample).then_some(sample.id)));
    sources.collect::<HashSet<_>>().len()
}

impl Peak {
    pub(super) fn examine(
        model: &Model,
        top: Spot,
        saddle: Option<Saddle>,
        rng: &mut Generator,
    ) -> Result<Self> {
        /// Too little to outweigh any amount that is present.
        const NUDGE: f64 = 1e-9;
        let (_, gradient) = model.surface.slope(&top.place)?;
        // Where components are limited, any spare places go to those that promise most.
        let promise: Vec<f64> =
            top.x.iter().zip(&gradient).map(|(x, g)| x + NUDGE * (2.0 + g.atan())).collect();
        let face = model.domain.chart().face(&promise, rng)?;

        let low = saddle.as_ref().map_or(&top, |saddle| &saddle.spot);
        let nearest = best_by(&model.cells, |cell| -distance(&cell.place, &top.place));
        let measured = nearest.map_or(&top.place, |cell| &cell.place);
        let joint = model.surface.joint(&[&top.place, &low.place, measured].map(Vec::clone))?;
        let score = |i: usize| {
            (joint.mean[i] - model.typical) / joint.covariance[i][i].max(f64::MIN_POSITIVE).sqrt()
        };
        let significance = score(0).max(score(2));
        let [level_sd, saddle_sd] = [0, 1].map(|i| joint.covariance[i][i].max(0.0).sqrt());
        let height = top.level - model.typical;
        let (prominence, prominence_sd) = match saddle {
            Some(_) => {
                (top.level - low.level, between_differences(&joint, (0, 1), (0, 1)).max(0.0).sqrt())
            }
            None => (height, level_sd),
        };
        let shape = shape::examine(model, &face, &top)?;
        Ok(Self {
            top,
            is_best: false,
            level_sd,
            height,
            significance,
            saddle,
            saddle_sd,
            prominence,
            prominence_sd,
            face,
            shape,
            local: None,
        })
    }

    /// How far a bump of its shape would raise this place.
    pub fn rise_at(&self, place: &[f64]) -> f64 {
        self.height * (-self.shape.squared_radii(&difference(place, &self.top.place))).exp2()
    }

    /// The samples within this many radii of the top.
    pub fn support<'a>(&self, model: &'a Model, radii: f64) -> Support<'a> {
        let flat = self.shape.flat.iter().map(|axis| axis.radius);
        let longest = flat.fold(self.shape.longest_radius(), f64::max);
        let is_inside = |sample: &&Sample| {
            distance(&sample.place, &self.top.place) <= radii * longest
                && self.shape.squared_radii(&difference(&sample.place, &self.top.place))
                    <= radii * radii
        };
        let samples: Vec<&Sample> = model.samples.iter().filter(is_inside).collect();
        Support { batches: count_batches(model, &samples), samples }
    }
}
