//! `gp-core/3`, whose `model` is all that `gp-core/2` has. Every hyperparameter stands, with its name, beside the part that it belongs to.
//!
//! Users choose the encoding, and some store fields by position. So once this layout is released,
//! any change to it is a new version.

use serde::{Deserialize, Serialize};

#[derive(Debug, Clone, Serialize, Deserialize)]
pub(super) struct Saved {
    pub model: Gp,
    /// The form that the user asked for, if any.
    pub form: Option<Form>,
    pub neighbours: usize,
    /// Whether the fit climbed the Vecchia likelihood.
    pub is_fit_approximate: bool,
}

#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
pub(super) enum Form {
    Dense,
    Series,
    Vecchia,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub(super) struct Gp {
    pub kernel: Kernel,
    pub mean: Mean,
    pub warp: Warp,
    pub noise: Noise,
    pub objective: Objective,
    pub threads: usize,
    pub memory_limit: usize,
    pub x: Vec<Vec<f64>>,
    pub y: Vec<f64>,
    pub noise_factors: Vec<f64>,
    /// The rows that a robust fit discounts, each with the part of its factor that this added.
    pub discounted_rows: Vec<(usize, f64)>,
    pub groups: Option<Groups>,
    pub inducing: Option<Vec<Vec<f64>>>,
    pub report: Option<Report>,
    /// The row counts from which the factor was extended.
    pub extended_at: Vec<usize>,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub(super) enum Kernel {
    Term(Term),
    Sum(Box<[Kernel; 2]>),
    Product(Box<[Kernel; 2]>),
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub(super) struct Term {
    pub family: Family,
    pub axes: Vec<Axis>,
    pub ard: bool,
    pub hyperparameters: Vec<Hyperparameter>,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub(super) enum Family {
    Rbf,
    Matern12,
    Matern32,
    Matern52,
    RationalQuadratic,
    Periodic,
    Linear,
    Constant,
    White,
    ArcCosine0,
    ArcCosine2,
    Custom(String),
    Choice,
    Oscillator,
    Cosine,
}

/// A column, as a term or the mean sees it.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub(super) struct Axis {
    pub column: usize,
    pub centre: f64,
    pub scale: f64,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub(super) struct Hyperparameter {
    pub name: String,
    pub value: f64,
    pub lower: f64,
    pub upper: f64,
    pub fixed: bool,
    pub prior: Option<Prior>,
    /// For a length scale that is pooled with the others of its term, its usual value.
    pub pooled_about: Option<f64>,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub(super) enum Prior {
    LogNormal { mu: f64, sigma: f64 },
    Gamma { shape: f64, rate: f64 },
    Normal { mean: f64, sigma: f64 },
    AwayFromZero { knee: f64 },
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub(super) struct Mean {
    pub offset: f64,
    pub intercept: bool,
    pub slopes: Vec<Axis>,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub(super) enum Warp {
    None,
    Log,
    YeoJohnson { centre: f64, scale: f64, power: Hyperparameter },
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub(super) enum Noise {
    Shared(Hyperparameter),
    PerPoint,
    Absent,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub(super) enum Objective {
    Map,
    Likelihood,
    Reml,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub(super) struct Report {
    pub converged: bool,
    pub evaluations: usize,
    pub subset_evaluations: usize,
    /// One bit for each doubt, by its number.
    pub doubts: u32,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub(super) struct Groups {
    pub variance: Hyperparameter,
    /// Each row's label, and its group's multiple of the variance.
    pub rows: Vec<(usize, f64)>,
}
