//! Multi-start projected gradient ascent on a box, with spectral steps (Birgin et al., 2000).

use rand::{Rng, RngExt};
use rand_distr::StandardNormal;
use simplex_geom::vector::{difference, dot, moved, norm};

use crate::error::{Error, Result, one_each};
use crate::{Acquisition, Scored};

/// The first step of a climb, as a share of the box.
const FIRST_STEP: f64 = 0.05;
/// A climb ends when its step is shorter than this share of the box.
const SMALLEST_STEP: f64 = 1e-6;
/// A step must beat the worst of this many recent values, which lets it cross narrow valleys.
const MEMORY: usize = 6;

/// Maximises an acquisition on a box, with all restarts as one batch.
#[derive(Debug, Clone, PartialEq)]
#[must_use]
pub struct BoxAscent {
    restarts: usize,
    raw_samples: usize,
    max_steps: usize,
    hint: Option<Vec<f64>>,
}

impl Default for BoxAscent {
    fn default() -> Self {
        Self { restarts: 8, raw_samples: 512, max_steps: 50, hint: None }
    }
}

/// One start, in the unit cube.
struct Climber {
    at: Vec<f64>,
    gradient: Vec<f64>,
    recent: Vec<f64>,
    rate: f64,
    best: (f64, Vec<f64>),
}

impl Climber {
    /// Where the next step leads, unless the climb has ended.
    fn next(&self, project: impl Fn(Vec<f64>) -> Vec<f64>) -> Option<Vec<f64>> {
        let free = moved(&self.at, self.rate, &self.gradient);
        let next = free.iter().all(|x| x.is_finite()).then(|| project(free))?;
        (norm(&difference(&next, &self.at)) > SMALLEST_STEP).then_some(next)
    }

    fn try_step(&mut self, next: Vec<f64>, value: f64, gradient: Vec<f64>) {
        if !(self.recent.iter().rev().take(MEMORY).any(|recent| value > *recent)
            && gradient.iter().all(|g| g.is_finite()))
        {
            self.rate *= 0.25;
            return;
        }
        let step = difference(&next, &self.at);
        let bend = dot(&step, &difference(&self.gradient, &gradient));
        self.rate = if bend > 0.0 { dot(&step, &step) / bend } else { 3.0 * self.rate };
        if value > self.best.0 {
            self.best = (value, next.clone());
        }
        self.recent.push(value);
        (self.at, self.gradient) = (next, gradient);
    }
}

impl BoxAscent {
    /// How many of the best raw points are climbed from. Default: 8.
    pub fn restarts(self, restarts: usize) -> Self {
        Self { restarts, ..self }
    }

    /// How many Sobol points are scored first. Default: 512.
    pub fn raw_samples(self, raw_samples: usize) -> Self {
        Self { raw_samples, ..self }
    }

    /// The most steps from each start. Default: 50.
    pub fn max_steps(self, max_steps: usize) -> Self {
        Self { max_steps, ..self }
    }

    /// Also scores points scattered around this one, such as the best so far. In many dimensions
    /// no Sobol point comes near it.
    pub fn around(self, point: impl Into<Vec<f64>>) -> Self {
        Self { hint: Some(point.into()), ..self }
    }

    /// The best point of each climb, best first.
    ///
    /// # Errors
    /// If the bounds are malformed, or the acquisition fails.
    pub fn maximize<R: Rng + ?Sized>(
        &self,
        acquisition: &(impl Acquisition + ?Sized),
        lower: &[f64],
        upper: &[f64],
        rng: &mut R,
    ) -> Result<Vec<Scored>> {
        let widths = difference(upper, lower);
        let lengths_differ = lower.len() != upper.len()
            || self.hint.as_ref().is_some_and(|hint| hint.len() != lower.len());
        if lengths_differ || !widths.iter().all(|width| width.is_finite() && *width >= 0.0) {
            return Err(Error::invalid(
                "bounds",
                format!(
                    "are {lower:?} to {upper:?}; they must be finite, in order, and as long as the points"
                ),
            ));
        }
        let point = |unit: &Vec<f64>| {
            (0..unit.len())
                .map(|k| (lower[k] + unit[k] * widths[k]).min(upper[k]))
                .collect::<Vec<f64>>()
        };
        let slopes = |units: &[Vec<f64>]| {
            let all = one_each(
                acquisition.gradients(&units.iter().map(point).collect::<Vec<_>>())?,
                units.len(),
            )?;
            Ok::<_, Error>(all.into_iter().map(|(value, gradient)| {
                (value, gradient.iter().zip(&widths).map(|(g, w)| g * w).collect::<Vec<f64>>())
            }))
        };
        let best_of = |raw: Vec<Vec<f64>>, count: usize| {
            let values = one_each(
                acquisition.values(&raw.iter().map(point).collect::<Vec<_>>())?,
                raw.len(),
            )?;
            Ok::<_, Error>(
                Scored::rank(raw, values)
                    .into_iter()
                    .take(count)
                    .map(|start| start.point)
                    .collect::<Vec<_>>(),
            )
        };

        let near = if self.hint.is_some() { self.restarts / 3 } else { 0 };
        let mut starts = best_of(
            box_geom::sobol(self.raw_samples.max(1), lower.len(), rng),
            (self.restarts - near).max(1),
        )?;
        if let Some(hint) = &self.hint {
            let scattered = |_| {
                let reach = 0.2 * 0.01f64.powf(rng.random());
                (0..hint.len())
                    .map(|k| {
                        ((hint[k] - lower[k]) / widths[k].max(f64::MIN_POSITIVE)
                            + reach * rng.sample::<f64, _>(StandardNormal))
                        .clamp(0.0, 1.0)
                    })
                    .collect()
            };
            starts.extend(best_of((0..self.raw_samples / 4).map(scattered).collect(), near)?);
        }

        let clamp = |unit: Vec<f64>| unit.into_iter().map(|x| x.clamp(0.0, 1.0)).collect();
        let found = self.climb(slopes, &starts, clamp)?;
        Ok(found.into_iter().map(|top| Scored { point: point(&top.point), ..top }).collect())
    }

    /// Climbs from each of `starts` within any set, whose coordinates should be of the order of 1.
    /// `project` gives the set's nearest point. The best point of each climb comes back, best first.
    ///
    /// # Errors
    /// If the acquisition fails.
    pub fn climb_within(
        &self,
        acquisition: &(impl Acquisition + ?Sized),
        starts: &[Vec<f64>],
        project: impl Fn(Vec<f64>) -> Vec<f64>,
    ) -> Result<Vec<Scored>> {
        let slopes = |points: &[Vec<f64>]| {
            Ok(one_each(acquisition.gradients(points)?, points.len())?.into_iter())
        };
        self.climb(slopes, starts, project)
    }

    fn climb<I: Iterator<Item = (f64, Vec<f64>)>>(
        &self,
        slopes: impl Fn(&[Vec<f64>]) -> Result<I>,
        starts: &[Vec<f64>],
        project: impl Fn(Vec<f64>) -> Vec<f64>,
    ) -> Result<Vec<Scored>> {
        let start = |((value, gradient), at): ((f64, Vec<f64>), &Vec<f64>)| Climber {
            rate: FIRST_STEP / norm(&gradient),
            at: at.clone(),
            gradient,
            recent: vec![value],
            best: (value, at.clone()),
        };
        let mut climbers: Vec<Climber> = slopes(starts)?.zip(starts).map(start).collect();
        for _ in 0..self.max_steps {
            let (nexts, active): (Vec<_>, Vec<_>) = climbers
                .iter_mut()
                .filter_map(|climber| Some((climber.next(&project)?, climber)))
                .unzip();
            if nexts.is_empty() {
                break;
            }
            for (((value, gradient), next), climber) in slopes(&nexts)?.zip(nexts).zip(active) {
                climber.try_step(next, value, gradient);
            }
        }
        let (values, points): (Vec<_>, Vec<_>) = climbers.into_iter().map(|c| c.best).unzip();
        Ok(Scored::rank(points, values))
    }
}
