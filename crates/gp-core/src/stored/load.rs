//! From a saved form to a model. Nothing in it is trusted until it is checked.

use std::sync::Arc;

use super::layout;
use crate::error::{Error, Result, check_length, check_numbers, invalid};
use crate::inference::{sparse, vecchia};
use crate::kernel::Covariance;
use crate::kernel::custom::Shared;
use crate::kernel::family::Family;
use crate::kernel::profile::Profile;
use crate::kernel::term::{Axis, Term};
use crate::kernel::tree::Tree;
use crate::model::mean::{Slope, Trend};
use crate::model::noise::{NoiseKind, check_factors};
use crate::model::warp::Link;
use crate::model::{Data, Group, Model};
use crate::numeric::points::Points;
use crate::param::{Density, check_values};
use crate::{CustomKernel, FitReport, Form, Gp, Hyperparameter, Objective, Prior};

pub(super) fn damaged() -> Error {
    invalid("saved model", "is damaged: its parts do not match each other")
}

fn require(is_sound: bool) -> Result<()> {
    if is_sound { Ok(()) } else { Err(damaged()) }
}

pub(super) fn gp(saved: layout::Saved, custom: &[Arc<dyn CustomKernel>]) -> Result<Gp> {
    let layout::Saved { model: saved, form, neighbours, is_fit_approximate } = saved;
    require((1..=vecchia::MOST_NEIGHBOURS).contains(&neighbours))?;
    let all = data(&saved)?;
    let dimension = all.x.dim();
    let form = form.map(|form| match form {
        layout::Form::Dense => Form::Dense,
        layout::Form::Series => Form::Series,
        layout::Form::Vecchia => Form::Vecchia,
    });
    let model = Model {
        form,
        neighbours,
        ..Loader { custom, dimension, parameters: Vec::new() }.model(&saved)?
    };

    let sizes = [&saved.extended_at[..], &[all.len()]].concat();
    require(sizes[0] > model.trend.slopes.len() && sizes.is_sorted())?;
    let rows = |from: usize, to: usize| all.select(&(from..to).collect::<Vec<_>>());
    let data = rows(0, sizes[0]);
    let inducing = saved.inducing.as_ref().map(|z| Points::new(z, dimension)).transpose()?;
    if let Some(inducing) = &inducing {
        model.check_memory(inducing.len(), 2)?;
        require(inducing.len() > 0)?;
        sparse::check_supported(&model, &data)?;
    }
    let mut gp = Gp::new(
        model,
        data,
        inducing,
        saved.report.as_ref().map(|saved| report(saved, is_fit_approximate)),
    )?;
    for step in sizes.windows(2) {
        gp.append(rows(step[0], step[1]))?;
    }
    gp.checked()
}

fn data(saved: &layout::Gp) -> Result<Data> {
    let layout::Gp { y, noise_factors, .. } = saved;
    let x = Points::training(&saved.x)?;
    check_length("y", y.len(), x.len())?;
    check_numbers(|| "y".into(), y)?;
    check_factors(noise_factors, y.len())?;
    let is_discount = |inflation: f64| (1.0..f64::INFINITY).contains(&inflation);
    let mut inflation = vec![1.0; y.len()];
    for &(row, discount) in &saved.discounted_rows {
        require(row < y.len() && is_discount(discount))?;
        inflation[row] = discount;
    }
    let mut groups = Vec::new();
    if let Some(layout::Groups { rows, .. }) = &saved.groups {
        require(rows.len() == y.len() && rows.iter().all(|row| is_discount(row.1)))?;
        groups.extend(rows.iter().map(|&(label, inflation)| Group { label, inflation }));
    }
    Ok(Data { x, y: y.clone(), factors: noise_factors.clone(), inflation, groups })
}

fn report(saved: &layout::Report, is_approximate: bool) -> FitReport {
    let layout::Report { converged, evaluations, subset_evaluations, doubts } = *saved;
    let form = if is_approximate { Form::Vecchia } else { Form::Dense };
    FitReport { converged, evaluations, subset_evaluations, doubts, form }
}

/// Gathers the parts' hyperparameters in the order in which a model keeps them.
struct Loader<'a> {
    custom: &'a [Arc<dyn CustomKernel>],
    dimension: usize,
    parameters: Vec<Hyperparameter>,
}

impl Loader<'_> {
    fn model(mut self, saved: &layout::Gp) -> Result<Model> {
        let covariance = Covariance { tree: self.tree(&saved.kernel)? };
        let link = match &saved.warp {
            layout::Warp::None => Link::Identity,
            layout::Warp::Log => Link::Log,
            layout::Warp::YeoJohnson { centre, scale, power } => {
                self.add(power, None)?;
                Link::Power { centre: *centre, scale: *scale, power: power.value }
            }
        };
        if let Some(groups) = &saved.groups {
            self.add(&groups.variance, None)?;
        }
        let noise = match &saved.noise {
            layout::Noise::Shared(variance) => {
                self.add(variance, None)?;
                NoiseKind::Shared
            }
            layout::Noise::PerPoint => NoiseKind::PerPoint,
            layout::Noise::Absent => NoiseKind::Absent,
        };
        let mut model = Model {
            covariance,
            trend: self.trend(&saved.mean)?,
            link,
            noise,
            is_grouped: saved.groups.is_some(),
            objective: match saved.objective {
                layout::Objective::Map => Objective::Map,
                layout::Objective::Likelihood => Objective::Likelihood,
                layout::Objective::Reml => Objective::Reml,
            },
            parameters: self.parameters,
            form: None,
            neighbours: vecchia::USUAL_NEIGHBOURS,
            threads: saved.threads,
            memory_limit: saved.memory_limit,
        };
        check_values(&model.parameters, &model.values())?;
        model.set(&model.values());
        Ok(model)
    }

    fn tree(&mut self, saved: &layout::Kernel) -> Result<Tree<Term>> {
        Ok(match saved {
            layout::Kernel::Term(term) => Tree::Leaf(self.term(term)?),
            layout::Kernel::Sum(pair) => {
                Tree::Sum(Box::new([self.tree(&pair[0])?, self.tree(&pair[1])?]))
            }
            layout::Kernel::Product(pair) => {
                Tree::Product(Box::new([self.tree(&pair[0])?, self.tree(&pair[1])?]))
            }
        })
    }

    fn term(&mut self, saved: &layout::Term) -> Result<Term> {
        self.check_columns(&saved.axes)?;
        let axis =
            |&layout::Axis { column, centre, scale }| Axis { column, centre, scale, weight: 1.0 };
        let term = Term {
            family: self.family(&saved.family)?,
            axes: saved.axes.iter().map(axis).collect(),
            ard: saved.ard,
            offset: self.parameters.len(),
            values: saved.hyperparameters.iter().map(|p| p.value).collect(),
        };
        require(term.values.len() == term.parameter_count())?;
        require(term.axes.len() == 1 || !term.family.is_wave())?;
        for parameter in &saved.hyperparameters {
            self.add(parameter, Some(term.offset))?;
        }
        Ok(term)
    }

    fn family(&self, saved: &layout::Family) -> Result<Family> {
        Ok(match saved {
            layout::Family::Rbf => Family::Radial(Profile::Rbf),
            layout::Family::Matern12 => Family::Radial(Profile::Matern12),
            layout::Family::Matern32 => Family::Radial(Profile::Matern32),
            layout::Family::Matern52 => Family::Radial(Profile::Matern52),
            layout::Family::RationalQuadratic => Family::RationalQuadratic,
            layout::Family::Periodic => Family::Periodic,
            layout::Family::Linear => Family::Linear,
            layout::Family::Constant => Family::Constant,
            layout::Family::White => Family::White,
            layout::Family::ArcCosine0 => Family::ArcCosine0,
            layout::Family::ArcCosine2 => Family::ArcCosine2,
            layout::Family::Choice => Family::Choice,
            layout::Family::Oscillator => Family::Oscillator,
            layout::Family::Cosine => Family::Cosine,
            layout::Family::Custom(name) => {
                let code = self.custom.iter().find(|code| code.name() == name).cloned();
                let shared = Shared { name: name.clone(), code };
                if shared.code.is_none() {
                    return Err(shared.missing_code());
                }
                Family::Custom(shared)
            }
        })
    }

    fn trend(&self, saved: &layout::Mean) -> Result<Trend> {
        self.check_columns(&saved.slopes)?;
        require(saved.slopes.len() <= self.dimension)?;
        let slope = |&layout::Axis { column, centre, scale }| Slope { column, centre, scale };
        let slopes = saved.slopes.iter().map(slope).collect();
        Ok(Trend { offset: saved.offset, intercept: saved.intercept, slopes })
    }

    fn check_columns(&self, axes: &[layout::Axis]) -> Result<()> {
        require(axes.iter().all(|axis| axis.column < self.dimension))
    }

    /// `term` is the offset of the kernel term that the hyperparameter belongs to, if any.
    fn add(&mut self, saved: &layout::Hyperparameter, term: Option<usize>) -> Result<()> {
        let layout::Hyperparameter { name, value, lower, upper, fixed, prior, pooled_about } =
            saved.clone();
        require(lower <= upper)?;
        let prior = prior.map(|prior| match prior {
            layout::Prior::LogNormal { mu, sigma } => Prior::log_normal(mu, sigma),
            layout::Prior::Gamma { shape, rate } => Prior::gamma(shape, rate),
            layout::Prior::Normal { mean, sigma } => Prior::normal(mean, sigma),
            layout::Prior::AwayFromZero { knee } => Prior(Density::AwayFromZero { knee }),
        });
        let pool = term.zip(pooled_about);
        self.parameters.push(Hyperparameter { name, value, lower, upper, fixed, prior, pool });
        Ok(())
    }
}
