//! The optimisers on a box or a pool.

use box_bo::{Axis, Bounds, BoxBo, Domain, Method};
use pyo3::prelude::*;
use zombi::Zombi;

use crate::convert::{Failure, Matrix, Result, name_of, rows, to_measure};
use crate::options::{Options, apply, choose};
use crate::work::{Shared, compute};

type AnyOptimizer = Box<dyn box_bo::Optimizer + Send>;
/// A point, its row in the pool, its value unless it failed, and its constraints.
type Evaluation = (Vec<f64>, Option<usize>, Option<f64>, Vec<f64>);

#[pyclass(frozen)]
pub struct Optimizer(Shared<AnyOptimizer>);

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

fn standard(domain: Domain, name: &str, options: &mut Options) -> Result<AnyOptimizer> {
    use box_bo::Acquisition as A;
    let needed =
        |option: &str| Failure::Value(format!("{option}: is needed by the method `{name}`"));
    let method = match name {
        "turbo" => Method::Turbo,
        "rembo" => Method::Rembo(options.take("dimension")?.ok_or_else(|| needed("dimension"))?),
        "hesbo" => Method::Hesbo(options.take("dimension")?.ok_or_else(|| needed("dimension"))?),
        "additive" => Method::Additive(options.take("groups")?.ok_or_else(|| needed("groups"))?),
        _ => Method::Standard,
    };
    let mut builder = BoxBo::builder(domain).method(method);
    apply!(options => builder: goal, budget, seed, constraint_count, initial, noise_std_dev);
    if name != "turbo" {
        apply!(options => builder: margin, hyperparameter_draws, acquisition in [("ei", A::Ei), ("pi", A::Pi), ("ucb", A::Ucb), ("thompson", A::Thompson)]);
    }
    Ok(Box::new(builder.build()?))
}

#[pymethods]
impl Optimizer {
    #[new]
    fn new(
        axes: Vec<(String, f64, f64)>,
        pool: Option<Matrix<'_>>,
        method: &str,
        options: &str,
    ) -> Result<Self> {
        let axis = |(kind, lower, upper): (String, f64, f64)| match kind.as_str() {
            "linear" => Ok(Axis::linear(lower, upper)),
            "log" => Ok(Axis::log(lower, upper)),
            "integer" => Ok(Axis::integer(lower as i64, upper as i64)),
            _ => Err(Failure::Value(format!("bounds: `{kind}` is not a kind of axis"))),
        };
        let domain = match pool {
            Some(pool) => Domain::pool(&rows(&pool))?,
            None => Bounds::new(axes.into_iter().map(axis).collect::<Result<Vec<_>>>()?)?.into(),
        };
        let mut options = Options::parse(options)?;
        let methods =
            ["standard", "zombi", "turbo", "rembo", "hesbo", "additive"].map(|name| (name, name));
        let optimizer = match choose("method", method, &methods)? {
            "zombi" => zombi(domain, &mut options),
            name => standard(domain, name, &mut options),
        }?;
        options.finish(&format!("the method `{method}` with this acquisition"))?;
        Ok(Self(Shared::new(optimizer)))
    }

    #[staticmethod]
    fn from_checkpoint(py: Python<'_>, bytes: Vec<u8>) -> PyResult<Self> {
        compute(py, move || {
            let optimizer: AnyOptimizer = if bytes.starts_with(b"ZOMBI") {
                Box::new(Zombi::from_checkpoint(&bytes)?)
            } else {
                Box::new(BoxBo::from_checkpoint(&bytes)?)
            };
            Ok(Self(Shared::new(optimizer)))
        })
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

    /// One that is refused does not keep the others out.
    fn tell(&self, py: Python<'_>, results: Vec<(Vec<f64>, f64, Vec<f64>)>) -> PyResult<()> {
        self.0.with(py, move |optimizer| {
            let told: Vec<_> = results
                .iter()
                .map(|(point, value, constraints)| {
                    optimizer.tell_constrained(point, *value, constraints)
                })
                .collect();
            Ok(told.into_iter().collect::<box_bo::Result<()>>()?)
        })
    }

    fn cancel(&self, py: Python<'_>, point: Vec<f64>) -> PyResult<()> {
        self.0.with(py, move |optimizer| {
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

    /// The most evaluations that there can be, and the dimension.
    fn extent(&self, py: Python<'_>) -> PyResult<(Option<usize>, usize)> {
        self.0.with(py, |optimizer| {
            let (history, domain) = (optimizer.history(), optimizer.history().domain());
            let rows = Some(domain.rows().len()).filter(|rows| *rows > 0);
            Ok((history.budget().or(rows), domain.bounds().dimension()))
        })
    }

    fn pending(&self, py: Python<'_>) -> PyResult<Vec<Vec<f64>>> {
        self.0.with(py, |optimizer| {
            Ok(optimizer.history().pending().iter().map(|trial| trial.point.clone()).collect())
        })
    }

    /// The evaluations, and the place of the best.
    fn history(&self, py: Python<'_>) -> PyResult<(Vec<Evaluation>, Option<usize>)> {
        self.0.with(py, |optimizer| {
            let (all, best) = (optimizer.history().evaluations(), optimizer.best());
            let plain = all
                .iter()
                .map(|e| (e.trial.point.clone(), e.trial.row, e.value, e.constraints.clone()));
            Ok((plain.collect(), all.iter().position(|e| Some(e) == best)))
        })
    }

    fn stop_reason(&self, py: Python<'_>) -> PyResult<Option<String>> {
        self.0.with(py, |optimizer| Ok(optimizer.history().stop_reason().map(name_of)))
    }
}
