//! What one more sample could add to what is wanted, from the outcomes' distributions there.
//!
//! It is the expected improvement of the best value (Jones et al., 1998) or of the front's
//! hypervolume (Emmerich et al., 2006), or the doubt left at a target (Picheny et al., 2010). Each
//! is multiplied by the chance of meeting the limits. What counts as achieved comes from the
//! models' means at the samples, not from the readings, so noise does not set the bar.

use acq::normal::{cdf, pdf};
use acq::pareto::{Decomposition, non_dominated};

use crate::adaptive::analysis::Analysis;
use crate::adaptive::model::{Desirability, Response, Surface};
use crate::adaptive::tuning::prospects::{
    FIRST_TO_MEET, HYPERVOLUME, IMPROVEMENT, IMPROVEMENT_IN_A_TABLE, REFERENCE_MARGIN, STRADDLE,
};
use crate::adaptive::tuning::wants::LIKELY;
use crate::statistics::extent;
use crate::{Aim, Outcome, Result};

/// The mean and the standard deviation of a level.
pub(super) type Level = (f64, f64);

enum Achieved {
    /// The best level, or desirability.
    Best(f64),
    Target(f64),
    Front(Front),
}

struct Front {
    /// Each objective's merit, in spans.
    rows: Vec<Vec<f64>>,
    spans: Vec<f64>,
    reference: Vec<f64>,
    open: Decomposition,
}

pub(super) struct Merit<'a> {
    analysis: &'a Analysis,
    objectives: Vec<(&'a Outcome, &'a Response)>,
    /// `None` until some sample probably meets the limits.
    achieved: Option<Achieved>,
    /// For each objective, the least and the greatest merit among the samples.
    extents: Vec<(f64, f64)>,
}

/// E[max(0, Z)] for a normal Z.
fn expected_excess(mean: f64, sd: f64) -> f64 {
    let z = mean / sd.max(f64::EPSILON);
    (mean * cdf(z) + sd * pdf(z)).max(0.0)
}

/// The mean and the standard deviation of an objective's merit.
fn merit_of((outcome, response): (&Outcome, &Response), (mean, sd): Level) -> Level {
    let value = response.value(mean);
    let sd = 0.5 * (response.value(mean + sd) - response.value(mean - sd)).abs();
    let Some(target) = outcome.target else { return (outcome.merit(value), sd) };
    // The distance from a target is a folded normal.
    let distance = expected_excess(value - target, sd) + expected_excess(target - value, sd);
    (-distance, ((value - target).powi(2) + sd * sd - distance * distance).max(0.0).sqrt())
}

impl<'a> Merit<'a> {
    pub fn new(analysis: &'a Analysis) -> Self {
        let objectives: Vec<_> = analysis.outcomes.objectives().collect();
        let extents = vec![(f64::INFINITY, f64::NEG_INFINITY); objectives.len()];
        Self { analysis, objectives, achieved: None, extents }
    }

    /// Those whose levels it takes, in order: the objectives, and then the limits.
    pub fn responses(&self) -> Vec<&'a Response> {
        let limits = self.analysis.model.limits.all.iter().map(|limit| &limit.response);
        self.objectives.iter().map(|(_, response)| *response).chain(limits).collect()
    }

    pub fn purpose(&self) -> &'static str {
        match self.achieved {
            None => "to find a recipe that meets the limits",
            Some(Achieved::Best(_)) => "to improve on the best recipe",
            Some(Achieved::Target(_)) => "to find where the target is hit",
            Some(Achieved::Front(_)) => "to extend the front",
        }
    }

    fn log_chance(&self, levels: &[Level]) -> f64 {
        let limits = self.analysis.model.limits.all.iter().zip(&levels[self.objectives.len()..]);
        limits.map(|(limit, level)| limit.log_chance(*level)).sum()
    }

    fn desirability(&self) -> Option<&'a Desirability> {
        match &self.analysis.model.surface {
            Surface::Desirability(desirability) => Some(desirability),
            Surface::Measured(_) => None,
        }
    }

    fn means(&self, levels: &[Level]) -> Vec<f64> {
        levels[..self.objectives.len()].iter().map(|level| level.0).collect()
    }

    fn merits(&self, levels: &[Level]) -> Vec<Level> {
        self.objectives
            .iter()
            .zip(levels)
            .map(|(objective, level)| merit_of(*objective, *level))
            .collect()
    }

    /// Takes samples with these levels as made.
    pub fn achieve(&mut self, samples: &[Vec<Level>]) -> Result<()> {
        let merits =
            |levels: &Vec<Level>| self.merits(levels).into_iter().map(|merit| merit.0).collect();
        let mut rows: Vec<Vec<f64>> = samples.iter().map(merits).collect();
        for (k, span) in self.extents.iter_mut().enumerate() {
            let (least, most) = extent(rows.iter().map(|row| row[k]));
            *span = (span.0.min(least), span.1.max(most));
        }
        let is_allowed = |levels: &&Vec<Level>| self.log_chance(levels) >= LIKELY.ln();
        let mut allowed = samples.iter().map(|levels| is_allowed(&levels));
        rows.retain(|_| allowed.next().unwrap_or(false));
        if rows.is_empty() {
            return Ok(());
        }
        let level = |levels: &Vec<Level>| match self.desirability() {
            Some(desirability) => desirability.of_levels(&self.means(levels)),
            None => levels[0].0,
        };
        let best = extent(samples.iter().filter(is_allowed).map(level)).1;
        let is_front = self.analysis.outcomes.aim == Aim::Front;
        self.achieved = Some(match (self.achieved.take(), self.analysis.target()) {
            (Some(Achieved::Front(front)), _) => Achieved::Front(front.with(rows)?),
            (_, Some(target)) => Achieved::Target(target),
            _ if is_front => Achieved::Front(Front::new(rows, &self.extents)?),
            (Some(Achieved::Best(earlier)), _) => Achieved::Best(best.max(earlier)),
            _ => Achieved::Best(best),
        });
        Ok(())
    }

    /// The needles that a sample with these levels is worth.
    pub fn worth(&self, levels: &[Level]) -> Result<f64> {
        let (log_chance, (mean, sd)) = (self.log_chance(levels), levels[0]);
        let gain = match &self.achieved {
            // However remote the chance, the best one is worth a try.
            None => return Ok(FIRST_TO_MEET / (1.0 - log_chance)),
            Some(Achieved::Target(target)) => {
                let z = (mean - target) / sd.max(f64::EPSILON);
                STRADDLE * sd * (-0.5 * z * z).exp()
            }
            Some(Achieved::Front(front)) => {
                HYPERVOLUME * front.expected_gain(&self.merits(levels))?
            }
            Some(Achieved::Best(best)) => {
                let (model, peaks) = (&self.analysis.model, &self.analysis.peaks);
                let worth =
                    if model.domain.rows.is_some() { IMPROVEMENT_IN_A_TABLE } else { IMPROVEMENT };
                let (mean, sd) =
                    self.desirability().map_or((mean, sd), |d| self.spread_of(d, levels));
                worth * expected_excess(mean - best, sd) / peaks.range.max(model.noise)
            }
        };
        Ok(gain * log_chance.exp())
    }

    /// A desirability, and how far it rises with one standard deviation of every objective. On
    /// ground where it is flat at zero, its slope would show nothing.
    fn spread_of(&self, desirability: &Desirability, levels: &[Level]) -> Level {
        let mut hopeful = self.means(levels);
        let expected = desirability.of_levels(&hopeful);
        let share = (hopeful.len() as f64).sqrt().recip();
        for (k, (outcome, response)) in self.objectives.iter().enumerate() {
            let (mean, reach) = (levels[k].0, share * levels[k].1);
            let ideal = outcome.target.map_or(f64::INFINITY, |target| response.level(target));
            hopeful[k] = ideal.clamp(mean - reach, mean + reach);
        }
        (expected, (desirability.of_levels(&hopeful) - expected).max(0.0))
    }
}

impl Front {
    fn new(rows: Vec<Vec<f64>>, extents: &[(f64, f64)]) -> Result<Self> {
        let spans: Vec<f64> =
            extents.iter().map(|(low, high)| (high - low).max(f64::MIN_POSITIVE.sqrt())).collect();
        let best: Vec<&Vec<f64>> = non_dominated(&rows)?.into_iter().map(|i| &rows[i]).collect();
        let below =
            |k: usize| extent(best.iter().map(|row| row[k] / spans[k])).0 - REFERENCE_MARGIN;
        let reference: Vec<f64> = (0..spans.len()).map(below).collect();
        let open = Decomposition::new(&[[0.0; 0]; 0], &reference)?;
        Self { rows: Vec::new(), spans, reference, open }.with(rows)
    }

    fn with(mut self, rows: Vec<Vec<f64>>) -> Result<Self> {
        /// The boxes of a front grow steeply with its size, so a long one is thinned.
        const LONGEST: usize = 80;
        let in_spans =
            |row: Vec<f64>| row.iter().zip(&self.spans).map(|(m, span)| m / span).collect();
        let all: Vec<Vec<f64>> = rows.into_iter().rev().map(in_spans).chain(self.rows).collect();
        let best = non_dominated(&all)?;
        let kept = best.iter().step_by(best.len().div_ceil(LONGEST).max(1));
        self.rows = kept.map(|&i| all[i].clone()).collect();
        self.open = Decomposition::new(&self.rows, &self.reference)?;
        Ok(self)
    }

    fn expected_gain(&self, merits: &[Level]) -> Result<f64> {
        let in_spans =
            merits.iter().zip(&self.spans).map(|((mean, sd), span)| (mean / span, sd / span));
        let (means, deviations): (Vec<f64>, Vec<f64>) = in_spans.unzip();
        Ok(self.open.expected_improvement(&means, &deviations)?)
    }
}
