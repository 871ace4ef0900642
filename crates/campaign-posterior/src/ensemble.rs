//! One outcome's posterior: equally likely draws from all the members that have any weight.

use std::sync::Arc;

use rand::RngExt;
use zombi_internal::Generator;

use crate::basis::Points;
use crate::bumps::Field;
use crate::domain::Domain;
use crate::family::{Family, TEMPERING};
use crate::forms::Form;
use crate::hyperparameters::{Hyperparameters, Meaning};
use crate::member::{Conditioned, Data, Member};
use crate::metric::Scaling;
use crate::model::{Factored, Faults, Link, Model};
use crate::particle::{DRAWS_PER_SWEEP, Particle};
use crate::readings::{Exact, Readings};
use crate::rows::Row;
use crate::warp::{Conversion, STRONG_BEND, Warp};
use crate::{Error, Result};
use zombi_internal::lanes::{LANES, Lanes};
use zombi_internal::statistics::{extent, mean, median};

/// How many joint draws a posterior has.
pub const DRAWS: usize = 128;
/// One number for each draw.
pub type Draws = [Lanes; DRAWS / LANES];

/// What the model expects of one point, without noise or any batch's shift.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Prediction {
    /// The expected value.
    pub value: f64,
    /// A 90% interval for it, the lower end first.
    pub interval: (f64, f64),
}

/// Equally likely draws of one outcome's surface.
#[derive(Debug)]
pub struct Posterior {
    /// Each with the way from its levels to those of the `warp`.
    particles: Vec<(Particle, Conversion)>,
    /// The scale of the levels that it gives, on which peaks are judged.
    pub warp: Warp,
    /// A reading is this times a value.
    pub sign: f64,
    /// With the metric that it has learned.
    pub domain: Domain,
    /// The levels of a floor and of a ceiling, where readings pile up.
    bounds: (f32, f32),
    /// The least and the greatest value that is possible.
    range: (f64, f64),
    exact: Option<Arc<dyn Exact>>,
    /// The bumps of the sparse form, and that form's weight.
    pub(crate) sparse: Option<(Field, f64)>,
    pub(crate) data: Data,
    pub(crate) leader: Leader,
}

/// The model that has the most weight, which speaks for the noise and the batches.
#[derive(Debug)]
pub(crate) struct Leader {
    hyperparameters: Hyperparameters,
    links: Vec<Link>,
    faults: Faults,
    pub factored: Factored,
}

/// The mean of the middle half of the draws, which heavy tails do not move.
pub fn middle_of(draws: &Draws) -> f32 {
    let mut levels = *draws;
    let levels = levels.as_flattened_mut();
    levels.sort_unstable_by(f32::total_cmp);
    mean(levels[DRAWS / 4..3 * DRAWS / 4].iter().map(|&level| level.into())) as f32
}

/// How many of the draws each member gets, by systematic sampling.
fn shares(members: &[&Member], rng: &mut Generator) -> Vec<usize> {
    let weights: Vec<f64> = members
        .iter()
        .map(|member| (TEMPERING * (member.log_weight - members[0].log_weight)).exp())
        .collect();
    let (total, mut edge) = (weights.iter().sum::<f64>(), rng.random_range(0.01..0.99));
    let share = |weight: &f64| {
        let before = edge as usize;
        edge += DRAWS as f64 * weight / total;
        edge as usize - before
    };
    weights.iter().map(share).collect()
}

/// The least and the greatest reading, each only if far more specimens have it than the next.
fn piles(rows: &[Row]) -> (f64, f64) {
    let mut readings: Vec<f64> = rows.iter().map(|row| row.y).collect();
    readings.sort_unstable_by(f64::total_cmp);
    let values: Vec<&[f64]> = readings.chunk_by(|a, b| a == b).collect();
    let pile = |end: usize, next: usize| {
        values.get(next).filter(|next| values[end].len() >= 3 * next.len()).map(|_| values[end][0])
    };
    let last = values.len() - 1;
    (
        pile(0, 1).unwrap_or(f64::NEG_INFINITY),
        pile(last, last.wrapping_sub(1)).unwrap_or(f64::INFINITY),
    )
}

impl Posterior {
    /// Draws from a `family` that has taken in these `readings`, each of which is `sign` times a
    /// value. With `seeks_the_highest`, readings that are decades below the best are of no interest.
    ///
    /// # Errors
    /// If no model suits the readings.
    pub fn new(
        readings: &Readings,
        family: &Family,
        sign: f64,
        seeks_the_highest: bool,
        rng: &mut Generator,
    ) -> Result<Self> {
        let (data, scalings) = (family.data(readings), family.scalings(readings));
        let mut members: Vec<&Member> = family.members.iter().collect();
        members.sort_by(|a, b| b.log_weight.total_cmp(&a.log_weight));
        let (mut particles, mut leader, mut sparse, mut owed) =
            (Vec::<Particle>::new(), None, None, 0);
        // The first form suits any data, so it takes the draws of any that have ceased to.
        let counts = shares(&members, rng);
        for (member, count) in members.into_iter().zip(counts).chain([(&family.members[0], 0)]) {
            owed += count;
            let conditioned = if owed > 0 { member.conditioned(&data, &data.rows)? } else { None };
            let Some(conditioned) = conditioned else { continue };
            particles.extend(particles_of(member, &conditioned, &data, &scalings, owed, rng)?);
            if let Some(own) = particles.last().filter(|_| member.field.is_some()) {
                let sampled: Vec<&Field> = own
                    .fields
                    .iter()
                    .take(owed.div_ceil(DRAWS_PER_SWEEP))
                    .map(|(field, _)| field)
                    .collect();
                sparse =
                    Field::typical_of(&sampled).map(|field| (field, owed as f64 / DRAWS as f64));
            }
            let Conditioned {
                model: Model { hyperparameters, links, faults, .. }, factored, ..
            } = conditioned;
            leader.get_or_insert(Leader { hyperparameters, links, faults, factored });
            owed = 0;
        }
        let leader = leader.ok_or_else(|| Error::invalid("readings", "suit no model"))?;
        // Peaks are compared on the readings' own scale, unless they span decades.
        let warp = data.scale.with_bend(match leader.hyperparameters.plain(&Meaning::Warp) {
            bend if bend.abs() <= STRONG_BEND || readings.exact.is_some() => 0.0,
            bend if bend > 0.0 && seeks_the_highest => (bend - 2.0).min(3.5),
            bend => bend,
        });
        let (floor, ceiling) = if readings.are_labels || readings.exact.is_some() {
            readings.range
        } else {
            piles(&readings.rows.all)
        };
        let (floor, ceiling) = (floor.max(readings.range.0), ceiling.min(readings.range.1));
        let range = extent([readings.range.0, readings.range.1].map(|end| sign * end));
        let bound = |reading: f64| {
            if reading.is_finite() {
                warp.level(reading).clamp(-1e6, 1e6) as f32
            } else {
                1e6f32.copysign(reading as f32)
            }
        };
        let (bounds, domain) =
            ((bound(floor), bound(ceiling)), readings.setting.domain.with_scalings(&scalings));
        let with_conversion = |own: Particle| {
            let conversion = Conversion::new(own.warp, warp);
            (own, conversion)
        };
        let particles = particles.into_iter().map(with_conversion).collect();
        Ok(Self {
            particles,
            warp,
            sign,
            domain,
            bounds,
            range,
            exact: readings.exact.clone(),
            sparse,
            data,
            leader,
        })
    }

    pub(crate) fn model(&self) -> Model<'_> {
        let Leader { hyperparameters, links, faults, .. } = &self.leader;
        Model {
            rows: &self.data.rows,
            batch_ids: &self.data.batch_ids,
            scale: self.data.scale,
            hyperparameters: hyperparameters.clone(),
            links: links.clone(),
            faults: faults.clone(),
        }
    }

    /// The rows that it was fitted to.
    pub fn rows(&self) -> &[Row] {
        &self.data.rows.all
    }

    /// The ids of the readings that the leading model discounts.
    pub fn outliers(&self) -> &[u64] {
        if self.is_exact() { &[] } else { &self.leader.faults.outliers }
    }

    fn drawn_levels(&self, points: &[impl AsRef<[f64]>]) -> Result<Vec<Draws>> {
        /// The draws of so many points fit in a processor's cache.
        const AT_ONCE: usize = 256;
        let mut all = vec![Draws::default(); points.len()];
        for (points, all) in points.chunks(AT_ONCE).zip(all.chunks_mut(AT_ONCE)) {
            let (points, mut first) = (Points::new(points.iter().map(AsRef::as_ref).collect()), 0);
            for (particle, conversion) in &self.particles {
                for (draws, own) in all
                    .iter_mut()
                    .zip(particle.levels(&points, &self.data.related)?.chunks_exact(particle.count))
                {
                    conversion.apply(own, &mut draws.as_flattened_mut()[first..]);
                }
                first += particle.count;
            }
            let (floor, ceiling) = self.bounds;
            for level in all.as_flattened_mut().as_flattened_mut() {
                *level = if *level > floor {
                    if *level < ceiling { *level } else { ceiling }
                } else {
                    floor
                };
            }
        }
        Ok(all)
    }

    /// Whether the outcome is known, so that no sample can teach anything of it.
    pub fn is_exact(&self) -> bool {
        self.exact.is_some()
    }

    fn exact_value(&self, x: &[f64]) -> Option<f64> {
        self.exact.as_ref()?.value(x)
    }

    /// The levels of every draw at each point.
    pub fn levels(&self, points: &[impl AsRef<[f64]>]) -> Result<Vec<Draws>> {
        if !self.is_exact() {
            return self.drawn_levels(points);
        }
        let of_point = |x: &[f64]| match self.exact_value(x) {
            Some(value) => Ok([[self.level(value).clamp(-1e6, 1e6) as f32; LANES]; DRAWS / LANES]),
            None => Ok(self.drawn_levels(&[x])?[0]),
        };
        points.iter().map(|x| of_point(x.as_ref())).collect()
    }

    /// The [`prediction`](Self::prediction) of the `draws` at `x`. A known value keeps all its digits.
    pub fn prediction_at(&self, x: &[f64], draws: &Draws) -> Prediction {
        self.exact_value(x).map_or_else(
            || self.prediction(draws),
            |value| Prediction { value, interval: (value, value) },
        )
    }

    /// The value, in the user's units and sense, that a level stands for.
    pub fn value(&self, level: f64) -> f64 {
        // The addition turns −0 into 0.
        self.sign * self.warp.reading(level) + 0.0
    }

    /// The level that a value stands for.
    pub fn level(&self, value: f64) -> f64 {
        self.warp.level(self.sign * value)
    }

    /// The middle of the draws, and the interval that holds 90% of further ones.
    pub fn prediction(&self, draws: &Draws) -> Prediction {
        let mut levels = *draws;
        let levels = levels.as_flattened_mut();
        levels.sort_unstable_by(f32::total_cmp);
        let tail = (DRAWS + 1) / 20 - 1;
        let value = |level: f32| self.value(level.into()).max(self.range.0).min(self.range.1);
        Prediction {
            value: value(middle_of(draws)),
            interval: extent([levels[tail], levels[DRAWS - 1 - tail]].map(value)),
        }
    }

    /// The deviation of one more reading at this level, and of its batch's shift.
    pub fn noise(&self, level: f64) -> (f64, f64) {
        if self.is_exact() {
            return (0.0, 0.0);
        }
        let (hyperparameters, reading) = (&self.leader.hyperparameters, self.warp.reading(level));
        let own = self.data.scale.with_bend(hyperparameters.plain(&Meaning::Warp));
        let fitted = hyperparameters
            .noise_at(own.level(reading))
            .hypot(hyperparameters.size(&Meaning::Wander));
        let told = self.data.rows.all.last().map_or(0.0, |row| row.told * row.count).sqrt();
        let [noise, shift] =
            [fitted, hyperparameters.size(&Meaning::Shift)].map(|sd| sd / own.slope(reading));
        (noise.hypot(told) * self.warp.slope(reading), shift * self.warp.slope(reading))
    }

    /// How far the batches' shifts and gains move a reading at this level.
    pub fn scatter_of_batches(&self, level: f64) -> f64 {
        let hyperparameters = &self.leader.hyperparameters;
        let gain = hyperparameters
            .size(&Meaning::Gain)
            .hypot(0.3 * hyperparameters.plain(&Meaning::Drift));
        self.noise(level).1.hypot(gain * (level - self.usual_level()))
    }

    /// The level of the median reading.
    pub fn usual_level(&self) -> f64 {
        self.warp.level(median(self.rows().iter().map(|row| row.y)))
    }

    /// The distance, in its metric, over which the surface changes.
    pub fn length_scale(&self) -> f64 {
        match &self.sparse {
            Some((field, _)) if self.leader.hyperparameters.form == Form::Sparse => {
                1.5 * f64::from(field.usual_radius)
            }
            _ => {
                let Hyperparameters { form, .. } = self.leader.hyperparameters;
                let own = self.leader.hyperparameters.size(&Meaning::Length(0));
                self.data
                    .related
                    .scales(form)
                    .fold(own, |least, theirs| least.min(theirs.0))
                    .clamp(0.02, 0.6)
            }
        }
    }

    /// The coordinates of the tops of the bumps in its draws. They may lie outside the space.
    pub fn bump_tops(&self) -> Vec<Vec<f64>> {
        let fields = self
            .particles
            .iter()
            .flat_map(|(particle, _)| &particle.fields)
            .map(|(field, _)| field);
        let tops = fields.flat_map(|field| {
            let metric = self.domain.metric.clone().with_scalings(&field.scalings());
            field.bumps.iter().map(move |bump| {
                metric
                    .axes()
                    .iter()
                    .zip(&bump.centre)
                    .map(|(axis, &share)| axis.amount_at(share.into()))
                    .collect()
            })
        });
        tops.collect()
    }
}

/// Few rows leave the hyperparameters in doubt, and make each factorisation cheap.
fn particles_of(
    member: &Member,
    conditioned: &Conditioned<'_>,
    data: &Data,
    scalings: &[Scaling],
    draws: usize,
    rng: &mut Generator,
) -> Result<Vec<Particle>> {
    const MOST_PARTICLES: usize = 8;
    /// Each particle costs a factorisation, so more rows get fewer of them.
    const ROWS_IN_ALL: usize = 700;
    let Conditioned { model, factored, labels, .. } = conditioned;
    let is_varied = data.setting.priors.uncertain_hyperparameters && member.field.is_none();
    let most =
        if is_varied { (ROWS_IN_ALL / data.rows.all.len()).clamp(1, MOST_PARTICLES) } else { 1 };
    let count = (most * draws).div_ceil(DRAWS);
    let laplace = (count > 1).then(|| model.laplace(factored)).transpose()?;
    let border = labels.as_ref().map(|labels| data.border(labels));
    let border =
        border.map(|border| border.factored().map(|factored| (border, factored))).transpose()?;
    let particle = |index: usize| {
        let size = (index + 1) * draws / count - index * draws / count;
        let varied = laplace.as_ref().map(|laplace| model.varied(factored, laplace, rng));
        let (model, factored) =
            varied.as_ref().map_or((model, factored), |(model, factored)| (model, factored));
        let mut particle = Particle::new(model, factored, member.field.as_ref(), size, rng)?;
        particle.add_lone_hits(model, factored, scalings, rng)?;
        if let Some((model, factored)) = &border {
            particle.border = Some(Box::new(Particle::new(model, factored, None, size, rng)?));
        }
        Ok(particle)
    };
    (0..count).map(particle).collect()
}
