//! `gp-core/1`, as release 0.1.0 wrote it. These types are frozen, and only read.

use serde::Deserialize;

use super::layout;

#[derive(Deserialize)]
pub(super) struct Gp {
    model: Model,
    x: Vec<Vec<f64>>,
    y: Vec<f64>,
    noise_factors: Vec<f64>,
    inducing: Option<Vec<Vec<f64>>>,
    report: Option<Report>,
    extended_at: Vec<usize>,
}

#[derive(Deserialize)]
struct Model {
    covariance: Covariance,
    trend: Trend,
    link: Link,
    noise: Noise,
    objective: Objective,
    /// The kernel's, then the warp's power if it has one, then the noise variance if shared.
    parameters: Vec<Hyperparameter>,
    threads: usize,
    memory_limit: usize,
}

#[derive(Deserialize)]
struct Covariance {
    tree: Tree,
}

#[derive(Deserialize)]
enum Tree {
    Leaf(Term),
    Sum(Box<[Tree; 2]>),
    Product(Box<[Tree; 2]>),
}

#[derive(Deserialize)]
struct Term {
    family: Family,
    axes: Vec<Axis>,
    ard: bool,
    offset: usize,
    values: Vec<f64>,
}

#[derive(Deserialize)]
enum Family {
    Radial(Profile),
    RationalQuadratic,
    Periodic,
    Linear,
    Constant,
    White,
    ArcCosine0,
    ArcCosine2,
    Custom(Shared),
}

#[derive(Deserialize)]
enum Profile {
    Rbf,
    Matern12,
    Matern32,
    Matern52,
}

#[derive(Deserialize)]
struct Shared {
    name: String,
}

#[derive(Deserialize)]
struct Axis {
    column: usize,
    centre: f64,
    scale: f64,
    /// It follows from the hyperparameters.
    #[serde(rename = "weight")]
    _weight: f64,
}

#[derive(Deserialize)]
struct Trend {
    offset: f64,
    intercept: bool,
    slopes: Vec<Slope>,
}

#[derive(Deserialize)]
struct Slope {
    column: usize,
    centre: f64,
    scale: f64,
}

#[derive(Deserialize)]
enum Link {
    Identity,
    Log,
    Power {
        centre: f64,
        scale: f64,
        #[serde(rename = "power")]
        _power: f64,
    },
}

#[derive(Deserialize)]
enum Noise {
    Shared,
    PerPoint,
    Absent,
}

#[derive(Deserialize)]
enum Objective {
    Map,
    Likelihood,
    Reml,
}

#[derive(Deserialize)]
struct Hyperparameter {
    name: String,
    value: f64,
    lower: f64,
    upper: f64,
    fixed: bool,
    prior: Option<Prior>,
    pool: Option<(usize, f64)>,
}

#[derive(Deserialize)]
struct Prior(Density);

#[derive(Deserialize)]
enum Density {
    LogNormal { mu: f64, sigma: f64 },
    Gamma { shape: f64, rate: f64 },
    Normal { mean: f64, sigma: f64 },
}

#[derive(Deserialize)]
struct Report {
    converged: bool,
    evaluations: usize,
    subset_evaluations: usize,
}

impl Gp {
    /// `None` if a part has fewer hyperparameters than it needs.
    pub fn upgrade(self) -> Option<layout::Gp> {
        let model = self.model;
        let mut parameters: Vec<_> =
            model.parameters.into_iter().map(Hyperparameter::upgrade).collect();
        let noise = match model.noise {
            Noise::Shared => layout::Noise::Shared(parameters.pop()?),
            Noise::PerPoint => layout::Noise::PerPoint,
            Noise::Absent => layout::Noise::Absent,
        };
        let warp = match model.link {
            Link::Identity => layout::Warp::None,
            Link::Log => layout::Warp::Log,
            Link::Power { centre, scale, .. } => {
                layout::Warp::YeoJohnson { centre, scale, power: parameters.pop()? }
            }
        };
        let objective = match model.objective {
            Objective::Map => layout::Objective::Map,
            Objective::Likelihood => layout::Objective::Likelihood,
            Objective::Reml => layout::Objective::Reml,
        };
        Some(layout::Gp {
            kernel: model.covariance.tree.upgrade(&parameters)?,
            mean: model.trend.upgrade(),
            warp,
            noise,
            objective,
            threads: model.threads,
            memory_limit: model.memory_limit,
            x: self.x,
            y: self.y,
            noise_factors: self.noise_factors,
            discounted_rows: Vec::new(),
            groups: None,
            inducing: self.inducing,
            report: self.report.map(Report::upgrade),
            extended_at: self.extended_at,
        })
    }
}

impl Tree {
    fn upgrade(self, parameters: &[layout::Hyperparameter]) -> Option<layout::Kernel> {
        let both = |[left, right]: [Self; 2]| {
            Some(Box::new([left.upgrade(parameters)?, right.upgrade(parameters)?]))
        };
        Some(match self {
            Self::Leaf(term) => layout::Kernel::Term(term.upgrade(parameters)?),
            Self::Sum(pair) => layout::Kernel::Sum(both(*pair)?),
            Self::Product(pair) => layout::Kernel::Product(both(*pair)?),
        })
    }
}

impl Term {
    fn upgrade(self, parameters: &[layout::Hyperparameter]) -> Option<layout::Term> {
        let family = match self.family {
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
            Family::Custom(custom) => layout::Family::Custom(custom.name),
        };
        let axis = |Axis { column, centre, scale, .. }| layout::Axis { column, centre, scale };
        Some(layout::Term {
            family,
            axes: self.axes.into_iter().map(axis).collect(),
            ard: self.ard,
            hyperparameters: parameters.get(self.offset..)?.get(..self.values.len())?.to_vec(),
        })
    }
}

impl Trend {
    fn upgrade(self) -> layout::Mean {
        let axis = |Slope { column, centre, scale }| layout::Axis { column, centre, scale };
        let slopes = self.slopes.into_iter().map(axis).collect();
        layout::Mean { offset: self.offset, intercept: self.intercept, slopes }
    }
}

impl Hyperparameter {
    fn upgrade(self) -> layout::Hyperparameter {
        let Self { name, value, lower, upper, fixed, prior, pool } = self;
        let prior = prior.map(|Prior(density)| match density {
            Density::LogNormal { mu, sigma } => layout::Prior::LogNormal { mu, sigma },
            Density::Gamma { shape, rate } => layout::Prior::Gamma { shape, rate },
            Density::Normal { mean, sigma } => layout::Prior::Normal { mean, sigma },
        });
        let pooled_about = pool.map(|(_, usual)| usual);
        layout::Hyperparameter { name, value, lower, upper, fixed, prior, pooled_about }
    }
}

impl Report {
    fn upgrade(self) -> layout::Report {
        let Self { converged, evaluations, subset_evaluations } = self;
        layout::Report { converged, evaluations, subset_evaluations, doubts: 0 }
    }
}
