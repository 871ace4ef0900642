//! One subspace: its basis, its model, its trust region, and the point that it proposes.

use acq::{Acquisition as _, Analytic, LogEi, Ucb};
use rand::RngExt;
use zombi_internal::Generator;
use zombi_internal::refit::LastFit;

use crate::data::Data;
use crate::model::Model;
use crate::settings::Settings;
use crate::sphere::{Basis, random_direction, sample_cap, unit};
use crate::trust::Trust;
use crate::{Acquisition, Result, Strategy, TrustRegion};

const LOCAL_SHARE: f64 = 0.8;
/// An anchored subspace takes up to half its directions from among this many best points.
const ELITE: usize = 12;

#[derive(Debug, Clone)]
pub(crate) struct Subspace {
    pub basis: Basis,
    pub model: Model,
    pub trust: Trust,
    /// The model's deviation at its last proposal, over the noise's.
    pub doubt: Option<f64>,
    pub tries: usize,
    pub wins: usize,
    pub losses_running: usize,
}

pub(crate) struct Proposal {
    pub direction: Vec<f64>,
    pub std_dev: f64,
}

fn draw_basis(settings: &Settings, data: &Data, size: usize, rng: &mut Generator) -> Result<Basis> {
    let space = data.directions[0].len();
    if settings.strategy != Strategy::Anchored {
        return Basis::containing(&[], space, size, rng);
    }
    let (ranking, uphill) = (data.ranking(), data.uphill());
    let others = (ranking.len() - 1).min(ELITE);
    let elite = rand::seq::index::sample(rng, others, others.min(size / 2));
    let mut held = vec![&data.directions[ranking[0]][..], &uphill];
    held.extend(elite.iter().map(|place| &data.directions[ranking[place + 1]][..]));
    // One direction stays random, or a small subspace would never leave the span of its data.
    held.truncate(size - 1);
    Basis::containing(&held, space, size, rng)
}

/// The basis whose model has the greatest marginal likelihood.
pub(crate) fn most_likely(
    settings: &Settings,
    data: &Data,
    bases: Vec<Basis>,
) -> Result<(Basis, Model)> {
    let fitted = bases
        .into_iter()
        .map(|basis| Ok((Model::fit(settings, &basis, data, LastFit::default())?, basis)))
        .collect::<Result<Vec<_>>>()?;
    let best = fitted
        .into_iter()
        .max_by(|a, b| a.0.gp.log_likelihood().total_cmp(&b.0.gp.log_likelihood()));
    best.map(|(model, basis)| (basis, model))
        .ok_or_else(|| crate::Error::invalid("bases_tried", "is 0"))
}

impl Subspace {
    pub fn new(
        settings: &Settings,
        data: &Data,
        size: usize,
        bases_tried: usize,
        rng: &mut Generator,
    ) -> Result<Self> {
        let bases = (0..bases_tried)
            .map(|_| draw_basis(settings, data, size, rng))
            .collect::<Result<_>>()?;
        let (basis, model) = most_likely(settings, data, bases)?;
        Ok(Self {
            basis,
            model,
            trust: Trust::new(settings),
            doubt: None,
            tries: 0,
            wins: 0,
            losses_running: 0,
        })
    }

    pub fn size(&self) -> usize {
        self.basis.axes().len()
    }

    /// A new basis always means projecting and fitting again.
    pub fn rotate(
        &mut self,
        settings: &Settings,
        data: &Data,
        size: usize,
        rng: &mut Generator,
    ) -> Result<()> {
        let basis = draw_basis(settings, data, size, rng)?;
        // A length scale for each axis says nothing about new axes.
        let start =
            if settings.kernel.is_ard() { LastFit::default() } else { self.model.last_fit.clone() };
        self.model = Model::fit(settings, &basis, data, start)?;
        self.basis = basis;
        Ok(())
    }

    /// Refits every tenth point, and extends the model in between.
    pub fn catch_up(
        &mut self,
        settings: &Settings,
        data: &Data,
        rng: &mut Generator,
    ) -> Result<()> {
        let is_due = self.model.is_due(data);
        let has_new_best = data.ranking()[0] >= self.model.rows();
        if settings.strategy == Strategy::Anchored && (is_due || has_new_best) {
            self.rotate(settings, data, self.size(), rng)?;
        } else if is_due {
            self.model = Model::fit(settings, &self.basis, data, self.model.last_fit.clone())?;
        } else {
            self.model.extend_to(&self.basis, data, data.merits.len())?;
        }
        Ok(())
    }

    pub fn propose(
        &mut self,
        settings: &Settings,
        data: &Data,
        rng: &mut Generator,
    ) -> Result<Proposal> {
        let best = data.ranking()[0];
        let (centre, radius) = (self.basis.project(&data.directions[best]), self.trust.radius);
        let candidate = |i: usize| match settings.trust_region {
            _ if i as f64 >= LOCAL_SHARE * settings.candidates as f64 => {
                random_direction(centre.len(), rng)
            }
            TrustRegion::Cube => unit(
                &centre.iter().map(|c| c + rng.random_range(-radius..radius)).collect::<Vec<_>>(),
            ),
            _ => sample_cap(&centre, radius, rng),
        };
        let candidates: Vec<Vec<f64>> = (0..settings.candidates).map(candidate).collect();

        let acquisition = match (settings.acquisition, self.doubt) {
            (Acquisition::Schedule, Some(doubt)) if doubt < settings.thresholds.0 => {
                Acquisition::Ucb(4.0)
            }
            (Acquisition::Schedule, Some(doubt)) if doubt > settings.thresholds.1 => {
                Acquisition::Ucb(0.5)
            }
            (other, _) => other,
        };
        let highest = |values: Vec<f64>| {
            (0..values.len()).max_by(|&a, &b| values[a].total_cmp(&values[b])).unwrap_or(0)
        };
        let chosen = &candidates[match acquisition {
            Acquisition::Ucb(beta) => {
                highest(Analytic::new(&self.model.gp, Ucb::new(beta * beta)?).values(&candidates)?)
            }
            Acquisition::Ei => highest(
                Analytic::new(&self.model.gp, LogEi::new(data.merits[best])?)
                    .values(&candidates)?,
            ),
            Acquisition::Thompson | Acquisition::Schedule => {
                acq::thompson(&self.model.gp, &candidates, rng)?
            }
        }];
        let std_dev = self.model.gp.predict(&[chosen])?.std_dev()[0];
        self.doubt = Some(std_dev / self.model.gp.noise_variance().sqrt());
        Ok(Proposal { direction: self.basis.lift(chosen), std_dev })
    }
}

#[cfg(test)]
mod tests {
    use rand::SeedableRng;

    use super::*;
    use crate::{Preset, SubspaceOptimizer};

    #[test]
    fn selection_picks_a_planted_informative_basis() {
        let rng = &mut Generator::seed_from_u64(1);
        let bases: Vec<Basis> =
            (0..50).map(|_| Basis::containing(&[], 64, 4, rng).unwrap()).collect();
        let directions: Vec<Vec<f64>> = (0..100).map(|_| random_direction(64, rng)).collect();
        let merits: Vec<f64> =
            directions.iter().map(|x| bases[31].project(x)).map(|v| v[0] + v[1] * v[2]).collect();
        let settings = SubspaceOptimizer::builder(Preset::Baseline)
            .build(&directions, &merits)
            .unwrap()
            .settings;
        assert_eq!(
            most_likely(&settings, &Data { directions, merits }, bases.clone()).unwrap().0,
            bases[31]
        );
    }
}
