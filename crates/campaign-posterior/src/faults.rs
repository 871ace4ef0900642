//! Which readings are outliers, and which batches are spoiled.
//!
//! The noise and the shifts are each a mixture of a usual part and a rare, wide one. A reading or a
//! batch is given to the wide part if the rest of the data, without it, make that the likelier.

use simplex_geom::vector::{add_scaled, dot};

use crate::Result;
use crate::hyperparameters::Meaning;
use crate::model::{Factored, Faults, Model};
use zombi_internal::statistics::{MEDIAN_SIZE, best_by, median};

/// What a batch's rows say of its shift.
pub(crate) struct ShiftEvidence {
    /// The sum of their weights, each times its share of the shift.
    pub pull: f64,
    pub precision: f64,
}

impl Model<'_> {
    /// Readings so far outside the scale that nothing need be fitted to see it.
    pub fn wild_readings(&self) -> impl Iterator<Item = u64> {
        let is_wild = |y: f64| !(-1.0..2.0).contains(&((y - self.scale.low) / self.scale.span));
        self.rows.all.iter().filter(move |row| is_wild(row.y)).map(|row| row.ids[0])
    }

    /// Judges the faults anew, and factorises again if they have changed.
    pub fn judge(&mut self, factored: &mut Factored) -> Result<()> {
        if self.hyperparameters.form.is_of_labels() {
            return Ok(());
        }
        let weights = factored.sum.solve(&factored.residuals)?;
        let faults = Faults {
            outliers: self.outliers(factored, &weights),
            spoiled: self.spoiled(factored, &weights),
        };
        if faults != self.faults {
            self.faults = faults;
            *factored = self.factored()?;
        }
        Ok(())
    }

    /// The worst is left out first, so that it casts no doubt on its neighbours.
    fn outliers(&self, factored: &Factored, weights: &[f64]) -> Vec<u64> {
        /// An outlier is this many deviations, and this many levels, from what the rest predict.
        const FAR: (f64, f64) = (5.0, 0.15);
        let (precision, noise, n) = (factored.sum.precision(), factored.sum.noise(), weights.len());
        let (mut weights, mut diagonal) =
            (weights.to_vec(), (0..n).map(|i| precision[i][i]).collect::<Vec<_>>());
        let (mut found, mut downdates) = (Vec::<usize>::new(), Vec::<Vec<f64>>::new());
        while 10 * found.len() < n && n >= 12 {
            let surprise = |i: usize| {
                let error = weights[i] / diagonal[i];
                let variance = (diagonal[i].recip() - noise[i]).max(0.0) + factored.sound_noise[i];
                // Readings that bear each other out show a feature that the model lacks.
                let is_lone = self.rows.isolation(&factored.levels, i).abs() > 0.5 * error.abs();
                let counts = is_lone && error.abs() > FAR.1 && self.rows.all[i].count == 1.0;
                if counts { error.abs() / variance.sqrt() } else { 0.0 }
            };
            let worst = best_by((0..n).filter(|i| !found.contains(i)), |i| surprise(*i));
            let Some(worst) = worst.filter(|i| surprise(*i) > FAR.0) else { break };
            let mut column = precision[worst].to_vec();
            downdates.iter().for_each(|earlier| add_scaled(&mut column, -earlier[worst], earlier));
            let root = diagonal[worst].sqrt();
            column.iter_mut().for_each(|entry| *entry /= root);
            let pull = weights[worst] / root;
            add_scaled(&mut weights, -pull, &column);
            diagonal
                .iter_mut()
                .zip(&column)
                .for_each(|(own, entry)| *own = (*own - entry * entry).max(1e-12));
            found.push(worst);
            downdates.push(column);
        }
        let mut ids: Vec<u64> = found.into_iter().map(|i| self.rows.all[i].ids[0]).collect();
        ids.sort_unstable();
        ids
    }

    pub fn shift_evidence(&self, factored: &Factored, weights: &[f64]) -> Vec<ShiftEvidence> {
        let precision = factored.sum.precision();
        let of_batch = |rows: &std::ops::Range<usize>| {
            let shares: Vec<f64> =
                self.rows.all[rows.clone()].iter().map(|row| row.shift_share).collect();
            let spread = rows
                .clone()
                .zip(&shares)
                .map(|(i, own)| own * dot(&precision[i][rows.clone()], &shares));
            ShiftEvidence { pull: dot(&weights[rows.clone()], &shares), precision: spread.sum() }
        };
        self.rows.batches.iter().map(of_batch).collect()
    }

    fn spoiled(&self, factored: &Factored, weights: &[f64]) -> Vec<u64> {
        /// A spoiled batch is shifted by this many usual deviations, and at least as many of the noise.
        const FAR: f64 = 3.5;
        let hyperparameters = &self.hyperparameters;
        if self.rows.batches.len() < 5 || hyperparameters.get(&Meaning::Shift).is_none() {
            return Vec::new();
        }
        let estimate = |(batch, own): (usize, ShiftEvidence)| {
            let variance = (own.precision.recip() - self.shift_deviation(batch).powi(2)).max(0.0);
            let shift = own.pull / own.precision + self.rows.removed[batch];
            (own.precision > 0.0).then_some((batch, shift, variance))
        };
        let evidence = self.shift_evidence(factored, weights).into_iter().enumerate();
        let shifts: Vec<(usize, f64, f64)> = evidence.filter_map(estimate).collect();
        let usual = (median(shifts.iter().map(|own| own.1.abs())) / MEDIAN_SIZE)
            .max(hyperparameters.noise_at(0.0));
        let is_far = |own: &&(usize, f64, f64)| own.1.abs() > FAR * (usual * usual + own.2).sqrt();
        // Without a sound batch at the same settings, the shift may be their true effect.
        let metric = &hyperparameters.setting.domain.metric;
        let first = |batch: usize| &self.rows.all[self.rows.batches[batch].start].x;
        let has_a_witness = |own: &&(usize, f64, f64)| {
            let is_alike = |other: &(usize, f64, f64)| {
                metric
                    .per_line()
                    .iter()
                    .all(|&k| (first(own.0)[k] - first(other.0)[k]).abs() < 0.04)
            };
            shifts.iter().any(|other| !is_far(&other) && is_alike(other))
        };
        shifts
            .iter()
            .filter(is_far)
            .filter(has_a_witness)
            .map(|own| self.batch_ids[own.0])
            .collect()
    }
}
