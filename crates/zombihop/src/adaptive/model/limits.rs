//! Where the outcomes meet their limits.
//!
//! The outcomes are independent given their data, so the chance of meeting every limit is the
//! product of normal probabilities (Gardner et al., 2014).

use std::ops::Range;

use acq::normal::log_between;
use simplex_geom::vector::{difference, dot, norm, scaled};

use super::measured::Measured;
use super::response::Response;
use crate::adaptive::space::{Domain, Edge};
use crate::adaptive::tuning::peaks::STATIONARY_ERROR;
use crate::adaptive::tuning::wants::{BEYOND_DOUBT, CLIFF, ON_LIMIT, WELL_MEASURED};
use crate::neighbours::{Cloud, nearest};
use crate::{Outcome, Result};

/// The levels that one outcome must stay between.
#[derive(Debug, Clone)]
pub(in crate::adaptive) struct Limit {
    pub response: Response,
    least: f64,
    most: f64,
    /// Between the samples that fell far short of it and the others.
    cliff: Edge,
}

#[derive(Debug, Clone, Default)]
pub(in crate::adaptive) struct Limits {
    pub all: Vec<Limit>,
    /// Whether some outcome with a limit has no readings yet.
    pub is_incomplete: bool,
    /// How many standard errors inside them a mean must be to count as meeting them.
    pub caution: f64,
}

impl Limit {
    pub(super) fn new(outcome: &Outcome, measured: &Measured) -> Self {
        let response = measured.response.clone();
        let level = |limit: Option<f64>, open: f64| {
            limit.map_or(response.sign * open, |value| response.level(value))
        };
        let ends =
            [level(outcome.at_least, f64::NEG_INFINITY), level(outcome.at_most, f64::INFINITY)];
        let (least, most) = (ends[0].min(ends[1]), ends[0].max(ends[1]));
        let places_within = |rooms: Range<f64>| {
            let room = |level: f64| (level - least).min(most - level);
            let within = measured.raw_samples().iter().filter(|s| rooms.contains(&room(s.level)));
            within.map(|sample| sample.place.clone()).collect::<Vec<_>>()
        };
        let depth = CLIFF.0.max(CLIFF.1 * measured.model.noise);
        let cliff = Edge::new(places_within(f64::MIN..-depth), &places_within(-depth..f64::MAX));
        Self { response, least, most, cliff }
    }

    /// How far a level is inside the limit. Outside, it is negative.
    pub fn room(&self, level: f64) -> f64 {
        (level - self.least).min(self.most - level)
    }

    /// By how many levels each point falls short of being so many standard `errors` inside.
    fn shortfalls(&self, points: &[impl AsRef<[f64]>], errors: f64) -> Result<Vec<f64>> {
        let levels = match errors > 0.0 {
            true => self.response.marginals(points)?,
            false => self.response.levels(points)?.into_iter().map(|mean| (mean, 0.0)).collect(),
        };
        let middle = (0.5 * (self.most - self.least) - ON_LIMIT).max(0.0);
        let shortfall =
            |(mean, sd)| f64::min(errors * STATIONARY_ERROR * sd, middle) - self.room(mean);
        Ok(levels.into_iter().map(shortfall).collect())
    }

    /// For a level with this mean and standard deviation.
    pub fn log_chance(&self, (mean, sd): (f64, f64)) -> f64 {
        let sd = (STATIONARY_ERROR * sd).max(f64::EPSILON);
        log_between((self.least - mean) / sd, (self.most - mean) / sd)
    }

    /// The room at `x`, and its gradient in the domain's places.
    pub fn slope(&self, domain: &Domain, x: &[f64]) -> Result<(f64, Vec<f64>)> {
        let (level, gradient) = self.response.slope(x, &domain.metric)?;
        let inwards = if level - self.least < self.most - level { 1.0 } else { -1.0 };
        Ok((self.room(level), domain.metric.continuous(scaled(&gradient, inwards))))
    }

    /// `x` moved so that its room grows by about `missing`, if it can be.
    fn towards_room(&self, domain: &Domain, x: &[f64], missing: f64) -> Result<Option<Vec<f64>>> {
        const PROBE: f64 = 1e-4;
        let (_, gradient) = self.slope(domain, x)?;
        let direction = scaled(&gradient, norm(&gradient).max(f64::MIN_POSITIVE).recip());
        // Part of a step is lost to the sums of the mixtures and to the bounds.
        let probed = domain.stepped(x, scaled(&direction, PROBE))?;
        let step = difference(&domain.metric.place(&probed), &domain.metric.place(x));
        let steps = missing / dot(&gradient, &step);
        let is_in_reach = steps > 0.0 && steps * norm(&step) < self.response.length_scale;
        is_in_reach.then(|| domain.stepped(x, scaled(&step, steps))).transpose()
    }
}

impl Limits {
    pub fn is_empty(&self) -> bool {
        self.all.is_empty()
    }

    pub fn log_chances(&self, points: &[impl AsRef<[f64]>]) -> Result<Vec<f64>> {
        let mut sums = vec![0.0; points.len()];
        for limit in &self.all {
            let marginals = limit.response.marginals(points)?;
            sums.iter_mut().zip(marginals).for_each(|(sum, level)| *sum += limit.log_chance(level));
        }
        Ok(sums)
    }

    /// The chance that each point meets every limit that has readings.
    pub fn chances(&self, points: &[impl AsRef<[f64]>]) -> Result<Vec<f64>> {
        Ok(self.log_chances(points)?.into_iter().map(f64::exp).collect())
    }

    /// Those chances, where they can be told to a user.
    pub fn probabilities(&self, points: &[impl AsRef<[f64]>]) -> Result<Option<Vec<f64>>> {
        (!self.is_empty() && !self.is_incomplete).then(|| self.chances(points)).transpose()
    }

    /// The chances of many points, cheaply: each takes the standard deviation of its nearest probe.
    pub fn rough_chances(&self, points: &[&[f64]], probes: &[&[f64]]) -> Result<Vec<f64>> {
        let (mut chances, mut squared) = (vec![1.0; points.len()], Vec::new());
        for limit in &self.all {
            let Response { metric, process, .. } = &limit.response;
            let (places, probes) = (metric.places(points), metric.places(probes));
            let (at_probes, cloud) = (process.marginals(&probes)?, Cloud::new(&probes));
            for ((chance, place), mean) in
                chances.iter_mut().zip(&places).zip(process.levels(&places)?)
            {
                cloud.squared_distances(place, &mut squared);
                let sd = nearest(&squared, 1).first().map_or(0.0, |&probe| at_probes[probe].1);
                *chance *= limit.log_chance((mean, sd)).exp();
            }
        }
        Ok(chances)
    }

    /// By how many levels the means at each point break the limits, in all.
    pub fn breaches(&self, points: &[impl AsRef<[f64]>]) -> Result<Vec<f64>> {
        let mut sums = vec![0.0; points.len()];
        for limit in &self.all {
            let shortfalls = limit.shortfalls(points, self.caution)?;
            sums.iter_mut().zip(shortfalls).for_each(|(sum, short)| *sum += short.max(0.0));
        }
        Ok(sums)
    }

    /// Whether each limit is either beyond doubt at `x`, or rests on readings close to it.
    pub fn are_attested(&self, x: &[f64]) -> Result<bool> {
        for limit in &self.all {
            let level = limit.response.marginals(&[x])?[0];
            let noise = limit.response.process.hyperparameters.noise.sqrt();
            let is_measured = level.1 <= (WELL_MEASURED.0 * noise).max(WELL_MEASURED.1);
            if !is_measured && limit.log_chance(level) < BEYOND_DOUBT.ln() {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// Whether `x` could lie past a sudden fall of some outcome, which its model rounds off.
    pub fn is_near_a_cliff(&self, x: &[f64]) -> bool {
        self.all.iter().any(|limit| limit.cliff.is_near(&limit.response.metric.place(x)))
    }

    /// The limits on which `x` lies.
    pub fn active(&self, x: &[f64]) -> Result<Vec<&Limit>> {
        let mut active = Vec::new();
        for limit in &self.all {
            active.extend((limit.shortfalls(&[x], self.caution)?[0] > -ON_LIMIT).then_some(limit));
        }
        Ok(active)
    }

    /// A point near `x` whose means are this many standard `errors` inside every limit, by
    /// Newton's method on the limit that is furthest from that. `None` if there is none in reach.
    pub fn restored(
        &self,
        domain: &Domain,
        mut x: Vec<f64>,
        errors: f64,
    ) -> Result<Option<Vec<f64>>> {
        const ATTEMPTS: usize = 8;
        /// Aiming a little past the edge keeps Newton's method from stopping just short of it.
        const PAST: f64 = 0.1 * ON_LIMIT;
        for _ in 0..ATTEMPTS {
            let mut worst: Option<(f64, &Limit)> = None;
            for limit in &self.all {
                let missing = limit.shortfalls(&[&x], errors.max(self.caution))?[0];
                if missing > worst.map_or(0.0, |worst| worst.0) {
                    worst = Some((missing, limit));
                }
            }
            let Some((missing, limit)) = worst else { return Ok(Some(x)) };
            let Some(moved) = limit.towards_room(domain, &x, missing + PAST)? else { break };
            x = moved;
        }
        Ok(None)
    }
}
