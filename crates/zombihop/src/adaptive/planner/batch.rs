//! The best batch whose samples may lie anywhere, or must be candidates.
//!
//! Samples are taken from a pool one at a time, each for what it adds to those before. What a
//! sample reveals can only fall as the batch grows, so it is worked out again only when it might be
//! the best (Minoux, 1978).

use std::collections::HashSet;

use rand::RngExt;
use rand::seq::{IndexedRandom, SliceRandom};
use simplex_geom::vector::{add_scaled, norm, scaled};
use zombi_internal::Generator;

use super::hypotheses::Piece;
use super::judge::{FAILURE_AVERSION, Judge, Plan};
use crate::Result;
use crate::adaptive::peaks::Peak;
use crate::adaptive::space::Domain;
use crate::adaptive::tuning::planner::{
    POOL, POOL_AROUND_LEAD, POOL_RADII, RIVALS_FOR_A_LEAD, SETTINGS_TRIED,
};
use crate::candidates::key;
use crate::sorting::sort_falling;
use crate::statistics::best_by;

/// A recipe that could join the batch.
#[derive(Clone)]
struct Entry {
    point: Vec<f64>,
    x: Vec<f64>,
    place: Vec<f64>,
    /// What its worth is multiplied by, for repeating a sample or risking a failure.
    discount: f64,
}

/// What an entry would add to the batch so far.
struct Gain {
    /// An upper bound, unless it `is_fresh`.
    revealed: f64,
    is_fresh: bool,
    /// For each stake that it serves, that stake's index and what it adds there.
    at_stakes: Vec<(usize, f64)>,
    at_prospects: f64,
    discount: f64,
}

impl Gain {
    fn total(&self) -> f64 {
        /// Among useless samples, a new one is the least wasteful.
        const LEAST: f64 = 1e-9;
        let at_stakes: f64 = self.at_stakes.iter().map(|(_, won)| won).sum();
        self.discount * (self.revealed + at_stakes + self.at_prospects + LEAST)
    }
}

/// A batch that is being chosen.
struct Batch<'a> {
    judge: &'a Judge<'a>,
    chosen: Vec<Entry>,
    score: f64,
    revealed: f64,
    /// The chance that each hypothesis has been seen, and each of those sighted.
    seen: [Vec<f32>; 2],
    /// For each stake, the places that serve it.
    serving: Vec<Vec<Vec<f64>>>,
    /// And what those win there.
    won: Vec<f64>,
    /// How well each prospect is served.
    served: Vec<f64>,
}

impl<'a> Batch<'a> {
    fn new(judge: &'a Judge<'a>) -> Self {
        Self {
            judge,
            chosen: Vec::new(),
            score: 0.0,
            revealed: 0.0,
            seen: [judge.unexplored.anywhere.unseen(), judge.unexplored.sighted.unseen()],
            serving: vec![Vec::new(); judge.stakes.len()],
            won: vec![0.0; judge.stakes.len()],
            served: vec![0.0; judge.prospects.all.len()],
        }
    }

    /// What would have been seen with one more sample, and the needles that all that reveals.
    fn seen_with(&self, place: &[f64]) -> ([Vec<f32>; 2], f64) {
        let (judge, mut seen) = (self.judge, self.seen.clone());
        let piece = Piece { start: place, end: place, samples: 1 };
        judge.unexplored.anywhere.sweep(&piece, &mut seen[0]);
        judge.unexplored.sighted.sweep(&piece, &mut seen[1]);
        let revealed = judge.per_share * judge.unexplored.anywhere.weight_of(&seen[0])
            + judge.per_sighting * judge.unexplored.sighted.weight_of(&seen[1]);
        (seen, revealed)
    }

    fn added_at_stake(&self, stake: usize, place: &[f64]) -> f64 {
        let after = [&self.serving[stake][..], &[place.to_vec()]].concat();
        self.judge.stakes[stake].won_by(&after) - self.won[stake]
    }

    fn gain(&self, entry: &Entry) -> Gain {
        let (stakes, place) = (&self.judge.stakes, &entry.place);
        let served = (0..stakes.len()).filter(|&stake| stakes[stake].is_served_by(place));
        Gain {
            revealed: self.seen_with(place).1 - self.revealed,
            is_fresh: true,
            at_stakes: served.map(|stake| (stake, self.added_at_stake(stake, place))).collect(),
            at_prospects: self.judge.prospects.added_by(place, &self.served),
            discount: entry.discount,
        }
    }

    /// Fills the batch from the `pool`. Unless it `may_repeat`, the batch ends with the pool.
    fn fill(mut self, pool: &[Entry], size: usize, may_repeat: bool) -> Self {
        /// An entry comes up again only when the others are spent.
        const REPEAT_DISCOUNT: f64 = 1e-12;
        let mut left: Vec<(&Entry, Gain)> = pool.iter().map(|e| (e, self.gain(e))).collect();
        (0..self.won.len()).for_each(|stake| shortlist(&mut left, stake));
        while self.chosen.len() < size
            && let Some(best) = best_by(0..left.len(), |&i| left[i].1.total())
        {
            let (entry, gain) = &mut left[best];
            let (seen, revealed) = self.seen_with(&entry.place);
            if !gain.is_fresh {
                (gain.revealed, gain.is_fresh) = (revealed - self.revealed, true);
                continue;
            }
            self.score += gain.total();
            (self.seen, self.revealed) = (seen, revealed);
            self.judge.prospects.serve(&entry.place, &mut self.served);
            let touched: Vec<usize> = gain.at_stakes.iter().map(|(stake, _)| *stake).collect();
            for &(stake, added) in &gain.at_stakes {
                self.serving[stake].push(entry.place.clone());
                self.won[stake] += added;
            }
            self.chosen.push((*entry).clone());
            gain.discount *= REPEAT_DISCOUNT;
            if !may_repeat {
                left.swap_remove(best);
            }
            left.iter_mut().for_each(|(entry, gain)| self.update(gain, &entry.place, &touched));
        }
        self
    }

    /// Brings a gain up to date after a sample that `touched` some stakes.
    fn update(&self, gain: &mut Gain, place: &[f64], touched: &[usize]) {
        gain.is_fresh = gain.revealed <= 0.0;
        for (stake, won) in gain.at_stakes.iter_mut().filter(|(stake, _)| touched.contains(stake)) {
            *won = self.added_at_stake(*stake, place);
        }
        if gain.at_prospects > 0.0 {
            gain.at_prospects = self.judge.prospects.added_by(place, &self.served);
        }
    }
}

/// Leaves a stake to the entries that would add the most to it, since each costs a factorisation
/// whenever the stake is served.
fn shortlist(entries: &mut [(&Entry, Gain)], stake: usize) {
    let pairs = entries.iter().flat_map(|(_, gain)| &gain.at_stakes);
    let mut added: Vec<f64> = pairs.filter(|(own, _)| *own == stake).map(|pair| pair.1).collect();
    if added.len() > RIVALS_FOR_A_LEAD {
        let least = *added.select_nth_unstable_by(RIVALS_FOR_A_LEAD, |a, b| b.total_cmp(a)).1;
        for (_, gain) in entries {
            gain.at_stakes.retain(|&(own, added)| own != stake || added >= least);
        }
    }
}

/// A random point on the flank of a peak.
fn on_flank(domain: &Domain, peak: &Peak, rng: &mut Generator) -> Result<Vec<f64>> {
    let weights: Vec<f64> = peak.shape.axes.iter().map(|_| rng.random_range(-1.0..1.0)).collect();
    let weights = scaled(&weights, rng.random_range(POOL_RADII) / norm(&weights).max(f64::EPSILON));
    let mut step = vec![0.0; peak.top.x.len()];
    for (axis, weight) in peak.shape.axes.iter().zip(weights) {
        add_scaled(&mut step, weight * axis.radius, &axis.direction);
    }
    domain.stepped(&peak.top.x, step)
}

/// Points that could be worth a sample, not yet rounded.
fn promising(judge: &Judge<'_>, size: usize, rng: &mut Generator) -> Result<Vec<Vec<f64>>> {
    let domain = judge.situation.domain;
    let mut points: Vec<Vec<f64>> = judge.targets().into_iter().map(<[f64]>::to_vec).collect();
    points.dedup();
    for stake in &judge.stakes {
        for _ in 0..POOL_AROUND_LEAD {
            points.push(on_flank(domain, stake.peak, rng)?);
        }
    }
    points.extend(judge.unexplored.anywhere.points.sample(rng, POOL.max(2 * size)).cloned());
    points.extend(domain.sample(2 * size, rng)?);
    Ok(points)
}

/// The batch that is worth the most. It is `None` if no candidate is left.
pub(super) fn best_batch(judge: &Judge<'_>, rng: &mut Generator) -> Result<Option<Plan>> {
    let (situation, times_made) = (judge.situation, judge.situation.times_made());
    let (settings, domain) = (situation.evidence.settings, situation.domain);
    let (size, held) = (settings.points_per_line, domain.metric.per_line());
    let may_repeat = domain.rows.is_none() || settings.repeat_candidates;
    let entries = |recipes: Vec<(Vec<f64>, Vec<f64>)>| -> Vec<Entry> {
        let mut seen = HashSet::new();
        let entry = |(point, x): (Vec<f64>, Vec<f64>)| {
            let (key, place) = (key(&x), domain.metric.place(&x));
            let times = times_made.get(&key).copied().unwrap_or(0.0);
            let success = situation.instrument.failures.success_chance(&place);
            let discount = 0.25f64.powf(times) * success.powi(FAILURE_AVERSION);
            ((may_repeat || times == 0.0) && seen.insert(key)).then_some(Entry {
                point,
                x,
                place,
                discount,
            })
        };
        recipes.into_iter().filter_map(entry).collect()
    };
    let dosed = |points: &[Vec<f64>], held: &[usize]| -> Result<Vec<Entry>> {
        let with_coordinates =
            |point: Vec<f64>| domain.chart().coordinates(&point).map(|x| (point, x));
        let recipes = domain.chart().recipes(points, held)?.into_iter().map(with_coordinates);
        Ok(entries(recipes.collect::<search_space::Result<_>>()?))
    };
    let mut pool = match situation.evidence.shortlist {
        Some(shortlist) => {
            let rows = shortlist.indices.iter().map(|&index| settings.candidates[index].clone());
            entries(rows.zip(shortlist.coordinates.iter().cloned()).collect())
        }
        None => dosed(&promising(judge, size, rng)?, &[])?,
    };
    pool.shuffle(rng);

    let mut batches = Vec::new();
    for leader in leaders(judge, &pool, held) {
        let agrees = |entry: &&Entry| held.iter().all(|&k| entry.x[k] == leader.x[k]);
        let own_pool = match domain.rows.is_some() || held.is_empty() {
            true => pool.iter().filter(agrees).cloned().collect(),
            false => dosed(
                &[leader].into_iter().chain(&pool).map(|e| e.x.clone()).collect::<Vec<_>>(),
                held,
            )?,
        };
        batches.push(Batch::new(judge).fill(&own_pool, size, may_repeat));
    }
    Ok(best_by(batches, |batch| batch.score).map(|batch| {
        let (points, places): (Vec<_>, Vec<_>) =
            batch.chosen.into_iter().map(|e| (e.point, e.place)).unzip();
        Plan { score: batch.score, points, reason: judge.reason(&places, batch.revealed) }
    }))
}

/// The best entries that differ on the `held` axes. Each sets those for one batch to try.
fn leaders<'a>(judge: &Judge<'_>, pool: &'a [Entry], held: &[usize]) -> Vec<&'a Entry> {
    /// Places that differ by less than this on those axes would give much the same batch.
    const ALIKE: f64 = 0.03;
    if held.is_empty() {
        return pool.first().into_iter().collect();
    }
    let empty = Batch::new(judge);
    let mut ranked: Vec<(f64, &Entry)> = pool.iter().map(|e| (empty.gain(e).total(), e)).collect();
    sort_falling(&mut ranked, |entry| entry.0);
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
