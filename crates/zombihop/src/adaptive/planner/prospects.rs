//! Places where a sample could improve on what is wanted, each with its worth.
//!
//! They are chosen in turn, as if each one before had read just what the models expect (the
//! kriging believer of Ginsbourger et al., 2010). So their worths add up, and a line or a batch
//! wins those that it passes close to.

use gp_core::JointPrediction;
use rand::RngExt;
use simplex_geom::vector::{add_scaled, squared_distance};
use zombi_internal::Generator;

use super::merit::{Level, Merit};
use super::situation::Situation;
use crate::adaptive::analysis::Analysis;
use crate::adaptive::model::{Model, Response};
use crate::adaptive::tuning::prospects::{
    JOINT_POINTS, LOCAL_ROUNDS, MOST_AWAITED, MOST_PROSPECTS, RANDOM_POINTS, REACH,
};
use crate::candidates::key;
use crate::sorting::sort_falling;
use crate::statistics::best_by;
use crate::{Aim, Result};

pub(super) struct Prospect {
    pub x: Vec<f64>,
    place: Vec<f64>,
    worth: f64,
}

#[derive(Default)]
pub(super) struct Prospects {
    pub all: Vec<Prospect>,
    pub purpose: &'static str,
    squared_reach: f64,
}

/// For each point, the level of each response.
fn levels(responses: &[&Response], points: &[impl AsRef<[f64]>]) -> Result<Vec<Vec<Level>>> {
    let mut rows = vec![Vec::new(); points.len()];
    for response in responses {
        rows.iter_mut().zip(response.marginals(points)?).for_each(|(row, level)| row.push(level));
    }
    Ok(rows)
}

/// The joint distribution of one response, as samples are believed.
struct Belief {
    joint: JointPrediction,
    noise_variance: f64,
}

impl Belief {
    fn level(&self, i: usize) -> Level {
        (self.joint.mean[i], self.joint.covariance[i][i].max(0.0).sqrt())
    }

    fn believe(&mut self, i: usize) {
        let column = self.joint.covariance[i].clone();
        let variance = column[i].max(0.0) + self.noise_variance;
        for (row, entry) in self.joint.covariance.iter_mut().zip(&column) {
            add_scaled(row, -entry / variance, &column);
        }
    }
}

impl Prospects {
    pub fn new(situation: &Situation<'_>, rng: &mut Generator) -> Result<Self> {
        // With one objective and all of a space to choose from, the peaks say all there is.
        let has_prospects = |Analysis { outcomes, model, .. }: &&Analysis| {
            outcomes.aim != Aim::Needles
                || !model.limits.is_empty()
                || model.domain.rows.is_some()
                || model.domain.chart().dimension() == 0
        };
        let Some(analysis) = situation.analysis.filter(has_prospects) else {
            return Ok(Self::default());
        };
        let (model, mut merit) = (&analysis.model, Merit::new(analysis));
        let responses = merit.responses();
        let made = achievements(model, &responses)?;
        merit.achieve(&made)?;
        let purpose = merit.purpose();
        let length = responses.iter().map(|r| r.length_scale).fold(model.length_scale, f64::min);
        let squared_reach = (REACH * length).powi(2);
        let mut points = contenders(situation, model, &merit, squared_reach, rng)?;

        let contending = points.len();
        let awaited = &situation.evidence.pending;
        points.extend(awaited.iter().rev().take(MOST_AWAITED).map(|x| x.to_vec()));
        points.extend(late_samples(situation, analysis));
        let belief = |response: &&Response| {
            let noise_variance = response.process.hyperparameters.noise;
            Ok(Belief { joint: response.joint(&points)?, noise_variance })
        };
        let mut beliefs = responses.iter().map(belief).collect::<Result<Vec<_>>>()?;
        let at =
            |beliefs: &[Belief], i: usize| beliefs.iter().map(|b| b.level(i)).collect::<Vec<_>>();
        let believe = |beliefs: &mut [Belief], merit: &mut Merit<'_>, i: usize| {
            beliefs.iter_mut().for_each(|belief| belief.believe(i));
            merit.achieve(&[at(beliefs, i)])
        };
        (contending..points.len()).try_for_each(|i| believe(&mut beliefs, &mut merit, i))?;

        let (mut all, mut left) = (Vec::new(), (0..contending).collect::<Vec<_>>());
        while all.len() < situation.evidence.settings.points_per_line.min(MOST_PROSPECTS) {
            let worths = left.iter().map(|&i| merit.worth(&at(&beliefs, i)));
            let worths = worths.collect::<Result<Vec<_>>>()?;
            let Some(best) = best_by(0..left.len(), |&position| worths[position]) else { break };
            let (i, worth) = (left.swap_remove(best), worths[best]);
            believe(&mut beliefs, &mut merit, i)?;
            all.push(Prospect {
                place: model.domain.metric.place(&points[i]),
                x: points[i].clone(),
                worth,
            });
        }
        Ok(Self { all, purpose, squared_reach })
    }

    /// How well a sample at `place` serves a prospect, from 0 to 1.
    fn closeness(&self, prospect: &Prospect, place: &[f64]) -> f64 {
        (1.0 + squared_distance(&prospect.place, place) / self.squared_reach).powi(-2)
    }

    /// The needles that samples at these places would win.
    pub fn won_by(&self, places: &[Vec<f64>]) -> f64 {
        let served =
            |p: &Prospect| places.iter().map(|at| self.closeness(p, at)).fold(0.0, f64::max);
        self.all.iter().map(|prospect| prospect.worth * served(prospect)).sum()
    }

    /// What one more sample would add, where each prospect is already so well `served`.
    pub fn added_by(&self, place: &[f64], served: &[f64]) -> f64 {
        let added =
            |(p, served): (&Prospect, &f64)| p.worth * (self.closeness(p, place) - served).max(0.0);
        self.all.iter().zip(served).map(added).sum()
    }

    pub fn serve(&self, place: &[f64], served: &mut [f64]) {
        for (prospect, served) in self.all.iter().zip(served) {
            *served = served.max(self.closeness(prospect, place));
        }
    }
}

/// The levels at the samples that are in the space. Without limits their means are enough.
fn achievements(model: &Model, responses: &[&Response]) -> Result<Vec<Vec<Level>>> {
    let points = model.cells.iter().map(|cell| model.domain.project(&cell.x));
    let points = points.collect::<Result<Vec<_>>>()?;
    let mut rows = vec![Vec::new(); points.len()];
    let first_limit = responses.len() - model.limits.all.len();
    for (index, response) in responses.iter().enumerate() {
        let found = match index < first_limit {
            true => response.levels(&points)?.into_iter().map(|mean| (mean, 0.0)).collect(),
            false => response.marginals(&points)?,
        };
        rows.iter_mut().zip(found).for_each(|(row, level)| row.push(level));
    }
    Ok(rows)
}

/// The latest samples of which something that is wanted has yet to come.
fn late_samples(situation: &Situation<'_>, analysis: &Analysis) -> Vec<Vec<f64>> {
    let wanted: Vec<_> =
        analysis.outcomes.known[1..].iter().filter(|(_, outcome, _)| outcome.is_wanted()).collect();
    let made = situation
        .evidence
        .record
        .measurements
        .values()
        .rev()
        .filter(|m| !m.withdrawn && !m.is_awaited());
    let late =
        made.filter(|m| wanted.iter().any(|(_, outcome, _)| m.outcome(&outcome.name).is_none()));
    late.take(MOST_AWAITED).map(|m| m.point().to_vec()).collect()
}

/// The points that are each worth the most by themselves, and are not close together.
fn contenders(
    situation: &Situation<'_>,
    model: &Model,
    merit: &Merit<'_>,
    squared_reach: f64,
    rng: &mut Generator,
) -> Result<Vec<Vec<f64>>> {
    /// The logarithm of the size of a local move, in length scales.
    const LOG_MOVE: std::ops::Range<f64> = -2.5..0.0;
    const PARENTS: usize = 30;
    let (domain, responses) = (&model.domain, merit.responses());
    let mut ranked: Vec<(f64, Vec<f64>, Vec<f64>)> = Vec::new();
    let mut fresh = match &domain.rows {
        Some(rows) if !situation.evidence.settings.repeat_candidates => {
            let made = situation.times_made();
            rows.iter().filter(|x| !made.contains_key(&key(x))).cloned().collect()
        }
        Some(rows) => rows.to_vec(),
        None => {
            let mut points = domain.sample(RANDOM_POINTS, rng)?;
            for x in points.iter_mut().step_by(2) {
                *x = domain.outwards(x, rng)?;
            }
            let tops = situation.known().into_iter().flat_map(|(_, peaks)| &peaks.leads);
            points.extend(tops.map(|lead| lead.peak.top.x.clone()));
            points
        }
    };
    for round in 0..=LOCAL_ROUNDS.0 {
        for (levels, x) in levels(&responses, &fresh)?.into_iter().zip(std::mem::take(&mut fresh)) {
            let place = domain.metric.place(&x);
            if model.instrument.can_make(&place) {
                ranked.push((merit.worth(&levels)?, x, place));
            }
        }
        sort_falling(&mut ranked, |(worth, ..)| *worth);
        let least_gap = if domain.rows.is_some() { 0.0 } else { squared_reach };
        let mut kept: Vec<(f64, Vec<f64>, Vec<f64>)> = Vec::new();
        for entry in ranked {
            let is_apart =
                || kept.iter().all(|other| squared_distance(&other.2, &entry.2) >= least_gap);
            if kept.len() < JOINT_POINTS && is_apart() {
                kept.push(entry);
            }
        }
        ranked = kept;
        if domain.rows.is_some() || round == LOCAL_ROUNDS.0 {
            break;
        }
        for (_, x, _) in ranked.iter().take(PARENTS).cycle().take(LOCAL_ROUNDS.1) {
            fresh.push(domain.near(
                x,
                model.length_scale * rng.random_range(LOG_MOVE).exp(),
                rng,
            )?);
        }
    }
    Ok(ranked.into_iter().map(|(_, x, _)| x).collect())
}
