//! Kernels and fitted Gaussian processes.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use gp_core::rand::SeedableRng;
use gp_core::{Gp, GpBuilder, Mean, Noise, Objective, Param, Prior, Warp};
use numpy::PyArray1;
use pyo3::prelude::*;
use rand_xoshiro::Xoshiro256PlusPlus;
use serde::Deserialize;
use serde_json::Value;

use crate::convert::{Failure, Matrix, Result, rows};
use crate::options::{Options, apply, choose};
use crate::work::compute;

/// Flat arrays, which Python reshapes.
type Arrays<'py> = Vec<Bound<'py, PyArray1<f64>>>;

#[pyclass(frozen)]
pub struct Kernel(gp_core::Kernel);

#[pyclass(frozen)]
pub struct Model(Arc<Gp>);

#[derive(Deserialize)]
struct GivenParam {
    value: Option<f64>,
    fixed: bool,
    bounds: Option<(f64, f64)>,
    prior: Option<(String, f64, f64)>,
}

impl GivenParam {
    fn param(self) -> Result<Param> {
        let mut param = match (self.value, self.fixed) {
            (Some(value), true) => Param::fixed(value),
            (Some(value), false) => Param::starting_at(value),
            (None, false) => Param::free(),
            (None, true) => {
                return Err(Failure::Value("a fixed hyperparameter needs a value".into()));
            }
        };
        if let Some((lower, upper)) = self.bounds {
            param = param.bounds(lower, upper);
        }
        if let Some((name, a, b)) = self.prior {
            let priors = [
                ("log_normal", Prior::log_normal(a, b)),
                ("gamma", Prior::gamma(a, b)),
                ("normal", Prior::normal(a, b)),
            ];
            param = param.prior(choose("prior", &name, &priors)?);
        }
        Ok(param)
    }
}

#[pymethods]
impl Kernel {
    #[new]
    fn new(family: &str, options: &str) -> Result<Self> {
        use gp_core::Kernel as K;
        let families = [
            ("rbf", K::rbf()),
            ("matern12", K::matern12()),
            ("matern32", K::matern32()),
            ("matern52", K::matern52()),
            ("rational_quadratic", K::rational_quadratic()),
            ("periodic", K::periodic()),
            ("linear", K::linear()),
            ("constant", K::constant()),
            ("white", K::white()),
            ("arc_cosine0", K::arc_cosine0()),
            ("arc_cosine2", K::arc_cosine2()),
        ];
        let (mut kernel, mut options) =
            (choose("kernel", family, &families)?, Options::parse(options)?);
        if options.take("ard")? == Some(true) {
            kernel = kernel.ard();
        }
        if let Some(columns) = options.take::<Vec<usize>>("on")? {
            kernel = kernel.on(columns);
        }
        if let Some(name) = options.take::<String>("name")? {
            kernel = kernel.named(&name);
        }
        for (name, given) in
            options.take::<Vec<(String, GivenParam)>>("hyperparameters")?.unwrap_or_default()
        {
            kernel = kernel.with(&name, given.param()?);
        }
        options.finish("a kernel").map(|()| Self(kernel))
    }

    fn __add__(&self, other: &Self) -> Self {
        Self(self.0.clone() + other.0.clone())
    }

    fn __mul__(&self, other: &Self) -> Self {
        Self(self.0.clone() * other.0.clone())
    }
}

fn builder(kernel: &Kernel, options: &mut Options) -> Result<GpBuilder> {
    let mean = match options.take("mean")? {
        Some(Value::String(name)) => choose(
            "mean",
            &name,
            &[("constant", Mean::Constant), ("zero", Mean::Zero), ("linear", Mean::Linear)],
        )?,
        Some(known) => Mean::Known(serde_json::from_value(known)?),
        None => Mean::default(),
    };
    let noise = match (
        options.take::<Vec<f64>>("noise_variances")?,
        options.take::<GivenParam>("noise_variance")?,
    ) {
        (Some(each), None) => Noise::per_point(each),
        (Some(_), Some(_)) => {
            return Err(Failure::Value(
                "give `noise_variance` or `noise_variances`, not both".into(),
            ));
        }
        (None, Some(GivenParam { value: Some(0.0), fixed: true, .. })) => Noise::none(),
        (None, Some(given)) => Noise::variance(given.param()?),
        (None, None) => Noise::fitted(),
    };
    let mut builder = Gp::builder(kernel.0.clone()).mean(mean).noise(noise);
    apply!(options => builder: scale_inputs, scale_outputs, sparse, restarts, seed, max_iterations, tolerance, threads, memory_limit);
    apply!(options => builder: warp in [("log", Warp::Log), ("yeo_johnson", Warp::YeoJohnson)]);
    apply!(options => builder: objective in [("map", Objective::Map), ("likelihood", Objective::Likelihood), ("reml", Objective::Reml)]);
    Ok(builder)
}

impl Model {
    fn arrays<'py>(
        &self,
        py: Python<'py>,
        work: impl FnOnce(&Gp) -> gp_core::Result<Vec<Vec<f64>>> + Send + 'static,
    ) -> PyResult<Arrays<'py>> {
        let model = self.0.clone();
        Ok(compute(py, move || Ok(work(&model)?))?
            .into_iter()
            .map(|values| PyArray1::from_vec(py, values))
            .collect())
    }
}

#[pymethods]
impl Model {
    #[new]
    fn new(
        py: Python<'_>,
        kernel: &Kernel,
        x: Matrix<'_>,
        y: Vec<f64>,
        options: &str,
    ) -> PyResult<Self> {
        let (mut options, x, flag) =
            (Options::parse(options)?, rows(&x), Arc::new(AtomicBool::new(false)));
        let (builder, optimize) = (
            builder(kernel, &mut options)?.interrupt(flag.clone()),
            options.take("optimize")?.unwrap_or(true),
        );
        options.finish("a Gaussian process")?;
        let model = compute(py, move || {
            Ok(if optimize { builder.fit(&x, &y) } else { builder.condition(&x, &y) }?)
        });
        // After Ctrl-C the fit is still running.
        flag.store(true, Ordering::Relaxed);
        Ok(Self(Arc::new(model?)))
    }

    #[staticmethod]
    fn from_json(py: Python<'_>, json: String) -> PyResult<Self> {
        compute(py, move || Ok(Self(Arc::new(serde_json::from_str(&json)?))))
    }

    fn to_json(&self) -> Result<String> {
        Ok(serde_json::to_string(&*self.0)?)
    }

    /// The hyperparameters, the log likelihood, the noise's variance, and whether the fit converged.
    fn summary(&self) -> (Vec<(String, f64)>, f64, f64, bool) {
        let model = &self.0;
        let values = model.hyperparameters().iter().map(|p| (p.name().to_owned(), p.value()));
        (
            values.collect(),
            model.log_likelihood(),
            model.noise_variance(),
            model.fit_report().is_none_or(|report| report.converged()),
        )
    }

    fn extended(&self, py: Python<'_>, x: Matrix<'_>, y: Vec<f64>) -> PyResult<Self> {
        let (original, x) = (self.0.clone(), rows(&x));
        compute(py, move || {
            let mut model = Gp::clone(&original);
            model.extend(&x, &y)?;
            Ok(Self(Arc::new(model)))
        })
    }

    fn predict_mean<'py>(&self, py: Python<'py>, x: Matrix<'_>) -> PyResult<Arrays<'py>> {
        let x = rows(&x);
        self.arrays(py, move |model| Ok(vec![model.predict_mean(&x)?]))
    }

    fn predict<'py>(&self, py: Python<'py>, x: Matrix<'_>, noisy: bool) -> PyResult<Arrays<'py>> {
        let x = rows(&x);
        self.arrays(py, move |model| {
            let found = if noisy { model.predict_noisy(&x) } else { model.predict(&x) }?;
            Ok(vec![found.mean, found.variance])
        })
    }

    fn predict_joint<'py>(&self, py: Python<'py>, x: Matrix<'_>) -> PyResult<Arrays<'py>> {
        let x = rows(&x);
        self.arrays(py, move |model| {
            model.predict_joint(&x).map(|joint| vec![joint.mean, joint.covariance.concat()])
        })
    }

    fn predict_band<'py>(&self, py: Python<'py>, x: Matrix<'_>, z: f64) -> PyResult<Arrays<'py>> {
        let x = rows(&x);
        self.arrays(py, move |model| {
            let (lower, upper) = model.predict_band(&x, z)?.into_iter().unzip();
            Ok(vec![lower, upper])
        })
    }

    fn predict_gradient<'py>(&self, py: Python<'py>, x: Matrix<'_>) -> PyResult<Arrays<'py>> {
        let x = rows(&x);
        self.arrays(py, move |model| {
            Ok(vec![
                model.predict_gradient(&x)?.into_iter().flat_map(|at| at.mean_gradient).collect(),
            ])
        })
    }

    fn leave_one_out<'py>(&self, py: Python<'py>) -> PyResult<Arrays<'py>> {
        self.arrays(py, |model| {
            let found = model.leave_one_out();
            Ok(vec![found.mean, found.variance])
        })
    }

    fn sample<'py>(
        &self,
        py: Python<'py>,
        x: Matrix<'_>,
        count: usize,
        seed: u64,
    ) -> PyResult<Arrays<'py>> {
        let x = rows(&x);
        self.arrays(py, move |model| {
            Ok(vec![
                model.sample(&x, count, &mut Xoshiro256PlusPlus::seed_from_u64(seed))?.concat(),
            ])
        })
    }
}
