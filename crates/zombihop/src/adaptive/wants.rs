//! What is wanted of the outcomes: it maps each draw of them all to a worth and a feasibility.

use crate::{Aim, Batch, Outcome, Prediction, Recipe};
use campaign_posterior::{DRAWS, Domain, Draws, Metric, Posterior, Result, cut};
use zombi_internal::lanes::each;
use zombi_internal::statistics::median;

/// A set of draws, with a bit for each.
pub(super) type DrawSet = u128;

pub(super) fn share(set: DrawSet) -> f64 {
    f64::from(set.count_ones()) / DRAWS as f64
}

pub(super) fn draws_where(holds: impl Fn(usize) -> bool) -> DrawSet {
    (0..DRAWS).fold(0, |set, draw| set | DrawSet::from(holds(draw)) << draw)
}

pub(super) fn has(set: DrawSet, draw: usize) -> bool {
    set >> draw & 1 == 1
}

pub(super) fn mean_of(draws: &Draws) -> f32 {
    draws.as_flattened().iter().sum::<f32>() / DRAWS as f32
}

pub(super) fn deviation_of(draws: &Draws) -> f32 {
    let mean = mean_of(draws);
    mean_of(&draws.map(|lanes| lanes.map(|level| (level - mean).powi(2)))).sqrt()
}

/// An outcome that has readings.
#[derive(Debug)]
pub(super) struct Known {
    pub outcome: Outcome,
    pub posterior: Posterior,
    pub batches: Vec<Batch>,
}

/// The levels of one outcome that will do.
#[derive(Debug)]
pub(super) struct Limit {
    /// Its index among those that are known.
    pub outcome: usize,
    least: f32,
    most: f32,
}

#[derive(Debug)]
pub(super) struct Wants {
    /// The objective is the first.
    pub known: Vec<Known>,
    /// Of whether samples can be made, if any could not. With it, the share that succeed on good
    /// ground, since some may fail by accident.
    pub success: Option<(Posterior, f64)>,
    pub limits: Vec<Limit>,
    pub aim: Aim,
    /// Whether some objective, or some outcome with a limit, has no readings yet.
    pub lacks_an_objective: bool,
    pub lacks_a_limit: bool,
    /// With a metric in which every wanted outcome's changes show.
    pub domain: Domain,
    pub length_scale: f64,
    /// The same metric, but that no axis counts for nothing, in case it only seems idle.
    pub wary: Metric,
}

/// A point in every draw.
#[derive(Debug, Clone)]
pub(super) struct Judged {
    pub x: Vec<f64>,
    /// For each known outcome. Those that are not wanted are left at zero.
    pub levels: Vec<Draws>,
    /// Less a penalty where it is not feasible, so that ground rises towards what is.
    pub worth: Draws,
    pub meets_limits: DrawSet,
    pub can_be_made: DrawSet,
    /// How far it lies from the samples that succeeded towards those that failed, from 0 to 1.
    pub exposure: f32,
}

impl Judged {
    pub fn feasible(&self) -> DrawSet {
        self.meets_limits & self.can_be_made
    }

    pub fn worth(&self, draw: usize) -> f32 {
        self.worth.as_flattened()[draw]
    }
}

impl Limit {
    /// A reading that equals its limit meets it. Where readings pile up there, as counts and passes
    /// do, the limit lies half way to the nearest that breaks it.
    fn new(index: usize, Known { outcome, posterior, .. }: &Known) -> Self {
        let level = |limit: Option<f64>, outwards: f64| {
            let outwards = outwards * posterior.sign;
            let Some(limit) = limit else { return outwards * f64::INFINITY };
            let own = posterior.level(limit);
            // A recipe on a known limit meets it, though levels have few digits.
            if posterior.is_exact() {
                return own + outwards * 1e-5;
            }
            let gaps =
                posterior.rows().iter().map(|row| outwards * (posterior.warp.level(row.y) - own));
            let gap = gaps.clone().filter(|gap| *gap > 1e-9).fold(1.0, f64::min);
            let piles_up = gaps.filter(|gap| gap.abs() <= 1e-9).count() > 1;
            own + if piles_up {
                outwards * (0.5 * gap).max(0.02 + posterior.noise(own).0)
            } else {
                0.0
            }
        };
        let ends =
            [level(outcome.at_least, -1.0), level(outcome.at_most, 1.0)].map(|end| end as f32);
        Self { outcome: index, least: ends[0].min(ends[1]), most: ends[0].max(ends[1]) }
    }

    /// How far a level lies outside it.
    pub fn breach(&self, level: f32) -> f32 {
        (self.least - level).max(level - self.most).max(0.0)
    }

    /// The share of the way from a level that meets it to another at which it is reached, if it is.
    pub fn reached(&self, from: f32, to: f32) -> Option<f32> {
        (self.breach(to) > 0.0).then(|| (to.clamp(self.least, self.most) - from) / (to - from))
    }

    pub fn met_in(&self, point: &Judged) -> DrawSet {
        draws_where(|draw| self.breach(point.levels[self.outcome].as_flattened()[draw]) == 0.0)
    }
}

impl Wants {
    pub fn new(
        all: &[Outcome],
        usual: &Metric,
        known: Vec<Known>,
        success: Option<Posterior>,
    ) -> Result<Self> {
        let with_rate = |success: Posterior| -> Result<_> {
            let made = success.rows().iter().filter(|row| row.y > 0.5).map(|row| &row.x);
            let levels = success.levels(&made.rev().take(100).collect::<Vec<_>>())?;
            Ok((success, median(levels.iter().map(|own| mean_of(own).into())).clamp(0.3, 1.0)))
        };
        let lacking = || {
            all.iter().filter(|outcome| known.iter().all(|own| own.outcome.name != outcome.name))
        };
        let limited = known.iter().enumerate().filter(|(_, own)| own.outcome.has_limit());
        let objective = &known[0].posterior;
        let mut scalings = objective.domain.metric.scalings();
        let wanted = known.iter().filter(|own| own.outcome.is_wanted()).map(|own| &own.posterior);
        let length_scale = objective.length_scale();
        for posterior in wanted {
            let factor = (length_scale / posterior.length_scale()).min(1.0);
            let pairs = scalings.iter_mut().zip(posterior.domain.metric.scalings());
            pairs.for_each(|(own, other)| own.weight = own.weight.max(factor * other.weight));
        }
        let mut wary = scalings.clone();
        wary.iter_mut()
            .zip(usual.scalings())
            .for_each(|(own, usual)| own.weight = own.weight.max(0.3 * usual.weight));
        Ok(Self {
            wary: usual.clone().with_scalings(&wary),
            limits: limited.map(|(index, own)| Limit::new(index, own)).collect(),
            aim: Aim::of(all),
            lacks_an_objective: lacking().any(Outcome::is_objective),
            lacks_a_limit: lacking().any(Outcome::has_limit),
            domain: objective.domain.with_scalings(&scalings),
            length_scale,
            success: success.map(with_rate).transpose()?,
            known,
        })
    }

    /// The distance within which a sample speaks for a recipe.
    pub fn reach(&self) -> f64 {
        0.6 * self.length_scale.min(0.3)
    }

    pub fn objective(&self) -> &Posterior {
        &self.known[0].posterior
    }

    /// The objectives that are known, with their indices.
    pub fn objectives(&self) -> impl Iterator<Item = (usize, &Known)> + Clone {
        self.known.iter().enumerate().filter(|(_, own)| own.outcome.is_objective())
    }

    /// The level of the target, if that is all that is sought.
    pub fn target(&self) -> Option<f32> {
        let target = self.known[0].outcome.target.filter(|_| self.aim != Aim::Desirability)?;
        Some(self.objective().level(target) as f32)
    }

    /// The geometric mean of a ramp for each objective (Derringer and Suich, 1980). Where that is 0
    /// it goes on falling gently, so that a search can climb out.
    fn desirability(&self, value_of: impl Fn(usize) -> f64) -> f64 {
        let (mut product, mut shortfall, mut count) = (1.0, 0.0, 0.0);
        for (index, Known { outcome, .. }) in self.objectives() {
            let (worst, best) = outcome.desirable.unwrap_or((0.0, 1.0));
            let ramp = (outcome.merit(value_of(index)) - outcome.merit(worst))
                / (outcome.merit(best) - outcome.merit(worst));
            product *= ramp.clamp(0.0, 1.0);
            shortfall += ramp.clamp(-10.0, 0.0);
            count += 1.0;
        }
        product.powf(1.0 / count) + 0.05 * shortfall
    }

    /// That of the values that are expected at `point`, if it is what is sought.
    pub fn expected_desirability(&self, point: &Judged) -> Option<f64> {
        let value_of =
            |index: usize| self.known[index].posterior.prediction(&point.levels[index]).value;
        (self.aim == Aim::Desirability).then(|| self.desirability(value_of).max(0.0))
    }

    /// The worth of these levels, were they feasible.
    pub fn merit(&self, levels: &[Draws]) -> Draws {
        match (self.aim, self.target()) {
            (Aim::Desirability, _) => std::array::from_fn(|block| {
                each(|lane| {
                    self.desirability(|k| {
                        self.known[k].posterior.value(levels[k][block][lane].into())
                    }) as f32
                })
            }),
            (_, Some(target)) => levels[0].map(|lanes| lanes.map(|level| -(level - target).abs())),
            _ => levels[0],
        }
    }

    /// The merit of a point in one draw.
    pub fn merit_in(&self, point: &Judged, draw: usize) -> f32 {
        let level = |outcome: usize| point.levels[outcome].as_flattened()[draw];
        match (self.aim, self.target()) {
            (Aim::Desirability, _) => {
                self.desirability(|k| self.known[k].posterior.value(level(k).into())) as f32
            }
            (_, Some(target)) => -(level(0) - target).abs(),
            _ => level(0),
        }
    }

    pub fn judge(&self, points: Vec<Vec<f64>>) -> Result<Vec<Judged>> {
        /// What a breach of a limit costs at once, and for each level of it.
        const PENALTY: (f32, f32) = (0.04, 5.0);
        let levels_of = |own: &Known| match own.outcome.is_wanted() {
            true => own.posterior.levels(&points),
            false => Ok(Vec::new()),
        };
        let levels = self.known.iter().map(levels_of).collect::<Result<Vec<_>>>()?;
        let success = self
            .success
            .as_ref()
            .map(|(own, rate)| own.levels(&points).map(|levels| (levels, rate)))
            .transpose()?;
        let judged = |(i, x): (usize, Vec<f64>)| {
            let levels: Vec<Draws> =
                levels.iter().map(|own| own.get(i).copied().unwrap_or_default()).collect();
            let mut point = Judged {
                x,
                worth: self.merit(&levels),
                levels,
                meets_limits: !0,
                can_be_made: !0,
                exposure: 0.0,
            };
            for limit in &self.limits {
                point.meets_limits &= limit.met_in(&point);
                let own = point.levels[limit.outcome].as_flattened();
                let pairs = point.worth.as_flattened_mut().iter_mut().zip(own);
                pairs.for_each(|(worth, level)| *worth -= PENALTY.1 * limit.breach(*level));
            }
            if let Some((success, rate)) = &success {
                point.exposure = (0.97 - mean_of(&success[i]) / **rate as f32).clamp(0.0, 1.0);
                point.can_be_made = draws_where(|draw| {
                    f64::from(success[i].as_flattened()[draw]) > *rate * (0.15 + 0.75 * cut(draw))
                });
            }
            let (meets_limits, can_be_made) = (point.meets_limits, point.can_be_made);
            for (draw, worth) in point
                .worth
                .as_flattened_mut()
                .iter_mut()
                .enumerate()
                .filter(|_| meets_limits & can_be_made != !0)
            {
                *worth -= PENALTY.0 * f32::from(!has(meets_limits, draw))
                    + PENALTY.1 * f32::from(!has(can_be_made, draw));
            }
            point
        };
        Ok(points.into_iter().enumerate().map(judged).collect())
    }

    /// It is `None` if there are no limits, or while an outcome with a limit has no readings.
    pub fn limit_probability(&self, point: &Judged) -> Option<f64> {
        (!self.limits.is_empty() && !self.lacks_a_limit).then(|| share(point.meets_limits))
    }

    /// What is expected of each outcome at `point`.
    pub fn predictions(&self, point: &Judged) -> Result<Vec<(String, Prediction)>> {
        let predict = |(Known { outcome, posterior, .. }, levels): (&Known, &Draws)| {
            let levels =
                if outcome.is_wanted() { *levels } else { posterior.levels(&[&point.x])?[0] };
            Ok((outcome.name.clone(), posterior.prediction_at(&point.x, &levels)))
        };
        self.known.iter().zip(&point.levels).map(predict).collect()
    }

    /// `point` must be one that can be made.
    pub fn recipe(&self, point: &Judged) -> Result<Recipe> {
        Ok(Recipe {
            point: self.domain.chart().recipe(&point.x)?,
            outcomes: self.predictions(point)?,
            limit_probability: self.limit_probability(point),
        })
    }
}
