//! Samples the posterior of sparse peaks by Markov chain Monte Carlo.
//!
//! The bumps are a Poisson process whose rate has a gamma prior. A sweep draws the Gaussian terms
//! given the bumps, which leaves independent noise, and then moves, adds and removes bumps by the
//! rule of Metropolis and Hastings.

use rand::RngExt;
use rand::seq::IndexedRandom;
use rand_distr::StandardNormal;
use zombi_internal::Generator;

use super::bumps::{Bump, Field, Sites};
use super::forms::Prior;
use super::hyperparameters::{bend_prior, weight_prior, weighted_axes};
use super::model::{Factored, Model};
use crate::Result;
use crate::adaptive::lanes::{LANES, Lanes, add_scaled, blocks, dot, each, total, vectorised};
use crate::adaptive::priors::tune;
use crate::adaptive::space::{Metric, Role, bent, unbent};
use crate::sorting::sort_falling;
use crate::statistics::{best_by, mean};

/// The shape and the rate of the gamma prior of how many bumps there are.
pub(super) const COUNT_PRIOR: (f64, f64) = (1.5, 0.25);
/// Beyond this many axes, no campaign could learn a bump's own stretch.
pub(super) const MOST_STRAINED: usize = 12;
/// The deviation of the logs of a bump's semi-axes, of its radius and of its height.
const STRAIN_SPREAD: f32 = 0.22;
pub(super) const RADIUS_SPREAD: f64 = 0.2;
pub(super) const HEIGHT_SPREAD: f64 = 0.25;
/// A bump has been seen if its squared signal is this many noise variances.
const SEEN: f32 = 6.0;
const MOST_BUMPS: usize = 150;

pub(super) struct Chain<'a> {
    metric: &'a Metric,
    sites: Sites,
    field: Field,
    /// Each bump at the rows, times their gains.
    values: Vec<Vec<Lanes>>,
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
    scratch: Vec<Lanes>,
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
    Prior { freedom: 4.0, ..Prior::heavy_tailed(0.0, spread, (0.0, 0.0)) }.log_density((value / usual).ln().into()) as f32
}

impl<'a> Chain<'a> {
    /// The model's links must hold the `field`'s bumps.
    pub fn new(model: &'a Model<'_>, factored: &Factored, field: Field, rng: &mut Generator) -> Result<Self> {
        const NOISE_DRAWS: usize = 24;
        const PLACES: usize = 400;
        let domain = &model.hyperparameters.setting.domain;
        let (metric, gains, n) = (&domain.metric, model.gains(), model.links.len());
        let places = domain.with_scalings(&field.scalings()).likely_places(PLACES, rng)?;
        let places: Vec<Vec<f32>> = places.iter().map(|x| field.centre_at(metric, x)).collect();
        let mut sites = Sites::new(metric, &model.points());
        sites.bend(&field.bends);
        let gap = |pair: &[Vec<f32>]| {
            let squares = sites.continuous.iter().map(|&k| ((pair[0][k] - pair[1][k]) * field.weights[k]).powi(2));
            f64::from(squares.sum::<f32>())
        };
        let precision = |i: usize| if model.is_outlier(i) { 0.0 } else { factored.sound_noise[i].recip() };
        // While nothing has been seen, the readings span only their noise.
        let height = (9.0 * model.hyperparameters.noise_at(0.0)).max(0.8);
        let mut chain = Self {
            metric,
            readings: blocks((0..n).map(|i| factored.residuals[i] + gains[i] * model.links[i].offset)),
            errors: vec![[0.0; LANES]; sites.blocks()],
            precisions: blocks((0..n).map(precision)),
            inverse: factored.sum.precision().iter().map(|row| blocks(row.iter().copied())).collect(),
            noise: blocks(factored.sum.noise().iter().copied()),
            noise_draws: factored.sum.noise_draws(NOISE_DRAWS, rng)?.into_iter().map(blocks).collect(),
            gains: blocks(gains),
            values: Vec::new(),
            spread: mean(places.windows(2).map(gap)).sqrt().max(1e-3) as f32,
            height_prior: Prior { freedom: 30.0, ..Prior::about(height, tune("hspread", 0.4)) },
            scratch: vec![[0.0; LANES]; sites.blocks()],
            places,
            sites,
            field,
        };
        chain.values = chain.field.bumps.iter().map(|bump| chain.values_of(&chain.field, bump)).collect();
        Ok(chain)
    }

    fn fill(&self, field: &Field, bump: &Bump, values: &mut [Lanes]) {
        field.evaluate(bump, &self.sites, values);
        vectorised(#[inline(always)] || {
            for (value, gain) in values.as_flattened_mut().iter_mut().zip(self.gains.as_flattened()) {
                *value *= gain;
            }
        });
    }

    fn values_of(&self, field: &Field, bump: &Bump) -> Vec<Lanes> {
        let mut values = vec![[0.0; LANES]; self.errors.len()];
        self.fill(field, bump, &mut values);
        values
    }

    /// The squared signal of some values, in noise variances.
    fn signal(&self, values: &[Lanes]) -> f32 {
        vectorised(#[inline(always)] || {
            total(values.len(), #[inline(always)] |b| each(|lane| values[b][lane].powi(2) * self.precisions[b][lane]))
        })
    }

    /// The log likelihood if `factor` times some values were added to the surface. Its tails are
    /// heavy, so one wild reading cannot pay for a bump.
    fn log_likelihood(&self, factor: f32, values: &[Lanes]) -> f32 {
        -0.5 * vectorised(#[inline(always)] || {
            total(values.len(), #[inline(always)] |b| {
                let (errors, values, precisions) = (&self.errors[b], &values[b], &self.precisions[b]);
                each(|lane| {
                    let squared = (errors[lane] - factor * values[lane]).powi(2) * precisions[lane];
                    let tail = 17.0 + 0.01 * squared;
                    if squared < tail { squared } else { tail }
                })
            })
        })
    }

    fn solved(&self, vector: &[Lanes]) -> Vec<Lanes> {
        let mut solved = vec![[0.0; LANES]; vector.len()];
        vectorised(#[inline(always)] || {
            for (row, &entry) in self.inverse.iter().zip(vector.as_flattened()) {
                if entry != 0.0 {
                    add_scaled(&mut solved, entry, row);
                }
            }
        });
        solved
    }

    /// What the bumps leave of the readings, times the inverse covariance.
    fn weights(&self) -> Vec<Lanes> {
        self.solved(&self.residuals())
    }

    fn residuals(&self) -> Vec<Lanes> {
        let mut residuals = self.readings.clone();
        self.values.iter().for_each(|values| add_scaled(&mut residuals, -1.0, values));
        residuals
    }

    /// The log likelihood of the bumps, up to a constant, with the Gaussian terms integrated out.
    pub fn log_marginal(&self) -> f64 {
        (-0.5 * dot(&self.residuals(), &self.weights())).into()
    }

    fn log_prior(&self, bump: &Bump) -> f32 {
        let Field { weights, usual_radius, usual_height, .. } = &self.field;
        // A centre may lie a little outside, which puts the top on a face.
        let outside = |&k: &usize| {
            let share = bump.centre[k];
            ((share.clamp(0.0, 1.0) - share) * weights[k].max(0.5) / (0.12 * bump.radius)).powi(2)
        };
        scatter(bump.radius, *usual_radius, RADIUS_SPREAD) + scatter(bump.height, *usual_height, HEIGHT_SPREAD)
            - 0.5 * self.sites.continuous.iter().map(outside).sum::<f32>()
    }

    /// Changes a bump's place, size or stretch, by about as much as its `signal` leaves in doubt.
    /// Returns whether its height should follow, so that the signal stays as it was.
    fn perturb(&self, bump: &mut Bump, signal: f32, rng: &mut Generator) -> bool {
        let (width, doubt) = (self.sites.continuous.len(), (1.0 + signal).sqrt().recip());
        match rng.random_range(0..10) {
            0 => {
                bump.height *= step(1.5 * doubt, rng).exp();
                return false;
            }
            1 => bump.radius *= step(2.0 * doubt, rng).exp(),
            2..5 if (2..=MOST_STRAINED).contains(&width) => {
                // A Crank–Nicolson step leaves the strain's normal prior as it is.
                let share = step(3.0 * doubt * (width as f32).sqrt() / STRAIN_SPREAD / 2.0, rng).clamp(-0.7, 0.7);
                let (kept, size) = ((1.0 - share * share).sqrt(), share * STRAIN_SPREAD / (width as f32).sqrt());
                bump.strain.resize(width * width, 0.0);
                for (j, k) in (0..width).flat_map(|j| (0..=j).map(move |k| (j, k))) {
                    let entry = kept * bump.strain[j * width + k] + size * normal(rng);
                    (bump.strain[j * width + k], bump.strain[k * width + j]) = (entry, entry);
                }
            }
            _ => {
                let [from, to] = [(); 2].map(|()| &self.places[rng.random_range(0..self.places.len())]);
                let length = 2.0 * self.field.usual_radius * doubt * (width as f32).sqrt();
                let share = step(length / self.spread, rng);
                self.sites.continuous.iter().for_each(|&k| bump.centre[k] += share * (to[k] - from[k]));
            }
        }
        true
    }

    fn move_bump(&mut self, index: usize, rng: &mut Generator) {
        let (mut values, mut scratch) = (std::mem::take(&mut self.values[index]), std::mem::take(&mut self.scratch));
        let (mut bump, mut signal) = (self.field.bumps[index].clone(), self.signal(&values));
        // Births and deaths move an unseen one well enough.
        if signal > 1.0 {
            add_scaled(&mut self.errors, 1.0, &values);
            let (first, mut current) = (signal, self.log_likelihood(1.0, &values) + self.log_prior(&bump));
            for _ in 0..tune("moves", 8.0) as usize + self.sites.continuous.len().min(MOST_STRAINED) {
                let mut trial = bump.clone();
                let keeps_its_signal = self.perturb(&mut trial, first, rng);
                self.fill(&self.field, &trial, &mut scratch);
                let own = self.signal(&scratch);
                let factor = if keeps_its_signal { (signal / own).sqrt() } else { 1.0 };
                trial.height *= factor;
                let tried = self.log_likelihood(factor, &scratch) + self.log_prior(&trial);
                if factor.is_finite() && accepts(tried - current, rng) {
                    values.iter_mut().zip(&scratch).for_each(|(value, new)| *value = new.map(|v| factor * v));
                    (bump, current, signal) = (trial, tried, factor * factor * own);
                }
            }
            add_scaled(&mut self.errors, -1.0, &values);
        }
        (self.field.bumps[index], self.values[index], self.scratch) = (bump, values, scratch);
    }

    fn add_or_remove(&mut self, rng: &mut Generator) {
        let count = self.field.bumps.len();
        let log_odds = |before: usize| {
            ((COUNT_PRIOR.0 + before as f64) / ((1.0 + COUNT_PRIOR.1) * (before + 1) as f64)).ln() as f32
        };
        let current = self.log_likelihood(0.0, &self.scratch);
        if rng.random() {
            let Some(centre) = self.places.choose(rng).filter(|_| count < MOST_BUMPS) else { return };
            let bump = Bump {
                centre: centre.clone(),
                height: self.field.usual_height * (1.2 * HEIGHT_SPREAD as f32 * normal(rng)).exp(),
                radius: self.field.usual_radius * (1.2 * RADIUS_SPREAD as f32 * normal(rng)).exp(),
                strain: Vec::new(),
            };
            let values = self.values_of(&self.field, &bump);
            if accepts(self.log_likelihood(1.0, &values) - current + log_odds(count), rng) {
                add_scaled(&mut self.errors, -1.0, &values);
                self.field.bumps.push(bump);
                self.values.push(values);
            }
        } else if count > 0 {
            let index = rng.random_range(0..count);
            if accepts(self.log_likelihood(-1.0, &self.values[index]) - current - log_odds(count - 1), rng) {
                add_scaled(&mut self.errors, 1.0, &self.values.swap_remove(index));
                self.field.bumps.swap_remove(index);
            }
        }
    }

    /// Moves what all the bumps share: their profile, or the weight or the bend of an axis.
    fn move_shared(&mut self, rng: &mut Generator) {
        let signals: Vec<f32> = self.values.iter().map(|values| self.signal(values)).collect();
        let size = 3.0 * (100.0 + signals.iter().sum::<f32>()).sqrt().recip() * rng.random_range(0.0..2.5f32).exp();
        let (mut trial, change, groups) = (self.field.clone(), step(size, rng), weighted_axes(self.metric));
        let log_ratio = |prior: Prior, old: f32, new: f32| match (prior.bounds.0..prior.bounds.1).contains(&new.into()) {
            true => (prior.log_density(new.into()) - prior.log_density(old.into())) as f32,
            false => f32::NEG_INFINITY,
        };
        let choice = rng.random_range(0..groups.len() + 2);
        let log_odds = match groups.get(choice) {
            None if choice == groups.len() => {
                trial.bluntness += change;
                log_ratio(Prior::heavy_tailed(0.0, 0.3, (-1.0, 1.0)), self.field.bluntness, trial.bluntness)
            }
            None => {
                trial.sunk += 0.5 * change;
                log_ratio(Prior::heavy_tailed(0.0, 0.15, (0.0, 0.6)), self.field.sunk, trial.sunk)
            }
            Some(axes) if self.metric.axes()[axes.start].role == Role::Additive && rng.random() => {
                let (k, old) = (axes.start, self.field.bends[axes.start]);
                trial.bends[k] += 4.0 * change;
                let rebent = |share: f32| bent(unbent(share.into(), old.into()), trial.bends[k].into()) as f32;
                trial.bumps.iter_mut().for_each(|bump| bump.centre[k] = rebent(bump.centre[k]));
                log_ratio(bend_prior(self.metric, k), old, trial.bends[k])
            }
            Some(axes) => {
                let old = self.field.weights[axes.start].ln();
                trial.weights[axes.clone()].fill((old + 2.0 * change).exp());
                // A weight may fall to nothing, but one that soared would let bumps hide anywhere.
                let prior = weight_prior(self.metric, axes.start);
                let excess = |log: f32| ((log - prior.centre as f32).max(0.0) / (1.5 * prior.spread as f32)).powi(2);
                log_ratio(prior, old, old + 2.0 * change) - 0.5 * (excess(old + 2.0 * change) - excess(old))
            }
        };
        if log_odds == f32::NEG_INFINITY {
            return;
        }
        self.sites.bend(&trial.bends);
        let mut values: Vec<Vec<Lanes>> = trial.bumps.iter().map(|bump| self.values_of(&trial, bump)).collect();
        let (mut difference, mut log_odds) = (vec![[0.0; LANES]; self.errors.len()], log_odds);
        for (index, new) in values.iter_mut().enumerate() {
            let factor = ((SEEN + signals[index]) / (SEEN + self.signal(new))).sqrt();
            new.as_flattened_mut().iter_mut().for_each(|value| *value *= factor);
            trial.bumps[index].height *= factor;
            log_odds += self.log_prior(&trial.bumps[index]) - self.log_prior(&self.field.bumps[index]);
            add_scaled(&mut difference, 1.0, new);
            add_scaled(&mut difference, -1.0, &self.values[index]);
        }
        if accepts(self.log_likelihood(1.0, &difference) - self.log_likelihood(0.0, &difference) + log_odds, rng) {
            add_scaled(&mut self.errors, -1.0, &difference);
            (self.field, self.values) = (trial, values);
        }
        self.sites.bend(&self.field.bends);
    }

    fn move_usual_sizes(&mut self, rng: &mut Generator) {
        let Field { bumps, usual_radius, usual_height, .. } = &mut self.field;
        let mut update = |usual: &mut f32, prior: Prior, spread: f64, own: fn(&Bump) -> f32| {
            let log_density = |usual: f32| {
                let of_bumps = bumps.iter().map(|bump| scatter(own(bump), usual, spread));
                prior.log_density(usual.ln().into()) as f32 + of_bumps.sum::<f32>()
            };
            let trial = *usual * step(0.15, rng).exp();
            if accepts(log_density(trial) - log_density(*usual), rng) {
                *usual = trial;
            }
        };
        update(usual_radius, Prior::about(0.11, tune("rspread", 0.4)), RADIUS_SPREAD, |bump| bump.radius);
        update(usual_height, self.height_prior, HEIGHT_SPREAD, |bump| bump.height);
    }

    pub fn sweep(&mut self, rng: &mut Generator) {
        let (weights, draw) = (self.weights(), &self.noise_draws[rng.random_range(0..self.noise_draws.len())]);
        let sign = if rng.random() { 1.0 } else { -1.0 };
        for (b, errors) in self.errors.iter_mut().enumerate() {
            *errors = each(|lane| self.noise[b][lane] * weights[b][lane] + sign * draw[b][lane]);
        }
        (0..self.field.bumps.len()).for_each(|index| self.move_bump(index, rng));
        (0..tune("births", 20.0) as usize).for_each(|_| self.add_or_remove(rng));
        (0..2).for_each(|_| self.move_shared(rng));
        self.move_usual_sizes(rng);
    }

    /// Starts a bump under the rise that most needs one, if any clearly does. Births by chance are
    /// slow to find a narrow one, so this shortens the chain's first, discarded part.
    pub fn seed_a_bump(&mut self, points: &[&[f64]]) -> bool {
        const TRIED: usize = 5;
        /// The log likelihood that it must gain.
        const CLEARLY: f32 = 9.0;
        let (weights, precisions) = (self.weights(), self.precisions.as_flattened());
        let mut rows: Vec<usize> = (0..points.len()).filter(|&i| precisions[i] > 0.0).collect();
        sort_falling(&mut rows, |&i| (weights.as_flattened()[i] / precisions[i].sqrt()).into());
        let tried = rows.iter().take(TRIED).flat_map(|&i| [0.4, 0.7, 1.0, 1.6].map(|factor| (i, factor)));
        let fitted = tried.map(|(i, factor)| {
            let (centre, radius) = (self.field.centre_at(self.metric, points[i]), factor * self.field.usual_radius);
            let bump = Bump { centre, height: 1.0, radius, strain: Vec::new() };
            let values = self.values_of(&self.field, &bump);
            let (pull, signal) = (dot(&values, &weights), dot(&values, &self.solved(&values)));
            let gain = 0.5 * pull * pull.abs() / signal + scatter(factor, 1.0, RADIUS_SPREAD);
            (gain, Bump { height: pull / signal, ..bump })
        });
        let best = best_by(fitted.filter(|own| own.0 > CLEARLY && own.1.height > 0.0), |own| own.0.into());
        let Some((_, bump)) = best.filter(|_| self.values.len() < MOST_BUMPS) else { return false };
        self.values.push(self.values_of(&self.field, &bump));
        self.field.bumps.push(bump);
        true
    }

    /// The bumps that the readings have seen. The others are left to the [`Hidden`](super::Hidden).
    pub fn seen(&self) -> Field {
        let seen = self.field.bumps.iter().zip(&self.values).filter(|(_, values)| self.signal(values) > SEEN);
        Field { bumps: seen.map(|(bump, _)| bump.clone()).collect(), ..self.field.clone() }
    }

    /// The log of the share of the prior that the readings leave to the bumps, from the Fisher
    /// information of their places, sizes and stretches.
    pub fn log_occam_factor(&self) -> f64 {
        let domain_axes = self.sites.continuous.len().max(1) as f64;
        let combinations: f64 = weighted_axes(self.metric).iter().map(|axes| (axes.len() as f64).ln()).sum();
        let cost = |(bump, values): (&Bump, &Vec<Lanes>)| {
            let signal = f64::from(self.signal(values));
            let room = (f64::from(self.spread / bump.radius) / domain_axes).powi(2);
            let strains = if bump.strain.is_empty() { 0.0 } else { 0.5 * domain_axes * (domain_axes - 1.0) };
            0.5 * (domain_axes - 1.0).max(1.0) * (0.5 * signal * room).ln_1p()
                + (0.03 * signal).ln_1p()
                + 0.5 * strains * (0.05 * signal / domain_axes.powi(3)).ln_1p()
                + combinations
                - (f64::from(self.log_prior(bump)) + 1.2).min(0.0)
                - (COUNT_PRIOR.0 + self.values.len() as f64).ln() + 1.0
        };
        let seen = self.field.bumps.iter().zip(&self.values).filter(|(_, values)| self.signal(values) > SEEN);
        // A bump that does not pay its cost takes back what it gained, since it need not be there.
        let weights = self.weights();
        let net = |(bump, values): (&Bump, &Vec<Lanes>)| {
            let gain = f64::from(dot(values, &weights) + 0.5 * dot(values, &self.solved(values)));
            (-cost((bump, values))).max(-gain)
        };
        seen.map(net).sum()
    }
}
