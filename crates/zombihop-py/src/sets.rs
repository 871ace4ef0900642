//! Excursion sets, set inversion and failure probabilities.

use numpy::PyArray1;
use pyo3::prelude::*;
use seq_design::{Goal, Inputs, Marginal, SetEstimate, Target};
use std::sync::Arc;

use crate::convert::{Failure, Matrix, Result, name_of, rows, to_measure};
use crate::options::{Options, apply};
use crate::work::{Shared, compute};

type Rows = Vec<Vec<f64>>;

#[pyclass(frozen)]
pub struct Design(Shared<seq_design::Design>);

#[pyclass(frozen)]
pub struct Estimate(Arc<SetEstimate>);

#[pymethods]
impl Design {
    /// With no `intervals` it seeks the optimum that the option `goal` names.
    #[new]
    fn new(
        py: Python<'_>,
        marginals: Vec<(String, f64, f64)>,
        pool: Option<Matrix<'_>>,
        intervals: Option<Vec<(f64, f64)>>,
        options: String,
    ) -> PyResult<Self> {
        let marginal = |(kind, a, b): (String, f64, f64)| match kind.as_str() {
            "uniform" => Ok(Marginal::Uniform(a, b)),
            "normal" => Ok(Marginal::Normal(a, b)),
            "log_normal" => Ok(Marginal::LogNormal(a, b)),
            _ => Err(Failure::Value(format!("inputs: `{kind}` is not a kind of distribution"))),
        };
        let marginals = marginals.into_iter().map(marginal).collect::<Result<Vec<_>>>()?;
        let pool = pool.as_ref().map(rows);
        compute(py, move || {
            let mut options = Options::parse(&options)?;
            let inputs =
                pool.map_or_else(|| Inputs::independent(marginals), |pool| Inputs::pool(&pool))?;
            let optimum = Target::Optimum(options.take("goal")?.unwrap_or(Goal::Minimize));
            let mut builder =
                seq_design::Design::builder(intervals.map_or(optimum, Target::Inside), inputs);
            apply!(options => builder: budget, seed, initial, particles, tolerance, stage_tolerance);
            if let Some((alpha, beta)) = options.take("exponents")? {
                builder = builder.exponents(alpha, beta);
            }
            options.finish("a design")?;
            Ok(Self(Shared::new(builder.build()?)))
        })
    }

    #[staticmethod]
    fn from_checkpoint(py: Python<'_>, bytes: Vec<u8>) -> PyResult<Self> {
        compute(py, move || Ok(Self(Shared::new(seq_design::Design::from_checkpoint(&bytes)?))))
    }

    fn to_checkpoint(&self, py: Python<'_>) -> PyResult<Vec<u8>> {
        self.0.with(py, |design| Ok(design.to_checkpoint()?))
    }

    fn ask(&self, py: Python<'_>) -> PyResult<Option<Vec<f64>>> {
        self.0.with(py, |design| Ok(to_measure(design.ask()?)))
    }

    fn tell(&self, py: Python<'_>, point: Vec<f64>, outputs: Vec<f64>) -> PyResult<()> {
        self.0.with(py, move |design| Ok(design.tell(&point, &outputs)?))
    }

    fn set_budget(&self, py: Python<'_>, budget: Option<usize>) -> PyResult<()> {
        self.0.with(py, move |design| {
            design.set_budget(budget);
            Ok(())
        })
    }

    fn history(&self, py: Python<'_>) -> PyResult<(Rows, Rows)> {
        self.0.with(py, |design| {
            Ok((design.predictor().points().to_vec(), design.predictor().outputs().to_vec()))
        })
    }

    fn best(&self, py: Python<'_>) -> PyResult<Option<(Vec<f64>, f64)>> {
        self.0.with(py, |design| Ok(design.best().map(|(point, value)| (point.to_vec(), value))))
    }

    fn estimate(&self, py: Python<'_>) -> PyResult<Estimate> {
        self.0.with(py, |design| Ok(Estimate(Arc::new(design.estimate()?))))
    }
}

#[pymethods]
impl Estimate {
    fn summary(&self) -> (f64, f64, f64, usize, Option<String>) {
        let set = &self.0;
        (
            set.volume,
            set.coefficient_of_variation,
            set.misclassified_volume,
            set.evaluations,
            set.stop_reason.map(name_of),
        )
    }

    fn interval(&self) -> (f64, f64) {
        self.0.interval()
    }

    fn probability_at<'py>(
        &self,
        py: Python<'py>,
        points: Matrix<'_>,
    ) -> PyResult<Bound<'py, PyArray1<f64>>> {
        let (set, points) = (self.0.clone(), rows(&points));
        let chances = compute(py, move || -> Result<_> { Ok(set.probability_at(&points)?) })?;
        Ok(PyArray1::from_vec(py, chances))
    }
}
