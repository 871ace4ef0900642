//! Chooses the next line. Every candidate is scored in one unit, the needles that it is expected
//! to win: by revealing a hidden one, by locating a lead, or by settling whether a lead is distinct.

use gp_core::JointPrediction;
use rand::RngExt;
use simplex_geom::Chord;
use simplex_geom::vector::{add_scaled, between, distance, dot, moved, norm, scaled};
use zombi_internal::Generator;
use zombi_internal::ablation::Part;

use super::analysis::{Analysis, Judged, radius_90};
use super::hiding::{Hiding, inside};
use super::lead::{Lead, between_differences};
use super::surface::Surface;
use crate::evidence::Evidence;
use crate::proposal::Proposal;
use crate::statistics::best_by;
use crate::{Result, StopReason};

/// The worth of a sighting against that of locating a lead.
const EXPLORATION: f64 = 5.0;
/// Needles expected beyond those found.
const UNSEEN_NEEDLES: f64 = 2.0;
/// A lesser optimum counts as located within this share of its radius.
const BROAD_TOLERANCE: f64 = 0.4;
/// A lead's worth halves after this many samples, times the square of its free directions and two.
const PATIENCE: f64 = 2.8;
/// The best optimum is the one that a lab will use, so it counts as several.
const BEST_WEIGHT: f64 = 4.0;
/// The share of doubts about a prominence that more samples can settle.
const DOUBT_WEIGHT: f64 = 0.3;
/// Lines are tried for this many of the neediest leads.
const LEADS_TRIED: usize = 3;
const LINES_PER_LEAD: usize = 10;
/// A candidate line is judged by this many of its points.
const POINTS_JUDGED: usize = 8;
/// Without a budget, the search stops once this many samples would not win one needle.
const SAMPLES_PER_NEEDLE: f64 = 1000.0;

/// What there is to win at one lead, in needles.
struct Stake<'a> {
    lead: &'a Lead,
    position: f64,
    prominence: f64,
}

struct Candidate {
    chord: Chord,
    /// What it wins by exploring, then at each stake.
    wins: Vec<f64>,
}

pub(super) fn next_line(
    evidence: &Evidence<'_>,
    analysis: &Analysis,
    rng: &mut Generator,
) -> Result<Proposal> {
    // Asking again for what is awaited, or could not be had, would teach nothing more.
    let spoken_for = [&evidence.missed[..], &evidence.pending].concat();
    let expecting =
        if spoken_for.is_empty() { None } else { Some(analysis.surface.expecting(&spoken_for)?) };
    let surface = expecting.as_ref().unwrap_or(&analysis.surface);
    let hiding = Hiding::new(evidence, Some((analysis, &surface.cells)), rng)?;
    let mut stakes: Vec<Stake<'_>> =
        analysis.leads.iter().map(|judged| stake(evidence, analysis, judged)).collect();
    stakes.sort_by(|a, b| (b.position + b.prominence).total_cmp(&(a.position + a.prominence)));
    stakes.truncate(LEADS_TRIED);

    let mut chords = vec![hiding.best_line(evidence, rng)?];
    for stake in &stakes {
        chords.extend(lines_near(evidence, analysis, stake, &stakes, rng)?);
    }
    let judge = Judge {
        evidence,
        surface,
        hiding: &hiding,
        stakes: &stakes,
        per_share: needles_per_share(evidence, analysis, &hiding),
    };
    let total = |candidate: &Candidate| candidate.wins.iter().sum::<f64>();
    let Some(mut best) = best_by(judge.score(chords)?, total) else {
        return Ok(Proposal::Stop(StopReason::Explored));
    };
    if evidence.settings.without != Some(Part::PolishedLines) && best.wins[0] < 0.7 * total(&best) {
        let variants = (0..2 * LINES_PER_LEAD)
            .map(|_| variant(evidence, &best.chord, analysis.usual_radius(), rng))
            .collect::<Result<_>>()?;
        best = judge
            .score(variants)?
            .into_iter()
            .fold(best, |best, other| if total(&other) > total(&best) { other } else { best });
    }

    let worthwhile = evidence.settings.points_per_line as f64 / SAMPLES_PER_NEEDLE;
    if evidence.settings.budget.is_none() && total(&best) < worthwhile {
        return Ok(Proposal::Stop(StopReason::Explored));
    }
    let reason = match best_by(stakes.iter().zip(&best.wins[1..]), |(_, win)| **win)
        .filter(|(_, win)| **win > best.wins[0])
    {
        None => format!(
            "to explore: a needle could still hide in {:.1}% of the space",
            100.0 * hiding.share()
        ),
        Some((stake, _)) => {
            let aim = if stake.lead.height < analysis.least_height {
                "to follow a faint rise"
            } else if stake.prominence > stake.position {
                "to see whether a separate optimum stands"
            } else {
                "to locate the optimum"
            };
            format!("{aim} near {:.2?}", stake.lead.top.x)
        }
    };
    Ok(Proposal::Line(best.chord, reason))
}

/// The needles won by settling the whole space, were it all still hidden.
fn needles_per_share(evidence: &Evidence<'_>, analysis: &Analysis, hiding: &Hiding) -> f64 {
    let expected = (analysis.believed().count() as f64 + UNSEEN_NEEDLES) / (1.3 - hiding.share());
    // A sighting is worth less the more samples it takes to follow up, and the fewer are left.
    let follow_up =
        12.0 * evidence.space.region().basis().len().min(evidence.space.max_present()) as f64;
    let left = evidence
        .settings
        .budget
        .map_or(f64::INFINITY, |budget| (budget - evidence.record.lines_used()) as f64 - 0.5);
    EXPLORATION / (1.0 + follow_up / 24.0)
        * expected
        * (left * evidence.settings.points_per_line as f64 / follow_up).min(1.0)
}

fn stake<'a>(evidence: &Evidence<'_>, analysis: &Analysis, judged: &'a Judged) -> Stake<'a> {
    let lead = &judged.lead;
    // A lesser optimum that is broad need not be pinned closer than its own width warrants.
    let is_lenient = lead.pass.is_some() && evidence.settings.tolerance.is_none();
    let tolerance =
        analysis.tolerance.max(if is_lenient { BROAD_TOLERANCE * lead.radius() } else { 0.0 });
    let vague = (1.0 + (tolerance / radius_90(lead).max(1e-12)).powi(3)).recip();
    let rise = (lead.height / analysis.least_height.max(1e-12)).min(1.0);
    let significant = match evidence.settings.without {
        Some(Part::FaintRises) => rise.floor(),
        _ => rise * rise,
    };
    // A ridge or a plateau has no one top, so samples already spent there count against more.
    let spent =
        judged.support.len() as f64 / (PATIENCE * ((lead.leverage.len() + 2) as f64).powi(2));
    let worth = significant * evidence.success_chance(&lead.top.x).powi(2) / (1.0 + spent * spent);
    let worth = worth * if lead.pass.is_none() { BEST_WEIGHT } else { 1.0 };
    let doubt = 2.0 * judged.distinct.min(1.0 - judged.distinct);
    let distinct = if lead.height < analysis.least_height {
        (lead.prominence / lead.height).min(1.0)
    } else {
        judged.distinct.powi(2)
    };
    Stake {
        lead,
        position: worth * distinct * vague,
        prominence: DOUBT_WEIGHT * worth * rise.floor() * doubt,
    }
}

/// Lines through a lead: along its vaguest directions, over its pass, and to the other leads.
fn lines_near(
    evidence: &Evidence<'_>,
    analysis: &Analysis,
    stake: &Stake<'_>,
    stakes: &[Stake<'_>],
    rng: &mut Generator,
) -> Result<Vec<Chord>> {
    let (lead, x) = (stake.lead, &stake.lead.top.x);
    let mut ends = Vec::new();
    for attempt in 0..LINES_PER_LEAD {
        let mut direction = scaled(&lead.face.direction(rng), 0.2 * lead.position_sd() + 1e-9);
        for (k, error) in lead.errors.iter().enumerate() {
            add_scaled(
                &mut direction,
                if attempt < 2 { f64::from(k == 0) * 10.0 } else { rng.random_range(-1.0..1.0) },
                error,
            );
        }
        let reach =
            lead.radius() * [1.0, 2.0, 0.7, 1.4, 3.5][attempt % 5] / norm(&direction).max(1e-300);
        ends.push([moved(x, reach, &direction), moved(x, -reach, &direction)]);
    }
    let beyond = |other: &[f64]| {
        let extra = lead.radius() / distance(x, other).max(lead.radius());
        [between(x, other, -extra), between(x, other, 1.0 + extra)]
    };
    ends.extend(
        lead.pass
            .iter()
            .flat_map(|pass| {
                [
                    Some(&pass.spot.x),
                    analysis.leads.get(pass.towards).map(|higher| &higher.lead.top.x),
                ]
            })
            .flatten()
            .map(|other| beyond(other)),
    );
    ends.extend(
        stakes
            .iter()
            .filter(|other| other.lead.height > lead.height)
            .map(|other| beyond(&other.lead.top.x)),
    );
    if evidence.settings.points_per_line == 1 {
        ends = ends
            .iter()
            .map(|[a, b]| between(a, b, rng.random_range(0.0..0.5)))
            .map(|point| [point.clone(), point])
            .collect();
    }
    ends.into_iter().map(|ends| inside(&lead.face, ends)).collect()
}

/// The same line with its ends nudged.
fn variant(
    evidence: &Evidence<'_>,
    chord: &Chord,
    radius: f64,
    rng: &mut Generator,
) -> Result<Chord> {
    let face = evidence.space.face(&chord.at(0.5), rng);
    let (turn, size) = (face.direction(rng), radius * rng.random_range(0.2..1.0));
    let (stretch, is_point) =
        ([(); 2].map(|()| rng.random_range(-0.2..0.3)), evidence.settings.points_per_line == 1);
    let other_end = if is_point { size } else { size * rng.random_range(-1.0..0.5) };
    inside(
        &face,
        [
            moved(&chord.at(-stretch[0]), size, &turn),
            moved(&chord.at(1.0 + stretch[1]), other_end, &turn),
        ],
    )
}

struct Judge<'a> {
    evidence: &'a Evidence<'a>,
    surface: &'a Surface,
    hiding: &'a Hiding,
    stakes: &'a [Stake<'a>],
    per_share: f64,
}

impl Judge<'_> {
    fn score(&self, chords: Vec<Chord>) -> Result<Vec<Candidate>> {
        let chords = chords
            .into_iter()
            .map(|chord| self.evidence.trimmed(chord))
            .collect::<Result<Vec<_>>>()?;
        let per_line = self.evidence.settings.points_per_line;
        let judged = per_line.min(POINTS_JUDGED);
        let noise = self.surface.noise().powi(2) * judged as f64 / per_line as f64;
        let mut points: Vec<Vec<f64>> =
            self.stakes.iter().flat_map(|stake| stake.lead.stencil.iter().cloned()).collect();
        let first = points.len();
        points.extend(
            chords
                .iter()
                .flat_map(|chord| (0..judged).map(|i| chord.at((i as f64 + 0.5) / judged as f64))),
        );
        let joint = self.surface.joint(&points)?;

        let candidates = chords.into_iter().enumerate().map(|(index, chord)| {
            let readings = Readings::new(&joint, first + index * judged, judged, noise);
            let (mut wins, mut at) = (vec![self.per_share * self.hiding.gain(&chord)], 0);
            for Stake { lead, position, prominence } in self.stakes {
                let shifts =
                    lead.leverage.iter().enumerate().map(|(k, leverage)| {
                        (leverage * leverage, (at + 2 * k + 2, at + 2 * k + 3))
                    });
                let other = if lead.pass.is_some() {
                    readings.share_removed([(1.0, (at, at + 1))].into_iter())
                } else {
                    0.0
                };
                wins.push(position * readings.share_removed(shifts) + prominence * other);
                at += lead.stencil.len();
            }
            Candidate { wins: scaled(&wins, self.evidence.line_success(&chord).powi(4)), chord }
        });
        Ok(candidates.collect())
    }
}

/// What one line's readings would teach, from the Cholesky factor of their covariance.
struct Readings<'a> {
    joint: &'a JointPrediction,
    first: usize,
    factor: Vec<Vec<f64>>,
}

impl<'a> Readings<'a> {
    fn new(joint: &'a JointPrediction, first: usize, count: usize, noise: f64) -> Self {
        let mut readings = Self { joint, first, factor: Vec::new() };
        for covariances in &joint.covariance[first..first + count] {
            let mut row = readings.whiten(|at| covariances[at]);
            row.push(
                (covariances[first + row.len()] + noise - dot(&row, &row)).max(0.1 * noise).sqrt(),
            );
            readings.factor.push(row);
        }
        readings
    }

    fn whiten(&self, covariance_with: impl Fn(usize) -> f64) -> Vec<f64> {
        let mut solved = Vec::with_capacity(self.factor.len() + 1);
        for (i, row) in self.factor.iter().enumerate() {
            solved.push((covariance_with(self.first + i) - dot(&solved, row)) / row[i]);
        }
        solved
    }

    /// The share that they remove of a weighted sum of variances of differences f(a) − f(b).
    fn share_removed(&self, differences: impl Iterator<Item = (f64, (usize, usize))>) -> f64 {
        let (removed, total) =
            differences.fold((0.0, 1e-300), |(removed, total), (weight, (a, b))| {
                let whitened =
                    self.whiten(|at| self.joint.covariance[a][at] - self.joint.covariance[b][at]);
                (
                    removed + weight * dot(&whitened, &whitened),
                    total + weight * between_differences(self.joint, (a, b), (a, b)),
                )
            });
        (removed / total).clamp(0.0, 1.0)
    }
}
