//! What a search needs of a model, and the models that there are. All of them see places and
//! standardised readings, of which higher is better.

mod features;
mod forest;
mod gaussian;
mod lbfgs;
mod mahalanobis;
mod network;

use std::rc::Rc;

use acq::Result;
use gp_core::Gp;
use zombi_internal::Generator;
use zombi_internal::refit::LastFit;

use crate::Method;
use crate::cube::Cube;

pub(crate) type Model = Rc<dyn Surrogate>;

/// A normal distribution of the noise-free reading at one place.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Belief {
    pub mean: f64,
    pub std_dev: f64,
}

/// A belief with its gradients in the place.
pub(crate) struct Slopes {
    pub belief: Belief,
    pub of_mean: Vec<f64>,
    pub of_std_dev: Vec<f64>,
}

impl Slopes {
    /// At σ = 0 the variance has its minimum, and the slope of σ is taken as zero.
    fn new(mean: f64, variance: f64, of_mean: Vec<f64>, mut of_variance: Vec<f64>) -> Self {
        let std_dev = variance.sqrt();
        let factor = if std_dev > 0.0 { 0.5 / std_dev } else { 0.0 };
        of_variance.iter_mut().for_each(|slope| *slope *= factor);
        Self { belief: Belief { mean, std_dev }, of_mean, of_std_dev: of_variance }
    }
}

/// A model of one outcome. It must predict and take further readings; the rest is optional.
pub(crate) trait Surrogate {
    fn predict(&self, places: &[Vec<f64>]) -> Result<Vec<Belief>>;

    /// The same model with further readings, and the same hyperparameters.
    fn told(&self, places: &[Vec<f64>], readings: &[f64]) -> Result<Model>;

    fn means(&self, places: &[Vec<f64>]) -> Result<Vec<f64>> {
        Ok(self.predict(places)?.iter().map(|belief| belief.mean).collect())
    }

    /// Without gradients, an acquisition is maximised by local search.
    fn differentiable(&self) -> Option<&dyn Differentiable> {
        None
    }

    /// Without joint draws there is no Thompson sampling, and awaited results are taken at their
    /// means.
    fn joint(&self) -> Option<&dyn Joint> {
        None
    }

    /// A plain Gaussian process has length scales, and hyperparameters that can be drawn.
    fn gaussian(&self) -> Option<&Gp> {
        None
    }
}

pub(crate) trait Differentiable {
    fn slopes(&self, places: &[Vec<f64>]) -> Result<Vec<Slopes>>;
}

pub(crate) trait Joint {
    /// One draw of the noise-free readings at all these places.
    fn draw(&self, places: &[Vec<f64>], rng: &mut Generator) -> Result<Vec<f64>>;

    fn noise_std_dev(&self) -> f64;
}

/// What is kept of one outcome's model between steps.
#[derive(Debug, Clone, Default)]
pub(crate) struct Memory {
    pub fit: LastFit,
    /// The parameters of a model with learned features.
    pub weights: Vec<f64>,
    /// The width of the warp, and the rows that there were when it was chosen.
    pub width: Option<f64>,
    pub width_rows: usize,
}

/// What a model is fitted to.
pub(crate) struct Data<'a> {
    pub cube: &'a Cube<'a>,
    pub places: &'a [Vec<f64>],
    pub readings: &'a [f64],
    /// If it is known.
    pub noise_variance: Option<f64>,
}

pub(crate) struct Fitted {
    pub model: Model,
    /// A forest has none.
    pub log_likelihood: Option<f64>,
}

/// The model that `method` calls for.
pub(crate) fn fit(
    method: &Method,
    data: &Data<'_>,
    memory: &mut Memory,
    rng: &mut Generator,
) -> Result<Fitted> {
    match method {
        Method::Forest => Ok(forest::fit(data, rng)),
        Method::DeepKernel => features::fit(network::Network::new(data.cube), data, memory, rng),
        Method::Alebo(size) => features::fit(mahalanobis::Triangle(*size), data, memory, rng),
        Method::Additive(groups) => gaussian::fit(groups, data, memory),
        Method::Standard | Method::Turbo | Method::Rembo(_) | Method::Hesbo(_) | Method::Tpe => {
            gaussian::fit(&[(0..data.cube.dimension()).collect()], data, memory)
        }
    }
}
