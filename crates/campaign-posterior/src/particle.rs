//! The draws of one member under one value of its hyperparameters.

use gp_core::additive::Draws;
use rand::RngExt;
use rand_distr::{ChiSquared, Distribution, StandardNormal};
use zombi_internal::Generator;

use crate::Result;
use crate::basis::Points;
use crate::bumps::{Bump, Field, Sites};
use crate::chain::Chain;
use crate::forms::{AKIN_SLOPE, Form, Layer};
use crate::gates::LABEL_SCALE;
use crate::gates::{OUTER_MEAN, cut, gate};
use crate::hyperparameters::Hyperparameters;
use crate::metric::Scaling;
use crate::model::{Factored, Model};
use crate::related::RelatedSurfaces;
use crate::warp::Warp;

/// So many draws share one state of the chain.
pub(crate) const DRAWS_PER_SWEEP: usize = 2;

#[derive(Debug)]
pub(crate) struct Particle {
    hyperparameters: Hyperparameters,
    pub warp: Warp,
    centre: f64,
    pub count: usize,
    draws: Draws,
    /// Draws of the border between its phases.
    pub border: Option<Box<Particle>>,
    /// Bumps, each set with the draws that it belongs to.
    pub fields: Vec<(Field, std::ops::Range<usize>)>,
}

impl Particle {
    pub fn new(
        model: &Model<'_>,
        factored: &Factored,
        field: Option<&Field>,
        count: usize,
        rng: &mut Generator,
    ) -> Result<Self> {
        /// The share by which a top may differ from a bump's, and how much more if that is a cusp.
        const MISFIT: (f32, f32) = (0.035, 0.07);
        let (mut readings, mut fields) = (vec![factored.residuals.clone(); count], Vec::new());
        if let Some(field) = field {
            let mut chain = Chain::new(model, factored, field.clone(), rng)?;
            let (gains, mut sites) = (model.gains(), model.sites());
            for (sweep, own) in readings.chunks_mut(DRAWS_PER_SWEEP).enumerate() {
                chain.sweep(rng);
                let (mut field, first) = (chain.seen(), sweep * DRAWS_PER_SWEEP);
                let sums = model.bumps_at_rows(&field, &mut sites);
                for (i, reading) in own.iter_mut().flat_map(|draw| draw.iter_mut().enumerate()) {
                    *reading += gains[i] * (model.links[i].offset - sums[i]);
                }
                // No real peak is quite a bump, however many samples say so.
                let spread = MISFIT.0 + MISFIT.1 * (-field.bluntness).max(0.0);
                let misfit =
                    |rng: &mut Generator| 1.0 + spread * rng.sample::<f32, _>(StandardNormal);
                field.bumps.iter_mut().for_each(|bump| bump.height *= misfit(rng));
                fields.push((field, first..first + own.len()));
            }
        }
        for draw in readings.iter_mut().filter(|_| model.rows.common_shift > 0.0) {
            let shift = model.rows.common_shift * rng.sample::<f64, _>(StandardNormal);
            draw.iter_mut().for_each(|reading| *reading += shift);
        }
        // The scale of the levels was itself taken from the readings, which makes this a t process.
        let freedom = (model.links.len() as f64 - 1.0).max(1.0);
        let chi_squared =
            ChiSquared::new(freedom).ok().filter(|_| !model.hyperparameters.form.is_of_labels());
        let mut scale =
            |_| chi_squared.map_or(LABEL_SCALE, |own| (freedom / own.sample(rng).max(1e-3)).sqrt());
        let scales: Vec<f64> = (0..count).map(&mut scale).collect();
        let draws = factored.sum.draws(&readings, &scales, rng)?;
        let (hyperparameters, warp) = (model.hyperparameters.clone(), model.warp());
        Ok(Self {
            hyperparameters,
            warp,
            centre: factored.centre,
            count,
            draws,
            border: None,
            fields,
        })
    }

    /// A high outlier may be the only sample on a narrow peak. So in some draws it is one, as wide
    /// as the samples around it allow. The narrower and the higher that must be, the fewer.
    pub fn add_lone_hits(
        &mut self,
        model: &Model<'_>,
        factored: &Factored,
        scalings: &[Scaling],
        rng: &mut Generator,
    ) -> Result<()> {
        const GREATEST_CHANCE: f64 = 0.4;
        const MOST: usize = 6;
        let outliers: Vec<usize> =
            (0..model.links.len()).filter(|&i| model.is_outlier(i)).collect();
        let weights = factored.sum.solve(&factored.residuals)?;
        let (metric, points) = (&model.hyperparameters.setting.domain.metric, model.points());
        let places = metric.clone().with_scalings(scalings).places(&points);
        let is_high = |i: &&usize| weights[**i] > 0.0;
        for &i in outliers.iter().rev().filter(is_high).take(MOST) {
            let mut field = Field::new(scalings);
            let others = (0..places.len()).filter(|j| *j != i);
            let gap = others
                .map(|j| simplex_geom::vector::distance(&places[i], &places[j]))
                .fold(0.1, f64::min);
            // Far beyond the other readings, nothing says how the scale is bent.
            let reading = model.rows.all[i].y;
            let wildness = self.warp.level(reading).min(model.scale.level(reading)) / 8.0;
            let height = weights[i] * factored.sum.noise()[i];
            // Among many outliers, each is the likelier to be just one more.
            let chance = GREATEST_CHANCE * (gap / 0.04).min(1.0)
                / (1.0 + wildness.powi(2))
                / (0.25 * outliers.len() as f64).max(1.0);
            let (centre, radius) = (field.centre_at(metric, points[i]), 0.5 * gap.max(1e-4) as f32);
            field.bumps.push(Bump { centre, height: height as f32, radius, strain: Vec::new() });
            let count =
                ((chance * self.count as f64 + rng.random::<f64>()) as usize).min(self.count);
            let first = rng.random_range(0..=self.count - count);
            self.fields.extend((count > 0).then_some((field, first..first + count)));
        }
        Ok(())
    }

    fn layer(&self, layer: Layer, start: f64, points: &Points<'_>) -> Result<Vec<f64>> {
        let mut sums = vec![start; self.count * points.all.len()];
        for (term, part) in self.hyperparameters.parts.iter().enumerate() {
            if part.layer == layer {
                let size = self.hyperparameters.size_of(term);
                self.draws.add_term(
                    term,
                    size,
                    &self.hyperparameters.inputs(term, points).rows(),
                    &mut sums,
                )?;
            }
        }
        Ok(sums)
    }

    /// Every draw's level at the first point, then at the second, and so on.
    pub fn levels(&self, points: &Points<'_>, related: &RelatedSurfaces) -> Result<Vec<f64>> {
        let (form, mut levels) =
            (self.hyperparameters.form, self.layer(Layer::Base, self.centre, points)?);
        if form.is_gated() {
            let inner = match &self.border {
                Some(border) if form == Form::Phases => {
                    let levels =
                        border.levels(points, related)?.into_iter().zip((0..self.count).cycle());
                    levels.map(|(level, draw)| level - cut(draw)).collect()
                }
                _ => self.layer(Layer::Inner, 0.0, points)?,
            };
            let gated = inner.into_iter().zip(self.layer(Layer::Outer, OUTER_MEAN, points)?);
            levels.iter_mut().zip(gated).for_each(|(level, (g, h))| *level += gate(form, g) * h);
        }
        if let Form::Akin(_) = form {
            let theirs = related
                .levels(form, points)?
                .into_iter()
                .flat_map(|level| std::iter::repeat_n(level, self.count));
            let slopes =
                self.layer(Layer::Outer, AKIN_SLOPE * self.hyperparameters.scale(), points)?;
            levels
                .iter_mut()
                .zip(theirs.zip(slopes))
                .for_each(|(level, (theirs, slope))| *level += slope * theirs);
        }
        if !self.fields.is_empty() {
            let mut sites = Sites::new(&self.hyperparameters.setting.domain.metric, &points.all);
            for (field, draws) in self.fields.iter().filter(|(field, _)| !field.bumps.is_empty()) {
                for (levels, sum) in
                    levels.chunks_exact_mut(self.count).zip(field.sum_at(&mut sites))
                {
                    levels[draws.clone()].iter_mut().for_each(|level| *level += f64::from(sum));
                }
            }
        }
        Ok(levels)
    }
}
