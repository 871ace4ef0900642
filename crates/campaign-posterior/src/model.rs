//! One form's likelihood on some rows, as a sum of Gaussian terms, and its score.
//!
//! level = centre + gain(batch)·surface(x) + shift(batch) + wander(batch, position) + noise.
//! A gate makes the surface nonlinear in its terms, so a [`Link`] stands in for it at each row.

use gp_core::additive::{Change, Score, Shape, Sum, Term};

use crate::Result;
use crate::basis::{Points, Table};
use crate::bumps::{Field, Sites};
use crate::forms::{Inputs, Layer};
use crate::hyperparameters::{Hyperparameters, Meaning};
use crate::rows::{Row, Rows};
use crate::warp::Warp;
use zombi_internal::statistics::{mean, median};
use zombi_internal::warp::bent;

/// Wild readings are drawn in to these levels, which keeps every sum finite.
pub(crate) const WILD_LEVELS: (f64, f64) = (-4.0, 6.0);

/// The part of the surface at one row that is not the base: offset + inner·g + outer·h.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Link {
    pub offset: f64,
    pub inner: f64,
    pub outer: f64,
    /// The variance of what that straight line misses.
    pub error: f64,
}

/// What the likelihood discounts, by the first id of each.
#[derive(Debug, Clone, Default, PartialEq)]
pub(crate) struct Faults {
    pub outliers: Vec<u64>,
    pub spoiled: Vec<u64>,
}

#[derive(Debug, Clone)]
pub(crate) struct Model<'a> {
    pub rows: &'a Rows,
    /// The first id of each batch.
    pub batch_ids: &'a [u64],
    pub scale: Warp,
    pub hyperparameters: Hyperparameters,
    pub links: Vec<Link>,
    pub faults: Faults,
}

/// A model whose covariance has been factorised.
#[derive(Debug, Clone)]
pub(crate) struct Factored {
    pub sum: Sum,
    pub levels: Vec<f64>,
    /// The prior mean of the base.
    pub centre: f64,
    pub residuals: Vec<f64>,
    /// Each row's noise variance if it is no outlier, and the part of that which is fitted.
    pub sound_noise: Vec<f64>,
    fitted_noise: Vec<f64>,
    heights: Vec<f64>,
    /// Each term's. The parts come first.
    loadings: Vec<Vec<f64>>,
    pub log_likelihood: f64,
}

/// The terms that follow the parts, in order.
const OF_BATCHES: [Meaning; 3] = [Meaning::Shift, Meaning::Gain, Meaning::Wander];

impl<'a> Model<'a> {
    pub fn warp(&self) -> Warp {
        self.scale.with_bend(self.hyperparameters.plain(&Meaning::Warp))
    }

    pub fn points(&self) -> Vec<&'a [f64]> {
        self.rows.all.iter().map(|row| &row.x[..]).collect()
    }

    fn levels_under(&self, warp: Warp) -> Vec<f64> {
        self.rows
            .all
            .iter()
            .map(|row| warp.level(row.y).clamp(WILD_LEVELS.0, WILD_LEVELS.1))
            .collect()
    }

    pub fn levels(&self) -> Vec<f64> {
        self.levels_under(self.warp())
    }

    pub fn is_outlier(&self, row: usize) -> bool {
        let row = &self.rows.all[row];
        row.count == 1.0 && self.faults.outliers.contains(&row.ids[0])
    }

    /// How far through the campaign a batch lies, from −½ to ½.
    fn time(&self, batch: usize) -> f64 {
        (batch as f64 + 0.5) / self.batch_ids.len() as f64 - 0.5
    }

    /// The gain that the drift gives a batch.
    pub fn gain(&self, batch: usize) -> f64 {
        1.0 + self.hyperparameters.plain(&Meaning::Drift) * self.time(batch)
    }

    /// A cell mixes batches, and so averages their gains.
    fn time_of(&self, row: &Row) -> f64 {
        if row.count == 1.0 {
            return self.time(row.batch);
        }
        mean(
            row.ids.iter().map(|id| {
                self.time(self.batch_ids.partition_point(|first| first <= id).max(1) - 1)
            }),
        )
    }

    pub fn gain_of(&self, row: &Row) -> f64 {
        1.0 + self.hyperparameters.plain(&Meaning::Drift) * self.time_of(row)
    }

    pub fn gains(&self) -> Vec<f64> {
        self.rows.all.iter().map(|row| self.gain_of(row)).collect()
    }

    pub fn sites(&self) -> Sites {
        let points: Vec<&[f64]> =
            self.rows.sites().into_iter().map(|(_, site)| &site.x[..]).collect();
        Sites::new(&self.hyperparameters.setting.domain.metric, &points)
    }

    /// The mean of a field's bumps over each row's `sites`.
    pub fn bumps_at_rows(&self, field: &Field, sites: &mut Sites) -> Vec<f64> {
        let mut means = vec![0.0; self.links.len()];
        for ((row, site), sum) in self.rows.sites().into_iter().zip(field.sum_at(sites)) {
            means[row] += f64::from(sum) * site.count / self.rows.all[row].count;
        }
        means
    }

    pub fn link_to_bumps(&mut self, field: &Field) {
        let means = self.bumps_at_rows(field, &mut self.sites());
        self.links.iter_mut().zip(means).for_each(|(link, mean)| link.offset = mean);
    }

    /// The deviation of a batch's shift. That of a spoiled one leaves its level no say.
    pub fn shift_deviation(&self, batch: usize) -> f64 {
        match self.faults.spoiled.contains(&self.batch_ids[batch]) {
            true => 1.0,
            false => self.hyperparameters.size(&Meaning::Shift),
        }
    }

    /// The log of the slope of the warp at all the readings, which makes warps comparable.
    fn log_jacobian(&self, warp: Warp) -> f64 {
        let sound = (0..self.links.len()).filter(|&row| !self.is_outlier(row));
        sound.map(|row| (warp.slope(self.rows.all[row].y) * warp.span).ln()).sum()
    }

    fn offsets(&self) -> Vec<f64> {
        let scale = self.hyperparameters.scale();
        self.links.iter().map(|link| scale * link.offset).collect()
    }

    pub fn factored(&self) -> Result<Factored> {
        /// The logs of the prior chances of an outlier, and of a spoiled batch.
        const FAULT_COSTS: (f64, f64) = (-6.0, -3.0);
        /// Wander lasts for about this many samples.
        const WANDER_LENGTH: f64 = 4.0;
        let (hyperparameters, rows, n) = (&self.hyperparameters, &self.rows.all, self.links.len());
        let (points, levels, gains, warp) =
            (Points::new(self.points()), self.levels(), self.gains(), self.warp());
        let heights: Vec<f64> =
            (0..n).map(|i| self.rows.around(&levels, i).clamp(0.0, 1.0)).collect();
        let offsets = self.offsets();
        let centre = match hyperparameters.form.is_gated() {
            true => 0.1,
            false => median((0..n).map(|i| levels[i] - offsets[i])),
        };
        let residuals: Vec<f64> =
            (0..n).map(|i| levels[i] - centre - gains[i] * offsets[i]).collect();

        let (mut terms, mut loadings) = (Vec::new(), Vec::new());
        for (index, part) in hyperparameters.parts.iter().enumerate() {
            let size = hyperparameters.size_of(index);
            let of_row = |(link, gain): (&Link, &f64)| match (part.layer, part.inputs) {
                (Layer::Base, Inputs::Constant) => size,
                (Layer::Base, _) => size * gain,
                (Layer::Inner, _) => size * gain * link.inner,
                (Layer::Outer, _) => size * gain * link.outer,
            };
            let own: Vec<f64> = self.links.iter().zip(&gains).map(of_row).collect();
            terms.push(Term::new(
                part.inputs.shape(),
                &hyperparameters.inputs(index, &points).rows(),
                own.clone(),
            )?);
            loadings.push(own);
        }
        let sizes: Vec<usize> = self.rows.batches.iter().map(|rows| rows.len()).collect();
        let typical = median(heights.iter().copied());
        for meaning in OF_BATCHES.iter().filter(|meaning| hyperparameters.get(meaning).is_some()) {
            let size = hyperparameters.size(meaning);
            let of_row = |i: usize| match meaning {
                Meaning::Shift => rows[i].shift_share * self.shift_deviation(rows[i].batch),
                Meaning::Gain => rows[i].shift_share * size * (heights[i] - typical),
                _ => rows[i].shift_share * size,
            };
            let position = |i: usize| (rows[i].ids[0] - rows[0].ids[0].min(rows[i].ids[0])) as f64;
            let (shape, inputs): (Shape, Vec<[f64; 1]>) = match meaning {
                Meaning::Wander => {
                    (Shape::Matern32, (0..n).map(|i| [position(i) / WANDER_LENGTH]).collect())
                }
                _ => (Shape::Linear, vec![[1.0]; n]),
            };
            let own: Vec<f64> = (0..n).map(of_row).collect();
            terms.push(Term::new(shape, &inputs, own.clone())?.within(&sizes)?);
            loadings.push(own);
        }

        let (quietest, growth) =
            (hyperparameters.noise_at(0.0), hyperparameters.plain(&Meaning::NoiseGrowth));
        let fitted = |i: usize| (quietest * (growth * heights[i]).exp()).powi(2) / rows[i].count;
        let fitted_noise: Vec<f64> = (0..n).map(fitted).collect();
        let known = |i: usize| rows[i].told * warp.slope(rows[i].y).powi(2) + self.links[i].error;
        let sound_noise: Vec<f64> = (0..n).map(|i| fitted_noise[i] + known(i).min(1e6)).collect();
        let wide = |i: usize| if self.is_outlier(i) { 1.0 + residuals[i].powi(2) } else { 0.0 };
        let sum = Sum::new(terms, (0..n).map(|i| sound_noise[i] + wide(i)).collect())?;
        let log_likelihood = sum.log_density(&residuals)?
            + self.log_jacobian(warp)
            + FAULT_COSTS.0 * (0..n).filter(|&i| self.is_outlier(i)).count() as f64
            + FAULT_COSTS.1 * self.faults.spoiled.len() as f64;
        Ok(Factored {
            sum,
            levels,
            centre,
            residuals,
            sound_noise,
            fitted_noise,
            heights,
            loadings,
            log_likelihood,
        })
    }

    /// The score in the hyperparameters that are free.
    pub fn score(&self, factored: &Factored) -> Result<Score> {
        const STEP: f64 = 1e-4;
        let (hyperparameters, n) = (&self.hyperparameters, self.links.len());
        let (points, scalings, gains) =
            (Points::new(self.points()), hyperparameters.scalings(), self.gains());
        let Factored { loadings, fitted_noise, heights, .. } = factored;
        let each = |of: &dyn Fn(usize) -> f64| (0..n).map(of).collect::<Vec<f64>>();
        let parts = || hyperparameters.parts.iter().enumerate();
        let of_places: Vec<_> = parts()
            .filter(|(_, part)| matches!(part.inputs, Inputs::Places(..)))
            .map(|(index, _)| (index, hyperparameters.inputs(index, &points)))
            .collect();
        let stretch = |term: usize, inputs: &Table, k: usize, by: f64| {
            Change::Input(term, k, each(&|i| by * inputs.values[i * inputs.width + k]))
        };
        let [less, more] = [-STEP, STEP].map(|step| self.warp().with_bend(self.warp().bend + step));
        let offsets = self.offsets();
        let changes = |meaning: &Meaning| match meaning {
            Meaning::Warp => {
                let (less, more) = (self.levels_under(less), self.levels_under(more));
                vec![Change::Readings(each(&|i| (more[i] - less[i]) / (2.0 * STEP)))]
            }
            Meaning::Noise => vec![Change::Noise(each(&|i| 2.0 * fitted_noise[i]))],
            Meaning::NoiseGrowth => {
                vec![Change::Noise(each(&|i| 2.0 * heights[i] * fitted_noise[i]))]
            }
            Meaning::Drift => {
                let times = each(&|i| self.time_of(&self.rows.all[i]));
                let drifting =
                    parts().filter(|(_, p)| (p.layer, p.inputs) != (Layer::Base, Inputs::Constant));
                let of_terms = drifting.map(|(t, _)| {
                    Change::Loadings(t, each(&|i| loadings[t][i] * times[i] / gains[i]))
                });
                of_terms.chain([Change::Readings(each(&|i| -times[i] * offsets[i]))]).collect()
            }
            Meaning::Shift | Meaning::Gain | Meaning::Wander => {
                let term =
                    parts().count() + OF_BATCHES.iter().take_while(|own| *own != meaning).count();
                let is_fixed = |i: usize| {
                    *meaning == Meaning::Shift
                        && self.faults.spoiled.contains(&self.batch_ids[self.rows.all[i].batch])
                };
                vec![Change::Loadings(
                    term,
                    each(&|i| if is_fixed(i) { 0.0 } else { loadings[term][i] }),
                )]
            }
            Meaning::Scale => {
                let middle = median(offsets.iter().copied());
                let of_terms =
                    parts().map(|(term, _)| Change::Loadings(term, loadings[term].clone()));
                of_terms
                    .chain([Change::Readings(each(&|i| middle - gains[i] * offsets[i]))])
                    .collect()
            }
            Meaning::Size(term) => vec![Change::Loadings(*term, loadings[*term].clone())],
            Meaning::Length(term) => {
                let inputs = hyperparameters.inputs(*term, &points);
                (0..inputs.width).map(|k| stretch(*term, &inputs, k, -1.0)).collect()
            }
            Meaning::Weight(axes) => (of_places.iter())
                .flat_map(|(term, inputs)| axes.clone().map(|k| stretch(*term, inputs, k, 1.0)))
                .collect(),
            Meaning::Likeness(index) => {
                let likeness = &hyperparameters.setting.likenesses[*index];
                let slopes =
                    || likeness.axes.clone().zip(likeness.slopes(hyperparameters.plain(meaning)));
                of_places
                    .iter()
                    .flat_map(|(term, inputs)| {
                        slopes().map(|(k, slope)| stretch(*term, inputs, k, slope))
                    })
                    .collect()
            }
            Meaning::Bend(k) => {
                let (axis, own) = (&hyperparameters.setting.domain.metric.axes()[*k], scalings[*k]);
                let slopes = each(&|i| {
                    let share = axis.linear_share(points.all[i][*k]);
                    own.weight * (bent(share, own.bend + STEP) - bent(share, own.bend - STEP))
                        / (2.0 * STEP)
                });
                let of_term = |(term, _): &(usize, _)| {
                    let length = hyperparameters.size(&Meaning::Length(*term));
                    Change::Input(*term, *k, each(&|i| slopes[i] / length))
                };
                of_places.iter().map(of_term).collect()
            }
        };
        let meanings: Vec<&Meaning> =
            hyperparameters.free().into_iter().map(|j| &hyperparameters.priors[j].0).collect();
        let parameters: Vec<Vec<Change>> =
            meanings.iter().map(|meaning| changes(meaning)).collect();
        let mut score = factored.sum.score(&factored.residuals, &parameters)?;
        if meanings.first() == Some(&&Meaning::Warp) {
            score.gradient[0] += (self.log_jacobian(more) - self.log_jacobian(less)) / (2.0 * STEP);
        }
        Ok(score)
    }
}
