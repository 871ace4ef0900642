//! The peaks that no sample has seen.
//!
//! Given those that have been, they are a Poisson process whose intensity is the prior's times the
//! likelihood ratio of one more bump. Few would turn up in the draws, so they are integrated out of
//! those, and thousands of weighted *spots* stand for the intensity.

use rand::RngExt;
use rand::seq::SliceRandom;
use rand_distr::StandardNormal;
use zombi_internal::Generator;

use crate::Result;
use crate::bumps::{Field, HEIGHT_SPREAD, RADIUS_SPREAD};
use crate::chain::COUNT_PRIOR;
use crate::domain::Domain;
use crate::ensemble::Posterior;
use crate::metric::{Metric, Role};
use zombi_internal::lanes::{LANES, Lanes, blocks, each, halved, vectorised};

/// A round bump that may be there.
#[derive(Debug, Clone)]
pub struct Spot {
    /// The coordinates of its top.
    pub x: Vec<f64>,
    /// The inverse of its radius along each axis.
    pub sharpness: Vec<f64>,
    /// In deviations of the noise.
    pub height: f64,
    /// How many such are expected.
    pub weight: f64,
}

/// Spots in blocks, so that a sample can be held against all at once.
#[derive(Debug, Clone)]
pub struct Spots {
    metric: Metric,
    /// For each block and each axis, the centres and the sharpnesses.
    axes: Vec<(Lanes, Lanes)>,
    heights: Vec<Lanes>,
    sunk: f32,
}

impl Spots {
    /// These spots, in this metric.
    pub fn new(metric: &Metric, spots: &[Spot]) -> Self {
        /// A hidden peak is taken to end where it falls below this share of its height.
        const SUNK: f32 = 0.08;
        let of_axis = |block: &[Spot], k: usize| {
            let lanes =
                |of: &dyn Fn(&Spot) -> f64| each(|lane| block.get(lane).map_or(0.0, of) as f32);
            (lanes(&|spot| metric.axes()[k].share(spot.x[k])), lanes(&|spot| spot.sharpness[k]))
        };
        let axes = spots
            .chunks(LANES)
            .flat_map(|block| (0..metric.axes().len()).map(move |k| of_axis(block, k)));
        Self {
            metric: metric.clone(),
            axes: axes.collect(),
            sunk: SUNK,
            heights: blocks(spots.iter().map(|spot| spot.height)),
        }
    }

    /// A zero for each spot.
    pub fn zeros(&self) -> Vec<Lanes> {
        vec![[0.0; LANES]; self.heights.len()]
    }

    /// Adds a·b + c·b² to each spot's sum, where b is its height at `x`.
    pub fn add_signals(&self, x: &[f64], (a, c): (f32, f32), sums: &mut [Lanes]) {
        let shares: Vec<f32> =
            self.metric.axes().iter().zip(x).map(|(axis, x)| axis.share(*x) as f32).collect();
        // The foot of a peak is lost in the ground.
        let sunk = self.sunk;
        vectorised(
            #[inline(always)]
            || {
                for ((axes, heights), sums) in
                    self.axes.chunks_exact(shares.len()).zip(&self.heights).zip(sums)
                {
                    let mut squared = [0.0; LANES];
                    for ((centres, sharpness), share) in axes.iter().zip(&shares) {
                        squared = each(|lane| {
                            squared[lane] + ((centres[lane] - share) * sharpness[lane]).powi(2)
                        });
                    }
                    *sums = each(|lane| {
                        let height = heights[lane] * (halved(squared[lane]) - sunk);
                        let height = if height > 0.0 { height } else { 0.0 };
                        sums[lane] + height * (a + c * height)
                    });
                }
            },
        );
    }
}

/// The peaks that no sample has seen.
#[derive(Debug, Clone)]
pub struct Hidden {
    /// They stand for the intensity of those peaks.
    pub spots: Vec<Spot>,
    /// The share of the prior's peaks that the readings have not ruled out.
    pub share: f64,
}

/// Draws of the prior of one more bump.
fn from_the_prior(
    domain: &Domain,
    field: &Field,
    noise: f64,
    count: usize,
    rng: &mut Generator,
) -> Result<Vec<Spot>> {
    /// The prior probability that only a few of many ingredients matter.
    const HAS_FILLERS: f64 = 0.2;
    /// A mixture of more main components than this may have so few that are not fillers.
    const ACTIVE: usize = 3;
    let axes = domain.metric.axes();
    let mut mains: Vec<usize> = (0..axes.len()).filter(|&k| axes[k].role == Role::Main).collect();
    let has_fillers = if mains.len() > 2 * ACTIVE {
        HAS_FILLERS / (1 + field.bumps.len()).pow(3) as f64
    } else {
        0.0
    };
    let mut spots = Vec::new();
    for mut x in domain.likely_places(count, rng)? {
        let mut scatter = |spread: f64| (spread * rng.sample::<f64, _>(StandardNormal)).exp();
        // Until some have been seen, their usual size is in doubt too.
        let doubt = (1.0 + 3.0 / (1 + field.bumps.len()) as f64).sqrt();
        let radius = f64::from(field.usual_radius) * scatter(doubt * RADIUS_SPREAD);
        let height = f64::from(field.usual_height) * scatter(HEIGHT_SPREAD) / noise;
        let mut sharpness: Vec<f64> =
            field.weights.iter().map(|&weight| f64::from(weight) / radius).collect();
        if domain.rows.is_none() && rng.random_bool(has_fillers) {
            mains.shuffle(rng);
            let dropped: Vec<(usize, f64)> =
                mains[ACTIVE + 1..].iter().map(|&k| (k, axes[k].lower)).collect();
            x = domain.with_amounts(&x, &dropped)?;
            mains[ACTIVE..].iter().for_each(|&k| sharpness[k] = 0.0);
        }
        spots.push(Spot { x, sharpness, height, weight: 1.0 });
    }
    Ok(spots)
}

/// The time for a spot grows with its axes.
fn how_many(domain: &Domain, most: usize) -> usize {
    (20 * most / domain.metric.axes().len())
        .clamp(most / 8, most.min(most * (1 + domain.chart().dimension()) / 6))
}

impl Hidden {
    const KEPT: usize = 1500;

    /// Before there are readings.
    pub fn anywhere(domain: &Domain, rng: &mut Generator) -> Result<Self> {
        let field = Field::new(&domain.metric.scalings());
        let mut spots =
            from_the_prior(domain, &field, 0.08, how_many(domain, Self::KEPT).max(1), rng)?;
        let weight = COUNT_PRIOR.0 / COUNT_PRIOR.1 / spots.len() as f64;
        spots.iter_mut().for_each(|spot| spot.weight = weight);
        Ok(Self { spots, share: 1.0 })
    }

    /// What the readings of a posterior leave room for.
    pub fn new(posterior: &Posterior, rng: &mut Generator) -> Result<Self> {
        const MOST_SPOTS: f64 = 2000.0;
        /// How many sharp peaks are expected under the forms that have none of their own.
        const ON_SMOOTH_GROUND: f64 = 0.8;
        /// Readings count for less, since a real peak is not quite the shape of a spot.
        const TEMPERING: f32 = 0.5;
        const SPOTS: usize = 8000;

        let (model, factored) = (posterior.model(), &posterior.leader.factored);
        let (field, weight) = match &posterior.sparse {
            Some((field, weight)) if *weight > 0.3 => (field.clone(), *weight),
            other => {
                // The weights of smooth hills say little of how a peak that differs from them is shaped.
                let mut scalings = posterior.domain.metric.scalings();
                let usual = model.hyperparameters.setting.domain.metric.scalings();
                scalings
                    .iter_mut()
                    .zip(usual)
                    .for_each(|(own, usual)| own.weight = (own.weight * usual.weight).sqrt());
                (Field::new(&scalings), other.as_ref().map_or(0.0, |own| own.1))
            }
        };
        let (domain, noise) = (
            posterior.domain.with_scalings(&field.scalings()),
            model.hyperparameters.noise_at(0.0).max(0.02),
        );
        let field = Field { usual_height: field.usual_height.max(3.0 * noise as f32), ..field };
        let mut spots =
            from_the_prior(&domain, &field, noise, how_many(&domain, SPOTS).max(1), rng)?;

        let blocks = Spots::new(&domain.metric, &spots);
        let (weights, precision) =
            (factored.sum.solve(&factored.residuals)?, factored.sum.precision());
        let mut log_ratios = blocks.zeros();
        for (i, x) in model.points().into_iter().enumerate() {
            let factors = (weights[i] * noise, -0.5 * precision[i][i] * noise * noise);
            blocks.add_signals(
                x,
                (TEMPERING * factors.0 as f32, TEMPERING * factors.1 as f32),
                &mut log_ratios,
            );
        }
        // One that the readings favour has been seen, and is in the draws.
        let chances: Vec<f64> = log_ratios.as_flattened()[..spots.len()]
            .iter()
            .map(|log| f64::from(log.min(1.0).exp()))
            .collect();
        let share = chances.iter().map(|chance| chance.min(1.0)).sum::<f64>() / spots.len() as f64;
        let sparse = (COUNT_PRIOR.0 + field.bumps.len() as f64) / (COUNT_PRIOR.1 + 1.0 - share);
        let each = (weight * sparse + (1.0 - weight) * ON_SMOOTH_GROUND) / spots.len() as f64;

        let least = (chances.iter().sum::<f64>() / MOST_SPOTS).max(0.05);
        let mut chances = chances.into_iter();
        spots.retain_mut(|spot| {
            let chance = chances.next().unwrap_or(0.0);
            spot.weight = each * chance.max(least);
            rng.random::<f64>() * least < chance
        });
        Ok(Self { spots, share })
    }
}
