//! A stochastic search over lines, for any score.
//!
//! Lines start through pairs of promising points. The best are improved by random moves of
//! their ends. As in differential evolution (Storn and Price, 1997), a move is a share of the
//! difference between two points, so it suits the metric and the constraints by itself.

use std::collections::HashSet;
use std::ops::Range;

use rand::RngExt;
use rand::seq::IndexedRandom;
use search_space::Face;
use simplex_geom::Chord;
use simplex_geom::vector::{between, difference, moved};
use zombi_internal::Generator;

use super::judge::{Judge, Plan};
use crate::Result;
use crate::adaptive::space::Domain;
use crate::adaptive::tuning::planner::{FINALISTS, ROUNDS, STARTS, STARTS_IN_FACES};
use crate::candidates::key;
use crate::sorting::sort_falling;
use crate::statistics::best_by;

/// How far a starting line runs past its two points, as a share of the way between them.
const OVERSHOOT: Range<f64> = 0.0..0.6;
/// The logarithm of the size of a move, as a share of a difference between points.
const LOG_MOVE: Range<f64> = -4.0..-0.5;
/// How far an end may slide along its line, as a share of the length.
const SLIDE: Range<f64> = -0.35..0.35;

/// The line that is worth the most, as it would be dosed.
pub(super) fn best_line(judge: &Judge<'_>, rng: &mut Generator) -> Result<Option<Plan>> {
    const RANDOM_POINTS: usize = 50;
    let (domain, count) =
        (judge.situation.domain, judge.situation.evidence.settings.points_per_line);
    let random = domain.sample(RANDOM_POINTS, rng)?;
    let elsewhere: Vec<&[f64]> =
        judge.unexplored.anywhere.points.iter().chain(&random).map(Vec::as_slice).collect();
    let held = domain.metric.per_line();
    let search = LineSearch {
        domain,
        is_point: count == 1,
        held,
        targets: &judge.targets(),
        elsewhere: &elsewhere,
        score: &|chord| judge.score(chord.points(count)),
    };
    // With steps, a recipe counts for less each time that it is repeated.
    let has_steps = domain.widest_step().is_some();
    let times_made = if has_steps { judge.situation.times_made() } else { Default::default() };
    let freshness = |x: &Vec<f64>| 0.5f64.powf(*times_made.get(&key(x)).unwrap_or(&0.0));
    let (mut finalists, mut seen) = (Vec::new(), HashSet::new());
    for candidate in search.run(rng)? {
        if finalists.len() == if has_steps { FINALISTS } else { 1 } {
            break;
        }
        let points = domain.chart().recipes(&candidate.chord.points(count), held)?;
        let coordinates = points.iter().map(|point| domain.chart().coordinates(point));
        let rounded = coordinates.collect::<search_space::Result<Vec<_>>>()?;
        // Many lines round to the same one.
        if seen.insert(key(&rounded.concat())) {
            let novelty = rounded.iter().map(freshness).sum::<f64>() / count as f64;
            finalists.push((novelty * novelty * judge.score(rounded.clone()), points, rounded));
        }
    }
    Ok(best_by(finalists, |finalist| finalist.0).map(|(score, points, rounded)| {
        let places = judge.places(rounded);
        Plan { score, points, reason: judge.reason(&places, judge.revealed(&places)) }
    }))
}

#[derive(Clone)]
struct Candidate {
    chord: Chord,
    score: f64,
    /// The convex part of the space that it must stay in.
    face: Face,
}

struct LineSearch<'a> {
    domain: &'a Domain,
    /// Whether a line is a single sample.
    is_point: bool,
    /// The axes along which its two ends may not differ.
    held: &'a [usize],
    /// Leads and the like, each as often as it deserves.
    targets: &'a [&'a [f64]],
    /// Points from all over the space. There is at least one.
    elsewhere: &'a [&'a [f64]],
    score: &'a dyn Fn(&Chord) -> f64,
}

impl<'a> LineSearch<'a> {
    /// The candidates, the best first.
    fn run(&self, rng: &mut Generator) -> Result<Vec<Candidate>> {
        let has_faces = self.domain.chart().always_absent() > 0;
        let starts = (0..if has_faces { STARTS_IN_FACES } else { STARTS }).map(|_| self.start(rng));
        let mut candidates = starts.collect::<Result<Vec<_>>>()?;
        sort_falling(&mut candidates, |candidate| candidate.score);
        for (count, steps) in ROUNDS {
            for candidate in candidates.iter_mut().take(count) {
                self.improve(candidate, steps, rng)?;
            }
            sort_falling(&mut candidates, |candidate| candidate.score);
        }
        Ok(candidates)
    }

    fn improve(&self, candidate: &mut Candidate, steps: usize, rng: &mut Generator) -> Result<()> {
        for _ in 0..steps {
            let chord = self.inside(&candidate.face, self.perturbed(&candidate.chord, rng))?;
            let score = (self.score)(&chord);
            if score > candidate.score {
                (candidate.chord, candidate.score) = (chord, score);
            }
        }
        Ok(())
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
        const FIRST_IS_TARGET: f64 = 0.6;
        const SECOND_IS_TARGET: f64 = 0.3;
        let first = self.pick(FIRST_IS_TARGET, rng);
        let mut second = self.pick(SECOND_IS_TARGET, rng);
        if second == first {
            second = self.anywhere(rng);
        }
        // A narrow or weak lead needs a short line.
        let share =
            if rng.random_bool(0.5) { 1.0 } else { rng.random_range(LOG_MOVE).exp().sqrt() };
        let ends = if self.is_point {
            [(); 2].map(|()| between(first, second, 0.5 * share * (1.0 - share)))
        } else {
            [-rng.random_range(OVERSHOOT), 1.0 + rng.random_range(OVERSHOOT)]
                .map(|t| between(first, second, share * t))
        };
        let face = self.domain.chart().face(first, rng)?;
        let chord = self.inside(&face, ends)?;
        Ok(Candidate { score: (self.score)(&chord), chord, face })
    }

    fn perturbed(&self, chord: &Chord, rng: &mut Generator) -> [Vec<f64>; 2] {
        let mut ends = [chord.start().to_vec(), chord.end().to_vec()];
        let (side, size) = (
            if self.is_point { 0 } else { rng.random_range(0..2) },
            rng.random_range(LOG_MOVE).exp(),
        );
        match rng.random_range(0..4) {
            0 if !self.is_point => {
                ends[side] = between(&ends[side], &ends[1 - side], rng.random_range(SLIDE))
            }
            1 => ends[side] = between(&ends[side], self.pick(0.3, rng), size),
            // Both ends move: a shift of the whole line, or a turn about some point of it.
            kind => {
                let direction = difference(self.anywhere(rng), self.anywhere(rng));
                let other = if kind == 2 { rng.random_range(-1.0..1.0) } else { 0.0 };
                ends[side] = moved(&ends[side], size, &direction);
                ends[1 - side] = moved(&ends[1 - side], other * size, &direction);
            }
        }
        ends
    }

    fn inside(&self, face: &Face, [start, end]: [Vec<f64>; 2]) -> Result<Chord> {
        let start = self.domain.project_onto(face, &start)?;
        let end = if self.is_point {
            start.clone()
        } else {
            self.domain.project_beside(face, &end, &start, self.held)?
        };
        Ok(Chord::new(start, end)?)
    }
}
