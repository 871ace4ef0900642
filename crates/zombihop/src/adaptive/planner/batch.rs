//! The best batch whose samples may lie anywhere, or must be candidates.
//!
//! Samples are taken from a pool one at a time, each for what it adds to those before. That seldom
//! grows with the batch, so it is worked out again only when it might be the best (Minoux, 1978).

use std::collections::{BinaryHeap, HashSet};

use rand::RngExt;
use simplex_geom::vector::distance;
use zombi_internal::Generator;

use super::Plan;
use super::utility::{Learned, Sample, Utility};
use crate::Result;
use zombi_internal::neighbours::{Key, key};
use zombi_internal::statistics::best_by;

/// A recipe that could join the batch.
#[derive(Clone)]
struct Entry {
    point: Vec<f64>,
    sample: Sample,
    place: Vec<f64>,
}

/// What an entry would add to a batch that has `learned` so much.
fn gain(utility: &Utility<'_>, entry: &Entry, learned: &Learned, seen: f64, patience: f64) -> f64 {
    const EARLY_SIGHT: f64 = 0.01;
    // Before there are readings, a batch spreads as widely as it can.
    let (of_sights, of_novelty) =
        if utility.analysis.is_some() { (1.0, 1e-4) } else { (EARLY_SIGHT, 1.0) };
    let sample = &entry.sample;
    let settled = patience * utility.would_settle(sample, learned).max(0.0);
    let sights = of_sights * (utility.would_see(&sample.x, learned) - seen).max(0.0);
    (settled + sights + of_novelty * f64::from(sample.novelty))
        * f64::from(sample.success.max(1e-3)).powi(2)
        * f64::from(sample.promise)
}

/// The batch's recipes, its worth and what it will have shown. Unless it `may_repeat`, it ends with the pool.
fn fill(
    utility: &Utility<'_>,
    mut pool: Vec<Entry>,
    may_repeat: bool,
) -> (Vec<Vec<f64>>, f64, Learned) {
    /// The draws can stand for the effect of only so many samples. After each so many the questions
    /// are asked afresh, at half their weight.
    const ROUND: usize = 32;
    let (size, mut learned) = (utility.evidence.settings.points_per_line, utility.start.clone());
    let (mut points, mut worth, mut patience) = (Vec::new(), 0.0, 1.0);
    let (mut queue, mut left, mut seen) = (BinaryHeap::new(), Vec::new(), utility.seen(&learned));
    while points.len() < size {
        if points.len() % ROUND == 0 || queue.is_empty() {
            left.extend(queue.drain().map(|(_, index, _)| index));
            if left.is_empty() && (may_repeat || points.is_empty()) {
                left.extend(0..pool.len());
            }
            if !points.is_empty() {
                learned.directions.iter_mut().for_each(Vec::clear);
                patience *= 0.5;
            }
            // The bits of numbers that are not negative sort as the numbers do.
            queue.extend(left.drain(..).map(|index| {
                (
                    gain(utility, &pool[index], &learned, seen, patience).to_bits(),
                    index,
                    points.len(),
                )
            }));
        }
        let Some((bits, index, worked_out_at)) = queue.pop() else { break };
        if worked_out_at < points.len() {
            queue.push((
                gain(utility, &pool[index], &learned, seen, patience).to_bits(),
                index,
                points.len(),
            ));
            continue;
        }
        let Entry { point, sample, place } = pool[index].clone();
        utility.ask(&sample, 1.0, &mut learned);
        utility.look(&sample.x, 1.0, &mut learned);
        (worth, seen) = (worth + f64::from_bits(bits), utility.seen(&learned));
        pool.iter_mut().for_each(|other| {
            other.sample.novelty = other.sample.novelty.min(distance(&other.place, &place) as f32)
        });
        points.push(point);
    }
    (points, worth, learned)
}

/// Points that could be worth a sample, not yet rounded.
fn promising(utility: &Utility<'_>, rng: &mut Generator) -> Result<Vec<Vec<f64>>> {
    let (domain, size) = (utility.domain, utility.evidence.settings.points_per_line);
    let mut points: Vec<Vec<f64>> =
        utility.targets(250 + size, rng).into_iter().map(<[f64]>::to_vec).collect();
    // A peak is located from its flanks.
    let length = utility.analysis.map_or(0.2, |analysis| analysis.wants.length_scale.min(0.3));
    for index in 0..points.len() {
        points.push(domain.near(&points[index], length * rng.random_range(0.15..0.8), rng)?);
    }
    for (index, x) in domain.sample(150 + size, rng)?.into_iter().enumerate() {
        points.push(if index % 2 == 0 { domain.outwards(&x, rng)? } else { x });
    }
    Ok(points)
}

/// The coordinates of all that has been asked for or made.
fn taken(utility: &Utility<'_>) -> HashSet<Key> {
    let record = utility.evidence.record;
    let counted = record.measurements.values().filter(|m| !m.withdrawn);
    let made = counted.map(|m| record.requested(m.id).unwrap_or(m.point()));
    made.chain(utility.evidence.pending.iter().copied()).map(key).collect()
}

/// The batch that is worth the most. It is `None` if no candidate is left.
pub(super) fn best_batch(utility: &Utility<'_>, rng: &mut Generator) -> Result<Option<Plan>> {
    let (settings, domain) = (utility.evidence.settings, utility.domain);
    let (held, may_repeat) =
        (domain.metric.per_line(), domain.rows.is_none() || settings.repeat_candidates);
    let entries = |mut recipes: Vec<(Vec<f64>, Vec<f64>)>| -> Result<Vec<Entry>> {
        let mut seen = if may_repeat { HashSet::new() } else { taken(utility) };
        recipes.retain(|(_, x)| !utility.is_dropped(x) && seen.insert(key(x)));
        let (points, coordinates): (Vec<_>, Vec<_>) = recipes.into_iter().unzip();
        let entry = |(point, sample): (Vec<f64>, Sample)| Entry {
            point,
            place: utility.usual.metric.place(&sample.x),
            sample,
        };
        Ok(points.into_iter().zip(utility.samples(coordinates)?).map(entry).collect())
    };
    let dosed = |points: &[Vec<f64>], held: &[usize]| -> Result<Vec<Entry>> {
        let with_coordinates =
            |point: Vec<f64>| domain.chart().coordinates(&point).map(|x| (point, x));
        let recipes = domain.chart().recipes(points, held)?.into_iter().map(with_coordinates);
        entries(recipes.collect::<search_space::Result<_>>()?)
    };
    let mut pool = match utility.evidence.shortlist {
        Some(shortlist) => {
            let rows = shortlist.indices.iter().map(|&index| settings.candidates[index].clone());
            entries(rows.zip(shortlist.coordinates.iter().cloned()).collect())?
        }
        None => dosed(&promising(utility, rng)?, &[])?,
    };
    rand::seq::SliceRandom::shuffle(&mut pool[..], rng);

    let mut batches = Vec::new();
    for leader in leaders(utility, &pool, held) {
        let agrees = |entry: &&Entry| held.iter().all(|&k| entry.sample.x[k] == leader.sample.x[k]);
        let own_pool = match domain.rows.is_some() || held.is_empty() {
            true => pool.iter().filter(agrees).cloned().collect(),
            false => dosed(
                &[leader].into_iter().chain(&pool).map(|e| e.sample.x.clone()).collect::<Vec<_>>(),
                held,
            )?,
        };
        batches.push(fill(utility, own_pool, may_repeat));
    }
    let plan =
        |(points, worth, learned)| Ok(Plan { points, worth, reason: utility.reason(&learned)? });
    best_by(batches, |batch| batch.1).map(plan).transpose()
}

/// The best entries that differ on the `held` axes. Each sets those for one batch to try.
fn leaders<'a>(utility: &Utility<'_>, pool: &'a [Entry], held: &[usize]) -> Vec<&'a Entry> {
    const SETTINGS_TRIED: usize = 4;
    /// Places that differ by less than this on those axes would give much the same batch.
    const ALIKE: f64 = 0.06;
    if held.is_empty() {
        return pool.first().into_iter().collect();
    }
    let seen = utility.seen(&utility.start);
    let mut ranked: Vec<(f64, &Entry)> =
        pool.iter().map(|entry| (gain(utility, entry, &utility.start, seen, 1.0), entry)).collect();
    ranked.sort_by(|a, b| b.0.total_cmp(&a.0));
    let mut leaders: Vec<&Entry> = Vec::new();
    for (_, entry) in ranked {
        let differs =
            |other: &&Entry| held.iter().any(|&k| (entry.place[k] - other.place[k]).abs() > ALIKE);
        if leaders.len() < SETTINGS_TRIED && leaders.iter().all(differs) {
            leaders.push(entry);
        }
    }
    leaders
}
