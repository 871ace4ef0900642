//! Where a needle could still hide, and the line most likely to reveal one.
//!
//! This is Bayesian search. Each hideout is a guess that a needle of some radius stands at some
//! composition. A sample that reads lower than that needle would make it counts against the
//! guess; a high one does not, so faint rises and high ground stay suspect.

use rand::RngExt;
use rand::seq::IndexedRandom;
use simplex_geom::vector::{add_scaled, between, difference, dot, moved, norm};
use simplex_geom::{Chord, Region, Space};

use super::analysis::Analysis;
use super::neighbours::Cloud;
use super::surface::Cell;
use super::{Part, knob};
use crate::Result;
use crate::evidence::Evidence;
use crate::policy::Generator;
use crate::statistics::best_by;

/// Guesses are drawn in batches until enough survive, or this many batches are spent.
const BATCH: usize = 1000;
const MOST_BATCHES: usize = 12;
const FIRST_LINES: usize = 40;
const POLISHED_LINES: usize = 3;
const POLISH_STEPS: usize = 14;

struct Hideout {
    x: Vec<f64>,
    radius: f64,
    /// The share of all guesses that it stands for.
    weight: f64,
}

/// The needle that is sought, in levels above the typical one.
#[derive(Clone, Copy)]
struct Quarry {
    height: f64,
    radius: f64,
    prominence: f64,
    noise: f64,
}

impl Quarry {
    /// A rise smaller than this is lost in the background.
    fn margin(self) -> f64 {
        knob("MARGIN", 0.1) * self.height
    }

    /// Of the mean of `count` readings, allowing for needles of other shapes.
    fn variance(self, count: f64) -> f64 {
        self.noise * self.noise / count + (knob("TEMPER", 0.12) * self.height).powi(2)
    }
}

/// Close to 2^−s for s = (distance/radius)², and zero from s = 6 on.
#[inline(always)]
fn profile(s: f32) -> f32 {
    let base = (1.0 - s / 6.0).max(0.0);
    (base * base) * (base * base)
}

pub(super) struct Hiding {
    hideouts: Vec<Hideout>,
    quarry: Quarry,
    points_per_line: usize,
}

impl Hiding {
    pub fn new(
        evidence: &Evidence<'_>,
        analysis: Option<(&Analysis, &[Cell])>,
        rng: &mut Generator,
    ) -> Result<Self> {
        let space = evidence.space;
        let (quarry, mut sightings, cornered) = match analysis {
            Some((analysis, cells)) => {
                let noise = analysis.surface.noise();
                let height = (knob("H", 0.6) * analysis.range)
                    .max(analysis.least_height)
                    .max(knob("HN", 6.0) * noise);
                let quarry = Quarry {
                    height,
                    radius: analysis.usual_radius(),
                    prominence: knob("HP", 0.4) * height,
                    noise,
                };
                let sightings = cells
                    .iter()
                    .map(|cell| (&cell.x[..], cell.level - analysis.surface.typical, cell.count))
                    .collect();
                let is_cornered = |x: &[f64]| {
                    (0..x.len()).filter(|&k| x[k] == space.region().lower()[k]).count()
                        > x.len() - space.max_present().min(space.region().basis().len() + 1) + 1
                };
                let count = analysis.believed().filter(|lead| is_cornered(&lead.top.x)).count();
                (
                    quarry,
                    sightings,
                    (knob("CORNER", 0.8) + count as f64)
                        / (4.0 + analysis.believed().count() as f64),
                )
            }
            None => {
                let quarry = Quarry {
                    height: 1.0,
                    radius: 0.09 * super::surface::size_of_space(evidence)?,
                    prominence: 0.3,
                    noise: 0.1,
                };
                (
                    quarry,
                    evidence
                        .observations
                        .iter()
                        .map(|o| &o.x)
                        .chain(&evidence.pending)
                        .map(|x| (*x, 0.0, 1.0))
                        .collect::<Vec<_>>(),
                    0.2,
                )
            }
        };
        // A needle is no use where samples fail, so a failure counts as a low reading.
        sightings.extend(evidence.failed.iter().rev().take(2000).map(|x| (*x, 0.0, 1.0)));
        let cloud = Cloud::new(&sightings.iter().map(|s| s.0).collect::<Vec<_>>());
        let allowed: Vec<f32> = sightings
            .iter()
            .map(|s| (s.1.max(-knob("LOW", 0.3) * quarry.height) + quarry.margin()) as f32)
            .collect();
        let weights: Vec<f32> =
            sightings.iter().map(|s| (0.5 / quarry.variance(s.2)) as f32).collect();

        let (mut hideouts, mut squared, mut drawn, mut surviving) =
            (Vec::new(), Vec::new(), 0, 0.0);
        let wanted = knob("SURV", 200.0) * space.region().basis().len().min(10) as f64;
        while drawn < MOST_BATCHES * BATCH && surviving < wanted {
            for x in space.sample(BATCH, rng) {
                let x = if evidence.settings.without == Some(Part::Faces) {
                    x
                } else {
                    towards_boundary(space, x, cornered, rng)?
                };
                let radius =
                    quarry.radius * rng.random_range(knob("RLO", -0.4)..knob("RHI", 0.15)).exp();
                cloud.squared_distances(&x, &mut squared);
                let (closest, against) = refutation(&squared, &allowed, &weights, radius, quarry);
                let survival = (-against).exp();
                // Near a sample, a new needle would have to rise above the ground already seen.
                let top = closest + quarry.prominence;
                let survival = if survival > 0.01 && top > quarry.height {
                    (-refutation(
                        &squared,
                        &allowed,
                        &weights,
                        radius,
                        Quarry { height: top, ..quarry },
                    )
                    .1)
                        .exp()
                } else {
                    survival
                };
                // Unlikely guesses are thinned out, and the ones kept weigh more.
                if survival > 0.3 * rng.random::<f64>() {
                    hideouts.push(Hideout { x, radius, weight: survival.max(0.3) });
                    surviving += survival.max(0.3);
                }
            }
            drawn += BATCH;
        }
        hideouts.iter_mut().for_each(|hideout| hideout.weight /= drawn as f64);
        Ok(Self { hideouts, quarry, points_per_line: evidence.settings.points_per_line })
    }

    /// The share of the space in which a needle could still hide.
    pub fn share(&self) -> f64 {
        self.hideouts.iter().map(|hideout| hideout.weight).sum::<f64>() + 0.0
    }

    /// The share of the space that a line would settle.
    pub fn gain(&self, chord: &Chord) -> f64 {
        self.gain_and_pulls(chord, None)
    }

    /// Also adds to `pulls` the gain's gradient in each end, up to a factor.
    fn gain_and_pulls(&self, chord: &Chord, mut pulls: Option<&mut [Vec<f64>; 2]>) -> f64 {
        let (start, span) = (chord.start(), difference(chord.end(), chord.start()));
        let (length_squared, points) = (dot(&span, &span).max(1e-18), self.points_per_line as f64);
        let (margin, precision) = (self.quarry.margin(), 0.5 / self.quarry.variance(1.0));
        let close_samples =
            (self.quarry.radius * points / length_squared.sqrt()).clamp(1.0, points.min(8.0));
        let mut gain = 0.0;
        for hideout in &self.hideouts {
            let (along, squared) =
                hideout.x.iter().zip(start).zip(&span).fold(
                    (0.0, 0.0),
                    |(along, squared), ((x, s), d)| {
                        (along + (x - s) * d, squared + (x - s) * (x - s))
                    },
                );
            let t = (along / length_squared).clamp(0.0, 1.0);
            let s = (squared - t * (2.0 * along - t * length_squared)) / hideout.radius.powi(2);
            let rise = (self.quarry.height * f64::from(profile(s as f32)) - margin).max(0.0);
            if rise > 0.0 {
                let missed = (-close_samples * precision * rise * rise).exp();
                gain += hideout.weight * (1.0 - missed);
            }
            // A wider, smoother pull than the true gradient gets past the gaps between guesses.
            if let Some([to_start, to_end]) = pulls.as_deref_mut().filter(|_| s < 5.0) {
                let (offset, pull) = (
                    difference(&hideout.x, &moved(start, t, &span)),
                    hideout.weight * (-0.5 * (s - 2.2).powi(2)).exp(),
                );
                add_scaled(to_start, pull * (1.0 - t), &offset);
                add_scaled(to_end, pull * t, &offset);
            }
        }
        gain
    }

    /// The line that settles the most.
    pub fn best_line(&self, evidence: &Evidence<'_>, rng: &mut Generator) -> Result<Chord> {
        let (space, is_point) = (evidence.space, self.points_per_line == 1);
        let fallback = space.sample(2 * FIRST_LINES, rng);
        let mut lines = Vec::new();
        for pair in fallback.chunks(2) {
            let [a, b] = [&pair[0], &pair[1]]
                .map(|random| self.hideouts.choose(rng).map_or(random, |hideout| &hideout.x));
            let (face, beyond) = (space.face(a, rng), rng.random_range(0.0..0.4));
            let ends = if is_point { [0.0; 2] } else { [-beyond, 1.0 + beyond] };
            let chord = inside(&face, ends.map(|t| between(a, b, t)))?;
            // Among equally useless lines, a long one is the least wasteful.
            lines.push((
                (self.gain(&chord) + 1e-9 * chord.length()) * evidence.line_success(&chord),
                chord,
                face,
            ));
        }
        lines.sort_by(|a, b| b.0.total_cmp(&a.0));
        lines.truncate(POLISHED_LINES);
        if evidence.settings.without != Some(Part::PolishedLines) {
            for (score, chord, face) in &mut lines {
                let polished = self.polish(face, chord.clone())?;
                let polished_score = self.gain(&polished) * evidence.line_success(&polished);
                if polished_score > *score {
                    (*score, *chord) = (polished_score, polished);
                }
            }
        }
        best_by(lines, |line| line.0).map_or_else(
            || inside(space.region(), [fallback[0].clone(), fallback[0].clone()]),
            |line| Ok(line.1),
        )
    }

    fn polish(&self, face: &Region, mut chord: Chord) -> Result<Chord> {
        let assess = |chord: &Chord| {
            let mut pulls = [vec![0.0; chord.start().len()], vec![0.0; chord.start().len()]];
            (self.gain_and_pulls(chord, Some(&mut pulls)), pulls)
        };
        let ((mut gain, mut pulls), mut step) = (assess(&chord), 0.7 * self.quarry.radius);
        for _ in 0..POLISH_STEPS {
            let pulled =
                |end: &[f64], pull: &[f64]| moved(end, step / norm(pull).max(1e-300), pull);
            let start = pulled(chord.start(), &pulls[0]);
            let end = if self.points_per_line == 1 {
                start.clone()
            } else {
                pulled(chord.end(), &pulls[1])
            };
            let next = inside(face, [start, end])?;
            match assess(&next) {
                (more, next_pulls) if more > gain => {
                    (chord, gain, pulls) = (next, more, next_pulls)
                }
                _ => step *= 0.5,
            }
        }
        Ok(chord)
    }
}

/// The line between the points of `face` nearest to these ends.
pub(super) fn inside(face: &Region, [start, end]: [Vec<f64>; 2]) -> Result<Chord> {
    Ok(Chord::new(face.project(&start)?, face.project(&end)?)?)
}

/// The level of the nearest sighting, and minus the log likelihood ratio of a needle there.
fn refutation(
    squared: &[f32],
    allowed: &[f32],
    weights: &[f32],
    radius: f64,
    quarry: Quarry,
) -> (f64, f64) {
    const LANES: usize = 16;
    let (height, per_radius) = (quarry.height as f32, radius.powi(-2) as f32);
    let term = |gap: f32, allowed: f32, weight: f32| {
        (height * profile(gap * per_radius)
            - allowed.max(allowed.min(0.0) * profile(gap * per_radius)))
        .max(0.0)
        .powi(2)
            * weight
    };
    let (mut sums, mut least) = ([0.0f32; LANES], [f32::INFINITY; LANES]);
    let (gaps, levels, factors) =
        (squared.as_chunks::<LANES>(), allowed.as_chunks::<LANES>(), weights.as_chunks::<LANES>());
    pulp::Arch::new().dispatch(
        #[inline(always)]
        || {
            for ((gaps, levels), factors) in gaps.0.iter().zip(levels.0).zip(factors.0) {
                for k in 0..LANES {
                    sums[k] += term(gaps[k], levels[k], factors[k]);
                    least[k] = if gaps[k] < least[k] { gaps[k] } else { least[k] };
                }
            }
        },
    );
    let rest: f32 = gaps
        .1
        .iter()
        .zip(levels.1)
        .zip(factors.1)
        .map(|((gap, level), factor)| term(*gap, *level, *factor))
        .sum();
    let against = f64::from(sums.iter().sum::<f32>() + rest);
    let least = least.iter().chain(gaps.1).copied().fold(f32::INFINITY, f32::min);
    let closest = if against < 5.0 { squared.iter().position(|gap| *gap == least) } else { None };
    (closest.map_or(0.0, |i| f64::from(allowed[i]) - quarry.margin()), against)
}

/// Real optima often lack a component or several, so some guesses go to a face, and a share
/// `cornered` of them out to the edges and corners.
fn towards_boundary(
    space: &Space,
    x: Vec<f64>,
    cornered: f64,
    rng: &mut Generator,
) -> Result<Vec<f64>> {
    const ON_A_FACE: f64 = 0.3;
    let region = space.region();
    let moved = if rng.random_bool(cornered.min(1.0)) {
        between(region.centre(), &x, rng.random_range(1.3..3.0))
    } else if rng.random_bool(ON_A_FACE) {
        let k = rng.random_range(0..x.len());
        let rest = (1.0 - region.lower()[k]) / (1.0 - x[k]).max(1e-9);
        (0..x.len()).map(|i| if i == k { region.lower()[k] } else { x[i] * rest }).collect()
    } else {
        return Ok(x);
    };
    Ok(space.project(&moved)?)
}
