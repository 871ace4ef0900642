//! The search behind `find_optima`.

use campaign_store::{Config, NeedleList};
use pyo3::prelude::*;
use zombihop::BoxSearch;

use crate::boxes::{Condition, Limit, domain};
use crate::convert::{Matrix, Result, name_of};
use crate::tables::{Frame, to_frame};
use crate::work::Shared;

#[pyclass(frozen)]
pub struct Search(Shared<BoxSearch>);

#[pymethods]
impl Search {
    #[new]
    fn new(
        axes: Vec<(String, f64, f64)>,
        pool: Option<Matrix<'_>>,
        conditions: Vec<Condition>,
        rules: Vec<Limit>,
        budget: usize,
        settings: &str,
    ) -> Result<Self> {
        let (domain, settings) =
            (domain(axes, pool, conditions, rules)?, Config::parse(settings)?.settings);
        Ok(Self(Shared::new(BoxSearch::new(domain, budget, settings)?)))
    }

    fn ask(&self, py: Python<'_>) -> PyResult<Option<(u64, Vec<f64>)>> {
        self.0.with(py, |search| Ok(search.ask()?))
    }

    fn tell(&self, py: Python<'_>, results: Vec<(u64, f64)>) -> PyResult<()> {
        self.0.with(py, move |search| {
            results.into_iter().for_each(|(id, value)| search.tell(id, value));
            Ok(())
        })
    }

    /// The optima's points, their table, and why the search is over.
    fn finish(&self, py: Python<'_>) -> PyResult<(Vec<Vec<f64>>, Frame, Option<String>)> {
        let (points, columns, reason) = self.0.with(py, |search| {
            let optima = search.optima()?;
            let columns = NeedleList::new(&optima, search.search(), "value").to_columns();
            let points = optima.iter().map(|own| own.point().to_vec()).collect();
            Ok((points, columns, search.search().stop_reason().map(name_of)))
        })?;
        Ok((points, to_frame(py, &columns)?, reason))
    }
}
