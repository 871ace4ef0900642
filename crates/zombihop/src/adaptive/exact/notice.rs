//! Notices that readings are exact, by asking for a sample again.

use std::collections::HashMap;

use super::tuning::AGREEMENTS_IF_ROUNDED;
use crate::Aim;
use crate::adaptive::codes::codes as sentinels;
use crate::evidence::Evidence;
use campaign_posterior::Observation;
use zombi_internal::neighbours::{Key, key};
use zombi_internal::statistics::best_by;

/// Whether this is a search for the needles of a box, with samples that may lie anywhere.
fn is_plain_box(evidence: &Evidence<'_>) -> bool {
    let (settings, setup) = (evidence.settings, evidence.setup);
    /// Each combination of choices is climbed alone, so among more a model of their effects does better.
    const MOST_COMBINATIONS: usize = 8;
    let is_single = settings.points_per_line == 1;
    let counts = settings.variables.iter().map(|variable| variable.choices.len().max(1));
    setup.space.mixtures().is_empty()
        && setup.table.is_none()
        && counts.fold(1, usize::saturating_mul) <= MOST_COMBINATIONS
        && evidence.chart().dimension() > 0
        && (is_single || (settings.is_free() && !settings.variables.iter().any(|v| v.per_line)))
        && Aim::of(&setup.outcomes) == Aim::Needles
        && !setup.outcomes.iter().any(|outcome| outcome.has_limit())
        && evidence.observations.iter().all(|o| o.error == 0.0)
}

/// The share of a reading that rounding may have changed, judged by the digits that they have.
pub(super) fn resolution(observations: &[Observation<'_>]) -> f64 {
    const LOOKED_AT: usize = 100;
    let latest = || observations.iter().rev().take(LOOKED_AT).map(|o| o.y);
    let digits = |y: f64| {
        format!("{y:e}").chars().take_while(|c| *c != 'e').filter(char::is_ascii_digit).count()
    };
    let in_decimals = 0.1f64.powi(latest().map(digits).max().unwrap_or(1) as i32);
    let is_single_precision = latest().all(|y| f64::from(y as f32) == y);
    in_decimals.max(if is_single_precision { f32::EPSILON.into() } else { f64::EPSILON })
}

/// How many more repeats must agree. It is `None` if the readings are not exact.
fn repeats_lacking(evidence: &Evidence<'_>) -> Option<usize> {
    /// Readings with fewer digits than this resolution needs are rounded ones.
    const ROUNDED: f64 = 1e-6;
    if !is_plain_box(evidence) {
        return None;
    }
    let (mut readings, mut agreements) = (HashMap::new(), 0);
    for o in &evidence.observations {
        match readings.insert(key(o.x), o) {
            Some(earlier) if earlier.x != o.x => {}
            Some(earlier) if earlier.y != o.y => return None,
            // Old data may simply have been told twice.
            Some(_) => agreements += usize::from(evidence.record.line_of(o.id).is_some()),
            None => {}
        }
    }
    let is_rounded = resolution(&evidence.observations) > ROUNDED;
    Some(if is_rounded { AGREEMENTS_IF_ROUNDED } else { 1 }.saturating_sub(agreements))
}

/// Whether repeats have shown that the readings of a plain box are exact.
pub(crate) fn is_exact(evidence: &Evidence<'_>) -> bool {
    repeats_lacking(evidence) == Some(0)
}

/// The first readings. They come from all over the box, and later ones crowd at the optima.
pub(super) fn surveyed<'a>(evidence: &'a Evidence<'_>) -> &'a [Observation<'a>] {
    let count = evidence.survey_size();
    &evidence.observations[..count.min(evidence.observations.len())]
}

/// The ids of the readings that stand for a failure. Beside the readings of a polished optimum any
/// other looks wild, so a code must also lie far below the survey.
pub(crate) fn codes(evidence: &Evidence<'_>) -> Vec<u64> {
    let survey = surveyed(evidence);
    let known: Vec<u64> = sentinels(survey).iter().map(|o| o.id).collect();
    let mut readings: Vec<f64> =
        survey.iter().filter(|o| !known.contains(&o.id)).map(|o| o.y).collect();
    readings.sort_unstable_by(f64::total_cmp);
    // The lowest may be a code that had not yet repeated.
    let [_, low, .., best] = readings[..] else { return known };
    let least = low - 3.0 * (best - low);
    sentinels(&evidence.observations).iter().filter(|o| o.y < least).map(|o| o.id).collect()
}

/// The point to ask for again, while it is open whether the readings are exact.
pub(in crate::adaptive) fn repeat_to_ask_for(evidence: &Evidence<'_>) -> Option<Vec<f64>> {
    /// A lab that never makes quite what is asked for is not asked for ever.
    const MOST_ASKED: usize = 2 * AGREEMENTS_IF_ROUNDED;
    let lacking = repeats_lacking(evidence).filter(|lacking| *lacking > 0)?;
    let mut times: HashMap<Key, usize> = HashMap::new();
    for x in
        evidence.record.lines.iter().filter(|line| !line.cancelled).flat_map(|line| &line.points)
    {
        *times.entry(key(x)).or_default() += 1;
    }
    let is_repeat = |x: &[f64]| times.get(&key(x)).is_some_and(|times| *times > 1);
    let awaited = evidence.pending.iter().filter(|x| is_repeat(x)).count();
    if awaited >= lacking || times.values().filter(|times| **times > 1).count() >= MOST_ASKED {
        return None;
    }
    // The best reading is the least likely to be a floor, such as a yield of zero.
    let is_as_asked =
        |o: &&Observation<'_>| evidence.record.requested(o.id) == Some(o.x) && !is_repeat(o.x);
    let best = best_by(evidence.observations.iter().filter(is_as_asked), |o| o.y)?;
    let point = evidence.points.requested(best.id)?;
    let is_dropped = evidence.record.dropped().any(|x| x == best.x);
    (evidence.setup.space.contains(point) && !is_dropped).then(|| point.to_vec())
}
