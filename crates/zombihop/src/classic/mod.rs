//! The published ZoMBI-Hop, with its nested loops turned inside out for ask and tell.
//!
//! An activation zooms in until it converges, declares a needle, fences it and hops back out.
//! `propose` runs up to the next line; `observe` takes over once that line has its results.

mod awaited;
mod bounds;
mod data;
mod log_ratios;
mod model;
mod settings;
pub(crate) mod stored;
mod zoom;

use std::collections::BTreeSet;

use acq::{Analytic, NaturalAscent, Repulsive};
use awaited::Awaited;
use bounds::Bounds;
use data::{Data, Pared, is_free};
use linebo::LineSearch;
use log_ratios::moved;
use model::{Model, fence_around};
pub use settings::{ClassicAcquisition, ClassicSettings};
use simplex_geom::vector::distance;
use simplex_geom::{Chord, Ellipsoid};
use zombi_internal::Generator;
use zombi_internal::refit::LastFit;
use zoom::next_bounds;

use crate::evidence::Evidence;
use crate::failures::Failures;
use crate::proposal::Proposal;
use crate::record::Record;
use crate::{Doubt, Event, Needle, Result, StopReason};
use zombi_internal::statistics::{best_by, extent};

const RANDOM_LINES: usize = 2;
const DEFAULT_ACTIVATIONS: usize = 20;
const STRENGTH_PROBES: usize = 100;
const OVERLAP_SAMPLES: usize = 500;
/// Choosing the box again can fail for ever, so after this many tries the fences shrink.
const MOST_NEW_BOXES: usize = 3;
/// Without a budget, this many lines with no reading at all end the search.
const MOST_BLIND_LINES: usize = 50;

#[derive(Debug, Clone, Default)]
pub(crate) struct Classic {
    activations: usize,
    current: Activation,
    /// The boxes of past zooms, in every activation.
    history: Vec<Bounds>,
    seen: BTreeSet<u64>,
    pared: Pared,
    output_noise: f64,
    /// Each needle's sample id and median value. `fences` is parallel to it.
    found: Vec<(u64, f64)>,
    fences: Vec<Ellipsoid>,
    awaited: Vec<Awaited>,
    cornered: bool,
}

#[derive(Debug, Clone, Default)]
struct Activation {
    /// `None` is the whole space.
    bounds: Option<Bounds>,
    zooms: Vec<Bounds>,
    iterations: usize,
    converged: usize,
    failures: usize,
    new_boxes: usize,
    has_new_data: bool,
    last_fit: LastFit,
}

impl Activation {
    fn restart_zoom(&mut self) {
        self.iterations = 0;
        self.converged = 0;
        self.last_fit = LastFit::default();
    }
}

/// What every step of the method needs at hand.
struct Step<'a> {
    data: Data<'a>,
    rng: &'a mut Generator,
    events: &'a mut Vec<Event>,
}

impl Classic {
    pub fn propose(
        &mut self,
        evidence: &Evidence<'_>,
        rng: &mut Generator,
        events: &mut Vec<Event>,
    ) -> Result<Proposal> {
        let (used, budget) = (evidence.record.lines_used(), evidence.settings.budget);
        let has_old_data =
            evidence.observations.iter().any(|o| evidence.record.line_of(o.id).is_none());
        if evidence.observations.is_empty() || (used < RANDOM_LINES && !has_old_data) {
            if used >= MOST_BLIND_LINES && budget.is_none() {
                return Ok(Proposal::Stop(StopReason::NoCandidate));
            }
            let chord = practical(evidence, LineSearch::default().propose(evidence.space, rng)?);
            return Ok(chord.map_or(Proposal::Stop(StopReason::NoCandidate), |chord| {
                Proposal::Line(chord, "a random line, to start".into())
            }));
        }
        let step = &mut Step { data: Data::new(evidence)?, rng, events };
        self.fences = self.centred_fences(&step.data)?;
        self.judge_lines(step, Awaited::is_overdue)?;
        let most =
            step.data.settings.max_activations.or(budget.is_none().then_some(DEFAULT_ACTIVATIONS));
        if most.is_some_and(|most| self.activations >= most) {
            return Ok(Proposal::Stop(StopReason::ActivationsUsed));
        }
        while !self.cornered {
            if let Some(chord) = self.choose_line(step)? {
                let Activation { zooms, iterations, .. } = &self.current;
                let reason = format!(
                    "activation {}, zoom {}, line {}",
                    self.activations + 1,
                    zooms.len() + 1,
                    iterations + 1
                );
                return Ok(Proposal::Line(chord, reason));
            }
            self.handle_failure(step)?;
        }
        Ok(Proposal::Stop(StopReason::NoCandidate))
    }

    fn refit(&mut self, data: &Data<'_>) -> Result<Model> {
        let rows = data.training_set(&self.pared, &self.fences, self.current.bounds.as_ref());
        let model = Model::fit(data, &rows, &mut self.current.last_fit)?;
        self.output_noise = model.output_noise();
        Ok(model)
    }

    /// The best chord in the current box, or `None` if no candidate lies outside the fences.
    fn choose_line(&mut self, Step { data, rng, .. }: &mut Step<'_>) -> Result<Option<Chord>> {
        let (settings, whole) = (data.settings, data.evidence.space);
        let space = self
            .current
            .bounds
            .as_ref()
            .map_or_else(|| Ok(whole.clone()), |bounds| bounds.within(whole))?;
        let model = self.refit(data)?;
        let criterion = model.criterion(data)?;
        let base = Analytic::new(&model.gp, &*criterion);
        let fenced = match settings.repulsion_lambda {
            Some(strength) => Repulsive::new(base, &self.fences, strength)?,
            None => {
                let probes = space
                    .sample(STRENGTH_PROBES, rng)
                    .iter()
                    .map(|x| data.log_ratios.forward(x))
                    .collect::<simplex_geom::Result<Vec<_>>>()?;
                Repulsive::automatic(base, &self.fences, &probes)?
            }
        };
        let acquisition = data.log_ratios.of_compositions(fenced);

        let ascent = NaturalAscent::default()
            .restarts(settings.n_restarts)
            .raw_samples(settings.raw)
            .step(settings.nat_grad_step)
            .max_steps(settings.nat_grad_max_steps);
        let is_allowed =
            |x: &[f64]| data.log_ratios.forward(x).is_ok_and(|z| is_free(&self.fences, &z));
        let Some(candidate) = ascent.maximize(&acquisition, &space, is_allowed, rng)? else {
            return Ok(None);
        };

        let mut lines =
            LineSearch::default().chords(settings.num_lines.unwrap_or(10 * candidate.point.len()));
        if settings.chords_through_candidate {
            lines = lines.through(candidate.point.clone());
        }
        let mut chords = lines.propose(&space, rng)?;
        if data.evidence.settings.points_per_line == 1 {
            // A line of one point is best spent on the candidate, or else on the best of these.
            let points = chords.iter().map(|chord| chord.at(0.5)).chain([candidate.point.clone()]);
            (chords, lines) = (
                points.map(|x| Chord::new(x.clone(), x)).collect::<simplex_geom::Result<_>>()?,
                lines.points(1),
            );
        }
        let ranking = lines.rank(&acquisition, chords)?;
        self.awaited.push(Awaited {
            line: data.evidence.record.lines.len(),
            activation: self.activations,
            candidate: data.log_ratios.forward(&candidate.point)?,
            previous_best: data.best(&self.fences, self.current.bounds.as_ref()).map(|p| p.y),
        });
        Ok(practical(data.evidence, ranking.into_iter().map(|ranked| ranked.chord).collect()))
    }

    pub fn observe(
        &mut self,
        evidence: &Evidence<'_>,
        rng: &mut Generator,
        events: &mut Vec<Event>,
    ) -> Result<()> {
        let step = &mut Step { data: Data::new(evidence)?, rng, events };
        self.fences = self.centred_fences(&step.data)?;
        for point in step
            .data
            .points
            .iter()
            .filter(|p| self.seen.insert(p.id) && is_free(&self.fences, &p.z))
        {
            step.data.pare(&mut self.pared, point, self.output_noise, step.rng);
        }
        self.judge_lines(step, Awaited::is_complete)
    }

    /// The fences, each around its needle. Release 0.1.0 saved their centres in other coordinates.
    fn centred_fences(&self, data: &Data<'_>) -> Result<Vec<Ellipsoid>> {
        let centred = |(fence, (id, _)): (&Ellipsoid, &(u64, f64))| {
            moved(fence, data.point(*id).map_or(fence.centre(), |needle| &needle.z))
        };
        self.fences.iter().zip(&self.found).map(centred).collect()
    }

    fn judge_lines(
        &mut self,
        step: &mut Step<'_>,
        is_due: fn(&Awaited, &Record) -> bool,
    ) -> Result<()> {
        let record = step.data.evidence.record;
        let due: Vec<_> = self.awaited.extract_if(.., |awaited| is_due(awaited, record)).collect();
        for awaited in due {
            // A line that outlived its activation is only data.
            if awaited.activation == self.activations && !self.cornered {
                self.finish_iteration(step, &awaited)?;
            }
        }
        Ok(())
    }

    fn finish_iteration(&mut self, step: &mut Step<'_>, awaited: &Awaited) -> Result<()> {
        let (data, settings) = (&step.data, step.data.settings);
        let results: Vec<_> = data.evidence.record.lines[awaited.line]
            .ids()
            .filter_map(|id| data.point(id))
            .collect();
        self.current.has_new_data = true;
        if !results.is_empty() {
            let best =
                extent(results.iter().filter(|p| is_free(&self.fences, &p.z)).map(|p| p.y)).1;
            if best == f64::NEG_INFINITY {
                return self.handle_failure(step);
            }
            let unlikely = self.refit(data)?.probability_of_improvement(&awaited.candidate)?
                < settings.convergence_pi_threshold;
            let stalled = awaited.previous_best.is_some_and(|previous| {
                best - previous < settings.output_noise_threshold_mult * self.output_noise
            });
            self.current.converged =
                if unlikely && stalled { self.current.converged.saturating_add(1) } else { 0 };
        }
        self.current.iterations = self.current.iterations.saturating_add(1);
        if self.current.converged >= settings.n_consecutive_converged {
            self.declare_needle(step, false)
        } else if self.current.iterations >= settings.max_iterations {
            self.zoom_in(step)
        } else {
            Ok(())
        }
    }

    fn zoom_in(&mut self, step: &mut Step<'_>) -> Result<()> {
        if self.current.zooms.len() + 1 >= step.data.settings.max_zooms {
            step.events.push(Event::ActivationExhausted);
            self.hop(&step.data);
            return Ok(());
        }
        let Some(bounds) = next_bounds(&step.data, &self.fences, &self.history)? else {
            return self.handle_failure(step);
        };
        self.history.push(bounds.clone());
        let (space, threshold) =
            (step.data.evidence.space, step.data.settings.zoom_jaccard_threshold);
        let narrowed = bounds.within(space)?;
        for earlier in &self.current.zooms {
            if narrowed.region().jaccard(earlier.within(space)?.region(), OVERLAP_SAMPLES, step.rng)
                > threshold
            {
                return self.declare_needle(step, true);
            }
        }
        step.events
            .push(Event::Zoomed { lower: bounds.lower.clone(), upper: bounds.upper.clone() });
        self.current.zooms.push(bounds.clone());
        self.current.bounds = Some(bounds);
        self.current.restart_zoom();
        Ok(())
    }

    fn declare_needle(&mut self, step: &mut Step<'_>, forced: bool) -> Result<()> {
        let data = &step.data;
        let Some(best) = data.best(&self.fences, self.current.bounds.as_ref()) else {
            return self.handle_failure(step);
        };
        let fence = fence_around(data, &best.z)?;
        self.found.push((best.id, data.median_around(&best.z)));
        step.events.push(Event::NeedleDeclared { composition: best.x.to_vec(), forced });
        self.fences.push(fence);
        self.hop(data);
        Ok(())
    }

    /// Ends the activation, and opens the whole space again.
    fn hop(&mut self, data: &Data<'_>) {
        self.pared.retain(|id, _| data.point(*id).is_some_and(|p| is_free(&self.fences, &p.z)));
        data.relabel(&mut self.pared);
        (self.activations, self.current) =
            (self.activations.saturating_add(1), Activation::default());
    }

    /// The three failure cases. Each then retries the same zoom.
    fn handle_failure(&mut self, Step { data, events, .. }: &mut Step<'_>) -> Result<()> {
        let current = &mut self.current;
        if current.failures == 0 {
            self.fences = self
                .fences
                .iter()
                .map(|fence| fence_around(data, fence.centre()))
                .collect::<Result<_>>()?;
            events.push(Event::FencesRefitted);
        } else if current.has_new_data && current.new_boxes < MOST_NEW_BOXES {
            current.bounds = next_bounds(data, &self.fences, &self.history)?;
            current.new_boxes += 1;
            events.push(Event::BoundsRecomputed);
        } else {
            let factor = data.settings.bounds_shrink_factor;
            self.fences = self
                .fences
                .iter()
                .map(|fence| fence.scaled(factor))
                .collect::<simplex_geom::Result<_>>()?;
            self.cornered = self
                .fences
                .iter()
                .all(|fence| fence.radius() < data.settings.min_axis_noise_mult * data.input_noise);
            events.push(Event::FencesShrunk);
        }
        current.failures = current.failures.saturating_add(1);
        current.has_new_data = false;
        current.restart_zoom();
        Ok(())
    }

    /// The declared needles, and as a lead the point that the activation would declare now.
    pub fn needles(&self, evidence: &Evidence<'_>) -> Result<Vec<Needle>> {
        let (data, sign) = (Data::new(evidence)?, evidence.settings.goal.sign());
        let fences = self.centred_fences(&data)?;
        let needle = |point: &data::Point<'_>, value: f64, fence: &Ellipsoid, declared: bool| {
            let composition = evidence.space.round(point.x)?;
            Ok::<_, crate::Error>(Needle {
                basin: data.log_ratios.basin(fence, &composition)?,
                point: composition,
                value: sign * value,
                peak: sign * point.y,
                doubt: (!declared).then_some(Doubt::NotLocated),
                believed: declared,
                support: data
                    .points
                    .iter()
                    .filter(|p| fence.contains(&p.z))
                    .map(|p| p.id)
                    .collect(),
                estimate: None,
                context: Default::default(),
            })
        };
        let declared =
            self.found.iter().zip(&fences).filter_map(|((id, value), fence)| {
                Some(needle(data.point(*id)?, *value, fence, true))
            });
        let is_spent =
            evidence.settings.budget.is_some_and(|budget| evidence.record.lines_used() >= budget);
        let lead =
            data.best(&fences, self.current.bounds.as_ref().filter(|_| !is_spent)).map(|best| {
                let precision = (3.0 * data.input_noise).powi(-2);
                let ball: Vec<Vec<f64>> = (0..best.z.len())
                    .map(|i| (0..best.z.len()).map(|j| precision * f64::from(i == j)).collect())
                    .collect();
                let value = data.median_around(&best.z);
                // The method knows no budget. When one cuts it short, its best find must not be lost.
                let believed = is_spent && self.found.iter().all(|(_, declared)| value > *declared);
                Ok(Needle {
                    believed,
                    ..needle(best, value, &Ellipsoid::new(&best.z, &ball)?, false)?
                })
            });
        declared.chain(lead).collect()
    }
}

/// The first chord that neither runs through failing samples nor repeats a line in flight, or
/// else the least likely to fail.
fn practical(evidence: &Evidence<'_>, chords: Vec<Chord>) -> Option<Chord> {
    const GOOD_ENOUGH: f64 = 0.8;
    let is_in_flight = |x: &Vec<f64>| {
        evidence
            .pending
            .iter()
            .any(|p| distance(p, x) < (2.0 * evidence.settings.input_noise).max(0.01))
    };
    let succeeded: Vec<&[f64]> = evidence.observations.iter().map(|o| o.x).collect();
    let failures =
        Failures::new(&evidence.failed.iter().map(|(_, x)| *x).collect::<Vec<_>>(), &succeeded);
    let chance = |chord: &Chord| {
        if chord.points(5).iter().all(is_in_flight) {
            0.0
        } else {
            failures.mean_success(&chord.points(8))
        }
    };
    chords
        .iter()
        .find(|chord| chance(chord) >= GOOD_ENOUGH)
        .cloned()
        .or_else(|| best_by(chords, chance))
}
