//! From a model to its saved form.

use super::layout;
use crate::kernel::family::Family;
use crate::kernel::profile::Profile;
use crate::kernel::term::Term;
use crate::kernel::tree::Tree;
use crate::model::Model;
use crate::model::mean::{Slope, Trend};
use crate::model::noise::NoiseKind;
use crate::model::warp::Link;
use crate::numeric::points::Points;
use crate::param::Density;
use crate::{FitReport, Form, Gp, Hyperparameter, Objective};

pub(super) fn saved(model: &Gp) -> layout::Saved {
    let form = model.model.form.and_then(|form| match form {
        Form::Dense => Some(layout::Form::Dense),
        Form::Series => Some(layout::Form::Series),
        Form::Vecchia => Some(layout::Form::Vecchia),
        Form::Sparse => None,
    });
    let is_fit_approximate = model.report.is_some_and(|report| report.form == Form::Vecchia);
    layout::Saved { model: gp(model), form, neighbours: model.model.neighbours, is_fit_approximate }
}

fn gp(gp: &Gp) -> layout::Gp {
    let model = &gp.model;
    let rows = |points: &Points| points.rows().map(<[f64]>::to_vec).collect();
    layout::Gp {
        kernel: kernel(&model.covariance.tree, &model.parameters),
        mean: mean(&model.trend),
        warp: warp(model),
        noise: noise(model),
        objective: match model.objective {
            Objective::Map => layout::Objective::Map,
            Objective::Likelihood => layout::Objective::Likelihood,
            Objective::Reml => layout::Objective::Reml,
        },
        threads: model.threads,
        memory_limit: model.memory_limit,
        x: rows(&gp.data.x),
        y: gp.data.y.clone(),
        noise_factors: gp.data.factors.clone(),
        discounted_rows: gp
            .discounted_rows()
            .into_iter()
            .map(|i| (i, gp.data.inflation[i]))
            .collect(),
        groups: model.group_index().map(|index| layout::Groups {
            variance: hyperparameter(&model.parameters[index]),
            rows: gp.data.groups.iter().map(|group| (group.label, group.inflation)).collect(),
        }),
        inducing: gp.inducing.as_ref().map(rows),
        report: gp.report.map(report),
        extended_at: gp.extended_at.clone(),
    }
}

fn kernel(tree: &Tree<Term>, parameters: &[Hyperparameter]) -> layout::Kernel {
    let both = |pair: &[Tree<Term>; 2]| Box::new(pair.each_ref().map(|t| kernel(t, parameters)));
    match tree {
        Tree::Leaf(leaf) => layout::Kernel::Term(term(leaf, parameters)),
        Tree::Sum(pair) => layout::Kernel::Sum(both(pair)),
        Tree::Product(pair) => layout::Kernel::Product(both(pair)),
    }
}

fn term(term: &Term, parameters: &[Hyperparameter]) -> layout::Term {
    let family = match &term.family {
        Family::Radial(Profile::Rbf) => layout::Family::Rbf,
        Family::Radial(Profile::Matern12) => layout::Family::Matern12,
        Family::Radial(Profile::Matern32) => layout::Family::Matern32,
        Family::Radial(Profile::Matern52) => layout::Family::Matern52,
        Family::RationalQuadratic => layout::Family::RationalQuadratic,
        Family::Periodic => layout::Family::Periodic,
        Family::Linear => layout::Family::Linear,
        Family::Constant => layout::Family::Constant,
        Family::White => layout::Family::White,
        Family::ArcCosine0 => layout::Family::ArcCosine0,
        Family::ArcCosine2 => layout::Family::ArcCosine2,
        Family::Choice => layout::Family::Choice,
        Family::Oscillator => layout::Family::Oscillator,
        Family::Cosine => layout::Family::Cosine,
        Family::Custom(custom) => layout::Family::Custom(custom.name.clone()),
    };
    let axes = term.axes.iter().map(|axis| layout::Axis {
        column: axis.column,
        centre: axis.centre,
        scale: axis.scale,
    });
    let own = &parameters[term.offset..][..term.values.len()];
    layout::Term {
        family,
        axes: axes.collect(),
        ard: term.ard,
        hyperparameters: own.iter().map(hyperparameter).collect(),
    }
}

fn mean(trend: &Trend) -> layout::Mean {
    let axis = |&Slope { column, centre, scale }| layout::Axis { column, centre, scale };
    let slopes = trend.slopes.iter().map(axis).collect();
    layout::Mean { offset: trend.offset, intercept: trend.intercept, slopes }
}

fn warp(model: &Model) -> layout::Warp {
    match (model.link, model.power_index()) {
        (Link::Power { centre, scale, .. }, Some(index)) => layout::Warp::YeoJohnson {
            centre,
            scale,
            power: hyperparameter(&model.parameters[index]),
        },
        (Link::Log, _) => layout::Warp::Log,
        _ => layout::Warp::None,
    }
}

fn noise(model: &Model) -> layout::Noise {
    match model.noise_index() {
        Some(index) => layout::Noise::Shared(hyperparameter(&model.parameters[index])),
        None if model.noise == NoiseKind::PerPoint => layout::Noise::PerPoint,
        None => layout::Noise::Absent,
    }
}

fn hyperparameter(parameter: &Hyperparameter) -> layout::Hyperparameter {
    let Hyperparameter { name, value, lower, upper, fixed, prior, pool } = parameter.clone();
    let prior = prior.map(|prior| match prior.0 {
        Density::LogNormal { mu, sigma } => layout::Prior::LogNormal { mu, sigma },
        Density::Gamma { shape, rate } => layout::Prior::Gamma { shape, rate },
        Density::Normal { mean, sigma } => layout::Prior::Normal { mean, sigma },
        Density::AwayFromZero { knee } => layout::Prior::AwayFromZero { knee },
    });
    let pooled_about = pool.map(|(_, usual)| usual);
    layout::Hyperparameter { name, value, lower, upper, fixed, prior, pooled_about }
}

fn report(report: FitReport) -> layout::Report {
    let FitReport { converged, evaluations, subset_evaluations, doubts, .. } = report;
    layout::Report { converged, evaluations, subset_evaluations, doubts }
}
