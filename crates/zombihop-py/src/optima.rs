//! The search behind `find_optima`. It keeps no file and no history, as it may see thousands of
//! evaluations.

use campaign_store::{Config, NeedleList};
use pyo3::prelude::*;
use zombihop::Sample;

use crate::convert::{name_of, to_measure};
use crate::tables::{Frame, to_frame};
use crate::work::{Shared, compute};

#[pyclass(frozen)]
pub struct Search(Shared<zombihop::Search>);

#[pymethods]
impl Search {
    #[new]
    fn new(py: Python<'_>, settings: String) -> PyResult<Self> {
        compute(py, move || {
            Ok(Self(Shared::new(zombihop::Search::new(Config::parse(&settings)?.settings)?)))
        })
    }

    /// The id and the point of each sample of a further batch. It is empty when the search is over.
    fn ask(&self, py: Python<'_>) -> PyResult<Vec<(u64, Vec<f64>)>> {
        self.0.with(py, |search| {
            let line = to_measure(search.ask_another()?);
            Ok(line.iter().flat_map(|line| line.ids().zip(line.points().to_vec())).collect())
        })
    }

    /// A value that is not finite marks a failure.
    fn tell(&self, py: Python<'_>, results: Vec<(u64, f64)>) -> PyResult<()> {
        let sample = |(id, value): (u64, f64)| {
            let sample = Sample::requested(id, value);
            if value.is_finite() { sample } else { sample.failed() }
        };
        self.0.with(py, move |search| Ok(search.tell(results.into_iter().map(sample)).map(drop)?))
    }

    /// The needles, and why the search is over.
    fn finish(&self, py: Python<'_>) -> PyResult<(Frame, Option<String>)> {
        let (columns, reason) = self.0.with(py, |search| {
            let columns = NeedleList::new(&search.needles()?, search, "value").to_columns();
            Ok((columns, search.stop_reason().map(name_of)))
        })?;
        Ok((to_frame(py, &columns)?, reason))
    }
}
