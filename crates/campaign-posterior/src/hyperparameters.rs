//! The hyperparameters of one form in one space: what each means, its prior, and the terms' inputs.

use std::ops::Range;
use std::rc::Rc;
use std::sync::Arc;

use crate::basis::{Points, Table};
use crate::forms::{Form, Inputs, Part, Prior};
use crate::metric::{Metric, Role, Scaling};
use crate::setting::Setting;
use crate::warp::Warp;
use zombi_internal::warp::bender;

/// Sizes, lengths and weights are kept as their logarithms.
#[derive(Debug, Clone, PartialEq)]
pub(crate) enum Meaning {
    /// The bend of the readings' scale.
    Warp,
    /// The noise at the lowest level.
    Noise,
    /// The logarithm of how many times larger it is at the highest.
    NoiseGrowth,
    /// The change of the instrument's gain from the first batch to the last.
    Drift,
    /// The deviation of a batch's shift, of its gain, and of the wander along it.
    Shift,
    Gain,
    Wander,
    /// What multiplies the whole surface. Readings from the top of a related surface span little of it,
    /// so their own span cannot set this.
    Scale,
    /// Of the part with this index.
    Size(usize),
    Length(usize),
    /// Of one coordinate, or of all those of one choice.
    Weight(Range<usize>),
    Bend(usize),
    /// The log odds of the share that descriptors have in the distances of the choice with this likeness.
    Likeness(usize),
}

#[derive(Debug, Clone)]
pub(crate) struct Hyperparameters {
    pub setting: Arc<Setting>,
    pub form: Form,
    pub parts: Vec<Part>,
    pub priors: Vec<(Meaning, Prior)>,
    pub values: Vec<f64>,
}

/// Heavy tails keep the weights together while the data are few, and let a plain filler go.
pub(crate) fn weight_prior(metric: &Metric, axis: usize) -> Prior {
    let axis = &metric.axes()[axis];
    let spread = if axis.role == Role::Main { 0.2 } else { 0.6 };
    Prior::heavy_tailed(axis.scaling.weight.ln(), spread, (-5.0, 3.0))
}

pub(crate) fn bend_prior(metric: &Metric, axis: usize) -> Prior {
    let axis = &metric.axes()[axis];
    let spread = if axis.role == Role::Additive { 1.0 } else { 0.2 };
    Prior::heavy_tailed(axis.scaling.bend, spread, (-3.0, axis.scaling.bend + 6.0))
}

/// The sets of axes that share a weight.
pub(crate) fn weighted_axes(metric: &Metric) -> Vec<Range<usize>> {
    let split = |group: &Range<usize>| match metric.axes()[group.start].role {
        Role::Choice => vec![group.clone()],
        _ => group.clone().map(|k| k..k + 1).collect(),
    };
    metric.groups().iter().flat_map(split).collect()
}

impl Hyperparameters {
    /// With the `values` given, if there are as many as it has, or else those that it expects.
    pub fn new(setting: &Arc<Setting>, form: Form, scale: Warp, values: &[f64]) -> Self {
        /// Any readings may be bent this far, and those of one sign as far as their logarithm.
        const MILD_BEND: f64 = 2.5;
        let metric = &setting.domain.metric;
        let mut parts = form.parts();
        parts.retain(|part| match part.inputs {
            Inputs::Products(order) => setting.basis.has(order),
            Inputs::PerLine(_) => !metric.per_line().is_empty(),
            Inputs::Descriptors => !setting.likenesses.is_empty(),
            _ => true,
        });
        let is_measured = !form.is_of_labels();
        let only_if = |is_used: bool, prior: Prior| match is_used {
            true => prior,
            false => Prior { spread: 0.0, ..prior },
        };
        let logarithm = scale.logarithmic_bend();
        let bends = (logarithm.min(-MILD_BEND), logarithm.max(MILD_BEND));
        let warp = match form {
            // Bumps and a warp could each make up for the other, so this one is given, not fitted.
            Form::Sparse => Prior::heavy_tailed(
                values.first().map_or(0.0, |own| own.clamp(bends.0, bends.1)),
                0.0,
                bends,
            ),
            _ => Prior::heavy_tailed(0.0, 0.6, bends),
        };
        let mut priors = vec![
            (Meaning::Warp, only_if(is_measured && !form.is_gated() && setting.priors.warp, warp)),
            (Meaning::Noise, form.noise()),
            (
                Meaning::NoiseGrowth,
                only_if(
                    is_measured,
                    Prior { freedom: 8.0, ..Prior::heavy_tailed(0.0, 0.4, (-3.0, 3.0)) },
                ),
            ),
        ];
        if is_measured && setting.priors.batch_effects {
            priors.push((Meaning::Drift, Prior::heavy_tailed(0.0, 0.03, (-1.2, 1.2))));
            priors.push((Meaning::Shift, Prior::about(0.025, 1.2)));
            priors.push((Meaning::Gain, Prior::about(0.01, 1.0)));
            priors
                .extend(setting.is_on_lines.then_some((Meaning::Wander, Prior::about(0.01, 0.8))));
        }
        priors.extend(
            matches!(form, Form::Akin(_)).then(|| (Meaning::Scale, Prior::about(1.5, 1.2))),
        );
        for (index, part) in parts.iter().enumerate() {
            priors.push((Meaning::Size(index), part.size));
            if let Inputs::Places(_, length) | Inputs::PerLine(length) = part.inputs {
                priors.push((Meaning::Length(index), length));
            }
        }
        for axes in weighted_axes(metric).into_iter().filter(|_| is_measured) {
            let k = axes.start;
            let is_learned =
                setting.priors.weights_of_choices || metric.axes()[k].role != Role::Choice;
            priors.push((Meaning::Weight(axes), only_if(is_learned, weight_prior(metric, k))));
            if metric.axes()[k].role != Role::Choice && !form.is_gated() && form != Form::Sparse {
                priors.push((Meaning::Bend(k), bend_prior(metric, k)));
            }
        }
        let of_likeness = only_if(
            is_measured,
            Prior { freedom: 8.0, ..Prior::heavy_tailed(0.5, 1.5, (-5.0, 4.0)) },
        );
        priors.extend(
            (0..setting.likenesses.len()).map(|index| (Meaning::Likeness(index), of_likeness)),
        );
        let mut all = Self { setting: setting.clone(), form, parts, priors, values: Vec::new() };
        all.values = all.priors.iter().map(|(_, prior)| prior.centre).collect();
        if values.len() == all.values.len() { all.at(values.to_vec()) } else { all }
    }

    /// With other values, each kept within its bounds.
    pub fn at(&self, mut values: Vec<f64>) -> Self {
        for (value, (_, prior)) in values.iter_mut().zip(&self.priors) {
            let is_free = prior.spread > 0.0 && value.is_finite();
            *value =
                if is_free { value.clamp(prior.bounds.0, prior.bounds.1) } else { prior.centre };
        }
        Self { values, ..self.clone() }
    }

    /// With each value changed by its meaning.
    pub fn changed(&self, change: impl Fn(&Meaning, f64) -> f64) -> Self {
        let values = self.priors.iter().zip(&self.values);
        self.at(values.map(|((meaning, _), value)| change(meaning, *value)).collect())
    }

    /// The indices of those that are not fixed.
    pub fn free(&self) -> Vec<usize> {
        (0..self.priors.len()).filter(|&j| self.priors[j].1.spread > 0.0).collect()
    }

    pub fn log_prior(&self) -> f64 {
        self.free().into_iter().map(|j| self.priors[j].1.log_density(self.values[j])).sum()
    }

    pub fn get(&self, meaning: &Meaning) -> Option<f64> {
        self.priors.iter().position(|(own, _)| own == meaning).map(|j| self.values[j])
    }

    /// One that is kept as its logarithm. It is 0 if the model lacks it.
    pub fn size(&self, meaning: &Meaning) -> f64 {
        self.get(meaning).map_or(0.0, f64::exp)
    }

    pub fn scale(&self) -> f64 {
        self.plain(&Meaning::Scale).exp()
    }

    /// The deviation of the part with this index.
    pub fn size_of(&self, part: usize) -> f64 {
        self.scale() * self.size(&Meaning::Size(part))
    }

    pub fn plain(&self, meaning: &Meaning) -> f64 {
        self.get(meaning).unwrap_or(0.0)
    }

    /// The deviation of one reading's noise at this level.
    pub fn noise_at(&self, level: f64) -> f64 {
        self.size(&Meaning::Noise)
            * (self.plain(&Meaning::NoiseGrowth) * level.clamp(0.0, 1.0)).exp()
    }

    pub fn scalings(&self) -> Vec<Scaling> {
        let mut scalings = self.setting.domain.metric.scalings();
        for ((meaning, _), value) in self.priors.iter().zip(&self.values) {
            match meaning {
                Meaning::Weight(axes) => {
                    axes.clone().for_each(|k| scalings[k].weight = value.exp())
                }
                Meaning::Bend(k) => scalings[*k].bend = *value,
                _ => {}
            }
        }
        scalings
    }

    /// The inputs of one part at some points.
    pub fn inputs(&self, index: usize, points: &Points<'_>) -> Rc<Table> {
        let (usual, length) = (&self.setting.domain.metric, self.size(&Meaning::Length(index)));
        let of_axes = |axes: &[usize], scalings: &[Scaling]| {
            let mut table =
                Table { values: vec![0.0; axes.len() * points.all.len()], width: axes.len() };
            for (column, &k) in axes.iter().enumerate() {
                let (bent, weight) = (bender(scalings[k].bend), scalings[k].weight / length);
                let entries =
                    table.values.iter_mut().skip(column).step_by(axes.len()).zip(&points.all);
                entries.for_each(|(entry, x)| {
                    *entry = weight * bent(usual.axes()[k].linear_share(x[k]))
                });
            }
            table
        };
        match self.parts[index].inputs {
            Inputs::Constant => Rc::new(Table { values: vec![1.0; points.all.len()], width: 1 }),
            Inputs::Products(order) => {
                let products = || Rc::new(self.setting.basis.at(order, usual, &points.all));
                points.products[order - 1].get_or_init(products).clone()
            }
            Inputs::Places(..) => {
                let mut table =
                    of_axes(&(0..usual.axes().len()).collect::<Vec<_>>(), &self.scalings());
                for (index, likeness) in self.setting.likenesses.iter().enumerate() {
                    let stretches = likeness.stretches(self.plain(&Meaning::Likeness(index)));
                    table
                        .values
                        .chunks_exact_mut(table.width)
                        .for_each(|row| likeness.turn(&mut row[likeness.axes.clone()], &stretches));
                }
                Rc::new(table)
            }
            Inputs::Descriptors => {
                let likenesses = &self.setting.likenesses;
                let stretches: Vec<Vec<f64>> =
                    likenesses.iter().map(|own| own.stretches(f64::INFINITY)).collect();
                let (scale, mut values) = ((likenesses.len() as f64).sqrt().recip(), Vec::new());
                for (x, (likeness, stretches)) in points
                    .all
                    .iter()
                    .flat_map(|x| std::iter::repeat(x).zip(likenesses.iter().zip(&stretches)))
                {
                    let first = values.len();
                    values.extend(x[likeness.axes.clone()].iter().map(|own| scale * own));
                    likeness.turn(&mut values[first..], stretches);
                }
                Rc::new(Table { values, width: likenesses.iter().map(|own| own.axes.len()).sum() })
            }
            Inputs::PerLine(_) => {
                let plain = usual.scalings().into_iter().map(|own| Scaling { weight: 1.0, ..own });
                Rc::new(of_axes(usual.per_line(), &plain.collect::<Vec<_>>()))
            }
        }
    }
}
