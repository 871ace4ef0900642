//! What the leading model says of the batches, and how well it predicts what it has not seen.

use std::collections::BTreeMap;

use crate::ensemble::Posterior;
use crate::symmetric::Cholesky;
use crate::{Batch, BatchEffect, Result};
use zombi_internal::neighbours::key;
use zombi_internal::statistics::{Z_90, extent};

/// One reading, and what the model predicts for it without its batch.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct LeftOut {
    /// The reading. In a large campaign, the mean of a few close ones.
    pub reading: f64,
    /// The prediction.
    pub predicted: f64,
    /// A 90% interval for the reading, the lower end first.
    pub interval: (f64, f64),
}

impl Posterior {
    /// The effect of each of this outcome's `batches`.
    pub fn batch_effects(&self, batches: &[Batch]) -> Result<Vec<BatchEffect>> {
        let (model, factored) = (self.model(), &self.leader.factored);
        let batches = if self.is_exact() { &[] } else { batches };
        let evidence = model.shift_evidence(factored, &factored.sum.solve(&factored.residuals)?);
        let in_units = |shift: f64| {
            self.sign
                * (model.warp().reading(factored.centre + shift)
                    - model.warp().reading(factored.centre))
        };
        let effect = |(index, batch): (usize, &Batch)| {
            let prior = model.shift_deviation(index).powi(2);
            let (pull, precision) =
                evidence.get(index).map_or((0.0, 0.0), |own| (own.pull, own.precision));
            let share = model.rows.shares_left.get(index).copied().unwrap_or(1.0);
            let shift =
                share * prior * pull + model.rows.removed.get(index).copied().unwrap_or(0.0);
            let margin = Z_90 * share * (prior - prior * prior * precision).max(0.0).sqrt();
            BatchEffect {
                batch: batch.clone(),
                readings: model.rows.readings.get(index).copied().unwrap_or(0),
                shift: in_units(shift),
                shift_interval: extent([shift - margin, shift + margin].map(in_units)),
                gain: model.gain(index),
                spoiled: model.faults.spoiled.contains(&model.batch_ids[index]),
            }
        };
        Ok(batches.iter().enumerate().map(effect).collect())
    }

    /// Predicts each row without those that were made with it. Where there are no batches, it leaves
    /// out the same recipe under settings that the campaign does not vary.
    pub fn checks(&self, batches: &[Batch]) -> Result<Vec<LeftOut>> {
        let (model, factored) = (self.model(), &self.leader.factored);
        let (weights, precision) =
            (factored.sum.solve(&factored.residuals)?, factored.sum.precision());
        let mut groups: BTreeMap<_, Vec<usize>> = BTreeMap::new();
        for (i, row) in self.rows().iter().enumerate().filter(|(i, _)| !model.is_outlier(*i)) {
            let varied =
                row.x.iter().zip(self.domain.metric.axes()).filter(|(_, axis)| !axis.is_pinned);
            let group = match batches.len() > 1 && batches[row.batch] != Batch::Other {
                true => (Some(row.batch), Vec::new()),
                false => (None, key(&varied.map(|(x, _)| *x).collect::<Vec<_>>())),
            };
            groups.entry(group).or_default().push(i);
        }
        let (mut checks, value) =
            (BTreeMap::new(), |level: f64| self.sign * model.warp().reading(level));
        for rows in groups.values() {
            let of_rows = |values: &[f64]| rows.iter().map(|&j| values[j]).collect::<Vec<_>>();
            let block =
                Cholesky::new(&rows.iter().map(|&i| of_rows(precision[i])).collect::<Vec<_>>());
            for (&i, error) in rows.iter().zip(block.solve(&of_rows(&weights))) {
                let unit: Vec<f64> = rows.iter().map(|&j| f64::from(j == i)).collect();
                let (mean, margin) = (
                    factored.levels[i] - error,
                    Z_90 * simplex_geom::vector::norm(&block.forward(&unit)),
                );
                let interval = extent([mean - margin, mean + margin].map(value));
                checks.insert(
                    i,
                    LeftOut {
                        reading: self.sign * self.rows()[i].y,
                        predicted: value(mean),
                        interval,
                    },
                );
            }
        }
        Ok(checks.into_values().collect())
    }
}
