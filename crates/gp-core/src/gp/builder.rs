//! The settings of a model, checked once against the data.

use std::collections::BTreeMap;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use rand::SeedableRng;
use rand_xoshiro::Xoshiro256PlusPlus;

use super::{robust, ties};
use crate::error::{Result, check_length, check_numbers, invalid};
use crate::fit::{Climber, FitReport, Fitter, Listener, Progress};
use crate::inference::series::Timeline;
use crate::inference::{sparse, vecchia};
use crate::kernel::Bound;
use crate::model::mean::Trend;
use crate::model::noise::{NoiseKind, check_factors};
use crate::model::warp::{Link, POWER_BOUNDS};
use crate::model::{Data, Group, Model};
use crate::numeric::points::{Points, Spread};
use crate::numeric::quasi_newton::Limits;
use crate::param::{Hyperparameter, check_values, is_positive};
use crate::{Form, Gp, Kernel, Mean, Noise, Objective, Param, Rows, Warp};

/// The noise starts at this share of the readings' variance, within these multiples of it.
const NOISE_SHARE: f64 = 0.1;
const NOISE_RANGE: (f64, f64) = (1e-8, 1e2);

/// The values of an earlier model.
#[derive(Debug, Clone)]
enum Start {
    InOrder(Vec<f64>),
    ByName(BTreeMap<String, f64>),
}

impl Start {
    fn apply(&self, parameters: &mut [Hyperparameter]) -> Result<()> {
        let values = match self {
            Self::InOrder(values) => values.clone(),
            Self::ByName(values) => {
                parameters.iter().map(|p| values.get(&p.name).copied().unwrap_or(p.value)).collect()
            }
        };
        check_values(parameters, &values)?;
        for (parameter, value) in parameters.iter_mut().zip(values).filter(|(p, _)| !p.fixed) {
            parameter.value = value;
        }
        Ok(())
    }
}

/// The settings of a Gaussian process. Start from [`Gp::builder`].
#[derive(Debug, Clone)]
#[must_use]
pub struct GpBuilder {
    kernel: Kernel,
    mean: Mean,
    noise: Noise,
    groups: Option<Vec<usize>>,
    group_variance: Param,
    group_discounts: BTreeMap<usize, f64>,
    robust: bool,
    warp: Warp,
    objective: Objective,
    scale_inputs: bool,
    scale_outputs: bool,
    inducing: Option<usize>,
    form: Option<Form>,
    neighbours: usize,
    start: Option<Start>,
    restarts: usize,
    seed: u64,
    limits: Limits,
    threads: usize,
    memory_limit: usize,
    interrupt: Option<Arc<AtomicBool>>,
    listener: Option<Listener>,
}

impl Gp {
    /// Starts the settings of a model with this kernel.
    pub fn builder(kernel: Kernel) -> GpBuilder {
        GpBuilder::new(kernel)
    }

    /// Fits the default model: Matérn 5/2 with ARD, a constant mean and fitted noise.
    ///
    /// # Errors
    /// As [`GpBuilder::fit`].
    pub fn fit(x: &(impl Rows + ?Sized), y: &[f64]) -> Result<Self> {
        let x = &*x.as_rows();
        Self::builder(Kernel::default()).fit(x, y)
    }
}

impl GpBuilder {
    fn new(kernel: Kernel) -> Self {
        Self {
            kernel,
            mean: Mean::default(),
            noise: Noise::default(),
            groups: None,
            group_variance: Param::free(),
            group_discounts: BTreeMap::new(),
            robust: false,
            warp: Warp::default(),
            objective: Objective::default(),
            scale_inputs: true,
            scale_outputs: true,
            inducing: None,
            form: None,
            neighbours: vecchia::USUAL_NEIGHBOURS,
            start: None,
            restarts: 0,
            seed: 0,
            limits: Limits { iterations: 200, tolerance: 0.01, rival: f64::NEG_INFINITY },
            threads: 0,
            memory_limit: (u32::MAX as usize).saturating_add(1),
            interrupt: None,
            listener: None,
        }
    }

    /// The prior mean. Default: an unknown constant.
    pub fn mean(self, mean: Mean) -> Self {
        Self { mean, ..self }
    }

    /// The noise on the readings. Default: one fitted variance.
    pub fn noise(self, noise: Noise) -> Self {
        Self { noise, ..self }
    }

    /// Gives each row the label of its group, such as the batch that it was made in. The rows of
    /// a group share a random shift, whose variance is fitted as `group.variance`. Predictions
    /// are of the function without it. The sparse model has no groups.
    ///
    /// ```
    /// use gp_core::{Gp, Kernel};
    ///
    /// // Each of four days measured all along the curve, and the third read high.
    /// let days: Vec<usize> = (0..60).map(|i| i % 4).collect();
    /// let x: Vec<[f64; 1]> = (0..60).map(|i| [f64::from(i) / 10.0]).collect();
    /// let y: Vec<f64> =
    ///     x.iter().zip(&days).map(|(x, &day)| x[0].sin() + [-0.1, -0.1, 0.3, -0.1][day]).collect();
    /// let model = Gp::builder(Kernel::default()).groups(days).fit(&x, &y)?;
    /// assert!((model.group_shifts()[2].shift - 0.3).abs() < 0.01);
    /// # Ok::<(), gp_core::Error>(())
    /// ```
    pub fn groups(self, labels: impl Into<Vec<usize>>) -> Self {
        Self { groups: Some(labels.into()), ..self }
    }

    /// A start, bounds or a prior for the variance of the [groups](Self::groups)' shifts.
    pub fn group_variance(self, variance: impl Into<Param>) -> Self {
        Self { group_variance: variance.into(), ..self }
    }

    /// Gives a group that you know to be spoiled this many `times` the usual variance of a shift.
    /// It must be 1 or more. A [robust](Self::robust) fit judges every group for itself.
    pub fn discount_group(mut self, label: usize, times: f64) -> Self {
        self.group_discounts.insert(label, times);
        self
    }

    /// Whether [`fit`](Self::fit) discounts rows and groups that lie too far from what the others
    /// predict. [`Gp::discounted_rows`] and [`Gp::discounted_groups`] name them. A feature that
    /// only one row shows is discounted too. Default: no.
    pub fn robust(self, robust: bool) -> Self {
        Self { robust, ..self }
    }

    /// A transform of the readings. Default: none.
    pub fn warp(self, warp: Warp) -> Self {
        Self { warp, ..self }
    }

    /// What fitting maximises. Default: [`Objective::Map`].
    pub fn objective(self, objective: Objective) -> Self {
        Self { objective, ..self }
    }

    /// Whether kernels weigh each column by its spread. Default: yes. A single length scale is
    /// then in the units of a column of average spread. Turn it off when distance in the
    /// inputs already means something, as on a map.
    pub fn scale_inputs(self, scale_inputs: bool) -> Self {
        Self { scale_inputs, ..self }
    }

    /// Whether variances start from, and are bounded by, the readings' variance rather than 1.
    /// Default: yes.
    pub fn scale_outputs(self, scale_outputs: bool) -> Self {
        Self { scale_outputs, ..self }
    }

    /// Uses the sparse variational model, with at most this many rows as inducing points. Its
    /// time and memory grow in line with the rows. A few hundred points are usual.
    pub fn sparse(self, inducing_points: usize) -> Self {
        Self { inducing: Some(inducing_points), ..self }
    }

    /// Insists on one form. By default a model is a [series](Form::Series) where it can be and
    /// that is faster, and otherwise dense. Those two agree to rounding. Beyond 2,500 rows of a few
    /// inputs, the hyperparameters are fitted in the [Vecchia](Form::Vecchia) form, which also
    /// predicts if the dense one would pass the memory limit.
    pub fn form(self, form: Form) -> Self {
        Self { form: Some(form), ..self }
    }

    /// How many earlier rows each row depends on in the Vecchia form, up to 500. A prediction uses
    /// five times as many. Default: 20.
    pub fn neighbours(self, neighbours: usize) -> Self {
        Self { neighbours, ..self }
    }

    /// Starts from the [`hyperparameter_values`](Gp::hyperparameter_values) of an earlier model
    /// with the same kernel and noise. Fixed hyperparameters keep their own values.
    pub fn warm_start(self, values: impl Into<Vec<f64>>) -> Self {
        Self { start: Some(Start::InOrder(values.into())), ..self }
    }

    /// Starts from the [`named_hyperparameters`](Gp::named_hyperparameters) of an earlier model,
    /// which may have had other terms. Names that this model lacks are ignored, and its other
    /// hyperparameters start as usual. Fixed ones keep their own values.
    pub fn warm_start_by_name(
        self,
        values: impl IntoIterator<Item = (impl Into<String>, f64)>,
    ) -> Self {
        let values = values.into_iter().map(|(name, value)| (name.into(), value)).collect();
        Self { start: Some(Start::ByName(values)), ..self }
    }

    /// Further fits from random starts, of which the best is kept. Default: 0.
    pub fn restarts(self, restarts: usize) -> Self {
        Self { restarts, ..self }
    }

    /// The seed for restarts, subsets and inducing points. Default: 0.
    pub fn seed(self, seed: u64) -> Self {
        Self { seed, ..self }
    }

    /// The most steps in one fit. Default: 200.
    pub fn max_iterations(self, iterations: usize) -> Self {
        Self { limits: Limits { iterations, ..self.limits }, ..self }
    }

    /// Fitting stops when a step gains less log likelihood than this, or for the sparse model
    /// than this for each thousand rows. Default: 0.01.
    pub fn tolerance(self, tolerance: f64) -> Self {
        Self { limits: Limits { tolerance, ..self.limits }, ..self }
    }

    /// 1 keeps all work on the calling thread. Default: 0, which is the current rayon pool.
    pub fn threads(self, threads: usize) -> Self {
        Self { threads, ..self }
    }

    /// The most bytes that the largest arrays may take. A dense fit of n rows needs 16n².
    /// Default: 4 GiB, or about 16,000 rows.
    pub fn memory_limit(self, bytes: usize) -> Self {
        Self { memory_limit: bytes, ..self }
    }

    /// Once another thread sets this flag, a fit ends with [`Error::Interrupted`](crate::Error::Interrupted)
    /// as soon as the
    /// likelihood that it is working on is done.
    pub fn interrupt(self, flag: Arc<AtomicBool>) -> Self {
        Self { interrupt: Some(flag), ..self }
    }

    /// Calls this after each likelihood that a fit evaluates, on the thread that called `fit`.
    pub fn progress(self, listener: impl Fn(Progress) + Send + Sync + 'static) -> Self {
        Self { listener: Some(Listener(Arc::new(listener))), ..self }
    }

    /// Fits the hyperparameters to rows `x` and readings `y`, and conditions on them.
    ///
    /// # Errors
    /// On input that is empty, ragged or not finite; on settings that do not suit it; past the
    /// memory limit; or if the covariance cannot be factorised.
    pub fn fit(&self, x: &(impl Rows + ?Sized), y: &[f64]) -> Result<Gp> {
        let x = &*x.as_rows();
        let (mut model, data, mut fitter) = self.prepare(x, y)?;
        let clamped: Vec<f64> =
            model.parameters.iter().map(|p| p.value.clamp(p.lower, p.upper)).collect();
        model.set(&clamped);
        let warm = self.start.is_some();
        let fitted = match self.robust {
            true => robust::fit(&mut fitter, &model, data, warm)?,
            false => Gp::fitted(fitter.fit(&model, &data, warm)?, data)?,
        };
        ties::with_noise_floor(fitted, &mut fitter)
    }

    /// Conditions on the data with the hyperparameters at their starting values.
    ///
    /// # Errors
    /// As [`fit`](Self::fit).
    pub fn condition(&self, x: &(impl Rows + ?Sized), y: &[f64]) -> Result<Gp> {
        let x = &*x.as_rows();
        let (model, data, mut fitter) = self.prepare(x, y)?;
        let inducing = fitter.choose_inducing(&model, &data);
        Gp::new(model, data, inducing, None)
    }

    fn fitter(&self, unknown_periods: Vec<usize>, is_approximate: bool) -> Fitter {
        let climber = Climber {
            limits: self.limits,
            rng: Xoshiro256PlusPlus::seed_from_u64(self.seed),
            report: FitReport {
                form: if is_approximate { Form::Vecchia } else { Form::Dense },
                ..FitReport::default()
            },
            is_approximate,
            interrupt: self.interrupt.clone(),
            listener: self.listener.clone(),
        };
        Fitter { climber, restarts: self.restarts, inducing: self.inducing, unknown_periods }
    }

    fn prepare(&self, x: &[impl AsRef<[f64]>], y: &[f64]) -> Result<(Model, Data, Fitter)> {
        let x = Points::training(x)?;
        check_length("y", y.len(), x.len())?;
        check_numbers(|| "y".into(), y)?;
        let factors = self.noise.factors.clone().unwrap_or_else(|| vec![1.0; y.len()]);
        check_factors(&factors, y.len())?;
        if !is_positive(self.limits.tolerance) {
            return Err(invalid(
                "tolerance",
                format!("is {}; it must be positive", self.limits.tolerance),
            ));
        }
        if self.robust && self.noise.kind() == NoiseKind::Absent {
            return Err(invalid(
                "robust",
                "cannot discount readings that are said to have no noise",
            ));
        }
        let groups = self.checked_groups(y.len())?;
        let data = Data { x, y: y.to_vec(), factors, inflation: vec![1.0; y.len()], groups };
        let (mut model, unknown_periods) = self.bind(&data)?;
        if let Some(start) = &self.start {
            start.apply(&mut model.parameters)?;
        }
        model.set(&model.values());
        if self.form.is_some_and(|form| (form == Form::Sparse) != self.inducing.is_some()) {
            return Err(invalid(
                "form",
                "is sparse when `sparse` gives the inducing points, and only then",
            ));
        }
        if !(1..=vecchia::MOST_NEIGHBOURS).contains(&self.neighbours) {
            return Err(invalid(
                "neighbours",
                format!("is {}; give 1 to {}", self.neighbours, vecchia::MOST_NEIGHBOURS),
            ));
        }
        let is_series = self.inducing.is_none() && Timeline::serves(&model, &data)?;
        let is_approximate = self.inducing.is_none() && !is_series && vecchia::fits(&model, &data)?;
        match self.inducing {
            None if is_series || vecchia::serves(&model, &data)? => {}
            None => model.check_memory(data.len(), 2)?,
            Some(0) => return Err(invalid("sparse", "needs at least one inducing point")),
            Some(count) => {
                sparse::check_supported(&model, &data)?;
                model.check_memory(count.min(data.len()), 10)?;
            }
        }
        Ok((model, data, self.fitter(unknown_periods, is_approximate)))
    }

    fn checked_groups(&self, rows: usize) -> Result<Vec<Group>> {
        let Some(labels) = &self.groups else {
            if self.group_variance != Param::free() {
                return Err(invalid("group_variance", "needs `groups`"));
            }
            return Ok(Vec::new());
        };
        check_length("groups", labels.len(), rows)?;
        let is_bad = |times: &&f64| !(1.0..f64::INFINITY).contains(*times);
        if let Some(times) = self.group_discounts.values().find(is_bad) {
            return Err(invalid(
                "discount_group",
                format!("is {times}; it must be finite, and 1 or more"),
            ));
        }
        let inflation = |label: usize| self.group_discounts.get(&label).copied().unwrap_or(1.0);
        Ok(labels.iter().map(|&label| Group { label, inflation: inflation(label) }).collect())
    }

    /// Returns the model, and the indices of the periods that were given no value.
    fn bind(&self, data: &Data) -> Result<(Model, Vec<usize>)> {
        let usual = if self.robust { robust::within_fence(&data.y) } else { data.y.clone() };
        let link = Link::new(self.warp, &usual);
        link.check(&data.y)?;
        let spread = Spread::of(&usual.iter().map(|&y| link.forward(y)).collect::<Vec<_>>());
        let trend = Trend::new(self.mean, &data.x, spread.centre);
        check_numbers(|| "mean".into(), &[trend.offset])?;
        let variance = if self.scale_outputs { spread.scale.powi(2) } else { 1.0 };
        let about_mean = if self.scale_outputs {
            variance + (spread.centre - trend.offset).powi(2)
        } else {
            1.0
        };

        let Bound { covariance, mut parameters, unknown_periods } =
            self.kernel.bind(&data.x, about_mean, self.scale_inputs)?;
        if self.warp == Warp::YeoJohnson {
            let power = Param::free().bounds(POWER_BOUNDS.0, POWER_BOUNDS.1);
            parameters.push(power.resolve("warp.power".into(), 1.0, POWER_BOUNDS)?);
        }
        let of_groups = self.groups.as_ref().map(|_| self.group_variance);
        for (name, given) in
            [("group.variance", of_groups), ("noise.variance", self.noise.variance)]
        {
            let Some(given) = given else { continue };
            let usual = NOISE_SHARE * variance;
            parameters
                .push(given.resolve(name.into(), usual, NOISE_RANGE)?.kept_from_zero(given, usual));
        }
        let Self { objective, threads, memory_limit, .. } = *self;
        let model = Model {
            covariance,
            trend,
            link,
            noise: self.noise.kind(),
            is_grouped: self.groups.is_some(),
            objective,
            parameters,
            form: self.form.filter(|form| *form != Form::Sparse),
            neighbours: self.neighbours,
            threads,
            memory_limit,
        };
        Ok((model, unknown_periods))
    }
}
