//! One subspace: its basis, its model, its trust region, and the point that it proposes.

use acq::{Acquisition as _, Analytic, LogEi, Ucb, surrogate};
use ask_tell::Generator;
use gp_core::{Gp, Kernel, Noise, Param};
use rand::RngExt;
use serde::{Deserialize, Serialize};
use simplex_geom::vector::add_scaled;

use crate::settings::Settings;
use crate::sphere::{Basis, random_direction, sample_cap, unit};
use crate::trust::Trust;
use crate::{Acquisition, Result, SphereKernel, Strategy, TrustRegion};

const REFIT_EVERY: usize = 10;
const LOCAL_SHARE: f64 = 0.8;
/// An anchored subspace takes up to half its directions from among this many best points.
const ELITE: usize = 12;

/// The directions evaluated, with their scores in the sense in which higher is better.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub(crate) struct Data {
    pub directions: Vec<Vec<f64>>,
    pub merits: Vec<f64>,
}

impl Data {
    /// Best first. Among equals, the earliest.
    pub fn ranking(&self) -> Vec<usize> {
        let mut order: Vec<usize> = (0..self.merits.len()).collect();
        order.sort_by(|&a, &b| self.merits[b].total_cmp(&self.merits[a]));
        order
    }

    /// The covariance of the direction with the merit, up to a factor: the way that is uphill on
    /// the whole.
    fn uphill(&self) -> Vec<f64> {
        let (mean, scale) = surrogate::centre_and_scale(&self.merits);
        let mut sum = vec![0.0; self.directions[0].len()];
        for (direction, merit) in self.directions.iter().zip(&self.merits) {
            add_scaled(&mut sum, (merit - mean) / scale, direction);
        }
        sum
    }
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) struct Subspace {
    pub basis: Basis,
    pub model: Gp,
    fitted_rows: usize,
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

fn fit(settings: &Settings, basis: &Basis, data: &Data, warm: Option<&Gp>) -> Result<Gp> {
    let kernel = match settings.kernel {
        SphereKernel::ArcCosine0 => Kernel::arc_cosine0(),
        SphereKernel::ArcCosine2 => Kernel::arc_cosine2(),
        SphereKernel::Matern52 => Kernel::matern52(),
    };
    let variance = surrogate::centre_and_scale(&data.merits).1.powi(2);
    let builder = Gp::builder(kernel).scale_inputs(false).noise(Noise::variance(
        Param::starting_at(0.3 * variance).bounds(1e-4 * variance, 10.0 * variance),
    ));
    let builder = warm
        .iter()
        .fold(builder, |builder, model| builder.warm_start(model.hyperparameter_values()));
    Ok(builder
        .tolerance(0.1)
        .fit(&data.directions.iter().map(|x| basis.project(x)).collect::<Vec<_>>(), &data.merits)?)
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
) -> Result<(Basis, Gp)> {
    let fitted = bases
        .into_iter()
        .map(|basis| Ok((fit(settings, &basis, data, None)?, basis)))
        .collect::<Result<Vec<_>>>()?;
    let best =
        fitted.into_iter().max_by(|a, b| a.0.log_likelihood().total_cmp(&b.0.log_likelihood()));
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
            fitted_rows: data.merits.len(),
            trust: Trust::new(settings.trust_region),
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
        (self.model, self.basis, self.fitted_rows) =
            (fit(settings, &basis, data, Some(&self.model))?, basis, data.merits.len());
        Ok(())
    }

    /// Refits every tenth point, and extends the model in between.
    pub fn catch_up(
        &mut self,
        settings: &Settings,
        data: &Data,
        rng: &mut Generator,
    ) -> Result<()> {
        let (known, is_due) =
            (self.model.readings().len(), data.merits.len() >= self.fitted_rows + REFIT_EVERY);
        if settings.strategy == Strategy::Anchored && (is_due || data.ranking()[0] >= known) {
            self.rotate(settings, data, self.size(), rng)?;
        } else if is_due {
            (self.model, self.fitted_rows) =
                (fit(settings, &self.basis, data, Some(&self.model))?, data.merits.len());
        } else {
            self.model.extend(
                &data.directions[known..].iter().map(|x| self.basis.project(x)).collect::<Vec<_>>(),
                &data.merits[known..],
            )?;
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
                highest(Analytic::new(&self.model, Ucb::new(beta * beta)?).values(&candidates)?)
            }
            Acquisition::Ei => highest(
                Analytic::new(&self.model, LogEi::new(data.merits[best])?).values(&candidates)?,
            ),
            Acquisition::Thompson | Acquisition::Schedule => {
                acq::thompson(&self.model, &candidates, rng)?
            }
        }];
        let std_dev = self.model.predict(&[chosen])?.std_dev()[0];
        self.doubt = Some(std_dev / self.model.noise_variance().sqrt());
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
