//! A stochastic search for the line that is worth the most.
//!
//! Lines start through pairs of promising points. The best are improved by random moves of
//! their ends. As in differential evolution (Storn and Price, 1997), a move is a share of the
//! difference between two points, so it suits the metric and the constraints by itself.

use std::collections::HashSet;

use rand::RngExt;
use rand::seq::IndexedRandom;
use search_space::Face;
use simplex_geom::Chord;
use simplex_geom::vector::{between, difference, distance, moved};
use zombi_internal::Generator;

use super::Plan;
use super::utility::{Learned, Sample, Utility};
use crate::Result;
use zombi_internal::neighbours::key;
use zombi_internal::statistics::{best_by, mean};

/// A line is judged at no more than this many of its samples.
const JUDGED: usize = 12;

#[derive(Clone)]
struct Candidate {
    chord: Chord,
    /// The convex part of the space that it must stay in.
    face: Face,
    worth: f64,
}

struct LineSearch<'a> {
    utility: &'a Utility<'a>,
    count: usize,
    /// The axes along which its two ends may not differ.
    held: &'a [usize],
    targets: Vec<&'a [f64]>,
    /// Points from all over the space. There is at least one.
    elsewhere: Vec<&'a [f64]>,
}

/// The line that is worth the most, as it would be dosed.
pub(super) fn best_line(utility: &Utility<'_>, rng: &mut Generator) -> Result<Option<Plan>> {
    let (domain, count) = (utility.domain, utility.evidence.settings.points_per_line);
    let random = domain.sample(50, rng)?;
    let search = LineSearch {
        utility,
        count,
        held: domain.metric.per_line(),
        targets: utility.targets(400, rng),
        elsewhere: utility.hiding_places().chain(random.iter().map(Vec::as_slice)).collect(),
    };
    // Rounding to steps can change a line's worth, and many lines round to the same one.
    let finalists = if domain.widest_step().is_some() { 16 } else { 1 };
    let (mut plans, mut seen) = (Vec::new(), HashSet::new());
    for candidate in search.run(rng)? {
        let points = domain.chart().recipes(&candidate.chord.points(count), search.held)?;
        let coordinates = points.iter().map(|point| domain.chart().coordinates(point));
        let rounded = coordinates.collect::<search_space::Result<Vec<_>>>()?;
        if !rounded.iter().any(|x| utility.is_dropped(x)) && seen.insert(key(&rounded.concat())) {
            plans.push((search.worth(&utility.samples(search.judged(rounded))?), points));
        }
        if plans.len() == finalists {
            break;
        }
    }
    let plan =
        |((worth, learned), points)| Ok(Plan { worth, points, reason: utility.reason(&learned)? });
    best_by(plans, |plan| plan.0.0).map(plan).transpose()
}

impl<'a> LineSearch<'a> {
    /// Where some of these requests are expected to land.
    fn judged(&self, requests: Vec<Vec<f64>>) -> Vec<Vec<f64>> {
        let mut deposits = match self.utility.analysis {
            Some(analysis) => analysis.instrument.deposits(requests),
            None => requests,
        };
        let kept = self.count.min(JUDGED);
        (0..kept)
            .map(|i| std::mem::take(&mut deposits[i * (self.count - 1) / (kept - 1).max(1)]))
            .collect()
    }

    fn copies(&self) -> f32 {
        self.count as f32 / self.count.min(JUDGED) as f32
    }

    fn worth(&self, samples: &[Sample]) -> (f64, Learned) {
        /// In needles: a failed sample wastes more than its time.
        const FAILURE_COST: f64 = 0.005;
        /// Among equally useless lines, one over new ground is the least wasteful.
        const PER_NOVELTY: f64 = 1e-4;
        let (utility, mut learned, mut settled) = (self.utility, self.utility.start.clone(), 0.0);
        for sample in samples {
            settled += utility.ask(sample, self.copies() * sample.success.max(1e-3), &mut learned);
            utility.look(&sample.x, self.copies() * sample.success, &mut learned);
        }
        let seen = utility.seen(&learned) - utility.seen(&utility.start);
        let (novelty, success) = (
            mean(samples.iter().map(|s| s.novelty.into())),
            mean(samples.iter().map(|s| s.success.into())),
        );
        (
            (settled.max(0.0) + seen + PER_NOVELTY * novelty)
                * success.powi(3)
                * mean(samples.iter().map(|s| s.promise.into())).sqrt()
                - FAILURE_COST * self.count as f64 * (1.0 - success),
            learned,
        )
    }

    /// Only what a line would see, which is far quicker to work out.
    fn sight(&self, chord: &Chord) -> f64 {
        let mut learned = self.utility.start.clone();
        self.judged(chord.points(self.count))
            .iter()
            .for_each(|x| self.utility.look(x, self.copies(), &mut learned));
        self.utility.seen(&learned)
    }

    fn appraised(&self, mut candidates: Vec<Candidate>) -> Result<Vec<Candidate>> {
        let points = candidates.iter().flat_map(|own| self.judged(own.chord.points(self.count)));
        let samples = self.utility.samples(points.collect())?;
        for (candidate, own) in candidates.iter_mut().zip(samples.chunks(self.count.min(JUDGED))) {
            candidate.worth = self.worth(own).0;
        }
        Ok(candidates)
    }

    /// The candidates, the best first.
    fn run(&self, rng: &mut Generator) -> Result<Vec<Candidate>> {
        const SCOUT_STEPS: usize = 25;
        const STARTS: usize = 90;
        /// In each round, so many of the best lines have so many variations each.
        const ROUNDS: [(usize, usize); 5] = [(8, 4), (5, 5), (3, 7), (2, 10), (1, 16)];
        let effort = if self.count == 1 { 4 } else { 1 };
        let mut candidates =
            (0..effort * STARTS).map(|_| self.start(rng)).collect::<Result<Vec<_>>>()?;
        let mut scouts = candidates.clone();
        scouts.iter_mut().for_each(|scout| scout.worth = self.sight(&scout.chord));
        scouts.sort_by(|a, b| b.worth.total_cmp(&a.worth));
        for mut scout in scouts.into_iter().take(3) {
            for _ in 0..SCOUT_STEPS * self.utility.domain.chart().dimension().min(10) {
                let trial = self.perturbed(&scout, rng)?;
                let worth = self.sight(&trial.chord);
                scout = if worth > scout.worth { Candidate { worth, ..trial } } else { scout };
            }
            candidates.push(scout);
        }
        candidates = self.appraised(candidates)?;
        for (parents, each) in ROUNDS {
            candidates.sort_by(|a, b| b.worth.total_cmp(&a.worth));
            let children = candidates
                .iter()
                .take(parents)
                .flat_map(|parent| std::iter::repeat_n(parent, effort * each));
            let children =
                children.map(|parent| self.perturbed(parent, rng)).collect::<Result<_>>()?;
            candidates.extend(self.appraised(children)?);
        }
        candidates.sort_by(|a, b| b.worth.total_cmp(&a.worth));
        Ok(candidates)
    }

    fn anywhere(&self, rng: &mut Generator) -> &'a [f64] {
        self.elsewhere[rng.random_range(0..self.elsewhere.len())]
    }

    /// A target with this chance, and otherwise any point.
    fn pick(&self, chance: f64, rng: &mut Generator) -> &'a [f64] {
        let target = rng.random_bool(chance).then(|| self.targets.choose(rng)).flatten();
        target.copied().unwrap_or_else(|| self.anywhere(rng))
    }

    fn start(&self, rng: &mut Generator) -> Result<Candidate> {
        let (domain, first) = (self.utility.domain, self.pick(0.9, rng));
        let face = domain.chart().face(first, rng)?;
        let first = domain.project_onto(&face, first)?;
        let second = domain.project_beside(&face, self.pick(0.7, rng), &first, self.held)?;
        // It runs on past its two points, but no further than it can stay straight.
        let gap = distance(&domain.metric.place(&first), &domain.metric.place(&second)).max(1e-3);
        let mut beyond = |from: &[f64], to: &[f64]| -> Result<Vec<f64>> {
            let mut share = 1.0 + rng.random_range(0.0..0.8) / gap;
            for _ in 0..6 {
                let end = between(from, to, share);
                if distance(&domain.project_onto(&face, &end)?, &end) < 0.01 {
                    return Ok(end);
                }
                share = 1.0 + 0.6 * (share - 1.0);
            }
            Ok(to.to_vec())
        };
        let ends = if self.count == 1 {
            [first.clone(), first]
        } else {
            [beyond(&second, &first)?, beyond(&first, &second)?]
        };
        self.inside(face, ends)
    }

    fn perturbed(&self, candidate: &Candidate, rng: &mut Generator) -> Result<Candidate> {
        let mut ends = [candidate.chord.start().to_vec(), candidate.chord.end().to_vec()];
        let side = if self.count == 1 { 0 } else { rng.random_range(0..2) };
        let size = rng.random_range(-3.0..-0.3f64).exp();
        match rng.random_range(0..4) {
            0 if self.count > 1 => {
                ends[side] = between(&ends[side], &ends[1 - side], rng.random_range(-0.35..0.35))
            }
            1 => ends[side] = between(&ends[side], self.pick(0.6, rng), size.sqrt()),
            // Both ends move: a shift of the whole line, or a turn about some point of it.
            kind => {
                let direction = difference(self.anywhere(rng), self.anywhere(rng));
                let other = if kind == 2 { rng.random_range(-1.0..1.0) } else { 0.0 };
                ends[side] = moved(&ends[side], size, &direction);
                ends[1 - side] = moved(&ends[1 - side], other * size, &direction);
            }
        }
        self.inside(candidate.face.clone(), ends)
    }

    fn inside(&self, face: Face, [start, end]: [Vec<f64>; 2]) -> Result<Candidate> {
        let domain = self.utility.domain;
        let start = domain.project_onto(&face, &start)?;
        let end = if self.count == 1 {
            start.clone()
        } else {
            domain.project_beside(&face, &end, &start, self.held)?
        };
        Ok(Candidate { chord: self.allowed_part(Chord::new(start, end)?)?, face, worth: 0.0 })
    }

    /// The longest stretch of a chord that obeys the rules that are not linear. Under an equation
    /// there is none, and its samples are moved onto the curve when they are rounded.
    fn allowed_part(&self, chord: Chord) -> Result<Chord> {
        const PROBES: usize = 48;
        let (domain, rules) = (self.utility.domain, self.utility.domain.chart().curved_rules());
        if rules.is_empty() || (self.count > 1 && rules.iter().any(formula::Rule::has_an_equation))
        {
            return Ok(chord);
        }
        let probes = chord.points(if self.count == 1 { 1 } else { PROBES });
        let longest = probes.split(|x| !domain.chart().allows(x)).max_by_key(|run| run.len());
        Ok(match longest.unwrap_or_default() {
            [first, .., last] => Chord::new(first.clone(), last.clone()),
            short => {
                let only = domain.project(short.first().unwrap_or(&probes[probes.len() / 2]))?;
                Chord::new(only.clone(), only)
            }
        }?)
    }
}
