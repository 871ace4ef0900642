//! Fits a related campaign's rows by themselves.

use std::sync::Arc;

use rand::SeedableRng;
use zombi_internal::Generator;
use zombi_internal::statistics::extent;

use crate::family::Family;
use crate::readings::{Observation, Readings};
use crate::related::{FORMS, RelatedFit};
use crate::setting::Setting;
use crate::warp::Warp;
use crate::{Batch, Error, Result};

impl RelatedFit {
    /// Fits the `readings`, in whose coordinates the `masked` ones have the values given. Those of one
    /// batch may share a shift.
    ///
    /// # Errors
    /// If there are none, or they do not fit the space.
    pub fn new(
        setting: &Arc<Setting>,
        readings: &[Observation<'_>],
        masked: Vec<(usize, f64)>,
    ) -> Result<Self> {
        /// Rounding to so many parts of the span leaves no trace of the readings' units.
        const PARTS: f64 = 1_000_003.0;
        let scale = Warp::spanning(extent(readings.iter().map(|own| own.y)));
        let mut told = readings.to_vec();
        told.sort_by_key(|own| own.batch);
        for (own, id) in told.iter_mut().zip(0..) {
            (own.id, own.y) = (id, (PARTS * scale.level(own.y)).round() / PARTS);
        }
        let groups = told.chunk_by_mut(|a, b| a.batch == b.batch).enumerate();
        groups.for_each(|(index, group)| group.iter_mut().for_each(|own| own.batch = index));
        let batch = |own: &[Observation<'_>]| {
            (
                own[0].id,
                if own.len() == told.len() { Batch::Other } else { Batch::Line(own[0].batch) },
            )
        };
        let batches: Vec<(u64, Batch)> =
            told.chunk_by(|a, b| a.batch == b.batch).map(batch).collect();
        let unfit = || Error::invalid("related", "its rows suit no model");
        let readings =
            Readings::new(setting, &told, &batches, |_| false, Vec::new()).ok_or_else(unfit)?;
        let start = Family::of_forms(FORMS);
        let (family, _) =
            Family::updated(Some(&start), &readings, &mut Generator::seed_from_u64(0))?;
        let (data, leader) = (family.data(&readings), family.leader());
        let fitted = leader.conditioned(&data, &data.rows)?.ok_or_else(unfit)?;
        let weights = fitted.factored.sum.solve(&fitted.factored.residuals)?;
        Ok(Self {
            form: FORMS.iter().position(|form| *form == leader.form).unwrap_or_default(),
            values: fitted.model.hyperparameters.values.clone(),
            centre: fitted.factored.centre,
            points: data.rows.all.iter().map(|row| row.x.clone()).collect(),
            weights: weights
                .iter()
                .zip(fitted.model.gains())
                .map(|(weight, gain)| weight * gain)
                .collect(),
            masked,
        })
    }
}
