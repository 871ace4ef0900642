//! The surface of a related campaign, which is fitted once and then serves as a regressor.
//!
//! Under [`Form::Akin`], this campaign's surface is base(x) + (β + outer(x))·m(x), where m is the
//! related surface on a scale from 0 to 1. So its units and its level do not matter, and the evidence
//! weighs that form against those that know nothing of it.

use std::sync::Arc;

use gp_core::additive::Term;
use zombi_internal::saved;
use zombi_internal::statistics::mean;

use crate::basis::Points;
use crate::forms::Form;
use crate::hyperparameters::{Hyperparameters, Meaning};
use crate::metric::Scaling;
use crate::setting::Setting;
use crate::warp::Warp;
use crate::{Error, Result};

/// The forms that are a plain sum of terms. One is saved as its place in this list.
pub(crate) const FORMS: [Form; 4] = [Form::Hills, Form::Trend, Form::Smooth, Form::Rough];

saved! {
    /// All that is kept of a related campaign: its best model, and the weight of each of its rows.
    #[derive(Debug, Clone)]
    pub struct RelatedFit {
        form: usize,
        values: Vec<f64>,
        centre: f64,
        points: Vec<Vec<f64>>,
        weights: Vec<f64>,
        /// The coordinates that it lacks, each with the value that stands in.
        masked: Vec<(usize, f64)>,
    }
}

/// A related campaign's expected level, anywhere.
#[derive(Debug)]
struct Surface {
    fit: RelatedFit,
    hyperparameters: Hyperparameters,
    terms: Vec<Term>,
}

impl Surface {
    fn new(setting: &Arc<Setting>, fit: RelatedFit) -> Result<Self> {
        let axes = setting.domain.metric.axes().len();
        let suits = fit.points.iter().all(|x| x.len() == axes)
            && fit.masked.iter().all(|own| own.0 < axes)
            && fit.centre.is_finite();
        let hyperparameters = FORMS
            .get(fit.form)
            .map(|form| Hyperparameters::new(setting, *form, Warp::IDENTITY, &fit.values));
        let hyperparameters =
            hyperparameters.filter(|own| suits && own.values.len() == fit.values.len());
        let hyperparameters = hyperparameters
            .ok_or_else(|| Error::invalid("related", "its fit is of another space"))?;
        let points = Points::new(fit.points.iter().map(Vec::as_slice).collect());
        let term = |index: usize| {
            let variance = hyperparameters.size(&Meaning::Size(index)).powi(2);
            Term::new(
                hyperparameters.parts[index].inputs.shape(),
                &hyperparameters.inputs(index, &points).rows(),
                vec![variance; fit.weights.len()],
            )
        };
        let terms = (0..hyperparameters.parts.len()).map(term).collect::<gp_core::Result<_>>()?;
        Ok(Self { fit, hyperparameters, terms })
    }

    fn levels(&self, points: &[&[f64]]) -> Result<Vec<f64>> {
        let masked = |x: &&[f64]| {
            let mut x = x.to_vec();
            self.fit.masked.iter().for_each(|&(k, value)| x[k] = value);
            x
        };
        let masked: Vec<Vec<f64>> = points.iter().map(masked).collect();
        let points = Points::new(masked.iter().map(Vec::as_slice).collect());
        let mut levels = vec![self.fit.centre; masked.len()];
        for (index, term) in self.terms.iter().enumerate() {
            let means = term
                .mean_at(&self.fit.weights, &self.hyperparameters.inputs(index, &points).rows())?;
            simplex_geom::vector::add_scaled(&mut levels, 1.0, &means);
        }
        let warp = Warp::IDENTITY.with_bend(self.hyperparameters.plain(&Meaning::Warp));
        Ok(levels.into_iter().map(|level| warp.reading(level.clamp(-0.2, 1.2))).collect())
    }
}

/// The surfaces of all the related campaigns. Clones are cheap.
#[derive(Debug, Clone, Default)]
pub struct RelatedSurfaces(Arc<[Surface]>);

impl RelatedSurfaces {
    /// The `setting` is that in which the `fits` were made.
    ///
    /// # Errors
    /// If one does not suit it.
    pub fn new(setting: &Arc<Setting>, fits: Vec<RelatedFit>) -> Result<Self> {
        fits.into_iter().map(|fit| Surface::new(setting, fit)).collect::<Result<_>>().map(Self)
    }

    /// What they were made from.
    pub fn fits(&self) -> impl ExactSizeIterator<Item = &RelatedFit> {
        self.0.iter().map(|own| &own.fit)
    }

    /// Each form that leans on them, with its share of the prior. Past the last one stands their consensus.
    pub(crate) fn forms(&self) -> impl Iterator<Item = (Form, f64)> + use<> {
        let count = self.0.len();
        let (of_all, of_each) = (0.5, if count > 1 { 0.5 / count as f64 } else { 1.0 });
        (0..count)
            .map(move |index| (Form::Akin(index), of_each))
            .chain((count > 1).then_some((Form::Akin(count), of_all)))
    }

    fn indices(&self, form: Form) -> std::ops::Range<usize> {
        match form {
            Form::Akin(index) if index < self.0.len() => index..index + 1,
            Form::Akin(_) => 0..self.0.len(),
            _ => 0..0,
        }
    }

    /// The length scale and the metric of each surface that a form leans on.
    pub(crate) fn scales(&self, form: Form) -> impl Iterator<Item = (f64, Vec<Scaling>)> {
        self.0[self.indices(form)].iter().map(|own| {
            (own.hyperparameters.size(&Meaning::Length(0)), own.hyperparameters.scalings())
        })
    }

    /// The mean of those surfaces at each point.
    pub(crate) fn levels(&self, form: Form, points: &Points<'_>) -> Result<Vec<f64>> {
        let (indices, mut known) = (self.indices(form), points.related.borrow_mut());
        known.resize(self.0.len(), Vec::new());
        for index in indices.clone() {
            if known[index].is_empty() {
                known[index] = self.0[index].levels(&points.all)?;
            }
        }
        Ok((0..points.all.len())
            .map(|i| mean(known[indices.clone()].iter().map(|own| own[i])))
            .collect())
    }

    /// How high each point lies in the related campaigns, on average, from about 0 to 1.
    ///
    /// # Errors
    /// If a point is not finite.
    pub fn consensus(&self, points: &[impl AsRef<[f64]>]) -> Result<Vec<f64>> {
        self.levels(
            Form::Akin(self.0.len()),
            &Points::new(points.iter().map(AsRef::as_ref).collect()),
        )
    }
}
