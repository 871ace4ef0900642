//! Kernels and fitted Gaussian processes.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use gp_core::rand::SeedableRng;
use gp_core::{Form, Gp, GpBuilder, Mean, Noise, Objective, Param, Prior, Warp};
use numpy::{PyArray1, PyReadonlyArray1};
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
            ("oscillator", K::oscillator()),
            ("cosine", K::cosine()),
            ("choice", K::choice()),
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
    if let Some(labels) = options.take::<Vec<usize>>("groups")? {
        builder = builder.groups(labels);
    }
    if let Some(given) = options.take::<GivenParam>("group_variance")? {
        builder = builder.group_variance(given.param()?);
    }
    apply!(options => builder: robust, scale_inputs, scale_outputs, sparse, neighbours, restarts, seed, max_iterations, tolerance, threads, memory_limit);
    apply!(options => builder: form in [("dense", Form::Dense), ("series", Form::Series), ("vecchia", Form::Vecchia)]);
    apply!(options => builder: warp in [("log", Warp::Log), ("yeo_johnson", Warp::YeoJohnson)]);
    apply!(options => builder: objective in [("map", Objective::Map), ("likelihood", Objective::Likelihood), ("reml", Objective::Reml)]);
    Ok(builder)
}

/// Gives a model's error the names that the estimator has.
fn in_python(error: gp_core::Error) -> Failure {
    const ARGUMENTS: [(&str, &str); 6] = [
        ("x[", "X["),
        ("x:", "X:"),
        ("noise[", "noise_variances["),
        ("noise:", "noise_variances:"),
        ("noise.variance:", "noise_variance:"),
        ("count:", "n_samples:"),
    ];
    const NAMES: [(&str, &str); 8] = [
        ("use `extend_with_noise`", "give `noise_variances`"),
        ("use `extend_in_groups`", "give `groups`"),
        ("`Warp::Log`", "`warp=\"log\"`"),
        ("`Warp::YeoJohnson`", "`warp=\"yeo_johnson\"`"),
        ("`Gp::sample`", "`sample_y`"),
        ("`GpBuilder::sparse`", "`sparse=`"),
        ("`ard()`", "`ard=True`"),
        ("such as `matern52`", "such as `Matern52`"),
    ];
    let mut message = error.to_string();
    if let Some((ours, theirs)) = ARGUMENTS.iter().find(|(ours, _)| message.starts_with(ours)) {
        message = message.replacen(ours, theirs, 1);
    }
    Failure::Value(NAMES.iter().fold(message, |text, (ours, theirs)| text.replace(ours, theirs)))
}

impl Model {
    fn arrays<'py>(
        &self,
        py: Python<'py>,
        work: impl FnOnce(&Gp) -> gp_core::Result<Vec<Vec<f64>>> + Send + 'static,
    ) -> PyResult<Arrays<'py>> {
        let model = self.0.clone();
        Ok(compute(py, move || work(&model).map_err(in_python))?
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
        y: PyReadonlyArray1<'_, f64>,
        options: &str,
    ) -> PyResult<Self> {
        let (width, y) = (x.as_array().ncols().max(1), y.as_array().to_vec());
        // One allocation, since a series may have millions of rows.
        let flat: Vec<f64> = x.as_array().iter().copied().collect();
        let (mut options, flag) = (Options::parse(options)?, Arc::new(AtomicBool::new(false)));
        let (builder, optimize) = (
            builder(kernel, &mut options)?.interrupt(flag.clone()),
            options.take("optimize")?.unwrap_or(true),
        );
        options.finish("a Gaussian process")?;
        let model = compute(py, move || {
            let x: Vec<&[f64]> = flat.chunks(width).collect();
            if optimize { builder.fit(&x, &y) } else { builder.condition(&x, &y) }
                .map_err(in_python)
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

    /// Each doubt's name and advice.
    fn doubts(&self) -> Vec<(&'static str, String)> {
        let doubts = self.0.fit_report().map(|report| report.doubts()).unwrap_or_default();
        doubts.into_iter().map(|doubt| (doubt.name(), doubt.to_string())).collect()
    }

    fn form(&self) -> &'static str {
        self.0.form().name()
    }

    fn group_variance(&self) -> f64 {
        self.0.group_variance()
    }

    /// Each group's shift and its variance, in the order of the labels.
    fn group_shifts(&self, py: Python<'_>) -> PyResult<Vec<(f64, f64)>> {
        let model = self.0.clone();
        compute(py, move || {
            Ok(model
                .group_shifts()
                .into_iter()
                .map(|group| (group.shift, group.variance))
                .collect())
        })
    }

    /// The rows, then the groups.
    fn discounted(&self) -> (Vec<usize>, Vec<usize>) {
        (self.0.discounted_rows(), self.0.discounted_groups())
    }

    fn extended(
        &self,
        py: Python<'_>,
        x: Matrix<'_>,
        y: Vec<f64>,
        noise: Option<Vec<f64>>,
        groups: Option<Vec<usize>>,
    ) -> PyResult<Self> {
        let (original, x) = (self.0.clone(), rows(&x));
        compute(py, move || {
            let mut model = Gp::clone(&original);
            let outcome = match (groups, noise) {
                (Some(groups), noise) => model.extend_in_groups(&x, &y, &groups, noise.as_deref()),
                (None, Some(noise)) => model.extend_with_noise(&x, &y, &noise),
                (None, None) => model.extend(&x, &y),
            };
            outcome.map_err(in_python)?;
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

    fn predict_part<'py>(
        &self,
        py: Python<'py>,
        name: String,
        x: Matrix<'_>,
    ) -> PyResult<Arrays<'py>> {
        let x = rows(&x);
        self.arrays(py, move |model| {
            model.predict_part(&name, &x).map(|found| vec![found.mean, found.variance])
        })
    }

    fn predict_prior_mean<'py>(&self, py: Python<'py>, x: Matrix<'_>) -> PyResult<Arrays<'py>> {
        let x = rows(&x);
        self.arrays(py, move |model| Ok(vec![model.predict_prior_mean(&x)?]))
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

    fn leave_groups_out<'py>(&self, py: Python<'py>) -> PyResult<Arrays<'py>> {
        self.arrays(py, |model| {
            model.leave_groups_out().map(|found| vec![found.mean, found.variance])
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
