//! Bayesian subset simulation (Bect, Li and Vazquez, 2017): particles that follow a shrinking box
//! of outputs, from one that holds everything to the target.
//!
//! At each stage they stand for the input density times g, the probability of the last stage's
//! box. The target's probability is the product over stages of mean(g_new/g_old).

use acq::normal::quantile;
use zombi_internal::Generator;

use crate::criteria::{
    Exponents, log_box_probability, log_box_weighted_mse, log_misclassification, log_sum,
};
use crate::{Inputs, Particles, Predictor, Result, next_level};

/// Metropolis steps in a stage that keeps a tenth. One that keeps more needs fewer.
const MOVES: f64 = 12.0;
const SHORTLIST: usize = 250;
/// The particles have collapsed if fewer than this share can move.
const LEAST_MOVED: f64 = 0.02;

pub(crate) type OutputBox = Vec<(f64, f64)>;

/// What the particles move through.
pub(crate) struct Route<'a> {
    pub inputs: &'a Inputs,
    pub predictor: &'a Predictor,
    pub first: OutputBox,
    pub target: OutputBox,
    /// The share of the weight that each stage keeps.
    pub keep: f64,
    /// Further steps in each stage, for a probability that is reported.
    pub drift_steps: usize,
}

impl Route<'_> {
    /// A first box so wide that, by the data, it holds every output.
    pub fn widest(predictor: &Predictor, target: &[(f64, f64)]) -> OutputBox {
        let side = |(k, &(lower, upper)): (usize, &(f64, f64))| {
            let (least, most) = predictor
                .outputs()
                .iter()
                .fold((f64::MAX, f64::MIN), |(least, most), y| (least.min(y[k]), most.max(y[k])));
            let margin = (most - least).max(1e-9 * most.abs()).max(1e-100);
            (lower.min(least - margin), upper.max(most + margin))
        };
        target.iter().enumerate().map(side).collect()
    }

    fn at(&self, level: f64) -> OutputBox {
        let end = |first: f64, target: f64| {
            if first.is_finite() && target.is_finite() && level < 1.0 {
                first + level * (target - first)
            } else {
                target
            }
        };
        self.first
            .iter()
            .zip(&self.target)
            .map(|(first, target)| (end(first.0, target.0), end(first.1, target.1)))
            .collect()
    }

    fn moments(&self, z: &[Vec<f64>]) -> Result<Vec<Vec<(f64, f64)>>> {
        self.predictor.predict(&z.iter().map(|z| self.inputs.at(z)).collect::<Vec<_>>())
    }
}

#[derive(Debug, Clone)]
pub(crate) struct Stages {
    pub particles: Particles,
    /// ln g at each particle, as the model stood when they last moved.
    pub log_old: Vec<f64>,
    pub finished: usize,
    /// The product of the finished stages' ratios, and its squared coefficient of variation.
    pub probability: f64,
    pub variation: f64,
}

/// The current stage, under the current model.
pub(crate) struct View {
    pub is_last: bool,
    outputs: OutputBox,
    moments: Vec<Vec<(f64, f64)>>,
    log_ratios: Vec<f64>,
    /// Of this stage's box, and the coefficient of variation of that.
    pub probability: f64,
    pub variation: f64,
    /// The expected misclassified volume.
    pub misclassified: f64,
    /// A bound on the deviation that the model leaves in the probability.
    pub doubt: f64,
}

impl View {
    /// Whether the outputs at the particles have levelled off far short of the target.
    pub fn has_stalled(&self, target: &OutputBox) -> bool {
        /// In a normal tail the gap is at most some tens of times the spread.
        const GAP_IN_SPREADS: f64 = 1000.0;
        target.iter().enumerate().any(|(k, (lower, upper))| {
            let ends =
                self.moments.iter().map(|at| (at[k].0 - at[k].1.sqrt(), at[k].0 + at[k].1.sqrt()));
            let (least, most) =
                ends.fold((f64::MAX, f64::MIN), |all, each| (all.0.min(each.0), all.1.max(each.1)));
            (lower - most).max(least - upper) > GAP_IN_SPREADS * (most - least)
        })
    }

    /// The effective sample size of the step to this stage's box, as a share of the particles.
    pub fn effective_share(&self) -> f64 {
        let squares: Vec<f64> = self.log_ratios.iter().map(|log| 2.0 * log).collect();
        (2.0 * log_sum(&self.log_ratios) - log_sum(&squares)).exp() / squares.len() as f64
    }
}

impl Stages {
    /// A Latin hypercube's first stage varies less than independent draws, never much more.
    pub fn new(inputs: &Inputs, count: usize, rng: &mut Generator) -> Result<Self> {
        let mut points = box_geom::latin_hypercube(count, inputs.dimension(), rng);
        points.iter_mut().flatten().for_each(|u| *u = quantile(u.clamp(1e-12, 1.0 - 1e-12)));
        Ok(Self {
            particles: Particles::new(points)?,
            log_old: vec![0.0; count],
            finished: 0,
            probability: 1.0,
            variation: 0.0,
        })
    }

    pub fn view(&self, route: &Route<'_>) -> Result<View> {
        let (moments, count) = (route.moments(self.particles.points())?, self.log_old.len() as f64);
        let log_ratios = |outputs: &OutputBox| {
            moments
                .iter()
                .zip(&self.log_old)
                .map(|(at, old)| log_box_probability(outputs, at) - old)
                .collect::<Vec<f64>>()
        };
        let mean = |logs: &[f64], power: f64| {
            logs.iter().map(|log| (power * log).exp()).sum::<f64>() / count
        };
        let level = next_level(|level| mean(&log_ratios(&route.at(level)), 1.0), route.keep);
        let outputs = route.at(level);
        let log_ratios = log_ratios(&outputs);
        let doubts: Vec<f64> = log_ratios
            .iter()
            .zip(&self.log_old)
            .map(|(ratio, old)| log_misclassification((ratio + old).min(0.0)) - old)
            .collect();
        let log_deviation = |(ratio, old): (&f64, &f64)| {
            let log_chance = (ratio + old).min(0.0);
            0.5 * (log_chance + (-log_chance.exp_m1()).ln()) - old
        };
        let deviations: Vec<f64> =
            log_ratios.iter().zip(&self.log_old).map(log_deviation).collect();
        let ratio = mean(&log_ratios, 1.0);
        let spread = (mean(&log_ratios, 2.0) / (ratio * ratio).max(f64::MIN_POSITIVE) - 1.0)
            .max(0.0)
            / count;
        Ok(View {
            is_last: level == 1.0,
            probability: (self.probability * ratio).min(1.0),
            variation: (spread + (1.0 + spread) * self.variation).sqrt(),
            misclassified: (self.probability * mean(&doubts, 1.0)).min(0.5),
            doubt: (self.probability * mean(&deviations, 1.0)).min(0.5),
            outputs,
            moments,
            log_ratios,
        })
    }

    /// The particles with the greatest weighted MSE, each with how much of the stage's doubt an
    /// evaluation there would remove: the sum of the others' doubts times their squared
    /// correlation with it. That stands in for stepwise uncertainty reduction.
    pub fn shortlist(
        &self,
        route: &Route<'_>,
        view: &View,
        Exponents(alpha, beta): Exponents,
    ) -> Result<(Vec<Vec<f64>>, Vec<f64>)> {
        let scores: Vec<f64> = view
            .moments
            .iter()
            .zip(&self.log_old)
            .map(|(at, old)| log_box_weighted_mse(&view.outputs, at, alpha, beta) - old)
            .collect();
        let mut order: Vec<usize> = (0..scores.len()).collect();
        order.sort_by(|&a, &b| scores[b].total_cmp(&scores[a]));
        order.truncate(SHORTLIST);
        let points: Vec<Vec<f64>> =
            order.iter().map(|&i| route.inputs.at(&self.particles.points()[i])).collect();
        let mut gains = vec![0.0; points.len()];
        for (output, model) in route.predictor.models().iter().enumerate() {
            let covariance = model.predict_joint(&points)?.covariance;
            for (j, &particle) in order.iter().enumerate() {
                let log = log_box_probability(
                    &view.outputs[output..=output],
                    &view.moments[particle][output..=output],
                );
                let doubt = (log_misclassification(log) - self.log_old[particle]).exp();
                for (i, gain) in gains.iter_mut().enumerate() {
                    *gain += doubt
                        * (covariance[i][j].powi(2)
                            / (covariance[i][i] * covariance[j][j]).max(f64::MIN_POSITIVE))
                        .min(1.0);
                }
            }
        }
        Ok((points, gains))
    }

    /// Ends the stage. Returns false, and changes nothing, if the particles collapse.
    pub fn advance(&mut self, route: &Route<'_>, view: &View, rng: &mut Generator) -> Result<bool> {
        let mut particles = self.particles.clone();
        if particles.reweight(&view.log_ratios).is_err() || particles.effective_size() < 2.0 {
            return Ok(false);
        }
        particles.resample(rng);
        let moves = (-MOVES * route.keep.log10()).ceil() as usize;
        let log_events = |z: &[Vec<f64>]| {
            Ok::<Vec<f64>, crate::Error>(
                route.moments(z)?.iter().map(|at| log_box_probability(&view.outputs, at)).collect(),
            )
        };
        let log_density = |z: &[Vec<f64>]| {
            Ok(log_events(z)?
                .iter()
                .zip(z)
                .map(|(event, z)| event - 0.5 * z.iter().map(|z| z * z).sum::<f64>())
                .collect())
        };
        if particles.wander(log_density, moves, rng)? < LEAST_MOVED {
            return Ok(false);
        }
        particles.drift(log_events, route.drift_steps, rng)?;
        *self = Self {
            log_old: log_events(particles.points())?,
            particles,
            finished: self.finished + 1,
            probability: view.probability,
            variation: view.variation.powi(2),
        };
        Ok(true)
    }

    /// Goes on through the stages on the model alone, for at most `most` in all.
    pub fn descend(&mut self, route: &Route<'_>, most: usize, rng: &mut Generator) -> Result<View> {
        loop {
            let view = self.view(route)?;
            if view.is_last || self.finished >= most || !self.advance(route, &view, rng)? {
                return Ok(view);
            }
        }
    }

    /// The target's probability and misclassified volume from these particles, however few reach it.
    pub fn jump(&self, route: &Route<'_>) -> Result<View> {
        self.view(&Route {
            keep: 0.0,
            first: route.first.clone(),
            target: route.target.clone(),
            ..*route
        })
    }
}
