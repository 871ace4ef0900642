//! Exact inference in linear time, for a kernel of one input.
//!
//! Many kernels are sums of damped waves times polynomials in the gap between two times (`waves`).
//! A few *states* then carry all that earlier rows have to say to later ones (`states`), so one
//! sweep in time order gives the Cholesky factor (`factor`). This is the Kalman filter, written
//! for the covariance that the readings explain, as in Foreman-Mackey et al. (2017). A sweep back
//! gives the gradient (`slopes`) and the predictions (`smoother`).

mod cursor;
mod factor;
mod shape;
mod slopes;
mod smoother;
mod states;
mod waves;

use std::sync::Arc;

pub(crate) use factor::Series;
pub(crate) use smoother::Smoother;
use states::States;

use crate::error::{Error, Result};
use crate::model::{Data, Form, Model};
use crate::numeric::points::rising_order;

/// The dense form is about as fast below this many rows, or this many for each state.
const FEWEST_ROWS: usize = 128;
const ROWS_PER_STATE: usize = 15;

/// The rows in order of time.
#[derive(Debug)]
pub(crate) struct Timeline {
    column: usize,
    pub order: Vec<usize>,
    times: Vec<f64>,
}

impl Timeline {
    /// `None` if the model is not one for the series form, whatever its hyperparameters.
    pub fn new(model: &Model, data: &Data) -> Result<Option<Arc<Self>>> {
        let is_asked = model.form == Some(Form::Series);
        let is_small = data.len() < FEWEST_ROWS && model.check_memory(data.len(), 2).is_ok();
        if !is_asked && (model.form.is_some() || is_small) {
            return Ok(None);
        }
        let Some(column) = waves::time_column(&model.covariance).filter(|_| !model.is_grouped)
        else {
            let needs = "the series form needs a kernel of one input, made of Matérn, periodic, \
                         oscillator, cosine, linear, constant and white terms, and no groups";
            return if is_asked { Err(Error::Unsupported(needs.into())) } else { Ok(None) };
        };
        let times = data.x.column(column);
        let order = rising_order(times);
        let times = order.iter().map(|&row| times[row]).collect();
        Ok(Some(Arc::new(Self { column, order, times })))
    }

    /// The states at the model's present hyperparameters, unless the dense form serves better.
    fn states(&self, model: &Model) -> Result<Option<States>> {
        let rows = self.times.len();
        let may_be_dense = model.form.is_none() && model.check_memory(rows, 2).is_ok();
        let Some(states) = States::new(model, self) else {
            let needs = format!(
                "the series form of this kernel has over {} states; use fewer terms, or a \
                 longer length scale in a periodic one",
                waves::MOST_STATES
            );
            return if may_be_dense { Ok(None) } else { Err(Error::Unsupported(needs)) };
        };
        if may_be_dense && rows < ROWS_PER_STATE * states.len() {
            return Ok(None);
        }
        model.check_row_memory(rows, states.numbers_per_row())?;
        Ok(Some(states))
    }

    /// The factor at the model's present hyperparameters, unless the dense form serves better.
    pub fn factorise(self: &Arc<Self>, model: &Model, data: &Data) -> Result<Option<Series>> {
        self.states(model)?.map(|states| Series::new(self.clone(), states, model, data)).transpose()
    }

    /// Whether the series form serves the model at its present hyperparameters.
    pub fn serves(model: &Model, data: &Data) -> Result<bool> {
        Self::new(model, data)?.map_or(Ok(false), |timeline| Ok(timeline.states(model)?.is_some()))
    }

    /// The time at place `i` of the order, less the one before.
    fn gap(&self, i: usize) -> f64 {
        self.times[i] - self.times[i.saturating_sub(1)]
    }
}
