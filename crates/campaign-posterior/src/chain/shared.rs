//! Moves what the bumps share: their profile, their metric and their usual sizes.

use super::{Chain, SEEN, accepts, scatter, step};
use crate::bumps::{Bump, Field, HEIGHT_SPREAD, RADIUS_SPREAD, USUAL_SHELF};
use crate::forms::Prior;
use crate::hyperparameters::{bend_prior, weight_prior, weighted_axes};
use crate::metric::Role;
use rand::RngExt;
use zombi_internal::Generator;
use zombi_internal::lanes::{LANES, Lanes, add_scaled};
use zombi_internal::warp::{bent, unbent};

impl Chain<'_> {
    /// Moves what all the bumps share: their profile, or the weight or the bend of an axis.
    pub(super) fn move_shared(&mut self, rng: &mut Generator) {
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
            groups.len() + rng.random_range(0..if self.sites.hosts.is_empty() { 2 } else { 3 })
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
            None if choice == groups.len() + 2 => {
                trial.shelf += 0.5 * change;
                log_ratio(
                    Prior::heavy_tailed(USUAL_SHELF, 0.15, (0.0, 0.7)),
                    self.field.shelf,
                    trial.shelf,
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

    pub(super) fn move_usual_sizes(&mut self, rng: &mut Generator) {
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
}
