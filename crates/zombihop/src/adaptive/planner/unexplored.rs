//! Where a needle could still be, and how much of that a line would settle.
//!
//! This is Bayesian search (Stone, 1975). Each hypothesis says that a needle of some radius stands
//! at some place. A sample that reads lower than that needle would make it counts against the
//! hypothesis. A high one does not, so faint rises and high ground stay suspect.

use rand::RngExt;
use rand::seq::IndexedRandom;
use zombi_internal::Generator;

use super::hypotheses::{Hypotheses, Hypothesis, Refutation, Sought};
use super::situation::Situation;
use crate::Result;
use crate::adaptive::space::{Domain, Role};
use crate::adaptive::tuning::model::PROBES;
use crate::adaptive::tuning::planner::{
    BATCH, CORNER_DISCOUNT, FIRST_RADIUS, HIGH_GROUND, HIGHEST_SPIKE, HYPOTHESES_PER_DIMENSION,
    IN_A_CORNER, LEAST_WEIGHT, LESSER_HEIGHT, LOG_RADIUS_FACTORS, MOST_BATCHES, ON_A_FACE,
    RAISED_GROUND, SOUGHT_HEIGHT, SOUGHT_IN_NOISE, SPIKE_RADIUS, WIDEST_RADIUS,
};
use crate::neighbours::{Cloud, nearest};

/// A hypothesis less likely than this is not worth a closer look.
const UNLIKELY: f64 = 0.01;

/// The needle that is sought.
fn sought(situation: &Situation<'_>) -> Sought {
    let Some((model, peaks)) = situation.known() else {
        return Sought { height: 1.0, noise: SOUGHT_IN_NOISE.0.recip() };
    };
    let knows_one = peaks.believed().next().is_some();
    let in_noise = if knows_one { SOUGHT_IN_NOISE.1 } else { SOUGHT_IN_NOISE.0 };
    let height = (SOUGHT_HEIGHT * peaks.range).max(peaks.least_height).max(in_noise * model.noise);
    Sought { height, noise: model.noise }
}

/// The samples that count against hypotheses.
struct Observed {
    sought: Sought,
    cloud: Cloud,
    heights: Vec<f64>,
    /// How far a needle could raise each without being noticed.
    allowed: Vec<f32>,
    /// The same, were the ground flat.
    margins: Vec<f32>,
    weights: Vec<f32>,
    squared: Vec<f32>,
}

impl Observed {
    fn new(situation: &Situation<'_>, sought: Sought) -> Result<Self> {
        let (evidence, metric) = (situation.evidence, &situation.domain.metric);
        // Asking again for what is awaited, or could not be had, would teach nothing more.
        let mut places =
            [metric.places(&evidence.pending), situation.instrument.missed.clone()].concat();
        let mut heights = vec![0.0; places.len()];
        let mut counts = vec![1.0; places.len()];
        if let Some((model, _)) = situation.known() {
            heights =
                model.surface.levels(&places)?.iter().map(|level| level - model.typical).collect();
            for cell in &model.cells {
                places.push(cell.place.clone());
                heights.push(cell.level - model.typical);
                counts.push(cell.count);
            }
        } else {
            places.extend(evidence.observations.iter().map(|o| metric.place(o.x)));
        }
        // A needle is no use where samples fail, so a failure counts as a low reading.
        places.extend(situation.instrument.failed.iter().cloned());
        heights.resize(places.len(), 0.0);
        counts.resize(places.len(), 1.0);
        Ok(Self {
            sought,
            cloud: Cloud::new(&places),
            allowed: heights
                .iter()
                .map(|height| (height.max(0.0) + sought.margin()) as f32)
                .collect(),
            margins: vec![sought.margin() as f32; places.len()],
            weights: counts.iter().map(|count| sought.weight(*count) as f32).collect(),
            heights,
            squared: Vec::new(),
        })
    }

    /// The height at the sample that is nearest to the last place whose `survival` was asked for.
    fn nearest_height(&self) -> f64 {
        nearest(&self.squared, 1).first().map_or(0.0, |&i| self.heights[i])
    }

    /// The likelihood of a needle of this radius at this place, relative to none.
    fn survival(&mut self, place: &[f64], radius: f64) -> f64 {
        self.cloud.squared_distances(place, &mut self.squared);
        let chance = |allowed: &[f32]| {
            let Self { squared, weights, sought, .. } = &*self;
            let against = Refutation { squared, allowed, weights, height: sought.height, radius };
            (-pulp::Arch::new().dispatch(against)).exp()
        };
        // High ground already has its leads. A further needle would stand on it as on a plain.
        let is_on_high_ground = || self.nearest_height() > HIGH_GROUND * self.sought.height;
        match chance(&self.allowed) {
            likely if likely > UNLIKELY && is_on_high_ground() => chance(&self.margins),
            other => other,
        }
    }
}

/// What the needles found so far suggest of the others.
struct Prior {
    radii: Vec<f64>,
    in_a_corner: f64,
    on_a_face: f64,
}

impl Prior {
    fn new(situation: &Situation<'_>) -> Self {
        let found: Vec<_> =
            situation.known().into_iter().flat_map(|(_, peaks)| peaks.believed()).collect();
        let (chart, axes) = (situation.domain.chart(), situation.domain.metric.axes());
        let is_at_an_end = |k: usize, at: f64| {
            let (lower, upper) = chart.extents()[k];
            let is_at_the_top = axes[k].role == Role::Number && at >= upper;
            axes[k].role != Role::Choice && lower < upper && (at <= lower || is_at_the_top)
        };
        let absent = |x: &[f64], flat: usize| {
            let count = (0..x.len()).filter(|&k| is_at_an_end(k, x[k])).count();
            count.saturating_sub(chart.always_absent() + flat)
        };
        let count = |least: usize| {
            found.iter().filter(|peak| absent(&peak.top.x, peak.shape.flat.len()) >= least).count()
                as f64
        };
        let share = |(successes, trials): (f64, f64), least: usize| {
            (successes + count(least)) / (trials + count(0))
        };
        let radii =
            found.iter().map(|peak| peak.shape.radius().min(WIDEST_RADIUS)).chain([FIRST_RADIUS]);
        Self {
            radii: radii.collect(),
            in_a_corner: CORNER_DISCOUNT * share(IN_A_CORNER, 2),
            on_a_face: share(ON_A_FACE, 1),
        }
    }

    /// Real optima often lack a component or several, so some hypotheses go out to the boundary.
    fn point(&self, domain: &Domain, x: Vec<f64>, rng: &mut Generator) -> Result<Vec<f64>> {
        if domain.rows.is_some() {
            Ok(x)
        } else if rng.random_bool(self.in_a_corner) {
            domain.outwards(&x, rng)
        } else if rng.random_bool(self.on_a_face) {
            domain.onto_a_face(&x, rng)
        } else {
            Ok(x)
        }
    }

    fn radius(&self, rng: &mut Generator) -> f64 {
        self.radii.choose(rng).unwrap_or(&FIRST_RADIUS)
            * rng.random_range(LOG_RADIUS_FACTORS.start..LOG_RADIUS_FACTORS.end).exp()
    }
}

pub(super) struct Unexplored {
    /// Each weight is a share of the space.
    pub anywhere: Hypotheses,
    /// Lone high readings, which are narrow needles or outliers. Each weight is a chance.
    pub spikes: Hypotheses,
}

impl Unexplored {
    /// Where a needle like those found could be.
    pub fn new(situation: &Situation<'_>, rng: &mut Generator) -> Result<Self> {
        Self::seeking(situation, sought(situation), f64::NEG_INFINITY, rng)
    }

    /// Where a lesser needle could be: one that is only just prominent, on raised ground. `None`
    /// if the noise would hide it.
    pub fn lesser(situation: &Situation<'_>, rng: &mut Generator) -> Result<Option<Self>> {
        let Some((model, peaks)) = situation.known() else { return Ok(None) };
        let lesser = Sought { height: LESSER_HEIGHT * peaks.range, noise: model.noise };
        let is_visible = lesser.height >= SOUGHT_IN_NOISE.1 * lesser.noise;
        is_visible
            .then(|| Self::seeking(situation, lesser, RAISED_GROUND * peaks.range, rng))
            .transpose()
    }

    /// Only ground that is at least `least_ground` high counts.
    fn seeking(
        situation: &Situation<'_>,
        sought: Sought,
        least_ground: f64,
        rng: &mut Generator,
    ) -> Result<Self> {
        const MOST_DIMENSIONS: f64 = 10.0;
        let domain = situation.domain;
        let (prior, mut observed) = (Prior::new(situation), Observed::new(situation, sought)?);
        let dimension = domain.dimension() + domain.metric.choice_groups().count() as f64;
        let enough = HYPOTHESES_PER_DIMENSION as f64 * dimension.min(MOST_DIMENSIONS);
        let widest_step = domain.widest_step();
        let (mut kept, mut drawn) = (Vec::new(), 0);
        while drawn < MOST_BATCHES * BATCH && (kept.len() as f64) < enough {
            for x in domain.sample(BATCH, rng)? {
                let (mut x, radius) = (prior.point(domain, x, rng)?, prior.radius(rng));
                let mut survival = observed.survival(&domain.metric.place(&x), radius);
                // A needle between the doses that can be made is no needle.
                if survival > UNLIKELY
                    && domain.rows.is_none()
                    && widest_step.is_some_and(|step| step > 0.3 * radius)
                {
                    x = domain.rounded(&x)?;
                    survival = observed.survival(&domain.metric.place(&x), radius);
                }
                if survival > UNLIKELY {
                    survival *=
                        situation.instrument.failures.success_chance(&domain.metric.place(&x));
                }
                if least_ground.is_finite()
                    && survival > UNLIKELY
                    && observed.nearest_height() < least_ground
                {
                    continue;
                }
                // Unlikely hypotheses are thinned out, and the ones kept weigh more.
                if survival > LEAST_WEIGHT * rng.random::<f64>() {
                    kept.push(Hypothesis { x, radius, weight: survival.max(LEAST_WEIGHT) });
                }
            }
            drawn += BATCH;
        }
        kept.iter_mut().for_each(|hypothesis| hypothesis.weight /= drawn as f64);
        if let Some((model, _)) = situation.known().filter(|(model, _)| !model.limits.is_empty()) {
            let points: Vec<&[f64]> = kept.iter().map(|hypothesis| &hypothesis.x[..]).collect();
            let probes = &points[..points.len().min(PROBES)];
            let chances = model.limits.rough_chances(&points, probes)?;
            kept.iter_mut()
                .zip(chances)
                .for_each(|(hypothesis, chance)| hypothesis.weight *= chance);
        }
        let spikes = spikes(situation, &mut observed)?;
        Ok(Self {
            anywhere: Hypotheses::new(kept, &domain.metric, sought),
            spikes: Hypotheses::new(spikes, &domain.metric, sought),
        })
    }
}

fn spikes(situation: &Situation<'_>, observed: &mut Observed) -> Result<Vec<Hypothesis>> {
    let Some((model, peaks)) = situation.known() else { return Ok(Vec::new()) };
    let radius = SPIKE_RADIUS * FIRST_RADIUS;
    let heights = peaks.least_height..=HIGHEST_SPIKE * peaks.range.max(model.noise);
    let mut spikes = Vec::new();
    for outlier in
        model.outliers.iter().filter(|outlier| heights.contains(&(outlier.level - model.typical)))
    {
        let x = situation.domain.project(&outlier.x)?;
        let weight = observed.survival(&situation.domain.metric.place(&x), 0.5 * radius);
        let weight = weight * model.limits.chances(&[&x])?[0];
        spikes.extend((weight > UNLIKELY).then_some(Hypothesis { x, radius, weight }));
    }
    // The more readings have proved to be mere outliers, the more likely these are too.
    let trust = (1.0 + (model.outliers.len() - spikes.len()) as f64).recip();
    spikes.iter_mut().for_each(|spike| spike.weight *= trust);
    Ok(spikes)
}
