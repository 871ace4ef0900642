//! Surfaces that are gate(g)·h: saturation, a ridge, and phases.
//!
//! A smooth gate is replaced at each row by its best straight line under the posterior of g and h,
//! and that is repeated: iterated posterior linearisation. A step needs no such thing, since each
//! reading shows which side it is on.

use acq::normal;
use simplex_geom::principal_axes;
use simplex_geom::vector::{add_scaled, centroid, difference, dot};

use crate::Result;
use crate::forms::{Form, Layer};
use crate::hyperparameters::Meaning;
use crate::model::{Factored, Link, Model};
use zombi_internal::statistics::{best_by, mean};

/// The prior mean of h.
pub(crate) const OUTER_MEAN: f64 = 0.78;
/// Labels are 0 or 1. A smooth curve through them would always put the border half way between two
/// samples, so each draw parts them at its own level. Those are spread over this much, about a half.
const CUTS: f64 = 0.8;
/// Labels vary less than a Gaussian process through them would, so its draws are scaled by this.
pub(crate) const LABEL_SCALE: f64 = 0.4;

/// The level that parts the labels in a draw.
pub fn cut(draw: usize) -> f64 {
    const GOLDEN: f64 = 0.618_033_988_749_895;
    0.5 + CUTS * ((0.5 + GOLDEN * draw as f64).fract() - 0.5)
}

pub(crate) fn gate(form: Form, inner: f64) -> f64 {
    match form {
        Form::Saturated => (1.0 + (-inner).exp()).recip(),
        Form::Ridge => (-inner * inner).exp(),
        _ => f64::from(inner > 0.0),
    }
}

/// What is believed of g and h at one row.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Belief {
    inner: f64,
    variance: f64,
    outer: f64,
}

impl Belief {
    /// The regression of gate(g)·h on g and h, by the trapezoid rule.
    fn link(self, form: Form) -> Link {
        let (deviation, mut moments, mut total) = (self.variance.max(1e-6).sqrt(), [0.0; 3], 0.0);
        for z in (-7..=7).map(|step| 0.5 * f64::from(step)) {
            let (weight, value) = (normal::pdf(z), gate(form, self.inner + deviation * z));
            let terms = [value, value * z, value * value];
            moments.iter_mut().zip(terms).for_each(|(sum, term)| *sum += weight * term);
            total += weight;
        }
        let [mean, slope, square] = moments.map(|sum| sum / total);
        let inner = self.outer * slope / deviation;
        Link {
            offset: mean * OUTER_MEAN - inner * self.inner,
            inner,
            outer: mean,
            error: self.outer.powi(2) * (square - mean * mean - slope * slope).max(0.0),
        }
    }
}

impl Model<'_> {
    /// A guess from the readings alone. It is `None` if they do not suggest this form at all.
    pub fn first_beliefs(&self) -> Option<Vec<Belief>> {
        let levels = self.levels();
        if self.hyperparameters.form == Form::Saturated {
            let logit = |level: &f64| {
                let share = ((level - 0.08) / 0.82).clamp(0.03, 0.97);
                Belief { inner: (share / (1.0 - share)).ln(), variance: 2.0, outer: 0.82 }
            };
            return Some(levels.iter().map(logit).collect());
        }
        let offsets = self.across_the_ridge(&levels)?;
        Some(
            offsets
                .into_iter()
                .map(|inner| Belief { inner, variance: 0.3, outer: OUTER_MEAN })
                .collect(),
        )
    }

    /// Each row's distance, in widths, from the plane that the high readings lie nearest to.
    fn across_the_ridge(&self, levels: &[f64]) -> Option<Vec<f64>> {
        /// Across a ridge the high readings have at most this share of the variance of all.
        const THIN: f64 = 0.3;
        let metric = &self.hyperparameters.setting.domain.metric;
        let places: Vec<Vec<f64>> =
            self.points().iter().map(|x| metric.continuous(metric.place(x))).collect();
        let scatter = |points: &[Vec<f64>]| {
            let (centre, width) = (centroid(points), points.first()?.len());
            let offsets: Vec<Vec<f64>> = points.iter().map(|x| difference(x, &centre)).collect();
            let row =
                |j: usize| (0..width).map(|k| mean(offsets.iter().map(|x| x[j] * x[k]))).collect();
            Some((centre, principal_axes(&(0..width).map(row).collect::<Vec<Vec<f64>>>()).ok()?))
        };
        let mut axes = scatter(&places).filter(|_| metric.axes().len() <= 20)?.1;
        axes.retain(|axis| axis.size > 1e-6);
        let whitened =
            |x: &Vec<f64>| axes.iter().map(|a| dot(x, &a.direction) / a.size.sqrt()).collect();
        let white: Vec<Vec<f64>> = places.iter().map(whitened).collect();
        let high = white.iter().zip(levels).filter(|(_, level)| **level > 0.35);
        let high: Vec<Vec<f64>> = high.map(|(x, _)| x.clone()).collect();
        let (centre, own) =
            scatter(&high).filter(|_| axes.len() > 1 && high.len() > 3 * axes.len())?;
        let thinnest = best_by(own, |axis| -axis.size).filter(|axis| axis.size < THIN)?;
        let width = 1.7 * thinnest.size.max(1e-3).sqrt();
        Some(
            white
                .iter()
                .map(|x| dot(&difference(x, &centre), &thinnest.direction) / width)
                .collect(),
        )
    }

    pub fn link_at(&mut self, beliefs: &[Belief]) {
        self.links = beliefs.iter().map(|belief| belief.link(self.hyperparameters.form)).collect();
    }

    /// Moves the `beliefs` towards the posterior, and links the model there.
    pub fn relink(&mut self, factored: &mut Factored) -> Result<()> {
        const DAMPING: f64 = 0.6;
        let (sum, hyperparameters) = (&factored.sum, &self.hyperparameters);
        let weights = sum.solve(&factored.residuals)?;
        let terms_of = |layer: Layer| -> Vec<(usize, f64)> {
            let own = (0..hyperparameters.parts.len())
                .filter(|&t| hyperparameters.parts[t].layer == layer);
            own.map(|term| (term, hyperparameters.size(&Meaning::Size(term)))).collect()
        };
        let mean_of = |layer: Layer| -> Result<Vec<f64>> {
            let mut total = vec![0.0; weights.len()];
            for (term, size) in terms_of(layer) {
                add_scaled(&mut total, size, &sum.term_mean(term, &weights)?);
            }
            Ok(total)
        };
        let (inner, outer) = (mean_of(Layer::Inner)?, mean_of(Layer::Outer)?);
        let variances = sum.variance_of(&terms_of(Layer::Inner))?;
        for (i, link) in self.links.iter_mut().enumerate() {
            let belief = Belief {
                inner: inner[i],
                variance: variances[i],
                outer: (OUTER_MEAN + outer[i]).max(0.1),
            };
            let best = belief.link(hyperparameters.form);
            let towards = |old: f64, new: f64| old + DAMPING * (new - old);
            let [offset, inner, outer] = [
                towards(link.offset, best.offset),
                towards(link.inner, best.inner),
                towards(link.outer, best.outer),
            ];
            // The line misses by more, the further it is from the best.
            let bias = offset - best.offset
                + (inner - best.inner) * belief.inner
                + (outer - best.outer) * (belief.outer - OUTER_MEAN);
            let error = best.error + bias * bias + (inner - best.inner).powi(2) * belief.variance;
            *link = Link { offset, inner, outer, error };
        }
        *factored = self.factored()?;
        Ok(())
    }

    /// Links each row to the phase that its label names.
    pub fn link_to(&mut self, labels: impl Iterator<Item = f64>) {
        let link =
            |label: f64| Link { offset: label * OUTER_MEAN, outer: label, ..Link::default() };
        self.links = labels.map(link).collect();
    }
}

/// The level that best parts the readings into two phases (Otsu's rule), if they fall into two.
pub(crate) fn border_level(levels: &[f64]) -> Option<f64> {
    /// The share of the variance that the split must explain. Of an even spread it explains this.
    const SEPARATION: f64 = 0.75;
    let mut sorted: Vec<f64> = levels.iter().map(|level| level.clamp(0.0, 1.0)).collect();
    sorted.sort_unstable_by(f64::total_cmp);
    let (n, centre) = (sorted.len(), mean(sorted.iter().copied()));
    let total: f64 = sorted.iter().map(|level| (level - centre).powi(2)).sum();
    let sums = sorted.iter().scan(0.0, |sum, level| {
        *sum += level - centre;
        Some(*sum)
    });
    let explained = sums
        .zip(1..n)
        .map(|(sum, below)| (below, sum * sum * n as f64 / (below * (n - below)) as f64));
    let (below, best) = best_by(explained, |split| split.1)?;
    // The phases may differ in spread, so the cut goes in the widest gap nearby.
    let cut = 0.5 * (sorted[below - 1] + sorted[below]);
    let gap = |&at: &usize| sorted[at] - sorted[at - 1];
    let widest = best_by((1..n).filter(|&at| at == below || (sorted[at] - cut).abs() < 0.15), gap)?;
    (best > SEPARATION * total && widest.min(n - widest) >= 3)
        .then(|| sorted[widest] - 0.5 * gap(&widest))
}

/// The log probability of the labels: each one's under the forecast from those before it.
pub(crate) fn log_probability_of_labels(border: &Factored) -> Result<f64> {
    /// No label is more surprising than this.
    const LEAST: f64 = 0.002;
    let forecasts = border.sum.forecasts(&border.residuals)?.into_iter().zip(&border.levels);
    let chance = |((mean, deviation), label): ((f64, f64), &f64)| {
        let margin = (border.centre + mean - 0.5) * (label - 0.5).signum();
        normal::cdf(margin / (LABEL_SCALE * deviation).hypot(0.2 * CUTS)).max(LEAST).ln()
    };
    Ok(forecasts.map(chance).sum())
}
