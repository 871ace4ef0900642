//! Changes how many bumps there are.

use super::{COUNT_PRIOR, Chain, MOST_BUMPS, SEEN, accepts, normal, scatter};
use crate::bumps::{Bump, HEIGHT_SPREAD, RADIUS_SPREAD};
use crate::model::Model;
use rand::RngExt;
use rand::seq::IndexedRandom;
use simplex_geom::principal_axes;
use zombi_internal::Generator;
use zombi_internal::lanes::{Lanes, add_scaled, dot};
use zombi_internal::statistics::best_by;

impl Chain<'_> {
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

    pub(super) fn add_or_remove(&mut self, rng: &mut Generator) {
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
        let excess = |i: usize| weights.as_flattened()[i] * noise[i].sqrt();
        rows.sort_by(|&a, &b| excess(b).total_cmp(&excess(a)));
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
}
