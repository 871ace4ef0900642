//! Samples the posterior of sparse peaks by Markov chain Monte Carlo.
//!
//! The bumps are a Poisson process whose rate has a gamma prior. A sweep draws the Gaussian terms
//! given the bumps, which leaves independent noise, and then moves, adds and removes bumps by the
//! rule of Metropolis and Hastings.

mod jumps;
mod moves;
mod shared;

use rand::RngExt;
use rand_distr::StandardNormal;
use zombi_internal::Generator;

use crate::Result;
use crate::bumps::{Bump, Field, HEIGHT_SPREAD, RADIUS_SPREAD, Sites};
use crate::forms::Prior;
use crate::guide::{Guide, Parameters};
use crate::hyperparameters::{Meaning, weight_prior, weighted_axes};
use crate::metric::Metric;
use crate::model::{Factored, Model, WILD_LEVELS};
use crate::rows::Row;
use zombi_internal::lanes::{LANES, Lanes, add_scaled, blocks, dot, each, total, vectorised};
use zombi_internal::statistics::mean;

/// The shape and the rate of the gamma prior of how many bumps there are.
pub(super) const COUNT_PRIOR: (f64, f64) = (1.5, 0.25);
/// A bump has been seen if its squared signal is this many noise variances.
const SEEN: f32 = 6.0;
const MOST_BUMPS: usize = 150;

pub(super) struct Chain<'a> {
    metric: &'a Metric,
    sites: Sites,
    field: Field,
    /// The row that each site belongs to, and its share of it.
    rows: Vec<(usize, f32)>,
    /// Each bump at the sites, times their gains.
    values: Vec<Vec<Lanes>>,
    guides: Vec<Option<Guide>>,
    parameters: Parameters,
    gains: Vec<Lanes>,
    /// The readings less the prior mean of the base.
    readings: Vec<Lanes>,
    /// What the bumps and the Gaussian terms leave of them, and its precision.
    errors: Vec<Lanes>,
    precisions: Vec<Lanes>,
    /// The rows of the inverse covariance, and the noise variances that are in it.
    inverse: Vec<Vec<Lanes>>,
    noise: Vec<Lanes>,
    noise_draws: Vec<Vec<Lanes>>,
    /// Draws of the prior of a centre, and how far apart two usually are.
    places: Vec<Vec<f32>>,
    spread: f32,
    height_prior: Prior,
}

fn normal(rng: &mut Generator) -> f32 {
    rng.sample(StandardNormal)
}

fn accepts(log_ratio: f32, rng: &mut Generator) -> bool {
    log_ratio >= 0.0 || (log_ratio > -20.0 && rng.random::<f32>() < log_ratio.exp())
}

/// A step of about this size, or some times more or less.
fn step(size: f32, rng: &mut Generator) -> f32 {
    size * rng.random_range(-1.0..1.5f32).exp() * normal(rng)
}

fn scatter(value: f32, usual: f32, spread: f64) -> f32 {
    Prior { freedom: 4.0, ..Prior::heavy_tailed(0.0, spread, (0.0, 0.0)) }
        .log_density((value / usual).ln().into()) as f32
}

impl<'a> Chain<'a> {
    /// The model's links must hold the `field`'s bumps.
    pub fn new(
        model: &'a Model<'_>,
        factored: &Factored,
        field: Field,
        rng: &mut Generator,
    ) -> Result<Self> {
        const SHAPE_ERROR: f64 = 0.08;
        const NOISE_DRAWS: usize = 24;
        const PLACES: usize = 400;
        let domain = &model.hyperparameters.setting.domain;
        let (metric, hyperparameters, rows) =
            (&domain.metric, &model.hyperparameters, model.rows.sites());
        let places = domain.with_scalings(&field.scalings()).likely_places(PLACES, rng)?;
        let places: Vec<Vec<f32>> = places.iter().map(|x| field.centre_at(metric, x)).collect();
        let mut sites = model.sites();
        sites.bend(&field.bends);
        let gap = |pair: &[Vec<f32>]| {
            let squares = sites
                .continuous
                .iter()
                .map(|&k| ((pair[0][k] - pair[1][k]) * field.weights[k]).powi(2));
            f64::from(squares.sum::<f32>())
        };
        // Within a cell, the ground and the wander vary like noise.
        let within = 0.5 * hyperparameters.size(&Meaning::Size(0)).powi(2)
            + hyperparameters.size(&Meaning::Wander).powi(2);
        let share = |&(row, site): &(usize, &Row)| site.count / model.rows.all[row].count;
        let precision = |site: &(usize, &Row)| match model.is_outlier(site.0) {
            true => 0.0,
            // No real peak is quite a bump, so the samples on one count for less than their noise suggests.
            false => (factored.sound_noise[site.0] / share(site)
                + within * (1.0 - share(site))
                + (SHAPE_ERROR * model.links[site.0].offset).powi(2))
            .recip(),
        };
        let level = |site: &Row| model.warp().level(site.y).clamp(WILD_LEVELS.0, WILD_LEVELS.1);
        // While nothing has been seen, the readings span only their noise.
        let height = (9.0 * model.hyperparameters.noise_at(0.0)).max(0.8);
        let mut chain = Self {
            metric,
            readings: blocks(rows.iter().map(|(_, site)| level(site) - factored.centre)),
            errors: vec![[0.0; LANES]; sites.blocks()],
            precisions: blocks(rows.iter().map(precision)),
            inverse: factored
                .sum
                .precision()
                .iter()
                .map(|row| blocks(row.iter().copied()))
                .collect(),
            noise: blocks(factored.sum.noise().iter().copied()),
            noise_draws: factored
                .sum
                .noise_draws(NOISE_DRAWS, rng)?
                .into_iter()
                .map(blocks)
                .collect(),
            gains: blocks(rows.iter().map(|(_, site)| model.gain_of(site))),
            rows: rows.iter().map(|site| (site.0, share(site) as f32)).collect(),
            values: Vec::new(),
            guides: vec![None; field.bumps.len()],
            parameters: Parameters::new(&sites.continuous, &places)?,
            spread: mean(places.windows(2).map(gap)).sqrt().max(1e-3) as f32,
            height_prior: Prior { freedom: 30.0, ..Prior::about(height, 0.4) },
            places,
            sites,
            field,
        };
        chain.values =
            chain.field.bumps.iter().map(|bump| chain.values_of(&chain.field, bump)).collect();
        Ok(chain)
    }

    fn values_of(&self, field: &Field, bump: &Bump) -> Vec<Lanes> {
        let mut values = vec![[0.0; LANES]; self.errors.len()];
        field.evaluate(bump, &self.sites, &mut values);
        vectorised(
            #[inline(always)]
            || {
                for (value, gain) in
                    values.as_flattened_mut().iter_mut().zip(self.gains.as_flattened())
                {
                    *value *= gain;
                }
            },
        );
        values
    }

    /// The squared signal of some values, in noise variances.
    fn signal(&self, values: &[Lanes]) -> f32 {
        vectorised(
            #[inline(always)]
            || {
                total(
                    values.len(),
                    #[inline(always)]
                    |b| each(|lane| values[b][lane].powi(2) * self.precisions[b][lane]),
                )
            },
        )
    }

    /// The log likelihood if `factor` times some values were added to the surface. Its tails are
    /// Huber's.
    fn log_likelihood(&self, factor: f32, values: &[Lanes]) -> f32 {
        -0.5 * vectorised(
            #[inline(always)]
            || {
                total(
                    values.len(),
                    #[inline(always)]
                    |b| {
                        let (errors, values, precisions) =
                            (&self.errors[b], &values[b], &self.precisions[b]);
                        each(|lane| {
                            let squared =
                                (errors[lane] - factor * values[lane]).powi(2) * precisions[lane];
                            if squared < 16.0 { squared } else { 8.0 * squared.sqrt() - 16.0 }
                        })
                    },
                )
            },
        )
    }

    /// The mean over each row of some values at the sites.
    fn at_rows(&self, values: &[Lanes]) -> Vec<Lanes> {
        let mut means = vec![[0.0; LANES]; self.noise.len()];
        for (&(row, share), value) in self.rows.iter().zip(values.as_flattened()) {
            means.as_flattened_mut()[row] += share * value;
        }
        means
    }

    /// The inverse covariance times a `vector` of the rows.
    fn solved(&self, vector: &[Lanes]) -> Vec<Lanes> {
        let mut solved = vec![[0.0; LANES]; vector.len()];
        vectorised(
            #[inline(always)]
            || {
                for (row, &entry) in self.inverse.iter().zip(vector.as_flattened()) {
                    if entry != 0.0 {
                        add_scaled(&mut solved, entry, row);
                    }
                }
            },
        );
        solved
    }

    /// What the bumps leave of the readings, times the inverse covariance.
    fn weights(&self) -> Vec<Lanes> {
        self.solved(&self.at_rows(&self.residuals()))
    }

    fn residuals(&self) -> Vec<Lanes> {
        let mut residuals = self.readings.clone();
        self.values.iter().for_each(|values| add_scaled(&mut residuals, -1.0, values));
        residuals
    }

    /// The log likelihood of the bumps, up to a constant, with the Gaussian terms integrated out.
    pub fn log_marginal(&self) -> f64 {
        (-0.5 * dot(&self.at_rows(&self.residuals()), &self.weights())).into()
    }

    fn log_prior(&self, bump: &Bump) -> f32 {
        let Field { weights, usual_radius, usual_height, .. } = &self.field;
        // A centre may lie a little outside, which puts the top on a face.
        let outside = |&k: &usize| {
            let share = bump.centre[k];
            ((share.clamp(0.0, 1.0) - share) * weights[k].max(0.5) / (0.12 * bump.radius)).powi(2)
        };
        scatter(bump.radius, *usual_radius, RADIUS_SPREAD)
            + scatter(bump.height, *usual_height, HEIGHT_SPREAD)
            - 0.5 * self.sites.continuous.iter().map(outside).sum::<f32>()
            - 0.5 * self.parameters.strain(bump).map(|own| own * own).sum::<f64>() as f32
    }

    pub fn sweep(&mut self, rng: &mut Generator) {
        const SHARED_MOVES: usize = 3;
        const BIRTHS_AND_DEATHS: usize = 20;
        let (weights, draw) =
            (self.weights(), &self.noise_draws[rng.random_range(0..self.noise_draws.len())]);
        let sign = if rng.random() { 1.0 } else { -1.0 };
        self.errors = self.residuals();
        let means = self.at_rows(&self.errors);
        let [means, noise, weights, draw] =
            [&means, &self.noise, &weights, draw].map(|own| own.as_flattened());
        for (error, &(row, _)) in self.errors.as_flattened_mut().iter_mut().zip(&self.rows) {
            *error += noise[row] * weights[row] + sign * draw[row] - means[row];
        }
        (0..self.field.bumps.len()).for_each(|index| self.move_bump(index, rng));
        (0..BIRTHS_AND_DEATHS).for_each(|_| self.add_or_remove(rng));
        (0..SHARED_MOVES).for_each(|_| self.move_shared(rng));
        self.move_usual_sizes(rng);
    }

    fn seen_bumps(&self) -> impl Iterator<Item = (&Bump, &Vec<Lanes>)> {
        self.field.bumps.iter().zip(&self.values).filter(|(_, values)| self.signal(values) > SEEN)
    }

    /// The bumps that the readings have seen. The others are left to the [`Hidden`](super::Hidden).
    pub fn seen(&self) -> Field {
        let seen = self.seen_bumps();
        Field { bumps: seen.map(|(bump, _)| bump.clone()).collect(), ..self.field.clone() }
    }

    /// Sparse peaks repel each other, as in a Strauss process. Overlapping bumps could imitate any
    /// surface, and would give it dips and tops that it lacks. This is what they cost in log prior.
    fn crowding(&self) -> f64 {
        /// The cost of two bumps in one place. It falls with the square of their correlation.
        const REPULSION: f64 = 100.0;
        let seen: Vec<(&Vec<Lanes>, f32)> =
            self.seen_bumps().map(|(_, values)| (values, dot(values, values))).collect();
        let pairs = (0..seen.len()).flat_map(|a| (0..a).map(move |b| (a, b)));
        let overlap =
            |(a, b): (usize, usize)| dot(seen[a].0, seen[b].0).powi(2) / (seen[a].1 * seen[b].1);
        REPULSION * f64::from(pairs.map(overlap).sum::<f32>())
    }

    /// The log of the share of the prior that the readings leave to the bumps, from the Fisher
    /// information of their places, sizes and stretches.
    pub fn log_occam_factor(&self) -> f64 {
        let domain_axes = self.sites.continuous.len().max(1) as f64;
        let combinations: f64 =
            weighted_axes(self.metric).iter().map(|axes| (axes.len() as f64).ln()).sum();
        let cost = |(bump, values): (&Bump, &Vec<Lanes>)| {
            let signal = f64::from(self.signal(values));
            let room = (f64::from(self.spread / bump.radius) / domain_axes).powi(2);
            let strains =
                if bump.strain.is_empty() { 0.0 } else { 0.5 * domain_axes * (domain_axes - 1.0) };
            0.5 * (domain_axes - 1.0).max(1.0) * (0.5 * signal * room).ln_1p()
                + (0.03 * signal).ln_1p()
                + 0.5 * strains * (0.05 * signal / domain_axes.powi(3)).ln_1p()
                + combinations
                - (f64::from(self.log_prior(&Bump { strain: Vec::new(), ..bump.clone() })) + 1.2)
                    .min(0.0)
                - (COUNT_PRIOR.0 + self.values.len() as f64).ln()
                + 1.0
        };
        let seen = self.seen_bumps();
        // A bump that does not pay its cost takes back what it gained, since it need not be there.
        let weights = self.weights();
        let net = |(bump, values): (&Bump, &Vec<Lanes>)| {
            let means = self.at_rows(values);
            let gain = f64::from(dot(&means, &weights) + 0.5 * dot(&means, &self.solved(&means)));
            (-cost((bump, values))).max(-gain).min(0.0)
        };
        let of_axis = |axes: &std::ops::Range<usize>| {
            weight_prior(self.metric, axes.start)
                .log_density(f64::from(self.field.weights[axes.start]).ln())
        };
        // A usual draw of a weight's prior costs nothing.
        seen.map(net).sum::<f64>() - self.crowding()
            + weighted_axes(self.metric)
                .iter()
                .map(|axes| (0.5 * of_axis(axes) + 1.0).min(0.0))
                .sum::<f64>()
    }
}
