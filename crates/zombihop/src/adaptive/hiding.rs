//! Where a needle could still hide, and the line most likely to reveal one.
//!
//! This is Bayesian search. Each hideout is a guess that a needle of some radius stands at some
//! composition. A sample that reads lower than that needle would make it counts against the
//! guess; a high one does not, so faint rises and high ground stay suspect.

use rand::RngExt;
use rand::seq::IndexedRandom;
use simplex_geom::vector::{add_scaled, between, difference, dot, moved, norm};
use simplex_geom::{Chord, Region, Space};
use zombi_internal::Generator;
use zombi_internal::ablation::Part;

use super::analysis::{Analysis, FIRST_RADIUS};
use super::neighbours::{Cloud, nearest};
use super::surface::{Cell, size_of_space};
use crate::Result;
use crate::evidence::Evidence;
use crate::statistics::best_by;

/// Guesses are drawn in batches until enough survive, or this many batches are spent.
const BATCH: usize = 1000;
const MOST_BATCHES: usize = 12;
const HIDEOUTS_PER_DIMENSION: usize = 300;
const LEAST_WEIGHT: f64 = 0.3;
const MOST_FAILURES: usize = 2000;
/// Shares of the sought needle's height: a rise too small to notice, the error of its assumed
/// shape, and the level from which ground counts as high.
const MARGIN: f64 = 0.1;
const SHAPE_ERROR: f64 = 0.12;
const HIGH_GROUND: f64 = 0.5;
/// Edges and corners are soon covered, so they need fewer guesses than they have needles.
const CORNER_DISCOUNT: f64 = 0.5;
/// The needle sought has this share of the best one's height, and at least this many noise deviations.
const QUARRY_HEIGHT: f64 = 0.6;
const QUARRY_IN_NOISE: f64 = 6.0;
/// Guessed radii reach down to this logarithm of the usual one.
const NARROWEST: f64 = -0.7;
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
    noise: f64,
}

impl Quarry {
    /// A rise smaller than this is lost in the background.
    fn margin(self) -> f64 {
        MARGIN * self.height
    }

    /// Of the mean of `count` readings, allowing for needles of other shapes.
    fn variance(self, count: f64) -> f64 {
        self.noise * self.noise / count + (SHAPE_ERROR * self.height).powi(2)
    }
}

/// Close to 2^−s for s = (distance/radius)², and zero from s = 6 on.
#[inline(always)]
fn profile(s: f32) -> f32 {
    let base = (1.0 - s / 6.0).max(0.0);
    (base * base) * (base * base)
}

/// The samples that count against hideouts.
struct Sightings {
    cloud: Cloud,
    levels: Vec<f64>,
    /// How far a needle could raise each without being noticed.
    allowed: Vec<f32>,
    /// The same, were the ground flat.
    margins: Vec<f32>,
    weights: Vec<f32>,
    squared: Vec<f32>,
}

impl Sightings {
    /// From each one's composition, level and number of readings.
    fn new(all: &[(&[f64], f64, f64)], quarry: Quarry) -> Self {
        Self {
            cloud: Cloud::new(&all.iter().map(|s| s.0).collect::<Vec<_>>()),
            levels: all.iter().map(|s| s.1).collect(),
            allowed: all.iter().map(|s| (s.1.max(0.0) + quarry.margin()) as f32).collect(),
            margins: vec![quarry.margin() as f32; all.len()],
            weights: all.iter().map(|s| (0.5 / quarry.variance(s.2)) as f32).collect(),
            squared: Vec::new(),
        }
    }

    /// The likelihood of a needle of this radius at x, relative to none.
    fn survival(&mut self, x: &[f64], radius: f64, quarry: Quarry) -> f64 {
        self.cloud.squared_distances(x, &mut self.squared);
        let chance = |allowed: &[f32]| {
            (-refutation(&self.squared, allowed, &self.weights, radius, quarry.height)).exp()
        };
        // High ground already has its leads. A further needle would stand on it as on a plain.
        let is_on_high_ground = || {
            nearest(&self.squared, 1).iter().any(|&i| self.levels[i] > HIGH_GROUND * quarry.height)
        };
        match chance(&self.allowed) {
            likely if likely > 0.01 && is_on_high_ground() => chance(&self.margins),
            other => other,
        }
    }
}

/// The shares of the guesses that go to the edges and corners, and of the rest that go to a face.
/// They start from a belief worth a few needles, and follow the needles found.
fn boundary_shares(space: &Space, found: &[&[f64]]) -> (f64, f64) {
    let (lower, upper) = (space.region().lower(), space.region().upper());
    let always_absent = lower.len() - space.max_present();
    let absent = |x: &[f64]| {
        (0..x.len())
            .filter(|&k| x[k] == lower[k] && lower[k] < upper[k])
            .count()
            .saturating_sub(always_absent)
    };
    let count = |least: usize| found.iter().filter(|x| absent(x) >= least).count() as f64;
    (CORNER_DISCOUNT * (0.8 + count(2)) / (4.0 + count(0)), (0.6 + count(1)) / (2.0 + count(0)))
}

pub(super) struct Hiding {
    hideouts: Vec<Hideout>,
    quarry: Quarry,
    points_per_line: usize,
}

impl Hiding {
    /// With no analysis yet, every sample counts as a low one.
    pub fn new(
        evidence: &Evidence<'_>,
        analysis: Option<(&Analysis, &[Cell])>,
        rng: &mut Generator,
    ) -> Result<Self> {
        let space = evidence.space;
        let (quarry, mut seen, found) = match analysis {
            Some((analysis, cells)) => {
                let noise = analysis.surface.noise();
                let height = (QUARRY_HEIGHT * analysis.range)
                    .max(analysis.least_height)
                    .max(QUARRY_IN_NOISE * noise);
                let seen = cells
                    .iter()
                    .map(|cell| (&cell.x[..], cell.level - analysis.surface.typical, cell.count))
                    .collect();
                (
                    Quarry { height, radius: analysis.usual_radius(), noise },
                    seen,
                    analysis.believed().map(|lead| &lead.top.x[..]).collect(),
                )
            }
            None => {
                let asked = evidence
                    .observations
                    .iter()
                    .map(|o| &o.x)
                    .chain(&evidence.pending)
                    .chain(&evidence.missed);
                let quarry = Quarry {
                    height: 1.0,
                    radius: FIRST_RADIUS * size_of_space(evidence)?,
                    noise: 0.1,
                };
                (quarry, asked.map(|x| (*x, 0.0, 1.0)).collect::<Vec<_>>(), Vec::new())
            }
        };
        // A needle is no use where samples fail, so a failure counts as a low reading.
        seen.extend(evidence.failed.iter().rev().take(MOST_FAILURES).map(|x| (*x, 0.0, 1.0)));
        let (mut sightings, shares) =
            (Sightings::new(&seen, quarry), boundary_shares(space, &found));

        let (mut hideouts, mut drawn) = (Vec::new(), 0);
        while drawn < MOST_BATCHES * BATCH
            && hideouts.len() < HIDEOUTS_PER_DIMENSION * space.region().basis().len().min(10)
        {
            for x in space.sample(BATCH, rng) {
                let x = if evidence.settings.without == Some(Part::Faces) {
                    x
                } else {
                    towards_boundary(space, x, shares, rng)?
                };
                let radius = quarry.radius * rng.random_range(NARROWEST..0.15).exp();
                let survival = sightings.survival(&x, radius, quarry);
                let survival =
                    survival * if survival > 0.01 { evidence.success_chance(&x) } else { 1.0 };
                // Unlikely guesses are thinned out, and the ones kept weigh more.
                if survival > LEAST_WEIGHT * rng.random::<f64>() {
                    hideouts.push(Hideout { x, radius, weight: survival.max(LEAST_WEIGHT) });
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

/// Minus the log likelihood ratio of a needle at these squared distances from the sightings.
fn refutation(squared: &[f32], allowed: &[f32], weights: &[f32], radius: f64, height: f64) -> f64 {
    const LANES: usize = 16;
    let (height, per_radius) = (height as f32, radius.powi(-2) as f32);
    let term = |gap: f32, allowed: f32, weight: f32| {
        (height * profile(gap * per_radius) - allowed).max(0.0).powi(2) * weight
    };
    let (gaps, levels, factors) =
        (squared.as_chunks::<LANES>(), allowed.as_chunks::<LANES>(), weights.as_chunks::<LANES>());
    let mut sums = [0.0f32; LANES];
    pulp::Arch::new().dispatch(
        #[inline(always)]
        || {
            for ((gaps, levels), factors) in gaps.0.iter().zip(levels.0).zip(factors.0) {
                for k in 0..LANES {
                    sums[k] += term(gaps[k], levels[k], factors[k]);
                }
            }
        },
    );
    let rest = gaps
        .1
        .iter()
        .zip(levels.1)
        .zip(factors.1)
        .map(|((gap, level), factor)| term(*gap, *level, *factor));
    f64::from(sums.into_iter().chain(rest).sum::<f32>())
}

/// Real optima often lack a component or several, so some guesses go out to the boundary.
fn towards_boundary(
    space: &Space,
    x: Vec<f64>,
    (cornered, on_a_face): (f64, f64),
    rng: &mut Generator,
) -> Result<Vec<f64>> {
    let region = space.region();
    let moved = if rng.random_bool(cornered) {
        between(region.centre(), &x, rng.random_range(1.3..3.0))
    } else if rng.random_bool(on_a_face) {
        let k = rng.random_range(0..x.len());
        let rest = (1.0 - region.lower()[k]) / (1.0 - x[k]).max(1e-9);
        (0..x.len()).map(|i| if i == k { region.lower()[k] } else { x[i] * rest }).collect()
    } else {
        return Ok(x);
    };
    Ok(space.project(&moved)?)
}
