//! Moves one bump, at random or by Langevin steps.

use super::{Chain, accepts, step};
use crate::bumps::Bump;
use crate::guide::Guide;
use rand::RngExt;
use zombi_internal::Generator;
use zombi_internal::lanes::{Lanes, add_scaled};

impl Chain<'_> {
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

    pub(super) fn move_bump(&mut self, index: usize, rng: &mut Generator) {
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
    pub(super) fn log_posterior(&self, bump: &Bump, factor: f32, values: &[Lanes]) -> f32 {
        self.log_likelihood(factor, values) + self.log_prior(bump)
    }

    /// Random steps, which can wander far where few samples have seen a bump.
    pub(super) fn walk(&mut self, index: usize, first: f32, steps: usize, rng: &mut Generator) {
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

    pub(super) fn follow(&mut self, index: usize, mut guide: Guide, rng: &mut Generator) -> Guide {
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
}
