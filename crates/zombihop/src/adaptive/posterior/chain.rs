//! Samples the posterior of sparse peaks by Markov chain Monte Carlo.
//!
//! The bumps are a Poisson process whose rate has a gamma prior. A sweep draws the Gaussian terms
//! given the bumps, which leaves independent noise, and then moves, adds and removes bumps by the
//! rule of Metropolis and Hastings.

use rand::RngExt;
use rand::seq::IndexedRandom;
use rand_distr::StandardNormal;
use simplex_geom::principal_axes;
use zombi_internal::Generator;

use super::bumps::{Bump, Field, HEIGHT_SPREAD, RADIUS_SPREAD, Sites};
use super::forms::Prior;
use super::guide::{Guide, Parameters};
use super::hyperparameters::{Meaning, bend_prior, weight_prior, weighted_axes};
use super::model::{Factored, Model, WILD_LEVELS};
use super::rows::Row;
use crate::Result;
use crate::adaptive::lanes::{LANES, Lanes, add_scaled, blocks, dot, each, total, vectorised};
use crate::adaptive::space::{Metric, Role, bent, unbent};
use crate::sorting::sort_falling;
use crate::statistics::{best_by, mean};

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

    /// Changes a bump's place or size, by about as much as its `signal` leaves in doubt. Its height
    /// is to follow, so that the signal stays as it was.
    fn perturbed(&self, bump: &Bump, signal: f32, rng: &mut Generator) -> Bump {
        let (mut bump, doubt) = (bump.clone(), (1.0 + signal).sqrt().recip());
        if rng.random_bool(0.25) {
            bump.radius *= step(2.0 * doubt, rng).exp();
            return bump;
        }
        let [from, to] = [(); 2].map(|()| &self.places[rng.random_range(0..self.places.len())]);
        let share = step(
            2.0 * self.field.usual_radius * doubt * (self.parameters.dimension() as f32).sqrt()
                / self.spread,
            rng,
        );
        self.sites.continuous.iter().for_each(|&k| bump.centre[k] += share * (to[k] - from[k]));
        bump
    }

    fn move_bump(&mut self, index: usize, rng: &mut Generator) {
        /// A guide is made again after so many sweeps, for a bump with this squared signal.
        const OLDEST: usize = 6;
        const GUIDED: f32 = 20.0;
        let signal = self.signal(&self.values[index]);
        // Births and deaths move an unseen one well enough.
        if signal < 1.0 {
            return;
        }
        add_scaled(&mut self.errors, 1.0, &self.values[index]);
        let guide = match self.guides[index].take() {
            _ if signal < GUIDED => None,
            Some(guide) if guide.age < OLDEST => Some(guide),
            old => {
                let values_of = |bump: &Bump| self.values_of(&self.field, bump);
                let mut new = Guide::new(
                    &self.parameters,
                    &self.field.bumps[index],
                    &self.field,
                    &self.precisions,
                    values_of,
                );
                new.share = old.map_or(new.share, |old| old.share);
                Some(new)
            }
        };
        self.walk(index, signal, if signal < 10.0 * GUIDED { 8 } else { 2 }, rng);
        self.guides[index] = guide.map(|guide| self.follow(index, guide, rng));
        add_scaled(&mut self.errors, -1.0, &self.values[index]);
    }

    /// The log posterior of a bump that alone must explain the errors.
    fn log_posterior(&self, bump: &Bump, factor: f32, values: &[Lanes]) -> f32 {
        self.log_likelihood(factor, values) + self.log_prior(bump)
    }

    /// Random steps, which can wander far where few samples have seen a bump.
    fn walk(&mut self, index: usize, first: f32, steps: usize, rng: &mut Generator) {
        let (mut signal, mut current) =
            (first, self.log_posterior(&self.field.bumps[index], 1.0, &self.values[index]));
        for turn in 0..steps {
            let bump = &self.field.bumps[index];
            let mut trial = if turn == 0 { bump.clone() } else { self.perturbed(bump, first, rng) };
            let mut values = self.values_of(&self.field, &trial);
            let own = self.signal(&values);
            let factor = if turn == 0 {
                step((1.0 + first).sqrt().recip(), rng).exp()
            } else {
                (signal / own).sqrt()
            };
            trial.height *= factor;
            let tried = self.log_posterior(&trial, factor, &values);
            if factor.is_finite() && accepts(tried - current, rng) {
                values.as_flattened_mut().iter_mut().for_each(|value| *value *= factor);
                (self.field.bumps[index], self.values[index], current, signal) =
                    (trial, values, tried, factor * factor * own);
            }
        }
    }

    fn follow(&mut self, index: usize, mut guide: Guide, rng: &mut Generator) -> Guide {
        let judged = |chain: &Self, guide: &Guide, bump: &Bump, values: &[Lanes]| {
            let own = chain.parameters.of(bump, &chain.field);
            (
                chain.log_posterior(bump, 1.0, values),
                guide.drift(&own, chain.parameters.dimension(), values, &chain.errors),
            )
        };
        let mut current = judged(self, &guide, &self.field.bumps[index], &self.values[index]);
        for _ in 0..2 + self.parameters.dimension() / 2 {
            let step = guide.step(&current.1, rng);
            let trial = self.parameters.moved(&self.field.bumps[index], &step.change);
            let values = self.values_of(&self.field, &trial);
            let tried = judged(self, &guide, &trial, &values);
            let is_accepted = accepts(tried.0 - current.0 + step.log_odds(&tried.1) as f32, rng);
            guide.learn(is_accepted);
            if is_accepted {
                (self.field.bumps[index], self.values[index], current) = (trial, values, tried);
            }
        }
        guide.age += 1;
        guide
    }

    fn push(&mut self, bump: Bump, values: Vec<Lanes>) {
        add_scaled(&mut self.errors, -1.0, &values);
        self.field.bumps.push(bump);
        self.values.push(values);
        self.guides.push(None);
    }

    fn remove(&mut self, index: usize) {
        add_scaled(&mut self.errors, 1.0, &self.values.swap_remove(index));
        self.guides.swap_remove(index);
        self.field.bumps.swap_remove(index);
    }

    /// Tries one bump in place of two that overlap.
    pub fn merge_two(&mut self, rng: &mut Generator) {
        let signals: Vec<f32> = self.values.iter().map(|values| dot(values, values)).collect();
        let (count, is_seen) =
            (signals.len(), |index: usize| self.signal(&self.values[index]) > SEEN);
        let overlap = |&(a, b): &(usize, usize)| {
            dot(&self.values[a], &self.values[b]) > 0.15 * (signals[a] * signals[b]).sqrt()
        };
        let pairs: Vec<(usize, usize)> = (0..count)
            .filter(|a| is_seen(*a))
            .flat_map(|a| (0..a).map(move |b| (a, b)))
            .filter(overlap)
            .collect();
        let Some(&(a, b)) = pairs.choose(rng) else { return };
        let mut both = self.values[a].clone();
        add_scaled(&mut both, 1.0, &self.values[b]);
        let (share, [first, second]) = (
            signals[b].sqrt() / (signals[a].sqrt() + signals[b].sqrt()),
            [a, b].map(|own| &self.field.bumps[own]),
        );
        let mut merged = if share > 0.5 { second.clone() } else { first.clone() };
        self.sites.continuous.iter().for_each(|&k| {
            merged.centre[k] = first.centre[k] + share * (second.centre[k] - first.centre[k])
        });
        let values = self.values_of(&self.field, &merged);
        merged.height *= (dot(&values, &both) / dot(&values, &values).max(1e-12)).clamp(0.3, 5.0);
        self.try_in_place_of(&[a, b], vec![merged], rng);
    }

    /// Tries two bumps in place of one that is stretched.
    pub fn split_one(&mut self, rng: &mut Generator) {
        let (width, bumps) = (self.sites.continuous.len(), &self.field.bumps);
        let stretch =
            |index: &usize| bumps[*index].strain.iter().map(|own| own * own).sum::<f32>().powi(3);
        let indices: Vec<usize> = (0..bumps.len()).collect();
        let Ok(&index) = indices.choose_weighted(rng, stretch) else { return };
        let (bump, rows) = (&bumps[index], bumps[index].strain.chunks(width));
        let rows: Vec<Vec<f64>> =
            rows.map(|row| row.iter().map(|&own| own.into()).collect()).collect();
        let Some(longest) = principal_axes(&rows).ok().and_then(|mut axes| axes.pop()) else {
            return;
        };
        let half = |side: f32| {
            let (mut half, reach) = (
                Bump { strain: Vec::new(), ..bump.clone() },
                0.55 * bump.radius / (1.0 + longest.size as f32).max(0.3),
            );
            let along = self.sites.continuous.iter().zip(&longest.direction);
            along.for_each(|(&k, part)| {
                half.centre[k] += side * reach * *part as f32 / self.field.weights[k].max(0.3)
            });
            Bump { radius: 0.85 * half.radius.min(self.field.usual_radius), ..half }
        };
        self.try_in_place_of(&[index], vec![half(-1.0), half(1.0)], rng);
    }

    /// Fits `new` bumps in place of the `old`, whose indices fall, and keeps them if the evidence rises.
    /// By births and deaths alone the chain would take very long to get from the one to the other.
    fn try_in_place_of(&mut self, old: &[usize], new: Vec<Bump>, rng: &mut Generator) {
        let before =
            (self.field.clone(), self.values.clone(), self.guides.clone(), self.errors.clone());
        let evidence = |chain: &Self| {
            f64::from(chain.log_likelihood(0.0, &chain.errors)) + chain.log_occam_factor()
        };
        let least = evidence(self);
        old.iter().for_each(|&index| self.remove(index));
        let first = self.values.len();
        for bump in new {
            let values = self.values_of(&self.field, &bump);
            self.push(bump, values);
        }
        for index in std::iter::repeat_n(first..self.values.len(), 6).flatten() {
            self.guides[index] = self.guides[index].take().filter(|guide| guide.age < 2);
            self.move_bump(index, rng);
        }
        if evidence(self) < least {
            (self.field, self.values, self.guides, self.errors) = before;
        }
    }

    fn add_or_remove(&mut self, rng: &mut Generator) {
        let count = self.field.bumps.len();
        let log_odds = |before: usize| {
            ((COUNT_PRIOR.0 + before as f64) / ((1.0 + COUNT_PRIOR.1) * (before + 1) as f64)).ln()
                as f32
        };
        let current = self.log_likelihood(0.0, &self.errors);
        if rng.random() {
            let Some(centre) = self.places.choose(rng).filter(|_| count < MOST_BUMPS) else {
                return;
            };
            let bump = Bump {
                centre: centre.clone(),
                height: self.field.usual_height * (1.2 * HEIGHT_SPREAD as f32 * normal(rng)).exp(),
                radius: self.field.usual_radius * (1.2 * RADIUS_SPREAD as f32 * normal(rng)).exp(),
                strain: Vec::new(),
            };
            let values = self.values_of(&self.field, &bump);
            if accepts(self.log_likelihood(1.0, &values) - current + log_odds(count), rng) {
                self.push(bump, values);
            }
        } else if count > 0 {
            let index = rng.random_range(0..count);
            if accepts(
                self.log_likelihood(-1.0, &self.values[index]) - current - log_odds(count - 1),
                rng,
            ) {
                self.remove(index);
            }
        }
    }

    /// Moves what all the bumps share: their profile, or the weight or the bend of an axis.
    fn move_shared(&mut self, rng: &mut Generator) {
        let signals: Vec<f32> = self.values.iter().map(|values| self.signal(values)).collect();
        let size = 3.0
            * (100.0 + signals.iter().sum::<f32>()).sqrt().recip()
            * rng.random_range(0.0..2.5f32).exp();
        let (mut trial, change, groups) =
            (self.field.clone(), step(size, rng), weighted_axes(self.metric));
        let log_ratio = |prior: Prior, old: f32, new: f32| match (prior.bounds.0..prior.bounds.1)
            .contains(&new.into())
        {
            true => (prior.log_density(new.into()) - prior.log_density(old.into())) as f32,
            false => f32::NEG_INFINITY,
        };
        let choice = if rng.random_bool(0.4) {
            groups.len() + rng.random_range(0..2)
        } else {
            rng.random_range(0..groups.len())
        };
        let log_odds = match groups.get(choice) {
            None if choice == groups.len() => {
                trial.bluntness += change;
                log_ratio(
                    Prior::heavy_tailed(0.0, 0.15, (-1.0, 1.0)),
                    self.field.bluntness,
                    trial.bluntness,
                )
            }
            None => {
                trial.sunk += 0.5 * change;
                log_ratio(Prior::heavy_tailed(0.05, 0.1, (0.0, 0.6)), self.field.sunk, trial.sunk)
            }
            Some(axes) if self.metric.axes()[axes.start].role == Role::Additive && rng.random() => {
                let (k, old) = (axes.start, self.field.bends[axes.start]);
                trial.bends[k] += 4.0 * change;
                let rebent = |share: f32| {
                    bent(unbent(share.into(), old.into()), trial.bends[k].into()) as f32
                };
                trial.bumps.iter_mut().for_each(|bump| bump.centre[k] = rebent(bump.centre[k]));
                log_ratio(bend_prior(self.metric, k), old, trial.bends[k])
            }
            Some(axes) => {
                let old = self.field.weights[axes.start].ln();
                trial.weights[axes.clone()].fill((old + 2.0 * change).exp());
                // A weight may fall to nothing, but one that soared would let bumps hide anywhere.
                let prior = weight_prior(self.metric, axes.start);
                let prior = Prior { spread: 0.6 * prior.spread, ..prior };
                let excess = |log: f32| {
                    ((log - prior.centre as f32).max(0.0) / (1.5 * prior.spread as f32)).powi(2)
                };
                log_ratio(prior, old, old + 2.0 * change)
                    - 0.5 * (excess(old + 2.0 * change) - excess(old))
            }
        };
        if log_odds == f32::NEG_INFINITY {
            return;
        }
        self.sites.bend(&trial.bends);
        let mut values: Vec<Vec<Lanes>> =
            trial.bumps.iter().map(|bump| self.values_of(&trial, bump)).collect();
        let (mut difference, mut log_odds) = (vec![[0.0; LANES]; self.errors.len()], log_odds);
        for (index, new) in values.iter_mut().enumerate() {
            let factor = ((SEEN + signals[index]) / (SEEN + self.signal(new))).sqrt();
            new.as_flattened_mut().iter_mut().for_each(|value| *value *= factor);
            trial.bumps[index].height *= factor;
            log_odds +=
                self.log_prior(&trial.bumps[index]) - self.log_prior(&self.field.bumps[index]);
            add_scaled(&mut difference, 1.0, new);
            add_scaled(&mut difference, -1.0, &self.values[index]);
        }
        if accepts(
            self.log_likelihood(1.0, &difference) - self.log_likelihood(0.0, &difference)
                + log_odds,
            rng,
        ) {
            add_scaled(&mut self.errors, -1.0, &difference);
            (self.field, self.values) = (trial, values);
        }
        self.sites.bend(&self.field.bends);
    }

    fn move_usual_sizes(&mut self, rng: &mut Generator) {
        // Unseen bumps only echo the prior, and would let it drift to sizes that no sample could see.
        let is_plain: Vec<bool> =
            self.values.iter().map(|values| self.signal(values) > 5.0 * SEEN).collect();
        let Field { bumps, usual_radius, usual_height, .. } = &mut self.field;
        let mut update = |usual: &mut f32, prior: Prior, spread: f64, own: fn(&Bump) -> f32| {
            let log_density = |usual: f32| {
                let of_bumps = bumps
                    .iter()
                    .zip(&is_plain)
                    .filter(|own| *own.1)
                    .map(|(bump, _)| scatter(own(bump), usual, spread));
                prior.log_density(usual.ln().into()) as f32 + of_bumps.sum::<f32>()
            };
            let trial = *usual * step(0.15, rng).exp();
            if accepts(log_density(trial) - log_density(*usual), rng) {
                *usual = trial;
            }
        };
        update(usual_radius, Prior::about(0.11, 0.4), RADIUS_SPREAD, |bump| bump.radius);
        update(usual_height, self.height_prior, HEIGHT_SPREAD, |bump| bump.height);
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

    /// Starts a bump under the rise that most needs one, if any clearly does. Births by chance are
    /// slow to find a narrow one, so this shortens the chain's first, discarded part.
    pub fn seed_a_bump(&mut self, model: &Model<'_>) -> bool {
        const TRIED: usize = 5;
        /// The log likelihood that it must gain.
        const CLEARLY: f32 = 9.0;
        let (weights, noise, readings) =
            (self.weights(), self.noise.as_flattened(), self.at_rows(&self.readings));
        let (points, levels) = (model.points(), model.levels());
        // A reading that nothing bears out is left to be judged as an outlier.
        let is_lone = |i: usize| {
            -model.rows.isolation(&levels, i) > 0.7 * f64::from(readings.as_flattened()[i]).max(0.0)
                && model.hyperparameters.setting.is_on_lines
        };
        let mut rows: Vec<usize> =
            (0..points.len()).filter(|&i| !model.is_outlier(i) && !is_lone(i)).collect();
        sort_falling(&mut rows, |&i| (weights.as_flattened()[i] * noise[i].sqrt()).into());
        let tried =
            rows.iter().take(TRIED).flat_map(|&i| [0.4, 0.7, 1.0, 1.6].map(|factor| (i, factor)));
        let fitted = tried.map(|(i, factor)| {
            let (centre, radius) =
                (self.field.centre_at(self.metric, points[i]), factor * self.field.usual_radius);
            let bump = Bump { centre, height: 1.0, radius, strain: Vec::new() };
            let values = self.at_rows(&self.values_of(&self.field, &bump));
            let (pull, signal) = (dot(&values, &weights), dot(&values, &self.solved(&values)));
            let gain = 0.5 * pull * pull.abs() / signal + scatter(factor, 1.0, RADIUS_SPREAD);
            (gain, Bump { height: pull / signal, ..bump })
        });
        let best =
            best_by(fitted.filter(|own| own.0 > CLEARLY && own.1.height > 0.0), |own| own.0.into());
        let Some((_, bump)) = best.filter(|_| self.values.len() < MOST_BUMPS) else { return false };
        let values = self.values_of(&self.field, &bump);
        self.push(bump, values);
        true
    }

    /// The bumps that the readings have seen. The others are left to the [`Hidden`](super::Hidden).
    pub fn seen(&self) -> Field {
        let seen = self
            .field
            .bumps
            .iter()
            .zip(&self.values)
            .filter(|(_, values)| self.signal(values) > SEEN);
        Field { bumps: seen.map(|(bump, _)| bump.clone()).collect(), ..self.field.clone() }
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
        let seen = self
            .field
            .bumps
            .iter()
            .zip(&self.values)
            .filter(|(_, values)| self.signal(values) > SEEN);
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
        seen.map(net).sum::<f64>()
            + weighted_axes(self.metric)
                .iter()
                .map(|axes| (0.5 * of_axis(axes) + 1.0).min(0.0))
                .sum::<f64>()
    }
}
