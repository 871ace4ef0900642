//! What the likelihood keeps between its value and its slopes, in each form that uses all the rows.

use std::sync::{Arc, OnceLock};

use faer::Mat;

use super::exact::{Solution, Workspace};
use super::series::{Series, Timeline};
use super::vecchia::{Neighbours, Slopes, Vecchia};
use crate::error::Result;
use crate::model::{Data, Model};

/// The cheaper exact form can change with the hyperparameters, so it is chosen each time.
pub(super) struct Exact {
    timeline: Option<Arc<Timeline>>,
    /// The last evaluation, if it was of a series.
    series: Option<(Series, Solution)>,
    dense: Option<Workspace>,
}

impl Exact {
    pub fn new(model: &Model, data: &Data) -> Self {
        // A form that does not suit the model was refused when that was built.
        let timeline = Timeline::new(model, data).ok().flatten();
        let dense = timeline.is_none().then(|| Workspace::new(model, data.len()));
        Self { timeline, series: None, dense }
    }

    pub fn value(&mut self, model: &Model, data: &Data) -> Result<f64> {
        let spare = self.series.take().map(|(_, solution)| solution);
        let series = self.timeline.as_ref().map(|timeline| timeline.factorise(model, data));
        let Some(series) = series.transpose()?.flatten() else {
            let dense = self.dense.get_or_insert_with(|| Workspace::new(model, data.len()));
            return dense.value(model, data);
        };
        let solution = spare.unwrap_or_else(|| Solution::new(data.len(), model.trend.len()));
        let (series, solution) = self.series.insert((series, solution));
        solution.solve(model, data, series)
    }

    pub fn gradient(&mut self, model: &Model, data: &Data, out: &mut [f64]) {
        if let Some((series, solution)) = &mut self.series {
            let outer = solution.outer_columns(model, series);
            series.gradient(model, data, solution.columns.get(.., outer), out);
        } else if let Some(dense) = &mut self.dense {
            dense.gradient(model, data, out);
        }
    }

    pub fn information(&self, model: &Model, data: &Data) -> Option<Mat<f64>> {
        let Some((series, solution)) = &self.series else {
            return self.dense.as_ref().map(|dense| dense.information(model, data));
        };
        let changes = series.changes(model.parameters.len(), solution.weights());
        Some(solution.information(model, data, series, changes))
    }
}

/// The neighbours are those of the first evaluation, so that the likelihood is smooth.
pub(super) struct Approximate {
    neighbours: Option<Arc<Neighbours>>,
    last: Option<(Vecchia, Solution, OnceLock<Option<Slopes>>)>,
}

impl Approximate {
    pub fn new(neighbours: Option<Arc<Neighbours>>) -> Self {
        Self { neighbours, last: None }
    }

    pub fn value(&mut self, model: &Model, data: &Data) -> Result<f64> {
        self.last = None;
        let neighbours = match &self.neighbours {
            Some(neighbours) => neighbours,
            None => self.neighbours.insert(Arc::new(Neighbours::new(model, data)?)),
        };
        let factor = Vecchia::new(neighbours.clone(), model, data)?;
        let mut solution = Solution::new(data.len(), model.trend.len());
        let value = solution.solve(model, data, &factor)?;
        self.last = Some((factor, solution, OnceLock::new()));
        Ok(value)
    }

    pub fn slopes(&self, model: &Model, data: &Data) -> Option<&Slopes> {
        let (factor, solution, slopes) = self.last.as_ref()?;
        slopes.get_or_init(|| factor.slopes(model, data, solution).ok()).as_ref()
    }
}
