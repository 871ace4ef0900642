//! The ask/tell loop over one or several subspaces.

use rand::{RngExt, SeedableRng};
use simplex_geom::vector::scaled;
use zombi_internal::Generator;

use crate::data::Data;
use crate::settings::Settings;
use crate::sizes::Sizes;
use crate::sphere::{Whitening, direction_and_norm};
use crate::subspace::Subspace;
use crate::{
    Codec, Diagnostics, Error, Event, Next, Oracle, Preset, Result, StopReason, Strategy,
    SubspaceBuilder,
};
use invalid_input::check_numbers;

const PORTFOLIO_SIZE: usize = 5;
const LOSSES_TO_REPLACE: usize = 50;
const ENSEMBLE_SIZES: [usize; 6] = [4, 8, 12, 16, 20, 24];
const ENSEMBLE_RENEWAL: usize = 100;

/// Bayesian optimisation of embeddings, on the sphere of a small subspace.
#[derive(Debug, Clone)]
pub struct SubspaceOptimizer {
    pub(crate) settings: Settings,
    pub(crate) data: Data,
    pub(crate) norms: Vec<f64>,
    pub(crate) starting_points: usize,
    pub(crate) whitening: Option<Whitening>,
    pub(crate) state: State,
}

/// What a step changes, besides the data.
#[derive(Debug, Clone)]
pub(crate) struct State {
    pub rng: Generator,
    pub subspaces: Vec<Subspace>,
    /// The subspace that proposed last, and its proposal until that is answered.
    pub active: usize,
    pub awaited: Option<Vec<f64>>,
    pub steps: usize,
    pub events: Vec<Event>,
}

impl SubspaceOptimizer {
    /// Starts the settings from a preset. The default, [`Preset::Anchored`], keeps the best point
    /// in its subspace; the original recommends [`Preset::Explore`].
    pub fn builder(preset: Preset) -> SubspaceBuilder {
        SubspaceBuilder::new(preset)
    }

    pub(crate) fn new(
        settings: Settings,
        embeddings: &[impl AsRef<[f64]>],
        scores: &[f64],
    ) -> Result<Self> {
        Sizes::check(&settings)?;
        let space = embeddings[0].as_ref().len();
        let split = |(i, x): (usize, &[f64])| {
            check_numbers(&format!("embeddings[{i}]"), x, space)?;
            direction_and_norm(x)
        };
        let (mut directions, norms): (Vec<_>, Vec<_>) =
            embeddings.iter().map(AsRef::as_ref).enumerate().map(split).collect::<Result<_>>()?;
        let whitening = settings.whitening.then(|| Whitening::new(&directions));
        whitening
            .iter()
            .for_each(|whitening| directions.iter_mut().for_each(|x| *x = whitening.reflect(x)));
        let (data, mut rng) = (
            Data { directions, merits: scaled(scores, settings.goal.sign()) },
            Generator::seed_from_u64(settings.seed),
        );

        let full = settings.dimension_in(space);
        let size = if settings.adaptive_dimension { (full / 2).max(2) } else { full };
        let sizes = match settings.strategy {
            Strategy::Portfolio => vec![size; PORTFOLIO_SIZE],
            Strategy::Ensemble => ENSEMBLE_SIZES.map(|size| size.min(space)).to_vec(),
            Strategy::Random | Strategy::Anchored => vec![size],
        };
        let subspaces = sizes
            .into_iter()
            .map(|size| Subspace::new(&settings, &data, size, settings.bases_tried, &mut rng))
            .collect::<Result<_>>()?;
        let state =
            State { rng, subspaces, active: 0, awaited: None, steps: 0, events: Vec::new() };
        Ok(Self { settings, data, norms, starting_points: scores.len(), whitening, state })
    }

    /// Runs `step`, and puts the state back if it fails.
    fn or_undo<T>(&mut self, step: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        let before = self.state.clone();
        step(self).inspect_err(|_| self.state = before)
    }

    /// The next embedding to decode and score. Until it is answered, this gives it again.
    ///
    /// # Errors
    /// If the model cannot be fitted.
    pub fn ask(&mut self) -> Result<Next<Vec<f64>>> {
        if let Some(awaited) = &self.state.awaited {
            return Ok(Next::Measure(awaited.clone()));
        } else if self.settings.budget.is_some_and(|budget| self.state.steps >= budget) {
            return Ok(Next::Done(StopReason::BudgetSpent));
        }
        self.or_undo(Self::propose).map(Next::Measure)
    }

    fn propose(&mut self) -> Result<Vec<f64>> {
        // Each is tried once, and then the greatest wins/n + 2√(ln T/n) is.
        let promise = |s: &Subspace| {
            if s.tries == 0 {
                f64::INFINITY
            } else {
                s.wins as f64 / s.tries as f64
                    + 2.0 * ((self.state.steps as f64).ln() / s.tries as f64).sqrt()
            }
        };
        let chosen = (0..self.state.subspaces.len()).max_by(|&a, &b| {
            promise(&self.state.subspaces[a]).total_cmp(&promise(&self.state.subspaces[b]))
        });
        let mut proposals = Vec::new();
        for (index, subspace) in self.state.subspaces.iter_mut().enumerate().filter(|(index, _)| {
            self.settings.strategy == Strategy::Ensemble || Some(*index) == chosen
        }) {
            subspace.catch_up(&self.settings, &self.data, &mut self.state.rng)?;
            proposals
                .push((index, subspace.propose(&self.settings, &self.data, &mut self.state.rng)?));
        }
        let (active, proposal) = proposals
            .into_iter()
            .max_by(|a, b| a.1.std_dev.total_cmp(&b.1.std_dev))
            .ok_or_else(|| zombi_internal::checkpoint::damaged("it has no subspace"))?;
        let embedding = scaled(&self.reflected(proposal.direction), self.next_norm());
        (self.state.active, self.state.awaited) = (active, Some(embedding.clone()));
        Ok(embedding)
    }

    fn reflected(&self, direction: Vec<f64>) -> Vec<f64> {
        self.whitening.iter().fold(direction, |direction, whitening| whitening.reflect(&direction))
    }

    fn next_norm(&mut self) -> f64 {
        let norms = &self.norms[..self.starting_points];
        let mean = norms.iter().sum::<f64>() / norms.len() as f64;
        if !self.settings.drawn_norms {
            return mean;
        }
        let spread = (norms.iter().map(|norm| (norm - mean).powi(2)).sum::<f64>()
            / norms.len() as f64)
            .sqrt();
        let (least, most) = norms
            .iter()
            .fold((mean, mean), |(least, most), norm| (least.min(*norm), most.max(*norm)));
        (mean + spread * self.state.rng.sample::<f64, _>(rand_distr::StandardNormal))
            .clamp(0.9 * least, 1.1 * most)
    }

    /// Records a score. Give the embedding of what was really decoded, which may differ from the
    /// one asked for. It answers the awaited proposal, if there is one.
    ///
    /// # Errors
    /// If the embedding is zero, of the wrong length or not finite, or the score is not finite.
    pub fn tell(&mut self, embedding: &[f64], score: f64) -> Result<()> {
        check_numbers("embedding", embedding, self.data.directions[0].len())?;
        check_numbers("score", &[score], 1)?;
        let ((direction, norm), merit) =
            (direction_and_norm(embedding)?, self.settings.goal.sign() * score);
        let has_improved = self.data.merits.iter().all(|earlier| merit > *earlier);
        self.data.directions.push(self.reflected(direction));
        self.data.merits.push(merit);
        self.norms.push(norm);
        self.or_undo(|this| this.finish_step(has_improved)).inspect_err(|_| {
            self.data.directions.pop();
            self.data.merits.pop();
            self.norms.pop();
        })
    }

    /// Says that the awaited proposal could not be decoded or scored, or decoded to something
    /// already scored. It costs a step, counts as no improvement, and adds no data.
    ///
    /// # Errors
    /// If a new subspace's model cannot be fitted.
    pub fn tell_failed(&mut self) -> Result<()> {
        self.or_undo(|this| this.finish_step(false))
    }

    fn finish_step(&mut self, has_improved: bool) -> Result<()> {
        self.state.events.clear();
        if self.state.awaited.take().is_none() {
            return Ok(());
        }
        self.state.steps += 1;
        let (settings, data, rng) = (&self.settings, &self.data, &mut self.state.rng);
        let active = &mut self.state.subspaces[self.state.active];
        (active.tries, active.wins) = (active.tries + 1, active.wins + usize::from(has_improved));
        active.losses_running = if has_improved { 0 } else { active.losses_running + 1 };
        self.state.events.extend(active.trust.update(
            settings,
            has_improved,
            active.doubt.unwrap_or(f64::NAN),
        ));
        if matches!(self.state.events[..], [Event::Restarted | Event::Rotated]) {
            active.rotate(settings, data, active.size(), rng)?;
        }

        let replaced = match settings.strategy {
            Strategy::Portfolio if active.losses_running >= LOSSES_TO_REPLACE => Some(active),
            Strategy::Ensemble if self.state.steps.is_multiple_of(ENSEMBLE_RENEWAL) => {
                let deviation =
                    |s: &Subspace| s.doubt.unwrap_or(0.0) * s.model.gp.noise_variance().sqrt();
                self.state.subspaces.iter_mut().min_by(|a, b| deviation(a).total_cmp(&deviation(b)))
            }
            _ => None,
        };
        if let Some(subspace) = replaced {
            *subspace = Subspace::new(settings, data, subspace.size(), 1, rng)?;
            self.state.events.push(Event::Replaced);
        }
        let full = settings.dimension_in(data.directions[0].len());
        if settings.adaptive_dimension
            && settings.strategy != Strategy::Ensemble
            && settings.budget.is_some_and(|budget| 2 * self.state.steps >= budget)
        {
            for subspace in
                self.state.subspaces.iter_mut().filter(|subspace| subspace.size() < full)
            {
                subspace.rotate(settings, data, full, rng)?;
                self.state.events.push(Event::Enlarged);
            }
        }
        Ok(())
    }

    /// Asks, decodes, scores and tells until the budget or the codec is used up. Returns each new
    /// item with its score, in order.
    ///
    /// # Errors
    /// As [`ask`](Self::ask) and [`tell`](Self::tell), or if there is no budget.
    pub fn run<C: Codec>(
        &mut self,
        codec: &mut C,
        oracle: &mut impl Oracle<C::Item>,
    ) -> Result<Vec<(C::Item, f64)>> {
        self.settings
            .budget
            .ok_or_else(|| Error::invalid("budget", "is not set, so `run` would never stop"))?;
        let mut found: Vec<(C::Item, f64)> = Vec::new();
        while !codec.is_exhausted()
            && let Next::Measure(asked) = self.ask()?
        {
            let decoded = codec
                .decode(&asked)
                .filter(|item| found.iter().all(|(earlier, _)| earlier != item));
            let new = decoded
                .map(|item| (codec.encode(&item), item))
                .filter(|(embedding, _)| !embedding.as_ref().is_some_and(|x| self.has_scored(x)));
            match new
                .map(|(embedding, item)| (embedding, oracle.score(&item), item))
                .filter(|(_, score, _)| score.is_finite())
            {
                Some((embedding, score, item)) => {
                    self.tell(&embedding.unwrap_or(asked), score)?;
                    found.push((item, score));
                }
                None => self.tell_failed()?,
            }
        }
        Ok(found)
    }

    fn has_scored(&self, embedding: &[f64]) -> bool {
        direction_and_norm(embedding)
            .is_ok_and(|(direction, _)| self.data.directions.contains(&self.reflected(direction)))
    }

    /// The best embedding so far, and its score.
    pub fn best(&self) -> (Vec<f64>, f64) {
        let best = self.data.ranking()[0];
        (
            scaled(&self.reflected(self.data.directions[best].clone()), self.norms[best]),
            self.settings.goal.sign() * self.data.merits[best],
        )
    }

    /// How many proposals have been answered.
    pub fn steps(&self) -> usize {
        self.state.steps
    }

    /// Changes how many proposals there may be in all.
    pub fn set_budget(&mut self, budget: Option<usize>) {
        self.settings.budget = budget;
    }

    /// The turns that the search took at the last tell.
    pub fn events(&self) -> &[Event] {
        &self.state.events
    }

    /// The health of the model that proposed last.
    pub fn diagnostics(&self) -> Diagnostics {
        Diagnostics::of(&self.state.subspaces[self.state.active], &self.settings)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::sphere::random_direction;

    #[test]
    fn a_failed_ask_or_tell_changes_nothing() {
        let rng = &mut Generator::seed_from_u64(1);
        let x: Vec<Vec<f64>> = (0..20).map(|_| random_direction(12, rng)).collect();
        let scores: Vec<f64> = x.iter().map(|x| x[0]).collect();
        let build =
            |preset| SubspaceOptimizer::builder(preset).budget(2).build(&x, &scores).unwrap();
        // No model takes a reading this large.
        const UNFIT: f64 = 1e80;

        // The anchored preset draws a basis for a new best point, and then fits.
        let mut asking = build(Preset::Anchored);
        asking.tell(&x[0], 5.0).unwrap();
        asking.data.merits[20] = UNFIT;
        let before = asking.to_checkpoint().unwrap();
        assert!(asking.ask().is_err());
        assert_eq!(asking.to_checkpoint().unwrap(), before);

        // The full preset fits a larger subspace at half its budget.
        let mut telling = build(Preset::Full);
        telling.ask().unwrap();
        telling.data.merits[0] = UNFIT;
        let before = telling.to_checkpoint().unwrap();
        assert!(telling.tell(&x[1], 0.5).is_err() && telling.tell_failed().is_err());
        assert_eq!(telling.to_checkpoint().unwrap(), before);
    }
}
