//! Fits a kernel's description to a data set: columns, names, starting values and bounds.
//!
//! The data are never rescaled. The defaults follow the data's scale instead, which has the
//! same effect and leaves every hyperparameter in the user's units.

use super::covariance::Covariance;
use super::description::{Kernel, Part};
use super::family::Family;
use super::term::{Axis, Term};
use super::tree::Tree;
use crate::error::{Result, invalid};
use crate::numeric::points::{Points, Spread};
use crate::param::{Hyperparameter, Param};

/// Default bounds, as multiples of the starting value.
const VARIANCE_RANGE: (f64, f64) = (1e-8, 1e6);
const LENGTH_RANGE: (f64, f64) = (1e-4, 1e4);

#[derive(Default)]
struct Binder {
    columns: Vec<Spread>,
    rows: usize,
    scale_inputs: bool,
    labels: Vec<String>,
    parameters: Vec<Hyperparameter>,
    unknown_periods: Vec<usize>,
}

pub(crate) struct Bound {
    pub covariance: Covariance,
    pub parameters: Vec<Hyperparameter>,
    /// The indices of the periods that were given no value.
    pub unknown_periods: Vec<usize>,
}

impl Kernel {
    pub(crate) fn bind(&self, x: &Points, variance: f64, scale_inputs: bool) -> Result<Bound> {
        if let Some(name) = self.unknown.first() {
            return Err(invalid("kernel", format!("no part of it has a hyperparameter `{name}`")));
        }
        let columns = (0..x.dim()).map(|k| Spread::of(x.column(k))).collect();
        let mut binder = Binder { columns, rows: x.len(), scale_inputs, ..Binder::default() };
        let tree = binder.tree(&self.tree, Some(variance))?;
        let Binder { parameters, unknown_periods, .. } = binder;
        Ok(Bound { covariance: Covariance { tree }, parameters, unknown_periods })
    }
}

impl Binder {
    /// `variance` is this branch's share of the readings' variance, or `None` in a product's
    /// later factor.
    fn tree(&mut self, tree: &Tree<Part>, variance: Option<f64>) -> Result<Tree<Term>> {
        Ok(match tree {
            Tree::Leaf(part) => Tree::Leaf(self.term(part, variance)?),
            Tree::Sum(pair) => {
                let half = Some(variance.unwrap_or(1.0) / 2.0);
                Tree::Sum(Box::new([self.tree(&pair[0], half)?, self.tree(&pair[1], half)?]))
            }
            Tree::Product(pair) => Tree::Product(Box::new([
                self.tree(&pair[0], variance)?,
                self.tree(&pair[1], None)?,
            ])),
        })
    }

    fn term(&mut self, part: &Part, variance: Option<f64>) -> Result<Term> {
        let label = self.unique_label(part);
        let mut axes = self.axes(part, &label)?;
        if part.family.is_wave() && axes.len() > 1 {
            return Err(invalid(label, "takes one input; name its column with `on`"));
        }
        let count = axes.len() as f64;
        let varying = || axes.iter().map(|a| self.columns[a.column]).filter(|s| !s.is_constant);
        let typical =
            (varying().map(|s| s.scale.ln()).sum::<f64>() / varying().count().max(1) as f64).exp();

        // Name, fallback, typical value and range of each hyperparameter, in `Term`'s order.
        let amplitude = if variance.is_some() { Param::free() } else { Param::fixed(1.0) };
        let mut wanted =
            vec![("variance".to_owned(), amplitude, variance.unwrap_or(1.0), VARIANCE_RANGE)];
        // Very many rows can show a scale that is shorter still.
        let range = (LENGTH_RANGE.0.min((self.rows as f64).recip()), LENGTH_RANGE.1);
        let mut want =
            |name: String, typical: f64| wanted.push((name, Param::free(), typical, range));
        match &part.family {
            family if family.has_length_scale() => {
                let has_no_unit = matches!(family, Family::Periodic | Family::Choice);
                // Distances grow with the root of the dimension, so the start does too.
                let start = |scale: f64| count.sqrt() * if has_no_unit { 1.0 } else { scale };
                for axis in &mut axes {
                    let spread = self.columns[axis.column];
                    if part.ard {
                        want(format!("length_scale[{}]", axis.column), start(spread.scale));
                    } else if self.scale_inputs && !has_no_unit && !spread.is_constant {
                        axis.scale = spread.scale / typical;
                    }
                }
                if !part.ard {
                    want("length_scale".into(), start(typical));
                }
                match part.family {
                    Family::Periodic | Family::Oscillator => want("period".into(), typical),
                    Family::RationalQuadratic => want("alpha".into(), 1.0),
                    _ => {}
                }
            }
            Family::Cosine => want("period".into(), typical),
            Family::Linear if self.scale_inputs => {
                for axis in &mut axes {
                    Spread { centre: axis.centre, scale: axis.scale, .. } =
                        self.columns[axis.column];
                }
            }
            Family::Custom(custom) if custom.code.is_none() => return Err(custom.missing_code()),
            Family::Custom(custom) => {
                for axis in &mut axes {
                    axis.scale = self.columns[axis.column].scale;
                }
                let own = custom.parameters().into_iter();
                wanted.extend(own.map(|(name, param)| (name.to_owned(), param, 1.0, LENGTH_RANGE)));
            }
            _ => {}
        }

        let applies =
            |setting: &str, name: &str| name == setting || name.split('[').next() == Some(setting);
        if let Some((stray, _)) =
            part.settings.iter().find(|s| !wanted.iter().any(|w| applies(&s.0, &w.0)))
        {
            return Err(invalid(
                label,
                format!(
                    "has no `{stray}`; an index needs `ard()` and a column that the kernel uses"
                ),
            ));
        }
        let offset = self.parameters.len();
        for (name, fallback, typical, range) in wanted {
            let param =
                part.settings.iter().rfind(|s| applies(&s.0, &name)).map_or(fallback, |s| s.1);
            let mut resolved = param.resolve(format!("{label}.{name}"), typical, range)?;
            if name == "variance" {
                resolved = resolved.kept_from_zero(param, typical);
            }
            if part.family.has_period() && name == "period" && !param.has_start() {
                self.unknown_periods.push(self.parameters.len());
            }
            let is_pooled = name.starts_with("length_scale[") && param == Param::free();
            self.parameters
                .push(Hyperparameter { pool: is_pooled.then_some((offset, typical)), ..resolved });
        }
        let values = self.parameters[offset..].iter().map(|p| p.value).collect();
        Ok(Term { family: part.family.clone(), axes, ard: part.ard, offset, values })
    }

    fn unique_label(&mut self, part: &Part) -> String {
        let label = part.label.clone().unwrap_or_else(|| part.family.name().to_owned());
        self.labels.push(label.clone());
        match self.labels.iter().filter(|l| **l == label).count() {
            1 => label,
            count => format!("{label}_{count}"),
        }
    }

    fn axes(&self, part: &Part, label: &str) -> Result<Vec<Axis>> {
        let dim = self.columns.len();
        let inputs = part.inputs.clone().unwrap_or_else(|| (0..dim).collect());
        let is_bad = |(i, k): (usize, &usize)| *k >= dim || inputs[..i].contains(k);
        if inputs.is_empty() || inputs.iter().enumerate().any(is_bad) {
            return Err(invalid(
                label,
                format!("is on columns {inputs:?}; give one or more different columns below {dim}"),
            ));
        }
        Ok(inputs
            .into_iter()
            .map(|column| Axis { column, centre: 0.0, scale: 1.0, weight: 1.0 })
            .collect())
    }
}
