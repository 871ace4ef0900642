//! The polynomial features of a space: Scheffé's products of fractions, with the numbers among them.

use std::cell::{OnceCell, RefCell};
use std::rc::Rc;

use rand::SeedableRng;
use zombi_internal::Generator;

use crate::Result;
use crate::domain::Domain;
use crate::metric::{Metric, Role};
use zombi_internal::statistics::mean;

/// A row of numbers for each point. There is at least one column.
pub(crate) struct Table {
    pub values: Vec<f64>,
    pub width: usize,
}

impl Table {
    pub fn rows(&self) -> Vec<&[f64]> {
        self.values.chunks_exact(self.width).collect()
    }
}

/// Points that remember their products, since those are the same in every model.
pub(crate) struct Points<'a> {
    pub all: Vec<&'a [f64]>,
    pub products: [OnceCell<Rc<Table>>; 3],
    /// Each related surface, once it has been asked for.
    pub related: RefCell<Vec<Vec<f64>>>,
}

impl<'a> Points<'a> {
    pub fn new(all: Vec<&'a [f64]>) -> Self {
        Self { all, products: Default::default(), related: RefCell::default() }
    }
}

/// The products of one, two and three coordinates.
#[derive(Debug)]
pub(crate) struct Basis([Products; 3]);

/// Centred, and scaled so that their sum has unit variance over the space.
#[derive(Debug)]
struct Products {
    factors: Vec<Vec<usize>>,
    means: Vec<f64>,
    scale: f64,
}

/// A main component counts from its absence, and the rest from the middle of their ranges.
fn factors_at(metric: &Metric, x: &[f64]) -> Vec<f64> {
    let axes = metric.axes().iter().zip(x);
    axes.map(|(axis, x)| axis.share(*x) - if axis.role == Role::Main { 0.0 } else { 0.5 }).collect()
}

fn product(factors: &[usize], values: &[f64]) -> f64 {
    factors.iter().map(|&k| values[k]).product()
}

impl Basis {
    pub fn new(domain: &Domain) -> Result<Self> {
        /// With more products than this, no campaign could tell them from smooth hills.
        const MOST: usize = 100;
        let (metric, axes) = (&domain.metric, domain.metric.axes());
        let probes = domain.sample(100, &mut Generator::seed_from_u64(0))?;
        let probes: Vec<Vec<f64>> = probes.iter().map(|x| factors_at(metric, x)).collect();
        let raised = |lower: &[Vec<usize>], may_join: &dyn Fn(usize) -> bool| {
            let joined =
                lower.iter().filter(|own| own.iter().all(|&k| may_join(k))).flat_map(|own| {
                    let last = own[own.len() - 1];
                    let first = last + usize::from(axes[last].role == Role::Main);
                    (first..axes.len())
                        .filter(|&k| may_join(k))
                        .map(move |k| [own, &[k][..]].concat())
                });
            Some(joined.take(MOST + 1).collect::<Vec<_>>()).filter(|all| all.len() <= MOST)
        };
        let singles: Vec<Vec<usize>> = (0..axes.len()).map(|k| vec![k]).collect();
        let is_continuous = |k: usize| axes[k].role != Role::Choice && !axes[k].is_pinned;
        let pairs = raised(&singles, &is_continuous).unwrap_or_default();
        let triples = raised(&pairs, &|k| axes[k].role == Role::Main).unwrap_or_default();
        Ok(Self([singles, pairs, triples].map(|factors| {
            let values = |own: &[usize]| probes.iter().map(|x| product(own, x)).collect::<Vec<_>>();
            let means: Vec<f64> = factors.iter().map(|own| mean(values(own))).collect();
            let variance = |(own, centre): (&Vec<usize>, &f64)| {
                mean(values(own).into_iter().map(|value| (value - centre).powi(2)))
            };
            let total: f64 = factors.iter().zip(&means).map(variance).sum();
            Products { factors, means, scale: total.max(1e-8).sqrt().recip() }
        })))
    }

    pub fn has(&self, order: usize) -> bool {
        !self.0[order - 1].factors.is_empty()
    }

    /// The products of this `order` at each of the `points`.
    pub fn at(&self, order: usize, metric: &Metric, points: &[&[f64]]) -> Table {
        let Products { factors, means, scale } = &self.0[order - 1];
        let mut values = Vec::with_capacity(factors.len() * points.len());
        for x in points.iter().map(|x| factors_at(metric, x)) {
            values.extend(
                factors.iter().zip(means).map(|(own, mean)| scale * (product(own, &x) - mean)),
            );
        }
        Table { values, width: factors.len() }
    }
}
