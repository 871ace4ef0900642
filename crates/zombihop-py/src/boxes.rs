//! The optimisers on a box or a pool.

use box_bo::{Axis, Bounds, BoxBo, Domain, Method, Rule};
use pyo3::prelude::*;
use zombi::Zombi;

use crate::convert::{Failure, Matrix, Result, name_of, rows, to_measure};
use crate::options::{Options, apply, choose};
use crate::work::{Shared, compute};

type AnyOptimizer = Box<dyn box_bo::Optimizer + Send>;
/// A point, its row in the pool, its values unless it failed, and its constraints.
type Evaluation = (Vec<f64>, Option<usize>, Vec<f64>, Vec<f64>);
/// A point, its values by a model, and their intervals.
type Estimate = (Vec<f64>, Vec<f64>, Vec<(f64, f64)>);
/// An axis, its parent, and the parent's values.
pub type Condition = (usize, usize, Vec<i64>);
/// A rule of a box.
#[derive(FromPyObject)]
pub enum Limit {
    /// The terms, and the least and the greatest sum.
    Linear(Vec<(usize, f64)>, f64, f64),
    /// A text, with the name and the options of each axis.
    Text(String, Vec<(String, Vec<String>)>),
}

/// Each setting that does nothing, with the reason.
type Idle = Vec<(&'static str, &'static str)>;

const ZOMBI_CHECKPOINT: &[u8] = b"ZOMBI";
const METHODS: [&str; 10] = [
    "standard",
    "zombi",
    "turbo",
    "rembo",
    "hesbo",
    "alebo",
    "additive",
    "forest",
    "tpe",
    "deep_kernel",
];

#[pyclass(frozen)]
pub struct Optimizer(Shared<AnyOptimizer>, Idle);

pub fn domain(
    axes: Vec<(String, f64, f64)>,
    pool: Option<Matrix<'_>>,
    conditions: Vec<Condition>,
    rules: Vec<Limit>,
) -> Result<Domain> {
    if let Some(pool) = pool {
        return Ok(Domain::pool(&rows(&pool))?);
    }
    let axis = |(kind, lower, upper): (String, f64, f64)| match kind.as_str() {
        "linear" => Ok(Axis::linear(lower, upper)),
        "log" => Ok(Axis::log(lower, upper)),
        "integer" => Ok(Axis::integer(lower as i64, upper as i64)),
        "log_integer" => Ok(Axis::log_integer(lower as i64, upper as i64)),
        "choice" => Ok(Axis::choice((upper + 1.0) as usize)),
        _ => Err(Failure::Value(format!("bounds: `{kind}` is not a kind of axis"))),
    };
    let mut bounds = Bounds::new(axes.into_iter().map(axis).collect::<Result<Vec<_>>>()?)?;
    for (axis, parent, values) in conditions {
        bounds = bounds.only_when(axis, parent, values)?;
    }
    for rule in rules {
        bounds = match rule {
            Limit::Linear(terms, least, most) => {
                bounds.subject_to(Rule::between(terms, least, most))
            }
            Limit::Text(text, names) => bounds.subject_to_text(&text, names),
        }?;
    }
    Ok(bounds.into())
}

fn zombi(domain: Domain, options: &mut Options) -> Result<AnyOptimizer> {
    use zombi::Acquisition as A;
    let mut builder = Zombi::builder(domain);
    if options.take("paper")? == Some(true) {
        builder = builder.paper();
    }
    let choices = [
        ("lcb", A::LCB),
        ("ei", A::EI),
        ("lcb_adaptive", A::LCB_ADAPTIVE),
        ("ei_abrupt", A::EI_ABRUPT),
    ];
    let mut acquisition = options.choose("acquisition", &choices)?.unwrap_or(A::LCB);
    let numbers = match &mut acquisition {
        A::Lcb { beta } => vec![("beta", beta)],
        A::Ei { xi } => vec![("xi", xi)],
        A::LcbAdaptive { beta, decay } => vec![("beta", beta), ("decay", decay)],
        A::EiAbrupt { beta, xi, eta } => vec![("beta", beta), ("xi", xi), ("eta", eta)],
        _ => Vec::new(),
    };
    for (name, number) in numbers {
        *number = options.take(name)?.unwrap_or(*number);
    }
    apply!(options => builder: goal, budget, seed, memory, initial, forward, warm_up, extend_first_design);
    Ok(Box::new(builder.acquisition(acquisition).build()?))
}

fn standard(domain: Domain, name: &str, options: &mut Options) -> Result<BoxBo> {
    use box_bo::Acquisition as A;
    let needed =
        |option: &str| Failure::Value(format!("{option}: is needed by the method `{name}`"));
    let method = match name {
        "turbo" => Method::Turbo,
        "rembo" => Method::Rembo(options.take("dimension")?.ok_or_else(|| needed("dimension"))?),
        "hesbo" => Method::Hesbo(options.take("dimension")?.ok_or_else(|| needed("dimension"))?),
        "alebo" => Method::Alebo(options.take("dimension")?.ok_or_else(|| needed("dimension"))?),
        "forest" => Method::Forest,
        "tpe" => Method::Tpe,
        "deep_kernel" => Method::DeepKernel,
        "additive" => Method::Additive(options.take("groups")?.ok_or_else(|| needed("groups"))?),
        _ => Method::Standard,
    };
    let mut builder = BoxBo::builder(domain).method(method);
    apply!(options => builder: goal, budget, seed, constraint_count, initial, noise_std_dev);
    apply!(options => builder: objective_count, margin, hyperparameter_draws);
    if let Some(goals) = options.take::<Vec<_>>("goals")? {
        builder = builder.goals(goals);
    }
    if let Some(worst) = options.take::<Vec<f64>>("reference_point")? {
        builder = builder.reference_point(worst);
    }
    if name != "turbo" {
        apply!(options => builder: acquisition in [("ei", A::Ei), ("pi", A::Pi), ("ucb", A::Ucb), ("thompson", A::Thompson)]);
    }
    Ok(builder.build()?)
}

#[pymethods]
impl Optimizer {
    #[new]
    fn new(
        axes: Vec<(String, f64, f64)>,
        pool: Option<Matrix<'_>>,
        conditions: Vec<Condition>,
        rules: Vec<Limit>,
        method: &str,
        options: &str,
    ) -> Result<Self> {
        let domain = domain(axes, pool, conditions, rules)?;
        let mut options = Options::parse(options)?;
        let optimizer = match choose("method", method, &METHODS.map(|name| (name, name)))? {
            "zombi" => Self(Shared::new(zombi(domain, &mut options)?), Idle::new()),
            name => {
                let search = standard(domain, name, &mut options)?;
                let idle = search.idle_settings();
                Self(Shared::new(Box::new(search)), idle)
            }
        };
        options.finish(&format!("the method `{method}` with this acquisition"))?;
        Ok(optimizer)
    }

    #[staticmethod]
    fn from_checkpoint(py: Python<'_>, bytes: Vec<u8>) -> PyResult<Self> {
        compute(py, move || {
            let optimizer: AnyOptimizer = if bytes.starts_with(ZOMBI_CHECKPOINT) {
                Box::new(Zombi::from_checkpoint(&bytes)?)
            } else {
                Box::new(BoxBo::from_checkpoint(&bytes)?)
            };
            Ok(Self(Shared::new(optimizer), Idle::new()))
        })
    }

    #[staticmethod]
    fn estimate(py: Python<'_>, checkpoint: Vec<u8>) -> PyResult<Vec<Estimate>> {
        use box_bo::Optimizer;
        compute(py, move || {
            let found = if checkpoint.starts_with(ZOMBI_CHECKPOINT) {
                box_bo::estimate(Zombi::from_checkpoint(&checkpoint)?.history())
            } else {
                BoxBo::from_checkpoint(&checkpoint)?.estimate()
            }?;
            Ok(found
                .into_iter()
                .map(|each| (each.trial.point, each.values, each.intervals))
                .collect())
        })
    }

    fn idle_settings(&self) -> Idle {
        self.1.clone()
    }

    fn await_point(&self, py: Python<'_>, point: Vec<f64>) -> PyResult<()> {
        self.0.with(py, move |optimizer| Ok(optimizer.await_point(&point).map(drop)?))
    }

    fn to_checkpoint(&self, py: Python<'_>) -> PyResult<Vec<u8>> {
        self.0.with(py, |optimizer| Ok(optimizer.to_checkpoint()?))
    }

    fn ask(&self, py: Python<'_>, new: bool) -> PyResult<Option<Vec<f64>>> {
        self.0.with(py, move |optimizer| {
            let next = if new { optimizer.ask_another() } else { optimizer.ask() }?;
            Ok(to_measure(next).map(|trial| trial.point))
        })
    }

    fn ask_holding(&self, py: Python<'_>, held: Vec<(usize, f64)>) -> PyResult<Option<Vec<f64>>> {
        self.0.with(py, move |optimizer| {
            Ok(to_measure(optimizer.ask_holding(&held)?).map(|trial| trial.point))
        })
    }

    /// One that is refused does not keep the others out.
    fn tell(&self, py: Python<'_>, results: Vec<(Vec<f64>, Vec<f64>, Vec<f64>)>) -> PyResult<()> {
        self.0.with(py, move |optimizer| {
            let told: Vec<_> = results
                .iter()
                .map(|(point, values, constraints)| {
                    optimizer.tell_objectives(point, values, constraints)
                })
                .collect();
            Ok(told.into_iter().collect::<box_bo::Result<()>>()?)
        })
    }

    fn cancel(&self, py: Python<'_>, point: Vec<f64>) -> PyResult<()> {
        self.0.with(py, move |optimizer| {
            let point = optimizer.history().domain().bounds().without_absent(point);
            let trial =
                optimizer.history().pending().iter().find(|trial| trial.point == point).cloned();
            Ok(optimizer
                .cancel(&trial.ok_or_else(|| Failure::Value("x: is not awaited".into()))?)?)
        })
    }

    fn set_budget(&self, py: Python<'_>, budget: Option<usize>) -> PyResult<()> {
        self.0.with(py, move |optimizer| {
            optimizer.set_budget(budget);
            Ok(())
        })
    }

    /// The most evaluations that there can be, the dimension, and the numbers of objectives and
    /// of constraints.
    fn extent(&self, py: Python<'_>) -> PyResult<(Option<usize>, usize, usize, usize)> {
        self.0.with(py, |optimizer| {
            let (history, domain) = (optimizer.history(), optimizer.history().domain());
            let rows = Some(domain.rows().len()).filter(|rows| *rows > 0);
            Ok((
                history.budget().or(rows),
                domain.bounds().dimension(),
                history.objective_count(),
                history.constraint_count(),
            ))
        })
    }

    fn pending(&self, py: Python<'_>) -> PyResult<Vec<Vec<f64>>> {
        self.0.with(py, |optimizer| {
            Ok(optimizer.history().pending().iter().map(|trial| trial.point.clone()).collect())
        })
    }

    /// The evaluations, the place of the best, and the places of the front.
    fn history(&self, py: Python<'_>) -> PyResult<(Vec<Evaluation>, Option<usize>, Vec<usize>)> {
        self.0.with(py, |optimizer| {
            let (all, best) = (optimizer.history().evaluations(), optimizer.best());
            let plain = all.iter().map(|e| {
                (e.trial.point.clone(), e.trial.row, e.values.clone(), e.constraints.clone())
            });
            let place = |wanted| all.iter().position(|e| std::ptr::eq(e, wanted));
            let front = optimizer.history().front().into_iter().filter_map(|e| place(e)).collect();
            Ok((plain.collect(), best.and_then(|e| place(e)), front))
        })
    }

    fn stop_reason(&self, py: Python<'_>) -> PyResult<Option<String>> {
        self.0.with(py, |optimizer| Ok(optimizer.history().stop_reason().map(name_of)))
    }
}
