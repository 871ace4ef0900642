//! Shares the next samples out between testing, climbing and exploring.

use simplex_geom::vector::distance;
use zombi_internal::Generator;

use super::optima::{Hill, Optima};
use super::tuning::{CLIMBING_SHARE, HIGH_GROUND_BONUS, PATIENCE, TRIALS};
use crate::proposal::Proposal;
use crate::{Result, StopReason};
use zombi_internal::statistics::best_by;

/// With fewer batches left than a climb takes, each head gets several samples at once.
const BATCHES_TO_CLIMB: usize = 15;

pub(in crate::adaptive) fn next_batch(
    optima: &Optima<'_>,
    rng: &mut Generator,
) -> Result<Proposal> {
    let (evidence, ground) = (optima.evidence, &optima.ground);
    let (size, dimension) = (evidence.settings.points_per_line, ground.numbers.len());
    let made = ground.sites.all.len() + evidence.pending.len();
    let is_surveyed = ground.sites.all.len() >= optima.evidence.survey_size();
    let mut batch = if is_surveyed { following(optima, made) } else { Vec::new() };

    let needles = optima.hills.iter().filter(|hill| hill.is_significant);
    let last_find = needles.map(|hill| hill.climb.head.id as usize).max().unwrap_or(0);
    let is_idle = batch.is_empty() && made >= (PATIENCE.0 * dimension).max(PATIENCE.1 * last_find);
    let reason = match batch.len() {
        0 => "to explore".into(),
        count => format!("to climb or part optima, with {count} of the samples"),
    };
    batch.extend(exploring(optima, &batch, size - batch.len(), rng)?);
    if batch.is_empty() || (is_idle && evidence.settings.budget.is_none()) {
        return Ok(Proposal::Stop(StopReason::Explored));
    }
    let points = batch.iter().map(|x| ground.chart.recipe(x));
    Ok(Proposal::Points(points.collect::<search_space::Result<_>>()?, reason))
}

/// The samples that test and climb hills, after so many have been `made`.
fn following(optima: &Optima<'_>, made: usize) -> Vec<Vec<f64>> {
    let (evidence, size) = (optima.evidence, optima.evidence.settings.points_per_line);
    let lines_left =
        evidence.settings.budget.map(|budget| budget.saturating_sub(evidence.record.lines_used()));
    let is_late = lines_left.is_some_and(|left| left <= BATCHES_TO_CLIMB);
    let (mut significant, hopeful): (Vec<&Hill<'_>>, Vec<&Hill<'_>>) =
        optima.hills.iter().partition(|hill| hill.is_significant);
    // The best comes first, and then those with the most to gain.
    if let [_, others @ ..] = &mut significant[..] {
        others.sort_by(|a, b| b.climb.gain.total_cmp(&a.climb.gain));
    }

    let mut batch: Vec<Vec<f64>> = Vec::new();
    let mut offer = |hill: &Hill<'_>, x: Option<&Vec<f64>>, room: usize| {
        let Some(x) = x.filter(|_| batch.len() < room) else { return batch.len() };
        let reach = 0.5 * distance(x, hill.climb.head.x);
        let taken = evidence.pending.iter().copied().chain(evidence.record.dropped());
        if taken.chain(batch.iter().map(Vec::as_slice)).all(|other| distance(other, x) > reach) {
            batch.push(x.clone());
        }
        batch.len()
    };
    let mut used = 0;
    for hill in &significant {
        let mut wanted = hill.valley_tests.iter().chain(&hill.idle_tests).chain(&hill.climb.next);
        used = offer(hill, wanted.next(), size);
    }
    let (share, of) = CLIMBING_SHARE;
    let for_hopes =
        (made + used..made + size).filter(|count| is_late || count % of < share).count();
    for hill in hopeful {
        offer(hill, hill.climb.next.first(), used + for_hopes);
    }
    // A large batch has room to hasten the best climb.
    let (hastened, room) = if is_late { (significant.len(), size) } else { (1, size / 2) };
    for rank in 1..=optima.ground.numbers.len() {
        for hill in significant.iter().take(hastened) {
            offer(hill, hill.climb.next.get(rank), room);
        }
    }
    batch
}

/// Points in the widest gaps, where a gap on high ground counts as wider.
fn exploring(
    optima: &Optima<'_>,
    batch: &[Vec<f64>],
    count: usize,
    rng: &mut Generator,
) -> Result<Vec<Vec<f64>>> {
    let ground = &optima.ground;
    let mut readings: Vec<f64> = ground.sites.all.iter().map(|site| site.y).collect();
    readings.sort_unstable_by(f64::total_cmp);
    let mut trials = Vec::new();
    for x in ground.chart.sample(if count == 0 { 0 } else { (TRIALS.0 * count).max(TRIALS.1) }, rng)
    {
        let x = ground.rounded(&x)?;
        let near = ground.sites.nearest(&x, ground.numbers.len() + 1);
        let highest = near.iter().map(|(_, site)| site.y).fold(f64::NEG_INFINITY, f64::max);
        let rank = readings.partition_point(|y| *y < highest) as f64 / readings.len().max(1) as f64;
        let awaited = optima
            .evidence
            .pending
            .iter()
            .copied()
            .chain(optima.evidence.record.dropped())
            .chain(batch.iter().map(Vec::as_slice));
        let gap = awaited.map(|other| distance(other, &x)).fold(ground.gap(&x), f64::min);
        // Half of a gap at the boundary lies outside.
        let to_edge =
            ground.numbers.iter().map(|&k| x[k].min(1.0 - x[k])).fold(f64::INFINITY, f64::min);
        let weight =
            (1.0 + HIGH_GROUND_BONUS * rank) * (0.6 + to_edge / gap.max(f64::EPSILON)).min(1.0);
        trials.push((x, gap, weight));
    }
    let mut chosen = Vec::new();
    while chosen.len() < count
        && let Some(best) =
            best_by(0..trials.len(), |&i| trials[i].1 * trials[i].2).filter(|&i| trials[i].1 > 0.0)
    {
        let (x, ..) = trials.swap_remove(best);
        trials.iter_mut().for_each(|(other, gap, _)| *gap = gap.min(distance(other, &x)));
        chosen.push(x);
    }
    Ok(chosen)
}
